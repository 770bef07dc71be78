//! Takes a reply and a path, and gives the rows that the path names, each with the rows that it
//! lies inside.

use std::{cell::OnceCell, collections::HashSet};

use serde_json::value::RawValue;

use super::QueryRefusal;
use crate::{
    api::pagination,
    util::{
        json::{self, Members},
        text,
        work::Stop,
    },
};

pub const MAX_NAME_BYTES: usize = 200;
pub const MAX_PATH_DEPTH: usize = 8;
pub const PARENT: &str = "parent.";

pub struct Table<'a> {
    pub path: String,
    /// The API has rows that are not here, so nothing can be said of all rows.
    pub(super) is_partial: bool,
    /// The table's rows, then the rows that they lie inside, and so on outwards.
    pub(super) levels: Vec<Level<'a>>,
    /// Outer rows that had something other than a list where the path leads.
    rows_without_a_list: usize,
    /// Outer rows that had nothing there, or an empty list, and how many outer rows there were.
    rows_with_nothing: (usize, usize),
    pub(super) stop: Stop,
}

/// The rows at one depth of nested lists.
#[derive(Default)]
pub(super) struct Level<'a> {
    pub rows: Vec<&'a RawValue>,
    /// For each row, the place of its outer row in the next level.
    pub parents: Vec<usize>,
    /// A hash of each dotted name that any row has. Only a name that could be read as a formula
    /// needs them.
    names: OnceCell<HashSet<u64>>,
}

impl<'a> Table<'a> {
    /// Without a path, the reply's main list is the table.
    pub fn in_reply(
        reply: &'a str,
        path: Option<&str>,
        is_partial: bool,
    ) -> Result<Self, QueryRefusal> {
        let lists = pagination::lists(reply);
        let known: Vec<_> = lists
            .iter()
            .take(20)
            .map(|list| text::clip(&list.path, 80))
            .collect();
        let (outer_list, inner_path) = pagination::select_list(lists, path).ok_or(QueryRefusal(
            "that tool's result has no list of rows. Call the tool itself".to_owned(),
        ))?;
        let mut table = Self::of_rows(outer_list.path.clone(), outer_list.rows(), is_partial);
        // With no outer row to look in, a path that starts rightly is taken on trust.
        let is_trusted =
            table.rows().is_empty() && outer_list.is_named_by(path.unwrap_or_default());
        if !inner_path.is_empty() && !is_trusted && !table.go_inside(&inner_path) {
            let inner = table
                .inner_lists()
                .into_iter()
                .map(|name| format!("{}.{name}", table.path));
            let all: Vec<_> = known.into_iter().chain(inner).collect();
            return Err(QueryRefusal(format!(
                "`path` names no list in that tool's result. Its lists are: {}",
                all.join(", ")
            )));
        }
        Ok(table)
    }

    /// As [`Self::in_reply`], but a reply with no list of records is one row, and so is an object
    /// that `path` names.
    pub(super) fn or_one_row(reply: &'a str, path: Option<&str>) -> Result<Self, QueryRefusal> {
        let members: Members = serde_json::from_str(reply).unwrap_or_default();
        let is_an_object = |json: &&RawValue| json.get().starts_with('{');
        let data = members
            .get("data")
            .copied()
            .or(serde_json::from_str(reply).ok());
        let row = match path.map(str::trim) {
            Some(path) => at(&members, path)
                .or(at(&members, &format!("data.{path}")))
                .filter(is_an_object),
            // A list of plain values is only a field of the row.
            None => data.filter(|_| {
                pagination::main_list(pagination::lists(reply)).is_none_or(|list| {
                    let json = list.json.get();
                    list.path != "data" && json != "[]" && !json.starts_with("[{")
                })
            }),
        };
        let Some(row) = row else {
            return Self::in_reply(reply, path, false);
        };
        // `{"success":true,"forms":null}` is no record.
        let is_a_field =
            |(name, json): &(String, &RawValue)| name != "success" && json.get() != "null";
        let is_blank = json::members(row).map_or(row.get() == "null", |members| {
            !members.into_iter().any(|member| is_a_field(&member))
        });
        let rows = Vec::from_iter(Some(row).filter(|_| !is_blank));
        Ok(Self::of_rows(
            path.unwrap_or("data").to_owned(),
            rows,
            false,
        ))
    }

    fn of_rows(path: String, rows: Vec<&'a RawValue>, is_partial: bool) -> Self {
        Self {
            path,
            is_partial,
            levels: vec![Level {
                rows,
                ..Level::default()
            }],
            rows_without_a_list: 0,
            rows_with_nothing: (0, 0),
            stop: Stop::default(),
        }
    }

    /// The rows that a row lies inside, from the nearest outwards.
    pub(super) fn outer_rows(&self, mut index: usize) -> impl Iterator<Item = &'a RawValue> {
        let pairs = self.levels.iter().zip(self.levels.iter().skip(1));
        pairs.map_while(move |(inner, outer)| {
            index = *inner.parents.get(index)?;
            outer.rows.get(index).copied()
        })
    }

    /// Counts the outer rows that give the table no row, which would otherwise vanish.
    pub(super) fn note_on_outer_rows(&self) -> Option<String> {
        let ((with_nothing, all), others) = (self.rows_with_nothing, self.rows_without_a_list);
        let sentences = [
            (with_nothing > 0).then(|| format!("{with_nothing} of the {all} outer rows have nothing at `path`, so they are left out of these figures.")),
            (others > 0).then(|| format!("Outer rows that have something other than a list at `path` were left out: {others}.")),
        ];
        sentences
            .into_iter()
            .flatten()
            .reduce(|one, other| one + " " + &other)
    }

    /// Lets a query of it end early, with a refusal in place of a figure.
    pub fn until(self, stop: Stop) -> Self {
        Self { stop, ..self }
    }

    /// The subject of a sentence about what the rows lack.
    pub(super) fn no_row(&self) -> &'static str {
        if self.is_partial {
            "None of the rows that were read"
        } else {
            "No row"
        }
    }

    pub fn rows(&self) -> &[&'a RawValue] {
        self.levels.first().map_or(&[], |level| &level.rows)
    }

    /// Makes the items of a list inside the rows the table's rows. Says whether `path` leads to
    /// such a list.
    fn go_inside(&mut self, path: &str) -> bool {
        if path.len() > MAX_NAME_BYTES
            || path.matches('.').count() + self.levels.len() > MAX_PATH_DEPTH
        {
            return false;
        }
        let ends = path
            .match_indices('.')
            .map(|(end, _)| end)
            .chain([path.len()]);
        for (name, rest) in ends.map(|end| path.split_at(end)) {
            let mut inner = Level::default();
            let mut has_a_list = false;
            let mut others = 0;
            for (index, row) in self.rows().iter().enumerate() {
                let Some(value) = json::members(row).and_then(|members| at(&members, name)) else {
                    continue;
                };
                match serde_json::from_str::<Vec<&RawValue>>(value.get()) {
                    Ok(items) => {
                        has_a_list = true;
                        inner.parents.extend(items.iter().map(|_| index));
                        inner.rows.extend(items);
                    }
                    Err(_) => others += usize::from(value.get() != "null"),
                }
            }
            if has_a_list {
                let with_rows = inner.parents.chunk_by(PartialEq::eq).count();
                let (with_nothing, all) = &mut self.rows_with_nothing;
                let outer_rows = self.levels.first().map_or(0, |level| level.rows.len());
                *with_nothing += outer_rows - with_rows - others;
                *all += outer_rows;
                self.path = format!("{}.{name}", self.path);
                self.levels.insert(0, inner);
                self.rows_without_a_list += others;
                return rest
                    .strip_prefix('.')
                    .is_none_or(|rest| self.go_inside(rest));
            }
        }
        false
    }

    /// The names of the lists of objects inside the rows, up to a number that is fit to show.
    pub(super) fn inner_lists(&self) -> Vec<String> {
        let mut names = Vec::new();
        for row in self.stop.cuts_short(self.rows()) {
            each_field(row, &mut String::new(), &mut |name, value| {
                if value.get().starts_with("[{")
                    && names.len() < 8
                    && !names.iter().any(|known| known == name)
                {
                    names.push(name.to_owned());
                }
            });
        }
        names
    }

    /// The level that a field's name points to, and its name there. A row's own `parent` wins.
    pub(super) fn locate<'n>(&self, mut name: &'n str) -> (usize, &'n str) {
        let mut depth = 0;
        while let Some(outer_name) = name.strip_prefix(PARENT)
            && depth + 1 < self.levels.len()
            && !self
                .levels
                .get(depth)
                .is_some_and(|level| level.has(name, &self.stop))
        {
            depth += 1;
            name = outer_name;
        }
        (depth, name)
    }

    /// Whether some row has a field of exactly this name. Items of lists are not looked at.
    pub(super) fn has_field(&self, name: &str) -> bool {
        let (depth, name) = self.locate(name);
        self.levels
            .get(depth)
            .is_some_and(|level| level.has(name, &self.stop))
    }
}

impl Level<'_> {
    fn has(&self, name: &str, stop: &Stop) -> bool {
        let names = self.names.get_or_init(|| {
            let mut names = HashSet::new();
            for row in stop.cuts_short(&self.rows) {
                each_field(row, &mut String::new(), &mut |name, _| {
                    names.insert(text::stable_hash(name));
                });
            }
            names
        });
        names.contains(&text::stable_hash(name))
    }
}

/// Calls `visit` with each member's dotted name and value, also for the members of objects inside
/// it.
pub(super) fn each_field<'a>(
    row: &'a RawValue,
    name: &mut String,
    visit: &mut impl FnMut(&str, &'a RawValue),
) {
    let start = name.len();
    for (own_name, value) in json::members(row).unwrap_or_default() {
        name.truncate(start);
        if start + own_name.len() <= MAX_NAME_BYTES {
            *name += trimmed(&own_name);
            visit(name, value);
            if name.matches('.').count() < MAX_PATH_DEPTH {
                name.push('.');
                each_field(value, name, visit);
            }
        }
    }
}

/// The value at a dotted path. A name that has a dot of its own is found too, and a number picks a
/// list's item.
pub(super) fn at<'a>(members: &Members<'a>, path: &str) -> Option<&'a RawValue> {
    let member = |wanted: &str| {
        let padded = || members.iter().find(|(name, _)| trimmed(name) == wanted);
        members.get(wanted).or_else(|| Some(padded()?.1)).copied()
    };
    if let Some(value) = member(path) {
        return Some(value);
    }
    let (first, rest) = path.split_once('.')?;
    let inner = member(first)?;
    if let Some(inner) = json::members(inner) {
        return at(&inner, rest);
    }
    let index = rest.split('.').next()?;
    let items: Vec<&RawValue> = serde_json::from_str(inner.get()).ok()?;
    let item = *items.get(index.parse::<usize>().ok()?)?;
    at(&Members::from([(index.to_owned(), item)]), rest)
}

/// A field's name without the spaces, seen or unseen, that an imported header may have round it.
pub(super) fn trimmed(name: &str) -> &str {
    name.trim_matches(|c: char| c.is_whitespace() || text::is_invisible(c))
}
