//! A made-up API that behaves like an ordinary one, for any test that needs a player's records.
//!
//! Its lists are paged in several styles and joined by ids. Money is text, times are UTC, unknown
//! parameters are ignored, and writes persist. `ordinary_player/make.py` writes its records. Only
//! `list_trips` and `list_w2g` are names of LoyaltyVIP's, and none of the fields is.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use serde_json::{Value, json};

use super::{
    Api, Launch, Reply, Seen,
    paged::{Envelope, PagedList, Style},
};

pub const REFERENCE: &str = "\
## POST /v1/player

### Reads (scope `read`)

- `tier_status`: Your tiers.
- `list_venues`: The casinos that trips and forms refer to.
- `list_sessions`: Playing sessions, newest first. Takes `limit` (default 50, max 200), `offset`.
- `list_expenses`: What trips cost. Takes `limit` and `cursor`.
- `list_comps`: Comps received.
- `list_leads`: A host's players.

### Writes (scope `write`)

- `add_trip`: Adds a trip. Takes `venue_id`, `arrived` and `left`.
- `add_session`: Adds a session. Takes `trip_id`, `game`, `started_at`, `buy_in` and `cash_out`.
";

#[derive(Clone)]
pub struct OrdinaryApi {
    /// By the action that reads each.
    lists: Arc<Mutex<HashMap<&'static str, PagedList>>>,
}

impl OrdinaryApi {
    pub fn new() -> Self {
        let all: Value =
            serde_json::from_str(include_str!("../ordinary_player/lists.json")).unwrap();
        let lists = [
            (
                "list_venues",
                "venues",
                Style::FirstPageOnly,
                Envelope::Nothing,
            ),
            ("list_trips", "trips", Style::PageNumber(1), Envelope::Next),
            (
                "list_sessions",
                "sessions",
                Style::Offset,
                Envelope::Nothing,
            ),
            ("list_w2g", "forms", Style::Offset, Envelope::PageLength),
            ("list_expenses", "expenses", Style::Cursor, Envelope::Next),
            ("list_comps", "comps", Style::Offset, Envelope::NestedTotal),
            ("list_leads", "leads", Style::PageNumber(0), Envelope::Echo),
        ];
        let lists = lists.map(|(action, name, style, envelope)| {
            let rows = all[name].as_array().unwrap().clone();
            (
                action,
                PagedList {
                    name,
                    ..PagedList::of(rows, style, envelope)
                },
            )
        });
        Self {
            lists: Arc::new(Mutex::new(lists.into())),
        }
    }

    /// The rows that an action lists, as they are now.
    pub fn rows(&self, action: &str) -> Vec<Value> {
        self.lists.lock().unwrap()[action].rows.clone()
    }

    pub async fn start(&self) -> Api {
        let api = self.clone();
        Api::start(move |seen| api.answer(seen)).await
    }

    pub fn answer(&self, seen: &Seen) -> Reply {
        let mut body = seen.body();
        let action = body["action"].as_str().unwrap_or_default().to_owned();
        let mut lists = self.lists.lock().unwrap();
        if seen.target == "/reference.md" {
            Reply::raw(200, REFERENCE)
        } else if let Some(list) = lists.get(action.as_str()) {
            list.answer(&body)
        } else if let Some(thing) = action.strip_prefix("add_")
            && let Some(list) = lists.get_mut(format!("list_{thing}s").as_str())
        {
            body.as_object_mut().unwrap().shift_remove("action");
            body["id"] = format!("new{}", list.rows.len() + 1).into();
            list.rows.insert(0, body.clone());
            Reply::json(json!({"data": {"success": true, thing: body}, "error": null}))
        } else {
            Reply::error(400, "invalid_request", "Unknown action")
        }
    }
}

impl Api {
    /// For an API that answers as [`OrdinaryApi`] does.
    pub fn launch_with_reference(&self) -> Launch {
        self.launch().file("--reference", REFERENCE)
    }
}

/// Dollars such as `"$1,200.50"`, in cents.
pub fn cents(dollars: &Value) -> i64 {
    dollars
        .as_str()
        .unwrap()
        .replace(['$', ',', '.'], "")
        .parse()
        .unwrap()
}

#[tokio::test]
#[ignore = "it serves until its stdin closes; run it as `cargo made-up-api`"]
async fn serve() {
    let api = OrdinaryApi::new().start().await;
    eprintln!(
        "A made-up API: --base-url {0} --reference {0}/reference.md",
        api.url
    );
    let wait = || std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
    tokio::task::spawn_blocking(wait).await.unwrap().unwrap();
}
