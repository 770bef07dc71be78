//! The public casino directory. Its requests carry no key.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::tools::{
    composed::{
        compare, lists,
        lookup::{self, Directory, Wanted},
    },
    declare::BuiltIn,
};

#[derive(Deserialize, JsonSchema)]
struct GetCasino {
    /// The casino's name, or its slug from search_casinos.
    slug: Wanted,
}

#[derive(Deserialize, JsonSchema)]
struct GetProgram {
    /// The program's name, or its id from list_rewards_programs.
    id: Wanted,
}

pub fn tools() -> Vec<BuiltIn> {
    vec![
        BuiltIn::read("search_casinos", lists::casinos)
            .title("Search casinos")
            .describe("Searches the public U.S. casino directory by name, state or type. For one casino's tiers, use get_casino."),
        BuiltIn::read("get_casino", |run, GetCasino { slug }| lookup::record(run, Directory::Casinos, slug))
            .title("Get a casino")
            .describe("One casino, by name or slug, with its rewards program and tier ladder. For several, use compare_programs."),
        BuiltIn::read("list_rewards_programs", lists::programs)
            .title("List rewards programs")
            .describe("Lists casinos' rewards programs (players clubs) by name or brand. For one's tiers, use get_rewards_program."),
        BuiltIn::read("get_rewards_program", |run, GetProgram { id }| lookup::record(run, Directory::Programs, id))
            .title("Get a rewards program")
            .describe("One rewards program, by name or id, with its tier ladder. If you know only the casino, use get_casino."),
        BuiltIn::composed("compare_programs", compare::run)
            .title("Compare programs")
            .describe("Puts the tier ladders of 2 to 6 casinos or programs side by side by level, with qualification and benefits. Takes names, so no search is needed first."),
    ]
}
