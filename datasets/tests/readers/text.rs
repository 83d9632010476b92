//! Headers, index columns and banners as R, pandas and the graph collections write them.

use std::ops::ControlFlow;

use drtopk_datasets::{DegreeOptions, Degrees, Direction, Error, Header, OpenOptions, Table};

use crate::{assert_refused, open, read, rows, save};

fn notes(table: &Table) -> String {
    table.notes().map(|note| note.to_string()).collect()
}

/// Checks the columns' names, the number of rows, and that the notes have these words or are none.
#[track_caller]
fn check(text: &str, header: Option<Header>, names: &str, rows: u64, words: &str) {
    let (file, mut options) = (save(text), OpenOptions::default());
    options.text.header = header;
    let table = open(&file, &options).unwrap();
    let notes = notes(&table);
    assert!(notes.contains(words) && notes.is_empty() == words.is_empty(), "{notes}");
    assert_eq!(Vec::from_iter(table.columns.iter().map(|it| &*it.name)).join("|"), names);
    assert_eq!(table.count_rows(64).unwrap(), rows);
}

/// Each vertex with its degree, and the notes.
fn degrees(text: &str, direction: Direction) -> Result<(Vec<(u64, u64)>, String), Error> {
    let file = save(text);
    let table = open(&file, &OpenOptions { edges: true, ..OpenOptions::default() })?;
    let notes = notes(&table);
    let options =
        DegreeOptions { columns: None, direction, first_id: 0, max_vertices: 999, chunk_bytes: 64 };
    let graph = Degrees::count(table, options, &|_| ControlFlow::Continue(()))?;
    Ok((graph.ids.into_iter().zip(graph.degrees).collect(), notes))
}

#[test]
fn a_header_one_name_short_leaves_the_row_names_unnamed() {
    for text in [
        "hp\tmpg\nVolvo\t109\t21.4\nFiat\t66\t32.4\n",
        "hp,mpg,\nVolvo,109,21.4,\nFiat,66,32.4,\n",
        "hp,mpg\n# Of 1974\nVolvo,109,21.4\nFiat,66,32.4\n",
        "hp,mpg\r\nVolvo,NA,NA\r\nFiat,66,32.4\r\n",
        "\"hp\" \"mpg\"\n\"Volvo 142E\" 109 21.4\n\"Fiat 128\" 66 32.4\n",
        "\"hp\";\"mpg\"\n\"7\";109;21,4\n\"3\";66;32,4\n",
    ] {
        for header in [None, Some(Header::Line(1))] {
            check(text, header, "|hp|mpg", 2, "one name too few");
        }
    }
    check("hp\nVolvo\t109\nFiat\t66\n", Some(Header::Line(1)), "|hp", 2, "one name too few");
}

#[test]
fn a_title_is_no_short_header() {
    check("Cars\nVolvo,109\nFiat,66\n", None, "|", 2, "title");
    check("Two cars\n\nVolvo 109 21\nFiat 66 32\n", None, "||", 2, "title");
    check("Two runs\nVolvo 109 21\nVolvo 66 32\n", None, "||", 2, "title");
    check("Two runs\n0.5 109 21\n1.5 66 32\n", None, "||", 2, "title");
    check("Two cars\nVolvo, 109, 21\nFiat, 66, 32\n", None, "||", 2, "title");
    check("Two cars\ncar hp mpg\nFiat 66 32\n", None, "car|hp|mpg", 1, "title");
}

#[test]
fn numbered_columns_are_a_header_only_above_no_integers() {
    check("0,1,2\n0.5,1e-3,\n-2.0,0.25,7.5\n", None, "0|1|2", 2, "as its header");
    check("0\t1\nann\t0.5\nbo\t1.5\n", None, "0|1", 2, "as its header");
    check("0,1,2\n1,2,0.5\n2,0,0.25\n", None, "||", 3, "`header` 1");
    check("0\n0.5\n0.75\n", None, "", 3, "`header` 1");
    check("0,1,2\n0.5,0.1,0.2\n", Some(Header::None), "||", 2, "");
    check("0\n0.5\n1\n", None, "", 3, "");
    check("0 1\n0 2\n", None, "|", 2, "");
    check("0,1,3\n0.5,0.1,0.2\n", None, "||", 2, "");
}

#[test]
fn an_index_column_is_no_end_of_an_edge() {
    let edges = "0,50,60\n1,50,70\n2,60,70\n";
    for header in [",a,b", "Unnamed: 0,a,b", "a,b", "edge_id,a,b"] {
        let (found, notes) = degrees(&format!("{header}\n{edges}"), Direction::Out).unwrap();
        assert_eq!(found, [(50, 2), (60, 1), (70, 0)], "{header}");
        assert!(notes.contains("the next two"), "{notes}");
    }
    for header in ["", "id,parent,weight\n", "node,a,b\n"] {
        let (found, notes) = degrees(&format!("{header}{edges}"), Direction::Out).unwrap();
        assert_eq!(found, [(0, 1), (1, 1), (2, 1), (50, 0), (60, 0)], "{header}");
        assert!(notes.contains("the first two"), "{notes}");
    }
    let named = degrees(&format!(",to,from\n{edges}"), Direction::Out).unwrap();
    assert_eq!(named, (vec![(50, 0), (60, 1), (70, 2)], String::new()));
}

#[test]
fn a_banner_says_what_an_edge_means() {
    let graph = |banner: &str, direction| degrees(&format!("{banner}\n1 3\n2 3\n"), direction);
    let (directed, symmetric) = ([(1, 1), (2, 1), (3, 0)], [(1, 1), (2, 1), (3, 2)]);
    for (banner, expected) in [
        ("% sym unweighted", symmetric),
        ("% sym positive\r\n% 2 3 3", symmetric),
        ("%MatrixMarket matrix coordinate pattern symmetric\n3 3 2", symmetric),
        ("% asym positive", directed),
        ("% sym", directed),
        ("% sym links were removed", directed),
    ] {
        assert_eq!(graph(banner, Direction::Out).unwrap(), (expected.into(), String::new()));
    }
    assert_eq!(graph("% bip unweighted", Direction::Out).unwrap().0, [(1, 1), (2, 1)]);
    assert_eq!(graph("% bip unweighted", Direction::In).unwrap().0, [(3, 2)]);
    assert_refused(graph("% bip unweighted", Direction::Both), "bipartite");

    check("% sym positive\n% 2 3 3\n1 3 8\n2 3 9\n", None, "||", 2, "");
    let matrix = "%%MatrixMarket matrix coordinate unsigned-integer symmetric\n2 2 1\n2 1 5\n";
    check(matrix, None, "row|column|value", 1, "only the triangle");
}

#[test]
fn an_integer_of_any_length_is_read() {
    let (zeros, wide) = ("0".repeat(1 << 20), "7".repeat(76));
    let text = format!("n,x\na,-{zeros}{wide}\nb,1{zeros}\n");
    let expected = rows([(0, &format!("-{wide}"), "a"), (1, "1e1048576", "b")]);
    assert_eq!(read(text.as_bytes(), 1, 0).unwrap(), expected);
}

#[test]
fn dates_and_amounts_may_name_columns() {
    let text = "2025-06-01,75%\n2025-06-02,4\n2025-06-03,9\n";
    assert_eq!(read(text.as_bytes(), 1, 1).unwrap(), rows([(0, "4", "4"), (1, "9", "9")]));
}

#[test]
fn spaces_in_free_text_cast_no_doubt_on_tabs() {
    let row = |score, words| format!("\"p\tq\"\t{score}\t{words}\n");
    let text =
        [row(5, "one two\tx"), row(6, "w\tx"), row(7, "w\tx"), row(8, "w\tx"), row(9, "u v\tx")];
    assert_eq!(read(text.concat().as_bytes(), 1, 1).unwrap().len(), 5);
}
