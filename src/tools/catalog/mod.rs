//! The tools that exist: the built-in ones, and those learned from the vendor's documents.

mod learned;
mod live;
mod search;
mod shelf;
mod snapshot;

pub use live::{Fetching, LiveCatalog, Sources};
pub use shelf::{SourceReport, SourceStatus};

pub use snapshot::Catalog;
