//! Agreement within a block, and the hand-over from many blocks to the last of them.

use super::warp;
use crate::data::{is_first_thread, warp_in_block};
use crate::params::{WARP, WARPS};
use crate::simt::GlobalPtr;
use crate::simt::shared::Mail;
use crate::simt::thread::{device_fence, sync_threads};
use crate::simt::warp::lane_id;
use crate::uint::Uint;

/// Gives every thread the `value` that the first one works out.
#[inline(always)]
pub fn broadcast(mail: Mail, value: impl FnOnce() -> u64) -> u64 {
    let word = mail.open::<u64>();
    if is_first_thread() {
        word.store(value());
    }
    sync_threads(); // The value is there.
    word.load()
}

/// Whether this block is the last of `count` to arrive, by an atomic counter that started at zero.
/// If so, it sees all that the others wrote before they arrived.
#[inline(always)]
pub fn is_last(tickets: GlobalPtr<u64>, count: u32) -> bool {
    sync_threads(); // The first thread's fence covers the whole block's writes.
    let take_ticket = || {
        device_fence();
        let is_last = tickets.fetch_add(1) + 1 == count.into();
        if is_last {
            device_fence();
        }
        is_last.into()
    };
    count == 1 || broadcast(Mail::IsLast, take_ticket) != 0
}

/// The greatest of each of two values over the block, in every thread. Two calls need a barrier
/// between them.
#[inline(always)]
pub fn max<T: Uint>(values: [T; 2]) -> [T; 2] {
    let of_warps = [0, WARPS].map(|first| Mail::Maxima.open::<T>().at(first));
    let values = warp::reduce(values, (1, WARP), T::max);
    if lane_id() == 0 {
        of_warps.iter().zip(&values).for_each(|(all, &value)| all.at(warp_in_block()).store(value));
    }
    sync_threads(); // Every warp's maxima are there.
    warp::reduce(of_warps.map(|all| all.at(lane_id() % WARPS).load()), (1, WARPS), T::max)
}
