//! Settings, checked and with their defaults.

mod flags;
mod settings;
pub mod values;

pub use flags::{Flags, HttpFlags, with_variable};

pub use settings::{Config, Invalid, environment_key};
