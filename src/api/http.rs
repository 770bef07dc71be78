//! Outgoing HTTP, for the API and for the vendor's documents alike.

use std::{error::Error, time::Duration};

use reqwest::header::{AsHeaderName, HeaderMap};
use url::{Host, Url};

const USER_AGENT: &str = concat!(env!("CARGO_PKG_NAME"), "/", env!("CARGO_PKG_VERSION"));
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// Short, because a write sent on a connection that the far side has closed ends in doubt.
const IDLE_TIMEOUT: Duration = Duration::from_secs(30);

/// A pooled client for one origin. Loading the system's roots takes milliseconds, so it is done off the runtime.
pub async fn client_for(url: &Url) -> Result<reqwest::Client, String> {
    let mut builder = reqwest::Client::builder()
        .user_agent(USER_AGENT)
        .redirect(reqwest::redirect::Policy::none())
        .retry(reqwest::retry::never())
        .connect_timeout(CONNECT_TIMEOUT)
        .pool_idle_timeout(IDLE_TIMEOUT);
    if is_loopback(url) {
        // HTTP_PROXY would catch loopback too, and the proxy would see the key.
        builder = builder.no_proxy();
        if url.scheme() == "http" {
            builder = builder.tls_certs_only([]);
        }
    }
    let built = tokio::task::spawn_blocking(|| builder.build()).await;
    built.map_err(|error| error.to_string())?.map_err(root_cause)
}

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

/// The causes under reqwest's "error sending request", without the URL and what was searched for in it.
pub fn root_cause(error: reqwest::Error) -> String {
    let error = error.without_url();
    let causes = std::iter::successors(error.source(), |cause| (*cause).source());
    let mut parts: Vec<String> = causes.map(ToString::to_string).collect();
    parts.retain(|part| !part.starts_with("client error ("));
    parts.dedup();
    if parts.is_empty() { error.to_string() } else { parts.join(": ") }
}

pub fn header(headers: &HeaderMap, name: impl AsHeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}
