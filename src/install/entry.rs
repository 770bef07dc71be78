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
const REMOTE_MEMBERS: [&str; 6] =
    ["url", "httpUrl", "serverUrl", "headers", "http_headers", "bearer_token_env_var"];

pub enum Launch {
    Local { command: String, args: Vec<String> },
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

    fn args(&self) -> impl Iterator<Item = &str> {
        self.0.get("args").and_then(Value::as_array).into_iter().flatten().filter_map(Value::as_str)
    }

    /// How it gets its key now.
    pub fn secret(&self) -> Secret {
        let member = |object: &str, name: &str| {
            let members = self.0.get(object)?.as_object()?;
            members.iter().find(|(key, _)| key.eq_ignore_ascii_case(name))?.1.as_str()
        };
        let header = member("headers", "authorization").or(member("http_headers", "authorization"));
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
            Launch::Local { .. } => (REMOTE_MEMBERS, "stdio"),
            Launch::Remote(_) => (LOCAL_MEMBERS, "http"),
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
            Launch::Local { command, args } => self.launch_locally(command, args, text, by_name),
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
        self.0.retain(|name, _| name == url_member || !name.to_lowercase().ends_with("url"));
        self.0.insert(url_member.into(), url.as_str().into());
        if by_name {
            self.0.insert("bearer_token_env_var".into(), key::VARIABLE.into());
        } else if key.is_some() {
            self.0.shift_remove("bearer_token_env_var");
        }
        self.set_in(headers, "Authorization", key.map(|key| format!("Bearer {key}")));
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
