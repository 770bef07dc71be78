//! Shortens the replies of a batch so that all fit in one result, keeping the ids that a later
//! batch may refer to. Each becomes `{"reply": …}`, with `shortened` if anything was left out.

use serde_json::value::RawValue;

use crate::util::{
    json,
    text::{self, WordSet},
};

/// What `"row":100,` and a comma add to each.
pub(super) const ROW_NUMBER_BYTES: usize = 11;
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
/// `sent` is the row as JSON. The caller knows what it holds, so that is left out first.
pub(super) fn on_arrival(reply: String, sent: &str, share: usize, room: usize) -> String {
    let share = share.saturating_sub(ROW_NUMBER_BYTES);
    if reply.len() + r#"{"reply":}"#.len() <= share {
        return format!(r#"{{"reply":{reply}}}"#);
    }
    let reply = RawValue::from_string(reply).unwrap_or_default();
    let keeping = |keep| marked(pruned(&reply, "data", sent, keep));
    let within = |keep, most| Some(keeping(keep)).filter(|json| json.len() <= most);
    within(Keep::ShortValues, share)
        .or_else(|| within(Keep::Ids, room))
        .unwrap_or_else(|| keeping(Keep::IdsOutsideLists))
}

/// `kept` is what [`on_arrival`] gave. It keeps its lists if it has no other id.
pub(super) fn without_lists(kept: &str) -> String {
    let members: json::Members = serde_json::from_str(kept).unwrap_or_default();
    let keeping = |keep| pruned(members.get("reply")?, "data", "", keep);
    marked(keeping(Keep::IdsOutsideLists).or_else(|| keeping(Keep::Ids)))
}

fn marked(kept: Option<String>) -> String {
    format!(
        r#"{{"shortened":true,"reply":{}}}"#,
        kept.as_deref().unwrap_or("{}")
    )
}

/// What is kept of the member `name`, if anything. Numbers keep their digits.
fn pruned(value: &RawValue, name: &str, sent: &str, keep: Keep) -> Option<String> {
    if let Some(members) = json::members(value) {
        let kept: Vec<_> = members
            .iter()
            .filter_map(|(name, inner)| {
                Some(format!(
                    "{}:{}",
                    json::quote(name),
                    pruned(inner, name, sent, keep)?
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
            .filter_map(|item| pruned(item, name, sent, keep))
            .collect();
        return (!kept.is_empty()).then(|| format!("[{}]", kept.join(",")));
    }
    let json = value.get();
    let is_short = json.len() <= MAX_SHORT_BYTES;
    let was_sent = || {
        name != "id"
            && [',', '}']
                .iter()
                .any(|end| sent.contains(&format!("{}:{json}{end}", json::quote(name))))
    };
    let is_kept = match keep {
        Keep::ShortValues => is_short || is_an_id(name, json),
        Keep::Ids | Keep::IdsOutsideLists => {
            (is_an_id(name, json) || (is_short && name == "data")) && !was_sent()
        }
    };
    (is_kept && json != "null").then(|| json.to_owned())
}

/// By its name, or by being one word of letters and digits that is no timestamp.
fn is_an_id(name: &str, json: &str) -> bool {
    let is_a_token = json.starts_with('"')
        && json.len() <= MAX_SHORT_BYTES
        && !json.contains([' ', ':'])
        && json.contains(|c: char| c.is_ascii_digit())
        && json.contains(char::is_alphabetic);
    is_a_token || text::words(name).last().is_some_and(|word| IDS.has(word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reply_loses_long_values_first_and_its_own_ids_never() {
        let reply = format!(
            r#"{{"data":{{"tripID":90071992547409931,"venue_id":7,"game":"slots","notes":"{}","made":["s_1","s_2"]}},"error":null}}"#,
            "x".repeat(200)
        );
        let within = |share, room| on_arrival(reply.clone(), r#"{"venue_id":7}"#, share, room);
        let short = |data: &str| format!(r#"{{"shortened":true,"reply":{{"data":{{{data}}}}}}}"#);
        let own = r#""tripID":90071992547409931"#;
        assert_eq!(within(400, 400), format!(r#"{{"reply":{reply}}}"#));
        assert_eq!(
            within(200, 400),
            short(&format!(
                r#"{own},"venue_id":7,"game":"slots","made":["s_1","s_2"]"#
            ))
        );
        assert_eq!(
            within(10, 400),
            short(&format!(r#"{own},"made":["s_1","s_2"]"#))
        );
        assert_eq!(within(10, 10), short(own));
        assert_eq!(without_lists(&within(10, 400)), short(own));
        let only_a_list = short(r#""made":["s_1","s_2"]"#);
        assert_eq!(without_lists(&only_a_list), only_a_list);
    }
}
