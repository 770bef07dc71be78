//! The ladders' view as the server offers it. tests/e2e draws it.

use crate::support::*;

#[tokio::test]
async fn three_tools_name_one_small_view_that_needs_no_key_and_any_version_of_its_address_is_answered() {
    let server = Launch::offline().http().await;
    let list = server.ask(&message("tools/list", json!({}))).await;
    let with_view: Vec<_> = list.result()["tools"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|tool| tool.get("_meta").is_some())
        .cloned()
        .collect();
    assert_eq!(
        column(&with_view.clone().into(), "name"),
        ["get_casino", "get_rewards_program", "compare_programs"]
    );
    let uri = with_view[0]["_meta"]["ui"]["resourceUri"].as_str().unwrap();
    assert!(with_view.iter().all(|tool| tool["_meta"] == with_view[0]["_meta"]));
    for uri in [uri, "ui://loyaltyvip/ladders-0000000000000000.html"] {
        let read = server.ask(&message("resources/read", json!({"uri": uri}))).await;
        let contents = &read.result()["contents"][0];
        assert_eq!(json!([contents["uri"], contents["mimeType"]]), json!([uri, "text/html;profile=mcp-app"]));
        let html = contents["text"].as_str().unwrap();
        assert!(html.len() < 30_000 && html.contains("ui/initialize") && html.contains("light-dark"));
        assert!(
            ["http", "src=", "innerHTML", "tools/call", "fetch("].iter().all(|word| !html.contains(word))
        );
        let hash = html.bytes().fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
        });
        assert_has(&with_view[0].to_string(), &[&format!("{hash:016x}")]);
    }
}
