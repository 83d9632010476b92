//! From a list of winners to results, where the kernel that made the list could not write them.

use crate::data::thread_in_grid;
use crate::format::Format;
use crate::params::{BLOCK, Emit, divide};

#[inline(always)]
pub fn emit<F: Format>(params: Emit) {
    let Emit { source, results, rows } = params;
    let (row, place) = divide(thread_in_grid(BLOCK), results.places);
    if row < rows {
        let place = results.skipped + place;
        results.slots::<F>(source.input, row).put(place, source.listed_row::<F>(row).listed(place));
    }
}
