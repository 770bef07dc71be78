//! All tools at one moment. A name or a query goes in with the caller's filter, and the tools that
//! the caller may use come out.

use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;

use super::search::{self, Hits};
use crate::tools::{Filter, Tool, ToolError, filter::Hidden, tool::Runs};
use crate::{
    actions::Passage,
    api::{Effect, Endpoint},
    util::text,
};

pub struct Catalog {
    tools: IndexMap<String, Arc<Tool>>,
    passages: Vec<Passage>,
    index: OnceLock<search::SearchIndex>,
}

impl Catalog {
    pub(in crate::tools) fn of(tools: Vec<Arc<Tool>>, passages: Vec<Passage>) -> Self {
        let tools = tools
            .into_iter()
            .map(|tool| (tool.name.clone(), tool))
            .collect();
        Self {
            tools,
            passages,
            index: OnceLock::new(),
        }
    }

    /// The tools that a caller has, each with the effect that it can have for that caller.
    pub fn visible(&self, filter: Filter) -> impl Iterator<Item = (&Tool, Effect)> + Clone {
        self.tools
            .values()
            .filter_map(move |tool| Some((&**tool, self.allowed_effect(tool, filter).ok()?)))
    }

    /// Those of a caller's tools that its list shows. Compact mode has `read_action` in place of
    /// the learned ones.
    pub fn listed(&self, filter: Filter) -> impl Iterator<Item = (&Tool, Effect)> + Clone {
        self.visible(filter).filter(move |(tool, _)| {
            if filter.compact {
                !tool.is_learned()
            } else {
                tool.runs != Runs::AnyRead
            }
        })
    }

    pub fn get(&self, name: &str) -> Option<&Tool> {
        self.tools.get(name).map(Arc::as_ref)
    }

    pub fn has(&self, name: &str, filter: Filter) -> bool {
        self.get(name)
            .is_some_and(|tool| self.allowed_effect(tool, filter).is_ok())
    }

    /// The tool of exactly this name. The error gives the nearest names, or why it is hidden.
    pub fn find(&self, name: &str, filter: Filter) -> Result<Arc<Tool>, ToolError> {
        let Some(tool) = self.tools.get(name) else {
            let names = self
                .visible(filter)
                .filter(|(tool, _)| filter.compact || tool.runs != Runs::AnyRead)
                .map(|(tool, _)| tool.name.as_str());
            return Err(ToolError::UnknownTool {
                name: text::clip(name, 60),
                nearest: text::nearest(name, names).join(", "),
            });
        };
        self.allowed_effect(tool, filter)
            .map_err(|why| ToolError::HiddenTool(tool.name.clone(), why))?;
        Ok(tool.clone())
    }

    /// Read-only keeps a generic tool as a read, if its endpoint has a known read for it to run.
    fn allowed_effect(&self, tool: &Tool, filter: Filter) -> Result<Effect, Hidden> {
        let effect = match tool.runs {
            Runs::AnyAction(endpoint)
                if filter.read_only && self.actions(filter).any(|(at, ..)| at == endpoint) =>
            {
                Effect::Read
            }
            _ => tool.effect,
        };
        filter.check(tool, effect).map(|()| effect)
    }

    /// The known actions that a caller may run, with their tools.
    pub(in crate::tools) fn actions(
        &self,
        filter: Filter,
    ) -> impl Iterator<Item = (Endpoint, &str, &Tool)> + Clone {
        self.tools
            .values()
            .filter_map(move |tool| match &tool.runs {
                Runs::Action(endpoint, action) if filter.check(tool, tool.effect).is_ok() => {
                    Some((*endpoint, action.as_str(), &**tool))
                }
                _ => None,
            })
    }

    /// The known action that `name` spells, hidden or not.
    pub(in crate::tools) fn action(&self, endpoint: Endpoint, name: &str) -> Option<(&str, &Tool)> {
        let mut known = self
            .actions(Filter::EVERYTHING)
            .filter(|(at, ..)| *at == endpoint)
            .map(|(_, action, tool)| (action, tool));
        let spelled = text::spelled(name, known.clone().map(|(action, _)| action))?;
        known.find(|(action, _)| *action == spelled)
    }

    /// The generic tool of an endpoint.
    pub(in crate::tools) fn any_action(&self, endpoint: Endpoint, filter: Filter) -> Option<&Tool> {
        self.visible(filter)
            .map(|(tool, _)| tool)
            .find(|tool| tool.runs == Runs::AnyAction(endpoint))
    }

    /// How a model is to call an action's tool, which in compact mode it may not have been shown.
    pub(in crate::tools) fn how_to_call(&self, tool: &Tool, filter: Filter) -> String {
        let name = &tool.name;
        let direct = format!("Call the tool {}.", tool.name);
        let Runs::Action(endpoint, action) = &tool.runs else {
            return direct;
        };
        if !filter.compact || !tool.is_learned() {
            return direct;
        }
        if tool.effect.is_shown_as_read() {
            return format!(
                "Call read_action with action \"{name}\" and its parameters in `params`."
            );
        }
        match self.any_action(*endpoint, filter) {
            Some(generic) => {
                format!(
                    "Call {} with action \"{action}\" and its parameters in `params`.",
                    generic.name
                )
            }
            None => format!(
                "{direct} It is not listed: if the app refuses it, the toolset `actions` must be \
                 enabled."
            ),
        }
    }

    /// How much text a search may have to index.
    pub(in crate::tools) fn text_bytes(&self) -> usize {
        let of_tools = self
            .tools
            .values()
            .map(|tool| tool.whole_description().len());
        of_tools
            .chain(self.passages.iter().map(|passage| passage.text.len()))
            .sum()
    }

    /// The tools and passages that match, the best first.
    pub(in crate::tools) fn search(&self, query: &str) -> Hits<'_> {
        self.index
            .get_or_init(|| search::SearchIndex::of(self.tools.values(), &self.passages))
            .search(&self.passages, query)
    }
}
