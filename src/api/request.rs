//! An endpoint, an action and its parameters, or a path in the directory, in; a [`Request`] that is
//! ready to send out.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::idempotency::{AskedWrite, IdempotencyKey, WriteDigest};
use crate::util::json::Object;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Endpoint {
    Player,
    CompCalculate,
    CompPredict,
    TierMatch,
    ResponsibleGaming,
    DiscoverHosts,
    MatchHosts,
    TaxReport,
}

impl Endpoint {
    pub const ALL: [Self; 8] = [
        Self::Player,
        Self::CompCalculate,
        Self::CompPredict,
        Self::TierMatch,
        Self::ResponsibleGaming,
        Self::DiscoverHosts,
        Self::MatchHosts,
        Self::TaxReport,
    ];

    /// The `/v1` may be left out, since it may stand in a document's server URL.
    pub fn at(path: &str) -> Option<Self> {
        let path = path.trim_end_matches('/');
        Self::ALL.into_iter().find(|endpoint| {
            endpoint.path() == path || endpoint.path().strip_prefix("/v1") == Some(path)
        })
    }

    pub fn path(self) -> &'static str {
        match self {
            Self::Player => "/v1/player",
            Self::CompCalculate => "/v1/comp/calculate",
            Self::CompPredict => "/v1/comp/predict",
            Self::TierMatch => "/v1/tier-match",
            Self::ResponsibleGaming => "/v1/rg",
            Self::DiscoverHosts => "/v1/hosts/discover",
            Self::MatchHosts => "/v1/match-hosts",
            Self::TaxReport => "/v1/tax-report",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    /// Known to be a read.
    Read,
    /// Taken for a read from its name or description. It is shown as a read, but sent as carefully
    /// as a write.
    InferredRead,
    /// A write that only adds.
    Create,
    /// A write that may change or delete, and any action whose effect is not known.
    Write,
}

impl Effect {
    pub fn is_shown_as_read(self) -> bool {
        matches!(self, Self::Read | Self::InferredRead)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Read | Self::InferredRead => "read",
            Self::Create | Self::Write => "write",
        }
    }
}

/// One path segment. The gateway decodes a path before routing, so percent-encoding would not
/// keep a `/` inside it: the characters are checked instead.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Slug(String);

impl Slug {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for Slug {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let safe = text.starts_with(|c: char| c.is_ascii_alphanumeric())
            && text
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
        if !safe {
            return Err("a slug or id has only letters, digits, `-`, `_` and `.`");
        }
        Ok(Self(text))
    }
}

/// No `Debug`: the parameters may hold personal data.
#[derive(Clone)]
pub struct Request {
    path: String,
    /// The body of an action, with its `action`, or else the query.
    params: Object,
    is_an_action: bool,
    /// Sent without the key.
    pub(super) public: bool,
    pub(super) cached: bool,
    pub(super) effect: Effect,
    /// Set for all but a known read.
    pub(super) write: Option<AskedWrite>,
}

impl Request {
    /// A keyed read.
    pub fn get(path: &str) -> Self {
        Self {
            path: path.to_owned(),
            params: Object::new(),
            is_an_action: false,
            public: false,
            cached: false,
            effect: Effect::Read,
            write: None,
        }
    }

    /// A list in the public directory. `filters` serializes to a flat object, whose nulls are left
    /// out.
    pub fn directory_list(path: &'static str, filters: &impl Serialize) -> Self {
        let mut params = match serde_json::to_value(filters) {
            Ok(Value::Object(filters)) => filters,
            _ => Object::new(),
        };
        params.retain(|_, value| !value.is_null());
        Self {
            params,
            public: true,
            cached: true,
            ..Self::get(path)
        }
    }

    /// Where it goes and what it carries, for a dry run.
    pub fn to_json(&self) -> String {
        serde_json::json!({"endpoint": self.path, "body": self.params}).to_string()
    }

    pub fn uncached(self) -> Self {
        Self {
            cached: false,
            ..self
        }
    }

    pub fn directory_record(path: &'static str, slug: &Slug) -> Self {
        Self {
            public: true,
            cached: true,
            ..Self::get(&format!("{path}/{}", slug.0))
        }
    }

    /// An action with its flat body. A write always goes out under an idempotency key, the same on
    /// every attempt.
    pub fn action(
        endpoint: Endpoint,
        action: &str,
        params: Object,
        effect: Effect,
        idempotency_key: Option<IdempotencyKey>,
    ) -> Self {
        let mut body = Object::from_iter([("action".to_owned(), action.into())]);
        body.extend(params.into_iter().filter(|(name, _)| name != "action"));
        let write = (effect != Effect::Read).then(|| AskedWrite {
            digest: WriteDigest::of(endpoint.path(), &Value::Object(body.clone())),
            given_key: idempotency_key,
        });
        Self {
            params: body,
            is_an_action: true,
            effect,
            write,
            ..Self::get(endpoint.path())
        }
    }

    pub(super) fn params(&self) -> &Object {
        &self.params
    }

    /// The request for another page of the same list. A null removes a parameter, and the action
    /// cannot be changed. It is a new request, so it does not share the caller's idempotency key.
    pub(super) fn with_params(&self, changes: Object) -> Self {
        let mut request = self.clone();
        for (name, value) in changes.into_iter().filter(|(name, _)| name != "action") {
            if value.is_null() {
                request.params.shift_remove(&name);
            } else {
                request.params.insert(name, value);
            }
        }
        if let Some(write) = &mut request.write {
            request.params.shift_remove("idempotency_key");
            write.digest = WriteDigest::of(&self.path, &Value::Object(request.params.clone()));
            write.given_key = None;
        }
        request
    }

    pub(super) fn with_param(&self, name: &str, value: impl Into<Value>) -> Self {
        self.with_params(Object::from_iter([(name.to_owned(), value.into())]))
    }

    pub(super) fn path(&self) -> &str {
        &self.path
    }

    /// Already encoded. `None` if there is none.
    pub(super) fn query(&self) -> Option<String> {
        if self.is_an_action || self.params.is_empty() {
            return None;
        }
        let mut query = url::form_urlencoded::Serializer::new(String::new());
        for (name, value) in &self.params {
            match value {
                Value::String(text) => query.append_pair(name, text.trim()),
                other => query.append_pair(name, &other.to_string()),
            };
        }
        Some(query.finish())
    }

    pub(super) fn body(&self) -> Option<String> {
        serde_json::to_string(self.is_an_action.then_some(&self.params)?).ok()
    }
}
