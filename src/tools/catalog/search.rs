//! Ranks tools and passages for a plain-language query, by BM25.
//!
//! The ranking only chooses what `find_actions` shows in full. The calling model gets an index of
//! all other actions too, so a miss here hides nothing.

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use crate::{
    actions::{Passage, verbs},
    tools::{Tool, Toolset, tool::Runs},
    util::text::{self, WordSet},
};

const K1: f32 = 1.2;
const B: f32 = 0.5;
/// A word in an action's name says more than a word about it.
const NAME_WEIGHT: f32 = 3.0;
static STOP_WORDS: WordSet = WordSet::new(
    "a about all am an and any are as at be by can could did do does for from had has have how i \
     if in is it last let like many me much my need of on or our please s should so some tell \
     that the there this to up want was we what when where which will with would you your",
);

/// What a query wants done, or what an action does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Intent {
    Read,
    Add,
    Change,
    Remove,
}

impl Intent {
    fn of(verb: &str) -> Option<Self> {
        let is_one_of = |group: &str| {
            verbs::in_present_tense(verb, |verb| group.split(' ').any(|known| known == verb))
        };
        let groups = [
            (Self::Read, "get list show see view find read search fetch"),
            (Self::Add, "add create log record save enter insert"),
            (Self::Change, "update edit change set upsert correct rename"),
            (Self::Remove, "delete remove erase clear"),
        ];
        groups
            .into_iter()
            .find(|(_, group)| is_one_of(group))
            .map(|(intent, _)| intent)
    }
}

#[derive(Default)]
pub struct Hits<'a> {
    pub tools: Vec<&'a Tool>,
    pub passages: Vec<&'a Passage>,
}

struct Posting {
    entry: usize,
    count: f32,
}

/// Entries are numbered as they were given: the tools, then the passages.
pub struct SearchIndex {
    tools: Vec<(Arc<Tool>, Option<Intent>)>,
    postings: HashMap<String, Vec<Posting>>,
    lengths: Vec<f32>,
}

impl SearchIndex {
    pub fn of<'a>(tools: impl Iterator<Item = &'a Arc<Tool>>, passages: &[Passage]) -> Self {
        let mut index = Self {
            tools: Vec::new(),
            postings: HashMap::new(),
            lengths: Vec::new(),
        };
        for tool in tools.filter(|tool| is_searched(tool)) {
            let parameters = if tool.is_about_tools {
                String::new()
            } else {
                tool.own.names().collect::<Vec<_>>().join(" ")
            };
            // A built-in tool's further sentences are about its neighbours.
            let about = if tool.is_learned() {
                tool.whole_description()
            } else if tool.is_about_tools || matches!(tool.runs, Runs::AnyAction(_)) {
                ""
            } else {
                tool.description.split(". ").next().unwrap_or_default()
            };
            let name = format!("{} {}", tool.name, tool.title);
            index.add(
                &name,
                &format!(
                    "{about} {parameters} {}",
                    tool.search_hint.unwrap_or_default()
                ),
            );
            let intent = text::words(&name)
                .iter()
                .chain(text::words(about).first())
                .find_map(|word| Intent::of(word));
            index.tools.push((tool.clone(), intent));
        }
        for passage in passages {
            index.add("", &format!("{} {}", passage.heading, passage.text));
        }
        index
    }

    fn add(&mut self, name: &str, about: &str) {
        let entry = self.lengths.len();
        let mut counts: HashMap<_, _> = terms(name).map(|term| (term, NAME_WEIGHT)).collect();
        for term in terms(about) {
            *counts.entry(term).or_default() += 1.0;
        }
        self.lengths.push(counts.values().sum());
        for (term, count) in counts {
            self.postings
                .entry(term)
                .or_default()
                .push(Posting { entry, count });
        }
    }

    /// `passages` are those that the index was made of.
    pub fn search<'a>(&'a self, passages: &'a [Passage], query: &str) -> Hits<'a> {
        let words = words(query);
        // Only the first word is surely a verb: "record" is one in "record a trip", and none in "my
        // tax record".
        let intent = words.first().and_then(|verb| Intent::of(verb));
        let subjects: BTreeSet<_> = words
            .iter()
            .skip(usize::from(intent.is_some()))
            .map(|word| stem(word))
            .collect();
        let mut matches = self.matches(&subjects);
        if let Some(intent) = intent {
            self.favour(intent, &subjects, &mut matches);
        }
        // The index gives names, so a name must find its own tool first.
        let is_named = |(tool, _): &(Arc<Tool>, _)| tool.name == query.trim().trim_matches('`');
        matches.extend(
            self.tools
                .iter()
                .position(is_named)
                .map(|entry| (entry, f32::MAX)),
        );
        let mut ranked = Vec::from_iter(matches);
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        let mut hits = Hits::default();
        for (entry, _) in ranked {
            match self.tools.get(entry) {
                Some((tool, _)) => hits.tools.push(tool),
                None => hits.passages.extend(passages.get(entry - self.tools.len())),
            }
        }
        hits
    }

    /// Raises the scores of the tools that have this intent. A query with no subject matches them
    /// all.
    fn favour(
        &self,
        intent: Intent,
        subjects: &BTreeSet<String>,
        matches: &mut HashMap<usize, f32>,
    ) {
        for (entry, (_, its_intent)) in self.tools.iter().enumerate() {
            if *its_intent != Some(intent) {
                continue;
            }
            if let Some(score) = matches.get_mut(&entry) {
                *score *= 1.5;
            } else if subjects.is_empty() {
                matches.insert(entry, 1.0);
            }
        }
    }

    /// The BM25 score of each entry that has any of the subjects, by the entry's number.
    fn matches(&self, subjects: &BTreeSet<String>) -> HashMap<usize, f32> {
        let entries = self.lengths.len() as f32;
        let average = self.lengths.iter().sum::<f32>() / entries;
        let mut matches = HashMap::new();
        for term in subjects {
            let Some(postings) = self.postings.get(term) else {
                continue;
            };
            let rarity = ((entries + 1.0) / (postings.len() as f32 + 0.5)).ln();
            for Posting { entry, count } in postings {
                let length = self.lengths.get(*entry).unwrap_or(&average) / average;
                *matches.entry(*entry).or_default() +=
                    rarity * count / (count + K1 * (1.0 - B + B * length));
            }
        }
        matches
    }
}

/// A tool that runs others is found only by its hint. Every result points to the help tool anyway.
fn is_searched(tool: &Tool) -> bool {
    let runs_others =
        tool.is_about_tools || matches!(tool.runs, Runs::AnyAction(_) | Runs::AnyRead);
    tool.toolset != Toolset::Help && (!runs_others || tool.search_hint.is_some())
}

fn words(text: &str) -> Vec<String> {
    let mut words = text::words(&text.replace("W-2G", "w2g").replace("w-2g", "w2g"));
    words.retain(|word| !STOP_WORDS.has(word));
    words
}

fn stem(word: &str) -> String {
    rust_stemmers::Stemmer::create(rust_stemmers::Algorithm::English)
        .stem(word)
        .into_owned()
}

fn terms(text: &str) -> impl Iterator<Item = String> + use<> {
    words(text).into_iter().map(|word| stem(&word))
}
