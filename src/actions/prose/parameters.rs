//! A line of an action's text in; the parameters that it names out, each with its type if the line
//! names one outright.

use super::scan;
use crate::{
    schema::{CommonArgument, Hint, Kind, Schema},
    util::text,
};

const MAX_DESCRIPTION_BYTES: usize = 300;

/// A parameter's name, and its schema if it has a type.
pub type Parameter = (String, Option<Schema>);

/// Whether a word could name a parameter in every host. The rest are members of every request.
pub fn is_a_parameter(name: &str) -> bool {
    name.len() <= 64
        && name.starts_with(|c: char| c.is_ascii_lowercase())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && name != "action"
        && CommonArgument::named(name) != Some(CommonArgument::Params)
}

/// The names that stand as items in a line: in backticks, in a signature, or between commas.
pub fn in_line(line: &str) -> Vec<Parameter> {
    let mut found = Vec::new();
    for (at, opener) in line.match_indices(['`', '(', '{', '[', ',', ':', ';']) {
        let item = line.get(at + 1..).unwrap_or_default();
        // A closing backtick is followed by a space.
        let is_quoted = opener == "`";
        found.extend(at_start(if is_quoted { item } else { item.trim_start() }));
    }
    found
}

/// The names that may be parameters: those of [`in_line`], any identifier, and the word that "and"
/// joins to one.
pub fn names_in(text: &str) -> impl Iterator<Item = String> {
    let words: Vec<_> = text
        .split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty())
        .collect();
    let joined = words.windows(3).filter_map(|three| match three {
        [first, "and" | "or", second] if scan::is_compound(first) => Some(*second),
        _ => None,
    });
    let in_sentences = words
        .iter()
        .copied()
        .filter(|word| scan::is_compound(word))
        .chain(joined);
    let in_sentences: Vec<_> = in_sentences
        .filter(|name| is_a_parameter(name))
        .map(str::to_owned)
        .collect();
    in_line(text)
        .into_iter()
        .map(|(name, _)| name)
        .chain(in_sentences)
}

/// The parameter that opens a line, as in "`limit` (integer): How many".
fn at_start(line: &str) -> Option<Parameter> {
    let (name, rest) = split_word(line.trim_start_matches('`'));
    if !is_a_parameter(name) || is_a_mark(name) || kind_named(name).is_some() {
        return None;
    }
    let kind = type_at_start(rest);
    let goes_on_as_a_sentence =
        rest.starts_with(' ') && rest.trim_start().starts_with(char::is_alphabetic);
    if goes_on_as_a_sentence && kind.is_none() && !scan::is_compound(name) {
        return None;
    }
    let schema = kind.map(|kind| Schema::hint(kind, Hint::Named));
    Some((name.to_owned(), schema))
}

/// The type that a text names before it says anything else: "(optional, integer)" or ": list of
/// strings".
pub fn type_at_start(text: &str) -> Option<Kind> {
    let is_filler = |c: char| c.is_whitespace() || "`?*:([-–—".contains(c);
    let (mut word, mut rest) = split_word(text.trim_start_matches(is_filler));
    if is_a_mark(word) {
        (word, rest) = split_word(rest.trim_start_matches(|c| is_filler(c) || c == ','));
    }
    let kind = kind_named(word)?;
    let list_of = |items| Some(Kind::Array(Box::new(Schema::of_kind(items))));
    let (next, after_next) = split_word(rest.trim_start_matches([' ', '|', '/', '<']));
    match kind {
        _ if rest.starts_with("[]") => list_of(Some(kind)),
        Kind::Array(_) if rest.starts_with('<') => list_of(kind_named(next)),
        Kind::Array(_) if next == "of" => list_of(kind_named(
            split_word(after_next.trim_start()).0.trim_end_matches('s'),
        )),
        // "number of nights" is a phrase, and "string or number" is no one type.
        _ if next.is_empty() || next == "null" || is_a_mark(next) => Some(kind),
        _ => None,
    }
}

/// A schema of this type that quotes the vendor's words about the parameter.
pub fn described(kind: Kind, about: &str) -> Schema {
    let about = text::clip(about, MAX_DESCRIPTION_BYTES);
    Schema {
        description: about.contains(' ').then_some(about),
        ..Schema::hint(kind, Hint::Named)
    }
}

fn split_word(text: &str) -> (&str, &str) {
    let end = text.find(|c: char| !c.is_alphanumeric() && c != '_');
    text.split_at(end.unwrap_or(text.len()))
}

fn is_a_mark(word: &str) -> bool {
    word.eq_ignore_ascii_case("required") || word.eq_ignore_ascii_case("optional")
}

fn kind_named(word: &str) -> Option<Kind> {
    Some(match word.to_ascii_lowercase().as_str() {
        "string" | "str" | "uuid" => Kind::String,
        "integer" | "int" => Kind::Integer,
        "number" | "float" | "decimal" | "double" => Kind::Number,
        "boolean" | "bool" => Kind::Boolean,
        "array" | "list" => Kind::Array(Box::new(Schema::of_kind(None))),
        "object" | "dict" => Kind::Object(Default::default()),
        _ => return None,
    })
}
