//! Reads the apps' config files.

use serde_json::Value;

pub fn servers_key(host: &str) -> &str {
    match host {
        "codex" => "mcp_servers",
        "vscode" => "servers",
        _ => "mcpServers",
    }
}

pub fn config_root(app: &str, text: &str) -> Value {
    fn of_toml(item: &toml_edit::Item) -> Value {
        match (item.as_table_like(), item.as_array()) {
            (Some(table), _) => table.iter().map(|(name, item)| (name, of_toml(item))).collect(),
            (_, Some(items)) => items.iter().map(|item| item.as_str()).collect(),
            _ => item.as_str().into(),
        }
    }
    match app {
        "codex" => of_toml(text.parse::<toml_edit::DocumentMut>().unwrap().as_item()),
        _ => jsonc_parser::parse_to_serde_value(text, &Default::default()).unwrap(),
    }
}

pub fn config_entry(app: &str, text: &str) -> Value {
    config_root(app, text)[servers_key(app)]["loyaltyvip"].clone()
}
