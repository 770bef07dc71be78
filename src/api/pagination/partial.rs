//! Whether all of a list was read, and the words for telling a caller when it was not.

use std::fmt;

use crate::api::ApiError;

/// A list is followed for at most this many requests.
pub(super) const MAX_PAGES: usize = 500;
/// The rows of one list are held in memory together, up to this size.
pub(super) const MAX_BYTES: usize = 20 << 20;

#[derive(Debug, Clone, Default)]
pub enum Coverage {
    #[default]
    Complete,
    /// Nothing suggests that rows are missing, except that there are exactly this many.
    UsualLength(usize),
    Partial(Partial),
}

impl Coverage {
    pub fn partial(&self) -> Option<&Partial> {
        match self {
            Self::Partial(partial) => Some(partial),
            _ => None,
        }
    }

    pub fn note(&self) -> Option<String> {
        let Self::UsualLength(rows) = self else {
            return None;
        };
        Some(format!(
            "The API sent exactly {rows} rows, which is a usual cap, and no way to ask for more is \
             known. If there should be more, they are missing here: check at loyaltyvip.com."
        ))
    }
}

#[derive(Debug, Clone)]
pub struct Partial {
    pub rows: usize,
    /// The rows in the whole list, if the API said.
    pub total: Option<usize>,
    pub(super) cause: Cause,
}

#[derive(Debug, Clone)]
pub(super) enum Cause {
    /// The caller gave this parameter to cap the rows.
    Limit(String),
    /// The caller gave a parameter that starts past the first row.
    LateStart,
    NoWayToContinue,
    ListChanged,
    PageFailed(ApiError),
    ListMissing,
    Deadline,
    TooManyPages,
    TooLarge,
}

impl Cause {
    /// The API's message, if it turned down this very request.
    pub fn refusal(&self) -> Option<&str> {
        match self {
            Self::PageFailed(error) => error.as_refusal(),
            _ => None,
        }
    }
}

impl Partial {
    /// For rows that the caller's `limit` has cut.
    pub fn capped(rows: usize, total: Option<usize>) -> Self {
        let cause = Cause::Limit("limit".to_owned());
        Self { rows, total, cause }
    }

    /// Whether another try might read more of the list.
    pub fn is_transient(&self) -> bool {
        matches!(
            self.cause,
            Cause::ListChanged | Cause::PageFailed(_) | Cause::ListMissing | Cause::Deadline
        )
    }
}

impl fmt::Display for Partial {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        const NARROW: &str = "narrow the request with the tool's own filters, such as a year";
        match self.total {
            Some(total) if total > self.rows => {
                write!(
                    f,
                    "The API has, or may have, more rows: only {} were read of a stated total of {total}",
                    self.rows
                )?;
            }
            _ => write!(
                f,
                "The API may have more rows than the {} that were read",
                self.rows
            )?,
        }
        f.write_str(", because ")?;
        match &self.cause {
            Cause::Limit(name) => write!(f, "`{name}` capped them. For all rows, leave it out."),
            Cause::LateStart => f.write_str(
                "the request starts past the first row. For all rows, leave out its offset, page \
                 or cursor.",
            ),
            Cause::NoWayToContinue => {
                write!(f, "the API gave no further page. For the rest, {NARROW}.")
            }
            Cause::ListChanged => write!(
                f,
                "the list changed, or changed its order, between pages. Try again, or {NARROW}."
            ),
            Cause::PageFailed(error) => {
                write!(f, "a later page failed ({error}). Try again, or {NARROW}.")
            }
            Cause::ListMissing => {
                write!(
                    f,
                    "a later page came without the list. Try again, or {NARROW}."
                )
            }
            Cause::Deadline => write!(f, "time ran out. Raise --timeout, or {NARROW}."),
            Cause::TooManyPages => {
                write!(
                    f,
                    "the limit of {MAX_PAGES} pages was reached. For the rest, {NARROW}."
                )
            }
            Cause::TooLarge => write!(
                f,
                "the limit of {} MiB was reached. For the rest, {NARROW}.",
                MAX_BYTES >> 20
            ),
        }
    }
}
