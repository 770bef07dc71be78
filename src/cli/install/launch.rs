//! What an entry launches or connects to, with the settings that were given.

use std::path::PathBuf;

use crate::{
    actions::source::Source,
    cli::output::{self, Fallible},
    config::{Config, Flags, values},
    install::{App, Launch},
};

const SWITCHES: [&str; 3] = ["demo", "read-only", "allow-insecure-upstream"];

pub fn local(config: &Config, flags: &Flags) -> Fallible<Launch> {
    let text = |path: PathBuf| {
        path.into_os_string()
            .into_string()
            .map_err(|path| format!("{} is not valid Unicode; move it", path.display()))
    };
    let mut args = Vec::new();
    for (name, mut value) in flags.given() {
        if SWITCHES.contains(&name.as_str()) {
            args.extend(values::switch(&value)?.then(|| format!("--{name}")));
            continue;
        }
        // The host starts the server in a folder of its own choosing.
        if let ("openapi" | "reference", Ok(Source::File(path))) =
            (name.as_str(), values::source(&value, config.allow_insecure))
        {
            value = text(std::path::absolute(path)?)?;
        }
        args.extend([format!("--{name}"), value]);
    }
    Ok(Launch::Local { command: text(std::env::current_exe()?)?, args })
}

pub fn remote(app: App, url: &str, config: &Config, flags: &Flags) -> Fallible<Launch> {
    if app == App::ClaudeDesktop {
        return Err("Claude Desktop's config has no remote entries. Add the URL in its Settings, under Connectors, or leave out --url".into());
    }
    if config.is_demo() {
        return Err("--demo runs on this machine, so it cannot go with --url. Leave one out".into());
    }
    let carried = ["toolsets", "read-only", "allow-insecure-upstream", "demo"];
    for (name, _) in flags.given().iter().filter(|(name, _)| !carried.contains(&name.as_str())) {
        output::tell(format_args!(
            "warning: --{name} is not carried over, since the remote server's operator sets it."
        ));
    }
    let mut url =
        values::secure_url(url, config.allow_insecure).map_err(|problem| format!("--url: {problem}"))?;
    let narrowing = [
        config.filter.toolset_names().map(|names| format!("toolsets={names}")),
        config.filter.read_only.then(|| "read_only=true".to_owned()),
    ];
    let query: Vec<_> =
        url.query().map(str::to_owned).into_iter().chain(narrowing.into_iter().flatten()).collect();
    url.set_query(Some(query.join("&")).filter(|query| !query.is_empty()).as_deref());
    Ok(Launch::Remote(url))
}
