//! `drtopk quantile`.

use anyhow::Result;
use drtopk::Quantiles;
use drtopk::files::{self, Input};

use crate::args::QuantileArgs;
use crate::cluster::World;
use crate::devices::DeviceChoice;
use crate::failure::usage;
use crate::input::{self, WithFlag};
use crate::output::Subject;
use crate::setup::Setup;

pub fn run(args: &QuantileArgs, world: &dyn World) -> Result<()> {
    let QuantileArgs { probabilities, place, output, .. } = args;
    if !matches!(place.device, DeviceChoice::Auto | DeviceChoice::Cpu) {
        return Err(usage("quantile runs on the CPU; leave out --device"));
    }
    let paths = input::or_standard_input(&args.inputs)?;
    let setup = Setup::new(&paths, place, output, world)?;
    setup.writer.iter().try_for_each(|writer| writer.check_takes_values())?;
    let input = args.dialect.describe(args.reading.describe(Input::files(&paths)));
    let input = args.member.describe(input).with(args.axis, Input::axis);
    let wanted = Quantiles::new(probabilities).method(args.method).skip_nan();
    setup.run(probabilities.len(), Subject::Quantiles(probabilities), |engine, options| {
        files::quantiles(engine, &input, wanted, options)
    })
}
