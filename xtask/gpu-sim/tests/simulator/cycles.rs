//! The model of cycles: each effect that it claims, on a pair of kernels that differ only in that.

use gpu_sim::{Config, DEFAULT_STREAM, Handle, Shape};
use xtask::tools;

use crate::rig::{Rig, complains, shape};

/// A kernel whose `body` can use `%t`, `%b`, `%data`, `%own` and `tile`, as in `rig::module`, and
/// `%r0` to `%r127`. Unlike that one, ptxas accepts it.
fn module(bounds: &str, body: &str) -> String {
    format!(
        ".version 6.0\n.target sm_70\n.address_size 64
        .visible .entry k(.param .u64 data) {bounds} {{
            .reg .b32 %t, %b, %i, %slot, %r<128>; .reg .b64 %data, %own; .reg .pred %p;
            .shared .align 16 .b8 tile[4096];
            ld.param.u64 %data, [data]; mov.u32 %t, %tid.x; mov.u32 %b, %ctaid.x;
            mov.u32 %i, %ntid.x; mad.lo.u32 %i, %b, %i, %t; mad.wide.u32 %own, %i, 4, %data;
            mov.u32 %slot, tile; mov.u32 %r0, %t;
            {body}
            END: ret;
        }}"
    )
}

/// `count` instructions, each made from its number.
fn unrolled(count: usize, instruction: impl Fn(usize) -> String) -> String {
    (0..count).map(instruction).collect()
}

/// Takes one warp about 15,000 cycles, and hardly any of a multiprocessor's throughput.
fn slow_work() -> String {
    "div.u32 %r0, %r0, 3;".repeat(100)
}

struct Gpu {
    rig: Rig,
    /// Zeros, of which none starts in L2.
    data: u64,
}

impl Gpu {
    fn new(multiprocessors: u32) -> Option<Self> {
        Self::with(Config { multiprocessors, ..Config::default() })
    }

    fn with(config: Config) -> Option<Self> {
        const BYTES: usize = 16 << 20;
        let mut rig = Rig::new(Config { ptxas: Some(tools::or_skip(tools::ptxas())?), ..config });
        let data = rig.allocate(BYTES).unwrap();
        rig.fill(data, &[0; 4], BYTES / 4, DEFAULT_STREAM).unwrap();
        Some(Self { rig, data })
    }

    fn load(&mut self, bounds: &str, body: &str) -> Handle {
        let module = self.rig.load_module(&module(bounds, body)).unwrap();
        self.rig.function(module, "k").unwrap()
    }

    fn launch(&mut self, function: Handle, shape: Shape) -> f64 {
        self.rig.start(function, shape, self.data, DEFAULT_STREAM).unwrap();
        self.rig.synchronize().unwrap();
        let report = self.rig.driver.report();
        report["timeline"].as_array().unwrap().last().unwrap()["cycles"].as_f64().unwrap()
    }

    fn cycles(&mut self, shape: Shape, body: &str) -> f64 {
        let function = self.load("", body);
        self.launch(function, shape)
    }
}

#[track_caller]
fn assert_ratio(cycles: f64, baseline: f64, expected: std::ops::Range<f64>) {
    assert!(
        expected.contains(&(cycles / baseline)),
        "{cycles} / {baseline} is not in {expected:?}"
    );
}

#[test]
fn independent_instructions_overlap_and_so_do_warps() {
    let Some(mut gpu) = Gpu::new(1) else { return };
    let chain = "add.u32 %r0, %r0, 1;".repeat(500);
    let independent = unrolled(500, |n| format!("add.u32 %r{}, %t, 1;", n % 100));
    let alone = gpu.cycles(shape(1, 32), &chain);
    assert_ratio(alone, gpu.cycles(shape(1, 32), &independent), 4.0..4.6);
    assert_ratio(gpu.cycles(shape(1, 256), &chain), alone, 1.0..1.05);
    // Eight warps on a scheduler ask for 16 cycles of its pipe in every 9.
    assert_ratio(gpu.cycles(shape(1, 1024), &chain), alone, 1.7..1.85);
}

#[test]
fn loads_overlap_until_their_values_are_used() {
    let Some(mut gpu) = Gpu::new(1) else { return };
    let load = |n| format!("ld.volatile.global.u32 %r{n}, [%own+{}];", n * 128);
    let together = gpu.cycles(shape(1, 32), &unrolled(16, load));
    let in_turn = unrolled(16, |n| format!("{} add.u32 %i, %i, %r{n};", load(n)));
    assert_ratio(gpu.cycles(shape(1, 32), &in_turn), together, 5.0..16.0);
}

#[test]
fn registers_and_shared_memory_decide_the_waves() {
    let Some(mut gpu) = Gpu::new(1) else { return };
    // Forty values are live at once, so a thread needs more than 32 registers.
    let loads = unrolled(40, |n| format!("ld.volatile.global.u32 %r{}, [%data];", n + 1));
    let stores = unrolled(40, |n| format!("@%p st.volatile.global.u32 [%own], %r{};", 40 - n));
    let hungry = format!(
        "setp.ge.u32 %p, %t, 32; @%p bra END; {} setp.eq.u32 %p, %r0, 77; {loads} {stores}",
        slow_work()
    );
    let unbounded = gpu.load("", &hungry);
    let one_wave = gpu.launch(unbounded, shape(1, 1024));
    assert_eq!(gpu.rig.occupancy(unbounded, 1024, 0).unwrap(), 1);
    assert_ratio(gpu.launch(unbounded, shape(2, 1024)), one_wave, 1.9..2.1);
    for bounds in [".maxntid 1024, 1, 1 .minnctapersm 2", ".maxnreg 32"] {
        let bounded = gpu.load(bounds, &hungry);
        assert_ratio(gpu.launch(bounded, shape(2, 1024)), one_wave, 0.9..1.1);
    }
    let two_fit = Shape { shared_bytes: 40 << 10, ..shape(6, 32) };
    assert_ratio(gpu.launch(unbounded, two_fit), one_wave, 2.8..3.1);
}

#[test]
fn a_block_whose_registers_do_not_fit_fails() {
    let Some(mut gpu) = Gpu::new(1) else { return };
    let loads = unrolled(100, |n| format!("ld.volatile.global.u32 %r{n}, [%own];"));
    let stores = unrolled(100, |n| format!("st.volatile.global.u32 [%own], %r{};", 99 - n));
    let function = gpu.load("", &(loads + &stores));
    gpu.rig.start(function, shape(1, 1024), gpu.data, DEFAULT_STREAM).unwrap();
    complains(gpu.rig.synchronize(), "registers do not fit");
}

const LOAD: &str = "ld.global.v4.u32 {%r0, %r1, %r2, %r3}, [%own];";
const STORE: &str = "st.global.v4.u32 [%own], {%t, %t, %t, %t};";
const MIB: u32 = 1 << 20;

impl Gpu {
    /// Passes over the first `bytes` in ascending order, with 512 blocks that all run at once.
    fn sweep(&mut self, access: &str, bytes: u32) -> f64 {
        const STRIDE: u32 = 512 * 256 * 16;
        let turn = format!("{access} add.u64 %own, %own, {STRIDE};");
        let turns = turn.repeat((bytes / STRIDE) as usize);
        self.cycles(shape(512, 256), &format!("mad.wide.u32 %own, %i, 16, %data; {turns}"))
    }
}

#[test]
fn a_second_read_is_faster_only_if_it_fits_l2() {
    for (bytes, speed_up) in [(4 * MIB, 1.3..3.0), (16 * MIB, 0.95..1.05)] {
        let Some(mut gpu) = Gpu::new(80) else { return };
        let first = gpu.sweep(LOAD, bytes);
        assert_ratio(f64::from(bytes), first, 600.0..769.0); // DRAM's bytes in a cycle.
        assert_ratio(first, gpu.sweep(LOAD, bytes), speed_up);
    }
}

#[test]
fn an_upload_stays_in_l2() {
    let Some(mut gpu) = Gpu::new(80) else { return };
    gpu.rig.upload(gpu.data, &vec![0; 4 * MIB as usize]).unwrap();
    assert_ratio(gpu.sweep(LOAD, 4 * MIB), gpu.sweep(LOAD, 4 * MIB), 0.95..1.05);
}

#[test]
fn stores_are_written_back_when_they_leave_l2() {
    let Some(mut gpu) = Gpu::new(80) else { return };
    let [stores, behind_stores, clean] = [STORE, LOAD, LOAD].map(|it| gpu.sweep(it, 16 * MIB));
    // Ten of the 16 MiB leave at once, and the next launch evicts the other six.
    assert_ratio(stores, clean, 0.6..0.9);
    assert_ratio(behind_stores, clean, 1.25..1.45);
}

#[test]
fn a_lone_multiprocessor_reads_a_sector_in_a_cycle() {
    let Some(mut gpu) = Gpu::new(1) else { return };
    assert_ratio(gpu.sweep(LOAD, 2 * MIB), f64::from(2 * MIB / 32), 1.0..1.1);
}

#[test]
fn l1_serves_plain_loads_until_a_fence() {
    let Some(mut gpu) = Gpu::new(1) else { return };
    let mut chain = |load: &str| {
        gpu.cycles(shape(1, 32), &format!("{load}.global.u32 %r0, [%own];").repeat(100))
    };
    let cached = chain("ld");
    assert_ratio(chain("ld.volatile"), cached, 6.0..9.0);
    assert_ratio(chain("membar.gl; ld"), cached, 6.0..9.0);
}

#[test]
fn atomics_on_one_address_take_turns() {
    let Some(mut gpu) = Gpu::new(80) else { return };
    let apart = gpu.cycles(shape(80, 256), "red.global.add.u32 [%own], 1;");
    let together = gpu.cycles(shape(80, 256), "red.global.add.u32 [%data], 1;");
    assert_ratio(together, 80.0 * 256.0, 1.0..1.1);
    assert_ratio(together, apart, 20.0..80.0);
}

#[test]
fn shared_memory_serves_one_word_of_a_bank_at_a_time() {
    let Some(mut gpu) = Gpu::new(1) else { return };
    let mut cycles = |stride: u32, access: &str| {
        let body = format!(
            "mad.lo.u32 %r1, %t, 4, %slot; st.shared.u32 [%r1], 0; bar.sync 0;
            and.b32 %r1, %t, 31; mad.lo.u32 %slot, %r1, {stride}, %slot; {}",
            access.repeat(100)
        );
        gpu.cycles(shape(1, 1024), &body)
    };
    let (load, atomic) = ("ld.shared.u32 %r0, [%slot];", "red.shared.add.u32 [%slot], 1;");
    let one_pass = cycles(4, load);
    assert_ratio(cycles(0, load), one_pass, 0.98..1.02);
    assert_ratio(cycles(32, load), one_pass, 7.0..8.0);
    assert_ratio(cycles(4, atomic), one_pass, 0.98..1.1);
    assert_ratio(cycles(0, atomic), one_pass, 28.0..32.0);
}

#[test]
fn a_barrier_waits_for_the_slowest_warp() {
    let Some(mut gpu) = Gpu::new(1) else { return };
    let work = slow_work();
    let mut cycles = |between: &str| {
        let body = format!(
            "setp.lt.u32 %p, %t, 32; @%p bra HALF; {work} HALF: {between} @!%p bra END; {work}"
        );
        gpu.cycles(shape(1, 64), &body)
    };
    assert_ratio(cycles("bar.sync 0;"), cycles(""), 1.95..2.05);
}

/// Runs two blocks of one thread under several seeds. Each must take `phases` times `slow_work`.
#[track_caller]
fn takes_phases(config: Config, shared_bytes: u32, body: &str, phases: f64) {
    for seed in 0..8 {
        let Some(mut gpu) = Gpu::with(Config { seed, ..config.clone() }) else { return };
        let phase = gpu.cycles(shape(1, 1), &slow_work());
        let function = gpu.load("", body);
        gpu.rig.set_shared_limit(function, shared_bytes).unwrap();
        let cycles = gpu.launch(function, Shape { shared_bytes, ..shape(2, 1) });
        assert_ratio(cycles, phase, phases..phases + 0.15);
    }
}

#[test]
fn the_last_block_to_draw_a_ticket_waits_for_the_slowest() {
    let work = slow_work();
    let body = format!(
        "setp.eq.u32 %p, %b, 0; @%p bra DRAW; {work}
        DRAW: membar.gl; atom.global.add.u32 %r1, [%data], 1;
        setp.eq.u32 %p, %r1, 0; @%p bra END; membar.gl; {work}"
    );
    takes_phases(Config::default(), 0, &body, 2.0);
}

/// The first block to draw a ticket works and sets a flag. The other spins on it, and then works.
fn relay() -> String {
    let work = slow_work();
    // Each of these lets the interpreter switch blocks, so that the other one spins many times.
    let dawdle = unrolled(100, |n| format!("st.volatile.shared.u32 [%slot], {n};"));
    format!(
        "atom.global.add.u32 %r1, [%data], 1; setp.ne.u32 %p, %r1, 0; @%p bra SPIN;
        {work} {dawdle} st.global.u32 [%data+8], %r0; membar.gl;
        st.volatile.global.u32 [%data+4], 1; bra END;
        SPIN: ld.volatile.global.u32 %r1, [%data+4]; setp.eq.u32 %p, %r1, 0; @%p bra SPIN;
        membar.gl; {work}"
    )
}

#[test]
fn a_spinning_block_waits_as_long_as_the_flag_takes() {
    takes_phases(Config::default(), 0, &relay(), 2.0);
}

#[test]
fn a_wait_for_a_block_that_cannot_start_is_given_up() {
    takes_phases(Config { multiprocessors: 1, ..Config::default() }, 90 << 10, &relay(), 2.0);
}

#[test]
fn the_report_sums_the_timeline_and_a_seed_repeats() {
    let report = || {
        let mut gpu = Gpu::new(4)?;
        let total = gpu.cycles(shape(9, 64), "st.global.u32 [%own+64], 1;")
            + gpu.cycles(shape(2, 1), &relay());
        Some((total, gpu.rig.driver.report()))
    };
    let Some((total, first)) = report() else { return };
    let sums = ["/cycles", "/kernels/k/cycles", "/devices/0/cycles"];
    assert_eq!(sums.map(|path| first.pointer(path).unwrap().as_f64()), [Some(total); 3]);
    let launch = &first["timeline"][0];
    assert_eq!([&launch["blocks"], &launch["warp_instructions"]], [9, 9 * 2 * 10]);
    assert_eq!(report().unwrap().1, first);
}

#[test]
fn without_ptxas_there_are_no_cycles_and_a_wrong_path_is_named() {
    let mut rig = Rig::seeded(0);
    rig.run(shape(1, 1), "").unwrap();
    assert_eq!(rig.driver.report().get("cycles"), None);

    let mut rig = Rig::new(Config { ptxas: Some("/no/ptxas".into()), ..Config::default() });
    complains(rig.run(shape(1, 1), ""), "cannot run /no/ptxas");
}
