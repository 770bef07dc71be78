//! A rate limit for each key, and for each address where there is none.
//!
//! Anyone can make up a key, so one that the API has not accepted counts against its address as well. Once that
//! address has run out, the API is asked about the key, so that a real player there is not starved.

use std::{
    net::{IpAddr, Ipv6Addr},
    num::NonZeroUsize,
    sync::Mutex,
    time::{Duration, Instant},
};

use lru::LruCache;

use super::refusal::Refusal;
use crate::{
    api::{ApiKey, CallState, Client, Request, key::Fingerprint},
    util::lock,
};

const MINUTE: Duration = Duration::from_secs(60);
const MAX_BUCKETS: NonZeroUsize = NonZeroUsize::new(100_000).unwrap();
const KEY_CHECK_TIMEOUT: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Bucket {
    Key(Fingerprint),
    Address(IpAddr),
    /// The keys from one address that we asked the API about in vain.
    FailedChecks(IpAddr),
}

pub struct Limiter {
    per_minute: u32,
    /// When each bucket will be full again: the generic cell rate algorithm, with a minute's burst.
    full_at: Mutex<LruCache<Bucket, Instant>>,
}

impl Limiter {
    pub fn new(per_minute: u32) -> Option<Self> {
        (per_minute > 0).then(|| Self { per_minute, full_at: Mutex::new(LruCache::sparse(MAX_BUCKETS)) })
    }

    pub async fn admit(&self, address: IpAddr, key: Option<&ApiKey>, api: &Client) -> Result<(), Refusal> {
        let address = network(address);
        let Some(key) = key else { return self.take(&[Bucket::Address(address)]) };
        let own = Bucket::Key(key.fingerprint());
        if api.has_accepted(key) {
            return self.take(&[own]);
        }
        let Err(refusal) = self.take(&[own, Bucket::Address(address)]) else { return Ok(()) };
        self.take(&[own, Bucket::FailedChecks(address)])?;
        let call = CallState::new(Ok(key.clone()), KEY_CHECK_TIMEOUT);
        // The client notes the API's verdict; the reply itself is of no use here.
        drop(Box::pin(api.send(&Request::get("/v1/me"), &call)).await);
        if !api.has_accepted(key) {
            return Err(refusal);
        }
        if let Some(full_at) = lock(&self.full_at).peek_mut(&Bucket::FailedChecks(address)) {
            *full_at = full_at.checked_sub(MINUTE / self.per_minute).unwrap_or(*full_at);
        }
        Ok(())
    }

    /// Takes one from each bucket, or from none. A refusal adds no bucket, so a flood cannot push others out.
    fn take(&self, buckets: &[Bucket]) -> Result<(), Refusal> {
        let (now, mut table) = (Instant::now(), lock(&self.full_at));
        let after_one_more =
            |full_at: Option<&Instant>| full_at.map_or(now, |at| now.max(*at)) + MINUTE / self.per_minute;
        let latest = buckets.iter().map(|bucket| after_one_more(table.get(bucket))).max().unwrap_or(now);
        if latest > now + MINUTE {
            return Err(Refusal::RateLimited { per_minute: self.per_minute, wait: latest - (now + MINUTE) });
        }
        for bucket in buckets {
            let full_at = after_one_more(table.peek(bucket));
            table.put(*bucket, full_at);
        }
        Ok(())
    }
}

/// One IPv6 subscriber has a whole /64.
fn network(address: IpAddr) -> IpAddr {
    match address {
        IpAddr::V4(_) => address,
        IpAddr::V6(v6) => Ipv6Addr::from_bits(v6.to_bits() >> 64 << 64).into(),
    }
}
