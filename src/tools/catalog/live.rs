//! Keeps the catalog current. The built-in tools and the documents' sources go in, and the latest
//! `Catalog` comes out. Files are read at start, and URLs are fetched in the background.

use std::{
    path::PathBuf,
    sync::{Arc, Mutex, OnceLock},
    time::Duration,
};

use tokio::{sync::watch, time::Instant};

use super::{
    Catalog,
    documents::{DocumentsReport, Slot, SourceStatus, VendorDocuments},
    learned,
};
use crate::{
    actions::{
        self, Action, Basis, Document, EffectVerdict, Flaw, FoundIn, MAX_PASSAGES, Prose,
        source::{self, DocumentParser, RemoteDocument, Source},
    },
    api::Endpoint,
    tools::{Tool, tool::Runs},
    util::{
        lock,
        work::{self, Work},
    },
};

/// Many hosts list tools only once, so the first list is worth this wait.
const FIRST_LIST_WAIT: Duration = Duration::from_secs(2);
/// A cached copy is listed first, and refreshed after this. Both at once would slow the start.
const HEAD_START: Duration = Duration::from_millis(50);
const RETRY_AFTER_FAILURE: Duration = Duration::from_secs(60);
const MAX_FLAWS_IN_LOG: usize = 20;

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

#[derive(Debug, thiserror::Error)]
#[error("--{setting} {}: {cause}. Give a readable file, a URL, or `off`", path.display())]
pub struct BadFile {
    setting: &'static str,
    path: PathBuf,
    cause: source::FetchError,
}

pub struct LiveCatalog {
    built_in: Vec<Arc<Tool>>,
    documents: watch::Sender<VendorDocuments>,
    /// The two documents take turns to change the documents.
    changing: tokio::sync::Mutex<()>,
    catalog: Mutex<Arc<Catalog>>,
    tools_changed: watch::Sender<()>,
    first_list_deadline: OnceLock<Instant>,
    /// How often the tools may change, if they can.
    pub refresh: Option<Duration>,
}

/// How one of the two documents is read, and where it is kept.
struct DocumentKind<T> {
    setting: &'static str,
    parse: DocumentParser<T>,
    slot: fn(&mut VendorDocuments) -> &mut Slot<T>,
    /// Whether a version of it lists any action, given the OpenAPI document and the built-in actions.
    lists_actions: fn(&T, &Document, &[(Endpoint, &str)]) -> bool,
}

impl LiveCatalog {
    /// Never waits for the network.
    pub async fn open(built_in: Vec<Tool>, sources: &Sources) -> Result<Arc<Self>, BadFile> {
        let is_fetched = |source: &Source| matches!(source, Source::Url(_));
        let refresh = match sources.fetching {
            Fetching::Every(refresh)
                if is_fetched(&sources.openapi) || is_fetched(&sources.reference) =>
            {
                Some(refresh)
            }
            _ => None,
        };
        let catalog = Arc::new(Self {
            refresh,
            ..Self::new(built_in)
        });
        let openapi = DocumentKind {
            setting: "openapi",
            parse: actions::parse_openapi,
            slot: |documents| &mut documents.openapi,
            lists_actions: |document, _, known| {
                !actions::merge(document, &Prose::default(), known)
                    .actions
                    .is_empty()
            },
        };
        let reference = DocumentKind {
            setting: "reference",
            parse: actions::parse_reference,
            slot: |documents| &mut documents.reference,
            lists_actions: |prose, document, known| {
                actions::merge(document, prose, known).uses_reference
            },
        };
        let remote_openapi = catalog.load(&openapi, &sources.openapi, sources).await?;
        let remote_reference = catalog
            .load(&reference, &sources.reference, sources)
            .await?;
        if sources.openapi != Source::Off || sources.reference != Source::Off {
            let documents = catalog.documents.borrow().clone();
            catalog.rebuild(documents);
        }
        let fetching = sources.fetching;
        if fetching != Fetching::Never {
            if let Some(remote) = remote_openapi {
                tokio::spawn(catalog.clone().keep_fresh(openapi, remote, fetching));
            }
            if let Some(remote) = remote_reference {
                tokio::spawn(catalog.clone().keep_fresh(reference, remote, fetching));
            }
        }
        Ok(catalog)
    }

    pub(in crate::tools) fn new(built_in: Vec<Tool>) -> Self {
        let built_in: Vec<_> = built_in.into_iter().map(Arc::new).collect();
        Self {
            catalog: Mutex::new(Arc::new(Catalog::of(built_in.clone(), Vec::new()))),
            built_in,
            documents: watch::Sender::default(),
            changing: tokio::sync::Mutex::default(),
            tools_changed: watch::Sender::default(),
            first_list_deadline: OnceLock::new(),
            refresh: None,
        }
    }

    /// The catalog as it is now. It never waits.
    pub fn current(&self) -> Arc<Catalog> {
        lock(&self.catalog).clone()
    }

    /// The catalog, after a short wait for a document of which there is no copy yet. The wait is
    /// not repeated.
    pub async fn settled(&self) -> Arc<Catalog> {
        self.after_a_short_wait(|status| *status != SourceStatus::Fetching { cached: false })
            .await
    }

    /// The same, where a cached copy might be too old, so that its refresh is waited for too.
    pub async fn refreshed(&self) -> Arc<Catalog> {
        self.after_a_short_wait(|status| !matches!(status, SourceStatus::Fetching { .. }))
            .await
    }

    async fn after_a_short_wait(&self, is_enough: impl Fn(&SourceStatus) -> bool) -> Arc<Catalog> {
        let deadline = *self
            .first_list_deadline
            .get_or_init(|| Instant::now() + FIRST_LIST_WAIT);
        // When the time is up, what there is will do.
        let _ = tokio::time::timeout_at(deadline, self.until(is_enough)).await;
        self.current()
    }

    pub fn is_fetching(&self) -> bool {
        let documents = self.documents.borrow();
        [&documents.openapi.status, &documents.reference.status]
            .iter()
            .any(|status| matches!(status, SourceStatus::Fetching { .. }))
    }

    /// Waits for the first fetches to end, well or badly.
    pub async fn fetched(&self) {
        self.until(|status| !matches!(status, SourceStatus::Fetching { .. }))
            .await;
    }

    async fn until(&self, holds: impl Fn(&SourceStatus) -> bool) {
        let mut documents = self.documents.subscribe();
        drop(
            documents
                .wait_for(|documents| {
                    holds(&documents.openapi.status) && holds(&documents.reference.status)
                })
                .await,
        );
    }

    pub fn watch_tools(&self) -> watch::Receiver<()> {
        self.tools_changed.subscribe()
    }

    pub fn report(&self) -> DocumentsReport {
        self.documents.borrow().report()
    }

    /// Every known action, the built-in ones first.
    pub fn all_actions(&self) -> Vec<Action> {
        let documented: Vec<_> = self.documented().collect();
        let built_in = documented.iter().map(|(endpoint, name, tool)| Action {
            description: Some(tool.description.clone()),
            fields: tool.own.clone(),
            is_complete: true,
            verdict: Some(EffectVerdict {
                effect: tool.effect,
                basis: Basis::Stated(FoundIn::Openapi),
            }),
            scope: tool.scope,
            ..Action::new(*endpoint, name, FoundIn::Openapi)
        });
        let is_learned = |action: &&Action| {
            !documented
                .iter()
                .any(|(endpoint, name, _)| (*endpoint, *name) == (action.endpoint, &action.name))
        };
        let documents = self.documents.borrow();
        let learned = documents.merged.actions.iter().filter(is_learned);
        built_in.chain(learned.cloned()).collect()
    }

    /// The actions that built-in tools run.
    fn documented(&self) -> impl Iterator<Item = (Endpoint, &str, &Tool)> {
        self.built_in.iter().filter_map(|tool| match &tool.runs {
            Runs::Action(endpoint, name) => Some((*endpoint, name.as_str(), &**tool)),
            _ => None,
        })
    }

    fn built_in_actions(&self) -> Vec<(Endpoint, &str)> {
        let actions = self
            .documented()
            .map(|(endpoint, name, _)| (endpoint, name));
        actions.collect()
    }

    /// Stores a file's content, or the cached copy of a URL. Returns what is still to be fetched,
    /// which is `None` for a file and for `off`.
    async fn load<T: Send + 'static>(
        &self,
        kind: &DocumentKind<T>,
        source: &Source,
        sources: &Sources,
    ) -> Result<Option<RemoteDocument<T>>, BadFile> {
        let (content, status, remote) = match source {
            Source::Off => return Ok(None),
            Source::File(path) => {
                let bad_file = |cause| BadFile {
                    setting: kind.setting,
                    path: path.clone(),
                    cause,
                };
                let content = source::read_file(path, kind.parse).map_err(bad_file)?;
                (Some(content), SourceStatus::Read, None)
            }
            Source::Url(url) => {
                let mut remote =
                    RemoteDocument::new(url.clone(), sources.cache_folder.as_deref(), kind.parse);
                let cached = remote.cached().await;
                let status = SourceStatus::Fetching {
                    cached: cached.is_some(),
                };
                (cached, status, Some(remote))
            }
        };
        self.documents.send_modify(|documents| {
            (kind.slot)(documents).put(content, status);
        });
        Ok(remote)
    }

    /// Fetches the document once, or for ever. A failure is logged only when its cause changes.
    async fn keep_fresh<T: Send + Sync + 'static>(
        self: Arc<Self>,
        kind: DocumentKind<T>,
        mut remote: RemoteDocument<T>,
        fetching: Fetching,
    ) {
        if remote.has_copy() {
            tokio::time::sleep(HEAD_START).await;
        }
        let mut last_failure = None;
        loop {
            let catalog = self.clone();
            let loses_actions = move |new: &T| {
                let mut documents = catalog.documents.borrow().clone();
                let old = (kind.slot)(&mut documents).content.clone();
                let known = catalog.built_in_actions();
                let lists_actions =
                    |version| (kind.lists_actions)(version, &documents.openapi.content, &known);
                !lists_actions(new) && lists_actions(&old)
            };
            let (content, failure) = match remote.fetch(loses_actions).await {
                Ok(content) => (content, None),
                Err(error) => (None, Some(error.to_string())),
            };
            if let Some(cause) = &failure
                && failure != last_failure
            {
                tracing::warn!(
                    document = kind.setting,
                    cause,
                    "could not fetch the vendor's document; the known tools stay"
                );
            }
            let status = match &failure {
                Some(cause) => SourceStatus::Failed(cause.clone()),
                None => SourceStatus::Read,
            };
            self.update(kind.slot, content, status).await;
            let Fetching::Every(refresh) = fetching else {
                return;
            };
            let pause = if failure.is_some() {
                refresh.min(RETRY_AFTER_FAILURE)
            } else {
                refresh
            };
            last_failure = failure;
            tokio::time::sleep(pause).await;
        }
    }

    /// Calls go on with the old catalog while the new one is made.
    async fn update<T>(
        self: &Arc<Self>,
        slot: fn(&mut VendorDocuments) -> &mut Slot<T>,
        content: Option<T>,
        status: SourceStatus,
    ) {
        let _turn = self.changing.lock().await;
        let mut documents = self.documents.borrow().clone();
        if slot(&mut documents).put(content, status) {
            let catalog = self.clone();
            // A small document can expand to many tools, so its size says little.
            work::run(Work::Pass(work::SMALL_BYTES + 1), move |_| {
                catalog.rebuild(documents);
            })
            .await;
        } else {
            self.documents.send_replace(documents);
        }
    }

    /// Makes the catalog anew from both documents, since each adds to what the other says, and
    /// publishes it.
    fn rebuild(&self, mut documents: VendorDocuments) {
        let (document, reference) = (&documents.openapi.content, &documents.reference.content);
        let merged = actions::merge(document, reference, &self.built_in_actions());
        let tools = [
            learned::built_in_tools(&merged.actions, &self.built_in),
            learned::tools(&merged.actions, &self.built_in),
        ]
        .concat();
        if document.prose.passages.len().max(reference.passages.len()) >= MAX_PASSAGES {
            tracing::warn!("only a document's first {MAX_PASSAGES} passages are searched");
        }
        let passages = [document.prose.passages.as_slice(), &reference.passages].concat();
        let old = std::mem::replace(&mut documents.merged, Arc::new(merged));
        if old.flaws != documents.merged.flaws {
            log_flaws(&documents.merged.flaws);
        }
        let have_tools_changed = old.actions != documents.merged.actions;
        let catalog = Arc::new(Catalog::of(tools, passages));
        // The old ones are dropped only after their locks are free again.
        let _old_catalog = std::mem::replace(&mut *lock(&self.catalog), catalog);
        log_empty_documents(&documents.report());
        let _old_documents = self.documents.send_replace(documents);
        if have_tools_changed {
            self.tools_changed.send_replace(());
        }
    }
}

fn log_empty_documents(report: &DocumentsReport) {
    for (document, source) in [
        ("openapi", &report.openapi),
        ("reference", &report.reference),
    ] {
        if source.yields_nothing {
            tracing::warn!(
                document,
                "no action was found in this document; `doctor` says what to do"
            );
        }
    }
}

fn log_flaws(flaws: &[Flaw]) {
    for flaw in flaws.iter().take(MAX_FLAWS_IN_LOG) {
        tracing::warn!("{}{flaw}", if flaw.is_kept { "" } else { "skipped " });
    }
    if flaws.len() > MAX_FLAWS_IN_LOG {
        tracing::warn!(
            "{} more could not be read; `doctor` lists them",
            flaws.len() - MAX_FLAWS_IN_LOG
        );
    }
}
