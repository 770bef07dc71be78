//! What a running tool can reach, and what it gives back.

use std::{collections::HashMap, sync::Arc, time::Duration};

use futures_util::future::BoxFuture;

use super::{Error, Filter, LiveCatalog, Tool, arguments::Common};
use crate::{
    api::{self, CallState, Effect, Reply, Request},
    util::json::Object,
};

pub type Handler = Box<dyn Fn(ToolRun, Object) -> BoxFuture<'static, Result<Answer, Error>> + Send + Sync>;
/// The built-in tools' functions, by name. A learned tool needs none: it only sends its action.
pub type Handlers = HashMap<String, Handler>;

/// What all calls share.
pub struct Services {
    pub api: api::Client,
    pub catalog: Arc<LiveCatalog>,
    pub handlers: Handlers,
    /// What the operator allows.
    pub filter: Filter,
    pub timeout: Duration,
    /// `None` leaves results whole.
    pub max_result_bytes: Option<usize>,
    /// Where a caller's key goes, as the end of a sentence.
    pub key_home: &'static str,
    /// Said in every result.
    pub notice: Option<&'static str>,
}

/// A tool's whole answer, before it is cut to size.
pub struct Answer {
    pub json: String,
    /// What was done. For a generic tool it depends on the action.
    pub effect: Effect,
}

impl Answer {
    pub fn read(json: String) -> Self {
        Self { json, effect: Effect::Read }
    }
}

/// What a running tool can reach.
#[derive(Clone)]
pub struct ToolRun(pub(super) Arc<Running>);

pub(super) struct Running {
    pub services: Arc<Services>,
    pub call: Arc<CallState>,
    pub tool: Arc<Tool>,
    pub filter: Filter,
    pub common: Common,
}

impl ToolRun {
    pub(super) async fn send(&self, request: &Request) -> Result<Reply, Error> {
        let outcome = self.0.services.api.send(request, &self.0.call).await;
        outcome.map_err(|source| Error::Api { source, scope: self.0.tool.scope, hint: None })
    }

    /// A failure as part of a composed result.
    pub(super) fn explain(&self, error: &Error) -> String {
        error.explain(self.0.services.key_home)
    }

    pub(super) fn has_tool(&self, name: &str) -> bool {
        self.catalog().current().has(name, self.0.filter)
    }

    pub(super) fn catalog(&self) -> &LiveCatalog {
        &self.0.services.catalog
    }

    pub(super) fn tool(&self) -> &Tool {
        &self.0.tool
    }

    pub(super) fn filter(&self) -> Filter {
        self.0.filter
    }

    pub(super) fn common(&self) -> &Common {
        &self.0.common
    }
}
