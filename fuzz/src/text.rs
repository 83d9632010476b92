//! The bytes as a table of text, an edge list or a Matrix Market file.

use std::ops::ControlFlow;

use drtopk_datasets::{Contents, DegreeOptions, Degrees, Direction, Format, OpenOptions};
use drtopk_datasets::{Table, open};

pub fn check(bytes: &[u8]) {
    let file = super::save(bytes);
    let open = |edges| {
        let options = OpenOptions { format: Some(Format::Text), edges, ..OpenOptions::default() };
        // An empty file counts as a pipe.
        let Ok(Contents::Table(table)) = open(file.path(), &options) else { return None };
        table.again()
    };
    if let Some(table) = open(false) {
        super::table::check(&table, table.obvious(None).unwrap_or(table.columns.len() - 1));
    }
    open(true).iter().for_each(check_edges);
}

/// The degrees are the same in one count and in many.
fn check_edges(table: &Table) {
    let degrees = |max_vertices, chunk_bytes| {
        let (mut next_id, mut all) = (Some(0), Vec::new());
        while let Some(first_id) = next_id {
            let (columns, direction) = (None, Direction::Both);
            let options = DegreeOptions { columns, direction, first_id, max_vertices, chunk_bytes };
            let graph =
                Degrees::count(table.again().unwrap(), options, &|_| ControlFlow::Continue(()));
            let graph = graph.map_err(|error| error.to_string())?;
            let vertices = graph.ids.iter().zip(&graph.degrees);
            all.extend(vertices.map(|(&id, &degree)| (id, degree, graph.padded(id))));
            next_id = graph.next_id;
        }
        Ok::<_, String>(all)
    };
    assert_eq!(degrees(8, 16), degrees(usize::MAX, 1 << 16));
}
