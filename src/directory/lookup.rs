//! Takes a name, slug or id, and gives the API's record, or an error that lists the candidates.
//!
//! An exact name is found by the API's search, and any other by the index.

use std::sync::Arc;

use futures_util::future::join_all;

use super::{
    Directory, Indexes, LookupError, State, Wanted,
    candidate::{Candidate, rows_in},
    index::NameIndex,
    indexes::Built,
    matching::Match,
};
use crate::{
    api::{self, CallState, ErrorCode, Reply, Request, Slug, pagination::Paginator},
    util::{json, names::is_filler},
};

const MAX_CANDIDATES_SHOWN: usize = 15;
/// Without a whole index, this many of a name's words are searched for, each by itself.
const MAX_WORDS_SEARCHED: usize = 3;

/// Looks records up for one call, within its deadline.
pub struct RecordFinder<'a> {
    pub indexes: &'a Indexes,
    pub call: &'a CallState,
}

/// The API's own reply for one record.
pub struct FoundRecord {
    pub reply: Reply,
    /// What the name was taken to mean, where it was not exact.
    pub matched: Option<String>,
}

impl FoundRecord {
    pub(super) fn exact(reply: Reply) -> Self {
        Self {
            reply,
            matched: None,
        }
    }
}

/// What a name matches in one directory.
pub(super) struct NameSearch {
    pub directory: Directory,
    pub found: Match,
    /// Whether every record that could match has been seen.
    pub is_whole: bool,
}

/// Rows from the API's search, and whether it may have more.
#[derive(Default)]
pub(super) struct Searched {
    pub rows: Vec<Candidate>,
    is_partial: bool,
}

/// The result of [`RecordFinder::find_exact`].
pub(super) enum ExactLookup {
    Exact(Candidate),
    /// No record has that name, or several do. It holds the API's search, if that was asked.
    NeedsFuzzy(Option<Searched>),
}

impl RecordFinder<'_> {
    /// The casino with this slug, or the clear winner for this name.
    pub async fn casino(&self, wanted: &Wanted) -> Result<FoundRecord, LookupError> {
        if let Some(reply) = self.by_address(Directory::Casinos, wanted).await? {
            return Ok(FoundRecord::exact(reply));
        }
        let casinos = self.find_by_name(Directory::Casinos, wanted).await?;
        match self.fetch_winner(&casinos, wanted).await {
            Some(found) => found,
            None => Err(no_winner(wanted, "casino", &[&casinos])),
        }
    }

    pub(super) async fn fetch(
        &self,
        directory: Directory,
        slug: &Slug,
    ) -> Result<Reply, LookupError> {
        let request = Request::directory_record(directory.path(), slug);
        Ok(self.indexes.api().send(&request, self.call).await?)
    }

    /// The shared index. `None` if it is not built within half of the call's remaining time.
    pub(super) async fn index(&self, directory: Directory) -> Option<Arc<Built>> {
        self.indexes.get(directory, self.call.time_left() / 2).await
    }

    /// The record, if what was typed is its slug or id.
    pub(super) async fn by_address(
        &self,
        directory: Directory,
        wanted: &Wanted,
    ) -> Result<Option<Reply>, LookupError> {
        if let Some((_, slug)) = wanted.surely_in() {
            return self.fetch(directory, &slug).await.map(Some);
        }
        let Some(slug) = wanted.perhaps_slug() else {
            return Ok(None);
        };
        match self.fetch(directory, &slug).await {
            // An id that is no UUID may be called malformed rather than missing.
            Err(LookupError::Api(api::ApiError::Api {
                code: ErrorCode::NotFound | ErrorCode::InvalidRequest,
                ..
            })) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    pub(super) async fn find_by_name(
        &self,
        directory: Directory,
        wanted: &Wanted,
    ) -> Result<NameSearch, LookupError> {
        let exact = self.find_exact(directory, wanted).await?;
        self.find_fuzzy(directory, wanted, exact).await
    }

    /// Looks for the one record with exactly this name, in the cached index or else with one
    /// search. It never builds the index.
    pub(super) async fn find_exact(
        &self,
        directory: Directory,
        wanted: &Wanted,
    ) -> Result<ExactLookup, LookupError> {
        let only_one_in = |index: &NameIndex| {
            let [only] = index.named_exactly(wanted.as_str()).try_into().ok()?;
            Some(ExactLookup::Exact(only))
        };
        if let Some(built) = self.indexes.warm(directory)
            && built.is_whole
        {
            return Ok(only_one_in(&built.index).unwrap_or(ExactLookup::NeedsFuzzy(None)));
        }
        let searched = self.search(directory, wanted.name()).await?;
        // A search that was cut short may have left out a namesake.
        if !searched.is_partial
            && let Some(exact) = only_one_in(&NameIndex::of(searched.rows.iter().cloned()))
        {
            return Ok(exact);
        }
        Ok(ExactLookup::NeedsFuzzy(Some(searched)))
    }

    /// Goes on from [`Self::find_exact`], whose exact match is passed through. Matches the name
    /// against the index, and against the API's searches where the index is partial or out of date.
    pub(super) async fn find_fuzzy(
        &self,
        directory: Directory,
        wanted: &Wanted,
        exact: ExactLookup,
    ) -> Result<NameSearch, LookupError> {
        let searched = match exact {
            ExactLookup::Exact(candidate) => {
                return Ok(NameSearch {
                    directory,
                    found: Match::Exact(candidate),
                    is_whole: true,
                });
            }
            ExactLookup::NeedsFuzzy(searched) => searched,
        };
        let built = self.index(directory).await;
        let found = match &built {
            Some(built) => built.index.find(wanted.as_str()),
            None => Match::None(Vec::new()),
        };
        let has_whole_index = built.as_ref().is_some_and(|built| built.is_whole);
        let searched = match searched {
            Some(searched) => searched,
            None if has_whole_index && !matches!(found, Match::None(_)) => Searched::default(),
            // A record may be newer than the index.
            None => self.search(directory, wanted.name()).await?,
        };
        let is_indexed = |row| built.as_ref().is_some_and(|built| built.index.has(row));
        if has_whole_index && searched.rows.iter().all(is_indexed) {
            return Ok(NameSearch {
                directory,
                found,
                is_whole: true,
            });
        }
        let mut searches = if has_whole_index {
            Vec::new()
        } else {
            self.search_by_word(directory, wanted).await
        };
        searches.push(searched);
        // A search that was not cut short has shown every record with that text in its name.
        let was_seen_whole = searches
            .iter()
            .any(|search| !search.is_partial && !search.rows.is_empty());
        let rows = searches.into_iter().flat_map(|search| search.rows);
        let found = match NameIndex::of(rows.chain(found.into_candidates())).find(wanted.as_str()) {
            Match::Exact(only) | Match::Close(only) if !has_whole_index && !was_seen_whole => {
                Match::Several(vec![only])
            }
            found => found,
        };
        Ok(NameSearch {
            directory,
            found,
            is_whole: has_whole_index,
        })
    }

    /// Fetches the record of an exact or close match. `None` for any other match.
    pub(super) async fn fetch_winner(
        &self,
        lookup: &NameSearch,
        wanted: &Wanted,
    ) -> Option<Result<FoundRecord, LookupError>> {
        let (candidate, matched) = match &lookup.found {
            Match::Exact(candidate) => (candidate, None),
            Match::Close(candidate) => {
                let caveat = if lookup.is_whole {
                    ""
                } else {
                    " Only part of the directory could be read, so others may match too."
                };
                let matched = format!(
                    "{} was taken to mean {}.{caveat}",
                    json::quote(wanted.as_str()),
                    candidate.label()
                );
                (candidate, Some(matched))
            }
            Match::Several(_) | Match::None(_) => return None,
        };
        let reply = self.fetch(lookup.directory, &candidate.slug).await;
        Some(reply.map(|reply| FoundRecord { reply, matched }))
    }

    async fn search(&self, directory: Directory, text: &str) -> Result<Searched, LookupError> {
        self.search_in(directory, Some(text), None).await
    }

    /// The first page of the API's own search.
    pub(super) async fn search_in(
        &self,
        directory: Directory,
        text: Option<&str>,
        state: Option<&State>,
    ) -> Result<Searched, LookupError> {
        let name = match directory {
            Directory::Casinos => "q",
            Directory::Programs => "search",
        };
        let limit = directory.page_size();
        let request = Request::directory_list(
            directory.path(),
            &serde_json::json!({name: text, "state": state, "limit": limit}),
        );
        let reply = self.indexes.api().send(&request, self.call).await?;
        let paginator = Paginator::new(self.indexes.api(), self.call, directory.paging());
        let rows = rows_in(reply.json())?.into_iter();
        Ok(Searched {
            rows: rows
                .filter_map(|row| Candidate::of_row(directory, row.get()))
                .collect(),
            is_partial: !paginator.is_last_page(&request, &reply).await,
        })
    }

    /// One search for each of the name's first few distinctive words. Failed ones are left out.
    async fn search_by_word(&self, directory: Directory, wanted: &Wanted) -> Vec<Searched> {
        let typed = wanted
            .name()
            .split(|c: char| !c.is_alphanumeric())
            .map(str::to_lowercase);
        let distinctive: Vec<_> = typed
            .filter(|word| {
                word.len() > 2 && !is_filler(word, 1) && *word != wanted.name().to_lowercase()
            })
            .take(MAX_WORDS_SEARCHED)
            .collect();
        join_all(distinctive.iter().map(|word| self.search(directory, word)))
            .await
            .into_iter()
            .flatten()
            .collect()
    }
}

/// The candidates to choose from, or else the near misses. A partial view never says that there is
/// no match.
pub(super) fn no_winner(wanted: &Wanted, what: &str, lookups: &[&NameSearch]) -> LookupError {
    let name = json::quote(wanted.as_str());
    let is_whole = lookups.iter().all(|lookup| lookup.is_whole);
    let mut fitting = Vec::new();
    let mut near = Vec::new();
    for lookup in lookups {
        match &lookup.found {
            Match::None(misses) => near.extend(misses),
            found => fitting.extend(found.candidates()),
        }
    }
    if !fitting.is_empty() {
        let how_many = if fitting.len() > 1 {
            "has several matches"
        } else {
            "may mean this one"
        };
        let caveat = if is_whole {
            ""
        } else {
            " Only part of the directory could be read, so there may be others."
        };
        return LookupError::Ambiguous(format!(
            "{name} {how_many}.{caveat} Ask which is meant, then call again with its slug or \
             id:\n{}",
            candidate_lines(&fitting)
        ));
    }
    let near = if near.is_empty() {
        String::new()
    } else {
        let lines = candidate_lines(&near);
        format!(" These are only near, so ask before using one:\n{lines}")
    };
    if is_whole {
        LookupError::NoMatch(format!(
            "No {what} matches {name} (not_found). Check the name, or search the directory.{near}"
        ))
    } else {
        LookupError::Unsure(format!(
            "Only part of the directory could be read, so we cannot tell whether it has {name}. \
             Try again in a minute, or give its exact name or its slug.{near}"
        ))
    }
}

/// One line for each of the first candidates, and then a count of the rest.
fn candidate_lines(all: &[&Candidate]) -> String {
    let mut lines: String = all
        .iter()
        .take(MAX_CANDIDATES_SHOWN)
        .map(|candidate| candidate.line())
        .collect();
    if all.len() > MAX_CANDIDATES_SHOWN {
        lines += &format!(
            "…and {} more; adding the city narrows them.\n",
            all.len() - MAX_CANDIDATES_SHOWN
        );
    }
    lines
}
