//! Selection by one block, from a row or from its list of candidates.
//!
//! ```text
//! while more than a few entries are in the window: narrow it by one digit
//! read the row once more: what is above the window wins, and what is inside is ranked by counting
//! sort the winners, and write them out
//! ```
//! This is radix selection, and needs no fallback. One digit is usually enough for a list, which makes
//! two reads in all, of a row that stays in cache. At worst there are two for every 11 bits of an entry.

use crate::collective::append::SharedList;
use crate::collective::histogram::Choice;
use crate::collective::network::Network;
use crate::collective::play_off::PlayOff;
use crate::collective::tile::Tile;
use crate::collective::window::Window;
use crate::data::{Row, Slots, Team, is_first_thread};
use crate::format::Format;
use crate::params::{BLOCK, Finish, PLAYERS, TILE, WARP};
use crate::simt::register::opaque;
use crate::simt::shared::{self, Mail, SharedPtr};
use crate::simt::thread::{block_idx_x, sync_threads, thread_idx_x};
use crate::uint::Uint;

#[inline(always)]
pub fn finish<F: Format>(params: Finish) {
    let row_number = block_idx_x().into();
    finish_row(params, row_number, params.source.input.row::<F>(row_number));
}

/// Selects from the `row` of the source that has this number.
#[inline(always)]
pub fn finish_row<F: Format>(
    Finish { source, results, sorted }: Finish,
    row_number: u64,
    row: Row<F>,
) {
    let out = || results.slots::<F>(source.input, opaque(row_number));
    let is_kth = results.skipped > 0;
    if is_kth && row.len < source.k {
        return if is_first_thread() {
            out().put_only(F::Entry::ZERO)
        };
    }

    let all = Window::new(source, row);
    let mut window = match is_kth || all.surplus() > 0 {
        true => narrow_to_a_few(row, all),
        false => Window { best: F::Entry::ZERO, len: 0, k: 0, ..all },
    };
    // If the winners are few as well, ranking them all by counting also sorts them.
    let sorts_by_play_off = sorted && !is_kth && all.k + window.surplus() <= PLAYERS.into();
    if sorts_by_play_off {
        window = Window { best: all.best, len: all.k + window.surplus(), k: all.k, ..window };
    }
    let winners = shared::buffer::<F::Entry>();
    let players = split(row, window, (!is_kth && !sorts_by_play_off).then_some(winners));

    let (play_off, above) = (PlayOff::new(window.len as u32, BLOCK), all.k - window.k);
    let own = players.at(play_off.player).load();
    let place = u64::from(play_off.place(own, players, window.len as u32));
    let has_won = play_off.lanes.member == 0 && place < window.k;
    if is_kth {
        return if has_won && place + 1 == window.k {
            out().put_only(own)
        };
    } else if has_won {
        winners.at((above + place) as u32).store(own);
    }
    sync_threads(); // Every winner is there.
    write_out(winners, all.k as u32, sorted && !sorts_by_play_off, results.places as u32, out);
}

#[inline(always)]
fn narrow_to_a_few<F: Format>(row: Row<F>, mut window: Window<F>) -> Window<F> {
    let (warps, mut earlier_len) = (Team::ALONE.warps(), window.len);
    while window.len > PLAYERS.into() {
        // A bucket that holds most of the window is a run of ties, or was stretched by an outlier.
        if 2 * window.len > earlier_len && !window.is_logarithmic && !window.has_one_key() {
            window = window.between(window.extremes(row, warps));
        }
        earlier_len = window.len;
        window = window.narrow(Choice::of(window.count(row, warps), window.k as u32));
    }
    window
}

/// Copies what is above the window to `winners`, if they are wanted. Returns what is inside it,
/// followed by zeros up to [`PLAYERS`] entries.
#[inline(always)]
fn split<F: Format>(
    row: Row<F>,
    window: Window<F>,
    winners: Option<SharedPtr<F::Entry>>,
) -> SharedPtr<F::Entry> {
    let lens = Mail::Pair.open::<u32>();
    let inside = SharedList { entries: shared::buffer::<F::Entry>().at(TILE), len: lens.at(1) };
    inside.entries.at(thread_idx_x()).store_if((thread_idx_x() < PLAYERS).into(), F::Entry::ZERO);
    lens.at(thread_idx_x()).store_if((thread_idx_x() < 2).into(), 0);
    sync_threads(); // Both lists are empty.
    row.for_each_batch(Team::ALONE.warps(), window.worst, |batch| {
        if let Some(entries) = winners {
            SharedList { entries, len: lens }.append(batch, |entry| entry > window.best);
        }
        inside.append(batch, |entry| window.contains(entry));
    });
    sync_threads(); // Both lists are complete.
    inside.entries
}

/// Writes the `len` winners, and pads them to so many `places`.
#[inline(always)]
fn write_out<F: Format>(
    winners: SharedPtr<F::Entry>,
    len: u32,
    sorts: bool,
    places: u32,
    out: impl Fn() -> Slots<F>,
) {
    const EACH: u32 = TILE / BLOCK;
    let sorters = len.div_ceil(EACH).next_power_of_two();
    let tile = Tile::<_, { EACH as usize }> {
        start: winners,
        threads: Team { member: thread_idx_x(), size: sorters.max(WARP) },
    };
    if sorts {
        let mut network = Network::in_block(tile.deal_appended(len, sorters), tile);
        network.sort(sorters);
        network.finish();
    }
    let out = out();
    Team::of_threads(BLOCK).for_each(places.into(), |place| {
        let winner = |place| if sorts { tile.get(place) } else { winners.at(place).load() };
        out.put(place, if place < len.into() { winner(place as u32) } else { F::Entry::ZERO });
    });
}
