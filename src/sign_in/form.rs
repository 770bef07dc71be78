//! A request's parameters, from its query or its body.

use std::{collections::HashMap, time::Duration};

use axum::body::{Body, Bytes};

const MAX_BYTES: usize = 16 << 10;
const READ_TIMEOUT: Duration = Duration::from_secs(10);
pub const UNREADABLE: &str = "The request must be under 16 KiB, and give each parameter once.";

pub struct Form(HashMap<String, String>);

impl Form {
    /// `None` where a parameter has two values, since two readers might then take different ones.
    pub fn parse(encoded: &[u8]) -> Option<Self> {
        let mut values = HashMap::new();
        for (name, value) in
            url::form_urlencoded::parse(encoded).into_owned().filter(|(_, value)| !value.is_empty())
        {
            if *values.entry(name).or_insert_with(|| value.clone()) != value {
                return None;
            }
        }
        Some(Self(values))
    }

    pub async fn of_body(body: Body) -> Option<Self> {
        Self::parse(&read(body).await?)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }
}

pub async fn read(body: Body) -> Option<Bytes> {
    tokio::time::timeout(READ_TIMEOUT, axum::body::to_bytes(body, MAX_BYTES)).await.ok()?.ok()
}
