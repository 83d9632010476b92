//! Every kernel, on data with so many ties that a wrong tie rule changes the answer. The simulator
//! finds a missing barrier by itself, once the code around it runs.

use std::collections::BTreeSet;

use crate::gpu::Simulator;
use crate::inputs::Cube;

#[test]
fn every_kernel_breaks_ties_by_index() {
    let Some(simulator) = Simulator::new() else { return };
    let mut launched = BTreeSet::new();
    // Values are scattered over a few, and rise by one for every so many elements.
    const FLAT: u64 = u64::MAX;
    for (len, distinct, run, k, how) in [
        (30, 3, FLAT, 5, ""),
        (3000, 7, FLAT, 300, ""),
        (40_000, 251, FLAT, 2100, ""),
        (40_000, 7, FLAT, 5, ""),
        (40_000, 7, FLAT, 700, ""),
        (40_000, 251, FLAT, 100, ""),
        (20_000, 3, 4, 1024, ""),
        (40_000, 251, FLAT, 1100, ""),
        (3000, 3, FLAT, 200, "--alpha 3"),
        (1000, 40, FLAT, 51, "--alpha 3 --algorithm sort"),
        (1000, 1, FLAT, 101, "--algorithm radix --no-delegates"),
        (3000, 251, FLAT, 200, "--alpha 3 --beta 3"),
        (3000, 40, FLAT, 600, "--alpha 5 --beta 16"),
        (9000, 40, FLAT, 100, "--alpha 6 --beta 4"),
        (20_000, 2, FLAT, 300, "--alpha 6 --beta 1"),
        (40_000, 3, FLAT, 300, "--algorithm bucket --no-delegates"),
        (5000, 251, FLAT, 100, "--algorithm bitonic --no-delegates"),
        (8300, 3, FLAT, 4096, "--algorithm bitonic --no-delegates"),
        (8192, 1, 4096, 4096, "--algorithm bitonic --no-delegates"),
        (4200, 7, FLAT, 2500, "--algorithm sort --no-delegates"),
    ] {
        let mut cube = Cube::new([1, 1, len]);
        cube.values.iter_mut().zip(0..).for_each(|(it, index)| *it = *it % distinct + index / run);
        simulator.0.write("x.u32", &Vec::from_iter(cube.values.iter().map(|&it| it as u32)));
        let args = format!("top x.u32 -k {k} {how} --device cuda");
        let (run, report) = simulator.run("MULTIPROCESSORS=1", &args);
        assert!(run.stdout() == cube.expected(None, 1, k), "{len} values: {args}");
        launched.extend(report["kernels"].as_object().unwrap().keys().cloned());
    }

    let entries = drtopk_kernels::PTX.lines().filter_map(|it| it.strip_prefix(".visible .entry "));
    let all = entries.map(|name| name.trim_end_matches('(')).filter(|name| name.ends_with("_u32"));
    assert_eq!(launched, all.map(Into::into).collect());
}

#[test]
fn a_tie_with_the_floor_from_an_earlier_input_is_gathered() {
    let Some(simulator) = Simulator::new() else { return };
    simulator.0.write("a.u32", &[0_u32; 1100]);
    simulator.0.write("b.u32", &[1_u32; 1200]);
    let kth = |inputs| simulator.run("", &format!("kth {inputs} -k 1100 --device cuda")).0;
    assert_eq!(kth("a.u32 b.u32").stdout(), "2199\t1\n");
    assert_eq!(kth("b.u32 --algorithm sort").stdout(), "1099\t1\n");
}
