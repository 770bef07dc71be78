//! Takes a row of the directory, and gives a [`Candidate`]: the fields that tell a casino or a
//! program from its namesakes.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::{
    api::{
        Slug,
        pagination::{DocumentedPaging, DocumentedParameter},
    },
    util::{json, text},
};

/// A longer field is matched and shown only this far, which bounds the index.
const MAX_FIELD_BYTES: usize = 120;
const MAX_ROW_BYTES: usize = 2048;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Directory {
    Casinos,
    Programs,
}

impl Directory {
    pub fn path(self) -> &'static str {
        match self {
            Self::Casinos => "/v1/casinos",
            Self::Programs => "/v1/rewards-programs",
        }
    }

    /// The most rows that the API gives at once.
    pub fn page_size(self) -> u32 {
        match self {
            Self::Casinos => 100,
            Self::Programs => 200,
        }
    }

    /// Casinos take `limit` and `offset`, and programs only `limit`.
    pub fn paging(self) -> Arc<DocumentedPaging> {
        let size = DocumentedParameter {
            max: Some(self.page_size() as usize),
            ..DocumentedParameter::named("limit")
        };
        Arc::new(DocumentedPaging {
            size: Some(size),
            offset: (self == Self::Casinos).then(|| DocumentedParameter::named("offset")),
            ..DocumentedPaging::none()
        })
    }
}

#[derive(Debug, Clone)]
pub struct Candidate {
    pub directory: Directory,
    pub slug: Slug,
    pub name: String,
    pub brand: Option<String>,
    /// Programs only.
    pub property: Option<String>,
    /// A casino's city, or a program's region.
    pub place: Option<String>,
    pub state: Option<String>,
    /// The API's own row, less its longest members if it is very long.
    pub row: Arc<str>,
}

/// The documented fields of both kinds of record.
#[derive(Deserialize)]
struct DirectoryRow {
    slug: Option<String>,
    id: Option<serde_json::Value>,
    name: Option<String>,
    program_name: Option<String>,
    brand: Option<String>,
    property: Option<String>,
    city: Option<String>,
    region: Option<String>,
    state: Option<String>,
}

/// The rows of a reply from either directory. It fails if they are not at `data`.
pub fn rows_in(reply: &str) -> Result<Vec<&RawValue>, serde_json::Error> {
    #[derive(Deserialize)]
    struct DirectoryReply<'a> {
        #[serde(borrow)]
        data: Vec<&'a RawValue>,
    }
    serde_json::from_str(reply).map(|reply: DirectoryReply| reply.data)
}

/// Without the members that make it long. A record's own tool gives those.
fn shortened(row: &str) -> Arc<str> {
    if row.len() <= MAX_ROW_BYTES {
        return row.into();
    }
    let mut members: json::Members = serde_json::from_str(row).unwrap_or_default();
    let mut bytes = 0;
    members.retain(|name, value| {
        let size = name.len() + value.get().len();
        let fits = size <= MAX_ROW_BYTES / 8 && bytes + size <= MAX_ROW_BYTES;
        if fits {
            bytes += size;
        }
        fits
    });
    serde_json::to_string(&members).unwrap_or_default().into()
}

impl Candidate {
    /// `None` for a row that has no name, or no slug or id by which to fetch it.
    pub fn of_row(directory: Directory, json: &str) -> Option<Self> {
        let row: DirectoryRow = serde_json::from_str(json).ok()?;
        let (slug, name, place) = match directory {
            Directory::Casinos => (row.slug?, row.name?, row.city),
            Directory::Programs => (row.id?.as_str()?.to_owned(), row.program_name?, row.region),
        };
        let short = |field: Option<String>| {
            field
                .map(|field| text::clip(&field, MAX_FIELD_BYTES))
                .filter(|field| !field.is_empty())
        };
        Some(Self {
            directory,
            slug: Slug::try_from(slug)
                .ok()
                .filter(|slug| slug.as_str().len() <= 200)?,
            name: short(Some(name))?,
            brand: short(row.brand),
            property: short(row.property),
            place: short(place),
            state: short(row.state),
            row: shortened(json),
        })
    }

    /// One that has nothing but a name.
    pub fn named(slug: Slug, name: &str) -> Self {
        let name = text::clip(name, MAX_FIELD_BYTES);
        Self {
            directory: Directory::Casinos,
            slug,
            name,
            brand: None,
            property: None,
            place: None,
            state: None,
            row: "".into(),
        }
    }

    /// Such as "Silver Heron, Biloxi, MS". Typed as a name, this finds it again.
    pub fn label(&self) -> String {
        let brand = match self.directory {
            Directory::Casinos => None,
            Directory::Programs => self.brand.as_ref(),
        };
        let parts = [
            Some(&self.name),
            brand,
            self.property.as_ref(),
            self.place.as_ref(),
            self.state.as_ref(),
        ];
        parts
            .into_iter()
            .flatten()
            .map(String::as_str)
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// Its line in a list of candidates: the label, then the slug or id.
    pub fn line(&self) -> String {
        let address = match self.directory {
            Directory::Casinos => "slug",
            Directory::Programs => "id",
        };
        format!("- {}: {address} {}\n", self.label(), self.slug.as_str())
    }
}
