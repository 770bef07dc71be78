//! Starts an entry's command as its app would, to see whether it answers.

use std::{
    io::{BufRead, BufReader, Read, Write},
    process::{Command, Stdio},
    time::Duration,
};

use serde_json::{Value, json};

use crate::{install::Entry, server, util::text};

const TIMEOUT: Duration = Duration::from_secs(10);
const MAX_OUTPUT_BYTES: u64 = 64 << 10;

pub fn handshake() -> Value {
    json!({"protocolVersion": "2025-11-25", "capabilities": {}, "clientInfo": {"name": "loyaltyvip-mcp doctor", "version": server::VERSION}})
}

/// The error says why it did not start.
pub async fn try_to_start(program: &str, entry: &Entry) -> Result<(), String> {
    let is_ours = |name: &str| name.starts_with("LOYALTYVIP_");
    let mut command = Command::new(program);
    // An app started from the desktop does not see this terminal's settings.
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_str().is_some_and(is_ours)) {
        command.env_remove(name);
    }
    // Any other variable in a config file could make the program load something else.
    command.args(entry.args()).envs(entry.variables().filter(|(name, _)| is_ours(name)));
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .map_err(|error| error.to_string())?;
    let (Some(mut stdin), Some(stdout), Some(stderr)) =
        (child.stdin.take(), child.stdout.take(), child.stderr.take())
    else {
        return Err("it has no pipes".to_owned());
    };
    let talk = tokio::task::spawn_blocking(move || {
        // If it has ended already, its own words say why.
        let _ = writeln!(
            stdin,
            "{}",
            json!({"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": handshake()})
        );
        let first_line = |pipe: Box<dyn Read>| {
            BufReader::new(pipe.take(MAX_OUTPUT_BYTES))
                .lines()
                .next()
                .and_then(Result::ok)
                .unwrap_or_default()
        };
        let answer: Value = serde_json::from_str(&first_line(Box::new(stdout))).unwrap_or_default();
        drop(stdin);
        match answer.pointer("/result/serverInfo") {
            Some(_) => Ok(()),
            None => {
                Err(format!("it gave no answer. It said: {}", text::clip(&first_line(Box::new(stderr)), 300)))
            }
        }
    });
    let outcome = tokio::time::timeout(TIMEOUT, talk).await;
    // It may have ended by itself.
    let _ = child.kill().and_then(|()| child.wait());
    outcome
        .ok()
        .and_then(Result::ok)
        .unwrap_or(Err(format!("it did not answer within {} seconds", TIMEOUT.as_secs())))
}
