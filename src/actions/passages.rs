//! Cuts prose into passages for search. Prose never becomes a tool.

use serde_json::Value;

use super::{
    action::is_path_of,
    limits::{Error, check_is_document},
};
use crate::{api::Endpoint, util::text};

const MAX_PASSAGE_BYTES: usize = 700;
const MAX_HEADING_BYTES: usize = 120;
pub const MAX_PASSAGES: usize = 10_000;

#[derive(Debug, Clone, PartialEq)]
pub struct Passage {
    pub heading: String,
    pub text: String,
    /// The action endpoint that the passage, or the section it is in, speaks of.
    pub endpoint: Option<Endpoint>,
}

/// The prose reference, which is Markdown or plain text.
pub fn of_reference(text: &str) -> Result<Vec<Passage>, Error> {
    check_is_document(text)?;
    let mut passages = Vec::new();
    cut(text, "", None, &mut passages);
    Ok(passages)
}

/// Every description and summary in an OpenAPI document, but those of single parameters.
pub(super) fn of_document(root: &Value) -> Vec<Passage> {
    let mut passages = Vec::new();
    for (path, item) in root.get("paths").and_then(Value::as_object).into_iter().flatten() {
        let endpoint = Endpoint::ALL.into_iter().find(|endpoint| is_path_of(*endpoint, path));
        gather(item, path, endpoint, &mut passages);
    }
    for section in ["info", "tags", "components"].into_iter().filter_map(|name| root.get(name)) {
        gather(section, "", None, &mut passages);
    }
    passages
}

fn gather(node: &Value, heading: &str, endpoint: Option<Endpoint>, passages: &mut Vec<Passage>) {
    for item in node.as_array().into_iter().flatten() {
        gather(item, heading, endpoint, passages);
    }
    for (key, value) in node.as_object().into_iter().flatten() {
        match (key.as_str(), value) {
            ("description" | "summary", Value::String(text)) => cut(text, heading, endpoint, passages),
            ("properties", properties) => {
                gather(properties.get("action").unwrap_or(&Value::Null), heading, endpoint, passages);
            }
            // A variant's description belongs to its action, which is searched already.
            ("responses" | "oneOf" | "anyOf", _) => {}
            _ => gather(value, heading, endpoint, passages),
        }
    }
}

/// A passage is a paragraph, a list item or a table row, so that each action in a list ranks by itself.
fn cut(prose: &str, heading: &str, endpoint: Option<Endpoint>, passages: &mut Vec<Passage>) {
    let mut current =
        Passage { heading: text::clip(heading, MAX_HEADING_BYTES), text: String::new(), endpoint };
    // The endpoint holds until a heading as high as the one under which it was named.
    let (mut level, mut named_at) = (0, 0);
    let mut in_code = false;
    for line in prose.split('\n').flat_map(|line| line.trim_end().split('\r')) {
        in_code ^= line.trim_start().starts_with("```");
        let title = line.trim_start_matches('#');
        let is_heading = !in_code && title.len() < line.len() && title.starts_with(' ');
        let starts_item =
            line.starts_with(['-', '*', '+', '|', '•']) || line.starts_with(|c: char| c.is_ascii_digit());
        if is_heading || (!in_code && (starts_item || line.is_empty())) {
            flush(&mut current, passages);
        }
        if is_heading {
            level = line.len() - title.len();
            current.heading = text::clip(title, MAX_HEADING_BYTES);
            if level <= named_at {
                current.endpoint = endpoint;
            }
        }
        let mut named =
            Endpoint::ALL.into_iter().filter(|named| endpoint.is_none() && line.contains(named.path()));
        if let Some(first) = named.next() {
            (current.endpoint, named_at) = (named.next().is_none().then_some(first), level.max(1));
        }
        for word in line.split_whitespace().filter(|_| !is_heading) {
            if current.text.len() + word.len() >= MAX_PASSAGE_BYTES {
                flush(&mut current, passages);
            }
            current.text.extend([word, " "]);
        }
    }
    flush(&mut current, passages);
}

fn flush(current: &mut Passage, passages: &mut Vec<Passage>) {
    let text = std::mem::take(&mut current.text);
    if text.contains(char::is_alphanumeric) && passages.len() < MAX_PASSAGES {
        passages.push(Passage { text: text::clip(&text, MAX_PASSAGE_BYTES), ..current.clone() });
    }
}
