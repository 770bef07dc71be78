//! Takes an action for a read where its name or description can mean nothing else.
//!
//! Calling a write a read is the one error that must not happen, so any word to the contrary settles it.

use super::{
    Action, Basis, Verdict,
    verbs::{self, CHANGES, READS, in_other_tense, in_present_tense, may_change},
};
use crate::{
    api::Effect,
    util::text::{self, WordSet},
};

/// In a name, these join a second deed to the first, or show that something is made for the caller.
static NOT_JUST_READING: WordSet = WordSet::new(
    "then new next fresh started token otp nonce mark claim ensure generate send sync refresh reserve lock pop consume \
     execute reindex rid sale",
);
/// `get_share_link` may well make the link, and `list_archive` may archive a list.
static MADE_ON_REQUEST: WordSet = WordSet::new("link url code key invite");
/// What follows these in `tier_status` or `trip_history` is something to look at.
static THINGS: WordSet = WordSet::new(
    "account analytics bankroll casino comp comps leaderboard loyalty monthly my offer offers player points profile \
     program reward rewards session sessions system tax tier tiers trip trips visit visits w2g wallet year yearly",
);
static VIEWS: WordSet = WordSet::new(
    "balance dashboard detail details history info list overview statistics stats status summary",
);
static DESCRIBES_READING: WordSet = WordSet::new("get list return retrieve fetch show search find look");
/// A word after these starts a clause, so it is a verb.
static JOINERS: WordSet =
    WordSet::new("and or then also but will may can optionally automatically it this by while after before");
static PASSIVE: WordSet = WordSet::new("is are be being gets get");
/// What a write says of its result.
static OUTCOMES: WordSet =
    WordSet::new("true success successful successfully succeeded newly new effect effects consequential");

pub fn verdict(action: &Action) -> Verdict {
    let name = text::words(&action.name);
    let description = action.description.as_deref().unwrap_or_default();
    if action.is_consequential == Some(true) || name_suggests_writing(&name) || describes_writing(description)
    {
        return Verdict::ASSUMED_WRITE;
    }
    let is_free_of_verbs = !name.iter().any(|word| may_change(word));
    let basis = if name_reads(&action.name, &name) {
        Basis::Name
    } else if describes_reading(description)
        && (is_free_of_verbs || has_verbs_only_inside(&action.name, description))
    {
        Basis::Description
    } else if is_free_of_verbs && action.is_consequential == Some(false) {
        Basis::Flag
    } else {
        return Verdict::ASSUMED_WRITE;
    };
    Verdict { effect: Effect::InferredRead, basis }
}

/// In `market.open_interest.history`, "open" is no verb if the description starts with "Get".
fn has_verbs_only_inside(name: &str, description: &str) -> bool {
    let own = text::words(name.rsplit(['.', ':', '/']).next().unwrap_or(name));
    let at_the_ends = [text::words(name).first(), own.first(), own.last()]
        .into_iter()
        .flatten()
        .any(|word| may_change(word));
    !at_the_ends
        && text::words(description)
            .first()
            .is_some_and(|first| in_present_tense(first, |verb| READS.has(verb)))
}

fn name_suggests_writing(words: &[String]) -> bool {
    let second_deed = words.windows(2).any(|pair| match pair {
        // `get_names_and_ids` has none, but a verb that we do not know might follow.
        [joiner, next] => {
            joiner == "or"
                || (joiner == "and" && !next.ends_with('s'))
                || (joiner == "and" && may_change(next))
        }
        _ => false,
    });
    let ends_in_a_deed = words.last().is_some_and(|last| {
        MADE_ON_REQUEST.has(last)
            || (words.len() == 2 && words.contains(&"list".to_owned()) && may_change(last))
    });
    // `gui_show_question` changes what a screen shows.
    let shows_on_a_screen = words.iter().skip(1).any(|word| word == "show")
        && words.first().is_some_and(|first| !READS.has(first));
    // `get_verified` has something done, `count_visit` adds to a tally, and `fetch_x_from_y` brings something in.
    let is_an_idiom = match words {
        [verb, rest] if verb == "get" => rest.ends_with("ed") && !rest.ends_with("eed"),
        [verb, rest] if verb == "count" => !rest.ends_with('s'),
        [verb, rest @ ..] => verb == "fetch" && rest.iter().any(|word| word == "from"),
        [] => false,
    };
    second_deed
        || is_an_idiom
        || ends_in_a_deed
        || words.iter().any(|word| CHANGES.has(word) || NOT_JUST_READING.has(word))
        || shows_on_a_screen
}

fn name_reads(name: &str, words: &[String]) -> bool {
    let starts_so = |words: &[String]| words.first().is_some_and(|first| READS.has(first));
    // In `signals.get` the verb follows its namespace.
    let in_namespace = name.rsplit_once(['.', ':', '/']).is_some_and(|(namespace, own)| {
        starts_so(&text::words(own)) && !text::words(namespace).iter().any(|word| may_change(word))
    });
    let is_a_view = words.split_last().is_some_and(|(last, before)| {
        (VIEWS.has(last) || last == "get") && !before.is_empty() && before.iter().all(|word| THINGS.has(word))
    });
    starts_so(words) || in_namespace || is_a_view
}

/// Whether any clause has a verb that changes something. "Lists saved offers" has none.
pub fn describes_writing(description: &str) -> bool {
    let sentences = description.split(['.', ';', ':', '!', '—', '(']);
    sentences.flat_map(|sentence| sentence.split(',').enumerate()).any(|(index, clause)| {
        let words = text::words(clause);
        // "Accepts a list of ids" is about the parameters.
        let is_active = |word: &str| {
            (in_present_tense(word, may_change) && !matches!(word, "accepts" | "takes"))
                || (word.ends_with("ing") && in_other_tense(word, may_change))
        };
        // After a comma or "and" a noun is as likely as a verb, so a lone last word does not count.
        let opens_so = words.first().is_some_and(|first| is_active(first) && (index == 0 || words.len() > 1));
        let goes_on_so = words.windows(2).enumerate().any(|(at, pair)| {
            let [before, word] = pair else { return false };
            let has_object = at + 2 < words.len() || in_present_tense(word, |verb| CHANGES.has(verb));
            (JOINERS.has(before) && is_active(word) && has_object)
                || (PASSIVE.has(before) && at > 0 && in_other_tense(word, may_change))
                || (before == "side" && word.starts_with("effect"))
        });
        opens_so || goes_on_so
    })
}

/// "Returns the rows removed" starts as a read does, so here no form of a changing verb may appear at all.
fn describes_reading(description: &str) -> bool {
    let words = text::words(description);
    let hints_at_writing = |word: &String| {
        OUTCOMES.has(word)
            || in_present_tense(word, |verb| CHANGES.has(verb))
            || in_other_tense(word, verbs::may_change)
    };
    words.first().is_some_and(|first| in_present_tense(first, |verb| DESCRIBES_READING.has(verb)))
        && !words.iter().any(hints_at_writing)
}
