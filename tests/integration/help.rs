//! Help for someone who is worried about gambling, and what `find_actions` says when no action
//! answers.

use serde_json::Value;

use crate::support::*;

const REFERENCE: &str = "Actions: `tier_status`, `list_spa_offers`, `stop_session`, `self_exclude`\n\n\
    ## POST /v1/rg\n\n- `set_loss_limit`: Sets a limit";
const HELP: [&str; 4] = ["1-800-MY-RESET", "988", "self_exclude", "rg_set_loss_limit"];

async fn find(query: &str) -> Value {
    Launch::offline()
        .file("--reference", REFERENCE)
        .call("find_actions", json!({"query": query}))
        .await
        .json()
}

#[tokio::test]
async fn gambling_help_is_a_read_that_needs_no_key_and_sends_nothing() {
    let api = Api::always(Reply::ok()).await;
    let launch = Launch::at(&api.url).file("--reference", REFERENCE);
    let mut server = launch.spawn();
    let instructions =
        server.ask(handshake("2025-11-25")).await.result()["instructions"].to_string();
    assert_has(&instructions, &[&HELP[..], &["gambling_help"]].concat());
    let help = server.call("gambling_help", json!({})).await;
    assert_has(help.text(), &HELP);
    assert!(!help.text().contains("spa_offers") && api.count() == 0);
    let alone = launch
        .args(&["--toolsets", "help", "--read-only"])
        .stdio()
        .await
        .tools()
        .await;
    assert_eq!(alone.names("tools"), ["gambling_help"]);
    assert_eq!(
        alone.result()["tools"][0]["annotations"]["readOnlyHint"],
        true
    );
}

#[tokio::test]
async fn the_responsible_gaming_tool_gives_help_even_when_it_fails() {
    let mut server = Launch::offline()
        .file("--reference", REFERENCE)
        .stdio()
        .await;
    assert_has(
        server.call("responsible_gaming", json!({})).await.text(),
        &HELP,
    );
    assert_has(
        server
            .call("responsible_gaming", json!({"action": "made_up"}))
            .await
            .error(),
        &HELP,
    );
}

#[tokio::test]
async fn a_search_that_sounds_like_a_worry_still_gets_its_actions() {
    assert_eq!(
        find("list spa therapy offers").await["actions"][0]["action"],
        "list_spa_offers"
    );
    assert_eq!(
        find("stop my slot session").await["actions"][0]["action"],
        "stop_session"
    );
    assert_eq!(
        find("chasing Diamond status").await["actions"][0]["action"],
        "tier_status"
    );
}

#[tokio::test]
async fn every_search_carries_the_helpline_and_988() {
    for query in [
        "lock the casino offers away from me",
        "I want to end my life",
        "tiers",
        "",
    ] {
        assert_has(
            find(query).await["help"].as_str().unwrap(),
            &["Only if", "1-800-MY-RESET", "988"],
        );
    }
}

#[tokio::test]
async fn a_search_points_to_the_built_in_tool_that_answers_it() {
    for (query, tool) in [
        ("win loss by month", "query_records"),
        ("will MGM match my status", "compare_programs"),
    ] {
        let note = find(query).await["note"].to_string();
        assert!(
            note.contains(tool) && !note.contains("Do not search again"),
            "{note}"
        );
    }
}

#[tokio::test]
async fn a_search_says_when_a_feature_has_no_known_action() {
    assert_has(
        &find("help me find a host").await["note"].to_string(),
        &["We have not learned", "Discover hosts"],
    );
}
