//! Reads an OpenAPI or Swagger document, in JSON or YAML.

mod body;
mod descriptions;
mod document;
mod names;
mod parameters;
mod statements;
pub mod ties;
mod tree;
mod variants;

pub use document::{Document, parse};
