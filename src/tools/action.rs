//! Runs an action, for named tools and generic ones alike. The action's name and parameters go in,
//! and the API's reply comes out as an `Answer`, or else a refusal from before anything was sent.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{
    Catalog, Filter, Tool, ToolError, ToolRun,
    arguments::{self, Common},
    filter::Hidden,
    help,
    run::{Answer, Purpose, Running},
    tool::{IDEMPOTENCY_KEY, OFFSET, PARAMS, Runs},
};
use crate::{
    api::{self, Effect, Endpoint, ErrorCode, Request},
    schema::{
        CommonArgument,
        read::{self, Misfit},
    },
    util::{json::Object, text},
};

const MAX_NAMES_NOTED: usize = 10;

#[derive(Deserialize, JsonSchema)]
pub struct AnyAction {
    /// The action's name.
    #[schemars(length(max = 100))]
    action: String,
}

/// Runs the one action that a tool stands for.
pub async fn run_named(
    run: &ToolRun,
    endpoint: Endpoint,
    action: &str,
    own: Object,
) -> Result<Answer, ToolError> {
    send(run, endpoint, action, own, Some(run.tool())).await
}

/// Runs a generic tool. A known action keeps its own effect and toolset here, so this is no way
/// round the filter. An unknown one is sent as a write.
pub async fn run_any(run: ToolRun, endpoint: Endpoint, own: Object) -> Result<Answer, ToolError> {
    // Someone who only asks for help needs no action and no key. The call path adds the helpline.
    if run.tool().gives_help() && own.is_empty() && run.common().params.is_empty() {
        return Ok(Answer::read(
            r#"{"note":"No action was given, so nothing was sent or changed."}"#.to_owned(),
        ));
    }
    let AnyAction { action } = arguments::typed(own)?;
    let filter = run.filter();
    let mut catalog = match filter {
        Filter::EVERYTHING => run.catalog().current(),
        _ => run.catalog().settled().await,
    };
    let mut known = catalog.action(endpoint, action.trim());
    // A cached document may be too old to have the action. Its refresh is worth a wait only where
    // the call is refused, or let past the filter, for want of it.
    let must_be_known =
        filter != Filter::EVERYTHING || run.is_for_a_query() || run.common().offset > 0;
    if must_be_known && known.is_none_or(|(_, tool)| filter.check(tool, tool.effect).is_err()) {
        catalog = Box::pin(run.catalog().refreshed()).await;
        known = catalog.action(endpoint, action.trim());
    }
    let (action, tool) = match known {
        Some((action, tool)) => {
            filter
                .check(tool, tool.effect)
                .map_err(|why| ToolError::HiddenAction(action.to_owned(), why))?;
            if filter.compact && tool.is_learned() {
                return run_as(&run, tool).await;
            }
            (action, Some(tool))
        }
        None if filter.read_only => {
            return Err(ToolError::HiddenAction(action, Hidden::ReadOnly));
        }
        None => (action.trim(), None),
    };
    let effect = tool.map_or(Effect::Write, |tool| tool.effect);
    if run.is_for_a_query() && !effect.is_shown_as_read() {
        return Err(ToolError::NotForQueries(action.to_owned()));
    }
    if run.common().offset > 0 && !effect.is_shown_as_read() {
        return Err(ToolError::Refused(format!(
            "`offset` pages only known reads, and `{action}` is not one, so nothing was sent. \
             If the action has an offset of its own, put it in `params`"
        )));
    }
    send(&run, endpoint, action, Object::new(), tool).await
}

/// Runs `read_action`. Before it refuses a name, it waits for a cached document's refresh.
pub async fn run_read(run: ToolRun, own: Object) -> Result<Answer, ToolError> {
    let AnyAction { action: name } = arguments::typed(own)?;
    let (name, filter) = (name.trim(), run.filter());
    let mut catalog = run.catalog().settled().await;
    let tool = if let Ok(tool) = find_read(&catalog, name, filter) {
        tool
    } else {
        catalog = Box::pin(run.catalog().refreshed()).await;
        find_read(&catalog, name, filter)?
    };
    run_as(&run, tool).await
}

/// The one allowed read that `name` means, or an error that says what to call instead. A tool's
/// name is unique, so it goes before an action's, which two endpoints may share.
fn find_read<'a>(catalog: &'a Catalog, name: &str, filter: Filter) -> Result<&'a Tool, ToolError> {
    let named: Vec<_> = match catalog.get(name) {
        Some(tool) if matches!(tool.runs, Runs::Action(..)) => vec![tool],
        _ => Endpoint::ALL
            .into_iter()
            .filter_map(|endpoint| catalog.action(endpoint, name))
            .map(|(_, tool)| tool)
            .collect(),
    };
    let refusal = match named.as_slice() {
        [tool] => {
            filter
                .check(tool, tool.effect)
                .map_err(|why| ToolError::HiddenAction(name.to_owned(), why))?;
            if tool.effect.is_shown_as_read() {
                return Ok(tool);
            }
            format!(
                "`{name}` is not known to be a read, so nothing was sent. {}",
                catalog.how_to_call(tool, filter)
            )
        }
        [] if catalog.has(name, filter) => {
            format!("`{name}` is a tool of its own. Call it directly")
        }
        [] => {
            let reads = catalog
                .actions(filter)
                .filter(|(.., tool)| tool.effect.is_shown_as_read());
            let nearest =
                text::nearest(name, reads.map(|(.., tool)| tool.name.as_str())).join(", ");
            format!(
                "`{name}` is not a known read, so nothing was sent. The nearest are: {nearest}. \
                 find_actions searches them all"
            )
        }
        several => {
            let tools: Vec<_> = several.iter().map(|tool| tool.name.as_str()).collect();
            format!(
                "several endpoints have an action `{name}`. Give its tool's name: {}",
                tools.join(" or ")
            )
        }
    };
    Err(ToolError::Refused(refusal))
}

/// Makes the call to the action's own tool, with that tool's checks, as if the caller had named it.
async fn run_as(run: &ToolRun, tool: &Tool) -> Result<Answer, ToolError> {
    let Running {
        services,
        call,
        limits,
        common,
        purpose,
        ..
    } = &*run.0;
    let given = arguments_for(tool, common)?;
    let (inner, own) =
        Box::pin(services.prepare(&tool.name, given.into(), *limits, call, purpose.clone()))
            .await?;
    let mut answer = services.dispatch(&inner, own).await?;
    if tool.gives_help() && !run.tool().gives_help() {
        answer
            .remarks
            .push(("help", help::advice(&run.catalog().current(), run.filter())));
    }
    Ok(answer)
}

/// The arguments that a direct call to `tool` would have had. It fails where `params` and the call
/// give one name two values.
fn arguments_for(tool: &Tool, common: &Common) -> Result<Object, Misfit> {
    let mut given = Object::new();
    let mut unchecked = Object::new();
    for (name, value) in common.params.clone() {
        // A blank is how a field is cleared, and these names would otherwise be taken for the
        // call's own.
        let is_ours =
            CommonArgument::named(&name).is_some() && !tool.own.properties.contains_key(&name);
        let is_loose =
            tool.takes_loose_arguments && text::spelled(&name, tool.fields().names()).is_none();
        let stays_in_params = (is_ours || is_loose || read::is_blank(&value))
            && !tool.own.properties.contains_key(PARAMS);
        if stays_in_params {
            unchecked.insert(name, value);
        } else {
            given.insert(name, value);
        }
    }
    let mut add = |name: &str, value: serde_json::Value| {
        read::insert_once(&mut given, name.to_owned(), value)
            .map_err(|field| Misfit::Twice { field })
    };
    if !unchecked.is_empty() {
        add(PARAMS, unchecked.into())?;
    }
    if common.offset > 0 {
        add(OFFSET, common.offset.into())?;
    }
    if let Some(key) = &common.idempotency_key
        && tool.effect != Effect::Read
    {
        add(IDEMPOTENCY_KEY, key.as_str().into())?;
    }
    Ok(given)
}

/// Sends the action, with `params` merged into `body`. `tool` is the action's own, if it is known.
async fn send(
    run: &ToolRun,
    endpoint: Endpoint,
    action: &str,
    mut body: Object,
    tool: Option<&Tool>,
) -> Result<Answer, ToolError> {
    let common = run.common();
    let effect = tool.map_or(Effect::Write, |tool| tool.effect);
    let scope = tool.unwrap_or(run.tool()).scope;
    if common
        .params
        .get("action")
        .is_some_and(|other| other != action)
    {
        return Err(ToolError::Refused(
            "`params` cannot replace `action`, so nothing was sent. Remove `action` from `params`"
                .into(),
        ));
    }
    let mut params = common.params.clone();
    // `offset` counts from the list's first row, so one that continues a page replaces that page's.
    if let Some(earlier) = params.get(OFFSET).and_then(read::count)
        && common.offset > 0
        && effect.is_shown_as_read()
    {
        if common.offset < earlier {
            return Err(Misfit::Twice {
                field: OFFSET.to_owned(),
            }
            .into());
        } else if body.contains_key(OFFSET) {
            params.shift_remove(OFFSET);
        }
    }
    for (name, value) in params {
        read::insert_once(&mut body, name, value).map_err(|field| Misfit::Twice { field })?;
    }
    let request = Request::action(
        endpoint,
        action,
        body,
        effect,
        common.idempotency_key.clone(),
    );
    let outcome = match tool.filter(|_| effect.is_shown_as_read()) {
        Some(_) if run.0.purpose == Purpose::DryRun => {
            Err(ToolError::NotForBatches(action.to_owned()))
        }
        Some(tool) => run.read(&request, tool.paging()).await,
        None => run.write(&request, effect).await,
    };
    let mut answer = match outcome {
        Ok(answer) => Answer { effect, ..answer },
        Err(ToolError::Api { source, .. }) => {
            let hint = match source.code() {
                Some(ErrorCode::InvalidRequest) => nearest_names(run, endpoint, action, &source),
                _ => None,
            };
            return Err(ToolError::Api {
                source,
                scope,
                hint,
            });
        }
        Err(other) => return Err(other),
    };
    if !effect.is_shown_as_read() {
        answer.remarks.extend(remarks_on_a_write(common, tool));
    }
    Ok(answer)
}

fn remarks_on_a_write(
    common: &Common,
    tool: Option<&Tool>,
) -> impl Iterator<Item = (&'static str, String)> {
    let remarks = [
        ("not_sent", on_blanks(common)),
        (
            "undocumented",
            tool.and_then(|tool| undocumented(tool, &common.params)),
        ),
    ];
    remarks
        .into_iter()
        .filter_map(|(name, text)| Some((name, text?)))
}

fn on_blanks(common: &Common) -> Option<String> {
    (!common.blanks.is_empty()).then(|| {
        format!(
            "These were blank, so they were not sent: {}. To clear a field, put it in `params` \
         as null or \"\".",
            common.blanks.join(", ")
        )
    })
}

/// An API may ignore a parameter that it does not know, and still say that the write succeeded.
fn undocumented(tool: &Tool, params: &Object) -> Option<String> {
    if params.is_empty() {
        return None;
    }
    let documented = tool.documented_parameters();
    if documented.is_empty() {
        return None;
    }
    let describe = |name: &String| {
        let name = text::clip(name, 60);
        // A far name would send a model to the wrong field.
        let is_close = |other: &&str| {
            strsim::normalized_damerau_levenshtein(&text::fold(&name), &text::fold(other)) >= 0.5
        };
        let close = documented.iter().map(String::as_str).filter(is_close);
        match text::nearest(&name, close).first() {
            Some(nearest) => format!("`{name}` (the nearest is `{nearest}`)"),
            None => format!("`{name}`"),
        }
    };
    let names: Vec<_> = params
        .keys()
        .filter(|name| *name != "action" && !documented.contains(name) && !tool.mentions(name))
        .map(describe)
        .take(MAX_NAMES_NOTED)
        .collect();
    (!names.is_empty()).then(|| format!(
        "The vendor's documents do not mention {}. The request has it all the same, but the API may \
         ignore it, so check the saved record.",
        names.join(", ")
    ))
}

/// A hint at the known actions with similar names, since the API has one code for a bad parameter
/// and for an unknown action. `None` if the action is not in doubt, or no name is near.
fn nearest_names(
    run: &ToolRun,
    endpoint: Endpoint,
    action: &str,
    error: &api::ApiError,
) -> Option<String> {
    let catalog = run.catalog().current();
    if catalog.action(endpoint, action).is_some() && !error.says_the_action_is_unknown() {
        return None;
    }
    let known: Vec<_> = catalog
        .actions(run.filter())
        .filter(|(at, name, _)| (*at, *name) != (endpoint, action))
        .collect();
    let describe = |name: &str| {
        let (_, _, tool) = known.iter().find(|(_, known, _)| *known == name)?;
        Some(if tool.name == name {
            name.to_owned()
        } else {
            format!("{name} (tool {})", tool.name)
        })
    };
    let nearest: Vec<_> = text::nearest(action, known.iter().map(|(_, name, _)| *name))
        .into_iter()
        .filter_map(describe)
        .collect();
    if nearest.is_empty() {
        return None;
    }
    let more = if run.has_tool("find_actions") {
        " find_actions searches them all."
    } else {
        ""
    };
    Some(format!(
        "If the action is unknown, the nearest known ones are: {}.{more}",
        nearest.join(", ")
    ))
}
