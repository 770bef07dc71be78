//! Takes the rows that the API's search gave, and gives a [`Listing`]: those rows, with the ones
//! that match by name added, or narrowed to a city or a brand.

use std::{collections::HashSet, sync::Arc};

use indexmap::IndexSet;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{
    Directory, RecordFinder,
    candidate::{Candidate, rows_in},
    index::NameIndex,
    matching::Match,
};
use crate::{
    api::{
        Slug,
        pagination::{AllRows, Coverage},
    },
    util::{json, names, text},
};

/// The records that a name fits, or else those that are only near it.
#[derive(Default)]
pub struct Similar {
    fitting: Vec<Candidate>,
    near: Vec<Candidate>,
    /// The index lacks part of the directory, so there may be others.
    is_incomplete: bool,
}

impl RecordFinder<'_> {
    /// Empty if one of `rows` has exactly that name, as it then needs no index.
    pub async fn similar(&self, directory: Directory, name: &str, rows: &[&RawValue]) -> Similar {
        let found: Vec<_> = rows
            .iter()
            .filter_map(|row| Candidate::of_row(directory, row.get()))
            .collect();
        let wanted = names::whole(&names::words(name));
        if wanted.is_empty()
            || found
                .iter()
                .any(|row| names::whole(&names::words(&row.name)) == wanted)
        {
            return Similar::default();
        }
        let built = self.index(directory).await.unwrap_or_default();
        let mut similar = Similar {
            is_incomplete: !built.is_whole,
            ..Similar::default()
        };
        match built.index.find_answers(name) {
            Match::None(near) => similar.near = near,
            fitting => similar.fitting = fitting.into_candidates(),
        }
        let is_new = |candidate: &Candidate| found.iter().all(|row| row.slug != candidate.slug);
        similar.fitting.retain(is_new);
        similar
    }
}

impl Similar {
    /// Whether it has a record that the rows lacked.
    pub fn adds_any(&self) -> bool {
        !self.fitting.is_empty()
    }

    /// Whether it has anything to say of a search that found nothing.
    pub fn explains_a_miss(&self) -> bool {
        !self.near.is_empty() || self.is_incomplete
    }
}

/// A documented field that a list can be narrowed by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Attribute {
    City,
    Brand,
}

/// The documented fields that a search can ask about.
#[derive(Default, Deserialize)]
pub struct Facts {
    #[serde(alias = "program_name")]
    name: Option<String>,
    city: Option<String>,
    brand: Option<String>,
    pub state: Option<String>,
    pub casino_type: Option<String>,
    pub has_rewards_program: Option<bool>,
}

impl Facts {
    fn of(row: &str) -> Self {
        serde_json::from_str(row).unwrap_or_default()
    }

    pub fn has_brand(&self, wanted: &str) -> bool {
        self.brand
            .as_ref()
            .is_some_and(|brand| has_distinctive_words(brand, wanted))
    }

    fn get(self, attribute: Attribute) -> Option<String> {
        match attribute {
            Attribute::City => self.city,
            Attribute::Brand => self.brand,
        }
    }
}

/// Rows held in memory, to be filtered or totalled here.
pub struct Listing {
    pub rows: Vec<Arc<str>>,
    /// Of what the API gave.
    pub coverage: Coverage,
    /// How rows came to be in it, or why there are none.
    pub notes: Vec<String>,
}

impl Listing {
    pub fn of(all: AllRows) -> Result<Self, serde_json::Error> {
        Ok(Self {
            rows: rows_in(&all.json)?
                .iter()
                .map(|row| row.get().into())
                .collect(),
            notes: Vec::from_iter(all.coverage.note()),
            coverage: all.coverage,
        })
    }

    /// Adds the records that `name` fits and `is_allowed` lets through. With no row to show, it
    /// notes the nearest.
    pub fn add(
        &mut self,
        directory: Directory,
        name: &str,
        similar: Similar,
        is_allowed: impl Fn(Facts) -> bool,
    ) {
        let listed: HashSet<_> = self
            .rows
            .iter()
            .filter_map(|row| Some(Candidate::of_row(directory, row)?.slug.as_str().to_owned()))
            .collect();
        let new = similar
            .fitting
            .into_iter()
            .filter(|candidate| !listed.contains(candidate.slug.as_str()));
        let (allowed, ruled_out): (Vec<_>, Vec<_>) =
            new.partition(|candidate| is_allowed(Facts::of(&candidate.row)));
        let name = json::quote(name);
        if !allowed.is_empty() {
            self.notes.push(format!(
                "Names that are like {name} are included, after any that contain it."
            ));
            self.rows
                .extend(allowed.into_iter().map(|candidate| candidate.row));
        }
        let nearest: Vec<_> = ruled_out
            .iter()
            .chain(&similar.near)
            .take(5)
            .map(Candidate::label)
            .collect();
        if self.rows.is_empty() && similar.is_incomplete {
            self.notes.push(format!(
                "This search is incomplete: only part of the directory could be checked for names \
                 like {name}. Try again in a minute, or check the spelling."
            ));
        }
        if self.rows.is_empty() && !nearest.is_empty() {
            self.notes.push(format!(
                "Nothing matches {name} as asked. The nearest are: {}.",
                nearest.join("; ")
            ));
        }
    }

    /// Keeps the rows with this city or brand: as written, or else as the matcher reads it, or else
    /// in their name.
    pub fn narrow(&mut self, attribute: Attribute, wanted: &str) {
        let all = std::mem::take(&mut self.rows);
        // The API's total is of the rows before this.
        if let Coverage::Partial(partial) = &mut self.coverage {
            partial.total = None;
        }
        let values: IndexSet<_> = all
            .iter()
            .filter_map(|row| Facts::of(row).get(attribute))
            .collect();
        let what = match attribute {
            Attribute::City => "city",
            Attribute::Brand => "brand",
        };
        let quoted = json::quote(wanted);

        let mut meant: Vec<_> = values
            .iter()
            .filter(|value| has_distinctive_words(value, wanted))
            .cloned()
            .collect();
        if meant.is_empty() {
            meant = like(&values, wanted);
            if !meant.is_empty() {
                self.notes.push(format!(
                    "The {what} {quoted} was taken to mean {}.",
                    meant.join(" or ")
                ));
            }
        }
        let is_kept = |row: &&Arc<str>| {
            let facts = Facts::of(row);
            if meant.is_empty() {
                let name = facts.name;
                name.is_some_and(|name| has_distinctive_words(&name, wanted))
            } else {
                let value = facts.get(attribute);
                value.is_some_and(|value| meant.contains(&value))
            }
        };
        self.rows = all.iter().filter(is_kept).cloned().collect();
        if meant.is_empty() && !self.rows.is_empty() {
            self.notes.push(format!(
                "Of those searched, none has the {what} {quoted}, so these have it in their name."
            ));
        } else if meant.is_empty() && !values.is_empty() {
            let nearest = text::nearest(wanted, values.iter().map(String::as_str)).join("; ");
            self.notes.push(format!(
                "Of those searched, none has the {what} {quoted}. The nearest are: {}.",
                text::clip(&nearest, 400)
            ));
        }
    }
}

/// Whether `value` has the words of `wanted`, with or without its filler: "MGM" has those of "MGM
/// Resorts".
fn has_distinctive_words(value: &str, wanted: &str) -> bool {
    let words = names::words(wanted).into_iter().enumerate();
    let distinctive: Vec<_> = words
        .filter(|(place, word)| !names::is_filler(word, *place))
        .map(|(_, word)| word)
        .collect();
    names::has_words(value, wanted)
        || (!distinctive.is_empty() && names::has_words(value, &distinctive.join(" ")))
}

/// The values that `wanted` would find, if each were a record's name.
fn like(values: &IndexSet<String>, wanted: &str) -> Vec<String> {
    let named = |(number, value): (usize, &String)| {
        Some(Candidate::named(
            Slug::try_from(format!("v{number}")).ok()?,
            value,
        ))
    };
    match NameIndex::of(values.iter().enumerate().filter_map(named)).find_answers(wanted) {
        Match::None(_) => Vec::new(),
        found => found
            .into_candidates()
            .into_iter()
            .take(20)
            .map(|candidate| candidate.name)
            .collect(),
    }
}
