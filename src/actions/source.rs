//! A file or a URL in; the parsed document out. A URL's has a disposable cache. No key is sent.

use std::{
    fs::File,
    path::{Path, PathBuf},
    time::Duration,
};

use reqwest::{
    StatusCode,
    header::{ETAG, IF_NONE_MATCH},
};
use serde::{Deserialize, Serialize};
use url::Url;

use super::limits::{self, MAX_BYTES};
use crate::{
    api::http::{self, root_cause},
    util::{
        file, text,
        work::{self, Work},
    },
};

const FETCH_TIMEOUT: Duration = Duration::from_secs(10);

/// The cache is disposable, so a slow disk is not waited for.
const DISK_TIMEOUT: Duration = Duration::from_secs(1);

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Source {
    Off,
    File(PathBuf),
    Url(Url),
}

#[derive(Debug, thiserror::Error)]
pub enum FetchError {
    #[error("{0}")]
    Read(#[from] std::io::Error),
    #[error("{0}")]
    Encoding(#[from] file::EncodingError),
    #[error("{0}")]
    Network(String),
    #[error("the site answered {0}")]
    Status(StatusCode),
    #[error("it is over the limit of {} MiB", MAX_BYTES >> 20)]
    TooLarge,
    #[error("{0}")]
    Content(#[from] limits::DocumentError),
    #[error("it now lists no actions, so the last copy that did is kept")]
    NoActions,
}

/// Turns a document's text into what is kept of it.
pub type DocumentParser<T> = fn(&str) -> Result<T, limits::DocumentError>;

pub fn read_file<T>(path: &Path, parse: DocumentParser<T>) -> Result<T, FetchError> {
    let bytes = file::read_at_most(File::open(path)?, MAX_BYTES)?;
    Ok(parse(&file::decode(&bytes)?)?)
}

/// A document at a URL, and the version of it that was last read well.
pub struct RemoteDocument<T> {
    url: Url,
    parse: DocumentParser<T>,
    cache_file: Option<PathBuf>,
    etag: Option<String>,
    /// Tells a changed document from the same one, where the site sends no ETag.
    content_hash: Option<u64>,
}

#[derive(Serialize, Deserialize)]
struct Cached {
    etag: Option<String>,
    text: String,
}

impl<T: Send + 'static> RemoteDocument<T> {
    pub fn new(url: Url, cache_folder: Option<&Path>, parse: DocumentParser<T>) -> Self {
        let name = format!("{:016x}.json", text::stable_hash(url.as_str()));
        Self {
            url,
            parse,
            cache_file: cache_folder.map(|folder| folder.join(name)),
            etag: None,
            content_hash: None,
        }
    }

    /// The cached copy. A missing or damaged one is no error.
    pub async fn cached(&mut self) -> Option<T> {
        let path = self.cache_file.clone()?;
        let bytes = on_disk(move || file::read_at_most(File::open(path)?, 2 * MAX_BYTES))
            .await
            .ok()?;
        let cached: Cached = serde_json::from_slice(&bytes).ok()?;
        let parsed = (self.parse)(&cached.text).ok()?;
        self.etag = cached.etag;
        self.content_hash = Some(text::stable_hash(&cached.text));
        Some(parsed)
    }

    pub fn has_copy(&self) -> bool {
        self.content_hash.is_some()
    }

    /// The document, or `None` where it has not changed. One that `loses_actions` is neither given
    /// nor cached: a site may answer 200 with a notice of maintenance.
    pub async fn fetch(
        &mut self,
        loses_actions: impl FnOnce(&T) -> bool + Send + 'static,
    ) -> Result<Option<T>, FetchError> {
        let Some(fetched) = self.download().await? else {
            return Ok(None);
        };
        let etag = fetched.etag.clone();
        let hash = Some(text::stable_hash(&fetched.text));
        let is_same_text = hash == self.content_hash;
        if is_same_text && etag == self.etag {
            return Ok(None);
        }
        let (parse, bytes) = (self.parse, fetched.text.len());
        let read = move |_| {
            let parsed = parse(&fetched.text)?;
            if loses_actions(&parsed) {
                return Err(FetchError::NoActions);
            }
            Ok((parsed, serde_json::to_vec(&fetched).unwrap_or_default()))
        };
        let (parsed, json) = work::run(Work::Pass(bytes), read).await?;
        if let Some(path) = self.cache_file.clone()
            && let Err(error) = on_disk(move || file::write_atomically(&path, &json, None)).await
        {
            tracing::debug!(%error, "the document was not cached");
        }
        self.etag = etag;
        self.content_hash = hash;
        Ok(if is_same_text { None } else { Some(parsed) })
    }

    /// `None` where the site answers that our ETag still holds.
    async fn download(&self) -> Result<Option<Cached>, FetchError> {
        let network = |error| FetchError::Network(root_cause(error));
        let client = http::client_for(&self.url)
            .await
            .map_err(FetchError::Network)?;
        let mut request = client.get(self.url.clone()).timeout(FETCH_TIMEOUT);
        if let Some(etag) = &self.etag {
            request = request.header(IF_NONE_MATCH, etag);
        }
        let mut response = request.send().await.map_err(network)?;
        match response.status() {
            StatusCode::OK => {}
            StatusCode::NOT_MODIFIED if self.etag.is_some() => return Ok(None),
            other => return Err(FetchError::Status(other)),
        }
        let mut bytes = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(network)? {
            if bytes.len() + chunk.len() > MAX_BYTES {
                return Err(FetchError::TooLarge);
            }
            bytes.extend_from_slice(&chunk);
        }
        let etag = http::header(response.headers(), ETAG).map(str::to_owned);
        Ok(Some(Cached {
            etag,
            text: file::decode(&bytes)?,
        }))
    }
}

async fn on_disk<T: Send + 'static>(
    work: impl FnOnce() -> std::io::Result<T> + Send + 'static,
) -> std::io::Result<T> {
    tokio::time::timeout(DISK_TIMEOUT, tokio::task::spawn_blocking(work)).await??
}
