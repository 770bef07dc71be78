//! The call path: a tool's name and arguments go in, and a result that fits a page comes out.
//!
//! It finds the tool, checks that it is allowed, reads its arguments, runs it, and cuts the answer.

use std::{panic::AssertUnwindSafe, pin::pin, sync::Arc};

use futures_util::{
    FutureExt,
    future::{self, BoxFuture},
};
use serde_json::Value;

use super::{
    Tool, ToolError, Toolset, action,
    arguments::{self, Arguments},
    composed::batch,
    cut::{self, Fitting, Paging},
    help,
    run::{Answer, DEFAULT_RESULT_BYTES, Limits, Purpose, Running, Services, ToolRun},
    tool::Runs,
};
use crate::{
    api::{CallState, IdempotencyKey, key},
    util::{
        json::{self, Object},
        text,
        work::Work,
    },
};

pub struct Output {
    /// JSON, complete by itself.
    pub text: String,
    /// The same, for a tool that has an output schema.
    pub structured: Option<Value>,
}

impl Services {
    /// The call ends when `interrupt` does, and a panic ends only the call.
    pub async fn call(
        self: &Arc<Self>,
        name: &str,
        arguments: Value,
        limits: Limits,
        call: &Arc<CallState>,
        interrupt: impl Future<Output = ()> + Unpin,
    ) -> Result<Output, ToolError> {
        let running = pin!(self.run(name, arguments, limits, call));
        tokio::select! {
            biased;
            outcome = AssertUnwindSafe(running).catch_unwind() => {
                outcome.unwrap_or(Err(ToolError::Panicked))
            }
            () = interrupt => Err(ToolError::Interrupted),
        }
    }

    async fn run(
        self: &Arc<Self>,
        name: &str,
        given: Value,
        limits: Limits,
        call: &Arc<CallState>,
    ) -> Result<Output, ToolError> {
        let (run, own) = self
            .prepare(name, given, limits, call, Purpose::Caller)
            .await?;
        let answer = self.dispatch(&run, own).await?;
        // No time limit holds here: a write's answer must get back, and cutting takes far less than
        // reading did.
        self.api
            .work(call, Work::Pass(answer.json.len()), move |_| {
                run.0.services.shape(&run, answer)
            })
            .await
    }

    /// Finds the tool, checks that it is allowed, and reads its arguments.
    pub(super) async fn prepare(
        self: &Arc<Self>,
        name: &str,
        given: Value,
        limits: Limits,
        call: &Arc<CallState>,
        purpose: Purpose,
    ) -> Result<(ToolRun, Object), ToolError> {
        let filter = self.filter.and(limits.narrowing);
        let tool = match self.catalog.current().find(name, filter) {
            Err(ToolError::UnknownTool { .. } | ToolError::HiddenTool(..)) => {
                Box::pin(self.catalog.refreshed()).await.find(name, filter)
            }
            found => found,
        }?;
        // Whether a generic tool reads depends on its action, which it checks itself.
        let may_read = tool.effect.is_shown_as_read() || matches!(tool.runs, Runs::AnyAction(_));
        if (matches!(purpose, Purpose::Query { .. }) && tool.is_about_tools && !tool.gives_rows)
            || (purpose.is_a_query() && !may_read)
        {
            return Err(ToolError::NotForQueries(tool.name.clone()));
        }
        if purpose == Purpose::DryRun
            && (tool.effect.is_shown_as_read() || tool.runs == Runs::NoAction)
        {
            return Err(ToolError::NotForBatches(tool.name.clone()));
        }
        let Arguments { own, common } = arguments::read(&tool, given, call.key())?;
        let running = Running {
            services: self.clone(),
            call: call.clone(),
            tool,
            limits,
            common,
            purpose,
        };
        Ok((ToolRun(Arc::new(running)), own))
    }

    /// Runs a prepared tool, and gives its whole answer.
    pub(super) fn dispatch(
        &self,
        run: &ToolRun,
        own: Object,
    ) -> BoxFuture<'static, Result<Answer, ToolError>> {
        let tool = run.tool();
        if let Some(handler) = self.handlers.get(&tool.name) {
            return handler(run.clone(), own);
        }
        // A learned tool has no function of its own: it only sends its action.
        let Runs::Action(endpoint, action) = &tool.runs else {
            let unknown = ToolError::UnknownTool {
                name: tool.name.clone(),
                nearest: String::new(),
            };
            return future::err(unknown).boxed();
        };
        let (run, endpoint, action) = (run.clone(), *endpoint, action.clone());
        async move { action::run_named(&run, endpoint, &action, own).await }.boxed()
    }

    /// Cuts an answer to the budget, and adds its remarks, the helpline and the notice as members.
    fn shape(&self, run: &ToolRun, answer: Answer) -> Result<Output, ToolError> {
        let tool = run.tool();
        let paging = answer.effect.is_shown_as_read().then_some(Paging {
            offset: run.common().offset,
            start: answer.start,
            remainder: answer.remainder,
        });
        let mut remarks = answer.remarks;
        if tool.gives_help() {
            remarks.push(("help", help::advice(&self.catalog.current(), run.filter())));
        }
        if let Some(notice) = self.notice {
            remarks.push(("notice", notice.to_owned()));
        }
        for (_, text) in &mut remarks {
            *text = json::quote(text);
        }
        let added: usize = remarks
            .iter()
            .map(|(name, text)| name.len() + text.len() + r#"{"":,"data":api_}"#.len())
            .sum();
        let budget = run.budget().saturating_sub(added);
        let can_query = run.filter().has(Toolset::Records) && !tool.is_about_tools;
        let mut text = cut::fit(
            answer.json,
            Fitting {
                paging,
                budget,
                list: answer.list,
                can_query,
            },
        )?;
        for (name, remark) in remarks {
            text = json::with_member(&json::as_object(text), name, &remark);
        }
        Ok(Output {
            structured: tool.output_schema.as_ref().map(|_| json::to_tree(&text)),
            text,
        })
    }

    /// A failed call's whole message. However the call ended, it says what may have been written.
    pub fn explain(&self, name: &str, error: &ToolError, call: &CallState) -> String {
        let trace = call.trace();
        let most_bytes = self.max_result_bytes.unwrap_or(DEFAULT_RESULT_BYTES);
        let mut message = match &trace.write_in_doubt {
            Some(key) => self.explain_doubt(error, key, trace.batch.is_some()),
            None => error.explain(self.key_home),
        };
        if let Some(batch) = &trace.batch {
            message = batch::account::of_stopped(batch, &trace, error, &message, most_bytes);
        }
        let catalog = self.catalog.current();
        if catalog.get(name).is_some_and(Tool::gives_help) {
            message = format!("{} {message}", help::advice(&catalog, self.filter));
        }
        if let Some(notice) = self.notice {
            message = format!("{notice} {message}");
        }
        text::shorten(key::redact(&message, call.key()).into_owned(), most_bytes)
    }

    fn explain_doubt(&self, error: &ToolError, key: &IdempotencyKey, is_a_row: bool) -> String {
        let key = json::quote(key.as_str());
        let then = if error.is_a_refusal() {
            "The API refused a repeat of it, so do not repeat it unchanged.".to_owned()
        } else if is_a_row {
            format!(
                "If that row is not there, send it again with this in the row: idempotency_key: {key}"
            )
        } else {
            format!(
                "To repeat it safely, call again with the same arguments and idempotency_key: {key}"
            )
        };
        // The usual next step, to try again, would lose the key.
        let cause = if error.needs_more_than_a_retry() {
            error.explain(self.key_home)
        } else {
            error.sentence()
        };
        format!(
            "The outcome is unknown: the write may or may not have been applied. Check with a read \
             tool first. {then}\nCause: {cause}"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        api::{self, key::NoKey},
        tools::{
            Filter, LiveCatalog,
            declare::{self, BuiltIn, NoArguments},
        },
    };
    use std::time::Duration;

    /// The binary has no tool that panics, so this is the one rule that is tested below it.
    #[tokio::test]
    async fn a_panic_answers_its_own_call_and_the_next_call_is_served() {
        let (tools, handlers) = declare::split(vec![
            BuiltIn::read("panics", |_, NoArguments {}| async { panic!("on purpose") }),
            BuiltIn::read("works", |_, NoArguments {}| async {
                Ok(Answer::read("{}".to_owned()))
            }),
        ]);
        let api = Arc::new(api::Client::new(
            "http://127.0.0.1:9".parse().unwrap(),
            Duration::ZERO,
        ));
        let services = Arc::new(Services {
            indexes: crate::directory::Indexes::new(api.clone(), Duration::ZERO),
            api,
            catalog: Arc::new(LiveCatalog::new(tools)),
            handlers,
            filter: Filter::EVERYTHING,
            timeout: Duration::from_secs(1),
            max_result_bytes: None,
            key_home: "",
            notice: None,
        });
        let call = Arc::new(CallState::new(Err(NoKey::Missing), services.timeout));
        let run = |name| {
            services.call(
                name,
                Value::Null,
                Limits {
                    narrowing: Filter::EVERYTHING,
                    page_bytes: None,
                },
                &call,
                std::future::pending(),
            )
        };
        assert!(matches!(run("panics").await, Err(ToolError::Panicked)));
        assert_eq!(run("works").await.unwrap().text, "{}");
    }
}
