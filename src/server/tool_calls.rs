//! A call on MCP's side: a tool's name and arguments go in, and its result comes out. This adds
//! cancellation, progress, and the call's one log line.

use std::{
    pin::pin,
    sync::Arc,
    time::{Duration, Instant},
};

use rmcp::{
    ErrorData,
    model::{CallToolResult, ContentBlock, ProgressNotificationParam, ProgressToken},
};
use serde_json::Value;
use tokio::sync::mpsc;

use super::{
    clients,
    state::{Context, KeyTrouble, McpResult, Server, has_no_handshake, result_meta},
};
use crate::{
    api::{self, CallState, Progress, key::NoKey},
    tools::{Limits, Output, ToolError},
};

const PROGRESS_INTERVAL: Duration = Duration::from_secs(2);

pub struct FailedCall {
    pub error: ToolError,
    pub message: String,
}

impl Server {
    pub(super) async fn answer_call(
        &self,
        name: &str,
        arguments: Value,
        context: &Context,
    ) -> McpResult<CallToolResult> {
        let result = match self.run(name, arguments, context).await? {
            Ok(Output { text, structured }) => {
                let mut result = CallToolResult::success(vec![ContentBlock::text(text)]);
                result.structured_content = structured;
                result
            }
            Err(FailedCall { error, message }) if error.is_no_such_tool() => {
                return Err(ErrorData::invalid_params(message, None));
            }
            Err(FailedCall { message, .. }) => {
                CallToolResult::error(vec![ContentBlock::text(message)])
            }
        };
        Ok(result.with_meta(result_meta(context)))
    }

    /// The outer error is for a request that has no caller. The inner one is the tool's failure.
    pub(super) async fn run(
        &self,
        name: &str,
        arguments: Value,
        context: &Context,
    ) -> McpResult<Result<Output, FailedCall>> {
        let services = &self.0.services;
        let caller = self.caller(context)?;
        let started = Instant::now();
        let token = if caller.can_stream {
            context.meta.get_progress_token()
        } else {
            None
        };
        let (reporter, reports) = token.as_ref().map(|_| mpsc::unbounded_channel()).unzip();
        // Over HTTP, older revisions name the client only in `initialize`, and cancel by a message
        // that any replica may get.
        let knows_the_client = self.0.sole_caller.is_some() || has_no_handshake(context);
        let mut limits = Limits {
            narrowing: caller.narrowing,
            page_bytes: caller.page_bytes,
        };
        if knows_the_client && let Some(client) = context.client_info() {
            limits.page_bytes = clients::page_bytes(&client.name).or(caller.page_bytes);
        }
        let call = Arc::new(
            CallState::new(caller.credential.clone(), services.timeout)
                .reporting_progress(reporter)
                .cancellable(knows_the_client),
        );
        let _in_flight = self.0.metrics.as_ref().map(|metrics| metrics.in_flight());

        let interrupt = pin!(async {
            tokio::select! {
                () = context.ct.cancelled() => {}
                () = self.0.interrupt.cancelled() => {}
            }
        });
        let mut running = pin!(services.call(name, arguments, limits, &call, interrupt));
        let outcome = match token.zip(reports) {
            None => running.await,
            Some((token, reports)) => tokio::select! {
                outcome = &mut running => outcome,
                never = Box::pin(report_progress(context, token, reports)) => match never {},
            },
        };
        // What was or may have been written must reach the model, so that stays a tool error.
        if let Err(error) = &outcome
            && let Some(trouble) = key_trouble(error)
            && !call.trace().may_have_written()
        {
            caller.key_trouble.get_or_init(|| trouble);
        }
        let label = outcome.as_ref().map_or_else(ToolError::label, |_| "ok");
        self.record(
            name,
            label,
            &call,
            caller.request_id.as_deref(),
            started.elapsed(),
        );
        Ok(outcome.map_err(|error| FailedCall {
            message: services.explain(name, &error, &call),
            error,
        }))
    }

    /// Nothing that the caller wrote is recorded: not even the name, unless it is a tool's.
    fn record(
        &self,
        name: &str,
        outcome: &'static str,
        call: &CallState,
        request_id: Option<&str>,
        duration: Duration,
    ) {
        let catalog = self.0.services.catalog.current();
        let (tool, label) = match catalog.get(name) {
            Some(tool) if tool.found_in.is_none() => (name, name),
            Some(_) => (name, "learned"),
            None => ("unknown", "unknown"),
        };
        let trace = call.trace();
        tracing::info!(
            request_id = request_id
                .map_or_else(|| super::new_request_id().into(), std::borrow::Cow::from)
                .as_ref(),
            tool,
            outcome,
            attempts = trace.attempts,
            duration_ms = u64::try_from(duration.as_millis()).unwrap_or(u64::MAX),
            gateway_request_id = trace.gateway_request_id.as_deref(),
            "call"
        );
        if let Some(metrics) = &self.0.metrics {
            metrics.count_call(label, outcome, trace.attempts, duration);
        }
    }
}

fn key_trouble(error: &ToolError) -> Option<KeyTrouble> {
    match error {
        ToolError::Api {
            source: api::ApiError::NoKey(NoKey::Missing | NoKey::Placeholder | NoKey::Foreign),
            ..
        } => Some(KeyTrouble::Missing),
        ToolError::Api { source, .. } => source.refuses_the_key().then_some(KeyTrouble::Refused),
        _ => None,
    }
}

/// Runs until it is dropped. Many hosts restart their time-out on each notification.
async fn report_progress(
    context: &Context,
    token: ProgressToken,
    mut reports: mpsc::UnboundedReceiver<Progress>,
) -> std::convert::Infallible {
    let mut sent = 0.0;
    loop {
        let message = tokio::select! {
            Some(progress) = reports.recv() => describe(&progress),
            () = tokio::time::sleep(PROGRESS_INTERVAL) => "Still waiting for LoyaltyVIP".to_owned(),
        };
        sent += 1.0;
        let progress = ProgressNotificationParam::new(token.clone(), sent).with_message(message);
        // A caller that has gone cancels the call by itself.
        let _ = context.peer.notify_progress(progress).await;
    }
}

fn describe(progress: &Progress) -> String {
    match progress {
        Progress::Waiting(wait) => {
            format!(
                "Waiting {:.0} s before asking LoyaltyVIP again",
                wait.as_secs_f64()
            )
        }
        Progress::Fetched {
            rows,
            total: Some(total),
        } => format!("Read {rows} of {total} rows"),
        Progress::Fetched { rows, total: None } => format!("Read {rows} rows"),
        Progress::Saved { rows, total } => format!("Saved {rows} of {total} rows"),
    }
}
