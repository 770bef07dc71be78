//! Decides which lists of names are an endpoint's actions. When in doubt, a list is not.
//!
//! A list that holds a known action is an *anchor*: it shows the form in which this text lists actions. Lists of that
//! form follow it, unless their labels or their names say that they are something else.

use std::collections::{HashMap, HashSet};

use super::{
    Entry, Prose,
    forms::Form,
    scan::{self, NEVER_ACTIONS, Topic},
    walk::List,
    wording::Claim,
};
use crate::{
    actions::{Place, verbs},
    api::Endpoint,
    util::text::{self, WordSet},
};

/// How the names of fields, events and error codes end.
static NOT_DEEDS: WordSet = WordSet::new(
    "at id date time type amount url count name failed failure error denied required exceeded expired invalid missing found \
     conflict locked limited unavailable timeout mismatch created updated deleted removed changed",
);
static VIEWS: WordSet =
    WordSet::new("status summary dashboard history report overview stats list info details");

/// The endpoints on which each name is known to be an action.
pub type Known<'a> = HashMap<&'a str, Vec<Endpoint>>;

/// How a name joins its words. An API keeps to one way, and a library's functions often take another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Spelling {
    Dotted,
    Underscored,
    Humped,
    Plain,
}

impl Spelling {
    fn of(entry: &Entry) -> Self {
        match &entry.name {
            name if name.contains('.') => Self::Dotted,
            name if name.contains('_') => Self::Underscored,
            name if name.contains(char::is_uppercase) => Self::Humped,
            _ => Self::Plain,
        }
    }
}

/// What the anchors show.
#[derive(Default)]
struct Anchors {
    forms: HashSet<Form>,
    spellings: HashSet<Spelling>,
    /// The sections in which an anchor is a list in a sentence, as one group among several often is.
    inline_sections: HashSet<usize>,
    /// The endpoint of the anchors in each section about actions. `None` stands for the whole text.
    endpoints: HashMap<Option<usize>, Endpoint>,
    /// How often a word starts the names beside the known ones.
    first_words: HashMap<String, usize>,
}

/// Each entry that is an action, with its endpoint and where it was read.
pub fn choose(prose: &Prose, known: &Known) -> Vec<(Endpoint, Place, Entry)> {
    let lists: Vec<_> = prose
        .lists
        .iter()
        .filter(|list| could_be_actions(list))
        .map(|list| (list, anchored_on(list, known)))
        .collect();
    let mut anchors = Anchors::default();
    for (list, endpoint) in lists.iter().filter_map(|(list, endpoint)| Some((list, (*endpoint)?))) {
        anchors.note(list, endpoint, known);
    }
    let chosen = lists
        .iter()
        .filter_map(|(list, anchor)| Some((*list, anchor.or_else(|| anchors.endpoint_of_sibling(list))?)));
    chosen.flat_map(|(list, endpoint)| actions_of(list, endpoint, known)).collect()
}

fn could_be_actions(list: &List) -> bool {
    let others = list
        .entries
        .iter()
        .filter(|entry| {
            NEVER_ACTIONS.has(&entry.name) || (ends_like_a_field(entry) && !starts_with_verb(entry))
        })
        .count();
    list.around.claim != Claim::OfThePast && 2 * others < list.entries.len()
}

/// The list's endpoint, if a known action in it shows that it is a list of actions.
fn anchored_on(list: &List, known: &Known) -> Option<Endpoint> {
    let named: Vec<_> =
        list.entries.iter().filter_map(|entry| Some((entry, known.get(entry.name.as_str())?))).collect();
    // A word such as `search` may be an action here and a parameter there.
    let is_sure =
        named.iter().any(|(entry, _)| scan::is_compound(&entry.name)) || 2 * named.len() > list.entries.len();
    // `tier_status` may be a field too, so under "Fields" the other names must bear it out.
    let is_borne_out = list.around.claim != Claim::SomethingElse
        || share(list, |entry| known.contains_key(entry.name.as_str()) || starts_with_verb(entry)) >= 0.66;
    if !is_sure || !is_borne_out {
        return None;
    }
    let votes =
        |endpoint: &Endpoint| named.iter().filter(|(_, endpoints)| endpoints.contains(endpoint)).count();
    let around = list
        .around
        .topic
        .and_then(Topic::endpoint)
        .filter(|endpoint| list.around.is_topic_firm || votes(endpoint) > 0);
    around.or(Endpoint::ALL.into_iter().rev().max_by_key(votes))
}

impl Anchors {
    fn note(&mut self, list: &List, endpoint: Endpoint, known: &Known) {
        self.forms.insert(list.form);
        self.inline_sections.extend((list.form == Form::Inline).then_some(list.section));
        self.spellings.extend(list.entries.iter().map(Spelling::of));
        for home in [list.around.home, None] {
            let noted = self.endpoints.entry(home).or_insert(endpoint);
            *noted = endpoint.min(*noted);
        }
        for entry in list.entries.iter().filter(|entry| !known.contains_key(entry.name.as_str())) {
            *self.first_words.entry(first_word(entry)).or_default() += 1;
        }
    }

    fn endpoint_of_sibling(&self, list: &List) -> Option<Endpoint> {
        let around = &list.around;
        let named =
            around.topic.and_then(Topic::endpoint).or(list.entries.iter().find_map(|entry| entry.endpoint));
        let at_home = around.home.and_then(|home| self.endpoints.get(&Some(home))).copied();
        let has_the_form = self.forms.contains(&list.form);
        let is_a_further_group = list.form == Form::Inline && self.inline_sections.contains(&list.section);
        let is_near = at_home.is_some() || is_a_further_group || (named.is_some() && around.is_topic_firm);
        // Far from the actions, a name spelled in another way is something else's.
        let may_belong = |entry: &Entry| is_near || self.spellings.contains(&Spelling::of(entry));
        let likeness = share(list, |entry| may_belong(entry) && self.looks_like_an_action(entry));
        let is_actions = match around.claim {
            _ if around.topic == Some(Topic::OtherPath) && around.is_topic_firm => false,
            _ if list.setting.is_of_action_field => around.claim < Claim::OutOfReach,
            // "Reads: trips, tiers and offers" is a sentence.
            _ if !list.entries.iter().any(|entry| entry.is_marked) && list.form == Form::Inline => false,
            Claim::Actions => has_the_form || is_near || named.is_some(),
            Claim::Nothing if is_near && has_the_form => likeness >= 0.25,
            Claim::Nothing => (has_the_form || is_near) && likeness >= 0.5,
            Claim::SomethingElse => {
                let verbs = share(list, |entry| may_belong(entry) && starts_with_verb(entry));
                has_the_form && list.entries.len() > 1 && verbs >= 0.75
            }
            Claim::OutOfReach | Claim::OfThePast => false,
        };
        named.or(at_home).or(self.endpoints.get(&None).copied()).filter(|_| is_actions)
    }

    fn looks_like_an_action(&self, entry: &Entry) -> bool {
        let words = text::words(&entry.name);
        let described = text::words(entry.description.as_deref().unwrap_or_default());
        let by_name = starts_with_verb(entry)
            || matches!(words.as_slice(), [only] if entry.is_marked && verbs::is_verb(only))
            || (words.len() > 1
                && words.last().is_some_and(|last| {
                    VIEWS.has(last) || verbs::CHANGES.has(last) || verbs::READS.has(last)
                }))
            || self.first_words.get(&first_word(entry)).is_some_and(|count| *count > 1);
        let by_text = !entry.parameters.is_empty()
            || entry.has_signature
            || entry.stated.effect.is_some()
            || described.first().is_some_and(|first| verbs::in_present_tense(first, verbs::is_verb));
        by_name || (by_text && !ends_like_a_field(entry))
    }
}

fn actions_of<'a>(
    list: &'a List,
    endpoint: Endpoint,
    known: &'a Known,
) -> impl Iterator<Item = (Endpoint, Place, Entry)> + 'a {
    let marks_optional = list
        .entries
        .iter()
        .flat_map(|entry| &entry.parameters)
        .any(|parameter| parameter.is_required == Some(false));
    let is_mostly_marked = share(list, |entry| entry.is_marked) >= 0.5;
    let is_action = move |entry: &&Entry| {
        // Among marked names, a plain word is a stray one, unless a list in a sentence or a table holds it.
        let is_stray =
            !entry.is_marked && is_mostly_marked && entry.description.is_none() && list.form == Form::Bullets;
        let is_field =
            ends_like_a_field(entry) && !starts_with_verb(entry) && list.around.claim != Claim::Actions;
        known.contains_key(entry.name.as_str())
            || !(NEVER_ACTIONS.has(&entry.name)
                || entry.is_out_of_reach
                || entry.name.starts_with(char::is_uppercase)
                || is_stray
                || is_field)
    };
    list.entries.iter().filter(is_action).map(move |entry| {
        let mut entry = Entry { stated: entry.stated.within(list.around.stated), ..entry.clone() };
        // Where signatures mark what is optional, the rest is required.
        if marks_optional && entry.has_signature {
            entry.parameters.iter_mut().for_each(|parameter| _ = parameter.is_required.get_or_insert(true));
        }
        let elsewhere = known
            .get(entry.name.as_str())
            .filter(|at| !at.contains(&endpoint) && !list.around.is_topic_firm)
            .and_then(|at| at.first().copied());
        (entry.endpoint.or(elsewhere).unwrap_or(endpoint), list.setting.place, entry)
    })
}

fn share(list: &List, test: impl Fn(&Entry) -> bool) -> f32 {
    list.entries.iter().filter(|entry| test(entry)).count() as f32 / list.entries.len() as f32
}

fn first_word(entry: &Entry) -> String {
    text::words(&entry.name).into_iter().next().unwrap_or_default()
}

fn ends_like_a_field(entry: &Entry) -> bool {
    text::words(&entry.name).last().is_some_and(|last| NOT_DEEDS.has(last))
}

/// `start_date` and `delete_failed` do not, but `get_casino_by_id` does.
fn starts_with_verb(entry: &Entry) -> bool {
    let words = text::words(&entry.name);
    let [first, .., last] = words.as_slice() else { return false };
    let is_sure_verb = verbs::READS.has(first) || verbs::CHANGES.has(first);
    let is_outcome = last.ends_with("ed") || last == "error";
    if NOT_DEEDS.has(last) {
        is_sure_verb && !is_outcome
    } else {
        verbs::is_verb(first) && !matches!(last.as_str(), "in" | "out" | "by")
    }
}
