//! How an entry gets its key.

use std::io::{self, IsTerminal};

use crate::{
    api::{
        self, ApiKey,
        key::{self, NoKey},
    },
    cli::output::{self, Fallible},
    config::{self, Config},
    install::{App, Launch, Secret},
};

/// The way to give a host the key without writing it down, where there is one.
///
/// An app started from the desktop does not see the shell's variables, so local entries do not rely on them.
pub fn own_mechanism(app: App, launch: &Launch) -> Option<Secret> {
    match (app, launch) {
        (App::Vscode, _) => Some(Secret::Input),
        (App::ClaudeCode | App::Cursor | App::Codex, Launch::Remote(_)) => Some(Secret::Variable),
        _ => None,
    }
}

/// A key from the environment comes first, then the one that the entry has, then one that is typed in.
pub fn choose(app: App, launch: &Launch, kept: Secret, config: &Config) -> Fallible<Secret> {
    let written = |key: ApiKey| Secret::Text(key.expose().to_owned());
    let in_environment = match config::environment_key() {
        _ if config.is_demo() => return Ok(kept),
        Err(NoKey::Missing | NoKey::Placeholder) => None,
        given => Some(given.map_err(|why| {
            format!("{} is unusable: {why}. Copy the key again, or unset it", key::VARIABLE)
        })?),
    };
    // These two hide their environment from a server unless a variable is listed.
    let filters_environment = matches!((app, launch), (App::Codex | App::Gemini, Launch::Local { .. }));
    Ok(match in_environment {
        Some(key) => own_mechanism(app, launch).unwrap_or_else(|| written(key)),
        None if kept != Secret::None => kept,
        None if app == App::Vscode => Secret::Input,
        None => ask_for_key()?.map(written).unwrap_or(if filters_environment {
            Secret::Variable
        } else {
            Secret::None
        }),
    })
}

fn ask_for_key() -> io::Result<Option<ApiKey>> {
    if !io::stdin().is_terminal() {
        return Ok(None);
    }
    output::tell(format_args!("To see your own records you need a key from {}.", api::KEYS_URL));
    loop {
        match key::parse(&rpassword::prompt_password(
            "Paste it (nothing will show), or press Enter to skip: ",
        )?) {
            Ok(key) => return Ok(Some(key)),
            Err(NoKey::Missing) => return Ok(None),
            Err(why) => output::tell(format_args!("That is not a key: {why}.")),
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
