//! Finds a casino or a program by name. It never guesses between several.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    api::{CallState, Client, Reply, Request, Slug},
    tools::{Error, ToolRun},
    util::{json, text},
};
use crate::{
    directory::State,
    tools::composed::lists::{ListPrograms, SearchCasinos},
    tools::run::Answer,
};

const MAX_CANDIDATES_SHOWN: usize = 15;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Directory {
    #[default]
    Casinos,
    Programs,
}

impl Directory {
    pub fn path(self) -> &'static str {
        match self {
            Self::Casinos => "/v1/casinos",
            Self::Programs => "/v1/rewards-programs",
        }
    }

    fn page_size(self) -> u32 {
        match self {
            Self::Casinos => 100,
            Self::Programs => 200,
        }
    }

    fn search(self, name: Option<String>, state: Option<State>) -> Request {
        let limit = Some(self.page_size());
        match self {
            Self::Casinos => Request::directory_list(
                self.path(),
                &SearchCasinos { q: name, state, limit, ..Default::default() },
            ),
            Self::Programs => Request::directory_list(
                self.path(),
                &ListPrograms { search: name, limit, ..Default::default() },
            ),
        }
    }

    pub(super) async fn fetch(self, run: &ToolRun, slug: &Slug) -> Result<Reply, Error> {
        run.send(&Request::directory_record(self.path(), slug)).await
    }
}

// A name, a slug or an id. Not a doc comment, which would go into schemas.
#[derive(Clone, Deserialize, Serialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(extend("maxLength" = 200))]
pub struct Wanted(String);

impl TryFrom<String> for Wanted {
    type Error = &'static str;

    fn try_from(given: String) -> Result<Self, Self::Error> {
        let given = text::setting(&given).unwrap_or_default().replace('’', "'");
        let is_like_a_path =
            given.starts_with('/') || given.contains("..") || given.contains(['\\', '%', '?']);
        let is_name =
            given.contains(char::is_alphanumeric) && !given.contains(char::is_control) && !is_like_a_path;
        is_name.then_some(Self(given)).ok_or("must be a name, a slug or an id, and not a path or a URL")
    }
}

impl Wanted {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The directory that it surely is a slug or id of: a UUID, or a slug such as `bellagio-nv-880e8400`.
    pub fn surely_in(&self) -> Option<(Directory, Slug)> {
        let slug = Slug::try_from(self.0.to_ascii_lowercase()).ok()?;
        let ends_in_hex =
            |(_, end): (&str, &str)| end.len() == 8 && end.chars().all(|c| c.is_ascii_hexdigit());
        if self.0.len() == 36 && uuid::Uuid::try_parse(&self.0).is_ok() {
            Some((Directory::Programs, slug))
        } else {
            self.0.rsplit_once('-').is_some_and(ends_in_hex).then_some((Directory::Casinos, slug))
        }
    }

    /// The slug that it may be, though it may be a name in lower case too.
    pub fn perhaps_slug(&self) -> Option<Slug> {
        Slug::try_from(self.0.clone()).ok().filter(|_| !self.0.contains(char::is_uppercase))
    }

    fn name(&self) -> &str {
        without_article(&self.0)
    }

    pub fn no_match(&self, what: &str) -> Error {
        let name = json::quote(&self.0);
        Error::NoMatch(format!(
            "No {what} matches {name} (not_found). Try a shorter part of the name, or search the directory"
        ))
    }
}

fn without_article(name: &str) -> &str {
    name.split_once(' ').filter(|(first, _)| first.eq_ignore_ascii_case("the")).map_or(name, |(_, rest)| rest)
}

/// The documented fields of a Casino or a Program that tell it from its namesakes.
#[derive(Deserialize)]
#[serde(untagged)]
pub enum Candidate {
    Casino { slug: Slug, name: String, city: Option<String>, state: Option<String> },
    Program { id: Slug, program_name: String, brand: Option<String>, region: Option<String> },
}

impl Candidate {
    fn name(&self) -> &str {
        let (Self::Casino { name, .. } | Self::Program { program_name: name, .. }) = self;
        name
    }

    pub fn address(&self) -> (Directory, &Slug) {
        match self {
            Self::Casino { slug, .. } => (Directory::Casinos, slug),
            Self::Program { id, .. } => (Directory::Programs, id),
        }
    }

    fn line(&self) -> String {
        let (about, label) = match self {
            Self::Casino { city, state, .. } => ([city, state], "slug"),
            Self::Program { brand, region, .. } => ([brand, region], "id"),
        };
        let about: String =
            about.into_iter().flatten().map(|part| format!(", {}", text::clip(part, 60))).collect();
        format!("- {}{about}: {label} {}\n", text::clip(self.name(), 100), self.address().1.as_str())
    }
}

#[derive(Default, Deserialize)]
pub struct Matches {
    #[serde(rename = "data")]
    pub candidates: Vec<Candidate>,
    /// The page was full, so there may be namesakes that we have not seen.
    #[serde(skip)]
    partial: bool,
}

impl Matches {
    pub async fn of(run: &ToolRun, directory: Directory, wanted: &Wanted) -> Result<Self, Error> {
        // In `paper-moth` the hyphen stands for a space, and in `ho-chunk` for itself. One word finds either.
        let word = wanted
            .perhaps_slug()
            .and(wanted.0.split('-').max_by_key(|word| word.len()))
            .filter(|word| *word != wanted.0);
        let search = directory.search(Some(word.unwrap_or(wanted.name()).to_owned()), None);
        let mut matches = Self::read(directory, &run.send(&search).await?)?;
        matches.candidates.retain(|candidate| {
            word.is_none() || text::fold(candidate.name()).contains(&text::fold(&wanted.0))
        });
        Ok(matches)
    }

    fn read(directory: Directory, reply: &Reply) -> Result<Self, Error> {
        let matches: Self = serde_json::from_str(reply.json()).map_err(Error::shape)?;
        Ok(Self { partial: matches.candidates.len() >= directory.page_size() as usize, ..matches })
    }

    pub fn named_exactly(&self, wanted: &Wanted) -> Vec<&Candidate> {
        let name = text::fold(wanted.name());
        self.candidates
            .iter()
            .filter(|candidate| text::fold(without_article(candidate.name())) == name)
            .collect()
    }

    /// The exact match, or else the only match.
    pub fn best(&self, wanted: &Wanted) -> Option<&Candidate> {
        match (self.named_exactly(wanted).as_slice(), self.candidates.as_slice()) {
            _ if self.partial => None,
            ([exact], _) => Some(exact),
            (_, [only]) => Some(only),
            _ => None,
        }
    }
}

pub fn ambiguous<'a>(wanted: &Wanted, candidates: impl Iterator<Item = &'a Candidate>) -> Error {
    let mut lines: Vec<_> = candidates.map(Candidate::line).collect();
    if lines.len() > MAX_CANDIDATES_SHOWN {
        let more = lines.len() - MAX_CANDIDATES_SHOWN;
        lines.truncate(MAX_CANDIDATES_SHOWN);
        lines.push(format!("…and at least {more} more; a longer name narrows them.\n"));
    }
    let name = json::quote(wanted.as_str());
    Error::Ambiguous(format!(
        "{name} has several matches. Ask which is meant, then call again with its slug or id:\n{}",
        lines.concat()
    ))
}

/// The API's own reply for the one record that is wanted.
pub async fn record(run: ToolRun, directory: Directory, wanted: Wanted) -> Result<Answer, Error> {
    json_of(run, directory, wanted).await.map(Answer::read)
}

async fn json_of(run: ToolRun, directory: Directory, wanted: Wanted) -> Result<String, Error> {
    if let Some((_, slug)) = wanted.surely_in() {
        return Ok(directory.fetch(&run, &slug).await?.into_json());
    }
    let mut not_found = None;
    if let Some(slug) = wanted.perhaps_slug() {
        match directory.fetch(&run, &slug).await {
            Err(error) if is_no_such_slug(&error) => not_found = Some(error),
            outcome => return outcome.map(Reply::into_json),
        }
    }
    let matches = Matches::of(&run, directory, &wanted).await?;
    match matches.best(&wanted) {
        Some(best) => Ok(directory.fetch(&run, best.address().1).await?.into_json()),
        None if matches.candidates.is_empty() => {
            let what = if directory == Directory::Casinos { "casino" } else { "rewards program" };
            Err(not_found.filter(Error::is_not_found).unwrap_or_else(|| wanted.no_match(what)))
        }
        None => Err(ambiguous(&wanted, matches.candidates.iter())),
    }
}

/// An id that is no UUID may be called malformed rather than missing.
fn is_no_such_slug(error: &Error) -> bool {
    error.is_not_found() || error.label() == "invalid_request"
}

/// Slugs or ids for what has been typed so far, which may be the start of a name or of a slug.
pub async fn suggest(
    api: &Client,
    call: &CallState,
    directory: Directory,
    typed: &str,
    state: Option<State>,
) -> Vec<String> {
    let first_word = text::words(typed).into_iter().next();
    let reply = api.send(&directory.search(first_word, state), call).await;
    let matches = reply.ok().and_then(|reply| Matches::read(directory, &reply).ok()).unwrap_or_default();
    let typed = text::fold(typed);
    let fits = |candidate: &&Candidate| {
        [candidate.name(), candidate.address().1.as_str()]
            .iter()
            .any(|text| text::fold(text).contains(&typed))
    };
    matches
        .candidates
        .iter()
        .filter(fits)
        .map(|candidate| candidate.address().1.as_str().to_owned())
        .collect()
}
