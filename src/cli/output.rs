//! What the commands print and log. Colour appears only on a terminal.

use std::{
    fmt::Display,
    io::{self, IsTerminal, Write},
};

use clap::builder::styling::AnsiColor;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::{filter::Targets, layer::SubscriberExt};

use crate::{api::key, config::Config, util::json};

/// A line on stdout. A reader that has seen enough, such as `head`, is no error.
pub fn print(line: impl Display) -> io::Result<()> {
    match writeln!(anstream::stdout(), "{line}") {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome,
    }
}

pub fn print_json(compact: &str) -> io::Result<()> {
    if io::stdout().is_terminal() { print(json::indent(compact)) } else { print(compact) }
}

/// A line on stderr, for the person at the terminal.
pub fn tell(line: impl Display) {
    // There is nowhere left to report that stderr failed.
    let _ = anstream::stderr().write_all(format!("{line}\n").as_bytes());
}

pub fn error(message: impl Display) {
    tell(format_args!("{} {}", coloured(AnsiColor::Red, "error:"), key::redact(&message.to_string(), None)));
}

pub fn coloured(colour: AnsiColor, text: &str) -> String {
    let style = colour.on_default().bold();
    format!("{style}{text}{style:#}")
}

/// A panic's message may quote the data that it tripped on, so only its place is shown.
pub fn hide_panic_messages() {
    std::panic::set_hook(Box::new(|panic| {
        error(format_args!(
            "a bug at {}; please report it",
            panic.location().map(ToString::to_string).unwrap_or_default()
        ));
    }));
}

/// Only this crate's events are logged, at any level: rmcp's and hyper's hold whole messages and headers.
pub fn start_logging(config: &Config, default: LevelFilter) {
    let ours = Targets::new().with_target(env!("CARGO_CRATE_NAME"), config.log_level.unwrap_or(default));
    let lines = tracing_subscriber::fmt()
        .with_max_level(LevelFilter::TRACE)
        .with_target(false)
        .with_writer(io::stderr);
    // It fails only where a program that calls `run` has a logger already.
    let _ = match config.log_json {
        true => tracing::subscriber::set_global_default(lines.json().flatten_event(true).finish().with(ours)),
        false => tracing::subscriber::set_global_default(lines.finish().with(ours)),
    };
}
