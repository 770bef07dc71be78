//! The two ways to read a list: all of it, for a query, or the page that has a given row, for a
//! tool's own result.

use std::sync::Arc;

use serde_json::Value;
use tokio::time::Instant;

use super::{
    page::{Outlook, Page, Position, SMALLEST_PAGE},
    params::{DocumentedPaging, Numbered, SentPaging},
    partial::{Cause, Coverage},
    source::{Source, smaller_size},
    strategy::Strategy,
    walk::Walk,
};
use crate::api::{ApiError, CallState, Client, Reply, Request};

/// The share of a call's remaining time that later pages may take.
const SHARE_OF_TIME: f64 = 0.8;

/// A whole list, or as much of it as could be read.
pub struct AllRows {
    /// The first reply, with the rows of all pages in its list.
    pub json: String,
    pub coverage: Coverage,
}

/// A reply, and where its rows stand in the whole list.
#[derive(Default)]
pub struct OnePage {
    pub json: String,
    /// The rows of the list that come before the reply's.
    pub start: usize,
    pub remainder: Remainder,
    pub note: Option<String>,
}

/// The rows after a page. Each variant holds the list's total, if that is known.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Remainder {
    #[default]
    None,
    /// There are, or may be, more rows, and they can be asked for.
    Reachable(Option<usize>),
    /// There are, or may be, more rows, and the API gives no way to ask for them.
    Unreachable(Option<usize>),
}

impl Remainder {
    /// What is left after all the rows that could be read.
    pub fn after(coverage: &Coverage) -> Self {
        match coverage.partial() {
            Some(partial) => Self::Unreachable(partial.total.filter(|total| *total > partial.rows)),
            None => Self::None,
        }
    }
}

pub struct Paginator<'a>(Source<'a>);

impl<'a> Paginator<'a> {
    pub fn new(client: &'a Client, call: &'a CallState, documented: Arc<DocumentedPaging>) -> Self {
        Self(Source {
            client,
            call,
            documented,
            path: None,
            deadline: Instant::now() + call.time_left().mul_f64(SHARE_OF_TIME),
        })
    }

    /// Follows the list at this path, and not the reply's main list.
    pub fn at_path(self, path: Option<&'a str>) -> Self {
        Self(Source { path, ..self.0 })
    }

    /// Whether this reply is shown to be the end of its list, without any further request.
    pub async fn is_last_page(&self, request: &Request, reply: &Reply) -> bool {
        let page = self.0.read_first(request, reply).await;
        page.is_none_or(|page| page.outlook == Outlook::End)
    }

    /// Fetches every page. Only a failure of the first is an error. If the list changes on the way,
    /// it is read once more.
    pub async fn all(&self, request: &Request) -> Result<AllRows, ApiError> {
        let (rows, is_doubtful) = Box::pin(self.read_all(request)).await?;
        let cause = rows.coverage.partial().map(|partial| &partial.cause);
        if !matches!(cause, Some(Cause::ListChanged)) && (cause.is_some() || !is_doubtful) {
            return Ok(rows);
        }
        let again =
            tokio::time::timeout_at(self.0.deadline, Box::pin(self.read_all(request))).await;
        match again {
            Ok(Ok((rows, _))) => Ok(rows),
            _ if cause.is_some() => Ok(rows),
            Ok(Err(error)) => Err(error),
            Err(_) => Err(ApiError::TimedOut),
        }
    }

    /// Also says whether the rows are worth reading again.
    async fn read_all(&self, request: &Request) -> Result<(AllRows, bool), ApiError> {
        let complete = |reply: Reply| {
            let (json, coverage) = (reply.into_json(), Coverage::Complete);
            (AllRows { json, coverage }, false)
        };
        let given = SentPaging::of(request.params());
        let (sent, reply) = self.send_first(request, &given).await?;
        let Some(first) = self.0.read_first(&sent, &reply).await else {
            return Ok(complete(reply));
        };
        let most = given.limit().map_or(usize::MAX, |limit| limit.value);
        let is_from_the_start = first.position.row == Some(0);
        let is_all = first.outlook == Outlook::End && !first.hints.is_incomplete;
        if is_all && is_from_the_start && first.len <= most && most > 0 {
            drop(first);
            return Ok(complete(reply));
        }
        // The size that was accepted stays. If one was refused, even the smallest, none is sent.
        let size = match &first.sent.size {
            None if sent.params() == request.params() && !self.starts_large() => {
                Some(self.large_size(&first))
            }
            accepted => accepted.clone(),
        };
        let mut walk = Walk::new(&self.0, first.indexed(), size);
        let mut coverage = match (walk.until(most).await, given.limit()) {
            (Some(coverage), _) if walk.rows.len() <= most && most > 0 => coverage,
            (_, limit) => walk.partial(Cause::Limit(
                limit.map(|limit| limit.name.clone()).unwrap_or_default(),
            )),
        };
        if coverage.partial().is_none() && !is_from_the_start {
            coverage = walk.partial(Cause::LateStart);
        }
        if let Coverage::Partial(partial) = &mut coverage {
            partial.rows = partial.rows.min(most);
        }
        let json = walk.first.with_rows(walk.rows.json(0..most));
        Ok((AllRows { json, coverage }, walk.is_doubtful()))
    }

    /// Whether the documents show well enough how the list is paged to ask for a large first page.
    fn starts_large(&self) -> bool {
        let documented = &self.0.documented;
        documented.has_size() && (documented.is_paged() || documented.is_exhaustive)
    }

    /// Sends the caller's request with as large a page size as the API accepts.
    async fn send_first(
        &self,
        request: &Request,
        given: &SentPaging,
    ) -> Result<(Request, Reply), ApiError> {
        let documented = self.0.documented.size.as_ref();
        let largest = self.0.largest_size();
        let mut size = match (&given.size, documented) {
            (Some(size), Some(documented)) if documented.max.is_some() => Some(Numbered {
                value: size.value.min(largest),
                name: size.name.clone(),
            }),
            (Some(size), _) => Some(size.clone()),
            (None, Some(documented)) if self.starts_large() => Some(Numbered {
                name: documented.name.clone(),
                value: largest,
            }),
            (None, _) => None,
        };
        loop {
            let sent = match (&size, &given.size) {
                (size, given) if size == given => request.clone(),
                (Some(size), _) => request.with_param(&size.name, size.value),
                (None, given) => {
                    request.with_param(given.as_ref().map_or("", |size| &size.name), Value::Null)
                }
            };
            let error = match self.0.client.send(&sent, self.0.call).await {
                Ok(reply) => return Ok((sent, reply)),
                Err(error) => error,
            };
            let Some((refused, message)) = size.zip(error.as_refusal()) else {
                return Err(error);
            };
            size = smaller_size(&refused, message);
            // The caller's own size is left out only if the refusal is about it.
            if size.is_none() && given.size.is_some() && !message.contains(&refused.name) {
                return Err(error);
            }
        }
    }

    /// The size to ask of later pages, under the name that the API is likeliest to know.
    fn large_size(&self, first: &Page) -> Numbered {
        let documented = self.0.documented.size.as_ref().map(|size| &size.name);
        let seen = [
            &first.sent.size,
            &first.hints.next.size,
            &first.hints.echo.size,
        ];
        let seen = seen.into_iter().flatten().next().map(|size| &size.name);
        Numbered {
            name: documented
                .or(seen)
                .map_or("limit", String::as_str)
                .to_owned(),
            value: self.0.largest_size(),
        }
    }

    /// Sends the request as it is, and gives its reply if that has the row at `offset`. Otherwise
    /// it follows the list to that row.
    pub async fn page(&self, request: &Request, offset: usize) -> Result<OnePage, ApiError> {
        let reply = self.0.client.send(request, self.0.call).await?;
        let documented = &self.0.documented;
        let sent = SentPaging::of(request.params());
        let cannot_be_paged = reply.is_plain()
            && !documented.is_paged()
            && !documented.has_size()
            && sent == SentPaging::default();
        if !cannot_be_paged && let Some(first) = Box::pin(self.0.read_first(request, &reply)).await
        {
            drop(reply);
            return Box::pin(self.seek(first, offset)).await;
        }
        Ok(OnePage {
            json: reply.into_json(),
            start: sent.offset(),
            ..OnePage::default()
        })
    }

    async fn seek(&self, first: Page, offset: usize) -> Result<OnePage, ApiError> {
        let start = first.sent.offset();
        let skip = offset.saturating_sub(start);
        let limit = first.sent.size();
        let is_last = match first.outlook {
            Outlook::End => !first.hints.is_incomplete,
            outlook => outlook == Outlook::Short && first.len < SMALLEST_PAGE && skip < first.len,
        };
        if is_last || limit == Some(0) {
            return Ok(OnePage {
                json: first.reply.into_json(),
                start,
                ..OnePage::default()
            });
        }
        let size = self.large_size(&first);
        let mut walk = Walk::new(&self.0, first.indexed(), Some(size));
        if skip < walk.first.len {
            let (json, shown) = (walk.first.reply.json().to_owned(), walk.first.len);
            return Ok(with_remainder(walk, json, start, shown).await);
        }
        if skip > 0
            && let Some(page) = self.jump(&mut walk, offset).await?
        {
            return Box::pin(self.seek(page, offset)).await;
        }
        let wanted = skip.saturating_add(limit.unwrap_or(1));
        let coverage = walk.until(wanted).await;
        let held = walk.rows.len();
        if let Some(Coverage::Partial(partial)) = &coverage
            && held <= skip
        {
            match &partial.cause {
                Cause::PageFailed(error) => return Err(error.clone()),
                Cause::Deadline => return Err(ApiError::TimedOut),
                _ => {}
            }
        }
        // Past the last row, all of them are given, so that the refusal can count them.
        let is_within =
            skip < held || (skip == held && matches!(coverage, Some(Coverage::Complete)));
        let from = if is_within { skip } else { 0 };
        let to = if is_within && limit.is_some() {
            wanted.min(held)
        } else {
            held
        };
        let json = walk.last().with_rows(walk.rows.json(from..to));
        Ok(with_remainder(walk, json, start + from, to).await)
    }

    /// Asks for the page at `offset` directly, if the list may take an offset. `None` if it does not.
    async fn jump(&self, walk: &mut Walk<'_>, offset: usize) -> Result<Option<Page>, ApiError> {
        let Some(Strategy::Offset(name)) = walk.candidates.strategies.first() else {
            return Ok(None);
        };
        let request = walk.first.request.with_param(name, offset);
        let position = Position {
            row: Some(offset),
            page: None,
        };
        match walk.fetch_again(request, position).await {
            Ok(page) => Ok(Some(page).filter(|page| !walk.is_repeat(page))),
            Err(Cause::PageFailed(error)) if error.as_refusal().is_none() => Err(error),
            Err(Cause::Deadline) => Err(ApiError::TimedOut),
            Err(_) => Ok(None),
        }
    }
}

/// Finds out what follows the first `shown` rows of the walk. Where the reply leaves that open, it
/// asks for the next page.
async fn with_remainder(mut walk: Walk<'_>, json: String, start: usize, shown: usize) -> OnePage {
    let last = walk.last();
    let has_a_way = !walk.candidates.strategies.is_empty();
    let is_clear = match last.outlook {
        Outlook::More | Outlook::Counted => has_a_way && (walk.is_trusted()),
        // A caller who asks for the first few rows is not kept waiting to make sure of more, except
        // in the directory, whose pages are cached.
        Outlook::Full => {
            has_a_way && !last.request.public && start == 0 && last.sent.size() == Some(shown)
        }
        Outlook::End | Outlook::Short | Outlook::UsualLength => false,
    };
    let coverage = if is_clear {
        None
    } else {
        walk.until(shown + 1).await
    };
    let has_position = walk.first.position.row.is_some();
    let total = walk.last().total.filter(|_| has_position);
    let held = walk.first.sent.offset() + walk.rows.len();
    let has_more = walk.rows.len() > shown;
    let remainder = match &coverage {
        None => Remainder::Reachable(total),
        Some(Coverage::Complete) if has_more => Remainder::Reachable(Some(held)),
        Some(Coverage::Partial(partial)) if partial.is_transient() => Remainder::Reachable(total),
        Some(_) if has_more => Remainder::Reachable(total),
        Some(Coverage::Partial(_)) => Remainder::Unreachable(total.filter(|total| *total > held)),
        Some(_) => Remainder::None,
    };
    OnePage {
        json,
        start,
        remainder,
        note: coverage
            .and_then(|coverage| coverage.note())
            .filter(|_| !has_more),
    }
}
