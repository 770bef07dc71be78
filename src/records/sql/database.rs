//! The in-memory database: loads the tables, and runs a query that can only read them.
//!
//! The settings follow <https://sqlite.org/security.html>. The authorizer allows nothing but
//! reading, and also tells us which columns a query reads, so that the notes cover just those.

use std::{
    collections::HashSet,
    sync::{Arc, Mutex},
};

use rusqlite::{
    Connection, ErrorCode,
    config::DbConfig,
    hooks::{AuthAction, AuthContext, Authorization},
    limits::Limit,
    params_from_iter,
    types::Value as SqlValue,
};
use serde_json::value::RawValue;

use super::{
    functions,
    output::RowWriter,
    table::{SqlColumn, SqlTable},
};
use crate::{
    records::{QueryRefusal, Window},
    util::{lock, text},
};

/// SQLite may use this much, and three times the size of the replies.
const BASE_HEAP_BYTES: usize = 48 << 20;
const MAX_VALUE_BYTES: i32 = 4 << 20;
const MAX_RESULT_ROWS: usize = 100_000;
const MAX_RESULT_BYTES: usize = 20 << 20;
const MAX_COLUMNS_SHOWN: usize = 60;
const MAX_COLUMNS_ASSUMED: usize = 50;
const ONLY_SELECT: &str =
    "`sql` must be one SELECT. It can only read the tables, so nothing was run";

/// The table and name of each column that a query reads.
pub type ColumnsRead = HashSet<(String, String)>;

pub struct Database<'a> {
    pub connection: Connection,
    pub tables: Vec<SqlTable<'a>>,
    pub writer: RowWriter,
}

pub struct Selected {
    /// Those in the window.
    pub rows: Vec<Box<RawValue>>,
    pub count: usize,
    pub columns_read: ColumnsRead,
}

impl From<rusqlite::Error> for QueryRefusal {
    fn from(error: rusqlite::Error) -> Self {
        let too_much = "Select less, or filter before you join or sort";
        Self(match (error.sqlite_error_code(), &error) {
            (Some(ErrorCode::AuthorizationForStatementDenied), _)
            | (_, rusqlite::Error::MultipleStatement) => ONLY_SELECT.to_owned(),
            (Some(ErrorCode::OutOfMemory), _) => {
                format!("the query is over its limit of memory. {too_much}")
            }
            (Some(ErrorCode::TooBig), _) => {
                format!(
                    "a value is over the limit of {} MiB. {too_much}",
                    MAX_VALUE_BYTES >> 20
                )
            }
            _ => format!("SQLite says: {}", text::clip(&message_of(&error), 300)),
        })
    }
}

fn message_of(error: &rusqlite::Error) -> String {
    match error {
        rusqlite::Error::SqlInputError { msg, .. } => msg.clone(),
        other => other.to_string(),
    }
}

/// A name as an SQL identifier.
pub fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

impl<'a> Database<'a> {
    pub fn open(reply_bytes: usize) -> Result<Self, QueryRefusal> {
        let connection = Connection::open_in_memory()?;
        connection.pragma_update(
            None,
            "hard_heap_limit",
            (BASE_HEAP_BYTES + 3 * reply_bytes).to_string(),
        )?;
        connection.pragma_update(None, "temp_store", "MEMORY")?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DEFENSIVE, true)?;
        // Otherwise a mistyped "column" would be taken for a string.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, false)?;
        connection.set_limit(Limit::SQLITE_LIMIT_ATTACHED, 0)?;
        functions::register(&connection)?;
        Ok(Self {
            connection,
            tables: Vec::new(),
            writer: RowWriter::default(),
        })
    }

    pub fn load(&mut self, mut table: SqlTable<'a>) -> Result<(), QueryRefusal> {
        let transaction = self.connection.transaction()?;
        transaction.execute_batch(&create(&table))?;
        let marks = vec!["?"; table.columns.len().max(1)].join(",");
        let mut insert = transaction.prepare(&format!(
            "INSERT INTO {} VALUES ({marks})",
            quoted(&table.name)
        ))?;
        for index in 0..table.len {
            let mut row = table.row(index);
            row.resize(row.len().max(1), SqlValue::Null);
            self.writer.keep_digits_of(&row);
            insert.execute(params_from_iter(row))?;
        }
        drop(insert);
        transaction.commit()?;
        self.tables.push(table);
        Ok(())
    }

    pub fn select(&mut self, sql: &str, window: Window) -> Result<Selected, QueryRefusal> {
        self.connection
            .set_limit(Limit::SQLITE_LIMIT_LENGTH, MAX_VALUE_BYTES)?;
        let mut assumed = 0;
        loop {
            let read = Arc::new(Mutex::default());
            self.connection
                .authorizer(Some(only_reading(read.clone())))?;
            let outcome = self.rows_of(sql, window);
            self.connection
                .authorizer(None::<fn(AuthContext) -> Authorization>)?;
            let error = match outcome {
                Ok(Ok(mut selected)) => {
                    selected.columns_read = std::mem::take(&mut *lock(&read));
                    selected.columns_read.extend(self.columns_in_using(sql));
                    return Ok(selected);
                }
                Ok(Err(refusal)) => return Err(refusal),
                Err(error) => error,
            };
            assumed += 1;
            if assumed > MAX_COLUMNS_ASSUMED || !self.assume_a_column(&message_of(&error))? {
                return Err(QueryRefusal(format!(
                    "{}. {}",
                    QueryRefusal::from(error),
                    self.schema()
                )));
            }
        }
    }

    /// The rows in the window, and the count of all. The outer error is one of SQLite's.
    fn rows_of(
        &self,
        sql: &str,
        window: Window,
    ) -> rusqlite::Result<Result<Selected, QueryRefusal>> {
        let mut statement = self.connection.prepare(sql)?;
        if statement.column_count() == 0 || !statement.readonly() || statement.is_explain() > 0 {
            return Ok(Err(QueryRefusal(ONLY_SELECT.to_owned())));
        }
        let names = RowWriter::member_names(statement.column_names());
        let mut results = statement.query([])?;
        let (mut rows, mut count, mut bytes) = (Vec::new(), 0, 0);
        while let Some(row) = results.next()? {
            if count >= window.offset && bytes <= window.bytes {
                let json = self.writer.row(&names, row)?;
                bytes += json.get().len();
                rows.push(json);
            }
            count += 1;
            if count > MAX_RESULT_ROWS || bytes > MAX_RESULT_BYTES {
                return Ok(Err(QueryRefusal(format!(
                    "the result is over the limit of {MAX_RESULT_ROWS} rows or {} MiB. Check each \
                     join's condition, and group the rows or add a LIMIT",
                    MAX_RESULT_BYTES >> 20
                ))));
            }
        }
        Ok(Ok(Selected {
            rows,
            count,
            columns_read: ColumnsRead::new(),
        }))
    }

    /// The authorizer is not told of the columns in `JOIN ... USING (...)`.
    fn columns_in_using(&self, sql: &str) -> Vec<(String, String)> {
        let sql = sql.to_lowercase();
        let lists: String = sql
            .split("using")
            .skip(1)
            .filter_map(|rest| rest.split(')').next())
            .collect();
        let names: Vec<_> = lists.split(['(', ',', '"']).map(str::trim).collect();
        let columns = self
            .tables
            .iter()
            .flat_map(|table| table.columns.iter().map(move |column| (table, column)));
        columns
            .filter(|(_, column)| names.contains(&column.name.to_lowercase().as_str()))
            .map(|(table, column)| (table.name.clone(), column.name.clone()))
            .collect()
    }

    /// A list with no rows does not show its columns, yet a query of it has an answer. So such a
    /// table is given the column that SQLite's message misses. Says whether any was.
    fn assume_a_column(&mut self, message: &str) -> Result<bool, QueryRefusal> {
        let missing = message
            .strip_prefix("no such column: ")
            .or(message.strip_prefix("cannot join using column "));
        let Some(missing) = missing.and_then(|rest| rest.split(" - ").next()) else {
            return Ok(false);
        };
        // It may be a dotted name, or a name behind a table's.
        let missing = missing.trim_matches('"');
        let names = [
            missing.split_once('.').map_or(missing, |(_, name)| name),
            missing,
        ];
        for name in names {
            let lacks_it = |table: &&mut SqlTable| {
                table.len == 0
                    && table
                        .columns
                        .iter()
                        .all(|column| !column.name.eq_ignore_ascii_case(name))
            };
            if let Some(table) = self.tables.iter_mut().find(lacks_it) {
                table
                    .columns
                    .push(SqlColumn::of(name.to_owned(), Vec::new()));
                self.connection.execute_batch(&format!(
                    "DROP TABLE {}; {}",
                    quoted(&table.name),
                    create(table)
                ))?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Each table with its columns, as they are written in SQL.
    fn schema(&self) -> String {
        let written = |name: &str| {
            let is_plain = name.starts_with(char::is_alphabetic)
                && name.chars().all(|c| c.is_alphanumeric() || c == '_');
            if is_plain {
                name.to_owned()
            } else {
                quoted(&text::clip(name, 80))
            }
        };
        let describe = |table: &SqlTable| {
            let columns = table.columns.iter().take(MAX_COLUMNS_SHOWN);
            let mut columns: Vec<_> = columns
                .map(|column| format!("{} {}", written(&column.name), column.storage.name()))
                .collect();
            if table.len == 0 {
                columns = vec!["no rows".to_owned()];
            } else if table.columns.len() > columns.len() {
                columns.push("…".to_owned());
            }
            format!("{}({})", written(&table.name), columns.join(", "))
        };
        format!(
            "The tables are: {}",
            self.tables
                .iter()
                .map(describe)
                .collect::<Vec<_>>()
                .join("; ")
        )
    }
}

/// SQLite needs at least one column.
fn create(table: &SqlTable) -> String {
    let define =
        |column: &SqlColumn| format!("{} {}", quoted(&column.name), column.storage.sql_type());
    let columns = table
        .columns
        .iter()
        .map(define)
        .reduce(|all, next| all + ", " + &next);
    format!(
        "CREATE TABLE {} ({})",
        quoted(&table.name),
        columns.as_deref().unwrap_or("value")
    )
}

fn only_reading(read: Arc<Mutex<ColumnsRead>>) -> impl FnMut(AuthContext) -> Authorization + Send {
    move |context| match context.action {
        AuthAction::Read { table_name, .. } if table_name.starts_with("pragma_") => {
            Authorization::Deny
        }
        AuthAction::Read {
            table_name,
            column_name,
        } => {
            lock(&read).insert((table_name.to_owned(), column_name.to_owned()));
            Authorization::Allow
        }
        AuthAction::Function {
            function_name: "load_extension" | "fts3_tokenizer",
        } => Authorization::Deny,
        AuthAction::Select | AuthAction::Recursive | AuthAction::Function { .. } => {
            Authorization::Allow
        }
        _ => Authorization::Deny,
    }
}
