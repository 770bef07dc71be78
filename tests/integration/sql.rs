//! `query_sql`, and the process that it runs in.

use serde_json::Value;

use crate::support::{ordinary::*, *};

const ENDLESS: &str = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)";

fn on_forms(sql: &str) -> Value {
    json!({"tables": [{"tool": "list_w2g", "name": "f"}], "sql": sql})
}

#[tokio::test]
async fn thirty_questions_of_players_accountants_and_hosts_come_out_right() {
    let api = OrdinaryApi::new().start().await;
    let mut server = api.launch_with_reference().stdio().await;
    let questions: Vec<Value> =
        serde_json::from_str(include_str!("ordinary_player/questions.json")).unwrap();
    assert_eq!(questions.len(), 30);
    // Ids are compared exactly, and 5.0 is 5.
    let cell = |value: &Value| value.to_string().trim_end_matches(".0").to_owned();
    for question in questions {
        let result = server
            .call("query_sql", question["call"].clone())
            .await
            .json();
        let found = result["rows"].as_array().unwrap().iter();
        let found: Vec<Vec<_>> = found
            .map(|row| row.as_object().unwrap().values().map(cell).collect())
            .collect();
        let expected = question["rows"].as_array().unwrap().iter();
        let expected: Vec<Vec<_>> = expected
            .map(|row| row.as_array().unwrap().iter().map(cell).collect())
            .collect();
        assert_eq!(
            (found, &result["partial"]),
            (expected, &Value::Null),
            "{}",
            question["question"]
        );
    }
}

#[tokio::test]
async fn anything_but_a_bounded_select_is_refused_and_the_next_call_works() {
    let launch = Launch::demo().args(&["--timeout", "6", "--log-level", "trace"]);
    let mut server = launch.stdio().await;
    let file = launch.home.path().join("stolen.db");
    let file = file.to_str().unwrap();
    for (sql, why) in [
        ("DELETE FROM f".to_owned(), "one SELECT"),
        (
            "WITH x AS (SELECT 1) UPDATE f SET winnings = 0 RETURNING *".to_owned(),
            "one SELECT",
        ),
        ("CREATE TABLE x AS SELECT 1".to_owned(), "one SELECT"),
        ("SELECT 1; SELECT 2".to_owned(), "one SELECT"),
        (format!("ATTACH '{file}' AS x"), "one SELECT"),
        (format!("VACUUM INTO '{file}'"), "one SELECT"),
        ("PRAGMA hard_heap_limit = 0".to_owned(), "one SELECT"),
        (
            "SELECT * FROM pragma_database_list".to_owned(),
            "one SELECT",
        ),
        (format!("SELECT load_extension('{file}')"), "not authorized"),
        (format!("{ENDLESS} SELECT i FROM n"), "limit of 100000 rows"),
        ("SELECT zeroblob(1e9)".to_owned(), "limit of 4 MiB"),
        (
            format!("{ENDLESS} SELECT zeroblob(1e6) || i FROM n ORDER BY 1"),
            "limit of memory",
        ),
        (
            format!("{ENDLESS} SELECT count(*) FROM n"),
            "ran out of time",
        ),
    ] {
        assert_has(
            server.call("query_sql", on_forms(&sql)).await.error(),
            &[why],
        );
        let next = server
            .call("query_sql", on_forms("SELECT count(*) n FROM f"))
            .await;
        assert_eq!(next.json()["rows"], json!([{"n": 8}]), "{sql}");
    }
    let log = server.finish().await;
    assert!(!log.contains("SELECT") && !log.contains("Amber"));
    assert_eq!(launch.home.path().read_dir().unwrap().count(), 0);
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn the_child_has_no_key_and_ends_with_its_call_or_its_server() {
    let api = OrdinaryApi::new().start().await;
    for is_cancelled in [true, false] {
        let mut server = api.launch().stdio().await;
        let endless = on_forms(&format!("{ENDLESS} SELECT count(*) FROM n"));
        let id = server.send(call("query_sql", endless)).await;
        let read = |process: &str, file| {
            std::fs::read_to_string(format!("/proc/{process}/{file}")).unwrap_or_default()
        };
        let parent = server.process.id().to_string();
        let child = || {
            let processes = std::fs::read_dir("/proc").unwrap().flatten();
            let mut names = processes.map(|entry| entry.file_name().into_string().unwrap());
            names.find(|name| {
                read(name, "status").contains(&format!("PPid:\t{parent}\n"))
                    && read(name, "cmdline").contains("worker")
            })
        };
        until(|| child().is_some()).await;
        let child = child().unwrap();
        // Its second thread starts once it has the rows.
        until(|| read(&child, "status").contains("Threads:\t2")).await;
        assert_eq!(read(&child, "environ"), "");
        if is_cancelled {
            let cancel = json!({"jsonrpc": "2.0", "method": "notifications/cancelled", "params": {"requestId": id}});
            server.write(&cancel.to_string()).await;
            until(|| read(&child, "cmdline").is_empty()).await;
        } else {
            // This is SIGKILL.
            drop(server);
            until(|| read(&child, "cmdline").is_empty()).await;
        }
    }
}

#[tokio::test]
async fn tables_are_read_as_the_caller_may_and_a_partial_one_says_so() {
    let api = Api::always(Reply::json(json!({"data": [{"n": 1}], "count": 9}))).await;
    let mut server = api
        .launch()
        .args(&["--toolsets", "records,tax"])
        .stdio()
        .await;
    for (table, why) in [
        (
            json!({"tool": "tax_generate_summary", "arguments": {"tax_year": 2025}}),
            "only tools that read",
        ),
        (
            json!({"tool": "query_sql", "arguments": on_forms("SELECT 1")}),
            "only tools that read",
        ),
        (json!({"tool": "get_trips"}), "not enabled"),
    ] {
        assert_has(
            server
                .call("query_sql", json!({"tables": [table]}))
                .await
                .error(),
            &[why],
        );
    }
    assert_eq!(api.count(), 0);
    let query = on_forms("SELECT sum(n) FROM f");
    let shown = json!({"tool": "query_sql", "arguments": query});
    for (tool, arguments) in [("query_sql", query), ("show_records", shown)] {
        let result = server.call(tool, arguments).await.json();
        assert_has(result["partial"].as_str().unwrap(), &["In the table f: "]);
    }
}

#[tokio::test]
async fn a_long_result_is_paged_shown_and_exported_whole() {
    let api = OrdinaryApi::new().start().await;
    let launch = api.launch_with_reference();
    let mut server = launch
        .clone()
        .args(&["--max-result-bytes", "8000"])
        .stdio()
        .await;
    let mut query = json!({"tables": [{"tool": "list_sessions"}], "sql": "SELECT id, started_at FROM list_sessions ORDER BY id"});
    let csv = launch
        .run(&["call", "--csv", "query_sql", &query.to_string()])
        .await;
    assert_eq!(csv.ok().lines().count(), 906);
    assert_has(&csv.stderr, &["in UTC"]);

    let shown = json!({"tool": "query_sql", "arguments": query, "sum": ["id"], "time_zone": "America/New_York"});
    let shown = server.call("show_records", shown).await.json();
    assert_eq!(shown["sum"]["id"], 905 * 906 / 2);
    assert_has(&shown["notes"].to_string(), &["are in America/New_York"]);

    let mut ids = Vec::new();
    query["offset"] = 0.into();
    while !query["offset"].is_null() {
        let page = server.call("query_sql", query.clone()).await.json();
        ids.extend(
            page["rows"]
                .as_array()
                .unwrap()
                .iter()
                .map(|row| row["id"].as_u64().unwrap()),
        );
        query["offset"] = page["truncated"]["next_offset"].clone();
    }
    assert_eq!(ids, Vec::from_iter(1..=905));
}

#[tokio::test]
async fn tools_shows_one_tool_by_name() {
    let shown = Launch::offline().run(&["tools", "query_sql"]).await;
    assert_has(
        shown.ok(),
        &[
            "Runs one SQLite SELECT",
            "\n  tables (required)",
            "\n    tool (required)",
            "\n  time_zone",
        ],
    );
    assert_eq!(
        Launch::offline()
            .run(&["tools", "query_sql", "--json"])
            .await
            .json()["name"],
        "query_sql"
    );
    assert_has(
        Launch::offline().run(&["tools", "querysql"]).await.failed(),
        &["nearest names are: query_sql"],
    );
}
