#![deny(clippy::expect_used, clippy::indexing_slicing, clippy::panic, clippy::unwrap_used)]
#![allow(dead_code, unused_imports)]
mod api;
mod openapi;
mod schema;
mod tools;
mod util;
