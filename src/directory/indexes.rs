//! Builds and shares the name index of each directory.
//!
//! An index is built on first need, without a key, and concurrent callers wait for the same build.
//! It is built again when it expires. If that fails, the last good index stays in use.

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use futures_util::{
    FutureExt,
    future::{BoxFuture, Shared},
};
use tokio::time::Instant;

use super::{
    Directory,
    candidate::{Candidate, rows_in},
    index::NameIndex,
};
use crate::{
    api::{
        CallState, Client, Request,
        key::NoKey,
        pagination::{Paginator, Partial},
    },
    util::{
        lock,
        work::{self, Work},
    },
};

/// The build has its own time, so that one caller's hurry costs the others nothing.
const BUILD_TIMEOUT: Duration = Duration::from_secs(30);
/// After a build that failed or was partial, another is tried this soon.
const RETRY_AFTER: Duration = Duration::from_secs(20);
/// Bounds the index's memory. Past this many rows it is partial.
const MAX_ROWS: usize = 25_000;

#[derive(Default)]
pub struct Built {
    pub index: NameIndex,
    /// Whether it holds the whole directory.
    pub is_whole: bool,
}

/// The index to use after a build, and until when.
#[derive(Clone)]
struct Current {
    built: Arc<Built>,
    expires: Instant,
}

type Build = Shared<BoxFuture<'static, Option<Current>>>;

#[derive(Default)]
struct Slot {
    /// The latest build, which may still be running.
    build: Option<Build>,
    /// What was in use before it.
    previous: Option<Arc<Built>>,
}

pub struct Indexes {
    api: Arc<Client>,
    ttl: Duration,
    casinos: Mutex<Slot>,
    programs: Mutex<Slot>,
}

impl Indexes {
    pub fn new(api: Arc<Client>, ttl: Duration) -> Self {
        Self {
            api,
            ttl,
            casinos: Mutex::default(),
            programs: Mutex::default(),
        }
    }

    pub(super) fn api(&self) -> &Client {
        &self.api
    }

    fn slot(&self, directory: Directory) -> &Mutex<Slot> {
        match directory {
            Directory::Casinos => &self.casinos,
            Directory::Programs => &self.programs,
        }
    }

    /// The index, if it is there and fresh.
    pub(super) fn warm(&self, directory: Directory) -> Option<Arc<Built>> {
        let current = lock(self.slot(directory)).build.clone()?.now_or_never()??;
        (current.expires > Instant::now()).then_some(current.built)
    }

    /// The index. If building it takes longer than `patience`, this gives the previous one, and the
    /// build goes on for later callers.
    pub(super) async fn get(&self, directory: Directory, patience: Duration) -> Option<Arc<Built>> {
        let (build, previous) = {
            let mut slot = lock(self.slot(directory));
            match slot.build.clone().and_then(FutureExt::now_or_never) {
                Some(Some(current)) if current.expires > Instant::now() => {
                    return Some(current.built);
                }
                Some(Some(expired)) => {
                    slot.previous = Some(expired.built);
                    slot.build = None;
                }
                // The build panicked.
                Some(None) => slot.build = None,
                None => {}
            }
            let previous = slot.previous.clone();
            let start = || {
                let refresh = refresh(self.api.clone(), directory, self.ttl, previous.clone());
                tokio::spawn(refresh).map(Result::ok).boxed().shared()
            };
            (slot.build.get_or_insert_with(start).clone(), previous)
        };
        let current = tokio::time::timeout(patience, build).await.ok().flatten();
        current.map(|current| current.built).or(previous)
    }
}

/// Builds the index anew. If the API fails or sends nothing, `previous` is kept unless it has fewer
/// records still.
async fn refresh(
    api: Arc<Client>,
    directory: Directory,
    ttl: Duration,
    previous: Option<Arc<Built>>,
) -> Current {
    let (built, has_failed) = build(&api, directory)
        .await
        .unwrap_or((Built::default(), true));
    let records = built.index.records.len();
    let kept = previous.filter(|previous| {
        (has_failed || records == 0) && previous.index.records.len() >= records.max(1)
    });
    let is_good = built.is_whole && kept.is_none();
    Current {
        built: kept.unwrap_or_else(|| Arc::new(built)),
        expires: Instant::now() + if is_good { ttl } else { ttl.min(RETRY_AFTER) },
    }
}

/// Indexes as many rows as can be fetched, and says whether a failure cut that short. `None` if not
/// even the first page could be read.
async fn build(api: &Client, directory: Directory) -> Option<(Built, bool)> {
    let call = CallState::new(Err(NoKey::Missing), BUILD_TIMEOUT).without_retries();
    // The pages bypass the cache of replies, or the index could be twice its age.
    let query = serde_json::json!({ "limit": MAX_ROWS });
    let request = Request::directory_list(directory.path(), &query).uncached();
    let paginator = Paginator::new(api, &call, directory.paging());
    let all = paginator.all(&request).await.ok()?;
    work::run(Work::Pass(all.json.len()), move |_| {
        let rows = rows_in(&all.json).ok()?;
        let candidates = rows
            .iter()
            .map(|row| Candidate::of_row(directory, row.get()));
        let candidates: Vec<_> = candidates.collect();
        let partial = all.coverage.partial();
        let built = Built {
            // A row that cannot be read may be the very one that is wanted.
            is_whole: partial.is_none() && candidates.iter().all(Option::is_some),
            index: NameIndex::of(candidates.into_iter().flatten()),
        };
        Some((built, partial.is_some_and(Partial::is_transient)))
    })
    .await
}
