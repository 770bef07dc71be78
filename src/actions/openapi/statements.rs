//! An action's effect and scope, as a document's keys state them.

use serde_json::Value;

use crate::{
    actions::{Basis, Place, Verdict},
    api::{Effect, Endpoint, Scope},
    util::json::Object,
};

const SCOPE_KEYS: [&str; 5] = ["scope", "x-scope", "x-scopes", "x-required-scope", "x-required-scopes"];
const READ_ONLY_KEYS: [&str; 3] = ["x-read-only", "x-readonly", "x-readOnly"];
/// Enough for the four scopes; a longer list is not read further.
const MAX_LISTED: usize = 8;

#[derive(Debug, Clone, Copy, Default)]
pub struct Stated {
    pub verdict: Option<Verdict>,
    pub scope: Option<Scope>,
}

impl Stated {
    /// What the schemas of one action say, with the operation's `x-action-scopes` or `x-actions` entry for it.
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
        let stated = effect.map(|effect| Verdict { effect, basis: Basis::Stated(Place::Openapi) });
        let verdict = schemas.iter().find_map(|schema| as_exported(schema, stated)).or(stated);
        Self { verdict, scope: scopes.into_iter().flatten().max() }
    }

    /// What an operation says of all its actions.
    pub fn of_operation(endpoint: Endpoint, operation: &Object) -> Self {
        match endpoint {
            // It is documented to mix reads, writes and all four scopes, so no one statement fits them all.
            Endpoint::Player => Self::default(),
            // Its scope may be only the least that any of its actions needs, so that does not make them reads.
            _ => {
                let stated = Self::of_action(&[operation], None);
                Self { verdict: stated.verdict.filter(|_| says_it_reads(operation).is_some()), ..stated }
            }
        }
    }

    /// An action that states anything of itself takes no effect from its operation.
    pub fn or(self, operation: Self) -> Self {
        let is_silent = self.verdict.is_none() && self.scope.is_none();
        if is_silent { operation } else { Self { scope: self.scope.or(operation.scope), ..self } }
    }
}

/// The verdict that `export-actions` wrote, with its first basis, unless someone has corrected it since.
fn as_exported(schema: &Object, stated: Option<Verdict>) -> Option<Verdict> {
    let basis = schema
        .get("x-effect-from")
        .and_then(|name| Basis::ALL.into_iter().find(|basis| name == basis.name()));
    match (schema.get("x-effect")?.as_str()?, basis) {
        ("unknown", _) => Some(Verdict::ASSUMED_WRITE),
        ("inferred-read", basis) if schema.get("x-scope").is_none_or(|scope| scope != "write") => {
            let basis = basis
                .filter(|basis| matches!(basis, Basis::Description | Basis::Flag))
                .unwrap_or(Basis::Name);
            Some(Verdict { effect: Effect::InferredRead, basis })
        }
        (_, Some(basis @ Basis::Stated(_))) => stated.map(|stated| Verdict { basis, ..stated }),
        _ => None,
    }
}

fn says_it_reads(schema: &Object) -> Option<bool> {
    let effect = schema.get("x-effect").or(schema.get("effect")).map(|effect| effect == "read");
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
