//! Takes a field's JSON, and gives its value with a kind, and the key by which values count as
//! equal.

use std::borrow::Cow;

use bigdecimal::BigDecimal;
use jiff::civil::{Date, DateTime};
use serde_json::value::RawValue;

use super::{
    date::{self, DayOrder, NotADate, When},
    number::{self, NotANumber},
};
use crate::util::{json, names, text};

#[derive(Debug, Clone)]
pub enum Value {
    /// Missing, null, or a text, list or object with nothing in it.
    Blank,
    Number(BigDecimal),
    Date(When),
    /// 0 for Monday.
    Weekday(usize),
    YesNo(bool),
    Text,
    /// A list or an object.
    Nested,
    /// A number or date that reads two ways, or a formula that this row's values do not fit.
    Unclear,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ValueKind {
    Number,
    Date,
    Weekday,
    YesNo,
    Text,
    Nested,
    Unclear,
}

impl ValueKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Number => "number",
            Self::Date => "date",
            Self::Weekday => "day of the week",
            Self::YesNo => "yes or no",
            Self::Text => "text",
            Self::Nested => "list or object",
            Self::Unclear => "not readable as a number or date here",
        }
    }
}

/// Filtering, grouping and sorting all take two values to be equal when their keys are.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Key {
    /// With its text, if that looks like a code, as `007` and `1E3` do.
    Number(BigDecimal, Option<String>),
    Date(DateTime, Option<Date>),
    Weekday(usize),
    YesNo(bool),
    Text(String),
    Blank,
}

/// How a field writes what could be read in two ways, where some of its values show that.
#[derive(Debug, Clone, Copy, Default)]
pub struct Style {
    pub day_order: Option<DayOrder>,
    /// A comma stands between thousands, as `2,500.00` shows.
    pub has_thousands: bool,
}

/// What a field's values show of its [`Style`].
#[derive(Clone, Default)]
pub struct StyleEvidence {
    orders: Vec<DayOrder>,
    has_thousands: bool,
}

impl StyleEvidence {
    pub fn add(&mut self, json: &RawValue) {
        let text = plain(json.get());
        self.has_thousands =
            self.has_thousands || (text.contains(',') && number::read(&text).is_ok());
        if let Some(order) = date::order_shown_by(&text)
            && !self.orders.contains(&order)
        {
            self.orders.push(order);
        }
    }

    pub fn style(&self) -> Style {
        Style {
            day_order: self
                .orders
                .first()
                .copied()
                .filter(|_| self.orders.len() == 1),
            has_thousands: self.has_thousands,
        }
    }
}

/// One field or formula, in one row.
#[derive(Debug, Clone)]
pub struct Cell<'a> {
    pub value: Value,
    /// As the row writes it. For a formula it is a period's name, or the value that did not fit, or
    /// else empty.
    pub text: Cow<'a, str>,
    /// The row's own JSON for it. A formula has none.
    pub json: Option<&'a RawValue>,
}

impl<'a> Cell<'a> {
    pub fn of(json: Option<&'a RawValue>, style: Style) -> Self {
        let written = json.map_or("", RawValue::get);
        let text = plain(written);
        let value = if matches!(written, "[]" | "{}") {
            Value::Blank
        } else if written.starts_with(['[', '{']) {
            Value::Nested
        } else {
            read(&text, style)
        };
        Self { value, text, json }
    }

    pub fn blank() -> Self {
        Self::computed(Value::Blank, "")
    }

    /// A number that no row wrote, such as a total.
    pub fn number(number: BigDecimal) -> Self {
        Self::computed(Value::Number(number), "")
    }

    pub fn computed(value: Value, text: impl Into<Cow<'a, str>>) -> Self {
        Self {
            value,
            text: text.into(),
            json: None,
        }
    }

    /// `None` for a blank.
    pub fn kind(&self) -> Option<ValueKind> {
        Some(match self.value {
            Value::Blank => return None,
            Value::Number(_) => ValueKind::Number,
            Value::Date(_) => ValueKind::Date,
            Value::Weekday(_) => ValueKind::Weekday,
            Value::YesNo(_) => ValueKind::YesNo,
            Value::Text => ValueKind::Text,
            Value::Nested => ValueKind::Nested,
            Value::Unclear => ValueKind::Unclear,
        })
    }

    pub fn key(&self) -> Key {
        match &self.value {
            Value::Number(number) => Key::Number(
                number.clone(),
                self.is_a_code().then(|| self.text.to_string()),
            ),
            Value::Date(when) => {
                let (start, last) = when.key();
                Key::Date(start, last)
            }
            Value::Weekday(day) => Key::Weekday(*day),
            Value::YesNo(yes) => Key::YesNo(*yes),
            Value::Text => Key::Text(folded(&self.text)),
            Value::Nested | Value::Unclear if self.json.is_some() => {
                Key::Text(self.text.to_lowercase())
            }
            Value::Blank | Value::Nested | Value::Unclear => Key::Blank,
        }
    }

    /// Whether it is a JSON string that reads as a number but looks like a code, as `"007"` does.
    pub fn is_a_code(&self) -> bool {
        let is_text = self.json.is_some_and(|json| json.get().starts_with('"'));
        let is_odd =
            (self.text.len() > 1 && self.text.starts_with('0')) || self.text.contains(['e', 'E']);
        is_text && is_odd && self.text.chars().all(|c| c.is_ascii_alphanumeric())
    }

    /// As a result shows it.
    pub fn to_json(&self) -> Cow<'a, str> {
        match (&self.value, self.json) {
            (_, Some(json)) => json.get().into(),
            (Value::Number(number), None) => number::written(number).into(),
            (Value::Date(_) | Value::Weekday(_), None) => json::quote(&self.text).into(),
            _ => "null".into(),
        }
    }

    /// As a message shows it.
    pub fn quoted(&self) -> String {
        match &self.value {
            Value::Number(number) if self.json.is_none() => {
                text::clip(&number::written(number), 40)
            }
            _ => json::quote(&text::clip(&self.text, 40)),
        }
    }
}

/// A JSON string's text, and any other value as it is written.
pub fn plain(json: &str) -> Cow<'_, str> {
    match json
        .strip_prefix('"')
        .and_then(|inner| inner.strip_suffix('"'))
    {
        Some(inner) if inner.contains('\\') => {
            serde_json::from_str::<String>(json).map_or(inner.into(), Cow::Owned)
        }
        Some(inner) => inner.into(),
        None => json.into(),
    }
}

pub fn is_blank(text: &str) -> bool {
    let text = text.trim();
    matches!(text, "" | "[]" | "{}") || text.eq_ignore_ascii_case("null")
}

pub fn yes_or_no(text: &str) -> Option<bool> {
    let is_any = |words: [&str; 2]| {
        words
            .iter()
            .any(|word| text.trim().eq_ignore_ascii_case(word))
    };
    if is_any(["true", "yes"]) {
        Some(true)
    } else if is_any(["false", "no"]) {
        Some(false)
    } else {
        None
    }
}

fn read(text: &str, style: Style) -> Value {
    if is_blank(text) {
        return Value::Blank;
    }
    match number::read(text) {
        Ok(number) => return Value::Number(number),
        Err(NotANumber::TwoWays) if style.has_thousands => {
            return read(&text.replace(',', ""), style);
        }
        Err(NotANumber::TwoWays) => return Value::Unclear,
        Err(NotANumber::No) => {}
    }
    match date::read(text, style.day_order) {
        Ok(when) => Value::Date(when),
        Err(NotADate::TwoWays(..) | NotADate::ShortYear) => Value::Unclear,
        Err(NotADate::No) => yes_or_no(text).map_or(Value::Text, Value::YesNo),
    }
}

/// Text as names are folded, but keeping what tells codes apart: `1/2` from `12`, `5%` from `$5`,
/// `A-` from `A`.
pub fn folded(text: &str) -> String {
    let words = names::words(text);
    let mut folded = String::new();
    for word in names::without_article(&words) {
        if folded.ends_with(|c: char| c.is_ascii_digit())
            && word.starts_with(|c: char| c.is_ascii_digit())
        {
            folded.push(' ');
        }
        folded += word;
    }
    let text = text.trim();
    if folded.is_empty() {
        return text.to_owned();
    }
    folded.extend(text.chars().filter(|c| is_symbol(*c)));
    if text.starts_with('-') || text.ends_with('-') {
        folded.push('-');
    }
    folded
}

/// A sign that carries meaning, unlike punctuation.
pub fn is_symbol(c: char) -> bool {
    matches!(c, '#' | '$' | '%' | '*' | '<' | '=' | '>' | '@')
        // Currency signs, then arrows and other symbols, then emoji.
        || matches!(c, '¢'..='¥' | '₠'..='⃀' | '←'..='⯿' | '\u{1f000}'..='\u{1faff}')
}
