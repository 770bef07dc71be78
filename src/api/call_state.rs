//! One caller's one call, which may make several requests. Its key and time-out go in; a [`Trace`]
//! of what happened on the way comes out.

use std::{sync::Mutex, time::Duration};

use reqwest::header::{HeaderMap, HeaderName};
use tokio::{sync::mpsc::UnboundedSender, time::Instant};

use super::{ApiKey, Credential, IdempotencyKey, http::header, key, shares::Held};
use crate::util::{lock, text};

// A name given as text would be checked anew for each reply.
static REQUEST_IDS: [HeaderName; 3] = [
    HeaderName::from_static("apigw-requestid"),
    HeaderName::from_static("x-amzn-requestid"),
    HeaderName::from_static("x-request-id"),
];
static REMAINING: HeaderName = HeaderName::from_static("x-ratelimit-remaining");
static LIMIT: HeaderName = HeaderName::from_static("x-ratelimit-limit");

/// The key travels here, with the call, and is never held by the shared client.
pub struct CallState {
    pub(super) credential: Credential,
    pub(super) deadline: Instant,
    timeout: Duration,
    pub(super) may_retry: bool,
    pub(super) writes_may_wait: bool,
    progress: Option<UnboundedSender<Progress>>,
    trace: Mutex<Trace>,
    /// Its large replies count against the limits until it has finished with them.
    pub(super) memory: tokio::sync::Mutex<Held>,
}

/// What happened on the way. It outlasts a cancelled or panicking call.
#[derive(Clone, Default)]
pub struct Trace {
    pub attempts: u32,
    pub gateway_request_id: Option<String>,
    pub quota: Option<Quota>,
    /// The key of a write that was sent and may or may not have been applied.
    pub write_in_doubt: Option<IdempotencyKey>,
    pub batch: Option<BatchTrace>,
}

/// How far a series of writes has come.
#[derive(Clone, Default)]
pub struct BatchTrace {
    pub rows: usize,
    /// This many of the first rows were saved.
    pub saved: usize,
    /// Their replies. The last row's is missing while it is being shortened.
    pub replies: Vec<String>,
    /// The call's attempts by the time that the last of them was saved.
    pub attempts: u32,
    /// What the caller must hear of the rows, however the batch ends.
    pub notes: Vec<String>,
}

impl Trace {
    /// Whether something may have been written, which the caller must hear of however the call ends.
    pub fn may_have_written(&self) -> bool {
        self.write_in_doubt.is_some() || self.batch.as_ref().is_some_and(|batch| batch.saved > 0)
    }
}

/// Why a call is taking a while.
pub enum Progress {
    /// A wait for a retry has begun.
    Waiting(Duration),
    /// This much of a paged list has been read.
    Fetched { rows: usize, total: Option<usize> },
    /// This much of a batch has been written.
    Saved { rows: usize, total: usize },
}

#[derive(Clone, Copy)]
pub struct Quota {
    pub remaining: u64,
    pub limit: Option<u64>,
}

impl CallState {
    pub fn new(credential: Credential, timeout: Duration) -> Self {
        Self {
            credential,
            deadline: Instant::now() + timeout,
            timeout,
            may_retry: true,
            writes_may_wait: true,
            progress: None,
            trace: Mutex::default(),
            memory: tokio::sync::Mutex::default(),
        }
    }

    pub fn reporting_progress(self, progress: Option<UnboundedSender<Progress>>) -> Self {
        Self { progress, ..self }
    }

    pub fn report(&self, progress: Progress) {
        if let Some(listener) = &self.progress {
            // Nobody listens once the call is cancelled.
            let _ = listener.send(progress);
        }
    }

    /// For work that has a way round a failure, and so should not wait one out.
    pub fn without_retries(self) -> Self {
        Self {
            may_retry: false,
            ..self
        }
    }

    /// Where a cancellation may never reach us, a write must not wait to be sent: it might go out
    /// after one.
    pub fn cancellable(self, hears_of_cancelling: bool) -> Self {
        Self {
            writes_may_wait: hears_of_cancelling,
            ..self
        }
    }

    pub fn time_left(&self) -> Duration {
        self.deadline.saturating_duration_since(Instant::now())
    }

    pub fn key(&self) -> Option<&ApiKey> {
        self.credential.as_ref().ok()
    }

    pub fn trace(&self) -> Trace {
        lock(&self.trace).clone()
    }

    pub fn begin_batch(&self, rows: usize, notes: Vec<String>) {
        lock(&self.trace).batch = Some(BatchTrace {
            rows,
            notes,
            ..BatchTrace::default()
        });
    }

    pub fn note_saved(&self) {
        let trace = &mut *lock(&self.trace);
        let batch = trace.batch.get_or_insert_default();
        batch.saved += 1;
        batch.attempts = trace.attempts;
    }

    pub fn note_saved_reply(&self, reply: String) {
        lock(&self.trace)
            .batch
            .get_or_insert_default()
            .replies
            .push(reply);
    }

    /// How long a wait may be. A write sent at the last moment would only end in doubt.
    pub(super) fn time_to_spare(&self) -> Duration {
        self.deadline
            .saturating_duration_since(Instant::now() + self.timeout / 20)
    }

    /// When to give up on one attempt at a read, so as to leave time for another.
    ///
    /// At the default time-out it falls just after the gateway's own 30 s.
    pub(super) fn read_deadline(&self) -> Instant {
        const ROOM_FOR_A_RETRY: Duration = Duration::from_millis(1500);
        let early = Instant::now() + self.timeout.mul_f64(0.62);
        if early + ROOM_FOR_A_RETRY <= self.deadline {
            early
        } else {
            self.deadline
        }
    }

    pub(super) async fn wait(&self, pause: Duration) {
        self.report(Progress::Waiting(pause));
        tokio::time::sleep(pause).await;
    }

    pub(super) fn note_attempt(&self) {
        lock(&self.trace).attempts += 1;
    }

    pub(super) fn note_doubt(&self, write: Option<&IdempotencyKey>) {
        lock(&self.trace).write_in_doubt = write.cloned();
    }

    pub(super) fn note_reply(&self, headers: &HeaderMap) {
        let id = REQUEST_IDS.iter().find_map(|name| header(headers, name));
        let number = |name| header(headers, name)?.trim().parse().ok();
        let mut trace = lock(&self.trace);
        trace.gateway_request_id = id.map(|id| text::clip(&key::redact(id, self.key()), 80));
        if let Some(remaining) = number(&REMAINING) {
            trace.quota = Some(Quota {
                remaining,
                limit: number(&LIMIT),
            });
        }
    }
}
