//! Tools from the vendor's OpenAPI document, and `find_actions`.

use serde_json::Value;

use crate::support::{documents::*, *};

fn row<'a>(table: &'a str, tool: &str) -> Vec<&'a str> {
    let line = table
        .lines()
        .find(|line| line.split(' ').next() == Some(tool));
    line.unwrap_or_else(|| panic!("{tool} is not in {table}"))
        .split_whitespace()
        .skip(1)
        .take(4)
        .collect()
}

#[tokio::test]
async fn seventy_actions_in_each_shape_become_seventy_portable_tools_that_send_flat_bodies() {
    let api = Api::always(Reply::ok()).await;
    for shape in SHAPES {
        let mut server = api
            .launch()
            .file("--openapi", of_shape(shape, 70).to_string())
            .stdio()
            .await;
        let list = server.tools().await;
        let learned = &list.result()["tools"].as_array().unwrap()[built_in_count()..];
        assert_eq!(learned.len(), 70, "{shape}");
        let is_typed = !["enum", "examples", "annotated"].contains(&shape);
        for tool in learned {
            let name = tool["name"].as_str().unwrap();
            portable::assert_name(name);
            portable::assert_root(&tool["inputSchema"]);
            server
                .call(
                    name,
                    if is_typed {
                        json!({"amount": "5"})
                    } else {
                        json!({"params": {"amount": 5}})
                    },
                )
                .await
                .text();
            assert_eq!(
                (api.last().target.as_str(), api.last().body()),
                ("/v1/player", json!({"action": name, "amount": 5})),
                "{shape}"
            );
        }
    }
}

#[tokio::test]
async fn seven_hundred_load_in_each_shape_and_those_past_the_limit_are_reported() {
    for shape in SHAPES {
        assert_has(
            Launch::offline()
                .file("--openapi", of_shape(shape, 700).to_string())
                .run(&["tools"])
                .await
                .ok(),
            &[&tools_and(700)],
        );
    }
    let ran = Launch::offline()
        .file("--openapi", of_shape("enum", 1002).to_string())
        .run(&["tools"])
        .await;
    assert_has(ran.ok(), &[&tools_and(1000)]);
    assert_has(&ran.stderr, &["sample_1001", "limit of 1000"]);
}

#[tokio::test]
async fn names_are_valid_unique_and_do_not_depend_on_the_documents_order() {
    let long = "a_very_long_made_up_action_name_that_goes_on_";
    let mut actions = [
        "addNote",
        "add_note",
        "get_trips",
        "2fa",
        "rg_check",
        &format!("{long}1"),
        &format!("{long}2"),
    ]
    .map(str::to_owned);
    let api = Api::always(Reply::ok()).await;
    let mut lists = Vec::new();
    for _ in 0..2 {
        actions.reverse();
        let mut document = with_body(
            "/v1/player",
            json!({"schema": {"properties": {"action": {"enum": actions}}}}),
        );
        document["paths"]["/rg/"] =
            with_body("p", json!({"example": {"action": "check"}}))["paths"]["p"].clone();
        let mut server = api
            .launch()
            .file("--openapi", document.to_string())
            .stdio()
            .await;
        let mut sent = Vec::new();
        for name in &server.tools().await.names("tools")[built_in_count()..] {
            portable::assert_name(name);
            server.call(name, json!({})).await.text();
            sent.push(format!(
                "{name} {} {}",
                api.last().target,
                api.last().body()["action"]
            ));
        }
        lists.push(sent.join("\n"));
    }
    assert_eq!((&lists[0], lists[0].lines().count()), (&lists[1], 8));
    assert_has(
        &lists[0],
        &[
            r#"add_note /v1/player "add_note""#,
            r#"player_2fa /v1/player "2fa""#,
            r#"rg_check /v1/player"#,
            r#"/v1/rg "check""#,
        ],
    );
}

#[tokio::test]
async fn effect_and_scope_come_from_what_is_stated() {
    let mut document = with_variants(json!([
        variant(
            "get_sample",
            json!({"description": "Read-only. Needs the read scope."})
        ),
        variant("by_scope", json!({"x-scope": "read"})),
        variant("by_flag", json!({"x-read-only": true})),
        variant(
            "two_scopes",
            json!({"x-read-only": true, "x-scopes": ["read", "tax"]})
        ),
        variant("only_tax", json!({"x-scope": "tax"})),
        variant(
            "at_odds",
            json!({"x-effect": "read", "x-required-scope": "write"})
        ),
        variant("for_hosts", json!({"x-effect": "read", "x-scope": "host"})),
        variant(
            "tax_year_summary",
            json!({"x-scope": "write", "properties": {"other": {"type": "string"}}})
        ),
    ]));
    let security = json!([{"ApiKeyAuth": ["read"]}]);
    document["paths"]["/v1/player"]["post"]["security"] = security.clone();
    document["paths"]["/v1/rg"] =
        with_body("p", json!({"example": {"action": "sample"}}))["paths"]["p"].clone();
    document["paths"]["/v1/rg"]["post"]["security"] = security;
    document["paths"]["/v1/tier-match"] = document["paths"]["/v1/rg"].clone();
    document["paths"]["/v1/tier-match"]["post"]["x-read-only"] = true.into();
    let launch = Launch::offline().file("--openapi", document.to_string());
    let table = launch.run(&["tools"]).await.stdout;
    for (tool, want) in [
        ("get_sample", "player read read learned"),
        ("by_scope", "player read read learned"),
        ("by_flag", "player read - learned"),
        ("two_scopes", "tax write tax learned"),
        ("only_tax", "tax write tax learned"),
        ("at_odds", "player write write learned"),
        ("for_hosts", "host read host learned"),
        ("rg_sample", "features write read learned"),
        ("match_sample", "features read read learned"),
        ("tax_year_summary", "tax read tax built-in"),
    ] {
        assert_eq!(row(&table, tool).join(" "), want);
    }
    let built_in = |list: Value| {
        let tools = list["tools"].as_array().unwrap()[..built_in_count()].iter();
        Vec::from_iter(tools.map(|tool| {
            [
                &tool["name"],
                &tool["annotations"],
                &tool["inputSchema"]["required"],
            ]
            .map(Value::clone)
        }))
    };
    assert_eq!(
        built_in(launch.run(&["tools", "--json"]).await.json()),
        built_in(Launch::offline().run(&["tools", "--json"]).await.json())
    );
}

#[tokio::test]
async fn a_hostile_document_costs_only_its_bad_actions() {
    let (api, elsewhere) = (
        Api::always(Reply::ok()).await,
        Api::always(Reply::ok()).await,
    );
    let with = |name, schema: Value| variant(name, json!({"properties": {"x": schema}}));
    let mut document = with_variants(json!([
        with("remote", json!({"$ref": format!("{}/schema.json", elsewhere.url)})),
        with("dangling", json!({"$ref": "#/nowhere"})),
        with("explodes", json!({"$ref": "#/bomb/0"})),
        with("loops", json!({"$ref": "#/loop"})),
        with("bad name!", json!({})),
        {"properties": {"action": {"const": 7}}},
        variant("good", json!({"description": format!("Hidden\u{e0041}\u{202e} {}", "long ".repeat(9000)), "properties": {"odd name": {}}})),
    ]));
    let level = |depth: usize| json!({"properties": (0..20).map(|n| (format!("p{n}"), json!({"$ref": format!("#/bomb/{}", depth + 1)}))).collect::<Value>()});
    document["bomb"] = (0..12).map(level).collect();
    document["loop"] = json!({"$ref": "#/loop"});
    document["servers"] = json!([{"url": elsewhere.url}]);
    document["paths"]["/v1/player"]["post"]["servers"] = document["servers"].clone();
    let mut server = api
        .launch()
        .file("--openapi", document.to_string())
        .stdio()
        .await;
    let list = server.tools().await;
    assert_eq!(
        list.names("tools")[built_in_count()..],
        ["dangling", "explodes", "good", "loops", "remote"]
    );
    let description = list.result()["tools"][built_in_count() + 2]["description"]
        .as_str()
        .unwrap();
    assert!(
        description.starts_with("Hidden long")
            && description.contains("odd name")
            && description.len() < 1200
    );
    server.call("good", json!({})).await.text();
    assert_eq!((api.count(), elsewhere.connections()), (1, 0));
    assert_has(
        &server.finish().await,
        &[
            "remote on",
            "is not followed",
            "dangling on",
            "explodes on",
            "bad name!",
            "7 on",
        ],
    );
}

#[tokio::test]
async fn an_actions_own_offset_goes_to_the_api() {
    let api = Api::always(Reply::json(json!({"data": [1, 2, 3]}))).await;
    let paged = variant(
        "paged",
        json!({"x-effect": "read", "properties": {"offset": {"type": "integer"}}}),
    );
    let answer = api
        .launch()
        .file("--openapi", with_variants(json!([paged])).to_string())
        .call("paged", json!({"offset": 2}))
        .await;
    assert_eq!(
        (answer.json(), api.last().body()),
        (
            json!({"data": [1, 2, 3]}),
            json!({"action": "paged", "offset": 2})
        )
    );
}

const PROSE: &str = "# Made-up reference\n\n## POST /v1/player\n\n### Notes\n\
    - `add_sample_note` (scope write): saves a note about a dealer. Takes `text`.\n\
    - `delete_sample_note`: removes one.\n\
    - `sample_parking`: where the player's car is parked.\n\n\
    ## POST /v1/rg\n\nSend `sample_cooloff` with `days` to take a break from gambling.\n";

#[tokio::test]
async fn an_action_in_prose_is_found_from_plain_language_with_the_way_to_call_it() {
    let mut document = with_body("/v1/tier-match", json!({"schema": {"type": "object"}}));
    document["paths"]["/v1/tier-match"]["post"]["description"] =
        "Actions:\n- sample_letter: drafts letters to casinos".into();
    let reference = format!("{PROSE}\n## GET /v1/casinos\n\nFinds racinos by zip code.\n");
    let mut server = Launch::offline()
        .file("--openapi", document.to_string())
        .file("--reference", reference)
        .stdio()
        .await;
    for (query, action, endpoint, tool) in [
        (
            "I want to take a break for a few days",
            "sample_cooloff",
            "/v1/rg",
            "responsible_gaming",
        ),
        (
            "where did I park?",
            "sample_parking",
            "/v1/player",
            "Call the tool sample_parking",
        ),
        (
            "log notes on dealers",
            "Takes `text`",
            "/v1/player",
            "Call the tool add_sample_note",
        ),
        (
            "draft a letter",
            "sample_letter",
            "/v1/tier-match",
            "Call the tool match_sample_letter",
        ),
    ] {
        let best = &server
            .call("find_actions", json!({"query": query}))
            .await
            .json()["passages"][0];
        assert_has(&best.to_string(), &[action, endpoint, tool]);
    }
    assert!(
        !server
            .call("find_actions", json!({"query": "racinos by zip code"}))
            .await
            .text()
            .contains("player_action")
    );
}

#[tokio::test]
async fn where_nothing_matches_find_actions_gives_its_index_and_points_to_the_website() {
    let mut server = Launch::offline().stdio().await;
    let found = server
        .call("find_actions", json!({"query": "juggle"}))
        .await
        .json();
    assert_eq!(
        (&found["actions"], &found["passages"]),
        (&json!([]), &json!([]))
    );
    assert_eq!(found["other_actions"].as_array().unwrap().len(), 7);
    assert_has(found["note"].as_str().unwrap(), &["website"]);
    let found = server
        .call(
            "find_actions",
            json!({"query": "how much is left in my bankroll?"}),
        )
        .await
        .json();
    assert_eq!(column(&found["actions"], "action"), ["bankroll_status"]);
    assert_has(
        server
            .call("find_actions", json!({"query": "show my offers"}))
            .await
            .text(),
        &["get_offers"],
    );
}

#[tokio::test]
async fn find_actions_gives_the_endpoint_parameters_scope_and_call() {
    let mut server = Launch::offline().stdio().await;
    let found = server
        .call("find_actions", json!({"query": "generate a tax report"}))
        .await
        .json();
    assert_has(
        &found["actions"][0].to_string(),
        &[
            "/v1/tax-report",
            "tax_year (required)",
            r#""scope":"tax""#,
            "tax_generate_summary",
        ],
    );
    assert_eq!(
        column(
            &server.call("find_actions", json!({})).await.json()["actions"],
            "action"
        )
        .len(),
        built_in(&["player", "tax", "host", "features"], false).len()
    );
    assert_has(
        server
            .call("find_actions", json!({"query": "zzz"}))
            .await
            .text(),
        &["other_actions"],
    );
}

#[tokio::test]
async fn an_action_that_the_api_rejects_points_to_the_nearest_known_names() {
    let answer = Launch::demo()
        .call("player_action", json!({"action": "list_trip"}))
        .await;
    assert_has(
        answer.error(),
        &["invalid_request", "are: list_trips", "find_actions"],
    );
}
