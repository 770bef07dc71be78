//! Who may ask a player to sign in, and where the player may then be sent. No URL that a client names is ever fetched.

use url::Url;

use super::{seal::Sealer, tokens::Registration};
use crate::api::http::is_loopback;

pub const MAX_REDIRECTS: usize = 10;
pub const MAX_REDIRECT_BYTES: usize = 400;
const ON_THIS_COMPUTER: &[&str] = &["http://localhost/callback", "http://127.0.0.1/callback"];
/// Editors whose own scheme is not the reversed domain that RFC 8252 asks for.
const APP_SCHEMES: [&str; 4] = ["cursor", "vscode", "vscode-insiders", "windsurf"];

/// The hosts that use a URL as their id, with the name and the redirects that the document there gives.
const KNOWN: [(&str, &str, &[&str]); 5] = [
    (
        "https://claude.ai/oauth/mcp-oauth-client-metadata",
        "Claude",
        &["https://claude.ai/api/mcp/auth_callback"],
    ),
    ("https://claude.ai/oauth/claude-code-client-metadata", "Claude Code", ON_THIS_COMPUTER),
    (
        "https://chatgpt.com/oauth/client.json",
        "ChatGPT",
        &["https://chatgpt.com/connector_platform_oauth_redirect"],
    ),
    ("https://chatgpt.com/oauth/codex/client.json", "Codex", ON_THIS_COMPUTER),
    (
        "https://vscode.dev/oauth/client-metadata.json",
        "Visual Studio Code",
        &["http://127.0.0.1:33418/", "https://vscode.dev/redirect"],
    ),
];

pub struct Client {
    pub registration: Registration,
    /// Its name comes from our table, and not from itself.
    pub is_known: bool,
}

impl Client {
    pub fn of(id: &str, sealer: &Sealer) -> Option<Self> {
        let Some((_, name, redirects)) = KNOWN.iter().find(|(known, ..)| *known == id) else {
            return sealer.open(id).map(|registration| Self { registration, is_known: false });
        };
        let redirect_uris = redirects.iter().map(ToString::to_string).collect();
        Some(Self {
            registration: Registration { name: Some((*name).to_owned()), redirect_uris },
            is_known: true,
        })
    }

    /// Where to send the player: what was asked for if it is registered, or else the only one registered.
    pub fn redirect(&self, asked: Option<&str>) -> Option<String> {
        match (asked, self.registration.redirect_uris.as_slice()) {
            (None, [only]) => Some(only.clone()),
            (asked, all) => asked
                .filter(|asked| all.iter().any(|registered| is_same(registered, asked)))
                .map(str::to_owned),
        }
    }
}

/// Letter for letter, but for the port on this computer, which a program picks each time it signs in.
fn is_same(registered: &str, asked: &str) -> bool {
    let without_port = |uri: &str| {
        let mut url = Url::parse(uri).ok().filter(|url| {
            url.scheme() == "http"
                && is_loopback(url)
                && url.as_str().trim_end_matches('/') == uri.trim_end_matches('/')
        })?;
        url.set_port(None).ok().map(|()| url)
    };
    registered == asked
        || without_port(registered).is_some_and(|registered| Some(registered) == without_port(asked))
}

/// Whether a code may be sent there: over https, to this computer, or to an app by its own scheme.
pub fn may_register(uri: &str) -> bool {
    let is_plain = uri.len() <= MAX_REDIRECT_BYTES && uri.chars().all(|c| c.is_ascii_graphic() && c != '\\');
    let Some(url) = Url::parse(uri).ok().filter(|_| is_plain) else { return false };
    let is_safe = match url.scheme() {
        "https" => true,
        "http" => is_loopback(&url),
        own => own.contains('.') || APP_SCHEMES.contains(&own),
    };
    is_safe && url.fragment().is_none() && url.username().is_empty() && url.password().is_none()
}
