use serde_json::{Value, json};

use super::{Outlook::*, *};
use crate::api::{Effect, Endpoint};

/// The outlook of three made-up trips with these members beside them, asked for with `params`.
#[track_caller]
fn check(params: Value, beside: &str, expected: Outlook) {
    let reply =
        format!(r#"{{"data":{{"trips":[{{"won":10}},{{"won":20}},{{"won":30}}],{beside}}}}}"#);
    let params = params.as_object().unwrap().clone();
    let request = Request::action(Endpoint::Player, "list_trips", params, Effect::Read, None);
    let page = Page::first(
        request,
        &Reply::of(&reply),
        None,
        &DocumentedPaging::default(),
    );
    assert_eq!(page.unwrap().outlook, expected, "{beside}");
}

#[track_caller]
fn check_first_page(beside: &str, expected: Outlook) {
    check(json!({}), beside, expected);
}

#[test]
fn a_count_past_the_rows_is_the_total() {
    check_first_page(r#""count":9"#, Counted);
    check_first_page(r#""count":"9""#, Counted);
    check_first_page(r#""total_trips":9"#, Counted);
    check_first_page(r#""meta":{"totalCount":9}"#, Counted);
    check_first_page(r#""meta":{"pagination":{"total":9,"count":3}}"#, Counted);
    check_first_page(r#""count":3"#, End);
}

#[test]
fn a_pointer_to_another_page_says_that_rows_follow() {
    for beside in [
        r#""total_pages":9"#,
        r#""next_page_token":"a""#,
        r#""cursor":null,"next_cursor":"a""#,
        r#""pageInfo":{"hasNextPage":true}"#,
        r#""links":{"next":"/2"}"#,
        r#""links":[{"rel":"next","href":"/v1/trips?page=2"}]"#,
        r#""LastEvaluatedKey":{"id":3}"#,
        r#""is_last":false"#,
        r#""status":"incomplete""#,
    ] {
        check_first_page(beside, More);
    }
}

#[test]
fn a_reply_can_say_that_it_is_the_last_page() {
    check_first_page(r#""page":1,"per_page":3"#, Full);
    check_first_page(r#""per_page":3,"has_more":false"#, End);
    check_first_page(r#""per_page":3,"next_cursor":null"#, End);
    check_first_page(r#""pageInfo":{"endCursor":"a","hasNextPage":false}"#, End);
    check(json!({"page": 4}), r#""per_page":3,"total_pages":4"#, End);
    check(json!({"cursor": "a"}), r#""cursor":"a","next":null"#, End);
}

#[test]
fn a_member_about_something_else_is_no_hint() {
    check_first_page(
        r#""next_tier":"Gold","next_trip":{"id":4},"total_won":99,"session_count":9,"status":"ok""#,
        End,
    );
}

#[test]
fn a_bare_total_counts_rows_unless_they_add_up_to_it() {
    check_first_page(r#""total":9"#, Counted);
    check_first_page(r#""total":60"#, End);
    check_first_page(r#""pagination":{"total":60}"#, Counted);
}

#[test]
fn the_offset_and_limit_that_were_sent_count() {
    let page = |offset| json!({"offset": offset, "limit": 3});
    check(page(0), r#""count":3"#, Full);
    check(page(6), r#""count":3"#, Full);
    check(page(6), r#""count":9"#, End);
    check(page(3), r#""count":9"#, Counted);
}
