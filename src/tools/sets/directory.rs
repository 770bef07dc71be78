//! The public casino directory. Its requests carry no key.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    api::Request,
    directory::State,
    tools::{
        Tool,
        composed::{
            compare,
            lookup::{self, Directory, Wanted},
        },
    },
};

#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum CasinoType {
    Commercial,
    Tribal,
    Racino,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
pub struct SearchCasinos {
    /// Part of the casino's name.
    #[schemars(length(max = 200))]
    pub q: Option<String>,
    /// U.S. state, as a code (NV) or a name.
    pub state: Option<State>,
    pub r#type: Option<CasinoType>,
    /// Whether it has a rewards program.
    pub has_rewards: Option<bool>,
    #[schemars(range(max = 100))]
    pub limit: Option<u32>,
    /// Rows to skip.
    pub offset: Option<u32>,
}

#[derive(Deserialize, JsonSchema)]
struct GetCasino {
    /// The casino's name, or its slug from search_casinos.
    slug: Wanted,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
pub struct ListPrograms {
    /// Part of the program's name.
    #[schemars(length(max = 200))]
    pub search: Option<String>,
    #[schemars(length(max = 200))]
    pub brand: Option<String>,
    #[schemars(range(max = 200))]
    pub limit: Option<u32>,
}

#[derive(Deserialize, JsonSchema)]
struct GetProgram {
    /// The program's name, or its id from list_rewards_programs.
    id: Wanted,
}

pub fn tools() -> Vec<Tool> {
    vec![
        Tool::get("search_casinos", |filters: SearchCasinos| Request::directory_list(Directory::Casinos.path(), &filters))
            .title("Search casinos")
            .describe("Searches the public U.S. casino directory by name, state or type. For one casino's tiers, use get_casino."),
        Tool::read("get_casino", |run, GetCasino { slug }| lookup::record(run, Directory::Casinos, slug))
            .title("Get a casino")
            .describe("One casino, by name or slug, with its rewards program and tier ladder. For several, use compare_programs."),
        Tool::get("list_rewards_programs", |filters: ListPrograms| Request::directory_list(Directory::Programs.path(), &filters))
            .title("List rewards programs")
            .describe("Lists casinos' rewards programs (players clubs) by name or brand. For one's tiers, use get_rewards_program."),
        Tool::read("get_rewards_program", |run, GetProgram { id }| lookup::record(run, Directory::Programs, id))
            .title("Get a rewards program")
            .describe("One rewards program, by name or id, with its tier ladder. If you know only the casino, use get_casino."),
        Tool::composed("compare_programs", compare::run)
            .title("Compare programs")
            .describe("Puts the tier ladders of 2 to 6 casinos or programs side by side by level, with qualification and benefits. Takes names, so no search is needed first."),
    ]
}
