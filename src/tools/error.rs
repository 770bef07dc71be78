//! How a call fails. Errors of the layers below go in, and words that a model can act on come out.

use super::filter::Hidden;
use crate::{
    api::{self, ErrorCode, Scope},
    directory::LookupError,
    records,
    schema::read::Misfit,
};

#[derive(Debug, thiserror::Error)]
pub enum ToolError {
    #[error("There is no tool `{name}`. The nearest names are: {nearest}")]
    UnknownTool { name: String, nearest: String },
    #[error("The tool `{0}` is not available: {1}")]
    HiddenTool(String, Hidden),
    #[error("The action `{0}` is not available: {1}")]
    HiddenAction(String, Hidden),
    #[error("Invalid arguments: {0}")]
    Misfit(#[from] Misfit),
    #[error("Invalid arguments: {0}")]
    Refused(String),
    #[error(
        "A query runs only tools that read records, and `{0}` is not one, so nothing was \
         sent. Call that tool by itself"
    )]
    NotForQueries(String),
    #[error("write_batch runs only tools that write by an action, and `{0}` is not known as one")]
    NotForBatches(String),
    #[error("{0}")]
    BadRows(String),
    #[error("Too little time was left to send another row safely")]
    OutOfTime,
    #[error("The result had no room for another row's ids")]
    OutOfRoom,
    #[error("{source}")]
    Api {
        source: api::ApiError,
        scope: Option<Scope>,
        hint: Option<String>,
    },
    #[error("{0}")]
    NoMatch(String),
    #[error("{0}")]
    Ambiguous(String),
    /// Too few of a tool's requests succeeded to make a result.
    #[error("{0}")]
    Incomplete(String),
    #[error("The API's reply does not have its documented shape ({0}). Please report this")]
    Shape(String),
    #[error("The call was cancelled, or the server stopped, before it finished")]
    Interrupted,
    #[error("The call hit a bug in this server, which is still running. Please report it")]
    Panicked,
}

impl From<LookupError> for ToolError {
    fn from(error: LookupError) -> Self {
        match error {
            LookupError::Api(source) => Self::Api {
                source,
                scope: None,
                hint: None,
            },
            LookupError::Shape(cause) => Self::Shape(cause),
            LookupError::NoMatch(message) => Self::NoMatch(message),
            LookupError::Ambiguous(message) => Self::Ambiguous(message),
            LookupError::Unsure(message) => Self::Incomplete(message),
        }
    }
}

impl From<records::QueryRefusal> for ToolError {
    fn from(refusal: records::QueryRefusal) -> Self {
        Self::Refused(refusal.to_string())
    }
}

impl ToolError {
    pub(super) fn shape(error: serde_json::Error) -> Self {
        Self::Shape(error.to_string())
    }

    /// The kind of failure, for logs and metrics.
    pub fn label(&self) -> &'static str {
        match self {
            Self::UnknownTool { .. } => "unknown_tool",
            Self::HiddenTool(..) | Self::HiddenAction(..) => "hidden",
            Self::Misfit(_)
            | Self::Refused(_)
            | Self::NotForQueries(_)
            | Self::NotForBatches(_)
            | Self::BadRows(_) => "invalid_arguments",
            Self::OutOfTime => "timeout",
            Self::Api { source, .. } => source.label(),
            Self::NoMatch(_) => "not_found",
            Self::Ambiguous(_) => "ambiguous",
            Self::Incomplete(_) | Self::OutOfRoom => "incomplete",
            Self::Shape(_) => "bad_reply",
            Self::Interrupted => "cancelled",
            Self::Panicked => "panic",
        }
    }

    /// Whether no tool was reached. MCP makes that a protocol error, and every other failure a
    /// result.
    pub fn is_no_such_tool(&self) -> bool {
        matches!(self, Self::UnknownTool { .. } | Self::HiddenTool(..))
    }

    /// Whether something must change, or time must pass, before the same call can succeed.
    pub(super) fn needs_more_than_a_retry(&self) -> bool {
        matches!(
            self,
            Self::Api {
                source: api::ApiError::Api {
                    status: 401 | 403,
                    ..
                } | api::ApiError::RateLimited { .. }
                    | api::ApiError::Unavailable { .. }
                    | api::ApiError::Unreachable(_),
                ..
            }
        )
    }

    /// Whether the API turned down this very request, and so would turn down a repeat.
    pub(super) fn is_a_refusal(&self) -> bool {
        matches!(self, Self::Api { source, .. } if source.as_refusal().is_some())
    }

    pub fn is_not_found(&self) -> bool {
        match self {
            Self::Api { source, .. } => source.code() == Some(&ErrorCode::NotFound),
            other => matches!(other, Self::NoMatch(_)),
        }
    }

    /// The cause alone, ending as a sentence does.
    pub(super) fn sentence(&self) -> String {
        let text = self.to_string();
        if text.ends_with(['.', '!', '?', '\n']) {
            text
        } else {
            text + "."
        }
    }

    /// The cause and the next step. `key_home` says where this caller's key goes.
    pub(super) fn explain(&self, key_home: &str) -> String {
        let Self::Api {
            source,
            scope,
            hint,
        } = self
        else {
            return self.sentence();
        };
        let hint = hint
            .as_ref()
            .map(|hint| format!(" {hint}"))
            .unwrap_or_default();
        format!(
            "{} Next step: {}{hint}",
            self.sentence(),
            source.next_step(*scope, key_home)
        )
    }
}
