//! The catalog of tools, and the one path that every call takes.

mod action;
mod arguments;
mod call_path;
mod catalog;
mod composed;
mod cut;
mod error;
mod filter;
mod sets;
mod tool;

pub use call_path::{Output, Services, ToolRun};
pub use catalog::{Catalog, Fetching, LiveCatalog, SourceStatus, Sources};
pub use composed::lookup::{Directory, suggest};
pub use error::Error;
pub use filter::{Filter, Toolset};
pub use tool::{Origin, Tool};
