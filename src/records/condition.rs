//! Takes a condition and what its column holds, and gives a test of that column's cells.

use std::cmp::Ordering;

use bigdecimal::BigDecimal;
use serde_json::Value as Json;

use super::{
    QueryRefusal,
    column::{ColumnId, Columns},
    date::{self, DayOrder, NotADate, When},
    number::{self, NotANumber},
    profile::Profile,
    query::{Condition, Operator},
    value::{self, Cell, Key, Value, ValueKind},
};
use crate::util::{json, names, text};

const MAX_VALUES: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TestOutcome {
    Holds,
    Fails,
    /// The cell is blank, or of a kind that cannot be set beside the condition's value.
    Unjudged,
}

impl From<bool> for TestOutcome {
    fn from(holds: bool) -> Self {
        if holds { Self::Holds } else { Self::Fails }
    }
}

/// One condition, ready to judge cells.
pub struct Test<'q> {
    pub column: ColumnId,
    pub name: &'q str,
    operator: Operator,
    /// One value, or any number for `in` and `not_in`.
    wanted: Vec<ComparedValue>,
    /// What the column mostly holds.
    kind: Option<ValueKind>,
    /// The kinds other than text that it holds.
    typed_kinds: Vec<ValueKind>,
}

/// A condition's value, read as each kind that it can be.
struct ComparedValue {
    text: String,
    is_blank: bool,
    number: Result<BigDecimal, NotANumber>,
    date: Result<When, NotADate>,
    weekday: Option<usize>,
    yes_or_no: Option<bool>,
    folded: String,
    /// Whether any row has been equal to it.
    was_met: std::cell::Cell<bool>,
}

impl ComparedValue {
    fn read(text: String, profile: &Profile, order: Option<DayOrder>) -> Self {
        let holds_yes_or_no = profile.kind() == Some(ValueKind::YesNo);
        let yes_or_no = match text.trim() {
            "1" | "y" | "Y" if holds_yes_or_no => Some(true),
            "0" | "n" | "N" if holds_yes_or_no => Some(false),
            _ => value::yes_or_no(&text),
        };
        Self {
            is_blank: value::is_blank(&text),
            number: number::read(&text),
            date: date::read(&text, order),
            weekday: date::weekday_named(&text),
            yes_or_no,
            folded: value::folded(&text),
            was_met: false.into(),
            text,
        }
    }

    fn is(&self, kind: ValueKind) -> bool {
        match kind {
            ValueKind::Number => self.number.is_ok(),
            ValueKind::Date => self.date.is_ok(),
            ValueKind::Weekday => self.weekday.is_some(),
            ValueKind::YesNo => self.yes_or_no.is_some(),
            ValueKind::Text => true,
            ValueKind::Nested => self.text.starts_with(['[', '{']),
            ValueKind::Unclear => false,
        }
    }

    /// Where a cell that is not text stands beside it. `None` if it cannot be read as the cell's
    /// kind.
    fn order_of(&self, cell: &Cell) -> Option<Ordering> {
        match &cell.value {
            Value::Number(number) => Some(number.cmp(self.number.as_ref().ok()?)),
            Value::Date(when) => when.compare(self.date.as_ref().ok()?),
            Value::Weekday(day) => Some(day.cmp(&self.weekday?)),
            Value::YesNo(yes) => Some(yes.cmp(&self.yes_or_no?)),
            Value::Blank | Value::Text | Value::Nested | Value::Unclear => None,
        }
    }

    fn quoted(&self) -> String {
        json::quote(&text::clip(&self.text, 60))
    }
}

impl<'q> Test<'q> {
    /// Fails if the condition's values do not suit its operator, or are over a limit.
    pub fn new(
        condition: &'q Condition,
        column: ColumnId,
        columns: &Columns,
    ) -> Result<Self, QueryRefusal> {
        let (name, profile) = (condition.field.trim(), columns.profile(column));
        let refuse = |why: &str| {
            Err(QueryRefusal(format!(
                "the condition on `{}` {why}",
                text::clip(name, 60)
            )))
        };
        let (operator, texts) = operator_and_values(condition, profile);
        if texts.len() > MAX_VALUES {
            return refuse(&format!(
                "is over the limit of {MAX_VALUES} values. Give fewer"
            ));
        }
        if texts.iter().any(|text| text.chars().count() > 1000) {
            return refuse("has a value over the limit of 1000 characters. Give a shorter one");
        }
        if texts.len() > 1 && !is_for_lists(operator) {
            return refuse(&format!(
                "has several values, but `{}` takes one. Use `in`, or two conditions",
                operator.name()
            ));
        }
        // Only a test of equality can be of a value that was copied from a row, and so shares its
        // order.
        let order = if is_equality(operator) {
            profile.order
        } else {
            None
        };
        let wanted: Vec<_> = texts
            .into_iter()
            .map(|text| ComparedValue::read(text, profile, order))
            .collect();
        let typed_kinds = [ValueKind::Number, ValueKind::Date, ValueKind::YesNo]
            .into_iter()
            .filter(|kind| profile.has(*kind))
            .collect();
        let test = Self {
            column,
            name,
            operator,
            wanted,
            kind: profile.kind(),
            typed_kinds,
        };
        if test.is_alphabetical() && profile.has_digits_unlike(test.first_value()) {
            let contents = profile.contents("");
            return refuse(&format!(
                "cannot put {contents} in order, since those are not plain numbers or dates. \
                 Use `in`"
            ));
        }
        if test.wanted.is_empty()
            || (!test.is_of_equality() && test.wanted.iter().any(|wanted| wanted.is_blank))
        {
            return refuse(
                "needs a `value`. Only `eq` and `ne` can go without, to test for a blank",
            );
        }
        Ok(test)
    }

    /// Whether it compares with a date that has no zone, so that the rows' own zone matters.
    pub fn depends_on_time_zone(&self) -> bool {
        let mut dates = self
            .wanted
            .iter()
            .filter_map(|wanted| wanted.date.as_ref().ok());
        dates.any(|when| when.offset_minutes().is_none())
    }

    fn is_of_equality(&self) -> bool {
        is_equality(self.operator)
    }

    fn is_of_text(&self) -> bool {
        matches!(self.operator, Operator::Contains | Operator::StartsWith)
    }

    /// Whether it puts text in alphabetical order, which may not be the order that was meant.
    fn is_alphabetical(&self) -> bool {
        let is_typed =
            |wanted: &ComparedValue| wanted.number.is_ok() || wanted.date != Err(NotADate::No);
        !self.is_of_equality()
            && !self.is_of_text()
            && self.kind == Some(ValueKind::Text)
            && !self.wanted.iter().any(is_typed)
    }

    pub fn judge(&self, cell: &Cell) -> TestOutcome {
        let Some(wanted) = self.wanted.first() else {
            return TestOutcome::Fails;
        };
        let order = || match cell.value {
            Value::Text if self.is_alphabetical() && value::folded(&cell.text) == wanted.folded => {
                Some(Ordering::Equal)
            }
            Value::Text if self.is_alphabetical() => {
                Some(alphabetical(&cell.text).cmp(&alphabetical(&wanted.text)))
            }
            _ => wanted.order_of(cell),
        };
        let by_order = |holds: fn(Ordering) -> bool| {
            order().map_or(TestOutcome::Unjudged, |order| holds(order).into())
        };
        match self.operator {
            Operator::Eq | Operator::In => self.equals_any(cell),
            Operator::Ne | Operator::NotIn => match self.equals_any(cell) {
                TestOutcome::Holds => TestOutcome::Fails,
                TestOutcome::Fails => TestOutcome::Holds,
                // "pending" is surely not 5, but "5 or so" may be.
                TestOutcome::Unjudged
                    if matches!(cell.value, Value::Text) && !has_digits(&cell.text) =>
                {
                    TestOutcome::Holds
                }
                TestOutcome::Unjudged => TestOutcome::Unjudged,
            },
            Operator::Lt => by_order(Ordering::is_lt),
            Operator::Le => by_order(Ordering::is_le),
            Operator::Gt => by_order(Ordering::is_gt),
            Operator::Ge => by_order(Ordering::is_ge),
            Operator::Contains => has_text(cell, wanted, false),
            Operator::StartsWith => has_text(cell, wanted, true),
        }
    }

    /// Also marks each value that the cell is equal to as met.
    fn equals_any(&self, cell: &Cell) -> TestOutcome {
        let key = cell.key();
        let mut outcome = TestOutcome::Fails;
        for wanted in &self.wanted {
            let is_equal = match (&cell.value, &key) {
                (Value::Blank, _) => Some(wanted.is_blank),
                _ if wanted.is_blank => Some(false),
                (Value::Text, Key::Text(folded)) if *folded == wanted.folded => Some(true),
                (Value::Nested | Value::Unclear, Key::Text(own))
                    if *own == wanted.text.to_lowercase() =>
                {
                    Some(true)
                }
                _ => match wanted.order_of(cell) {
                    Some(order) => Some(order.is_eq()),
                    None if self.may_be_equal(cell, wanted) => None,
                    None => Some(false),
                },
            };
            match is_equal {
                Some(true) => {
                    wanted.was_met.set(true);
                    outcome = TestOutcome::Holds;
                }
                None if outcome == TestOutcome::Fails => outcome = TestOutcome::Unjudged,
                _ => {}
            }
        }
        outcome
    }

    /// For a cell and a value that cannot be compared: whether the cell may be that very number or
    /// date, written in a way that we cannot read. If not, they are simply not equal.
    fn may_be_equal(&self, cell: &Cell, wanted: &ComparedValue) -> bool {
        let is_typed = wanted.number.is_ok() || wanted.date.is_ok();
        match cell.value {
            Value::Unclear => is_typed || wanted.weekday.is_some(),
            Value::Nested => !wanted.is(ValueKind::Nested),
            Value::Date(_) if wanted.date.is_ok() => true,
            _ => {
                let is_of_another_kind =
                    |kind: &ValueKind| Some(*kind) != cell.kind() && wanted.is(*kind);
                self.kind != Some(ValueKind::Text)
                    && self.typed_kinds.iter().any(is_of_another_kind)
            }
        }
    }

    /// After all rows: fails if a value is not of a kind that the column holds, and no row has it
    /// as text.
    pub fn check_values(&self, columns: &Columns) -> Result<(), QueryRefusal> {
        let Some(kind) = self.kind else {
            return Ok(());
        };
        let profile = columns.profile(self.column);
        for wanted in &self.wanted {
            if wanted.is_blank || wanted.was_met.get() || self.is_of_text() {
                continue;
            }
            let fits_another = [ValueKind::Number, ValueKind::Date]
                .into_iter()
                .any(|kind| profile.has(kind) && wanted.is(kind));
            if !wanted.is(kind) && !fits_another {
                return Err(QueryRefusal(self.why_unfit(wanted, kind, columns)));
            }
        }
        Ok(())
    }

    /// Why a value cannot be compared with a column of this kind, and what to give instead.
    fn why_unfit(&self, wanted: &ComparedValue, kind: ValueKind, columns: &Columns) -> String {
        let name = text::clip(self.name, 60);
        let value = wanted.quoted();
        let holds = format!(
            "`{name}` holds {}",
            columns.profile(self.column).contents("")
        );
        match (kind, &wanted.number, &wanted.date) {
            (ValueKind::Number, Err(NotANumber::TwoWays), _) => {
                let thousands = wanted.text.replace(',', "");
                let decimal = wanted.text.replace(',', ".");
                format!("{value} may be {thousands} or {decimal}. Give the one that you mean")
            }
            (ValueKind::Date, _, Err(NotADate::TwoWays(one, other))) => {
                format!("{value} may be {one} or {other}. Give the one that you mean")
            }
            (ValueKind::Number, ..) if columns.table.has_field(wanted.text.trim()) => format!(
                "a `value` cannot be a field. To compare the two, use the field `{name} - {}` with \
                 `{}` and the value 0",
                wanted.text.trim(),
                self.operator.name()
            ),
            (ValueKind::Date, ..) => format!(
                "{holds}, and {value} is not a date. Give one as 2025, 2025-03 or 2025-03-15"
            ),
            (ValueKind::Nested, ..) => {
                format!("{holds}. Use `contains`, or `path` to look inside it")
            }
            (ValueKind::Unclear, ..) => format!("{holds}, which cannot be compared with {value}"),
            _ => format!(
                "{holds}, and {value} is not a {}. Give a value like those",
                kind.name()
            ),
        }
    }

    /// The values of an `in`, `ne` or `not_in` that no row has, since a misspelled one changes a
    /// total unseen.
    pub fn values_never_met(&self) -> Vec<String> {
        if !self.is_of_equality() || self.kind != Some(ValueKind::Text) {
            return Vec::new();
        }
        self.wanted
            .iter()
            .filter(|wanted| !wanted.is_blank && !wanted.was_met.get())
            .map(ComparedValue::quoted)
            .collect()
    }

    /// A note, if the condition was read in a way that the caller may not have meant.
    pub fn doubt(&self, profile: &Profile) -> Option<String> {
        let (name, wanted) = (self.name, self.wanted.first()?);
        if self.is_alphabetical() {
            Some(format!(
                "`{name}` is text, so it was compared alphabetically."
            ))
        } else if profile.may_hold_dates_as_numbers() && wanted.date.is_ok() && !self.is_of_text() {
            Some(format!(
                "`{name}` holds {}, so {} was compared as a number and not as a year.",
                profile.contents(""),
                wanted.quoted()
            ))
        } else if wanted.date.is_ok() && date::read(&wanted.text, None).is_err() {
            let first = if profile.order == Some(DayOrder::DayFirst) {
                "day"
            } else {
                "month"
            };
            Some(format!(
                "{} was read with the {first} first, as `{name}` is written.",
                wanted.quoted()
            ))
        } else {
            None
        }
    }

    /// Such as `` `state` eq "NV" ``.
    pub fn describe(&self) -> String {
        let values: Vec<_> = self
            .wanted
            .iter()
            .take(5)
            .map(ComparedValue::quoted)
            .collect();
        format!(
            "`{}` {} {}",
            text::clip(self.name, 60),
            self.operator.name(),
            values.join(", ")
        )
    }

    pub fn first_value(&self) -> &str {
        self.wanted.first().map_or("", |wanted| &wanted.text)
    }
}

/// The condition's values as text. With a list of values, `eq` becomes `in` and `ne` becomes
/// `not_in`, unless the column itself holds lists.
fn operator_and_values(condition: &Condition, profile: &Profile) -> (Operator, Vec<String>) {
    let as_text = |value: &Json| match value {
        Json::String(text) => text.clone(),
        other => other.to_string(),
    };
    let operator = condition.op;
    let holds_lists = profile.kind() == Some(ValueKind::Nested);
    match &condition.value {
        whole @ Json::Array(all) if (holds_lists || all.is_empty()) && !is_for_lists(operator) => {
            (operator, vec![whole.to_string()])
        }
        Json::Array(all) => {
            let operator = match operator {
                Operator::Eq => Operator::In,
                Operator::Ne => Operator::NotIn,
                other => other,
            };
            (operator, all.iter().map(as_text).collect())
        }
        Json::String(line) if is_for_lists(operator) => (operator, items_of(line, profile)),
        Json::Null if is_for_lists(operator) => (operator, Vec::new()),
        one => (operator, vec![as_text(one)]),
    }
}

fn is_equality(operator: Operator) -> bool {
    matches!(operator, Operator::Eq | Operator::Ne) || is_for_lists(operator)
}

fn is_for_lists(operator: Operator) -> bool {
    matches!(operator, Operator::In | Operator::NotIn)
}

/// `"hotel, dining"` where a list is wanted. A name may have a comma of its own, and so may a
/// number or a date.
fn items_of(line: &str, profile: &Profile) -> Vec<String> {
    let is_one_value = number::read(line) != Err(NotANumber::No)
        || date::read(line, None).is_ok()
        || profile.has_text(line);
    if is_one_value {
        vec![line.to_owned()]
    } else {
        line.split(',').map(|item| item.trim().to_owned()).collect()
    }
}

/// What text is put in order by.
pub fn alphabetical(text: &str) -> String {
    names::words_as_written(text).join(" ")
}

fn has_digits(text: &str) -> bool {
    text.contains(|c: char| c.is_ascii_digit())
}

/// Looks for the wanted text as written, and then as folded. A date also has each period that it is
/// in.
fn has_text(cell: &Cell, wanted: &ComparedValue, at_start: bool) -> TestOutcome {
    let has = |text: &str, part: &str| {
        if at_start {
            text.starts_with(part)
        } else {
            text.contains(part)
        }
    };
    let text = match &cell.value {
        Value::Blank => return TestOutcome::Fails,
        Value::Number(number) if cell.json.is_none() => number::written(number),
        _ => cell.text.to_lowercase(),
    };
    if has(&text, &wanted.text.to_lowercase()) {
        return TestOutcome::Holds;
    }
    // `2025-1` is the start of three months' names, and not January.
    let is_cut_short = wanted
        .text
        .rsplit_once(['-', '/'])
        .is_some_and(|(_, last)| last.len() == 1);
    let is_a_period = wanted.date.is_ok() && !is_cut_short;
    let is_words =
        wanted.text.contains(char::is_alphabetic) && !wanted.text.contains(value::is_symbol);
    match cell.value {
        Value::Date(_) if is_a_period => (wanted.order_of(cell) == Some(Ordering::Equal)).into(),
        Value::Unclear if is_a_period => TestOutcome::Unjudged,
        Value::Text | Value::Nested if is_words => {
            (has(&alphabetical(&text), &alphabetical(&wanted.text))
                || has_words(&text, &wanted.text, at_start))
            .into()
        }
        _ => TestOutcome::Fails,
    }
}

/// Whether whole words of `text` spell `part`, however either is joined or abbreviated.
fn has_words(text: &str, part: &str, at_start: bool) -> bool {
    let (words, part) = (names::words(text), names::whole(&names::words(part)));
    let words = names::without_article(&words);
    let spells_it = |start: usize| {
        let mut rest = part.as_str();
        for word in words.iter().skip(start) {
            let Some(after) = rest.strip_prefix(word.as_str()) else {
                break;
            };
            rest = after;
        }
        rest.is_empty()
    };
    let starts = if at_start { 1 } else { words.len() };
    !part.is_empty() && (0..starts).any(spells_it)
}
