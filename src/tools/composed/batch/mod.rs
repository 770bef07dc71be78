//! `write_batch`: calls one write tool once for each row, in order, and stops at the first failure.
//!
//! Every row first goes through the call path as a dry run, so no row is sent unless all pass their
//! tool's checks. What has been saved is kept in the call's trace, because a cancelled call is
//! dropped wherever it stands and its error must still account for each row.

pub mod account;
mod shorten;

use std::time::{Duration, Instant};

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::{
    api::{Effect, Progress},
    tools::{
        Tool, ToolError, ToolRun, help,
        run::{Answer, Purpose},
    },
    util::{
        json::{self, Object},
        work::Work,
    },
};

const MAX_PROBLEMS_SHOWN: usize = 20;

#[derive(Deserialize, JsonSchema)]
pub struct BatchArguments {
    /// A write tool.
    tool: String,
    /// Each is that tool's arguments.
    #[schemars(length(min = 1, max = 100))]
    rows: Vec<Object>,
    /// Only check the rows and show what would be sent.
    dry_run: Option<bool>,
}

#[derive(Default, Serialize)]
struct BatchReport {
    summary: String,
    /// Each group of rows that send the very same request.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    identical_rows: Vec<Vec<usize>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    notes: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    would_send: Option<Vec<Box<RawValue>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    saved: Option<Box<RawValue>>,
}

pub async fn run(run: ToolRun, arguments: BatchArguments) -> Result<Answer, ToolError> {
    let BatchArguments {
        tool,
        rows,
        dry_run,
    } = arguments;
    let requests = check(&run, &tool, &rows).await?;
    let mut report = BatchReport {
        identical_rows: identical_rows(&requests),
        notes: notes(&requests),
        ..BatchReport::default()
    };
    let catalog = run.catalog().current();
    let gives_help = catalog.get(tool.trim()).is_some_and(Tool::gives_help);
    let help = gives_help.then(|| help::advice(&catalog, run.filter()));
    let taken = serde_json::to_string(&report).map_or(0, |json| json.len());
    let room = run.budget().saturating_sub(taken + account::RESERVED_BYTES);
    if dry_run == Some(true) {
        preview(&mut report, requests, room);
    } else {
        report.summary = format!("Saved: {}, which is all.", account::range(1, rows.len()));
        let identical = report
            .identical_rows
            .iter()
            .map(|rows| format!("Identical: {}.", account::list(rows)));
        let notes = report
            .notes
            .iter()
            .cloned()
            .chain(identical)
            .chain(help.clone());
        run.0.call.begin_batch(rows.len(), notes.collect());
        send(&run, &tool, rows, room).await?;
        let saved = run
            .0
            .call
            .trace()
            .batch
            .map(|batch| account::replies(&batch, room));
        report.saved = saved.and_then(|json| RawValue::from_string(json).ok());
    }
    let mut answer = Answer::read(serde_json::to_string(&report).map_err(ToolError::shape)?);
    answer.effect = Effect::Write;
    answer.remarks.extend(help.map(|help| ("help", help)));
    Ok(answer)
}

/// The request that each row would send. The error names each row that cannot be sent.
async fn check(run: &ToolRun, tool: &str, rows: &[Object]) -> Result<Vec<Answer>, ToolError> {
    let (mut requests, mut keys) = (Vec::new(), Vec::new());
    let mut problems = IndexMap::<String, Vec<usize>>::new();
    for (number, row) in (1..).zip(rows) {
        let checked = async {
            let (inner, own) = run
                .prepare_other(tool, row.clone(), Purpose::DryRun)
                .await?;
            // The API would take the second row for a repeat of the first.
            if let Some(key) = &inner.common().idempotency_key {
                if keys.contains(key) {
                    let why = "an earlier row has the same idempotency_key. Leave it out";
                    return Err(ToolError::Refused(why.to_owned()));
                }
                keys.push(key.clone());
            }
            let request = run.0.services.dispatch(&inner, own).await?;
            if request.effect.is_shown_as_read() {
                return Err(ToolError::NotForBatches(tool.to_owned()));
            }
            Ok(request)
        };
        match checked.await {
            Ok(request) => requests.push(request),
            Err(error) => problems
                .entry(run.explain(&error))
                .or_default()
                .push(number),
        }
    }
    if problems.is_empty() {
        return Ok(requests);
    }
    let mut message = "No row was sent. Correct these, and send the whole batch again.".to_owned();
    let others = problems.split_off(problems.len().min(MAX_PROBLEMS_SHOWN));
    for (problem, numbers) in &problems {
        message += &format!("\nIn {}: {problem}", account::list(numbers));
    }
    if !others.is_empty() {
        let numbers: Vec<_> = others.into_values().flatten().collect();
        message += &format!("\nThere are problems in {} too.", account::list(&numbers));
    }
    Err(ToolError::BadRows(message))
}

fn identical_rows(requests: &[Answer]) -> Vec<Vec<usize>> {
    let mut rows_by_request = IndexMap::<String, Vec<usize>>::new();
    for (number, request) in (1..).zip(requests) {
        let mut sorted = json::to_tree(&request.json);
        sorted.sort_all_objects();
        rows_by_request
            .entry(sorted.to_string())
            .or_default()
            .push(number);
    }
    rows_by_request
        .into_values()
        .filter(|rows| rows.len() > 1)
        .collect()
}

/// What single calls would have remarked on, each once.
fn notes(requests: &[Answer]) -> Vec<String> {
    let mut rows_by_remark = IndexMap::<&str, Vec<usize>>::new();
    for (number, request) in (1..).zip(requests) {
        for (_, remark) in &request.remarks {
            rows_by_remark.entry(remark).or_default().push(number);
        }
    }
    let note = |(remark, rows): (_, Vec<_>)| format!("In {}: {remark}", account::list(&rows));
    rows_by_remark.into_iter().map(note).collect()
}

fn preview(report: &mut BatchReport, requests: Vec<Answer>, room: usize) {
    let count = requests.len();
    let requests = requests
        .into_iter()
        .filter_map(|request| RawValue::from_string(request.json).ok());
    let shown = json::fitting(requests, room, 0);
    report.summary = format!(
        "This was a dry run, so nothing was sent. Passed this server's checks: {}.",
        account::range(1, count)
    );
    if shown.len() < count {
        report.summary += &format!(" There is room to show only the first {}.", shown.len());
    }
    report.would_send = Some(shown);
}

async fn send(run: &ToolRun, tool: &str, rows: Vec<Object>, room: usize) -> Result<(), ToolError> {
    let (call, total) = (&run.0.call, rows.len());
    let timeout = run.0.services.timeout;
    let mut slowest = Duration::ZERO;
    // The least that the replies so far can be shortened to, and that of the last one.
    let (mut least_bytes, mut last_bytes) = (0, 0);
    for (number, row) in (1..).zip(rows) {
        // A row that is cut off by the time-out would be in doubt, so it is better not started.
        if call.time_left() < (2 * slowest).clamp(timeout / 10, timeout / 2) {
            return Err(ToolError::OutOfTime);
        } else if least_bytes + last_bytes > room {
            return Err(ToolError::OutOfRoom);
        }
        let sent = serde_json::to_string(&row).map_err(ToolError::shape)?;
        let started = Instant::now();
        let (inner, own) = run.prepare_other(tool, row, Purpose::Caller).await?;
        let reply = run.0.services.dispatch(&inner, own).await?.json;
        // Nothing may be awaited between the API's answer and this record of it.
        call.note_saved();
        slowest = slowest.max(started.elapsed());
        call.report(Progress::Saved {
            rows: number,
            total,
        });
        let work = Work::Pass(reply.len());
        let shorten = move |_: &_, _| {
            let kept = shorten::on_arrival(reply, &sent, room / total, room);
            (shorten::without_lists(&kept).len().min(kept.len()), kept)
        };
        let (bytes, kept) = run.work(work, shorten).await;
        call.note_saved_reply(kept);
        last_bytes = bytes + shorten::ROW_NUMBER_BYTES;
        least_bytes += last_bytes;
    }
    Ok(())
}
