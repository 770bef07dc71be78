//! How messages reach the server: stdio and Streamable HTTP, under the same limits.

mod batch;
pub mod http;
mod message;
mod pipes;
mod signal;
pub mod stdio;

pub use message::{MAX_MESSAGE_BYTES, check_limits};
pub use signal::stop_signal;
