//! What has been released keeps working. `cargo record` adds today's interface to the record, and
//! removes nothing.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::PathBuf,
};

use reqwest::Method;
use serde_json::Value;

use crate::support::*;

type Facts = BTreeSet<String>;

const ROUTES: [&str; 10] = [
    "/mcp",
    "/mcp/",
    "/mcp/server-card",
    "/.well-known/mcp/server-card.json",
    "/.well-known/ai-catalog.json",
    "/.well-known/api-catalog",
    "/.well-known/oauth-protected-resource",
    "/.well-known/oauth-protected-resource/mcp",
    "/healthz",
    "/readyz",
];

fn record_path(name: &str) -> PathBuf {
    repository().join("tests/integration/released").join(name)
}

/// Each path to a value, with that value's type.
fn members(value: &Value, path: &str, facts: &mut Facts) {
    match value {
        Value::Object(all) => all
            .iter()
            .for_each(|(name, inner)| members(inner, &format!("{path}.{name}"), facts)),
        Value::Array(all) => all
            .iter()
            .for_each(|inner| members(inner, &format!("{path}[]"), facts)),
        Value::String(_) => _ = facts.insert(format!("{path}: text")),
        Value::Number(_) => _ = facts.insert(format!("{path}: number")),
        Value::Bool(_) => _ = facts.insert(format!("{path}: boolean")),
        Value::Null => _ = facts.insert(format!("{path}: null")),
    }
}

/// Arguments that the demo answers. A tool that needs none is not listed.
fn sample_arguments(tool: &str) -> Value {
    match tool {
        "get_casino" => json!({"slug": "Lantern Bay"}),
        "get_rewards_program" => json!({"id": "Heron Club"}),
        "compare_programs" => {
            json!({"programs": ["Lantern Bay", "Heron Club", "Nowhere", "Foggy Walrus Casino"]})
        }
        "tax_year_summary" | "tax_generate_summary" => json!({"tax_year": 2025}),
        "player_action" => json!({"action": "tier_status"}),
        "tax_report" => json!({"action": "generate_summary", "params": {"tax_year": 2025}}),
        "query_records" | "show_records" => {
            json!({"tool": "list_w2g", "group_by": ["casino"], "sum": ["winnings"]})
        }
        "query_sql" => {
            json!({"tables": [{"tool": "list_w2g"}], "sql": "SELECT count(*) n FROM list_w2g"})
        }
        "write_batch" => json!({"tool": "tax_generate_summary", "rows": [{"tax_year": 2025}]}),
        _ => json!({}),
    }
}

async fn tools(facts: &mut Facts) {
    let mut server = Launch::demo().stdio().await;
    for tool in server.tools().await.result()["tools"].as_array().unwrap() {
        let (name, schema) = (tool["name"].as_str().unwrap(), &tool["inputSchema"]);
        facts.insert(format!(
            "tool {name} is read-only: {}",
            tool["annotations"]["readOnlyHint"]
        ));
        for (argument, property) in schema["properties"].as_object().unwrap() {
            let is_optional = !schema["required"]
                .as_array()
                .is_some_and(|names| names.contains(&json!(argument)));
            let choices = property["enum"]
                .as_array()
                .into_iter()
                .flatten()
                .map(|choice| format!("may be {choice}"));
            let said = [format!("is {}", property["type"])]
                .into_iter()
                .chain(is_optional.then(|| "is optional".into()))
                .chain(choices);
            facts.extend(said.map(|said| format!("tool {name} argument {argument} {said}")));
        }
        let answer = server.call(name, sample_arguments(name)).await;
        if !answer.is_error() {
            members(&answer.json(), &format!("tool {name} result"), facts);
            facts.extend(
                answer
                    .result()
                    .get("structuredContent")
                    .map(|_| format!("tool {name} has structuredContent")),
            );
        }
    }
    let cut = Launch::demo()
        .args(&["--max-result-bytes", "1000"])
        .call("search_casinos", json!({}))
        .await;
    members(&cut.json()["truncated"], "truncated", facts);
    let reference = Launch::demo().file("--reference", "Made-up prose about valet parking.");
    members(
        &reference
            .call("find_actions", json!({"query": "valet parking"}))
            .await
            .json(),
        "tool find_actions result",
        facts,
    );
}

async fn toolsets(facts: &mut Facts) {
    for toolset in [
        "directory",
        "account",
        "player",
        "tax",
        "host",
        "features",
        "actions",
        "records",
    ] {
        let listed = Launch::offline()
            .run(&["tools", "--json", "--toolsets", toolset])
            .await;
        if listed.code == 0 {
            facts.insert(format!("toolset {toolset}"));
            facts.extend(
                column(&listed.json()["tools"], "name")
                    .iter()
                    .map(|name| format!("toolset {toolset} has {name}")),
            );
        }
    }
}

async fn prompts_and_resources(facts: &mut Facts) {
    let mut server = Launch::demo().stdio().await;
    for prompt in server.request("prompts/list", json!({})).await.result()["prompts"]
        .as_array()
        .unwrap()
    {
        let names = prompt
            .get("arguments")
            .map(|all| column(all, "name"))
            .unwrap_or_default();
        let arguments: Value = names.iter().map(|name| (name.clone(), "2025")).collect();
        server
            .request(
                "prompts/get",
                json!({"name": prompt["name"], "arguments": arguments}),
            )
            .await
            .result();
        facts.insert(format!("prompt {}", prompt["name"]));
        facts.extend(
            names
                .iter()
                .map(|name| format!("prompt {} argument {name}", prompt["name"])),
        );
    }
    for template in column(
        &server
            .request("resources/templates/list", json!({}))
            .await
            .result()["resourceTemplates"],
        "uriTemplate",
    ) {
        let uri = template
            .replace("{slug}", "Lantern%20Bay")
            .replace("{id}", "Heron%20Club")
            .replace("{state}", "NV");
        members(
            server
                .request("resources/read", json!({"uri": uri}))
                .await
                .result(),
            &format!("resource {template}"),
            facts,
        );
    }
}

async fn command_line(facts: &mut Facts) {
    let help = Launch::offline().run(&["--help"]).await.stdout;
    let commands = help
        .split("Commands:\n")
        .nth(1)
        .unwrap()
        .lines()
        .take_while(|line| !line.is_empty());
    for command in commands
        .filter_map(|line| line.split_whitespace().next())
        .filter(|command| *command != "help")
    {
        let help = Launch::offline().run(&[command, "--help"]).await.stdout;
        let flags = help
            .lines()
            .filter(|line| line.trim_start().starts_with('-'))
            .flat_map(|line| {
                line.split([' ', '[', ','])
                    .find(|word| word.starts_with("--"))
            });
        let variables = help
            .split("[env: ")
            .skip(1)
            .filter_map(|rest| rest.split([']', '=']).next());
        facts.extend(
            flags
                .chain(variables)
                .map(|name| format!("command {command} takes {name}")),
        );
    }
    for arguments in [
        &["--version"][..],
        &["--no-such-flag"],
        &["--timeout", "soon"],
        &["tools"],
        &["call", "get_trips", "{}"],
        &["call", "no_such_tool", "{}"],
        &["call", "get_casino", "{}"],
        &["call", "get_casino", r#"{"slug": "Lantern Bay"}"#],
        &["doctor"],
        &["install"],
        &["uninstall", "cursor"],
        &["completions", "bash"],
        &["-y", "@loyaltyvip/mcp"],
        &["--openapi", "missing.json"],
    ] {
        facts.insert(format!(
            "exit code of {arguments:?}: {}",
            Launch::demo().run(arguments).await.code
        ));
    }
    let report = Launch::offline().run(&["doctor", "--json"]).await;
    facts.insert(format!(
        "exit code of doctor without an API: {}",
        report.code
    ));
    members(&report.json(), "doctor --json", facts);
}

async fn routes(facts: &mut Facts) {
    for flags in [&[][..], &["--require-key"]] {
        let server = Launch::demo().args(flags).http().await;
        for (method, path) in ROUTES
            .into_iter()
            .flat_map(|path| [(Method::GET, path), (Method::POST, path)])
        {
            let response = Response::to(
                server
                    .request(method.clone(), path)
                    .body(message("ping", json!({})).to_string()),
            )
            .await;
            if ![404, 405].contains(&response.status) {
                facts.insert(format!(
                    "route {flags:?} {method} {path}: {} {:?}",
                    response.status,
                    response.header("content-type")
                ));
                let mut body = response.json();
                body.as_object_mut().unwrap().remove("tools");
                members(
                    &body,
                    &format!("route {flags:?} {method} {path} body"),
                    facts,
                );
            }
        }
    }
}

async fn observe() -> Facts {
    let mut facts = Facts::new();
    tools(&mut facts).await;
    toolsets(&mut facts).await;
    prompts_and_resources(&mut facts).await;
    command_line(&mut facts).await;
    routes(&mut facts).await;
    facts
}

fn recorded_facts() -> Facts {
    fs::read_to_string(record_path("interface.txt"))
        .unwrap()
        .lines()
        .map(str::to_owned)
        .collect()
}

/// For each app, the files that `install` has written. `PROGRAM` and `KEY_FILE` stand for paths.
fn recorded_configs() -> BTreeMap<String, BTreeSet<String>> {
    serde_json::from_str(&fs::read_to_string(record_path("configs.json")).unwrap()).unwrap()
}

#[tokio::test]
async fn all_that_was_released_still_holds() {
    let (recorded, observed) = (recorded_facts(), observe().await);
    let broken: Vec<_> = recorded.difference(&observed).collect();
    assert!(
        recorded.len() > 500 && broken.is_empty(),
        "these were released and no longer hold: {broken:#?}"
    );
}

#[tokio::test]
async fn each_config_that_was_written_still_starts_is_kept_and_can_be_removed() {
    for (app, text) in recorded_configs()
        .iter()
        .flat_map(|(app, texts)| texts.iter().map(move |text| (app, text)))
    {
        let launch = Launch::offline().without_api();
        let key_file = launch.write("key", format!("{KEY}\n"));
        let text = text.replace("\"PROGRAM\"", &json!(BINARY).to_string());
        let text = text.replace("\"KEY_FILE\"", &json!(key_file).to_string());
        let launch = launch.file("--config", &text);
        let read = || fs::read_to_string(launch.home.path().join("config")).unwrap();
        let before = config_entry(app, &text);
        if let Some(args) = before["args"].as_array() {
            let args: Vec<_> = args.iter().map(|arg| arg.as_str().unwrap()).collect();
            let mut expected = built_in(&["account", "tax"], true);
            if args.contains(&"--compact") {
                expected.extend(["read_action", "find_actions"].map(str::to_owned));
            }
            assert_eq!(
                Launch::offline()
                    .args(&args)
                    .stdio()
                    .await
                    .tools()
                    .await
                    .names("tools"),
                expected
            );
        }
        launch.run(&["install", app]).await.ok();
        assert_eq!(config_entry(app, &read()), before, "{app}");
        launch.run(&["uninstall", app]).await.ok();
        assert!(!read().contains("loyaltyvip"), "{app}");
    }
}

#[tokio::test]
#[ignore = "it writes to the repository; run it as `cargo record`"]
async fn record() {
    let facts = recorded_facts()
        .into_iter()
        .chain(observe().await)
        .collect::<Facts>();
    fs::write(
        record_path("interface.txt"),
        facts
            .into_iter()
            .map(|fact| fact + "\n")
            .collect::<String>(),
    )
    .unwrap();
    let mut configs = recorded_configs();
    for (app, address) in APPS
        .into_iter()
        .flat_map(|app| [(app, "--base-url"), (app, "--url")])
        .filter(|each| *each != ("claude-desktop", "--url"))
    {
        for key in [KEY, ""] {
            let launch = Launch::offline()
                .without_api()
                .key(key)
                .file("--config", "");
            launch
                .run(&[
                    "install",
                    app,
                    address,
                    "http://127.0.0.1:9",
                    "--read-only",
                    "--toolsets",
                    "account,tax",
                ])
                .await
                .ok();
            let text = fs::read_to_string(launch.home.path().join("config")).unwrap();
            let key_file = config_entry(app, &text)["env"]["LOYALTYVIP_API_KEY_FILE"].clone();
            let mut text = text.replace(&json!(BINARY).to_string(), "\"PROGRAM\"");
            if key_file.is_string() {
                text = text.replace(&key_file.to_string(), "\"KEY_FILE\"");
            }
            configs.entry(app.to_owned()).or_default().insert(text);
        }
    }
    fs::write(
        record_path("configs.json"),
        format!("{:#}\n", json!(configs)),
    )
    .unwrap();
}
