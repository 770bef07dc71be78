//! Helpers that know nothing of LoyaltyVIP or MCP.

pub mod file;
pub mod json;
pub mod text;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks through poisoning: a panic in one call must not fail the calls after it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod generators;
#[cfg(test)]
pub use generators::{any_json, seeded};
