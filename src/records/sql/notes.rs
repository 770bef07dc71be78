//! Says what could mislead in the columns that a query read: values that became NULL, numbers that
//! stayed text, one name spelled two ways, and the zone that times are in.

use std::collections::HashMap;

use super::{
    database::{ColumnsRead, Database, quoted},
    table::{SqlColumn, SqlTable, Storage},
};
use crate::{
    records::{
        TimeZone,
        value::{self, ValueKind},
    },
    util::{json, text},
};

const MAX_NOTES: usize = 20;
const MAX_EXAMPLES: usize = 3;

/// Without `read`, they are of all columns.
pub fn on_columns(
    database: &Database,
    zone: Option<&TimeZone>,
    read: Option<&ColumnsRead>,
) -> rusqlite::Result<Vec<String>> {
    let mut notes = Vec::new();
    let mut spellings = Spellings::new();
    for table in &database.tables {
        let is_read = |column: &&SqlColumn| {
            read.is_none_or(|read| read.contains(&(table.name.clone(), column.name.clone())))
        };
        let columns: Vec<_> = table.columns.iter().filter(is_read).collect();
        let mut own = table.notes.clone();
        if table.len == 0 {
            own.insert(0, on_empty_table(table));
        }
        // Without a query, each column's description counts its blanks.
        own.extend(read.and_then(|_| on_blanks(table, &columns)));
        own.extend(on_zones(table, &columns, zone));
        for column in columns {
            own.extend(on_values(column, zone));
            if column.storage == Storage::Text && !column.is_an_id() {
                own.extend(on_spellings(database, table, column, &mut spellings)?);
            }
        }
        notes.extend(own.iter().map(|note| format!("In {}: {note}", table.name)));
    }
    if notes.len() > MAX_NOTES {
        let more = notes.split_off(MAX_NOTES).len();
        notes.push(format!(
            "There are {more} more notes. Select fewer columns to see them."
        ));
    }
    Ok(notes)
}

fn names_of<'a>(columns: impl IntoIterator<Item = &'a SqlColumn<'a>>) -> String {
    let name = |column: &SqlColumn| format!("`{}`", text::clip(&column.name, 60));
    Vec::from_iter(columns.into_iter().map(name)).join(", ")
}

fn on_empty_table(table: &SqlTable) -> String {
    let note = format!(
        "`{}` has no rows, so its columns are not known.",
        table.path
    );
    if table.columns.is_empty() {
        return note;
    }
    format!(
        "{note} No other table has {}, so check the spelling: it was taken to be here, and is NULL.",
        names_of(&table.columns)
    )
}

/// Of numbers and dates, and of a nested field whose object is a plain value in some rows.
fn on_blanks(table: &SqlTable, columns: &[&SqlColumn]) -> Option<String> {
    let matters = |column: &&&SqlColumn| {
        let outer = column.name.rsplit_once('.').map(|(outer, _)| outer);
        let is_outer = |other: &SqlColumn| Some(other.name.as_str()) == outer;
        column.blanks > 0
            && (matches!(column.storage, Storage::Real | Storage::Date)
                || table.columns.iter().any(is_outer))
    };
    let count =
        |column: &&SqlColumn| format!("`{}` in {}", text::clip(&column.name, 60), column.blanks);
    let counts: Vec<_> = columns.iter().filter(matters).map(count).collect();
    (!counts.is_empty()).then(|| {
        format!(
            "some of the {} rows are blank, so arithmetic and comparisons leave them out: {}.",
            table.len,
            counts.join(", ")
        )
    })
}

fn on_values(column: &SqlColumn, zone: Option<&TimeZone>) -> Option<String> {
    let (name, profile) = (text::clip(&column.name, 60), &column.profile);
    let holds_figures = [ValueKind::Number, ValueKind::Date, ValueKind::Unclear]
        .into_iter()
        .any(|kind| profile.has(kind));
    if column.unreadable > 0 {
        let examples = Vec::from_iter(column.unreadable_examples.iter().map(String::as_str));
        let rows = if column.unreadable == 1 {
            "row"
        } else {
            "rows"
        };
        Some(format!(
            "`{name}` is unreadable in {} {rows}, where it is NULL and so in no total: {}.",
            column.unreadable,
            examples.join(", ")
        ))
    } else if column.has_objects {
        Some(format!(
            "the amounts and dates inside `{name}` are not converted, so json_each may miscount them. Give it as a table's `path` instead."
        ))
    } else if zone.is_some()
        && column.storage == Storage::Real
        && profile.may_hold_dates_as_numbers()
    {
        Some(format!(
            "if `{name}` is a Unix time, time_zone does not apply to it, and its days are in UTC."
        ))
    } else if column.storage == Storage::YesNo && column.has_strings {
        Some(format!("`{name}` is 1 for yes and 0 for no."))
    } else if column.storage == Storage::Text
        && !column.is_an_id()
        && (holds_figures || profile.has_amounts_in_text())
    {
        Some(format!(
            "`{name}` is text, so comparing it or doing arithmetic on it may mislead. It holds {}.",
            profile.contents("")
        ))
    } else {
        None
    }
}

/// The first spelling of each folded name, in any column: a join compares across columns.
type Spellings = HashMap<String, String>;

fn on_spellings(
    database: &Database,
    table: &SqlTable,
    column: &SqlColumn,
    first_spellings: &mut Spellings,
) -> rusqlite::Result<Option<String>> {
    let (table, name) = (quoted(&table.name), quoted(&column.name));
    let distinct = format!("SELECT DISTINCT {name} FROM {table} WHERE length({name}) <= 100");
    let mut statement = database.connection.prepare(&distinct)?;
    let mut pairs = Vec::new();
    for spelling in statement.query_map([], |row| row.get::<_, String>(0))? {
        let spelling = spelling?;
        let first = first_spellings
            .entry(value::folded(&spelling))
            .or_insert_with(|| spelling.clone());
        if *first != spelling {
            pairs.push(format!(
                "{} and {}",
                json::quote(first),
                json::quote(&spelling)
            ));
        }
    }
    let more = if pairs.len() > MAX_EXAMPLES {
        "; and more"
    } else {
        ""
    };
    pairs.truncate(MAX_EXAMPLES);
    Ok((!pairs.is_empty()).then(|| {
        format!(
            "`{}` has one name spelled two ways, here or in another column, which SQL keeps apart: {}{more}.",
            text::clip(&column.name, 60),
            pairs.join("; ")
        )
    }))
}

fn on_zones(table: &SqlTable, columns: &[&SqlColumn], zone: Option<&TimeZone>) -> Vec<String> {
    let has_zones =
        |column: &&&SqlColumn| column.storage == Storage::Date && !column.profile.zones.is_empty();
    let columns: Vec<_> = columns.iter().filter(has_zones).collect();
    let names = names_of(columns.iter().map(|column| **column));
    let mut notes = vec![match zone {
        _ if columns.is_empty() => return Vec::new(),
        Some(zone) => format!("the times in {names} are in {}.", zone.name()),
        None if columns
            .iter()
            .all(|column| column.profile.zones.is_only_utc()) =>
        {
            format!(
                "the times in {names} are in UTC, and days are cut there. For the player's own days, give time_zone."
            )
        }
        None => format!(
            "the times in {names} are each in the zone that it was written in. To have one zone, give time_zone."
        ),
    }];
    if zone.is_some() {
        notes.extend(
            columns
                .iter()
                .filter_map(|column| column.profile.zones.note_on_plain_dates(&column.name)),
        );
    }
    for column in columns
        .iter()
        .filter(|column| column.profile.zones.without_zone > 0)
    {
        notes.push(format!(
            "{} of the times in {} have no zone, and stay as they were written.",
            column.profile.zones.without_zone,
            names_of([**column])
        ));
    }
    if columns.len() > 1 && table.rows_across_offsets > 0 {
        notes.push(format!(
            "the clocks differ between {names} in {} of the rows, as when daylight saving starts, \
             so a difference between them is off there. With time_zone UTC it is exact.",
            table.rows_across_offsets
        ));
    }
    notes
}
