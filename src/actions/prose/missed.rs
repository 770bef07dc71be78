//! Finds the names that look like actions and became none, so that `doctor` can show a miss.
//!
//! It reads the quoted passages and not the lists, because a miss may be in a form that no list
//! reader knows.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::{Prose, names, scan};
use crate::{actions::verbs, util::text};

/// Such names by the heading above them. `accounted_for` are the actions and the names that are
/// reported otherwise.
pub fn by_heading<'a>(
    prose: &'a Prose,
    accounted_for: &HashSet<&str>,
) -> IndexMap<&'a str, Vec<&'a str>> {
    let entries = prose.lists.iter().flat_map(|list| &list.entries);
    let parameters: HashSet<_> = entries
        .flat_map(|entry| entry.parameters())
        .map(|(name, _)| name)
        .collect();
    // `start_date` opens with a verb too, but a text names it as some action's parameter.
    let looks_like_one = |name: &str| {
        let words = text::words(name);
        let opens_surely = words
            .first()
            .is_some_and(|verb| verbs::READS.has(verb) || verbs::CHANGES.has(verb));
        let has_a_verb =
            names::may_be_an_action(name) || words.last().is_some_and(|last| verbs::is_verb(last));
        (opens_surely && names::is_surely_an_action(name))
            || (has_a_verb && !parameters.contains(name))
    };
    // `xhr.send` is no miss in a text whose actions have no dots.
    let mut joiners: HashSet<_> = accounted_for
        .iter()
        .map(|name| scan::joiner(name))
        .collect();
    joiners.insert(Some('_'));
    let mut seen = HashSet::new();
    let mut missed = IndexMap::<_, Vec<_>>::new();
    for passage in &prose.passages {
        let texts = [&passage.heading, &passage.text];
        for word in texts
            .into_iter()
            .flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && !"_.-/`".contains(c)))
        {
            let name = word.trim_end_matches('.').trim_matches('`');
            let is_marked =
                scan::is_compound(name) || (word.starts_with('`') && name.contains('-'));
            if is_marked
                && joiners.contains(&scan::joiner(name))
                && !name.contains('/')
                && names::could_be_a_name(name)
                && !names::is_reserved(name)
                && !accounted_for.contains(name)
                && looks_like_one(name)
                && seen.insert(name)
            {
                missed
                    .entry(passage.heading.as_str())
                    .or_default()
                    .push(name);
            }
        }
    }
    missed
}
