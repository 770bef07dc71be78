//! All that must be remembered of a grant: the last of its tokens that was used, or that it has ended.
//!
//! A grant that is not remembered is taken at its token's word. So forgetting signs nobody out.

use std::{
    num::NonZeroUsize,
    sync::{Arc, Mutex},
    time::Duration,
};

use lru::LruCache;

use super::{
    redis::{Redis, Unavailable},
    tokens::{GrantId, now},
};
use crate::util::lock;

const MAX_GRANTS: NonZeroUsize = NonZeroUsize::new(200_000).unwrap();
/// Codex has been seen to send a refresh token again after eight minutes.
const REFRESH_GRACE_SECONDS: u64 = 15 * 60;
/// A code that comes again this soon has lost a race with itself, which is no sign of theft.
const CODE_RACE_SECONDS: u64 = 10;
const SYNC_INTERVAL: Duration = Duration::from_secs(2);

/// A generation and when it was first used, as one number: of two marks, the greater is always the one to keep.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Mark(u64);

impl Mark {
    const ENDED: Self = Self(u64::MAX);
    const TIME: u64 = (1 << 36) - 1;

    fn used(generation: u32, second: u64) -> Self {
        Self(u64::from(generation) << 36 | (Self::TIME - (second & Self::TIME)))
    }

    fn generation(self) -> u64 {
        self.0 >> 36
    }

    fn second(self) -> u64 {
        Self::TIME - (self.0 & Self::TIME)
    }
}

#[derive(Debug, PartialEq, Eq)]
enum Use {
    Allowed,
    Refused,
    /// Someone else may hold the grant's newer tokens, so it must end.
    Reuse,
}

/// A code is generation 0.
fn judge(generation: u32, before: Option<Mark>, now: u64) -> Use {
    let Some(before) = before.filter(|before| before.generation() >= generation.into()) else {
        return Use::Allowed;
    };
    let is_just_used = |grace| before.generation() == u64::from(generation) && now <= before.second() + grace;
    match generation {
        _ if before == Mark::ENDED => Use::Refused,
        0 if is_just_used(CODE_RACE_SECONDS) => Use::Refused,
        1.. if is_just_used(REFRESH_GRACE_SECONDS) => Use::Allowed,
        _ => Use::Reuse,
    }
}

pub struct Grants {
    /// Every mark, or with Redis only the grants that have ended.
    local: Mutex<LruCache<GrantId, Mark>>,
    redis: Option<Redis>,
}

impl Grants {
    pub fn open(redis: Option<Redis>) -> Arc<Self> {
        let grants = Arc::new(Self { local: Mutex::new(LruCache::sparse(MAX_GRANTS)), redis });
        tokio::spawn(grants.clone().learn_of_endings());
        grants
    }

    /// Asks only this replica's memory, so a tool call never waits.
    pub fn has_ended(&self, grant: GrantId) -> bool {
        lock(&self.local).get(&grant) == Some(&Mark::ENDED)
    }

    /// Notes the use of a code or a refresh token, and says whether it is allowed.
    pub async fn spend(&self, grant: GrantId, generation: u32) -> Result<bool, Unavailable> {
        let mark = Mark::used(generation, now());
        let before = match &self.redis {
            Some(redis) if !self.has_ended(grant) => redis.raise(grant, mark.0).await?.map(Mark),
            _ => self.raise_here(grant, mark),
        };
        let verdict = judge(generation, before, now());
        if verdict == Use::Reuse {
            tracing::warn!("a spent code or refresh token was used again, so its sign-in was ended");
            self.end(grant).await?;
        }
        Ok(verdict == Use::Allowed)
    }

    pub async fn end(&self, grant: GrantId) -> Result<(), Unavailable> {
        self.raise_here(grant, Mark::ENDED);
        let Some(redis) = &self.redis else { return Ok(()) };
        redis.raise(grant, Mark::ENDED.0).await?;
        redis.list_as_ended(grant).await
    }

    fn raise_here(&self, grant: GrantId, mark: Mark) -> Option<Mark> {
        let mut marks = lock(&self.local);
        let before = marks.get(&grant).copied();
        marks.put(grant, before.filter(|before| before.0 > mark.0).unwrap_or(mark));
        before
    }

    /// Keeps this replica's memory up with the grants that others have ended.
    async fn learn_of_endings(self: Arc<Self>) {
        let Some(redis) = &self.redis else { return };
        let (mut since, mut was_up) = (0, true);
        loop {
            let ended = redis.ended_since(since).await;
            match (was_up, &ended) {
                (true, Err(_)) => tracing::warn!(
                    "Redis cannot be reached, so sign-ins and refreshes must wait; tool calls go on"
                ),
                (false, Ok(_)) => tracing::info!("Redis can be reached again"),
                _ => {}
            }
            was_up = ended.is_ok();
            for (grant, second) in ended.unwrap_or_default() {
                self.raise_here(grant, Mark::ENDED);
                since = since.max(second);
            }
            tokio::time::sleep(SYNC_INTERVAL).await;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A test through the binary cannot wait this long.
    #[test]
    fn a_token_may_come_again_only_within_its_grace() {
        for (generation, used, seconds_later, want) in [
            (1, 1, 8 * 60, Use::Allowed),
            (1, 1, 16 * 60, Use::Reuse),
            (1, 2, 0, Use::Reuse),
            (3, 1, 0, Use::Allowed),
            (0, 0, 1, Use::Refused),
            (0, 0, 30, Use::Reuse),
        ] {
            assert_eq!(
                judge(generation, Some(Mark::used(used, 1_800_000_000)), 1_800_000_000 + seconds_later),
                want
            );
        }
        assert!(Mark::used(1, 5).0 > Mark::used(1, 6).0, "a resent token must not lengthen its own grace");
    }
}
