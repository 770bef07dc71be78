//! Markdown or plain text in; each action's name, endpoint, own stretch of text and example out.
//!
//! The model that calls a tool reads English better than this code can. So it finds and quotes, and
//! decides little: [`walk`] collects every list of names, [`stretch`] quotes the text that belongs
//! to each name, and [`choose`] says which lists are actions.

mod blocks;
mod choose;
mod example;
mod html;
mod label;
mod lines;
mod list;
mod missed;
mod names;
mod parameters;
mod passage;
mod paths;
mod scan;
mod statement;
mod stretch;
mod table;
mod walk;

pub use choose::{ChosenEntry, Known, PassedOver, choose};
pub use parameters::names_in as parameters_in;
pub use passage::{MAX_PASSAGES, Passage};
pub use stretch::evidence_in;
pub use walk::{Prose, Setting, parse};

#[cfg(test)]
mod tests;
