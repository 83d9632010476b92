//! The figures of the report, on kernels whose traffic can be worked out by hand.

use gpu_sim::{DEFAULT_STREAM, Result};
use serde_json::{Value, json};

use crate::rig::{Rig, shape};

fn figure(name: &str, (blocks, threads): (u32, u32), body: &str) -> Value {
    let mut rig = Rig::seeded(0);
    rig.run(shape(blocks, threads), body).unwrap();
    let report = rig.driver.report();
    assert_eq!([&report["kernels"]["k"][name], &report["devices"][0][name]], [&report[name]; 2]);
    report[name].clone()
}

#[test]
fn global_traffic_is_whole_sectors_per_request() {
    let loaded = |body| figure("global_bytes_loaded", (1, 32), body);
    assert_eq!(loaded("ld.global.u32 %r0, [%own];"), 128);
    assert_eq!(loaded("ld.global.u32 %r0, [%own+4];"), 160);
    assert_eq!(loaded("ld.global.u32 %r0, [%data]; ld.global.u32 %r0, [%data];"), 64);
    assert_eq!(loaded("mad.wide.u32 %own, %t, 32, %data; ld.global.u8 %r0, [%own];"), 1024);
    assert_eq!(
        loaded("rem.u32 %r0, %t, 3; mad.wide.u32 %own, %r0, 64, %data; ld.u8 %r0, [%own];"),
        96
    );
    assert_eq!(figure("global_bytes_stored", (2, 40), "st.global.u32 [%own], 1;"), 320);
    assert_eq!(figure("max_block_bytes_loaded", (2, 64), "ld.global.u32 %r0, [%own];"), 256);
}

#[test]
fn an_atomic_is_a_load_and_a_store() {
    let body = "red.global.add.u32 [%data], 1;";
    assert_eq!(figure("global_bytes_loaded", (2, 32), body), 64);
    assert_eq!(figure("global_bytes_stored", (2, 32), body), 64);
    assert_eq!(figure("hottest_address_atomics", (2, 32), body), 64);
}

#[test]
fn bank_conflicts_are_the_extra_passes() {
    let conflicts = |stride, store| {
        figure(
            "bank_conflicts",
            (1, 32),
            &format!("mad.lo.u32 %slot, %t, {stride}, tile; st.shared.{store};"),
        )
    };
    assert_eq!(conflicts(1, "u8 [%slot], 0"), 0);
    assert_eq!(conflicts(4, "u32 [%slot], 0"), 0);
    assert_eq!(conflicts(12, "u32 [%slot], 0"), 0);
    assert_eq!(conflicts(16, "u32 [%slot], 0"), 3);
    assert_eq!(conflicts(8, "u64 [%slot], 0"), 0);
    assert_eq!(conflicts(16, "u64 [%slot], 0"), 2);
    assert_eq!(conflicts(16, "v4.u32 [%slot], {0, 0, 0, 0}"), 0);
}

#[test]
fn a_warp_pays_for_both_sides_of_a_branch() {
    // After six instructions of prologue.
    let body =
        "setp.lt.u32 %p, %t, 16; @%p bra B; mov.u32 %r0, 1; bra END; B: mov.u32 %r0, 2; END: ret;";
    assert_eq!(figure("warp_instructions", (1, 16), body), 6 + 4);
    assert_eq!(figure("warp_instructions", (1, 32), body), 6 + 6);
}

#[test]
fn host_syncs_are_the_waits_between_launches() -> Result {
    let mut rig = Rig::seeded(0);
    let function = rig.kernel("")?;
    for waits in [true, false, true, false] {
        if waits {
            rig.synchronize()?;
        }
        rig.start(function, shape(1, 1), 0, DEFAULT_STREAM)?;
    }
    rig.synchronize()?;
    let report = rig.driver.report();
    assert_eq!([&report["launches"], &report["host_syncs"]], [4, 1]);
    Ok(())
}

#[test]
fn whatever_is_not_given_back_is_a_leak_even_after_its_context() -> Result {
    let mut rig = Rig::seeded(0);
    let driver = rig.driver.clone();
    let [(data, pinned, stream, event, module), _kept] = [10, 20].map(|len| {
        let module = rig.load_module(&crate::rig::module("")).unwrap();
        let (stream, event) = (rig.create_stream(true).unwrap(), rig.create_event(true).unwrap());
        (rig.allocate(len).unwrap(), driver.allocate_pinned(len).unwrap(), stream, event, module)
    });
    rig.free(data)?;
    driver.free_pinned(pinned.as_ptr())?;
    rig.destroy_stream(stream)?;
    rig.destroy_event(event)?;
    rig.unload_module(module)?;
    drop(rig);

    let leaks = json!({
        "device_bytes": 20, "pinned_bytes": 20, "streams": 1, "events": 1, "modules": 1, "graphs": 0,
    });
    assert_eq!(driver.report()["leaks"], leaks);
    assert_eq!(driver.report()["peak_device_bytes"], 30);
    Ok(())
}
