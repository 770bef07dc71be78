//! Runs a caller's SQL in a short-lived child process of this binary.
//!
//! The SQL is a stranger's, and the server holds other people's keys. The child gets only the rows:
//! no key, no arguments and no environment. SQLite's heap limit is for a whole process, so this also
//! gives each query a limit of its own, and killing the child is all that cancellation takes.
//!
//! The parent writes the query and then each table's reply, a line of JSON each, and the child
//! answers with one line. The parent keeps the child's stdin open meanwhile, and the child exits
//! when it closes. So no child outlives its server, however that ends.

use std::{
    io::{self, BufRead, Write},
    path::PathBuf,
    process::{ExitCode, Stdio},
};

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    process::Command,
    sync::Semaphore,
};

use super::ToolError;
use crate::{
    records::sql::{self, SqlQuery, SqlReport},
    util::work,
};

/// The child's one argument. It is not part of the command line's interface.
pub const ARGUMENT: &str = "__sql-worker";
static RUNNING: Semaphore = Semaphore::const_new(4);

/// Dropping the future kills the child. The result is the child's answer, for [`read_answer`].
pub(super) async fn run(query: &SqlQuery, replies: Vec<String>) -> Result<Vec<u8>, ToolError> {
    let _permit = RUNNING.acquire().await;
    let failed = |error: io::Error| {
        ToolError::Incomplete(format!(
            "The process that runs SQL could not be started ({error}). Try again, or use query_records"
        ))
    };
    let mut child = command()
        .and_then(|mut command| command.spawn())
        .map_err(failed)?;
    let (Some(mut stdin), Some(mut stdout)) = (child.stdin.take(), child.stdout.take()) else {
        return Err(failed(io::ErrorKind::BrokenPipe.into()));
    };
    let header = serde_json::to_string(query).map_err(ToolError::shape)?;
    let mut answer = Vec::new();
    let exchange = async {
        for line in [header].into_iter().chain(replies) {
            stdin.write_all(line.as_bytes()).await?;
            stdin.write_all(b"\n").await?;
        }
        stdin.flush().await?;
        stdout.read_to_end(&mut answer).await?;
        child.wait().await
    };
    match exchange.await {
        Ok(status) if status.success() => Ok(answer),
        _ => Err(ToolError::Incomplete(
            "The process that runs SQL ended without an answer, perhaps for want of memory. Try a smaller query".to_owned(),
        )),
    }
}

pub(super) fn read_answer(answer: &[u8]) -> Result<SqlReport, ToolError> {
    let answer: Result<SqlReport, String> =
        serde_json::from_slice(answer).map_err(ToolError::shape)?;
    answer.map_err(ToolError::Refused)
}

fn command() -> io::Result<Command> {
    let mut command = Command::new(own_program()?);
    command.arg(ARGUMENT).env_clear().kill_on_drop(true);
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    #[cfg(windows)]
    {
        const CREATE_NO_WINDOW: u32 = 0x0800_0000;
        // Windows' own libraries cannot start without this variable.
        command.envs(std::env::var_os("SYSTEMROOT").map(|root| ("SYSTEMROOT", root)));
        command.creation_flags(CREATE_NO_WINDOW);
    }
    Ok(command)
}

/// An upgrade may have replaced the file since we started. Linux can still run the one that we are.
fn own_program() -> io::Result<PathBuf> {
    let path = std::env::current_exe()?;
    let is_gone = cfg!(target_os = "linux") && !path.exists();
    Ok(if is_gone {
        "/proc/self/exe".into()
    } else {
        path
    })
}

/// The child's side.
pub fn serve() -> ExitCode {
    confine();
    match answer_one_query() {
        Ok(()) => ExitCode::SUCCESS,
        Err(_) => ExitCode::FAILURE,
    }
}

fn answer_one_query() -> io::Result<()> {
    let mut lines = io::stdin().lock().lines();
    let mut next_line = || {
        lines
            .next()
            .unwrap_or(Err(io::ErrorKind::UnexpectedEof.into()))
    };
    let query: SqlQuery = serde_json::from_str(&next_line()?)?;
    let replies: Vec<_> = query
        .tables
        .iter()
        .map(|_| next_line())
        .collect::<Result<_, _>>()?;
    drop(lines);
    std::thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        std::process::exit(1);
    });
    let answer = sql::run(&query, &replies).map_err(|refusal| refusal.to_string());
    let mut stdout = io::stdout().lock();
    stdout.write_all(&serde_json::to_vec(&answer)?)?;
    stdout.flush()
}

/// A second line of defence, where the system has one: no core dump, and no file or socket opened.
fn confine() {
    work::give_way();
    #[cfg(unix)]
    for resource in [
        rlimit::Resource::CORE,
        rlimit::Resource::FSIZE,
        rlimit::Resource::NOFILE,
    ] {
        // SQLite's own confinement holds without these.
        let _ = resource.set(0, 0);
    }
}
