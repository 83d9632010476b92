//! However an array is stored and delivered, the answer is the same.

use std::cmp::Reverse;
use std::ops::Range;

use crate::sandbox::{Sandbox, npy};

/// A three-axis array with many ties, in C order.
pub struct Cube {
    shape: [usize; 3],
    pub values: Vec<u64>,
}

impl Cube {
    pub fn new(shape: [usize; 3]) -> Self {
        let hash = |index: u64| index.wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(17) % 251;
        Self { shape, values: (0..shape.iter().product::<usize>() as u64).map(hash).collect() }
    }

    pub fn rows(&self, rows: Range<usize>) -> Self {
        let [_, b, c] = self.shape;
        let values = self.values[rows.start * b * c..rows.end * b * c].to_vec();
        Self { shape: [rows.len(), b, c], values }
    }

    pub fn npy(&self, fortran_order: bool, big_endian: bool) -> Vec<u8> {
        let [a, b, c] = self.shape;
        let index = |at: usize| match fortran_order {
            true => (at % a * b + at / a % b) * c + at / a / b,
            false => at,
        };
        let order = if big_endian { u64::to_be } else { u64::to_le };
        let stored: Vec<_> = (0..a * b * c).map(|at| order(self.values[index(at)])).collect();
        let descr = if big_endian { "'>u8'" } else { "'<u8'" };
        npy(descr, fortran_order, &format!("({a}, {b}, {c})"), &stored)
    }

    /// The output for each slice's winners from the `first` to the k-th.
    pub fn expected(&self, axis: Option<usize>, first: usize, k: usize) -> String {
        let (len, stride) = match axis {
            Some(axis) => (self.shape[axis], self.shape[axis + 1..].iter().product()),
            None => (self.values.len(), 1),
        };
        let mut text = String::new();
        for row in 0..self.values.len() / len {
            let value =
                |step: usize| self.values[(row / stride * len + step) * stride + row % stride];
            let mut steps: Vec<usize> = (0..len).collect();
            steps.sort_by_key(|&step| Reverse(value(step)));
            let row = axis.map_or(String::new(), |_| format!("{row}\t"));
            for step in steps.into_iter().take(k).skip(first - 1) {
                text += &format!("{row}{step}\t{}\n", value(step));
            }
        }
        text
    }
}

fn axis_flag(axis: Option<usize>) -> String {
    axis.map_or(String::new(), |axis| format!("--axis {axis}"))
}

#[test]
fn every_layout_gives_the_same_answer_on_every_axis() {
    let (sandbox, cube) = (Sandbox::new(), Cube::new([5, 70, 3]));
    for (fortran_order, big_endian) in [(false, false), (false, true), (true, false), (true, true)]
    {
        let file = cube.npy(fortran_order, big_endian);
        sandbox.write("x.npy", &file);
        for axis in [None, Some(0), Some(1), Some(2)] {
            for source in ["x.npy", "-", "x.npy --algorithm radix"] {
                let run =
                    |args| sandbox.pipe(&file, &format!("{args} {source} {}", axis_flag(axis)));
                assert_eq!(run("top -k 9").stdout(), cube.expected(axis, 1, 9));
                assert_eq!(run("kth -k 3").stdout(), cube.expected(axis, 3, 3));
            }
        }
    }
}

#[test]
fn arrays_larger_than_a_tile_or_a_slab_give_the_same_answer() {
    let sandbox = Sandbox::new();
    for (shape, axis) in [([2, 1_100_000, 2], 1), ([1100, 3, 800], 0), ([3, 800, 1100], 2)] {
        let cube = Cube::new(shape);
        for axis in [None, Some(axis)] {
            let (top, kth) = (cube.expected(axis, 1, 20), cube.expected(axis, 20, 20));
            for fortran_order in [false, true] {
                let file = cube.npy(fortran_order, false);
                sandbox.write("x.npy", &file);
                let flags = format!("-k 20 --device cpu {}", axis_flag(axis));
                assert!(sandbox.run(&format!("top x.npy {flags}")).stdout() == top, "{shape:?}");
                assert!(
                    sandbox.pipe(&file, &format!("kth - {flags}")).stdout() == kth,
                    "{shape:?}"
                );
            }
        }
    }
}

#[test]
fn several_inputs_form_one_array() {
    let (sandbox, cube) = (Sandbox::new(), Cube::new([9, 4, 3]));
    sandbox.write("a.npy", &cube.rows(0..2).npy(false, false));
    sandbox.write("empty.npy", &cube.rows(2..2).npy(true, false));
    sandbox.write("c.npy", &cube.rows(7..9).npy(false, true));
    let middle = cube.rows(2..7).npy(true, false);
    for axis in [None, Some(0), Some(1), Some(2)] {
        for how in ["", "--alpha 2"] {
            let inputs = format!("a.npy empty.npy - c.npy -k 3 {how} {}", axis_flag(axis));
            let run = |command| sandbox.pipe(&middle, &format!("{command} {inputs}"));
            assert_eq!(run("top").stdout(), cube.expected(axis, 1, 3));
            assert_eq!(run("kth").stdout(), cube.expected(axis, 3, 3));
        }
    }
}

#[test]
fn raw_values_take_their_type_and_byte_order_from_flags() {
    let (sandbox, bytes) = (Sandbox::new(), [1, 0, 0, 1, 255, 255]);
    sandbox.write::<u8>("x.bin", &bytes);
    sandbox.write::<u8>("x.i16", &bytes);
    assert_eq!(sandbox.run("top x.i16 -k 1").stdout(), "1\t256\n");
    assert_eq!(sandbox.run("top x.i16 -k 1 --endian big").stdout(), "0\t256\n");
    assert_eq!(sandbox.run("top x.bin -k 1 --dtype u16").stdout(), "2\t65535\n");
    assert_eq!(sandbox.pipe(&bytes, "top - -k 1 --dtype i8").stdout(), "0\t1\n");
    assert_eq!(sandbox.pipe(b"\x93NUMPY", "top - -k 1 --dtype u8 --from raw").stdout(), "0\t147\n");
}

#[test]
fn a_large_k_spans_files_and_pipes() {
    let (sandbox, cube) = (Sandbox::new(), Cube::new([1, 1, 200_000]));
    sandbox.write("all.u64", &cube.values);
    sandbox.write("a.u64", &cube.values[..70_000]);
    let rest = bytemuck::cast_slice(&cube.values[70_000..]);
    for inputs in ["all.u64", "a.u64 - --dtype u64"] {
        let run = |command| sandbox.pipe(rest, &format!("{command} {inputs} -k 1e5 --device cpu"));
        assert!(run("top").stdout() == cube.expected(None, 1, 100_000));
        assert_eq!(run("kth").stdout(), cube.expected(None, 100_000, 100_000));
    }
}

#[test]
fn empty_inputs_give_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write::<u8>("x.f32", &[]);
    sandbox.write("x.npy", &npy::<u8>("'<f4'", false, "(3, 0)", &[]));
    for input in ["x.f32", "- --dtype u8", "x.npy", "x.npy --axis 0", "x.npy --axis 1"] {
        for how in ["", "--algorithm sort"] {
            assert_eq!(sandbox.run(&format!("top {input} -k 2 {how}")).stdout(), "");
        }
    }
}
