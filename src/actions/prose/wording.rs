//! What a heading, a label or a sentence says of the names near it.

use super::scan;
use crate::{
    actions::{inference, verbs},
    api::{Effect, Scope},
    util::text::{self, WordSet},
};

/// A statement of effect or scope is made of these alone. So "Creates a read-only link" is none.
static STATEMENT_WORDS: WordSet = WordSet::new(
    "read reads readonly queries write writes mutation mutations mutating tax host scope scopes only action actions operation \
     operations call calls method methods require requires required requiring need needs needed the a an this these it they is \
     are of and or with following available player access effect mode kind type note permission key api your data on post all sensitive",
);
static CLAIMS: WordSet = WordSet::new("action actions operation operations reads writes mutations queries");
static DOUBTS: WordSet = WordSet::new(
    "error errors code codes scope scopes field fields param params parameter parameters argument arguments args header headers \
     status statuses event events webhook webhooks response responses reply replies return returns type types value values enum \
     glossary term terms property properties attribute attributes column columns key keys option options setting settings \
     filter filters sort object objects model models schema schemas role roles categories variable variables permissions \
     reasons states flags body",
);
/// What is listed under these cannot be called, even where a documented name is among it.
static OF_THE_PAST: WordSet =
    WordSet::new("changelog deprecated removed retired legacy renamed sdk sdks cli mcp");
static OUT_OF_REACH: WordSet =
    WordSet::new("admin planned roadmap upcoming soon unavailable unsupported never");

/// Whether a heading or label says that what follows it are actions.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Claim {
    Actions,
    #[default]
    Nothing,
    /// Fields, error codes and the like.
    SomethingElse,
    OutOfReach,
    OfThePast,
}

impl Claim {
    pub fn of(label: &str) -> Self {
        let mut words = text::words(label);
        // In "Trips (scope read)" the word is part of a statement, and does not say that scopes follow.
        if words.len() > 1 {
            words.retain(|word| word != "scope");
        }
        let first = |set: &WordSet| words.iter().position(|word| set.has(word));
        let ends_in_doubt = words.last().is_some_and(|last| DOUBTS.has(last));
        let is_a_kind_of_action = words.len() <= 3
            && words.last().is_some_and(|last| CLAIMS.has(last))
            && words.iter().all(|word| {
                !word.starts_with("param") && !word.starts_with("error") && !word.starts_with("field")
            });
        match (first(&CLAIMS), first(&DOUBTS)) {
            _ if first(&OF_THE_PAST).is_some() => Self::OfThePast,
            _ if first(&OUT_OF_REACH).is_some() || label.contains("not available") => Self::OutOfReach,
            _ if Stated::of_group(label).effect.is_some() => Self::Actions,
            (Some(_), None) => Self::Actions,
            // "Settings actions".
            _ if is_a_kind_of_action => Self::Actions,
            // "Each action takes its parameters beside it", "Tax actions (scope tax)".
            (Some(claim), Some(doubt)) if claim < doubt && !ends_in_doubt => Self::Nothing,
            (_, Some(_)) if Stated::of_group(label).scope.is_none() => Self::SomethingElse,
            _ => Self::Nothing,
        }
    }
}

/// The vendor's own word on an effect and a scope.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Stated {
    pub effect: Option<Effect>,
    pub scope: Option<Scope>,
    /// It names both effects, as "Reads and writes" does.
    is_mixed: bool,
    /// It is a mere tag, which may be about something else: "Shares a trip (read-only)".
    is_weak: bool,
}

impl Stated {
    /// `None` unless the whole text is a statement, such as "Needs the `read` scope".
    pub fn of(fragment: &str) -> Option<Self> {
        let words = text::words(Some(fragment).filter(|text| text.len() <= 120)?);
        let is_part_of_path = |word: &str| {
            fragment.contains("/v1/") && (word == "v1" || fragment.contains(&format!("/{word}")))
        };
        let words: Vec<_> = words
            .iter()
            .map(String::as_str)
            .filter(|word| !is_part_of_path(word) && word.parse::<u16>().is_err())
            .collect();
        let has = |any: &[&str]| words.iter().any(|word| any.contains(word));
        if !words.iter().all(|word| STATEMENT_WORDS.has(word)) || (has(&["all"]) && has(&["scope"])) {
            return None;
        }
        let (reads, writes) = (
            has(&["read", "reads", "readonly", "queries"]),
            has(&["write", "writes", "mutation", "mutations", "mutating"]),
        );
        let names_a_scope = has(&["scope", "scopes"]) || fragment.contains('`');
        let scope = Scope::ALL
            .into_iter()
            .filter(|scope| has(&[scope.name()]) && (names_a_scope || *scope >= Scope::Tax))
            .max();
        let effect = if writes { Some(Effect::Write) } else { reads.then_some(Effect::Read) };
        // A write may need `read` and `tax` together, so those scopes say nothing of the effect.
        let effect = effect.filter(|_| writes || scope <= Some(Scope::Read) || !has(&["scopes", "and"]));
        let is_mixed = (reads && writes) || (has(&["tax"]) && has(&["host"]));
        (effect.is_some() || scope.is_some()).then_some(Self {
            effect,
            scope,
            is_mixed,
            is_weak: !names_a_scope,
        })
    }

    /// A table's cell under "Scope", "Effect" or "Read-only".
    pub fn of_cell(header: &str, cell: &str) -> Option<Self> {
        let is_yes = ["yes", "true", "y", "✓", "✔", "✅"].contains(&cell.to_lowercase().as_str());
        let stated = match Self::of(header) {
            Some(column) if is_yes => Some(column),
            Some(_) => None,
            None if header.to_lowercase().contains("scope") => Self::of(&format!("scope {cell}")),
            None => Self::of(cell),
        };
        stated.map(|stated| Self { is_weak: false, ..stated })
    }

    /// What a heading or label says of everything under it, as "Trips (read-only)" does.
    pub fn of_group(label: &str) -> Self {
        let parts = label.split(['(', ')', '[', ']', '—', '–']).flat_map(|part| part.split(" - "));
        let stated = parts.filter_map(Self::of).fold(Self::default(), Self::and);
        // An endpoint's `read` scope may be only the least that any of its actions needs.
        let is_endpoints_scope = label.contains("/v1/")
            && stated.scope == Some(Scope::Read)
            && !label.to_lowercase().contains("reads");
        match stated.is_mixed {
            true => Self { is_mixed: true, ..Self::default() },
            false if is_endpoints_scope => Self::default(),
            false => Self { is_weak: false, ..stated },
        }
    }

    /// Two statements of one action. Where they differ, it writes.
    pub fn and(self, other: Self) -> Self {
        let differ = self.effect.zip(other.effect).is_some_and(|(a, b)| a != b);
        Self {
            effect: if differ { Some(Effect::Write) } else { self.effect.or(other.effect) },
            scope: self.scope.max(other.scope),
            is_mixed: self.is_mixed || other.is_mixed || differ,
            is_weak: [self, other].iter().all(|stated| stated.is_weak || stated.effect.is_none()),
        }
    }

    /// This statement, with what it leaves open taken from the group around it.
    pub fn within(self, group: Self) -> Self {
        let effect = if self.effect.is_some() || self.is_mixed { self } else { group };
        let inherited = group.scope.filter(|scope| *scope >= Scope::Tax || effect.effect == group.effect);
        Self { scope: self.scope.or(inherited), ..effect }
    }

    /// The effect, unless it is a read that the action's own name or description belies.
    pub fn effect_of(self, name: &str, description: &str) -> Option<Effect> {
        let is_belied = verbs::name_changes(name)
            || (self.is_weak
                && (text::words(name).first().is_some_and(|verb| verbs::may_change(verb))
                    || inference::describes_writing(description)));
        self.effect.filter(|effect| *effect != Effect::Read || !is_belied)
    }
}

/// What the sentences of one action's description, and the tags in them, state.
pub fn sentence_statement(description: &str) -> Stated {
    let fragments = scan::sentences(description)
        .into_iter()
        .flat_map(|sentence| sentence.split(['(', ')', '[', ']', ';', '—', '–', '·']));
    let of_fragment = |fragment: &str| {
        let with_scope = fragment.split(',').filter(|part| part.contains("cope")).find_map(Stated::of);
        Stated::of(fragment).or(with_scope.filter(|_| !fragment.contains("write")))
    };
    fragments.filter_map(of_fragment).fold(Stated::default(), Stated::and)
}
