//! Code or text in; the example requests in it out.
//!
//! Examples are seldom valid JSON: they have comments, `...` and shell quoting. So each member is
//! read by itself, and only the start of its value is looked at.

use super::{
    parameters,
    paths::{self, ApiPath},
    scan,
};
use crate::{
    actions::action::{is_name, is_placeholder},
    api::Endpoint,
    schema::{Hint, Kind, Schema},
};

const MAX_EXAMPLE_BYTES: usize = 8_000;

#[derive(Debug, Clone)]
pub struct Example {
    pub action: String,
    /// Where it is sent, if it says so itself.
    pub path: Option<ApiPath>,
    /// Its other members, each with its type unless the value shows none.
    pub members: Vec<(String, Option<Schema>)>,
}

/// A request whose action is a placeholder. It shows that the text's actions are sent in this way.
#[derive(Debug, Clone, Copy)]
pub struct Pattern {
    pub endpoint: Option<Endpoint>,
}

pub fn all_in(code: &str) -> Vec<Example> {
    let mut examples = requests_in(code);
    examples.retain(Example::is_of_an_action);
    examples
}

/// The first one that is not sent to another path.
pub fn pattern_in(text: &str) -> Option<Pattern> {
    let is_ours =
        |request: &Example| !request.is_of_an_action() && request.path != Some(ApiPath::Other);
    let request = requests_in(text).into_iter().find(is_ours)?;
    Some(Pattern {
        endpoint: request.path.and_then(ApiPath::endpoint),
    })
}

impl Example {
    fn is_of_an_action(&self) -> bool {
        is_name(&self.action) && !is_placeholder(&self.action)
    }
}

fn requests_in(code: &str) -> Vec<Example> {
    if !code.contains('{') {
        return Vec::new();
    }
    let code = code.replace("\\\"", "\"");
    let mut examples: Vec<Example> = Vec::new();
    // Where the last example ended, and where to look on from.
    let (mut last_end, mut at) = (0, 0);
    while let Some(found) = code.get(at..).and_then(|rest| rest.find('{')) {
        let start = at + found;
        let (before, from_brace) = code.split_at(start);
        let Some((members, length)) = members(from_brace) else {
            at = start + scan::head(from_brace, MAX_EXAMPLE_BYTES).len();
            continue;
        };
        let (object, after) = from_brace.split_at(length);
        at = start + length;
        if let Some(mut example) = of_members(&members) {
            let own = address(before.get(last_end..).unwrap_or_default(), after);
            example.path = own.or(examples.last().and_then(|last| last.path));
            examples.push(example);
            last_end = at;
        } else if let Some(inner) = object.rfind("({") {
            // A program's request may be inside its options: `{body: JSON.stringify({…})}`.
            at = start + inner;
        }
    }
    examples
}

/// The address of a request: the nearest one above it, or the one after it on its line.
fn address(before: &str, after: &str) -> Option<ApiPath> {
    // Another address in a comment or in a value is not where the request goes.
    let in_line = |line: &str| {
        let is_aside = line.trim_start().starts_with(['#', '/', '*'])
            || line.contains(" = ")
            || line.contains("\": ");
        paths::named(line).filter(|path| *path != ApiPath::Other || !is_aside)
    };
    let after = scan::head(after, 300)
        .split(['\n', '{'])
        .next()
        .unwrap_or_default();
    before
        .lines()
        .rev()
        .find_map(in_line)
        .or_else(|| in_line(after))
}

/// The request that opens a text, in backticks or not: as read, as written, and what follows it.
pub fn at_start(text: &str) -> Option<(Example, &str, &str)> {
    let from_brace = text.trim_start_matches('`');
    let (members, length) = members(from_brace)?;
    let (request, rest) = from_brace.split_at(length);
    Some((
        of_members(&members).filter(Example::is_of_an_action)?,
        request,
        rest.trim_start_matches('`'),
    ))
}

/// The text less the requests in it.
pub fn removed_from(mut text: &str) -> String {
    let mut kept = String::new();
    while let Some((before, from_brace)) = text.find('{').map(|at| text.split_at(at)) {
        if let Some((_, _, rest)) = at_start(from_brace) {
            kept.push_str(before.trim_end_matches('`'));
            text = rest;
        } else {
            let (object, rest) = scan::split_bracket(from_brace).unwrap_or((from_brace, ""));
            kept.extend([before, object]);
            text = rest;
        }
    }
    kept + text
}

fn of_members(all: &[(&str, &str)]) -> Option<Example> {
    let (_, value) = all.iter().find(|(name, _)| *name == "action")?;
    let action = value.strip_prefix(['"', '\''])?.split(['"', '\'']).next()?;
    // LoyaltyVIP's body is flat. `params` is how its MCP server and ours take the other members.
    let mut flat = all.to_vec();
    for (name, value) in all {
        if *name == "params"
            && let Some((nested, _)) = members(value)
        {
            flat.extend(nested);
        }
    }
    flat.retain(|(name, _)| parameters::is_a_parameter(name));
    let typed = |(name, value): (&str, &str)| (name.to_owned(), schema_of(value));
    Some(Example {
        action: action.to_owned(),
        path: None,
        members: flat.into_iter().map(typed).collect(),
    })
}

/// The names and the values, as written, of the object that opens `text`, and that object's length.
fn members(text: &str) -> Option<(Vec<(&str, &str)>, usize)> {
    let inside = scan::head(text, MAX_EXAMPLE_BYTES).strip_prefix('{')?;
    let (mut members, mut start) = (Vec::new(), 0);
    let (mut depth, mut is_in_text, mut is_escaped) = (0, false, false);
    for (at, c) in inside.char_indices() {
        match c {
            _ if is_escaped => is_escaped = false,
            '\\' => is_escaped = true,
            '"' => is_in_text = !is_in_text,
            _ if is_in_text => {}
            ',' | '}' if depth == 0 => {
                members.extend(member(inside.get(start..at)?));
                start = at + 1;
                if c == '}' {
                    return Some((members, at + "{}".len()));
                }
            }
            '{' | '[' => depth += 1,
            '}' | ']' => depth -= 1,
            _ => {}
        }
    }
    None
}

fn member(text: &str) -> Option<(&str, &str)> {
    let mut text = text.trim();
    while text.starts_with("//") || text.starts_with('#') {
        text = text.split_once('\n')?.1.trim();
    }
    let (name, value) = text.split_once(':')?;
    let name = name.lines().last()?.trim().trim_matches(['"', '\'']);
    Some((name, value.trim()))
}

fn schema_of(value: &str) -> Option<Schema> {
    // Some examples give a type in place of a value: `"limit": "number (optional)"`.
    if let Some(text) = value.strip_prefix(['"', '\'']) {
        let text = text.trim_end_matches(['"', '\'']);
        let gives_a_type = text.contains(" (")
            || text.contains(" - ")
            || ["number", "integer", "boolean"].contains(&text);
        if gives_a_type && let Some(named) = parameters::type_at_start(text) {
            return Some(parameters::described(named, text));
        }
    }
    let kind = match value.strip_prefix('[') {
        Some(items) => Kind::Array(Box::new(Schema::of_kind(kind_of(items.trim_start())))),
        None => kind_of(value)?,
    };
    Some(Schema::hint(kind, Hint::Example))
}

fn kind_of(value: &str) -> Option<Kind> {
    let word = value
        .split(|c: char| !c.is_alphanumeric())
        .next()?
        .to_ascii_lowercase();
    match value.chars().next()? {
        '"' | '\'' => Some(Kind::String),
        '{' => Some(Kind::Object(Default::default())),
        '-' | '0'..='9' => Some(Kind::Number),
        _ if word == "true" || word == "false" => Some(Kind::Boolean),
        _ => None,
    }
}
