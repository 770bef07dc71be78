//! Turns a reply into a table of typed columns.
//!
//! SQLite would add up `"$1,200.00"` as 0 and compare `3/15/2025` as text. So each column gets the
//! kind that most of its values have, as in the pivot table, and they are stored in one form.

use indexmap::{IndexMap, IndexSet};
use rusqlite::types::Value as SqlValue;
use serde_json::value::RawValue;

use crate::{
    records::{
        QueryRefusal, Table, number,
        profile::Profile,
        table::{self, MAX_PATH_DEPTH, PARENT},
        value::{Cell, Style, StyleEvidence, Value, ValueKind},
    },
    util::{json, text},
};

const MAX_COLUMNS: usize = 500;
const MAX_CELLS: usize = 3_000_000;
/// A float holds every integer of this many digits.
const EXACT_DIGITS: u64 = 15;
const MAX_EXAMPLES: usize = 3;

/// How a column's values are stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    /// Amounts, also whole ones, so that they do not divide to an integer.
    Real,
    /// Ids, which must keep every digit.
    Integer,
    YesNo,
    /// ISO text, without its zone.
    Date,
    Json,
    Text,
}

impl Storage {
    pub fn sql_type(self) -> &'static str {
        match self {
            Self::Real => "REAL",
            Self::Integer | Self::YesNo => "INTEGER",
            Self::Date | Self::Json | Self::Text => "TEXT",
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Real => "number",
            Self::Integer => "integer",
            Self::YesNo => "1 or 0",
            Self::Date => "date",
            Self::Json => "JSON",
            Self::Text => "text",
        }
    }
}

pub struct SqlTable<'a> {
    pub name: String,
    /// Where its rows are in the reply.
    pub path: String,
    pub len: usize,
    pub columns: Vec<SqlColumn<'a>>,
    /// What holds of the table as a whole.
    pub notes: Vec<String>,
    /// The rows whose timestamps are not all at one offset from UTC.
    pub rows_across_offsets: usize,
}

pub struct SqlColumn<'a> {
    pub name: String,
    pub storage: Storage,
    pub profile: Profile,
    style: Style,
    /// By row. It ends after the last row that has this field.
    values: Vec<Option<&'a RawValue>>,
    /// How many values were not of the column's kind and became NULL, and a few of them.
    pub unreadable: usize,
    pub unreadable_examples: IndexSet<String>,
    pub has_strings: bool,
    pub blanks: usize,
    /// Whether it is JSON with objects in it, whose values are not converted.
    pub has_objects: bool,
}

/// Each field's values by row. The key is the field's names from the row inwards.
type Fields<'a> = IndexMap<Vec<String>, Vec<Option<&'a RawValue>>>;

impl<'a> SqlTable<'a> {
    pub fn of(name: &str, path: Option<&str>, reply: &'a str) -> Result<Self, QueryRefusal> {
        let table = Table::or_one_row(reply, path)?;
        let mut fields = Fields::new();
        for (index, row) in table.rows().iter().enumerate() {
            let outer = table.outer_rows(index);
            for (depth, row) in [*row].into_iter().chain(outer).enumerate() {
                let mut path = vec![PARENT.trim_end_matches('.').to_owned(); depth];
                flatten(row, index, &mut path, depth, &mut fields);
            }
            if fields.len() > MAX_COLUMNS || fields.len() * table.rows().len() > MAX_CELLS {
                return Err(QueryRefusal(format!(
                    "the rows are over the limit of {MAX_COLUMNS} columns or {MAX_CELLS} cells. \
                     Narrow them with the tool's own filters, or use query_records"
                )));
            }
        }
        // A null in place of an object needs no column of its own.
        let objects: IndexSet<_> = fields
            .keys()
            .flat_map(|path| (1..path.len()).filter_map(|end| Some(path.get(..end)?.to_vec())))
            .collect();
        let mut notes = Vec::from_iter(table.note_on_outer_rows());
        let mut columns: Vec<SqlColumn> = Vec::new();
        for (path, values) in fields {
            let dotted = if path.is_empty() {
                "value".to_owned()
            } else {
                path.join(".").replace('\0', "")
            };
            let is_taken = |name: &str| {
                columns
                    .iter()
                    .any(|column| column.name.eq_ignore_ascii_case(name))
            };
            let column = SqlColumn::of(unique_name(&dotted, is_taken), values);
            if column.profile.kind().is_none() && objects.contains(&path) {
                continue;
            } else if column.name != table::trimmed(&dotted) {
                notes.push(format!(
                    "A second field called `{}` is the column `{}`.",
                    table::trimmed(&dotted),
                    column.name
                ));
            }
            columns.push(column);
        }
        if table.rows().is_empty() && path.is_none() && table.path != "data" {
            notes.push(
                "For the fields beside the list, as one row, give the `path` data.".to_owned(),
            );
        }
        Ok(Self {
            name: name.to_owned(),
            len: table.rows().len(),
            path: table.path,
            columns,
            notes,
            rows_across_offsets: 0,
        })
    }

    /// The values of one row, as they are stored.
    pub fn row(&mut self, index: usize) -> Vec<SqlValue> {
        let mut offsets = IndexSet::new();
        let mut values = Vec::with_capacity(self.columns.len());
        for column in &mut self.columns {
            let cell = Cell::of(column.values.get(index).copied().flatten(), column.style);
            if let Value::Date(when) = &cell.value {
                offsets.extend(when.offset_minutes());
            }
            values.push(column.store(&cell));
        }
        self.rows_across_offsets += usize::from(offsets.len() > 1);
        values
    }
}

/// Adds one row's values. An outer row's lists are left out, since they would be repeated for each
/// of their own items.
fn flatten<'a>(
    json: &'a RawValue,
    row: usize,
    path: &mut Vec<String>,
    depth: usize,
    fields: &mut Fields<'a>,
) {
    if path.len() <= MAX_PATH_DEPTH
        && let Some(members) = json::members(json)
    {
        for (name, inner) in members.into_iter().take(MAX_COLUMNS + 1) {
            path.push(table::trimmed(&name).to_owned());
            flatten(inner, row, path, depth, fields);
            path.pop();
        }
    } else if depth == 0 || !json.get().starts_with('[') {
        let index = match fields.get_full(path.as_slice()) {
            Some((index, _, values)) if values.len() <= row => index,
            // Names that differ only in the spaces round them share a column, unless a row has both.
            _ => {
                let mut key = path.clone();
                while fields.get(&key).is_some_and(|values| values.len() > row)
                    && let Some(last) = key.last_mut()
                {
                    last.push(' ');
                }
                let field = fields.entry(key);
                let index = field.index();
                field.or_default();
                index
            }
        };
        if let Some((_, values)) = fields.get_index_mut(index) {
            values.resize(row, None);
            values.push(Some(json));
        }
    }
}

/// `wanted` without the spaces round it, or else that with the first free number after it.
pub fn unique_name(wanted: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let wanted = table::trimmed(wanted);
    let numbered = (2..).map(|number| format!("{wanted}_{number}"));
    let mut names = [wanted.to_owned()].into_iter().chain(numbered);
    names.find(|name| !is_taken(name)).unwrap_or_default()
}

impl<'a> SqlColumn<'a> {
    pub fn of(name: String, values: Vec<Option<&'a RawValue>>) -> Self {
        let mut evidence = StyleEvidence::default();
        for json in values.iter().flatten() {
            evidence.add(json);
        }
        let mut column = Self {
            name,
            storage: Storage::Text,
            profile: Profile::default(),
            style: evidence.style(),
            values,
            unreadable: 0,
            unreadable_examples: IndexSet::new(),
            has_strings: false,
            blanks: 0,
            has_objects: false,
        };
        let (mut has_codes, mut has_long_integers, mut are_all_integers) = (false, false, true);
        for json in column.values.iter().flatten() {
            let cell = Cell::of(Some(json), column.style);
            column.profile.add(&cell);
            column.has_strings |= cell.kind().is_some() && json.get().starts_with('"');
            column.has_objects |= json.get().starts_with("[{");
            if let Value::Number(number) = &cell.value {
                let is_plain = cell
                    .text
                    .bytes()
                    .all(|byte| byte.is_ascii_digit() || byte == b'-');
                has_codes |= cell.is_a_code();
                has_long_integers |= is_plain && number.digits() > EXACT_DIGITS;
                are_all_integers &= cell.text.parse::<i64>().is_ok();
            }
        }
        let is_exact = column.is_an_id() || has_long_integers;
        let is_clean = are_all_integers && !column.has_strings && !column.profile.is_mixed();
        column.storage = match column.profile.kind() {
            Some(ValueKind::Number) if is_exact && is_clean => Storage::Integer,
            _ if is_exact || has_codes => Storage::Text,
            Some(ValueKind::Number) => Storage::Real,
            Some(ValueKind::Date) => Storage::Date,
            Some(ValueKind::YesNo) => Storage::YesNo,
            Some(ValueKind::Nested) => Storage::Json,
            _ => Storage::Text,
        };
        column
    }

    pub fn is_an_id(&self) -> bool {
        text::words(&self.name)
            .last()
            .is_some_and(|word| word == "id")
    }

    fn store(&mut self, cell: &Cell) -> SqlValue {
        let stored = match (self.storage, &cell.value) {
            (_, Value::Blank) => {
                self.blanks += 1;
                Some(SqlValue::Null)
            }
            (Storage::Text, _) | (Storage::Json, Value::Nested) => {
                Some(cell.text.to_string().into())
            }
            (Storage::Json, _) => Some(cell.to_json().into_owned().into()),
            (Storage::Integer, _) => cell.text.parse().ok().map(SqlValue::Integer),
            (Storage::Real, Value::Number(amount)) => {
                number::written(amount).parse().ok().map(SqlValue::Real)
            }
            (Storage::YesNo, Value::YesNo(yes)) => Some((*yes).into()),
            (Storage::Date, Value::Date(when)) => Some(when.iso().into()),
            _ => None,
        };
        stored.unwrap_or_else(|| {
            self.unreadable += 1;
            if self.unreadable_examples.len() < MAX_EXAMPLES {
                self.unreadable_examples.insert(cell.quoted());
            }
            SqlValue::Null
        })
    }
}
