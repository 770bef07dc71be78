//! A write is never doubled or lost, and never sent after it was cancelled.

use std::{collections::HashMap, sync::Mutex};

use serde_json::Value;

use crate::support::{documents::*, *};

fn write(number: u64, key: &str) -> Value {
    json!({"action": "made_up_write", "params": {"n": number, "b": 1}, "idempotency_key": key})
}

fn sent_key(api: &Api) -> String {
    api.last().header("idempotency-key").unwrap().to_owned()
}

#[tokio::test]
async fn two_writes_under_one_chosen_key_are_both_applied_in_any_process() {
    let first_replies = Mutex::new(HashMap::new());
    let api = Api::start(move |seen| {
        let key = seen.header("idempotency-key").unwrap().to_owned();
        Reply::json(
            first_replies
                .lock()
                .unwrap()
                .entry(key)
                .or_insert(json!({"data": [seen.number, seen.body()["n"]]}))
                .clone(),
        )
    })
    .await;
    for (number, applied_as) in [(1, 0), (2, 1), (1, 0)] {
        assert_eq!(
            api.launch()
                .call("player_action", write(number, "1"))
                .await
                .json()["data"],
            json!([applied_as, number])
        );
    }
}

#[tokio::test]
async fn a_key_that_is_passed_back_goes_out_unchanged_for_its_own_write_alone() {
    let api = Api::in_turn(vec![
        Reply::dropped(),
        Reply::error(401, "invalid_token", "No"),
    ])
    .await;
    let mut server = api.launch().stdio().await;
    server.call("player_action", write(1, "")).await.error();
    let ours = sent_key(&api);
    // A refusal of the repeat says nothing of the first attempt.
    assert_has(
        server.call("player_action", write(1, &ours)).await.error(),
        &["outcome is unknown", &ours, "new key"],
    );
    // Nor does a repeat that cannot be sent.
    let unsent = Launch::offline()
        .env("LOYALTYVIP_API_KEY", KEY)
        .call("player_action", write(1, &ours))
        .await;
    assert_has(
        unsent.error(),
        &["outcome is unknown", &ours, "Check the network"],
    );
    for key in [&ours, "0f8fad5b-d9cb-469f-a165-70867728950e"] {
        let mut server = api.launch().stdio().await;
        server
            .call(
                "player_action",
                json!({"idempotency_key": key, "b": 1, "n": 1, "action": "made_up_write"}),
            )
            .await
            .text();
        assert_eq!(sent_key(&api), key);
        assert_has(
            server.call("player_action", write(2, key)).await.error(),
            &["other arguments", "nothing was sent"],
        );
    }
    assert_eq!(api.count(), 4);
}

#[tokio::test]
async fn a_409_leaves_a_repeated_write_unknown_and_refuses_a_first_one() {
    let api = Api::always(Reply::error(409, "conflict", "In progress")).await;
    let mut server = api.launch().stdio().await;
    let repeated = server.call("player_action", write(1, "again")).await;
    assert_has(
        repeated.error(),
        &["outcome is unknown", "wait", &sent_key(&api)],
    );
    assert!(!repeated.error().contains("Correct the request"));
    assert!(
        !server
            .call("player_action", write(1, ""))
            .await
            .error()
            .contains("unknown")
    );
}

#[tokio::test]
async fn a_write_that_is_accepted_without_a_body_succeeds() {
    for status in [201, 202, 204] {
        Api::always(Reply::raw(status, ""))
            .await
            .launch()
            .call("player_action", write(1, ""))
            .await
            .json();
    }
}

#[tokio::test]
async fn over_http_no_write_waits_where_a_cancellation_could_miss_it() {
    let api = Api::in_turn(vec![
        Reply::throttled().header("retry-after", 2),
        Reply::error(500, "internal_error", "Oops"),
    ])
    .await;
    let (first, second) = (api.launch().http().await, api.launch().http().await);
    assert_has(
        first
            .call_as(KEY, "player_action", write(1, ""))
            .await
            .error(),
        &["Wait 2 seconds"],
    );
    assert_has(
        first
            .call_as(KEY, "player_action", write(2, ""))
            .await
            .error(),
        &["not sent"],
    );
    let cancel =
        json!({"jsonrpc": "2.0", "method": "notifications/cancelled", "params": {"requestId": 1}});
    assert_eq!(second.post_as(KEY, &cancel).await.status, 202);
    assert_has(
        second
            .call_as(KEY, "player_action", write(3, ""))
            .await
            .error(),
        &["outcome is unknown"],
    );
    pause(2500).await;
    assert_eq!(api.count(), 2);

    // The newest revision cancels by closing the connection, which this replica sees.
    let api = Api::in_turn(vec![Reply::throttled()]).await;
    api.launch()
        .http()
        .await
        .post_as(KEY, &modern(call("player_action", write(1, ""))))
        .await
        .answer()
        .text();
}

#[tokio::test]
async fn a_blank_that_a_write_does_not_send_is_named_with_the_way_to_clear_it() {
    let api = Api::always(Reply::ok()).await;
    let schema =
        json!({"properties": {"id": {"type": "integer"}, "notes": {"type": ["string", "null"]}}});
    let mut server = api
        .launch()
        .file(
            "--openapi",
            with_variants(json!([variant("edit_sample", schema)])).to_string(),
        )
        .stdio()
        .await;
    for blank in [json!(""), json!(null)] {
        let answer = server
            .call("edit_sample", json!({"id": 1, "notes": blank}))
            .await;
        assert_has(
            answer.json()["not_sent"].as_str().unwrap(),
            &["notes", "`params`"],
        );
        assert!(
            server
                .call("edit_sample", json!({"id": 1, "params": {"notes": blank}}))
                .await
                .json()
                .get("not_sent")
                .is_none()
        );
        assert_eq!(
            api.last().body(),
            json!({"action": "edit_sample", "id": 1, "notes": blank})
        );
    }
}

#[tokio::test]
async fn a_failure_includes_what_the_api_sent() {
    let partly =
        json!({"data": {"success": false, "saved": ["t_81", "t_82"], "failed": [{"row": 3}]}});
    let api = Api::in_turn(vec![
        Reply::json(partly),
        Reply::raw(500, "The ledger is locked"),
    ])
    .await;
    let mut server = api.launch().stdio().await;
    let failed = server.call("player_action", write(1, "")).await;
    assert_has(
        failed.error(),
        &["t_81", "t_82", r#""row":3"#, "do not send that part again"],
    );
    let failed = server.call("player_action", write(2, "")).await;
    assert_has(failed.error(), &["The ledger is locked"]);
}

#[tokio::test]
async fn no_repeat_is_offered_once_the_api_has_refused_one() {
    let api = Api::in_turn(vec![
        Reply::error(500, "internal_error", "Oops"),
        Reply::error(400, "invalid_request", "Already exists"),
    ])
    .await;
    let failed = api.launch().call("player_action", write(1, "")).await;
    assert_has(
        failed.error(),
        &["outcome is unknown", "Already exists", "do not repeat"],
    );
    assert!(!failed.error().contains("call again"));
}

#[tokio::test]
async fn a_parameter_that_no_document_mentions_is_sent_and_noted() {
    let api = ordinary::OrdinaryApi::new().start().await;
    let mut server = api.launch_with_reference().stdio().await;
    let saved = server
        .call("add_session", json!({"buy_in": 5, "cashout": 7}))
        .await
        .json();
    assert_eq!(api.last().body()["cashout"], 7);
    assert_has(
        saved["undocumented"].as_str().unwrap(),
        &["`cashout` (the nearest is `cash_out`)"],
    );
    let saved = server
        .call("add_session", json!({"buy_in": 5, "cash_out": 7}))
        .await
        .json();
    assert_eq!(saved.get("undocumented"), None);
}

#[tokio::test]
async fn the_apis_own_help_and_the_helpline_both_survive() {
    let api = Api::always(Reply::json(json!({"data": {}, "help": "Their words"}))).await;
    let result = api
        .launch()
        .call("responsible_gaming", json!({"action": "made_up"}))
        .await
        .json();
    assert_has(result["help"].as_str().unwrap(), &["1-800-MY-RESET"]);
    assert_eq!(result["api_help"], "Their words");
}
