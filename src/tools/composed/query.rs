//! `query_records`: another tool's name and a query go in, and the figures that [`records`] makes
//! of that tool's rows come out. It keeps nothing.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::{
    api::pagination::Remainder,
    records::{self, Query, Table, TimeZone, Window},
    tools::{
        ToolError, ToolRun,
        run::{Answer, Purpose},
    },
    util::{
        json::Object,
        work::{Stop, Work},
    },
};

pub(super) const SQL_TOOL: &str = "query_sql";
pub(super) const OUT_OF_TIME: &str =
    "The query ran out of time, so there is no figure. Try again, or ask for less at once";

#[derive(Deserialize, JsonSchema)]
pub struct QueryArguments {
    /// A read tool, such as list_w2g.
    tool: String,
    /// That tool's arguments.
    arguments: Option<Object>,
    #[serde(flatten)]
    query: Query,
}

pub async fn run(
    run: ToolRun,
    QueryArguments {
        tool,
        arguments,
        query,
    }: QueryArguments,
) -> Result<Answer, ToolError> {
    let mut arguments = arguments.unwrap_or_default();
    // SQL's rows have lost their zones, so it has to convert them itself.
    if let Some(zone) = query.time_zone.as_ref().filter(|_| tool.trim() == SQL_TOOL) {
        arguments.entry("time_zone").or_insert(zone.name().into());
    }
    let source = fetch(&run, &tool, arguments, query.path.clone()).await?;
    let size = source.json.len().saturating_mul(query.weight());
    let work = run.work(Work::Query(size), move |run, stop| {
        answer(run, &source, &query, stop)
    });
    let outcome = tokio::time::timeout(run.0.call.time_left(), work).await;
    outcome.unwrap_or_else(|_| Err(ToolError::Incomplete(OUT_OF_TIME.to_owned())))
}

fn answer(run: &ToolRun, source: &Answer, query: &Query, stop: Stop) -> Result<Answer, ToolError> {
    let partial = source.partial.as_ref();
    let json = TimeZone::convert(query.time_zone.as_ref(), &source.json);
    let table = Table::in_reply(
        &json,
        query.path.as_deref().or(source.list),
        partial.is_some(),
    )?
    .until(stop);
    let skipped = run.common().offset;
    let mut report = records::evaluate(
        &table,
        query,
        Window {
            offset: skipped,
            bytes: run.budget(),
        },
    )?;
    for (_, remark) in &source.remarks {
        report.notes.push(remark.clone());
    }
    report.partial = partial.map(|why| format!("{why} These figures cover only the rows read."));
    let shown = report
        .groups
        .as_ref()
        .or(report.rows.as_ref())
        .map_or(0, Vec::len);
    let has_more = shown > 0 && skipped + shown < report.length;
    let json = serde_json::to_string(&report).map_err(ToolError::shape)?;
    Ok(Answer {
        start: skipped,
        remainder: if has_more {
            Remainder::Reachable(Some(report.length))
        } else {
            Remainder::None
        },
        list: Some(if report.groups.is_some() {
            "groups"
        } else {
            "rows"
        }),
        ..Answer::read(json)
    })
}

/// Runs the other tool, with its usual checks. A write is refused before it is sent.
pub(super) async fn fetch(
    run: &ToolRun,
    tool: &str,
    arguments: Object,
    path: Option<String>,
) -> Result<Answer, ToolError> {
    let (inner, own) = run
        .prepare_other(tool, arguments, Purpose::Query { path })
        .await?;
    if inner.common().offset > 0 {
        let why = "all rows are read at once, so `arguments` takes no `offset`. Leave it out";
        return Err(ToolError::Refused(why.to_owned()));
    }
    run.0.services.dispatch(&inner, own).await
}
