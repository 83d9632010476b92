//! `drtopk quantile`, against a sort and against NumPy.

use std::sync::Arc;

use arrow_array::{ArrayRef, Decimal128Array, Float32Array, TimestampNanosecondArray};

use crate::columnar::{files, table};
use crate::inputs::Cube;
use crate::sandbox::{Sandbox, gzip, npy, scattered};

/// Sixteenths, so that the oracle's arithmetic is exact.
const PROBABILITIES: [f64; 6] = [0.5, 0.0, 0.9375, 1.0, 0.25, 0.5];
const P: &str = "-p 0.5,0,0.9375,1 -p 0.25,0.5";

/// The lines for one slice, each of which starts with `row`.
fn expected(row: &str, mut numbers: Vec<f64>) -> String {
    numbers.sort_by(f64::total_cmp);
    let line = |p: f64| {
        let position = p * (numbers.len() - 1) as f64;
        let [low, high] = [position.floor(), position.ceil()].map(|it| numbers[it as usize]);
        format!("{row}{p}\t{}\n", low + (high - low) * position.fract())
    };
    PROBABILITIES.map(line).concat()
}

#[test]
fn arrays_give_the_same_answer_in_any_memory() {
    let (sandbox, noise) = (Sandbox::new(), scattered(100_000, 1 << 20));
    let inputs: [&dyn Fn(usize) -> f32; 4] = [
        &|index| noise[index] as f32 - 5e5,
        &|index| if index % 7 == 0 { f32::NAN } else { (noise[index] % 3) as f32 },
        &|index| index as f32,
        &|_| 2.5,
    ];
    for input in inputs {
        let values = Vec::from_iter((0..noise.len()).map(input));
        let numbers = values.iter().filter(|it| !it.is_nan()).map(|&it| it.into());
        let due = expected("", numbers.collect());
        sandbox.write("a.f32", &values[..30_000]);
        sandbox.write("b.npy.gz", &gzip(&npy("'<f4'", true, "(100, 700)", &values[30_000..])));
        for args in ["a.f32 b.npy.gz", "a.f32 b.npy.gz --memory 1MiB", "--dtype f32 --memory 1MiB"]
        {
            let run = sandbox.pipe(bytemuck::cast_slice(&values), &format!("quantile {args} {P}"));
            assert_eq!(run.stdout(), due, "{args}");
            let note = if values[0].is_nan() { "note: 14286 NaN are left out\n" } else { "" };
            assert_eq!(run.stderr, note);
        }
    }
}

#[test]
fn slices_along_every_axis() {
    let sandbox = Sandbox::new();
    for (shape, axis) in [([9000, 4, 2], 0), ([2, 9000, 4], 1), ([2, 1, 70_000], 2), ([5, 6, 7], 1)]
    {
        let cube = Cube::new(shape);
        let (len, stride) = (shape[axis], shape[axis + 1..].iter().product::<usize>());
        let slice = |row: usize| {
            let value = |step| cube.values[(row / stride * len + step) * stride + row % stride];
            expected(&format!("{row}\t"), (0..len).map(|step| value(step) as f64).collect())
        };
        let due = String::from_iter((0..cube.values.len() / len).map(slice));
        let (whole, first) = (cube.npy(true, false), cube.rows(0..1).npy(false, true));
        sandbox.write("x.npy", &whole);
        sandbox.write("a.npy", &first);
        sandbox.write("b.npy", &cube.rows(1..shape[0]).npy(true, false));
        for (inputs, stdin) in [
            ("x.npy --memory 1MiB", &[][..]),
            ("a.npy b.npy --memory 1MiB", &[]),
            ("-", &whole),
            ("- b.npy", &first),
        ] {
            let args = format!("quantile {inputs} --axis {axis} {P}");
            assert!(sandbox.pipe(stdin, &args).stdout() == due, "{shape:?}: {args}");
        }
    }
}

#[test]
fn a_column_mixes_integers_floats_and_gaps() {
    let (sandbox, mut text, mut numbers) = (Sandbox::new(), "id,ms\n".to_owned(), Vec::new());
    for (id, quarters) in scattered(60_000, 4000).into_iter().enumerate() {
        let number = quarters as f64 / 4.0;
        text += &match id {
            7 => format!("{id},NaN\n"),
            8 | 9 => format!("{id},\n"),
            _ => format!("{id},{number}\n"),
        };
        numbers.extend((!(7..10).contains(&id)).then_some(number));
    }
    let due = expected("", numbers);
    let run = |args| sandbox.run_on("x.csv", &text, &format!("quantile {args} --column ms {P}"));
    for args in ["x.csv", "x.csv --memory 1MiB", ""] {
        let run = run(args);
        assert_eq!(run.stdout(), due, "{args}");
        assert_eq!(run.stderr, "note: 1 NaN and 2 missing values are left out\n");
    }
    run("--memory 1MiB").assert_refused(1, "save the input to a file");
}

#[test]
fn what_needs_no_interpolation_is_exact() {
    let (sandbox, odd) = (Sandbox::new(), (1_i64 << 53) + 1);
    sandbox.write("x.i64", &[odd, i64::MIN, odd + 2]);
    sandbox.write("x.u64", &[u64::MAX; 2]);
    sandbox.write("x.i8", &[-3_i8, -128]);
    sandbox.write("x.f64", &[1.0, f64::INFINITY]);
    sandbox.write("x.txt", b"0.5\n100000000000000000000001\n1e400\n");
    for (name, due) in [
        ("x.i64", "-9223372036854775808 9007199254740993 9007199254740995"),
        ("x.u64", "18446744073709551615 18446744073709551615 18446744073709551615"),
        ("x.i8", "-128 -65.5 -3"),
        ("x.f64", "1 inf inf"),
        ("x.txt", "0.5 100000000000000000000001 1e400"),
    ] {
        let run = sandbox.run(&format!("quantile {name} -p 0,0.5,1"));
        assert_eq!(run.column::<String>(1).join(" "), due);
    }
}

#[test]
fn columns_of_decimals_narrow_floats_and_times() {
    let (sandbox, second) = (Sandbox::new(), 1_700_000_000_000_000_000);
    let cents = Decimal128Array::from(vec![Some(150), None, Some(175)]);
    let times = TimestampNanosecondArray::from(vec![Some(second + 1), None, Some(second + 5)]);
    let cases: [(ArrayRef, &str); 3] = [
        (Arc::new(cents.with_precision_and_scale(9, 2).unwrap()), "1.50 1.625"),
        (Arc::new(Float32Array::from(vec![Some(1.0), None, Some(16_777_216.0)])), "1 8388608.5"),
        (Arc::new(times), "2023-11-14T22:13:20.000000001 2023-11-14T22:13:20.000000003"),
    ];
    for (column, due) in cases {
        for (name, file) in files(&table([("x", column)]), 2) {
            let run = sandbox.run_on(name, file, &format!("quantile {name} --column x -p 0,0.5"));
            assert_eq!(run.column::<String>(1).join(" "), due, "{name}");
            assert_eq!(run.stderr, "note: 1 missing value is left out\n");
        }
    }
}

#[test]
fn every_method_gives_numpys_bits() {
    let script = "
import subprocess
random = np.random.default_rng(1)
p = np.concatenate([np.arange(21) / 20, np.arange(17) / 16, random.random(20)])
x = random.normal(size=(3, 20, 4)).astype('f4')
x[random.random(x.shape) < np.arange(4) / 5] = np.nan
x[0, 1:, 1] = np.nan
x[:, 0] = 1
np.save('x.npy', x)
for method in '''linear lower higher nearest midpoint inverted_cdf averaged_inverted_cdf hazen weibull
        closest_observation interpolated_inverted_cdf median_unbiased normal_unbiased'''.split():
    flags = ['-p', ','.join(map(repr, p.tolist())), '--method', method, '--axis', '1']
    subprocess.run([drtopk, 'quantile', 'x.npy', '-q', '-o', 'q.npz', *flags], check=True)
    found, due = np.load('q.npz'), np.nanquantile(x.astype('f8'), p, 1, method=method)
    # An older NumPy breaks this method's ties the other way.
    is_fixed = method != 'closest_observation' or np.quantile([1, 2], 0.75, method=method) == 2
    kept = slice(None) if is_fixed else slice(-20, None)
    assert np.array_equal(found['p'], p) and found['values'].shape == due.shape
    assert np.array_equal(found['values'][kept], due[kept]), method
print('done')";
    let sandbox = Sandbox::new();
    sandbox.numpy(script).into_iter().for_each(|run| assert_eq!(run.stdout(), "done\n"));
    let ties = "quantile -p 0.125,0.375,0.625,0.875 --method closest_observation";
    assert_eq!(sandbox.pipe(b"1\n2\n3\n4\n", ties).column::<u8>(1), [1, 2, 2, 4]);
}

#[test]
fn the_text_formats_and_slices_with_no_numbers() {
    let sandbox = Sandbox::new();
    sandbox.write("x.npy", &npy("'<f4'", false, "(2, 2)", &[1.0, 2.0, f32::NAN, f32::NAN]));
    let run = |args| sandbox.run(&format!("quantile -p 0.5 {args}"));
    let by_row = run("x.npy --axis -1 --to csv");
    assert_eq!(by_row.stdout(), "row,p,value\n0,0.5,1.5\n1,0.5,NaN\n");
    assert!(by_row.stderr.ends_with("1 slice has no numbers, so its quantiles are NaN\n"));
    assert_eq!(run("x.npy --to json").stdout(), "[\n  {\"p\": 0.5, \"value\": 1.5}\n]\n");

    sandbox.write("none.npy", &npy::<f32>("'<f4'", false, "(0, 2)", &[]));
    assert_eq!(run("none.npy --axis 0").stdout(), "0\t0.5\tNaN\n1\t0.5\tNaN\n");
    assert_eq!(run("none.npy none.npy --axis 0").stdout(), "0\t0.5\tNaN\n1\t0.5\tNaN\n");
    assert_eq!(run("none.npy --axis 1").stdout(), "");
    let flat = run("none.npy");
    assert!(flat.stdout() == "0.5\tNaN\n" && flat.stderr.contains("the input has no numbers"));
}

#[test]
fn mistakes_are_refused() {
    let sandbox = Sandbox::new();
    let long = npy("'|u1'", false, "(1, 600000)", &vec![0_u8; 600_000]);
    let run = |args| sandbox.pipe(&long, &format!("quantile {args}"));
    for p in ["-p 99", "-p -0.1", "-p 0.5,", "-p NaN"] {
        run(p).assert_refused(2, "from 0 to 1");
    }
    run("").assert_refused(2, "-p");
    run("-p 0.5 --method cubic").assert_refused(2, "median_unbiased");
    run("-p 0.5 --to ivecs").assert_refused(2, "quantiles have none");
    run("-p 0.5 --device cuda").assert_refused(2, "on the CPU");
    run("-p 0.5 --memory 1MiB").assert_refused(1, "save the input to a file");
    run("-p 0.5 --memory 1MiB --axis 1").assert_refused(1, "save the input to a file");
    run("-p 0.5 --memory 1MiB --axis 0").assert_refused(1, "fewer quantiles");
}
