//! `query_records`.

use serde_json::Value;

use crate::support::{directory::*, *};

fn forms(rows: &[String]) -> Reply {
    Reply::raw(
        200,
        format!(
            r#"{{"data":{{"success":true,"years":[2025],"forms":[{}]}}}}"#,
            rows.join(",")
        ),
    )
}

/// A whole number of units as a decimal with this many places. The sums here are checked with
/// integers alone.
fn decimal(units: i128, places: u32) -> String {
    let (sign, one) = (if units < 0 { "-" } else { "" }, 10_i128.pow(places));
    let fraction = if places == 0 {
        String::new()
    } else {
        format!(".{:01$}", units.abs() % one, places as usize)
    };
    format!("{sign}{}{fraction}", units.abs() / one)
}

#[tokio::test]
async fn totals_by_casino_over_three_thousand_forms_take_one_request_and_under_2_kb() {
    let cents = |n: i128| 120_010 + n * 7919 % 900_000;
    let rows: Vec<_> = (0..3000)
        .map(|n| {
            format!(
                r#"{{"casino":{{"name":"Made-up Casino {}"}},"won":{}}}"#,
                n % 12,
                decimal(cents(n), 2)
            )
        })
        .collect();
    let api = Api::always(forms(&rows)).await;
    let mut server = api.launch().stdio().await;
    let answer = server
        .call(
            "query_records",
            json!({"tool": "list_w2g", "group_by": ["casino.name"], "sum": ["won"]}),
        )
        .await;
    assert!(api.count() == 1 && answer.text().len() < 2000);
    for casino in 0..12 {
        let sum = decimal((0..3000).filter(|n| n % 12 == casino).map(cents).sum(), 2);
        assert_has(
            answer.text(),
            &[&format!(
                r#""Made-up Casino {casino}","count":250,"sum":{{"won":{sum}}}"#
            )],
        );
    }
    assert_has(
        answer.text(),
        &[
            r#""rows_read":3000,"rows_matched":3000"#,
            r#""not_summed":{"won":0}"#,
        ],
    );
    assert_has(
        server.call("list_w2g", json!({})).await.json()["truncated"]["note"]
            .as_str()
            .unwrap(),
        &["query_records"],
    );
    assert_has(
        &server
            .request("prompts/get", json!({"name": "prepare_tax_season"}))
            .await
            .0
            .to_string(),
        &["query_records"],
    );
}

#[tokio::test]
async fn any_sum_equals_one_made_with_integers() {
    let amounts = |case: usize| {
        let mut random = fastrand::Rng::with_seed(2026 + case as u64);
        (0..random.usize(1..40))
            .map(|_| {
                (
                    random.i128(-(10_i128.pow(24))..10_i128.pow(24)) >> random.u32(..78),
                    random.u32(..9),
                    random.u8(..3),
                )
            })
            .collect::<Vec<_>>()
    };
    let written = |(units, places, form): &(i128, u32, u8)| match form {
        0 => format!(r#"{{"n":{}}}"#, decimal(*units, *places)),
        1 => format!(r#"{{"n":" {}"}}"#, decimal(*units, *places)),
        _ => format!(r#"{{"n":{units}e-{places}}}"#),
    };
    let api = Api::start(move |seen| {
        let case = seen.body()["case"].as_u64().unwrap() as usize;
        forms(&amounts(case).iter().map(written).collect::<Vec<_>>())
    })
    .await;
    let mut server = api.launch().stdio().await;
    for case in 0..300 {
        let places = amounts(case)
            .iter()
            .map(|(_, places, _)| *places)
            .max()
            .unwrap();
        let sum = amounts(case)
            .iter()
            .map(|(units, own, _)| units * 10_i128.pow(places - own))
            .sum();
        let answer = server
            .call(
                "query_records",
                json!({"tool": "list_w2g", "arguments": {"params": {"case": case}}, "path": "data.forms", "sum": "n"}),
            )
            .await;
        let got = answer
            .text()
            .split_once(r#""sum":{"n":"#)
            .unwrap()
            .1
            .split('}')
            .next()
            .unwrap();
        let trimmed = |number: &str| {
            if number.contains('.') {
                number
                    .trim_end_matches('0')
                    .trim_end_matches('.')
                    .to_owned()
            } else {
                number.to_owned()
            }
        };
        assert_eq!(trimmed(got), trimmed(&decimal(sum, places)), "case {case}");
    }
}

#[tokio::test]
async fn rows_are_filtered_sorted_cut_to_fields_and_paged() {
    let rows = json!([
        {"id": 1, "at": "North", "day": "2025-12-31T22:00:00Z", "won": "900"},
        {"id": 2, "at": "South", "day": "2026-01-01", "won": 1200.5},
        {"id": 3, "at": "northwest", "day": "2025-02-01", "won": "1,000"},
        {"id": 4, "at": null, "day": "2024-05-05", "won": 1e300},
    ]);
    let api = Api::always(Reply::json(json!({"data": rows}))).await;
    let mut server = api.launch().stdio().await;
    let mut ask = async |mut query: Value| {
        query["tool"] = "get_trips".into();
        server.call("query_records", query).await
    };
    for (field, op, value, want) in [
        ("at", "eq", json!("north"), vec![1]),
        ("at", "ne", json!(null), vec![1, 2, 3]),
        ("at", "contains", json!("WEST"), vec![3]),
        ("day", "starts_with", json!(2025), vec![1, 3]),
        ("day", "le", json!("2025-12-31"), vec![1, 3, 4]),
        ("day", "gt", json!(2025), vec![2]),
        ("won", "ge", json!("1000"), vec![2]),
        ("won", "lt", json!(1200.5), vec![1]),
    ] {
        let found =
            ask(json!({"where": [{"field": field, "op": op, "value": value}], "fields": ["id"]}))
                .await
                .json();
        assert_eq!(
            found["rows"],
            want.iter().map(|id| json!({"id": id})).collect::<Value>(),
            "{field} {op}"
        );
    }
    let summed = ask(json!({"sum": ["won"]})).await.json();
    assert_eq!(
        json!([summed["sum"], summed["not_summed"]]),
        json!([{"won": 2100.5}, {"won": 2}])
    );
    let page = ask(json!({"sort": "-day", "fields": ["id"], "limit": 2, "offset": 1}))
        .await
        .json();
    assert_eq!(
        json!([page["rows"], page["truncated"]["next_offset"]]),
        json!([[{"id": 1}, {"id": 3}], 3])
    );
    assert_has(
        ask(json!({"sum": ["winnings"]})).await.error(),
        &[
            "`winnings`",
            "id (number), at (text), day (date), won (number)",
        ],
    );
    assert_has(
        ask(json!({"path": "forms"})).await.error(),
        &["Its lists are: data"],
    );
}

#[tokio::test]
async fn it_runs_no_write_no_hidden_tool_and_not_itself() {
    let api = Api::always(Reply::json(json!({"data": [{"a": 1}]}))).await;
    let mut server = api
        .launch()
        .args(&["--toolsets", "records,actions,tax"])
        .stdio()
        .await;
    for (tool, arguments, why) in [
        (
            "tax_generate_summary",
            json!({"tax_year": 2025}),
            "only tools that read",
        ),
        (
            "player_action",
            json!({"action": "made_up"}),
            "only tools that read",
        ),
        (
            "query_records",
            json!({"tool": "list_w2g"}),
            "only tools that read",
        ),
        ("get_trips", json!({}), "not enabled"),
        (
            "player_action",
            json!({"action": "list_trips"}),
            "not enabled",
        ),
    ] {
        assert_has(
            server
                .call(
                    "query_records",
                    json!({"tool": tool, "arguments": arguments}),
                )
                .await
                .error(),
            &[why],
        );
    }
    assert_eq!(api.count(), 0);
    server
        .call(
            "query_records",
            json!({"tool": "player_action", "arguments": {"action": "list_w2g"}}),
        )
        .await
        .text();
}

#[tokio::test]
async fn a_paged_source_is_read_whole_and_a_partial_one_is_said_to_be() {
    let api = Directory {
        page_size: 30,
        ..Directory::of_size(146, 250)
    }
    .start()
    .await;
    let mut server = api.launch().stdio().await;
    let casinos = server
        .call(
            "query_records",
            json!({"tool": "search_casinos", "group_by": ["state"]}),
        )
        .await
        .json();
    assert_eq!(
        (&casinos["groups"], casinos.get("partial")),
        (&json!([{"state": "NV", "count": 146}]), None)
    );
    assert!(
        server
            .call(
                "query_records",
                json!({"tool": "list_rewards_programs", "limit": 0})
            )
            .await
            .json()["partial"]
            .is_string()
    );
    let row = json!([{"a": 1}]);
    for reply in [
        json!({"data": row, "count": 9}),
        json!({"data": row, "count": "9"}),
        json!({"data": row, "total_pages": 9}),
        json!({"data": {"rows": row, "next_page_token": "a"}}),
        json!({"data": {"report": {"rows": row, "has_more": true}}}),
    ] {
        let page = Api::always(Reply::json(reply.clone()))
            .await
            .launch()
            .call("list_trips", json!({}))
            .await;
        assert_has(
            &page.json()["truncated"].to_string(),
            &["more rows than it gives"],
        );
        let answer = Api::always(Reply::json(reply))
            .await
            .launch()
            .call("query_records", json!({"tool": "list_trips", "sum": ["a"]}))
            .await;
        assert_has(answer.json()["partial"].as_str().unwrap(), &["more rows"]);
    }
}

#[tokio::test]
async fn a_condition_with_an_unknown_member_is_refused_by_name() {
    let query = json!({"tool": "get_trips", "where": [{"field": "casino", "op": "eq", "values": "Lantern Bay"}]});
    assert_has(
        Launch::demo().call("query_records", query).await.error(),
        &["`where[0].values`", "field, op, value"],
    );
}

/// The made-up player that `heavy_player/make.py` writes.
pub async fn heavy_players_api() -> Api {
    Api::start(|seen| {
        let data = match seen.target.as_str() {
            "/v1/trips" => include_str!("heavy_player/trips.json").to_owned(),
            "/v1/offers" => include_str!("heavy_player/offers.json").to_owned(),
            "/v1/player" => {
                format!(
                    r#"{{"success":true,"forms":{}}}"#,
                    include_str!("heavy_player/forms.json")
                )
            }
            _ => r#"[{"made_up":true}]"#.to_owned(),
        };
        Reply::raw(200, format!(r#"{{"data":{data}}}"#))
    })
    .await
}

/// What a result has at a place such as `groups|*|count`, with every number as a float.
fn value_at(value: &Value, place: &[&str]) -> Value {
    match (value, place) {
        (Value::Array(all), ["*", rest @ ..] | rest @ []) => {
            all.iter().map(|item| value_at(item, rest)).collect()
        }
        (_, [name, rest @ ..]) => value_at(&value[name], rest),
        (_, []) => value.as_f64().map_or(value.clone(), Value::from),
    }
}

#[tokio::test]
async fn each_of_a_heavy_players_forty_questions_takes_one_call() {
    let api = heavy_players_api().await;
    let mut server = api.launch().stdio().await;
    let questions: Vec<Value> =
        serde_json::from_str(include_str!("heavy_player/questions.json")).unwrap();
    let mut wrong = Vec::new();
    for question in &questions {
        let result = server
            .call("query_records", question["call"].clone())
            .await
            .json();
        for (place, expected) in question["expected"].as_object().unwrap() {
            let found = value_at(&result, &place.split('|').collect::<Vec<_>>());
            if found != value_at(expected, &[]) {
                wrong.push(format!(
                    "{}: {place} is {found}, not {expected}",
                    question["question"]
                ));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
    assert_eq!((questions.len(), api.count()), (40, 40));
}

#[tokio::test]
async fn the_overview_has_some_of_each_part_and_names_the_tools_for_the_rest() {
    let mut server = heavy_players_api()
        .await
        .launch()
        .args(&["--max-result-bytes", "20000"])
        .stdio()
        .await;
    let answer = server.call("account_overview", json!({})).await;
    let overview = answer.json();
    let length = |part: &str| overview[part]["data"].as_array().unwrap().len();
    assert!(
        answer.text().len() <= 10_000
            && length("trips") > 5
            && length("offers") > 20
            && length("tiers") == 1
    );
    let note = format!(
        "For the rest, call get_trips with offset {}, and get_offers with offset {}.",
        length("trips"),
        length("offers")
    );
    assert_eq!(overview["truncated"]["note"], note);

    let (mut ids, mut offset) = (Vec::new(), json!(0));
    while !offset.is_null() {
        let page = server
            .call("account_overview", json!({"offset": offset}))
            .await
            .json();
        ids.extend(
            page["trips"]["data"]
                .as_array()
                .unwrap()
                .iter()
                .map(|trip| trip["id"].as_u64().unwrap()),
        );
        offset = page["truncated"]["next_offset"].clone();
    }
    assert_eq!(ids, Vec::from_iter(1..=180));
}

/// Runs a query on these made-up trips.
async fn query_of(rows: Value, mut query: Value) -> Answer {
    query["tool"] = "get_trips".into();
    Api::always(Reply::json(json!({"data": rows})))
        .await
        .launch()
        .call("query_records", query)
        .await
}

#[tokio::test]
async fn a_win_on_new_years_eve_is_counted_in_the_players_zone_or_else_utc_is_named() {
    let rows = json!([{"at": "2026-01-01T05:30:00Z", "won": 5000}, {"at": "2025-06-01T12:00:00Z", "won": 1}]);
    for field in ["at", "year(at)"] {
        let mut query = json!({"where": [{"field": field, "op": "eq", "value": "2025"}], "sum": ["won"], "limit": 1});
        let in_utc = query_of(rows.clone(), query.clone()).await.json();
        assert_eq!(in_utc["sum"]["won"], 1);
        assert_has(
            &in_utc["notes"].to_string(),
            &["days were cut in UTC", "time_zone"],
        );

        query["time_zone"] = "America/Los_Angeles".into();
        let local = query_of(rows.clone(), query).await.json();
        assert_eq!(
            json!([local["sum"]["won"], local["rows"][0]["at"], local["notes"]]),
            json!([5001, "2025-12-31T21:30:00-08:00", null])
        );
    }
    assert_has(
        query_of(rows, json!({"time_zone": "Vegas"})).await.error(),
        &["not an IANA name"],
    );
    let query = json!({"group_by": ["year(at)"], "time_zone": "America/New_York"});
    assert_has(
        query_of(json!([{"at": "2026-01-01T00:00:00.000Z"}]), query)
            .await
            .text(),
        &["may be plain dates"],
    );
}

#[tokio::test]
async fn an_empty_list_is_blank_and_a_padded_name_is_found() {
    let rows =
        json!([{"tags": [], " profit": 1}, {"tags": ["a"], " profit": 10}, {"profit\u{a0}": 100}]);
    for (value, sum) in [(json!(null), 202), (json!([]), 202), (json!(["a"]), 20)] {
        let query = json!({"where": [{"field": "tags", "op": "eq", "value": value}], "sum": ["profit * 2"]});
        assert_eq!(
            query_of(rows.clone(), query).await.json()["sum"]["profit * 2"],
            sum
        );
    }
}

#[tokio::test]
async fn outer_rows_without_the_inner_list_are_counted() {
    let rows =
        json!([{"splits": [{"n": 1}, {"n": 2}]}, {"splits": []}, {"splits": null}, {"n": 9}]);
    let answer = query_of(rows, json!({"path": "splits", "sum": ["n"]})).await;
    assert_has(
        answer.text(),
        &["3 of the 4 outer rows have nothing at `path`"],
    );
}

#[tokio::test]
async fn what_the_pivot_table_cannot_do_points_to_sql() {
    let rows =
        json!([{"started_at": "2025-03-01T20:00:00Z", "ended_at": "2025-03-01T22:00:00Z", "n": 1}]);
    for query in [
        json!({"sum": ["ended_at - started_at"]}),
        json!({"fields": ["ended_at - started_at"]}),
        json!({"where": [{"field": "n / (ended_at - started_at)", "op": "gt", "value": 1}]}),
        json!({"sum": ["abs(n)"]}),
        json!({"group_by": ["hour(started_at)"]}),
    ] {
        let answer = query_of(rows.clone(), query).await;
        assert!(
            answer.error().contains("query_sql") && !answer.error().contains("not readable"),
            "{answer:?}"
        );
    }
}

#[tokio::test]
async fn in_takes_the_text_that_its_description_shows() {
    let rows = json!([{"at": "a"}, {"at": "b"}, {"at": "c"}]);
    let query = json!({"where": [{"field": "at", "op": "in", "value": r#"["a","b"]"#}]});
    assert_eq!(query_of(rows, query).await.json()["rows_matched"], 2);
}
