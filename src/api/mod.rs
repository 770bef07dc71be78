//! The LoyaltyVIP client: a [`Request`] and its caller's [`CallState`] in; a [`Reply`] or an
//! [`ApiError`] out. It knows nothing of MCP. Start at `client.rs`.

mod cache;
mod call_state;
mod client;
mod error;
pub mod http;
mod idempotency;
pub mod key;
mod key_check;
pub mod pagination;
mod pool;
mod reply;
mod request;
mod retry;
mod scope;
mod shares;
mod sharing;
mod standing;
mod urls;

pub use call_state::{BatchTrace, CallState, Progress, Quota, Trace};
pub use client::Client;
pub use error::{ApiError, ErrorCode};
pub use idempotency::IdempotencyKey;
pub use key::{ApiKey, Credential};
pub use key_check::{ACCOUNT_PATH, KeyCheck};
pub use reply::Reply;
pub use request::{Effect, Endpoint, Request, Slug};
pub use scope::Scope;
pub use urls::{
    AUTH_GUIDE_URL, DEFAULT_BASE_URL, DOCS_URL, KEYS_URL, OPENAPI_URL, REFERENCE_URL, SITE_URL,
};
