//! A heading, a cell or a sentence in; the vendor's plain statement of an effect or a scope out, as
//! evidence.

use super::scan;
use crate::{
    actions::{FoundIn, effect::Evidence, inference::Wording},
    api::Scope,
    util::text::{self, WordSet},
};

/// A statement is made of these words alone. So "Creates a read-only link" is none.
static STATEMENT_WORDS: WordSet = WordSet::new(
    "read reads readonly queries write writes mutation mutations mutating tax host scope scopes \
     only action actions operation operations call calls method methods require requires required \
     requiring need needs needed the a an this these it they is are of and or with following \
     available player access effect mode kind type note permission key api your data sensitive",
);
/// Whoever merges the evidence credits it to the document that the text came from.
const HERE: FoundIn = FoundIn::Reference;

fn scope_named(word: &str) -> Option<Scope> {
    Scope::ALL.into_iter().find(|scope| scope.name() == word)
}

/// `None` unless the whole text is a statement, such as "Read-only" or "Needs the `write` scope".
pub fn of(fragment: &str) -> Option<Evidence> {
    let mut words = text::words(scan::head(fragment, 200));
    words.retain(|word| word.parse::<u16>().is_err());
    if !words.iter().all(|word| STATEMENT_WORDS.has(word)) {
        return None;
    }
    let has = |any: &[&str]| words.iter().any(|word| any.contains(&word.as_str()));
    let mut evidence = Evidence::default();
    // In "Read actions" the word is an effect. In "read, host" it is one scope of two.
    let names_scopes = has(&["scope", "scopes"]) || fragment.contains('`');
    let is_read_only = fragment
        .to_lowercase()
        .replace(' ', "-")
        .contains("read-only");
    for scope in words.iter().filter_map(|word| scope_named(word)) {
        let is_an_effect = scope <= Scope::Write && !names_scopes && !has(&["tax", "host"]);
        if !(is_an_effect || (scope == Scope::Read && is_read_only)) {
            evidence.add_scope(Some(scope), HERE);
        }
    }
    evidence.said_to_read = has(&["read", "reads", "readonly", "queries"]).then_some(HERE);
    evidence.said_to_write =
        has(&["write", "writes", "mutation", "mutations", "mutating"]).then_some(HERE);
    (evidence != Evidence::default()).then_some(evidence)
}

/// A list of scopes, in which each word is one, whether we know it or not.
fn of_scopes(list: &str) -> Evidence {
    let mut evidence = Evidence::default();
    for word in text::words(list) {
        if !matches!(word.as_str(), "and" | "or" | "only" | "scope" | "scopes") {
            evidence.add_scope(scope_named(&word), HERE);
        }
    }
    evidence
}

/// A table's cell, under a title such as "Scope", "Effect" or "Read-only".
pub fn of_cell(title: &str, cell: &str) -> Option<Evidence> {
    if title.to_lowercase().contains("scope") {
        return Some(of_scopes(cell));
    }
    // "Mutates" and "Side effects" ask the same as "Writes".
    let asked = if Wording::of(title).changes {
        of("writes")
    } else {
        of(title)
    };
    let Some(column) = asked.filter(Evidence::states_an_effect) else {
        return of(cell);
    };
    let answer = text::words(cell).into_iter().next().unwrap_or_default();
    if matches!(answer.as_str(), "yes" | "true" | "y") || cell.starts_with(['✓', '✔', '✅']) {
        return Some(column);
    }
    let is_no =
        matches!(answer.as_str(), "no" | "false" | "n") || cell.starts_with(['✗', '✘', '✖', '❌']);
    match column.said_to_write {
        None if is_no => of("writes"),
        _ if is_no || answer == "none" => Some(Evidence::default()),
        _ => of(cell),
    }
}

/// A group may also be named by what is done in it, "Reading", or by its method, "GET actions".
fn as_a_statement(label: &str) -> String {
    let label = label.trim().trim_end_matches(':');
    if is_a_get_group(label) {
        return label.replacen("GET", "read", 1);
    }
    label
        .to_lowercase()
        .replace("reading", "read")
        .replace("writing", "write")
}

pub fn is_a_get_group(label: &str) -> bool {
    let rest = label
        .split(':')
        .next()
        .and_then(|label| label.strip_prefix("GET "));
    rest.is_some_and(|rest| of(&format!("read {rest}")).is_some())
}

/// What a heading or a label says of everything under it, as "Trips (read-only)" does.
pub fn of_group(label: &str) -> Evidence {
    let mut evidence = Evidence::default();
    for part in label
        .split(['(', ')', '[', ']', '—', '–'])
        .flat_map(|part| part.split(" - "))
    {
        evidence.add(&of(&as_a_statement(part)).unwrap_or_default());
    }
    // "Reads and writes" says nothing of any one action. An endpoint's scope may be only the least
    // that any needs.
    let is_mixed = (evidence.said_to_read.is_some() && evidence.said_to_write.is_some())
        || (label.contains("/v1/") && evidence.scope() == Some(Scope::Read));
    if is_mixed {
        Evidence::default()
    } else {
        evidence
    }
}

/// The statements in one sentence about an action, and its other words.
pub fn in_sentence(sentence: &str) -> (Evidence, String) {
    let (mut evidence, mut other_words) = (Evidence::default(), String::new());
    for fragment in sentence.split_inclusive(['(', ')', '[', ']', ';', '—', '–', '·']) {
        let stated = match scan::split_label(fragment) {
            Some((label, list)) if text::fold(label).starts_with("scope") => Some(of_scopes(list)),
            _ => of(fragment),
        };
        match stated {
            // In "The `id` field (read-only) names it", the tag is not about the action.
            Some(Evidence {
                said_to_write: None,
                ..
            }) if is_about_a_word(&other_words, fragment, sentence) => {}
            Some(stated) => evidence.add(&stated),
            None => other_words.push_str(fragment),
        }
    }
    // "Your totals, scope `tax`", or "With `save` it needs the write scope too".
    for clause in other_words
        .split(',')
        .filter(|clause| clause.to_lowercase().contains("scope"))
    {
        let mut named = of_scopes(clause);
        named.scopes.remove(&None);
        named.said_to_read = None;
        evidence.add(&of(clause).unwrap_or(named));
    }
    (evidence, other_words)
}

/// Whether a tag in brackets follows an identifier, or stands in the middle of its sentence.
fn is_about_a_word(words_before: &str, tag: &str, sentence: &str) -> bool {
    let has_words_before = words_before
        .split('`')
        .step_by(2)
        .any(|part| part.contains(char::is_alphabetic));
    let is_last = sentence.trim_end_matches(['.', ' ']).ends_with(tag);
    has_words_before
        && tag.ends_with(')')
        && tag.contains("only")
        && (words_before.contains('`') || !is_last)
}
