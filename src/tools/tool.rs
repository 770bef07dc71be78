//! What is known of one tool. Its schema, listing, docs row and filtering all derive from this.

use std::sync::{Arc, OnceLock};

use super::Toolset;
use crate::{
    api::{Effect, Endpoint, Scope},
    schema::{Bounds, Fields, Kind, Schema},
    util::{json::Object, text},
};

pub const OFFSET: &str = "offset";
pub const PARAMS: &str = "params";
pub const IDEMPOTENCY_KEY: &str = "idempotency_key";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    BuiltIn,
    Learned,
}

/// Which actions a tool runs.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Runs {
    NoAction,
    Action(Endpoint, String),
    AnyAction(Endpoint),
}

pub struct Tool {
    pub name: String,
    pub title: String,
    pub description: String,
    pub toolset: Toolset,
    pub scope: Option<Scope>,
    pub effect: Effect,
    pub origin: Origin,
    pub output_schema: Option<Arc<Object>>,
    pub(super) runs: Runs,
    /// The arguments that the tool declares, without those that all tools of its kind take.
    pub(super) own: Fields,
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
            toolset: Toolset::Actions,
            scope: None,
            effect: Effect::Write,
            origin: Origin::BuiltIn,
            output_schema: None,
            runs,
            own,
            all_fields: OnceLock::new(),
            input_schema: OnceLock::new(),
        }
    }

    pub(super) fn of_action(endpoint: Endpoint, action: &str, own: Fields) -> Self {
        Self::new(&tool_name(endpoint, action), own, Runs::Action(endpoint, action.to_owned()))
    }

    pub(super) fn fields(&self) -> &Fields {
        self.all_fields.get_or_init(|| with_common(self))
    }

    pub fn input_schema(&self) -> &Arc<Object> {
        self.input_schema.get_or_init(|| Arc::new(self.fields().to_json()))
    }
}

/// A tool's own arguments and the common ones. An own argument of the same name wins, and goes to the API.
fn with_common(tool: &Tool) -> Fields {
    let mut fields = Fields { closed: true, ..tool.own.clone() };
    let mut add = |name: &str, schema| {
        fields.properties.entry(name.to_owned()).or_insert(schema);
    };
    let is_generic = matches!(tool.runs, Runs::AnyAction(_));
    if tool.runs != Runs::NoAction {
        let about =
            if is_generic { "The action's parameters." } else { "Further API parameters, sent as given." };
        add(PARAMS, Schema::new(Kind::Object(Fields::default()), about));
    }
    if tool.effect != Effect::Read {
        add(IDEMPOTENCY_KEY, Schema::new(Kind::String, "Only to repeat a write whose outcome was unknown."));
    }
    if tool.effect == Effect::Read || is_generic {
        let bounds = Bounds { minimum: Some(0.into()), ..Bounds::default() };
        add(OFFSET, Schema { bounds, ..Schema::new(Kind::Integer, "A cut read's next_offset.") });
    }
    fields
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
