//! `install` and `uninstall`.

mod launch;
mod secret;

use std::{
    error::Error,
    io,
    path::{Path, PathBuf},
    process::ExitCode,
};

use super::output::{self, Fallible, Outcome};
use crate::{
    actions::source::Source,
    api,
    config::{Config, Flags},
    install::{App, ConfigFile, Entry, Launch, Saved, Secret},
    tools::{Fetching, LiveCatalog, Sources, Toolset},
    util::file::Folders,
};

pub const EXAMPLES: &str = "\
Examples:
  loyaltyvip-mcp install claude-desktop
  loyaltyvip-mcp install cursor --toolsets directory,account --read-only
  loyaltyvip-mcp install vscode --config .vscode/mcp.json --demo
  loyaltyvip-mcp install claude-code --url https://loyaltyvip.com/mcp";
/// The API has about 70 actions, of which 7 are built in.
const EXPECTED_LEARNED: usize = 63;

#[derive(clap::Args)]
pub struct Target {
    #[arg(ignore_case = true)]
    app: Option<App>,
    /// Edit this file, not the host's usual one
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
}

impl Target {
    fn path(&self, app: App) -> Fallible<PathBuf> {
        let folders = Folders::of_this_user();
        let path =
            self.config.as_deref().map(|path| folders.expand(path)).or_else(|| app.config_path(&folders));
        Ok(std::path::absolute(path.ok_or("your home folder is not known. Name the file with --config")?)?)
    }
}

pub async fn install(config: &Config, flags: &Flags, Install { target, url }: Install) -> Outcome {
    let Some(app) = target.app else { return list_hosts("install") };
    let path = target.path(app)?;
    let launch = match url {
        Some(url) => launch::remote(app, &url, config, flags)?,
        None => launch::local(config, flags)?,
    };
    let snippet = snippet(app, &path, &launch, config)?;
    let by_hand = |error: &dyn Error| {
        format!(
            "{} was left untouched: {error}.\nMend that and run this again, or paste this into it:\n{snippet}",
            path.display()
        )
    };
    let warning = tool_count_warning(app, config, &launch).await?;
    if target.print {
        output::tell(format_args!("This goes in {}:", path.display()));
        output::print(&snippet)?;
    } else {
        let mut file = ConfigFile::open(app, &path).map_err(|error| by_hand(&error))?;
        let old = file.entry().map(|(_, entry)| entry).unwrap_or_default();
        let secret = secret::choose(app, &launch, old.secret(), config)?;
        file.put(&old.clone().launching(app, &launch, &secret)).map_err(|error| by_hand(&error))?;
        let saved = file.save().map_err(|error| by_hand(&error))?;
        report(&file, &path, &saved)?;
        if old.is_vendors() {
            output::print("It replaces the entry for the vendor's npx server.")?;
        }
        output::print(secret::explain(app, &secret, config))?;
        output::print(format_args!(
            "Next: quit {} completely and start it again. Then ask: \"Which casinos in Nevada have a rewards program?\"",
            app.title()
        ))?;
    }
    warning.iter().for_each(output::tell);
    Ok(ExitCode::SUCCESS)
}

pub fn uninstall(target: Target) -> Outcome {
    let Some(app) = target.app else { return list_hosts("uninstall") };
    let path = target.path(app)?;
    let by_hand = |error: &dyn Error| {
        format!(
            "{} was left untouched: {error}.\nMend that and run this again, or delete the `loyaltyvip` entry yourself.",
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
            "Next: restart {}. Backups may hold your key: delete them, or revoke it at {}.",
            app.title(),
            api::KEYS_URL
        ))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn list_hosts(command: &str) -> Outcome {
    let folders = Folders::of_this_user();
    let found = App::ALL
        .into_iter()
        .filter_map(|app| Some((app, app.config_path(&folders).filter(|path| app.is_present(path))?)));
    let lines: Vec<_> = found.map(|(app, path)| format!("  {:14}  {}", app.id(), path.display())).collect();
    match lines.is_empty() {
        true => output::print(format_args!(
            "No host was found. The known ones are: {}.",
            App::ALL.map(App::id).join(", ")
        ))?,
        false => output::print(format_args!("Hosts found:\n{}", lines.join("\n")))?,
    }
    output::print(format_args!("Next: run `loyaltyvip-mcp {command} HOST`."))?;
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
                if file.is_oddly_encoded() { "\nIt is now plain UTF-8, which every host reads." } else { "" };
            output::print(format_args!("Changed {path}\nBackup: {}{encoding}", backup.display()))
        }
    }
}

/// Also shows that a document given by path can be read. Nothing is fetched.
async fn tool_count_warning(app: App, config: &Config, launch: &Launch) -> Fallible<Option<String>> {
    let sources = Sources { fetching: Fetching::Never, ..config.sources() };
    let library = LiveCatalog::open(crate::tools::tools_and_handlers().0, &sources).await?;
    let catalog = library.current();
    let known = catalog.visible(config.filter).count();
    let will_learn = matches!(launch, Launch::Remote(_)) || matches!(sources.openapi, Source::Url(_));
    let has_learned = catalog.visible(config.filter).any(|(tool, _)| tool.found_in.is_some());
    let shows_learned =
        [Toolset::Player, Toolset::Features].into_iter().any(|toolset| config.filter.has(toolset));
    let count = known + if will_learn && shows_learned && !has_learned { EXPECTED_LEARNED } else { 0 };
    // The limit is shared with the user's other servers, so coming near it is enough.
    Ok(app.tool_limit().filter(|limit| count > limit * 6 / 10).map(|limit| {
        format!(
            "warning: {} may take only {limit} tools from all its servers together, and this one may list {count}. \
             To stay under that limit, run this again with --toolsets directory,account,tax.",
            app.title()
        )
    }))
}
