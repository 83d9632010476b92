//! `drtopk top` and `drtopk kth`.

use anyhow::Result;
use drtopk::internal::names_method;
use drtopk::{Algorithm, Nan, Query};
use drtopk_datasets::{Kind, with_scalar};

use crate::args::{NanRule, SelectArgs, What};
use crate::cluster::Cluster;
use crate::devices::DeviceChoice;
use crate::failure::usage;
use crate::input::{self, ChosenColumn, Inputs};
use crate::job::Job;
use crate::output::Listing;
use crate::select::{Goal, Request};
use crate::shards;

pub fn run(args: &SelectArgs, goal: Goal, cluster: &dyn Cluster) -> Result<()> {
    let request = request(args, goal)?;
    let mut place = args.place.clone();
    let suits_gpu = names_method(request.query) && args.how.algorithm != Algorithm::Heap;
    if place.device == DeviceChoice::Auto && suits_gpu {
        place.device = DeviceChoice::GpuIfAny;
    }
    let job = Job::start(&args.inputs, &place, &args.output, cluster)?;
    let (axis, has_labels) = (args.what.axis, args.label.is_some());
    if let Some(writer) = job.writer.as_ref().filter(|_| has_labels) {
        writer.check_takes_labels()?;
    }
    let whole = if axis.is_some() { "each slice" } else { "the input" };

    match shards::open(args, cluster)? {
        Inputs::Arrays(arrays) => job.run(request, input::bytes(&arrays), whole, |selector| {
            with_scalar!(arrays[0].dtype, T => selector.select::<T>(arrays, axis).map(Listing::from))
        }),
        Inputs::Columns(columns) => {
            let kind = columns.first().map_or(Kind::Written, ChosenColumn::kind);
            let job = job.noting(columns.iter().flat_map(|column| column.table.notes()));
            job.run(request, None, whole, |selector| {
                let (leaders, len) = selector.select_columns(columns)?;
                Ok(Listing::of_rows(leaders, &kind, has_labels, len))
            })
        }
    }
}

fn request(args: &SelectArgs, goal: Goal) -> Result<Request> {
    let SelectArgs { what, how, .. } = args;
    if goal == Goal::Kth && what.k == 0 {
        anyhow::bail!("kth counts from 1; -k 1 gives the best value");
    }
    let k = usize::try_from(what.k).unwrap_or(usize::MAX);
    let order = if what.smallest { Query::smallest(k) } else { Query::largest(k) };
    let order = order.nan(if what.nan == NanRule::Last { Nan::Last } else { Nan::Greatest });
    let order = if what.magnitude { order.magnitude() } else { order };

    let mut query = order.algorithm(how.algorithm);
    query = how.alpha.map_or(query, |alpha| query.alpha(alpha));
    query = how.beta.map_or(query, |beta| query.beta(beta));
    query = if how.no_filter { query.no_filter() } else { query };
    query = if how.no_delegates { query.no_delegates() } else { query };
    query.validate().map_err(usage)?;

    let nan_is_best = !what.smallest && what.nan == NanRule::Greatest;
    let What { smallest, magnitude, unsorted, .. } = *what;
    Ok(Request { goal, k, query, order, smallest, magnitude, unsorted, nan_is_best })
}
