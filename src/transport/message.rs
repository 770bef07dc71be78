//! A message on its way to rmcp: its limits, and the mending of what rmcp would refuse.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::{
    schema::read::{MAX_DEPTH, MAX_VALUES},
    util::json,
};

pub const MAX_MESSAGE_BYTES: usize = 1 << 20;

#[derive(Debug, Clone, Copy, thiserror::Error)]
pub enum OverLimit {
    #[error("The message is over the limit of {} MiB. Send less", MAX_MESSAGE_BYTES >> 20)]
    Size,
    #[error("The message is nested deeper than the limit of {MAX_DEPTH} levels. Send flatter JSON")]
    Depth,
    #[error("The message has more than the limit of {MAX_VALUES} values. Send less")]
    Values,
}

/// Measures a message before anything parses it.
pub fn check_limits(message: &[u8]) -> Result<(), OverLimit> {
    if message.len() > MAX_MESSAGE_BYTES {
        return Err(OverLimit::Size);
    }
    match json::measure(message) {
        shape if shape.depth > MAX_DEPTH => Err(OverLimit::Depth),
        shape if shape.values > MAX_VALUES => Err(OverLimit::Values),
        _ => Ok(()),
    }
}

/// The message as rmcp can take it: without a byte-order mark, and with `arguments` that is an object.
///
/// rmcp refuses any other `arguments` before a handler sees it. Wrapped in an object, it reaches the tools' reader.
pub fn tidied(message: &[u8]) -> Cow<'_, [u8]> {
    #[derive(Deserialize)]
    struct Message<'a> {
        method: &'a str,
        #[serde(borrow)]
        params: Params<'a>,
    }
    #[derive(Deserialize)]
    struct Params<'a> {
        #[serde(borrow)]
        arguments: &'a RawValue,
    }
    let message = message.strip_prefix("\u{feff}".as_bytes()).unwrap_or(message).trim_ascii();
    let wrapped = || {
        let Message { method, params } = serde_json::from_slice(message).ok()?;
        let arguments = (method == "tools/call").then(|| params.arguments.get())?;
        let start = arguments.as_ptr().addr() - message.as_ptr().addr();
        let (before, after) = (message.get(..start)?, message.get(start + arguments.len()..)?);
        (!arguments.starts_with('{'))
            .then(|| [before, b"{\"arguments\":", arguments.as_bytes(), b"}", after].concat())
    };
    wrapped().map_or(message.into(), Cow::Owned)
}
