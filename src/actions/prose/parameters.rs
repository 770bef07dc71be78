//! Parameters as prose writes them: `buy_in?: number`, or "`buy_in` (number, optional): what was staked".

use super::scan::{self, Named};
use crate::{
    schema::{Kind, Schema},
    util::text::{self, WordSet},
};

static NOT_PARAMETERS: WordSet = WordSet::new(
    "action none no nothing n read write tax host etc beta deprecated paged paginated optional required",
);
static ATTRIBUTES: WordSet = WordSet::new("required optional opt req nullable null of or yyyy mm dd iso");
/// Words that announce parameters when a colon follows them.
const LABELS: [&str; 11] = [
    "parameters",
    "parameter",
    "params",
    "param",
    "arguments",
    "args",
    "inputs",
    "input",
    "body",
    "required",
    "optional",
];
const VERBS: [&str; 5] = ["takes", "accepts", "requires", "needs", "optionally"];

#[derive(Debug, Clone)]
pub struct Parameter {
    pub name: String,
    /// `None` where the type is not given.
    pub kind: Option<Kind>,
    pub is_required: Option<bool>,
    pub description: Option<String>,
    /// It has backticks, a type or a mark, which a stray word would not.
    pub is_marked: bool,
}

impl Parameter {
    pub fn read(item: &str) -> Option<Self> {
        let item = item.trim();
        let optional =
            ["optional ", "optionally ", "an optional "].iter().find_map(|word| item.strip_prefix(word));
        let optional = optional.or(item.strip_prefix('[').map(|inner| inner.trim_end_matches(']')));
        let Named { name, is_quoted, rest } = scan::leading_name(optional.unwrap_or(item))?;
        if NOT_PARAMETERS.has(&name.to_lowercase()) || (!is_quoted && name.starts_with(char::is_uppercase)) {
            return None;
        }
        let mut parameter = Self {
            name: name.to_owned(),
            kind: None,
            is_required: optional.map(|_| false),
            description: None,
            is_marked: is_quoted,
        };
        let mut rest = rest.trim_start_matches(['`', ' ']);
        if let Some(after) = rest.strip_prefix(['?', '*']) {
            parameter.is_required = Some(rest.starts_with('*'));
            rest = after.trim_start_matches(['`', ' ']);
        }
        if rest.starts_with('=') {
            parameter.is_required = Some(false);
        }
        let is_set_off =
            rest.is_empty() || rest.starts_with(scan::SEPARATORS) || rest.starts_with(['(', '[', '.']);
        let description = parameter.take_attributes(rest);
        parameter.description =
            Some(text::clip(description, 300)).filter(|text| text.contains(char::is_alphanumeric));
        parameter.is_marked |=
            parameter.kind.is_some() || parameter.is_required.is_some() || scan::is_compound(name);
        (is_set_off || parameter.is_marked).then_some(parameter)
    }

    /// Reads the type and the marks at the start of `text`, and gives what is left.
    fn take_attributes<'a>(&mut self, mut text: &'a str) -> &'a str {
        for _ in 0..4 {
            text = scan::without_separator(text);
            let (attributes, rest) = scan::bracketed(text).unwrap_or_else(|| {
                let end = [" - ", ",", "—", "–", ":", "(", ". ", "=", ";", "//"]
                    .iter()
                    .filter_map(|gap| text.find(gap))
                    .min();
                text.split_at(end.unwrap_or(text.len()))
            });
            let understood = attributes.split([',', ';']).filter(|part| self.take_attribute(part)).count();
            if understood == 0 {
                break;
            }
            if rest.starts_with('=') {
                self.is_required = Some(false);
            }
            text = rest.trim_start_matches(['.', '`']);
        }
        let closing = text.to_lowercase();
        for (tag, last_word, is_required) in
            [("(required)", ". required", true), ("(optional)", ". optional", false)]
        {
            if closing.contains(tag) || closing.trim_end_matches('.').ends_with(last_word) {
                self.is_required = Some(is_required);
            }
        }
        text
    }

    /// Takes "integer" or "required". Says whether that is all that the text holds.
    pub fn take_attribute(&mut self, text: &str) -> bool {
        let words = text::words(text);
        if words.first().is_some_and(|first| first.starts_with("default")) {
            self.is_required = Some(false);
        }
        if words.is_empty() || !words.iter().all(|word| ATTRIBUTES.has(word) || kind_named(word).is_some()) {
            return false;
        }
        let mut kinds = words.iter().filter_map(|word| kind_named(word));
        let list_of = |items: Option<Kind>| Some(Kind::Array(Box::new(Schema::of_kind(items))));
        let kind = match (kinds.next(), kinds.next()) {
            (Some(Kind::Array(_)), items) => list_of(items),
            (items, None) if text.contains("[]") => list_of(items),
            (first, second) => first.filter(|first| second.is_none_or(|second| second == *first)),
        };
        self.kind = self.kind.take().or(kind);
        if words.iter().any(|word| word.starts_with("opt")) || text.contains('?') {
            self.is_required = Some(false);
        } else if words.iter().any(|word| word.starts_with("req")) {
            self.is_required = Some(true);
        }
        true
    }

    pub fn schema(&self) -> Schema {
        Schema { description: self.description.clone(), ..Schema::of_kind(self.kind.clone()) }
    }
}

fn kind_named(word: &str) -> Option<Kind> {
    Some(match word.strip_suffix('s').unwrap_or(word) {
        "string" | "str" | "text" | "uuid" | "date" | "datetime" | "enum" | "url" => Kind::String,
        "integer" | "int" => Kind::Integer,
        "number" | "float" | "decimal" | "double" => Kind::Number,
        "boolean" | "bool" => Kind::Boolean,
        "array" | "list" => Kind::Array(Box::new(Schema::of_kind(None))),
        "object" | "dict" | "map" => Kind::Object(Default::default()),
        _ => return None,
    })
}

fn items(list: &str) -> Vec<&str> {
    scan::split_at_any(list, &[", and ", ",", ";", " and ", "\n"])
}

/// A list that must hold nothing but parameters, as a signature's brackets do.
pub fn of_signature(inside: &str) -> Option<Vec<Parameter>> {
    let inside = inside.trim();
    let inside = inside.strip_prefix('{').and_then(|inner| inner.strip_suffix('}')).unwrap_or(inside);
    let items = items(inside)
        .into_iter()
        .filter(|item| !item.trim_start_matches('"').starts_with("action") && !item.starts_with(['.', '…']));
    let mut parameters: Vec<_> = items.map(Parameter::read).collect::<Option<_>>()?;
    // As in TypeScript, what has a type and no `?` is required.
    for parameter in
        parameters.iter_mut().filter(|parameter| parameter.kind.is_some() && inside.contains(':'))
    {
        parameter.is_required.get_or_insert(true);
    }
    Some(parameters)
}

/// The parameters in a cell or after a label, where other words may stand among them.
pub fn of_list(list: &str) -> Vec<Parameter> {
    let is_quoted = list.contains('`');
    let items = items(list.trim_end_matches('.')).into_iter().filter(|item| !is_quoted || item.contains('`'));
    items.filter_map(Parameter::read).collect()
}

/// Whether a text starts with "Params:" or the like.
pub fn starts_with_label(text: &str) -> bool {
    let starts_so = |label: &&str| {
        text.split_at_checked(label.len())
            .is_some_and(|(head, rest)| head.eq_ignore_ascii_case(label) && rest.starts_with(':'))
    };
    LABELS.iter().any(starts_so)
}

/// Whether a label or heading announces parameters, and if it says so, whether they are required.
pub fn announced_by(label: &str) -> Option<Option<bool>> {
    let words = text::words(Some(label).filter(|label| label.len() <= 60)?);
    let has = |any: &[&str]| words.iter().any(|word| any.contains(&word.as_str()));
    let is_required = if has(&["optional", "optionally"]) {
        Some(false)
    } else {
        has(&["required", "requires", "needs"]).then_some(true)
    };
    ((has(&LABELS) || has(&VERBS)) && !has(&["response", "returns", "scope", "scopes", "example"]))
        .then_some(is_required)
}

/// The parameters of a sentence such as "Params: a, b" or "Takes `a` and `b`". `None` for any other sentence.
pub fn of_sentence(sentence: &str) -> Option<Vec<Parameter>> {
    let by_verb = || {
        sentence
            .split_once(' ')
            .filter(|(verb, rest)| VERBS.contains(&verb.to_lowercase().as_str()) && rest.contains('`'))
    };
    let by_label = sentence.split_once(':').filter(|(label, _)| {
        label.split(' ').count() <= 3 && !label.contains('`') && announced_by(label).is_some()
    });
    let (label, list) = by_label.or_else(by_verb)?;
    let is_required = announced_by(label)?;
    let mut parameters = of_list(list);
    parameters.iter_mut().for_each(|parameter| parameter.is_required = parameter.is_required.or(is_required));
    (by_label.is_some() || !parameters.is_empty()).then_some(parameters)
}

/// A table with a row for each parameter, its name first.
pub fn of_table(rows: &[Vec<String>]) -> Vec<Parameter> {
    let Some((header, rows)) = rows.split_first() else { return Vec::new() };
    let of_row = |row: &Vec<String>| {
        let mut parameter = Parameter::read(row.first()?)?;
        for (title, cell) in header.iter().zip(row).skip(1) {
            match text::fold(title).as_str() {
                "required" | "req" => {
                    parameter.is_required = Some(
                        ["yes", "y", "true", "required", "✓", "✔", "✅"]
                            .contains(&cell.to_lowercase().as_str()),
                    );
                }
                "description" | "meaning" | "notes" | "details" => {
                    parameter.description = Some(text::clip(cell, 300)).filter(|text| !text.is_empty())
                }
                "default" | "example" => {}
                _ => cell.split([',', '(']).for_each(|part| _ = parameter.take_attribute(part)),
            }
        }
        Some(parameter)
    };
    rows.iter().filter_map(of_row).collect()
}
