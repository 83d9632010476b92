//! Guesses a threshold that a few times k elements of a row reach.
//!
//! ```text
//! from each stride of the row, draw one element, or the best of one vector
//! deal the draws to groups, of which there are a few hundred at most
//! keep the best of each group, as its delegate
//! the guess is the delegate of a given rank, its `place`
//! ```
//!
//! The guess is an entry, so it cuts through ties as it does through distinct values: how many
//! elements reach it hardly depends on the input. `plan` chooses the place so that about one row in
//! a million gets too few, or too many for its list, unless it was built around the fixed places of
//! the draws. Such a row is read again: see [`Source`](crate::params::Source).

use core::array;

use crate::collective::play_off::PlayOff;
use crate::collective::{block, warp};
use crate::data::{Row, block_in_row, greatest, is_first_thread};
use crate::format::Format;
use crate::params::{Guess, PLAYERS};
use crate::sample;
use crate::simt::GlobalPtr;
use crate::simt::shared;
use crate::simt::thread::sync_threads;
use crate::uint::Uint;

#[inline(always)]
pub fn guess<F: Format>(params: Guess) {
    let Guess { source, stride_log, groups, place, .. } = params;
    let (row_number, blocks) = block_in_row();
    let row = source.input.row::<F>(row_number);
    let (play_off, draws) =
        (PlayOff::new(groups, PLAYERS), ((row.len - row.head()) >> stride_log) as u32);
    let PlayOff { player: group, lanes } = play_off;
    let first_card = lanes.member * groups + group;
    let best_in_group = |own| warp::reduce([own], (1, lanes.size), Ord::max)[0];

    let position = |card| sample::position(sample::deal(card, groups, draws), stride_log);
    let cards = (blocks.member * PLAYERS + first_card, blocks.size * PLAYERS, draws);
    let mut delegate = best_in_group(match params.draws_vectors {
        true => max_of::<_, 2>(cards, |cards| best_of_vectors(row, cards.map(position))),
        false => max_of::<_, 4>(cards, |cards| row.elements(cards.map(position))),
    });
    if blocks.size > 1 {
        let maxima =
            params.maxima.cast::<F::Entry>().at(row_number * u64::from(blocks.size * groups));
        if lanes.member == 0 {
            maxima.at((blocks.member * groups + group).into()).store(delegate);
        }
        if !block::is_last(params.tickets.of(row_number), blocks.size) {
            return;
        }
        let load =
            |places: [u32; 8]| places.map(|place| maxima.at(place.into())).map(GlobalPtr::load);
        delegate = best_in_group(max_of((first_card, PLAYERS, blocks.size * groups), load));
    }

    let delegates = shared::buffer::<F::Entry>();
    if lanes.member == 0 {
        delegates.at(group).store(delegate);
    }
    sync_threads(); // Every group's delegate is there.

    // A row with too few draws is short enough for the list to hold all of it.
    let (is_chosen, guess) = match draws < place {
        true => (is_first_thread(), F::Entry::ZERO),
        false => (
            play_off.place(delegate, delegates, groups) + 1 == place && lanes.member == 0,
            delegate,
        ),
    };
    if is_chosen {
        source.guesses.cast().at(row_number).store(guess.max(source.floor::<F>()));
        source.list.set_len(row_number, 0);
        params.sift_tickets.of(row_number).store(0);
    }
}

/// The best element of the aligned vector nearest to each of `positions`.
#[inline(always)]
fn best_of_vectors<F: Format, const N: usize>(row: Row<F>, positions: [u64; N]) -> [F::Entry; N] {
    let indices = positions
        .map(|position| row.head() + position / F::VECTOR_LEN as u64 * F::VECTOR_LEN as u64);
    let vectors = indices.map(|index| row.values().at(index)).map(GlobalPtr::load_vector::<F>);
    array::from_fn(|turn| greatest(row.unpack(vectors[turn], indices[turn])))
}

/// The greatest of the `entries` for every `step`-th number from `first` to `end`, or else 0. It asks
/// for `N` at a time, so that their loads are in flight together.
#[inline(always)]
fn max_of<E: Uint, const N: usize>(
    (mut first, step, end): (u32, u32, u32),
    entries: impl Fn([u32; N]) -> [E; N],
) -> E {
    let mut best = E::ZERO;
    while first < end {
        // A number past the end loads number 0 instead, which is ignored. That takes no branch.
        let numbers: [_; N] = array::from_fn(|turn| first + turn as u32 * step);
        let loaded = entries(numbers.map(|number| if number < end { number } else { 0 }));
        best = best.max(greatest(array::from_fn(|turn| {
            if turn < N && numbers[turn] < end { loaded[turn] } else { E::ZERO }
        })));
        first += N as u32 * step;
    }
    best
}
