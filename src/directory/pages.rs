//! The directory's pages. We do not know whether `count` is the total or the page's length, nor the real page size.

use std::collections::HashSet;

use futures_util::future::join_all;
use serde::{Deserialize, Serialize};
use serde_json::{Value, value::RawValue};

use super::{Directory, Failure, State, candidate::Candidate};
use crate::{
    api::{CallState, Client, Reply, Request},
    schema::read,
    util::text,
};

const MAX_ROWS: usize = 25_000;
const MAX_PAGES: usize = 500;
/// Once the total is known, this many pages are asked for at once.
const PAGES_AT_ONCE: usize = 4;

/// The filters of `GET /v1/casinos`.
#[derive(Clone, Default, Serialize)]
pub struct CasinoFilters {
    pub q: Option<String>,
    pub state: Option<State>,
    pub r#type: Option<&'static str>,
    pub has_rewards: Option<bool>,
    pub limit: Option<u32>,
    pub offset: Option<usize>,
}

pub fn casinos_request(filters: &CasinoFilters) -> Request {
    Request::directory_list(Directory::Casinos.path(), filters)
}

#[derive(Deserialize)]
pub struct Page<'a> {
    #[serde(rename = "data", borrow)]
    pub rows: Vec<&'a RawValue>,
    #[serde(default)]
    count: Value,
}

impl<'a> Page<'a> {
    pub fn of(reply: &'a Reply) -> Result<Self, serde_json::Error> {
        serde_json::from_str(reply.json())
    }

    /// The length of the whole list, where `count` can only mean that. The page starts after `offset` rows.
    pub fn total(&self, offset: usize) -> Option<usize> {
        let count = usize::try_from(read::number(&self.count)?.as_u64()?).ok()?;
        (count != self.rows.len() && count >= offset + self.rows.len()).then_some(count)
    }

    /// Whether the API may have stopped at a page's end. A page size is the limit that we asked for, or a round number.
    pub fn may_have_more(&self, limit: u32) -> bool {
        let rows = self.rows.len();
        self.total(0).is_some() || rows >= limit as usize || (rows >= 10 && rows.is_multiple_of(5))
    }

    pub(super) fn candidates(&self, directory: Directory) -> impl Iterator<Item = Candidate> {
        self.rows.iter().filter_map(move |row| Candidate::of_row(directory, row.get()))
    }
}

/// Hands `take` each casino that the filters allow, once. Says whether that was all of them.
///
/// A failure after the first page is not an error, but leaves the list partial.
pub async fn all_casinos(
    api: &Client,
    call: &CallState,
    request_for: impl Fn(Option<usize>) -> Request,
    mut take: impl FnMut(&RawValue),
) -> Result<bool, Failure> {
    let mut seen = HashSet::new();
    let (mut offset, mut pages, mut wave) = (0, 0, vec![0]);
    while pages < MAX_PAGES && offset < MAX_ROWS {
        let requests: Vec<_> =
            wave.iter().map(|offset| request_for(Some(*offset).filter(|offset| *offset > 0))).collect();
        let replies = join_all(requests.iter().map(|request| api.send(request, call))).await;
        // A short page leaves the later ones of its wave in the wrong place.
        for (asked, reply) in std::mem::take(&mut wave).into_iter().zip(replies) {
            if asked != offset {
                break;
            }
            let page = match reply
                .as_ref()
                .map_err(|error| Failure::Api(error.clone()))
                .and_then(|reply| Ok(Page::of(reply)?))
            {
                Ok(page) => page,
                Err(failure) => return if pages == 0 { Err(failure) } else { Ok(false) },
            };
            let new = page
                .rows
                .iter()
                .take(MAX_ROWS)
                .filter(|row| seen.insert(text::stable_hash(row.get())))
                .map(|row| take(row))
                .count();
            let (total, size) = (page.total(offset), page.rows.len());
            (offset, pages) = (offset + size, pages + 1);
            match total {
                // Rows that came twice have pushed others out of reach.
                Some(total) if offset >= total || size == 0 => return Ok(seen.len() >= total),
                None if size == 0 => return Ok(seen.len() >= offset),
                // The API ignores `offset`.
                _ if new == 0 => {
                    return Ok(total.is_none() && !page.may_have_more(Directory::Casinos.page_size()));
                }
                Some(total) => wave = (offset..total).step_by(size).take(PAGES_AT_ONCE).collect(),
                None => wave = vec![offset],
            }
        }
    }
    Ok(false)
}
