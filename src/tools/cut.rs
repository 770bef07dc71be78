//! Fits a result into its budget: whole rows, valid JSON, digits untouched, and a word on what is missing.

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::value::RawValue;

use super::Error;
use crate::util::{json, text};

/// Lists deeper than this many objects are not looked for.
const MAX_DEPTH: usize = 6;
const MAX_PATH_BYTES: usize = 60;
/// Each part that is left out is named, so there can be only a few.
const MAX_LEFT_OUT: usize = 8;
const GO_ON: &str = "Call again with offset set to next_offset.";
const SEE_ALL: &str = "Too large. To see it, raise --max-result-bytes or use `loyaltyvip-mcp call`.";
const WAS_A_WRITE: &str =
    "Too large. The action succeeded: do not repeat it. See the rest at loyaltyvip.com.";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Paging {
    /// The reply has all rows, and we skip this many.
    Here(usize),
    /// The API has already skipped this many.
    ByApi(usize),
    /// A write: asking again would do it again.
    Never,
}

#[derive(Serialize)]
struct Truncated {
    path: String,
    returned: usize,
    total: usize,
    next_offset: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    left_out: Vec<String>,
    note: &'static str,
}

/// A value that is kept or left out whole, unless it is the list that is cut.
struct Part<'a> {
    path: Vec<String>,
    json: &'a str,
}

/// `json` is valid and compact.
pub fn fit(json: String, paging: Paging, budget: usize) -> Result<String, Error> {
    let skip = if let Paging::Here(offset) = paging { offset } else { 0 };
    if json.len() <= budget && skip == 0 {
        return Ok(json);
    }
    let json = json::as_object(json);
    let mut parts = Vec::new();
    split(&json, &mut Vec::new(), &mut parts);
    let lists = parts.iter().enumerate().filter(|(_, part)| part.json.starts_with('['));
    let list = lists.max_by_key(|(_, part)| part.json.len()).map(|(index, _)| index);
    if list.is_none() && skip > 0 {
        return Err(Error::Refused(
            "this result has no list, so `offset` does not apply. Leave it out".into(),
        ));
    }
    let rows: Vec<&RawValue> = match list.and_then(|index| parts.get(index)) {
        Some(list) => serde_json::from_str(list.json).map_err(Error::shape)?,
        None => Vec::new(),
    };
    let page =
        Page { parts: &parts, list, total: rows.len(), rows: rows.get(skip..).unwrap_or_default(), paging };
    Ok(page.fit(budget))
}

fn split<'a>(json: &'a str, path: &mut Vec<String>, parts: &mut Vec<Part<'a>>) {
    let is_open = json.starts_with('{') && path.len() < MAX_DEPTH;
    let members = is_open.then(|| serde_json::from_str::<IndexMap<String, &RawValue>>(json).ok()).flatten();
    // Parts hold their paths, so an object of very many members is not worth opening.
    match members.filter(|members| !members.is_empty() && parts.len() + members.len() <= 2_000) {
        Some(members) => {
            for (name, value) in members {
                let is_taken = path.is_empty() && name == "truncated";
                path.push(if is_taken { "api_truncated".to_owned() } else { name });
                split(value.get(), path, parts);
                path.pop();
            }
        }
        None => parts.push(Part { path: path.clone(), json }),
    }
}

struct Page<'a> {
    parts: &'a [Part<'a>],
    /// Which part is the list to cut.
    list: Option<usize>,
    /// Its rows from the offset on.
    rows: &'a [&'a RawValue],
    total: usize,
    paging: Paging,
}

impl Page<'_> {
    fn fit(&self, budget: usize) -> String {
        let rest: usize = self.rows.iter().map(|row| row.get().len() + 1).sum();
        let last_page = (rest <= budget).then(|| self.render(self.rows.len(), &[]));
        if let Some(last_page) = last_page.filter(|page| page.len() <= budget) {
            return last_page;
        }
        let mut others: Vec<_> =
            self.parts.iter().enumerate().filter(|(index, _)| Some(*index) != self.list).collect();
        others.sort_by_key(|(_, part)| std::cmp::Reverse(part.json.len()));
        let others: Vec<_> = others.into_iter().map(|(index, _)| index).take(MAX_LEFT_OUT).collect();
        let choices = || (0..=others.len()).filter_map(|count| others.get(..count));

        // Other parts go, largest first, only until the rows have a fair share of the room.
        let first_row = self.rows.first().map_or(0, |row| row.get().len());
        for needed in [first_row.max(rest.min(budget / 8)), first_row, 0] {
            for left_out in choices() {
                let Some(room) = budget.checked_sub(self.overhead(left_out)).filter(|room| *room >= needed)
                else {
                    continue;
                };
                let ends = self.rows.iter().scan(0, |end, row| {
                    *end += row.get().len() + 1;
                    Some(*end - 1)
                });
                let returned = ends.take_while(|end| *end <= room).count();
                return noted(&self.render(returned, left_out), &self.truncated(returned, left_out));
            }
        }
        let note = self.note_on_loss();
        noted(
            "{}",
            &Truncated {
                path: String::new(),
                returned: 0,
                total: 1,
                next_offset: None,
                left_out: Vec::new(),
                note,
            },
        )
    }

    /// The most that a page takes besides its rows.
    fn overhead(&self, left_out: &[usize]) -> usize {
        let most = self.total.saturating_add(self.skipped()).max(1000);
        let longest =
            Truncated { returned: most, total: most, next_offset: Some(most), ..self.truncated(0, left_out) };
        noted(&self.render(0, left_out), &longest).len()
    }

    fn skipped(&self) -> usize {
        match self.paging {
            Paging::Here(offset) | Paging::ByApi(offset) => offset,
            Paging::Never => 0,
        }
    }

    fn note_on_loss(&self) -> &'static str {
        if self.paging == Paging::Never { WAS_A_WRITE } else { SEE_ALL }
    }

    fn truncated(&self, returned: usize, left_out: &[usize]) -> Truncated {
        let name = |index: &usize| {
            self.parts.get(*index).map(|part| text::clip(&part.path.join("."), MAX_PATH_BYTES))
        };
        let mut names: Vec<_> = left_out.iter().filter_map(name).collect();
        let path = self.list.as_ref().and_then(name).or(names.first().cloned()).unwrap_or_default();
        // A row that fits no page is named and stepped over, so that the rows after it can be reached.
        let is_stuck = returned == 0 && !self.rows.is_empty();
        if is_stuck {
            names.push(format!("{path}[{}]", self.skipped()));
        }
        let passed = returned + usize::from(is_stuck);
        let (total, has_more) = match self.paging {
            Paging::ByApi(offset) => {
                (self.total.saturating_add(offset), passed < self.rows.len() || is_stuck)
            }
            Paging::Here(_) => (self.total, passed < self.rows.len()),
            Paging::Never => (self.total, false),
        };
        let next_offset = has_more.then(|| self.skipped().saturating_add(passed));
        let note = if names.is_empty() && has_more { GO_ON } else { self.note_on_loss() };
        Truncated {
            path,
            returned,
            total: if self.list.is_some() { total } else { 1 },
            next_offset,
            left_out: names,
            note,
        }
    }

    /// The parts in their objects again, with `returned` rows of the list.
    fn render(&self, returned: usize, left_out: &[usize]) -> String {
        let mut out = String::from("{");
        let mut open: &[String] = &[];
        for (index, part) in self.parts.iter().enumerate().filter(|(index, _)| !left_out.contains(index)) {
            let Some((name, objects)) = part.path.split_last() else { return part.json.to_owned() };
            let shared = open.iter().zip(objects).take_while(|(a, b)| a == b).count();
            out.push_str(&"}".repeat(open.len() - shared));
            if out.len() > 1 {
                out.push(',');
            }
            for object in objects.iter().skip(shared) {
                out.extend([&json::quote(object), ":{"]);
            }
            out.extend([&json::quote(name), ":"]);
            if Some(index) == self.list {
                let rows: Vec<_> = self.rows.iter().take(returned).map(|row| row.get()).collect();
                out.extend(["[", &rows.join(","), "]"]);
            } else {
                out.push_str(part.json);
            }
            open = objects;
        }
        out + &"}".repeat(open.len() + 1)
    }
}

fn noted(json: &str, truncated: &Truncated) -> String {
    json::with_member(json, "truncated", &serde_json::to_string(truncated).unwrap_or_default())
}

#[cfg(test)]
mod tests;
