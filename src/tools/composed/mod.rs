//! The work of the tools whose results we build ourselves.

pub mod batch;
pub mod compare;
pub mod find;
pub mod gambling_help;
pub mod lists;
pub mod overview;
pub mod query;
pub mod sql;
