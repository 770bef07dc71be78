//! What is known of one tool. Its own arguments and effect go in, and its full schema comes out.
//! Its listing, docs row and filtering derive from this too.

use std::sync::{Arc, OnceLock};

use super::Toolset;
use crate::{
    actions::{self, Basis, FoundIn, ParameterPool},
    api::{Effect, Endpoint, Scope, pagination::DocumentedPaging},
    schema::{Bounds, CommonArgument, Fields, Kind, Schema},
    util::{json::Object, text},
};

pub const OFFSET: &str = CommonArgument::Offset.name();
pub const PARAMS: &str = CommonArgument::Params.name();
pub const IDEMPOTENCY_KEY: &str = CommonArgument::IdempotencyKey.name();

/// Which actions a tool runs.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Runs {
    NoAction,
    Action(Endpoint, String),
    AnyAction(Endpoint),
    /// Any known read, on whichever endpoint.
    AnyRead,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum View {
    Ladders,
    Records,
}

#[derive(Clone)]
pub struct Tool {
    pub name: String,
    pub title: String,
    pub description: String,
    /// All of the vendor's words about its action, where the description has only their start.
    pub(super) full_text: Option<String>,
    /// Words that someone might search for it by, and that its name lacks.
    pub search_hint: Option<&'static str>,
    /// A host that loads tools on demand should have this one from the start.
    pub is_always_loaded: bool,
    pub toolset: Toolset,
    pub scope: Option<Scope>,
    pub effect: Effect,
    /// Where a learned tool's action was found, and why its effect is believed. A built-in tool has
    /// neither.
    pub found_in: Option<FoundIn>,
    pub basis: Option<Basis>,
    /// How a host that can draw its result should draw it.
    pub view: Option<View>,
    /// It finds or runs other tools, so it is neither found nor run by them.
    pub(super) is_about_tools: bool,
    /// Its rows can be queried all the same.
    pub(super) gives_rows: bool,
    /// Its parameters are not fully known, so an unknown argument goes to the API.
    pub(super) takes_loose_arguments: bool,
    /// Parameters that it takes but does not list, since they are listed once for many actions.
    pub(super) pool: Option<Arc<ParameterPool>>,
    /// Of a built-in tool: parameters that it takes but does not list, since no type is documented.
    untyped: Vec<String>,
    pub output_schema: Option<Arc<Object>>,
    pub(super) runs: Runs,
    /// The arguments that the tool declares, without those that all tools of its kind take.
    pub(super) own: Fields,
    paging: OnceLock<Arc<DocumentedPaging>>,
    all_fields: OnceLock<Fields>,
    input_schema: OnceLock<Arc<Object>>,
}

impl Tool {
    /// Until it says otherwise, a tool counts as a write.
    pub(super) fn new(name: &str, own: Fields, runs: Runs) -> Self {
        Self {
            name: name.to_owned(),
            title: String::new(),
            description: String::new(),
            full_text: None,
            search_hint: None,
            is_always_loaded: false,
            toolset: Toolset::Actions,
            scope: None,
            effect: Effect::Write,
            found_in: None,
            basis: None,
            view: None,
            is_about_tools: false,
            gives_rows: false,
            takes_loose_arguments: matches!(runs, Runs::AnyAction(_) | Runs::AnyRead),
            pool: None,
            untyped: Vec::new(),
            output_schema: None,
            runs,
            own,
            paging: OnceLock::new(),
            all_fields: OnceLock::new(),
            input_schema: OnceLock::new(),
        }
    }

    pub(super) fn of_action(endpoint: Endpoint, action: &str, own: Fields) -> Self {
        Self::new(
            &tool_name(endpoint, action),
            own,
            Runs::Action(endpoint, action.to_owned()),
        )
    }

    /// A built-in tool, with what the vendor's documents say of its action. `learned` is the tool
    /// that they alone would give. Its name, effect and own arguments stay as they are.
    pub(super) fn documented_as(&self, learned: &Self, is_described: bool) -> Self {
        let is_new = |name: &str| {
            CommonArgument::named(name).is_none() && text::spelled(name, self.own.names()).is_none()
        };
        let mut more = learned.own.clone();
        more.properties.retain(|name, _| is_new(name));
        let mut tool = Self {
            pool: learned.pool.clone(),
            untyped: learned
                .parameters_in_description()
                .filter(|name| is_new(name))
                .collect(),
            paging: learned.paging().into(),
            all_fields: OnceLock::new(),
            input_schema: OnceLock::new(),
            ..self.clone()
        };
        tool.own.add_optional(&more);
        if is_described {
            let ours = format!("{} The reference says: ", self.description);
            tool.description = ours.clone() + &learned.description;
            tool.full_text = learned.full_text.as_ref().map(|theirs| ours + theirs);
        }
        tool
    }

    /// The parameters that a schema or the description names.
    pub(super) fn documented_parameters(&self) -> Vec<String> {
        let listed = self.fields().names().map(str::to_owned);
        listed
            .chain(self.parameters_in_description())
            .filter(|name| CommonArgument::named(name).is_none())
            .collect()
    }

    fn parameters_in_description(&self) -> impl Iterator<Item = String> {
        actions::parameters_in(self.whole_description()).filter(|name| {
            let is_its_name = matches!(&self.runs, Runs::Action(_, action) if action == name);
            !is_its_name && Scope::ALL.iter().all(|scope| scope.name() != name)
        })
    }

    /// What the vendor's documents say about how its list is paged.
    pub(super) fn paging(&self) -> Arc<DocumentedPaging> {
        let read = || {
            let vendors_words = if self.is_learned() {
                self.whole_description()
            } else {
                ""
            };
            let shared = self.pool.as_ref().map(|pool| &pool.fields);
            DocumentedPaging::of_action(&self.own, vendors_words, shared).into()
        };
        self.paging.get_or_init(read).clone()
    }

    /// Every argument that it takes.
    pub(super) fn fields(&self) -> &Fields {
        self.all_fields.get_or_init(|| {
            let mut fields = self.listed_fields();
            if let Some(pool) = &self.pool {
                fields.add_optional(&pool.fields);
            }
            for name in &self.untyped {
                fields
                    .properties
                    .entry(name.clone())
                    .or_insert_with(|| Schema::of_kind(None));
            }
            if self.effect == Effect::InferredRead || self.runs == Runs::AnyRead {
                fields
                    .properties
                    .entry(IDEMPOTENCY_KEY.to_owned())
                    .or_default();
            }
            fields
        })
    }

    pub fn input_schema(&self) -> &Arc<Object> {
        self.input_schema
            .get_or_init(|| Arc::new(self.listed_fields().to_json()))
    }

    /// The arguments to show in an example: the required ones, or else the first.
    pub fn leading_arguments(&self) -> Vec<&str> {
        let required: Vec<_> = self.own.required.iter().map(String::as_str).collect();
        if required.is_empty() {
            self.own.names().take(1).collect()
        } else {
            required
        }
    }

    pub fn always_needs_a_key(&self) -> bool {
        !matches!(self.toolset, Toolset::Directory | Toolset::Help)
            && !self.is_about_tools
            && self.runs != Runs::AnyAction(Endpoint::ResponsibleGaming)
    }

    pub(super) fn is_learned(&self) -> bool {
        self.found_in.is_some()
    }

    pub fn whole_description(&self) -> &str {
        self.full_text.as_deref().unwrap_or(&self.description)
    }

    /// Whether the vendor's text has this name as a word, so that it may be a parameter which is
    /// not listed.
    pub(super) fn mentions(&self, name: &str) -> bool {
        self.is_learned()
            && self.takes_loose_arguments
            && self
                .whole_description()
                .split(|c: char| !c.is_alphanumeric() && c != '_')
                .any(|word| word == name)
    }

    /// Whether a call of it is about responsible gaming, so that its answer should name the
    /// helpline.
    pub(super) fn gives_help(&self) -> bool {
        matches!(
            self.runs,
            Runs::Action(Endpoint::ResponsibleGaming, _)
                | Runs::AnyAction(Endpoint::ResponsibleGaming)
        )
    }

    /// Its own arguments and the common ones. An own argument of the same name wins, and goes to
    /// the API.
    pub fn listed_fields(&self) -> Fields {
        let mut fields = Fields {
            closed: true,
            ..self.own.clone()
        };
        let mut add = |name: &str, schema| {
            fields.properties.entry(name.to_owned()).or_insert(schema);
        };
        let is_generic = matches!(self.runs, Runs::AnyAction(_) | Runs::AnyRead);
        if self.runs != Runs::NoAction {
            let about = if is_generic {
                "The action's parameters."
            } else {
                "Other parameters, sent as given."
            };
            add(PARAMS, Schema::new(Kind::Object(Fields::default()), about));
        }
        if !self.effect.is_shown_as_read() && self.runs != Runs::NoAction {
            add(
                IDEMPOTENCY_KEY,
                Schema::new(
                    Kind::String,
                    "Leave out, unless an error gave you one to pass back.",
                ),
            );
        }
        if self.effect.is_shown_as_read() || is_generic {
            let bounds = Bounds {
                minimum: Some(0.into()),
                ..Bounds::default()
            };
            add(
                OFFSET,
                Schema {
                    bounds,
                    ..Schema::new(Kind::Integer, "Rows to skip: `truncated.next_offset`.")
                },
            );
        }
        fields
    }
}

/// The action's own name on `/v1/player`, and that name behind a short prefix elsewhere.
pub fn tool_name(endpoint: Endpoint, action: &str) -> String {
    let prefix = match endpoint {
        Endpoint::Player if action.starts_with(|c: char| c.is_ascii_alphabetic()) => "",
        Endpoint::Player => "player_",
        Endpoint::CompCalculate => "comp_",
        Endpoint::CompPredict => "predict_",
        Endpoint::TierMatch => "match_",
        Endpoint::ResponsibleGaming => "rg_",
        Endpoint::DiscoverHosts => "hosts_",
        Endpoint::MatchHosts => "hostmatch_",
        Endpoint::TaxReport => "tax_",
    };
    format!("{prefix}{}", text::words(action).join("_"))
}
