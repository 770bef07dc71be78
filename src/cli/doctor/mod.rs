//! `doctor`. Its output is meant for bug reports, so it has no key, record, email address or home folder.

mod apps;
mod check;
mod documents;
mod launch;
mod service;

use std::process::ExitCode;

use clap::builder::styling::AnsiColor;

use self::check::{Check, Status};
use super::{
    output::{self, Outcome},
    start,
};
use crate::{
    api::{
        self, Credential,
        key::{self, NoKey},
    },
    config::{Config, Invalid},
    server,
    util::file::Folders,
};

pub async fn run(config: Result<Config, Invalid>, as_json: bool) -> Outcome {
    let mut checks = match config {
        Ok(config) => examine(&config).await,
        Err(invalid) => vec![bad_settings(&invalid)],
    };
    checks.extend(apps::checks().await);
    for check in &mut checks {
        check.detail = anonymous(&check.detail);
        check.mend = check.mend.as_deref().map(anonymous);
    }
    let is_well = checks.iter().all(|check| check.status != Status::Fail);
    if as_json {
        output::print_json(
            &serde_json::json!({"ok": is_well, "version": server::VERSION, "checks": checks}).to_string(),
        )?;
    } else {
        for Check { name, status, detail, mend } in checks {
            let status = match status {
                Status::Ok => output::coloured(AnsiColor::Green, "ok  "),
                Status::Warn => output::coloured(AnsiColor::Yellow, "warn"),
                Status::Fail => output::coloured(AnsiColor::Red, "FAIL"),
                Status::Skip => "skip".to_owned(),
            };
            let mend = mend.map(|mend| format!(". Fix: {mend}")).unwrap_or_default();
            output::print(format_args!("{status}  {name:14}  {}{mend}", detail.trim_end_matches('.')))?;
        }
    }
    Ok(if is_well { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn bad_settings(error: &dyn std::error::Error) -> Check {
    Status::Fail
        .of("settings", error)
        .mend("Correct or remove that setting; the API is checked once it is valid.")
}

async fn examine(config: &Config) -> Vec<Check> {
    let services = match start::services(config, "set it as LOYALTYVIP_API_KEY").await {
        Ok(services) => services,
        Err(error) => return vec![bad_settings(error.as_ref())],
    };
    let credential = start::credential(config);
    let api = if config.is_demo() { "the demo's sample data" } else { services.api.base_url().as_str() };
    let settings = format!("version {} on {}, using {api}", server::VERSION, std::env::consts::OS);
    let mut checks = vec![Status::Ok.of("settings", settings), key_form(&credential)];
    let (service, documents) =
        tokio::join!(service::checks(&services, &credential), documents::checks(&services.catalog));
    checks.extend(service.into_iter().chain(documents));
    checks
}

fn key_form(credential: &Credential) -> Check {
    let mend = format!("Copy a key from {} into {}.", api::KEYS_URL, key::VARIABLE);
    match credential {
        Ok(key) if key.has_documented_form() => Status::Ok.of("key", "it has the documented form"),
        Ok(_) => Status::Warn.of("key", "it is not lvip_live_ and hex digits, as documented").mend(mend),
        Err(NoKey::Missing) => Status::Warn
            .of("key", "none is set in this terminal. A key that is saved for an app is checked below")
            .mend(format!("Only to check its scopes too: {mend}")),
        Err(why) => Status::Fail.of("key", format!("it is unusable: {why}")).mend(mend),
    }
}

/// The API's own messages pass through here too, and may name the user.
fn anonymous(text: &str) -> String {
    let home =
        Folders::of_this_user().home().map(|home| home.display().to_string()).filter(|home| home.len() > 1);
    let text = home.map_or(text.to_owned(), |home| text.replace(&home, "~"));
    let masked = |word: &str| match word
        .split_once('@')
        .filter(|(user, domain)| !user.is_empty() && domain.contains('.'))
    {
        Some((user, domain)) => format!("{}***@{domain}", user.chars().next().unwrap_or_default()),
        None => word.to_owned(),
    };
    key::redact(&text, None).split(' ').map(masked).collect::<Vec<_>>().join(" ")
}
