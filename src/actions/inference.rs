//! An action's name or text in; what its English words suggest out. [`super::effect`] weighs the
//! suggestions.

use super::verbs::{CHANGES, OTHER, READS, VIEWS, in_other_tense, in_present_tense, may_change};
use crate::util::text::{self, WordSet};

/// In a name, these join a second verb to the first, or show that something is made for the caller.
static NOT_JUST_READING: WordSet = WordSet::new(
    "then new next fresh started token otp nonce mark claim ensure generate sync refresh reserve \
     lock pop consume execute reindex rid sale",
);
/// `get_share_link` may well make the link.
static MADE_ON_REQUEST: WordSet = WordSet::new("link url code key invite");
static ALSO_NOUNS: WordSet = WordSet::new("list search count query lookup");
static QUESTIONS: WordSet = WordSet::new("who what which when where why how is has");
static DESCRIBES_READING: WordSet =
    WordSet::new("get list return retrieve fetch show search find look");
/// A word after these starts a clause, so it is a verb.
static JOINERS: WordSet = WordSet::new(
    "and or then also but will may can optionally automatically it this by while after before",
);
static PASSIVE: WordSet = WordSet::new("is are be being gets get");
/// Before these, "created" tells what happens, and not which things are meant.
static CONDITIONS: WordSet = WordSet::new("if when unless once on as automatically");
/// A sentence's first word is a verb if one of these follows it.
static DETERMINERS: WordSet = WordSet::new("a an the your my all every");
static NEGATIONS: WordSet = WordSet::new("no not never without nothing doesn cannot");
/// These follow a noun more often than a verb.
static LINKS: WordSet = WordSet::new("and or by for from in of on to with");
/// What a write says of its result.
static OUTCOMES: WordSet = WordSet::new(
    "true success successful successfully succeeded newly new effect effects consequential",
);

/// What the vendor's sentences about an action suggest.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Wording {
    /// A clause plainly says that it changes something. "Lists saved offers" and "Creates nothing"
    /// do not.
    pub changes: bool,
    /// A clause may say so, but its verb may be a noun, as in "Start and end times".
    pub may_change: bool,
    /// Such a verb appears in any form, as in "Returns the rows removed".
    hints_at_writing: bool,
    /// It opens with "Returns", "Shows" or the like.
    opens_as_a_read: bool,
    /// It opens with a verb that can only mean reading, such as "Get".
    opens_with_a_read: bool,
    /// It opens with a verb that we do not know, as "Flips the status" does.
    opens_with_an_unknown_verb: bool,
}

impl Wording {
    pub fn of(sentences: &str) -> Self {
        let words = text::words(sentences);
        let opens_with = |verbs: &WordSet| {
            words
                .first()
                .is_some_and(|first| in_present_tense(first, |verb| verbs.has(verb)))
        };
        let opens_with_a_verb = matches!(words.as_slice(), [first, second, ..]
            if DETERMINERS.has(second) && !DETERMINERS.has(first));
        let hints_at_writing = |word: &String| {
            OUTCOMES.has(word)
                || in_present_tense(word, |verb| CHANGES.has(verb))
                || in_other_tense(word, may_change)
        };
        let mut parts = sentences.split(['.', ';', ':', '!', '—', '(', '\n']);
        Self {
            changes: parts
                .clone()
                .flat_map(|sentence| sentence.split(','))
                .any(clause_changes),
            may_change: parts.any(sentence_may_change),
            hints_at_writing: words.iter().any(hints_at_writing),
            opens_as_a_read: opens_with(&DESCRIBES_READING),
            opens_with_a_read: opens_with(&READS),
            opens_with_an_unknown_verb: opens_with_a_verb
                && !opens_with(&READS)
                && !opens_with(&OTHER),
        }
    }

    pub fn add(&mut self, other: Self) {
        self.changes |= other.changes;
        self.may_change |= other.may_change;
        self.hints_at_writing |= other.hints_at_writing;
        self.opens_as_a_read |= other.opens_as_a_read;
        self.opens_with_a_read |= other.opens_with_a_read;
        self.opens_with_an_unknown_verb |= other.opens_with_an_unknown_verb;
    }
}

/// Whether a clause plainly says that something is changed.
fn clause_changes(clause: &str) -> bool {
    let mut words = text::words(clause);
    if words.windows(2).any(|pair| pair == ["not", "read"]) {
        return true;
    }
    // What follows a negation does not happen, unless the negation is a condition's.
    let is_a_condition = words.first().is_some_and(|first| CONDITIONS.has(first));
    if !is_a_condition && let Some(at) = words.iter().position(|word| NEGATIONS.has(word)) {
        let is_the_object = words.get(at).is_some_and(|word| word == "nothing");
        words.truncate(if is_the_object { 0 } else { at });
    }
    let word_at = |at: Option<usize>| at.and_then(|at| words.get(at)).map_or("", String::as_str);
    let is_sure = |verb: &str| CHANGES.has(verb);
    words.iter().enumerate().any(|(at, word)| {
        let (before, after) = (word_at(at.checked_sub(1)), word_at(Some(at + 1)));
        // A word that is also a noun is a verb in "marks them" and "mark the offer", but not in
        // "messages from".
        let is_inflected = !may_change(word) && (word.ends_with('s') || word.ends_with("ing"));
        let has_an_object =
            DETERMINERS.has(after) || (is_inflected && !after.is_empty() && !LINKS.has(after));
        let is_a_verb = in_present_tense(word, is_sure)
            || (word.ends_with("ing") && in_other_tense(word, is_sure))
            || (has_an_object && is_active(word));
        (is_a_verb && (at == 0 || is_a_condition || JOINERS.has(before)))
            || (in_other_tense(word, is_sure)
                && (CONDITIONS.has(after) || (PASSIVE.has(before) && at > 1)))
            || (before == "side" && word.starts_with("effect"))
            || (DETERMINERS.has(before) && word == "write")
    })
}

/// Whether it is a form such as "marks" or "marking" of a verb that may change something.
fn is_active(word: &str) -> bool {
    // "Accepts a list of ids" is about the parameters.
    (in_present_tense(word, may_change) && !matches!(word, "accepts" | "takes"))
        || (word.ends_with("ing") && in_other_tense(word, may_change))
}

fn sentence_may_change(sentence: &str) -> bool {
    sentence.split(',').enumerate().any(|(index, clause)| {
        let words = text::words(clause);
        // After a comma or "and" a noun is as likely as a verb, so a lone last word does not count.
        let opens_so = words
            .first()
            .is_some_and(|first| is_active(first) && (index == 0 || words.len() > 1));
        let goes_on_so = words.windows(2).enumerate().any(|(at, pair)| {
            let [before, word] = pair else { return false };
            let has_object =
                at + 2 < words.len() || in_present_tense(word, |verb| CHANGES.has(verb));
            (JOINERS.has(before) && is_active(word) && has_object)
                || (PASSIVE.has(before) && at > 0 && in_other_tense(word, may_change))
                || (CONDITIONS.has(word) && in_other_tense(before, may_change))
                || (before == "side" && word.starts_with("effect"))
        });
        opens_so || goes_on_so
    })
}

/// The words of a name after its namespace: `get` of `signals.get`.
fn own_words(name: &str) -> Vec<String> {
    text::words(name.rsplit(['.', ':', '/']).next().unwrap_or(name))
}

/// Whether a name says that it changes something: `delete_trip`, `send_offer` and `offer_send` do.
pub fn name_changes(name: &str) -> bool {
    let (words, own) = (text::words(name), own_words(name));
    let (Some(first), Some(last)) = (own.first(), own.last()) else {
        return false;
    };
    // In `message_list`, "message" is a noun.
    let has_a_reading_word =
        READS.has(first) || OTHER.has(first) || READS.has(last) || VIEWS.has(last);
    let adds_a_verb =
        |pair: &[String]| matches!(pair, [and, verb] if and == "and" && may_change(verb));
    words.iter().any(|word| CHANGES.has(word))
        || words.windows(2).any(adds_a_verb)
        || (!has_a_reading_word && may_change(first))
}

pub fn has_a_changing_verb(name: &str) -> bool {
    text::words(name).iter().any(|word| may_change(word))
}

/// Whether a name leaves room for a write, so that only the vendor's statement can make it a read.
pub fn name_hints_at_writing(name: &str) -> bool {
    let words = text::words(name);
    // `get_names_and_ids` has no second verb, but any other word there may be a verb that we do not
    // know.
    let has_a_second_verb = words.windows(2).any(|pair| match pair {
        [joiner, next] => joiner == "or" || (joiner == "and" && !next.ends_with('s')),
        _ => false,
    });
    // `get_verified` has something done, `count_visit` adds to a tally, and `list_archive` may
    // archive a list. `fetch_x_from_y` brings something in, and `gui_show_question` changes what a
    // screen shows.
    let is_an_idiom = match words.as_slice() {
        [verb, rest] if verb == "get" => rest.ends_with("ed") && !rest.ends_with("eed"),
        [verb, rest] if verb == "count" => !rest.ends_with('s'),
        [verb, rest] if verb == "list" => may_change(rest),
        [verb, rest @ ..] if verb == "fetch" => rest.iter().any(|word| word == "from"),
        [first, rest @ ..] => !READS.has(first) && rest.iter().any(|word| word == "show"),
        [] => false,
    };
    has_a_second_verb
        || is_an_idiom
        || words.last().is_some_and(|last| MADE_ON_REQUEST.has(last))
        || words.iter().any(|word| NOT_JUST_READING.has(word))
}

/// Whether a name means reading: by its verb, as in `list_offers` and `offers.get`, or by ending in
/// something to look at, as in `theo_summary`, or by being a question, as `whoami` is.
pub fn name_reads(name: &str, wording: Wording) -> bool {
    let (words, own) = (text::words(name), own_words(name));
    let starts_with_a_read = |words: &[String]| words.first().is_some_and(|first| READS.has(first));
    let are_nouns = |words: &[String]| !words.iter().any(|word| may_change(word));
    let namespace = words.get(..words.len() - own.len()).unwrap_or_default();
    let ends_in_a_view = words.split_last().is_some_and(|(last, before)| {
        (VIEWS.has(last) || (READS.has(last) && last != "count"))
            && !before.is_empty()
            && are_nouns(before)
    });
    // Further in, "list" or "search" may be a noun before a verb that we do not know.
    let has_a_verb_inside = words
        .get(1)
        .is_some_and(|second| READS.has(second) && !ALSO_NOUNS.has(second))
        && are_nouns(&words);
    let is_a_question = words
        .first()
        .is_some_and(|first| QUESTIONS.has(first.strip_suffix("ami").unwrap_or(first)))
        && are_nouns(&words);
    starts_with_a_read(&words)
        || (starts_with_a_read(&own) && are_nouns(namespace))
        || ((ends_in_a_view || has_a_verb_inside || is_a_question)
            && !wording.opens_with_an_unknown_verb)
}

/// Whether the text describes reading and nothing else, of an action whose name does not speak
/// against it.
pub fn text_reads(name: &str, wording: Wording) -> bool {
    if !wording.opens_as_a_read || wording.hints_at_writing || wording.opens_with_an_unknown_verb {
        return false;
    }
    // In `market.open_interest.history`, "open" is no verb if the text starts with "Get".
    let (words, own) = (text::words(name), own_words(name));
    let has_a_verb_at_an_end = [words.first(), own.first(), own.last()]
        .into_iter()
        .flatten()
        .any(|word| may_change(word));
    !has_a_changing_verb(name) || (wording.opens_with_a_read && !has_a_verb_at_an_end)
}
