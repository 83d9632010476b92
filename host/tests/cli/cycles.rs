//! What the kernels cost on the simulator's model of a V100. Its estimates repeat exactly, so unlike
//! times they can be asserted. `cargo xtask peers --gpu` has the full sizes.

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use crate::gpu::Simulator;
use crate::sandbox::skip;

/// What a launch is taken to cost, beside its kernel.
const LAUNCH_CYCLES: u64 = 2000;

#[derive(Clone, Copy, Debug)]
struct Cost {
    launches: u64,
    /// For each element, and each thread.
    instructions: u64,
    cycles: u64,
}

/// Nearly normal: the sum of six dice.
fn bell(random: &mut SmallRng) -> f32 {
    (0..6).map(|_| random.random_range(-1.0..1.0)).sum()
}

/// `None` without the simulator or its model.
fn cost(
    rows: usize,
    len: usize,
    flags: &str,
    mut value: impl FnMut(usize, &mut SmallRng) -> f32,
) -> Option<Cost> {
    let (simulator, mut random) = (Simulator::new()?, SmallRng::seed_from_u64(0));
    simulator
        .0
        .write("x.f32", &Vec::from_iter((0..rows * len).map(|index| value(index, &mut random))));
    let args = format!("top x.f32 --shape {rows},{len} --axis 1 {flags} -o best.npz --device cuda");
    let (run, report) = simulator.run("RACE_CHECK=off", &args);
    assert_eq!(run.status, Some(0), "{}", run.stderr);
    let figure = |name: &str| report[name].as_u64();
    let Some(cycles) = figure("cycles").filter(|&cycles| cycles > 0) else {
        skip("cycles are estimated only with ptxas");
        return None;
    };
    let (launches, instructions) =
        (figure("launches")?, figure("warp_instructions")? * 32 / (rows * len) as u64);
    Some(Cost { launches, instructions, cycles: cycles + launches * LAUNCH_CYCLES })
}

/// Each bound is about a tenth over today's figure.
#[test]
fn each_method_keeps_to_its_launches_instructions_and_cycles() {
    for (rows, len, flags, launches, instructions, cycles) in [
        (1, 1 << 17, "-k 50 --unsorted", 2, 67, 16_000),
        (1, 1 << 17, "-k 2048 --unsorted", 2, 73, 24_000),
        (8, 1 << 17, "-k 50", 2, 26, 20_500),
        (8, 1 << 17, "-k 2048", 2, 42, 46_000),
        (1, 1 << 22, "-k 1024 --unsorted", 2, 14, 51_000),
        (1, 1 << 22, "-k 2^15 --unsorted", 5, 38, 84_000),
        (1, 1 << 22, "-k 2^11 --unsorted --algorithm radix", 6, 43, 92_000),
        (128, 4096, "-k 50", 1, 166, 21_000),
        (4096, 256, "-k 8", 1, 51, 14_000),
        (512, 1024, "-k 100", 1, 111, 19_000),
    ] {
        let Some(cost) = cost(rows, len, flags, |_, random| bell(random)) else { return };
        assert!(
            cost.launches <= launches && cost.instructions <= instructions && cost.cycles <= cycles,
            "{rows} x {len} {flags}: {cost:?}"
        );
    }
}

#[test]
fn no_order_or_ties_double_the_cycles() {
    let hard: [fn(usize, &mut SmallRng) -> f32; 4] = [
        |_, _| 1.0,
        |index, _| index as f32,
        |_, random| random.random_range(0..16_u8).into(),
        |_, random| if random.random_ratio(1, 1000) { bell(random) } else { f32::NEG_INFINITY },
    ];
    for (rows, len, flags) in
        [(1, 1 << 17, "-k 50"), (2, 1 << 17, "-k 2048"), (256, 1024, "-k 100")]
    {
        let Some(usual) = cost(rows, len, flags, |_, random| bell(random)) else { return };
        for (number, value) in hard.into_iter().enumerate() {
            let cycles = cost(rows, len, flags, value).unwrap().cycles;
            assert!(cycles <= 2 * usual.cycles, "{rows} x {len} {flags}, input {number}: {cycles}");
        }
    }
}

#[test]
fn doubling_k_never_saves_a_tenth() {
    let mut earlier = 0;
    for k in (0..=13).map(|log| 1 << log) {
        let flags = format!("-k {k} --unsorted");
        let Some(Cost { cycles, .. }) = cost(1, 1 << 17, &flags, |_, random| bell(random)) else {
            return;
        };
        assert!(10 * cycles >= 9 * earlier, "k = {k}: {cycles} after {earlier}");
        earlier = cycles;
    }
}
