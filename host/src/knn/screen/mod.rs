//! The cheap first pass, which rules out the pairs that cannot reach a query's threshold.
//!
//! `bound` has the test and its proof, and `sums` reads the base. That is enough for `direct` to score
//! a few queries. `quantised` scores many.

mod bound;
mod direct;
mod marks;
mod quantised;
mod sample;
mod sums;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

use self::bound::{Bound, Probe};
use self::marks::{Marks, Passed};
use self::quantised::{Panels, Quantise, Tiles};
use self::sample::{choose_centre, choose_scale};
use self::sums::{Sum, Sums};
use super::Metric;
use super::key::Key;
use super::nearest::Queries;
use super::real::Real;
use super::vectors::Vectors;
use crate::DType;
use crate::cpu::Width;
use crate::plan::knn::{self as tuning, GROUP_QUERIES, MAX_LANES, TILE_QUERIES};

const _: () = assert!(tuning::SCREEN_MAX_DIM <= bound::MAX_DIM);

/// The queries, as the screen needs them.
pub struct Screen {
    bound: Bound,
    /// One after another, and then a register of padding.
    centres: Vec<f32>,
    method: Method,
}

enum Method {
    /// The queries are one group, and each is a centre.
    Direct { probes: Vec<Probe> },
    /// There is one centre. The first thread to need a group makes it.
    Quantised { groups: Vec<OnceLock<(Tiles, Vec<Probe>)>> },
}

#[derive(Default)]
pub struct Scratch {
    images: Vec<f32>,
    panels: Panels,
    sums: Sums,
    limits: Vec<f32>,
    marks: Marks,
}

impl Screen {
    /// What it holds for each element of many queries.
    pub const ELEMENT_BYTES: usize = size_of::<i16>();

    /// A screen for a base that is like `sample`. If it is not, the screen only passes more.
    pub fn new<F: Real>(
        metric: Metric,
        queries: &Queries<F>,
        sample: Vectors,
        is_direct: bool,
    ) -> Self {
        let Queries { count, dim, dtype, .. } = *queries;
        let is_wide = |dtype: DType| dtype.size() >= size_of::<f32>() && dtype != DType::F32;
        let scale = if metric == Metric::L2 { choose_scale(queries, sample) } else { 1.0 };
        let bound = Bound::new(metric, dim, scale, is_wide(dtype) || is_wide(sample.dtype()));
        let (mut centres, method) = if is_direct {
            let mut images = vec![0.0; count * dim];
            let probe = |(query, image)| Probe { length: bound.image(query, image), offset: 0.0 };
            let probes =
                queries.floats.chunks(dim).zip(images.chunks_mut(dim)).map(probe).collect();
            (images, Method::Direct { probes })
        } else {
            let groups = (0..count.div_ceil(GROUP_QUERIES)).map(|_| OnceLock::new()).collect();
            (choose_centre(bound, queries), Method::Quantised { groups })
        };
        centres.extend([0.0; MAX_LANES]);
        Self { bound, centres, method }
    }

    /// Prepares a block of the base, once for all the groups of queries.
    pub fn load<'a>(&'a self, block: Vectors<'a>, scratch: &'a mut Scratch) -> Loaded<'a> {
        let Scratch { images, panels, sums, limits, marks } = scratch;
        let (bound, centres, Vectors { width, rows, dim, .. }) = (self.bound, &self.centres, block);
        let base = base_images(block, bound.scale, images);
        width.run(Sum { metric: bound.metric, dim, base, centres, sums });
        if let Method::Quantised { .. } = self.method {
            width.run(Quantise { bound, dim, base, centre: centres, sums, panels });
        }
        Loaded { screen: self, width, rows, panels, sums, limits, marks }
    }
}

/// A screen, with a block of the base.
pub struct Loaded<'a> {
    screen: &'a Screen,
    width: Width,
    rows: usize,
    panels: &'a Panels,
    sums: &'a Sums,
    /// NaN stands for no limit. No score reaches it, and the query's marks are ignored.
    limits: &'a mut Vec<f32>,
    marks: &'a mut Marks,
}

impl Loaded<'_> {
    /// Each query of a `group`, with the vectors that could reach its `threshold`, unless the screen
    /// cannot tell.
    pub fn scan<F: Real>(
        &mut self,
        queries: &Queries<F>,
        group: usize,
        threshold: impl Fn(usize) -> Key,
    ) -> impl Iterator<Item = (usize, Option<Passed<'_>>)> {
        let (bound, dim, first) = (self.screen.bound, queries.dim, group * GROUP_QUERIES);
        let own = first..queries.count.min(first + GROUP_QUERIES);
        let (tiles, probes) = match &self.screen.method {
            Method::Direct { probes } => (None, probes),
            Method::Quantised { groups } => {
                let centre = &self.screen.centres[..dim];
                let floats = &queries.floats[own.start * dim..own.end * dim];
                let (tiles, probes) = groups[group].get_or_init(|| quantise(bound, floats, centre));
                (Some(tiles), probes)
            }
        };
        let limit = |(&probe, query)| bound.limit(probe, threshold(query)).unwrap_or(f32::NAN);
        self.limits.clear();
        self.limits.extend(probes.iter().zip(own.clone()).map(limit));
        self.mark(tiles);

        let (limits, marks) = (&*self.limits, &*self.marks);
        let passed = move |place: usize| (!limits[place].is_nan()).then(|| marks.row(place));
        own.map(move |query| (query, passed(query - first)))
    }

    #[inline(never)]
    fn mark(&mut self, tiles: Option<&Tiles>) {
        let Self { screen, width, rows, panels, sums, limits, marks } = self;
        let (bound, rows, padded) =
            (screen.bound, *rows, limits.len().next_multiple_of(TILE_QUERIES));
        marks.reset(padded, rows);
        let Some(tiles) = tiles else {
            return width.run(direct::Scan { bound, rows, sums, limits, marks });
        };
        limits.resize(padded, f32::NAN);
        width.run(quantised::Scan { bound, panels, tiles, limits: limits.as_chunks().0, marks });
    }
}

fn quantise<F: Real>(bound: Bound, queries: &[F], centre: &[f32]) -> (Tiles, Vec<Probe>) {
    let queries = queries.chunks(centre.len());
    let (mut tiles, mut image) = (Tiles::new(queries.len(), centre.len()), centre.to_vec());
    let probes = Vec::from_iter(queries.enumerate().map(|(place, query)| {
        let length = bound.image(query, &mut image);
        tiles.set(place, &image, length, centre)
    }));
    (tiles, probes)
}

/// The vectors of `block` times `scale`, as `f32`: in place, or else in `buffer`.
fn base_images<'a>(block: Vectors<'a>, scale: f64, buffer: &'a mut Vec<f32>) -> &'a [f32] {
    if scale == 1.0 {
        return block.floats(Metric::L2, buffer);
    }
    let mut wide = Vec::new();
    buffer.clear();
    for row in 0..block.rows {
        let vector: &[f64] = block.row(row).floats(Metric::L2, &mut wide);
        buffer.extend(vector.iter().map(|it| (it * scale) as f32));
    }
    buffer
}
