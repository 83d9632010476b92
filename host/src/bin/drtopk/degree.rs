//! `drtopk degree`.

use anyhow::Result;
use drtopk::files::{self, Input};

use crate::args::DegreeArgs;
use crate::cluster::World;
use crate::input::{self, WithFlag};
use crate::output::Subject;
use crate::setup::Setup;

pub fn run(args: &DegreeArgs, world: &dyn World) -> Result<()> {
    let paths = input::or_standard_input(args.edges.as_slice())?;
    let edges = (args.dialect.describe(Input::files(&paths)))
        .with(args.from, Input::format)
        .with(args.columns.as_ref(), |edges, [from, to]| edges.columns(from, to));
    let setup = Setup::new(&paths, &args.place, &args.output, world)?;
    setup.run(args.k, Subject::Vertices, |engine, options| {
        files::degree(engine, &edges, args.k, args.direction, options)
    })
}
