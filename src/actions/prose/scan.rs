//! A line of prose in; its sentences, its brackets or its label out.

/// What may stand between a name and the text about it.
pub const SEPARATORS: [char; 8] = [':', '-', '–', '—', '→', '=', '|', '#'];

/// The characters that stand outside all brackets and backticks, with their positions.
fn outside(text: &str) -> impl Iterator<Item = (usize, char)> {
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

/// Splits before each space outside brackets for which `ends_here`, given the text so far, is true.
fn split_at_spaces(text: &str, ends_here: impl Fn(&str) -> bool) -> Vec<&str> {
    let (mut parts, mut start) = (Vec::new(), 0);
    for (at, c) in outside(text) {
        if let Some(part) = text.get(start..at)
            && c.is_whitespace()
            && ends_here(part)
        {
            parts.push(part.trim());
            start = at;
        }
    }
    parts.extend(text.get(start..).map(str::trim));
    parts.retain(|part| !part.is_empty());
    parts
}

/// Each keeps its full stop.
pub fn sentences(text: &str) -> Vec<&str> {
    split_at_spaces(text, |before| {
        before.ends_with(['.', '!'])
            && !["e.g.", "i.e.", "vs.", ".."]
                .iter()
                .any(|short| before.ends_with(short))
    })
}

/// The parts of a sentence between its semicolons.
pub fn clauses(sentence: &str) -> Vec<&str> {
    split_at_spaces(sentence, |before| before.ends_with(';'))
}

/// The text before and after its first colon. That of an address does not count, nor one in
/// brackets.
pub fn split_label(text: &str) -> Option<(&str, &str)> {
    let colons = outside(text).filter(|(_, c)| *c == ':');
    let mut halves = colons.filter_map(|(at, _)| text.get(..at).zip(text.get(at + 1..)));
    halves
        .find(|(_, after)| !after.starts_with("//"))
        .map(|(label, after)| (label.trim(), after.trim()))
}

/// The bracket that opens the text with all that is in it, and what follows it.
pub fn split_bracket(text: &str) -> Option<(&str, &str)> {
    if !text.starts_with(['(', '[', '{']) {
        return None;
    }
    let mut depth = 0;
    let end = text.find(|c| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        depth == 0
    })?;
    text.split_at_checked(end + 1)
}

pub fn without_separator(text: &str) -> &str {
    text.trim_start_matches(|c: char| {
        c.is_whitespace() || SEPARATORS.contains(&c) || "/>,.".contains(c)
    })
}

/// At most the first `bytes` of a text.
pub fn head(text: &str, bytes: usize) -> &str {
    text.get(..text.floor_char_boundary(bytes))
        .unwrap_or_default()
}

/// Whether it is written as only an identifier is: `add_visit`, `addVisit` or `visits.add`.
pub fn is_compound(name: &str) -> bool {
    name.contains(['_', '.'])
        || (name.starts_with(char::is_lowercase) && name.contains(char::is_uppercase))
}

/// What joins a name's words: `_`, `.`, `-`, `A` for a capital, or nothing in a single word.
pub fn joiner(name: &str) -> Option<char> {
    let mark = ['.', '_', '-']
        .into_iter()
        .find(|mark| name.contains(*mark));
    mark.or(name.contains(char::is_uppercase).then_some('A'))
}
