//! Finds the eight endpoints in a document.

use serde_json::Value;

use super::body;
use crate::{
    actions::{
        action::{Action, Skipped, is_path_of},
        limits::*,
        passages::{self, Passage},
    },
    api::Endpoint,
    schema::Resolver,
    util::json,
};

#[derive(Debug, Default)]
pub struct Document {
    pub actions: Vec<Action>,
    pub skipped: Vec<Skipped>,
    pub passages: Vec<Passage>,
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

    let mut document = Document { passages: passages::of_document(&root), ..Document::default() };
    for endpoint in Endpoint::ALL {
        if let Some((_, item)) = paths.iter().find(|(path, _)| is_path_of(endpoint, path)) {
            let room = MAX_ACTIONS - document.actions.len();
            let (actions, skipped) = body::of(endpoint, item, Resolver::new(&root, MAX_STEPS), room);
            document.actions.extend(actions);
            document.skipped.extend(skipped);
        }
    }
    Ok(document)
}
