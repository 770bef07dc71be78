//! Narrows the catalog to what a caller may use. A tool goes in, and out comes whether it is
//! hidden, and why.

use std::fmt;

use super::{Tool, Toolset};
use crate::{api::Effect, util::text};

/// Which tools a caller has. Filters combine only by narrowing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Filter {
    toolsets: u16,
    pub read_only: bool,
    /// Learned tools are left out of the list, and can still be called.
    pub compact: bool,
}

impl Filter {
    pub const EVERYTHING: Self = Self {
        toolsets: (1 << Toolset::ALL.len()) - 1,
        read_only: false,
        compact: false,
    };

    /// From names separated by commas or spaces. An empty list narrows nothing.
    pub fn of_toolsets(names: &str) -> Result<Self, String> {
        let mut toolsets = 0;
        for name in text::list(names) {
            let named = Toolset::ALL
                .into_iter()
                .find(|toolset| name.eq_ignore_ascii_case(toolset.name()));
            if let Some(toolset) = named {
                toolsets |= toolset.bit();
            } else if name.eq_ignore_ascii_case("all") {
                toolsets |= Self::EVERYTHING.toolsets;
            } else {
                let valid = Toolset::ALL.map(Toolset::name).join(", ");
                return Err(format!(
                    "`{}` is not a toolset. The valid ones are: {valid}",
                    text::clip(name, 40)
                ));
            }
        }
        if toolsets == 0 {
            return Ok(Self::EVERYTHING);
        }
        Ok(Self {
            toolsets,
            ..Self::EVERYTHING
        })
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            toolsets: self.toolsets & other.toolsets,
            read_only: self.read_only || other.read_only,
            compact: self.compact || other.compact,
        }
    }

    pub fn with_compact(self, compact: bool) -> Self {
        Self { compact, ..self }
    }

    /// The enabled toolsets as `--toolsets` takes them, unless all are.
    pub fn toolset_names(self) -> Option<String> {
        if self.toolsets == Self::EVERYTHING.toolsets {
            return None;
        }
        let enabled = Toolset::ALL
            .into_iter()
            .filter(|toolset| self.has(*toolset));
        Some(enabled.map(Toolset::name).collect::<Vec<_>>().join(","))
    }

    pub fn has(self, toolset: Toolset) -> bool {
        self.toolsets & toolset.bit() != 0
    }

    /// In compact mode, a model reaches the learned tools of any toolset only through
    /// `read_action` and `find_actions`.
    fn needs_for_unlisted_tools(self, tool: &Tool) -> bool {
        let learned_toolsets = [
            Toolset::Player,
            Toolset::Tax,
            Toolset::Host,
            Toolset::Features,
        ];
        self.compact
            && tool.toolset == Toolset::Actions
            && tool.effect == Effect::Read
            && learned_toolsets
                .into_iter()
                .any(|toolset| self.has(toolset))
    }

    pub(super) fn check(self, tool: &Tool, effect: Effect) -> Result<(), Hidden> {
        if !self.has(tool.toolset) && !self.needs_for_unlisted_tools(tool) {
            Err(Hidden::Toolset(tool.toolset))
        } else if self.read_only && effect != Effect::Read {
            Err(Hidden::ReadOnly)
        } else {
            Ok(())
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Hidden {
    Toolset(Toolset),
    ReadOnly,
}

impl fmt::Display for Hidden {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Toolset(toolset) => write!(
                f,
                "its toolset, `{}`, is not enabled. To use it, add that to --toolsets (or to \
                 `toolsets` in the server's URL)",
                toolset.name()
            ),
            Self::ReadOnly => f.write_str(
                "the server is read-only, and this is not known to be a read. \
                 To use it, remove --read-only (or `read_only` from the server's URL)",
            ),
        }
    }
}
