//! The screen for many queries: inner products of 16-bit integers.
//!
//! One instruction multiplies two dimensions of each lane and adds them, so a register does twice the
//! work of one of `f32`. A *word* here is those two: one from each half of a vector. Each vector has
//! its own step, which gives them all the same length.

use fearless_simd::prelude::*;

use super::bound::{Bound, LENGTH, Probe, Terms};
use super::marks::Marks;
use super::sums::{Sums, load};
use crate::Metric;
use crate::cpu::{Kernel, transpose};
use crate::plan::knn::{MAX_LANES, PANEL_REGISTERS, TILE_QUERIES};

/// Adding this to a small float rounds it to an integer, which is then the low bits of the sum.
const ROUNDER: f32 = (3 << 22) as f32;
const CACHE_LINE_BYTES: usize = 64;

/// A group of queries, in tiles. A tile has each word of its queries side by side.
pub struct Tiles {
    words: Vec<[u32; TILE_QUERIES]>,
    steps: Vec<[f32; TILE_QUERIES]>,
}

impl Tiles {
    pub fn new(queries: usize, dim: usize) -> Self {
        let tiles = queries.div_ceil(TILE_QUERIES);
        Self {
            words: vec![[0; TILE_QUERIES]; tiles * dim.div_ceil(2)],
            steps: vec![[0.0; TILE_QUERIES]; tiles],
        }
    }

    /// Takes the `image` of a query. The query itself has this `length`.
    pub fn set(&mut self, query: usize, image: &[f32], length: f64, centre: &[f32]) -> Probe {
        let offsets = || image.iter().zip(centre).map(|(&y, &c)| f64::from(y) - f64::from(c));
        let probe = Probe { length, offset: offsets().map(|it| it * it).sum::<f64>().sqrt() };
        let (tile, place) = (query / TILE_QUERIES, query % TILE_QUERIES);
        self.steps[tile][place] = probe.step();

        let (half, factor) = (image.len().div_ceil(2), f64::from(probe.step()).recip());
        let mut integers = offsets().map(|it| ((it * factor) as f32 + ROUNDER).to_bits() & 0xffff);
        for shift in [0, 16] {
            for (word, integer) in self.words[tile * half..][..half].iter_mut().zip(&mut integers) {
                word[place] |= integer << shift;
            }
        }
        probe
    }
}

/// A block of base vectors, in panels. A panel has a column of steps, one of biases, and then one for
/// each word.
#[derive(Default)]
pub struct Panels {
    buffer: Vec<u32>,
    /// They start on a cache line, so that no load spans two.
    start: usize,
}

impl Panels {
    const TERM_COLUMNS: usize = 2;

    fn resize(&mut self, len: usize) -> &mut [u32] {
        let spare = CACHE_LINE_BYTES / size_of::<u32>();
        self.buffer.resize(len + spare, 0);
        self.start = self.buffer.as_ptr().align_offset(CACHE_LINE_BYTES).min(spare);
        self.buffer.truncate(self.start + len);
        &mut self.buffer[self.start..]
    }
}

/// Fills `panels` with the images in `base`.
pub struct Quantise<'a> {
    pub bound: Bound,
    pub dim: usize,
    pub base: &'a [f32],
    pub centre: &'a [f32],
    pub sums: &'a Sums,
    pub panels: &'a mut Panels,
}

impl Kernel for Quantise<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        match self.bound.metric {
            Metric::L2 => self.fill::<S, true>(simd),
            Metric::InnerProduct | Metric::Cosine => self.fill::<S, false>(simd),
        }
    }
}

impl Quantise<'_> {
    #[inline(always)]
    fn fill<S: Simd, const L2: bool>(self, simd: S) {
        let Self { bound, dim, base, centre, sums, panels } = self;
        let (lanes, len, half) = (S::f32s::LEN, PANEL_REGISTERS * S::f32s::LEN, dim.div_ceil(2));
        let (zero, panel_words) = (S::u32s::splat(simd, 0), (Panels::TERM_COLUMNS + half) * len);
        let rows = base.len() / dim;
        let panels = panels.resize(rows.div_ceil(len) * panel_words);
        // The words of a register's worth of vectors, before they are transposed.
        let mut squares = vec![zero; half.next_multiple_of(lanes)];

        for (number, panel) in panels.chunks_exact_mut(panel_words).enumerate() {
            let (terms, words) = panel.split_at_mut(Panels::TERM_COLUMNS * len);
            for lane in (0..len).step_by(lanes) {
                let first = number * len + lane;
                let Terms { length, step, bias } = sums.terms(simd, bound, 0, first);
                step.to_bits().store_slice(&mut terms[lane..][..lanes]);
                bias.to_bits().store_slice(&mut terms[len + lane..][..lanes]);

                let factors = S::f32s::splat(simd, LENGTH) / length;
                for row in 0..rows.saturating_sub(first).min(lanes) {
                    let onward = &base[(first + row) * dim..];
                    round::<S, L2>(simd, onward, centre, half, factors[row], &mut squares, row);
                }
                for (square, out) in squares.chunks_exact(lanes).zip(words.chunks_mut(lanes * len))
                {
                    let mut buffers = [[zero; MAX_LANES]; 2];
                    buffers[0][..lanes].copy_from_slice(square);
                    for (column, words) in transpose(&mut buffers).iter().enumerate() {
                        // The last square may reach past the last word.
                        let start = column * len + lane;
                        if let Some(out) = out.get_mut(start..start + lanes) {
                            words.store_slice(out);
                        }
                    }
                }
            }
        }
    }
}

/// Writes the words of the vector at the start of `base` to one `row` of each square.
///
/// The last loads run on past the end of each `half`. Of what they find there, only the last half-word
/// of an odd dimension is kept, and the queries have zero in that place.
#[inline(always)]
fn round<S: Simd, const L2: bool>(
    simd: S,
    base: &[f32],
    centre: &[f32],
    half: usize,
    factor: f32,
    squares: &mut [S::u32s],
    row: usize,
) {
    let (lanes, factor) = (S::f32s::LEN, S::f32s::splat(simd, factor));
    let whole = squares.len() - lanes;
    let (others, last) = squares.split_at_mut(whole);
    let [low, high, low_centre, high_centre] = [base, &base[half..], centre, &centre[half..]];
    let registers = |floats| <[f32]>::chunks_exact(floats, lanes);
    let halves = registers(low).zip(registers(high));
    let centres = registers(low_centre).zip(registers(high_centre));
    for ((x, c), square) in halves.zip(centres).zip(others.chunks_exact_mut(lanes)) {
        let x = [S::f32s::from_slice(simd, x.0), S::f32s::from_slice(simd, x.1)];
        let c = [S::f32s::from_slice(simd, c.0), S::f32s::from_slice(simd, c.1)];
        square[row] = words::<S, L2>(x, c, factor);
    }
    let x = [load(simd, low, whole), load(simd, high, whole)];
    let c = [load(simd, low_centre, whole), load(simd, high_centre, whole)];
    last[row] = words::<S, L2>(x, c, factor);
}

/// The words of X, from a register of each half of x and of c.
#[inline(always)]
fn words<S: Simd, const L2: bool>(x: [S::f32s; 2], c: [S::f32s; 2], factor: S::f32s) -> S::u32s {
    let [low, high] = if L2 { [x[0] - c[0], x[1] - c[1]] } else { x };
    low.mul_add(factor, ROUNDER).to_bits() & 0xffff | high.mul_add(factor, ROUNDER).to_bits() << 16
}

/// Marks the vectors of `panels` that reach each query's limit.
pub struct Scan<'a> {
    pub bound: Bound,
    pub panels: &'a Panels,
    pub tiles: &'a Tiles,
    pub limits: &'a [[f32; TILE_QUERIES]],
    pub marks: &'a mut Marks,
}

impl Kernel for Scan<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { bound, panels, tiles, limits, marks } = self;
        let (lanes, len) = (S::f32s::LEN, PANEL_REGISTERS * S::f32s::LEN);
        let words = tiles.words.len() / tiles.steps.len();
        let panels =
            panels.buffer[panels.start..].chunks_exact((Panels::TERM_COLUMNS + words) * len);

        for (number, panel) in panels.enumerate() {
            let (terms, panel) = panel.split_at(Panels::TERM_COLUMNS * len);
            let terms: &[f32] = bytemuck::cast_slice(terms);
            let tiles = tiles.words.chunks_exact(words).zip(tiles.steps.iter().zip(limits));
            for (tile, (words, (steps, limits))) in tiles.enumerate() {
                let sums = multiply(simd, panel, words, bound.integer_margin);
                for query in 0..TILE_QUERIES {
                    let mut bits = 0;
                    for (register, sum) in sums[query].iter().enumerate() {
                        let lane = register * lanes;
                        let step = S::f32s::from_slice(simd, &terms[lane..][..lanes]);
                        let bias = S::f32s::from_slice(simd, &terms[len + lane..][..lanes]);
                        let sum: S::f32s = sum.to_float();
                        let score = (sum * step).mul_add(steps[query], bias);
                        bits |= score.simd_ge(limits[query]).to_bitmask() << lane;
                    }
                    marks.set(tile * TILE_QUERIES + query, number * len, len, bits);
                }
            }
        }
    }
}

/// `start` plus the inner product of each query of a tile with each vector of a panel.
#[inline(always)]
fn multiply<S: Simd>(
    simd: S,
    panel: &[u32],
    tile: &[[u32; TILE_QUERIES]],
    start: i32,
) -> [[S::i32s; PANEL_REGISTERS]; TILE_QUERIES] {
    let lanes = S::u32s::LEN;
    let mut sums = [[S::i32s::splat(simd, start); PANEL_REGISTERS]; TILE_QUERIES];
    for (column, words) in panel.chunks_exact(PANEL_REGISTERS * lanes).zip(tile) {
        for query in 0..TILE_QUERIES {
            let word: S::i16s = S::u32s::splat(simd, words[query]).bitcast();
            for register in 0..PANEL_REGISTERS {
                let base = S::u32s::from_slice(simd, &column[register * lanes..][..lanes]);
                sums[query][register] += word.pairwise_dot_product(base.bitcast::<S::i16s>());
            }
        }
    }
    sums
}
