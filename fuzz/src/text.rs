//! The bytes as a table of text, an edge list or a Matrix Market file.

use std::ops::ControlFlow;
use std::path::Path;

use drtopk_datasets::{Chunk, Contents, DegreeOptions, Degrees, Delimiter, Direction, Format};
use drtopk_datasets::{Header, OpenOptions, Precedents, Quote, Table, open};

pub fn check(bytes: &[u8]) {
    let file = super::save(bytes);
    let mut options = OpenOptions { format: Some(Format::Text), ..OpenOptions::default() };
    let open = |options: &OpenOptions| {
        // An empty file counts as a pipe.
        let Ok(Contents::Table(table)) = open(file.path(), options) else { return None };
        table.again()
    };
    open(&OpenOptions { edges: true, ..options.clone() }).iter().for_each(check_edges);

    // The length chooses the settings, so that each input is a plain file.
    match bytes.len() % 8 {
        0 => options.text.quote = Some(Quote::None),
        1 => options.text.quote = Some(Quote::Byte(b'\'')),
        2 | 3 => options.ranks_first = true,
        4 => options.text.header = Some(Header::Line(2)),
        _ => {}
    }
    if let Some(table) = open(&options) {
        let usual = table.obvious(None).unwrap_or(table.columns.len() - 1);
        let column = if options.ranks_first { 0 } else { usual };
        super::table::check(&table, column);
    }
    check_stray_quotes(bytes);
    check_precedent(bytes, options);
}

/// A text that follows its own precedent is read as it is alone, and a longer one is still sound.
fn check_precedent(bytes: &[u8], mut options: OpenOptions) {
    let open = |file: &Path, options: &OpenOptions| match open(file, options) {
        Ok(Contents::Table(table)) => table.again(),
        _ => None,
    };
    let describe = |it: Table| (it.dialect(), it.columns.clone(), Vec::from_iter(it.notes()));
    let [file, longer] = [super::save(bytes), super::save(&bytes.repeat(2))];
    let alone = open(file.path(), &options).map(describe);
    options.text.precedents = Some(Precedents::new(true).into());
    for _ in 0..2 {
        assert!(open(file.path(), &options).map(describe) == alone);
    }
    open(longer.path(), &options).inspect(|table| super::table::check(table, 0));
}

/// With each line as a title in a table that has no quoting, every row is read, or the error names
/// the option.
fn check_stray_quotes(bytes: &[u8]) {
    let titles = String::from_utf8_lossy(bytes).replace(['\t', '\r'], " ");
    // An escaped quote would show that the table has quoting after all.
    let titles = titles.replace("\"\"", "").replace('\\', "/").replace("\"\"", "");
    let row = |(number, title)| format!("id\t{title}\t{number}\n");
    let rows = Vec::from_iter(titles.split('\n').enumerate().map(row));
    let file = super::save(format!("id\ttitle\tn\n{}id\tlast\tNA\n", rows.concat()).as_bytes());
    let mut options = OpenOptions { format: Some(Format::Text), ..OpenOptions::default() };
    options.text.delimiter = Some(Delimiter::Byte(b'\t'));
    let numbers = open(file.path(), &options).and_then(|contents| {
        let Contents::Table(table) = contents else { unreachable!() };
        let scan = table.scan(2, None, 64)?;
        let (mut cursor, mut chunk, mut numbers) = (scan.cursor(), Chunk::default(), Vec::new());
        while cursor.next(&mut chunk, &|_| true)? {
            numbers.extend_from_slice(&chunk.signed.values);
        }
        Ok(numbers)
    });
    match numbers {
        Ok(numbers) => assert_eq!(numbers, Vec::from_iter(0..rows.len() as i64)),
        Err(error) => assert!(error.to_string().contains("`quote` none"), "{error}"),
    }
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
            let names = graph.names.iter().flatten().zip(&graph.degrees);
            all.extend(names.map(|(name, &degree)| (0, degree, Some(name.to_string()))));
            next_id = graph.next_id;
        }
        all.sort();
        Ok::<_, String>(all)
    };
    assert_eq!(degrees(8, 16), degrees(usize::MAX, 1 << 16));
}
