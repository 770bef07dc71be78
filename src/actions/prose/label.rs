//! A heading or an introducing line in; what it says that the names under it are out.
//!
//! A label is judged by its main word, which in English is the last one before any "of" or "for".
//! So "Upcoming trips" is about trips, and "Fields of a trip" is about fields.

use super::{scan, statement};
use crate::util::text::{self, WordSet};

static ACTIONS: WordSet =
    WordSet::new("action actions operation operations reads writes mutations queries");
/// The other things that a reference lists by name. Plurals count too.
static OTHER_THINGS: WordSet = WordSet::new(
    "argument arg attribute body code column enum error event field filter flag glossary header \
     key model object option param parameter permission property properties reason reply response \
     return role schema scope setting state statuses term type value variable webhook",
);
/// What is listed under these is not there for a player to call.
static UNAVAILABLE: WordSet = WordSet::new(
    "admin deprecated legacy planned removed renamed retired soon unavailable unsupported upcoming",
);
/// Wherever these stand in a heading, its part of the reference is not about the API as it is.
static ELSEWHERE: WordSet = WordSet::new("changelog cli mcp roadmap sdk sdks");
static PREPOSITIONS: WordSet = WordSet::new("by for from in of on to via with");
static REPLIES: WordSet = WordSet::new("error example output reply response result return sample");
static PARAMETERS: WordSet =
    WordSet::new("arg argument body input optional param parameter required");

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum ListSubject {
    #[default]
    Nothing,
    Actions,
    /// Fields, error codes and the like.
    OtherThings,
    Unavailable,
}

fn is_in(set: &WordSet, word: &str) -> bool {
    set.has(word)
        || word
            .strip_suffix('s')
            .is_some_and(|singular| set.has(singular))
}

/// The words of a phrase before its first preposition.
fn before_preposition(phrase: &str) -> Vec<String> {
    text::words(phrase)
        .into_iter()
        .take_while(|word| !PREPOSITIONS.has(word))
        .collect()
}

/// As in "Not supported" and "… not available to a key".
fn is_denied(label: &str) -> bool {
    let words = text::words(label);
    (words.first().is_some_and(|first| first == "not")
        && words.len() <= 3
        && !label.contains(['.', ',']))
        || label.to_lowercase().contains("not available")
}

/// What the names under this label are. `Nothing` where it does not say.
pub fn subject(label: &str) -> ListSubject {
    let words = text::words(label);
    let parts: Vec<_> = label.split(['(', ')', '[', ']', '—', '–']).collect();
    let is_unavailable = |part: &&str| {
        let main_word = before_preposition(part)
            .into_iter()
            .rfind(|word| !ACTIONS.has(word) && word != "only");
        main_word.is_some_and(|word| UNAVAILABLE.has(&word)) || is_denied(part)
    };
    let is_elsewhere = |part: &&str| {
        // In "Actions for MCP agents", what follows "for" is only who they are for.
        let words = text::words(part);
        let mut halves = words.split(|word| word == "for");
        let topic = halves
            .next()
            .filter(|before| before.last().is_some_and(|last| ACTIONS.has(last)));
        (!part.ends_with(':') || words.len() <= 2)
            && topic
                .unwrap_or(&words)
                .iter()
                .any(|word| ELSEWHERE.has(word))
    };
    if parts.iter().any(is_unavailable) || parts.first().is_some_and(is_elsewhere) {
        return ListSubject::Unavailable;
    }
    let main_word = parts
        .first()
        .and_then(|first| before_preposition(first).pop())
        .unwrap_or_default();
    if ACTIONS.has(&main_word) || statement::of_group(label).states_an_effect() {
        return ListSubject::Actions;
    }
    // "All actions need the `read` scope" says what is needed, and not that scopes follow.
    if is_in(&OTHER_THINGS, &main_word) && (main_word != "scope" || words.len() == 1) {
        return ListSubject::OtherThings;
    }
    // A sentence has no one main word.
    let has = |set| label.ends_with(':') && words.iter().any(|word| is_in(set, word));
    match (has(&ACTIONS), has(&OTHER_THINGS)) {
        (true, false) => ListSubject::Actions,
        (false, true) => ListSubject::OtherThings,
        _ => ListSubject::Nothing,
    }
}

/// Whether a short label has a word for actions, as "Writes" has.
pub fn names_actions(label: &str) -> bool {
    has_word_of(&ACTIONS, label)
}

/// Whether it labels an example, a reply or errors, which are left out of an action's description.
pub fn is_of_a_reply(label: &str) -> bool {
    has_word_of(&REPLIES, label) && !is_of_parameters(label.split(' ').next().unwrap_or_default())
}

pub fn is_of_parameters(label: &str) -> bool {
    has_word_of(&PARAMETERS, label)
}

fn has_word_of(set: &WordSet, label: &str) -> bool {
    let before_brackets = scan::head(label, 100).split(" (").next();
    let words = text::words(before_brackets.unwrap_or_default());
    words.len() <= 3 && !label.contains(['`', '_']) && words.iter().any(|word| is_in(set, word))
}
