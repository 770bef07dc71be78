//! Plans the requests for the next pages of a list: their positions, size and overlap.

use super::{Step, Walk};
use crate::{
    api::pagination::{
        hints::is_usual_page_size,
        page::{Outlook, Position},
        params::{Numbered, Role},
        partial::MAX_PAGES,
        strategy::Strategy,
    },
    util::json::Object,
};

/// Pages are fetched together only if the total is known, since it then shows any change between
/// them.
const PAGES_AT_ONCE: usize = 4;

impl Walk<'_> {
    /// The size at which to ask for the first page again. Page numbers need that, since their size
    /// cannot change on the way, and so does a list that has a limit and nothing else.
    pub(super) fn larger_first_page(&self) -> Option<Numbered> {
        let size = self.size.as_ref()?;
        let is_nearly_done = self
            .first
            .total
            .is_some_and(|total| total <= 3 * self.first.len)
            || self.first.hints.total_pages.is_some_and(|pages| pages <= 3);
        let is_useful = match self.candidates.strategies.first() {
            Some(Strategy::PageNumber(..)) => {
                self.first.position.page == Some(0) && !is_nearly_done
            }
            Some(_) => false,
            None => true,
        };
        let is_larger = size.value > self.first.sent.size().unwrap_or(self.first.len);
        (self.may_enlarge && self.latest.is_none() && is_useful && is_larger).then(|| size.clone())
    }

    /// The requests for the next round. There are none if the last page leaves no way on.
    pub(super) fn plan(&self, strategy: &Strategy, wanted: usize) -> Vec<Step> {
        let size = self.size_for(strategy);
        let pages = self.pages_at_once(size.as_ref(), wanted);
        let steps = (0..pages).map_while(|ahead| {
            let (params, position, overlap) = self.position_ahead(strategy, ahead)?;
            Some(Step {
                request: self.first.request.with_params(sized(params, size.as_ref())),
                position,
                overlap,
            })
        });
        steps.collect()
    }

    /// More than one only if each is sure to be as long as the last.
    fn pages_at_once(&self, size: Option<&Numbered>, wanted: usize) -> usize {
        let last = self.last();
        let has_known_size = size.is_none() || size == last.sent.size.as_ref();
        match last.total.zip(last.end()) {
            Some((total, end))
                if has_known_size && self.is_trusted() && last.len == self.longest =>
            {
                let rows = total.saturating_sub(end).min(wanted - self.rows.len());
                let most = PAGES_AT_ONCE.min(MAX_PAGES - self.requests);
                rows.div_ceil(last.len.max(1)).clamp(1, most)
            }
            _ => 1,
        }
    }

    /// The parameters, position and overlap of the page that is this many pages after the next.
    fn position_ahead(
        &self,
        strategy: &Strategy,
        ahead: usize,
    ) -> Option<(Object, Position, usize)> {
        let last = self.last();
        let one = |name: &str, value: usize| Object::from_iter([(name.to_owned(), value.into())]);
        let row = last.end().map(|end| end.saturating_add(ahead * last.len));
        match strategy {
            Strategy::Offset(name) => {
                let end = last.end()?;
                // An API that filters a page after cutting it skips more rows than it sends.
                let next = last
                    .hints
                    .next
                    .offset
                    .as_ref()
                    .map_or(end, |next| next.value);
                let overlap = match (last.total, next == end, self.rows.has_ids) {
                    (None, true, true) => 1,
                    (None, true, false) => 2,
                    _ => 0,
                };
                let overlap = overlap.min(last.len.saturating_sub(1) / 2);
                let offset = next.saturating_add(ahead * last.len) - overlap;
                let position = Position {
                    row: Some(offset),
                    page: None,
                };
                (Some(next) > last.position.row).then(|| (one(name, offset), position, overlap))
            }
            Strategy::PageNumber(name, first_number) => {
                let number = last
                    .number()
                    .unwrap_or(*first_number)
                    .saturating_add(1 + ahead);
                let page = last
                    .position
                    .page
                    .map(|page| page.saturating_add(1 + ahead));
                let goes_on = last.len > 0 || last.outlook == Outlook::More;
                goes_on.then(|| (one(name, number), Position { row, page }, 0))
            }
            Strategy::Cursor(_) | Strategy::AfterId(_) => {
                let params = strategy.pointer_after(last)?;
                let is_new = ahead == 0 && !self.pointers_followed.contains(&key_of(&params));
                is_new.then_some((params, Position { row, page: None }, 0))
            }
        }
    }

    fn size_for(&self, strategy: &Strategy) -> Option<Numbered> {
        let first = &self.first;
        match strategy {
            // An API that clamps the size may still count pages by the size that it was sent.
            Strategy::PageNumber(..) => {
                let mut size = first.sent.size.clone()?;
                let echoed = first
                    .hints
                    .echo
                    .size()
                    .filter(|echoed| *echoed < size.value);
                let is_clamped = first.len < size.value
                    && (is_usual_page_size(first.len) || first.outlook == Outlook::Short);
                size.value = echoed
                    .or(is_clamped.then_some(first.len))
                    .unwrap_or(size.value);
                Some(size)
            }
            // A guess is tried by itself, so that a refusal has only one possible cause.
            _ if self.candidates.is_a_guess
                && !self.is_proven
                && first.outlook < Outlook::Counted =>
            {
                None
            }
            _ => self
                .size
                .clone()
                .filter(|size| size.value > first.len || first.sent.size.is_some()),
        }
    }
}

pub(super) fn sized(mut params: Object, size: Option<&Numbered>) -> Object {
    if let Some(size) = size {
        params.retain(|name, _| !matches!(Role::of(name), Some(Role::Limit | Role::PageSize)));
        params.insert(size.name.clone(), size.value.into());
    }
    params
}

pub(super) fn key_of(pointer: &Object) -> String {
    serde_json::to_string(pointer).unwrap_or_default()
}
