//! Actions that are learned from prose, as a caller meets them. The reader itself is tested in
//! `src/actions/prose`.

use serde_json::Value;

use crate::support::{documents::*, *};

const REFERENCE: &str = r#"# Made-up reference

## POST /v1/player

| Action | Scope | What it does |
|---|---|---|
| `tier_status` | read | Your tiers |
| `send_offer` | read, host | Sends an offer |
| `add_receipt` `{trip_id, photo?}` | write | Stores a photo (data URL) |

### set_alert

Warns you at an amount. The input is where it comes from. Params: `days` (integer).

```json
{"action": "set_alert", "enabled": false, "amount": 50, "zip": 89109, "label": "x"}
```

### list_visits

```json
{"action": "list_visits", "offset": 0}
```

### add_marker

| Name | Type | Description |
|---|---|---|
| idempotency_key | string | Your own id for the marker |

```json
{"action": "add_marker"}
```

### add_tip

- `idempotency_key` (optional): Your own id for the tip

```json
{"action": "add_tip"}
```

## Errors

- `quota_spent`: Too many
- `bad_date`: No such day
"#;

#[tokio::test]
async fn a_write_in_doubt_can_be_repeated_where_its_action_has_an_idempotency_key_of_its_own() {
    let api = Api::in_turn(vec![Reply::dropped(), Reply::ok()]).await;
    let mut server = api.launch().file("--reference", REFERENCE).stdio().await;
    server.call("add_tip", json!({})).await.error();
    let ours = api.last().header("idempotency-key").unwrap().to_owned();
    server
        .call("add_tip", json!({"idempotency_key": ours}))
        .await
        .text();
    assert_eq!(api.last().body(), json!({"action": "add_tip"}));
    assert_eq!(api.last().header("idempotency-key"), Some(ours.as_str()));
}

#[tokio::test]
async fn prose_shows_types_and_never_refuses_or_alters_a_call() {
    let api = Api::always(Reply::ok()).await;
    let launch = api.launch().file("--reference", REFERENCE);
    let tools = launch.learned().await;
    let schema = &tools
        .iter()
        .find(|tool| tool["name"] == "set_alert")
        .unwrap()["inputSchema"];
    let types = ["enabled", "amount"].map(|name| schema["properties"][name]["type"].clone());
    assert_eq!(
        (types, schema.get("required")),
        ([json!("boolean"), json!("number")], None)
    );
    let mut server = launch.stdio().await;
    for (action, arguments) in [
        (
            "set_alert",
            json!({"enabled": false, "amount": 12.5, "zip": "01234", "label": 7, "amounts": [1]}),
        ),
        ("set_alert", json!({"input": "slots"})),
        ("set_alert", json!({"days": "all", "zip": "89109"})),
        ("add_receipt", json!({"trip_id": 3})),
        ("list_visits", json!({"offset": 50})),
        ("add_marker", json!({"idempotency_key": "m1"})),
        ("add_tip", json!({"idempotency_key": "t1"})),
    ] {
        server.call(action, arguments.clone()).await.text();
        let mut body = api.last().body();
        assert_eq!(
            body.as_object_mut().unwrap().remove("action"),
            Some(json!(action))
        );
        assert_eq!(body, arguments);
    }
    server.call("set_alert", json!({"days": "3"})).await.text();
    assert_eq!(api.last().body()["days"], 3);
}

#[tokio::test]
async fn an_action_with_a_second_scope_is_sent_once_and_not_when_read_only() {
    let api = Api::always(Reply::dropped()).await;
    let launch = api.launch().file("--reference", REFERENCE);
    assert_has(
        launch.call("send_offer", json!({})).await.error(),
        &["outcome is unknown"],
    );
    assert_has(
        launch
            .run(&["call", "--read-only", "send_offer"])
            .await
            .failed(),
        &["read-only"],
    );
    assert_eq!(api.count(), 1);
}

#[tokio::test]
async fn find_actions_has_the_rest_of_a_long_description() {
    let reference = format!(
        "### tier_status\n\n### add_visit\n\n{} The last words.",
        "Notes a night. ".repeat(100)
    );
    let launch = Launch::offline().file("--reference", reference);
    let listed = launch.learned().await[0]["description"].to_string();
    assert!(
        listed.contains("find_actions has the rest") && !listed.contains("The last words"),
        "{listed}"
    );
    let found = launch
        .call("find_actions", json!({"query": "add a visit"}))
        .await
        .json();
    assert_has(
        found["actions"][0]["description"].as_str().unwrap(),
        &["The last words."],
    );
    assert_has(
        &found["passages"][0].to_string(),
        &["Notes a night", "Call the tool add_visit"],
    );
}

#[tokio::test]
async fn doctor_reports_a_list_that_is_passed_over_and_a_guide_with_no_action() {
    let doctor = Launch::demo()
        .file("--reference", REFERENCE)
        .run(&["doctor"])
        .await;
    assert_has(
        doctor.ok(),
        &[
            "passed over",
            "quota_spent, bad_date, under \"Errors\": it seems to list fields",
        ],
    );
    let launch = Launch::demo()
        .args(&["--openapi", "off"])
        .file("--reference", "## Errors\n\n- `quota_spent`: Too many\n");
    assert_eq!(launch.learned().await, [] as [Value; 0]);
    assert_has(
        &launch.run(&["tools"]).await.stderr,
        &["WARN", "no action was found"],
    );
    assert_has(
        launch.run(&["doctor"]).await.ok(),
        &["warn  reference", "export-actions"],
    );
}

#[tokio::test]
async fn an_export_reads_back_as_the_same_tools_and_can_be_corrected() {
    let list = async |launch: &Launch| (launch.learned().await, launch.learned_rows().await);
    let documents =
        SHAPES.map(|shape| Launch::offline().file("--openapi", of_shape(shape, 3).to_string()));
    let references = [Launch::offline().file("--reference", REFERENCE)].into_iter();
    for launch in references
        .chain(documents)
        .chain([Launch::offline().file("--openapi", pooled().to_string())])
    {
        let exported = launch.run(&["export-actions"]).await;
        let pinned = Launch::offline().file("--openapi", exported.ok());
        assert_eq!(list(&pinned).await, list(&launch).await);
        assert_eq!(
            pinned.run(&["export-actions"]).await.stdout,
            exported.stdout
        );
    }
    let reference = "Actions: `tier_status`, `list_visits`, `nudge_host`";
    let exported = Launch::offline()
        .file("--reference", reference)
        .run(&["export-actions"])
        .await
        .stdout;
    let corrected = exported
        .replace("\"inferred-read\"", "\"read\"")
        .replace("nudge_host", "renamed");
    let rows = Launch::offline()
        .file("--openapi", corrected)
        .file("--reference", reference)
        .learned_rows()
        .await;
    assert_eq!(
        rows,
        [
            "list_visits read reference stated:openapi",
            "renamed write reference assumed"
        ]
    );
    assert_has(
        Launch::offline()
            .args(&["--reference", "http://127.0.0.1:9"])
            .run(&["export-actions"])
            .await
            .failed(),
        &["incomplete"],
    );
}

#[tokio::test]
async fn a_built_in_tool_shows_and_takes_what_the_vendor_documents() {
    let reference = "## POST /v1/player\n\n- `list_w2g`: Made-up words. Takes `tax_year` (integer) and `limit`.";
    let api = Api::always(Reply::ok()).await;
    let mut server = api.launch().file("--reference", reference).stdio().await;
    let tools = server.tools().await;
    let tools = tools.result()["tools"].as_array().unwrap();
    let tool = tools
        .iter()
        .find(|tool| tool["name"] == "list_w2g")
        .unwrap();
    assert_has(tool["description"].as_str().unwrap(), &["Made-up words"]);
    assert_eq!(
        tool["inputSchema"]["properties"]["tax_year"]["type"],
        "integer"
    );
    assert_eq!(tool["annotations"]["readOnlyHint"], true);
    server
        .call("list_w2g", json!({"tax_year": 2025, "limit": 5}))
        .await
        .json();
    assert_eq!(
        api.last().body(),
        json!({"action": "list_w2g", "tax_year": 2025, "limit": 5})
    );
    assert_has(
        server.call("list_w2g", json!({"year": 2025})).await.error(),
        &["tax_year"],
    );
}

#[tokio::test]
async fn the_description_of_the_action_field_may_give_examples() {
    let action =
        json!({"type": "string", "description": "What to do, e.g. tier_status, add_trip."});
    let document = documents::with_schema(json!({"properties": {"action": action}}));
    let learned = Launch::offline()
        .file("--openapi", document.to_string())
        .learned()
        .await;
    assert_eq!(column(&learned.into(), "name"), ["add_trip"]);
}

#[tokio::test]
async fn doctor_shows_a_miss_and_does_not_blame_a_document_for_having_no_actions() {
    let reference = "## POST /v1/player\n\n- `list_visits`: Takes `start_date`.\n\nOnce home, use `close_visit` if you like.";
    let api = Api::always(Reply::ok()).await;
    let launch = api
        .launch()
        .file("--reference", reference)
        .file("--openapi", documents::with_schema(json!({})).to_string());
    let report = launch.run(&["doctor"]).await.stdout;
    assert_has(&report, &["no tool", "close_visit"]);
    assert!(
        !report.contains("start_date") && !report.contains("no action was found"),
        "{report}"
    );
}

#[tokio::test]
async fn read_action_does_not_promise_more_than_a_name_can_show() {
    let launch = Launch::offline().args(&["--compact"]);
    let tools = launch.stdio().await.tools().await;
    let tools = tools.result()["tools"].as_array().unwrap();
    let tool = tools
        .iter()
        .find(|tool| tool["name"] == "read_action")
        .unwrap();
    assert_has(
        tool["description"].as_str().unwrap(),
        &["only inferred from their names"],
    );
}

#[tokio::test]
async fn find_actions_shows_every_allowed_action_once_whatever_the_query() {
    let visits: String = (0..600)
        .map(|n| format!("- `list_visits_{n}`: Made-up visits of one kind, newest first.\n"))
        .collect();
    let reference = format!("{}\n### Reads\n\n{visits}", ordinary::REFERENCE);
    let launch = Launch::offline()
        .file("--reference", reference)
        .args(&["--read-only"]);
    let mut server = launch.stdio().await;
    let (mut names, mut offset, mut pages) = (Vec::new(), json!(0), 0);
    while !offset.is_null() {
        let query = json!({"query": "how much did I spend on travel", "offset": offset});
        let page = server.call("find_actions", query).await.json();
        assert!(!page["note"].as_str().unwrap().contains("o such action"));
        if pages == 0 {
            names = column(&page["actions"], "action");
        }
        let lines = page["other_actions"].as_array().unwrap().iter();
        names
            .extend(lines.map(|line| line.as_str().unwrap().split(' ').next().unwrap().to_owned()));
        (offset, pages) = (page["truncated"]["next_offset"].clone(), pages + 1);
    }
    assert!(
        pages > 1
            && names.contains(&"list_expenses".to_owned())
            && !names.contains(&"add_trip".to_owned())
    );
    // Six reads are built in, and the made-up API has five more reads.
    assert_eq!(std::collections::HashSet::<_>::from_iter(&names).len(), 611);
    assert_eq!(names.len(), 611);
    let named = server
        .call("find_actions", json!({"query": "list_visits_77"}))
        .await
        .json();
    assert_eq!(named["actions"][0]["action"], "list_visits_77");
}
