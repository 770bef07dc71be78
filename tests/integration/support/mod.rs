mod api;
mod configs;
pub mod directory;
pub mod documents;
mod http;
pub mod ordinary;
pub mod paged;
pub mod portable;
pub mod sign_in;
mod stdio;
pub mod tls;
mod transcript;

use std::{
    path::{Path, PathBuf},
    process::Stdio as Pipe,
    time::Duration,
};

use serde_json::Value;
pub use serde_json::json;
use tempfile::TempDir;
use tokio::{io::AsyncWriteExt, process::Command};

pub use self::{
    api::{Api, Reply, Seen},
    configs::{APPS, Config, config_entry, servers_key},
    http::{Http, Response, client},
    stdio::Stdio,
    transcript::Transcript,
};

pub const BINARY: &str = env!("CARGO_BIN_EXE_loyaltyvip-mcp");
pub const KEY: &str = "lvip_live_0123456789abcdef0123456789abcdef";
/// Only so that a broken test ends. No test asserts a speed.
pub const PATIENCE: Duration = Duration::from_secs(60);

pub fn key(number: usize) -> String {
    format!("lvip_live_{number:032x}")
}

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The built-in tools in these toolsets, or in all, from the generated table. So a test need not
/// list them.
pub fn built_in(toolsets: &[&str], read_only: bool) -> Vec<String> {
    let page = std::fs::read_to_string(repository().join("docs/tools.md")).unwrap();
    let rows = page
        .lines()
        .filter_map(|line| line.strip_prefix("| [`"))
        .map(|row| row.split(" | ").collect::<Vec<_>>());
    let kept = rows.filter(|cells| {
        (toolsets.is_empty() || toolsets.contains(&cells[1])) && (!read_only || cells[2] == "read")
    });
    kept.map(|cells| cells[0].split('`').next().unwrap().to_owned())
        .collect()
}

pub fn built_in_count() -> usize {
    built_in(&[], false).len()
}

/// How `tools` sums up the built-in tools and this many more.
pub fn tools_and(learned: usize) -> String {
    format!("\n{} tools", built_in_count() + learned)
}

/// The binary's arguments and environment. It cannot be made without a loopback API or the demo.
#[derive(Clone)]
pub struct Launch {
    program: PathBuf,
    args: Vec<String>,
    env: Vec<(String, String)>,
    pub home: std::sync::Arc<TempDir>,
}

impl Launch {
    pub fn at(base_url: &str) -> Self {
        let home = TempDir::new().unwrap().into();
        let launch = Self {
            program: BINARY.into(),
            args: Vec::new(),
            env: Vec::new(),
            home,
        };
        launch.env("LOYALTYVIP_BASE_URL", base_url)
    }

    /// With nothing listening behind it.
    pub fn offline() -> Self {
        Self::at("http://127.0.0.1:9")
    }

    pub fn demo() -> Self {
        Self::offline().args(&["--demo"])
    }

    /// For `install` over an entry that has a loopback address of its own.
    pub fn without_api(mut self) -> Self {
        self.env.retain(|(name, _)| name != "LOYALTYVIP_BASE_URL");
        // Should the entry's address be lost, the key still gets no further than loopback.
        self.env("HTTPS_PROXY", "http://127.0.0.1:9")
    }

    pub fn args(mut self, args: &[&str]) -> Self {
        self.args.extend(args.iter().map(ToString::to_string));
        self
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.env.push((name.to_owned(), value.to_owned()));
        self
    }

    pub fn key(self, key: &str) -> Self {
        self.env("LOYALTYVIP_API_KEY", key)
    }

    /// Writes a file in the home folder and passes it to `flag`.
    pub fn file(self, flag: &str, content: impl AsRef<[u8]>) -> Self {
        let path = self.home.path().join(flag.trim_start_matches('-'));
        std::fs::write(&path, content).unwrap();
        self.args(&[flag, path.to_str().unwrap()])
    }

    /// Writes a file at this path under the home folder, with any folders above it.
    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.home.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub fn read(&self, path: &str) -> String {
        std::fs::read_to_string(self.home.path().join(path)).unwrap()
    }

    /// Starts it by another path, such as a link.
    pub fn by_path(self, program: &Path) -> Self {
        Self {
            program: program.to_owned(),
            ..self
        }
    }

    fn command(&self, first: &[&str]) -> Command {
        let mut command = Command::new(&self.program);
        command
            .args(first)
            .args(&self.args)
            .env_clear()
            .envs(self.env.clone())
            .current_dir(self.home.path());
        command
            .env("HOME", self.home.path())
            .env("USERPROFILE", self.home.path());
        command.envs(std::env::var("SYSTEMROOT").map(|root| ("SYSTEMROOT", root)));
        command
            .stdin(Pipe::piped())
            .stdout(Pipe::piped())
            .stderr(Pipe::piped())
            .kill_on_drop(true);
        command
    }

    /// The learned tools, as a host sees them.
    pub async fn learned(&self) -> Vec<Value> {
        self.run(&["tools", "--json"]).await.json()["tools"]
            .as_array()
            .unwrap()[built_in_count()..]
            .to_vec()
    }

    /// The learned tools' rows of `tools`: name, effect, where it was found, and where its effect
    /// is from.
    pub async fn learned_rows(&self) -> Vec<String> {
        let table = self.run(&["tools"]).await;
        let rows = table
            .ok()
            .lines()
            .map(|line| line.split_whitespace().collect::<Vec<_>>());
        rows.filter(|row| row.get(4) == Some(&"learned"))
            .map(|row| [row[0], row[2], row[5], row[6]].join(" "))
            .collect()
    }

    pub async fn run(&self, args: &[&str]) -> Ran {
        self.run_with_input(args, b"").await
    }

    pub async fn run_with_input(&self, args: &[&str], input: &[u8]) -> Ran {
        let mut child = self.command(args).spawn().unwrap();
        // It may have refused and gone before reading all of it.
        let _ = child.stdin.take().unwrap().write_all(input).await;
        let output = soon(child.wait_with_output()).await.unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran {
            code: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    #[track_caller]
    pub fn ok(&self) -> &str {
        assert_eq!(self.code, 0, "{self:?}");
        &self.stdout
    }

    #[track_caller]
    pub fn failed(&self) -> &str {
        assert_ne!(self.code, 0, "{self:?}");
        &self.stderr
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// A JSON-RPC response.
#[derive(Debug)]
pub struct Answer(pub Value);

impl Answer {
    #[track_caller]
    pub fn result(&self) -> &Value {
        self.0.get("result").unwrap_or_else(|| panic!("{self:?}"))
    }

    pub fn is_error(&self) -> bool {
        self.result()["isError"] == true
    }

    #[track_caller]
    fn only_text(&self, is_error: bool) -> &str {
        assert_eq!(
            (
                self.is_error(),
                self.result()["content"].as_array().unwrap().len()
            ),
            (is_error, 1),
            "{self:?}"
        );
        self.result()["content"][0]["text"].as_str().unwrap()
    }

    #[track_caller]
    pub fn text(&self) -> &str {
        self.only_text(false)
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(self.text()).unwrap()
    }

    /// A tool error, which is text alone.
    #[track_caller]
    pub fn error(&self) -> &str {
        assert!(self.result().get("structuredContent").is_none());
        self.only_text(true)
    }

    #[track_caller]
    pub fn protocol_error(&self) -> &str {
        self.0["error"]["message"]
            .as_str()
            .unwrap_or_else(|| panic!("{self:?}"))
    }

    /// The names in a list such as `tools` or `prompts`.
    pub fn names(&self, list: &str) -> Vec<String> {
        column(&self.result()[list], "name")
    }
}

#[track_caller]
pub fn column(rows: &Value, name: &str) -> Vec<String> {
    rows.as_array()
        .unwrap()
        .iter()
        .map(|row| row[name].as_str().unwrap().to_owned())
        .collect()
}

pub fn message(method: &str, params: Value) -> Value {
    json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params})
}

pub fn call(tool: &str, arguments: Value) -> Value {
    message("tools/call", json!({"name": tool, "arguments": arguments}))
}

/// The message with a request for notifications of progress.
pub fn with_progress(mut message: Value) -> Value {
    message["params"]["_meta"]["progressToken"] = "t".into();
    message
}

pub fn handshake(version: &str) -> Value {
    let client = json!({"name": "test", "version": "1"});
    message(
        "initialize",
        json!({"protocolVersion": version, "capabilities": {}, "clientInfo": client}),
    )
}

/// The message as revision 2026-07-28 sends it.
pub fn modern(mut message: Value) -> Value {
    let meta = &mut message["params"]["_meta"];
    meta["io.modelcontextprotocol/protocolVersion"] = "2026-07-28".into();
    meta["io.modelcontextprotocol/clientCapabilities"] = json!({});
    message
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in {text:?}");
    }
}

pub async fn soon<T>(work: impl Future<Output = T>) -> T {
    tokio::time::timeout(PATIENCE, work)
        .await
        .expect("ran out of patience")
}

pub async fn until(holds: impl Fn() -> bool) {
    soon(async {
        while !holds() {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    })
    .await;
}

pub async fn pause(milliseconds: u64) {
    tokio::time::sleep(Duration::from_millis(milliseconds)).await;
}

/// A running server and what it writes to stderr.
pub struct Process {
    child: tokio::process::Child,
    log: std::sync::Arc<std::sync::Mutex<String>>,
    log_reader: tokio::task::JoinHandle<()>,
    reads_log: tokio::sync::watch::Sender<bool>,
    _launch: Launch,
}

impl Process {
    fn start(mut command: Command, launch: &Launch) -> Self {
        use tokio::io::AsyncBufReadExt;
        let mut child = command.spawn().unwrap();
        let mut lines = tokio::io::BufReader::new(child.stderr.take().unwrap()).lines();
        let log = std::sync::Arc::<std::sync::Mutex<String>>::default();
        let written = log.clone();
        let (reads_log, mut may_read) = tokio::sync::watch::channel(true);
        let log_reader = tokio::spawn(async move {
            while let Ok(Some(line)) = lines.next_line().await {
                written.lock().unwrap().extend([&line, "\n"]);
                drop(may_read.wait_for(|may| *may).await);
            }
        });
        Self {
            child,
            log,
            log_reader,
            reads_log,
            _launch: launch.clone(),
        }
    }

    /// Gemini CLI never reads it.
    pub fn read_log(&self, reads: bool) {
        self.reads_log.send_replace(reads);
    }

    /// For watching the log while the server is borrowed.
    pub fn shared_log(&self) -> std::sync::Arc<std::sync::Mutex<String>> {
        self.log.clone()
    }

    #[cfg(target_os = "linux")]
    pub fn id(&self) -> u32 {
        self.child.id().unwrap()
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    #[cfg(unix)]
    pub fn terminate(&self) {
        let kill = format!("kill -TERM {}", self.child.id().unwrap());
        assert!(
            std::process::Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
    }

    /// Waits for the exit, and for the log to be complete.
    pub async fn exit_code(&mut self) -> Option<i32> {
        let status = soon(self.child.wait()).await.unwrap();
        self.read_log(true);
        until(|| self.log_reader.is_finished()).await;
        status.code()
    }

    /// Of the most memory that it has held. Only Linux tells.
    #[track_caller]
    pub fn assert_under_100_mb(&self) {
        if cfg!(target_os = "linux") {
            let status =
                std::fs::read_to_string(format!("/proc/{}/status", self.child.id().unwrap()))
                    .unwrap();
            let bytes = |name| {
                let line = status.lines().find(|line| line.starts_with(name)).unwrap();
                line.split_whitespace()
                    .nth(1)
                    .unwrap()
                    .parse::<u64>()
                    .unwrap()
                    * 1024
            };
            // An unoptimised program's own code is a third of that, and no input can add to it.
            assert!(bytes("VmHWM") - bytes("RssFile") < 100_000_000, "{status}");
        }
    }
}
