//! Nearest neighbours.

use crate::sandbox::{DRTOPK, Sandbox, finish, npy, scattered, vecs};

/// Small whole numbers, so that every distance is exact and many are tied.
pub fn vectors(count: usize, dim: usize) -> Vec<f32> {
    scattered(count * (dim + 1), 7)[count..].iter().map(|&it| it as f32 - 3.0).collect()
}

pub fn brute_force(base: &[f32], queries: &[f32], dim: usize, metric: &str, k: usize) -> String {
    let mut lines = String::new();
    for (row, query) in queries.chunks(dim).enumerate() {
        let term =
            |(a, b): (&f32, &f32)| (if metric == "l2" { (a - b) * (a - b) } else { a * b }) as i64;
        let distance = |vector: &[f32]| vector.iter().zip(query).map(term).sum::<i64>();
        let mut all: Vec<(usize, i64)> = base.chunks(dim).map(distance).enumerate().collect();
        all.sort_by_key(|&(_, distance)| if metric == "l2" { distance } else { -distance });
        lines.extend(
            all.iter().take(k).map(|(index, distance)| format!("{row}\t{index}\t{distance}\n")),
        );
    }
    lines
}

#[test]
fn every_shape_and_vector_width_agrees_with_brute_force() {
    let sandbox = Sandbox::new();
    for (rows, dim, queries) in [(1, 1, 1), (33, 16, 5), (9001, 37, 3), (300, 3, 131)] {
        let (base, queries) = (vectors(rows, dim), vectors(queries, dim));
        sandbox.write("base.fvecs", &vecs(dim, &base));
        sandbox.write("q.fvecs", &vecs(dim, &queries));
        // A large k sends the distances to one engine, as a GPU does.
        for (metric, k) in [("l2", 10), ("ip", 10), ("l2", 100_000)] {
            let expected = brute_force(&base, &queries, dim, metric, k);
            for simd in ["avx512", "avx2", "portable"] {
                let args = format!("knn base.fvecs --query q.fvecs -k {k} --metric {metric}");
                let mut command = sandbox.command(DRTOPK);
                let run = finish(command.env("DRTOPK_SIMD", simd).args(args.split(' ')), &[]);
                assert!(run.stdout() == expected, "{rows} {dim} {metric} {k} {simd}");
            }
        }
    }
}

#[test]
fn the_base_may_be_stored_in_any_way() {
    let (sandbox, base, query) = (Sandbox::new(), vectors(5000, 3), [1_f32, 2.0, -1.0]);
    sandbox.write("q.f32", &query);
    let by_column: Vec<i16> =
        (0..15_000).map(|at| base[at % 5000 * 3 + at / 5000] as i16).collect();
    for (file, flags) in [
        (npy("'<i2'", true, "(5000, 3)", &by_column), ""),
        (bytemuck::cast_slice(&base).to_vec(), "--dtype f32 --shape 5000,3"),
    ] {
        for input in ["base", "-"] {
            let run =
                sandbox.run_on("base", &file, &format!("knn {input} --query q.f32 -k 50 {flags}"));
            assert_eq!(run.stdout(), brute_force(&base, &query, 3, "l2", 50));
        }
    }
}

#[test]
fn distances_do_not_cancel() {
    let sandbox = Sandbox::new();
    sandbox.write("base.f32", &[1_000_100_f32, 1_000_005.0, 1_000_000.0]);
    sandbox.write("q.f32", &[1_000_000_f32]);
    sandbox.write("base.i64", &[100, 5, 0].map(|offset: i64| (1 << 40) + offset));
    sandbox.write("q.i64", &[1_i64 << 40]);
    for dtype in ["f32", "i64"] {
        let run = sandbox.run(&format!("knn base.{dtype} --query q.{dtype} -k 3"));
        assert_eq!(run.stdout(), "0\t2\t0\n0\t1\t25\n0\t0\t10000\n");
    }
    sandbox.write("base.fvecs", &vecs(3, &[0.5_f32, 0.0, 0.0, 1e9, 1.0, -1e9]));
    sandbox.write("q.f32", &[1_f32; 3]);
    assert_eq!(sandbox.run("knn base.fvecs --query q.f32 -k 1 --metric ip").stdout(), "0\t1\t1\n");
}

#[test]
fn cosine_ignores_length_and_puts_nan_last() {
    let sandbox = Sandbox::new();
    let base = [f32::NAN, 1.0, -2.0, 0.0, 0.0, 0.0, 1.0, 1e-5, 1e30, 0.0];
    sandbox.write("base.fvecs", &vecs(2, &base));
    sandbox.write("q.npy", &npy("'<f4'", false, "(2,)", &[3_f32, 0.0]));
    let run = sandbox.run("knn base.fvecs --query q.npy -k 5 --metric cosine");
    assert_eq!(run.column::<u8>(1), [4, 3, 2, 1, 0]);
    let cosines = run.column::<f64>(2);
    assert_eq!([cosines[0], cosines[2], cosines[3]], [1.0, 0.0, -1.0]);
}

#[test]
fn vectors_that_cannot_be_compared_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("two.bvecs", &vecs(2, &[1_u8, 2]));
    sandbox.write("three.bvecs", &vecs(3, &[1_u8, 2, 3]));
    sandbox.write("raw.u8", &[1_u8, 2]);
    sandbox.write("table.csv", b"1,2\n");
    sandbox.write::<u8>("empty.fvecs", &[]);
    for (args, words) in [
        ("two.bvecs --query three.bvecs", "dimension 3, but two.bvecs has 2"),
        ("empty.fvecs --query two.bvecs", "empty.fvecs is empty"),
        ("two.bvecs --query empty.fvecs", "empty.fvecs is empty"),
        ("raw.u8 --query two.bvecs", "--shape"),
        ("table.csv --query two.bvecs", "holds a table"),
    ] {
        sandbox.run(&format!("knn {args} -k 1")).assert_refused(1, words);
    }
}
