//! `drtopk degree`.

use std::slice;

use anyhow::{Result, bail};
use drtopk_datasets::{Contents, OpenOptions};

use crate::args::DegreeArgs;
use crate::cluster::Cluster;
use crate::failure::usage;
use crate::job::Job;
use crate::output::Listing;
use crate::select::Request;

pub fn run(args: &DegreeArgs, cluster: &dyn Cluster) -> Result<()> {
    if args.place.mpi {
        return Err(usage("degree runs on one machine; leave out --mpi"));
    }
    let job = Job::start(slice::from_ref(&args.edges), &args.place, &args.output, cluster)?;
    let text = args.dialect.options();
    let options = OpenOptions { format: args.from, text, edges: true, ..OpenOptions::default() };
    let Contents::Table(table) = drtopk_datasets::open(&args.edges, &options)? else {
        let name = args.edges.display();
        bail!("{name} is no edge list; give text with two vertex ids on each line");
    };
    let job = job.noting(table.notes());
    let columns = args.columns.as_ref().map(|ends| ends.each_ref().map(String::as_str));

    job.run(Request::best(args.k, false), None, "the graph", |selector| {
        let (vertices, len) = selector.select_vertices(table, columns, args.direction)?;
        Ok(Listing::of_vertices(vertices, len))
    })
}
