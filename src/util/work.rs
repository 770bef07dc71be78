//! Runs work that grows with its input. Slight work runs at once. The rest leaves the runtime's
//! threads, which must stay free to answer everyone else, for a bounded pool.

use std::{
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    sync::LazyLock,
    thread,
};

use tokio::sync::{Semaphore, oneshot};
use tokio_util::sync::CancellationToken;

/// Input up to this size takes a millisecond or two at most.
pub const SMALL_BYTES: usize = 64 << 10;
/// Input past this size has a pool of its own, so that a page of trips never waits behind years of
/// them.
const LARGE_BYTES: usize = 512 << 10;

/// A piece of work, with the size of its input in bytes.
#[derive(Clone, Copy)]
pub enum Work {
    /// Goes through its input a few times, as checking or cutting a reply does.
    Pass(usize),
    /// Does as much with each row as its caller asks. Its input counts once for each ordinary query
    /// that it is worth.
    Query(usize),
}

impl Work {
    /// Whether it is over sooner than another thread could take it up.
    pub fn is_slight(self) -> bool {
        self.bytes() <= SMALL_BYTES
    }

    fn is_large(self) -> bool {
        self.bytes() > LARGE_BYTES
    }

    fn bytes(self) -> usize {
        let (Self::Pass(bytes) | Self::Query(bytes)) = self;
        bytes
    }

    /// Queries have their own, so that no reply waits behind one.
    fn pool(self) -> &'static Semaphore {
        static PASSES: LazyLock<Semaphore> = LazyLock::new(new_pool);
        static LARGE_PASSES: LazyLock<Semaphore> = LazyLock::new(new_pool);
        static QUERIES: LazyLock<Semaphore> = LazyLock::new(new_pool);
        static LARGE_QUERIES: LazyLock<Semaphore> = LazyLock::new(new_pool);
        match self {
            Self::Pass(_) if self.is_large() => &LARGE_PASSES,
            Self::Pass(_) => &PASSES,
            Self::Query(_) if self.is_large() => &LARGE_QUERIES,
            Self::Query(_) => &QUERIES,
        }
    }
}

fn new_pool() -> Semaphore {
    Semaphore::new(thread::available_parallelism().map_or(1, usize::from) + 1)
}

/// Tells long work that nobody waits for it any more.
#[derive(Clone, Default)]
pub struct Stop(Option<CancellationToken>);

impl Stop {
    pub fn is_asked(&self) -> bool {
        self.0.as_ref().is_some_and(CancellationToken::is_cancelled)
    }

    /// The items, but no more of them once the work is asked to stop.
    pub fn cuts_short<I: IntoIterator>(&self, items: I) -> impl Iterator<Item = I::Item> {
        items.into_iter().take_while(|_| !self.is_asked())
    }
}

/// Dropping the future asks the job to stop, and a panic in it is the caller's.
pub async fn run<T: Send + 'static>(work: Work, job: impl FnOnce(Stop) -> T + Send + 'static) -> T {
    if work.is_slight() {
        return job(Stop::default());
    }
    let place = work.pool().acquire().await;
    let (sender, receiver) = oneshot::channel();
    let stop = CancellationToken::new();
    let _asks_to_stop = stop.clone().drop_guard();
    let run_and_report = move || {
        let outcome = catch_unwind(AssertUnwindSafe(|| job(Stop(Some(stop)))));
        drop(place);
        // Nobody listens once the call is cancelled.
        let _ = sender.send(outcome);
    };
    if work.is_large() {
        // A thread of its own, since a lowered priority cannot be raised again.
        thread::spawn(|| {
            give_way();
            run_and_report();
        });
    } else {
        tokio::task::spawn_blocking(run_and_report);
    }
    match receiver.await {
        Ok(outcome) => outcome.unwrap_or_else(|panic| resume_unwind(panic)),
        // The runtime is shutting down.
        Err(_) => std::future::pending().await,
    }
}

/// Lets the runtime's threads go first when cores are short. Only Linux has such a priority for
/// each thread.
///
/// The work still gets a quarter of a busy core. With much less, any other busy program on the
/// machine would make it time out.
pub fn give_way() {
    // The work runs all the same where this is not allowed.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(5);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn large_work_leaves_the_runtime_free_and_stops_when_nobody_waits() {
        let (started, has_started) = oneshot::channel();
        let (stopped, has_stopped) = oneshot::channel();
        let endless = run(Work::Pass(LARGE_BYTES + 1), |stop| {
            started.send(()).unwrap();
            while !stop.is_asked() {
                thread::yield_now();
            }
            stopped.send(()).unwrap();
        });
        tokio::select! {
            () = endless => panic!("it ended by itself"),
            _ = has_started => {}
        }
        has_stopped.await.unwrap();
    }
}
