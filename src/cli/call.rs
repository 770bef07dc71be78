//! `call`.

use std::{
    error::Error,
    io::{self, IsTerminal},
    process::ExitCode,
    sync::Arc,
    time::Duration,
};

use serde_json::Value;
use tracing::level_filters::LevelFilter;

use super::{
    log,
    output::{self, Outcome},
    start,
};
use crate::{
    api::CallState,
    config::Config,
    schema::read,
    tools::{Filter, Limits, Services},
    transport::{MAX_MESSAGE_BYTES, check_limits, stop_signal},
    util::file,
};

pub const EXAMPLES: &str = "\
Examples:
  loyaltyvip-mcp call account_overview --demo
  loyaltyvip-mcp call get_casino '{\"slug\": \"Lantern Bay\"}' --demo
  echo '{\"tax_year\": 2025}' | loyaltyvip-mcp call tax_year_summary --demo";

#[derive(clap::Args)]
pub struct Arguments {
    /// The tool's name, as `tools` lists it
    tool: String,
    /// Its arguments as a JSON object. Left out or `-`, they are read from a pipe or file on stdin
    json: Option<String>,
}

pub async fn run(config: &Config, Arguments { tool, json }: Arguments) -> Outcome {
    log::start(config, LevelFilter::WARN);
    let services = Arc::new(Services {
        max_result_bytes: Some(usize::MAX),
        ..start::services(config, "set it as LOYALTYVIP_API_KEY").await?
    });
    let arguments = match json.as_deref() {
        None if io::stdin().is_terminal() => Value::Null,
        None | Some("-") => parse(&from_stdin().await?)?,
        Some(json) => parse(json)?,
    };
    let call = Arc::new(CallState::new(start::credential(config), config.timeout));
    match services
        .call(
            &tool,
            arguments,
            Limits { narrowing: Filter::EVERYTHING, page_bytes: None },
            &call,
            std::pin::pin!(stop_signal()?),
        )
        .await
    {
        Ok(result) => output::print_json(&result.text)?,
        Err(error) => return Err(services.explain(&tool, &error, &call).trim_end().into()),
    }
    Ok(ExitCode::SUCCESS)
}

async fn from_stdin() -> Result<String, Box<dyn Error>> {
    let hint = tokio::spawn(async {
        tokio::time::sleep(Duration::from_secs(2)).await;
        output::tell("Waiting for the arguments on stdin. To give none, pass {} after the tool's name.");
    });
    let bytes = tokio::task::spawn_blocking(|| file::read_at_most(io::stdin(), MAX_MESSAGE_BYTES)).await?;
    hint.abort();
    Ok(file::decode(&bytes.map_err(|error| format!("stdin: {error}"))?)?)
}

fn parse(json: &str) -> Result<Value, Box<dyn Error>> {
    check_limits(json.as_bytes())?;
    // cmd.exe passes single quotes on.
    let json = json.trim().trim_matches('\'');
    serde_json::from_str(json).or_else(|error| match read::unquoted(json.into()) {
        Value::String(text) if !text.is_empty() => Err(format!(
            r#"the arguments are not JSON ({error}). Give an object such as '{{"state": "NV"}}'"#
        )
        .into()),
        relaxed => Ok(relaxed),
    })
}
