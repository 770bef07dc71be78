//! `doctor`'s checks against the API. It sends only known reads.

use std::time::Duration;

use serde::Deserialize;
use url::Url;

use super::check::{Check, Status};
use crate::{
    api::{CallState, Code, Credential, Effect, Endpoint, Error, Reply, Request, Scope, http::is_loopback},
    tools::Services,
    util::{json::Object, text},
};

/// Someone is waiting, and a fault is worth reporting even if a later retry would pass.
const TIMEOUT: Duration = Duration::from_secs(8);

#[derive(Deserialize)]
struct Me {
    data: Account,
}

#[derive(Deserialize)]
struct Account {
    email: Option<String>,
    role: Option<String>,
}

pub async fn checks(services: &Services, credential: &Credential) -> Vec<Check> {
    let send = async |request: Request| {
        let call = CallState::new(credential.clone(), TIMEOUT.min(services.timeout));
        (services.api.send(&request, &call).await, call.trace().quota)
    };
    let failed = |status: Status, name: &str, error: &Error, scope| {
        status.of(name, error).mend(error.next_step(scope, services.key_home))
    };
    let route = route(services.api.base_url());

    let (directory, public_quota) =
        send(Request::directory_list("/v1/casinos", &serde_json::json!({"limit": 1}))).await;
    if let Err(error) = directory {
        return vec![Check {
            detail: format!("{route}: {error}"),
            ..failed(Status::Fail, "api", &error, None)
        }];
    }
    let mut checks = vec![Status::Ok.of("api", format!("reached {route}"))];
    let (me, mut quota) = send(Request::get("/v1/me")).await;
    let lacks_scope = |error: &Error| error.code() == Some(&Code::InsufficientScope);
    checks.push(match &me {
        Ok(reply) => Status::Ok.of("account", whose(reply)),
        Err(Error::NoKey(_)) => Status::Skip.of("account", "not checked without a key"),
        Err(error) => failed(
            if lacks_scope(error) { Status::Warn } else { Status::Fail },
            "account",
            error,
            Some(Scope::Read),
        ),
    });
    if me.as_ref().err().is_none_or(lacks_scope) {
        for (scope, action) in
            [(Scope::Read, "tier_status"), (Scope::Tax, "list_w2g"), (Scope::Host, "host_dashboard")]
        {
            let name = format!("scope {}", scope.name());
            let (outcome, latest) =
                send(Request::action(Endpoint::Player, action, Object::new(), Effect::Read, None)).await;
            quota = latest.or(quota);
            checks.push(match outcome {
                Ok(_) => Status::Ok.of(&name, "works"),
                Err(error) if lacks_scope(&error) => Status::Warn.of(&name, "not granted").mend(format!(
                    "Only if you need it: {}",
                    error.next_step(Some(scope), services.key_home)
                )),
                // The API's message is left out, since it may quote a record.
                Err(error) => Check {
                    detail: format!("{action} failed: {}", error.label()),
                    ..failed(Status::Fail, &name, &error, Some(scope))
                },
            });
        }
        checks.push(Status::Skip.of("scope write", "not checked, since that would take a write"));
    }
    checks.push(match quota.or(public_quota) {
        None => Status::Skip.of("rate limit", "the API did not report one"),
        Some(quota) => {
            let of = quota.limit.map(|limit| format!(" of {limit}")).unwrap_or_default();
            let left = format!("{}{of} requests left", quota.remaining);
            match quota.remaining * 10 > quota.limit.unwrap_or(0) {
                true => Status::Ok.of("rate limit", left),
                false => Status::Warn
                    .of("rate limit", left)
                    .mend("Wait a while, and look for other programs that use this key."),
            }
        }
    });
    checks
}

fn whose(reply: &Reply) -> String {
    let account =
        serde_json::from_str::<Me>(reply.json()).map(|me| (me.data.email, me.data.role)).unwrap_or_default();
    let shown = |text: Option<String>| text.map_or("not given".to_owned(), |text| text::clip(&text, 80));
    // Only what is plainly an address gets masked on its way out, so nothing else is shown.
    let email = account.0.filter(|email| {
        !email.contains(' ') && email.split_once('@').is_some_and(|(_, domain)| domain.contains('.'))
    });
    format!("the key works. Email: {} Role: {}", shown(email), shown(account.1))
}

/// How requests leave this machine. A proxy's address is not shown, since it may hold a password.
fn route(url: &Url) -> String {
    let set = |name: &&str| {
        [name.to_string(), name.to_lowercase()]
            .iter()
            .any(|name| std::env::var(name).is_ok_and(|value| !value.is_empty()))
    };
    let is_tls = url.scheme() == "https";
    let proxy = [if is_tls { "HTTPS_PROXY" } else { "HTTP_PROXY" }, "ALL_PROXY"]
        .into_iter()
        .find(set)
        .filter(|_| !is_loopback(url));
    let proxy = match proxy {
        Some(name) if set(&"NO_PROXY") => format!("{name} and NO_PROXY set"),
        Some(name) => format!("through the proxy in {name}"),
        None => "no proxy variable applies".to_owned(),
    };
    let roots = if set(&"SSL_CERT_FILE") {
        "TLS with the roots in SSL_CERT_FILE"
    } else {
        "TLS with the system's roots"
    };
    format!("{} ({}; {proxy})", url.host_str().unwrap_or_default(), if is_tls { roots } else { "plain http" })
}
