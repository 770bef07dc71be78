//! `write_batch` accounts for every row, whatever goes wrong. All rows and actions are made up.

use std::sync::{Arc, Mutex};

use futures_util::future::join_all;
use serde_json::Value;

use crate::support::{ordinary::OrdinaryApi, *};

fn batch(tool: &str, rows: impl Iterator<Item = Value>) -> Value {
    json!({"tool": tool, "rows": rows.collect::<Value>()})
}

fn numbered(count: usize) -> Value {
    batch("add_trip", (1..=count).map(|n| json!({"venue_id": n})))
}

#[tokio::test]
async fn twelve_trips_and_their_sixty_sessions_take_two_calls() {
    let records = OrdinaryApi::new();
    let api = records.start().await;
    let mut server = api.launch_with_reference().stdio().await;
    let trips = server.call("write_batch", numbered(12)).await.json();
    let sessions = (0..60).map(|n| {
        let trip = &trips["saved"][n / 5]["reply"]["data"]["trip"]["id"];
        json!({"trip_id": trip, "buy_in": n, "game": "x".repeat(2000)})
    });
    let sessions = server
        .call("write_batch", batch("add_session", sessions))
        .await
        .json();

    let (saved_trips, saved_sessions) = (records.rows("list_trips"), records.rows("list_sessions"));
    for (n, session) in saved_sessions[..60].iter().rev().enumerate() {
        let trip = saved_trips
            .iter()
            .find(|trip| trip["id"] == session["trip_id"])
            .unwrap();
        assert_eq!(
            (&session["buy_in"], &trip["venue_id"]),
            (&json!(n), &json!(n / 5 + 1))
        );
        let reported = &sessions["saved"][n];
        assert_eq!(reported["reply"]["data"]["session"]["id"], session["id"]);
        assert_eq!(reported["shortened"], true);
    }
    let keys: std::collections::HashSet<_> = api
        .seen()
        .iter()
        .map(|seen| seen.header("idempotency-key").unwrap().to_owned())
        .collect();
    assert_eq!((api.count(), keys.len()), (72, 72));
}

#[tokio::test]
async fn a_dry_run_shows_the_requests_and_the_identical_rows() {
    let api = OrdinaryApi::new().start().await;
    let rows = json!([{"left": 1, "arrived": 2}, {"arived": 3}, {"arrived": 2, "left": 1}]);
    let arguments = json!({"tool": "add_trip", "rows": rows, "dry_run": true});
    let report = api
        .launch_with_reference()
        .call("write_batch", arguments)
        .await
        .json();
    assert_eq!(report["identical_rows"], json!([[1, 3]]));
    assert_eq!(
        report["would_send"][1],
        json!({"endpoint": "/v1/player", "body": {"action": "add_trip", "arived": 3}})
    );
    assert_has(
        report["notes"][0].as_str().unwrap(),
        &["In row 2", "`arrived`"],
    );
    assert_eq!(api.count(), 0);
}

#[tokio::test]
async fn nothing_is_sent_unless_every_row_may_be() {
    let api = OrdinaryApi::new().start().await;
    let launch = || api.launch_with_reference();
    let good = json!({"action": "add_trip"});
    let keyed = json!({"action": "add_trip", "idempotency_key": "1"});
    let cases = [
        ("player_action", json!([good, {}, good, {}]), "In rows 2, 4"),
        (
            "player_action",
            json!([good, {"action": "list_comps"}]),
            "only tools that write",
        ),
        (
            "player_action",
            json!([keyed, keyed]),
            "same idempotency_key",
        ),
        ("list_trips", json!([{}]), "only tools that write"),
        ("write_batch", json!([numbered(1)]), "only tools that write"),
        ("add_trap", json!([{}]), "add_trip"),
        ("add_trip", numbered(101)["rows"].clone(), "100"),
    ];
    let mut server = launch().stdio().await;
    for (tool, rows, cause) in cases {
        assert_has(
            server
                .call("write_batch", json!({"tool": tool, "rows": rows}))
                .await
                .error(),
            &[cause],
        );
    }
    let narrowed = launch()
        .args(&["--toolsets", "actions"])
        .call("write_batch", numbered(2))
        .await;
    assert_has(narrowed.error(), &["toolset, `player`"]);
    for flags in [&["--read-only"][..], &["--compact", "--toolsets", "player"]] {
        let hidden = launch().args(flags).call("write_batch", numbered(2)).await;
        assert_has(hidden.protocol_error(), &["not available"]);
    }
    assert_eq!(api.count(), 0);
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Fault {
    Refusal,
    BadKey,
    SoftFailure,
    BriefThrottle,
    LongThrottle,
    /// The API's own 500, once. The policy repeats such a write, under its key.
    InternalError,
    GatewayError,
    Dropped,
    Garbled,
    Stalled,
}

impl Fault {
    const ALL: [Self; 10] = [
        Self::Refusal,
        Self::BadKey,
        Self::SoftFailure,
        Self::BriefThrottle,
        Self::LongThrottle,
        Self::InternalError,
        Self::GatewayError,
        Self::Dropped,
        Self::Garbled,
        Self::Stalled,
    ];

    /// The reply, and whether the API may have applied the write all the same.
    fn reply(self) -> (Reply, bool) {
        match self {
            Self::Refusal => (Reply::error(400, "invalid_request", "No"), false),
            Self::BadKey => (Reply::error(401, "invalid_token", "No"), false),
            Self::SoftFailure => (Reply::json(json!({"data": {"success": false}})), false),
            Self::BriefThrottle => (Reply::throttled().header("retry-after", 1), false),
            Self::LongThrottle => (Reply::throttled().header("retry-after", 600), false),
            Self::InternalError => (Reply::error(500, "internal_error", "Oops"), false),
            Self::GatewayError => (Reply::gateway(504), true),
            Self::Dropped => (Reply::dropped(), true),
            Self::Garbled => (Reply::raw(200, "{\"data\":"), true),
            Self::Stalled => (Reply::stalled(), true),
        }
    }
}

/// The rows that a message names after `label`, as in "Saved: rows 1 to 3."
fn rows_after(message: &str, label: &str) -> Vec<u64> {
    let named = message
        .split_once(label)
        .map_or("", |(_, rest)| rest.split(['.', ',']).next().unwrap());
    let ends: Vec<u64> = named
        .split(' ')
        .filter_map(|word| word.parse().ok())
        .collect();
    ends.first()
        .zip(ends.last())
        .map_or(Vec::new(), |(first, last)| (*first..=*last).collect())
}

/// The API does not de-duplicate. `applies` says whether a write in doubt is applied.
async fn check_account(fault: Fault, position: u64, count: u64, applies: bool) {
    let applied = Arc::new(Mutex::new(Vec::new()));
    let ledger = applied.clone();
    let api = Api::start(move |seen| {
        let row = seen.body()["venue_id"].as_u64().unwrap();
        let (reply, is_applied) = if seen.number as u64 + 1 == position {
            let (reply, may_apply) = fault.reply();
            (reply, may_apply && applies)
        } else {
            (
                Reply::json(json!({"data": {"id": format!("id_{row}")}})),
                true,
            )
        };
        ledger.lock().unwrap().extend(is_applied.then_some(row));
        reply
    })
    .await;
    let timeout = if fault == Fault::Stalled { "8" } else { "60" };
    let launch = api.launch_with_reference().args(&["--timeout", timeout]);
    let answer = launch.call("write_batch", numbered(count as usize)).await;
    let is_retried = matches!(fault, Fault::BriefThrottle | Fault::InternalError);
    let message = if is_retried {
        answer.text()
    } else {
        answer.error()
    };
    let case = format!("{fault:?} at {position} of {count}: {message}");

    let [saved, failed, in_doubt, unsent] =
        ["Saved:", "Failed:", "In doubt:", "Not sent:"].map(|label| rows_after(message, label));
    assert_eq!(
        [&saved[..], &failed, &in_doubt, &unsent].concat(),
        Vec::from_iter(1..=count),
        "{case}"
    );
    assert_eq!(in_doubt.is_empty(), !fault.reply().1, "{case}");
    let also_applied = if applies { &in_doubt[..] } else { &[] };
    assert_eq!(
        *applied.lock().unwrap(),
        [&saved, also_applied].concat(),
        "{case}"
    );
    assert!(
        saved
            .iter()
            .all(|row| message.contains(&format!("id_{row}"))),
        "{case}"
    );

    let seen = api.seen();
    assert_eq!(
        seen.len(),
        count as usize - unsent.len() + usize::from(is_retried),
        "{case}"
    );
    for pair in seen.windows(2) {
        let has_the_same_key =
            pair[0].header("idempotency-key") == pair[1].header("idempotency-key");
        assert_eq!(has_the_same_key, pair[0].body() == pair[1].body(), "{case}");
    }
}

#[tokio::test]
async fn the_account_agrees_with_the_api_for_each_fault_at_each_position() {
    let mut random = fastrand::Rng::with_seed(30);
    for fault in Fault::ALL {
        let count = random.u64(4..=5);
        join_all((1..=count).map(|position| check_account(fault, position, count, random.bool())))
            .await;
    }
}

#[tokio::test]
async fn it_reports_progress_and_stops_before_time_runs_out() {
    let api = Api::always(Reply::ok().after(600)).await;
    let mut server = api
        .launch_with_reference()
        .args(&["--timeout", "6"])
        .stdio()
        .await;
    server
        .send(with_progress(call("write_batch", numbered(50))))
        .await;
    while server.read().await["params"]["message"] != "Saved 1 of 50 rows" {}
    let stopped = server.answer().await;
    let sent = api.count() as u64;
    assert_eq!(
        rows_after(stopped.error(), "Saved:"),
        Vec::from_iter(1..=sent)
    );
    assert_eq!(
        rows_after(stopped.error(), "Not sent:"),
        Vec::from_iter(sent + 1..=50)
    );
}

#[tokio::test]
async fn no_row_is_sent_after_a_cancellation() {
    let release = tokio_util::sync::CancellationToken::new();
    let api = Api::in_turn(vec![Reply::ok(), Reply::ok().held(&release)]).await;
    let mut server = api.launch_with_reference().stdio().await;
    let id = server.send(call("write_batch", numbered(5))).await;
    until(|| api.count() == 2).await;
    let cancel =
        json!({"jsonrpc": "2.0", "method": "notifications/cancelled", "params": {"requestId": id}});
    server.write(&cancel.to_string()).await;
    server.request("ping", json!({})).await;
    release.cancel();
    pause(300).await;
    assert_eq!(api.count(), 2);
}

#[cfg(unix)]
#[tokio::test]
async fn a_server_that_is_stopped_still_accounts_for_each_row() {
    let api = Api::in_turn(vec![Reply::ok(), Reply::stalled()]).await;
    let mut server = api.launch_with_reference().stdio().await;
    server.send(call("write_batch", numbered(5))).await;
    until(|| api.count() == 2).await;
    server.process.terminate();
    assert_has(
        server.answer().await.error(),
        &[
            "Saved: row 1. In doubt: row 2. Not sent: rows 3 to 5.",
            "in the row",
        ],
    );
}

#[tokio::test]
async fn it_stops_before_it_would_lose_an_id_and_keeps_its_notes() {
    let id = |number: usize| format!("{number:036}");
    let api = Api::start(move |seen| Reply::json(json!({"data": {"id": id(seen.number)}}))).await;
    let rows = (0..100).map(|n| json!({"buy_in": n, "cashout": 1}));
    let launch = api
        .launch_with_reference()
        .args(&["--max-result-bytes", "4000"]);
    let stopped = launch.call("write_batch", batch("add_session", rows)).await;
    assert_has(stopped.error(), &["no room", "the nearest is `cash_out`"]);
    assert_eq!(
        rows_after(stopped.error(), "Saved:"),
        Vec::from_iter(1..=api.count() as u64)
    );
    assert!((0..api.count()).all(|number| stopped.error().contains(&id(number))));
}
