//! Lists of names in; those that are actions out, each with its endpoint, and why each other list
//! is passed over.
//!
//! An action is *proved* by an example request, or by being known already. A list that holds a
//! proved action is a list of actions, and shows how this text writes them. Other lists follow if
//! their label or their names say so.

use std::{
    collections::{HashMap, HashSet},
    fmt,
};

use super::{
    Prose,
    label::{self, ListSubject},
    list::{ListForm, NameEntry, NameList},
    missed, names,
    paths::ApiPath,
    scan::joiner,
};
use crate::{
    actions::{effect::Evidence, verbs},
    api::Endpoint,
    util::text,
};

const MAX_NAMES_SHOWN: usize = 4;
const MAX_MISSES_SHOWN: usize = 100;

/// The endpoints on which each name is known to be an action.
pub type Known<'a> = HashMap<&'a str, Vec<Endpoint>>;

pub struct ChosenEntry<'a> {
    pub endpoint: Endpoint,
    pub entry: &'a NameEntry,
    /// What the headings and labels above it state.
    pub stated_above: &'a Evidence,
}

/// Names that stand together in a text, and were not taken for actions.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PassedOver {
    /// The heading or label above them.
    title: String,
    names: Vec<String>,
    why: Reason,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
enum Reason {
    #[error("it is about another path")]
    OtherPath,
    #[error("its heading says that these are not there for a player to call")]
    Unavailable,
    #[error("it seems to list fields, codes or the like")]
    OtherThings,
    #[error("no example request, known action or heading shows that these are actions")]
    Unproved,
    #[error("these look like actions, but stand in no list that was understood")]
    InNoList,
    #[error("they stand beside actions, but their names do not show that they are actions too")]
    BesideActions,
    #[error("its label names something that has an address of its own")]
    OtherService,
}

impl PassedOver {
    /// Whether it may well hold an action, which then has no tool.
    pub fn may_be_a_miss(&self) -> bool {
        let is_like_an_action =
            |name: &String| joiner(name).is_some() && names::may_be_an_action(name);
        match self.why {
            Reason::InNoList | Reason::BesideActions => true,
            Reason::Unproved | Reason::OtherService => self.names.iter().any(is_like_an_action),
            Reason::OtherPath | Reason::Unavailable | Reason::OtherThings => false,
        }
    }
}

impl fmt::Display for PassedOver {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let most = if self.may_be_a_miss() {
            MAX_MISSES_SHOWN
        } else {
            MAX_NAMES_SHOWN
        };
        let (shown, more) = self.names.split_at(self.names.len().min(most));
        f.write_str(&shown.join(", "))?;
        if !more.is_empty() {
            write!(f, " and {} more", more.len())?;
        }
        if !self.title.is_empty() {
            let title = text::clip(self.title.trim_end_matches(':'), 60);
            write!(f, ", under \"{title}\"")?;
        }
        write!(f, ": {}", self.why)
    }
}

/// The actions come in the text's order, but for those that only an example names, which come last.
pub fn choose<'a>(prose: &'a Prose, known: &Known<'a>) -> (Vec<ChosenEntry<'a>>, Vec<PassedOver>) {
    let judge = Judge::of(prose, known);
    let (mut chosen, mut refused) = (Vec::new(), Vec::new());
    for list in &prose.lists {
        let of_list = judge.endpoint_of_list(list);
        let mut left = Vec::new();
        for entry in &list.entries {
            if !judge.is_a_candidate(entry, list) {
                continue;
            }
            match judge.endpoint_of_entry(entry, list, of_list) {
                Ok(endpoint) => chosen.push(ChosenEntry {
                    endpoint,
                    entry,
                    stated_above: &list.context.stated,
                }),
                Err(why) => left.push((entry.name.as_str(), why)),
            }
        }
        refused.push((list, left));
    }
    chosen.sort_by_key(|chosen| chosen.entry.is_only_an_example);
    let mut accounted_for: HashSet<_> = chosen
        .iter()
        .map(|chosen| chosen.entry.name.as_str())
        .collect();
    let mut passed_over = Vec::new();
    for (list, mut left) in refused {
        left.retain(|(name, _)| !known.contains_key(name) && accounted_for.insert(name));
        let Some((_, why)) = left.first() else {
            continue;
        };
        let names = left.iter().map(|(name, _)| (*name).to_owned()).collect();
        passed_over.push(PassedOver {
            title: list.context.title.clone(),
            names,
            why: *why,
        });
    }
    accounted_for.extend(known.keys());
    for (heading, names) in missed::by_heading(prose, &accounted_for) {
        passed_over.push(PassedOver {
            title: heading.to_owned(),
            names: names.into_iter().map(str::to_owned).collect(),
            why: Reason::InNoList,
        });
    }
    (chosen, passed_over)
}

/// What the proved actions show of a whole text.
struct Judge<'a> {
    known: Known<'a>,
    /// The endpoint of an action for which the text gives none.
    usual_endpoint: Option<Endpoint>,
    /// Whether a request with a placeholder shows how the text's actions are sent.
    has_a_pattern: bool,
    /// The forms and places of the lists with a proved action, and how their names join words. A
    /// table's form includes its column's title.
    forms: HashSet<(ListForm, &'a str)>,
    sections: HashSet<usize>,
    bullet_lists: HashMap<usize, Endpoint>,
    joiners: HashSet<Option<char>>,
}

impl<'a> Judge<'a> {
    fn of(prose: &'a Prose, known: &Known<'a>) -> Self {
        let mut judge = Self {
            known: known.clone(),
            usual_endpoint: None,
            forms: HashSet::new(),
            sections: HashSet::new(),
            bullet_lists: HashMap::new(),
            has_a_pattern: prose.pattern.is_some(),
            joiners: HashSet::new(),
        };
        let of_known = prose
            .lists
            .iter()
            .filter_map(|list| judge.proved_endpoint(list))
            .min();
        let declared = prose.paths.iter().filter_map(|path| path.endpoint()).min();
        judge.usual_endpoint = of_known
            .or(declared)
            .or(prose.pattern.and_then(|pattern| pattern.endpoint));
        if prose.paths.is_empty() {
            judge.usual_endpoint.get_or_insert(Endpoint::Player);
        }
        for list in &prose.lists {
            for entry in &list.entries {
                if let Some(ApiPath::Endpoint(endpoint)) = judge.path_of_example(entry, list) {
                    let endpoints = judge.known.entry(&entry.name).or_default();
                    if !endpoints.contains(&endpoint) {
                        endpoints.push(endpoint);
                    }
                }
            }
        }
        for list in &prose.lists {
            let Some(endpoint) = judge.proved_endpoint(list) else {
                continue;
            };
            judge.usual_endpoint.get_or_insert(endpoint);
            judge.forms.insert((list.form, &list.column));
            if list.form != ListForm::Examples {
                judge
                    .bullet_lists
                    .extend(list.context.bullet_list.zip(Some(endpoint)));
            }
            judge.sections.insert(list.context.section);
            judge
                .joiners
                .extend(list.entries.iter().map(|entry| joiner(&entry.name)));
        }
        judge
    }

    /// Where an entry's example is sent. An example with no address and no name above it may be
    /// only a pattern.
    fn path_of_example(&self, entry: &NameEntry, list: &NameList) -> Option<ApiPath> {
        entry.examples().next()?;
        let context = &list.context;
        // Under "Errors" an example may be wrong on purpose, and under "Webhooks" it is what the
        // vendor sends.
        let is_posted_and_named =
            !entry.is_only_an_example && entry.examples().any(|example| example.path.is_some());
        let is_in_doubt = context.subject == ListSubject::OtherThings
            && !is_posted_and_named
            && !names::is_surely_an_action(&entry.name);
        if is_in_doubt || context.subject == ListSubject::Unavailable {
            return None;
        }
        if let Some(path) = entry.examples().find_map(|example| example.path) {
            return Some(path);
        }
        if entry.path.is_some() {
            return entry.path;
        }
        if context.is_path_firm && context.path.is_some() {
            return context.path;
        }
        if entry.is_only_an_example && !context.is_under_actions {
            return None;
        }
        context
            .path
            .and_then(ApiPath::endpoint)
            .or(self.usual_endpoint)
            .map(ApiPath::Endpoint)
    }

    /// The list's endpoint, if a proved action in it shows that it is a list of actions.
    fn proved_endpoint(&self, list: &NameList) -> Option<Endpoint> {
        let context = &list.context;
        let is_known = |entry: &NameEntry| self.known.contains_key(entry.name.as_str());
        // A word such as `search` may be an action here and a parameter there, and `tier_status`
        // may be a field.
        let is_proved = match context.subject {
            ListSubject::Unavailable => false,
            ListSubject::OtherThings => most(list, |entry| {
                is_known(entry) || names::is_surely_an_action(&entry.name)
            }),
            _ => {
                most(list, is_known)
                    || list
                        .entries
                        .iter()
                        .any(|entry| is_known(entry) && joiner(&entry.name).is_some())
            }
        };
        if !is_proved || is_mostly_reserved(list) {
            return None;
        }
        let by_votes = self.commonest_endpoint(list)?;
        match context.path {
            Some(path) if context.is_path_firm => path.endpoint(),
            _ => Some(by_votes),
        }
    }

    /// The endpoint that has most of the list's known names, or the first of those that tie.
    fn commonest_endpoint(&self, list: &NameList) -> Option<Endpoint> {
        let of_entry = |entry: &NameEntry| self.known.get(entry.name.as_str());
        let known: Vec<_> = list.entries.iter().filter_map(of_entry).flatten().collect();
        let votes = |endpoint: &Endpoint| known.iter().filter(|other| **other == endpoint).count();
        let commonest = Endpoint::ALL.into_iter().rev().max_by_key(votes)?;
        (votes(&commonest) > 0).then_some(commonest)
    }

    fn endpoint_of_list(&self, list: &NameList) -> Result<Endpoint, Reason> {
        if let Some(endpoint) = self.proved_endpoint(list) {
            return Ok(endpoint);
        }
        let context = &list.context;
        if context.is_of_another_service {
            return Err(Reason::OtherService);
        } else if context.path == Some(ApiPath::Other)
            && (context.is_path_firm || self.forms.is_empty())
        {
            return Err(Reason::OtherPath);
        }
        let named = context
            .path
            .and_then(ApiPath::endpoint)
            .or(list.entries.iter().find_map(|entry| entry.path?.endpoint()));
        let has_the_form = self.has_the_form_of(list);
        let beside = context
            .bullet_list
            .and_then(|number| self.bullet_lists.get(&number).copied());
        let is_near = context.is_path_firm
            || context.is_under_actions
            || self.sections.contains(&context.section);
        let is_spelled_alike =
            |entry: &NameEntry| is_near || self.joiners.contains(&joiner(&entry.name));
        let is_actions = match context.subject {
            ListSubject::Unavailable => return Err(Reason::Unavailable),
            _ if is_mostly_reserved(list) => return Err(Reason::OtherThings),
            _ if !has_the_form && is_a_table_of_values(list) => return Err(Reason::OtherThings),
            ListSubject::Nothing if is_in_plain_words(list) => {
                self.sections.contains(&context.section) && are_mostly_verbs(list)
            }
            ListSubject::Nothing | ListSubject::OtherThings
                if beside.is_some() && list.form == ListForm::Sentence =>
            {
                match (may_join_actions(list), context.subject) {
                    (true, _) => true,
                    (false, ListSubject::Nothing) => return Err(Reason::BesideActions),
                    (false, _) => return Err(Reason::OtherThings),
                }
            }
            ListSubject::Actions => named.is_some() || !self.forms.is_empty() || self.has_a_pattern,
            // "Events" and "Settings" may be what a group of actions is about.
            ListSubject::OtherThings => {
                let is_sure = |entry: &NameEntry| {
                    is_spelled_alike(entry) && names::is_surely_an_action(&entry.name)
                };
                if !has_the_form || !most(list, is_sure) {
                    return Err(Reason::OtherThings);
                }
                true
            }
            ListSubject::Nothing if is_near && has_the_form => {
                list.entries.iter().any(looks_like_an_action)
            }
            ListSubject::Nothing => {
                (is_near || has_the_form)
                    && list.form != ListForm::Examples
                    && most(list, |entry| {
                        is_spelled_alike(entry) && looks_like_an_action(entry)
                    })
            }
        };
        if !is_actions {
            return Err(Reason::Unproved);
        }
        named
            .or(beside)
            .or(self.usual_endpoint)
            .ok_or(Reason::Unproved)
    }

    /// A table with another title than the proved ones needs names that are spelled as theirs are.
    fn has_the_form_of(&self, list: &NameList) -> bool {
        let are_identifiers = list
            .entries
            .iter()
            .all(|entry| joiner(&entry.name).is_some());
        let is_like = |(form, column): &(ListForm, &str)| {
            *form == list.form && (*column == list.column || are_identifiers)
        };
        list.form != ListForm::Examples && self.forms.iter().any(is_like)
    }

    /// A reserved word is no action, nor is a bare plain word among names in backticks.
    fn is_a_candidate(&self, entry: &NameEntry, list: &NameList) -> bool {
        let is_stray = list.form == ListForm::Lines
            && !entry.is_marked
            && entry.stretch.text.is_empty()
            && list
                .entries
                .first()
                .is_some_and(|first| first.is_marked && !first.stretch.text.is_empty());
        self.known.contains_key(entry.name.as_str())
            || !(names::is_reserved(&entry.name) || is_stray)
    }

    fn endpoint_of_entry(
        &self,
        entry: &NameEntry,
        list: &NameList,
        of_list: Result<Endpoint, Reason>,
    ) -> Result<Endpoint, Reason> {
        if let Some(path) = self.path_of_example(entry, list) {
            return path.endpoint().ok_or(Reason::OtherPath);
        }
        if entry.path == Some(ApiPath::Other) {
            return Err(Reason::OtherPath);
        }
        let of_list = of_list?;
        if let Some(ApiPath::Endpoint(own)) = entry.path {
            return Ok(own);
        }
        match self.known.get(entry.name.as_str()) {
            Some(endpoints) if !list.context.is_path_firm && !endpoints.contains(&of_list) => {
                Ok(endpoints.first().copied().unwrap_or(of_list))
            }
            _ => Ok(of_list),
        }
    }
}

/// Whether more than half of a list's entries pass the test.
fn most(list: &NameList, test: impl Fn(&NameEntry) -> bool) -> bool {
    2 * list.entries.iter().filter(|entry| test(entry)).count() > list.entries.len()
}

fn is_mostly_reserved(list: &NameList) -> bool {
    most(list, |entry| names::is_reserved(&entry.name))
}

/// Plain words under a title of their own, such as "Game", are an argument's values.
fn is_a_table_of_values(list: &NameList) -> bool {
    !list.column.is_empty()
        && label::subject(&list.column) != ListSubject::Actions
        && list
            .entries
            .iter()
            .all(|entry| joiner(&entry.name).is_none())
        && !most(list, looks_like_an_action)
}

/// Whether a labelled bullet among bullets of actions is one of them, and not "Games" or "Sorting".
fn may_join_actions(list: &NameList) -> bool {
    let mut all = list.entries.iter().map(|entry| entry.name.as_str());
    if all.clone().any(names::is_surely_an_action) {
        return true;
    }
    list.context.subject == ListSubject::Nothing
        && !all.clone().any(names::is_surely_a_field)
        && (all.all(|name| joiner(name).is_some()) || list.entries.iter().any(looks_like_an_action))
}

/// "Public: ping, register" has the form of any sentence that lists things, so half must be verbs.
fn are_mostly_verbs(list: &NameList) -> bool {
    !most(list, |entry| !looks_like_an_action(entry))
        && !list.entries.iter().any(|entry| entry.name.ends_with("ed"))
}

fn is_in_plain_words(list: &NameList) -> bool {
    list.form == ListForm::Sentence && list.entries.iter().all(|entry| !entry.is_marked)
}

fn looks_like_an_action(entry: &NameEntry) -> bool {
    let first_word = text::words(entry.stretch.text.split(' ').next().unwrap_or_default()).pop();
    names::may_be_an_action(&entry.name)
        || entry.stretch.evidence.states_an_effect()
        || entry.stretch.text.starts_with("`(")
        || entry.stretch.text.starts_with("`{")
        || first_word.is_some_and(|word| verbs::in_present_tense(&word, verbs::is_verb))
}
