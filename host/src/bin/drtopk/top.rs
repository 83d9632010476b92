//! `drtopk top` and `drtopk kth`.

use anyhow::{Result, ensure};
use drtopk::files::{self, Answer, Input, Options};
use drtopk::{Engine, Nan, Query};

use crate::args::{NanRule, SelectArgs};
use crate::cluster::World;
use crate::devices::DeviceChoice;
use crate::failure::usage;
use crate::input::{self, WithFlag};
use crate::output::Subject;
use crate::setup::Setup;

type Select = fn(&mut Engine, &Input, Query, &Options) -> Result<Answer, files::Error>;

pub fn top(args: &SelectArgs, world: &dyn World) -> Result<()> {
    run(args, world, files::top_k)
}

pub fn kth(args: &SelectArgs, world: &dyn World) -> Result<()> {
    ensure!(args.what.k > 0, "kth counts from 1; -k 1 gives the best value");
    run(args, world, files::kth)
}

fn run(args: &SelectArgs, world: &dyn World, select: Select) -> Result<()> {
    let (query, mut place) = (query(args)?, args.place.clone());
    if place.device == DeviceChoice::Auto && args.how.names_a_gpu_method() {
        place.device = DeviceChoice::GpuIfAny;
    }
    let setup = Setup::new(&args.inputs, &place, &args.output, world)?;
    if let Some(writer) = setup.writer.as_ref().filter(|_| args.label.is_some()) {
        writer.check_takes_labels()?;
    }
    let input = input(args)?;
    setup
        .run(args.what.k, Subject::Values, |engine, options| select(engine, &input, query, options))
}

fn query(SelectArgs { what, how, .. }: &SelectArgs) -> Result<Query> {
    let query = if what.smallest { Query::smallest(what.k) } else { Query::largest(what.k) };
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

fn input(args: &SelectArgs) -> Result<Input> {
    let input = match args.generate {
        Some(distribution) => {
            let dtype = args.reading.dtype.unwrap_or(input::DEFAULT_GENERATED);
            let shape = input::generated_shape(dtype, args.len, args.reading.shape.clone())?;
            Input::generated(distribution, dtype, &shape.0, args.seed.unwrap_or(0))
        }
        None => args.dialect.describe(args.reading.describe(Input::files(&args.inputs))),
    };
    Ok(input
        .with(args.what.axis, Input::axis)
        .with(args.name.as_ref(), Input::name)
        .with(args.column.as_ref(), Input::column)
        .with(args.label.as_ref(), Input::label))
}
