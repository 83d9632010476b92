//! A cluster that is not MPI: each rank is a thread.

use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use arrow_array::types::Int64Type;
use arrow_array::{ListArray, RecordBatch};
use drtopk::files::{self, Cluster, ErrorKind, Input, Options};
use drtopk::{Metric, Query};
use parquet::arrow::ArrowWriter;

use crate::fixtures::{Folder, engine, every_way_to_read, fortran_npy, numbers, raw};

const RANKS: usize = 3;

struct Link(Sender<Vec<u64>>, Receiver<Vec<u64>>);

/// Rank 0 has a link to each other rank, and they have one to it.
struct Star {
    rank: usize,
    links: Vec<Link>,
}

impl Cluster for Star {
    fn rank(&self) -> usize {
        self.rank
    }

    fn ranks(&self) -> usize {
        RANKS
    }

    fn broadcast(&self, words: &mut Vec<u64>) -> io::Result<()> {
        for link in &self.links {
            match self.rank {
                0 => link.0.send(words.clone()).map_err(io::Error::other)?,
                _ => *words = link.1.recv().map_err(io::Error::other)?,
            }
        }
        Ok(())
    }

    fn reduce(
        &self,
        own: Vec<u64>,
        combine: &dyn Fn(Vec<u64>, Vec<u64>) -> Vec<u64>,
    ) -> io::Result<Option<Vec<u64>>> {
        if self.rank > 0 {
            return self.links[0].0.send(own).map(|()| None).map_err(io::Error::other);
        }
        // The ranks end up in reverse, which the trait allows.
        let add = |all, link: &Link| Ok(combine(link.1.recv().map_err(io::Error::other)?, all));
        self.links.iter().try_fold(own, add).map(Some)
    }
}

/// The results of `work` on each rank. A rank's links close when it is done.
fn on_each_rank<R: Send>(work: impl Fn(&Star) -> R + Sync) -> Vec<R> {
    let mut stars = vec![Star { rank: 0, links: Vec::new() }];
    for rank in 1..RANKS {
        let [(down, from_first), (up, from_rank)] = [mpsc::channel(), mpsc::channel()];
        stars[0].links.push(Link(down, from_rank));
        stars.push(Star { rank, links: vec![Link(up, from_first)] });
    }
    thread::scope(|scope| {
        let work = &work;
        let ranks = Vec::from_iter(stars.into_iter().map(|star| scope.spawn(move || work(&star))));
        ranks.into_iter().map(|rank| rank.join().unwrap()).collect()
    })
}

#[test]
fn rank_0_gets_the_answer_of_one_process() {
    let folder = Folder::new();
    for (name, call) in every_way_to_read(&folder) {
        let alone = call(&mut engine(1), Options::new()).unwrap();
        let mut answers = on_each_rank(|star| call(&mut engine(1), Options::new().cluster(star)));
        match answers.remove(0) {
            Err(error) => assert_eq!((name, error.kind()), ("edges.txt", ErrorKind::Options)),
            Ok(first) => {
                assert!(first.indices == alone.indices && first.labels == alone.labels, "{name}");
                assert!(first.values.to_f64() == alone.values.to_f64(), "{name}");
                assert!(
                    answers.into_iter().all(|other| other.unwrap().indices.is_empty()),
                    "{name}"
                );
            }
        }
    }
}

#[test]
fn ranks_order_distances_that_overflow_or_vanish() {
    let (folder, far_to_near) = (Folder::new(), [3e20_f32, 2e20, 1e20, 1.0, 3e-30, 2e-30]);
    let base = folder.input("base.f32", far_to_near.map(f32::to_le_bytes).concat()).shape(&[6, 1]);
    let origin = folder.input("origin.f32", [0; 4]);
    let answers = on_each_rank(|star| {
        let options = Options::new().cluster(star);
        files::knn(&mut engine(1), &base, &origin, 5, Metric::L2, &options).unwrap()
    });
    assert_eq!(answers[0].indices, [5, 4, 3, 2, 1]);
    assert_eq!(answers[0].values.to_f64(), [0.0, 0.0, 1.0, f64::INFINITY, f64::INFINITY]);
}

#[test]
fn ranks_share_a_directory_and_its_lines() {
    let folder = Folder::new();
    folder.save("a.csv", "");
    folder.save("b.csv", "");
    folder.save("c.csv", b"n,s\n1,a\n4,\xFF\n");
    folder.save("d.csv", "n,s\r\n3.5,c\r\n2,d");
    for (path, header, lines) in [
        ("", &b"n,s\n"[..], [&b"4,\xFF\n"[..], b"3.5,c\r\n"]),
        ("d.csv", b"n,s\r\n", [b"3.5,c\r\n", b"2,d"]),
    ] {
        let input = Input::file(folder.path(path)).lines();
        let answers = on_each_rank(|star| {
            let options = Options::new().cluster(star);
            files::top_k(&mut engine(1), &input, Query::largest(2), &options).unwrap()
        });
        assert_eq!(answers[0].header.as_deref(), Some(header));
        assert_eq!(answers[0].lines, lines);
    }
}

#[test]
fn a_rank_that_fails_ends_the_others_with_an_error() {
    let folder = Folder::new();
    folder.save("a.u8", [1, 2]);
    let input = Input::files(["a.u8", "none.u8", "a.u8"].map(|name| folder.path(name)));
    let kinds = on_each_rank(|star| {
        let options = Options::new().cluster(star);
        files::top_k(&mut engine(1), &input, Query::largest(1), &options).unwrap_err().kind()
    });
    assert_eq!(kinds, [ErrorKind::Cluster, ErrorKind::NotFound, ErrorKind::Cluster]);
}

#[test]
fn ranks_agree_on_stray_quotes_and_on_numbers_past_a_float() {
    let (folder, plain) = (Folder::new(), "plain\t0.5\n".repeat(9000));
    let text = |last| format!("s\tp\n{plain}\"open\t2e-400\n{plain}{last}\t1e-500\n{plain}");
    let on_ranks = |input: Input| {
        on_each_rank(|star| {
            files::top_k(&mut engine(1), &input, Query::smallest(2), &Options::new().cluster(star))
        })
    };
    let best = on_ranks(folder.input("x.tsv", text("\"too"))).remove(0).unwrap();
    assert_eq!(best.indices, [18_001, 9000]);
    assert_eq!(format!("{:?}", best.values), "[1e-500, 2e-400]");

    let errors = on_ranks(folder.input("x.tsv", text("7\""))).into_iter().map(Result::unwrap_err);
    assert!(errors.map(|it| it.to_string()).any(|it| it.contains("line 9002 opens a quote")));
}

#[test]
fn ranks_share_vectors_within_and_across_files() {
    let (folder, values) = (Folder::new(), numbers(2 * 50));
    let lists = |values: &[i64]| {
        let rows = values.chunks(2).map(|row| Some(row.iter().copied().map(Some)));
        let lists = ListArray::from_iter_primitive::<Int64Type, _, _>(rows);
        let batch = RecordBatch::try_from_iter([("e", Arc::new(lists) as _)]).unwrap();
        let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
        writer.write(&batch).and_then(|()| writer.into_inner()).unwrap()
    };
    // An array in Fortran order cannot be cut, and this one lies across the end of a share.
    folder.save("a.parquet", lists(&values[..20]));
    folder.save("b.npy", fortran_npy(&values[20..44], 2));
    folder.save("c.parquet", lists(&values[44..]));
    let shards = ["a.parquet", "b.npy", "c.parquet"].map(|name| folder.path(name));
    let queries = folder.input("q.i64", raw(&[3, 4]));
    let distance = |row: &u64| {
        let vector = &values[2 * *row as usize..];
        (vector[0] - 3).pow(2) + (vector[1] - 4).pow(2)
    };
    let mut expected = Vec::from_iter(0..50);
    expected.sort_by_key(distance);
    for base in [Input::files(shards), folder.input("whole.parquet", lists(&values))] {
        let answers = on_each_rank(|star| {
            files::knn(
                &mut engine(1),
                &base,
                &queries,
                50,
                Metric::L2,
                &Options::new().cluster(star),
            )
        });
        assert_eq!(answers[0].as_ref().unwrap().indices, expected);
    }
}

#[test]
fn ranks_share_records_and_named_vertices() {
    let folder = Folder::new();
    let records = (0..300).map(|row| format!("{{\"m\": {{\"v\": {}}}}}\n", row % 100));
    folder.save("x.jsonl", String::from_iter(records));
    folder.save("e.txt", String::from_iter((0..30).map(|id| format!("{id} hub\n"))));
    let [records, edges] = ["x.jsonl", "e.txt"].map(|name| Input::file(folder.path(name)));
    let answers = on_each_rank(|star| {
        let (engine, options) = (&mut engine(1), &Options::new().cluster(star));
        let best = files::top_k(engine, &records, Query::largest(4), options).unwrap();
        (best, files::degree(engine, &edges, 5, files::Direction::Both, options).unwrap())
    });
    let (best, connected) = &answers[0];
    assert_eq!(best.indices, [99, 199, 299, 98]);
    assert_eq!(connected.labels[0], ["hub", "0", "1", "10", "11"]);
    assert!(connected.indices.is_empty());
}
