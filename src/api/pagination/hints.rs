//! Reads the pagination metadata around a list: counts, flags, cursors and links.
//!
//! Only `count` is documented, and it may be the total or the page's length. A member counts only
//! if each word of its name is about pagination or names the list, so that `total_trips` beside
//! `trips` is a count, while `total_won` and `next_tier` say nothing.

use serde_json::{Value, value::RawValue};
use url::Url;

use super::params::{Numbered, Role, SentPaging};
use crate::util::{
    json::{self, Object},
    text,
};

const MAX_HINTS_IN_AN_OBJECT: usize = 32;
const MAX_CONTAINER_DEPTH: usize = 3;

/// Whether APIs commonly stop a page at this length. A list this long may have been cut.
pub fn is_usual_page_size(rows: usize) -> bool {
    const SIZES: [usize; 17] = [
        10, 15, 20, 25, 30, 50, 100, 150, 200, 250, 300, 500, 1000, 2000, 2500, 5000, 10_000,
    ];
    SIZES.contains(&rows)
}

/// Whether a member of this name can be pagination metadata. It is quick, and errs towards yes.
pub fn may_be_a_hint(name: &str) -> bool {
    const STEMS: [&str; 19] = [
        "after", "complete", "continu", "count", "cursor", "last", "limit", "link", "meta", "more",
        "next", "offset", "pag", "partial", "size", "skip", "status", "total", "truncat",
    ];
    name.len() <= 60 && {
        let name = name.to_ascii_lowercase();
        STEMS.iter().any(|stem| name.contains(stem))
    }
}

/// Whether an object of this name holds metadata about the reply, and not a record's own data.
pub(super) fn is_container(name: &str) -> bool {
    let words = text::words(&text::clip(name, 60));
    let words: Vec<_> = words.iter().map(String::as_str).collect();
    match words.as_slice() {
        ["request", "status"] => true,
        [word] | [word, "info" | "data" | "meta" | "metadata"] | ["response" | "result", word] => {
            matches!(
                *word,
                "meta"
                    | "metadata"
                    | "page"
                    | "pager"
                    | "paging"
                    | "pagination"
                    | "links"
                    | "cursor"
                    | "cursors"
            )
        }
        _ => false,
    }
}

/// An opaque pointer to the next page.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Pointer {
    /// A value to send back, with the name of the member that held it.
    Cursor { member: String, value: Value },
    /// The query parameters of a link. Its host and path are never used, so that a reply cannot
    /// send the key anywhere else.
    Params(Object),
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Hints {
    /// The rows in the whole list.
    pub total: Option<usize>,
    /// A bare `count`, which is either that or the rows in this page.
    pub count: Option<usize>,
    /// A bare `total`, which may count the rows or add up one of their fields.
    pub total_or_sum: Option<usize>,
    pub total_pages: Option<usize>,
    pub has_more: Option<bool>,
    /// The reply says that it left rows out, whether or not it offers a next page.
    pub is_incomplete: bool,
    pub pointer: Option<Pointer>,
    /// There is a member for the next page, and it is empty.
    pub has_empty_pointer: bool,
    /// What the reply says of this page's own size, offset and number.
    pub echo: SentPaging,
    /// What it says of the next page's.
    pub next: SentPaging,
}

/// A member that may be metadata.
struct Member<'a> {
    name: &'a str,
    value: &'a RawValue,
    is_in_a_container: bool,
}

impl Hints {
    /// `parents` are the objects that the list lies in, and `sent` the request's parameters.
    pub fn read(parents: &[&RawValue], list_name: &str, sent: &Object) -> Self {
        let mut reader = HintReader {
            hints: Self::default(),
            list_name,
            list_words: text::words(list_name),
            sent,
        };
        for parent in parents {
            reader.read_object(parent, 0);
        }
        reader.hints
    }
}

struct HintReader<'a> {
    hints: Hints,
    list_name: &'a str,
    list_words: Vec<String>,
    sent: &'a Object,
}

impl HintReader<'_> {
    /// `depth` is the number of containers around the object.
    fn read_object(&mut self, object: &RawValue, depth: usize) {
        let members = json::members(object).unwrap_or_default();
        let list_name = self.list_name;
        let candidates = members
            .iter()
            .filter(|(name, _)| depth > 0 || (may_be_a_hint(name) && *name != list_name))
            .take(MAX_HINTS_IN_AN_OBJECT);
        for (name, value) in candidates {
            let is_next = text::fold(name).starts_with("next");
            if !is_next && is_container(name) && value.get().starts_with(['{', '[']) {
                if depth < MAX_CONTAINER_DEPTH {
                    self.read_object(value, depth + 1);
                    self.read_relations(value);
                }
            } else {
                self.read_member(&Member {
                    name,
                    value,
                    is_in_a_container: depth > 0,
                });
            }
        }
    }

    /// Links in the form `[{"rel": "next", "href": "..."}]`.
    fn read_relations(&mut self, links: &RawValue) {
        let links: Vec<&RawValue> = serde_json::from_str(links.get()).unwrap_or_default();
        for link in links.into_iter().take(MAX_HINTS_IN_AN_OBJECT) {
            let rel = json::members(link).and_then(|link| link.get("rel").copied());
            if rel.is_some_and(|rel| rel.get() == r#""next""#) {
                self.read_pointer("next", link);
            }
        }
    }

    fn read_member(&mut self, member: &Member) {
        let all_words = text::words(member.name);
        let names_the_list = |word: &str| {
            let mut own = self.list_words.iter();
            own.any(|own| own.trim_end_matches('s') == word.trim_end_matches('s'))
        };
        let words: Vec<_> = all_words
            .iter()
            .map(String::as_str)
            .filter(|word| !is_neutral(word) && !names_the_list(word))
            .collect();
        let raw = member.value.get();
        let text = raw.trim_matches('"');
        let number = text.trim_end_matches(".0").parse::<usize>().ok();
        let flag = text.to_ascii_lowercase().parse::<bool>().ok();
        let numbered = |name: &str| {
            let name = name.to_owned();
            number.map(|value| Numbered { name, value })
        };
        let hints = &mut self.hints;
        match words.as_slice() {
            ["count"] => hints.count = hints.count.max(number),
            ["total", "count" | "size"] | ["count", "total"] => {
                hints.total = hints.total.max(number);
            }
            ["total"] if all_words.len() > 1 || member.is_in_a_container => {
                hints.total = hints.total.max(number);
            }
            ["total"] => hints.total_or_sum = number,
            ["pages"] | ["total", "pages"] | ["page" | "pages", "count" | "total"] => {
                hints.total_pages = number;
            }
            // A list called `data` may be of anything.
            ["total", things] if self.list_name == "data" && things.ends_with('s') => {
                hints.total_or_sum = number;
            }
            ["last", "page"] if number.is_some() => hints.total_pages = number,
            ["last"] | ["last", "page"] => hints.has_more = hints.has_more.max(flag.map(|is| !is)),
            ["more"] | ["more", _] => hints.has_more = hints.has_more.max(Some(is_set(raw))),
            ["next"] | ["next", "page"] if flag.is_some() => {
                hints.has_more = hints.has_more.max(flag);
            }
            ["truncated" | "incomplete" | "partial"] => hints.is_incomplete |= is_set(raw),
            ["complete"] => hints.is_incomplete |= flag == Some(false),
            ["status" | "type"] | ["request", "status"] => {
                let states = ["incomplete", "partial", "truncated"];
                hints.is_incomplete |= states.iter().any(|state| text.eq_ignore_ascii_case(state));
            }
            ["current", "page"] => hints.echo.page = numbered("page"),
            ["next", "offset"] if number.is_some() => hints.next.offset = numbered("offset"),
            ["next", "page"] if number > Some(0) => hints.next.page = numbered("page"),
            // `next_trip` beside `trips` is a trip.
            ["next"] if all_words.iter().any(|word| names_the_list(word)) => {}
            ["next" | "continuation", rest @ ..] if rest.iter().copied().all(is_a_pointer) => {
                self.read_pointer(member.name, member.value);
            }
            ["cursor"] | ["end", "cursor"] | ["page" | "pagination", "token"] => {
                self.read_cursor_or_its_echo(member);
            }
            ["after"] if member.is_in_a_container => self.read_cursor_or_its_echo(member),
            ["last", "evaluated", "key"] | ["last", "key"] => {
                self.read_pointer(member.name, member.value);
            }
            _ => match Role::of(member.name) {
                Some(Role::Limit | Role::PageSize) => hints.echo.size = numbered(member.name),
                Some(Role::Offset) => hints.echo.offset = numbered(member.name),
                Some(Role::PageNumber) => hints.echo.page = numbered(member.name),
                Some(Role::Cursor) | None => {}
            },
        }
    }

    /// A member called `cursor` may only repeat the request's, so one called `next_cursor` wins.
    fn read_cursor_or_its_echo(&mut self, member: &Member) {
        let is_an_echo = self.sent.get(member.name) == Some(&json::to_tree(member.value.get()));
        let is_first_echo = !is_set(member.value.get()) && !self.sent.contains_key(member.name);
        let is_settled = self.hints.pointer.is_some() || self.hints.has_empty_pointer;
        if !is_an_echo && !is_first_echo && !is_settled {
            self.read_pointer(member.name, member.value);
        }
    }

    fn read_pointer(&mut self, name: &str, raw: &RawValue) {
        if !is_set(raw.get()) {
            self.hints.has_empty_pointer = true;
            return;
        }
        let value = json::to_tree(raw.get());
        let link = ["href", "url", "uri"]
            .iter()
            .find_map(|name| value.get(name));
        let params = match (link.unwrap_or(&value).as_str().and_then(query_of), value) {
            (Some(params), _) => params,
            (None, Value::Object(params)) if !text::fold(name).ends_with("key") => params,
            (None, value) => {
                let member = name.to_owned();
                self.hints.pointer = Some(Pointer::Cursor { member, value });
                return;
            }
        };
        let linked = SentPaging::of(&params);
        if linked.cursor.is_none() && (linked.offset.is_some() || linked.page.is_some()) {
            self.hints.next = linked;
        } else {
            self.hints.pointer = Some(Pointer::Params(params));
        }
    }
}

/// The query parameters of a link, absolute or not. `None` if the text is no link.
fn query_of(link: &str) -> Option<Object> {
    let is_a_link = link.starts_with("http://") || link.starts_with("https://");
    if !is_a_link
        && !link
            .split_once('?')
            .is_some_and(|(_, query)| query.contains('='))
    {
        return None;
    }
    let url = Url::parse("http://link.invalid").ok()?.join(link).ok()?;
    let typed = |(name, value): (String, String)| match (Role::of(&name), value.parse::<u64>()) {
        (Some(role), Ok(number)) if role != Role::Cursor => (name, number.into()),
        _ => (name, value.into()),
    };
    Some(url.query_pairs().into_owned().map(typed).collect())
}

fn is_set(json: &str) -> bool {
    !matches!(
        json,
        "null" | "false" | "0" | r#""""# | r#""false""# | "{}" | "[]"
    )
}

/// Whether a word in a member's name adds nothing to its meaning: `has_more_items` is `more`.
fn is_neutral(word: &str) -> bool {
    matches!(word, "available" | "has" | "is" | "num" | "of")
        || matches!(
            word.trim_end_matches('s'),
            "element" | "item" | "record" | "result" | "row" | "entrie"
        )
}

/// Whether a word names a way to reach another page.
fn is_a_pointer(word: &str) -> bool {
    matches!(
        word,
        "cursor" | "key" | "link" | "marker" | "offset" | "page" | "token" | "uri" | "url"
    )
}
