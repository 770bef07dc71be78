//! What tells a casino or a program from its namesakes.

use serde::Deserialize;

use crate::{api::Slug, util::text};

/// A longer field is matched and shown only this far, which bounds the index.
const MAX_FIELD_BYTES: usize = 120;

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
}

/// The documented fields of both kinds of record.
#[derive(Deserialize)]
struct Row {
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

impl Candidate {
    /// `None` for a row that has no name, or no address by which to fetch it.
    pub fn of_row(directory: Directory, json: &str) -> Option<Self> {
        let row: Row = serde_json::from_str(json).ok()?;
        let (slug, name, place) = match directory {
            Directory::Casinos => (row.slug?, row.name?, row.city),
            Directory::Programs => (row.id?.as_str()?.to_owned(), row.program_name?, row.region),
        };
        let short = |field: Option<String>| {
            field.map(|field| text::clip(&field, MAX_FIELD_BYTES)).filter(|field| !field.is_empty())
        };
        Some(Self {
            directory,
            slug: Slug::try_from(slug).ok().filter(|slug| slug.as_str().len() <= 200)?,
            name: short(Some(name))?,
            brand: short(row.brand),
            property: short(row.property),
            place: short(place),
            state: short(row.state),
        })
    }

    /// Such as "Silver Heron, Biloxi, MS". Typed as a name, this finds it again.
    pub fn label(&self) -> String {
        let brand = self.brand.as_ref().filter(|_| self.directory == Directory::Programs);
        let parts =
            [Some(&self.name), brand, self.property.as_ref(), self.place.as_ref(), self.state.as_ref()];
        parts.into_iter().flatten().map(String::as_str).collect::<Vec<_>>().join(", ")
    }

    pub fn line(&self) -> String {
        let address = if self.directory == Directory::Casinos { "slug" } else { "id" };
        format!("- {}: {address} {}\n", self.label(), self.slug.as_str())
    }
}
