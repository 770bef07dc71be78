//! One generic tool for each action endpoint, so that an action we do not know can still be run.

use crate::{
    api::{DOCS_URL, Endpoint, Scope},
    tools::{
        composed::{batch, find},
        declare::BuiltIn,
    },
};

pub fn tools() -> Vec<BuiltIn> {
    let mut tools = for_each_endpoint();
    tools.extend(across_endpoints());
    tools
}

fn for_each_endpoint() -> Vec<BuiltIn> {
    let any = |name, endpoint, title, what: &str| {
        let description = format!("Runs {what} that find_actions names. Docs: {DOCS_URL}");
        BuiltIn::any_action(name, endpoint)
            .title(title)
            .describe(&description)
    };
    vec![
        any(
            "player_action",
            Endpoint::Player,
            "Player or host action",
            "a player or host action",
        ),
        any(
            "comp_calculate",
            Endpoint::CompCalculate,
            "Comp calculator",
            "a comp calculator action",
        )
        .found_by("comps earned"),
        any(
            "comp_predict",
            Endpoint::CompPredict,
            "Comp prediction",
            "an action to predict comps and offers",
        )
        .found_by("expected offers"),
        any(
            "tier_match",
            Endpoint::TierMatch,
            "Status match",
            "a status-match action",
        )
        .found_by("suggestions, letter"),
        any(
            "responsible_gaming",
            Endpoint::ResponsibleGaming,
            "Responsible gaming",
            "a limit or self-exclusion action",
        )
        .found_by("limit, self-exclusion"),
        any(
            "discover_hosts",
            Endpoint::DiscoverHosts,
            "Discover hosts",
            "an action to discover VIP hosts",
        )
        .found_by("find a VIP host"),
        any(
            "match_hosts",
            Endpoint::MatchHosts,
            "Match hosts",
            "an action to match the player with VIP hosts",
        ),
        any(
            "tax_report",
            Endpoint::TaxReport,
            "Tax report",
            "a tax report action",
        )
        .needs(Scope::Tax),
    ]
}

fn across_endpoints() -> Vec<BuiltIn> {
    vec![
        BuiltIn::any_read("read_action")
            .title("Read by action")
            .describe(&format!(
                "Runs a read that find_actions names, by its tool's or its action's name. It \
                 refuses known writes, but some reads are only inferred from their names. Docs: \
                 {DOCS_URL}"
            )),
        BuiltIn::read("find_actions", find::run)
            .gives::<find::FindResult>()
            .about_tools()
            .always_loaded()
            .title("Find actions")
            .describe(
                "Searches LoyaltyVIP's known actions and its reference in plain language. It says \
                 how to call the best matches, and lists all the others. Use it when no tool fits, \
                 and never guess an action's name.",
            ),
        BuiltIn::write("write_batch", batch::run)
            .about_tools()
            .title("Save many rows")
            .describe(
                "Calls one write tool once for each of up to 100 rows, as for an import. It checks \
                 all rows first, sends them in order, and gives each reply with its ids. It stops \
                 at the first failure and says which rows were saved: then send only the rest.",
            ),
    ]
}
