//! Every action here but `tier_status`, `list_trips`, `list_w2g` and `generate_summary` is made up.

use std::fmt::Write;

use crate::{
    actions::{
        Action, Document, EffectVerdict, export, merge, merge::Merged, parse_openapi,
        parse_reference,
    },
    api::{Effect, Endpoint},
    util::fuzz,
};

const BUILT_IN: [(Endpoint, &str); 4] = [
    (Endpoint::Player, "tier_status"),
    (Endpoint::Player, "list_trips"),
    (Endpoint::Player, "list_w2g"),
    (Endpoint::TaxReport, "generate_summary"),
];

fn read(reference: &str) -> Merged {
    let mut merged = merge(
        &Document::default(),
        &parse_reference(reference).unwrap_or_default(),
        &BUILT_IN,
    );
    merged
        .actions
        .retain(|action| !BUILT_IN.iter().any(|(_, name)| *name == action.name));
    merged
}

/// Such as "visits read stated:reference".
fn effects(reference: &str) -> Vec<String> {
    read(reference).actions.iter().map(effect).collect()
}

fn effect(action: &Action) -> String {
    let EffectVerdict { effect, basis } = action.verdict.unwrap();
    format!("{} {} {}", action.name, effect.name(), basis.name())
}

/// Such as "size: integer".
fn arguments(action: &Action) -> Vec<String> {
    let typed = action
        .fields
        .properties
        .iter()
        .map(|(name, schema)| (name, schema.to_json()));
    typed
        .map(|(name, schema)| format!("{name}: {}", schema["type"].as_str().unwrap()))
        .collect()
}

fn shown(reference: &str) -> String {
    let (merged, mut out) = (read(reference), String::new());
    for action in &merged.actions {
        writeln!(out, "{} {}", action.endpoint.path(), effect(action)).unwrap();
        writeln!(out, "    ({})", arguments(action).join(", ")).unwrap();
        if let Some(description) = &action.description {
            writeln!(out, "    {description}").unwrap();
        }
    }
    for list in &merged.passed_over {
        writeln!(out, "passed over: {list}").unwrap();
    }
    out
}

/// Each `fixtures/NAME.md` has what is learned from it in `fixtures/NAME.snap`.
macro_rules! fixtures {
    ($($name:ident),* $(,)?) => {
        const FIXTURES: &[&str] = &[
            $(include_str!(concat!("fixtures/", stringify!($name), ".md"))),*
        ];
        $(#[test]
        fn $name() {
            let learned = shown(include_str!(concat!("fixtures/", stringify!($name), ".md")));
            insta::with_settings!({
                snapshot_path => "fixtures",
                prepend_module_to_snapshot => false,
                omit_expression => true
            }, {
                insta::assert_snapshot!(stringify!($name), learned);
            });
        })*
    };
}

fixtures!(
    scopes_in_a_table,
    whole_row,
    headings_that_only_sound_off,
    lists_that_are_not_actions,
    examples_prove_actions,
    shared_names,
    another_path,
    types,
    noun_first,
    endpoints,
    plain_words
);

/// A module of named tests, each of which gives its text to `check`.
macro_rules! cases {
    ($module:ident, $check:expr, { $($name:ident: $text:expr,)* }) => {
        mod $module {
            use super::*;
            $(#[test]
            fn $name() {
                $check($text);
            })*
        }
    };
}

fn check_form(reference: &str) {
    let actions = read(reference).actions;
    let [action] = actions.as_slice() else {
        panic!("{}", shown(reference))
    };
    let description = action.description.as_deref().unwrap();
    assert!(
        description.contains("Records a visit") && description.contains("note"),
        "{description}"
    );
    assert_eq!(
        (action.name.as_str(), arguments(action)),
        ("add_visit", vec!["size: integer".to_owned()])
    );
    assert!(action.fields.required.is_empty() && !action.is_complete);
}

cases!(each_form_gives_a_name_its_words_and_a_type, check_form, {
    in_a_sentence: "Actions: `tier_status(size: integer, note?)` (Your tiers), `add_visit(size: \
        integer, note?)` (Records a visit), ",
    bullets: "- `tier_status` — Your tiers. Params: `size` (integer, required), `note`.\n\
        - `add_visit` — Records a visit. Params: `size` (integer, required), `note`.\n",
    nested_bullets: "* **tier_status**: Your tiers\n  * size (integer, required): How big\n  * \
        `note`\n* **add_visit**: Records a visit\n  * size (integer, required): How big\n  * \
        `note`\n",
    lines: "tier_status: Your tiers (params: size integer required, note)\n\
        add_visit: Records a visit (params: size integer required, note)\n",
    table: "| Action | Parameters | What it does |\n|---|---|---|\n\
        | `tier_status` | `size` (int, required), `note?` | Your tiers |\n\
        | `add_visit` | `size` (int, required), `note?` | Records a visit |\n",
    signatures: "```\ntier_status(size: integer, note?) -> Result  // Your tiers\n\
        add_visit(size: integer, note?) -> Result  // Records a visit\n```\n",
    signatures_in_bullets: "- `tier_status {size: int, note?}` - Your tiers\n\
        - `add_visit {size: int, note?}` - Records a visit\n",
    headings: "#### tier_status\n\nYour tiers.\n\n**Parameters**\n\n- `size` (integer)\n\
        - `note`\n\nReturns:\n\n- `total`: number\n\n#### add_visit\n\nRecords a visit.\n\n\
        **Parameters**\n\n- `size` (integer)\n- `note`\n\nReturns:\n\n- `total`: number\n\n",
    bold_names: "**tier_status**\n\nYour tiers.\n\nParameters:\n\n- `size` (integer, required)\n\
        - `note`\n\n**add_visit**\n\nRecords a visit.\n\nParameters:\n\n\
        - `size` (integer, required)\n- `note`\n\n",
    definitions: "tier_status\n    Your tiers. Params: `size` (integer, required), `note`.\n\n\
        add_visit\n    Records a visit. Params: `size` (integer, required), `note`.\n\n",
    definitions_without_blank_lines: "tier_status\n  Your tiers. Params: `size` (integer, \
        required), `note`.\nadd_visit\n  Records a visit. Params: `size` (integer, required), \
        `note`.\n",
    columns: "tier_status    Your tiers    Params: size (integer, required), note\n\
        add_visit    Records a visit    Params: size (integer, required), note\n",
    html: "<table><tr><th>Action</th><th>Params</th><th>About</th></tr>\n\
        <tr><td><code>tier_status</code></td><td>size (int), note</td><td>Your tiers</td></tr>\n\
        <tr><td><code>add_visit</code></td><td>size (int), note</td><td>Records a visit</td></tr>\n\
        </table>\n",
    headings_with_tables: "#### `tier_status`\n\nYour tiers.\n\n| name | type |\n|---|---|\n\
        | size | integer |\n| note | |\n\n#### `add_visit`\n\nRecords a visit.\n\n| name | type |\n\
        |---|---|\n| size | integer |\n| note | |\n\n",
});

fn check_stated(reference: &str) {
    assert_eq!(
        effects(reference),
        [
            "visits read stated:reference",
            "add_visit write stated:reference"
        ]
    );
}

cases!(an_effect_is_stated_by, check_stated, {
    labels: "Reads: `tier_status`, `visits`\n\nWrites: `add_visit`",
    labels_in_one_sentence: "**Reads:** tier_status, visits; writes: add_visit.",
    headings: "## Actions\n### Read-only\n- `tier_status`\n- `visits`\n### Writes (scope `write`)\n\
        - `add_visit`",
    a_column: "| Action | Scope |\n|---|---|\n| tier_status | read |\n| visits | read |\n\
        | add_visit | write |",
    a_row_for_each_scope: "| Scope | Actions |\n|---|---|\n| `read` | `tier_status`, `visits` |\n\
        | `write` | `add_visit` |",
    tags: "- `tier_status` (read)\n- `visits`: Past ones. Read-only.\n\
        - `add_visit`: Needs the `write` scope.",
    nested_bullets: "- Reads\n  - `tier_status`\n  - `visits`\n- Writes\n  - `add_visit`",
    a_column_for_each_effect: "| Area | Read | Write |\n|---|---|---|\n\
        | Tiers | `tier_status` | |\n| Visits | `visits` | `add_visit` |",
    plain_columns: "tier_status   read   Tiers\n`visits`   read   Past ones\n\
        add_visit   write   A new one",
    definitions: "Reads:\n\n`tier_status`\nTiers.\n\n`visits`\nPast ones.\n\nWrites:\n\n\
        `add_visit`\nA new one.",
});

fn check_found(reference: &str) {
    assert_eq!(effects(reference), ["add_visit write assumed"]);
}

cases!(a_name_is_found, check_found, {
    requests_in_bullets: "- `{\"action\": \"tier_status\"}` - Tiers\n\
        - `{\"action\": \"add_visit\", \"casino\": \"x\"}` - A new one",
    requests_in_code: "```json\n{\"action\": \"tier_status\"}\n{\"action\": \"add_visit\"}\n```",
    after_a_path: "### POST /v1/player — action=tier_status\n\
        ### POST /v1/player — action=add_visit",
    a_union: "```ts\ntype Action =\n  | \"tier_status\"\n  | \"add_visit\";\n\
        type ErrorCode =\n  | \"too_late\";\n```",
    folds: "<details><summary>tier_status</summary>\n\nTiers.\n</details>\n\
        <details><summary>add_visit</summary>\n\nNew.\n</details>",
    html_with_a_comment: "<ul><li>tier_status</li><!-- <li>add_secret</li> --><li>add_visit</li>",
    after_an_emoji: "- 📖 `tier_status`\n- ✏️ `add_visit`\n- 🚫 `add_secret`",
    between_spaces: "Actions:\n\n`tier_status` `add_visit`",
    a_line_each: "Actions:\n\ntier_status\nadd_visit",
    a_block_of_names: "```\ntier_status, list_trips,\nadd_visit     list_w2g\n```",
    yaml: "```yaml\nactions:\n  - tier_status\n  - add_visit\n```",
    beside_a_step_on_another_path: "### tier_status\n### add_visit\nUpload first:\n```\n\
        POST /v1/uploads\n```\nThen call it.",
    beside_a_link: "## POST /v1/player\n### add_visit\n```\n// https://example.com/docs\n\
        {\"action\": \"add_visit\"}\n```",
    but_not_in_an_example_of_an_error: "- `tier_status`\n- `add_visit`\n## Errors\n```\n\
        curl /v1/player -d '{\"action\": \"no_such\"}'\n```",
    clauses: "Actions: `tier_status` - your tiers; `add_visit` - a new one.",
    a_titled_heading: "### Your tiers (`tier_status`)\n### Action: add_visit",
});

fn check_no_read(reference: &str) {
    let effects: Vec<_> = read(reference)
        .actions
        .iter()
        .map(|action| action.verdict.unwrap().effect)
        .collect();
    assert_eq!(effects, [Effect::Write]);
}

cases!(no_read_is_stated_by, check_no_read, {
    an_adjective: "- `tier_status`\n- `trip_url`: Makes a read-only link",
    a_tag_against_the_text: "- `tier_status`\n- `share_trip`: Shares a trip (read-only)",
    a_value: "- `tier_status`\n- `nudge_host`: Read, or unread",
    a_parameters_value: "- `tier_status`\n- `nudge_host`\n  - `mode`: read",
    a_mixed_heading: "## Reads and writes\n- `tier_status`\n- `nudge_host`",
    an_instruction: "Read the guide before you use these actions:\n- `tier_status`\n- `nudge_host`",
    the_least_scope: "All actions need the `read` scope:\n- `tier_status`\n- `nudge_host`",
    an_endpoints_scope: "## POST /v1/player (scope `read`)\n- `tier_status`\n- `nudge_host`",
    a_name_against_it: "Reads: `tier_status`, `delete_trip`",
    a_second_scope_in_a_sentence: "- `tier_status`\n- `inbox`: Read-only. With `seen`, it needs \
        the write scope too.",
    a_tag_on_a_field: "- `tier_status`\n- `rsvp_event`: RSVPs to it. The `id` field (read-only) \
        names it.",
    a_heading_two_lists_up: "## Reads\n- `tier_status`\n\n**Everything else**\n\n\
        - `tip_host`: Takes an amount",
    a_cross_in_a_column: "| Action | Read-only |\n|---|---|\n| tier_status | ✅ |\n\
        | get_wallet | ❌ |",
    a_column_of_side_effects: "| Action | Side effects |\n|---|---|\n| tier_status | no |\n\
        | get_wallet | yes |",
    a_later_paragraph: "Reads:\n\n`tier_status`\nTiers.\n\nThe rest will change your records.\n\n\
        `nudge_host`\nFor tonight.",
});

#[test]
fn an_export_reads_back_as_the_same_actions() {
    for reference in FIXTURES {
        let exported = export(&read(reference).actions);
        let again = merge(
            &parse_openapi(&exported.to_string()).unwrap(),
            &Default::default(),
            &[],
        );
        assert_eq!(export(&again.actions), exported);
    }
}

#[test]
fn fuzz_no_text_panics_or_makes_an_argument_required() {
    fuzz(FIXTURES, |reference| {
        for action in read(reference).actions {
            assert!(action.fields.required.is_empty(), "{reference}");
            assert!(
                action
                    .fields
                    .properties
                    .values()
                    .all(|schema| schema.hint.is_some()),
                "{reference}"
            );
        }
    });
}

/// Each text stands in a reference for `/v1/player`, after a bullet for `tier_status`.
fn beside_tier_status(text: &str) -> String {
    format!("## POST /v1/player\n\n- `tier_status`: Your tiers.\n\n{text}\n")
}

fn check_names((reference, expected): (String, &str)) {
    let names: Vec<_> = read(&reference)
        .actions
        .into_iter()
        .map(|action| action.name)
        .collect();
    assert_eq!(
        names.join(" "),
        expected,
        "{reference}\n{}",
        shown(&reference)
    );
}

#[test]
fn names_are_found_after_any_label_and_punctuation() {
    for label in [
        "**Trips** —",
        "**Trips**—",
        "Trips -",
        "**Trips:**",
        "Trips →",
        "**Trips**",
        "**Trips.**",
        "🧳 Trips & stays |",
        "**trips** –",
        "Trips (yours) =>",
        "Trips ·",
    ] {
        let bullets = format!(
            "- {label} `list_trips`, `add_trip`, `delete_trip`\n- **Wallet** — `comp_wallet`, `adt_trend`"
        );
        check_names((bullets, "add_trip delete_trip comp_wallet adt_trend"));
    }
}

cases!(is_learned, check_names, {
    in_brackets: ("- Trips (`list_trips`, `add_trip`)".to_owned(), "add_trip"),
    in_lines: ("Tiers — `tier_status`\nTrips — `add_trip`, `delete_trip`".to_owned(), "add_trip delete_trip"),
    for_an_audience: (beside_tier_status("### Actions for MCP agents\n\n- `add_trip`: Adds one."), "add_trip"),
    plain_words_in_a_line: (beside_tier_status("Public: ping, register"), "ping register"),
    only_the_bullets_of_actions: (
        "- **Trips** — `list_trips`\n- **Games** — `slots`, `craps`\n- **Paging** — `cursor`, `next_cursor`\n- **Sorting** — `start_date`, `created_at`\n- **Not supported** — `place_bet`, `add_funds`\n- **MCP tools** — `get_casino`\n- **Events** — `list_events`, `rsvp_event`".to_owned(),
        "list_events rsvp_event",
    ),
    a_group_that_shares_a_word_with_an_address: (
        beside_tier_status("Offers endpoint: `GET /v1/offers`\n\nAPI URL: https://example.test/prod\n\n### Offers actions\n\n- `add_offer`: Adds.\n\n### API actions\n\n- `add_trip`: Adds."),
        "add_offer add_trip",
    ),
    a_second_table_with_another_title: (
        "| Action | About |\n|-|-|\n| `tier_status` | Tiers |\n\n## More\n\n| Name | About |\n|-|-|\n| `log_session` | One |\n| `theo_summary` | Two |".to_owned(),
        "log_session theo_summary",
    ),
    no_plain_values: (beside_tier_status("Games: slots, craps\n\nStatus: open, closed\n\nFormats: csv, json, print"), ""),
    no_placeholder: (beside_tier_status("`{\"action\": \"action_name\"}`\n\n- `action_name`: The action to run."), ""),
    a_list_after_a_placeholder: (
        "# Use\n\n```\ncurl https://example.test/v1/player -d '{\"action\": \"ACTION_NAME\"}'\n```\n\n# Available actions\n\n- `wallet`: Yours.".to_owned(),
        "wallet",
    ),
    nothing_of_another_service: (beside_tier_status("Mailer URL: https://example.test/mailer\n\nMailer actions: send_mail, purge_queue"), ""),
    what_follows_the_address_of_the_docs: (beside_tier_status("Docs URL: https://example.test/docs\n\nActions: add_trip, delete_trip"), "add_trip delete_trip"),
    no_table_of_values: (
        "## POST /v1/player\n\n### Actions\n\n| Action | About |\n|-|-|\n| `tier_status` | Tiers |\n\n```\n{\"action\": \"tier_status\", \"game\": \"slots\"}\n```\n\n| Game | About |\n|-|-|\n| `slots` | Track machines |\n| `craps` | Dice |".to_owned(),
        "",
    ),
    no_member_of_an_unfenced_request: (
        beside_tier_status("curl -X POST https://example.test/v1/player -d '{\"action\": \"pay_bill\",\n\"amount\": 1}'\n\ncurl -X POST https://example.test/v1/player \\\n  -d '{\"action\": \"pay_bill\", \"amount\": 1}'"),
        "pay_bill",
    ),
});

#[test]
fn a_description_is_never_a_neighbours() {
    let lines = "tier_status — {}\ndelete_trip — {trip_id}\nchat — {text} → sends a message";
    let actions = read(lines).actions;
    let described: Vec<_> = actions
        .iter()
        .map(|action| {
            (
                action.name.as_str(),
                action
                    .description
                    .as_deref()
                    .unwrap_or_default()
                    .contains("sends"),
            )
        })
        .collect();
    assert_eq!(described, [("delete_trip", false), ("chat", true)]);
}

#[test]
fn reads_are_known_by_their_group_or_their_name() {
    let all_posts = beside_tier_status("### POST actions\n\n- `get_theo`: Read-only.");
    assert_eq!(effects(&all_posts), ["get_theo read stated:reference"]);
    let groups = "### GET Actions\n\n- `wallet`: Yours.\n- `plan`: Yours.\n\n### POST Actions\n\n| Action | About |\n|-|-|\n| `plan` | Yours |\n\n### More\n\n**Reading:** `theo`, `comp_wallet`";
    assert_eq!(
        effects(&beside_tier_status(groups)),
        [
            "wallet read stated:reference",
            "plan write stated:reference",
            "theo read stated:reference",
            "comp_wallet read stated:reference",
        ]
    );
    let names =
        "Actions: `host_get_lead`, `offers_search`, `whoami`, `wish_list_star`, `offer_get_book`";
    assert_eq!(
        effects(&beside_tier_status(names)),
        [
            "host_get_lead read inferred:name",
            "offers_search read inferred:name",
            "whoami read inferred:name",
            "wish_list_star write assumed",
            "offer_get_book write assumed",
        ]
    );
}

#[test]
fn line_endings_and_no_break_spaces_change_nothing() {
    for text in FIXTURES {
        assert_eq!(shown(&text.replace('\n', "\r")), shown(text));
        assert_eq!(shown(&text.replace(' ', "\u{a0}")), shown(text));
    }
}
