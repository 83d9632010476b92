//! `drtopk top` and `drtopk kth`.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use drtopk::files::{self, Answer, Input, Options};
use drtopk::{Engine, Nan, Query};

use crate::args::OutputFormat::Lines;
use crate::args::{DEFAULT_K, NanRule, Output, SelectArgs};
use crate::cluster::World;
use crate::devices::DeviceChoice;
use crate::failure::usage;
use crate::input::{self, WithFlag};
use crate::output::Subject;
use crate::setup::Setup;

type Select = fn(&mut Engine, &Input, Query, &Options) -> Result<Answer, files::Error>;

/// Extensions that promise something other than plain text.
const NOT_TEXT: [&str; 10] =
    ["npy", "npz", "ivecs", "ibin", "parquet", "arrow", "gz", "zst", "xz", "bz2"];

pub fn top(args: &SelectArgs, world: &dyn World) -> Result<()> {
    run(args, args.what.k.unwrap_or(DEFAULT_K), world, files::top_k)
}

pub fn kth(args: &SelectArgs, world: &dyn World) -> Result<()> {
    let k = args.what.k.ok_or_else(|| usage("kth needs -k; -k 1 gives the best value"))?;
    ensure!(k > 0, "kth counts from 1; -k 1 gives the best value");
    run(args, k, world, files::kth)
}

fn run(args: &SelectArgs, k: usize, world: &dyn World, select: Select) -> Result<()> {
    let (query, output, mut place) = (query(args, k)?, output(args)?, args.place.clone());
    if place.device == DeviceChoice::Auto && args.how.names_a_gpu_method() {
        place.device = DeviceChoice::GpuIfAny;
    }
    let paths = match args.generate {
        Some(_) => Vec::new(),
        None if args.len.is_some() || args.seed.is_some() => {
            return Err(usage("--len and --seed are for --generate; add it, or leave them out"));
        }
        None => input::or_standard_input(&args.inputs)?,
    };
    let setup = Setup::new(&paths, &place, &output, world)?;
    if let Some(writer) = setup.writer.as_ref().filter(|_| !args.label.is_empty()) {
        writer.check_takes_labels()?;
    }
    let input = input(args, &paths)?;
    let subject = if args.label.is_empty() { Subject::Values } else { Subject::Rows(&args.label) };
    setup.run(k, subject, |engine, options| select(engine, &input, query, options))
}

fn output(SelectArgs { output, lines, .. }: &SelectArgs) -> Result<Output> {
    let extension = output.path.as_deref().and_then(Path::extension).unwrap_or_default();
    match NOT_TEXT.iter().find(|it| *lines && extension.eq_ignore_ascii_case(it)) {
        Some(other) => Err(usage(format!("--lines writes text, not .{other}; rename the output"))),
        None => Ok(Output { to: output.to.or(lines.then_some(Lines)), ..output.clone() }),
    }
}

fn query(SelectArgs { what, how, .. }: &SelectArgs, k: usize) -> Result<Query> {
    let query = if what.smallest { Query::smallest(k) } else { Query::largest(k) };
    let query = query
        .when(what.magnitude, Query::magnitude)
        .when(what.unsorted, Query::unsorted)
        .when(how.no_filter, Query::no_filter)
        .when(how.no_delegates, Query::no_delegates)
        .nan(if what.nan == NanRule::Last { Nan::Last } else { Nan::Greatest })
        .algorithm(how.algorithm)
        .with(how.alpha, Query::alpha)
        .with(how.beta, Query::beta);
    query.validate().map_err(usage)?;
    Ok(query)
}

fn input(args: &SelectArgs, paths: &[PathBuf]) -> Result<Input> {
    let input = match args.generate {
        Some(distribution) => {
            let dtype = args.reading.dtype.unwrap_or(input::DEFAULT_GENERATED);
            let shape = input::generated_shape(dtype, args.len, args.reading.shape.clone())?;
            Input::generated(distribution, dtype, &shape.0, args.seed.unwrap_or(0))
        }
        None => args.dialect.describe(args.reading.describe(Input::files(paths))),
    };
    Ok((args.label.iter().fold(args.member.describe(input), Input::label))
        .with(args.what.axis, Input::axis)
        .when(args.lines, Input::lines))
}
