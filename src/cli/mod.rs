//! Takes the process's arguments and environment, runs the command that they name, and gives the
//! exit code. Each command has a module of its own.

mod call;
mod doctor;
mod export;
mod http;
mod install;
mod key_check;
mod log;
mod output;
mod start;
mod stdio;
mod tools;

use std::{ffi::OsString, process::ExitCode};

use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};

use self::output::Outcome;
use crate::{
    api::key,
    config::{self, Config, Flags, HttpFlags},
    tools::worker,
};

const BINARY: &str = env!("CARGO_PKG_NAME");
const USAGE_ERROR: u8 = 2;
const EXAMPLES: &str = "\
Examples:
  loyaltyvip-mcp install                     Set up an app, such as Claude Desktop
  loyaltyvip-mcp doctor                      Find out why it does not work
  loyaltyvip-mcp http --demo                 Try it without an account
  loyaltyvip-mcp call search_casinos state=Nevada --demo

The API key is read from LOYALTYVIP_API_KEY, or else from the file that \
LOYALTYVIP_API_KEY_FILE names.
Create one at https://loyaltyvip.com/dashboard/developer.";

/// The MCP server for LoyaltyVIP: casino loyalty records and a public casino directory
#[derive(Parser)]
#[command(name = BINARY, version, after_help = EXAMPLES, args_override_self = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Subcommand)]
enum Command {
    /// Serve MCP on stdin and stdout, as an app launches it (the default)
    Stdio,
    /// Serve MCP over Streamable HTTP at /mcp
    #[command(after_help = http::EXAMPLES)]
    Http(Box<HttpFlags>),
    /// List the tools as an app would see them, or show one
    Tools {
        /// A tool whose description and arguments to show
        name: Option<String>,
        #[command(flatten)]
        format: AsJson,
    },
    /// Call one tool and print its whole result
    #[command(after_help = call::EXAMPLES)]
    Call(call::CallArguments),
    /// Print the known actions as an OpenAPI document, to review and then pin with --openapi
    #[command(after_help = export::EXAMPLES)]
    ExportActions,
    /// Check settings, network, key and each app's setup, and say how to fix each fault
    Doctor(AsJson),
    /// Set up an app to use this server; without APP, choose from the apps found
    #[command(after_help = install::EXAMPLES)]
    Install(install::Install),
    /// Remove this server from an app
    Uninstall(install::Target),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
struct AsJson {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// Runs the command that the process's arguments name.
pub fn run() -> ExitCode {
    output::hide_panic_messages();
    if std::env::args_os().skip(1).eq([worker::ARGUMENT]) {
        return worker::serve();
    }
    let parsed = command()
        .try_get_matches_from(arguments())
        .and_then(|matches| Cli::from_arg_matches(&matches));
    let cli = match parsed {
        Ok(cli) => cli,
        Err(error) if key::appears_in(&error.to_string(), None) => {
            output::error(format_args!(
                "a key is not an argument, since arguments show in process lists. Set {}",
                key::VARIABLE
            ));
            return ExitCode::from(USAGE_ERROR);
        }
        Err(error) => error.exit(),
    };
    on_a_runtime(cli).unwrap_or_else(|error| {
        output::error(&error);
        if error.is::<config::Invalid>() || error.is::<output::Usage>() {
            ExitCode::from(USAGE_ERROR)
        } else {
            ExitCode::FAILURE
        }
    })
}

fn command() -> clap::Command {
    Cli::command()
        .mut_args(config::with_variable)
        .mut_subcommand("http", |http| http.mut_args(config::with_variable))
}

/// The process's arguments, less those meant for a runner such as npx. A config for the vendor's
/// server, with only its command changed, still passes them.
fn arguments() -> Vec<OsString> {
    let given: Vec<_> = std::env::args_os().collect();
    let texts: Option<Vec<_>> = given
        .iter()
        .skip(1)
        .map(|argument| argument.to_str())
        .collect();
    let (Some(program), Some(texts)) = (given.first(), texts) else {
        return given;
    };
    // To `call`, the package's name is text like any other.
    if texts.contains(&"call") {
        return given;
    }
    let mut arguments = vec![program.clone()];
    arguments.extend(
        config::own_arguments(&texts)
            .into_iter()
            .map(OsString::from),
    );
    arguments
}

fn on_a_runtime(cli: Cli) -> Outcome {
    // One caller needs one thread, and so does one core.
    let is_parallel = matches!(cli.command, Some(Command::Http(_)))
        && std::thread::available_parallelism()?.get() > 1;
    let mut builder = if is_parallel {
        tokio::runtime::Builder::new_multi_thread()
    } else {
        tokio::runtime::Builder::new_current_thread()
    };
    // A call is several short tasks. At the default of 61, new I/O keeps cutting in on a batch,
    // which costs more CPU.
    builder.event_interval(255);
    let runtime = builder.enable_all().build()?;
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        runtime.block_on(dispatch(cli))
    }));
    // A name lookup that hangs must not hold up the exit.
    runtime.shutdown_background();
    log::flush();
    outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

async fn dispatch(Cli { command, flags }: Cli) -> Outcome {
    let config = Config::read(&flags);
    match command.unwrap_or(Command::Stdio) {
        Command::Stdio => stdio::run(&config?).await,
        Command::Http(hosting) => {
            let config = config?;
            http::run(&config, hosting.read(&config)?).await
        }
        Command::Tools { name, format } => tools::run(&config?, name, format.json).await,
        Command::Call(arguments) => call::run(&config?, arguments).await,
        Command::ExportActions => export::run(&config?).await,
        Command::Doctor(AsJson { json }) => doctor::run(config, json).await,
        Command::Install(arguments) => {
            // The entry has settings of its own, but those given must be valid by themselves.
            config?;
            install::install(&flags, arguments).await
        }
        Command::Uninstall(target) => install::uninstall(target),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut self::command(), BINARY, &mut script);
            output::print(String::from_utf8(script)?.trim_end())?;
            Ok(ExitCode::SUCCESS)
        }
    }
}
