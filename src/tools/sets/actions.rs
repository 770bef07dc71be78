//! One generic tool for each action endpoint, so that an action we do not know can still be run.

use crate::tools::composed::find;
use crate::{
    api::{Endpoint, Scope},
    tools::{declare::BuiltIn, help::HELPLINE},
};

pub fn tools() -> Vec<BuiltIn> {
    let any = |name, endpoint, title, what: &str| {
        let description =
            format!("Runs any {what} that has no tool of its own. Get its name from find_actions.");
        BuiltIn::any_action(name, endpoint).title(title).describe(&description)
    };
    vec![
        any("player_action", Endpoint::Player, "Player or host action", "player or host action"),
        any("comp_calculate", Endpoint::CompCalculate, "Comp calculator", "comp calculator action"),
        any("comp_predict", Endpoint::CompPredict, "Comp prediction", "action to predict comps and offers"),
        any("tier_match", Endpoint::TierMatch, "Status match", "action for status-match suggestions and letters"),
        BuiltIn::any_action("responsible_gaming", Endpoint::ResponsibleGaming).title("Responsible gaming").describe(&format!(
            "For any worry about gambling, the player's or someone else's. {HELPLINE} Without `action`, it gives that and any \
             known limit or self-exclusion tools. With one from find_actions, it runs it."
        )),
        any("discover_hosts", Endpoint::DiscoverHosts, "Discover hosts", "action to discover VIP hosts"),
        any("match_hosts", Endpoint::MatchHosts, "Match hosts", "action to match the player with VIP hosts"),
        any("tax_report", Endpoint::TaxReport, "Tax report", "tax report action").needs(Scope::Tax),
        BuiltIn::composed("find_actions", find::run)
            .about_tools().title("Find actions")
            .describe("Searches LoyaltyVIP's known actions and its reference in plain language, and says how to call each. Use it when no tool fits, and never guess an action's name."),
    ]
}
