//! Reads Markdown or plain text: its passages for search, and the lists that may be an endpoint's actions.

mod blocks;
mod choose;
mod definition;
mod details;
mod entry;
mod forms;
mod html;
mod parameters;
mod passage;
mod restate;
mod scan;
mod walk;
mod wording;

pub use choose::choose;
pub use entry::Entry;
pub use passage::{MAX_PASSAGES, Passage};
pub use walk::{Prose, Setting, parse};
pub use wording::sentence_statement;
