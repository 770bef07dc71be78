//! Shares out what large replies need, which is memory and time on a core, so that no key can take
//! it all.
//!
//! Memory is taken as bytes arrive, so a stalled reply holds only what it has sent. Calls that each
//! hold a part could wait for each other for ever. So each pool also has a *ticket*: a call that
//! finds the pool empty takes the ticket if it is free, and may then read on to its end.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, Weak},
};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::{error::MAX_REPLY_BYTES, key::Fingerprint};
use crate::util::{
    lock,
    work::{self, Stop, Work},
};

/// Each reply may have this much without asking.
pub const FREE_BYTES: usize = 128 << 10;
const BYTES_FOR_ALL: usize = 32 << 20;
const TICKETS_FOR_ALL: usize = 2;
const BYTES_FOR_A_KEY: usize = 2 << 20;

/// `None` stands for all who have no key.
type Owner = Option<Fingerprint>;

struct MemoryPool {
    bytes: Arc<Semaphore>,
    tickets: Arc<Semaphore>,
}

struct OfKey {
    memory: MemoryPool,
    /// A key has one pass and one query in the pools at a time.
    turn_to_pass: Arc<Semaphore>,
    turn_to_query: Arc<Semaphore>,
    sql_permits: Arc<Semaphore>,
}

pub struct Shares {
    memory: MemoryPool,
    /// Only the keys that have a large reply or a query just now.
    keys: Mutex<HashMap<Owner, Weak<OfKey>>>,
}

/// The memory that one call holds. Dropping it gives it back.
#[derive(Default)]
pub struct Held {
    key: Option<Arc<OfKey>>,
    of_key: HeldShare,
    of_all: HeldShare,
}

#[derive(Default)]
struct HeldShare {
    bytes: Option<OwnedSemaphorePermit>,
    ticket: Option<OwnedSemaphorePermit>,
}

impl MemoryPool {
    fn new(bytes: usize, tickets: usize) -> Self {
        Self {
            bytes: Arc::new(Semaphore::new(bytes)),
            tickets: Arc::new(Semaphore::new(tickets)),
        }
    }

    /// Waits for the bytes or for a ticket, whichever comes first. A call that makes several
    /// requests gets only one reply's worth of the bytes, so as to leave some for others.
    async fn take(&self, bytes: u32, part: &mut HeldShare) {
        let held = part
            .bytes
            .as_ref()
            .map_or(0, OwnedSemaphorePermit::num_permits);
        let may_draw = held < MAX_REPLY_BYTES;
        tokio::select! {
            biased;
            Ok(more) = self.bytes.clone().acquire_many_owned(bytes), if may_draw => {
                match &mut part.bytes {
                    Some(held) => held.merge(more),
                    None => part.bytes = Some(more),
                }
            }
            Ok(ticket) = self.tickets.clone().acquire_owned(), if part.ticket.is_none() => {
                part.ticket = Some(ticket);
            }
            () = std::future::ready(()), if part.ticket.is_some() => {}
        }
    }
}

impl Shares {
    pub fn new() -> Self {
        Self {
            memory: MemoryPool::new(BYTES_FOR_ALL, TICKETS_FOR_ALL),
            keys: Mutex::default(),
        }
    }

    fn of_key(&self, owner: Owner) -> Arc<OfKey> {
        let mut keys = lock(&self.keys);
        if let Some(known) = keys.get(&owner).and_then(Weak::upgrade) {
            return known;
        }
        if keys.len() == keys.capacity() {
            keys.retain(|_, key| key.strong_count() > 0);
        }
        let new = Arc::new(OfKey {
            memory: MemoryPool::new(BYTES_FOR_A_KEY, 1),
            turn_to_pass: Arc::new(Semaphore::new(1)),
            turn_to_query: Arc::new(Semaphore::new(1)),
            sql_permits: Arc::new(Semaphore::new(2)),
        });
        keys.insert(owner, Arc::downgrade(&new));
        new
    }

    /// Waits until `held` may have this many more bytes.
    pub async fn take_memory(&self, owner: Owner, bytes: usize, held: &mut Held) {
        // Whoever has a ticket for all waits for nothing more, and so always ends.
        if held.of_all.ticket.is_some() {
            return;
        }
        let bytes = u32::try_from(bytes).unwrap_or(u32::MAX);
        let key = held.key.get_or_insert_with(|| self.of_key(owner));
        key.memory.take(bytes, &mut held.of_key).await;
        self.memory.take(bytes, &mut held.of_all).await;
    }

    pub async fn sql_permit(&self, owner: Owner) -> impl Send + use<> {
        let key = self.of_key(owner);
        (key.sql_permits.clone().acquire_owned().await, key)
    }

    /// [`work::run`], in its owner's turn.
    pub async fn work<T: Send + 'static>(
        &self,
        owner: Owner,
        work: Work,
        job: impl FnOnce(Stop) -> T + Send + 'static,
    ) -> T {
        if work.is_slight() {
            return job(Stop::default());
        }
        let key = self.of_key(owner);
        let turns = match work {
            Work::Pass(_) => &key.turn_to_pass,
            Work::Query(_) => &key.turn_to_query,
        };
        let turn = turns.clone().acquire_owned().await;
        // The job keeps the turn, since it may run on for a moment after its call is cancelled.
        let job = move |stop| {
            let _until_it_ends = (key, turn);
            job(stop)
        };
        // Boxed, so that the usual small call does not carry this state.
        Box::pin(work::run(work, job)).await
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;
    use crate::api::key;

    const MIB: usize = 1 << 20;

    fn owner(number: usize) -> Owner {
        Some(
            key::parse(&format!("lvip_live_{number:032x}"))
                .unwrap()
                .fingerprint(),
        )
    }

    /// What a call holds after 10 MiB has arrived, or as much as it may take without waiting.
    fn reading(shares: &Shares, number: usize) -> (usize, Held) {
        let mut held = Held::default();
        let taken = (0..10).take_while(|_| {
            shares
                .take_memory(owner(number), MIB, &mut held)
                .now_or_never()
                .is_some()
        });
        (taken.count(), held)
    }

    #[test]
    fn one_key_cannot_take_it_all() {
        let shares = Shares::new();
        let greedy: Vec<_> = (0..50).map(|_| reading(&shares, 1)).collect();
        assert_eq!(greedy.iter().map(|(taken, _)| taken).sum::<usize>(), 10);
        assert_eq!(reading(&shares, 2).0, 10);
    }

    #[test]
    fn calls_with_many_replies_leave_memory_for_others() {
        let shares = Shares::new();
        let mut greedy = [Held::default(), Held::default()];
        for (number, held) in greedy.iter_mut().enumerate() {
            for _ in 0..40 {
                let taken = shares.take_memory(owner(number), MIB, held).now_or_never();
                assert!(taken.is_some());
            }
        }
        assert_eq!(reading(&shares, 2).0, 10);
    }

    #[test]
    fn many_keys_stay_within_the_bound_and_some_can_always_finish() {
        let shares = Shares::new();
        let mut calls: Vec<_> = (0..50).map(|number| reading(&shares, number)).collect();
        assert!(calls.iter().map(|(taken, _)| taken).sum::<usize>() <= 32 + 2 * 10);
        calls.retain(|(taken, _)| *taken < 10);
        assert_eq!((calls.len(), reading(&shares, 99).0), (45, 10));
    }
}
