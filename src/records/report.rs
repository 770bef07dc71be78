//! Takes a query's figures and the values that did not fit, and gives the report as it is sent,
//! with notes on what was left out or assumed.

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use serde_json::value::RawValue;

use super::value::Cell;
use crate::util::text;

const MAX_EXAMPLES: usize = 3;

/// Values by the caller's own text for each.
pub type Figures<'a> = IndexMap<&'a str, Box<RawValue>>;

#[derive(Default, Serialize)]
pub struct QueryReport<'a> {
    pub path: &'a str,
    pub rows_read: usize,
    pub rows_matched: usize,
    /// Rows that no condition ruled out, but that fell out because one could not judge them.
    #[serde(skip_serializing_if = "is_zero")]
    pub rows_not_comparable: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub partial: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub no_match: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// By the name of each measure.
    #[serde(flatten)]
    pub totals: IndexMap<&'static str, Figures<'a>>,
    /// For each totalled field, the matching rows that were left out of its totals.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub not_summed: IndexMap<&'a str, usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub groups: Option<Vec<Box<RawValue>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<Vec<Box<RawValue>>>,
    /// How many groups or rows there are to show, before any offset or limit.
    #[serde(skip)]
    pub length: usize,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

#[derive(Serialize)]
pub struct GroupLine<'a> {
    #[serde(flatten)]
    pub by: IndexMap<String, Box<RawValue>>,
    pub count: usize,
    #[serde(flatten)]
    pub totals: IndexMap<&'static str, Figures<'a>>,
}

/// The cell as JSON for a result.
pub fn raw(cell: &Cell) -> Box<RawValue> {
    RawValue::from_string(cell.to_json().into_owned()).unwrap_or_default()
}

/// What was done with a value that did not fit.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum MisfitHandling {
    NotJudged,
    NotTotalled,
    ShownAsNull,
    SortedApart,
    /// Text that was grouped with another spelling.
    Merged,
}

/// For each column and [`MisfitHandling`], how many rows it applied to, with a few of their values.
#[derive(Default)]
pub struct Misfits<'a>(IndexMap<(&'a str, MisfitHandling), (usize, IndexSet<String>)>);

impl<'a> Misfits<'a> {
    pub fn add(&mut self, name: &'a str, misfit: MisfitHandling, example: impl FnOnce() -> String) {
        let (rows, examples) = self.0.entry((name, misfit)).or_default();
        *rows += 1;
        if examples.len() < MAX_EXAMPLES {
            examples.insert(example());
        }
    }

    pub fn into_notes(self) -> impl Iterator<Item = String> {
        self.0
            .into_iter()
            .map(|((name, handling), (rows, examples))| note(name, handling, rows, examples))
    }
}

fn note(name: &str, handling: MisfitHandling, rows: usize, examples: IndexSet<String>) -> String {
    let name = text::clip(name, 60);
    let examples = Vec::from_iter(examples).join(", ");
    let rows = if rows == 1 {
        "1 row".to_owned()
    } else {
        format!("{rows} rows")
    };
    let fate = match handling {
        MisfitHandling::NotJudged => "could not be judged, and fell out",
        MisfitHandling::NotTotalled => "could not be read, and is not in the totals",
        MisfitHandling::ShownAsNull => "could not be read, and is shown as null",
        MisfitHandling::SortedApart => "is of another kind, and was sorted apart",
        MisfitHandling::Merged => "was grouped with another spelling",
    };
    format!("In {rows}, `{name}` {fate}: {examples}.")
}
