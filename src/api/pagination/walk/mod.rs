//! The loop that follows a list from its first page.
//!
//! It always ends: each round either sends a request, of which there are at most [`MAX_PAGES`], or
//! gives up. `plan` makes each round's requests, and `join` checks their pages and adds the rows.

mod join;
mod plan;

use std::collections::{HashMap, HashSet};

use futures_util::future::join_all;

use super::{
    page::{Expected, Outlook, Page, Position, is_a_sum},
    params::{Numbered, SentPaging},
    partial::{Cause, Coverage, MAX_PAGES, Partial},
    rows::Rows,
    source::{Source, smaller_size},
    strategy::{Candidates, Strategy},
};
use crate::api::{Progress, Request};

/// One request for a later page.
struct Step {
    request: Request,
    position: Position,
    /// How many of the rows that we already have it should start with.
    overlap: usize,
}

pub(super) struct Walk<'a> {
    source: &'a Source<'a>,
    pub first: Page,
    /// The latest page, once there is one after the first.
    latest: Option<Page>,
    pub rows: Rows,
    pub candidates: Candidates,
    /// The first strategy has given a page.
    is_proven: bool,
    /// The page size to ask for, until the API refuses it.
    size: Option<Numbered>,
    /// Whether asking for the first page again, at that size, is still worth a try.
    may_enlarge: bool,
    /// The API has been seen to tell the difference between pages whose rows are equal.
    has_equal_pages: bool,
    pointers_followed: HashSet<String>,
    requests: usize,
    longest: usize,
    /// The least and the greatest total that any page gave.
    totals: Option<(usize, usize)>,
    sums: HashMap<String, f64>,
    /// Rows may have slipped between two pages.
    has_a_gap: bool,
    /// Rows shifted, and no total shows why. An added row does no harm, but one that moved from a
    /// later page to an earlier one is missed.
    has_shifted: bool,
    is_incomplete: bool,
}

impl<'a> Walk<'a> {
    pub fn new(source: &'a Source<'a>, first: Page, size: Option<Numbered>) -> Self {
        let candidates = Candidates::for_list(&first, &source.documented);
        let has_numbers = matches!(
            candidates.strategies.first(),
            Some(Strategy::PageNumber(..))
        );
        Self {
            source,
            latest: None,
            rows: Rows::of(&first),
            may_enlarge: has_numbers || (source.documented.has_size() && first.may_be_repeated()),
            candidates,
            is_proven: false,
            size,
            has_equal_pages: false,
            pointers_followed: HashSet::new(),
            requests: 1,
            longest: first.len,
            totals: first.total.map(|total| (total, total)),
            sums: first.sums.clone(),
            has_a_gap: false,
            has_shifted: false,
            is_incomplete: first.hints.is_incomplete,
            first,
        }
    }

    pub fn last(&self) -> &Page {
        self.latest.as_ref().unwrap_or(&self.first)
    }

    /// Whether the first strategy has worked, or is documented to.
    pub fn is_trusted(&self) -> bool {
        self.is_proven || self.source.documented.is_paged()
    }

    /// Whether the rows look right, but another reading might show otherwise.
    pub fn is_doubtful(&self) -> bool {
        self.has_shifted || self.rows.has_a_reused_id
    }

    /// Fetches pages until there are `wanted` rows, and then gives `None`. If the list ends first,
    /// or cannot be followed, it says whether the rows are all.
    pub async fn until(&mut self, wanted: usize) -> Option<Coverage> {
        loop {
            if self.last().outlook == Outlook::End {
                return Some(self.at_the_end());
            } else if self.rows.len() >= wanted {
                return None;
            } else if self.requests >= MAX_PAGES {
                return Some(self.partial(Cause::TooManyPages));
            }
            match self.advance(wanted).await {
                Ok(()) => {}
                Err(Cause::NoWayToContinue) => return Some(self.at_a_dead_end()),
                Err(cause) => return Some(self.partial(cause)),
            }
            let (rows, total) = (self.rows.len(), self.last().total);
            self.source.call.report(Progress::Fetched { rows, total });
        }
    }

    pub fn partial(&self, cause: Cause) -> Coverage {
        Coverage::Partial(Partial {
            rows: self.rows.len(),
            total: self.last().total.or(self.first.total),
            cause,
        })
    }

    /// Checks the last page's claim to be the last against everything else that was seen.
    fn at_the_end(&self) -> Coverage {
        let is_a_count =
            |total| self.first.hints.total_or_sum != Some(total) || !is_a_sum(total, &self.sums);
        let totals = self.totals.filter(|(least, _)| is_a_count(*least));
        let has_every_row = totals.is_some_and(|(_, most)| self.rows.len() >= most);
        let falls_short = totals
            .zip(self.last().end())
            .is_some_and(|((least, _), end)| end < least);
        if self.has_a_gap && !has_every_row {
            self.partial(Cause::ListChanged)
        } else if falls_short || self.is_incomplete {
            self.partial(Cause::NoWayToContinue)
        } else if totals
            .zip(self.first.position.row)
            .is_some_and(|((least, _), start)| start + self.rows.len() < least)
        {
            self.partial(Cause::ListChanged)
        } else {
            Coverage::Complete
        }
    }

    fn at_a_dead_end(&self) -> Coverage {
        match self.last().outlook {
            _ if self.has_a_gap => self.partial(Cause::ListChanged),
            Outlook::End | Outlook::Short | Outlook::Counted => self.at_the_end(),
            Outlook::UsualLength => Coverage::UsualLength(self.rows.len()),
            Outlook::Full | Outlook::More => self.partial(Cause::NoWayToContinue),
        }
    }

    /// Makes one round of requests.
    async fn advance(&mut self, wanted: usize) -> Result<(), Cause> {
        if let Some(size) = self.larger_first_page() {
            return self.enlarge(size).await;
        }
        let strategy = self.candidates.strategies.first().cloned();
        let strategy = strategy.ok_or(Cause::NoWayToContinue)?;
        let steps = self.plan(&strategy, wanted);
        if steps.is_empty() {
            return Err(Cause::NoWayToContinue);
        }
        self.requests += steps.len();
        let pages = join_all(steps.iter().map(|step| self.fetch(step))).await;
        for (step, page) in steps.iter().zip(pages) {
            let is_as_planned = match page {
                Ok(page) => self.join(&strategy, step, page).await?,
                Err(cause) => self
                    .after_a_failure(&strategy, step, cause)
                    .map(|()| false)?,
            };
            // After a surprise, the round's other pages are in the wrong place.
            if !is_as_planned {
                break;
            }
        }
        Ok(())
    }

    async fn fetch(&self, step: &Step) -> Result<Page, Cause> {
        let expected = Expected {
            path: self.first.path.clone(),
            position: step.position,
            longest: self.longest,
        };
        self.source
            .fetch_later(step.request.clone(), expected)
            .await
    }

    async fn enlarge(&mut self, size: Numbered) -> Result<(), Cause> {
        let request = self.first.request.with_param(&size.name, size.value);
        self.requests += 1;
        let page = match self.source.send_later(&request).await {
            Ok(reply) => self.source.read_first(&request, &reply).await,
            Err(cause) => {
                let message = cause.refusal().ok_or_else(|| cause.clone())?;
                self.size = smaller_size(&size, message);
                return Ok(());
            }
        };
        // A `limit` that changes the rows themselves is no page size, but perhaps an amount.
        let is_better = |page: &Page| {
            page.path == self.first.path && self.rows.start_alike(page, &self.first, self.first.len)
        };
        if let Some(page) = page.map(Page::indexed).filter(is_better) {
            let (requests, had_no_strategy) =
                (self.requests, self.candidates.strategies.is_empty());
            *self = Self::new(self.source, page, self.size.take());
            self.requests = requests;
            if had_no_strategy {
                self.candidates.strategies.clear();
            }
        }
        self.may_enlarge = false;
        Ok(())
    }

    /// A refusal may be of the page size or of the strategy, and there may be others to try.
    fn after_a_failure(
        &mut self,
        strategy: &Strategy,
        step: &Step,
        cause: Cause,
    ) -> Result<(), Cause> {
        let Some(message) = cause.refusal() else {
            return Err(cause);
        };
        let size = SentPaging::of(step.request.params())
            .size
            .filter(|size| Some(size) != self.last().sent.size.as_ref());
        let is_about = |name: &str| !name.is_empty() && message.contains(name);
        match size {
            Some(size) if is_about(&size.name) || !is_about(strategy.parameter()) => {
                self.size = smaller_size(&size, message);
            }
            _ if !self.is_proven => self.drop_strategy(),
            // Some APIs refuse a page past the end.
            _ if self.last().outlook == Outlook::Short => return Err(Cause::NoWayToContinue),
            _ => return Err(cause),
        }
        Ok(())
    }

    fn drop_strategy(&mut self) {
        let strategies = &mut self.candidates.strategies;
        strategies.drain(
            ..if self.is_proven {
                strategies.len()
            } else {
                strategies.len().min(1)
            },
        );
    }

    /// Fetches a page only to compare it with another.
    pub async fn fetch_again(
        &mut self,
        request: Request,
        position: Position,
    ) -> Result<Page, Cause> {
        self.requests += 1;
        self.fetch(&Step {
            request,
            position,
            overlap: 0,
        })
        .await
    }
}
