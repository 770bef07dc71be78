//! MCP on stdin and stdout, one message a line.
//!
//! rmcp's own stdio transport drops a line that it cannot parse, and a last line without a newline, in silence.
//! This one answers each.

use std::{
    io::{self, BufRead, Read, Write},
    sync::Arc,
    time::Duration,
};

use rmcp::{
    ErrorData, RoleServer, ServiceExt,
    model::{ClientJsonRpcMessage, RequestId, ServerJsonRpcMessage},
    service::ServerInitializeError,
    transport::Transport,
};
use serde::Deserialize;
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use super::{
    message::{MAX_MESSAGE_BYTES, check_limits, tidied},
    stop_signal,
};
use crate::{
    api::Credential,
    server::{Caller, Server, Shared},
    tools::{Filter, Services},
};

/// After stdin closes, calls in flight have this long. Hosts send SIGTERM after about two seconds.
const LAST_ANSWERS: Duration = Duration::from_millis(1500);
/// An oversized line is kept this far, so that its refusal can carry an id that comes last.
const MAX_LINE_BYTES: u64 = 16 * MAX_MESSAGE_BYTES as u64;

pub async fn serve(services: Arc<Services>, credential: Credential) -> io::Result<()> {
    let (closing, interrupt) = (CancellationToken::new(), CancellationToken::new());
    let caller = Caller {
        credential,
        narrowing: Filter::EVERYTHING,
        request_id: None,
        can_stream: true,
        _permits: [None, None],
    };
    let server = Server::new(Shared {
        services,
        sole_caller: Some(Arc::new(caller)),
        metrics: None,
        closing: closing.clone(),
        interrupt: interrupt.clone(),
    });
    let (signal, closed, interrupting) = (stop_signal()?, closing.clone(), interrupt.clone());
    tokio::spawn(async move {
        tokio::select! {
            () = signal => closed.cancel(),
            () = async { closed.cancelled().await; tokio::time::sleep(LAST_ANSWERS).await } => {}
        }
        interrupting.cancel();
    });

    // Plain threads: a blocked read or write cannot be cancelled, and must not hold up the exit.
    let (to_server, incoming) = mpsc::channel(16);
    let (outgoing, from_server) = mpsc::unbounded_channel();
    std::thread::spawn(move || read_lines(&to_server));
    let written = tokio::task::spawn_blocking(move || write_lines(from_server));
    let outcome = match server.serve(Lines { incoming, outgoing, closing }).await {
        Ok(running) => running.waiting().await.map(drop).map_err(io::Error::other),
        Err(ServerInitializeError::ConnectionClosed(_)) => Ok(()),
        // rmcp's own message would quote the client's.
        Err(_) => Err(io::Error::other("the client did not begin with a valid MCP request")),
    };
    // A host that no longer reads has no use for the rest.
    let _ = tokio::time::timeout(LAST_ANSWERS, written).await;
    outcome
}

fn read_lines(lines: &mpsc::Sender<Vec<u8>>) -> io::Result<()> {
    let mut stdin = io::stdin().lock();
    loop {
        let mut line = Vec::new();
        if (&mut stdin).take(MAX_LINE_BYTES).read_until(b'\n', &mut line)? as u64 == MAX_LINE_BYTES
            && !line.ends_with(b"\n")
        {
            stdin.skip_until(b'\n')?;
        }
        if line.is_empty() || lines.blocking_send(line).is_err() {
            return Ok(());
        }
    }
}

fn write_lines(mut lines: mpsc::UnboundedReceiver<Vec<u8>>) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    while let Some(line) = lines.blocking_recv() {
        stdout.write_all(&line)?;
        stdout.flush()?;
    }
    Ok(())
}

struct Lines {
    incoming: mpsc::Receiver<Vec<u8>>,
    outgoing: mpsc::UnboundedSender<Vec<u8>>,
    closing: CancellationToken,
}

impl Lines {
    fn write(&self, message: &ServerJsonRpcMessage) -> io::Result<()> {
        let mut line = serde_json::to_vec(message)?;
        line.push(b'\n');
        self.outgoing.send(line).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}

impl Transport<RoleServer> for Lines {
    type Error = io::Error;

    fn send(
        &mut self,
        message: ServerJsonRpcMessage,
    ) -> impl Future<Output = io::Result<()>> + Send + 'static {
        std::future::ready(self.write(&message))
    }

    async fn receive(&mut self) -> Option<ClientJsonRpcMessage> {
        while let Some(Some(line)) = self.closing.run_until_cancelled(self.incoming.recv()).await {
            let line = &*tidied(&line);
            match parse(line) {
                _ if line.is_empty() => {}
                Ok(message) => return Some(message),
                Err(error) => self.write(&ServerJsonRpcMessage::error(error, id_of(line))).ok()?,
            }
        }
        self.closing.cancel();
        None
    }

    async fn close(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn parse(line: &[u8]) -> Result<ClientJsonRpcMessage, ErrorData> {
    check_limits(line).map_err(|limit| ErrorData::invalid_request(limit.to_string(), None))?;
    serde_json::from_slice(line).map_err(|error| match error.is_data() {
        true => ErrorData::invalid_request(
            "The line is not one JSON-RPC 2.0 message; batches are not supported",
            None,
        ),
        false => {
            ErrorData::parse_error(format!("The line is not JSON: {error}. Send one message a line"), None)
        }
    })
}

fn id_of(line: &[u8]) -> Option<RequestId> {
    #[derive(Deserialize)]
    struct Identified {
        id: RequestId,
    }
    serde_json::from_slice(line).ok().map(|Identified { id }| id)
}
