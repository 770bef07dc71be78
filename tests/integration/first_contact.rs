//! Tries our assumptions about the API with documented reads, and prints what it finds without any
//! record's values.
//!
//! CONTRIBUTING.md says how to run it. It has no default address or key.

use std::collections::{BTreeMap, BTreeSet};

use reqwest::header::HeaderMap;
use serde_json::Value;
use url::Url;

use crate::support::*;

const VENDORS_API: &str = "https://nbhagdwegk.execute-api.us-east-1.amazonaws.com/";
const VENDORS_OPENAPI: &str = "https://loyaltyvip.com/openapi.json";
/// Enough for 10,000 casinos.
const MAX_PAGES: usize = 100;

struct Contact {
    client: reqwest::Client,
    base_url: String,
    key: String,
    lines: Vec<String>,
    /// Whether any 200 carried `success: false` or an `error`.
    has_seen_a_failing_200: bool,
}

struct Fetched {
    status: u16,
    headers: HeaderMap,
    body: Value,
}

impl Fetched {
    fn rows(&self) -> &[Value] {
        self.body["data"].as_array().map_or(&[], Vec::as_slice)
    }
}

impl Contact {
    fn say(&mut self, line: impl Into<String>) {
        self.lines.push(line.into());
    }

    async fn send(&mut self, request: reqwest::RequestBuilder) -> Fetched {
        let response = request
            .send()
            .await
            .unwrap_or_else(|error| panic!("{:?}", error.without_url()));
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        let body: Value =
            serde_json::from_slice(&response.bytes().await.unwrap()).unwrap_or_default();
        let reports_failure = body["data"]["success"] == false || !body["error"].is_null();
        self.has_seen_a_failing_200 |= status == 200 && reports_failure;
        Fetched {
            status,
            headers,
            body,
        }
    }

    /// Without the key.
    async fn casinos(&mut self, query: &[(&str, &str)]) -> Fetched {
        let url = Url::parse_with_params(&format!("{}/v1/casinos", self.base_url), query).unwrap();
        self.send(self.client.get(url)).await
    }

    async fn document(&mut self, url: Option<String>) {
        self.say("## How the OpenAPI document lists actions");
        let Some(url) = url else {
            return self.say("Not checked: FIRST_CONTACT_OPENAPI names no document.");
        };
        let document = self.send(self.client.get(&url)).await;
        self.say(format!("status: {}", document.status));
        let mut forms = BTreeMap::new();
        count_forms(&document.body, &mut forms);
        self.say(format!("ways in which `action` is given: {forms:?}"));
        let launch = Launch::offline().file("--openapi", document.body.to_string());
        let report = launch.run(&["doctor", "--json"]).await.json();
        for check in report["checks"].as_array().unwrap() {
            if ["openapi", "effects", "skipped", "untyped"]
                .iter()
                .any(|name| check["name"] == *name)
            {
                self.say(format!(
                    "what this server makes of it: {}",
                    check["detail"].as_str().unwrap()
                ));
            }
        }
    }

    async fn directory(&mut self) {
        self.say("\n## The directory");
        let first = self.casinos(&[]).await;
        assert_eq!(
            first.status, 200,
            "GET /v1/casinos failed. Is the base URL right?"
        );
        self.say(format!("default page size: {}", first.rows().len()));
        let one = self.casinos(&[("limit", "1")]).await;
        let meaning = match one.body["count"].as_u64() {
            None => "absent, or not a whole number",
            Some(1) if first.rows().len() > 1 => "the page's length",
            Some(_) => "the total",
        };
        self.say(format!("`count` is: {meaning}"));

        let mut slugs = BTreeSet::new();
        let mut ending = "at least; paging was stopped";
        for _ in 0..MAX_PAGES {
            let (known, offset) = (slugs.len(), slugs.len().to_string());
            let page = self.casinos(&[("limit", "100"), ("offset", &offset)]).await;
            slugs.extend(page.rows().iter().map(|row| row["slug"].to_string()));
            if slugs.len() == known {
                if page.status != 200 {
                    self.say(format!("a page of 100 was answered with {}", page.status));
                } else if page.rows().is_empty() {
                    ending = "in all";
                }
                break;
            }
        }
        self.say(format!("casinos: {} {ending}", slugs.len()));

        let has_two_words = |row: &&Value| {
            row["name"]
                .as_str()
                .is_some_and(|name| name.len() > 6 && name.contains(' ') && name.is_ascii())
        };
        let Some(casino) = first.rows().iter().find(has_two_words) else {
            return;
        };
        let name = casino["name"].as_str().unwrap();
        for (way, text) in [
            ("the whole name", name.to_owned()),
            ("another case", name.to_uppercase()),
            ("the start of the name", name[..name.len() - 2].to_owned()),
            ("the middle of the name", name[1..name.len() - 1].to_owned()),
            (
                "the words in another order",
                name.rsplit(' ').collect::<Vec<_>>().join(" "),
            ),
            (
                "a name with a letter missing",
                [&name[..2], &name[3..]].concat(),
            ),
            (
                "the city",
                casino["city"].as_str().unwrap_or("-").to_owned(),
            ),
        ] {
            let found = self.casinos(&[("q", &text), ("limit", "100")]).await;
            let matches = found.rows().iter().any(|row| row["slug"] == casino["slug"]);
            self.say(format!(
                "`q` matches {way}: {}",
                if matches { "yes" } else { "no" }
            ));
        }
    }

    async fn public_fields(&mut self) {
        for (list, id) in [("/v1/casinos", "slug"), ("/v1/rewards-programs", "id")] {
            let page = self
                .send(self.client.get(format!("{}{list}", self.base_url)))
                .await;
            self.describe(&format!("GET {list}"), &page);
            let with_a_program = page
                .rows()
                .iter()
                .find(|row| row["has_rewards_program"] != false);
            if let Some(name) = with_a_program.and_then(|row| row[id].as_str()) {
                let mut url = Url::parse(&format!("{}{list}", self.base_url)).unwrap();
                url.path_segments_mut().unwrap().push(name);
                let detail = self.send(self.client.get(url)).await;
                self.describe(&format!("GET {list}/{{{id}}}"), &detail);
            }
        }
    }

    async fn records(&mut self) {
        let mut headers = HeaderMap::new();
        for path in ["/v1/me", "/v1/tiers", "/v1/trips", "/v1/offers"] {
            let reply = self
                .send(
                    self.client
                        .get(format!("{}{path}", self.base_url))
                        .bearer_auth(&self.key),
                )
                .await;
            self.describe(&format!("GET {path}"), &reply);
            headers = reply.headers;
        }
        let plain = [
            "tier_status",
            "bankroll_status",
            "list_trips",
            "list_w2g",
            "host_dashboard",
        ];
        let mut paging = vec!["\n## How each list action pages".to_owned()];
        let bodies = plain.map(|action| json!({"action": action}));
        for body in bodies
            .into_iter()
            .chain([json!({"action": "tax_year_summary", "tax_year": 2025})])
        {
            let action = body["action"].as_str().unwrap();
            let reply = self.action(&body).await;
            self.describe(&format!("POST /v1/player {action}"), &reply);
            for finding in self.pagination(&body, &reply.body).await {
                paging.push(format!("{action}: {finding}"));
            }
        }
        self.lines.extend(paging);
        self.rate_limits(&headers);
    }

    async fn action(&mut self, body: &Value) -> Fetched {
        let request = self.client.post(format!("{}/v1/player", self.base_url));
        let request = request
            .bearer_auth(&self.key)
            .header("content-type", "application/json");
        self.send(request.body(body.to_string())).await
    }

    /// Repeats a read with each usual parameter of pagination, and compares the rows with those of
    /// its `first` reply. The number of a player's records is private, so only page sizes are shown.
    async fn pagination(&mut self, body: &Value, first: &Value) -> Vec<String> {
        let Some((pointer, rows)) = longest_list(first, String::new()) else {
            return vec!["no list".to_owned()];
        };
        let beside = [first, &first["data"]]
            .into_iter()
            .filter_map(Value::as_object)
            .flatten();
        let cursors = beside.filter(|(name, value)| name.contains("cursor") && value.is_string());
        let mut trials = vec![
            ("limit", json!(1)),
            ("offset", json!(1)),
            ("page", json!(2)),
        ];
        trials.extend(
            cursors
                .take(1)
                .map(|(_, cursor)| ("cursor", cursor.clone())),
        );
        trials.push(("limit", json!(1000)));
        if rows.len() < 2 {
            return vec!["too few rows to tell".to_owned()];
        }
        let mut findings = Vec::new();
        for (name, value) in trials {
            let shown = if value.is_number() {
                format!("`{name}: {value}`")
            } else {
                format!("`{name}`")
            };
            let mut body = body.clone();
            body[name] = value;
            let reply = self.action(&body).await;
            let again = reply.body.pointer(&pointer).and_then(Value::as_array);
            let effect = match again {
                None => format!("is refused with {}", reply.status),
                Some(again) if again == rows => "changes nothing".to_owned(),
                Some(again) if again.starts_with(rows) => {
                    let clamp = if again.len() % 50 == 0 {
                        format!(", up to {}", again.len())
                    } else {
                        String::new()
                    };
                    format!("gives more rows{clamp}; the default page is {}", rows.len())
                }
                Some(again) if !again.is_empty() && rows.starts_with(again) => {
                    "gives fewer rows".to_owned()
                }
                Some(_) => "moves on to later rows".to_owned(),
            };
            findings.push(format!("{shown} {effect}"));
        }
        findings
    }

    fn rate_limits(&mut self, headers: &HeaderMap) {
        let number = |name: &str| headers.get(name)?.to_str().ok()?.trim().parse::<f64>().ok();
        self.say("\n## Rate limits");
        let limit =
            number("x-ratelimit-limit").map_or("not sent".to_owned(), |limit| limit.to_string());
        self.say(format!("X-RateLimit-Limit: {limit}"));
        let unit = match number("x-ratelimit-reset") {
            None => "not sent, or not a number",
            Some(1e12..) => "epoch milliseconds",
            Some(1e9..) => "epoch seconds",
            Some(_) => "seconds to wait",
        };
        self.say(format!("X-RateLimit-Reset: {unit}"));
    }

    fn describe(&mut self, title: &str, reply: &Fetched) {
        self.say(format!("\n## {title}: {}", reply.status));
        if let Some(count) = reply.body["count"].as_u64() {
            let is_length = count == reply.rows().len() as u64;
            self.say(format!(
                "`count` is the number of rows: {}",
                if is_length { "yes" } else { "no" }
            ));
        }
        let mut fields = BTreeMap::new();
        collect_types(&reply.body, "", &mut fields);
        for (path, types) in fields {
            self.say(format!(
                "{}: {}",
                path.trim_start_matches('.'),
                Vec::from_iter(types).join(" or ")
            ));
        }
    }
}

/// The longest list in a reply, with its JSON pointer.
fn longest_list(value: &Value, pointer: String) -> Option<(String, &Vec<Value>)> {
    if let Value::Array(rows) = value {
        return Some((pointer, rows));
    }
    let members = value.as_object()?.iter();
    members
        .filter_map(|(name, inner)| longest_list(inner, format!("{pointer}/{name}")))
        .max_by_key(|(_, rows)| rows.len())
}

fn count_forms(value: &Value, forms: &mut BTreeMap<&str, usize>) {
    let action = &value["properties"]["action"];
    let found = [
        ("enum", action.get("enum").is_some()),
        ("const", action.get("const").is_some()),
        (
            "plain text",
            action.is_object() && action.get("enum").or(action.get("const")).is_none(),
        ),
        ("example", value["action"].is_string()),
        (
            "oneOf or anyOf",
            value.get("oneOf").or(value.get("anyOf")).is_some(),
        ),
    ];
    for (form, _) in found.into_iter().filter(|(_, is_found)| *is_found) {
        *forms.entry(form).or_default() += 1;
    }
    let members = value
        .as_object()
        .into_iter()
        .flat_map(|members| members.values());
    for inner in members.chain(value.as_array().into_iter().flatten()) {
        count_forms(inner, forms);
    }
}

/// A table may be keyed by data, such as a casino, a date or an id. So only names that look like
/// code are shown.
fn shown_name(name: &str) -> &str {
    let is_code = name.starts_with(|c: char| c.is_ascii_lowercase() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && name.chars().filter(char::is_ascii_digit).count() < 3;
    if is_code { name } else { "<name>" }
}

fn collect_types(value: &Value, path: &str, fields: &mut BTreeMap<String, BTreeSet<&str>>) {
    let kind = match value {
        Value::Object(members) if !members.is_empty() => {
            for (name, inner) in members {
                collect_types(inner, &format!("{path}.{}", shown_name(name)), fields);
            }
            return;
        }
        Value::Array(items) if !items.is_empty() => {
            for item in items {
                collect_types(item, &format!("{path}[]"), fields);
            }
            return;
        }
        Value::Object(_) => "empty object",
        Value::Array(_) => "empty list",
        Value::String(text) if text.parse::<f64>().is_ok() => "number as text",
        Value::String(_) => "text",
        Value::Number(_) => "number",
        Value::Bool(_) => "boolean",
        Value::Null => "null",
    };
    fields.entry(path.to_owned()).or_default().insert(kind);
}

async fn report(base_url: &str, key: &str, document: Option<String>) -> String {
    let url = Url::parse(base_url).expect("the base URL is not a URL");
    let is_loopback = matches!(url.host_str(), Some("127.0.0.1" | "localhost" | "[::1]"));
    assert!(
        url.scheme() == "https" || is_loopback,
        "the key would travel in the clear: use https"
    );
    let builder = reqwest::Client::builder()
        .redirect(reqwest::redirect::Policy::none())
        .timeout(PATIENCE);
    let mut contact = Contact {
        client: if is_loopback && url.scheme() == "http" {
            client()
        } else {
            builder.build().unwrap()
        },
        base_url: base_url.trim_end_matches('/').to_owned(),
        key: key.trim().to_owned(),
        lines: Vec::new(),
        has_seen_a_failing_200: false,
    };
    let vendors = (url.as_str() == VENDORS_API).then(|| VENDORS_OPENAPI.to_owned());
    contact.document(document.or(vendors)).await;
    contact.directory().await;
    contact.public_fields().await;
    contact.records().await;
    let seen = if contact.has_seen_a_failing_200 {
        "seen"
    } else {
        "not seen in these reads"
    };
    contact.say(format!(
        "\n## Failures\na 200 with `success: false` or an `error`: {seen}"
    ));
    contact
        .say("how Idempotency-Key treats a running request: not checked, since that takes a write");
    contact.lines.join("\n")
}

#[tokio::test]
#[ignore = "it needs an API and a key; run it as `cargo first-contact`"]
async fn with_the_api_that_the_variables_name() {
    let variable = |name: &str| {
        std::env::var(name)
            .ok()
            .filter(|value| !value.trim().is_empty())
    };
    let required =
        |name: &str| variable(name).unwrap_or_else(|| panic!("set {name}: see CONTRIBUTING.md"));
    let (base_url, key) = (
        required("FIRST_CONTACT_BASE_URL"),
        required("FIRST_CONTACT_KEY"),
    );
    let report = report(&base_url, &key, variable("FIRST_CONTACT_OPENAPI")).await;
    println!("{report}");
    assert!(
        report.contains("GET /v1/me: 200"),
        "the API did not accept the key"
    );
}

#[tokio::test]
async fn it_sends_only_documented_reads_and_prints_no_value() {
    let record = json!({"note": "PRIVATE", "won": 4321, "paid": "87.65", "by_casino": {"PRIVATE Resort": 1}});
    let directory = directory::Directory::of_size(130, 1);
    let api = Api::start(move |seen| match seen.key() {
        Some(_) => Reply::json(json!({"data": [record], "count": 9876}))
            .header("x-ratelimit-reset", 1_800_000_000),
        None => directory.answer(seen),
    })
    .await;
    let report = report(&api.url, KEY, None).await;
    let findings = [
        "data[].won: number",
        "data[].paid: number as text",
        "by_casino.<name>",
        "130 in all",
        "epoch seconds",
    ];
    assert_has(&report, &findings);
    assert!(
        [KEY, "PRIVATE", "4321", "87.65", "9876"]
            .iter()
            .all(|value| !report.contains(value)),
        "{report}"
    );
    let reads = [
        "tier_status",
        "bankroll_status",
        "list_trips",
        "list_w2g",
        "host_dashboard",
        "tax_year_summary",
    ];
    for seen in api.seen() {
        assert!(
            seen.method == "GET" || reads.iter().any(|read| seen.body()["action"] == *read),
            "{seen:?}"
        );
    }
}

#[tokio::test]
async fn it_reports_how_each_list_action_pages() {
    let (records, directory) = (
        ordinary::OrdinaryApi::new(),
        directory::Directory::of_size(3, 1),
    );
    let api = Api::start(move |seen| match seen.key() {
        Some(_) => records.answer(seen),
        None => directory.answer(seen),
    })
    .await;
    let findings = [
        "list_trips: `offset: 1` changes nothing",
        "list_trips: `page: 2` moves on to later rows",
        "list_w2g: `limit: 1` gives fewer rows",
        "list_w2g: `offset: 1` moves on to later rows",
        "list_w2g: `limit: 1000` gives more rows; the default page is 50",
        "tier_status: no list",
    ];
    assert_has(&report(&api.url, KEY, None).await, &findings);
}
