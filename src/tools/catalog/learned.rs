//! The actions of the vendor's documents go in, and tools with unique names come out.

use std::{collections::HashSet, sync::Arc};

use crate::{
    actions::{Action, EffectVerdict, FoundIn},
    api::{Endpoint, Scope},
    tools::{
        Tool, Toolset,
        tool::{Runs, tool_name},
    },
    util::text,
};

/// With the server's name in front, hosts allow 60 characters.
const MAX_NAME_BYTES: usize = 40;
/// Every listed description takes room in the model's context, whether the tool is used or not.
const MAX_QUOTED_BYTES: usize = 1_000;

/// The built-in tools, each with what the documents say of its action.
pub fn built_in_tools(actions: &[Action], built_in: &[Arc<Tool>]) -> Vec<Arc<Tool>> {
    let documented = |own: &Arc<Tool>| match actions.iter().find(|action| runs(own, action)) {
        Some(action) => Arc::new(own.documented_as(&tool(action), action.description.is_some())),
        None => own.clone(),
    };
    built_in.iter().map(documented).collect()
}

fn runs(tool: &Tool, action: &Action) -> bool {
    matches!(&tool.runs, Runs::Action(endpoint, name) if (*endpoint, name) == (action.endpoint, &action.name))
}

/// The actions that no built-in tool runs, as tools. Their names and order do not depend on the
/// document's order.
pub fn tools(actions: &[Action], built_in: &[Arc<Tool>]) -> Vec<Arc<Tool>> {
    let is_built_in = |action: &&Action| built_in.iter().any(|tool| runs(tool, action));
    let mut actions: Vec<_> = actions
        .iter()
        .filter(|action| !is_built_in(action))
        .collect();
    // Where two want one name, a schema goes before prose, and then the action that is spelled just
    // so.
    actions.sort_by_cached_key(|action| {
        let is_respelled = !tool_name(action.endpoint, &action.name).ends_with(&action.name);
        (
            action.found_in != FoundIn::Openapi,
            is_respelled,
            action.endpoint,
            &action.name,
        )
    });
    let mut taken: HashSet<_> = built_in.iter().map(|tool| tool.name.clone()).collect();
    let mut tools = Vec::with_capacity(actions.len());
    for action in actions {
        let mut tool = tool(action);
        tool.name = claim_name(&tool.name, action, &mut taken);
        tools.push(Arc::new(tool));
    }
    tools
}

/// Adds a name to `taken` and returns it: `wanted` if that is free and short enough, or else its
/// start with a hash of the action.
fn claim_name(wanted: &str, action: &Action, taken: &mut HashSet<String>) -> String {
    let mut name = wanted.to_owned();
    let mut salt = format!("{} {}", action.endpoint.path(), action.name);
    let mut stem = wanted.to_owned();
    stem.truncate(MAX_NAME_BYTES - "_123456".len());
    while name.len() > MAX_NAME_BYTES || !taken.insert(name.clone()) {
        let hash = text::stable_hash(&salt) & 0xff_ffff;
        name = format!("{}_{:06x}", stem.trim_end_matches('_'), hash);
        salt.push('+');
    }
    name
}

fn tool(action: &Action) -> Tool {
    let mut tool = Tool::of_action(action.endpoint, &action.name, action.fields.clone());
    tool.title = text::words(&action.name).join(" ");
    if let Some(initial) = tool.title.get_mut(..1) {
        initial.make_ascii_uppercase();
    }
    let quoted = action.description.as_deref();
    match quoted {
        Some(long) if long.len() > MAX_QUOTED_BYTES => {
            let start = format!(
                "{} find_actions has the rest.",
                text::clip(long, MAX_QUOTED_BYTES)
            );
            tool.description = description(action, Some(&start));
            tool.full_text = Some(description(action, quoted));
        }
        _ => tool.description = description(action, quoted),
    }
    // A parameter's line that is in the description need not be listed twice.
    for schema in tool.own.properties.values_mut() {
        if schema.hint.is_some()
            && let Some(line) = &schema.description
            && tool.description.contains(line.as_str())
        {
            schema.description = None;
        }
    }
    let EffectVerdict { effect, basis } = action.verdict.unwrap_or(EffectVerdict::ASSUMED_WRITE);
    tool.effect = effect;
    tool.basis = Some(basis);
    tool.found_in = Some(action.found_in);
    tool.pool = action.pool.clone();
    tool.takes_loose_arguments = !action.is_complete;
    tool.scope = action.scope;
    tool.toolset = match (action.endpoint, action.scope) {
        (Endpoint::TaxReport, _) | (_, Some(Scope::Tax)) => Toolset::Tax,
        (Endpoint::Player, Some(Scope::Host)) => Toolset::Host,
        (Endpoint::Player, _) => Toolset::Player,
        _ => Toolset::Features,
    };
    tool
}

fn description(action: &Action, quoted: Option<&str>) -> String {
    let (name, path) = (&action.name, action.endpoint.path());
    let mut description = match quoted {
        Some(quoted) if tool_name(action.endpoint, name) == *name => quoted.to_owned(),
        Some(quoted) => format!("{quoted} (Action `{name}` on {path}.)"),
        None => format!("Runs the action `{name}` on {path}."),
    };
    if !action.other_params.is_empty() {
        description += &format!(
            " In `params` it may take: {}.",
            action.other_params.join(", ")
        );
    }
    description
}

#[cfg(test)]
mod tests;
