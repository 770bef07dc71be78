//! The request parameters that control pagination: which ones a request had, and which ones the
//! vendor's documents give an action.

use crate::{
    schema::{Fields, read},
    util::{json::Object, text},
};

/// What a parameter does, going by its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// The most rows to give. From a caller it caps the whole list, and is not a page size.
    Limit,
    PageSize,
    Offset,
    PageNumber,
    Cursor,
}

impl Role {
    pub fn of(name: &str) -> Option<Self> {
        if name.len() > 40 {
            return None;
        }
        Some(match text::fold(name).as_str() {
            "limit" | "take" | "maxresults" | "maxitems" | "maxrecords" => Self::Limit,
            "perpage" | "pagesize" | "pagelimit" | "size" | "itemsperpage" => Self::PageSize,
            "offset" | "skip" | "startindex" | "pageoffset" => Self::Offset,
            "page" | "pagenumber" | "pagenum" | "pageno" | "pageindex" => Self::PageNumber,
            "marker" | "startingafter" | "afterid" | "nexttoken" | "paginationtoken"
            | "continuationtoken" => Self::Cursor,
            other
                if ["cursor", "pagetoken", "startkey"]
                    .iter()
                    .any(|end| other.ends_with(end)) =>
            {
                Self::Cursor
            }
            _ => return None,
        })
    }
}

/// A parameter's name, as the API spells it, and its value.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Numbered {
    pub name: String,
    pub value: usize,
}

/// The pagination parameters in a request, or in a link to the next page.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct SentPaging {
    pub size: Option<Numbered>,
    pub offset: Option<Numbered>,
    pub page: Option<Numbered>,
    /// The name of the cursor parameter.
    pub cursor: Option<String>,
}

impl SentPaging {
    pub fn of(params: &Object) -> Self {
        let mut sent = Self::default();
        for (name, given) in params.iter().filter(|(_, given)| !read::is_blank(given)) {
            let slot = match Role::of(name) {
                Some(Role::Limit | Role::PageSize) => &mut sent.size,
                Some(Role::Offset) => &mut sent.offset,
                Some(Role::PageNumber) => &mut sent.page,
                Some(Role::Cursor) => {
                    sent.cursor = Some(name.clone());
                    continue;
                }
                None => continue,
            };
            if let Some(value) = read::count(given) {
                let name = name.clone();
                slot.get_or_insert(Numbered { name, value });
            }
        }
        sent
    }

    pub fn size(&self) -> Option<usize> {
        self.size.as_ref().map(|size| size.value)
    }

    pub fn offset(&self) -> usize {
        self.offset.as_ref().map_or(0, |offset| offset.value)
    }

    /// The size parameter, if it caps the whole list.
    pub fn limit(&self) -> Option<&Numbered> {
        let size = self.size.as_ref()?;
        (Role::of(&size.name) == Some(Role::Limit)).then_some(size)
    }
}

/// A numeric parameter, with what the documents say of its values.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct DocumentedParameter {
    pub name: String,
    pub default: Option<usize>,
    pub max: Option<usize>,
}

impl DocumentedParameter {
    pub fn named(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            ..Self::default()
        }
    }
}

/// What the vendor's documents say about how one list is paged.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct DocumentedPaging {
    pub size: Option<DocumentedParameter>,
    pub offset: Option<DocumentedParameter>,
    pub page: Option<DocumentedParameter>,
    pub cursor: Option<DocumentedParameter>,
    /// The parameters are listed once for many actions, so they give the API's spelling but do not
    /// show that this list is paged.
    pub is_shared: bool,
    /// The endpoint is documented to take no other parameter, so none is tried on a guess.
    pub is_exhaustive: bool,
}

impl DocumentedPaging {
    /// For a list that is documented to take no parameters.
    pub fn none() -> Self {
        Self {
            is_exhaustive: true,
            ..Self::default()
        }
    }

    /// From an action's typed parameters and its description. `shared` are the parameters that a
    /// document lists once for many actions.
    pub fn of_action(fields: &Fields, description: &str, shared: Option<&Fields>) -> Self {
        let mut paging = Self::default();
        paging.add_fields(fields);
        paging.add_prose(description);
        if let Some(shared) = shared {
            paging.is_shared = paging == Self::default();
            paging.add_fields(shared);
        }
        paging
    }

    /// Whether the list is known to come in pages that can be asked for.
    pub(super) fn is_paged(&self) -> bool {
        !self.is_shared && (self.offset.is_some() || self.page.is_some() || self.cursor.is_some())
    }

    pub(super) fn has_size(&self) -> bool {
        !self.is_shared && self.size.is_some()
    }

    fn add_fields(&mut self, fields: &Fields) {
        for (name, schema) in &fields.properties {
            let number = |bound: &Option<serde_json::Number>| read::count(&bound.clone()?.into());
            let stated = stated_values(schema.description.as_deref().unwrap_or_default());
            let default = schema.default.as_ref().and_then(read::count);
            self.add(DocumentedParameter {
                name: name.clone(),
                default: default.or(stated.default),
                max: number(&schema.bounds.maximum).or(stated.max),
            });
        }
    }

    /// Takes the names that are written as code. "Limit" and "page" are also ordinary words, so
    /// plain ones count only where the text has names for both a size and a position.
    fn add_prose(&mut self, description: &str) {
        let is_gap = |c: char| !c.is_ascii_alphanumeric() && c != '_';
        let mut mentions = Vec::new();
        let mut at = 0;
        for piece in description.split_inclusive(is_gap) {
            let word = piece.trim_end_matches(is_gap);
            if let Some(role) = Role::of(word) {
                let is_code = word.contains('_') || piece.ends_with(['`', '"']);
                mentions.push((at, word, role, is_code));
            }
            at += piece.len();
        }
        let is_size = |role: &Role| matches!(role, Role::Limit | Role::PageSize);
        let has_both = mentions.iter().any(|(_, _, role, _)| is_size(role))
            && mentions.iter().any(|(_, _, role, _)| !is_size(role));
        let has_code = mentions.iter().any(|(.., is_code)| *is_code);
        mentions.retain(|(_, word, _, is_code)| {
            // A reply's `next_cursor` is often described next to the request's `cursor`.
            let is_of_the_reply = word.starts_with("next") && text::fold(word) != "nexttoken";
            !is_of_the_reply && (*is_code || (has_both && !has_code))
        });
        let ends = mentions.iter().skip(1).map(|(at, ..)| *at);
        for ((start, word, _, is_code), end) in mentions.iter().zip(ends.chain([at])) {
            let name = if *is_code {
                (*word).to_owned()
            } else {
                word.get(..1).unwrap_or_default().to_lowercase() + word.get(1..).unwrap_or_default()
            };
            let about = description.get(*start..end).unwrap_or_default();
            self.add(DocumentedParameter {
                name,
                ..stated_values(about)
            });
        }
    }

    /// The first name for each role wins, and later mentions of it fill in its values.
    fn add(&mut self, parameter: DocumentedParameter) {
        let slot = match Role::of(&parameter.name) {
            Some(Role::Limit | Role::PageSize) => &mut self.size,
            Some(Role::Offset) => &mut self.offset,
            Some(Role::PageNumber) => &mut self.page,
            Some(Role::Cursor) => &mut self.cursor,
            None => return,
        };
        let known = slot.get_or_insert_with(|| parameter.clone());
        if known.name == parameter.name {
            known.default = known.default.or(parameter.default);
            known.max = known.max.or(parameter.max);
        }
    }
}

/// The default and the maximum in a text such as "(default 50, max 200)". They only save requests:
/// a wrong one is corrected by what the API then does.
fn stated_values(about: &str) -> DocumentedParameter {
    let words = text::words(&text::clip(about, 160));
    let number_after = |is_label: fn(&str) -> bool| {
        let from_label = words.iter().skip_while(|word| !is_label(word));
        from_label.take(4).find_map(|word| word.parse().ok())
    };
    DocumentedParameter {
        name: String::new(),
        default: number_after(|word| word.starts_with("default")),
        max: number_after(|word| word.starts_with("max") || word == "most" || word == "up"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(description: &str) -> DocumentedPaging {
        DocumentedPaging::of_action(&Fields::default(), description, None)
    }

    #[test]
    fn prose_gives_the_names_with_their_default_and_maximum() {
        let paging = read("Sessions. `limit` (default 50, max 200), `offset` (default 0)");
        let size = paging.size.unwrap();
        assert_eq!((size.default, size.max), (Some(50), Some(200)));
        assert_eq!(paging.offset.unwrap().name, "offset");
    }

    #[test]
    fn the_requests_cursor_is_told_from_the_replys() {
        let paging = read("Pass `next_cursor` back as `cursor` for another page");
        assert_eq!(paging.cursor.unwrap().name, "cursor");
        assert_eq!(paging.page, None);
    }

    #[test]
    fn plain_words_count_only_together() {
        assert!(read("Supports limit and offset.").is_paged());
        assert_eq!(read("Shows the loss limit."), DocumentedPaging::default());
        assert_eq!(read("The public page."), DocumentedPaging::default());
    }
}
