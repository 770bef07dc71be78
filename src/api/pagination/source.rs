//! Sends the requests for one list's pages, and negotiates the page size.
//!
//! Large pages save requests, but the largest that the API allows is often not documented. It may
//! clamp a larger size, which needs nothing from us, or refuse it, and then a smaller one is tried.

use std::sync::Arc;

use tokio::time::{Instant, timeout_at};

use super::{
    page::{Expected, Page},
    params::{DocumentedPaging, Numbered},
    partial::Cause,
};
use crate::{
    api::{ApiError, CallState, Client, Reply, Request},
    util::{text, work::Work},
};

/// The sizes to ask for, in turn, when the documents give no maximum.
const PAGE_SIZES: [usize; 3] = [1000, 200, 100];

pub(super) struct Source<'a> {
    pub client: &'a Client,
    pub call: &'a CallState,
    pub documented: Arc<DocumentedPaging>,
    /// The caller's choice of list in the reply.
    pub path: Option<&'a str>,
    /// When to give up on later pages. The rest of the call's time is for using the rows.
    pub deadline: Instant,
}

impl Source<'_> {
    pub fn largest_size(&self) -> usize {
        let [default, ..] = PAGE_SIZES;
        let documented = self.documented.size.as_ref().and_then(|size| size.max);
        documented.filter(|max| *max > 0).unwrap_or(default)
    }

    /// `None` if the reply has no list.
    pub async fn read_first(&self, request: &Request, reply: &Reply) -> Option<Page> {
        let (request, reply) = (request.clone(), reply.clone());
        let (path, documented) = (self.path.map(str::to_owned), self.documented.clone());
        let work = Work::Pass(reply.json().len());
        let read = move |_| Page::first(request, &reply, path.as_deref(), &documented);
        self.client.work(self.call, work, read).await
    }

    pub async fn fetch_later(&self, request: Request, expected: Expected) -> Result<Page, Cause> {
        let reply = self.send_later(&request).await?;
        let work = Work::Pass(reply.json().len());
        let read = move |_| Page::later(request, &reply, &expected);
        let page = self.client.work(self.call, work, read).await;
        page.ok_or(Cause::ListMissing)
    }

    pub async fn send_later(&self, request: &Request) -> Result<Reply, Cause> {
        match timeout_at(self.deadline, self.client.send(request, self.call)).await {
            Ok(Err(ApiError::TimedOut)) | Err(_) => Err(Cause::Deadline),
            Ok(outcome) => outcome.map_err(Cause::PageFailed),
        }
    }
}

/// The size to try after `refused` was refused with this message: a smaller number that the message
/// gives, or else the next usual size. `None` means to leave the parameter out.
pub(super) fn smaller_size(refused: &Numbered, message: &str) -> Option<Numbered> {
    let words = text::words(message);
    let numbers = words.iter().filter_map(|word| word.parse::<usize>().ok());
    let stated = numbers
        .filter(|size| (2..refused.value).contains(size))
        .max();
    let usual = PAGE_SIZES.into_iter().find(|size| *size < refused.value);
    Some(Numbered {
        name: refused.name.clone(),
        value: stated.or(usual)?,
    })
}
