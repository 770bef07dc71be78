//! Asks whether a key works, at one address and no other. For `install` and `doctor`.

use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};
use url::Url;

use crate::{
    api::{self, ApiKey, CallState, Code, Request, http},
    util::text,
};

/// Someone is waiting.
const TIMEOUT: Duration = Duration::from_secs(8);
const MAX_ANSWER_BYTES: usize = 1 << 20;

pub enum Address {
    Api(Url),
    /// An MCP server, which asks its own API.
    Server(Url),
}

pub enum Verdict {
    /// With the account's email address, masked, if the API tells it.
    Accepted(Option<String>),
    /// Why, in a few words.
    Refused(&'static str),
    /// Why it could not be checked.
    Unknown(String),
}

pub async fn check(address: &Address, key: &ApiKey) -> Verdict {
    match address {
        Address::Api(url) => {
            let call = CallState::new(Ok(key.clone()), TIMEOUT).without_retries();
            match api::Client::new(url.clone(), Duration::ZERO).send(&Request::get("/v1/me"), &call).await {
                Ok(reply) => Verdict::Accepted(masked_email(reply.json())),
                Err(error) if error.code() == Some(&Code::InsufficientScope) => Verdict::Accepted(None),
                Err(error) if error.refuses_the_key() => {
                    refusal(error.code() == Some(&Code::CredentialExpired))
                }
                Err(error) => Verdict::Unknown(error.to_string()),
            }
        }
        Address::Server(url) => through_a_server(url, key).await.unwrap_or_else(Verdict::Unknown),
    }
}

fn refusal(has_expired: bool) -> Verdict {
    Verdict::Refused(if has_expired { "it has expired" } else { "it is mistyped, or has been deleted" })
}

async fn through_a_server(url: &Url, key: &ApiKey) -> Result<Verdict, String> {
    let mut url = url.clone();
    // The entry's own toolsets might hide the tool.
    url.set_query(None);
    let (status, answer) =
        post(&url, Some(key), "tools/call", json!({"name": "get_account", "arguments": {}})).await?;
    let text = answer.pointer("/result/content/0/text").and_then(Value::as_str);
    let is_error = answer.pointer("/result/isError") == Some(&Value::Bool(true));
    Ok(match text {
        _ if status == 401 => refusal(false),
        Some(text) if !is_error => Verdict::Accepted(masked_email(text)),
        Some(text) if text.contains("insufficient_scope") => Verdict::Accepted(None),
        Some(text) if text.contains("invalid_token") || text.contains("credential_expired") => {
            refusal(text.contains("credential_expired"))
        }
        _ => Verdict::Unknown(format!("the server answered {status}, but did not say whose key this is")),
    })
}

/// One request to an MCP server. Gives the status, and the answer if that is JSON.
pub async fn post(
    url: &Url,
    key: Option<&ApiKey>,
    method: &str,
    params: Value,
) -> Result<(u16, Value), String> {
    let message = json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params});
    let mut request =
        http::client_for(url).await?.post(url.clone()).timeout(TIMEOUT).body(message.to_string());
    request = request
        .header("content-type", "application/json")
        .header("accept", "application/json, text/event-stream");
    if let Some(key) = key {
        request = request.bearer_auth(key.expose());
    }
    let (mut response, mut body) = (request.send().await.map_err(http::root_cause)?, Vec::new());
    while let Some(chunk) =
        response.chunk().await.map_err(http::root_cause)?.filter(|_| body.len() < MAX_ANSWER_BYTES)
    {
        body.extend_from_slice(&chunk);
    }
    Ok((response.status().as_u16(), serde_json::from_slice(&body).unwrap_or_default()))
}

/// Such as `p***@example.com`, from the reply of `GET /v1/me`.
fn masked_email(me: &str) -> Option<String> {
    #[derive(Deserialize)]
    struct Me {
        data: Account,
    }
    #[derive(Deserialize)]
    struct Account {
        email: String,
    }
    let email = serde_json::from_str::<Me>(me).ok()?.data.email;
    let (user, domain) = email.rsplit_once('@')?;
    Some(text::clip(&format!("{}***@{domain}", user.chars().next()?), 80))
}
