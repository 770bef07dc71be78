//! Makes one list of what all sources know. The more structured source wins.

use std::{collections::HashMap, sync::Arc};

use indexmap::IndexMap;

use super::{
    Action, Basis, Document, Flaw, Place, Prose, Verdict,
    action::is_name,
    inference,
    limits::MAX_ACTIONS,
    openapi::ties,
    prose::{self, Entry},
};
use crate::api::{Effect, Endpoint};

pub struct Merged {
    pub actions: Vec<Action>,
    pub flaws: Vec<Flaw>,
    /// Whether the reference lists any action, new or not.
    pub uses_reference: bool,
}

/// `documented` are the actions that we know without any document. They show how prose lists the rest.
pub fn merge(document: &Document, reference: &Prose, documented: &[(Endpoint, &str)]) -> Merged {
    let (mut flaws, mut uses_reference) = (document.flaws.clone(), false);
    let mut actions: IndexMap<_, _> = document
        .actions
        .iter()
        .map(|action| ((action.endpoint, action.name.clone()), action.clone()))
        .collect();
    if !document.is_reviewed {
        actions.values_mut().for_each(read_own_description);
        let mut known: HashMap<&str, Vec<Endpoint>> = HashMap::new();
        for (endpoint, name) in document
            .actions
            .iter()
            .map(|action| (action.endpoint, action.name.as_str()))
            .chain(documented.iter().copied())
        {
            known.entry(name).or_default().push(endpoint);
        }
        let entries = [&document.prose, reference].into_iter().flat_map(|prose| prose::choose(prose, &known));
        for (endpoint, place, entry) in entries.filter(|(.., entry)| is_name(&entry.name)) {
            uses_reference |= place == Place::Reference;
            let key = (endpoint, entry.name.clone());
            if actions.len() >= MAX_ACTIONS && !actions.contains_key(&key) {
                flaws.push(Flaw {
                    endpoint,
                    what: entry.name,
                    why: format!("the limit of {MAX_ACTIONS} actions is reached"),
                    is_kept: false,
                });
            } else {
                add_entry(
                    actions.entry(key).or_insert_with(|| Action::new(endpoint, &entry.name, place)),
                    &entry,
                    place,
                );
            }
        }
    }
    let mut actions: Vec<_> = actions.into_values().collect();
    if !document.is_reviewed {
        ties::tie(&mut actions);
    }
    for action in &mut actions {
        action.other_params.retain(|name| !action.fields.properties.contains_key(name));
        action.is_complete &= action.other_params.is_empty();
        action.verdict = action.verdict.or_else(|| Some(inference::verdict(action)));
    }
    Merged { actions, flaws, uses_reference }
}

/// A schema's description may say "Read-only." or "Needs the `write` scope."
fn read_own_description(action: &mut Action) {
    let description = action.description.clone().unwrap_or_default();
    let stated = prose::sentence_statement(&description);
    state(action, stated.effect_of(&action.name, &description), Place::Description);
    action.scope = action.scope.or(stated.scope);
}

fn add_entry(action: &mut Action, entry: &Entry, place: Place) {
    action.describe(entry.description.as_deref());
    state(
        action,
        entry.stated.effect_of(&entry.name, entry.description.as_deref().unwrap_or_default()),
        place,
    );
    action.scope = action.scope.or(entry.stated.scope);
    if action.fields.closed && action.is_complete {
        return;
    }
    let pool = action.pool.as_ref().map(Arc::clone);
    for parameter in &entry.parameters {
        // A second meaning for one of a tool's own arguments would change what existing calls send.
        if action.found_in == Place::Openapi
            && ["params", "offset", "idempotency_key"].contains(&parameter.name.as_str())
        {
            continue;
        }
        let pooled = pool.as_ref().and_then(|pool| pool.fields.properties.get(&parameter.name));
        let is_new = !action.fields.properties.contains_key(&parameter.name);
        let schema = action
            .fields
            .properties
            .entry(parameter.name.clone())
            .or_insert_with(|| pooled.cloned().unwrap_or_else(|| parameter.schema()));
        schema.description = schema.description.take().or(parameter.description.clone());
        // A schema says for itself what is required.
        if is_new && parameter.is_required == Some(true) && !action.is_complete && pooled.is_none() {
            action.fields.required.push(parameter.name.clone());
        }
    }
    if !action.is_complete {
        action.mention(entry.example_members.iter().map(String::as_str));
    }
}

/// A structured key outranks prose. Where two pieces of prose differ, the action writes.
fn state(action: &mut Action, effect: Option<Effect>, place: Place) {
    let Some(effect) = effect else { return };
    let is_settled = |verdict: Verdict| {
        verdict.basis == Basis::Stated(Place::Openapi)
            || verdict.effect != Effect::Read
            || effect == Effect::Read
    };
    if !action.verdict.is_some_and(is_settled) {
        action.verdict = Some(Verdict { effect, basis: Basis::Stated(place) });
    }
}
