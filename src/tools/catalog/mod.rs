//! The tools that exist: the built-in ones, and those learned from the vendor's documents.

mod learned;
mod live;
mod search;
mod snapshot;

pub use live::{Fetching, LiveCatalog, SourceStatus, Sources};
pub use search::Hit;

pub use snapshot::Catalog;
