//! Time zones for queries.
//!
//! A win at 05:30 UTC on 1 January belongs to the year before in Nevada. Both query engines go by a
//! timestamp's date as it is written, so a `time_zone` is applied by rewriting the timestamps in the
//! reply before either engine sees them.

use std::{borrow::Cow, collections::BTreeSet};

use jiff::{Timestamp, civil::Date, tz};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::date::{self, When};
use crate::util::text;

// An IANA time zone. Not a doc comment, which would go into schemas.
#[derive(Clone, Deserialize, Serialize, JsonSchema)]
#[serde(try_from = "String")]
pub struct TimeZone(String);

impl TryFrom<String> for TimeZone {
    type Error = String;

    fn try_from(given: String) -> Result<Self, String> {
        let zone = tz::TimeZone::get(&given.trim().replace(' ', "_")).ok();
        let name = zone
            .as_ref()
            .and_then(tz::TimeZone::iana_name)
            .ok_or(format!(
                "is not an IANA name: `{}`. Give one such as America/Los_Angeles or UTC",
                text::clip(&given, 60)
            ))?;
        Ok(Self(name.to_owned()))
    }
}

impl TimeZone {
    pub fn name(&self) -> &str {
        &self.0
    }

    fn rules(zone: Option<&Self>) -> tz::TimeZone {
        let rules = zone.and_then(|zone| tz::TimeZone::get(&zone.0).ok());
        rules.unwrap_or(tz::TimeZone::UTC)
    }

    /// In UTC if there is no zone.
    pub(super) fn today(zone: Option<&Self>) -> Date {
        Self::rules(zone).to_datetime(Timestamp::now()).date()
    }

    /// Compact JSON, with each string that is a timestamp with a zone converted to this zone.
    pub fn convert<'a>(zone: Option<&Self>, json: &'a str) -> Cow<'a, str> {
        if zone.is_none() {
            return json.into();
        }
        let rules = Self::rules(zone);
        let mut converted = String::with_capacity(json.len());
        let mut rest = json;
        while let Some((before, after)) = rest.split_once('"') {
            let (string, after) = after.split_at(end_of_string(after));
            rest = after.strip_prefix('"').unwrap_or(after);
            let is_a_value = !rest.starts_with(':');
            let moment = (is_a_value && string.contains(':'))
                .then(|| date::read(string, None).ok()?.moment());
            let local = moment.flatten().map(|moment| {
                moment
                    .display_with_offset(rules.to_offset(moment))
                    .to_string()
            });
            converted.extend([before, "\"", local.as_deref().unwrap_or(string), "\""]);
        }
        (converted + rest).into()
    }
}

/// Where the closing quote is, in the text after an opening one.
fn end_of_string(text: &str) -> usize {
    let mut is_escaped = false;
    let end = text.bytes().position(|byte| {
        let closes = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        closes
    });
    end.unwrap_or(text.len())
}

/// The zones that a column's timestamps are written in.
#[derive(Default)]
pub struct ZonesSeen {
    /// In minutes ahead of UTC.
    offsets: BTreeSet<i64>,
    moments: usize,
    at_midnight_utc: usize,
    /// How many had a time of day and no zone.
    pub without_zone: usize,
}

impl ZonesSeen {
    pub const fn new() -> Self {
        Self {
            offsets: BTreeSet::new(),
            moments: 0,
            at_midnight_utc: 0,
            without_zone: 0,
        }
    }

    pub fn add(&mut self, when: &When) {
        if let Some((offset, moment)) = when.offset_minutes().zip(when.moment()) {
            self.offsets.insert(offset);
            self.moments += 1;
            self.at_midnight_utc += usize::from(moment.as_second() % 86_400 == 0);
        } else {
            self.without_zone += usize::from(when.has_a_time());
        }
    }

    pub fn is_empty(&self) -> bool {
        self.offsets.is_empty()
    }

    pub fn has_utc(&self) -> bool {
        self.offsets.contains(&0)
    }

    pub fn is_only_utc(&self) -> bool {
        self.has_utc() && self.offsets.len() == 1
    }

    /// Databases often write a plain date as midnight UTC. Converting that moves it to the day before.
    pub fn note_on_plain_dates(&self, name: &str) -> Option<String> {
        let has_moved = self.offsets.first().is_some_and(|offset| *offset < 0);
        (has_moved && 2 * self.at_midnight_utc >= self.moments).then(|| {
            format!(
                "`{name}` is mostly midnight UTC, so these may be plain dates, which time_zone has \
                 moved to the day before. If so, leave it out."
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_values_that_carry_a_zone_are_converted() {
        let zone = TimeZone::try_from("america/los angeles".to_owned()).unwrap();
        let json = r#"{"2026-01-01T05:30:00Z":["2026-01-01T05:30:00Z","2025-07-01 12:00 EDT","2025-07-01 12:00","2025-07-01","a\\","\"12:00\""]}"#;
        let expected = r#"{"2026-01-01T05:30:00Z":["2025-12-31T21:30:00-08:00","2025-07-01T09:00:00-07:00","2025-07-01 12:00","2025-07-01","a\\","\"12:00\""]}"#;
        assert_eq!(TimeZone::convert(Some(&zone), json), expected);
    }
}
