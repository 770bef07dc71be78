//! Finds one endpoint's actions, however its request body lists them.

use std::ptr;

use indexmap::{IndexMap, map::Entry};
use serde_json::Value;

use super::{
    names::{self, Name},
    statements::Stated,
    variants::{self, Label, alternatives},
};
use crate::{
    actions::{Action, Skipped, limits::MAX_ACTIONS},
    api::Endpoint,
    schema::{Fields, Normaliser, Problem, Resolver},
    util::{json::Object, text},
};

const MAX_VARIANT_DEPTH: usize = 8;
const MAX_STEPS_AN_ACTION: usize = 3_000;
const MAX_NAME_BYTES: usize = 100;
const MAX_DESCRIPTION_BYTES: usize = 600;
const MAX_OTHER_PARAMS: usize = 12;
/// What a variant takes from the schemas around it, or must not walk into again.
const INHERITED: [&str; 5] = ["properties", "required", "oneOf", "anyOf", "discriminator"];

/// How closely the document describes an action. A closer description replaces a looser one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Detail {
    Example,
    /// `alone`: the schema is of this action only, not of several that share it.
    Schema {
        in_a_variant: bool,
        alone: bool,
    },
}

struct Finder<'a> {
    endpoint: Endpoint,
    operation: &'a Object,
    resolver: Resolver<'a>,
    room: usize,
    found: IndexMap<&'a str, (Detail, Action)>,
    skipped: IndexMap<String, String>,
}

/// At most `room` actions, and those that were skipped.
pub fn of<'a>(
    endpoint: Endpoint,
    item: &'a Value,
    mut resolver: Resolver<'a>,
    room: usize,
) -> (Vec<Action>, Vec<Skipped>) {
    let report = |(what, why)| Skipped { endpoint, what, why };
    let operation = match resolver.follow(item).map(|item| item.get("post")?.as_object()) {
        Ok(Some(operation)) => operation,
        Ok(None) => return Default::default(),
        Err(problem) => return (Vec::new(), vec![report(("the path".into(), problem.to_string()))]),
    };
    let mut finder =
        Finder { endpoint, operation, resolver, room, found: IndexMap::new(), skipped: IndexMap::new() };
    if let Err(problem) = finder.read_body() {
        finder.skip("the request body", &problem);
    }
    let Finder { found, skipped, .. } = finder;
    let actions =
        found.into_values().map(|(_, action)| action).filter(|action| !skipped.contains_key(&action.name));
    (actions.collect(), skipped.into_iter().map(report).collect())
}

impl<'a> Finder<'a> {
    fn read_body(&mut self) -> Result<(), Problem> {
        let Some(body) = self.operation.get("requestBody") else { return Ok(()) };
        let content = self.resolver.follow(body)?.get("content").and_then(Value::as_object);
        let media = content.and_then(|all| all.iter().min_by_key(|(kind, _)| !kind.contains("json")));
        let Some((_, media)) = media else { return Ok(()) };
        if let Some(Err(problem)) = media.get("schema").map(|schema| self.walk(schema, None, &[], 0)) {
            self.skip("the request schema", &problem);
        }
        if let Some(example) = media.get("example") {
            self.add_example(example, None);
        }
        for example in media.get("examples").and_then(Value::as_object).into_iter().flat_map(Object::values) {
            match self.resolver.follow(example) {
                Ok(example) => {
                    let about = example.get("description").or(example.get("summary"));
                    self.add_example(example.get("value").unwrap_or(example), about);
                }
                Err(problem) => self.skip("an example", &problem),
            }
        }
        Ok(())
    }

    /// Adds the actions of one schema and of its variants. `outer` holds what the schemas around it say.
    fn walk(
        &mut self,
        schema: &'a Value,
        label: Option<Label<'a>>,
        outer: &[&'a Object],
        depth: usize,
    ) -> Result<(), Problem> {
        if depth > MAX_VARIANT_DEPTH {
            return Err(Problem::TooDeep);
        }
        let mut own = self.resolver.flatten(&[schema])?;
        self.resolver.spend(own.len() * outer.len() / 8 + outer.len())?;
        own.retain(|part| !outer.iter().any(|seen| ptr::eq(*seen, *part)));
        let names = match label {
            Some(Label::Condition(condition)) => {
                let condition = self.resolver.flatten(&[condition])?;
                names::of(&condition, &mut self.resolver)?
            }
            _ => names::of(&own, &mut self.resolver)?,
        };
        // Hundreds of `if`s may stand side by side, and each variant should not have to carry them all.
        let is_inherited = |part: &&Object| INHERITED.iter().any(|keyword| part.contains_key(*keyword));
        let parts: Vec<_> = own.iter().copied().filter(is_inherited).chain(outer.iter().copied()).collect();
        match (label, names.as_slice()) {
            (Some(Label::Mapped(name)), _) | (Some(Label::Implied(name)), [] | [_, _, ..]) => {
                self.add(&[(name, None)], &own, &parts, depth > 0);
            }
            _ => {
                let names: Vec<_> =
                    names.iter().filter_map(|name| Some((self.text_of(name.value)?, Some(name)))).collect();
                self.add(&names, &own, &parts, depth > 0);
            }
        }
        for part in own {
            self.resolver.spend(names::examples(part).len())?;
            names::examples(part).iter().for_each(|example| self.add_example(example, None));
            for (index, variant) in variants::of(part, &mut self.resolver)?.into_iter().enumerate() {
                let walked = variant
                    .schema
                    .clone()
                    .and_then(|schema| self.walk(schema, variant.label, &parts, depth + 1));
                if let Err(problem) = walked {
                    self.skip(
                        &variant.name().map_or(format!("variant {}", index + 1), str::to_owned),
                        &problem,
                    );
                }
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        names: &[(&'a str, Option<&Name<'a>>)],
        own: &[&'a Object],
        parts: &[&'a Object],
        in_a_variant: bool,
    ) {
        if names.is_empty() {
            return;
        }
        let alone = names.len() == 1;
        // What the root schema says of all of /v1/player cannot be true of each action.
        let believed = if self.endpoint != Endpoint::Player || in_a_variant || alone { own } else { &[] };
        let before = self.resolver.steps_left();
        let shared = self.resolver.within(MAX_STEPS_AN_ACTION, |resolver| arguments(own, parts, resolver));
        let cost = before - self.resolver.steps_left();
        let about = |keyword| own.iter().find_map(|part| part.get(keyword)).filter(|_| alone);
        for (index, (name, listing)) in names.iter().enumerate() {
            // Each further name gets its own copy of the fields, so it pays for them again.
            let paid = shared
                .as_ref()
                .map_err(Problem::clone)
                .and_then(|shared| self.resolver.spend(if index == 0 { 0 } else { cost }).map(|()| shared));
            match paid {
                Ok((fields, other_params)) => {
                    let description =
                        about("description").or(about("summary")).or(listing.and_then(|l| l.description));
                    let own_schema = listing.and_then(|listing| listing.own_schema);
                    let statements = [own_schema.as_slice(), believed].concat();
                    let action = self.action(name, description.or(about("title")), &statements);
                    self.record(
                        name,
                        Detail::Schema { in_a_variant, alone },
                        Action { fields: fields.clone(), other_params: other_params.clone(), ..action },
                    );
                }
                Err(problem) => self.skip(name, &problem),
            }
        }
    }

    /// An example shows that an action exists and names some parameters. It does not type them.
    fn add_example(&mut self, example: &'a Value, about: Option<&'a Value>) {
        let Some(name) = example.get("action").and_then(|name| self.text_of(name)) else { return };
        let params =
            example.as_object().into_iter().flat_map(Object::keys).filter(|param| *param != "action");
        let other_params = listed(params.map(String::as_str));
        self.record(name, Detail::Example, Action { other_params, ..self.action(name, about, &[]) });
    }

    fn action(&self, name: &str, description: Option<&Value>, statements: &[&Object]) -> Action {
        let listed_scope = self.operation.get("x-action-scopes").and_then(|scopes| scopes.get(name));
        let stated = Stated::of_action(statements, listed_scope)
            .or(Stated::of_operation(self.endpoint, self.operation));
        let description =
            description.and_then(Value::as_str).map(|text| text::clip(text, MAX_DESCRIPTION_BYTES));
        Action {
            endpoint: self.endpoint,
            name: text::clip(name, MAX_NAME_BYTES),
            description: description.filter(|text| !text.is_empty()),
            fields: Fields::default(),
            other_params: Vec::new(),
            effect: stated.effect,
            scope: stated.scope,
        }
    }

    fn record(&mut self, name: &'a str, detail: Detail, action: Action) {
        let is_name = name.len() <= MAX_NAME_BYTES
            && name.starts_with(|c: char| c.is_ascii_alphanumeric())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-.:/".contains(c));
        if !is_name {
            return self
                .skip(name, &format_args!("a name has 1 to {MAX_NAME_BYTES} letters, digits or _-.:/"));
        }
        let is_full = self.found.len() >= self.room;
        match self.found.entry(name) {
            Entry::Vacant(_) if is_full => {
                self.skip(name, &format_args!("the limit of {MAX_ACTIONS} actions is reached"))
            }
            Entry::Vacant(entry) => drop(entry.insert((detail, action))),
            Entry::Occupied(entry) => merge(entry.into_mut(), (detail, action)),
        }
    }

    fn text_of(&mut self, name: &'a Value) -> Option<&'a str> {
        if !name.is_string() {
            let shown =
                if name.is_number() || name.is_boolean() { name.to_string() } else { "a value".to_owned() };
            self.skip(&shown, &"an action's name must be text");
        }
        name.as_str()
    }

    fn skip(&mut self, what: &str, why: &dyn std::fmt::Display) {
        self.skipped.entry(text::clip(what, MAX_NAME_BYTES)).or_insert_with(|| why.to_string());
    }
}

/// An action's typed arguments, and the names of its other parameters.
fn arguments<'a>(
    own: &[&'a Object],
    parts: &[&'a Object],
    resolver: &mut Resolver<'a>,
) -> Result<(Fields, Vec<String>), Problem> {
    let (mut fields, unportable) = Normaliser::new(resolver).fields(parts, Some("action"))?;
    // Alternatives that name no action are other ways to give this one's parameters.
    for alternative in own.iter().flat_map(|part| alternatives(part)) {
        let Ok(alternative) = resolver.flatten(&[alternative]) else { continue };
        if names::of(&alternative, resolver)?.is_empty() {
            fields.add_optional(&Normaliser::new(resolver).fields(&alternative, Some("action"))?.0);
        }
    }
    Ok((fields, listed(unportable.into_iter())))
}

fn listed<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let shown = names.take(MAX_OTHER_PARAMS + 1).enumerate();
    shown.map(|(index, name)| text::clip(if index < MAX_OTHER_PARAMS { name } else { "…" }, 40)).collect()
}

/// Joins two descriptions of one action. Two that are equally close are alternatives, and must agree to be believed.
fn merge(known: &mut (Detail, Action), mut other: (Detail, Action)) {
    if other.0 > known.0 {
        std::mem::swap(known, &mut other);
    }
    let ((detail, known), (other_detail, other)) = (known, other);
    if *detail == other_detail {
        known.fields.widen(other.fields);
        known.effect = known.effect.filter(|_| known.effect == other.effect);
        known.scope = known.scope.filter(|_| known.scope == other.scope);
    }
    known.description = known.description.take().or(other.description);
    if known.other_params.is_empty() {
        known.other_params = other.other_params;
        known.other_params.retain(|name| !known.fields.properties.contains_key(name));
    }
}
