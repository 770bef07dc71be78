//! The call path: find the tool, check it is allowed, read its arguments, run it, shape the result.

use std::{panic::AssertUnwindSafe, pin::pin, sync::Arc};

use futures_util::FutureExt;
use serde_json::Value;

use super::{
    Error, Filter, Tool, action,
    arguments::{self, Arguments},
    cut::{self, Paging},
    run::{Answer, Running, Services, ToolRun},
    tool::{OFFSET, Runs},
};
use crate::{
    api::{CallState, Effect, key},
    util::{json, text},
};

pub struct Output {
    /// JSON, complete by itself.
    pub text: String,
    /// The same, for a tool that has an output schema.
    pub structured: Option<Value>,
}

impl Services {
    /// `narrowing` is the caller's own. The call ends when `interrupt` does, and a panic ends only the call.
    pub async fn call(
        self: &Arc<Self>,
        name: &str,
        arguments: Value,
        narrowing: Filter,
        call: &Arc<CallState>,
        interrupt: impl Future<Output = ()> + Unpin,
    ) -> Result<Output, Error> {
        let running = pin!(self.run(name, arguments, self.filter.and(narrowing), call));
        tokio::select! {
            biased;
            outcome = AssertUnwindSafe(running).catch_unwind() => outcome.unwrap_or(Err(Error::Panicked)),
            () = interrupt => Err(Error::Interrupted),
        }
    }

    async fn run(
        self: &Arc<Self>,
        name: &str,
        given: Value,
        filter: Filter,
        call: &Arc<CallState>,
    ) -> Result<Output, Error> {
        let tool = match self.catalog.current().find(name, filter) {
            Err(Error::UnknownTool { .. } | Error::HiddenTool(..)) => {
                Box::pin(self.catalog.settled()).await.find(name, filter)
            }
            found => found,
        }?;
        let Arguments { own, common } = arguments::read(&tool, given, call.key())?;
        let offset = common.offset;
        let run = ToolRun(Arc::new(Running {
            services: self.clone(),
            call: call.clone(),
            tool: tool.clone(),
            filter,
            common,
        }));
        let answer = match (self.handlers.get(&tool.name), &tool.runs) {
            (Some(handler), _) => handler(run, own).await,
            (None, Runs::Action(endpoint, action)) => {
                Box::pin(action::run_named(&run, *endpoint, action, own)).await
            }
            (None, _) => Err(Error::Panicked),
        }?;
        self.shape(&tool, answer, offset)
    }

    fn shape(&self, tool: &Tool, answer: Answer, offset: usize) -> Result<Output, Error> {
        let paging = match answer.effect {
            Effect::Read | Effect::InferredRead if tool.own.properties.contains_key(OFFSET) => {
                Paging::ByApi(offset)
            }
            Effect::Read | Effect::InferredRead => Paging::Here(offset),
            Effect::Create | Effect::Write => Paging::Never,
        };
        let notice = self.notice.map(json::quote);
        let added = notice.as_ref().map_or(0, |notice| notice.len() + r#"{"notice":,"data":}"#.len());
        // A composed result is sent twice, as text and as structure.
        let copies = if tool.output_schema.is_some() { 2 } else { 1 };
        let budget = (self.max_result_bytes.unwrap_or(usize::MAX) / copies).saturating_sub(added);
        let mut text = cut::fit(answer.json, paging, budget)?;
        if let Some(notice) = notice {
            text = json::with_member(&json::as_object(text), "notice", &notice);
        }
        let structured = tool.output_schema.as_ref().map(|_| serde_json::from_str(&text));
        Ok(Output { structured: structured.transpose().map_err(Error::shape)?, text })
    }

    /// A failed call's whole message. However the call ended, a write in doubt gives its key back.
    pub fn explain(&self, error: &Error, call: &CallState) -> String {
        let mut message = match call.trace().write_in_doubt {
            Some(key) => format!(
                "The outcome is unknown: the write may or may not have been applied. Check with a read tool first. \
                 To repeat it safely, call again with the same arguments and idempotency_key: {}\nCause: {}",
                json::quote(key.as_str()),
                error.sentence(),
            ),
            None => error.explain(self.key_home),
        };
        if let Some(notice) = self.notice {
            message = format!("{notice} {message}");
        }
        text::shorten(
            key::redact(&message, call.key()).into_owned(),
            self.max_result_bytes.unwrap_or(usize::MAX),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        api::{self, key::NoKey},
        tools::{
            LiveCatalog,
            declare::{self, BuiltIn, NoArguments},
        },
    };
    use std::time::Duration;

    /// The binary has no tool that panics, so this is the one rule that is tested below it.
    #[tokio::test]
    async fn a_panic_answers_its_own_call_and_the_next_call_is_served() {
        let (tools, handlers) = declare::split(vec![
            BuiltIn::read("panics", |_, NoArguments {}| async { panic!("on purpose") }),
            BuiltIn::read("works", |_, NoArguments {}| async { Ok(Answer::read("{}".to_owned())) }),
        ]);
        let services = Arc::new(Services {
            api: api::Client::new("http://127.0.0.1:9".parse().unwrap(), Duration::ZERO),
            catalog: Arc::new(LiveCatalog::new(tools)),
            handlers,
            filter: Filter::EVERYTHING,
            timeout: Duration::from_secs(1),
            max_result_bytes: None,
            key_home: "",
            notice: None,
        });
        let call = Arc::new(CallState::new(Err(NoKey::Missing), services.timeout));
        let run = |name| services.call(name, Value::Null, Filter::EVERYTHING, &call, std::future::pending());
        assert!(matches!(run("panics").await, Err(Error::Panicked)));
        assert_eq!(run("works").await.unwrap().text, "{}");
    }
}
