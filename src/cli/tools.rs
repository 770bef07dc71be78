//! `tools`: takes the settings, and prints the tools that an app would see, as a table or as JSON.
//! With a name, it prints that tool's description and arguments.

use std::process::ExitCode;

use tracing::level_filters::LevelFilter;

use super::{
    log,
    output::{self, Outcome},
    start,
};
use crate::{
    actions::{Basis, FoundIn},
    api::Scope,
    config::Config,
    schema::{Fields, Kind},
    server::listing,
    tools::{Catalog, Tool},
};

pub async fn run(config: &Config, name: Option<String>, as_json: bool) -> Outcome {
    log::start(config, LevelFilter::WARN);
    let services = start::services(config, start::KEY_IN_ENVIRONMENT).await?;
    let catalog = services.catalog.refreshed().await;
    if let Some(name) = name {
        let tool = catalog.find(&name, config.filter)?;
        return if as_json {
            show_as_json(&catalog, &tool, config)
        } else {
            show(&tool)
        };
    }
    let listed = listing::tools(&catalog, config.filter, None);
    let json = serde_json::json!({ "tools": listed }).to_string();
    if as_json {
        output::print_json(&json)?;
        return Ok(ExitCode::SUCCESS);
    }
    let tools = catalog.listed(config.filter);
    let width = tools
        .clone()
        .map(|(tool, _)| tool.name.len())
        .max()
        .unwrap_or(0);
    let row = |[name, toolset, effect, scope, origin, place, basis, title]: [&str; 8]| {
        output::print(format_args!(
            "{name:width$}  {toolset:9}  {effect:6}  {scope:5}  {origin:8}  {place:11}  \
             {basis:20}  {title}"
        ))
    };
    row([
        "TOOL",
        "TOOLSET",
        "EFFECT",
        "SCOPE",
        "ORIGIN",
        "FOUND-IN",
        "EFFECT-FROM",
        "TITLE",
    ])?;
    for (tool, effect) in tools {
        let origin = if tool.found_in.is_none() {
            "built-in"
        } else {
            "learned"
        };
        row([
            &tool.name,
            tool.toolset.name(),
            effect.name(),
            tool.scope.map_or("-", Scope::name),
            origin,
            tool.found_in.map_or("-", FoundIn::name),
            tool.basis.map_or("-", Basis::name),
            &tool.title,
        ])?;
    }
    output::print(format_args!(
        "\n{} tools, {} bytes as an app lists them",
        listed.len(),
        json.len()
    ))?;
    Ok(ExitCode::SUCCESS)
}

fn show_as_json(catalog: &Catalog, tool: &Tool, config: &Config) -> Outcome {
    // Either list leaves out tools that can still be called.
    let lists = [false, true]
        .map(|compact| listing::tools(catalog, config.filter.with_compact(compact), None));
    let listed = lists
        .iter()
        .flatten()
        .find(|listed| listed.name == tool.name);
    output::print_json(&serde_json::to_string(&listed)?)?;
    Ok(ExitCode::SUCCESS)
}

fn show(tool: &Tool) -> Outcome {
    let (name, title, effect) = (&tool.name, &tool.title, tool.effect.name());
    output::print(format_args!(
        "{name}: {title} ({effect})\n\n{}\n\nArguments:",
        tool.whole_description()
    ))?;
    show_arguments(&tool.listed_fields(), "  ")?;
    Ok(ExitCode::SUCCESS)
}

fn show_arguments(fields: &Fields, indent: &str) -> std::io::Result<()> {
    for (name, schema) in &fields.properties {
        output::print(format_args!("{indent}{}", fields.describe(name, schema)))?;
        let item = if let Kind::Array(item) = &schema.kind {
            item
        } else {
            schema
        };
        if let Kind::Object(inner) = &item.kind {
            show_arguments(inner, &format!("{indent}  "))?;
        }
    }
    Ok(())
}
