//! What the property tests share.

use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed},
};
use serde_json::Value;

/// The same cases every time.
pub fn seeded(cases: u32) -> Config {
    Config { cases, failure_persistence: None, rng_seed: RngSeed::Fixed(2026), ..Config::default() }
}

/// Any JSON whose members have these `names`, and whose strings are mostly these `words`.
pub fn any_json(names: &[&str], words: &[&str]) -> impl Strategy<Value = Value> + use<> {
    let one_of =
        |texts: &[&str]| prop::sample::select(texts.iter().map(ToString::to_string).collect::<Vec<_>>());
    let leaf = prop_oneof![
        1 => Just(Value::Null),
        1 => any::<bool>().prop_map(Value::from),
        1 => prop_oneof![-3..120_i64, any::<i64>()].prop_map(Value::from),
        1 => (-1e6..1e6).prop_map(Value::from),
        1 => "\\PC{0,8}".prop_map(Value::from),
        5 => one_of(words).prop_map(Value::from),
    ];
    let names = one_of(names);
    leaf.prop_recursive(4, 48, 4, move |inner| {
        prop_oneof![
            1 => prop::collection::vec(inner.clone(), 0..6).prop_map(Value::from),
            2 => prop::collection::vec((names.clone(), inner), 0..4).prop_map(Value::from_iter),
        ]
    })
}
