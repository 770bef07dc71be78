//! Writes SQLite's values as JSON.

use std::collections::HashSet;

use rusqlite::{
    Row,
    types::{Value as SqlValue, ValueRef},
};
use serde_json::value::RawValue;

use super::table::unique_name;
use crate::util::json;

#[derive(Default)]
pub struct RowWriter {
    /// The bits of the loaded numbers that rounding would change. They are data, and not noise.
    long_numbers: HashSet<u64>,
}

impl RowWriter {
    pub fn keep_digits_of(&mut self, row: &[SqlValue]) {
        for value in row {
            if let SqlValue::Real(real) = value
                && (real * 1e6).round() / 1e6 != *real
            {
                self.long_numbers.insert(real.to_bits());
            }
        }
    }

    /// Each column's name as a JSON string. Two of one name would be one member, so the later one
    /// gets a number.
    pub fn member_names<'a>(columns: impl Iterator<Item = &'a str>) -> Vec<String> {
        let mut names: Vec<String> = Vec::new();
        for column in columns {
            let is_taken = |name: &str| names.iter().any(|taken| taken == name);
            names.push(unique_name(column, is_taken));
        }
        names.iter().map(|name| json::quote(name)).collect()
    }

    pub fn row(&self, names: &[String], row: &Row) -> rusqlite::Result<Box<RawValue>> {
        let mut json = String::new();
        for (index, name) in names.iter().enumerate() {
            let separator = if index == 0 { "{" } else { "," };
            json.extend([separator, name, ":", &self.value(row.get_ref(index)?)]);
            // Many large values in one row would otherwise be copied past SQLite's own limit.
            if json.len() > 20 << 20 {
                return Err(rusqlite::Error::UserFunctionError(
                    "a row is too large".into(),
                ));
            }
        }
        Ok(RawValue::from_string(json + "}").unwrap_or_default())
    }

    pub fn value(&self, value: ValueRef) -> String {
        match value {
            ValueRef::Null => "null".to_owned(),
            ValueRef::Integer(whole) => whole.to_string(),
            ValueRef::Real(real) if !real.is_finite() => json::quote(&real.to_string()),
            ValueRef::Real(real) if self.long_numbers.contains(&real.to_bits()) => real.to_string(),
            ValueRef::Real(real) => without_noise(real),
            ValueRef::Text(bytes) | ValueRef::Blob(bytes) => {
                json::quote(&String::from_utf8_lossy(bytes))
            }
        }
    }
}

/// To six places, as the pivot table rounds a quotient, and to the 15 digits that a float holds.
fn without_noise(real: f64) -> String {
    let whole_digits = real.abs().max(1.0).log10() as usize + 1;
    let places = 15_usize.saturating_sub(whole_digits).min(6);
    let rounded: f64 = format!("{real:.places$}").parse().unwrap_or(real);
    // Adding zero turns -0 into 0.
    (rounded + 0.0).to_string()
}
