//! The ways to ask for a list's next page, and the choice among them.
//!
//! A first page may leave several open: a `next_cursor` does not say what its parameter is called,
//! and a total does not say how to reach the rest. They are ranked by their evidence, and tried in
//! turn until one gives new rows.

use indexmap::IndexSet;
use serde_json::Value;

use super::{
    hints::Pointer,
    page::Page,
    params::{DocumentedPaging, Role},
};
use crate::util::{
    json::{self, Object},
    text,
};

/// Each holds the name of its parameter.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Strategy {
    Offset(String),
    /// Also holds the number that the first page is taken to have, for a reply that does not say.
    PageNumber(String, usize),
    /// Sends back the reply's cursor, or the parameters of its link.
    Cursor(String),
    /// Sends the id of the last row.
    AfterId(String),
}

/// The strategies to try, the best first.
#[derive(Default)]
pub(super) struct Candidates {
    pub strategies: Vec<Strategy>,
    /// The only one is `offset`, on no better ground than that the vendor's directory pages so.
    pub is_a_guess: bool,
}

impl Candidates {
    pub fn for_list(first: &Page, documented: &DocumentedPaging) -> Self {
        if first.is_beside_the_paged_list {
            return Self::default();
        }
        let mut strategies = cursors(first, documented);
        let (sent, hints) = (&first.sent, &first.hints);
        let may_use_documents = !documented.is_shared || may_guess(first, documented);
        let documented = Some(documented).filter(|_| may_use_documents);

        let offset = (sent.offset.as_ref().map(|offset| &offset.name))
            .or(documented.and_then(|all| Some(&all.offset.as_ref()?.name)))
            .or(hints.next.offset.as_ref().map(|offset| &offset.name))
            .or(hints.echo.offset.as_ref().map(|offset| &offset.name));
        let can_use_offsets = first.position.row.is_some();
        if can_use_offsets && sent.page.is_none() {
            strategies.extend(offset.cloned().map(Strategy::Offset));
        }

        let documented_page = documented.and_then(|all| all.page.as_ref());
        let page = (sent.page.as_ref().map(|page| page.name.as_str()))
            .or(documented_page.map(|page| page.name.as_str()))
            .or(hints.next.page.as_ref().map(|page| page.name.as_str()))
            .or(hints.echo.page.as_ref().map(|page| page.name.as_str()))
            .or(hints.total_pages.map(|_| "page"));
        if let Some(name) = page.filter(|_| first.position.page.is_some()) {
            let before_the_next = hints
                .next
                .page
                .as_ref()
                .map(|next| next.value.saturating_sub(1));
            let default = documented_page.and_then(|page| page.default);
            // Counting from 0 comes first: if that is wrong, it repeats a page and does not skip one.
            let numbers = match first.number().or(before_the_next).or(default) {
                Some(number) => number..=number,
                None => 0..=1,
            };
            strategies.extend(numbers.map(|number| Strategy::PageNumber(name.to_owned(), number)));
        }

        let is_a_guess = strategies.is_empty();
        if is_a_guess && can_use_offsets && documented.is_some_and(|all| may_guess(first, all)) {
            strategies.insert(Strategy::Offset("offset".to_owned()));
        }
        Self {
            strategies: strategies.into_iter().collect(),
            is_a_guess,
        }
    }
}

fn may_guess(first: &Page, documented: &DocumentedPaging) -> bool {
    !documented.is_exhaustive && first.may_be_repeated()
}

fn cursors(first: &Page, documented: &DocumentedPaging) -> IndexSet<Strategy> {
    let documented_name = documented.cursor.as_ref().map(|cursor| cursor.name.clone());
    let known = first.sent.cursor.clone().or(documented_name);
    match &first.hints.pointer {
        Some(Pointer::Cursor { member, .. }) => {
            let names = known.into_iter().chain(parameters_for(member));
            names.map(Strategy::Cursor).collect()
        }
        Some(Pointer::Params(_)) => [Strategy::Cursor(String::new())].into(),
        None => {
            let takes_an_id = |name: &String| text::fold(name).contains("after");
            let name = known.filter(|name| takes_an_id(name) && !documented.is_shared);
            name.map(Strategy::AfterId).into_iter().collect()
        }
    }
}

/// What the parameter for the cursor in this member is usually called.
fn parameters_for(member: &str) -> Vec<String> {
    let is_capitalised = member.starts_with(char::is_uppercase);
    let without_next = member.strip_prefix("next").map(|rest| {
        let rest = rest.trim_start_matches(['_', '-']);
        let (initial, rest) = rest.split_at(rest.ceil_char_boundary(1));
        initial.to_lowercase() + rest
    });
    let usual = match text::fold(member).as_str() {
        "endcursor" => Some("after".to_owned()),
        "lastevaluatedkey" if is_capitalised => Some("ExclusiveStartKey".to_owned()),
        "lastevaluatedkey" => Some("exclusive_start_key".to_owned()),
        "next" => Some("cursor".to_owned()),
        _ => without_next.filter(|name| Role::of(name).is_some()),
    };
    let fallbacks = [member.to_owned(), "cursor".to_owned()];
    usual.into_iter().chain(fallbacks).collect()
}

impl Strategy {
    pub fn parameter(&self) -> &str {
        let (Self::Offset(name)
        | Self::PageNumber(name, _)
        | Self::Cursor(name)
        | Self::AfterId(name)) = self;
        name
    }

    /// The parameters that point past `last`, for a strategy that does not count rows or pages.
    pub fn pointer_after(&self, last: &Page) -> Option<Object> {
        let one = |name: &String, value: Value| Object::from_iter([(name.clone(), value)]);
        match (self, &last.hints.pointer) {
            (Self::AfterId(name), _) => Some(one(name, json::to_tree(last.last_id()?.get()))),
            (Self::Cursor(name), Some(Pointer::Cursor { value, .. })) => {
                Some(one(name, value.clone()))
            }
            (Self::Cursor(_), Some(Pointer::Params(params))) => Some(params.clone()),
            _ => None,
        }
    }
}
