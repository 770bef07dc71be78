//! Prompts for the jobs that players come with. A prompt's name and argument go in, and a message
//! comes out that names only the tools that its caller has.

use rmcp::{
    ErrorData,
    model::{GetPromptRequestParams, GetPromptResult, Prompt, PromptArgument, PromptMessage, Role},
};

use crate::{
    api::key,
    schema::{Fields, Kind, Schema, read},
    tools::{Catalog, Filter},
    util::text,
};

struct Job {
    name: &'static str,
    title: &'static str,
    description: &'static str,
    /// One optional argument: its name, and what it is.
    argument: Option<(&'static str, &'static str)>,
    goal: &'static str,
    /// The job is offered only if its first step can be done, and the caller has these tools too.
    needs: &'static [&'static str],
    steps: &'static [Step],
    ending: &'static str,
}

/// Ways to do one thing, the best first: a tool, and what to do with it.
type Step = &'static [(&'static str, &'static str)];

const MY_TIERS: Step = &[
    ("get_tiers", "for my tiers"),
    ("tier_status", "for my tiers"),
];

/// Which list holds a player's wins and losses is not documented.
const LEARN_FIELDS: &str = "through query_records with a limit of 1, to learn its fields. If they do \
    not give a date, a casino and what was won or lost, look for the list that does, such as \
    sessions inside the trips or one of its own";

const JOBS: [Job; 5] = [
    Job {
        name: "review_my_tiers",
        title: "Review my tiers",
        description: "Where you stand in each rewards program, and what the next tier takes",
        argument: None,
        goal: "Review my casino loyalty tiers.",
        needs: &[],
        steps: &[
            MY_TIERS,
            &[(
                "get_rewards_program",
                "with each program's name, for its ladder",
            )],
        ],
        ending: "For each program, tell me my tier, its benefits, and what the next tier takes. \
            Say which tiers are not verified.",
    },
    Job {
        name: "prepare_trip",
        title: "Prepare a trip",
        description: "Your tier, offers and past trips for a casino that you plan to visit",
        argument: Some(("casino", "The casino's name")),
        goal: "Help me prepare for a casino trip. If I have not named the casino, ask.",
        needs: &[],
        steps: &[
            &[
                ("get_casino", "for the casino's program and ladder"),
                ("list_trips", "for my past trips"),
                ("get_trips", "for my past trips"),
            ],
            &[("account_overview", "for my tiers, offers and trips")],
            &[("bankroll_status", "for my recorded bankroll")],
        ],
        ending: "Tell me which benefits and offers apply there, and any dates to watch.",
    },
    Job {
        name: "prepare_tax_season",
        title: "Prepare for tax season",
        description: "Your W-2G forms and totals for a tax year",
        argument: Some(("tax_year", "The tax year, such as 2025")),
        goal: "Help me gather my gambling records for a tax return. If I have not given the \
            year, ask.",
        needs: &[],
        steps: &[
            &[("tax_year_summary", "for the year's totals")],
            &[("list_w2g", "for the forms and the names of their fields")],
            &[(
                "query_records",
                "with the tool list_w2g, to pick out the year's forms and total them exactly by \
                 casino",
            )],
            &[(
                "query_sql",
                "to find forms that were entered twice, and forms with no play recorded on their \
                 day in whichever list holds my play. Give it my time_zone, and ask me for that if need be",
            )],
            &[(
                "show_records",
                "if I then want the year's log of play, or its forms, as a spreadsheet. Offer me that",
            )],
            &[(
                "tax_generate_summary",
                "only if I then ask for a report, since it is a write",
            )],
        ],
        ending: "If a result is cut, go on with `offset`. Sum up the year's forms, and point out \
            anything missing or inconsistent. This is record keeping: state no tax rule, \
            and give no tax advice.",
    },
    Job {
        name: "find_status_match",
        title: "Find a status match",
        description: "Where a tier that you hold might be matched by another program",
        argument: Some(("casino", "A casino or program that you want status at")),
        goal: "Help me find a status match.",
        needs: &[],
        steps: &[
            MY_TIERS,
            &[(
                "get_rewards_program",
                "for a program's ladder and any status-match notes",
            )],
            &[("compare_programs", "to put my programs beside the others")],
            &[(
                "find_actions",
                "with \"status match\", for LoyaltyVIP's own suggestions and letters",
            )],
        ],
        ending: "Suggest what to ask for, and where. Tiers of different programs are not \
            equivalent, and only the casino can grant a match.",
    },
    Job {
        name: "review_my_year",
        title: "Review my year",
        description: "A year's net result by month and by casino, and its W-2G forms",
        argument: Some(("year", "The year, such as 2025")),
        goal: "Review a year of my casino records. If I have not given the year, ask.",
        needs: &["show_records"],
        steps: &[
            &[("get_trips", LEARN_FIELDS), ("list_trips", LEARN_FIELDS)],
            &[(
                "show_records",
                "on that list, for the year's net result summed by month",
            )],
            &[("show_records", "for the same, summed by casino")],
            &[(
                "list_w2g",
                "through show_records, for that year's forms with their totals",
            )],
        ],
        ending: "Tell me plainly whether I was up or down, and by how much. W-2G winnings are \
            not my net result, so keep the two apart. Tell me of any rows that were left out.",
    },
];

const GROUND_RULE: &str =
    "Use only what the tools return, and do not urge me to gamble more to reach a tier.";

impl Job {
    /// The steps that the caller can take, or `None` where the job is not offered.
    fn steps(&self, catalog: &Catalog, filter: Filter) -> Option<Vec<String>> {
        if !self.needs.iter().all(|tool| catalog.has(tool, filter)) {
            return None;
        }
        let mut lines = Vec::new();
        for step in self.steps {
            match step.iter().find(|(tool, _)| catalog.has(tool, filter)) {
                Some((tool, what)) => {
                    lines.push(format!("{}. Call {tool} {what}.", lines.len() + 1));
                }
                // Only a later step may be left out.
                None if lines.is_empty() => return None,
                None => {}
            }
        }
        Some(lines)
    }

    fn fields(&self) -> Fields {
        let mut fields = Fields {
            closed: true,
            ..Fields::default()
        };
        if let Some((name, about)) = self.argument {
            let mut schema = Schema::new(Kind::String, about);
            schema.bounds.max_length = Some(200);
            fields.properties.insert(name.to_owned(), schema);
        }
        fields
    }
}

pub fn exists(name: &str) -> bool {
    JOBS.iter().any(|job| job.name == name)
}

pub fn list(catalog: &Catalog, filter: Filter) -> Vec<Prompt> {
    let offered = JOBS
        .iter()
        .filter(|job| job.steps(catalog, filter).is_some());
    let argument = |(name, about)| {
        vec![
            PromptArgument::new(name)
                .with_description(about)
                .with_required(false),
        ]
    };
    offered
        .map(|job| {
            Prompt::new(job.name, Some(job.description), job.argument.map(argument))
                .with_title(job.title)
        })
        .collect()
}

pub fn get(
    request: GetPromptRequestParams,
    catalog: &Catalog,
    filter: Filter,
) -> Result<GetPromptResult, ErrorData> {
    let refuse =
        |message: String| ErrorData::invalid_params(key::redact(&message, None).into_owned(), None);
    let job = JOBS.iter().find(|job| job.name == request.name);
    let Some((job, steps)) = job.and_then(|job| Some((job, job.steps(catalog, filter)?))) else {
        let offered: Vec<_> = list(catalog, filter)
            .into_iter()
            .map(|prompt| prompt.name)
            .collect();
        return Err(refuse(format!(
            "There is no prompt `{}`. The prompts are: {}",
            text::clip(&request.name, 60),
            offered.join(", ")
        )));
    };
    let arguments = read::fields(&job.fields(), request.arguments.unwrap_or_default(), "")
        .map_err(|misfit| refuse(misfit.to_string()))?;
    let mut lines = vec![job.goal.to_owned()];
    for (name, value) in &arguments {
        // A value is shown as a JSON string, so that it stays text whatever it says.
        lines.push(format!("The {} is {value}.", name.replace('_', " ")));
    }
    lines.extend(steps);
    lines.push(format!("{} {GROUND_RULE}", job.ending));
    let message = PromptMessage::new_text(Role::User, key::redact(&lines.join("\n"), None));
    Ok(GetPromptResult::new(vec![message]).with_description(job.description))
}
