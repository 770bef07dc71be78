//! Splits a line of prose at its names, brackets and sentences.

use crate::{api::Endpoint, util::text::WordSet};

/// Words that the API's guide uses for something other than an action, and the names of types.
pub static NEVER_ACTIONS: WordSet = WordSet::new(
    "invalid_request invalid_token credential_expired insufficient_scope not_found rate_limited invalid_signature \
     internal_error read write tax host admin reads writes action actions data error errors success message code docs params \
     parameters tax_year has_rewards limit offset q id slug api_key token_type scopes scope idempotency_key true false null \
     string number integer boolean object array etc others more none curl http https json",
);
const FILE_ENDINGS: [&str; 14] = [
    ".json", ".md", ".txt", ".yaml", ".yml", ".com", ".org", ".io", ".js", ".ts", ".py", ".html", ".csv",
    ".pdf",
];
pub const SEPARATORS: [char; 8] = [':', '-', '–', '—', '→', '=', '|', '#'];

/// An identifier at the start of a text.
pub struct Named<'a> {
    pub name: &'a str,
    /// Whether it stood in backticks or quotes.
    pub is_quoted: bool,
    /// What follows it. A closing backtick may be left after a signature.
    pub rest: &'a str,
}

pub fn leading_name(text: &str) -> Option<Named<'_>> {
    let text = text.trim_start_matches(|c: char| c.is_whitespace() || is_ornament(c));
    let quote = text.chars().next().filter(|c| "`\"'".contains(*c));
    let inner = text.strip_prefix(['`', '"', '\'']).unwrap_or(text);
    let is_part = |c: char| c.is_ascii_alphanumeric() || "_.-".contains(c);
    let name = inner.split(|c| !is_part(c)).next()?.trim_end_matches(['.', '-']);
    let rest = inner.strip_prefix(name)?;
    let is_name = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.len() <= 64
        && !name.starts_with("lvip_")
        && !matches!(name, "e.g" | "i.e")
        && !FILE_ENDINGS.iter().any(|ending| name.ends_with(ending))
        && !rest.starts_with("://")
        && !rest.starts_with(char::is_alphanumeric);
    let rest = match quote.map(|quote| rest.strip_prefix(quote)) {
        Some(Some(after_quote)) => after_quote,
        Some(None) if rest.trim_start().starts_with(['(', '{', '?', '*', '[']) || rest.starts_with(": ") => {
            rest
        }
        Some(None) => return None,
        None => rest,
    };
    is_name.then_some(Named { name, is_quoted: quote.is_some(), rest })
}

/// An emoji or a symbol, unless it may say that what follows is not to be had.
fn is_ornament(c: char) -> bool {
    matches!(c, '\u{25a0}'..='\u{27bf}' | '\u{fe0f}' | '\u{1f300}'..='\u{1faff}')
        && !"❌✖✗✘⛔🚫🚧🔜".contains(c)
}

/// The name of a line that holds a marked name and nothing else.
pub fn lone_name(line: &str) -> Option<&str> {
    leading_name(line)
        .filter(|named| named.rest.trim().is_empty() && (named.is_quoted || is_compound(named.name)))
        .map(|named| named.name)
}

/// Whether it is written as only an identifier is: `add_visit`, `addVisit` or `visits.add`.
pub fn is_compound(name: &str) -> bool {
    name.contains(['_', '.']) || (name.starts_with(char::is_lowercase) && name.contains(char::is_uppercase))
}

/// The characters that stand outside all brackets and backticks, with their positions.
pub fn outside(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut depth, mut is_quoted) = (0_usize, false);
    text.char_indices().filter(move |(_, c)| {
        let was_outside = depth == 0 && !is_quoted;
        match c {
            '`' => is_quoted = !is_quoted,
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        was_outside
    })
}

/// Splits where `gap`, given the text before and from a character outside brackets, gives the gap's length.
pub fn split(text: &str, gap: impl Fn(&str, &str) -> Option<usize>) -> Vec<&str> {
    let (mut parts, mut start) = (Vec::new(), 0);
    for (at, _) in outside(text) {
        let (before, from) = text.split_at(at);
        if let Some(length) = (at >= start).then(|| gap(before, from)).flatten() {
            parts.extend(text.get(start..at));
            start = at + length;
        }
    }
    parts.extend(text.get(start..));
    parts.into_iter().map(str::trim).filter(|part| !part.is_empty()).collect()
}

pub fn split_at_any<'a>(text: &'a str, gaps: &[&str]) -> Vec<&'a str> {
    split(text, |_, from| gaps.iter().find(|gap| from.starts_with(**gap)).map(|gap| gap.len()))
}

/// Each keeps its full stop.
pub fn sentences(text: &str) -> Vec<&str> {
    split(text, |before, from| {
        let is_abbreviation = || ["e.g.", "i.e.", "vs.", ".."].iter().any(|short| before.ends_with(short));
        (before.ends_with(['.', '!']) && from.starts_with([' ', '\n']) && !is_abbreviation()).then_some(1)
    })
}

/// What is inside the bracket that opens the text, and what follows it.
pub fn bracketed(text: &str) -> Option<(&str, &str)> {
    let inside = text.strip_prefix(['(', '[', '{'])?;
    let mut depth = 1;
    let end = inside.find(|c| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        depth == 0
    })?;
    Some((inside.get(..end)?, inside.get(end + 1..)?))
}

pub fn without_separator(text: &str) -> &str {
    text.trim_start_matches(|c: char| c.is_whitespace() || SEPARATORS.contains(&c) || "/>,".contains(c))
}

/// Which part of the API a text speaks of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Topic {
    Endpoint(Endpoint),
    /// A path that takes no actions, such as `/v1/casinos`.
    OtherPath,
    Several,
}

impl Topic {
    pub fn of(text: &str) -> Option<Self> {
        let topics = text.match_indices("/v1/").filter_map(|(at, _)| {
            let path =
                text.get(at..)?.split(|c: char| !c.is_ascii_alphanumeric() && !"/-".contains(c)).next()?;
            Some(Endpoint::at(path).map_or(Self::OtherPath, Self::Endpoint))
        });
        topics.take(16).reduce(|first, next| if first == next { first } else { Self::Several })
    }

    pub fn endpoint(self) -> Option<Endpoint> {
        if let Self::Endpoint(endpoint) = self { Some(endpoint) } else { None }
    }
}
