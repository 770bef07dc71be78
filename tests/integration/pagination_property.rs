//! Whatever the paging style, page sizes, envelope and fault, a fetch ends, and gives each row
//! exactly once or says that it is partial.

use std::sync::{Arc, Mutex};

use serde_json::Value;

use crate::support::{paged::*, *};

const CASES: u64 = 500;
const REFERENCE: &str = "## POST /v1/player\n\n### Reads (scope `read`)\n\n- `tier_status`: Tiers\n\
    - `list_by_offset`: Takes `limit` and `offset`\n- `list_by_page`: Takes `limit` and `page`\n\
    - `list_by_cursor`: Takes `limit` and `cursor`\n";

#[derive(Debug, Clone, Copy, PartialEq)]
enum Fault {
    None,
    IgnoresPosition,
    PageFails,
    PageLacksTheList,
    /// At this place in the list, as a percentage.
    RowAdded(usize),
    RowDeleted(usize),
}

#[derive(Debug)]
struct Case {
    list: PagedList,
    tool: &'static str,
    fault: Fault,
    /// The fault happens at this request.
    at: usize,
    requests: usize,
}

fn draw(seed: u64) -> Case {
    let mut random = fastrand::Rng::with_seed(seed);
    let styles = [
        Style::Offset,
        Style::PageNumber(0),
        Style::PageNumber(1),
        Style::Cursor,
    ];
    let style = random.choice(styles).unwrap();
    let envelopes = [
        Envelope::Nothing,
        Envelope::PageLength,
        Envelope::Total,
        Envelope::NestedTotal,
        Envelope::HasMore,
        Envelope::Next,
        Envelope::Echo,
        Envelope::Link,
    ];
    let envelope = random.choice(envelopes).unwrap();
    let is_silent = matches!(envelope, Envelope::Nothing | Envelope::PageLength);
    let is_documented = random.bool();
    // A short list and a silent API's odd page size look the same.
    let default_size = if is_silent && !is_documented {
        random.choice([10, 20, 25, 50]).unwrap()
    } else {
        random.usize(3..60)
    };
    let max_size = default_size + random.choice([0, 7, 50, 150]).unwrap();
    let length = random.choice([default_size, max_size, 1]).unwrap() * random.usize(0..5)
        + random.choice([0, 0, 1, 2, 17]).unwrap();
    let (has_ids, run) = (random.bool(), random.choice([1, 1, 2]).unwrap());
    let row = |n: usize| {
        if has_ids {
            json!({"id": n})
        } else {
            json!({"n": n / run})
        }
    };
    let (added, deleted) = (
        Fault::RowAdded(random.usize(..=100)),
        Fault::RowDeleted(random.usize(..100)),
    );
    // Without a total or an overlap, nothing shows that a row was deleted.
    let shows_deletion = style == Style::Offset
        || (style != Style::Cursor && matches!(envelope, Envelope::Total | Envelope::NestedTotal));
    let faults = [
        Fault::None,
        Fault::None,
        Fault::IgnoresPosition,
        Fault::PageFails,
        Fault::PageLacksTheList,
        Fault::RowAdded(0),
        added,
        if shows_deletion { deleted } else { added },
    ];
    Case {
        list: PagedList {
            default_size,
            max_size,
            refuses_more: random.bool(),
            ..PagedList::of((0..length).map(row).collect(), style, envelope)
        },
        tool: match style {
            _ if !is_documented => "list_w2g",
            Style::PageNumber(_) => "list_by_page",
            Style::Cursor => "list_by_cursor",
            _ => "list_by_offset",
        },
        fault: random.choice(faults).unwrap(),
        at: random.usize(2..6),
        requests: 0,
    }
}

impl Case {
    fn answer(&mut self, mut params: Value) -> Reply {
        self.requests += 1;
        let rows = &mut self.list.rows;
        match self.fault {
            Fault::IgnoresPosition => params = json!({"limit": params["limit"]}),
            _ if self.requests != self.at => {}
            Fault::PageFails => return Reply::gateway(403),
            Fault::PageLacksTheList => return Reply::ok(),
            Fault::RowAdded(place) => rows.insert(rows.len() * place / 100, json!({"id": "new"})),
            Fault::RowDeleted(place) if !rows.is_empty() => {
                rows.remove(rows.len() * place / 100);
            }
            _ => {}
        }
        self.list.answer(&params)
    }

    /// Whether anything shows that the list takes page numbers. No other style needs that.
    fn can_be_followed(&self) -> bool {
        !matches!(self.list.style, Style::PageNumber(_))
            || self.tool == "list_by_page"
            || matches!(
                self.list.envelope,
                Envelope::Next | Envelope::Echo | Envelope::Link
            )
    }
}

#[tokio::test]
async fn each_row_comes_exactly_once_or_the_result_says_that_it_is_partial() {
    let current = Arc::new(Mutex::new(draw(0)));
    let served = current.clone();
    let api = Api::start(move |seen| served.lock().unwrap().answer(seen.body())).await;
    let mut server = api.launch().file("--reference", REFERENCE).stdio().await;
    let cases = std::env::var("PAGINATION_CASES").map_or(CASES, |cases| cases.parse().unwrap());
    let mut wrong = Vec::new();
    for seed in 0..cases {
        let case = draw(seed);
        let (before, tool) = (case.list.rows.clone(), case.tool);
        *current.lock().unwrap() = case;
        let answer = server.call("query_records", json!({"tool": tool})).await;
        let mut case = current.lock().unwrap();
        let may_fail = matches!(case.fault, Fault::PageFails | Fault::PageLacksTheList);
        if answer.is_error() && may_fail {
            continue;
        }
        let result = answer.json();
        let rows = result["rows"].as_array().unwrap();
        let sorted = |rows: &[Value]| {
            let mut texts: Vec<_> = rows.iter().map(Value::to_string).collect();
            texts.sort();
            texts
        };
        let is_exact = [&before, &case.list.rows]
            .iter()
            .any(|list| sorted(list) == sorted(rows));
        let is_a_start = before.starts_with(rows) || case.list.rows.starts_with(rows);
        let is_warned =
            result["partial"].is_string() || result["notes"].to_string().contains("usual cap");
        let must_be_exact =
            !may_fail && case.fault != Fault::IgnoresPosition && case.can_be_followed();
        // A first page of an odd length, with nothing to say that it was cut, is a short page.
        let looks_complete = case.fault == Fault::IgnoresPosition
            && is_a_start
            && ![10, 20, 25, 50, 100, 200].contains(&rows.len())
            && matches!(
                case.list.envelope,
                Envelope::Nothing | Envelope::PageLength | Envelope::Echo
            );
        let is_right = if must_be_exact {
            is_exact && !is_warned
        } else {
            is_exact || looks_complete || (is_warned && is_a_start)
        };
        if !is_right {
            case.list.rows.truncate(1);
            wrong.push(format!(
                "seed {seed}: {} of {} rows, {}, {case:?}",
                rows.len(),
                before.len(),
                result["partial"]
            ));
        }
    }
    assert!(
        wrong.is_empty(),
        "{} are wrong:\n{}",
        wrong.len(),
        wrong.join("\n")
    );
}
