//! The command line: its subcommands, and their examples.

mod count;
mod groups;
mod subcommands;
mod values;

use clap::Parser;

pub use self::groups::{
    Dialect, Member, NanRule, Output, OutputFormat, Reading, StatsStyle, Where,
};
pub use self::subcommands::{
    DEFAULT_K, DegreeArgs, GenArgs, InfoArgs, KnnArgs, QuantileArgs, SelectArgs,
};

/// Exact top-k selection at the speed of one read of the data.
#[derive(Parser)]
#[command(
    name = "drtopk",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  drtopk top scores.npy -k 10
  drtopk top distances.npy -k 10 --axis 1 --smallest -o neighbours.npz
  drtopk top tweets.csv --column sentiment --label id -k 10 --smallest
  drtopk kth latencies.f32 -k 1000
  drtopk quantile requests.csv --column ms -p 0.5,0.99
  drtopk knn base.fvecs --query queries.fvecs -k 100 -o truth.ivecs
  drtopk degree edges.txt.gz -k 10
  drtopk top -k 10 --generate uniform --len 2^28 --stats"
)]
pub enum Command {
    /// Print the K largest values, with their indices
    #[command(after_help = "\
Indices count from 0. Among equal values, the lower index wins.

Examples:
  drtopk top scores.npy -k 10                      the ten largest
  drtopk top logits.npy -k 50 --axis -1 -o x.npz   the best 50 of each row
  drtopk top a.f32 b.f32 -k 1e3 --smallest         two raw files as one vector
  seq 1000000 | drtopk top -k 3                    numbers from a pipe
  du -sh * | drtopk top --lines                    as sort -rh | head does
  drtopk top sales.parquet --column price --label sku -k 10
  drtopk top model.safetensors --name wte.weight -k 3 --magnitude
  drtopk top --generate normal --len 2^26 -k 128 --algorithm radix --stats")]
    Top(SelectArgs),

    /// Print only the K-th largest value, with its index
    #[command(after_help = "\
K counts from 1, and indices from 0.

Examples:
  drtopk kth scores.npy -k 1                       the maximum
  drtopk kth logits.npy -k 50 --axis -1            each row's cut-off
  drtopk kth --generate uniform --len 1000001 -k 500001 --smallest")]
    Kth(SelectArgs),

    /// Print exact quantiles, such as the median
    #[command(after_help = "\
Each line has a probability and its quantile. NaN and missing values are left out.

Examples:
  drtopk quantile latencies.f32 -p 0.5,0.9,0.99
  drtopk quantile images.npy -p 0.5 --axis 0 -o median.npz
  drtopk quantile requests.parquet --column ms -p 0.999 --method higher")]
    Quantile(QuantileArgs),

    /// Print each query's K nearest vectors, exactly
    #[command(after_help = "\
Each line has a query's number, a vector's number and their distance. Numbers count from 0.

Examples:
  drtopk knn base.fvecs --query queries.fvecs -k 100 -o truth.ivecs
  drtopk knn embeddings.npy --query question.npy -k 5 --metric cosine")]
    Knn(KnnArgs),

    /// Print the K vertices of a graph that have the most edges
    #[command(after_help = "\
Ids are whole numbers or names. Among equal degrees, the lower id or the name first in byte order wins.
A symmetric matrix counts each edge at both ends.

Examples:
  drtopk degree web-Google.txt.gz -k 10 --direction in
  drtopk degree ratings.csv --columns user,item -k 10")]
    Degree(DegreeArgs),

    /// Write synthetic data to a file
    #[command(after_help = "\
Examples:
  drtopk gen uniform --len 2^28 -o uniform.u32
  drtopk gen normal --shape 256,131072 --dtype f32 --seed 7 -o logits.npy")]
    Gen(GenArgs),

    /// Show an input's format, and its arrays or columns
    #[command(
        after_help = "Examples:\n  drtopk info scores.npy\n  drtopk info dump.bin --dtype f32"
    )]
    Info(InfoArgs),

    /// List the devices that can select
    Devices,

    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(drtopk completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}
