//! A name on a line of its own with its text below, as in a list of definitions, or a bold name in place of a heading.

use super::{
    Entry,
    blocks::Block,
    details, parameters, restate,
    scan::{self, Topic},
    wording::{Claim, Stated},
};

pub struct Definition<'a> {
    pub entry: Entry,
    pub section: Vec<Block>,
    pub after: &'a [Block],
}

impl<'a> Definition<'a> {
    /// The definition that `first` starts, if it starts one.
    pub fn read(first: &Block, rest: &'a [Block]) -> Option<Self> {
        let (entry, body) = term(first)?;
        let (section, after) = rest.split_at(rest.iter().position(ends_one).unwrap_or(rest.len()));
        let body = (!body.is_empty()).then(|| Block::Text(body.to_owned()));
        Some(Self { entry, section: body.into_iter().chain(section.to_vec()).collect(), after })
    }

    pub fn is_followed_by_another(&self) -> bool {
        self.after.iter().take(2).any(|block| term(block).is_some())
    }

    /// A paragraph past its description may introduce the next names, so "Reads:" above it may no longer hold.
    pub fn may_end_its_group(&self) -> bool {
        let is_free_text = |block: &&Block| matches!(block, Block::Text(text) if !labels_a_part(text));
        self.section.iter().filter(is_free_text).count() > 1
    }
}

/// The name that is a paragraph's whole first line, and the other lines.
fn term(block: &Block) -> Option<(Entry, &str)> {
    let Block::Text(paragraph) = block else { return None };
    let (first, rest) = paragraph.split_once('\n').unwrap_or((paragraph, ""));
    let first = restate::line(first);
    let name = scan::lone_name(&first)?;
    let has_further_names = rest.lines().any(|line| scan::lone_name(line).is_some());
    Entry::read(&first)
        .filter(|_| !has_further_names && !scan::NEVER_ACTIONS.has(name))
        .map(|entry| (entry, rest))
}

fn ends_one(block: &Block) -> bool {
    match block {
        Block::Heading(..) => true,
        Block::Text(text) => term(block).is_some() || text.lines().next().is_some_and(labels_a_group),
        _ => false,
    }
}

/// "Writes:" or "Error codes".
fn labels_a_group(line: &str) -> bool {
    let is_a_label = line.ends_with(':') || (!line.ends_with('.') && line.split(' ').count() <= 4);
    let says_something = || {
        Claim::of(line) != Claim::Nothing
            || Topic::of(line).is_some()
            || Stated::of_group(line) != Stated::default()
    };
    is_a_label && !labels_a_part(line) && says_something()
}

/// "Parameters:" or "Returns: a list".
fn labels_a_part(text: &str) -> bool {
    let label = text.split([':', '\n']).next().unwrap_or_default();
    let is_one = parameters::announced_by(label).is_some() || details::is_another_label(label);
    is_one && label.split(' ').count() <= 2
}
