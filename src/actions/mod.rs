//! The vendor's documents in, action descriptions and searchable passages out.
//!
//! A document is untrusted. Only the eight known endpoints are looked up in it, so nothing it says can
//! change where a key is sent. All I/O is in [`source`].

mod actions;
mod names;
pub mod prose;
pub mod source;
mod statements;
mod variants;

use serde_json::Value;

pub use prose::Passage;

use crate::{
    api::{Effect, Endpoint, Scope},
    schema::{Fields, Resolver},
    util::json,
};

pub const MAX_BYTES: usize = 8 << 20;
const MAX_DEPTH: usize = 100;
const MAX_VALUES: usize = 500_000;
const MAX_ACTIONS: usize = 1_000;
/// The work allowed for each endpoint. A step is one schema object, property or enumerated value.
const MAX_STEPS: usize = 150_000;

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

#[derive(Debug, Default)]
pub struct Document {
    pub actions: Vec<Action>,
    pub skipped: Vec<Skipped>,
    pub passages: Vec<Passage>,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("it is an HTML page, not the document")]
    Html,
    #[error("it is empty")]
    Empty,
    #[error("it is not valid JSON ({0}); a YAML document must be converted to JSON first")]
    NotJson(String),
    #[error("it is not an OpenAPI document: it has no `paths` object")]
    NotOpenApi,
    #[error("it is over the limit of {MAX_DEPTH} levels or {MAX_VALUES} values")]
    TooComplex,
}

pub fn parse(text: &str) -> Result<Document, Error> {
    check_is_document(text)?;
    let shape = json::measure(text.as_bytes());
    if shape.depth > MAX_DEPTH || shape.values > MAX_VALUES {
        return Err(Error::TooComplex);
    }
    let root: Value = serde_json::from_str(text).or_else(|error| {
        let relaxed = jsonc_parser::parse_to_serde_value(text, &json::with_comments());
        relaxed.map_err(|_| Error::NotJson(error.to_string()))
    })?;
    let paths = root.get("paths").and_then(Value::as_object).ok_or(Error::NotOpenApi)?;

    let mut document = Document { passages: prose::of_document(&root), ..Document::default() };
    for endpoint in Endpoint::ALL {
        if let Some((_, item)) = paths.iter().find(|(path, _)| is_path_of(endpoint, path)) {
            let room = MAX_ACTIONS - document.actions.len();
            let (actions, skipped) = actions::of(endpoint, item, Resolver::new(&root, MAX_STEPS), room);
            document.actions.extend(actions);
            document.skipped.extend(skipped);
        }
    }
    Ok(document)
}

/// The `/v1` may stand in the document's server URL.
fn is_path_of(endpoint: Endpoint, path: &str) -> bool {
    let path = path.trim_end_matches('/');
    endpoint.path() == path || endpoint.path().strip_prefix("/v1") == Some(path)
}

/// A site that lacks a file often answers 200 with its home page.
fn check_is_document(text: &str) -> Result<(), Error> {
    let start = text.trim_start().chars().take(15).collect::<String>().to_ascii_lowercase();
    match start.as_str() {
        "" => Err(Error::Empty),
        _ if ["<!doctype", "<html", "<head", "<body"].iter().any(|tag| start.starts_with(tag)) => {
            Err(Error::Html)
        }
        _ => Ok(()),
    }
}
