//! An action's effect and scope, from structured statements only. Names and prose are never read for them.

use serde_json::Value;

use crate::{
    api::{Effect, Endpoint, Scope},
    util::json::Object,
};

const SCOPE_KEYS: [&str; 4] = ["x-scope", "x-scopes", "x-required-scope", "x-required-scopes"];
const READ_ONLY_KEYS: [&str; 3] = ["x-read-only", "x-readonly", "x-readOnly"];
/// Enough for the four scopes; a longer list is not read further.
const MAX_LISTED: usize = 8;

#[derive(Debug, Clone, Copy, Default)]
pub struct Stated {
    pub effect: Option<Effect>,
    pub scope: Option<Scope>,
}

impl Stated {
    /// What the schemas of one action say, with the operation's `x-action-scopes` entry for it.
    pub fn of_action(schemas: &[&Object], listed: Option<&Value>) -> Self {
        let keyed = schemas.iter().flat_map(|schema| SCOPE_KEYS.iter().filter_map(|key| schema.get(*key)));
        let secured = schemas.iter().flat_map(|schema| security(schema));
        let scopes: Vec<_> = keyed.chain(secured).chain(listed).flat_map(scopes).collect();

        let says = |reads: bool| schemas.iter().any(|schema| says_it_reads(schema) == Some(reads));
        // A key with only the `read` scope cannot write, so an action that needs no more only reads.
        let needs_only_read = !scopes.is_empty() && scopes.iter().all(|scope| *scope == Some(Scope::Read));
        let effect = if says(false) || scopes.contains(&Some(Scope::Write)) {
            Some(Effect::Write)
        } else {
            (says(true) || needs_only_read).then_some(Effect::Read)
        };
        Self { effect, scope: scopes.into_iter().flatten().max() }
    }

    /// What an operation says of all its actions.
    pub fn of_operation(endpoint: Endpoint, operation: &Object) -> Self {
        match endpoint {
            // It is documented to mix reads, writes and all four scopes, so no one statement fits them all.
            Endpoint::Player => Self::default(),
            // Its scope may be only the least that any of its actions needs, so that does not make them reads.
            _ => {
                let stated = Self::of_action(&[operation], None);
                Self { effect: stated.effect.filter(|_| says_it_reads(operation).is_some()), ..stated }
            }
        }
    }

    /// An action that states anything of itself takes no effect from its operation.
    pub fn or(self, operation: Self) -> Self {
        let is_silent = self.effect.is_none() && self.scope.is_none();
        if is_silent { operation } else { Self { scope: self.scope.or(operation.scope), ..self } }
    }
}

fn says_it_reads(schema: &Object) -> Option<bool> {
    let effect = schema.get("x-effect").map(|effect| effect == "read");
    let flags = READ_ONLY_KEYS.iter().filter_map(|key| schema.get(*key)?.as_bool());
    effect.into_iter().chain(flags).min()
}

fn security(schema: &Object) -> impl Iterator<Item = &Value> {
    let requirements = schema.get("security").and_then(Value::as_array).into_iter().flatten();
    requirements
        .take(MAX_LISTED)
        .filter_map(Value::as_object)
        .flat_map(|schemes| schemes.values().take(MAX_LISTED))
}

/// `None` stands for a scope that we do not know, which may well allow writing.
fn scopes(stated: &Value) -> impl Iterator<Item = Option<Scope>> {
    let names = stated.as_array().map_or(std::slice::from_ref(stated), Vec::as_slice);
    names.iter().take(MAX_LISTED).map(|name| Scope::ALL.into_iter().find(|scope| name == scope.name()))
}
