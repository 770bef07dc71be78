#![deny(clippy::expect_used, clippy::indexing_slicing, clippy::panic, clippy::unwrap_used)]
#![allow(dead_code, unused_imports)]
mod api;
mod demo;
mod openapi;
mod schema;
mod server;
mod tools;
mod transport;
mod util;
