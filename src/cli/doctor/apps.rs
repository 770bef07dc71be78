//! `doctor`'s check of each host config that it finds.

use std::path::Path;

use super::check::{Check, Status};
use crate::{
    api::key::NoKey,
    install::{App, ConfigFile},
    util::file::Folders,
};

pub fn checks() -> Vec<Check> {
    let folders = Folders::of_this_user();
    let of_app = |app: App| {
        let user = app.config_path(&folders).map(|path| (path, String::new()));
        let project =
            app.project_path().map(|path| (path.to_owned(), format!(" --config {}", path.display())));
        let found = user.into_iter().chain(project).filter(|(path, _)| path.exists());
        found.map(move |(path, option)| {
            check(app, &path, &format!("`loyaltyvip-mcp install {}{option}`", app.id()))
        })
    };
    let checks: Vec<_> = App::ALL.into_iter().flat_map(of_app).collect();
    if checks.is_empty() { vec![Status::Skip.of("hosts", "no host's config was found")] } else { checks }
}

fn check(app: App, path: &Path, install: &str) -> Check {
    let says = |status: Status, what: &str| status.of(&app.id(), format!("{}: {what}", path.display()));
    let reinstall = |status, what| says(status, what).mend(format!("Run {install}."));
    let file = match ConfigFile::open(app, path) {
        Ok(file) => file,
        Err(error) => {
            return says(Status::Fail, &error.to_string()).mend(format!("Correct that, then run {install}."));
        }
    };
    let Some((_, entry)) = file.entry() else {
        return says(Status::Skip, &format!("no entry; {install} adds one"));
    };
    let is_gone = |command: &str| Path::new(command).is_absolute() && !Path::new(command).is_file();
    match entry.key() {
        _ if entry.is_vendors() => reinstall(Status::Warn, "it runs the vendor's npx server"),
        _ if entry.command().is_some_and(is_gone) => {
            reinstall(Status::Fail, "the program that it names does not exist")
        }
        Err(why @ (NoKey::Foreign | NoKey::Damaged | NoKey::Several)) => {
            says(Status::Fail, &format!("its key is unusable: {why}"))
                .mend(format!("Set LOYALTYVIP_API_KEY and run {install}."))
        }
        _ if file.is_oddly_encoded() => {
            reinstall(Status::Warn, "it is not plain UTF-8, which some hosts need")
        }
        _ if file.exposes_key() => reinstall(Status::Warn, "other users can read the key in it"),
        Ok(_) => says(Status::Ok, "installed, with a key"),
        Err(_) => says(Status::Ok, "installed, with no key in the file"),
    }
}
