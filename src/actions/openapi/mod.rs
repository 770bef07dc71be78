//! Reads an OpenAPI document.

mod body;
mod document;
mod names;
mod statements;
mod variants;

pub use document::{Document, parse};
