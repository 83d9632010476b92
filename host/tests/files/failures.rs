//! Bad input gives a typed error, and the process and the engine live on.

use std::fs::File;
use std::ops::ControlFlow;

use drtopk::files::{self, Direction, Distribution, ErrorKind, Header, Input, Options};
use drtopk::{DType, Metric, Query};

use crate::fixtures::{self, Folder, engine, every_way_to_read, fortran_npy, numbers};

#[test]
fn each_failure_has_its_kind_and_names_no_flag() {
    let folder = Folder::new();
    let (bytes, table) = (folder.input("a.u8", [1, 2]), folder.input("t.csv", "a,b\n1,2\n"));
    let generated = |shape| Input::generated(Distribution::Uniform, DType::U32, shape, 0);
    for (input, kind, words) in [
        (Input::file(folder.path("none.npy")), ErrorKind::NotFound, "none.npy does not exist"),
        (Input::file(folder.path("")), ErrorKind::Io, "is a directory"),
        (Input::files([""; 0]), ErrorKind::Options, "no files"),
        (Input::files(["-", "-"]), ErrorKind::Options, "only once"),
        (folder.input("b.f32", [0; 5]), ErrorKind::Malformed, "is `dtype` right?"),
        (folder.input("c.h5", [0; 5]), ErrorKind::Unsupported, "HDF5"),
        (table.clone(), ErrorKind::Options, "choose one with `column`"),
        (table.clone().column("a").axis(0), ErrorKind::Options, "takes no `axis`"),
        (table.clone().columns("a", "b"), ErrorKind::Options, "takes no `columns`"),
        (bytes.clone().label("a"), ErrorKind::Options, "takes no `label`"),
        (bytes.clone().axis(isize::MIN), ErrorKind::Options, "its `shape`"),
        (generated(&[9]).header(Header::None), ErrorKind::Options, "takes no `header`"),
        (generated(&[1 << 40, 1 << 40]), ErrorKind::Malformed, "more than any file"),
        (generated(&[1 << 20]), ErrorKind::Memory, "`memory` is 1.00 MiB"),
    ] {
        let options = Options::new().memory(Options::MIN_MEMORY);
        let error =
            files::top_k(&mut engine(2), &input, Query::largest(1 << 20), &options).unwrap_err();
        assert_eq!(error.kind(), kind, "{error}");
        assert!(error.to_string().contains(words) && !error.to_string().contains("--"), "{error}");
    }

    let (engine, options, query) = (&mut engine(1), &Options::new(), Query::largest);
    let both = Input::files(["a.u8", "t.csv"].map(|name| folder.path(name)));
    folder.save("t.csv", "1\n2\n");
    for (outcome, kind) in [
        (files::kth(engine, &bytes, query(0), options), ErrorKind::KOutOfRange),
        (files::kth(engine, &bytes, query(3), options), ErrorKind::KOutOfRange),
        (files::top_k(engine, &both, query(1), options), ErrorKind::Mismatch),
        (files::top_k(engine, &bytes, query(1), &Options::new().memory(0)), ErrorKind::Options),
        (
            files::top_k(engine, &bytes, query(1).alpha(0), options),
            ErrorKind::Engine(drtopk::Error::Alpha(0)),
        ),
        (files::knn(engine, &both, &bytes, 1, Metric::L2, options), ErrorKind::Unsupported),
        (files::knn(engine, &table, &bytes, 1, Metric::L2, options), ErrorKind::Unsupported),
        (
            files::knn(engine, &generated(&[4, 3]), &bytes, 1, Metric::L2, options),
            ErrorKind::Mismatch,
        ),
        (files::degree(engine, &generated(&[4]), 1, Direction::In, options), ErrorKind::Options),
        (files::degree(engine, &bytes, 1, Direction::In, options), ErrorKind::Unsupported),
    ] {
        assert_eq!(outcome.unwrap_err().kind(), kind);
    }
}

#[test]
fn a_damaged_or_truncated_file_gives_an_error_or_an_answer() {
    let (folder, values, engine) = (Folder::new(), numbers(400), &mut engine(2));
    for (name, sound) in [
        ("x.npy", fortran_npy(&values, 8)),
        ("x.parquet", fixtures::parquet(&values)),
        ("x.arrow", fixtures::arrow(&values)),
    ] {
        let mut top = |bytes: &[u8]| {
            files::top_k(engine, &folder.input(name, bytes), Query::largest(400), &Options::new())
        };
        for at in (1..sound.len()).step_by(sound.len() / 150) {
            let error = top(&sound[..at]).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Malformed, "{error}");
            let mut damaged = sound.clone();
            damaged[at] ^= 0x7F;
            assert!(top(&damaged).err().is_none_or(|error| error.to_string().contains(name)));
        }
        assert_eq!(top(&sound).unwrap().values.len(), 400);
    }
}

#[test]
fn a_file_that_shrinks_once_it_is_open_gives_an_error() {
    let folder = Folder::new();
    for (name, call) in every_way_to_read(&folder) {
        let (path, sound) = (folder.path(name), std::fs::read(folder.path(name)).unwrap());
        let shrink = |_| {
            File::options().write(true).open(&path).unwrap().set_len(1000).unwrap();
            ControlFlow::Continue(())
        };
        let error = call(&mut engine(2), Options::new().progress(shrink)).unwrap_err();
        assert!(error.to_string().contains("shrank while it was being read"), "{error}");
        folder.save(name, sound);
    }
}

/// If the file were mapped, the system would end this process.
#[test]
fn a_file_that_shrinks_half_way_gives_an_error() {
    let folder = Folder::new();
    let input = folder.input("x.arrow", fixtures::arrow(&numbers(100_000)));
    let shrink = |progress: files::Progress| {
        if progress.done > 0 {
            File::options()
                .write(true)
                .open(folder.path("x.arrow"))
                .unwrap()
                .set_len(1000)
                .unwrap();
        }
        ControlFlow::Continue(())
    };
    let options = Options::new().progress(shrink);
    let error = files::top_k(&mut engine(1), &input, Query::largest(1), &options).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Changed, "{error}");
}
