//! Takes a reply or a query's report, and gives its rows as RFC 4180 CSV that is safe to open in a
//! spreadsheet.
//!
//! The view has the same rules in `server/view/records/csv.js`, and a test holds the two together.

use std::collections::HashMap;

use csv::{QuoteStyle, Terminator, WriterBuilder};
use indexmap::IndexMap;
use serde::Deserialize;
use serde_json::value::{RawValue, to_raw_value};

use super::{QueryRefusal, totals::Measure, value};
use crate::{
    api::pagination::{self, ReplyList},
    util::{json, text},
};

const MAX_COLUMNS: usize = 2_000;
const MAX_CELLS: usize = 50_000_000;
/// Without it, Excel takes the file for a legacy code page, and accents are garbled.
const BYTE_ORDER_MARK: &str = "\u{feff}";

pub struct Sheet {
    pub rows: Vec<Box<RawValue>>,
    /// What the rows alone do not show.
    pub cautions: Vec<String>,
}

/// A member's names, from the row inwards.
type ColumnPath = Vec<String>;

impl Sheet {
    /// The rows of its main table. Without one, its `data` is one row, in which each list is a
    /// cell.
    pub fn of_reply(reply: &str) -> Self {
        let is_a_table = |list: &ReplyList| {
            list.path == "data" || list.rows().iter().any(|row| row.get().starts_with('{'))
        };
        let members: json::Members = serde_json::from_str(reply).unwrap_or_default();
        let data = members
            .get("data")
            .copied()
            .or(serde_json::from_str(reply).ok());
        let tables = pagination::lists(reply)
            .into_iter()
            .filter(is_a_table)
            .collect();
        let mut content = data.map(fields_with_content).unwrap_or_default();
        let Some(table) = pagination::main_list(tables) else {
            let rows = match data {
                Some(row) if !content.is_empty() => vec![row.to_owned()],
                _ => Vec::new(),
            };
            return Self {
                rows,
                cautions: Vec::new(),
            };
        };
        content.retain(|path| table.path != *path && table.path != format!("data.{path}"));
        content.retain(|path| path != "success" && !table.is_described_by(path));
        let mut cautions = Vec::new();
        if !content.is_empty() {
            cautions.push(format!(
                "These are only the rows of {}. The result also has: {}. Leave out --csv to see \
                 those, or use query_records with `path` for another list.",
                table.path,
                text::clip(&content.join(", "), 300)
            ));
        }
        Self {
            rows: table.rows().into_iter().map(RawValue::to_owned).collect(),
            cautions,
        }
    }

    /// Its groups or rows. Totals alone are one row.
    pub fn of_report(report: &str) -> Self {
        #[derive(Default, Deserialize)]
        #[serde(default)]
        struct ParsedReport {
            #[serde(alias = "groups")]
            rows: Option<Vec<Box<RawValue>>>,
            partial: Option<String>,
            no_match: Option<String>,
            notes: Vec<String>,
            not_summed: IndexMap<String, usize>,
            rows_not_comparable: usize,
        }
        let parsed: ParsedReport = serde_json::from_str(report).unwrap_or_default();
        let mut cautions = Vec::new();
        if let Some(why) = parsed.partial {
            cautions.push(format!("This is partial. {why}"));
        }
        cautions.extend(parsed.no_match.into_iter().chain(parsed.notes));
        for (field, count) in parsed
            .not_summed
            .into_iter()
            .filter(|(_, count)| *count > 0)
        {
            cautions.push(format!(
                "Rows with a blank or unreadable `{field}`, which are not in the totals: {count}."
            ));
        }
        if parsed.rows_not_comparable > 0 {
            cautions.push(format!(
                "Rows that the filter could not judge, and left out: {}.",
                parsed.rows_not_comparable
            ));
        }
        let rows = parsed.rows.unwrap_or_else(|| {
            let mut totals: json::Members = serde_json::from_str(report).unwrap_or_default();
            let is_a_measure =
                |name: &str| Measure::ALL.iter().any(|measure| measure.name() == name);
            totals.retain(|name, _| {
                name == "rows_matched" || name == "not_summed" || is_a_measure(name)
            });
            to_raw_value(&totals).into_iter().collect()
        });
        Self { rows, cautions }
    }

    /// Nested fields are dotted columns, and a list is one cell of JSON. With no rows, it is empty.
    pub fn to_csv(&self) -> Result<String, QueryRefusal> {
        let mut columns = IndexMap::new();
        let mut lines = Vec::new();
        for row in &self.rows {
            let mut cells = HashMap::new();
            flatten(row, &mut ColumnPath::new(), &mut columns, &mut cells);
            lines.push(cells);
            if columns.len() > MAX_COLUMNS || columns.len() * self.rows.len() > MAX_CELLS {
                let limits = format!("{MAX_COLUMNS} columns or {MAX_CELLS} cells");
                return Err(QueryRefusal(format!(
                    "the table is over the limit of {limits}. Use query_records with `fields`"
                )));
            }
        }
        if lines.is_empty() {
            return Ok(String::new());
        }
        // A null in place of an object needs no column of its own.
        let has_inner = |path: &ColumnPath| {
            !path.is_empty()
                && columns
                    .keys()
                    .any(|other| other.len() > path.len() && other.starts_with(path))
        };
        let kept: Vec<_> = columns
            .iter()
            .enumerate()
            .filter(|(_, (path, has_value))| **has_value || !has_inner(path))
            .collect();
        let name = |path: &ColumnPath| {
            if path.is_empty() {
                "value".to_owned()
            } else {
                path.join(".")
            }
        };
        let header: Vec<_> = kept
            .iter()
            .map(|(_, (path, _))| guarded(name(path)))
            .collect();

        let places: Vec<_> = kept.iter().map(|(place, _)| *place).collect();
        write_csv(&header, &places, &lines)
    }
}

/// The dotted names of the fields in `data` that say something. A list at the top has none.
fn fields_with_content(data: &RawValue) -> Vec<String> {
    if data.get().starts_with('[') {
        return Vec::new();
    }
    let mut columns = IndexMap::new();
    let mut cells = HashMap::new();
    flatten(data, &mut ColumnPath::new(), &mut columns, &mut cells);
    let mut names = Vec::new();
    for (place, path) in columns.keys().enumerate() {
        // An empty list and its count say only that there are no rows.
        if cells.get(&place).is_some_and(|cell| cell != "[]")
            && path.last().is_none_or(|name| name != "count")
        {
            names.push(path.join("."));
        }
    }
    names
}

/// Writes the header, and then each line's cells at `places`.
fn write_csv(
    header: &[String],
    places: &[usize],
    lines: &[HashMap<usize, String>],
) -> Result<String, QueryRefusal> {
    // Some spreadsheets also split at these, which would let a formula start inside a cell.
    let mut texts = header.iter().chain(lines.iter().flat_map(HashMap::values));
    let style = if texts.any(|text| text.contains([';', '\t'])) {
        QuoteStyle::Always
    } else {
        QuoteStyle::Necessary
    };
    let mut writer = WriterBuilder::new()
        .terminator(Terminator::CRLF)
        .quote_style(style)
        .from_writer(Vec::new());
    let failed = |error: csv::Error| QueryRefusal(error.to_string());
    writer.write_record(header).map_err(failed)?;
    for cells in lines {
        let record = places
            .iter()
            .map(|place| cells.get(place).map_or("", String::as_str));
        writer.write_record(record).map_err(failed)?;
    }
    let bytes = writer
        .into_inner()
        .map_err(|error| QueryRefusal(error.to_string()))?;
    Ok(BYTE_ORDER_MARK.to_owned() + &String::from_utf8_lossy(&bytes))
}

/// Adds a value's cells, each under its column's place. `columns` says of each whether it has any
/// value but null.
fn flatten(
    json: &RawValue,
    path: &mut ColumnPath,
    columns: &mut IndexMap<ColumnPath, bool>,
    cells: &mut HashMap<usize, String>,
) {
    match json::members(json) {
        Some(members) if !members.is_empty() || path.is_empty() => {
            for (name, inner) in members {
                path.push(name);
                flatten(inner, path, columns, cells);
                path.pop();
            }
        }
        _ => {
            let column = columns.entry(path.clone());
            let (place, has_value) = (column.index(), column.or_default());
            if json.get() != "null" {
                *has_value = true;
                cells.insert(place, guarded(value::plain(json.get()).into_owned()));
            }
        }
    }
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula. A negative number
/// stays a number.
fn guarded(text: String) -> String {
    let visible =
        text.trim_start_matches(|c: char| c.is_whitespace() || c.is_control() || c == '\u{feff}');
    let may_run = text.starts_with(['\t', '\r', '\n'])
        || visible.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    if may_run && !is_a_negative_number(&text) {
        format!("'{text}")
    } else {
        text
    }
}

fn is_a_negative_number(text: &str) -> bool {
    let Some(amount) = text.strip_prefix("-$").or(text.strip_prefix('-')) else {
        return false;
    };
    let (mantissa, exponent) = amount.split_once(['e', 'E']).unwrap_or((amount, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let exponent = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    mantissa.ends_with(|c: char| c.is_ascii_digit())
        && whole.split(',').all(is_digits)
        && is_digits(fraction)
        && !exponent.is_empty()
        && is_digits(exponent)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(rows: &str, expected: &str) {
        let csv = Sheet::of_reply(&format!(r#"{{"data":{rows}}}"#))
            .to_csv()
            .unwrap();
        assert_eq!(
            csv.strip_prefix('\u{feff}').unwrap().replace("\r\n", "|"),
            expected
        );
    }

    #[test]
    fn nested_fields_are_dotted_columns_and_a_list_is_one_cell() {
        check(
            r#"[{"at":null,"n":1.50},{"at":{"name":"Café"},"tags":[1,"a"]}]"#,
            r#"n,at.name,tags|1.50,,|,Café,"[1,""a""]"|"#,
        );
    }

    #[test]
    fn a_formula_stays_text_in_headers_too_and_a_negative_number_stays_a_number() {
        check(
            r#"[{"=a":"=1+1","b":" @x","c":"-2+3","d":-5,"e":"-$5.25"}]"#,
            "'=a,b,c,d,e|'=1+1,' @x,'-2+3,-5,-$5.25|",
        );
    }

    #[test]
    fn a_control_character_does_not_hide_a_formula() {
        check(r#"[{"a":"\u0000=1+1"}]"#, "a|'\0=1+1|");
    }

    #[test]
    fn a_record_is_not_lost_to_a_list_inside_it() {
        check(
            r#"{"won":8400,"states":["NV"],"warnings":[]}"#,
            r#"won,states,warnings|8400,"[""NV""]",[]|"#,
        );
        let beside = Sheet::of_reply(r#"{"data":{"won":8400,"forms":[{"id":1}],"count":1}}"#);
        assert!(beside.cautions[0].contains("rows of data.forms. The result also has: won."));
        for nothing in [r#"{"data":null}"#, r#"{"data":{"forms":[],"count":0}}"#] {
            assert!(Sheet::of_reply(nothing).rows.is_empty());
        }
    }

    #[test]
    fn no_formula_can_start_after_another_separator() {
        check(r#"[{"a":"x;=1+1","b":2}]"#, r#""a","b"|"x;=1+1","2"|"#);
    }

    #[test]
    fn what_is_no_list_of_objects_still_makes_a_table() {
        check(r#"{"summary":{"forms":2}}"#, "summary.forms|2|");
        check(
            r#"[9007199254740993,null]"#,
            r#"value|9007199254740993|""|"#,
        );
    }
}
