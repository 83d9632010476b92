//! Reading rows as entries, and writing winners.

mod batch;
mod piece;
mod place;
mod row;
mod slots;

pub use self::batch::{Batch, greatest, load_wide};
pub use self::place::{
    Team, block_in_long_row, block_in_row, is_first_thread, thread_in_grid, warp_in_block,
};
pub use self::row::Row;
pub use self::slots::Slots;
