//! Describes the tables' columns, for a call that has no query.

use rusqlite::{Row, types::ValueRef};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::{
    database::{Database, quoted},
    table::{SqlColumn, SqlTable},
};
use crate::util::json;

/// A column with no more different values than this has them all listed.
const FEW_VALUES: usize = 8;

#[derive(Deserialize, Serialize)]
pub struct TableDescription {
    name: String,
    path: String,
    columns: Vec<ColumnDescription>,
}

#[derive(Deserialize, Serialize)]
struct ColumnDescription {
    name: String,
    kind: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    example: Option<Box<RawValue>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    values: Option<Vec<Box<RawValue>>>,
    blanks: usize,
}

pub fn tables(database: &Database) -> rusqlite::Result<Vec<TableDescription>> {
    let describe_table = |table: &SqlTable| {
        let columns = table
            .columns
            .iter()
            .map(|column| describe_column(database, table, column));
        Ok(TableDescription {
            name: table.name.clone(),
            path: table.path.clone(),
            columns: columns.collect::<rusqlite::Result<_>>()?,
        })
    };
    database.tables.iter().map(describe_table).collect()
}

fn describe_column(
    database: &Database,
    table: &SqlTable,
    column: &SqlColumn,
) -> rusqlite::Result<ColumnDescription> {
    let (table, name) = (quoted(&table.name), quoted(&column.name));
    let shown = |row: &Row| {
        let json = match row.get_ref(0)? {
            ValueRef::Text(bytes) => {
                // Its spaces are kept, since a comparison needs them.
                let text = String::from_utf8_lossy(bytes);
                let start: String = text.chars().take(80).collect();
                let cut = if start.len() < text.len() { "…" } else { "" };
                json::quote(&(start + cut))
            }
            other => database.writer.value(other),
        };
        Ok(RawValue::from_string(json).unwrap_or_default())
    };
    let distinct =
        format!("SELECT DISTINCT {name} FROM {table} WHERE {name} NOT NULL LIMIT {FEW_VALUES} + 1");
    let mut statement = database.connection.prepare(&distinct)?;
    let values: Vec<_> = statement.query_map([], shown)?.collect::<Result<_, _>>()?;
    let are_few = values.len() <= FEW_VALUES;
    Ok(ColumnDescription {
        name: column.name.clone(),
        kind: column.storage.name().to_owned(),
        example: values.first().filter(|_| !are_few).cloned(),
        values: are_few.then_some(values),
        blanks: column.blanks + column.unreadable,
    })
}
