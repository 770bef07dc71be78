//! Says what became of each row of a batch. Rows are numbered from 1.

use super::shorten;
use crate::{
    api::{BatchTrace, Trace},
    tools::ToolError,
};

/// What a result's sentences may take, beside the replies.
pub const RESERVED_BYTES: usize = 1_200;

pub(super) fn range(first: usize, last: usize) -> String {
    match last.checked_sub(first) {
        None => "none".to_owned(),
        Some(0) => format!("row {first}"),
        Some(_) => format!("rows {first} to {last}"),
    }
}

pub(super) fn list(numbers: &[usize]) -> String {
    match numbers {
        [first, .., last]
            if numbers
                .windows(2)
                .all(|pair| matches!(pair, [a, b] if a + 1 == *b)) =>
        {
            range(*first, *last)
        }
        [only] => range(*only, *only),
        _ => format!(
            "rows {}",
            Vec::from_iter(numbers.iter().map(usize::to_string)).join(", ")
        ),
    }
}

/// The saved rows' replies, as a JSON list. The ids in their lists go only if the rest is over `room`.
pub(super) fn replies(batch: &BatchTrace, room: usize) -> String {
    let fits = batch
        .replies
        .iter()
        .map(|reply| reply.len() + shorten::ROW_NUMBER_BYTES)
        .sum::<usize>()
        <= room;
    let numbered = (1..)
        .zip(&batch.replies)
        .map(|(number, reply): (usize, _)| {
            let shorter = (!fits)
                .then(|| shorten::without_lists(reply))
                .filter(|shorter| shorter.len() < reply.len());
            let members = shorter.as_deref().unwrap_or(reply).trim_start_matches('{');
            format!(r#"{{"row":{number},{members}"#)
        });
    format!("[{}]", Vec::from_iter(numbered).join(","))
}

/// The message of a batch that stopped early. `cause` is what a single call would have said.
pub fn of_stopped(
    batch: &BatchTrace,
    trace: &Trace,
    error: &ToolError,
    cause: &str,
    most_bytes: usize,
) -> String {
    let next = batch.saved + 1;
    let is_in_doubt = trace.write_in_doubt.is_some();
    let was_tried = trace.attempts > batch.attempts && !matches!(error, ToolError::Interrupted);
    let (fate, first_unsent) = match (is_in_doubt, was_tried && next <= batch.rows) {
        (true, _) => (format!(" In doubt: row {next}."), next + 1),
        (false, true) => (format!(" Failed: row {next}."), next + 1),
        (false, false) => (String::new(), next),
    };
    let mut message = format!(
        "The batch stopped. Saved: {}.{fate} Not sent: {}. Rows count from 1. Sending a saved row \
         again would double it, so send only the others, with a failed one corrected.\n{cause}",
        range(1, batch.saved),
        range(first_unsent, batch.rows),
    );
    for note in &batch.notes {
        message.extend(["\n", note]);
    }
    if !batch.replies.is_empty() {
        message += "\nThe saved rows' replies: ";
        message += &replies(batch, most_bytes.saturating_sub(message.len() + 100));
    }
    message
}
