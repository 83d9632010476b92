//! `drtopk knn`.

use anyhow::Result;
use drtopk::files::{self, Input};

use crate::args::KnnArgs;
use crate::cluster::World;
use crate::input::WithFlag;
use crate::output::Subject;
use crate::setup::Setup;

pub fn run(args: &KnnArgs, world: &dyn World) -> Result<()> {
    let paths = Vec::from_iter(args.base.iter().chain([&args.query]).cloned());
    let base = (args.reading.describe(Input::files(&args.base)))
        .with(args.name.as_ref(), Input::name)
        .with(args.column.as_ref(), Input::column);
    let queries = Input::file(&args.query)
        .with(args.query_name.as_ref(), Input::name)
        .with(args.query_column.as_ref(), Input::column);
    let setup = Setup::new(&paths, &args.place, &args.output, world)?;
    setup.run(args.k, Subject::Values, |engine, options| {
        files::knn(engine, &base, &queries, args.k, args.metric, options)
    })
}
