//! Ranks actions and passages against a plain-language query, by BM25.

use std::collections::{BTreeSet, HashMap};

use crate::{
    actions::Passage,
    tools::{Tool, tool::Runs},
    util::text,
};
use indexmap::IndexMap;
use std::sync::Arc;

const K1: f32 = 1.2;
const B: f32 = 0.5;
/// A word in an action's name says more than a word about it.
const NAME_WEIGHT: usize = 3;
const STOP_WORDS: &str = "a about all an and any are at be by can do does for from have how i in is it me my \
                          of on or our please s that the this to want was we what where which with you your";
/// A query's verb also finds the others of its group, at a lower weight.
const ALIKE: [&str; 4] = [
    "add create log record save new enter",
    "delete remove erase",
    "get list show see view find read",
    "update edit change set upsert",
];
const ALIKE_WEIGHT: f32 = 0.4;

pub enum Hit<'a> {
    Action(&'a Tool),
    Passage(&'a Passage),
}

/// Entries are numbered as the catalog has them: its tools, then its passages.
pub struct Index {
    /// For each term, the entries that have it, and how often.
    postings: HashMap<String, Vec<(usize, f32)>>,
    lengths: Vec<f32>,
}

impl Index {
    pub fn of(tools: &IndexMap<String, Arc<Tool>>, passages: &[Passage]) -> Self {
        let actions = tools.values().map(|tool| match &tool.runs {
            Runs::Action(_, action) => {
                let params = tool.own.names().collect::<Vec<_>>().join(" ");
                format!(
                    "{} {} {} {params}",
                    format!("{action} ").repeat(NAME_WEIGHT),
                    tool.title,
                    tool.description
                )
            }
            _ => String::new(),
        });
        let passages = passages.iter().map(|passage| format!("{} {}", passage.heading, passage.text));
        let mut index = Self { postings: HashMap::new(), lengths: Vec::new() };
        for (entry, text) in actions.chain(passages).enumerate() {
            let mut counts = HashMap::<String, f32>::new();
            terms(&text).for_each(|term| *counts.entry(term).or_default() += 1.0);
            index.lengths.push(counts.values().sum());
            for (term, count) in counts {
                index.postings.entry(term).or_default().push((entry, count));
            }
        }
        index
    }

    pub fn search<'a>(
        &self,
        tools: &'a IndexMap<String, Arc<Tool>>,
        passages: &'a [Passage],
        query: &str,
    ) -> impl Iterator<Item = Hit<'a>> + use<'a> {
        let asked: BTreeSet<_> = terms(query).collect();
        let groups = ALIKE.into_iter().filter(|group| terms(group).any(|term| asked.contains(&term)));
        let alike: Vec<_> = groups.flat_map(terms).filter(|term| !asked.contains(term)).collect();
        let weighted =
            asked.iter().map(|term| (term, 1.0)).chain(alike.iter().map(|term| (term, ALIKE_WEIGHT)));

        let entries = self.lengths.iter().filter(|length| **length > 0.0).count() as f32;
        let average = self.lengths.iter().sum::<f32>() / entries;
        let mut scores = HashMap::<usize, f32>::new();
        for (postings, weight) in
            weighted.filter_map(|(term, weight)| Some((self.postings.get(term)?, weight)))
        {
            let rarity = ((entries + 1.0) / (postings.len() as f32 + 0.5)).ln();
            for (entry, count) in postings {
                let length = self.lengths.get(*entry).unwrap_or(&average) / average;
                *scores.entry(*entry).or_default() +=
                    weight * rarity * count / (count + K1 * (1.0 - B + B * length));
            }
        }
        let mut ranked: Vec<_> = scores.into_iter().collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        ranked.into_iter().filter_map(|(entry, _)| match tools.get_index(entry) {
            Some((_, tool)) => Some(Hit::Action(tool)),
            None => passages.get(entry - tools.len()).map(Hit::Passage),
        })
    }
}

fn terms(text: &str) -> impl Iterator<Item = String> + use<> {
    let words = text::words(&text.replace("W-2G", "w2g").replace("w-2g", "w2g")).into_iter();
    let stemmer = rust_stemmers::Stemmer::create(rust_stemmers::Algorithm::English);
    words
        .filter(|word| !STOP_WORDS.split(' ').any(|stop| stop == word))
        .map(move |word| stemmer.stem(&word).into_owned())
}
