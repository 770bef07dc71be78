//! Totals and filters over any read tool's rows.

use crate::tools::{declare::BuiltIn, records};

pub fn tools() -> Vec<BuiltIn> {
    vec![
        BuiltIn::read("query_records", records::run).about_tools().title("Total or filter records").describe(
            "Runs a read tool over all its rows and returns only what you ask: filtered, grouped, counted, sorted, or summed \
             exactly. Use it for totals, such as W-2G winnings by casino, and never page through rows to add them up.",
        ),
    ]
}
