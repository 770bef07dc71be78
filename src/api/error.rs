//! The ways in which a request fails. Each gives its message, its label for metrics, whether it
//! leaves a write in doubt, and the caller's next step.

use std::time::Duration;

use super::{KEYS_URL, Scope, key::NoKey};

/// The gateway's own limit on a payload.
pub const MAX_REPLY_BYTES: usize = 10 << 20;
pub const MAX_REPLY_DEPTH: usize = 100;

/// The API's error codes.
#[derive(Debug, Clone, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ErrorCode {
    InvalidRequest,
    InvalidToken,
    CredentialExpired,
    InsufficientScope,
    NotFound,
    RateLimited,
    InvalidSignature,
    InternalError,
    #[serde(untagged)]
    Other(String),
}

impl ErrorCode {
    /// The documented code about a key that a text quotes, as another server's tool error does.
    pub fn about_the_key_in(text: &str) -> Option<Self> {
        [
            Self::InsufficientScope,
            Self::CredentialExpired,
            Self::InvalidToken,
        ]
        .into_iter()
        .find(|code| text.contains(code.label()))
    }

    /// From a fixed set, as a metric's label must be.
    fn label(&self) -> &'static str {
        match self {
            Self::InvalidRequest => "invalid_request",
            Self::InvalidToken => "invalid_token",
            Self::CredentialExpired => "credential_expired",
            Self::InsufficientScope => "insufficient_scope",
            Self::NotFound => "not_found",
            Self::RateLimited => "rate_limited",
            Self::InvalidSignature => "invalid_signature",
            Self::InternalError => "internal_error",
            Self::Other(_) => "api_error",
        }
    }

    fn as_sent(&self) -> &str {
        match self {
            Self::Other(code) => code,
            known => known.label(),
        }
    }
}

#[derive(Debug, Clone, thiserror::Error)]
pub enum ApiError {
    #[error("This needs a LoyaltyVIP API key, and {0}")]
    NoKey(NoKey),
    #[error("Error {status} ({}): {message}", code.as_sent())]
    Api {
        status: u16,
        code: ErrorCode,
        message: String,
    },
    #[error("Error 429 (rate_limited): {message}")]
    RateLimited {
        message: String,
        wait: Option<Duration>,
    },
    #[error("Error {status} from the gateway in front of the API: {message}")]
    Gateway { status: u16, message: String },
    /// A 5xx with a `Retry-After`.
    #[error("{cause}")]
    Unavailable {
        cause: Box<ApiError>,
        wait: Duration,
    },
    #[error(
        "Error 409: {0}. An earlier attempt at this write may still be running, so wait a minute \
         before you repeat it"
    )]
    StillRunning(String),
    #[error("This idempotency_key belongs to a write with other arguments, so nothing was sent")]
    KeyOfAnotherWrite,
    #[error("The API answered {status} but reported a failure: {message}")]
    Failed { status: u16, message: String },
    #[error("The API answered {status}, a redirect, which is never followed")]
    Redirect { status: u16 },
    #[error(
        "The API answered {status} with a reply that is not JSON (content type {content_type})"
    )]
    NotJson { status: u16, content_type: String },
    #[error("The API's reply is over the limit of {} MiB, so it was not read", MAX_REPLY_BYTES >> 20)]
    TooLarge,
    #[error(
        "The API's reply is nested deeper than the limit of {} levels",
        MAX_REPLY_DEPTH
    )]
    TooDeep,
    #[error("Could not connect to the API, so the request was not sent: {0}")]
    Unreachable(String),
    #[error("The API turned the request away unseen, so nothing was done")]
    TurnedAway,
    #[error("The connection to the API was lost before its reply was complete: {0}")]
    Lost(String),
    #[error("The call timed out: the API did not answer in time")]
    TimedOut,
}

impl ApiError {
    pub fn code(&self) -> Option<&ErrorCode> {
        match self {
            Self::Api { code, .. } => Some(code),
            Self::Unavailable { cause, .. } => cause.code(),
            _ => None,
        }
    }

    /// Whether the API itself said that the key is no good. A fault of the gateway's or of a
    /// signature is not that.
    pub fn refuses_the_key(&self) -> bool {
        matches!(self, Self::Api { status: 401, code, .. } if *code != ErrorCode::InvalidSignature)
    }

    /// The API has one code for a bad parameter and for an unknown action, so only its own message
    /// can tell them apart.
    pub fn says_the_action_is_unknown(&self) -> bool {
        matches!(self, Self::Api { message, .. } if message.to_lowercase().contains("unknown action"))
    }

    /// The API's message, if it turned down this very request, so that another might succeed.
    pub fn as_refusal(&self) -> Option<&str> {
        match self {
            Self::Api {
                status: 200 | 400 | 404 | 416 | 422,
                code,
                message,
            } if *code != ErrorCode::InternalError => Some(message),
            Self::Gateway {
                status: 400 | 422,
                message,
            }
            | Self::Failed { message, .. } => Some(message),
            _ => None,
        }
    }

    /// The kind of failure, for logs and metrics.
    pub fn label(&self) -> &'static str {
        match self {
            Self::NoKey(_) => "no_key",
            Self::Api { code, .. } => code.label(),
            Self::RateLimited { .. } => "rate_limited",
            Self::Gateway { .. } => "gateway_error",
            Self::Unavailable { cause, .. } => cause.label(),
            Self::StillRunning(_) => "still_running",
            Self::KeyOfAnotherWrite => "invalid_arguments",
            Self::Failed { .. } => "api_error",
            Self::Redirect { .. } | Self::NotJson { .. } | Self::TooLarge | Self::TooDeep => {
                "bad_reply"
            }
            Self::Unreachable(_) | Self::TurnedAway => "unreachable",
            Self::Lost(_) => "connection_lost",
            Self::TimedOut => "timeout",
        }
    }

    /// To a repeated write, a 409 may mean only that its first attempt has not finished.
    pub(super) fn of_a_repeated_write(self) -> Self {
        match self {
            Self::Api {
                status: 409,
                message,
                ..
            }
            | Self::Gateway {
                status: 409,
                message,
            } => Self::StillRunning(message),
            other => other,
        }
    }

    /// Whether more time, or another attempt, might have ended otherwise.
    pub(super) fn may_pass(&self) -> bool {
        self.leaves_doubt() || matches!(self, Self::RateLimited { .. })
    }

    /// Whether the API may have carried out the request all the same.
    pub(super) fn leaves_doubt(&self) -> bool {
        match self {
            Self::Api { status, code, .. } => *status >= 500 || *code == ErrorCode::InternalError,
            Self::Gateway { status, .. } => *status >= 500 || *status == 408,
            Self::Redirect { status } => *status == 303,
            Self::Unavailable { .. } | Self::StillRunning(_) => true,
            Self::KeyOfAnotherWrite | Self::TurnedAway => false,
            Self::NotJson { .. }
            | Self::TooLarge
            | Self::TooDeep
            | Self::Lost(_)
            | Self::TimedOut => true,
            Self::NoKey(_)
            | Self::RateLimited { .. }
            | Self::Failed { .. }
            | Self::Unreachable(_) => false,
        }
    }

    /// `scope` is what the request needs, where that is known. `key_home` says where the caller's
    /// key goes.
    pub fn next_step(&self, scope: Option<Scope>, key_home: &str) -> String {
        let create = |what: &str| format!("Create {what} at {KEYS_URL} and {key_home}.");
        match self {
            Self::NoKey(NoKey::File(_)) => format!(
                "Run `loyaltyvip-mcp install` and paste a key from {KEYS_URL}, or put the key in \
                 that file yourself. Then restart the app."
            ),
            Self::NoKey(_) => create("a key (lvip_live_…)"),
            Self::Api { status, code, .. } => match (code, scope) {
                (ErrorCode::InvalidToken | ErrorCode::CredentialExpired, _) => create("a new key"),
                (ErrorCode::InsufficientScope, Some(scope)) => {
                    create(&format!("a key with the `{}` scope", scope.name()))
                }
                (ErrorCode::InsufficientScope, None) => {
                    create("a key with the scope that this action needs (read, write, tax or host)")
                        + " Admin actions and key management never work with a key."
                }
                _ => step_after_api_error(*status, code).into(),
            },
            Self::RateLimited {
                wait: Some(wait), ..
            }
            | Self::Unavailable { wait, .. } => {
                let seconds = wait.as_secs_f64().ceil().max(1.0);
                format!("Wait {seconds} seconds, then try again.")
            }
            Self::StillRunning(_) | Self::RateLimited { wait: None, .. } => {
                "Wait a minute, then try again.".into()
            }
            Self::KeyOfAnotherWrite => USE_ANOTHER_KEY.into(),
            Self::Gateway { status, .. } => step_after_gateway_error(*status).into(),
            Self::TurnedAway | Self::Lost(_) => TRY_LATER.into(),
            Self::TimedOut => "Try again in a few minutes, or raise --timeout.".into(),
            Self::Failed { .. } => CORRECT_IT.into(),
            Self::Redirect { .. } | Self::NotJson { .. } => CHECK_THE_ADDRESS.into(),
            Self::TooLarge | Self::TooDeep => {
                "Ask for less, with a filter or a lower limit.".into()
            }
            Self::Unreachable(_) => CHECK_THE_NETWORK.into(),
        }
    }
}

const TRY_LATER: &str = "Try again in a few minutes.";
const CORRECT_IT: &str = "Correct the request; do not repeat it unchanged.";
const USE_ANOTHER_KEY: &str =
    "To repeat that write, give the same arguments. For a new write, leave idempotency_key out.";
const CHECK_THE_ADDRESS: &str = "Check that the base URL (LOYALTYVIP_BASE_URL) is the API's own \
    address, and that no proxy or sign-in page is in the way.";
const CHECK_THE_NETWORK: &str = "Check the network, LOYALTYVIP_BASE_URL and HTTPS_PROXY. Behind a \
    proxy with its own certificate authority, add that to the system's trust store or set \
    SSL_CERT_FILE.";

/// For the errors that a new key would not mend.
fn step_after_api_error(status: u16, code: &ErrorCode) -> &'static str {
    match code {
        ErrorCode::NotFound => "Check the slug or id; the same request will fail again.",
        ErrorCode::InvalidSignature => {
            "This server does not sign requests. Check for a proxy that adds a signature, or ask \
             LoyaltyVIP."
        }
        ErrorCode::InternalError => TRY_LATER,
        _ if status >= 500 => TRY_LATER,
        _ => CORRECT_IT,
    }
}

fn step_after_gateway_error(status: u16) -> &'static str {
    match status {
        408 | 500.. => TRY_LATER,
        413 | 414 | 431 => "Send a smaller request.",
        403 => {
            "The gateway refused the request before the API saw it. Check LOYALTYVIP_BASE_URL and \
             any proxy."
        }
        _ => CHECK_THE_ADDRESS,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_code_about_the_key_is_found_in_another_servers_text() {
        let found = ErrorCode::about_the_key_in;
        assert_eq!(
            found("Error 401 (invalid_token): No"),
            Some(ErrorCode::InvalidToken)
        );
        assert_eq!(
            found("Error 403 (insufficient_scope)"),
            Some(ErrorCode::InsufficientScope)
        );
        assert_eq!(found("Error 500 (internal_error)"), None);
    }
}
