//! The public directory of casinos and programs.

mod state;

pub use state::State;
