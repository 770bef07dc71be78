//! `account_overview`: makes four reads at once, and gives one page shared among their replies. A
//! read that fails becomes an `error` in its part, and the call fails only if all four do.

use futures_util::future::join_all;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::{
    api::{
        ACCOUNT_PATH, Request,
        pagination::{self, DocumentedPaging},
    },
    tools::{
        ToolError, ToolRun,
        cut::{self, Fitting, Paging},
        declare::NoArguments,
        run::Answer,
    },
    util::{
        json::{self, Object},
        work::Work,
    },
};

pub const TIERS: &str = "/v1/tiers";
pub const TRIPS: &str = "/v1/trips";
pub const OFFERS: &str = "/v1/offers";

/// Each part's name, its route, and the tool that gives it alone.
const PARTS: [(&str, &str, &str); 4] = [
    ("profile", ACCOUNT_PATH, "get_account"),
    ("tiers", TIERS, "get_tiers"),
    ("trips", TRIPS, "get_trips"),
    ("offers", OFFERS, "get_offers"),
];
/// Room for the parts' names, the note that says what was cut, and the demo's notice.
const RESERVED_BYTES: usize = 500;

#[derive(Serialize, JsonSchema)]
pub struct Overview {
    #[schemars(with = "Object")]
    profile: Box<RawValue>,
    #[schemars(with = "Object")]
    tiers: Box<RawValue>,
    #[schemars(with = "Object")]
    trips: Box<RawValue>,
    #[schemars(with = "Object")]
    offers: Box<RawValue>,
}

/// What a part that was cut says of itself.
#[derive(Deserialize)]
struct CutPart {
    truncated: PartTruncation,
}

#[derive(Deserialize, Serialize)]
struct PartTruncation {
    path: String,
    returned: usize,
    total: usize,
    next_offset: Option<usize>,
    note: String,
}

pub async fn run(run: ToolRun, _: NoArguments) -> Result<Answer, ToolError> {
    let requests = PARTS.map(|(_, path, _)| Request::get(path));
    let read = |request| run.read_at(request, DocumentedPaging::none().into(), 0);
    let mut outcomes = join_all(requests.iter().map(read)).await;
    if outcomes.iter().all(Result::is_err) {
        // The first read's error stands for them all.
        outcomes.swap_remove(0)?;
    }
    let as_part = |outcome: Result<Answer, ToolError>| match outcome {
        Ok(answer) => Answer {
            json: json::as_object(answer.json),
            ..answer
        },
        Err(error) => Answer::read(format!(
            r#"{{"error":{}}}"#,
            json::quote(&run.explain(&error))
        )),
    };
    let parts: Vec<_> = outcomes.into_iter().map(as_part).collect();
    let bytes = parts.iter().map(|part| part.json.len()).sum();
    run.work(Work::Pass(bytes), |run, _| one_page(run, parts))
        .await
}

/// Cuts each part to its share of the budget. A query gets them uncut.
fn one_page(run: &ToolRun, parts: Vec<Answer>) -> Result<Answer, ToolError> {
    if run.is_for_a_query() {
        return for_a_query(run, parts);
    }

    // `offset` pages the largest part, as it pages the largest list of any result.
    let skipped = run.common().offset;
    let sizes: Vec<_> = parts.iter().map(|part| part.json.len()).collect();
    let largest = sizes
        .iter()
        .enumerate()
        .max_by_key(|(_, size)| **size)
        .map_or(0, |(index, _)| index);
    let remarks = parts.iter().flat_map(|part| &part.remarks);
    let reserved = RESERVED_BYTES + remarks.map(|(_, note)| note.len() + 20).sum::<usize>();
    let share = fair_share(&sizes, run.budget().saturating_sub(reserved));
    let mut pages = Vec::new();
    let mut advice = Vec::new();
    let mut notes = Vec::new();
    let mut of_largest = None;
    for (index, (part, (name, _, tool))) in parts.into_iter().zip(PARTS).enumerate() {
        let paging = Paging {
            offset: if index == largest { skipped } else { 0 },
            start: 0,
            remainder: part.remainder,
        };
        let fitting = Fitting {
            paging: Some(paging),
            budget: share,
            list: None,
            can_query: false,
        };
        notes.extend(
            part.remarks
                .iter()
                .map(|(_, note)| format!("Of {name}: {note}")),
        );
        let page = cut::fit(part.json, fitting)?;
        if let Ok(CutPart { truncated }) = serde_json::from_str(&page) {
            if let Some(offset) = truncated.next_offset {
                advice.push(format!("{tool} with offset {offset}"));
            }
            if index == largest {
                of_largest = Some(PartTruncation {
                    path: format!("{name}.{}", truncated.path),
                    ..truncated
                });
            }
        }
        pages.push(page);
    }
    let mut json = joined(pages)?;
    if let Some(mut truncated) = of_largest {
        if !advice.is_empty() {
            truncated.note = format!("For the rest, call {}.", advice.join(", and "));
        }
        json = json::with_member(
            &json,
            "truncated",
            &serde_json::to_string(&truncated).map_err(ToolError::shape)?,
        );
    }
    Ok(Answer {
        start: skipped,
        remarks: Vec::from_iter((!notes.is_empty()).then(|| ("note", notes.join(" ")))),
        ..Answer::read(json)
    })
}

/// All parts uncut, with what is known of the one that has the query's list.
fn for_a_query(run: &ToolRun, parts: Vec<Answer>) -> Result<Answer, ToolError> {
    let json = joined(parts.iter().map(|part| part.json.clone()))?;
    let list = pagination::select_list(pagination::lists(&json), run.query_path());
    let path = list.map(|(list, _)| list.path).unwrap_or_default();
    let mut named = parts.into_iter().zip(PARTS);
    let part = named.find(|(_, (name, ..))| path.starts_with(name));
    Ok(match part {
        Some((part, _)) => Answer { json, ..part },
        None => Answer::read(json),
    })
}

/// The most that any part may take, so that all fit. What small parts do not need goes to the large
/// ones.
fn fair_share(sizes: &[usize], mut room: usize) -> usize {
    let mut sizes = sizes.to_vec();
    sizes.sort_unstable();
    sizes.pop();
    for (index, size) in sizes.iter().enumerate() {
        let share = room / (sizes.len() + 1 - index);
        if *size > share {
            return share;
        }
        room -= size;
    }
    room
}

fn joined(parts: impl IntoIterator<Item = String>) -> Result<String, ToolError> {
    let mut parts = parts.into_iter();
    let mut next =
        || RawValue::from_string(parts.next().unwrap_or_default()).map_err(ToolError::shape);
    let overview = Overview {
        profile: next()?,
        tiers: next()?,
        trips: next()?,
        offers: next()?,
    };
    serde_json::to_string(&overview).map_err(ToolError::shape)
}
