//! Pagination: the only code that knows how one of the API's lists continues.
//!
//! LoyaltyVIP documents `limit` and `offset` for its casino directory, and nothing for its other
//! lists. So the style (offsets, page numbers or cursors) is worked out for each list, from the
//! request that was sent, the reply, and whatever the vendor's documents say about the action. The
//! member and parameter names that are recognised here are common conventions. None of them is
//! known to be LoyaltyVIP's.
//!
//! The rule throughout is that a list counts as complete only when something shows it. Otherwise
//! the next page is requested, and if that cannot be done the list is reported as [`Partial`].
//!
//! Start at [`Paginator`]. `page` reads one reply, `strategy` builds the request for the next page,
//! `rows` joins pages without doubling or losing a row, and `walk` is the loop around those three.

mod hints;
mod lists;
mod page;
mod paginator;
mod params;
mod partial;
mod rows;
mod source;
mod strategy;
mod walk;

pub(super) use hints::{is_usual_page_size, may_be_a_hint};
pub use lists::{ReplyList, lists, main_list, select_list};
pub use paginator::{AllRows, Paginator, Remainder};
pub use params::{DocumentedPaging, DocumentedParameter};
pub use partial::{Coverage, Partial};
