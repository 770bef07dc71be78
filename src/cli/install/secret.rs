//! How an entry gets its key.

use std::io::{self, IsTerminal};

use futures_util::future::OptionFuture;

use super::plan::Plan;
use crate::{
    api::{
        self, ApiKey,
        key::{self, NoKey},
    },
    cli::{
        key_check::{self, Address, Verdict},
        output::{self, Fallible},
    },
    config::{self, Config},
    install::{App, Launch, Secret},
};

/// The way to give an app the key without writing it down, where there is one.
///
/// An app started from the desktop does not see the shell's variables, so local entries do not rely on them.
pub fn own_mechanism(app: App, launch: &Launch) -> Option<Secret> {
    match (app, launch) {
        (App::Vscode, _) => Some(Secret::Input),
        (App::ClaudeCode | App::Cursor | App::Codex, Launch::Remote(_)) => Some(Secret::Variable),
        _ => None,
    }
}

/// How the entry gets its key, and what LoyaltyVIP said of that key if it was asked.
pub struct Chosen {
    pub secret: Secret,
    pub verdict: Option<Verdict>,
}

/// A key from the environment comes first, then one that is typed in, then the one that the entry has.
pub async fn choose(app: App, plan: &Plan, kept: Secret) -> Fallible<Chosen> {
    let Some(address) = &plan.key_address else { return Ok(Chosen { secret: kept, verdict: None }) };
    let can_ask = io::stdin().is_terminal();
    let written = |key: &ApiKey| Secret::Text(key.expose().to_owned());
    match config::environment_key() {
        Err(NoKey::Missing | NoKey::Placeholder) => {}
        Err(why) => {
            return Err(
                format!("{} is unusable: {why}. Copy the key again, or unset it", key::VARIABLE).into()
            );
        }
        Ok(key) => match key_check::check(address, &key).await {
            Verdict::Refused(why) if can_ask => {
                output::tell(format_args!("LoyaltyVIP does not accept the key in {}: {why}.", key::VARIABLE))
            }
            Verdict::Refused(why) => {
                return Err(format!("LoyaltyVIP does not accept the key in {}: {why}. Nothing was saved. Create a key at {}, and run this again", key::VARIABLE, api::KEYS_URL).into());
            }
            verdict => {
                return Ok(Chosen {
                    secret: own_mechanism(app, &plan.launch).unwrap_or_else(|| written(&key)),
                    verdict: Some(verdict),
                });
            }
        },
    }
    let kept_key = if let Secret::Text(text) = &kept { key::parse(text).ok() } else { None };
    let verdict = OptionFuture::from(kept_key.as_ref().map(|key| key_check::check(address, key))).await;
    // VS Code asks for the key itself.
    let is_asked_by_the_app = app == App::Vscode && matches!(kept, Secret::None | Secret::Input);
    if can_ask
        && !is_asked_by_the_app
        && let Some((key, verdict)) = ask_for_key(address, &kept, verdict.as_ref()).await?
    {
        return Ok(Chosen { secret: written(&key), verdict: Some(verdict) });
    }
    // These two hide their environment from a server unless a variable is listed.
    let filters_environment = matches!((app, &plan.launch), (App::Codex | App::Gemini, Launch::Local { .. }));
    let secret = match kept {
        _ if is_asked_by_the_app => Secret::Input,
        Secret::None if filters_environment => Secret::Variable,
        kept => kept,
    };
    Ok(Chosen { secret, verdict })
}

/// Asks until a key is not refused, or Enter is pressed.
async fn ask_for_key(
    address: &Address,
    kept: &Secret,
    of_kept: Option<&Verdict>,
) -> io::Result<Option<(ApiKey, Verdict)>> {
    of_kept
        .into_iter()
        .for_each(|verdict| output::tell(format_args!("A key is saved already. {}", said_of(verdict))));
    let prompt = if *kept == Secret::None {
        output::tell(format_args!("To see your own records you need a key. Create one at {}", api::KEYS_URL));
        "Paste it (nothing will show), or press Enter to skip: "
    } else {
        output::tell(format_args!("To replace the key, create one at {}", api::KEYS_URL));
        "Paste it (nothing will show), or press Enter to keep the old one: "
    };
    loop {
        match key::parse(&rpassword::prompt_password(prompt)?) {
            Ok(key) => match key_check::check(address, &key).await {
                Verdict::Refused(why) => {
                    output::tell(format_args!("LoyaltyVIP does not accept that key: {why}. Try again."))
                }
                verdict => return Ok(Some((key, verdict))),
            },
            Err(NoKey::Missing) => return Ok(None),
            Err(why) => output::tell(format_args!("That is not a key: {why}.")),
        }
    }
}

pub fn said_of(verdict: &Verdict) -> String {
    match verdict {
        Verdict::Accepted(Some(email)) => format!("The key works. It belongs to {email}."),
        Verdict::Accepted(None) => "The key works.".to_owned(),
        Verdict::Refused(why) => format!(
            "LoyaltyVIP does not accept the saved key: {why}. Create a new one at {}, and give it to this command.",
            api::KEYS_URL
        ),
        Verdict::Unknown(cause) => {
            format!("The key could not be checked ({cause}). Later, run `loyaltyvip-mcp doctor`.")
        }
    }
}

pub fn explain(app: App, secret: &Secret, config: &Config) -> String {
    match secret {
        _ if config.is_demo() => "The demo needs no key. Everything that it shows is fictional.".to_owned(),
        Secret::Input => "VS Code will ask for your key once, and keep it in its secret store.".to_owned(),
        Secret::Text(text) if key::parse(text).is_ok() => {
            "Your key is in that file, so do not share or commit it.".to_owned()
        }
        Secret::Text(_) => "The entry's key setting was kept as it was.".to_owned(),
        Secret::Variable => {
            format!("No key was written: set {} wherever {} starts.", key::VARIABLE, app.title())
        }
        Secret::None => format!(
            "There is no key, so only the casino directory will work. To add one from {}, run this again.",
            api::KEYS_URL
        ),
    }
}
