//! Fits a result into its budget. JSON of any size goes in, and valid JSON comes out, with whole
//! rows, digits untouched, and a `truncated` member that says what is missing.

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::value::RawValue;

use super::ToolError;
use crate::{
    api::pagination::{self, Remainder},
    util::{json, text},
};

/// Lists deeper than this many objects are not looked for.
const MAX_DEPTH: usize = 9;
/// Parts hold their paths, so an object of very many members is not worth opening.
const MAX_PARTS: usize = 2_000;
const MAX_PATH_BYTES: usize = 60;
/// Each part that is left out is named, so there can be only a few.
const MAX_LEFT_OUT: usize = 8;
const GO_ON: &str = "Call again with offset set to next_offset.";
const GO_ON_OR_QUERY: &str =
    "Call again with offset set to next_offset. For totals or filters, use query_records.";
const OUT_OF_REACH: &str = "The API has, or may have, more rows than it gives. Ask for fewer if \
    you can, or see loyaltyvip.com.";
const SEE_ALL: &str = "Too large to show. Tell the player that it can be seen at loyaltyvip.com.";
const SEE_FIELDS: &str =
    "Too large to show whole. For some of a row's fields, use query_records with `fields`.";
const SELECT_LESS: &str = "Too large to show whole. Ask for less.";
const WAS_A_WRITE: &str =
    "Too large. The action succeeded: do not repeat it. See the rest at loyaltyvip.com.";

/// Where a read's rows stand in their list.
#[derive(Debug, Clone, Copy, Default)]
pub struct Paging {
    /// The first row that the caller wants.
    pub offset: usize,
    /// The first row that the JSON has.
    pub start: usize,
    pub remainder: Remainder,
}

/// How a result is to be cut.
#[derive(Clone, Copy)]
pub struct Fitting {
    /// `None` for a write, since asking for its next page would do it again.
    pub paging: Option<Paging>,
    pub budget: usize,
    /// The top-level list to cut, where that is not the reply's main list.
    pub list: Option<&'static str>,
    /// Whether to point to `query_records`.
    pub can_query: bool,
}

#[derive(Serialize)]
struct Truncated {
    path: String,
    returned: usize,
    total: usize,
    /// The whole list has at least `total` rows.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    may_have_more: bool,
    next_offset: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    left_out: Vec<String>,
    note: &'static str,
}

/// A value that is kept or left out whole, unless it is the list that is cut.
struct ResultPart<'a> {
    path: Vec<String>,
    json: &'a str,
}

/// `json` is valid and compact. It comes back unchanged if it fits and no rows are skipped or
/// follow it. An offset is refused where there is no list, or the list is too short.
pub fn fit(json: String, fitting: Fitting) -> Result<String, ToolError> {
    let Fitting { paging, budget, .. } = fitting;
    // `skip` rows are still to be dropped here. `skipped` counts those that the API dropped too.
    let Paging {
        offset,
        start,
        remainder,
    } = paging.unwrap_or_default();
    let (skip, skipped) = (offset.saturating_sub(start), offset.max(start));
    if json.len() <= budget && skip == 0 && remainder == Remainder::None {
        return Ok(json);
    }
    let json = json::as_object(json);
    let mut parts = Vec::new();
    split(&json, &mut Vec::new(), &mut parts);
    let list = list_to_cut(&json, &parts, fitting.list);
    if list.is_none() && skip > 0 {
        return Err(ToolError::Refused(
            "this result has no list, so `offset` does not apply. Leave it out".into(),
        ));
    }
    let rows: Vec<&RawValue> = match list.and_then(|index| parts.get(index)) {
        Some(list) => serde_json::from_str(list.json).map_err(ToolError::shape)?,
        None => Vec::new(),
    };
    if skip > 0 && skip >= rows.len() {
        return Err(ToolError::Refused(format!(
            "`offset` is {offset}, but the API's reply has only {} rows. Give a smaller one, or \
             put an action's own offset in `params`",
            start + rows.len()
        )));
    }
    let page = CutPage {
        parts: &parts,
        list,
        rows: rows.get(skip..).unwrap_or_default(),
        skipped,
        remainder,
        fitting,
    };
    Ok(page.fit(budget))
}

/// The index of the top-level list called `name`, or else of the main list.
fn list_to_cut(json: &str, parts: &[ResultPart], name: Option<&str>) -> Option<usize> {
    let (list, _) = pagination::select_list(pagination::lists(json), name)?;
    parts
        .iter()
        .position(|part| std::ptr::eq(part.json, list.json.get()))
}

/// Flattens nested objects into `parts`. The API's own top-level `truncated` is renamed.
fn split<'a>(json: &'a str, path: &mut Vec<String>, parts: &mut Vec<ResultPart<'a>>) {
    if json.starts_with('{')
        && path.len() < MAX_DEPTH
        && let Ok(members) = serde_json::from_str::<IndexMap<String, &RawValue>>(json)
        && !members.is_empty()
        && parts.len() + members.len() <= MAX_PARTS
    {
        for (name, value) in members {
            if path.is_empty() && name == "truncated" {
                path.push("api_truncated".to_owned());
            } else {
                path.push(name);
            }
            split(value.get(), path, parts);
            path.pop();
        }
    } else {
        parts.push(ResultPart {
            path: path.clone(),
            json,
        });
    }
}

struct CutPage<'a> {
    parts: &'a [ResultPart<'a>],
    /// Which part is the list to cut.
    list: Option<usize>,
    /// Its rows from the offset on.
    rows: &'a [&'a RawValue],
    skipped: usize,
    remainder: Remainder,
    fitting: Fitting,
}

impl CutPage<'_> {
    fn fit(&self, budget: usize) -> String {
        let row_bytes: usize = self.rows.iter().map(|row| row.get().len() + 1).sum();
        self.as_last_page(row_bytes, budget)
            .or_else(|| self.with_fewer_rows(row_bytes, budget))
            .unwrap_or_else(|| self.as_note_alone())
    }

    /// All that is left, with no note, if that fits and nothing follows it.
    fn as_last_page(&self, row_bytes: usize, budget: usize) -> Option<String> {
        if row_bytes > budget || self.remainder != Remainder::None {
            return None;
        }
        let page = self.render(self.rows.len(), &[]);
        (page.len() <= budget).then_some(page)
    }

    /// Other parts are left out, largest first, only until the rows have a fair share of the room.
    /// If that cannot be had, room for one row will do, and then room for none.
    fn with_fewer_rows(&self, row_bytes: usize, budget: usize) -> Option<String> {
        let one_row = self.rows.first().map_or(0, |row| row.get().len());
        let fair_share = one_row.max(row_bytes.min(budget / 8));
        let others = self.others_largest_first();
        let (left_out, room) = [fair_share, one_row, 0]
            .into_iter()
            .find_map(|needed| self.make_room(&others, needed, budget))?;
        let returned = self.rows_within(room);
        Some(with_truncated(
            &self.render(returned, left_out),
            &self.truncated(returned, left_out),
        ))
    }

    fn others_largest_first(&self) -> Vec<usize> {
        let mut others: Vec<_> = self
            .parts
            .iter()
            .enumerate()
            .filter(|(index, _)| Some(*index) != self.list)
            .collect();
        others.sort_by_key(|(_, part)| std::cmp::Reverse(part.json.len()));
        others
            .into_iter()
            .map(|(index, _)| index)
            .take(MAX_LEFT_OUT)
            .collect()
    }

    /// The fewest of `others` to leave out so that the rows get `needed` bytes, and the room that
    /// they then get.
    fn make_room<'a>(
        &self,
        others: &'a [usize],
        needed: usize,
        budget: usize,
    ) -> Option<(&'a [usize], usize)> {
        for count in 0..=others.len() {
            let left_out = others.get(..count)?;
            if let Some(room) = budget.checked_sub(self.overhead(left_out))
                && room >= needed
            {
                return Some((left_out, room));
            }
        }
        None
    }

    /// How many rows fit in `room` bytes, with commas between them.
    fn rows_within(&self, room: usize) -> usize {
        let mut used = 0;
        for (count, row) in self.rows.iter().enumerate() {
            used += row.get().len();
            if used > room {
                return count;
            }
            used += ",".len();
        }
        self.rows.len()
    }

    /// The last resort: nothing of the result, and a note that says so.
    fn as_note_alone(&self) -> String {
        let truncated = Truncated {
            path: String::new(),
            returned: 0,
            total: 1,
            may_have_more: false,
            next_offset: None,
            left_out: Vec::new(),
            note: self.note_on_loss(),
        };
        with_truncated("{}", &truncated)
    }

    /// The most that a page takes besides its rows.
    fn overhead(&self, left_out: &[usize]) -> usize {
        let most = self.total().max(1000);
        let longest = Truncated {
            returned: most,
            total: most,
            next_offset: Some(most),
            note: self.longest_note(),
            ..self.truncated(0, left_out)
        };
        with_truncated(&self.render(0, left_out), &longest).len()
    }

    fn longest_note(&self) -> &'static str {
        let notes = [
            self.note_on_loss(),
            self.note_on_going_on(),
            if matches!(self.remainder, Remainder::Unreachable(_)) {
                OUT_OF_REACH
            } else {
                ""
            },
        ];
        notes
            .into_iter()
            .max_by_key(|note| note.len())
            .unwrap_or_default()
    }

    fn total(&self) -> usize {
        match self.remainder {
            Remainder::Reachable(Some(total)) | Remainder::Unreachable(Some(total)) => total,
            _ => self.skipped.saturating_add(self.rows.len()),
        }
    }

    fn note_on_going_on(&self) -> &'static str {
        if self.fitting.can_query {
            GO_ON_OR_QUERY
        } else {
            GO_ON
        }
    }

    fn note_on_loss(&self) -> &'static str {
        if self.fitting.paging.is_none() {
            WAS_A_WRITE
        } else if self.fitting.list.is_some() {
            SELECT_LESS
        } else if self.fitting.can_query && self.list.is_some() {
            SEE_FIELDS
        } else {
            SEE_ALL
        }
    }

    fn truncated(&self, returned: usize, left_out: &[usize]) -> Truncated {
        let name = |index: &usize| {
            self.parts
                .get(*index)
                .map(|part| text::clip(&part.path.join("."), MAX_PATH_BYTES))
        };
        let mut names: Vec<_> = left_out.iter().filter_map(name).collect();
        let path = self
            .list
            .as_ref()
            .and_then(name)
            .or(names.first().cloned())
            .unwrap_or_default();
        // A row that fits no page is named and stepped over, so that the rows after it can be
        // reached.
        let is_stuck = returned == 0 && !self.rows.is_empty();
        if is_stuck {
            names.push(format!("{path}[{}]", self.skipped));
        }
        let passed = returned + usize::from(is_stuck);
        let has_more = self.fitting.paging.is_some()
            && (passed < self.rows.len() || matches!(self.remainder, Remainder::Reachable(_)));
        let next_offset = has_more.then(|| self.skipped.saturating_add(passed));
        let note = if !names.is_empty() {
            self.note_on_loss()
        } else if has_more {
            self.note_on_going_on()
        } else if matches!(self.remainder, Remainder::Unreachable(_)) {
            OUT_OF_REACH
        } else {
            self.note_on_loss()
        };
        Truncated {
            path,
            returned,
            total: if self.list.is_some() { self.total() } else { 1 },
            may_have_more: matches!(
                self.remainder,
                Remainder::Reachable(None) | Remainder::Unreachable(None)
            ),
            next_offset,
            left_out: names,
            note,
        }
    }

    /// The parts in their objects again, with `returned` rows of the list.
    fn render(&self, returned: usize, left_out: &[usize]) -> String {
        let mut out = String::from("{");
        let mut open: &[String] = &[];
        for (index, part) in self.parts.iter().enumerate() {
            if left_out.contains(&index) {
                continue;
            }
            let Some((name, objects)) = part.path.split_last() else {
                return part.json.to_owned();
            };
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
                let rows: Vec<_> = self
                    .rows
                    .iter()
                    .take(returned)
                    .map(|row| row.get())
                    .collect();
                out.extend(["[", &rows.join(","), "]"]);
            } else {
                out.push_str(part.json);
            }
            open = objects;
        }
        out + &"}".repeat(open.len() + 1)
    }
}

fn with_truncated(json: &str, truncated: &Truncated) -> String {
    json::with_member(
        json,
        "truncated",
        &serde_json::to_string(truncated).unwrap_or_default(),
    )
}

#[cfg(test)]
mod tests;
