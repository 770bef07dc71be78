//! The picture of tier ladders that a host with MCP Apps draws. It is one HTML document that holds no data.

use std::sync::LazyLock;

use rmcp::model::{MetaObject, ResourceContents};
use serde_json::json;

use crate::util::{json::Object, text};

pub const EXTENSION: &str = "io.modelcontextprotocol/ui";
pub const MIME_TYPE: &str = "text/html;profile=mcp-app";
const URI_START: &str = "ui://loyaltyvip/ladders-";

static HTML: LazyLock<String> = LazyLock::new(|| {
    let script = [include_str!("read.js"), include_str!("draw.js"), include_str!("host.js")].concat();
    include_str!("ladders.html").replacen("/* ladders.css */", include_str!("ladders.css"), 1).replacen(
        "/* read.js, draw.js, host.js */",
        &script,
        1,
    )
});

/// Hosts cache a view by its address, so the address changes with the content.
pub static URI: LazyLock<String> =
    LazyLock::new(|| format!("{URI_START}{:016x}.html", text::stable_hash(&HTML)));

/// Any version's address gives today's view: hosts keep asking for old ones, and replicas differ during an upgrade.
pub fn contents(uri: &str) -> Option<ResourceContents> {
    let version = uri.strip_prefix(URI_START)?.strip_suffix(".html")?;
    let meta = MetaObject(Object::from_iter([("ui".to_owned(), json!({"prefersBorder": false}))]));
    let is_a_version = version.len() <= 64 && version.chars().all(|c| c.is_ascii_alphanumeric());
    is_a_version.then(|| ResourceContents::text(HTML.clone(), uri).with_mime_type(MIME_TYPE).with_meta(meta))
}
