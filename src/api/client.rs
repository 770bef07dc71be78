//! A [`Request`] in; a [`Reply`] or an [`ApiError`] out. A public request goes through the cache,
//! and a failed one is sent again where that is safe.

use std::time::Duration;

use reqwest::{
    Method, RequestBuilder, Response,
    header::{ACCEPT, CONTENT_TYPE, HeaderMap, HeaderValue},
};
use tokio::time::{Instant, timeout_at};
use url::Url;

use super::{
    ApiError, ApiKey, CallState, Reply, Request,
    cache::Cache,
    error::MAX_REPLY_BYTES,
    http::{self, root_cause},
    idempotency::{IdempotencyKey, PendingWrite, WriteKeys},
    pool::ConnectionPool,
    reply, retry,
    shares::{FREE_BYTES, Held, Shares},
    standing::Standings,
};
use crate::util::work::{Stop, Work};

/// A request that HTTP/2 turned away unseen is sent again at once, this many times.
const MAX_RESENDS: usize = 2;
const JSON: HeaderValue = HeaderValue::from_static("application/json");

pub struct Client {
    base_url: Url,
    pool: ConnectionPool,
    cache: Cache,
    retries: retry::Policy,
    standings: Standings,
    write_keys: WriteKeys,
    shares: Shares,
}

/// A reply that has arrived whole, and has not been checked yet.
struct Received {
    status: u16,
    headers: HeaderMap,
    body: Vec<u8>,
    /// A public reply's memory. Other calls may be waiting for such a reply, so it is not counted
    /// with the memory that any call holds.
    held_for_all: Held,
}

impl Client {
    pub fn new(base_url: Url, cache_ttl: Duration) -> Self {
        Self {
            pool: ConnectionPool::new(base_url.clone()),
            base_url,
            cache: Cache::new(cache_ttl),
            retries: retry::Policy::new(),
            standings: Standings::new(),
            write_keys: WriteKeys::new(),
            shares: Shares::new(),
        }
    }

    pub fn base_url(&self) -> &Url {
        &self.base_url
    }

    /// Whether the API took this key when it last saw it. For rate limiting only: it grants no
    /// access.
    pub fn has_accepted(&self, key: &ApiKey) -> bool {
        self.standings.is_accepted(key.fingerprint())
    }

    /// Runs a call's work where it holds up no other caller.
    pub async fn work<T: Send + 'static>(
        &self,
        call: &CallState,
        work: Work,
        job: impl FnOnce(Stop) -> T + Send + 'static,
    ) -> T {
        self.shares
            .work(call.key().map(ApiKey::fingerprint), work, job)
            .await
    }

    /// Waits until the caller may run another SQL query, which it may until this is dropped.
    pub async fn sql_permit(&self, call: &CallState) -> impl Send + use<> {
        self.shares
            .sql_permit(call.key().map(ApiKey::fingerprint))
            .await
    }

    /// Dropping the future stops the request and its retries.
    pub async fn send(&self, request: &Request, call: &CallState) -> Result<Reply, ApiError> {
        // Both ways are boxed, so that neither carries the other's state from task to task.
        let fetch = |key| Box::pin(self.send_with_retries(request, key, call));
        if !request.public {
            return match &call.credential {
                Ok(key) => fetch(Some(key)).await,
                Err(why) => Err(ApiError::NoKey(*why)),
            };
        }
        if !request.cached {
            return fetch(None).await;
        }
        let target = format!("{}?{}", request.path(), request.query().unwrap_or_default());
        let cached = self.cache.get(&target, call.deadline, move || fetch(None));
        let shared = Box::pin(timeout_at(call.deadline, cached));
        shared.await.unwrap_or(Err(ApiError::TimedOut))
    }

    /// Makes attempts until one succeeds or the policy gives up. All along, the call's trace says
    /// whether a write may have been applied, since the call can be cancelled at any `await`.
    async fn send_with_retries(
        &self,
        request: &Request,
        key: Option<&ApiKey>,
        call: &CallState,
    ) -> Result<Reply, ApiError> {
        let mut write = match &request.write {
            Some(asked) => Some(self.write_keys.begin(asked, key)?),
            None => None,
        };
        call.note_doubt(write.as_ref().and_then(PendingWrite::key_if_in_doubt));
        let may_wait = call.may_retry && (write.is_none() || call.writes_may_wait);
        self.retries.count_request();

        let mut retries = 0;
        loop {
            self.wait_out_throttle(key, call, may_wait).await?;
            call.note_attempt();
            let outcome = match &mut write {
                Some(write) => self.attempt_write(request, key, write, call).await,
                None => self.attempt_read(request, key, call).await,
            };
            self.standings
                .record(key.map(ApiKey::fingerprint), &outcome);

            let error = match outcome {
                Err(error) if may_wait => error,
                outcome => return outcome,
            };
            let spare = call.time_to_spare();
            let Some(pause) = self.retries.pause(&error, request.effect, retries, spare) else {
                return Err(error);
            };
            call.wait(pause).await;
            retries += 1;
        }
    }

    /// A read gives up early enough to leave time for another attempt.
    async fn attempt_read(
        &self,
        request: &Request,
        key: Option<&ApiKey>,
        call: &CallState,
    ) -> Result<Reply, ApiError> {
        self.attempt(request, key, None, call.read_deadline(), call)
            .await
    }

    /// A write has all the call's time, and is in doubt for as long as it is on its way.
    async fn attempt_write(
        &self,
        request: &Request,
        key: Option<&ApiKey>,
        write: &mut PendingWrite,
        call: &CallState,
    ) -> Result<Reply, ApiError> {
        call.note_doubt(Some(write.key()));
        let attempt = self.attempt(request, key, Some(write.key()), call.deadline, call);
        let outcome = attempt.await;
        let outcome = write.settle(outcome);
        call.note_doubt(write.key_if_in_doubt());
        outcome
    }

    /// After a 429, the key's other calls wait here and do not ask again.
    async fn wait_out_throttle(
        &self,
        key: Option<&ApiKey>,
        call: &CallState,
        may_wait: bool,
    ) -> Result<(), ApiError> {
        while let Some(wait) = self.standings.wait_left(key.map(ApiKey::fingerprint)) {
            if !may_wait || wait >= call.time_to_spare() {
                let message = "the API asked for a pause, so the request was not sent".to_owned();
                return Err(ApiError::RateLimited {
                    message,
                    wait: Some(wait),
                });
            }
            call.wait(wait).await;
        }
        Ok(())
    }

    /// `deadline` is for the reply's arrival. A write's reply is then checked however long that
    /// takes, since it may say that the write was applied.
    async fn attempt(
        &self,
        request: &Request,
        key: Option<&ApiKey>,
        write: Option<&IdempotencyKey>,
        deadline: Instant,
        call: &CallState,
    ) -> Result<Reply, ApiError> {
        let arrival = timeout_at(deadline, self.exchange(request, key, write, call)).await;
        let Received {
            status,
            headers,
            body,
            held_for_all,
        } = arrival.unwrap_or(Err(ApiError::TimedOut))?;
        let own_key = key.cloned();
        let is_write = write.is_some();
        let checked = self.work(call, Work::Pass(body.len()), move |_| {
            let _until_checked = held_for_all;
            reply::read(status, &headers, body, own_key.as_ref(), is_write)
        });
        if is_write {
            return checked.await;
        }
        let outcome = timeout_at(call.deadline, checked).await;
        outcome.unwrap_or(Err(ApiError::TimedOut))
    }

    /// Sends the request and reads its reply, after which another call can have the connection.
    async fn exchange(
        &self,
        request: &Request,
        key: Option<&ApiKey>,
        write: Option<&IdempotencyKey>,
        call: &CallState,
    ) -> Result<Received, ApiError> {
        let place = self.pool.place().await.map_err(ApiError::Unreachable)?;
        let mut resends = 0;
        let mut response = loop {
            match self.build(place.client, request, key, write).send().await {
                Ok(response) => break response,
                Err(error) if http::was_turned_away(&error) && resends < MAX_RESENDS => {
                    resends += 1;
                }
                Err(error) if http::was_turned_away(&error) => return Err(ApiError::TurnedAway),
                Err(error) if error.is_connect() || error.is_builder() => {
                    return Err(ApiError::Unreachable(root_cause(error)));
                }
                Err(error) => return Err(ApiError::Lost(root_cause(error))),
            }
        };
        call.note_reply(response.headers());
        self.receive(&mut response, key, call).await
    }

    fn build(
        &self,
        client: &reqwest::Client,
        request: &Request,
        key: Option<&ApiKey>,
        write: Option<&IdempotencyKey>,
    ) -> RequestBuilder {
        let base_path = self.base_url.path().trim_end_matches('/');
        let mut url = self.base_url.clone();
        url.set_path(&[base_path, request.path()].concat());
        url.set_query(request.query().as_deref());
        let body = request.body();
        let method = if body.is_some() {
            Method::POST
        } else {
            Method::GET
        };
        let mut builder = client.request(method, url).header(ACCEPT, JSON);
        if let Some(key) = key {
            builder = builder.bearer_auth(key.expose());
        }
        if let Some(idempotency_key) = write {
            builder = builder.header("idempotency-key", idempotency_key.as_str());
        }
        if let Some(body) = body {
            builder = builder.header(CONTENT_TYPE, JSON).body(body);
        }
        builder
    }

    /// Reads the whole body, and waits for memory as a large one arrives.
    async fn receive(
        &self,
        response: &mut Response,
        key: Option<&ApiKey>,
        call: &CallState,
    ) -> Result<Received, ApiError> {
        let declared = response
            .content_length()
            .map_or(0, |length| usize::try_from(length).unwrap_or(usize::MAX));
        if declared > MAX_REPLY_BYTES {
            return Err(ApiError::TooLarge);
        }
        let mut body = Vec::with_capacity(declared.min(FREE_BYTES));
        let mut held_for_all = Held::default();
        while let Some(chunk) = response
            .chunk()
            .await
            .map_err(|error| ApiError::Lost(root_cause(error)))?
        {
            let size = body.len() + chunk.len();
            if size > MAX_REPLY_BYTES {
                return Err(ApiError::TooLarge);
            }
            if size > FREE_BYTES {
                // Boxed, so that the usual small reply does not carry this state.
                Box::pin(self.take_memory(chunk.len(), key, call, &mut held_for_all)).await;
                // The system gives these pages only as they are written, and the body is never
                // moved again.
                body.reserve(declared.saturating_sub(body.len()));
            }
            body.extend_from_slice(&chunk);
        }
        Ok(Received {
            status: response.status().as_u16(),
            headers: std::mem::take(response.headers_mut()),
            body,
            held_for_all,
        })
    }

    async fn take_memory(
        &self,
        bytes: usize,
        key: Option<&ApiKey>,
        call: &CallState,
        held_for_all: &mut Held,
    ) {
        let owner = key.map(ApiKey::fingerprint);
        if owner.is_some() {
            let mut held_by_call = call.memory.lock().await;
            self.shares
                .take_memory(owner, bytes, &mut held_by_call)
                .await;
        } else {
            self.shares.take_memory(owner, bytes, held_for_all).await;
        }
    }
}
