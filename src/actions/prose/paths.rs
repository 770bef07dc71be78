//! Text in; the path of the API that it names, or declares for what follows, out.

use super::scan;
use crate::{api::Endpoint, util::text};

const METHODS: [&str; 5] = ["GET", "POST", "PUT", "PATCH", "DELETE"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ApiPath {
    Endpoint(Endpoint),
    /// One that takes none of our actions, such as `/v1/casinos`.
    Other,
}

impl ApiPath {
    pub fn endpoint(self) -> Option<Endpoint> {
        match self {
            Self::Endpoint(endpoint) => Some(endpoint),
            Self::Other => None,
        }
    }
}

fn tokens(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || "`\"'(),".contains(c))
        .filter(|token| !token.is_empty())
}

/// The path in `/v1/player`, `https://host/v1/player?a=b` or `$BASE/v1/player`. A base such as
/// `/v1` is none.
fn of_token(token: &str) -> Option<ApiPath> {
    let token = token.trim_start_matches(['…', '.']);
    let has_a_host = token.contains("://") || token.starts_with(['$', '{', '<']);
    let address = token
        .split_once("://")
        .map_or(token, |(_, address)| address);
    let path = if has_a_host {
        address.get(address.find('/')?..)?
    } else {
        address
    };
    let path = path
        .split(['?', '#'])
        .next()?
        .trim_end_matches(['.', ':', ';', '/', '>']);
    if !path.strip_prefix('/')?.starts_with(char::is_alphabetic) || path.ends_with("/v1") {
        return None;
    }
    let is_under_a_base = |endpoint: &Endpoint| path.ends_with(endpoint.path());
    let endpoint = Endpoint::at(path).or(Endpoint::ALL.into_iter().find(is_under_a_base));
    Some(endpoint.map_or(ApiPath::Other, ApiPath::Endpoint))
}

/// The path that a text names. `None` where it names none, or several that differ.
pub fn named(text: &str) -> Option<ApiPath> {
    let mut paths = tokens(text).filter_map(of_token);
    let first = paths.next()?;
    paths.all(|other| other == first).then_some(first)
}

/// The path of a line that gives it as the subject of what follows: "POST /v1/player" or "URL: …".
/// A path that is only mentioned in a sentence is not declared.
pub fn declared(line: &str) -> Option<ApiPath> {
    let before: Vec<_> = tokens(line)
        .take(4)
        .take_while(|token| of_token(token).is_none())
        .collect();
    let path = of_token(tokens(line).nth(before.len())?)?;
    let is_announced = match before.as_slice() {
        [] => path != ApiPath::Other || line.trim_start_matches('`').starts_with('/'),
        [method] | [_, method] if METHODS.contains(method) => !is_a_cross_reference(line),
        [label] => labels_an_address(label) || text::fold(label) == "on",
        _ => false,
    };
    // "First POST /v1/uploads, then pass the id" is a step, where "URL: POST /mailer" is a label.
    let is_a_step = path == ApiPath::Other
        && before.len() > 1
        && !before.iter().any(|word| word.ends_with(':'));
    (is_announced && !is_a_step).then_some(path)
}

fn labels_an_address(word: &str) -> bool {
    matches!(
        text::fold(word).as_str(),
        "url" | "endpoint" | "path" | "route"
    )
}

/// The `mailer` of "Mailer URL: https://host/mailer". Such a line declares nothing for what follows,
/// since it may as well be the address of the docs.
pub fn other_service(line: &str) -> Option<String> {
    let (label, after) = scan::split_label(line)?;
    match text::words(label).as_slice() {
        [.., name, last] if labels_an_address(last) && named(after)? == ApiPath::Other => {
            // What only answers a GET takes no actions, so "Offers actions" are then ours.
            let is_its_own = after.contains(&format!("/{name}")) && !after.contains("GET");
            is_its_own.then(|| name.clone())
        }
        _ => None,
    }
}

/// The endpoint that a sentence mentions in passing, unless it sends the reader elsewhere.
pub fn mentioned(sentence: &str) -> Option<ApiPath> {
    let path = named(sentence)?;
    (path != ApiPath::Other && !is_a_cross_reference(sentence)).then_some(path)
}

fn is_a_cross_reference(sentence: &str) -> bool {
    let sentence = sentence.to_lowercase();
    ["see ", "see:", "instead", "unlike ", "not on ", "moved to"]
        .iter()
        .any(|mark| sentence.contains(mark))
}
