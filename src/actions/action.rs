//! What the vendor's documents say of one action.

use crate::{
    api::{Effect, Endpoint, Scope},
    schema::Fields,
};

#[derive(Debug, Clone, PartialEq)]
pub struct Action {
    pub endpoint: Endpoint,
    pub name: String,
    pub description: Option<String>,
    pub fields: Fields,
    /// Parameters that the document mentions but that cannot be typed arguments.
    pub other_params: Vec<String>,
    pub effect: Option<Effect>,
    pub scope: Option<Scope>,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{what} on {}: {why}", endpoint.path())]
pub struct Skipped {
    pub endpoint: Endpoint,
    pub what: String,
    pub why: String,
}

/// The `/v1` may stand in the document's server URL.
pub fn is_path_of(endpoint: Endpoint, path: &str) -> bool {
    let path = path.trim_end_matches('/');
    endpoint.path() == path || endpoint.path().strip_prefix("/v1") == Some(path)
}
