//! The standard ways to share memory, each with and without what orders it.

use std::collections::BTreeSet;

use gpu_sim::Config;

use crate::rig::{Rig, SEEDS, complains, fails, passes, shape};

/// Each thread writes its slot, and after `between` reads that of thread `%t ^ distance`.
fn exchange(between: &str, distance: u32) -> String {
    format!(
        "st.shared.u32 [%slot], 0; bar.sync 0;
         st.shared.u32 [%slot], %t; {between}
         xor.b32 %r0, %slot, {}; ld.shared.u32 %r1, [%r0]; st.global.u32 [%own], %r1;",
        4 * distance
    )
}

#[test]
fn a_barrier_orders_a_block() {
    passes(shape(1, 64), &exchange("bar.sync 0;", 32), (0..64).map(|t| t ^ 32));
    passes(shape(1, 64), &exchange("bar.red.popc.u32 %r2, 0, %p;", 32), (0..64).map(|t| t ^ 32));
    fails(shape(1, 64), &exchange("", 32), "races with");
    fails(shape(1, 64), &exchange("bar.warp.sync -1;", 32), "races with");
    fails(shape(1, 64), &exchange("membar.gl;", 32), "races with");
}

#[test]
fn without_the_race_check_the_other_checks_remain() {
    let run = |body: &str| {
        Rig::new(Config { race_check: false, ..Config::default() }).run(shape(1, 64), body)
    };
    run(&exchange("", 32)).unwrap();
    complains(run(&exchange("", 64)), "uninitialised");
}

#[test]
fn lanes_are_ordered_only_by_sync_warp() {
    passes(shape(1, 64), &exchange("bar.warp.sync -1;", 1), (0..64).map(|t| t ^ 1));
    fails(shape(1, 32), &exchange("", 1), "races with the store at PTX line 3, block 0, thread 1");
    fails(shape(1, 32), &exchange("shfl.sync.idx.b32 %r0, %t, 0, 31, -1;", 1), "races with");
}

#[test]
fn sync_warp_orders_only_its_mask_but_chains() {
    let halves = "setp.lt.u32 %p, %t, 16; selp.b32 %r0, 0xFFFF, 0xFFFF0000, %p; bar.warp.sync %r0;";
    passes(shape(1, 32), &exchange(halves, 8), (0..32).map(|t| t ^ 8));
    fails(shape(1, 32), &exchange(halves, 16), "races with");
    let then_pairs =
        format!("{halves} and.b32 %r0, %t, 15; shl.b32 %r0, 0x10001, %r0; bar.warp.sync %r0;");
    passes(shape(1, 32), &exchange(&then_pairs, 17), (0..32).map(|t| t ^ 17));
}

#[test]
fn a_write_waits_for_every_reader() {
    let reuse = |between| {
        format!(
            "setp.eq.u32 %p, %t, 0; @%p st.shared.u32 [tile], 1; bar.sync 0;
             ld.shared.u32 %r0, [tile]; st.global.u32 [%own], %r0; {between}
             @%p st.shared.u32 [tile], 2;"
        )
    };
    passes(shape(1, 96), &reuse("bar.sync 0;"), [1; 96]);
    passes(shape(1, 32), &reuse("bar.warp.sync -1;"), [1; 32]);
    fails(shape(1, 96), &reuse("bar.warp.sync -1;"), "races with");
    fails(shape(1, 32), &reuse(""), "races with the load");
}

#[test]
fn races_are_judged_byte_by_byte() {
    let bytes = "cvt.u64.u32 %rd0, %i; add.u64 %rd0, %rd0, %data; st.global.u8 [%rd0], %i;";
    passes(shape(4, 1), bytes, [0x0302_0100]);
    fails(shape(4, 1), &format!("ld.global.u32 %r0, [%data]; {bytes}"), "races with");
    fails(shape(1, 2), "st.global.u32 [%data], 1;", "races with the store");
}

#[test]
fn atomics_race_only_with_plain_accesses() {
    let add = "red.global.add.u32 [%data], 1;";
    passes(shape(4, 64), &format!("{add} ld.volatile.global.u32 %r0, [%data];"), [256]);
    passes(shape(1, 64), &format!("{add} bar.sync 0; ld.global.u32 %r0, [%data];"), [64]);
    fails(shape(2, 64), &format!("{add} bar.sync 0; ld.global.u32 %r0, [%data];"), "races with");
    fails(shape(2, 1), &format!("st.global.u32 [%data], 0; {add}"), "races with");
}

#[test]
fn nothing_may_write_what_a_kernel_loads_as_read_only() {
    let (load, store) = ("ld.global.nc.u32 %r0, [%own];", "st.global.u32 [%own], 1;");
    passes(shape(1, 1), &format!("{load} st.global.u32 [%own+4], 1;"), [0, 1]);
    fails(shape(1, 1), &format!("{load} {store}"), "races with the read-only load");
    fails(shape(1, 1), &format!("{store} {load}"), "races with the store");
}

/// Three blocks of 64 write their words. The last to draw a ticket reads all, and resets it.
fn last_block([release, draw, share]: [&str; 3]) -> String {
    format!(
        "setp.eq.u32 %p, %t, 0; st.global.u32 [%own+4], 1; {release}
         @%p atom.global.add.u32 %r0, [%data+1020], 1; {draw}
         @%p st.shared.u32 [tile], %r0; bar.sync 0;
         ld.shared.u32 %r0, [tile]; setp.ne.u32 %q, %r0, 2; @%q ret; {share}
         mad.wide.u32 %rd0, %t, 4, %data;
         ld.global.u32 %r1, [%rd0+4]; ld.global.u32 %r2, [%rd0+260]; ld.global.u32 %r3, [%rd0+516];
         add.u32 %r1, %r1, %r2; add.u32 %r1, %r1, %r3; red.global.add.u32 [%data], %r1;
         @%p st.global.u32 [%data+1020], 0;"
    )
}

#[test]
fn the_last_block_to_finish_may_read_what_the_others_fenced() {
    for release in ["bar.sync 0; @%p membar.gl;", "membar.gl; bar.sync 0;"] {
        passes(shape(3, 64), &last_block([release, "@%p membar.gl;", ""]), [192]);
        passes(shape(3, 64), &last_block([release, "", "membar.gl;"]), [192]);
    }
}

#[test]
fn the_last_block_needs_every_barrier_and_fence() {
    let broken = [
        ["bar.sync 0;", "@%p membar.gl;", ""],
        ["membar.gl;", "@%p membar.gl;", ""],
        ["@%p membar.gl; bar.sync 0;", "@%p membar.gl;", ""],
        ["bar.warp.sync -1; @%p membar.gl;", "@%p membar.gl;", ""],
        ["bar.sync 0; @%p membar.gl;", "", ""],
        ["bar.sync 0; @%p membar.gl;", "", "@%p membar.gl;"],
    ];
    for steps in broken {
        fails(shape(3, 64), &last_block(steps), "races with");
    }
}

#[test]
fn order_passes_along_a_chain_of_flags() {
    // Block 0 writes a word, and each block waits for the flag of the one before.
    let relay = |fence| {
        format!(
            "setp.eq.u32 %p, %b, 0; @%p st.global.u32 [%data], 5; @%p bra SIGNAL;
             WAIT: ld.volatile.global.u32 %r0, [%own+4]; setp.eq.u32 %q, %r0, 0; @%q bra WAIT;
             SIGNAL: setp.ne.u32 %p, %b, 1; @%p membar.gl; {fence}
             st.volatile.global.u32 [%own+8], 1;
             setp.eq.u32 %p, %b, 2; @%p red.global.add.u32 [%data], 1;"
        )
    };
    passes(shape(3, 1), &relay("@!%p membar.gl;"), [6]);
    fails(shape(3, 1), &relay(""), "races with the store");
}

#[test]
fn the_seed_decides_the_order_of_blocks_warps_and_lanes() {
    let tickets = "atom.global.add.u32 %r0, [%data], 1; st.global.u32 [%own+4], %r0;";
    for (shape, stride) in [(shape(8, 1), 1), (shape(1, 224), 32), (shape(1, 32), 1)] {
        let order = |seed| -> Vec<_> {
            let words = Rig::seeded(seed).run(shape, tickets).unwrap();
            words[1..].iter().step_by(stride).map(|ticket| ticket / stride as u32).collect()
        };
        assert_eq!(order(1), order(1));
        assert!(SEEDS.map(order).collect::<BTreeSet<_>>().len() > SEEDS.count() / 2);
    }
}
