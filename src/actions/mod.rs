//! The vendor's documents in, one list of actions out.
//!
//! A document is untrusted. Only the eight known endpoints are looked up in it, so nothing it says
//! can change where a key is sent. All I/O is in [`source`].

mod action;
mod effect;
mod export;
mod inference;
mod limits;
mod merge;
mod openapi;
mod prose;
pub mod source;
pub mod verbs;

pub use action::{Action, Flaw, ParameterPool};
pub use effect::{Basis, EffectVerdict, FoundIn};
pub use export::export;
pub use merge::{Merged, merge};
pub use openapi::{Document, parse as parse_openapi};
pub use prose::{
    MAX_PASSAGES, Passage, PassedOver, Prose, parameters_in, parse as parse_reference,
};
