//! Runs an action, for named tools and generic ones alike.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Error, Filter, ToolRun, arguments, filter::Hidden, run::Answer};
use crate::{
    api::{Code, Effect, Endpoint, Request, Scope},
    schema::read::{self, Misfit},
    util::{json::Object, text},
};

#[derive(Deserialize, JsonSchema)]
pub struct AnyAction {
    /// The action's name.
    #[schemars(length(max = 100))]
    action: String,
}

pub async fn run_named(
    run: &ToolRun,
    endpoint: Endpoint,
    action: &str,
    own: Object,
) -> Result<Answer, Error> {
    send(run, endpoint, action, own, run.tool().effect, run.tool().scope).await
}

/// A known action keeps its own effect and toolset here, so a generic tool is no way round the filter.
pub async fn run_any(run: ToolRun, endpoint: Endpoint, own: Object) -> Result<Answer, Error> {
    let AnyAction { action } = arguments::typed(own)?;
    let catalog = match run.filter() {
        Filter::EVERYTHING => run.catalog().current(),
        _ => run.catalog().settled().await,
    };
    let (action, effect, scope) = match catalog.action(endpoint, action.trim()) {
        Some((action, tool)) => {
            run.filter()
                .check(tool, tool.effect)
                .map_err(|why| Error::HiddenAction(action.to_owned(), why))?;
            (action, tool.effect, tool.scope)
        }
        None if run.filter().read_only => return Err(Error::HiddenAction(action, Hidden::ReadOnly)),
        None => (action.trim(), Effect::Write, run.tool().scope),
    };
    if run.common().offset > 0 && !effect.is_shown_as_read() {
        return Err(Error::Refused(format!(
            "`offset` pages only known reads, and `{action}` is not one, so nothing was sent. \
             If the action has an offset of its own, put it in `params`"
        )));
    }
    send(&run, endpoint, action, Object::new(), effect, scope).await
}

async fn send(
    run: &ToolRun,
    endpoint: Endpoint,
    action: &str,
    mut body: Object,
    effect: Effect,
    scope: Option<Scope>,
) -> Result<Answer, Error> {
    let common = run.common();
    if common.params.get("action").is_some_and(|other| other != action) {
        return Err(Error::Refused(
            "`params` cannot replace `action`, so nothing was sent. Remove `action` from `params`".into(),
        ));
    }
    for (name, value) in common.params.clone() {
        read::insert_once(&mut body, name, value).map_err(|field| Misfit::Twice { field })?;
    }
    let request = Request::action(endpoint, action, body, effect, common.idempotency_key.clone());
    match run.send(&request).await {
        Ok(reply) => Ok(Answer { json: reply.into_json(), effect }),
        Err(Error::Api { source, .. }) => {
            let rejected = source.code() == Some(&Code::InvalidRequest);
            let hint = rejected.then(|| nearest_names(run, endpoint, action, &source.to_string())).flatten();
            Err(Error::Api { source, scope, hint })
        }
        Err(other) => Err(other),
    }
}

/// The API has one code for a bad parameter and for an unknown action, so this hints at both.
fn nearest_names(run: &ToolRun, endpoint: Endpoint, action: &str, message: &str) -> Option<String> {
    let catalog = run.catalog().current();
    if catalog.action(endpoint, action).is_some() && !message.to_lowercase().contains("unknown action") {
        return None;
    }
    let known: Vec<_> =
        catalog.actions(run.filter()).filter(|(at, name, _)| (*at, *name) != (endpoint, action)).collect();
    let describe = |name: &str| {
        let (_, _, tool) = known.iter().find(|(_, known, _)| *known == name)?;
        Some(if tool.name == name { name.to_owned() } else { format!("{name} (tool {})", tool.name) })
    };
    let nearest: Vec<_> = text::nearest(action, known.iter().map(|(_, name, _)| *name))
        .into_iter()
        .filter_map(describe)
        .collect();
    let more = if run.has_tool("find_actions") { " find_actions searches them all." } else { "" };
    (!nearest.is_empty()).then(|| {
        format!("If the action is unknown, the nearest known ones are: {}.{more}", nearest.join(", "))
    })
}
