//! A write and the caller's `idempotency_key`, if any, in; the key that makes it safe to send that
//! write again out.
//!
//! An API that replays by key would answer a second, different write with the first one's success.
//! So our keys carry a check of the write that they are for, which any replica can test, and other
//! keys are made specific to their write.

use std::{num::NonZeroUsize, sync::Mutex};

use aws_lc_rs::digest::{Context, SHA256};
use lru::LruCache;
use serde_json::Value;
use uuid::{Builder, Uuid, Version};

use super::{ApiError, ApiKey, key::Fingerprint};
use crate::util::lock;

const MAX_REMEMBERED: NonZeroUsize = NonZeroUsize::new(20_000).unwrap();
/// Of a UUID's 16 bytes, those after these are the check.
const UNIQUE_BYTES: usize = 10;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct IdempotencyKey(String);

impl IdempotencyKey {
    /// `None` unless the text can travel in a header unchanged.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let fits = (1..=128).contains(&text.len()) && text.chars().all(|c| c.is_ascii_graphic());
        fits.then(|| Self(text.to_owned()))
    }

    /// Whether it has the form of the keys that our errors give out.
    pub fn is_ours(&self) -> bool {
        Uuid::try_parse(&self.0).is_ok_and(|uuid| uuid.get_version() == Some(Version::Custom))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// Stands for a write's endpoint and body, whatever the order of its members.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct WriteDigest([u8; 16]);

impl WriteDigest {
    pub fn of(path: &str, body: &Value) -> Self {
        let mut sorted = body.clone();
        sorted.sort_all_objects();
        Self(hash(&[path.as_bytes(), sorted.to_string().as_bytes()]))
    }

    /// A version 8 UUID that starts as `unique` does and ends in this write's check.
    fn key_from(self, unique: [u8; 16]) -> Uuid {
        let mut bytes = Builder::from_custom_bytes(unique).into_uuid().into_bytes();
        let (start, check) = bytes.split_at_mut(UNIQUE_BYTES);
        for (byte, hashed) in check.iter_mut().zip(hash(&[start, &self.0])) {
            *byte = hashed;
        }
        Uuid::from_bytes(bytes)
    }
}

fn hash(parts: &[&[u8]]) -> [u8; 16] {
    let mut context = Context::new(&SHA256);
    for part in parts {
        context.update(&(part.len() as u64).to_be_bytes());
        context.update(part);
    }
    context
        .finish()
        .as_ref()
        .first_chunk()
        .copied()
        .unwrap_or_default()
}

/// A write as its caller asked for it.
#[derive(Clone)]
pub struct AskedWrite {
    pub digest: WriteDigest,
    pub given_key: Option<IdempotencyKey>,
}

/// A write on its way: the key that every attempt goes out under, and what is known of its fate.
pub struct PendingWrite {
    key: IdempotencyKey,
    /// The caller gave a key, so an earlier call may have sent this write.
    may_be_a_repeat: bool,
    /// An attempt may have been applied, in this call or in the one whose error gave out the key.
    in_doubt: bool,
}

impl PendingWrite {
    pub fn key(&self) -> &IdempotencyKey {
        &self.key
    }

    pub fn key_if_in_doubt(&self) -> Option<&IdempotencyKey> {
        self.in_doubt.then_some(&self.key)
    }

    /// Takes in one attempt's outcome, and gives it back as the caller should hear it.
    pub fn settle<T>(&mut self, outcome: Result<T, ApiError>) -> Result<T, ApiError> {
        let Err(mut error) = outcome else {
            self.in_doubt = false;
            return outcome;
        };
        if self.may_be_a_repeat || self.in_doubt {
            error = error.of_a_repeated_write();
        }
        // A later refusal does not settle what an earlier attempt may have done.
        self.in_doubt |= error.leaves_doubt();
        Err(error)
    }
}

pub struct WriteKeys {
    /// Callers' own random UUIDs, with the write that each was first used for.
    first_uses: Mutex<LruCache<(Option<Fingerprint>, Uuid), WriteDigest>>,
}

impl WriteKeys {
    pub fn new() -> Self {
        Self {
            first_uses: Mutex::new(LruCache::sparse(MAX_REMEMBERED)),
        }
    }

    /// Chooses the write's key. Fails where the given key is another write's.
    pub fn begin(
        &self,
        asked: &AskedWrite,
        caller: Option<&ApiKey>,
    ) -> Result<PendingWrite, ApiError> {
        let digest = asked.digest;
        let made_from = |unique| IdempotencyKey(digest.key_from(unique).to_string());
        let Some(given) = &asked.given_key else {
            return Ok(PendingWrite {
                key: made_from(Uuid::new_v4().into_bytes()),
                may_be_a_repeat: false,
                in_doubt: false,
            });
        };
        let mut write = PendingWrite {
            key: given.clone(),
            may_be_a_repeat: true,
            in_doubt: false,
        };
        match Uuid::try_parse(&given.0) {
            // Only our errors give these out, and only for a write in doubt.
            Ok(ours) if given.is_ours() => {
                if digest.key_from(ours.into_bytes()) != ours {
                    return Err(ApiError::KeyOfAnotherWrite);
                }
                write.in_doubt = true;
            }
            // A program's own random key, or one that version 0.1.0 gave out, must reach the API as
            // it is.
            Ok(random) if random.get_version() == Some(Version::Random) => {
                let owner = caller.map(ApiKey::fingerprint);
                if *lock(&self.first_uses).get_or_insert((owner, random), || digest) != digest {
                    return Err(ApiError::KeyOfAnotherWrite);
                }
            }
            // A key such as "1" gives the same key again for the same caller and write, and another
            // for any other.
            _ => {
                let caller = caller.map_or("", ApiKey::expose);
                write.key = made_from(hash(&[given.0.as_bytes(), &digest.0, caller.as_bytes()]));
            }
        }
        Ok(write)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    const RANDOM_UUID: &str = "3b241101-e2bb-4255-8caf-4136c566a962";

    /// A made-up write of this amount.
    fn begin(keys: &WriteKeys, amount: u32, given: Option<&str>) -> Result<PendingWrite, ApiError> {
        let asked = AskedWrite {
            digest: WriteDigest::of("/v1/player", &json!({"amount": amount})),
            given_key: given.and_then(IdempotencyKey::parse),
        };
        keys.begin(&asked, None)
    }

    fn gateway(status: u16) -> Result<(), ApiError> {
        let message = "made up".to_owned();
        Err(ApiError::Gateway { status, message })
    }

    #[test]
    fn our_key_serves_its_own_write_on_any_replica_and_no_other() {
        let first = begin(&WriteKeys::new(), 5, None).unwrap();
        assert_eq!(first.key_if_in_doubt(), None);

        let given = Some(first.key().as_str());
        let repeat = begin(&WriteKeys::new(), 5, given).unwrap();
        assert_eq!(repeat.key_if_in_doubt(), Some(first.key()));
        let other = begin(&WriteKeys::new(), 6, given);
        assert!(matches!(other, Err(ApiError::KeyOfAnotherWrite)));
    }

    #[test]
    fn a_random_uuid_goes_out_unchanged_for_its_first_write_only() {
        let keys = WriteKeys::new();
        let first = begin(&keys, 5, Some(RANDOM_UUID)).unwrap();
        assert_eq!(first.key().as_str(), RANDOM_UUID);
        assert!(begin(&keys, 5, Some(RANDOM_UUID)).is_ok());
        assert!(begin(&keys, 6, Some(RANDOM_UUID)).is_err());
    }

    #[test]
    fn a_weak_key_is_made_specific_to_its_write() {
        let key = |amount| begin(&WriteKeys::new(), amount, Some("1")).unwrap().key;
        assert_eq!(key(5), key(5));
        assert_ne!(key(5), key(6));
    }

    #[test]
    fn only_a_success_ends_a_doubt() {
        let mut write = begin(&WriteKeys::new(), 5, None).unwrap();
        let mut is_in_doubt_after = |outcome| {
            let _ = write.settle(outcome);
            write.key_if_in_doubt().is_some()
        };
        assert!(!is_in_doubt_after(gateway(400)));
        assert!(is_in_doubt_after(gateway(502)));
        assert!(is_in_doubt_after(gateway(400)));
        assert!(!is_in_doubt_after(Ok(())));
    }

    #[test]
    fn a_conflict_means_still_running_only_to_a_repeat() {
        let conflict = |given| {
            let mut write = begin(&WriteKeys::new(), 5, given).unwrap();
            write.settle(gateway(409))
        };
        assert!(matches!(conflict(None), Err(ApiError::Gateway { .. })));
        let repeat = conflict(Some("1"));
        assert!(matches!(repeat, Err(ApiError::StillRunning(_))));
    }
}
