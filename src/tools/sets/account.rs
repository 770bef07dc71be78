//! The player's account.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::value::RawValue;

use crate::{
    api::{Request, Scope},
    tools::{Error, Tool, ToolRun, tool::NoArguments},
    util::json,
};

const ME: &str = "/v1/me";
const TIERS: &str = "/v1/tiers";
const TRIPS: &str = "/v1/trips";
const OFFERS: &str = "/v1/offers";

pub fn tools() -> Vec<Tool> {
    let get = |name, path| Tool::get(name, move |NoArguments {}| Request::get(path)).needs(Scope::Read);
    vec![
        get("get_account", ME)
            .title("Get the account")
            .describe("Whose key this is: id, email, name and role. For tiers, trips and offers too, use account_overview."),
        get("get_tiers", TIERS)
            .title("Get my tiers")
            .describe("The player's own tier records. For a casino's public ladder, use get_casino."),
        get("get_trips", TRIPS)
            .title("Get my trips")
            .describe("The player's recorded casino trips. Prefer it to list_trips unless you have parameters to pass."),
        get("get_offers", OFFERS)
            .title("Get my offers")
            .describe("The player's recorded casino offers. With tiers and trips as well, use account_overview."),
        Tool::composed("account_overview", overview)
            .title("Account overview")
            .describe("Profile, tiers, trips and offers in one call: start here for \"where do I stand?\". Each part is the API's reply, or has an `error`. For a part that is left out, use its own get_ tool.")
            .needs(Scope::Read),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Overview {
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

async fn overview(run: ToolRun, _: NoArguments) -> Result<Overview, Error> {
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
