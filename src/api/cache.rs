//! The public directory's replies. Keyed requests never come here.

use std::{
    sync::{Arc, OnceLock},
    time::{Duration, Instant},
};

use super::{Error, Reply};

const MAX_BYTES: u64 = 16 << 20;
/// What an entry costs beyond its text, so that many tiny ones are bounded too.
const ENTRY_OVERHEAD: usize = 512;

pub struct Cache {
    ttl: Duration,
    entries: OnceLock<moka::future::Cache<String, Reply>>,
}

impl Cache {
    pub fn new(ttl: Duration) -> Self {
        Self { ttl, entries: OnceLock::new() }
    }

    /// Concurrent misses share one `fetch` and its outcome, also where that may not be kept.
    pub async fn get<F>(&self, target: &str, fetch: impl FnOnce() -> F) -> Result<Reply, Error>
    where
        F: Future<Output = Result<Reply, Error>>,
    {
        if self.ttl.is_zero() {
            return fetch().await;
        }
        let entries = self.entries.get_or_init(|| self.build());
        // moka stores an `Ok` and only shares an `Err`, so what must not be kept travels as an `Err`.
        let keepable = async {
            match fetch().await {
                Ok(reply) if reply.max_age != Some(0) => Ok(reply),
                other => Err(other),
            }
        };
        entries.try_get_with_by_ref(target, keepable).await.or_else(Arc::unwrap_or_clone)
    }

    fn build(&self) -> moka::future::Cache<String, Reply> {
        let weigh = |target: &String, reply: &Reply| {
            u32::try_from(target.len() + reply.json().len() + ENTRY_OVERHEAD).unwrap_or(u32::MAX)
        };
        let builder = moka::future::Cache::builder().max_capacity(MAX_BYTES).weigher(weigh);
        builder.time_to_live(self.ttl).expire_after(MaxAge).build()
    }
}

/// Shortens an entry's life to what the API allows.
struct MaxAge;

impl moka::Expiry<String, Reply> for MaxAge {
    fn expire_after_create(&self, _: &String, reply: &Reply, _: Instant) -> Option<Duration> {
        reply.max_age.map(|seconds| Duration::from_secs(seconds.min(u32::MAX.into())))
    }

    fn expire_after_update(
        &self,
        target: &String,
        reply: &Reply,
        now: Instant,
        _: Option<Duration>,
    ) -> Option<Duration> {
        self.expire_after_create(target, reply, now)
    }
}
