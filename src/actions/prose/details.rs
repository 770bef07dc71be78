//! The blocks under a name: the section of its heading, or what is nested in its bullet.

use super::{
    Entry,
    blocks::Block,
    parameters::{self, Parameter},
};
use crate::util::{
    json::{self, Object},
    text::{self, WordSet},
};

static OTHER_LABELS: WordSet = WordSet::new(
    "returns return response responses result results reply output errors error example examples sample notes note use see \
     related fields events values statuses",
);

/// What the blocks after the last label hold.
#[derive(Clone, Copy, PartialEq)]
enum Holds {
    Unlabelled,
    Parameters { is_required: Option<bool> },
    SomethingElse,
}

pub fn read(entry: &mut Entry, blocks: &[Block]) {
    read_under(entry, blocks, Holds::Unlabelled);
}

fn read_under(entry: &mut Entry, blocks: &[Block], mut holds: Holds) {
    for block in blocks {
        match block {
            Block::Heading(_, title) => holds = holds_after(title).unwrap_or(Holds::Unlabelled),
            Block::Text(text) => holds = read_text(entry, text, holds),
            Block::Code(code) => read_example(entry, code),
            _ if holds == Holds::SomethingElse => {}
            Block::Table(rows) => add(entry, parameters::of_table(rows), holds),
            Block::List(items) => items.iter().for_each(|item| read_item(entry, item, holds)),
        }
    }
}

fn holds_after(label: &str) -> Option<Holds> {
    let parameters = parameters::announced_by(label).map(|is_required| Holds::Parameters { is_required });
    parameters.or(is_another_label(label).then_some(Holds::SomethingElse))
}

/// Whether it labels a part of an action's section other than its parameters, as "Returns" does.
pub fn is_another_label(label: &str) -> bool {
    text::words(&text::clip(label, 200)).iter().any(|word| OTHER_LABELS.has(word))
}

fn read_text(entry: &mut Entry, text: &str, holds: Holds) -> Holds {
    let last_line = text.trim_end().rsplit(['\n', '.']).next().unwrap_or_default().trim();
    let is_bare_label = !last_line.is_empty() && last_line.split(' ').count() <= 2;
    let announced = (last_line.ends_with(':') || is_bare_label).then(|| holds_after(last_line)).flatten();
    let body = if announced.is_some() && is_bare_label {
        text.trim_end().strip_suffix(last_line).unwrap_or(text)
    } else {
        text
    };
    match holds {
        Holds::Parameters { .. } if body.starts_with('`') => add(entry, parameters::of_list(body), holds),
        Holds::SomethingElse if !parameters::starts_with_label(body) && !body.starts_with("Scope") => {}
        _ => entry.take_text(body),
    }
    let names_the_reply = ["Returns:", "Response:", "Errors:"].iter().any(|label| body.starts_with(label));
    announced.unwrap_or(if names_the_reply { Holds::SomethingElse } else { holds })
}

fn read_item(entry: &mut Entry, item: &[Block], holds: Holds) {
    let first = if let Some(Block::Text(text)) = item.first() { text.as_str() } else { "" };
    let is_labelled = parameters::starts_with_label(first)
        || first.starts_with("scope:") && super::wording::Stated::of(first).is_some();
    match Parameter::read(first)
        .filter(|parameter| !is_labelled && (parameter.is_marked || holds != Holds::Unlabelled))
    {
        // What is nested under a parameter are its values or members.
        Some(parameter) => add(entry, vec![parameter], holds),
        None => read_under(entry, item, Holds::Unlabelled),
    }
}

fn add(entry: &mut Entry, mut parameters: Vec<Parameter>, holds: Holds) {
    if let Holds::Parameters { is_required } = holds {
        parameters
            .iter_mut()
            .for_each(|parameter| parameter.is_required = parameter.is_required.or(is_required));
    }
    entry.add_parameters(parameters);
}

/// A request in JSON, alone or in a curl line, or a signature.
fn read_example(entry: &mut Entry, code: &str) {
    if let Some(signature) = Entry::read(code).filter(|other| other.name == entry.name && other.has_signature)
    {
        return entry.add_parameters(signature.parameters);
    }
    let braced = code.find('{').zip(code.rfind('}')).and_then(|(start, end)| code.get(start..=end));
    let parse = |text| jsonc_parser::parse_to_serde_value::<Object>(text, &json::with_comments()).ok();
    let request = braced
        .filter(|text| text.len() <= 8_000 && json::most_values(text.as_bytes()) <= 200)
        .and_then(parse);
    if let Some(request) =
        request.filter(|request| request.get("action").is_some_and(|name| *name == entry.name))
    {
        entry.example_members.extend(request.into_iter().map(|(name, _)| name));
    }
}
