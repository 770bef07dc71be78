//! Queries over JSON rows. There are two engines, a pivot table ([`evaluate`]) and [`sql`], and they
//! share one reading of values: what is a number, a date or a blank.
//!
//! It does no I/O, and knows nothing of tools or MCP. Rows are read from their text, so numbers
//! keep every digit.

mod column;
mod condition;
mod csv;
mod date;
mod evaluate;
mod formula;
mod number;
mod order;
mod plan;
mod profile;
mod query;
mod report;
pub mod sql;
mod table;
mod totals;
mod value;
mod zone;

pub use csv::Sheet;
pub use evaluate::{Window, evaluate};
pub use query::{Query, QueryRefusal};
pub use table::Table;
pub use zone::TimeZone;

#[cfg(test)]
mod tests;
