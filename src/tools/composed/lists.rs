//! `search_casinos` and `list_rewards_programs`: filters go in, and one page of the directory comes
//! out. It is the API's own page where that is enough, and otherwise one made here, with similar
//! names added and the filters that the API lacks applied.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    api::{
        Request,
        pagination::{Coverage, Partial, Remainder},
    },
    directory::{Attribute, Directory, Listing, Similar, State, rows_in},
    tools::{ToolError, ToolRun, run::Answer},
};

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum CasinoType {
    Commercial,
    Tribal,
    Racino,
}

#[derive(Deserialize, JsonSchema)]
pub struct SearchCasinos {
    /// The casino's name or part of it, as the player said it.
    #[schemars(length(max = 200))]
    q: Option<String>,
    /// U.S. state, as a code (NV) or a name.
    state: Option<State>,
    #[schemars(length(max = 200))]
    city: Option<String>,
    #[schemars(length(max = 200))]
    brand: Option<String>,
    r#type: Option<CasinoType>,
    /// Whether it has a rewards program.
    has_rewards: Option<bool>,
    #[schemars(range(max = 100))]
    limit: Option<u32>,
    /// Rows to skip. For the next page, pass `truncated.next_offset`.
    offset: Option<u32>,
}

#[derive(Clone, Deserialize, Serialize, JsonSchema)]
pub struct ListPrograms {
    /// The program's name or part of it.
    #[schemars(length(max = 200))]
    search: Option<String>,
    #[schemars(length(max = 200))]
    brand: Option<String>,
    #[schemars(range(max = 200))]
    limit: Option<u32>,
}

/// The filters of `GET /v1/casinos`.
#[derive(Clone, Serialize)]
struct CasinoFilters {
    q: Option<String>,
    state: Option<State>,
    r#type: Option<&'static str>,
    has_rewards: Option<bool>,
    limit: Option<u32>,
    offset: Option<u32>,
}

pub async fn casinos(run: ToolRun, asked: SearchCasinos) -> Result<Answer, ToolError> {
    let filters = CasinoFilters {
        q: asked.q.clone(),
        state: asked.state.clone(),
        r#type: asked.r#type.map(|kind| match kind {
            CasinoType::Commercial => "commercial",
            CasinoType::Tribal => "tribal",
            CasinoType::Racino => "racino",
        }),
        has_rewards: asked.has_rewards,
        limit: asked.limit,
        offset: asked.offset,
    };
    let needs_all = asked.city.is_some()
        || asked.brand.is_some()
        || (run.is_for_a_query() && asked.limit.is_none());
    if !needs_all {
        let page = fetch_page(&run, Directory::Casinos, &filters).await?;
        if says_all(&run, Directory::Casinos, asked.q.as_deref(), &page).await {
            return Ok(page);
        }
    }
    let mut listing = Box::pin(all_casinos(&run, &filters)).await?;
    if let Some(city) = &asked.city {
        listing.narrow(Attribute::City, city);
    }
    if let Some(brand) = &asked.brand {
        listing.narrow(Attribute::Brand, brand);
    }
    page_of(listing, run.common().offset, asked.limit)
}

async fn fetch_page(
    run: &ToolRun,
    directory: Directory,
    filters: &impl Serialize,
) -> Result<Answer, ToolError> {
    let request = Request::directory_list(directory.path(), filters);
    run.read(&request, directory.paging()).await
}

async fn all_rows(
    run: &ToolRun,
    directory: Directory,
    filters: &impl Serialize,
) -> Result<Listing, ToolError> {
    let request = Request::directory_list(directory.path(), filters);
    let all = run.paginator(directory.paging()).all(&request).await;
    Listing::of(all.map_err(|source| run.failed(source))?).map_err(ToolError::shape)
}

/// Whether the API's page needs nothing from the matcher: neither further records, nor the nearest
/// names.
async fn says_all(run: &ToolRun, directory: Directory, name: Option<&str>, page: &Answer) -> bool {
    let Some((name, Ok(rows))) = name.map(|name| (name, rows_in(&page.json))) else {
        return true;
    };
    let similar = Box::pin(run.finder().similar(directory, name, &rows)).await;
    !similar.adds_any() && (!rows.is_empty() || !similar.explains_a_miss())
}

/// All the API's pages for these filters, and the casinos whose names are like `q`.
async fn all_casinos(run: &ToolRun, filters: &CasinoFilters) -> Result<Listing, ToolError> {
    let unpaged = CasinoFilters {
        limit: None,
        offset: None,
        ..filters.clone()
    };
    let mut listing = all_rows(run, Directory::Casinos, &unpaged).await?;
    if let Some(name) = &filters.q {
        let similar = similar_to(run, Directory::Casinos, name, &listing).await;
        // The API has not filtered the similar ones, so that is done here.
        listing.add(Directory::Casinos, name, similar, |facts| {
            passes(
                facts.state.as_deref(),
                filters.state.as_ref().map(State::code),
            ) && passes(facts.casino_type.as_deref(), filters.r#type)
                && (filters.has_rewards.is_none()
                    || filters.has_rewards == facts.has_rewards_program)
        });
    }
    Ok(listing)
}

/// Whether a record's value is the wanted one, in any case. With none wanted, every record passes.
fn passes(value: Option<&str>, wanted: Option<&str>) -> bool {
    wanted.is_none_or(|wanted| value.is_some_and(|value| value.eq_ignore_ascii_case(wanted)))
}

async fn similar_to(run: &ToolRun, directory: Directory, name: &str, listing: &Listing) -> Similar {
    let rows: Vec<_> = listing
        .rows
        .iter()
        .filter_map(|row| serde_json::from_str(row).ok())
        .collect();
    run.finder().similar(directory, name, &rows).await
}

/// The API has no offset for programs, so a later page is cut from the most that it gives at once.
pub async fn programs(run: ToolRun, asked: ListPrograms) -> Result<Answer, ToolError> {
    let skipped = run.common().offset;
    if skipped == 0 && (asked.limit.is_some() || !run.is_for_a_query()) {
        let first = fetch_page(&run, Directory::Programs, &asked).await?;
        let lacks_the_brand = asked.brand.is_some()
            && asked.limit != Some(0)
            && rows_in(&first.json).is_ok_and(|rows| rows.is_empty());
        if !lacks_the_brand
            && says_all(&run, Directory::Programs, asked.search.as_deref(), &first).await
        {
            return Ok(first);
        }
    }
    let listing = Box::pin(all_programs(&run, &asked)).await?;
    page_of(listing, skipped, asked.limit)
}

/// The API's programs for this search and brand, and those whose names or brands are like them.
async fn all_programs(run: &ToolRun, asked: &ListPrograms) -> Result<Listing, ToolError> {
    let unpaged = ListPrograms {
        limit: None,
        ..asked.clone()
    };
    let mut listing = all_rows(run, Directory::Programs, &unpaged).await?;
    let lacks_the_brand = asked.brand.is_some() && listing.rows.is_empty();
    if lacks_the_brand {
        // The API may spell the brand otherwise, so it is matched here instead.
        let any_brand = ListPrograms {
            brand: None,
            ..unpaged
        };
        listing = all_rows(run, Directory::Programs, &any_brand).await?;
    }
    if let Some(name) = &asked.search {
        let similar = similar_to(run, Directory::Programs, name, &listing).await;
        listing.add(Directory::Programs, name, similar, |facts| {
            lacks_the_brand
                || asked
                    .brand
                    .as_ref()
                    .is_none_or(|brand| facts.has_brand(brand))
        });
    }
    if let Some(brand) = &asked.brand
        && lacks_the_brand
    {
        listing.narrow(Attribute::Brand, brand);
    }
    Ok(listing)
}

/// One page of a list that is all at hand, in the API's own form.
fn page_of(listing: Listing, skipped: usize, limit: Option<u32>) -> Result<Answer, ToolError> {
    let Listing {
        rows,
        mut coverage,
        notes,
    } = listing;
    if skipped > 0 && skipped >= rows.len() && coverage.partial().is_some() {
        return Err(ToolError::Refused(format!(
            "the API gave only the first {} rows, so `offset` cannot go further. Narrow the \
             search instead",
            rows.len()
        )));
    }
    let page: Vec<&str> = rows
        .iter()
        .skip(skipped)
        .take(limit.map_or(usize::MAX, |limit| limit as usize))
        .map(AsRef::as_ref)
        .collect();
    let mut remainder = Remainder::after(&coverage);
    let total = match remainder {
        Remainder::Unreachable(total) => total,
        _ => Some(rows.len()),
    };
    if skipped + page.len() < rows.len() {
        remainder = Remainder::Reachable(total.or(Some(rows.len())));
        coverage = Coverage::Partial(Partial::capped(page.len(), total));
    }
    let count = total
        .map(|total| format!(r#","count":{total}"#))
        .unwrap_or_default();
    Ok(Answer {
        start: skipped,
        remainder,
        partial: coverage.partial().map(ToString::to_string),
        remarks: if notes.is_empty() {
            Vec::new()
        } else {
            vec![("note", notes.join(" "))]
        },
        ..Answer::read(format!(r#"{{"data":[{}]{count}}}"#, page.join(",")))
    })
}
