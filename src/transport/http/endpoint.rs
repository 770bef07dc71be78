//! `/mcp`: each guard in turn, cheapest first, and then rmcp.

use std::{net::SocketAddr, sync::Arc};

use axum::{
    body::Body,
    extract::{Request, State},
    http::{
        HeaderValue, Method,
        header::{ACCEPT, CACHE_CONTROL, CONTENT_TYPE},
    },
    response::{IntoResponse, Response},
};
use ipnet::IpNet;
use rmcp::transport::streamable_http_server::{
    StreamableHttpServerConfig, StreamableHttpService, session::never::NeverSessionManager,
};
use tokio::sync::Semaphore;
use url::Url;

use super::{
    Options,
    access::{self, Access},
    body::Bodies,
    caller::{self, REQUEST_ID},
    discovery,
    limiter::Limiter,
    refusal::Refusal,
};
use crate::{
    api::{Credential, http::header},
    server::{Caller, Server, metrics::Metrics},
    tools::Services,
    util::text,
};

const METHODS: &str = "POST, OPTIONS";

pub struct Endpoint {
    rmcp: StreamableHttpService<Server, NeverSessionManager>,
    services: Arc<Services>,
    metrics: Option<Arc<Metrics>>,
    access: Access,
    /// Where a 401 points, if a key is required.
    metadata_url: Option<String>,
    limiter: Option<Limiter>,
    trusted_proxies: Vec<IpNet>,
    bodies: Bodies,
    calls: Arc<Semaphore>,
    /// Subscriptions stay open, so they have places of their own and cannot use up the calls'.
    subscriptions: Arc<Semaphore>,
}

pub async fn handle(State(endpoint): State<Arc<Endpoint>>, mut request: Request) -> Response {
    let credential = caller::take_credential(request.headers_mut());
    let request_id = caller::request_id(request.headers(), &credential);
    let (origin, outcome) = match endpoint.access.check_origin(request.headers()) {
        Ok(origin) => (origin, endpoint.serve(request, credential, &request_id).await),
        Err(refusal) => (None, Err(refusal)),
    };
    let mut response = outcome.unwrap_or_else(|refusal| {
        let status = refusal.status().as_u16();
        tracing::debug!(request_id, status, "refused");
        endpoint.metrics.iter().for_each(|metrics| metrics.count_refusal(status));
        refusal.into_response()
    });
    let headers = response.headers_mut();
    headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    if let Ok(request_id) = HeaderValue::try_from(request_id) {
        headers.insert(REQUEST_ID, request_id);
    }
    if let Some(origin) = origin {
        access::share_with(origin, headers);
    }
    response
}

impl Endpoint {
    pub fn new(
        server: Server,
        services: Arc<Services>,
        metrics: Option<Arc<Metrics>>,
        options: &Options,
        public_url: &Url,
    ) -> Self {
        // Host and Origin are checked here, where a refusal can name the setting.
        let config = StreamableHttpServerConfig::default()
            .with_legacy_session_mode(false)
            .with_json_response(true)
            .disable_allowed_hosts();
        Self {
            rmcp: StreamableHttpService::new(move || Ok(server.clone()), Arc::default(), config),
            services,
            metrics,
            access: Access::new(options, public_url),
            metadata_url: options.require_key.then(|| discovery::metadata_url(public_url)),
            limiter: Limiter::new(options.rate_limit),
            trusted_proxies: options.trusted_proxies.clone(),
            bodies: Bodies::new(),
            calls: Arc::new(Semaphore::new(options.max_calls)),
            subscriptions: Arc::new(Semaphore::new(options.max_connections.div_ceil(4))),
        }
    }

    async fn serve(
        &self,
        request: Request,
        credential: Credential,
        request_id: &str,
    ) -> Result<Response, Refusal> {
        let (mut parts, body) = request.into_parts();
        self.access.check_host(&parts.headers)?;
        if parts.method == Method::OPTIONS {
            return Ok(access::preflight(&parts.headers, METHODS));
        }
        if let (Some(metadata_url), Err(why)) = (&self.metadata_url, &credential) {
            return Err(Refusal::NoKey { why: *why, metadata_url: metadata_url.clone() });
        }
        if parts.method != Method::POST {
            return Err(Refusal::Method(METHODS));
        }
        if let Some((limiter, peer)) = self.limiter.as_ref().zip(parts.extensions.get::<SocketAddr>()) {
            let address = caller::address(peer.ip(), &parts.headers, &self.trusted_proxies);
            limiter.admit(address, credential.as_ref().ok(), &self.services.api).await?;
        }
        let narrowing = caller::narrowing(parts.uri.query())?;
        let (message, memory) = self.bodies.read(body).await?;
        // rmcp holds this header to the message's own method.
        let (places, what) = match header(&parts.headers, "mcp-method") {
            Some("subscriptions/listen") => (&self.subscriptions, "subscriptions"),
            _ => (&self.calls, "calls in flight"),
        };
        let place = places.clone().try_acquire_owned().map_err(|_| Refusal::Busy(what))?;

        parts.extensions.insert(Arc::new(Caller {
            credential,
            narrowing,
            request_id: Some(request_id.to_owned()),
            can_stream: caller::can_stream(&parts.headers),
            _permits: [Some(place), memory],
        }));
        // rmcp insists on these, and many clients send something else. The Origin check has stopped forged forms.
        parts.headers.insert(ACCEPT, HeaderValue::from_static("application/json, text/event-stream"));
        parts.headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
        let response = Box::pin(self.rmcp.handle(Request::from_parts(parts, Body::from(message)))).await;
        in_our_envelope(response.map(Body::new)).await
    }
}

async fn in_our_envelope(response: Response) -> Result<Response, Refusal> {
    let status = response.status();
    if status.is_success() || header(response.headers(), CONTENT_TYPE) == Some("application/json") {
        return Ok(response);
    }
    let message = axum::body::to_bytes(response.into_body(), 64 << 10).await.unwrap_or_default();
    Err(Refusal::Protocol(status, text::clip(&String::from_utf8_lossy(&message), 300)))
}
