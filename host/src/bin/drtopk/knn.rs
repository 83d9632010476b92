//! `drtopk knn`.

use anyhow::{Result, bail, ensure};
use drtopk_datasets::{Array, Format, Metric, OpenOptions, Setting, Shape};

use crate::args::KnnArgs;
use crate::cluster::Cluster;
use crate::input::{self, Matrix};
use crate::job::Job;
use crate::output::Listing;
use crate::select::Request;
use crate::shards;

pub fn run(args: &KnnArgs, cluster: &dyn Cluster) -> Result<()> {
    let inputs = [args.base.clone(), args.query.clone()];
    let job = Job::start(&inputs, &args.place, &args.output, cluster)?;
    inputs.iter().try_for_each(|path| shards::check_shared(path, cluster))?;
    let base = input::open_array(
        &args.base,
        &args.reading.options(),
        Setting::Name,
        args.name.as_deref(),
    )?;
    let mut base = Matrix::new(base)?;
    let queries = open_queries(args, &base)?;

    if !cluster.is_alone() {
        base.array = shards::own_part(base.array, true, cluster);
        base.rows = base.array.elements().unwrap_or(0) / base.dim as u64;
    }

    let dtypes = [base.array.dtype, queries.array.dtype];
    let request = Request::best(args.k, args.metric == Metric::L2);
    job.run(request, input::bytes([&base.array]), "the base", |selector| {
        Ok(match args.metric.fits_f32(dtypes, base.dim) {
            true => Listing::from(selector.select_neighbours::<f32>(base, queries, args.metric)?),
            false => {
                Listing::from(selector.select_neighbours::<f64>(base, queries, args.metric)?)
            }
        })
    })
}

fn open_queries(args: &KnnArgs, base: &Matrix) -> Result<Matrix> {
    // The Input flags describe the base. Raw queries beside a raw base share its type.
    let is_bare = Format::from_extension(&args.query).is_none()
        && drtopk_datasets::dtype_of_extension(&args.query).is_none();
    let mut options = OpenOptions::default();
    if is_bare && base.array.format == Format::Raw {
        (options.dtype, options.endian) = (Some(base.array.dtype), args.reading.endian);
    }
    let mut array =
        input::open_array(&args.query, &options, Setting::QueryName, args.query_name.as_deref())?;
    reshape_vector(&mut array, base.dim as u64);

    let queries = Matrix::new(array)?;
    let (name, base_name) = (&queries.array.name, &base.array.name);
    if base.dim == 1 && base.array.format == Format::Raw && queries.dim > 1 {
        bail!("{base_name} holds raw values; give its --shape, as ROWS,{}", queries.dim);
    }
    ensure!(
        queries.dim == base.dim,
        "{name} has vectors of dimension {}, but {base_name} has {}; they must be the same",
        queries.dim,
        base.dim
    );
    Ok(queries)
}

/// An array with one axis is one query, unless its values are raw or the base's are scalars.
fn reshape_vector(array: &mut Array, dim: u64) {
    if let Some(Shape(lens)) = &mut array.shape
        && let [len] = lens[..]
    {
        let is_several = (array.format == Format::Raw || dim == 1) && len.is_multiple_of(dim);
        *lens = if is_several { vec![len / dim, dim] } else { vec![1, len] };
    }
}
