//! A tool is declared once. Its schema, listing, docs row and filtering all derive from that.

use std::sync::{Arc, OnceLock};

use futures_util::{
    FutureExt, TryFutureExt,
    future::{self, BoxFuture},
};
use schemars::JsonSchema;
use serde::{Serialize, de::DeserializeOwned};

use super::{Error, ToolRun, Toolset, action, arguments};
use crate::{
    api::{Effect, Endpoint, Request, Scope},
    schema::Fields,
    util::json::Object,
};

type Run = Box<dyn Fn(ToolRun, Object) -> BoxFuture<'static, Result<Answer, Error>> + Send + Sync>;

/// A tool's whole answer, before it is cut to size.
pub struct Answer {
    pub json: String,
    /// What was done. For a generic tool it depends on the action.
    pub effect: Effect,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    BuiltIn,
    Learned,
}

/// Which actions a tool runs.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Runs {
    NoAction,
    Action(Endpoint, String),
    AnyAction(Endpoint),
}

pub struct Tool {
    pub name: String,
    pub title: String,
    pub description: String,
    pub toolset: Toolset,
    pub scope: Option<Scope>,
    pub effect: Effect,
    pub origin: Origin,
    pub output_schema: Option<Arc<Object>>,
    pub(super) runs: Runs,
    /// The arguments that the tool declares, without those that all tools of its kind take.
    pub(super) own: Fields,
    pub(super) run: Run,
    all_fields: OnceLock<Fields>,
    input_schema: OnceLock<Arc<Object>>,
}

/// The arguments of a tool that takes none of its own.
#[derive(serde::Deserialize, Serialize, JsonSchema)]
pub struct NoArguments {}

impl Tool {
    /// Until it says otherwise, a tool counts as a write.
    fn new<F>(
        name: &str,
        own: Fields,
        runs: Runs,
        run: impl Fn(ToolRun, Object) -> F + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = Result<Answer, Error>> + Send + 'static,
    {
        Self {
            name: name.to_owned(),
            title: String::new(),
            description: String::new(),
            toolset: Toolset::Actions,
            scope: None,
            effect: Effect::Write,
            origin: Origin::BuiltIn,
            output_schema: None,
            runs,
            own,
            run: Box::new(move |context, arguments| run(context, arguments).boxed()),
            all_fields: OnceLock::new(),
            input_schema: OnceLock::new(),
        }
    }

    /// A read whose answer is JSON text, as a rule the API's own reply.
    pub(super) fn read<A, F>(name: &str, run: impl Fn(ToolRun, A) -> F + Send + Sync + 'static) -> Self
    where
        A: DeserializeOwned + JsonSchema,
        F: Future<Output = Result<String, Error>> + Send + 'static,
    {
        let run = move |context, given| match arguments::typed(given) {
            Ok(arguments) => {
                run(context, arguments).map_ok(|json| Answer { json, effect: Effect::Read }).left_future()
            }
            Err(error) => future::err(error).right_future(),
        };
        Self::new(name, Fields::of::<A>(), Runs::NoAction, run).effect(Effect::Read)
    }

    /// A read that is one GET.
    pub(super) fn get<A>(name: &str, request: impl Fn(A) -> Request + Send + Sync + 'static) -> Self
    where
        A: DeserializeOwned + JsonSchema,
    {
        Self::read(name, move |context: ToolRun, arguments| {
            let request = request(arguments);
            async move { Ok(context.send(&request).await?.into_json()) }
        })
    }

    /// A read whose result we compose, and so can give an output schema.
    pub(super) fn composed<A, O, F>(name: &str, run: fn(ToolRun, A) -> F) -> Self
    where
        A: DeserializeOwned + JsonSchema + 'static,
        O: Serialize + JsonSchema,
        F: Future<Output = Result<O, Error>> + Send + 'static,
    {
        let mut output = Fields::of::<O>();
        output.make_optional();
        let run = move |context, arguments| {
            run(context, arguments).map(|output| serde_json::to_string(&output?).map_err(Error::shape))
        };
        Self { output_schema: Some(Arc::new(output.to_json())), ..Self::read(name, run) }
    }

    /// One action, whose typed arguments go flat into the request's body.
    pub(super) fn action<A>(endpoint: Endpoint, action: &str) -> Self
    where
        A: DeserializeOwned + Serialize + JsonSchema + 'static,
    {
        Self::action_with(endpoint, action, Fields::of::<A>(), arguments::through::<A>)
    }

    /// The same, for arguments that are known only from a document.
    pub(super) fn action_with(endpoint: Endpoint, name: &str, own: Fields, check: arguments::Check) -> Self {
        let action: Arc<str> = name.into();
        let run = move |context, given| action::run_named(context, endpoint, action.clone(), given, check);
        Self::new(&action::tool_name(endpoint, name), own, Runs::Action(endpoint, name.to_owned()), run)
    }

    /// Any action on one endpoint.
    pub(super) fn any_action(name: &str, endpoint: Endpoint) -> Self {
        let run = move |context, given| action::run_any(context, endpoint, given);
        Self::new(name, Fields::of::<action::AnyAction>(), Runs::AnyAction(endpoint), run)
    }

    pub(super) fn title(self, title: &str) -> Self {
        Self { title: title.to_owned(), ..self }
    }

    /// Say when to choose this tool over its neighbours.
    pub(super) fn describe(self, description: &str) -> Self {
        Self { description: description.to_owned(), ..self }
    }

    pub(super) fn needs(self, scope: Scope) -> Self {
        Self { scope: Some(scope), ..self }
    }

    pub(super) fn effect(self, effect: Effect) -> Self {
        Self { effect, ..self }
    }

    pub(super) fn fields(&self) -> &Fields {
        self.all_fields.get_or_init(|| arguments::with_common(self))
    }

    pub fn input_schema(&self) -> &Arc<Object> {
        self.input_schema.get_or_init(|| Arc::new(self.fields().to_json()))
    }
}
