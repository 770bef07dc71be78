//! `account_overview`: four reads at once.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::value::RawValue;

use crate::{
    api::Request,
    tools::{Error, ToolRun, declare::NoArguments},
    util::json,
};

pub const ME: &str = "/v1/me";
pub const TIERS: &str = "/v1/tiers";
pub const TRIPS: &str = "/v1/trips";
pub const OFFERS: &str = "/v1/offers";

#[derive(Serialize, JsonSchema)]
pub struct Overview {
    profile: Part,
    tiers: Part,
    trips: Part,
    offers: Part,
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
#[schemars(with = "json::Object")]
enum Part {
    Reply(Box<RawValue>),
    Failed { error: String },
}

pub async fn run(run: ToolRun, _: NoArguments) -> Result<Overview, Error> {
    let get = async |path| {
        let json = json::as_object(run.send(&Request::get(path)).await?.into_json());
        RawValue::from_string(json).map_err(Error::shape)
    };
    let part = |outcome: Result<_, Error>| {
        outcome.map_or_else(|error| Part::Failed { error: run.explain(&error) }, Part::Reply)
    };
    match tokio::join!(get(ME), get(TIERS), get(TRIPS), get(OFFERS)) {
        (Err(error), Err(_), Err(_), Err(_)) => Err(error),
        (profile, tiers, trips, offers) => Ok(Overview {
            profile: part(profile),
            tiers: part(tiers),
            trips: part(trips),
            offers: part(offers),
        }),
    }
}
