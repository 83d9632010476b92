//! What the `drtopk` command shares with the library, so that there is one merge and one order.
//! It is no part of the API, and may change in any release.

use drtopk_kernels::key::KeyMap;

pub use super::merge::{Merge, Ranking};
use crate::{Element, Query};

/// The order in which `query` ranks the bits of a `T`.
pub fn key_map<T: Element>(query: Query) -> KeyMap<T::Bits> {
    query.key_map::<T>()
}
