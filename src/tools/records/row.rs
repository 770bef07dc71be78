//! A row's fields, read from its JSON text so that numbers keep every digit.

use std::{borrow::Cow, cmp::Ordering, str::FromStr};

use bigdecimal::BigDecimal;
use indexmap::{IndexMap, IndexSet};
use serde_json::value::RawValue;

use crate::util::text;

/// A number with more characters, or a larger exponent, is not summed. So no one value can make a sum costly.
const MAX_DIGITS: usize = 60;
pub const MAX_PATH_DEPTH: usize = 8;
const MAX_NAMES_LISTED: usize = 60;

pub type Members<'a> = IndexMap<String, &'a RawValue>;

pub fn members(json: &RawValue) -> Option<Members<'_>> {
    json.get().starts_with('{').then(|| serde_json::from_str(json.get()).ok())?
}

/// The value at a dotted path. A name that has a dot of its own is found too, and a number picks a list's item.
pub fn at<'a>(members: &Members<'a>, path: &str) -> Option<&'a RawValue> {
    if let Some(value) = members.get(path) {
        return Some(value);
    }
    let (first, rest) = path.split_once('.')?;
    let inner = members.get(first)?;
    let items = || {
        Some(
            serde_json::from_str::<Vec<&RawValue>>(inner.get())
                .ok()?
                .into_iter()
                .enumerate()
                .map(|(index, item)| (index.to_string(), item))
                .collect(),
        )
    };
    at(&self::members(inner).or_else(items)?, rest)
}

/// Notes the dotted names of a row's fields, up to a number that is fit to show.
pub fn note_names(members: &Members, prefix: &str, names: &mut IndexSet<String>) {
    for (name, value) in members {
        let path = format!("{prefix}{}", text::clip(name, 60));
        match self::members(value).filter(|inner| !inner.is_empty() && path.matches('.').count() < 2) {
            Some(inner) => note_names(&inner, &format!("{path}."), names),
            None if names.len() < MAX_NAMES_LISTED => _ = names.insert(path),
            None => {}
        }
    }
}

/// A value as it is compared and summed. Numbers come before text, and what is absent last.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cell {
    Number(BigDecimal),
    /// In lower case.
    Text(String),
    Absent,
}

impl Cell {
    pub fn of(json: Option<&str>) -> Self {
        let Some(text) = json.filter(|json| *json != "null").map(plain) else { return Self::Absent };
        decimal(&text).map_or_else(|| Self::Text(text.to_lowercase()), Self::Number)
    }

    /// `None` where the two cannot be put in order, as a number and a word cannot.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            // A moment on 31 December is "on or before" that day.
            (Self::Text(own), Self::Text(day)) if is_day(day) && own.starts_with(day.as_str()) => {
                Some(Ordering::Equal)
            }
            (Self::Number(_), Self::Number(_))
            | (Self::Text(_), Self::Text(_))
            | (Self::Absent, Self::Absent) => Some(self.cmp(other)),
            // A date may be compared with its year.
            (Self::Text(own), Self::Number(year)) if own.get(..10).is_some_and(is_day) => {
                Some(decimal(own.get(..4)?)?.cmp(year))
            }
            _ => None,
        }
    }
}

fn is_day(text: &str) -> bool {
    text.len() == 10
        && text.char_indices().all(|(at, c)| if at == 4 || at == 7 { c == '-' } else { c.is_ascii_digit() })
}

/// A JSON string's text, and any other value as it is written.
pub fn plain(json: &str) -> Cow<'_, str> {
    json.starts_with('"').then(|| serde_json::from_str(json).ok()).flatten().map_or(json.into(), Cow::Owned)
}

/// `1,000` is no number here: it is a thousand in one country and one in the next.
fn decimal(text: &str) -> Option<BigDecimal> {
    let text = text.trim();
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let digits = digits.strip_prefix(['-', '+']).unwrap_or(digits);
    let is_plain = digits.len() <= MAX_DIGITS
        && digits.contains(|c: char| c.is_ascii_digit())
        && digits.chars().all(|c| c.is_ascii_digit() || c == '.')
        && exponent.parse::<i8>().is_ok_and(|exponent| usize::from(exponent.unsigned_abs()) <= MAX_DIGITS);
    is_plain.then(|| BigDecimal::from_str(text).ok())?
}
