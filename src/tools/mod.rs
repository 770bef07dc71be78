//! The catalog of tools, and the one path that every call takes.

mod action;
mod arguments;
mod call_path;
mod catalog;
mod composed;
mod cut;
mod declare;
mod error;
mod export;
mod filter;
pub mod help;
mod run;
mod sets;
mod tool;
mod toolset;
pub mod worker;

pub use call_path::Output;
pub use catalog::{Catalog, Fetching, LiveCatalog, SourceReport, SourceStatus, Sources};
pub use error::ToolError;
pub use filter::Filter;
pub use run::{Limits, Services, ToolRun};
pub use sets::tools_and_handlers;
pub use tool::{Tool, View};
pub use toolset::Toolset;
