//! What an answer holds.

use drtopk::files::{self, Direction, Input, NoteKind, Options};
use drtopk::{DType, Nan, Query};

use crate::fixtures::{self, Folder, engine, fortran_npy, numbers, ranking, raw};

#[test]
fn every_format_gives_the_winners_of_a_stable_sort() {
    let (folder, values) = (Folder::new(), numbers(70_000));
    let expected = ranking(&values);
    for (name, bytes) in [
        ("x.i64", raw(&values)),
        ("x.npy", fortran_npy(&values, 7)),
        ("x.csv", fixtures::csv(&values).into()),
        ("x.parquet", fixtures::parquet(&values)),
        ("x.arrow", fixtures::arrow(&values)),
    ] {
        let input = folder.input(name, bytes);
        for (k, options) in
            [(9, Options::new()), (66_000, Options::new()), (66_000, Options::new().map_files())]
        {
            let best = files::top_k(&mut engine(2), &input, Query::largest(k), &options).unwrap();
            let winners = Vec::from_iter(expected[..k].iter().map(|&index| values[index as usize]));
            assert!(best.indices == expected[..k], "{name}");
            assert!(best.values.as_slice() == Some(&winners[..]), "{name}");
            assert_eq!(
                (best.shape, best.axis, best.values.as_slice::<u64>()),
                (vec![k as u64], None, None)
            );
        }
        let little = Options::new().memory(Options::MIN_MEMORY);
        let kth = files::kth(&mut engine(2), &input, Query::largest(40_000).unsorted(), &little);
        assert_eq!(kth.unwrap().indices, [expected[39_999]], "{name}");
    }
}

#[test]
fn slices_run_through_files_of_either_order() {
    let (folder, values, columns) = (Folder::new(), numbers(2 * 3 * 400), 6);
    let (first, second) = values.split_at(1200);
    // Three axes, so that the two orders number the slices differently.
    let header = |order| {
        let dict = format!("{{'descr': '<i8', 'fortran_order': {order}, 'shape': (200, 2, 3), }}");
        [&b"\x93NUMPY\x01\x00\x76\x00"[..], format!("{dict:<117}\n").as_bytes()].concat()
    };
    let stored = |at: usize| second[at % 200 * 6 + at / 200 % 2 * 3 + at / 400];
    folder.save("a.npy", [header("False"), raw(first)].concat());
    folder.save("b.npy", [header("True"), raw(&Vec::from_iter((0..1200).map(stored)))].concat());

    let input = Input::files(["a.npy", "b.npy"].map(|name| folder.path(name))).axis(-3);
    for k in [0, 1, 30, 500] {
        let best =
            files::top_k(&mut engine(2), &input, Query::largest(k), &Options::new()).unwrap();
        let slice = |column| Vec::from_iter(values.iter().copied().skip(column).step_by(columns));
        let expected = (0..columns).flat_map(|column| ranking(&slice(column)).into_iter().take(k));
        assert_eq!(best.indices, Vec::from_iter(expected));
        assert_eq!((best.axis, best.shape), (Some(0), vec![k.min(400) as u64, 2, 3]));
    }
}

#[test]
fn text_takes_the_first_type_that_holds_its_winners() {
    for (text, dtype, printed) in [
        ("-3\n5\n", Some(DType::I64), "[5, -3]"),
        ("3\n18446744073709551615\n", Some(DType::U64), "[18446744073709551615, 3]"),
        ("0.5\n1e30\n", Some(DType::F64), "[1e30, 0.5]"),
        ("-1\n18446744073709551615\n", None, "[18446744073709551615, -1]"),
        ("-7\n0.5\n", None, "[0.5, -7]"),
    ] {
        let folder = Folder::new();
        let input = folder.input("x.txt", text);
        let best =
            files::top_k(&mut engine(1), &input, Query::largest(2), &Options::new()).unwrap();
        assert_eq!((best.values.dtype(), &*format!("{:?}", best.values)), (dtype, printed));
        assert!(best.values.get(1).is_some() && best.values.get(2).is_none());
    }
}

#[test]
fn a_nan_in_text_has_no_sign() {
    let folder = Folder::new();
    let input = folder.input("x.txt", "1.5\n-nan\n");
    let best = files::top_k(&mut engine(1), &input, Query::largest(1), &Options::new()).unwrap();
    assert_eq!(best.values.to_f64()[0].to_bits(), f64::NAN.to_bits());
}

#[test]
fn notes_come_back_as_data() {
    let folder = Folder::new();
    let input = folder.input("x.csv", b"name,score\ncaf\xE9,1\nb,nan\nc,inf\n").label("name");
    let notes = |query| files::top_k(&mut engine(1), &input, query, &Options::new()).unwrap().notes;
    let kinds = |query| Vec::from_iter(notes(query).iter().map(|note| note.kind()));
    assert_eq!(kinds(Query::largest(9)), [NoteKind::Guess, NoteKind::FewerThanK, NoteKind::NanWon]);
    assert_eq!(kinds(Query::largest(3).nan(Nan::Last)), [NoteKind::Guess]);
    let nan = notes(Query::largest(1)).pop().unwrap();
    assert!(nan.to_string().contains("`nan` last"));
    assert!(nan.spelled(|setting| setting.name().to_uppercase()).contains("NAN last"));
}

#[test]
fn a_nan_is_noticed_at_every_width_and_an_infinity_is_not() {
    let folder = Folder::new();
    for (name, size, infinity) in [
        ("x.f16", 2, 0x7C00_u64),
        ("x.bf16", 2, 0x7F80),
        ("x.f32", 4, 0x7F80_0000),
        ("x.f64", 8, 0x7FF0 << 48),
    ] {
        let sign = 1 << (8 * size - 1);
        for (bits, is_nan) in
            [(infinity, false), (infinity | sign, false), (infinity + 1, true), (u64::MAX, true)]
        {
            let input = folder
                .input(name, [0, bits, 0].map(|it| it.to_le_bytes()[..size].to_vec()).concat());
            let kth =
                files::kth(&mut engine(1), &input, Query::largest(3), &Options::new()).unwrap();
            assert_eq!(kth.notes.len(), usize::from(is_nan), "{name} {bits:x}");
        }
    }
}

#[test]
fn vertices_keep_their_spelling() {
    let folder = Folder::new();
    let edges = folder.input("x.csv", "weight,a,b\n1,007,2\n1,007,3\n1,2,3\n").columns("a", "b");
    let best = files::degree(&mut engine(2), &edges, 2, Direction::Out, &Options::new()).unwrap();
    assert_eq!((best.indices, best.values.to_f64()), (vec![7, 2], vec![2.0, 1.0]));
    assert_eq!(best.labels, [["007", "2"]]);
}
