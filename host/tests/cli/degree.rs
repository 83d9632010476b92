//! The best-connected vertices.

use crate::sandbox::{Run, Sandbox, gzip, scattered};

fn degree(edges: impl AsRef<[u8]>, flags: &str) -> Run {
    Sandbox::new().pipe(edges.as_ref(), &format!("degree - -k 9 {flags}"))
}

fn best(k: usize, edges: &str, flags: &str) -> Run {
    Sandbox::new().pipe(edges.as_bytes(), &format!("degree - -k {k} {flags}"))
}

#[test]
fn every_form_of_an_edge_list_gives_the_same_degrees() {
    for edges in [
        "# Nodes: 3\n# FromNodeId\tToNodeId\n300\t100\n300\t200\n# More\n200\t200\n",
        "% sym\n300 100 0.5\n300  200 1\n200\t200 1\n",
        "300,100\n300,200\n200,200",
        "My graph\n300,100\n300,200\n200,200",
        "weight;Target;Source\n1,5;100;300\n1;200;300\n1;200;200\n;;\n",
        "%%MatrixMarket matrix coordinate real general\n%\n300 200 3\n300 100 1.5\n300 200 1\n200 200 1\n",
    ] {
        assert_eq!(degree(edges, "").stdout(), "300\t2\n200\t1\n100\t0\n", "{edges}");
        assert_eq!(degree(edges, "--direction in").stdout(), "200\t2\n100\t1\n300\t0\n");
        let run = degree(gzip(edges.as_bytes()), "--direction both --to csv");
        assert_eq!(run.stdout(), "id,degree\n200,3\n300,2\n100,1\n");
    }
    assert_eq!(degree("n,a,b\n1,5,6\n2,5,7\n", "--columns b,a").stdout(), "6\t1\n7\t1\n5\t0\n");
    assert_eq!(degree("# No edges\n", "").stdout(), "");
}

#[test]
fn ids_print_as_written_and_ties_go_to_the_lower() {
    let run = degree("18446744073709551615 007\n10 9\n", "--direction both");
    assert_eq!(run.column::<String>(0), ["007", "9", "10", "18446744073709551615"]);
}

#[test]
fn a_symmetric_matrix_counts_both_ends() {
    let matrix = "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 1\n";
    for direction in ["out", "in", "both"] {
        assert_eq!(
            degree(matrix, &format!("--direction {direction}")).stdout(),
            "1\t2\n2\t1\n3\t1\n"
        );
    }
}

#[test]
fn threads_share_a_long_list() {
    let (sources, mut counts) = (scattered(150_000, 9), [0_u64; 9]);
    sources.iter().for_each(|&source| counts[source as usize] += 1);
    let edges: String = sources.iter().map(|source| format!("{source} 0\n")).collect();
    let run = degree(edges, "--threads 3");
    assert_eq!(
        run.column::<usize>(0).iter().map(|&id| counts[id]).collect::<Vec<_>>(),
        run.column::<u64>(1)
    );
    assert_eq!(run.column::<u64>(1).iter().sum::<u64>(), 150_000);
}

#[test]
fn a_bad_edge_list_is_refused() {
    let matrix = |rest| format!("%%MatrixMarket matrix coordinate pattern general\n{rest}");
    for (edges, words) in [
        ("1 2\n3 4\n5\n".into(), "at line 3 has the wrong number of cells"),
        ("1\n2\n".into(), "at line 1 has the wrong number of cells"),
        ("1 2\n3 -4\n".into(), "at line 2 has '-4'"),
        ("1 2\n3 4.5\n".into(), "vertex id"),
        ("1,2\n3,\n".into(), "vertex id"),
        ("1 18446744073709551616\n".into(), "below 2^64"),
        (matrix("2 2 2\n1 2\n"), "promises 2 entries, but has 1"),
        (matrix("2 2 1\n1 3\n"), "from 1 to 2"),
        (matrix("2 2\n"), "at line 2"),
        (matrix("").replace("coordinate", "array"), "dense"),
    ] {
        degree(edges, "").assert_refused(1, words);
    }
}

#[test]
fn names_are_ids_whatever_stands_above_them() {
    let edges = "rome,Oslo\nrome,bern\nOslo,bern\n";
    let indexed = "0,rome,Oslo\n1,rome,bern\n2,Oslo,bern\n";
    for (text, note) in [
        (edges.into(), ""),
        (edges.replace(',', " "), ""),
        (format!("# Flights\n{}# More to come\n", edges.replace(',', "\t")), ""),
        (format!("Source,Target\n{edges}"), ""),
        (format!("parent,child\n{edges}"), "--header none"),
        (format!("a,b,km\n{}", edges.replace('\n', ",5\n")), ""),
        (edges.replace('\n', ",5\n"), ""),
        ("to,via,from\nOslo,air,rome\nbern,rail,\"rome\"\nbern,air,Oslo\n".into(), ""),
        (format!(",a,b\n{indexed}"), "--columns"),
        (format!("id,a,b\n{indexed}"), "--columns"),
    ] {
        let run = best(3, &text, "");
        assert_eq!(run.stdout(), "rome\t2\nOslo\t1\nbern\t0\n", "{text}");
        assert!(run.stderr.contains(note) && run.stderr.is_empty() == note.is_empty(), "{text}");
    }
    let doubtful = degree("x,y\nRoute 66,Apollo 11\n", "");
    assert_eq!(doubtful.stdout(), "Route 66\t1\nx\t1\nApollo 11\t0\ny\t0\n");
    assert!(doubtful.stderr.contains("--header 1"));
}

#[test]
fn among_names_numbers_are_names_too() {
    let run = best(10, "from,to\n10,9\n7,007\n7.0,-4\nNA,1K\né,Z\n", "--direction both");
    let names = ["-4", "007", "10", "1K", "7", "7.0", "9", "NA", "Z", "é"];
    assert_eq!(run.column::<String>(0), names);
    assert!(run.stderr.contains("the name '1K' at line 5"), "{}", run.stderr);
    assert_eq!(degree("7 007\n7.0 7e0\n", "--direction both").stdout(), "007\t4\n");
    assert_eq!(best(1, "main sum\nmain total\n", "").stdout(), "main\t2\n");
    degree("1 2\n1 3 red\n", "").assert_refused(1, "wrong number of cells");
    degree("1 2\n3 NA\n", "").assert_refused(1, "at line 2 has 'NA'");
    degree("a,b\nb,\n", "").assert_refused(1, "at line 2");
}

#[test]
fn names_stay_text_in_every_output() {
    let edges = "from,to\n\"=a\t\"\"b\",NaN\n";
    assert_eq!(degree(edges, "").stdout(), "=a\\t\"b\t1\nNaN\t0\n");
    assert_eq!(degree(edges, "--to csv").stdout(), "id,degree\n\"'=a\t\"\"b\",1\nNaN,0\n");
    let json: serde_json::Value =
        serde_json::from_str(degree(edges, "--to json").stdout()).unwrap();
    assert_eq!([&json[0]["id"], &json[1]["id"]], ["=a\t\"b", "NaN"]);
    degree(edges, "--to npz").assert_refused(1, "the ids are names");
}

/// Edges whose ids turn into names long after the first lines, and the 300 best-connected vertices.
pub fn late_names() -> (String, String) {
    let spell = |(place, id): (usize, &u64)| match (place < 30_000, id % 3) {
        (true, _) | (_, 0) => id.to_string(),
        (_, 1) => format!("{id:05}"),
        _ => format!("v{id}"),
    };
    let ends = Vec::from_iter(scattered(40_000, 9_000).iter().enumerate().map(spell));
    let mut degrees = std::collections::BTreeMap::new();
    ends.iter().for_each(|end| *degrees.entry(end).or_insert(0) += 1);
    let mut vertices = Vec::from_iter(degrees);
    vertices.sort_by_key(|&(_, degree)| -degree);
    let best = vertices[..300].iter().map(|(name, degree)| format!("{name}\t{degree}\n"));
    (ends.chunks(2).map(|edge| edge.join(" ") + "\n").collect(), best.collect())
}

#[test]
fn names_may_come_late_in_a_pipe_or_in_little_memory() {
    let (sandbox, (edges, best)) = (Sandbox::new(), late_names());
    for input in ["-", "e.txt --memory 1MiB"] {
        let args = format!("degree {input} -k 300 --direction both --threads 2");
        let run = sandbox.run_on("e.txt", &edges, &args);
        assert!(run.stdout() == best && run.stderr.contains("byte order"), "{input}");
    }
    let numbers = format!("{}5 -6\n7 0.5\n", "1 2\n".repeat(80_000));
    degree(numbers, "--threads 3").assert_refused(1, "at line 80001 has '-6'");
}

#[test]
fn a_directory_is_one_graph() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("g")).unwrap();
    for (name, part) in [("0", "src,dst\n1,2\n"), ("1", ""), ("2", "dst,src\n3,1\n1,a\n")] {
        sandbox.write(&format!("g/part-{name}.csv"), part.as_bytes());
    }
    assert_eq!(sandbox.run("degree g -k 3").stdout(), "1\t2\na\t1\n2\t0\n");
}

#[test]
fn the_attributes_that_networkx_writes_are_passed_over() {
    let dictionaries = ["{'w': 2, 'tag': 'a \"b'}", "{}", "{'w': 1, 'at': (4, 5)}"];
    for (ids, delimiter) in [("123", " "), ("123", ","), ("abc", " "), ("abc", "\t"), ("abc", ",")]
    {
        let [a, b, c] = [0, 1, 2].map(|at| &ids[at..=at]);
        let line = |([from, to], rest): ([&str; 2], _)| [from, to, rest].join(delimiter) + "\n";
        let text =
            String::from_iter([[a, b], [a, c], [b, c]].into_iter().zip(dictionaries).map(line));
        assert_eq!(degree(&text, "").stdout(), format!("{a}\t2\n{b}\t1\n{c}\t0\n"), "{text}");
    }
    assert_eq!(degree("1 2\n1 3 {'w': 1}\n", "").stdout(), "1\t2\n2\t0\n3\t0\n");
    degree("Rome Oslo {}\nNew York Oslo {}\n", "").assert_refused(1, "line 2 has more than two");
}
