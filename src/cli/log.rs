//! The log, on stderr.
//!
//! A busy server writes its lines in batches. They leave whenever a thread runs out of work, so none waits long.

use std::{
    io::{self, BufWriter, Stderr, Write},
    sync::{LazyLock, Mutex},
};

use tracing::level_filters::LevelFilter;
use tracing_subscriber::{filter::Targets, fmt::MakeWriter, layer::SubscriberExt};

use crate::{config::Config, util::lock};

/// A pipe takes this much in one piece, so replicas that share one do not mix their lines.
const BATCH_BYTES: usize = 4096;

static BATCH: LazyLock<Mutex<BufWriter<Stderr>>> =
    LazyLock::new(|| Mutex::new(BufWriter::with_capacity(BATCH_BYTES, io::stderr())));

/// Only this crate's events are logged, at any level: rmcp's and hyper's hold whole messages and headers.
pub fn start(config: &Config, default: LevelFilter) {
    let ours = Targets::new().with_target(env!("CARGO_CRATE_NAME"), config.log_level.unwrap_or(default));
    let lines = tracing_subscriber::fmt()
        .with_max_level(LevelFilter::TRACE)
        .with_target(false)
        .with_writer(|| BATCH.make_writer());
    // It fails only where a program that calls `run` has a logger already.
    let _ = match config.log_json {
        true => tracing::subscriber::set_global_default(lines.json().flatten_event(true).finish().with(ours)),
        false => tracing::subscriber::set_global_default(lines.finish().with(ours)),
    };
}

pub fn flush() {
    // There is nowhere left to report that stderr failed.
    let _ = lock(&BATCH).flush();
}
