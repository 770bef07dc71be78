//! The types around a running tool: it is handed a `ToolRun`, and gives back an `Answer`.

use std::{collections::HashMap, sync::Arc, time::Duration};

use futures_util::future::BoxFuture;

use super::{Filter, LiveCatalog, Tool, ToolError, arguments::Common};
use crate::{
    api::{
        self, CallState, Effect, Request,
        pagination::{DocumentedPaging, Paginator, Remainder},
    },
    directory::{FoundRecord, Indexes, RecordFinder},
    util::{
        json::Object,
        work::{Stop, Work},
    },
};

pub type Handler =
    Box<dyn Fn(ToolRun, Object) -> BoxFuture<'static, Result<Answer, ToolError>> + Send + Sync>;
/// The built-in tools' functions, by name. A learned tool needs none: it only sends its action.
pub type Handlers = HashMap<String, Handler>;

/// Stays under hosts' cap of 25,000 tokens.
pub(super) const DEFAULT_RESULT_BYTES: usize = 48_000;

/// What one caller's calls are held to, within what the operator allows.
#[derive(Clone, Copy)]
pub struct Limits {
    pub narrowing: Filter,
    /// The size of result that the caller's host shows whole, where that is less than the default.
    pub page_bytes: Option<usize>,
}

/// What all calls share.
pub struct Services {
    pub api: Arc<api::Client>,
    pub indexes: Indexes,
    pub catalog: Arc<LiveCatalog>,
    pub handlers: Handlers,
    /// What the operator allows.
    pub filter: Filter,
    pub timeout: Duration,
    /// The operator's own limit on a result, which outranks the default and any host's.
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
    /// The rows of the whole list that come before this answer's, and those that come after.
    pub start: usize,
    pub remainder: Remainder,
    /// For a query, which asks for the whole list: why it did not get it.
    pub partial: Option<String>,
    /// The top-level list that is paged, where that is not the reply's main list.
    pub list: Option<&'static str>,
    /// Members to add to the result, each a name and a text.
    pub remarks: Vec<(&'static str, String)>,
}

impl Answer {
    pub fn read(json: String) -> Self {
        Self {
            json,
            effect: Effect::Read,
            start: 0,
            remainder: Remainder::None,
            partial: None,
            list: None,
            remarks: Vec::new(),
        }
    }

    /// A directory record, with what its name was taken to mean.
    pub fn of_found(FoundRecord { reply, matched }: FoundRecord) -> Self {
        let mut answer = Self::read(reply.into_json());
        if let Some(matched) = matched {
            answer.remarks.push(("matched", matched));
        }
        answer
    }
}

/// Who a tool's answer is for.
#[derive(Clone, PartialEq, Eq)]
pub enum Purpose {
    Caller,
    /// A query, which needs all rows of the list at `path` and must not cause a write.
    Query {
        path: Option<String>,
    },
    /// The same for a spreadsheet, which may also be of a query.
    Export,
    /// A batch that is checking a row. A write answers with its request, and is not sent.
    DryRun,
}

impl Purpose {
    pub(super) fn is_a_query(&self) -> bool {
        matches!(self, Self::Query { .. } | Self::Export)
    }
}

/// What a running tool can reach.
#[derive(Clone)]
pub struct ToolRun(pub(super) Arc<Running>);

pub(super) struct Running {
    pub services: Arc<Services>,
    pub call: Arc<CallState>,
    pub tool: Arc<Tool>,
    pub limits: Limits,
    pub common: Common,
    pub purpose: Purpose,
}

impl ToolRun {
    pub(super) async fn write(
        &self,
        request: &Request,
        effect: Effect,
    ) -> Result<Answer, ToolError> {
        if self.0.purpose == Purpose::DryRun {
            return Ok(Answer {
                effect,
                ..Answer::read(request.to_json())
            });
        }
        let reply = self.api().send(request, &self.0.call).await;
        Ok(Answer {
            effect,
            ..Answer::read(reply.map_err(|source| self.failed(source))?.into_json())
        })
    }

    /// Sends a read. A query gets all the pages of its list, and a caller the page at its `offset`.
    pub(super) async fn read(
        &self,
        request: &Request,
        documented: Arc<DocumentedPaging>,
    ) -> Result<Answer, ToolError> {
        self.read_at(request, documented, self.common().offset)
            .await
    }

    pub(super) async fn read_at(
        &self,
        request: &Request,
        documented: Arc<DocumentedPaging>,
        offset: usize,
    ) -> Result<Answer, ToolError> {
        let paginator = self.paginator(documented);
        let (mut answer, note) = if self.is_for_a_query() {
            let all = paginator.at_path(self.query_path()).all(request).await;
            let all = all.map_err(|source| self.failed(source))?;
            let note = all.coverage.note();
            (
                Answer {
                    partial: all.coverage.partial().map(ToString::to_string),
                    ..Answer::read(all.json)
                },
                note,
            )
        } else {
            let page = paginator.page(request, offset).await;
            let page = page.map_err(|source| self.failed(source))?;
            (
                Answer {
                    start: page.start,
                    remainder: page.remainder,
                    ..Answer::read(page.json)
                },
                page.note,
            )
        };
        answer.remarks.extend(note.map(|note| ("note", note)));
        Ok(answer)
    }

    /// Checks a call that this tool makes to another, for the same caller.
    pub(super) async fn prepare_other(
        &self,
        tool: &str,
        arguments: Object,
        purpose: Purpose,
    ) -> Result<(Self, Object), ToolError> {
        let Running {
            services,
            call,
            limits,
            ..
        } = &*self.0;
        match services
            .prepare(tool.trim(), arguments.into(), *limits, call, purpose)
            .await
        {
            // The tool that the caller called does exist, so this is no protocol error.
            Err(missing) if missing.is_no_such_tool() => {
                Err(ToolError::Refused(missing.to_string()))
            }
            other => other,
        }
    }

    pub(super) fn paginator(&self, documented: Arc<DocumentedPaging>) -> Paginator<'_> {
        Paginator::new(self.api(), &self.0.call, documented)
    }

    pub(super) fn failed(&self, source: api::ApiError) -> ToolError {
        ToolError::Api {
            source,
            scope: self.0.tool.scope,
            hint: None,
        }
    }

    /// The list that a query wants, if it names one.
    pub(super) fn query_path(&self) -> Option<&str> {
        match &self.0.purpose {
            Purpose::Query { path } => path.as_deref(),
            Purpose::Caller | Purpose::Export | Purpose::DryRun => None,
        }
    }

    /// Runs work where it holds up no other caller.
    pub(super) async fn work<T: Send + 'static>(
        &self,
        work: Work,
        job: impl FnOnce(&Self, Stop) -> T + Send + 'static,
    ) -> T {
        let run = self.clone();
        self.api()
            .work(&self.0.call, work, move |stop| job(&run, stop))
            .await
    }

    /// A failure as part of a composed result.
    pub(super) fn explain(&self, error: &ToolError) -> String {
        error.explain(self.0.services.key_home)
    }

    pub(super) fn has_tool(&self, name: &str) -> bool {
        self.catalog().current().has(name, self.filter())
    }

    pub(super) fn catalog(&self) -> &LiveCatalog {
        &self.0.services.catalog
    }

    pub(super) fn api(&self) -> &api::Client {
        &self.0.services.api
    }

    pub(super) fn finder(&self) -> RecordFinder<'_> {
        RecordFinder {
            indexes: &self.0.services.indexes,
            call: &self.0.call,
        }
    }

    /// Whether all rows are wanted and no write is allowed, as in a query or an export.
    pub(super) fn is_for_a_query(&self) -> bool {
        self.0.purpose.is_a_query()
    }

    pub(super) fn tool(&self) -> &Tool {
        &self.0.tool
    }

    pub(super) fn filter(&self) -> Filter {
        self.0.services.filter.and(self.0.limits.narrowing)
    }

    /// The most bytes that its result may have.
    pub(super) fn budget(&self) -> usize {
        let most = self
            .0
            .services
            .max_result_bytes
            .or(self.0.limits.page_bytes)
            .unwrap_or(DEFAULT_RESULT_BYTES);
        // A result with a schema is sent twice, as text and as structure.
        if self.tool().output_schema.is_some() {
            most / 2
        } else {
            most
        }
    }

    pub(super) fn common(&self) -> &Common {
        &self.0.common
    }
}
