//! One name in a list, with what the text after it says.

use super::{
    parameters::{self, Parameter},
    scan::{self, Named, Topic},
    wording::{Stated, sentence_statement},
};
use crate::{api::Endpoint, util::text};

/// What stands further than this from a name is not read as being about it.
const MAX_TAIL_BYTES: usize = 4_000;
const MAX_PARAMETERS: usize = 100;

#[derive(Debug, Clone, Default)]
pub struct Entry {
    pub name: String,
    /// Whether it is in backticks, or spelled as only an identifier is.
    pub is_marked: bool,
    pub has_signature: bool,
    /// Only where the entry itself names one.
    pub endpoint: Option<Endpoint>,
    pub description: Option<String>,
    pub parameters: Vec<Parameter>,
    /// The members of its example requests.
    pub example_members: Vec<String>,
    pub stated: Stated,
    /// It is said to be for administrators, or gone.
    pub is_out_of_reach: bool,
}

impl Entry {
    /// The entry of a text that starts with a name, unless that is plainly just a sentence's first word.
    pub fn read(text: &str) -> Option<Self> {
        let named = scan::leading_name(text)?;
        let rest = named.rest.trim_start();
        let is_marked = named.is_quoted || scan::is_compound(named.name);
        let is_set_off = rest.is_empty() || rest.starts_with(scan::SEPARATORS) || named.rest.starts_with('(');
        let is_label = scan::NEVER_ACTIONS.has(named.name) && !named.is_quoted;
        (is_marked || (is_set_off && !is_label && named.name.starts_with(char::is_lowercase)))
            .then(|| Self::of(&named))
    }

    /// The entries of a text that starts with one name or several, as "`add_trip` / `update_trip`: …" does.
    pub fn read_all(text: &str) -> Vec<Self> {
        let mut names = Vec::new();
        let mut rest = text;
        while let Some(named) =
            scan::leading_name(rest).filter(|named| named.is_quoted || scan::is_compound(named.name))
        {
            let after = named.rest.trim_start();
            let next = ["/", ", and ", ",", "and ", "&"].iter().find_map(|gap| after.strip_prefix(gap));
            match next.filter(|next| {
                names.len() < 8
                    && scan::leading_name(next)
                        .is_some_and(|next| next.is_quoted || scan::is_compound(next.name))
            }) {
                Some(next) => (rest, _) = (next, names.push(named.name)),
                None => break,
            }
        }
        let Some(last) = Self::read(rest) else { return Vec::new() };
        let others = names.into_iter().map(|name| Self { name: name.to_owned(), ..last.clone() });
        others.collect::<Vec<_>>().into_iter().chain([last]).collect()
    }

    pub fn of(named: &Named) -> Self {
        let mut entry = Self {
            name: named.name.to_owned(),
            is_marked: named.is_quoted || scan::is_compound(named.name),
            ..Self::default()
        };
        let tail = named.rest.get(..named.rest.floor_char_boundary(MAX_TAIL_BYTES)).unwrap_or_default();
        let tail = entry.take_brackets(tail);
        entry.take_text(tail);
        entry
    }

    /// Reads the signature and the tags that follow the name, and gives what is left.
    fn take_brackets<'a>(&mut self, mut tail: &'a str) -> &'a str {
        let mut is_adjacent = tail.starts_with('(');
        loop {
            let start = tail.trim_start();
            let start =
                start.strip_prefix('`').filter(|inner| inner.starts_with(['{', '('])).unwrap_or(start);
            let Some((mut inside, rest)) = scan::bracketed(start) else { break };
            // "(write; `casino`, `nights`)".
            if let Some((tag, others)) = inside.split_once(';').filter(|(tag, _)| Stated::of(tag).is_some()) {
                self.take_text(tag);
                inside = others;
            }
            let is_signature = is_adjacent || start.starts_with('{');
            let signature = parameters::of_signature(inside).filter(|all| {
                is_signature
                    || all.len() > 1 && all.iter().all(|each| each.description.is_none())
                    || all.iter().all(|each| each.is_marked)
            });
            match signature {
                Some(parameters) => {
                    self.has_signature |= is_signature;
                    self.add_parameters(parameters);
                }
                None => self.take_text(inside),
            }
            (tail, is_adjacent) = (rest.trim_start_matches('`'), false);
        }
        // A return type says nothing that a model needs.
        match ["->", "=>", "→"]
            .iter()
            .find_map(|arrow| tail.trim_start().strip_prefix(arrow))
            .filter(|_| self.has_signature)
        {
            Some(returned) => ["//", "#", "—", "–", " - ", ": "]
                .iter()
                .find_map(|gap| Some(returned.split_once(gap)?.1))
                .unwrap_or_default(),
            None => tail,
        }
    }

    /// Sorts sentences into statements, parameters and description. Only the first description counts.
    pub fn take_text(&mut self, text: &str) {
        let text = scan::without_separator(text);
        let lower = text.to_lowercase();
        self.is_out_of_reach |= [
            "admin only",
            "admin-only",
            "admins only",
            "not available via",
            "not available with",
            "no longer available",
            "coming soon",
        ]
        .iter()
        .any(|mark| lower.contains(mark));
        let mut description = Vec::new();
        let sentences = scan::sentences(text).into_iter().flat_map(|sentence| {
            scan::split(sentence, |before, from| {
                let after_a_gap = before.ends_with('\n')
                    || before.trim_end().ends_with([';', '—', '–', '-', ',', '|', '·']);
                (after_a_gap
                    && (parameters::starts_with_label(from)
                        || from.starts_with("Scope")
                        || from.starts_with("scope:")))
                .then_some(0)
            })
        });
        for sentence in
            sentences.map(|sentence| sentence.trim_end_matches([';', '—', '–', '-', ',', '|', '·', ' ']))
        {
            if let Some(stated) = Stated::of(sentence) {
                self.stated = self.stated.and(stated);
            } else if let Some(parameters) = parameters::of_sentence(sentence) {
                self.add_parameters(parameters);
            } else if let Some(endpoint) = Self::only_an_endpoint(sentence) {
                self.endpoint = Some(endpoint);
            } else {
                self.stated = self.stated.and(sentence_statement(sentence));
                self.take_closing_bracket(sentence);
                description.push(sentence);
            }
        }
        if self.description.is_none() {
            self.description = Some(text::clip(&description.join(" "), 600))
                .filter(|text| text.contains(char::is_alphabetic));
        }
    }

    /// "Endpoint: `POST /v1/rg`".
    fn only_an_endpoint(sentence: &str) -> Option<Endpoint> {
        let is_bare = sentence.split_whitespace().all(|word| {
            word.contains("/v1/")
                || ["endpoint", "post", "on", "to", "path", "url"].contains(&text::fold(word).as_str())
        });
        Topic::of(sentence)?.endpoint().filter(|_| is_bare)
    }

    /// "Records a visit (params: `casino`, `buy_in`)".
    fn take_closing_bracket(&mut self, sentence: &str) {
        let last = scan::outside(sentence).filter(|(_, c)| "({".contains(*c)).last();
        let Some((inside, _)) = last.and_then(|(at, _)| scan::bracketed(sentence.get(at..)?)) else { return };
        // Plain words in backticks may as well be a field's values.
        let is_plain = |parameter: &Parameter| {
            parameter.kind.is_none() && parameter.is_required.is_none() && !scan::is_compound(&parameter.name)
        };
        let unlabelled = || {
            parameters::of_signature(inside).filter(|all| {
                all.iter().all(|each| each.is_marked && each.description.is_none())
                    && !all.iter().all(is_plain)
            })
        };
        self.add_parameters(parameters::of_sentence(inside).or_else(unlabelled).unwrap_or_default());
    }

    pub fn add_parameters(&mut self, parameters: Vec<Parameter>) {
        for parameter in parameters {
            let is_full = self.parameters.len() >= MAX_PARAMETERS;
            match self.parameters.iter_mut().find(|known| known.name == parameter.name) {
                Some(known) => {
                    known.kind = known.kind.take().or(parameter.kind);
                    known.is_required = parameter.is_required.or(known.is_required);
                    known.description = known.description.take().or(parameter.description);
                }
                None if is_full => self.example_members.push(parameter.name),
                None => self.parameters.push(parameter),
            }
        }
    }
}
