//! Finds the lists in a reply, and decides which one is the list of rows.

use serde_json::value::RawValue;

use super::hints::{self, Hints};
use crate::util::{
    json::{self, Object},
    text,
};

const MAX_DEPTH: usize = 8;
const MAX_LISTS: usize = 2_000;
const MAX_NAME_BYTES: usize = 200;

/// A list in a reply that is not inside another list.
pub struct ReplyList<'a> {
    /// Dotted, such as `data.forms`. A reply that is itself a list has the path `data`.
    pub path: String,
    pub json: &'a RawValue,
    /// The objects that it lies in, from the reply inwards. Pagination metadata is found there.
    pub(super) parents: Vec<&'a RawValue>,
}

pub fn lists(reply: &str) -> Vec<ReplyList<'_>> {
    let mut lists = Vec::new();
    match serde_json::from_str::<&RawValue>(reply) {
        Ok(json) if reply.starts_with('[') => lists.push(ReplyList {
            path: "data".to_owned(),
            json,
            parents: Vec::new(),
        }),
        Ok(json) => gather(json, "", &[], &mut lists),
        Err(_) => {}
    }
    lists
}

fn gather<'a>(
    object: &'a RawValue,
    prefix: &str,
    above: &[&'a RawValue],
    lists: &mut Vec<ReplyList<'a>>,
) {
    let Some(members) = json::members(object) else {
        return;
    };
    let parents = [above, &[object]].concat();
    for (name, value) in members.iter().take(MAX_LISTS) {
        let path = format!("{prefix}{}", text::clip(name, MAX_NAME_BYTES));
        if lists.len() >= MAX_LISTS {
            return;
        } else if value.get().starts_with('[') {
            lists.push(ReplyList {
                path,
                json: value,
                parents: parents.clone(),
            });
        } else if parents.len() <= MAX_DEPTH {
            gather(value, &format!("{path}."), &parents, lists);
        }
    }
}

/// The list that a reply is about. The API puts its payload under `data`, so a list there wins over
/// one beside it. Then a list of records wins over metadata and plain values, and then the largest.
pub fn main_list(lists: Vec<ReplyList>) -> Option<ReplyList> {
    lists.into_iter().max_by_key(|list| {
        let is_payload = list.path.split('.').next() == Some("data");
        let is_metadata = list.path.split('.').any(hints::is_container);
        let has_records = list.json.get().starts_with("[{") && !is_metadata;
        (is_payload, has_records, list.json.get().len())
    })
}

/// The list that a caller's `path` starts with, or else the main list. Also gives the rest of the
/// path, which leads to a list inside the rows.
pub fn select_list<'a>(
    mut lists: Vec<ReplyList<'a>>,
    path: Option<&str>,
) -> Option<(ReplyList<'a>, String)> {
    let path = path.unwrap_or_default().trim();
    let path = path.replace("[]", "").replace("[*]", "");
    let named = lists
        .iter()
        .enumerate()
        .filter_map(|(index, list)| Some((index, beyond(&list.path, &path)?)))
        .min_by_key(|(_, rest)| rest.len());
    match named {
        Some((index, rest)) => Some((lists.swap_remove(index), rest.to_owned())),
        None => Some((main_list(lists)?, path)),
    }
}

/// What `path` says past the list's own path, if it starts with that. The leading `data.` may be
/// left out.
fn beyond<'p>(list_path: &str, path: &'p str) -> Option<&'p str> {
    let after = |start: &str| match path.strip_prefix(start)? {
        "" => Some(""),
        rest => rest.strip_prefix('.'),
    };
    after(list_path).or_else(|| after(list_path.strip_prefix("data.")?))
}

impl<'a> ReplyList<'a> {
    pub fn rows(&self) -> Vec<&'a RawValue> {
        serde_json::from_str(self.json.get()).unwrap_or_default()
    }

    /// Whether the member at this dotted path, beside the list, is about its pagination.
    pub fn is_described_by(&self, path: &str) -> bool {
        let last = |path: &'_ str| path.rsplit('.').next().unwrap_or_default().to_owned();
        let alone = RawValue::from_string(format!("{{{}:1}}", json::quote(&last(path))));
        let read = |alone: Box<RawValue>| Hints::read(&[&alone], &last(&self.path), &Object::new());
        path.split('.').rev().skip(1).any(hints::is_container)
            || alone.is_ok_and(|alone| read(alone) != Hints::default())
    }

    /// Whether a caller's `path` starts with this list's own.
    pub fn is_named_by(&self, path: &str) -> bool {
        beyond(
            &self.path,
            path.trim().split('[').next().unwrap_or_default(),
        )
        .is_some()
    }
}

/// The list at exactly this path, on a later page. Some APIs write an empty list as `null`.
pub(super) fn list_at<'a>(reply: &'a str, path: &str) -> Option<ReplyList<'a>> {
    if let Some(list) = lists(reply).into_iter().find(|list| list.path == path) {
        return Some(list);
    }
    let mut json: &RawValue = serde_json::from_str(reply).ok()?;
    let mut parents = Vec::new();
    for name in path.split('.') {
        parents.push(json);
        json = json::members(json)?.get(name)?;
    }
    (json.get() == "null").then(|| ReplyList {
        path: path.to_owned(),
        json,
        parents,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check_main(reply: &str, expected: &str) {
        assert_eq!(main_list(lists(reply)).unwrap().path, expected);
    }

    #[test]
    fn the_payload_wins_over_a_longer_list_beside_it() {
        check_main(
            r#"{"data":[],"meta":{"warnings":[{"text":"A long warning"}]}}"#,
            "data",
        );
    }

    #[test]
    fn records_win_over_plain_values_and_links() {
        check_main(
            r#"{"data":{"forms":[{"a":1}],"tips":["A long, long tip"],"links":[{"rel":"self"}]}}"#,
            "data.forms",
        );
        check_main(
            r#"{"data":{"share_links":[{"a":1},{"a":2}],"tips":[{"a":1}]}}"#,
            "data.share_links",
        );
        check_main(r#"{"data":{"ids":[1,2],"errors":[]}}"#, "data.ids");
    }
}
