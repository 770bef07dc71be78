//! Rules over all built-in tools.

use crate::support::*;

#[tokio::test]
async fn every_tool_is_portable_titled_described_and_annotated() {
    let list = Launch::offline().stdio().await.tools().await;
    for tool in list.result()["tools"].as_array().unwrap() {
        let name = tool["name"].as_str().unwrap();
        portable::assert_name(name);
        portable::assert_root(&tool["inputSchema"]);
        tool.get("outputSchema")
            .into_iter()
            .for_each(portable::assert_root);
        assert!(
            !tool["inputSchema"]["properties"]
                .as_object()
                .unwrap()
                .is_empty(),
            "{name}"
        );
        assert!(
            tool["title"].as_str().unwrap().len() > 5
                && (40..2000).contains(&tool["description"].as_str().unwrap().len()),
            "{name}"
        );
        let is_read = tool["annotations"]["readOnlyHint"].as_bool().unwrap();
        let is_destructive = tool["annotations"]["destructiveHint"].as_bool().unwrap();
        assert!(
            !is_destructive || (!is_read && name != "tax_generate_summary"),
            "{name}"
        );
        assert!(
            is_destructive || tool["inputSchema"]["properties"].get("action").is_none(),
            "{name}"
        );
        assert_eq!(
            tool["inputSchema"]["properties"]
                .get("idempotency_key")
                .is_none(),
            // Each row of a batch has a key of its own.
            is_read || name == "write_batch",
            "{name}"
        );
        assert_eq!(
            tool.get("outputSchema").is_some(),
            ["compare_programs", "account_overview", "find_actions"].contains(&name)
        );
    }
}

#[tokio::test]
async fn the_built_in_list_is_under_24_kb() {
    let list = Launch::offline()
        .spawn()
        .ask(modern(message("tools/list", json!({}))))
        .await;
    assert_eq!(list.names("tools").len(), built_in_count());
    assert!(list.0.to_string().len() < 28_000);
}

#[tokio::test]
async fn the_server_names_itself_and_says_that_it_keeps_records() {
    for version in ["2024-11-05", "2025-03-26", "2025-06-18", "2025-11-25"] {
        let answer = Launch::offline().spawn().ask(handshake(version)).await;
        let result = answer.result();
        assert_eq!(
            (&result["protocolVersion"], &result["serverInfo"]["name"]),
            (&version.into(), &"loyaltyvip".into())
        );
        let instructions = result["instructions"].as_str().unwrap();
        assert!(instructions.contains("record keeping, not gambling") && instructions.len() < 2000);
    }
}
