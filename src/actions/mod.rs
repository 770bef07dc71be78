//! The vendor's documents in, action descriptions and searchable passages out.
//!
//! A document is untrusted. Only the eight known endpoints are looked up in it, so nothing it says can
//! change where a key is sent. All I/O is in [`source`].

mod action;
mod limits;
mod openapi;
pub mod passages;
pub mod source;

pub use action::{Action, Skipped};
pub use openapi::{Document, parse};
pub use passages::Passage;
