//! The public directory of casinos and programs: a typed name, slug or id goes in, and the API's
//! record or a [`LookupError`] with the candidates comes out.
//!
//! `indexes` fetches the rows, `index` indexes them, and `tally` and `matching` rank them
//! against a name. `lookup`, `program`, `listing` and `suggest` put those together for a call.

mod candidate;
mod failure;
mod index;
mod indexes;
mod listing;
mod lookup;
mod matching;
mod program;
mod state;
mod suggest;
mod tally;
mod wanted;

pub use candidate::{Directory, rows_in};
pub use failure::LookupError;
pub use indexes::Indexes;
pub use listing::{Attribute, Listing, Similar};
pub use lookup::{FoundRecord, RecordFinder};
pub use state::State;
pub use wanted::Wanted;
