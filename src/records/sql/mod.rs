//! Runs one SQL `SELECT` over the rows of several replies, in an in-memory SQLite database.
//!
//! The SQL comes from a stranger. It is confined here by SQLite's own means, and the tools run this
//! module only in a child process, which has no key and can be killed.
//!
//! `table` turns a reply into typed columns, `database` loads and confines them, `functions` makes
//! sums exact, and `notes` says what could mislead in the columns that a query read.

mod database;
mod describe;
mod functions;
mod notes;
mod output;
mod table;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use self::{database::Database, describe::TableDescription, table::SqlTable};
use super::{QueryRefusal, TimeZone, Window};

#[derive(Deserialize, Serialize)]
pub struct SqlQuery {
    pub tables: Vec<TableSource>,
    /// Without it, the tables are described.
    pub sql: Option<String>,
    pub time_zone: Option<TimeZone>,
    pub window: Window,
}

/// How one reply is to be made a table.
#[derive(Deserialize, Serialize)]
pub struct TableSource {
    pub name: String,
    pub path: Option<String>,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub struct SqlReport {
    pub rows_read: IndexMap<String, usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub partial: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    today: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    tables: Vec<TableDescription>,
    /// Those in the window.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<Vec<Box<RawValue>>>,
    /// How many rows the query gave, in the window or not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub row_count: Option<usize>,
}

/// `replies` has the JSON of each of the query's tables.
pub fn run(query: &SqlQuery, replies: &[String]) -> Result<SqlReport, QueryRefusal> {
    let zone = query.time_zone.as_ref();
    let replies: Vec<_> = replies
        .iter()
        .map(|json| TimeZone::convert(zone, json))
        .collect();
    let mut database = Database::open(replies.iter().map(|json| json.len()).sum())?;
    for (source, reply) in query.tables.iter().zip(&replies) {
        let table = SqlTable::of(&source.name, source.path.as_deref(), reply)
            .map_err(|why| QueryRefusal(format!("in the table `{}`, {why}", source.name)))?;
        database.load(table)?;
    }
    let mut report = SqlReport::default();
    if let Some(sql) = &query.sql {
        let selected = database.select(sql, query.window)?;
        report.notes = notes::on_columns(&database, zone, Some(&selected.columns_read))?;
        report.rows = Some(selected.rows);
        report.row_count = Some(selected.count);
    } else {
        report.notes = notes::on_columns(&database, zone, None)?;
        report.today = Some(TimeZone::today(zone).to_string());
        report.tables = describe::tables(&database)?;
    }
    let lengths = database
        .tables
        .iter()
        .map(|table| (table.name.clone(), table.len));
    report.rows_read = lengths.collect();
    Ok(report)
}

#[cfg(test)]
mod tests;
