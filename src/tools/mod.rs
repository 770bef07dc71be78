//! The catalog of tools, and the one path that every call takes.

mod action;
mod arguments;
mod call;
mod catalog;
mod cut;
mod error;
mod filter;
mod sets;
mod tool;

pub use call::{Context, Output, Toolbox};
pub use catalog::{Catalog, Fetching, Library, SourceStatus, Sources};
pub use error::Error;
pub use filter::{Filter, Toolset};
pub use sets::{Directory, State, suggest};
pub use tool::{Origin, Tool};
