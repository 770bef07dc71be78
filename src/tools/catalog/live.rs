//! Keeps the catalog current: reads files at start, and fetches URLs in the background.

use std::{
    path::PathBuf,
    sync::{Arc, Mutex, OnceLock},
    time::Duration,
};

use tokio::{sync::watch, time::Instant};

use super::{Catalog, learned};
use crate::{
    actions::{
        self, Document, Passage, Skipped, passages,
        source::{self, Parser, Remote, Source},
    },
    tools::Tool,
    util::lock,
};

/// Many hosts list tools only once, so the first list is worth this wait.
const FIRST_LIST_WAIT: Duration = Duration::from_secs(2);
const RETRY_AFTER_FAILURE: Duration = Duration::from_secs(60);
const MAX_SKIPPED_IN_LOG: usize = 20;

pub struct Sources {
    pub openapi: Source,
    pub reference: Source,
    pub cache_folder: Option<PathBuf>,
    pub fetching: Fetching,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fetching {
    /// Makes do with cached copies.
    Never,
    /// For a document that cannot change.
    Once,
    Every(Duration),
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum SourceStatus {
    #[default]
    Off,
    /// The first fetch is under way.
    Fetching {
        cached: bool,
    },
    Read,
    Failed(String),
}

/// What is known of the two documents. The last good copy of each stays through a failed fetch.
#[derive(Default)]
struct Shelf {
    openapi: Slot<Document>,
    reference: Slot<Vec<Passage>>,
}

#[derive(Default)]
struct Slot<T> {
    content: T,
    status: SourceStatus,
}

/// For `doctor` and `tools`.
pub struct Report {
    pub openapi: SourceStatus,
    pub reference: SourceStatus,
    pub actions: usize,
    pub skipped: Vec<Skipped>,
    pub reference_passages: usize,
}

#[derive(Debug, thiserror::Error)]
#[error("--{setting} {}: {cause}. Give a readable file, a URL, or `off`", path.display())]
pub struct BadFile {
    setting: &'static str,
    path: PathBuf,
    cause: source::Error,
}

pub struct LiveCatalog {
    built_in: Vec<Arc<Tool>>,
    shelf: watch::Sender<Shelf>,
    catalog: Mutex<Arc<Catalog>>,
    tools_changed: watch::Sender<()>,
    first_list_deadline: OnceLock<Instant>,
    /// How often the tools may change, if they can.
    pub refresh: Option<Duration>,
}

/// How one of the two documents is read, and where it is kept.
struct Kind<T> {
    setting: &'static str,
    parse: Parser<T>,
    slot: fn(&mut Shelf) -> &mut Slot<T>,
    changes_tools: bool,
}

impl LiveCatalog {
    /// Never waits for the network.
    pub fn open(built_in: Vec<Tool>, sources: &Sources) -> Result<Arc<Self>, BadFile> {
        let refresh = match (&sources.openapi, sources.fetching) {
            (Source::Url(_), Fetching::Every(refresh)) => Some(refresh),
            _ => None,
        };
        let library = Arc::new(Self { refresh, ..Self::new(built_in) });
        let openapi = Kind {
            setting: "openapi",
            parse: actions::parse,
            slot: |shelf| &mut shelf.openapi,
            changes_tools: true,
        };
        let reference = Kind {
            setting: "reference",
            parse: passages::of_reference,
            slot: |shelf| &mut shelf.reference,
            changes_tools: false,
        };
        library.load(openapi, &sources.openapi, sources)?;
        library.load(reference, &sources.reference, sources)?;
        Ok(library)
    }

    pub(in crate::tools) fn new(built_in: Vec<Tool>) -> Self {
        let built_in: Vec<_> = built_in.into_iter().map(Arc::new).collect();
        Self {
            catalog: Mutex::new(Arc::new(Catalog::of(built_in.clone(), Vec::new()))),
            built_in,
            shelf: watch::Sender::default(),
            tools_changed: watch::Sender::default(),
            first_list_deadline: OnceLock::new(),
            refresh: None,
        }
    }

    pub fn current(&self) -> Arc<Catalog> {
        lock(&self.catalog).clone()
    }

    /// The catalog, after a short wait for a document of which there is no copy yet. The wait is not repeated.
    pub async fn settled(&self) -> Arc<Catalog> {
        let deadline = *self.first_list_deadline.get_or_init(|| Instant::now() + FIRST_LIST_WAIT);
        let has_copy = |status: &SourceStatus| *status != SourceStatus::Fetching { cached: false };
        // When the time is up, what there is will do.
        let _ = tokio::time::timeout_at(deadline, self.until(has_copy)).await;
        self.current()
    }

    pub fn is_fetching(&self) -> bool {
        matches!(self.shelf.borrow().openapi.status, SourceStatus::Fetching { .. })
    }

    /// Waits for the first fetches to end, well or badly.
    pub async fn fetched(&self) {
        self.until(|status| !matches!(status, SourceStatus::Fetching { .. })).await;
    }

    async fn until(&self, holds: impl Fn(&SourceStatus) -> bool) {
        let mut shelf = self.shelf.subscribe();
        drop(shelf.wait_for(|shelf| holds(&shelf.openapi.status) && holds(&shelf.reference.status)).await);
    }

    pub fn watch_tools(&self) -> watch::Receiver<()> {
        self.tools_changed.subscribe()
    }

    pub fn report(&self) -> Report {
        let Shelf { openapi, reference } = &*self.shelf.borrow();
        Report {
            openapi: openapi.status.clone(),
            reference: reference.status.clone(),
            actions: openapi.content.actions.len(),
            skipped: openapi.content.skipped.clone(),
            reference_passages: reference.content.len(),
        }
    }

    fn load<T: Send + 'static>(
        self: &Arc<Self>,
        kind: Kind<T>,
        source: &Source,
        sources: &Sources,
    ) -> Result<(), BadFile> {
        match source {
            Source::Off => {}
            Source::File(path) => {
                let bad_file = |cause| BadFile { setting: kind.setting, path: path.clone(), cause };
                self.update(
                    &kind,
                    Some(source::read_file(path, kind.parse).map_err(bad_file)?),
                    SourceStatus::Read,
                );
            }
            Source::Url(url) => {
                let mut remote = Remote::new(url.clone(), sources.cache_folder.as_deref(), kind.parse);
                let cached = remote.cached();
                let status = SourceStatus::Fetching { cached: cached.is_some() };
                self.update(&kind, cached, status);
                if sources.fetching != Fetching::Never {
                    tokio::spawn(self.clone().keep_fresh(kind, remote, sources.fetching));
                }
            }
        }
        Ok(())
    }

    async fn keep_fresh<T: Send + 'static>(
        self: Arc<Self>,
        kind: Kind<T>,
        mut remote: Remote<T>,
        fetching: Fetching,
    ) {
        let mut last_failure = None;
        loop {
            let (content, failure) = match remote.fetch().await {
                Ok(content) => (content, None),
                Err(error) => (None, Some(error.to_string())),
            };
            if let Some(cause) = failure.as_ref().filter(|_| failure != last_failure) {
                tracing::warn!(
                    document = kind.setting,
                    cause,
                    "could not fetch the vendor's document; the known tools stay"
                );
            }
            self.update(&kind, content, failure.clone().map_or(SourceStatus::Read, SourceStatus::Failed));
            let Fetching::Every(refresh) = fetching else { return };
            let pause = if failure.is_some() { refresh.min(RETRY_AFTER_FAILURE) } else { refresh };
            last_failure = failure;
            tokio::time::sleep(pause).await;
        }
    }

    fn update<T>(&self, kind: &Kind<T>, content: Option<T>, status: SourceStatus) {
        self.shelf.send_modify(|shelf| {
            (kind.slot)(shelf).status = status;
            let Some(content) = content else { return };
            (kind.slot)(shelf).content = content;
            let document = &shelf.openapi.content;
            let tools = match kind.changes_tools {
                true => [self.built_in.clone(), learned::tools(&document.actions, &self.built_in)].concat(),
                false => self.current().tools.values().cloned().collect(),
            };
            if document.passages.len().max(shelf.reference.content.len()) >= passages::MAX_PASSAGES {
                tracing::warn!("only a document's first {} passages are searched", passages::MAX_PASSAGES);
            }
            let passages = [document.passages.as_slice(), &shelf.reference.content].concat();
            *lock(&self.catalog) = Arc::new(Catalog::of(tools, passages));
            if kind.changes_tools {
                log_skipped(&document.skipped);
                self.tools_changed.send_replace(());
            }
        });
    }
}

fn log_skipped(skipped: &[Skipped]) {
    for skipped in skipped.iter().take(MAX_SKIPPED_IN_LOG) {
        tracing::warn!("skipped {skipped}");
    }
    if skipped.len() > MAX_SKIPPED_IN_LOG {
        tracing::warn!("skipped {} more; `doctor` lists them", skipped.len() - MAX_SKIPPED_IN_LOG);
    }
}
