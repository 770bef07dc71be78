//! Many calls against an API that fails on a fifth of its requests.

use std::{
    collections::{HashMap, HashSet},
    sync::{Arc, Mutex},
};

use crate::support::*;

const CALLS: u64 = 2400;
const IN_FLIGHT: u64 = 200;
const SEED: u64 = 2026;

#[derive(Default)]
struct Ledger {
    attempts: HashMap<u64, u64>,
    /// The API here does not de-duplicate, so any write that is sent again after it took effect counts twice.
    applied: HashMap<u64, u32>,
    idempotency_keys: HashMap<u64, HashSet<String>>,
    faults: u64,
}

impl Ledger {
    fn answer(&mut self, seen: &Seen) -> Reply {
        let number = seen.body()["n"].as_u64().unwrap();
        let attempt = self.attempts.entry(number).or_default();
        *attempt += 1;
        // Seeded by call and attempt, so the faults do not depend on the order of arrival.
        let roll = fastrand::Rng::with_seed(SEED + number * 10 + *attempt).u32(..30);
        let (reply, takes_effect) = match roll {
            0 => (Reply::dropped(), true),
            1 => (Reply::dropped(), false),
            2 => (Reply::stalled(), true),
            3 => (Reply::gateway(504), true),
            4 => (Reply::throttled().header("retry-after", 0), false),
            5 => (Reply::error(500, "internal_error", "Oops"), false),
            _ => (Reply::json(json!({"data": {"success": true, "n": number}})), true),
        };
        self.faults += u64::from(roll < 6);
        if let Some(key) = seen.header("idempotency-key") {
            self.idempotency_keys.entry(number).or_default().insert(key.to_owned());
            *self.applied.entry(number).or_default() += u32::from(takes_effect);
        }
        reply
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn every_call_gets_one_answer_and_no_write_is_applied_twice() {
    let ledger = Arc::new(Mutex::new(Ledger::default()));
    let books = ledger.clone();
    let api = Api::start(move |seen| books.lock().unwrap().answer(seen)).await;
    let mut server = api.launch().args(&["--timeout", "5"]).stdio().await;
    let (mut waiting, mut answers) = (HashMap::new(), Vec::new());
    for number in 0..CALLS + IN_FLIGHT {
        if number >= IN_FLIGHT {
            let answer = server.answer().await;
            answers.push((waiting.remove(&answer.0["id"].as_u64().unwrap()).expect("answered once"), answer));
        }
        if number < CALLS {
            let action = if number % 2 == 0 { "made_up_write" } else { "list_trips" };
            waiting.insert(
                server.send(call("player_action", json!({"action": action, "params": {"n": number}}))).await,
                number,
            );
        }
    }
    server.tools().await.result();

    let ledger = ledger.lock().unwrap();
    assert!(waiting.is_empty() && ledger.faults > CALLS / 6, "{} faults", ledger.faults);
    assert!(answers.iter().filter(|(_, answer)| !answer.is_error()).count() as u64 > CALLS * 8 / 10);
    for (number, answer) in answers {
        if !answer.is_error() {
            assert_eq!(answer.json()["data"]["n"], number);
        }
        let Some(keys) = ledger.idempotency_keys.get(&number) else { continue };
        match (ledger.applied[&number], keys.iter().collect::<Vec<_>>().as_slice()) {
            (0, [_]) => assert!(answer.is_error()),
            (1, [key]) if answer.is_error() => assert_has(answer.error(), &["outcome is unknown", key]),
            (1, [_]) => {}
            other => panic!("write {number}: {other:?}"),
        }
    }
}
