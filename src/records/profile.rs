//! Takes a column's cells one at a time, and gives the kinds of value that it holds, with samples
//! for messages.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use super::{
    date::{self, DayOrder},
    value::{self, Cell, Key, Value, ValueKind},
    zone::ZonesSeen,
};
use crate::util::text;

/// Of each kind, this many different values are remembered.
const MAX_SAMPLES: usize = 100;
const MAX_VALUES_SHOWN: usize = 12;

/// What a column holds, over all rows.
#[derive(Default)]
pub struct Profile {
    kinds: BTreeMap<ValueKind, Samples>,
    /// How the field's own dates are written, where they show it.
    pub order: Option<DayOrder>,
    pub zones: ZonesSeen,
}

#[derive(Default)]
struct Samples {
    rows: usize,
    quoted: IndexSet<String>,
    /// The least and the greatest, for numbers and dates.
    range: Option<[(Key, String); 2]>,
}

impl Profile {
    pub const fn new(order: Option<DayOrder>) -> Self {
        Self {
            kinds: BTreeMap::new(),
            order,
            zones: ZonesSeen::new(),
        }
    }

    pub fn add(&mut self, cell: &Cell) {
        let Some(kind) = cell.kind() else { return };
        if let Value::Date(when) = &cell.value {
            self.zones.add(when);
        }
        let samples = self.kinds.entry(kind).or_default();
        samples.rows += 1;
        if samples.quoted.len() < MAX_SAMPLES {
            samples.quoted.insert(cell.quoted());
        }
        if matches!(kind, ValueKind::Number | ValueKind::Date) {
            let key = cell.key();
            let [least, greatest] = samples
                .range
                .get_or_insert_with(|| [0, 1].map(|_| (key.clone(), cell.quoted())));
            if key < least.0 {
                *least = (key, cell.quoted());
            } else if key > greatest.0 {
                *greatest = (key, cell.quoted());
            }
        }
    }

    /// The kind with the most different values, so that many rows of "n/a" do not make numbers
    /// text. `None` if every row is blank.
    pub fn kind(&self) -> Option<ValueKind> {
        let weight = |(kind, samples): &(&ValueKind, &Samples)| {
            let different = samples.quoted.len();
            // Between kinds whose samples are full, the number of rows decides.
            let rows = if different == MAX_SAMPLES {
                samples.rows
            } else {
                0
            };
            (different, rows, std::cmp::Reverse(**kind))
        };
        self.kinds.iter().max_by_key(weight).map(|(kind, _)| *kind)
    }

    pub fn has(&self, kind: ValueKind) -> bool {
        self.kinds.contains_key(&kind)
    }

    /// The samples of its text, each in quotes.
    fn quoted_texts(&self) -> impl Iterator<Item = &String> {
        let samples = self.kinds.get(&ValueKind::Text);
        samples.into_iter().flat_map(|samples| &samples.quoted)
    }

    /// Whether a sample of its text is equal to this, once both are folded.
    pub fn has_text(&self, text: &str) -> bool {
        self.quoted_texts()
            .any(|quoted| value::folded(&value::plain(quoted)) == value::folded(text))
    }

    pub fn is_mixed(&self) -> bool {
        self.kinds.len() > 1
    }

    /// Whether most of its text has digits in it, as amounts or dates that we could not read would.
    pub fn has_digits_in_text(&self) -> bool {
        let with_digits = self
            .quoted_texts()
            .filter(|text| text.contains(|c: char| c.is_ascii_digit()));
        2 * with_digits.count() > self.quoted_texts().count()
    }

    /// Whether some of its text looks like an amount that we could not read, as `€5` and `12%` do.
    pub fn has_amounts_in_text(&self) -> bool {
        self.quoted_texts().any(|text| {
            let has_a_unit = text.contains(value::is_symbol)
                || text
                    .trim_matches('"')
                    .starts_with(|c: char| c.is_ascii_digit());
            has_a_unit
                && text.contains(|c: char| c.is_ascii_digit())
                && text.chars().filter(|c| c.is_alphabetic()).count() <= 3
        })
    }

    /// For arithmetic: whether it failed in every row because an operand is a date.
    pub fn failed_on_dates(&self) -> bool {
        let mut failures = self
            .kinds
            .get(&ValueKind::Unclear)
            .into_iter()
            .flat_map(|samples| &samples.quoted);
        !self.has(ValueKind::Number)
            && failures.any(|quoted| date::read(&value::plain(quoted), self.order).is_ok())
    }

    /// Whether its text has digits in other places than `wanted` has, so that the alphabet would
    /// put 9% after 10%.
    pub fn has_digits_unlike(&self, wanted: &str) -> bool {
        let places = |text: &str| {
            text.match_indices(|c: char| c.is_ascii_digit())
                .map(|(at, _)| at)
                .collect::<Vec<_>>()
        };
        self.has_digits_in_text()
            && self
                .quoted_texts()
                .any(|quoted| places(&value::plain(quoted)) != places(wanted))
    }

    /// Whether all its numbers are as large as 20250315 or a count of seconds would be.
    pub fn may_hold_dates_as_numbers(&self) -> bool {
        let range = self
            .kinds
            .get(&ValueKind::Number)
            .and_then(|samples| samples.range.as_ref());
        range.is_some_and(|[(least, _), _]| *least > Key::Number(19_000_000.into(), None))
    }

    /// What it holds, as the object of a sentence. The text most like `wanted` comes first.
    pub fn contents(&self, wanted: &str) -> String {
        if self.kinds.is_empty() {
            return "only blanks".to_owned();
        }
        let parts: Vec<_> = self
            .kinds
            .iter()
            .map(|(kind, samples)| self.describe(*kind, samples, wanted))
            .collect();
        parts.join("; ")
    }

    /// The range of more than three numbers or dates, or else a few of the values.
    fn describe(&self, kind: ValueKind, samples: &Samples, wanted: &str) -> String {
        if let Some([(_, least), (_, greatest)]) = &samples.range
            && samples.quoted.len() > 3
        {
            return format!("{}s from {least} to {greatest}", kind.name());
        }
        let all = samples.quoted.iter().map(String::as_str);
        let mut shown = IndexSet::new();
        if !wanted.is_empty() {
            shown.extend(text::nearest(wanted, all.clone()));
        }
        shown.extend(all);
        let most = if kind == ValueKind::Text && self.kind() == Some(ValueKind::Text) {
            MAX_VALUES_SHOWN
        } else {
            3
        };
        let more = if shown.len() > most { " and more" } else { "" };
        shown.truncate(most);
        let shown = Vec::from_iter(shown).join(", ");
        format!("{shown}{more} ({})", kind.name())
    }
}
