//! The LoyaltyVIP client. It knows nothing of MCP.

mod cache;
mod call_state;
mod client;
mod error;
pub mod http;
pub mod key;
mod reply;
mod request;
mod retry;
mod standing;

pub use call_state::CallState;
pub use client::Client;
pub use error::{Code, Error};
pub use key::{ApiKey, Credential};
pub use reply::Reply;
pub use request::{Effect, Endpoint, IdempotencyKey, Request, Scope, Slug};

pub const DEFAULT_BASE_URL: &str = "https://nbhagdwegk.execute-api.us-east-1.amazonaws.com";
pub const SITE_URL: &str = "https://loyaltyvip.com";
pub const KEYS_URL: &str = "https://loyaltyvip.com/dashboard/developer";
pub const AUTH_GUIDE_URL: &str = "https://loyaltyvip.com/auth.md";
pub const OPENAPI_URL: &str = "https://loyaltyvip.com/openapi.json";
pub const REFERENCE_URL: &str = "https://loyaltyvip.com/llms-full.txt";
