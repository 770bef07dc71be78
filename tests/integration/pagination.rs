//! A total covers the whole list, however the API pages it, or else says that it is partial.

use std::sync::Mutex;

use serde_json::Value;

use crate::support::{ordinary::*, paged::*, *};

/// Rows whose `n` counts from 1.
fn numbered(count: usize) -> Vec<Value> {
    (1..=count).map(|n| json!({"id": n, "n": n})).collect()
}

async fn sum_of(api: &Api, arguments: Value) -> Value {
    let query = json!({"tool": "list_w2g", "arguments": arguments, "sum": ["n"]});
    api.launch().call("query_records", query).await.json()
}

#[track_caller]
fn assert_all(result: &Value, count: usize) {
    assert_eq!(
        json!([
            result["rows_read"],
            result["sum"]["n"],
            result["partial"],
            result["notes"]
        ]),
        json!([count, count * (count + 1) / 2, null, null]),
        "{result}"
    );
}

#[track_caller]
fn assert_partial(result: &Value, rows: usize, why: &[&str]) {
    assert_eq!(result["rows_read"], rows, "{result}");
    assert_has(result["partial"].as_str().unwrap_or_default(), why);
}

fn in_cents(number: &Value) -> i64 {
    (number.as_f64().unwrap() * 100.0).round() as i64
}

#[tokio::test]
async fn a_list_that_only_its_description_says_is_paged_is_totalled_in_the_fewest_requests() {
    let records = OrdinaryApi::new();
    let api = records.start().await;
    let mut server = api.launch_with_reference().stdio().await;
    let sessions = records.rows("list_sessions");
    let net = |year: &str| -> i64 {
        let of_year = sessions
            .iter()
            .filter(|row| row["started_at"].as_str().unwrap().starts_with(year));
        of_year
            .map(|row| cents(&row["cash_out"]) - cents(&row["buy_in"]))
            .sum()
    };
    let all = json!({"tool": "list_sessions", "sum": ["cash_out - buy_in"]});
    let with = |name: &str, value: Value| {
        let mut query = all.clone();
        query[name] = value;
        query
    };
    for (query, year) in [
        (all.clone(), ""),
        (
            with(
                "where",
                json!([{"field": "started_at", "op": "eq", "value": "2024"}]),
            ),
            "2024",
        ),
        (with("arguments", json!({"limit": 1000})), ""),
    ] {
        let before = api.count();
        let result = server.call("query_records", query).await.json();
        assert_eq!(in_cents(&result["sum"]["cash_out - buy_in"]), net(year));
        assert_eq!(
            json!([result["rows_read"], result["partial"]]),
            json!([905, null])
        );
        assert_eq!(api.count() - before, 5);
    }
    let capped = server
        .call("query_records", with("arguments", json!({"limit": 300})))
        .await;
    assert_partial(&capped.json(), 300, &["`limit` capped them"]);
}

#[tokio::test]
async fn every_list_of_an_ordinary_api_is_read_whole_by_a_query_a_csv_and_next_offset() {
    let records = OrdinaryApi::new();
    let api = records.start().await;
    let launch = api.launch_with_reference();
    let mut server = launch
        .clone()
        .args(&["--max-result-bytes", "9000"])
        .stdio()
        .await;
    for (tool, name) in [
        ("list_trips", "trips"),
        ("list_sessions", "sessions"),
        ("list_w2g", "forms"),
        ("list_expenses", "expenses"),
        ("list_comps", "comps"),
        ("list_leads", "leads"),
    ] {
        let expected = records.rows(tool);
        let query = launch
            .run(&["call", "query_records", &format!("tool={tool}")])
            .await
            .json();
        assert!(
            query["rows"] == json!(expected) && query["partial"].is_null(),
            "{tool}"
        );

        let csv = launch.run(&["call", "--csv", tool]).await;
        assert_eq!(
            (csv.ok().lines().count(), csv.stderr.as_str()),
            (expected.len() + 1, "")
        );

        for params in [json!({}), json!({"limit": 33})] {
            let (mut seen, mut offset) = (Vec::new(), json!(0));
            while !offset.is_null() {
                let page = server
                    .call(tool, json!({"offset": offset, "params": params}))
                    .await
                    .json();
                seen.extend(page["data"][name].as_array().unwrap().clone());
                offset = page["truncated"]["next_offset"].clone();
            }
            assert!(seen == expected, "{tool} {params}: {} rows", seen.len());
        }
    }
}

#[tokio::test]
async fn what_a_reply_says_is_followed_to_the_end_in_few_requests() {
    for (style, envelope) in [
        (Style::Offset, Envelope::PageLength),
        (Style::Offset, Envelope::Total),
        (Style::Offset, Envelope::NestedTotal),
        (Style::Offset, Envelope::HasMore),
        (Style::Offset, Envelope::Next),
        (Style::Offset, Envelope::Echo),
        (Style::Offset, Envelope::Link),
        (Style::PageNumber(1), Envelope::Next),
        (Style::PageNumber(0), Envelope::Echo),
        (Style::PageNumber(1), Envelope::Link),
        (Style::Cursor, Envelope::Next),
        (Style::Cursor, Envelope::Link),
    ] {
        let api = PagedList::of(numbered(905), style, envelope).start().await;
        assert_all(&sum_of(&api, json!({})).await, 905);
        assert!(api.count() <= 7, "{style:?} {envelope:?}: {}", api.count());
    }
}

#[tokio::test]
async fn a_built_in_tool_is_paged_as_the_vendor_documents_it() {
    let list = PagedList {
        default_size: 7,
        ..PagedList::of(numbered(142), Style::PageNumber(1), Envelope::Nothing)
    };
    let api = list.start().await;
    let reference =
        "## POST /v1/player\n\n- `tier_status`: Tiers\n- `list_w2g`: Takes `page`, `limit`\n";
    let launch = api.launch().file("--reference", reference);
    let query = json!({"tool": "list_w2g", "sum": ["n"]});
    assert_all(&launch.call("query_records", query).await.json(), 142);
}

#[tokio::test]
async fn a_refused_limit_is_lowered() {
    let list = PagedList {
        max_size: 120,
        refuses_more: true,
        ..PagedList::of(numbered(905), Style::Offset, Envelope::Total)
    };
    let api = list.start().await;
    assert_all(&sum_of(&api, json!({})).await, 905);
    assert_eq!(
        (api.count(), &api.last().body()["limit"]),
        (10, &json!(120))
    );
    assert_all(&sum_of(&api, json!({"params": {"limit": 5000}})).await, 905);
}

#[tokio::test]
async fn a_reply_that_calls_itself_incomplete_is_partial() {
    for beside in [
        json!({"status": "incomplete"}),
        json!({"has_more": false, "request_status": {"type": "incomplete"}}),
        json!({"incomplete_results": true}),
    ] {
        let mut data = beside;
        data["rows"] = numbered(3).into();
        let api = Api::always(Reply::json(json!({"data": data}))).await;
        assert_partial(&sum_of(&api, json!({})).await, 3, &["no further page"]);
    }
}

#[tokio::test]
async fn a_list_of_a_usual_length_gets_one_try_at_offset_and_then_a_note() {
    let api = Api::always(Reply::json(json!({"data": numbered(1000)}))).await;
    let mut server = api.launch().stdio().await;
    for (tool, requests) in [("get_trips", 1), ("list_trips", 2)] {
        let before = api.count();
        let result = server
            .call("query_records", json!({"tool": tool, "sum": ["n"]}))
            .await
            .json();
        assert_has(
            &result["notes"].to_string(),
            &["exactly 1000 rows", "usual cap"],
        );
        assert_eq!(
            json!([result["sum"]["n"], result["partial"]]),
            json!([500_500, null])
        );
        assert_eq!(api.count() - before, requests);

        assert_has(server.call(tool, json!({})).await.text(), &["usual cap"]);
        let csv = api.launch().run(&["call", "--csv", tool]).await;
        assert_has(&csv.stderr, &["usual cap"]);
    }
    assert_has(
        server.call("account_overview", json!({})).await.text(),
        &["Of trips: ", "usual cap"],
    );
    assert!(api.seen().iter().all(|seen| !seen.target.contains('?')));
}

#[tokio::test]
async fn an_inferred_read_is_never_sent_again_on_a_guess() {
    let api = Api::always(Reply::json(json!({"data": numbered(50)}))).await;
    let reference = "## POST /v1/player\n\n- `tier_status`: Tiers\n- `list_samples`: Samples\n";
    let launch = api.launch().file("--reference", reference);
    let result = launch
        .call(
            "query_records",
            json!({"tool": "list_samples", "sum": ["n"]}),
        )
        .await;
    assert_has(result.text(), &["usual cap"]);
    assert_eq!(api.count(), 1);
}

#[tokio::test]
async fn the_offset_and_limit_that_were_really_sent_count() {
    let list = PagedList {
        default_size: 5,
        ..PagedList::of(numbered(12), Style::Offset, Envelope::Total)
    };
    let typed = json!({"properties": {"offset": {"type": "integer"}}});
    let document = documents::with_variants(json!([documents::variant("list_samples", typed)]));
    let launch = list
        .start()
        .await
        .launch()
        .file("--openapi", document.to_string());
    let mut server = launch.stdio().await;
    for tool in ["list_samples", "list_trips"] {
        let page = server
            .call(tool, json!({"params": {"offset": 5}}))
            .await
            .json();
        assert_eq!(page["truncated"]["next_offset"], 10);
        let last = server
            .call(tool, json!({"params": {"offset": 5}, "offset": 10}))
            .await
            .json();
        assert_eq!(
            json!([last["data"]["rows"], last["truncated"]]),
            json!([numbered(12)[10..], null])
        );
    }
    let late = json!({"tool": "list_trips", "arguments": {"params": {"offset": 5}}});
    assert_partial(
        &server.call("query_records", late).await.json(),
        7,
        &["past the first row"],
    );

    let api = PagedList::of(numbered(12), Style::Offset, Envelope::Nothing)
        .start()
        .await;
    let full = api
        .launch()
        .call("list_trips", json!({"params": {"limit": 3}}))
        .await
        .json();
    assert_eq!(
        json!([
            full["truncated"]["next_offset"],
            full["truncated"]["may_have_more"]
        ]),
        json!([3, true])
    );
}

#[tokio::test]
async fn equal_rows_are_all_counted_and_an_ignored_offset_doubles_none() {
    for style in [Style::Offset, Style::PageNumber(1), Style::Cursor] {
        let api = PagedList::of(vec![json!({"n": 1}); 905], style, Envelope::Echo)
            .start()
            .await;
        let result = sum_of(&api, json!({})).await;
        assert_eq!(
            json!([result["sum"]["n"], result["partial"]]),
            json!([905, null]),
            "{style:?}"
        );
    }
    let api = Api::always(Reply::json(
        json!({"data": vec![json!({"n": 1}); 50], "count": 142}),
    ))
    .await;
    assert_partial(
        &sum_of(&api, json!({})).await,
        50,
        &["only 50 were read of a stated total of 142"],
    );
}

#[tokio::test]
async fn a_row_that_is_added_before_every_page_doubles_no_other() {
    for envelope in [Envelope::Nothing, Envelope::Echo] {
        let list = Mutex::new(PagedList::of(numbered(905), Style::Offset, envelope));
        let api = Api::start(move |seen| {
            let mut list = list.lock().unwrap();
            let reply = list.answer(&seen.body());
            list.rows
                .insert(0, json!({"id": 1000 + seen.number, "n": 0}));
            reply
        })
        .await;
        let result = sum_of(&api, json!({})).await;
        assert_eq!(
            json!([result["sum"]["n"], result["partial"]]),
            json!([409_965, null])
        );
    }
}

#[tokio::test]
async fn a_row_that_moves_between_pages_is_neither_lost_nor_doubled() {
    for envelope in [Envelope::Nothing, Envelope::Total] {
        for (from, to) in [(49, 50), (500, 0), (3, 904)] {
            let list = Mutex::new(PagedList::of(numbered(905), Style::Offset, envelope));
            let api = Api::start(move |seen| {
                let mut list = list.lock().unwrap();
                if seen.number == 1 {
                    let mut row = list.rows.remove(from);
                    row["edited"] = true.into();
                    list.rows.insert(to, row);
                }
                list.answer(&seen.body())
            })
            .await;
            assert_all(&sum_of(&api, json!({})).await, 905);
        }
    }
}

#[tokio::test]
async fn a_total_that_is_only_the_pages_length_does_not_end_the_list() {
    let api = Api::start(|seen| {
        let rest = &numbered(142)[seen.body()["cursor"].as_u64().unwrap_or(0) as usize..];
        let (page, next) = (
            &rest[..rest.len().min(50)],
            (rest.len() > 50).then_some(192 - rest.len()),
        );
        Reply::json(json!({"data": {"forms": page, "total": page.len(), "next_cursor": next}}))
    })
    .await;
    assert_all(&sum_of(&api, json!({})).await, 142);
}

#[tokio::test]
async fn a_list_beside_the_paged_one_is_not_followed_by_its_total() {
    let data = json!({"forms": numbered(50), "total": 120, "by_year": [{"n": 1275}]});
    let api = Api::always(Reply::json(json!({"data": data}))).await;
    let query = json!({"tool": "list_w2g", "path": "by_year", "sum": ["n"]});
    assert_partial(
        &api.launch().call("query_records", query).await.json(),
        1,
        &["no further page"],
    );
    assert_eq!(api.count(), 1);
}

#[tokio::test]
async fn a_limit_that_is_an_amount_does_not_change_the_rows() {
    let api = Api::start(|seen| {
        let first = if seen.body()["limit"].is_null() { 0 } else { 5 };
        Reply::json(json!({"data": numbered(10 + 4 * first)[first..], "note": "The API's own"}))
    })
    .await;
    let reference = "## POST /v1/player\n\n- `tier_status`: Tiers\n- `list_w2g`: Takes `limit`\n\
        - `list_samples`: Takes `limit`\n";
    let mut server = api.launch().file("--reference", reference).stdio().await;
    let inferred = server.call("list_samples", json!({})).await.json();
    assert_eq!(
        (api.count(), &inferred["api_note"]),
        (1, &json!("The API's own"))
    );
    assert_has(inferred["note"].as_str().unwrap(), &["usual cap"]);
    let stated = server
        .call("query_records", json!({"tool": "list_w2g", "sum": ["n"]}))
        .await;
    assert_eq!(stated.json()["sum"]["n"], 55);
}

#[tokio::test]
async fn a_failed_or_late_page_is_partial_and_nothing_is_said_of_all_rows() {
    for (second, why) in [
        (
            Reply::error(403, "insufficient_scope", "Made up"),
            "a later page failed (Error 403",
        ),
        (Reply::ok(), "came without the list"),
        (Reply::stalled(), "time ran out"),
    ] {
        let first = Reply::json(json!({"data": {"rows": numbered(50), "total": 905}}));
        let api = Api::in_turn(vec![first, second]).await;
        let query =
            json!({"tool": "list_w2g", "where": [{"field": "n", "op": "gt", "value": 900}]});
        let answer = api
            .launch()
            .args(&["--timeout", "3"])
            .call("query_records", query)
            .await;
        assert_partial(
            &answer.json(),
            50,
            &[
                "only 50 were read of a stated total of 905",
                why,
                "narrow the request",
            ],
        );
        assert!(!answer.text().contains("No row"));
    }
}

#[tokio::test]
async fn an_endless_list_stops_at_the_limit_on_pages_or_bytes() {
    for (note, rows, why) in [
        (0, 500, "limit of 500 pages"),
        (3 << 20, 6, "limit of 20 MiB"),
    ] {
        let api = Api::start(move |seen| {
            let row = json!({"id": seen.number, "n": 1, "note": "x".repeat(note)});
            Reply::json(json!({"data": [row], "next_cursor": format!("c{}", seen.number)}))
        })
        .await;
        assert_partial(&sum_of(&api, json!({})).await, rows, &[why]);
    }
}

#[tokio::test]
async fn a_cursor_that_goes_round_ends_as_partial() {
    let api = Api::start(|seen| {
        let next = ["a", "b", "a"][seen.number.min(2)];
        Reply::json(json!({"data": [{"id": seen.number, "n": 1}], "next_cursor": next}))
    })
    .await;
    assert_partial(&sum_of(&api, json!({})).await, 3, &["no further page"]);
}

#[tokio::test]
async fn four_pages_are_fetched_at_once_with_progress() {
    let list = PagedList {
        max_size: 50,
        ..PagedList::of(numbered(905), Style::Offset, Envelope::Total)
    };
    let api = Api::start(move |seen| list.answer(&seen.body()).after(100)).await;
    let mut server = api.launch().stdio().await;
    let query = call("query_records", json!({"tool": "list_w2g", "sum": ["n"]}));
    assert_all(&server.ask(with_progress(query)).await.json(), 905);
    let seen = api.seen();
    let in_round = |round| seen.iter().filter(|seen| seen.round_trip == round).count();
    assert_eq!((seen.len(), (1..=19).map(in_round).max()), (19, Some(4)));
    assert_has(
        &json!(server.notifications).to_string(),
        &["Read 300 of 905 rows"],
    );
}

#[tokio::test]
async fn a_longer_list_beside_the_directorys_rows_is_not_taken_for_them() {
    let rows = json!([{"slug": "a", "name": "A", "city": "Reno"}, {"slug": "b", "name": "B", "city": "Reno"}]);
    let warnings = vec![json!({"text": "A made-up warning"}); 30];
    let api = Api::always(Reply::json(
        json!({"data": rows, "count": 2, "meta": {"warnings": warnings}}),
    ))
    .await;
    let found = api
        .launch()
        .call("search_casinos", json!({"city": "Reno"}))
        .await
        .json();
    assert_eq!((found, api.count()), (json!({"data": rows, "count": 2}), 1));
}
