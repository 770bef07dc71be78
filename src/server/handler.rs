//! rmcp's `ServerHandler`: a request of each MCP method goes in, and its result comes out.

use std::time::Duration;

use base64::{Engine, engine::general_purpose::STANDARD};
use rmcp::{
    RoleServer, ServerHandler,
    model::*,
    service::{NotificationContext, SubscriptionContext},
};
use serde_json::Value;

use super::{
    any_arguments, listing, params, prompts, resources,
    state::{Context, McpResult, Server, has_no_handshake, implementation, result_meta},
    view,
};
use crate::{tools::help, util::json::Object};

/// How long a client may keep a list that can change only with the server's settings.
const LIST_TTL: Duration = Duration::from_secs(300);

/// Three steps. It is this project's own, and not LoyaltyVIP's logo.
const ICON: &[u8] = include_bytes!("icon.png");

const INSTRUCTIONS: &str = "\
LoyaltyVIP keeps casino players' loyalty records. This is record keeping, not gambling: no tool \
places a bet or moves money.
The directory tools need no key, and take names as people type them. compare_programs puts tier \
ladders side by side. The other tools use the player's API key, which the app supplies: never \
ask for it in chat or pass it as an argument.
To see where the player stands, start with account_overview. For totals, counts or filters, use \
query_records, and across lists query_sql. When no tool fits, use find_actions, and never guess an action's name.
If a result has `truncated`, there are more rows: call again with `offset` set to its \
`next_offset`.
If a write's outcome is unknown, repeat it only with the `idempotency_key` that its error gives.
Never urge anyone to gamble. If someone is worried about gambling, their own or another \
person's, do not point them to VIP hosts, offers or tiers. Call gambling_help, and tell them \
this:";

/// A whole list with its hints. rmcp's list results have the same fields and no common trait.
macro_rules! list {
    ($result:ident, $server:expr, $context:expr, $ttl:expr, $items:expr) => {{
        let (ttl_ms, cache_scope) = $server.list_hints($context, $ttl)?;
        Ok($result {
            ttl_ms,
            cache_scope,
            meta: result_meta($context),
            ..$result::with_all_items($items)
        })
    }};
}

impl Server {
    /// `get_info`, with the parts that are sent only when a client first meets the server.
    pub(super) fn introduction(&self) -> ServerConfig {
        let icon = Icon::new(format!("data:image/png;base64,{}", STANDARD.encode(ICON)))
            .with_mime_type("image/png")
            .with_sizes(vec!["128x128".to_owned()]);
        let mut info = self.get_info();
        let ui = Object::from_iter([("mimeTypes".to_owned(), vec![view::MIME_TYPE].into())]);
        info.capabilities.extensions = Some([(view::EXTENSION.to_owned(), ui)].into());
        info.with_server_info(implementation().with_icons(vec![icon]))
            .with_instructions(self.instructions())
    }

    fn instructions(&self) -> String {
        let services = &self.0.services;
        let help = help::advice(&services.catalog.current(), services.filter);
        [services.notice, Some(INSTRUCTIONS), Some(&help)]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join("\n")
    }
}

impl ServerHandler for Server {
    /// rmcp asks for this at every HTTP request, so it leaves to `introduction` whatever rmcp does
    /// not need.
    fn get_info(&self) -> ServerConfig {
        let mut capabilities = ServerCapabilities::builder()
            .enable_tools()
            .enable_prompts()
            .enable_resources()
            .enable_completions()
            .build();

        if self.0.services.catalog.refresh.is_some()
            && let Some(tools) = &mut capabilities.tools
        {
            tools.list_changed = Some(true);
        }
        ServerConfig::new(capabilities).with_server_info(implementation())
    }

    async fn discover(&self, _: Context) -> McpResult<DiscoverResult> {
        let info = self.introduction();
        Ok(DiscoverResult::from_server_info(
            self.supported_protocol_versions().into_owned(),
            info,
        ))
    }

    async fn initialize(
        &self,
        request: InitializeRequestParams,
        context: Context,
    ) -> McpResult<InitializeResult> {
        context.peer.set_peer_info(request.clone());
        let protocol_version = self.negotiate_initialize(&request)?.protocol_version;
        let mut result = self.introduction().with_protocol_version(protocol_version);
        // Over stateless HTTP, a client of the handshake's revisions has no stream to hear of
        // changes on.
        if self.0.sole_caller.is_none()
            && let Some(tools) = &mut result.capabilities.tools
        {
            tools.list_changed = None;
        }
        Ok(result)
    }

    async fn on_initialized(&self, context: NotificationContext<RoleServer>) {
        let mut changes = self.0.services.catalog.watch_tools();
        tokio::spawn(async move {
            while changes.changed().await.is_ok() {
                if context.peer.notify_tool_list_changed().await.is_err() {
                    break;
                }
            }
        });
    }

    fn accepted_subscription_filter(&self, _: &SubscriptionFilter) -> Option<SubscriptionFilter> {
        let mut filter = SubscriptionFilter::new();
        filter.tools_list_changed = Some(true);
        Some(filter)
    }

    async fn listen(&self, context: SubscriptionContext) -> McpResult<()> {
        let mut changes = self.0.services.catalog.watch_tools();
        let is_wanted = context.accepted().tools_list_changed == Some(true);
        loop {
            tokio::select! {
                () = context.cancelled() => return Ok(()),
                () = self.0.closing.cancelled() => return Ok(()),
                Ok(()) = changes.changed(), if is_wanted => {
                    if context.sink().notify_tool_list_changed().await.is_err() {
                        return Ok(());
                    }
                }
            }
        }
    }

    async fn list_tools(
        &self,
        page: Option<PaginatedRequestParams>,
        context: Context,
    ) -> McpResult<ListToolsResult> {
        params::refuse_a_cursor(page)?;
        let live = &self.0.services.catalog;
        let catalog = live.settled().await;
        let ttl = if live.is_fetching() {
            Duration::ZERO
        } else {
            live.refresh.unwrap_or(LIST_TTL).min(LIST_TTL)
        };
        let tools = listing::tools(&catalog, self.filter(&context)?, self.0.oauth_scope);
        list!(ListToolsResult, self, &context, ttl, tools)
    }

    async fn call_tool(
        &self,
        request: CallToolRequestParams,
        context: Context,
    ) -> McpResult<CallToolResponse> {
        let arguments = request.arguments.map_or(Value::Null, any_arguments::unwrap);
        // Boxed, so that rmcp's futures, which it moves several times for each request, stay small.
        Box::pin(self.answer_call(&request.name, arguments, &context))
            .await
            .map(Into::into)
    }

    async fn on_custom_request(
        &self,
        request: CustomRequest,
        context: Context,
    ) -> McpResult<CustomResult> {
        if request.method == "initialize" && has_no_handshake(&context) {
            return Err(params::no_such_method());
        }
        Err(params::unreadable(request))
    }

    async fn list_prompts(
        &self,
        page: Option<PaginatedRequestParams>,
        context: Context,
    ) -> McpResult<ListPromptsResult> {
        params::refuse_a_cursor(page)?;
        let prompts = prompts::list(&self.0.services.catalog.current(), self.filter(&context)?);
        list!(ListPromptsResult, self, &context, LIST_TTL, prompts)
    }

    async fn get_prompt(
        &self,
        request: GetPromptRequestParams,
        context: Context,
    ) -> McpResult<GetPromptResponse> {
        let mut result = prompts::get(
            request,
            &self.0.services.catalog.current(),
            self.filter(&context)?,
        )?;
        result.meta = result_meta(&context);
        Ok(result.into())
    }

    async fn list_resources(
        &self,
        page: Option<PaginatedRequestParams>,
        context: Context,
    ) -> McpResult<ListResourcesResult> {
        params::refuse_a_cursor(page)?;
        list!(ListResourcesResult, self, &context, LIST_TTL, Vec::new())
    }

    async fn list_resource_templates(
        &self,
        page: Option<PaginatedRequestParams>,
        context: Context,
    ) -> McpResult<ListResourceTemplatesResult> {
        params::refuse_a_cursor(page)?;
        list!(
            ListResourceTemplatesResult,
            self,
            &context,
            LIST_TTL,
            resources::templates(self.filter(&context)?)
        )
    }

    async fn read_resource(
        &self,
        request: ReadResourceRequestParams,
        context: Context,
    ) -> McpResult<ReadResourceResponse> {
        let mut result = Box::pin(self.read(&request.uri, &context)).await?;
        result.meta = result_meta(&context);
        Ok(result.into())
    }

    async fn complete(
        &self,
        request: CompleteRequestParams,
        context: Context,
    ) -> McpResult<CompleteResult> {
        let mut result = Box::pin(resources::complete(
            &self.0.services,
            request,
            self.filter(&context)?,
        ))
        .await?;
        result.meta = result_meta(&context);
        Ok(result)
    }
}
