//! What the vendor's documents say of one action.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{
    api::{Effect, Endpoint, Scope},
    schema::Fields,
    util::text,
};

pub const MAX_NAME_BYTES: usize = 100;
const MAX_DESCRIPTION_BYTES: usize = 600;
const MAX_OTHER_PARAMS: usize = 12;

#[derive(Debug, Clone, PartialEq)]
pub struct Action {
    pub endpoint: Endpoint,
    pub name: String,
    pub description: Option<String>,
    /// The parameters that are known to be this action's.
    pub fields: Fields,
    /// Whether `fields` are all that it takes.
    pub is_complete: bool,
    pub pool: Option<Arc<Pool>>,
    /// Parameters that a document mentions but that cannot be typed arguments.
    pub other_params: Vec<String>,
    /// `None` until a source, or at last inference, has had its say.
    pub verdict: Option<Verdict>,
    /// The document's `x-openai-isConsequential`.
    pub is_consequential: Option<bool>,
    pub scope: Option<Scope>,
    pub found_in: Place,
}

/// Parameters that a document lists once for many actions. Each of those actions takes them all.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Pool {
    pub fields: Fields,
    /// Those that the document ties to no action in particular.
    pub untied: Vec<String>,
}

/// Where something was read, the most structured first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Place {
    /// The OpenAPI document's schemas, examples and `x-` keys.
    Openapi,
    /// A description in the OpenAPI document.
    Description,
    Reference,
}

/// An action's effect, and why we believe it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Verdict {
    pub effect: Effect,
    pub basis: Basis,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    Stated(Place),
    Name,
    Description,
    /// `x-openai-isConsequential: false`.
    Flag,
    /// Nothing is known, so it counts as a write.
    Assumed,
}

/// Something in a document that could not be read.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{what} on {}{}: {why}", endpoint.path(), if *is_kept { " has no typed arguments" } else { "" })]
pub struct Flaw {
    pub endpoint: Endpoint,
    pub what: String,
    pub why: String,
    /// The action is a tool all the same.
    pub is_kept: bool,
}

impl Action {
    pub fn new(endpoint: Endpoint, name: &str, found_in: Place) -> Self {
        Self {
            endpoint,
            name: name.to_owned(),
            description: None,
            fields: Fields::default(),
            is_complete: false,
            pool: None,
            other_params: Vec::new(),
            verdict: None,
            is_consequential: None,
            scope: None,
            found_in,
        }
    }

    /// Takes this description, unless it has one.
    pub fn describe(&mut self, description: Option<&str>) {
        if self.description.is_none() {
            self.description = description
                .map(|text| text::clip(text, MAX_DESCRIPTION_BYTES))
                .filter(|text| !text.is_empty());
        }
    }

    /// Notes parameters of which only the names are known.
    pub fn mention<'a>(&mut self, names: impl Iterator<Item = &'a str>) {
        for name in names.filter(|name| *name != "action" && !self.fields.properties.contains_key(*name)) {
            let count = self.other_params.len();
            let name = text::clip(if count < MAX_OTHER_PARAMS { name } else { "…" }, 64);
            if count <= MAX_OTHER_PARAMS && !self.other_params.contains(&name) {
                self.other_params.push(name);
            }
        }
    }
}

impl Verdict {
    pub const ASSUMED_WRITE: Self = Self { effect: Effect::Write, basis: Basis::Assumed };
}

impl Place {
    pub fn name(self) -> &'static str {
        match self {
            Self::Openapi => "openapi",
            Self::Description => "description",
            Self::Reference => "reference",
        }
    }
}

impl Basis {
    pub const ALL: [Self; 7] = [
        Self::Stated(Place::Openapi),
        Self::Stated(Place::Description),
        Self::Stated(Place::Reference),
        Self::Name,
        Self::Description,
        Self::Flag,
        Self::Assumed,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Stated(Place::Openapi) => "stated:openapi",
            Self::Stated(Place::Description) => "stated:description",
            Self::Stated(Place::Reference) => "stated:reference",
            Self::Name => "inferred:name",
            Self::Description => "inferred:description",
            Self::Flag => "inferred:flag",
            Self::Assumed => "assumed",
        }
    }
}

/// Whether a request's `action` could be this.
pub fn is_name(name: &str) -> bool {
    name.len() <= MAX_NAME_BYTES
        && name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-.:/".contains(c))
}
