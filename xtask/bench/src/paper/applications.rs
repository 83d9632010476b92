//! The paper's three applications, on files or on synthetic stand-ins for its data.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use drtopk_datasets::{Distribution, Generator, with_scalar};
use rayon::prelude::*;

use super::setup::{SELECTORS, Setup, ks, mean, pipeline, without_and_with};
use crate::array::Array;
use crate::case::Case;
use crate::input::{self, Input};
use crate::report::{Cell, Table};
use crate::{cells, machine};

#[derive(clap::Args)]
#[command(next_help_heading = "Data for the applications: raw files, named by type, as in x.f32")]
pub struct Files {
    /// The distances to a query
    #[arg(long, value_name = "FILE")]
    distances: Option<PathBuf>,
    /// The degree of each vertex
    #[arg(long, value_name = "FILE")]
    degrees: Option<PathBuf>,
    /// The score of each tweet
    #[arg(long, value_name = "FILE")]
    scores: Option<PathBuf>,
}

struct Application {
    name: &'static str,
    smallest: bool,
    stand_in: fn(usize) -> Array,
    /// The paper's mean speed-up for each selector.
    published: [f64; 3],
}

const APPLICATIONS: [Application; 3] = [
    Application {
        name: "Nearest neighbours",
        smallest: true,
        stand_in: distances,
        published: [4.2, 3.3, 127.1],
    },
    Application {
        name: "Greatest degrees",
        smallest: false,
        stand_in: degrees,
        published: [6.7, 4.6, 173.7],
    },
    Application {
        name: "Lowest scores",
        smallest: true,
        stand_in: scores,
        published: [4.8, 4.1, 170.2],
    },
];

pub fn run(setup: &Setup, files: &Files) -> Result<()> {
    let caption = format!(
        "The mean speed-up from delegates, over k. The paper's is a V100S GPU's, on its own data. \
         Ours is the CPU's: {}.",
        machine::cpu()
    );
    let mut headers = ["Application", "Our data", "Length"].map(String::from).to_vec();
    headers
        .extend(SELECTORS.iter().flat_map(|it| [format!("{}: paper", it.name()), "ours".into()]));
    let mut table = Table::new(caption, &headers);

    let files = [&files.distances, &files.degrees, &files.scores];
    for (Application { name, smallest, stand_in, published }, file) in
        APPLICATIONS.into_iter().zip(files)
    {
        let (source, values) = match file {
            Some(path) => {
                let context = || format!("cannot read {}", path.display());
                (path.display().to_string(), read(path).with_context(context)?)
            }
            None => ("synthetic".into(), stand_in(setup.len)),
        };
        let mut speed_ups = SELECTORS.map(|_| Vec::new());
        for k in ks(values.view().len()) {
            let cases = SELECTORS.map(|it| without_and_with(Case { smallest, ..pipeline(k) }, it));
            let times = setup.race(values.view(), cases.concat())?;
            for (selector, speed_ups) in speed_ups.iter_mut().enumerate() {
                speed_ups.push(times.ratio(2 * selector, 2 * selector + 1));
            }
        }
        let figures = published.into_iter().zip(speed_ups).flat_map(|it| [it.0, mean(&it.1)]);
        let figures = figures.map(|it| Cell::fixed(it, 1)).collect();
        table.push([cells![name, source, values.view().len()], figures].concat());
    }
    setup.report.table("paper-applications", &table)
}

fn read(path: &Path) -> Result<Array> {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    let dtype = input::dtype(&extension).map_err(anyhow::Error::msg).context("its extension")?;
    let bytes = fs::read(path)?;
    ensure!(!bytes.is_empty(), "it is empty");
    ensure!(bytes.len() % dtype.size() == 0, "it is not a whole number of {dtype} values");
    Ok(with_scalar!(dtype, T => bytemuck::pod_collect_to_vec::<u8, T>(&bytes).into()))
}

/// Squared distances from one vector to all, for random vectors of SIFT's shape: 128 bytes.
fn distances(len: usize) -> Array {
    const WORDS: usize = 16;
    const BATCH: usize = 1 << 10;
    let generator =
        Generator { distribution: Distribution::Uniform, len: (len * WORDS) as u64, seed: 0 };
    let vectors = |first: usize, count: usize| {
        let mut vectors = vec![[0_u64; WORDS]; count];
        generator.fill((first * WORDS) as u64, vectors.as_flattened_mut());
        vectors.into_iter().map(bytemuck::cast::<_, [u8; 8 * WORDS]>)
    };
    let query: Vec<u8> = vectors(0, 1).flatten().collect();
    let mut distances = vec![0_u32; len];
    distances.par_chunks_mut(BATCH).enumerate().for_each(|(batch, distances)| {
        for (vector, distance) in vectors(batch * BATCH, distances.len()).zip(distances) {
            *distance =
                vector.iter().zip(&query).map(|(a, &b)| u32::from(a.abs_diff(b)).pow(2)).sum();
        }
    });
    distances.into()
}

/// A power law with an exponent of 2.1, which is usual for the links to a web page.
fn degrees(len: usize) -> Array {
    let degree = |uniform: f64| (1.0 - uniform).powf(-1.0 / 1.1) as u32;
    Input::UNIFORM.to_vec(len).into_par_iter().map(degree).collect::<Vec<_>>().into()
}

/// Bell-shaped scores of three decimals. Each comes eight times, as the paper's tweets do.
fn scores(len: usize) -> Array {
    let score = |normal: f64| ((500.0 + 8.0 * (normal - 1e8)).round() / 1000.0) as f32;
    Input::NORMAL.to_vec(len / 8).into_iter().map(score).collect::<Vec<_>>().repeat(8).into()
}
