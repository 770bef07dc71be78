//! The directory's two lists.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    api::Request,
    directory::State,
    tools::{Error, ToolRun, run::Answer},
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

pub async fn casinos(run: ToolRun, filters: SearchCasinos) -> Result<Answer, Error> {
    Ok(Answer::read(run.send(&Request::directory_list("/v1/casinos", &filters)).await?.into_json()))
}

pub async fn programs(run: ToolRun, filters: ListPrograms) -> Result<Answer, Error> {
    Ok(Answer::read(run.send(&Request::directory_list("/v1/rewards-programs", &filters)).await?.into_json()))
}
