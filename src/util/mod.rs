//! Helpers that know nothing of LoyaltyVIP or MCP.

pub mod file;
pub mod json;
pub mod text;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks through poisoning: a panic in one call must not fail the calls after it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Property tests run the same cases every time.
#[cfg(test)]
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        failure_persistence: None,
        rng_seed: proptest::test_runner::RngSeed::Fixed(2026),
        ..Default::default()
    }
}
