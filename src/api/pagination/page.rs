//! Reads one reply as a page of a list, and decides what it shows about the rows after it.

use std::{
    collections::{HashMap, HashSet},
    hash::{DefaultHasher, Hash, Hasher},
    ops::Range,
};

use serde::Deserialize;
use serde_json::value::RawValue;

use super::{
    hints::{Hints, is_usual_page_size},
    lists::{self, ReplyList},
    params::{DocumentedPaging, SentPaging},
};
use crate::{
    api::{Effect, Reply, Request},
    util::json,
};

/// No API is expected to have pages shorter than this, unless it is asked for them. That saves a
/// request after a search by name, or a tool's result, that has only a few rows.
pub(super) const SMALLEST_PAGE: usize = 5;

/// What a page shows about the rows after it, from the surest that there are none to the surest
/// that there are some.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Outlook {
    End,
    /// It is shorter than was asked for. That is the end, unless the API has clamped the size.
    Short,
    /// Nothing suggests pagination, except that its length is a usual page size.
    UsualLength,
    Full,
    /// The list's total is past this page.
    Counted,
    /// The reply says that rows follow.
    More,
}

/// Where a page starts in its list, as far as that is known.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Position {
    /// The rows before it.
    pub row: Option<usize>,
    /// The pages before it.
    pub page: Option<usize>,
}

impl Position {
    /// Of a request that is not one of our own for a later page.
    fn of_request(sent: &SentPaging, documented: &DocumentedPaging) -> Self {
        let first_number = documented.page.as_ref().and_then(|page| page.default);
        let pages_before = sent.page.as_ref().map_or(0, |page| {
            page.value.saturating_sub(first_number.unwrap_or(1))
        });
        let offset = sent.offset();
        Self {
            row: (sent.cursor.is_none() && pages_before == 0).then_some(offset),
            page: (sent.cursor.is_none() && offset == 0).then_some(pages_before),
        }
    }
}

/// What is known of a later page before it is read.
pub(super) struct Expected {
    pub path: String,
    pub position: Position,
    /// The longest page so far. The API gives at least this many rows if it has them.
    pub longest: usize,
}

/// A row's place in its reply, and the hashes by which it is recognised on another page.
pub(super) struct Row {
    pub span: Range<usize>,
    pub id: Option<u64>,
    pub text: u64,
}

pub(super) struct Page {
    pub request: Request,
    pub sent: SentPaging,
    pub reply: Reply,
    pub path: String,
    /// Where the list is in the reply's text.
    span: Range<usize>,
    pub len: usize,
    /// Left empty for a first page that is also the last, since nothing will be joined to it.
    pub rows: Vec<Row>,
    pub hints: Hints,
    pub position: Position,
    pub total: Option<usize>,
    /// Each numeric field's sum, where a bare `total` may be one of those.
    pub sums: HashMap<String, f64>,
    pub outlook: Outlook,
    /// The reply's main list is another and longer one, so the metadata is taken to be about that.
    pub is_beside_the_paged_list: bool,
}

impl Page {
    /// Reads the reply to a caller's own request. `path` is the caller's choice of list. `None` if
    /// the reply has no list.
    pub fn first(
        request: Request,
        reply: &Reply,
        path: Option<&str>,
        documented: &DocumentedPaging,
    ) -> Option<Self> {
        let (list, _) = lists::select_list(lists::lists(reply.json()), path)?;
        let position = Position::of_request(&SentPaging::of(request.params()), documented);
        let (mut page, rows) = Self::read(request, reply, &list, position);
        let by_length = page.outlook_by_first_length(documented);
        page.outlook = match page.stated_outlook() {
            // Some APIs call the page's length its total, which shows only on a full page.
            Some(Outlook::End) if by_length == Outlook::Full && page.has_only_its_length() => {
                Outlook::Short
            }
            stated => stated.unwrap_or(by_length),
        };
        let main = path.and_then(|_| lists::main_list(lists::lists(reply.json())));
        if main.is_some_and(|main| main.rows().len() > page.len) {
            page.is_beside_the_paged_list = true;
            page.total = None;
            let whole = Self::first(page.request.clone(), reply, None, documented);
            let is_cut = whole.is_some_and(|main| main.outlook >= Outlook::Full);
            page.outlook = if is_cut { Outlook::More } else { Outlook::End };
        }
        if page.outlook != Outlook::End {
            page.index_rows(&rows);
        }
        Some(page)
    }

    /// Reads the reply to a request for a later page. `None` if the list is no longer in it.
    pub fn later(request: Request, reply: &Reply, expected: &Expected) -> Option<Self> {
        let list = lists::list_at(reply.json(), &expected.path)?;
        let (mut page, rows) = Self::read(request, reply, &list, expected.position);
        let full = expected.longest.min(page.sent.size().unwrap_or(usize::MAX));
        page.outlook = page.stated_outlook().unwrap_or(if page.len < full {
            Outlook::End
        } else if page.len == full || is_usual_page_size(page.len) {
            Outlook::Full
        } else {
            Outlook::Short
        });
        page.index_rows(&rows);
        Some(page)
    }

    fn read<'a>(
        request: Request,
        reply: &Reply,
        list: &ReplyList<'a>,
        position: Position,
    ) -> (Self, Vec<&'a RawValue>) {
        let rows = list.rows();
        let list_name = list.path.rsplit('.').next().unwrap_or_default();
        let hints = Hints::read(&list.parents, list_name, request.params());
        let sums = match hints.total_or_sum {
            Some(_) => sums_of(&rows),
            None => HashMap::new(),
        };
        let total = hints
            .total
            .or(hints.count.filter(|count| *count > rows.len()))
            .or(hints.total_or_sum.filter(|total| !is_a_sum(*total, &sums)))
            // A count that is taken from the page's own rows is 0 on an empty page.
            .filter(|total| *total >= rows.len().max(1));
        let page = Self {
            sent: SentPaging::of(request.params()),
            request,
            span: span_in(reply.json(), list.json),
            reply: reply.clone(),
            path: list.path.clone(),
            len: rows.len(),
            rows: Vec::new(),
            hints,
            position,
            total,
            sums,
            outlook: Outlook::End,
            is_beside_the_paged_list: false,
        };
        (page, rows)
    }

    /// The same page, with its `rows` even if it is the only one.
    pub fn indexed(mut self) -> Self {
        if self.rows.len() < self.len {
            let reply = self.reply.clone();
            let list = reply.json().get(self.span.clone()).unwrap_or_default();
            self.index_rows(&serde_json::from_str::<Vec<_>>(list).unwrap_or_default());
        }
        self
    }

    fn index_rows(&mut self, rows: &[&RawValue]) {
        let index = |row: &&RawValue| Row {
            span: span_in(self.reply.json(), row),
            id: id_of(row.get()).map(|id| hash(id.get())),
            text: hash(row.get()),
        };
        self.rows = rows.iter().map(index).collect();
    }

    /// What the reply itself says. A sign of more rows outweighs a sign of the end, except that a
    /// last page often still has a cursor.
    fn stated_outlook(&self) -> Option<Outlook> {
        let hints = &self.hints;
        let has_next =
            hints.pointer.is_some() || hints.next.offset.is_some() || hints.next.page.is_some();
        let pages_left = hints.total_pages.zip(self.position.page);
        let pages_left =
            pages_left.map(|(total, before)| total.saturating_sub(before).saturating_sub(1));
        let rows_left = self.total.zip(self.end());
        let rows_left = rows_left.and_then(|(total, end)| total.checked_sub(end));
        let is_counted_out = rows_left == Some(0) && self.total != Some(self.len);
        let suggests_more = (has_next && !is_counted_out) || hints.is_incomplete;
        if hints
            .has_more
            .unwrap_or(suggests_more || pages_left > Some(0))
        {
            Some(Outlook::More)
        } else if rows_left > Some(0) {
            Some(Outlook::Counted)
        } else {
            let says_so = hints.has_more.is_some() || hints.has_empty_pointer;
            let has_a_count = pages_left.is_some() || rows_left.is_some();
            (says_so || has_a_count || self.len == 0).then_some(Outlook::End)
        }
    }

    /// Whether all that the reply says of its end is a total that equals its length.
    fn has_only_its_length(&self) -> bool {
        let hints = &self.hints;
        self.total == Some(self.len)
            && hints.has_more.is_none()
            && hints.total_pages.is_none()
            && !hints.has_empty_pointer
    }

    fn outlook_by_first_length(&self, documented: &DocumentedPaging) -> Outlook {
        let echo = &self.hints.echo;
        let (asked, echoed) = (self.sent.size(), echo.size());
        let default = documented.size.as_ref().and_then(|size| size.default);
        let is_paged = documented.is_paged() || echo.offset.is_some() || echo.page.is_some();
        if [asked, echoed, asked.or(default)].contains(&Some(self.len)) {
            return Outlook::Full;
        }
        // With no further page to ask for, the documented size has to be trusted.
        if documented.is_exhaustive && !is_paged && documented.size.is_some() && asked.is_some() {
            let is_a_likely_cap = self.len >= 50 && is_usual_page_size(self.len);
            return if is_a_likely_cap {
                Outlook::UsualLength
            } else {
                Outlook::End
            };
        }
        if is_usual_page_size(self.len) {
            return if is_paged {
                Outlook::Full
            } else {
                Outlook::UsualLength
            };
        }
        // An echo of the size that we asked for does not show that the API honoured it.
        let smallest = self.request.public.then_some(SMALLEST_PAGE);
        let known_size = echoed
            .filter(|_| echoed != asked)
            .or(default.filter(|_| asked.is_none()))
            .or(smallest);
        if known_size.is_none_or(|size| self.len >= size)
            && (is_paged || (documented.has_size() && documented.is_exhaustive))
        {
            Outlook::Short
        } else {
            Outlook::End
        }
    }

    /// Whether its request may be sent again on a guess. An inferred read may be a write, so that
    /// takes a reply which says that rows follow.
    pub fn may_be_repeated(&self) -> bool {
        !self.is_beside_the_paged_list
            && (self.request.effect == Effect::Read || self.outlook >= Outlook::Counted)
    }

    /// The position of the row after its last.
    pub fn end(&self) -> Option<usize> {
        Some(self.position.row?.saturating_add(self.len))
    }

    /// Its page number, in the API's own counting.
    pub fn number(&self) -> Option<usize> {
        let number = self.sent.page.as_ref().or(self.hints.echo.page.as_ref());
        number.map(|number| number.value)
    }

    pub fn text_of(&self, row: &Row) -> &str {
        self.reply.json().get(row.span.clone()).unwrap_or_default()
    }

    pub fn has_equal_rows(&self) -> bool {
        let mut seen = HashSet::new();
        !self.rows.iter().all(|row| seen.insert(row.text))
    }

    pub fn list_bytes(&self) -> usize {
        self.span.len()
    }

    pub fn last_id(&self) -> Option<&RawValue> {
        id_of(self.text_of(self.rows.last()?))
    }

    /// The reply, with these comma-separated rows in place of its own.
    pub fn with_rows(&self, rows: &str) -> String {
        let reply = self.reply.json();
        let before = reply.get(..self.span.start).unwrap_or_default();
        let after = reply.get(self.span.end..).unwrap_or_default();
        [before, "[", rows, "]", after].concat()
    }
}

/// Where a value that borrows from `text` lies in it.
fn span_in(text: &str, value: &RawValue) -> Range<usize> {
    let start = value
        .get()
        .as_ptr()
        .addr()
        .saturating_sub(text.as_ptr().addr());
    start..start + value.get().len()
}

fn hash(text: &str) -> u64 {
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    hasher.finish()
}

fn id_of(row: &str) -> Option<&RawValue> {
    #[derive(Deserialize)]
    struct Ids<'a> {
        #[serde(borrow)]
        id: Option<&'a RawValue>,
        #[serde(borrow)]
        _id: Option<&'a RawValue>,
        #[serde(borrow)]
        uuid: Option<&'a RawValue>,
        #[serde(borrow)]
        slug: Option<&'a RawValue>,
    }
    let ids: Ids = serde_json::from_str(row)
        .ok()
        .filter(|_| row.starts_with('{'))?;
    ids.id.or(ids._id).or(ids.uuid).or(ids.slug)
}

fn sums_of(rows: &[&RawValue]) -> HashMap<String, f64> {
    let mut sums = HashMap::<String, f64>::new();
    for (name, value) in rows.iter().filter_map(|row| json::members(row)).flatten() {
        if name != "id"
            && let Ok(number) = value.get().replace(['"', '$', ','], "").parse::<f64>()
        {
            *sums.entry(name).or_default() += number;
        }
    }
    sums
}

/// Whether some field of the rows adds up to `total`.
pub(super) fn is_a_sum(total: usize, sums: &HashMap<String, f64>) -> bool {
    sums.values().any(|sum| (sum - total as f64).abs() < 0.005)
}

#[cfg(test)]
mod tests;
