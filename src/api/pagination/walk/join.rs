//! Checks that a page really continues the list, before its rows are added.
//!
//! Two things can go wrong: the API may ignore the position and send an earlier page again, or the
//! list may have changed since the last page.

use super::{
    Step, Walk,
    plan::{key_of, sized},
};
use crate::{
    api::pagination::{
        page::{Outlook, Page},
        partial::{Cause, MAX_BYTES},
        strategy::Strategy,
    },
    util::json::Object,
};

/// Past the end of any list.
const FAR_AWAY: usize = 1_000_000;

impl Walk<'_> {
    /// Adds a page's new rows. Says whether it was the page that the plan expected.
    pub(super) async fn join(
        &mut self,
        strategy: &Strategy,
        step: &Step,
        page: Page,
    ) -> Result<bool, Cause> {
        if self.is_repeat(&page) && !self.is_really_equal(strategy, step, &page).await? {
            // The API ignored the position. If it honoured the size, that may be enough.
            self.may_enlarge |= page.len > self.first.len;
            self.drop_strategy();
            return Ok(false);
        }
        if self.rows.bytes() + page.list_bytes() > MAX_BYTES {
            return Err(Cause::TooLarge);
        }
        let overlap = self.overlap(strategy, step, &page).await?;
        if !self.rows.append(&page, overlap) {
            // Until a strategy has worked, this may be the first page again, with a row added.
            if !self.is_trusted() || self.is_base_open(strategy) {
                return Err(Cause::ListChanged);
            }
            self.has_a_gap = true;
        }
        self.pointers_followed
            .extend(strategy.pointer_after(self.last()).as_ref().map(key_of));
        self.is_proven = true;
        self.longest = self.longest.max(page.len);
        if let Some(total) = page.total {
            let (least, most) = self.totals.unwrap_or((total, total));
            self.totals = Some((least.min(total), most.max(total)));
        }
        for (field, sum) in &page.sums {
            *self.sums.entry(field.clone()).or_default() += sum;
        }
        if page.len > overlap {
            self.is_incomplete = page.hints.is_incomplete;
        }
        let is_as_planned = page.len == self.last().len && page.outlook != Outlook::End;
        self.latest = Some(page);
        Ok(is_as_planned)
    }

    /// Whether the page looks like the first or the last one again.
    pub fn is_repeat(&self, page: &Page) -> bool {
        let (first, last) = (&self.first, self.last());
        let of_first = first.len.min(page.sent.size().unwrap_or(usize::MAX));
        let is_the_last = page.len == last.len && self.rows.start_alike(page, last, last.len);
        page.len > 0
            && (is_the_last || (of_first > 0 && self.rows.start_alike(page, first, of_first)))
    }

    /// Rows without ids can be equal from one page to the next, which looks just like an API that
    /// ignores the position. One more request tells them apart: such an API gives the same page
    /// again for any other position.
    async fn is_really_equal(
        &mut self,
        strategy: &Strategy,
        step: &Step,
        page: &Page,
    ) -> Result<bool, Cause> {
        if self.rows.has_ids
            || !self.rows.overlap_by(page, step.overlap)
            || self.is_base_open(strategy)
        {
            return Ok(false);
        } else if self.has_equal_pages {
            return Ok(true);
        }
        let elsewhere = match strategy {
            Strategy::Offset(name) | Strategy::PageNumber(name, _) => {
                step.request.with_param(name, FAR_AWAY)
            }
            // Cursors may differ for one and the same page, so they alone prove nothing.
            _ if !page.has_equal_rows() => return Ok(false),
            _ => self
                .first
                .request
                .with_params(sized(Object::new(), page.sent.size.as_ref())),
        };
        self.has_equal_pages = match self.fetch_again(elsewhere, page.position).await {
            Ok(other) => {
                other.len != page.len
                    || other.hints.pointer != page.hints.pointer
                    || !self.rows.start_alike(&other, page, page.len)
            }
            Err(cause) if cause.refusal().is_some() => true,
            Err(cause) => return Err(cause),
        };
        Ok(self.has_equal_pages)
    }

    /// Whether this asks for page 1 of a list whose first page may itself have been page 1.
    fn is_base_open(&self, strategy: &Strategy) -> bool {
        let next = self.candidates.strategies.get(1);
        !self.is_proven
            && matches!(
                (strategy, next),
                (Strategy::PageNumber(..), Some(Strategy::PageNumber(..)))
            )
    }

    /// How many of the page's first rows we already have.
    async fn overlap(
        &mut self,
        strategy: &Strategy,
        step: &Step,
        page: &Page,
    ) -> Result<usize, Cause> {
        let counts_rows = matches!(strategy, Strategy::Offset(_) | Strategy::PageNumber(..));
        let totals = self.last().total.zip(page.total).filter(|_| counts_rows);
        if self.rows.has_ids {
            let overlap = self.rows.overlap(page);
            let has_shrunk = totals.is_some_and(|(before, now)| now < before);
            self.has_a_gap |= overlap.is_none() && (has_shrunk || step.overlap.min(page.len) > 0);
            let overlap = overlap.unwrap_or(0);
            let growth = totals.map_or(0, |(before, now)| now.saturating_sub(before));
            self.has_shifted |= page.len > 0 && overlap > step.overlap + growth;
            return Ok(overlap);
        }
        let is_steady = match totals {
            Some((before, now)) => before == now,
            None if step.overlap > 0 => page.len == 0 || self.rows.overlap_by(page, step.overlap),
            // Equal rows on both sides of the join are a shift only if the page before has changed.
            None if self.rows.overlap(page).is_some() || self.is_base_open(strategy) => {
                let again = self
                    .fetch_again(self.last().request.clone(), page.position)
                    .await?;
                self.rows.start_alike(&again, self.last(), self.last().len)
            }
            None => true,
        };
        is_steady.then_some(step.overlap).ok_or(Cause::ListChanged)
    }
}
