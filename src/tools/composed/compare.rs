//! `compare_programs`: several tier ladders side by side.

use futures_util::future::{OptionFuture, join_all};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, value::RawValue};

use super::lookup::{self, Directory, Matches, Wanted};
use crate::{
    api::{Reply, Slug},
    schema::read,
    tools::{Error, ToolRun},
    util::json,
};

const NOTE: &str = "Tiers are lined up by each program's own level number. That does not make tiers of different \
                    programs equivalent. Confirm an unverified tier with the casino.";

#[derive(Deserialize, JsonSchema)]
pub struct Arguments {
    /// Casinos or programs, each by name, slug or id.
    #[schemars(length(min = 2, max = 6))]
    programs: Vec<Wanted>,
}

#[derive(Serialize, JsonSchema)]
pub struct Comparison {
    note: &'static str,
    programs: Vec<Compared>,
    levels: Vec<Level>,
}

#[derive(Default, Serialize, JsonSchema)]
struct Compared {
    asked: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    casino: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    program: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    note: Option<&'static str>,
}

#[derive(Serialize, JsonSchema)]
struct Level {
    #[serde(skip_serializing_if = "Option::is_none")]
    level: Option<serde_json::Number>,
    tiers: Vec<Rung>,
}

#[derive(Serialize, JsonSchema)]
struct Rung {
    /// Its entry in `programs`.
    asked: String,
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    qualification: Option<String>,
    // The API's list of anything, as sent. A portable schema has no type for that.
    #[schemars(skip)]
    #[serde(skip_serializing_if = "Option::is_none")]
    benefits: Option<Box<RawValue>>,
    verified: bool,
}

/// The documented fields of a casino or a program with its ladder.
#[derive(Default, Deserialize)]
struct Record {
    id: Option<Value>,
    name: Option<String>,
    program_name: Option<String>,
    rewards_program: Option<Box<Record>>,
    tiers: Option<Vec<Tier>>,
}

#[derive(Deserialize)]
struct Tier {
    name: String,
    #[serde(default)]
    level: Value,
    qualification: Option<String>,
    benefits: Option<Box<RawValue>>,
    verified: Option<bool>,
}

pub async fn run(run: ToolRun, Arguments { programs }: Arguments) -> Result<Comparison, Error> {
    let records = join_all(programs.iter().map(|wanted| find(&run, wanted))).await;
    let mut comparison = Comparison { note: NOTE, programs: Vec::new(), levels: Vec::new() };
    for (wanted, record) in programs.iter().zip(records) {
        let asked = wanted.as_str().to_owned();
        let compared = match record {
            Ok(record) => comparison.add(asked, record),
            Err(error) => Compared { asked, error: Some(run.explain(&error)), ..Compared::default() },
        };
        comparison.programs.push(compared);
    }
    let failed = comparison
        .programs
        .iter()
        .filter_map(|entry| Some(format!("{}: {}", json::quote(&entry.asked), entry.error.as_ref()?)));
    let failed: Vec<_> = failed.collect();
    if programs.len() - failed.len() < 2 {
        return Err(Error::Incomplete(format!(
            "Fewer than two were found, so nothing was compared.\n{}",
            failed.join("\n")
        )));
    }
    let rank = |level: &Level| level.level.as_ref().and_then(serde_json::Number::as_f64).unwrap_or(f64::MAX);
    comparison.levels.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
    Ok(comparison)
}

impl Comparison {
    fn add(&mut self, asked: String, record: Record) -> Compared {
        let program = *record.rewards_program.unwrap_or_default();
        let tiers = record.tiers.or(program.tiers).unwrap_or_default();
        let note = tiers.is_empty().then_some("The directory has no tier ladder for it.");
        for Tier { name, level, qualification, benefits, verified } in tiers {
            let level = read::number(&level);
            let rung = Rung {
                asked: asked.clone(),
                name,
                qualification,
                benefits,
                verified: verified == Some(true),
            };
            match self.levels.iter_mut().find(|known| known.level == level) {
                Some(known) => known.tiers.push(rung),
                None => self.levels.push(Level { level, tiers: vec![rung] }),
            }
        }
        let casino = record.name.filter(|_| record.program_name.is_none());
        Compared { asked, casino, program: record.program_name.or(program.program_name), error: None, note }
    }
}

/// At most two round trips: everything that the text may be is asked at once, and then the record.
async fn find(run: &ToolRun, wanted: &Wanted) -> Result<Record, Error> {
    if let Some((directory, slug)) = wanted.surely_in() {
        return fetch(run, (directory, &slug)).await;
    }
    let slug = wanted.perhaps_slug();
    let as_slug_of = |directory| OptionFuture::from(slug.as_ref().map(|slug| fetch(run, (directory, slug))));
    let (as_casino, as_program, casinos, programs) = tokio::join!(
        as_slug_of(Directory::Casinos),
        as_slug_of(Directory::Programs),
        Matches::of(run, Directory::Casinos, wanted),
        Matches::of(run, Directory::Programs, wanted),
    );
    if let Some(record) = as_casino.into_iter().chain(as_program).find_map(Result::ok) {
        return Ok(record);
    }
    let casinos = casinos?;
    let best_casino = casinos.best(wanted);
    if !casinos.named_exactly(wanted).is_empty() {
        let best = best_casino.ok_or_else(|| lookup::ambiguous(wanted, casinos.candidates.iter()))?;
        return fetch(run, best.address()).await;
    }
    let programs = programs?;
    let ambiguous = || lookup::ambiguous(wanted, casinos.candidates.iter().chain(&programs.candidates));
    let program_is_meant = casinos.candidates.is_empty() || !programs.named_exactly(wanted).is_empty();
    match (best_casino, programs.best(wanted)) {
        (_, Some(program)) if program_is_meant => fetch(run, program.address()).await,
        // "Wynn" may match a casino and a program. It is one answer only if that is the casino's own program.
        (Some(casino), _) => {
            let record = fetch(run, casino.address()).await?;
            let own = record.rewards_program.as_ref().and_then(|program| program.id.as_ref()?.as_str());
            let is_own = programs.candidates.iter().all(|program| Some(program.address().1.as_str()) == own);
            if is_own { Ok(record) } else { Err(ambiguous()) }
        }
        _ if casinos.candidates.is_empty() && programs.candidates.is_empty() => {
            Err(wanted.no_match("casino or rewards program"))
        }
        _ => Err(ambiguous()),
    }
}

async fn fetch(run: &ToolRun, (directory, slug): (Directory, &Slug)) -> Result<Record, Error> {
    #[derive(Deserialize)]
    struct Found {
        data: Record,
    }
    let reply: Reply = directory.fetch(run, slug).await?;
    serde_json::from_str(reply.json()).map(|Found { data }| data).map_err(Error::shape)
}
