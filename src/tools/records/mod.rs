//! `query_records`: filters, groups and sums the rows of another tool's result. It keeps nothing.

mod query;
mod report;
mod row;
mod source;

pub use report::run;
