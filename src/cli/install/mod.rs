//! `install` and `uninstall`.

mod advice;
mod choose;
mod plan;
mod program;
mod secret;

use std::{
    error::Error,
    io,
    path::{Path, PathBuf},
    process::ExitCode,
};

pub use plan::config_of;

use self::plan::{Asked, Plan};
use super::{
    key_check::Verdict,
    output::{self, Fallible, Outcome},
};
use crate::{
    api,
    config::{Config, Flags},
    install::{App, ConfigFile, Entry, Launch, Saved, Secret},
    util::file::Folders,
};

pub const EXAMPLES: &str = "\
Examples:
  loyaltyvip-mcp install
  loyaltyvip-mcp install claude-desktop
  loyaltyvip-mcp install cursor --toolsets directory,account --read-only
  loyaltyvip-mcp install vscode --config .vscode/mcp.json --demo
  loyaltyvip-mcp install claude-code --url https://loyaltyvip.com/mcp

A second run keeps what is set. To undo a setting, say so: --read-only=false, --toolsets all, --demo=false, --local.";

#[derive(clap::Args)]
pub struct Target {
    #[arg(ignore_case = true, value_parser = choose::names())]
    app: Option<String>,
    /// Edit this file, not the app's usual one
    #[arg(long, value_name = "FILE", requires = "app")]
    config: Option<String>,
    /// Show what would be done, and change nothing
    #[arg(long, requires = "app")]
    print: bool,
}

#[derive(clap::Args)]
pub struct Install {
    #[command(flatten)]
    target: Target,
    /// Connect to the server at this URL instead of launching this program
    #[arg(long, requires = "app")]
    url: Option<String>,
    /// Launch this program, where the entry now connects to a URL
    #[arg(long, conflicts_with = "url")]
    local: bool,
}

impl Target {
    fn path(&self, app: App) -> Fallible<PathBuf> {
        let folders = Folders::of_this_user();
        let path =
            self.config.as_deref().map(|path| folders.expand(path)).or_else(|| app.config_path(&folders));
        Ok(std::path::absolute(path.ok_or("your home folder is not known. Name the file with --config")?)?)
    }
}

pub async fn install(flags: &Flags, Install { target, url, local }: Install) -> Outcome {
    let Some(app) = choose::app("install", target.app.as_deref())? else { return Ok(ExitCode::SUCCESS) };
    let path = target.path(app)?;
    let file = ConfigFile::open(app, &path);
    let old = file.as_ref().ok().and_then(ConfigFile::entry).map(|(_, entry)| entry).unwrap_or_default();
    let plan = plan::make(
        app,
        &old,
        url.map_or(if local { Asked::Local } else { Asked::AsBefore }, Asked::Remote),
        flags,
    )?;
    let snippet = snippet(app, &path, &plan.launch, &plan.config)?;
    let by_hand = |error: &dyn Error| {
        format!(
            "{} was left untouched: {error}.\nFix that and run this again, or paste this into it:\n{snippet}",
            path.display()
        )
    };
    let warning = advice::tool_count_warning(app, &plan.config, &plan.launch).await?;
    if target.print {
        output::tell(format_args!("This goes in {}:", path.display()));
        output::print(&snippet)?;
    } else {
        let mut file = file.map_err(|error| by_hand(&error))?;
        let chosen = secret::choose(app, &plan, old.secret()).await?;
        if let Launch::Local { command, .. } = &plan.launch
            && program::keep(Path::new(command))
                .map_err(|error| format!("this program could not be copied to {command}: {error}"))?
        {
            output::print(format_args!(
                "This program was running from a cache, so it was copied to {command}"
            ))?;
        }
        file.put(&old.clone().launching(app, &plan.launch, &chosen.secret))
            .map_err(|error| by_hand(&error))?;
        report(&file, &path, &file.save().map_err(|error| by_hand(&error))?)?;
        sum_up(app, &old, &plan, &chosen)?;
    }
    warning.iter().for_each(output::tell);
    Ok(ExitCode::SUCCESS)
}

/// What changed, whose key it is, and what to do next.
fn sum_up(app: App, old: &Entry, plan: &Plan, chosen: &secret::Chosen) -> io::Result<()> {
    if old.is_vendors() {
        output::print("It replaces the entry for the vendor's npx server.")?;
    }
    let is_key_replaced = old.secret() != Secret::None && old.secret() != chosen.secret;
    for change in
        plan.changes.iter().map(String::as_str).chain(is_key_replaced.then_some("The key: replaced"))
    {
        output::print(format_args!("  {}", api::key::redact(change, None)))?;
    }
    let narrowing = [
        plan.config.filter.read_only.then(|| "is read-only".to_owned()),
        plan.config.filter.toolset_names().map(|names| format!("has only the toolsets {names}")),
    ];
    let narrowing: Vec<_> = narrowing.into_iter().flatten().collect();
    if !narrowing.is_empty() {
        output::print(format_args!("It {}.", narrowing.join(", and ")))?;
    }
    match &chosen.verdict {
        Some(verdict @ Verdict::Accepted(_)) => output::print(secret::said_of(verdict))?,
        Some(verdict) => output::tell(format_args!("warning: {}", secret::said_of(verdict))),
        None => {}
    }
    output::print(secret::explain(app, &chosen.secret, &plan.config))?;
    let question =
        advice::first_question(&plan.config, chosen.secret != Secret::None || plan.config.is_demo());
    output::print(format_args!(
        "Next: quit {} completely and start it again. Then ask: \"{question}\"",
        app.title()
    ))
}

pub fn uninstall(target: Target) -> Outcome {
    let Some(app) = choose::app("uninstall", target.app.as_deref())? else { return Ok(ExitCode::SUCCESS) };
    let path = target.path(app)?;
    let by_hand = |error: &dyn Error| {
        format!(
            "{} was left untouched: {error}.\nFix that and run this again, or delete the `loyaltyvip` entry yourself.",
            path.display()
        )
    };
    let mut file = ConfigFile::open(app, &path).map_err(|error| by_hand(&error))?;
    if !file.remove().map_err(|error| by_hand(&error))? {
        output::print(format_args!("{} has no `loyaltyvip` entry, so nothing was changed.", path.display()))?;
    } else if target.print {
        output::print(format_args!("This would remove the `loyaltyvip` entry from {}.", path.display()))?;
    } else {
        report(&file, &path, &file.save().map_err(|error| by_hand(&error))?)?;
        output::print(format_args!(
            "Next: restart {}. Backups may hold your key: delete them, or delete the key at {}.",
            app.title(),
            api::KEYS_URL
        ))?;
    }
    Ok(ExitCode::SUCCESS)
}

/// The entry in a file of its own. It is built afresh, so it holds neither our key nor anything else of the user's.
fn snippet(app: App, path: &Path, launch: &Launch, config: &Config) -> Fallible<String> {
    let secret = secret::own_mechanism(app, launch).unwrap_or(Secret::Text("lvip_live_...".to_owned()));
    let mut file = ConfigFile::empty(app, path);
    file.put(&Entry::default().launching(
        app,
        launch,
        if config.is_demo() { &Secret::None } else { &secret },
    ))?;
    Ok(file.text().trim().to_owned())
}

fn report(file: &ConfigFile, path: &Path, saved: &Saved) -> io::Result<()> {
    let path = path.display();
    match saved {
        Saved::Unchanged => {
            output::print(format_args!("{path} is already up to date, so nothing was changed."))
        }
        Saved::Created => output::print(format_args!("Created {path}")),
        Saved::Changed { backup } => {
            let encoding =
                if file.is_oddly_encoded() { "\nIt is now plain UTF-8, which every app reads." } else { "" };
            output::print(format_args!("Changed {path}\nBackup: {}{encoding}", backup.display()))
        }
    }
}
