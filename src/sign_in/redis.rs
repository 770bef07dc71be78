//! The grants' marks in Redis or Valkey, for several replicas. It holds random ids and numbers, and nothing else.

use std::time::Duration;

use redis::{AsyncConnectionConfig, Client, Cmd, FromRedisValue, aio::MultiplexedConnection};

use super::tokens::{ACCESS_SECONDS, GrantId, REFRESH_SECONDS};
use crate::util::lock;

/// Two attempts must fit, with a check of the key, into the 10 s that Claude waits.
const TIMEOUT: Duration = Duration::from_millis(1500);
const ENDED_KEY: &str = "loyaltyvip:ended";
/// Keeps the greater mark and gives the old one. Marks are hex of one length, so they compare as text.
const RAISE: &str = "local old = redis.call('GET', KEYS[1]) \
    if not old or old < ARGV[1] then redis.call('SET', KEYS[1], ARGV[1], 'EX', ARGV[2]) end \
    return old";
/// Lists an ended grant, by Redis's own clock, for as long as one of its access tokens may live.
const LIST_AS_ENDED: &str = "local now = redis.call('TIME')[1] \
    redis.call('ZADD', KEYS[1], now, ARGV[1]) \
    return redis.call('ZREMRANGEBYSCORE', KEYS[1], 0, now - ARGV[2])";

#[derive(Debug)]
pub struct Unavailable;

pub fn is_redis_url(url: &str) -> bool {
    Redis::new(url).is_some()
}

pub struct Redis {
    client: Client,
    connection: std::sync::Mutex<Option<MultiplexedConnection>>,
}

impl Redis {
    /// It connects on first use, so a replica starts while Redis is down.
    pub fn new(url: &str) -> Option<Self> {
        Some(Self { client: Client::open(url).ok()?, connection: Default::default() })
    }

    pub async fn raise(&self, grant: GrantId, mark: u64) -> Result<Option<u64>, Unavailable> {
        let mut command = redis::cmd("EVAL");
        command
            .arg(RAISE)
            .arg(1)
            .arg(format!("loyaltyvip:grant:{:032x}", grant.0))
            .arg(format!("{mark:016x}"))
            .arg(REFRESH_SECONDS + ACCESS_SECONDS);
        let old: Option<String> = self.run(&command).await?;
        Ok(old.and_then(|old| u64::from_str_radix(&old, 16).ok()))
    }

    pub async fn list_as_ended(&self, grant: GrantId) -> Result<(), Unavailable> {
        self.run(
            redis::cmd("EVAL")
                .arg(LIST_AS_ENDED)
                .arg(1)
                .arg(ENDED_KEY)
                .arg(format!("{:032x}", grant.0))
                .arg(ACCESS_SECONDS),
        )
        .await
    }

    /// The grants that were ended at or after this second, each with its own.
    pub async fn ended_since(&self, second: u64) -> Result<Vec<(GrantId, u64)>, Unavailable> {
        let ended: Vec<(String, f64)> = self
            .run(redis::cmd("ZRANGEBYSCORE").arg(ENDED_KEY).arg(second).arg("+inf").arg("WITHSCORES"))
            .await?;
        Ok(ended
            .into_iter()
            .filter_map(|(id, second)| Some((GrantId(u128::from_str_radix(&id, 16).ok()?), second as u64)))
            .collect())
    }

    /// A kept connection may have been closed by a restart, so a dropped one is followed by a fresh one.
    async fn run<T: FromRedisValue>(&self, command: &Cmd) -> Result<T, Unavailable> {
        let kept = lock(&self.connection).clone();
        if let Some(mut kept) = kept {
            match command.query_async(&mut kept).await {
                Ok(reply) => return Ok(reply),
                Err(error) => {
                    *lock(&self.connection) = None;
                    if error.is_timeout() {
                        return Err(Unavailable);
                    }
                }
            }
        }
        let config = AsyncConnectionConfig::new()
            .set_connection_timeout(Some(TIMEOUT))
            .set_response_timeout(Some(TIMEOUT));
        let mut fresh = self
            .client
            .get_multiplexed_async_connection_with_config(&config)
            .await
            .map_err(|_| Unavailable)?;
        let reply = command.query_async(&mut fresh).await.map_err(|_| Unavailable)?;
        *lock(&self.connection) = Some(fresh);
        Ok(reply)
    }
}
