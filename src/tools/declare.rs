//! How a built-in tool is declared. Its name, argument type and function go in, and a `Tool` with
//! its handler comes out.

use std::sync::Arc;

use futures_util::{FutureExt, future};
use schemars::JsonSchema;
use serde::{Serialize, de::DeserializeOwned};

use super::{
    Tool, ToolError, View, action, arguments,
    run::{Answer, Handler, Handlers, ToolRun},
    tool::Runs,
};
use crate::{
    api::{Effect, Endpoint, Request, Scope, pagination::DocumentedPaging},
    schema::Fields,
    util::json::Object,
};

pub struct BuiltIn {
    pub(super) tool: Tool,
    pub(super) handler: Handler,
}

/// The arguments of a tool that takes none of its own.
#[derive(serde::Deserialize, Serialize, JsonSchema)]
pub struct NoArguments {}

impl BuiltIn {
    fn new<F>(tool: Tool, handle: impl Fn(ToolRun, Object) -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Result<Answer, ToolError>> + Send + 'static,
    {
        Self {
            tool,
            handler: Box::new(move |run, given| handle(run, given).boxed()),
        }
    }

    /// A read with typed arguments.
    pub(super) fn read<A, F>(
        name: &str,
        handle: impl Fn(ToolRun, A) -> F + Send + Sync + 'static,
    ) -> Self
    where
        A: DeserializeOwned + JsonSchema,
        F: Future<Output = Result<Answer, ToolError>> + Send + 'static,
    {
        let handle = move |run, given| match arguments::typed(given) {
            Ok(arguments) => handle(run, arguments).left_future(),
            Err(error) => future::err(error).right_future(),
        };
        Self::new(Tool::new(name, Fields::of::<A>(), Runs::NoAction), handle).effect(Effect::Read)
    }

    /// A tool with typed arguments that makes writes through other tools.
    pub(super) fn write<A, F>(name: &str, handle: fn(ToolRun, A) -> F) -> Self
    where
        A: DeserializeOwned + JsonSchema + 'static,
        F: Future<Output = Result<Answer, ToolError>> + Send + 'static,
    {
        Self::read(name, handle).effect(Effect::Write)
    }

    /// A read that is one GET with the caller's key, and takes no parameters.
    pub(super) fn get(name: &str, path: &'static str) -> Self {
        Self::read(name, move |run: ToolRun, NoArguments {}| async move {
            run.read(&Request::get(path), DocumentedPaging::none().into())
                .await
        })
    }

    /// A read whose result we compose, and so can give an output schema.
    pub(super) fn composed<A, O, F>(name: &str, compose: fn(ToolRun, A) -> F) -> Self
    where
        A: DeserializeOwned + JsonSchema + 'static,
        O: Serialize + JsonSchema,
        F: Future<Output = Result<O, ToolError>> + Send + 'static,
    {
        let answer = |output: Result<O, ToolError>| {
            serde_json::to_string(&output?)
                .map(Answer::read)
                .map_err(ToolError::shape)
        };
        Self::read(name, move |run, arguments| {
            compose(run, arguments).map(answer)
        })
        .gives::<O>()
    }

    /// Its result has this shape, less any part that is cut.
    pub(super) fn gives<O: JsonSchema>(mut self) -> Self {
        let mut output = Fields::of::<O>();
        output.make_optional();
        self.tool.output_schema = Some(Arc::new(output.to_json()));
        self
    }

    /// One action, whose typed arguments go flat into the request's body.
    pub(super) fn action<A>(endpoint: Endpoint, action: &'static str) -> Self
    where
        A: DeserializeOwned + Serialize + JsonSchema + 'static,
    {
        Self::new(
            Tool::of_action(endpoint, action, Fields::of::<A>()),
            move |run, given| async move {
                // What `A` lacks is a parameter that the vendor's documents added.
                let mut body: Object = given;
                body.extend(arguments::through::<A>(body.clone())?);
                action::run_named(&run, endpoint, action, body).await
            },
        )
    }

    /// Any action on one endpoint.
    pub(super) fn any_action(name: &str, endpoint: Endpoint) -> Self {
        let mut tool = Tool::new(
            name,
            Fields::of::<action::AnyAction>(),
            Runs::AnyAction(endpoint),
        );
        if tool.gives_help() {
            tool.own.make_optional();
        }
        Self::new(tool, move |run, given| {
            action::run_any(run, endpoint, given)
        })
    }

    /// Any known read.
    pub(super) fn any_read(name: &str) -> Self {
        Self::new(
            Tool::new(name, Fields::of::<action::AnyAction>(), Runs::AnyRead),
            action::run_read,
        )
        .effect(Effect::Read)
    }

    pub(super) fn title(mut self, title: &str) -> Self {
        title.clone_into(&mut self.tool.title);
        self
    }

    /// Say when to choose this tool over its neighbours.
    pub(super) fn describe(mut self, description: &str) -> Self {
        description.clone_into(&mut self.tool.description);
        self
    }

    /// Words that someone might search for it by, and that its name lacks.
    pub(super) fn found_by(mut self, search_hint: &'static str) -> Self {
        self.tool.search_hint = Some(search_hint);
        self
    }

    pub(super) fn always_loaded(mut self) -> Self {
        self.tool.is_always_loaded = true;
        self
    }

    /// It finds or runs other tools.
    pub(super) fn about_tools(mut self) -> Self {
        self.tool.is_about_tools = true;
        self
    }

    /// It runs other tools, and yet a query may read its rows.
    pub(super) fn gives_rows(mut self) -> Self {
        self.tool.gives_rows = true;
        self
    }

    pub(super) fn shown_as(mut self, view: View) -> Self {
        self.tool.view = Some(view);
        self
    }

    pub(super) fn needs(mut self, scope: Scope) -> Self {
        self.tool.scope = Some(scope);
        self
    }

    pub(super) fn effect(mut self, effect: Effect) -> Self {
        self.tool.effect = effect;
        self
    }
}

/// The tools for the catalog, and their functions for the call path.
pub fn split(built_in: Vec<BuiltIn>) -> (Vec<Tool>, Handlers) {
    let mut tools = Vec::with_capacity(built_in.len());
    let mut handlers = Handlers::with_capacity(built_in.len());
    for BuiltIn { tool, handler } in built_in {
        handlers.insert(tool.name.clone(), handler);
        tools.push(tool);
    }
    (tools, handlers)
}
