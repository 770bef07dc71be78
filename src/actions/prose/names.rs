//! Text in; the run of names that opens it out, such as "`add_tag` / `remove_tag`".

use super::{
    example,
    scan::{self, is_compound},
};
use crate::{
    actions::{
        action::{is_name, is_placeholder},
        verbs,
    },
    util::text::{self, WordSet},
};

/// The words that the API's guide uses for a scope, an error or a member of every request or reply,
/// and JSON's own.
static RESERVED: WordSet = WordSet::new(
    "read write tax host admin reads writes scope scopes invalid_request invalid_token \
     credential_expired insufficient_scope not_found rate_limited invalid_signature internal_error \
     action actions data error errors success message code params parameters tax_year has_rewards \
     limit offset q id slug api_key token_type idempotency_key true false null string number \
     integer boolean object array json none etc",
);
const FILE_ENDINGS: [&str; 12] = [
    ".json", ".md", ".txt", ".yaml", ".yml", ".com", ".org", ".io", ".js", ".ts", ".py", ".html",
];
const GAPS: [&str; 10] = [
    ", and ", ", or ", ",", "and ", "or ", "&", "/ ", "|", "·", "、",
];
/// A name's brackets may be no longer than this.
const MAX_BRACKET_BYTES: usize = 4_000;

pub struct Name {
    pub text: String,
    /// It is in quotes, or spelled as only an identifier is.
    pub is_marked: bool,
    /// The signature and the tags that follow it. A signature is put in backticks.
    pub brackets: String,
}

pub struct Run<'a> {
    pub names: Vec<Name>,
    /// The text after the last name and its brackets.
    pub rest: &'a str,
}

impl Run<'_> {
    pub fn is_marked(&self) -> bool {
        self.names.iter().any(|name| name.is_marked)
    }

    pub fn has_name(&self, test: impl Fn(&str) -> bool) -> bool {
        self.names.iter().any(|name| test(&name.text))
    }

    /// Whether the names stand apart from what follows, rather than begin a sentence.
    pub fn is_set_off(&self) -> bool {
        let rest = self.rest.trim_start_matches(' ');
        rest.trim_end_matches(['.', ',', ';', '…']).is_empty()
            || rest.starts_with(scan::SEPARATORS)
            || rest.starts_with(['\t', '\n'])
            || self.rest.starts_with("  ")
            || self
                .names
                .last()
                .is_some_and(|name| !name.brackets.is_empty())
    }
}

/// The names that open the text. `None` where its first word could be no name.
pub fn run(text: &str) -> Option<Run<'_>> {
    let mut run = first(text)?;
    let is_quoted = text.trim_start().starts_with('`');
    // Names may have nothing but spaces between them, if there is nothing else.
    let mut is_only_names = None;
    loop {
        let after = run.rest.trim_start();
        let after_gap = GAPS.iter().find_map(|gap| after.strip_prefix(gap));
        let Some(next) = first(after_gap.unwrap_or(after)) else {
            return Some(run);
        };
        let goes_on = if after_gap.is_some() {
            // A plain word is a name only among unquoted names, and only if it stands alone.
            next.is_marked() || (!is_quoted && (next.is_set_off() || is_followed_by_a_gap(&next)))
        } else {
            *is_only_names.get_or_insert_with(|| text.split_whitespace().all(is_a_marked_name))
        };
        if !goes_on {
            return Some(run);
        }
        run.names.extend(next.names);
        run.rest = next.rest;
    }
}

fn is_followed_by_a_gap(run: &Run) -> bool {
    GAPS.iter()
        .any(|gap| run.rest.trim_start().starts_with(gap))
}

fn is_a_marked_name(word: &str) -> bool {
    first(word).is_some_and(|run| run.is_marked() && matches!(run.rest, "" | ","))
}

/// One name with its brackets, or the several that a shorthand stands for.
fn first(text: &str) -> Option<Run<'_>> {
    let text = text.trim_start_matches(|c: char| c.is_whitespace() || is_ornament(c));
    if let Some((example, request, rest)) = example::at_start(text) {
        let name = Name {
            text: example.action,
            is_marked: true,
            brackets: request.to_owned(),
        };
        return Some(Run {
            names: vec![name],
            rest,
        });
    }
    let quote = text.chars().next().filter(|c| "`\"'".contains(*c));
    let (inner, after_quote) = match quote {
        Some(quote) => {
            let (inner, after) = text.get(1..)?.split_once(quote)?;
            (inner, Some(after))
        }
        None => (text, None),
    };
    let inner = inner.strip_prefix("action=").unwrap_or(inner);
    let is_part = |c: char| c.is_alphanumeric() || "_.-/".contains(c);
    let word = inner
        .split(|c| !is_part(c))
        .next()?
        .trim_end_matches(['.', '-', '/']);
    let (mut brackets, mut rest) = take_brackets(inner.strip_prefix(word)?);
    if let Some(after_quote) = after_quote {
        let is_all_read = rest.trim().is_empty() || !brackets.is_empty();
        if !is_all_read {
            return None;
        }
        let (more, after) = take_brackets(after_quote);
        brackets = format!("`{}`{more}", brackets.replace('`', "").trim()).replace("``", "");
        rest = after;
    }
    let names = spelled_out(word);
    if rest.starts_with("://")
        || names.is_empty()
        || !names.iter().all(|name| could_be_a_name(name))
    {
        return None;
    }
    let named = |text: String| Name {
        is_marked: quote.is_some() || is_compound(&text),
        brackets: brackets.trim().to_owned(),
        text,
    };
    Some(Run {
        names: names.into_iter().map(named).collect(),
        rest,
    })
}

/// The brackets at the start of `text`, and what follows them.
fn take_brackets(mut text: &str) -> (String, &str) {
    let mut brackets = String::new();
    loop {
        let start = text.trim_start_matches(' ');
        let quoted = start.strip_prefix('`');
        let from_bracket = quoted.unwrap_or(start);
        let Some((bracket, _)) = scan::split_bracket(scan::head(from_bracket, MAX_BRACKET_BYTES))
        else {
            return (brackets, text);
        };
        if quoted.is_some() || text.starts_with('(') || bracket.starts_with('{') {
            brackets.extend([" `", &bracket.replace('`', ""), "`"]);
        } else {
            brackets.extend([" ", bracket]);
        }
        text = from_bracket.get(bracket.len()..).unwrap_or_default();
        if quoted.is_some() {
            text = text.trim_start_matches('`');
        }
    }
}

/// The names that `create/update/delete_trip`, `trips.list/get` or `add_tag/remove_tag` stand for.
fn spelled_out(word: &str) -> Vec<String> {
    let parts: Vec<_> = word.splitn(20, '/').collect();
    let (Some(first), Some(last)) = (parts.first(), parts.last()) else {
        return Vec::new();
    };
    if parts.len() > 1 && !parts.iter().any(|part| is_compound(part)) {
        return Vec::new();
    }
    let ending = last.find(['_', '.']).and_then(|at| last.get(at..));
    let beginning = first.rfind(['_', '.']).and_then(|at| first.get(..=at));
    let whole = |part: &&str| match (ending, beginning) {
        (Some(ending), _) if verbs::is_verb(part) => format!("{part}{ending}"),
        (None, Some(beginning)) if verbs::is_verb(part) => format!("{beginning}{part}"),
        _ => (*part).to_owned(),
    };
    parts.iter().map(whole).collect()
}

pub fn could_be_a_name(word: &str) -> bool {
    is_name(word)
        && word.starts_with(|c: char| c.is_ascii_lowercase())
        && !word.starts_with("lvip_")
        && !matches!(word, "e.g" | "i.e")
        && !FILE_ENDINGS.iter().any(|ending| word.ends_with(ending))
}

/// An emoji, a bullet or a symbol, unless it may say that what follows is not to be had.
fn is_ornament(c: char) -> bool {
    matches!(c, '•' | '\u{25a0}'..='\u{27bf}' | '\u{fe0f}' | '\u{1f300}'..='\u{1faff}')
        && !"❌✖✗✘⛔🚫🚧🔜".contains(c)
}

pub fn is_reserved(name: &str) -> bool {
    RESERVED.has(name) || (is_compound(name) && is_placeholder(name))
}

/// Whether it has a verb that no field or error has, as `list_offers` does. `update_failed` tells
/// of an outcome.
pub fn is_surely_an_action(name: &str) -> bool {
    let is_sure = |word: &String| verbs::READS.has(word) || verbs::CHANGES.has(word);
    match text::words(name).as_slice() {
        [first, .., last] => {
            (is_sure(first) || is_sure(last)) && !last.ends_with("ed") && last != "error"
        }
        _ => false,
    }
}

/// Whether it ends as only a field's name does: `created_at`, `retry_after` or `trip_id`.
pub fn is_surely_a_field(name: &str) -> bool {
    static ENDINGS: WordSet = WordSet::new("id at by after before");
    text::words(name)
        .last()
        .is_some_and(|last| ENDINGS.has(last))
}

/// Whether it starts with any verb, or ends in something to look at. A field's name may do so too.
pub fn may_be_an_action(name: &str) -> bool {
    let words = text::words(name);
    is_surely_an_action(name)
        || words.first().is_some_and(|first| verbs::is_verb(first))
        || words.last().is_some_and(|last| verbs::VIEWS.has(last))
}
