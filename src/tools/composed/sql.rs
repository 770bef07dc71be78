//! `query_sql`: fetches all rows of some read tools, and has a child process run a `SELECT` on them.

use futures_util::future::try_join_all;
use schemars::JsonSchema;
use serde::Deserialize;

use super::query::{self, OUT_OF_TIME};
use crate::{
    api::pagination::Remainder,
    records::{
        TimeZone, Window,
        sql::{SqlQuery, SqlReport, TableSource},
    },
    tools::{
        ToolError, ToolRun,
        run::{Answer, Purpose},
        worker,
    },
    util::{json::Object, text, work::Work},
};

const MAX_TABLE_BYTES: usize = 40 << 20;

#[derive(Deserialize, JsonSchema)]
pub struct SqlArguments {
    #[schemars(length(min = 1, max = 8))]
    tables: Vec<TableArguments>,
    /// One SQLite SELECT. Leave out to see the columns.
    #[schemars(length(max = 20_000))]
    sql: Option<String>,
    /// The player's IANA zone, to convert times to.
    time_zone: Option<TimeZone>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct TableArguments {
    /// A read tool.
    tool: String,
    /// By default the tool's.
    #[schemars(length(max = 64))]
    name: Option<String>,
    arguments: Option<Object>,
    /// Which list, as in query_records.
    path: Option<String>,
}

impl TableArguments {
    fn name(&self) -> String {
        text::clip(self.name.as_ref().unwrap_or(&self.tool), 256)
    }
}

pub async fn run(run: ToolRun, arguments: SqlArguments) -> Result<Answer, ToolError> {
    let SqlArguments {
        tables,
        sql,
        time_zone,
    } = arguments;
    check(&run, &tables, sql.as_deref())?;
    let answers = try_join_all(tables.iter().map(|table| fetch(&run, table))).await?;
    if answers
        .iter()
        .map(|answer| answer.json.len())
        .sum::<usize>()
        > MAX_TABLE_BYTES
    {
        return Err(ToolError::Refused(format!(
            "the tables are over the limit of {} MiB together. Use fewer, or narrow them with their tools' own filters",
            MAX_TABLE_BYTES >> 20
        )));
    }
    let (mut partial, mut notes, mut replies) = (Vec::new(), Vec::new(), Vec::new());
    for (table, answer) in tables.iter().zip(answers) {
        let name = table.name();
        partial.extend(
            answer
                .partial
                .map(|why| format!("In the table {name}: {why}")),
        );
        notes.extend(
            answer
                .remarks
                .iter()
                .map(|(_, remark)| format!("In {name}: {remark}")),
        );
        replies.push(answer.json);
    }
    let source = |table: &TableArguments| TableSource {
        name: table.name(),
        path: table.path.clone(),
    };
    let query = SqlQuery {
        tables: tables.iter().map(source).collect(),
        sql,
        time_zone,
        window: Window {
            offset: run.common().offset,
            bytes: if run.is_for_a_query() {
                usize::MAX
            } else {
                run.budget()
            },
        },
    };
    let when_permitted = async {
        let _permit = run.api().sql_permit(&run.0.call).await;
        worker::run(&query, replies).await
    };
    let answer = tokio::time::timeout(run.0.call.time_left(), when_permitted).await;
    let answer = answer.map_err(|_| ToolError::Incomplete(OUT_OF_TIME.to_owned()))??;
    run.work(Work::Pass(answer.len()), move |run, _| {
        let mut report = worker::read_answer(&answer)?;
        report.partial = (!partial.is_empty()).then(|| partial.join(" "));
        report.notes.extend(notes);
        to_answer(run, report)
    })
    .await
}

fn check(run: &ToolRun, tables: &[TableArguments], sql: Option<&str>) -> Result<(), ToolError> {
    if sql.is_none() && run.is_for_a_query() {
        return Err(ToolError::Refused(
            "`sql` is required here, since only a query has rows".to_owned(),
        ));
    }
    let mut names = Vec::new();
    for name in tables.iter().map(TableArguments::name) {
        if names.contains(&name.to_lowercase()) {
            return Err(ToolError::Refused(format!(
                "two tables are called `{name}`. Give each its own `name`"
            )));
        }
        names.push(name.to_lowercase());
    }
    Ok(())
}

async fn fetch(run: &ToolRun, table: &TableArguments) -> Result<Answer, ToolError> {
    if table.tool.trim() == query::SQL_TOOL {
        return Err(ToolError::NotForQueries(query::SQL_TOOL.to_owned()));
    }
    let arguments = table.arguments.clone().unwrap_or_default();
    let mut fetched = query::fetch(run, &table.tool, arguments, table.path.clone()).await;
    if let Err(ToolError::Api { hint, .. }) = &mut fetched {
        let which = format!("This was the table {}.", table.name());
        *hint = Some(
            hint.take()
                .map_or(which.clone(), |hint| format!("{hint} {which}")),
        );
    }
    fetched
}

fn to_answer(run: &ToolRun, mut report: SqlReport) -> Result<Answer, ToolError> {
    let count = report.row_count.take();
    let mut answer = Answer::read(serde_json::to_string(&report).map_err(ToolError::shape)?);
    let (Some(rows), Some(count)) = (&report.rows, count) else {
        return Ok(Answer {
            list: Some("tables"),
            ..answer
        });
    };
    answer.list = Some("rows");
    answer.start = run.common().offset;
    if answer.start.saturating_add(rows.len()) < count {
        answer.remainder = Remainder::Reachable(Some(count));
    }
    // Another query takes only the rows, so it is told the rest in this way.
    if matches!(run.0.purpose, Purpose::Query { .. }) {
        answer.partial = report.partial;
        answer.remarks = report
            .notes
            .into_iter()
            .map(|note| ("note", note))
            .collect();
    }
    Ok(answer)
}
