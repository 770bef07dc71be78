//! Our entry in a host's config. It stays a JSON object, since users and hosts add members that must be kept.

use serde_json::{Value, json};
use url::Url;

use super::{App, is_vendors_package};
use crate::{
    api::{self, Credential, key},
    util::json::Object,
};

pub const INPUT_ID: &str = "loyaltyvip-api-key";
const LOCAL_MEMBERS: [&str; 6] = ["command", "args", "env", "env_vars", "envFile", "cwd"];
const URL_MEMBERS: [&str; 3] = ["url", "httpUrl", "serverUrl"];
const REMOTE_MEMBERS: [&str; 4] = ["headers", "http_headers", "bearer_token_env_var", "headersHelper"];
/// Ways of signing in that `install` never writes. Codex refuses a local entry that has any.
const SIGN_IN_MEMBERS: [&str; 6] =
    ["bearer_token", "env_http_headers", "http_headers_helper", "oauth", "oauth_resource", "auth"];
const KEY_HEADERS: [&str; 2] = ["authorization", "x-api-key"];

fn variable_of(name: &str) -> String {
    format!("LOYALTYVIP_{}", name.to_uppercase().replace('-', "_"))
}

pub enum Launch {
    /// `replaced` are the settings whose variables in `env` give way to `args`.
    Local {
        command: String,
        args: Vec<String>,
        replaced: Vec<String>,
    },
    Remote(Url),
}

/// How the entry gets its key. No `Debug`: `Text` may be the key.
#[derive(Clone, PartialEq, Eq)]
pub enum Secret {
    None,
    /// Written as it is: a key, or a reference that the user wrote.
    Text(String),
    /// The host reads `LOYALTYVIP_API_KEY` from its own environment.
    Variable,
    /// VS Code asks for it and keeps it in its secret store.
    Input,
}

#[derive(Clone, Default, PartialEq)]
pub struct Entry(pub(super) Object);

impl Entry {
    pub fn is_vendors(&self) -> bool {
        self.args().chain(self.command()).flat_map(str::split_whitespace).any(is_vendors_package)
    }

    pub fn command(&self) -> Option<&str> {
        self.0.get("command")?.as_str()
    }

    pub fn of_url(url: &Url) -> Self {
        Self(Object::from_iter([("url".to_owned(), url.as_str().into())]))
    }

    pub fn url(&self) -> Option<Url> {
        URL_MEMBERS.iter().find_map(|name| Url::parse(self.0.get(*name)?.as_str()?).ok())
    }

    /// Whether its command is this program, or one of this program's name.
    pub fn runs_our_program(&self) -> bool {
        let Some(command) = self.command() else { return false };
        let name = command.rsplit(['/', '\\']).next().unwrap_or(command).to_lowercase();
        let real = |path: std::path::PathBuf| path.canonicalize().ok();
        name.starts_with(env!("CARGO_PKG_NAME"))
            || real(command.into())
                .is_some_and(|named| Some(named) == std::env::current_exe().ok().and_then(real))
    }

    /// Whether it is a remote entry for Codex that someone else wrote, with a sign-in that `install` cannot look after.
    pub fn signs_in_by_hand(&self, app: App) -> bool {
        app == App::Codex && SIGN_IN_MEMBERS.iter().any(|name| self.0.contains_key(*name))
    }

    pub fn variables(&self) -> impl Iterator<Item = (&str, &str)> {
        let all = self.0.get("env").and_then(Value::as_object).into_iter().flatten();
        all.filter_map(|(name, value)| Some((name.as_str(), value.as_str()?)))
    }

    pub fn args(&self) -> impl Iterator<Item = &str> {
        self.0.get("args").and_then(Value::as_array).into_iter().flatten().filter_map(Value::as_str)
    }

    /// How it gets its key now.
    pub fn secret(&self) -> Secret {
        let member = |object: &str, name: &str| {
            let members = self.0.get(object)?.as_object()?;
            members.iter().find(|(key, _)| key.eq_ignore_ascii_case(name))?.1.as_str()
        };
        let in_headers = KEY_HEADERS
            .iter()
            .flat_map(|name| [member("headers", name), member("http_headers", name)])
            .flatten();
        // One header may hold the key while another is for a proxy.
        let header = in_headers
            .chain(self.0.get("bearer_token").and_then(Value::as_str))
            .min_by_key(|text| key::parse(text).is_err());
        let in_args = || self.args().find(|arg| key::parse(arg).is_ok());
        match member("env", key::VARIABLE).or(header).or_else(in_args) {
            Some(text) => match key::parse(text) {
                Ok(key) => Secret::Text(key.expose().to_owned()),
                Err(_) if text.contains(&format!("${{input:{INPUT_ID}}}")) => Secret::Input,
                Err(key::NoKey::Missing) => Secret::None,
                Err(key::NoKey::Placeholder) if !text.contains('$') => Secret::None,
                Err(_) => Secret::Text(text.trim_start_matches("Bearer ").to_owned()),
            },
            None if self.0.get("bearer_token_env_var").is_some_and(|name| name == key::VARIABLE) => {
                Secret::Variable
            }
            None => Secret::None,
        }
    }

    /// The key that stands in it, if any does.
    pub fn key(&self) -> Credential {
        match self.secret() {
            Secret::Text(text) => key::parse(&text),
            _ => Err(key::NoKey::Missing),
        }
    }

    /// This entry made to launch our server. Members that we do not manage stay.
    pub fn launching(mut self, app: App, launch: &Launch, secret: &Secret) -> Self {
        let (stale, kind) = match launch {
            Launch::Local { .. } => ([&URL_MEMBERS[..], &REMOTE_MEMBERS, &SIGN_IN_MEMBERS].concat(), "stdio"),
            Launch::Remote(_) => (LOCAL_MEMBERS.into(), "http"),
        };
        self.0.retain(|name, value| !stale.contains(&name.as_str()) && (name != "type" || *value == kind));
        if app == App::Vscode || (app == App::ClaudeCode && kind == "http") {
            self.0.insert("type".into(), kind.into());
        }
        let text = match secret {
            Secret::None => None,
            Secret::Text(text) => Some(text.clone()),
            Secret::Variable if app == App::Codex => None,
            Secret::Variable if app == App::Cursor => Some(format!("${{env:{}}}", key::VARIABLE)),
            Secret::Variable => Some(format!("${{{}}}", key::VARIABLE)),
            Secret::Input => Some(format!("${{input:{INPUT_ID}}}")),
        };
        let by_name = app == App::Codex && *secret == Secret::Variable;
        match launch {
            Launch::Local { command, args, replaced } => {
                replaced.iter().for_each(|name| self.set_in("env", &variable_of(name), None));
                self.launch_locally(command, args, text, by_name);
            }
            Launch::Remote(url) => self.connect_to(app, url, text, by_name),
        }
        self
    }

    fn launch_locally(&mut self, command: &str, args: &[String], key: Option<String>, by_name: bool) {
        self.0.insert("command".into(), command.into());
        self.0.insert("args".into(), args.into());
        self.set_in("env", key::VARIABLE, key);
        if by_name
            && let Value::Array(names) = self.0.entry("env_vars").or_insert(json!([]))
            && !names.contains(&key::VARIABLE.into())
        {
            names.push(key::VARIABLE.into());
        }
    }

    fn connect_to(&mut self, app: App, url: &Url, key: Option<String>, by_name: bool) {
        let (url_member, headers) = match app {
            App::Gemini => ("httpUrl", "headers"),
            App::Windsurf => ("serverUrl", "headers"),
            App::Codex => ("url", "http_headers"),
            _ => ("url", "headers"),
        };
        self.0.retain(|name, _| name == url_member || !URL_MEMBERS.contains(&name.as_str()));
        self.0.insert(url_member.into(), url.as_str().into());
        if by_name {
            self.0.insert("bearer_token_env_var".into(), key::VARIABLE.into());
        } else if key.is_some() {
            self.0.shift_remove("bearer_token_env_var");
        }
        // A key that the user put in `X-API-Key` stays there.
        let uses_own_header = self
            .0
            .get(headers)
            .and_then(Value::as_object)
            .is_some_and(|all| all.keys().any(|name| name.eq_ignore_ascii_case("x-api-key")));
        match uses_own_header {
            true => self.set_in(headers, "X-API-Key", key),
            false => self.set_in(headers, "Authorization", key.map(|key| format!("Bearer {key}"))),
        }
    }

    fn set_in(&mut self, object: &str, name: &str, value: Option<String>) {
        let mut members = self.0.get(object).and_then(Value::as_object).cloned().unwrap_or_default();
        members.retain(|key, _| !key.eq_ignore_ascii_case(name));
        members.extend(value.map(|value| (name.to_owned(), value.into())));
        if members.is_empty() {
            self.0.shift_remove(object);
        } else {
            self.0.insert(object.into(), members.into());
        }
    }
}

/// VS Code's declaration of the prompt behind [`Secret::Input`].
pub fn input() -> Value {
    let description =
        format!("LoyaltyVIP API key from {} (leave it empty for the public tools only)", api::KEYS_URL);
    json!({"type": "promptString", "id": INPUT_ID, "description": description, "password": true})
}
