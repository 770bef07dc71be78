//! Runs the tool that a query is about, and finds the list in its result.

use serde_json::{Value, value::RawValue};

use super::{
    query::Query,
    row::{self, MAX_PATH_DEPTH, Members},
};
use crate::{
    schema::read,
    tools::{
        Error, ToolRun,
        cut::{More, Paging},
        run::{Purpose, Running},
    },
    util::{json, text},
};

pub struct Source {
    pub json: String,
    pub more: More,
}

pub async fn fetch(run: &ToolRun, query: &Query) -> Result<Source, Error> {
    let given = query.arguments.clone().unwrap_or_default();
    let Running { services, call, filter, .. } = &*run.0;
    let (inner, own) = services
        .prepare(query.tool.trim(), Value::Object(given), *filter, call, Purpose::Query)
        .await
        .map_err(|error| match error {
            // The tool that was called, query_records, does exist.
            missing if missing.is_no_such_tool() => Error::Refused(missing.to_string()),
            other => other,
        })?;
    if inner.common().offset > 0 {
        return Err(Error::Refused(
            "all rows are read at once, so `arguments` takes no `offset`. Leave it out".to_owned(),
        ));
    }
    let limit = own
        .get("limit")
        .or(inner.common().params.get("limit"))
        .and_then(|limit| usize::try_from(read::number(limit)?.as_u64()?).ok());
    let answer = services.dispatch(&inner, own).await?;
    let more = match answer.paging {
        Some(Paging::Done { more, .. }) => more,
        _ => limit.map_or(More::No, More::IfAtLeast),
    };
    Ok(Source { json: json::as_object(answer.json), more })
}

pub struct List<'a> {
    pub path: String,
    pub rows: Vec<&'a RawValue>,
    /// A member beside it, or above it, says that there are further pages.
    pub hints_at_more: bool,
}

pub fn list<'a>(json: &'a str, path: Option<&str>) -> Result<List<'a>, Error> {
    let root: Members = serde_json::from_str(json).map_err(Error::shape)?;
    let mut lists = Vec::new();
    gather(&root, "", &[], &mut lists);
    let chosen = match path {
        Some(path) => lists.iter().find(|(own, ..)| own == path || own.strip_prefix("data.") == Some(path)),
        None => lists.iter().max_by_key(|(_, list, _)| list.get().len()),
    };
    let Some((path, list, around)) = chosen else {
        let paths: Vec<_> = lists.iter().take(20).map(|(path, ..)| text::clip(path, 80)).collect();
        return Err(Error::Refused(match paths.is_empty() {
            true => "that tool's result has no list of rows. Call the tool itself".to_owned(),
            false => {
                format!("`path` names no list in that tool's result. Its lists are: {}", paths.join(", "))
            }
        }));
    };
    let rows: Vec<&RawValue> = serde_json::from_str(list.get()).map_err(Error::shape)?;
    let hints_at_more = around.iter().any(|hint| match hint {
        Hint::More => true,
        Hint::Count(count) => *count > rows.len(),
    });
    Ok(List { path: path.clone(), rows, hints_at_more })
}

/// What APIs commonly put beside a page. None is known to be LoyaltyVIP's but `count`.
#[derive(Clone, Copy)]
enum Hint {
    More,
    Count(usize),
}

fn hints(members: &Members) -> Vec<Hint> {
    let of = |(name, value): (&String, &&RawValue)| match text::fold(name).as_str() {
        "hasmore" | "hasnext" | "hasnextpage" | "truncated" | "nextcursor" | "nextpage" | "nextoffset"
        | "nexttoken" => {
            Vec::from_iter((!matches!(value.get(), "null" | "false" | "\"\"")).then_some(Hint::More))
        }
        "count" | "totalcount" => Vec::from_iter(value.get().parse().ok().map(Hint::Count)),
        "pagination" | "paging" | "meta" => {
            row::members(value).map(|inner| hints(&inner)).unwrap_or_default()
        }
        _ => Vec::new(),
    };
    members.iter().flat_map(of).take(8).collect()
}

fn gather<'a>(
    members: &Members<'a>,
    prefix: &str,
    above: &[Hint],
    lists: &mut Vec<(String, &'a RawValue, Vec<Hint>)>,
) {
    let around = [above, &hints(members)].concat();
    for (name, value) in members.iter().take(2_000) {
        let path = format!("{prefix}{}", text::clip(name, 200));
        if value.get().starts_with('[') {
            lists.push((path, value, around.clone()));
        } else if let Some(inner) = (path.matches('.').count() < MAX_PATH_DEPTH && lists.len() < 2_000)
            .then(|| row::members(value))
            .flatten()
        {
            gather(&inner, &format!("{path}."), &around, lists);
        }
    }
}
