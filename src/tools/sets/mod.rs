//! The built-in tools, one file a toolset.

mod account;
mod actions;

pub(super) mod directory;

mod host;

mod player;

mod tax;

use super::{Tool, Toolset};

pub fn built_in() -> Vec<Tool> {
    let sets = [
        (Toolset::Directory, directory::tools()),
        (Toolset::Account, account::tools()),
        (Toolset::Player, player::tools()),
        (Toolset::Tax, tax::tools()),
        (Toolset::Host, host::tools()),
        (Toolset::Actions, actions::tools()),
    ];
    let mut all = Vec::new();
    for (toolset, mut tools) in sets {
        tools.iter_mut().for_each(|tool| tool.toolset = toolset);
        all.append(&mut tools);
    }
    all
}
