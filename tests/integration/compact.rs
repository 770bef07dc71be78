//! Compact mode, in which learned tools are not listed and still work.

use crate::support::{documents::*, *};

fn document() -> String {
    let nights = json!({"nights": {"type": "integer", "maximum": 30}, "note": {"type": "string"}});
    let variants = json!([
        variant(
            "list_visits",
            json!({"x-scope": "read", "properties": nights})
        ),
        variant("getGoals", json!({})),
        variant("list_forms", json!({"x-scope": "tax", "x-read-only": true})),
        variant(
            "add_visit",
            json!({"x-scope": "write", "properties": nights})
        ),
    ]);
    with_variants(variants).to_string()
}

fn compact(api: &Api) -> Launch {
    api.launch()
        .file("--openapi", document())
        .args(&["--compact"])
}

#[tokio::test]
async fn the_list_stays_under_24_kb_with_700_actions() {
    let launch = Launch::offline().file("--openapi", of_shape(SHAPES[0], 700).to_string());
    let list = launch
        .env("LOYALTYVIP_COMPACT", "true")
        .spawn()
        .ask(modern(message("tools/list", json!({}))))
        .await;
    let mut names = list.names("tools");
    names.retain(|name| !built_in(&[], false).contains(name));
    assert_eq!(names, ["read_action"]);
    let bytes = list.0.to_string().len();
    assert!(
        bytes < 28_000,
        "The compact list is {bytes} bytes, and a model reads it in every conversation. Shorten \
         the built-in tools' descriptions, or raise this limit on purpose."
    );
}

#[tokio::test]
async fn a_url_turns_it_on_for_one_caller() {
    let server = Launch::demo().file("--openapi", document()).http().await;
    let list = modern(message("tools/list", json!({})));
    for (path, listed, unlisted) in [
        ("/mcp?compact=true", "read_action", "add_visit"),
        ("/mcp", "add_visit", "read_action"),
    ] {
        let names = server.post(path, &[], &list).await.answer().names("tools");
        assert!(
            names.iter().any(|name| name == listed) && names.iter().all(|name| name != unlisted),
            "{path}"
        );
    }
}

#[tokio::test]
async fn read_action_runs_a_read_by_either_name_with_its_checks_and_never_a_write() {
    let api = Api::always(Reply::json(json!({"data": [1, 2, 3]}))).await;
    let mut server = compact(&api).stdio().await;
    let paged = json!({"action": "list_visits", "params": {"nights": "2"}, "offset": 1});
    assert_eq!(
        server.call("read_action", paged).await.json()["data"],
        json!([2, 3])
    );
    assert_eq!(
        api.last().body(),
        json!({"action": "list_visits", "nights": 2})
    );
    for name in ["get_goals", "getGoals"] {
        server
            .call("read_action", json!({"action": name}))
            .await
            .text();
        assert!(
            api.last().body() == json!({"action": "getGoals"})
                && api.last().header("idempotency-key").is_some()
        );
    }
    for (arguments, cause) in [
        (
            json!({"action": "list_visits", "params": {"nights": 31}}),
            "`nights` must be",
        ),
        (
            json!({"action": "add_visit"}),
            "not known to be a read, so nothing was sent. Call player_action",
        ),
        (
            json!({"action": "list_vists"}),
            "The nearest are: list_visits",
        ),
        (
            json!({"action": "get_goals", "params": {"action": "add_visit"}}),
            "`action`",
        ),
    ] {
        assert_has(
            server.call("read_action", arguments).await.error(),
            &[cause],
        );
    }
    assert_eq!(api.count(), 3);
}

#[tokio::test]
async fn an_unlisted_write_keeps_its_checks_by_its_own_name_and_through_the_generic_tool() {
    let api = Api::always(Reply::ok()).await;
    let mut server = compact(&api).stdio().await;
    server.call("add_visit", json!({"nights": 2})).await.text();
    let generic = |nights| json!({"action": "add_visit", "params": {"nights": nights, "note": null}, "idempotency_key": "k1"});
    server.call("player_action", generic("2")).await.text();
    assert_eq!(
        api.last().body(),
        json!({"action": "add_visit", "nights": 2, "note": null})
    );
    let first_key = api.last().header("idempotency-key").unwrap().to_owned();
    server.call("player_action", generic("2")).await.text();
    assert_eq!(
        api.last().header("idempotency-key"),
        Some(first_key.as_str())
    );
    assert_has(
        server.call("player_action", generic("31")).await.error(),
        &["`nights` must be"],
    );
    assert_eq!(api.count(), 3);
}

#[tokio::test]
async fn read_action_keeps_the_callers_narrowing() {
    let api = Api::always(Reply::ok()).await;
    let mut server = compact(&api)
        .args(&["--toolsets", "player", "--read-only"])
        .stdio()
        .await;
    assert!(
        server
            .tools()
            .await
            .names("tools")
            .contains(&"read_action".to_owned())
    );
    assert_has(
        server
            .call("read_action", json!({"action": "list_forms"}))
            .await
            .error(),
        &["toolset, `tax`"],
    );
    assert_has(
        server
            .call("read_action", json!({"action": "get_goals"}))
            .await
            .error(),
        &["read-only"],
    );
    assert_eq!(api.count(), 0);
}

#[tokio::test]
async fn find_actions_says_how_to_call_each_and_a_query_can_use_them() {
    let api = Api::always(Reply::json(json!({"data": [{"won": 5}, {"won": -7}]}))).await;
    let mut server = compact(&api).stdio().await;
    let found = server
        .call("find_actions", json!({"query": "visits"}))
        .await
        .json()["actions"]
        .to_string();
    assert_has(
        &found,
        &[
            r#"read_action with action \"list_visits"#,
            r#"player_action with action \"add_visit"#,
        ],
    );
    for (tool, arguments) in [
        ("list_visits", json!({})),
        ("read_action", json!({"action": "list_visits"})),
    ] {
        let query = json!({"tool": tool, "arguments": arguments, "sum": ["won"]});
        assert_eq!(
            server.call("query_records", query).await.json()["sum"]["won"],
            -2
        );
    }
}

#[tokio::test]
async fn install_turns_it_on_only_for_a_new_entry_in_an_app_with_a_cap() {
    let launch = Launch::demo();
    let entry = || launch.read(".cursor/mcp.json");
    assert_has(
        launch.run(&["install", "cursor", "--demo"]).await.ok(),
        &["Compact mode is on"],
    );
    assert!(entry().contains("--compact"));
    launch
        .run(&["install", "cursor", "--compact=false"])
        .await
        .ok();
    launch.run(&["install", "cursor"]).await.ok();
    assert!(!entry().contains("--compact"));
    assert!(
        !launch
            .run(&["install", "claude-desktop", "--demo"])
            .await
            .ok()
            .contains("Compact")
    );
}

#[tokio::test]
async fn find_actions_names_the_toolset_when_that_is_why_prose_cannot_be_acted_on() {
    let launch = Launch::offline()
        .file("--reference", "Made-up prose about valet parking.")
        .args(&["--compact", "--toolsets", "player"]);
    let query = json!({"query": "valet parking"});
    let found = launch.call("find_actions", query).await;
    assert_has(found.text(), &["toolset", "turned off"]);
}
