//! Collects the rows of successive pages, so that none is counted twice or lost.
//!
//! A row that is added or deleted between two requests shifts every later row, and the next page
//! then repeats a row or skips one. Removing equal rows would not do, since two equal rows are still
//! two rows. So pages are joined by position, and each join is checked: by the list's total where
//! the API gives one, and otherwise by asking for pages that overlap. If the rows have unique ids, a
//! shift can also be corrected. If they do not, it can only be noticed.

use std::{collections::HashSet, ops::Range};

use super::page::{Page, Row};

/// Equal rows at a join are looked for only this far.
const MAX_SHIFT: usize = 1_000;

pub(super) struct Rows {
    /// Their JSON, each followed by a comma.
    json: String,
    /// Where each row starts in `json`.
    starts: Vec<usize>,
    /// A hash of each row's id, or of its text if the rows have no ids.
    keys: Vec<u64>,
    /// The hashes of their text and of their ids, if they have ids.
    texts: HashSet<u64>,
    ids: HashSet<u64>,
    /// An id came again on a later page, with other fields. The row was edited, or ids are not unique.
    pub has_a_reused_id: bool,
    pub has_ids: bool,
}

impl Rows {
    pub fn of(first: &Page) -> Self {
        let ids: HashSet<_> = first.rows.iter().filter_map(|row| row.id).collect();
        let mut rows = Self {
            json: String::new(),
            starts: Vec::new(),
            keys: Vec::new(),
            texts: HashSet::new(),
            ids: HashSet::new(),
            has_a_reused_id: false,
            has_ids: !ids.is_empty() && ids.len() == first.rows.len(),
        };
        rows.append(first, 0);
        rows
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    pub fn bytes(&self) -> usize {
        self.json.len()
    }

    /// These rows, separated by commas.
    pub fn json(&self, range: Range<usize>) -> &str {
        let at = |row| self.starts.get(row).copied().unwrap_or(self.json.len());
        let rows = self.json.get(at(range.start)..at(range.end));
        rows.and_then(|rows| rows.strip_suffix(',')).unwrap_or("")
    }

    fn key(&self, row: &Row) -> u64 {
        row.id.filter(|_| self.has_ids).unwrap_or(row.text)
    }

    /// Whether the two pages start with the same `count` rows.
    pub fn start_alike(&self, one: &Page, other: &Page, count: usize) -> bool {
        let pairs = one.rows.iter().zip(&other.rows).take(count);
        pairs.filter(|(a, b)| self.key(a) == self.key(b)).count() == count
    }

    /// Whether the page starts with the last `count` rows that are here.
    pub fn overlap_by(&self, page: &Page, count: usize) -> bool {
        let tail = self
            .len()
            .checked_sub(count)
            .and_then(|at| self.keys.get(at..));
        let head = page.rows.iter().take(count).map(|row| self.key(row));
        tail.is_some_and(|tail| head.eq(tail.iter().copied()))
    }

    /// The fewest rows, above none, by which the page overlaps the last ones here.
    pub fn overlap(&self, page: &Page) -> Option<usize> {
        (1..=page.len.min(MAX_SHIFT)).find(|count| self.overlap_by(page, *count))
    }

    /// Adds the page's rows after the first `skip`. A row that has an id, and came unchanged on an
    /// earlier page, is left out, and then the result is false.
    pub fn append(&mut self, page: &Page, skip: usize) -> bool {
        let rows = page.rows.get(skip..).unwrap_or_default();
        let known = self.len();
        for row in rows.iter().filter(|row| !self.texts.contains(&row.text)) {
            self.has_a_reused_id |= row.id.is_some_and(|id| self.ids.contains(&id));
            self.keys.push(self.key(row));
            self.starts.push(self.json.len());
            self.json.extend([page.text_of(row), ","]);
        }
        if self.has_ids {
            self.ids.extend(rows.iter().filter_map(|row| row.id));
            self.texts.extend(rows.iter().map(|row| row.text));
        }
        self.len() - known == rows.len()
    }
}
