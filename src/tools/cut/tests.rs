use proptest::prelude::*;
use serde_json::{Value, json};

use super::*;
use crate::util::{any_json, seeded};

/// The least that a call is given: the smallest setting, halved for a composed result, less the
/// demo's notice.
const LEAST_BUDGET: usize = 400;
const BUDGETS: std::ops::Range<usize> = LEAST_BUDGET..3000;

fn fitting(paging: Option<Paging>, budget: usize) -> Fitting {
    Fitting {
        paging,
        budget,
        list: None,
        can_query: true,
    }
}

fn from(offset: usize) -> Option<Paging> {
    Some(Paging {
        offset,
        ..Paging::default()
    })
}

/// Room for a note and one row of 300 bytes, and not for two.
const BUDGET: usize = 600;

#[track_caller]
fn check(reply: Value, paging: Option<Paging>, expected: Value) {
    let page = fit(reply.to_string(), fitting(paging, BUDGET)).unwrap();
    assert_eq!(serde_json::from_str::<Value>(&page).unwrap(), expected);
}

#[track_caller]
fn check_refused(reply: Value, paging: Option<Paging>, expected: &str) {
    let error = fit(reply.to_string(), fitting(paging, BUDGET)).unwrap_err();
    assert!(error.to_string().contains(expected), "{error}");
}

#[test]
fn an_offset_skips_rows_and_keeps_digits() {
    let reply = r#"{"rows":[1,1.50,12345678901234567890123]}"#;
    let page = fit(reply.to_owned(), fitting(from(1), BUDGET)).unwrap();
    assert_eq!(page, r#"{"rows":[1.50,12345678901234567890123]}"#);
}

#[test]
fn an_offset_applies_to_the_largest_list() {
    check(
        json!({"tags": [1, 2], "rows": [10, 20, 30]}),
        from(1),
        json!({"tags": [1, 2], "rows": [20, 30]}),
    );
}

#[test]
fn an_offset_past_the_last_row_is_refused() {
    check_refused(json!({"rows": [1, 2]}), from(2), "has only 2 rows");
}

#[test]
fn an_offset_without_a_list_is_refused() {
    check_refused(json!({"id": 1}), from(1), "has no list");
}

#[test]
fn the_apis_own_truncated_member_is_renamed() {
    check(
        json!({"truncated": false, "rows": [1, 2]}),
        from(1),
        json!({"api_truncated": false, "rows": [2]}),
    );
}

#[test]
fn a_long_list_is_cut_between_rows() {
    let [a, b, c] = ["a", "b", "c"].map(|letter| letter.repeat(300));
    check(
        json!({"rows": [a, b, c]}),
        from(1),
        json!({
            "rows": [b],
            "truncated": {
                "path": "rows", "returned": 1, "total": 3, "next_offset": 2, "note": GO_ON_OR_QUERY,
            },
        }),
    );
}

#[test]
fn a_cut_write_offers_no_next_page() {
    let [a, b] = ["a", "b"].map(|letter| letter.repeat(300));
    check(
        json!({"rows": [a, b]}),
        None,
        json!({
            "rows": [a],
            "truncated": {
                "path": "rows", "returned": 1, "total": 2, "next_offset": null, "note": WAS_A_WRITE,
            },
        }),
    );
}

#[test]
fn a_row_that_fits_no_page_is_named_and_stepped_over() {
    check(
        json!({"rows": ["a".repeat(1000), "b"]}),
        from(0),
        json!({
            "rows": [],
            "truncated": {
                "path": "rows", "returned": 0, "total": 2, "next_offset": 1,
                "left_out": ["rows[0]"], "note": SEE_FIELDS,
            },
        }),
    );
}

#[test]
fn a_large_member_beside_the_list_is_left_out_and_named() {
    check(
        json!({"about": "a".repeat(1000), "id": 7, "rows": [1, 2]}),
        from(0),
        json!({
            "id": 7,
            "rows": [1, 2],
            "truncated": {
                "path": "rows", "returned": 2, "total": 2, "next_offset": null,
                "left_out": ["about"], "note": SEE_FIELDS,
            },
        }),
    );
}

#[test]
fn a_page_of_the_api_that_fits_still_points_to_the_next() {
    check(
        json!({"rows": [1, 2]}),
        Some(Paging {
            offset: 10,
            start: 10,
            remainder: Remainder::Reachable(Some(30)),
        }),
        json!({
            "rows": [1, 2],
            "truncated": {
                "path": "rows", "returned": 2, "total": 30, "next_offset": 12,
                "note": GO_ON_OR_QUERY,
            },
        }),
    );
}

fn any_reply() -> impl Strategy<Value = Value> {
    let long = "long é\"\\ ".repeat(30);
    any_json(
        &["data", "truncated", "rows", "a\"b", &long],
        &["", "é", &long],
    )
}

#[test]
fn any_reply_becomes_valid_json_within_the_budget_that_says_if_it_was_cut() {
    let paging = prop_oneof![
        Just(None),
        Just(from(0)),
        any::<usize>().prop_map(|start| Some(Paging {
            offset: start,
            start,
            remainder: Remainder::None
        }))
    ];
    proptest!(seeded(1500), |(reply in any_reply(), paging in paging, budget in BUDGETS)| {
        let whole = reply.to_string();
        let fitted = fit(whole.clone(), fitting(paging, budget)).unwrap();
        let parsed: Value = serde_json::from_str(&fitted).unwrap();
        prop_assert!(fitted.len() <= budget);
        if whole.len() <= budget {
            prop_assert_eq!(fitted, whole);
        } else {
            prop_assert!(parsed["truncated"]["note"].is_string());
            prop_assert!(paging.is_some() || parsed["truncated"]["next_offset"].is_null());
        }
    });
}

#[test]
fn paging_reaches_every_row_once_or_names_it() {
    let rows = prop::collection::vec(any_reply(), 2..30);
    proptest!(seeded(150), |(rows in rows, beside in "[a-z]{0,600}", budget in BUDGETS)| {
        let whole = json!({"before": beside, "data": {"rows": rows, "ok": true}, "after": 1});
        let whole = whole.to_string();
        let mut offset = 0;
        loop {
            let page = fit(whole.clone(), fitting(from(offset), budget)).unwrap();
            prop_assert!(page.len() <= budget);
            let page: Value = serde_json::from_str(&page).unwrap();
            let (cut, returned) = (&page["truncated"], page["data"]["rows"].as_array().unwrap());
            let is_named = |path: String| {
                cut["left_out"].as_array().is_some_and(|names| names.contains(&path.into()))
            };
            prop_assert_eq!(returned, &rows[offset..offset + returned.len()]);
            prop_assert!(page["before"] == beside || is_named("before".into()));
            offset += returned.len() + usize::from(is_named(format!("data.rows[{offset}]")));
            match cut["next_offset"].as_u64() {
                Some(next) => prop_assert_eq!(next as usize, offset),
                None => break,
            }
        }
        prop_assert_eq!(offset, rows.len());
    });
}
