//! Actions that are listed in prose. The reference here is made up.

use serde_json::Value;

use crate::support::{documents::*, *};

const VERBS: [&str; 5] = ["list", "get", "add", "update", "estimate"];
const THINGS: [&str; 14] = [
    "visit", "marker", "voucher", "friend", "goal", "badge", "receipt", "seat", "room", "show", "meal",
    "ride", "coupon", "photo",
];
const BEFORE: &str = "# Made-up reference\n\nWelcome. Use `curl` or `some_client` to begin.\n\n## Scopes\n\n- `read`: Reads\n- `write`: Writes\n\
    - `partner_beta`: For partners\n\n## Glossary\n\n- `coin_in`: The total wagered\n- `theo_loss`: What the casino expects\n\n";
const AFTER: &str = "\n## Fields of a player\n\n- `tier_status`: Their tier\n- `home_city`: Where they live\n- `start_date`: When they joined\n\n\
    | Field | Type |\n|---|---|\n| `share_link` | string |\n| `buy_in` | number |\n\n## Errors\n\n### `quota_spent`\n\nToo many.\n\n\
    | Code | Meaning |\n|---|---|\n| `update_failed` | It failed |\n| `no_such_visit` | Not there |\n\nCodes: `bad_date`, `too_large`.\n\n\
    ## From Node\n\n- `listVisits()`: Lists them\n- `client.close()`: Closes it\n- `connect`: Opens it\n\n\
    ## Webhook events\n\n- `visit_created`: Sent for a new visit\n\n## Admin actions\n\n- `delete_user`: Deletes a user\n\n\
    ## Changelog\n\n- `list_trips`: now faster\n- `get_old_thing`: is gone\n\n## Sample code\n\n```js\nconst client = make_client(key)\nprint_all(client)\n```\n";

/// A group for each thing, of which only the first holds a documented action.
fn reference(group: impl Fn(Vec<[String; 3]>) -> String) -> String {
    let groups = THINGS.iter().enumerate().map(|(index, thing)| {
        let action = |verb: &&str| {
            [
                format!("{verb}_{thing}"),
                format!("Does the {verb} of a {thing}"),
                format!("{thing}_{verb}_size"),
            ]
        };
        let documented = (index == 0).then(|| ["tier_status", "Your tiers", "program"].map(str::to_owned));
        format!(
            "### About each {thing}\n\n{}\n",
            group(documented.into_iter().chain(VERBS.iter().map(action)).collect())
        )
    });
    format!("{BEFORE}## POST /v1/player\n\n{}{AFTER}", groups.collect::<String>())
}

fn each(line: impl Fn(&str, &str, &str) -> String) -> impl Fn(Vec<[String; 3]>) -> String {
    move |actions| actions.iter().map(|[name, about, size]| line(name, about, size)).collect()
}

fn forms() -> Vec<(&'static str, String)> {
    let within = |start: &'static str, end: &'static str, line: fn(&str, &str, &str) -> String| {
        reference(|all| format!("{start}{}{end}", each(line)(all)))
    };
    vec![
        (
            "inline",
            within("Actions: ", "\n", |name, about, size| {
                format!("`{name}({size}: integer, note?: string)` ({about}), ")
            }),
        ),
        (
            "bullets",
            within("", "", |name, about, size| {
                format!("- `{name}` — {about}. Params: `{size}` (integer, required), `note` (string).\n")
            }),
        ),
        (
            "nested",
            within("", "", |name, about, size| {
                format!(
                    "* **{name}**: {about}\n  * {size} (integer, required): How big\n  * `note`: string\n"
                )
            }),
        ),
        (
            "lines",
            within("", "", |name, about, size| {
                format!("{name}: {about} (params: {size} integer required, note string)\n")
            }),
        ),
        (
            "table",
            within("| Action | Parameters | What it does |\n|---|---|---|\n", "", |name, about, size| {
                format!("| `{name}` | `{size}` (int, required), `note?` | {about} |\n")
            }),
        ),
        (
            "signatures",
            within("```\n", "```\n", |name, about, size| {
                format!("{name}({size}: integer, note?: string) -> Result  // {about}\n")
            }),
        ),
        (
            "signature bullets",
            within("", "", |name, about, size| format!("- `{name} {{{size}: int, note?}}` - {about}\n")),
        ),
        (
            "headings",
            within("", "", |name, about, size| {
                format!(
                    "#### {name}\n\n{about}.\n\n**Parameters**\n\n- `{size}` (integer, required): How big\n- `note` (string, optional)\n\nReturns:\n\n- `row_total`: a number\n\n"
                )
            }),
        ),
        (
            "bold names",
            within("", "", |name, about, size| {
                format!(
                    "**{name}**\n\n{about}.\n\nParameters:\n\n- `{size}` (integer, required)\n- `note`\n\n"
                )
            }),
        ),
        (
            "definitions",
            within("", "", |name, about, size| {
                format!("{name}\n    {about}. Params: `{size}` (integer, required), `note`.\n\n")
            }),
        ),
        (
            "definitions without blank lines",
            within("", "", |name, about, size| {
                format!("{name}\n  {about}. Params: `{size}` (integer, required), `note`.\n")
            }),
        ),
        (
            "columns",
            within("", "", |name, about, size| {
                format!("{name}    {about}    Params: {size} (integer, required), note (string)\n")
            }),
        ),
        (
            "a table in HTML",
            within(
                "<table><tr><th>Action</th><th>Params</th><th>About</th></tr>\n",
                "</table>\n",
                |name, about, size| {
                    format!(
                        "<tr><td><code>{name}</code></td><td>{size} (int, required), note</td><td>{about}</td></tr>\n"
                    )
                },
            ),
        ),
        (
            "headings with tables",
            within("", "", |name, about, size| {
                format!(
                    "#### `{name}`\n\n{about}.\n\n| Name | Type | Required |\n|---|---|---|\n| {size} | integer | yes |\n| note | string | no |\n\n"
                )
            }),
        ),
    ]
}

#[tokio::test]
async fn seventy_actions_in_each_form_are_tools_and_nothing_else_is() {
    let api = Api::always(Reply::ok()).await;
    let mut names: Vec<_> =
        THINGS.iter().flat_map(|thing| VERBS.map(|verb| format!("{verb}_{thing}"))).collect();
    names.sort();
    for (form, text) in forms() {
        let tools = Launch::demo().file("--reference", &text).learned().await;
        assert_eq!(column(&tools.clone().into(), "name"), names, "{form}");
        let mut server = api.launch().file("--reference", &text).stdio().await;
        for (tool, name) in tools.iter().zip(&names) {
            let (verb, thing) = name.split_once('_').unwrap();
            let (schema, size) = (&tool["inputSchema"], format!("{thing}_{verb}_size"));
            assert_has(tool["description"].as_str().unwrap(), &[&format!("Does the {verb} of a {thing}")]);
            assert_eq!(own_arguments(tool), [&size, "note"], "{form}");
            assert_eq!(
                (&schema["properties"][&size]["type"], &schema["required"]),
                (&json!("integer"), &json!([size])),
                "{form}"
            );
            assert_eq!(tool["annotations"]["readOnlyHint"], ["list", "get"].contains(&verb), "{form} {name}");
            server.call(name, json!({&size: "5", "loose": true})).await.text();
            assert_eq!(api.last().body(), json!({"action": name, &size: 5, "loose": true}), "{form}");
        }
    }
}

async fn rows(reference: &str) -> Vec<String> {
    Launch::offline().file("--reference", reference).learned_rows().await
}

#[tokio::test]
async fn the_vendors_grouping_column_or_sentence_states_an_effect() {
    let want = ["add_visit write reference stated:reference", "visits read reference stated:reference"];
    for reference in [
        "Reads: `tier_status`, `visits`\n\nWrites: `add_visit`",
        "**Reads:** tier_status, visits; writes: add_visit.",
        "## Actions\n### Read-only\n- `tier_status`\n- `visits`\n### Writes (scope `write`)\n- `add_visit`",
        "| Action | Scope |\n|---|---|\n| tier_status | read |\n| visits | read |\n| add_visit | write |",
        "| Scope | Actions |\n|---|---|\n| `read` | `tier_status`, `visits` |\n| `write` | `add_visit` |",
        "- `tier_status` (read)\n- `visits`: Past ones. Read-only.\n- `add_visit`: Needs the `write` scope.",
        "- Reads\n  - `tier_status`\n  - `visits`\n- Writes\n  - `add_visit`",
        "| Area | Read | Write |\n|---|---|---|\n| Tiers | `tier_status` | |\n| Visits | `visits` | `add_visit` |",
        "tier_status   read   Tiers\n`visits`   read   Past ones\nadd_visit   write   A new one",
        "Reads:\n\n`tier_status`\nTiers.\n\n`visits`\nPast ones.\n\nWrites:\n\n`add_visit`\nA new one.",
    ] {
        assert_eq!(rows(reference).await, want, "{reference}");
    }
}

#[tokio::test]
async fn a_name_is_found_in_a_request_a_union_a_fold_or_after_an_emoji() {
    for reference in [
        "- `{\"action\": \"tier_status\"}` - Tiers\n- `{\"action\": \"add_visit\", \"casino\": \"x\"}` - A new one",
        "```json\n{\"action\": \"tier_status\"}\n{\"action\": \"add_visit\"}\n```",
        "### POST /v1/player — action=tier_status\n### POST /v1/player — action=add_visit",
        "```ts\ntype Action =\n  | \"tier_status\"\n  | \"add_visit\";\ntype ErrorCode =\n  | \"too_late\";\n```",
        "<details><summary>tier_status</summary>\n\nTiers.\n</details>\n<details><summary>add_visit</summary>\n\nNew.\n</details>",
        "<ul><li>tier_status</li><!-- <li>add_secret</li> --><li>add_visit</li>",
        "- 📖 `tier_status`\n- ✏️ `add_visit`\n- 🚫 `add_secret`",
        "Actions:\n\n`tier_status` `add_visit`",
        "Actions:\n\ntier_status\nadd_visit",
        "```\ntier_status, list_trips,\nadd_visit     list_w2g\n```",
        "```yaml\nactions:\n  - tier_status\n  - add_visit\n```",
    ] {
        assert_eq!(rows(reference).await, ["add_visit write reference assumed"], "{reference}");
    }
}

#[tokio::test]
async fn a_group_of_plain_words_counts_beside_the_known_actions_and_not_far_from_them() {
    let reference = "## Using it\n\nTiers: `tier_status`, `list_tiers`\n\nSocial: `leaderboard`, `follow`\n\n\
        ## Our app\n\nButtons: `print`, `share`";
    let names = column(&Launch::offline().file("--reference", reference).learned().await.into(), "name");
    assert_eq!(names, ["follow", "leaderboard", "list_tiers"]);
}

#[tokio::test]
async fn a_default_makes_a_parameter_optional_and_a_tag_or_a_comment_hides_none() {
    for reference in [
        "- tier_status()\n- add_visit({ casino: string, note?: string, nights = 1 })",
        "Actions: `tier_status`, `add_visit` (write; `casino`, `note`, `nights`)",
    ] {
        let tool = &Launch::offline().file("--reference", reference).learned().await[0];
        assert_eq!(own_arguments(tool), ["casino", "note", "nights"], "{reference}");
        assert!(!tool["inputSchema"]["required"].to_string().contains("nights"), "{reference}");
    }
    let example =
        "### tier_status\n### add_visit\n```\n{\"action\": \"add_visit\", // always\n\"nights\": 2}\n```";
    let tool = &Launch::offline().file("--reference", example).learned().await[0];
    assert_has(tool["description"].as_str().unwrap(), &["may take: nights"]);
}

#[tokio::test]
async fn words_that_only_look_like_a_statement_make_no_read() {
    for reference in [
        "- `tier_status`\n- `share_trip`: Makes a read-only link",
        "- `tier_status`\n- `share_trip`: Shares a trip (read-only)",
        "- `tier_status`\n- `mark_message`: Read, or unread",
        "## Reads and writes\n- `tier_status`\n- `nudge_host`",
        "Read the guide before you use these actions:\n- `tier_status`\n- `nudge_host`",
        "All actions need the `read` scope:\n- `tier_status`\n- `nudge_host`",
        "## POST /v1/player (scope `read`)\n- `tier_status`\n- `nudge_host`",
        "Reads: `tier_status`, `delete_trip`",
        "Reads:\n\n`tier_status`\nTiers.\n\nThe rest will change your records.\n\n`book_room`\nFor tonight.",
    ] {
        let rows = rows(reference).await;
        assert!(rows.len() == 1 && rows[0].contains(" write "), "{reference}: {rows:?}");
    }
}

#[tokio::test]
async fn a_list_belongs_to_the_endpoint_that_is_named_above_or_beside_it() {
    let reference = "## Actions\n\nOn `POST /v1/player`: `tier_status`, `add_visit`.\n\n- `/v1/rg` actions: `set_limit`, `pause_play`\n\n\
        ## POST /v1/tax-report\n\nFor trips, see /v1/player.\n\n- `generate_summary`\n- `generate_letter`\n\n## GET /v1/casinos\n\nActions: `get_map`, `get_list`";
    let names = column(&Launch::offline().file("--reference", reference).learned().await.into(), "name");
    assert_eq!(names, ["add_visit", "rg_pause_play", "rg_set_limit", "tax_generate_letter"]);
}

#[tokio::test]
async fn a_heading_keeps_its_sentence_and_parameters_in_its_tool_and_its_passage() {
    let reference = "### tier_status\n\n### add_visit\n\nNotes a night at a casino.\n\n- `casino` (string, required)\n- `buy_in` (number)\n";
    let launch = Launch::offline().file("--reference", reference);
    let tool = &launch.learned().await[0];
    assert_eq!(
        (&tool["description"], own_arguments(tool)),
        (&json!("Notes a night at a casino."), vec!["casino", "buy_in"])
    );
    let found = launch.call("find_actions", json!({"query": "add a visit"})).await.json();
    assert_has(&found["passages"][0].to_string(), &["Notes a night", "buy_in", "Call the tool add_visit"]);
}

#[tokio::test]
async fn a_guide_that_lists_only_codes_scopes_and_fields_yields_no_tool_and_a_warning() {
    let guide = format!(
        "{BEFORE}## Endpoints\n\n`POST /v1/player` with `{{ \"action\": \"tier_status\" }}`.\n{AFTER}"
    );
    let launch = Launch::demo().file("--reference", guide);
    assert_eq!(launch.learned().await, [] as [Value; 0]);
    assert_has(&launch.run(&["tools"]).await.stderr, &["WARN", "no action was found"]);
    assert_has(launch.run(&["doctor"]).await.ok(), &["warn  reference", "export-actions"]);
}

#[tokio::test]
async fn an_export_reads_back_as_the_same_tools_and_can_be_corrected() {
    let list = async |launch: &Launch| (launch.learned().await, launch.learned_rows().await);
    let documents = SHAPES.map(|shape| Launch::offline().file("--openapi", of_shape(shape, 3).to_string()));
    let references = forms().into_iter().map(|(_, text)| Launch::offline().file("--reference", text));
    for launch in
        references.chain(documents).chain([Launch::offline().file("--openapi", pooled().to_string())])
    {
        let exported = launch.run(&["export-actions"]).await;
        let pinned = Launch::offline().file("--openapi", exported.ok());
        assert_eq!(list(&pinned).await, list(&launch).await);
        assert_eq!(pinned.run(&["export-actions"]).await.stdout, exported.stdout);
    }
    let reference = "Actions: `tier_status`, `list_visits`, `nudge_host`";
    let exported = Launch::offline().file("--reference", reference).run(&["export-actions"]).await.stdout;
    let corrected = exported.replace("\"inferred-read\"", "\"read\"").replace("nudge_host", "renamed");
    let rows =
        Launch::offline().file("--openapi", corrected).file("--reference", reference).learned_rows().await;
    assert_eq!(rows, ["list_visits read reference stated:openapi", "renamed write reference assumed"]);
    assert_has(
        Launch::offline()
            .args(&["--reference", "http://127.0.0.1:9"])
            .run(&["export-actions"])
            .await
            .failed(),
        &["incomplete"],
    );
}
