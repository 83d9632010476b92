//! Branches, barriers, shuffles and votes.

use crate::rig::{Rig, complains, fails, passes, shape};

const KEEP: &str = "st.global.u32 [%own], %r0;";

#[test]
fn every_thread_comes_to_the_same_barrier() {
    let low = "setp.lt.u32 %p, %t, 32;";
    let odd = "and.b32 %r0, %t, 1; setp.eq.u32 %p, %r0, 1;";
    for split in [low, odd] {
        passes(
            shape(1, 64),
            &format!("{split} @%p bra B; add.u32 %r0, %t, 1; B: bar.sync 0;"),
            [0],
        );
        fails(shape(1, 64), &format!("{split} @%p ret; bar.sync 0;"), "has exited");
        fails(
            shape(1, 64),
            &format!("{split} @%p bra B; bar.sync 0; ret; B: bar.sync 0;"),
            "another waits",
        );
    }
}

#[test]
fn a_barrier_reduces_a_predicate_over_its_own_block() {
    // The second warp is partial, and in block 1 no predicate is true.
    for (trues, any, all) in [(0, 0, 0), (1, 1, 0), (39, 1, 0), (40, 1, 1)] {
        let check = |form: &str, expected: [u32; 2]| {
            let body = format!("setp.lt.u32 %p, %i, {trues}; bar.red.{form} {KEEP}");
            passes(shape(2, 40), &body, (0..80).map(|thread| expected[thread / 40]));
        };
        check("or.pred %p, 0, %p; selp.b32 %r0, 1, 0, %p;", [any, 0]);
        check("and.pred %q, 0, %p; selp.b32 %r0, 1, 0, %q;", [all, 0]);
        check("popc.u32 %r0, 0, %p;", [trues, 0]);
    }
    fails(
        shape(1, 64),
        "setp.lt.u32 %p, %t, 32; @%p ret; bar.red.or.pred %q, 0, %p;",
        "has exited",
    );
}

#[test]
fn shuffles_pick_the_lanes_that_the_isa_says() {
    let check = |form: &str, expected: fn(u32) -> u32| {
        let body = format!("shfl.sync.{form}, -1; @!%p add.u32 %r0, %r0, 100; {KEEP}");
        passes(shape(1, 32), &body, (0..32).map(expected));
    };
    check("up.b32 %r0|%p, %t, 3, 0", |t| if t < 3 { t + 100 } else { t - 3 });
    check("down.b32 %r0|%p, %t, 3, 31", |t| if t > 28 { t + 100 } else { t + 3 });
    check("bfly.b32 %r0|%p, %t, 5, 31", |t| t ^ 5);
    check("idx.b32 %r0|%p, %t, 39, 31", |_| 7);
    // In segments of eight lanes.
    check("idx.b32 %r0|%p, %t, 10, 0x181F", |t| t / 8 * 8 + 2);
    check("up.b32 %r0|%p, %t, 1, 0x1800", |t| if t % 8 == 0 { t + 100 } else { t - 1 });
}

#[test]
fn votes_and_matches_count_only_live_lanes() {
    let prelude = "setp.ge.u32 %p, %t, 8; @%p ret; and.b32 %r1, %t, 1; setp.eq.u32 %p, %r1, 1;";
    let check = |form: &str, expected: [u32; 2]| {
        passes(shape(1, 32), &format!("{prelude} {form} {KEEP}"), expected)
    };
    check("vote.sync.ballot.b32 %r0, %p, -1;", [0xAA; 2]);
    check("vote.sync.any.pred %q, %p, -1; selp.b32 %r0, 1, 2, %q;", [1; 2]);
    check("vote.sync.all.pred %q, %p, -1; selp.b32 %r0, 1, 2, %q;", [2; 2]);
    check("match.any.sync.b32 %r0, %r1, 0xFF;", [0x55, 0xAA]);
    check("mov.b64 %rd0, {0, %r1}; match.any.sync.b64 %r0, %rd0, 0xFF;", [0x55, 0xAA]);
}

#[test]
fn a_mask_names_exactly_the_lanes_that_meet() {
    let in_low_half = |source: u32, mask: u32| {
        format!(
            "setp.ge.u32 %p, %t, 16; @%p bra B; shfl.sync.idx.b32 %r0, %t, {source}, 31, {mask};
             {KEEP} B: bar.sync 0;"
        )
    };
    passes(shape(1, 32), &in_low_half(3, 0xFFFF), [3; 16]);
    fails(
        shape(1, 32),
        &in_low_half(3, 0x7FFF),
        "thread 15: wrong mask: ShuffleIndex with 0x00007fff lacks",
    );
    fails(shape(1, 32), &in_low_half(3, 0x1FFFF), "names lanes 0x00010000");
    fails(shape(1, 32), &in_low_half(16, 0xFFFF), "reads lane 16");
    fails(shape(1, 20), "shfl.sync.down.b32 %r0, %t, 1, 31, -1;", "reads lane 20");
}

#[test]
fn lanes_may_meet_from_both_sides_of_a_branch() {
    let meet = |other| {
        format!(
            "setp.lt.u32 %p, %t, 16; @%p bra LOW;
             shfl.sync.bfly.b32 %r0, 1, 16, 31, -1; bra DONE;
             LOW: {other}
             DONE: {KEEP}"
        )
    };
    passes(
        shape(1, 32),
        &meet("shfl.sync.bfly.b32 %r0, 2, 16, 31, -1;"),
        (0..32).map(|t| 1 + t / 16),
    );
    fails(shape(1, 32), &meet("bar.warp.sync -1;"), "wait elsewhere");
}

#[test]
fn lanes_meet_again_after_a_loop_wherever_its_code_lies() {
    let body = format!(
        "mov.u32 %r1, 0; bra LOOP;
         AFTER: activemask.b32 %r0; add.u32 %r0, %r0, %r1; {KEEP} ret;
         LOOP: add.u32 %r1, %r1, 1; setp.gt.u32 %p, %r1, %t; @%p bra AFTER; bra LOOP;"
    );
    passes(shape(1, 32), &body, 0..32);
}

#[test]
fn a_switch_follows_its_table() {
    let body = format!(
        "TABLE: .branchtargets A, B, A; brx.idx %t, TABLE;
         A: mov.u32 %r0, 7; bra DONE; B: mov.u32 %r0, 8; DONE: {KEEP}"
    );
    passes(shape(1, 3), &body, [7, 8, 7]);
    fails(shape(1, 4), &body, "no branch target 3");
}

#[test]
fn a_trap_and_an_endless_loop_are_faults() {
    fails(shape(1, 8), "setp.eq.u32 %p, %t, 5; @%p trap;", "thread 5: trap");
    complains(Rig::seeded(0).run(shape(1, 1), "AGAIN: bra AGAIN;"), "endless loop");
}
