//! Shortens the replies of a batch so that all fit in one result, keeping the ids that a later
//! batch may refer to. Each becomes `{"reply": …}`, with `shortened` if anything was left out.

use serde_json::value::RawValue;

use crate::util::{
    json,
    text::{self, WordSet},
};

/// What `"row":100,` and a comma add to each.
pub(super) const BYTES_FOR_A_NUMBER: usize = 11;
const MAX_SHORT_BYTES: usize = 64;
/// The last word of an id's name.
static IDS: WordSet = WordSet::new("id ids uuid guid slug key ref reference number code");

#[derive(Clone, Copy, PartialEq, Eq)]
enum Keep {
    ShortValues,
    Ids,
    IdsOutsideLists,
}

/// The fullest form that fits the reply's `share`, or else its ids, if those fit the whole `room`.
pub(super) fn on_arrival(reply: String, share: usize, room: usize) -> String {
    let share = share.saturating_sub(BYTES_FOR_A_NUMBER);
    if reply.len() + r#"{"reply":}"#.len() <= share {
        return format!(r#"{{"reply":{reply}}}"#);
    }
    let reply = RawValue::from_string(reply).unwrap_or_default();
    let within = |keep, most| Some(shortened(&reply, keep)).filter(|json| json.len() <= most);
    within(Keep::ShortValues, share)
        .or_else(|| within(Keep::Ids, room))
        .unwrap_or_else(|| shortened(&reply, Keep::IdsOutsideLists))
}

/// `kept` is what [`on_arrival`] gave.
pub(super) fn without_lists(kept: &str) -> String {
    let members: json::Members = serde_json::from_str(kept).unwrap_or_default();
    members.get("reply").map_or(kept.to_owned(), |reply| {
        shortened(reply, Keep::IdsOutsideLists)
    })
}

fn shortened(reply: &RawValue, keep: Keep) -> String {
    let what = match keep {
        Keep::ShortValues => "to its short values",
        Keep::Ids => "to its ids",
        Keep::IdsOutsideLists => "to the ids outside its lists",
    };
    let kept = pruned(reply, "data", keep).unwrap_or("{}".to_owned());
    format!(r#"{{"shortened":"{what}","reply":{kept}}}"#)
}

/// What is kept of the member `name`, if anything. Numbers keep their digits.
fn pruned(value: &RawValue, name: &str, keep: Keep) -> Option<String> {
    if let Some(members) = json::members(value) {
        let kept: Vec<_> = members
            .iter()
            .filter_map(|(name, inner)| {
                Some(format!(
                    "{}:{}",
                    json::quote(name),
                    pruned(inner, name, keep)?
                ))
            })
            .collect();
        return (!kept.is_empty()).then(|| format!("{{{}}}", kept.join(",")));
    }
    if let Ok(items) = serde_json::from_str::<Vec<&RawValue>>(value.get()) {
        // A list of one is how some APIs give the new record.
        if keep == Keep::IdsOutsideLists && items.len() > 1 {
            return None;
        }
        let kept: Vec<_> = items
            .iter()
            .filter_map(|item| pruned(item, name, keep))
            .collect();
        return (!kept.is_empty()).then(|| format!("[{}]", kept.join(",")));
    }
    let is_short = value.get().len() <= MAX_SHORT_BYTES;
    let is_an_id = text::words(name).last().is_some_and(|word| IDS.has(word));
    let is_kept = is_an_id || (is_short && (keep == Keep::ShortValues || name == "data"));
    (is_kept && value.get() != "null").then(|| value.get().to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reply_loses_long_values_first_and_its_own_ids_never() {
        let reply = format!(
            r#"{{"data":{{"tripID":90071992547409931,"game":"slots","notes":"{}","sessions":[{{"id":"a"}},{{"id":"b"}}]}},"error":null}}"#,
            "x".repeat(200)
        );
        let within = |share, room| on_arrival(reply.clone(), share, room);
        assert_eq!(within(400, 400), format!(r#"{{"reply":{reply}}}"#));
        assert_eq!(
            within(200, 400),
            r#"{"shortened":"to its short values","reply":{"data":{"tripID":90071992547409931,"game":"slots","sessions":[{"id":"a"},{"id":"b"}]}}}"#
        );
        assert_eq!(
            within(10, 400),
            r#"{"shortened":"to its ids","reply":{"data":{"tripID":90071992547409931,"sessions":[{"id":"a"},{"id":"b"}]}}}"#
        );
        let least = r#"{"shortened":"to the ids outside its lists","reply":{"data":{"tripID":90071992547409931}}}"#;
        assert_eq!(within(10, 10), least);
        assert_eq!(without_lists(&within(10, 400)), least);
    }
}
