//! Captures and replays, and hosts that break the rules of capture.

use std::thread;

use gpu_sim::CaptureMode::{Global, Relaxed, ThreadLocal};
use gpu_sim::{CaptureMode, CaptureStatus, Config, DEFAULT_STREAM, Handle, Result, Status};

use crate::rig::{Rig, complains, module, shape};

const INCREMENT: &str =
    "ld.global.u32 %r0, [%own]; add.u32 %r0, %r0, 1; st.global.u32 [%own], %r0;";

/// Two words of zeros, and a blocking stream whose capture has begun.
struct Scene {
    rig: Rig,
    increment: Handle,
    data: u64,
    stream: Handle,
    /// A non-blocking stream, and an event that was recorded in it before the capture.
    side: Handle,
    event: Handle,
}

impl Scene {
    fn new(mode: CaptureMode) -> Result<Self> {
        Self::on(Config::default(), mode)
    }

    fn on(config: Config, mode: CaptureMode) -> Result<Self> {
        let mut rig = Rig::new(config);
        let (increment, data) = (rig.kernel(INCREMENT)?, rig.buffer(&[0u32; 2])?);
        let (stream, side) = (rig.create_stream(true)?, rig.create_stream(false)?);
        let event = rig.create_event(false)?;
        rig.record_event(event, side)?;
        rig.begin_capture(stream, mode)?;
        Ok(Self { rig, increment, data, stream, side, event })
    }

    fn increment(&mut self, word: u64, stream: Handle) -> Result {
        self.rig.start(self.increment, shape(1, 1), self.data + 4 * word, stream)
    }

    /// Makes `later` wait for `earlier`.
    fn order(&mut self, earlier: Handle, later: Handle) -> Result {
        self.rig.record_event(self.event, earlier)?;
        self.rig.wait_event(later, self.event)
    }

    fn end(&mut self) -> Result<Handle> {
        let graph = self.rig.end_capture(self.stream)?;
        let executable = self.rig.instantiate(graph)?;
        self.rig.destroy_graph(graph).map(|()| executable)
    }

    fn replay(&mut self, executable: Handle) -> Result<Vec<u32>> {
        self.rig.launch_graph(executable, self.stream)?;
        self.rig.read(self.data, 2)
    }
}

fn status<T>(outcome: Result<T>) -> Status {
    outcome.map_or_else(|error| error.status, |_| Status::Success)
}

#[test]
fn a_graph_runs_only_when_launched_and_then_on_the_data_of_the_time() -> Result {
    let mut scene = Scene::new(Global)?;
    let Scene { data, stream, side, .. } = scene;
    scene.rig.fill(data + 4, &7u32.to_le_bytes(), 1, stream)?;
    scene.increment(0, stream)?;
    scene.increment(1, stream)?;
    let executable = scene.end()?;
    assert_eq!(scene.rig.read::<u32>(data, 2)?, [0, 0]);
    assert_eq!(scene.replay(executable)?, [1, 8]);

    scene.rig.upload(data, &40u32.to_le_bytes())?;
    scene.rig.synchronize()?;
    // Launches of one executable follow each other, whatever their streams.
    scene.rig.launch_graph(executable, side)?;
    assert_eq!(scene.replay(executable)?, [42, 8]);

    let report = scene.rig.driver.report();
    assert_eq!([&report["launches"], &report["leaks"]["graphs"]], [6, 1]);
    scene.rig.destroy_executable(executable)?;
    assert_eq!(scene.rig.driver.report()["leaks"]["graphs"], 0);
    complains(scene.replay(executable), "is gone");
    Ok(())
}

#[test]
fn branches_must_join_and_must_not_race() {
    let fork = |word, joins| {
        let mut scene = Scene::new(Global)?;
        let Scene { stream, side, .. } = scene;
        scene.increment(1, stream)?;
        scene.order(stream, side)?;
        scene.increment(0, stream)?;
        scene.increment(word, side)?;
        if joins {
            scene.order(side, stream)?;
        }
        scene.increment(1, stream)?;
        let executable = scene.end()?;
        scene.replay(executable)
    };
    assert_eq!(fork(1, true), Ok(vec![1, 3]));
    complains(fork(0, true), "races at");
    assert_eq!(status(fork(1, false)), Status::CaptureUnjoined);
}

#[test]
fn a_graph_keeps_neither_memory_nor_modules_alive() -> Result {
    let mut scene = Scene::new(Global)?;
    scene.increment(0, scene.stream)?;
    let executable = scene.end()?;
    scene.rig.free(scene.data)?;
    scene.rig.launch_graph(executable, scene.stream)?;
    complains(scene.rig.synchronize(), "out of bounds");

    let mut scene = Scene::new(Global)?;
    let loaded = scene.rig.load_module(&module(INCREMENT))?;
    scene.increment = scene.rig.function(loaded, "k")?;
    scene.increment(0, scene.stream)?;
    let executable = scene.end()?;
    scene.rig.unload_module(loaded)?;
    complains(scene.replay(executable), "is gone");
    Ok(())
}

type Call = fn(&mut Scene) -> Result;

#[test]
fn some_calls_invalidate_a_capture_in_any_mode() -> Result {
    let mistakes: [(Call, Status); 10] = [
        (|it| it.rig.synchronize_stream(it.stream), Status::CaptureUnsupported),
        (|it| it.rig.query_stream(it.stream), Status::CaptureUnsupported),
        (|it| it.rig.synchronize(), Status::CaptureUnsupported),
        (|it| it.rig.wait_event(it.stream, it.event), Status::CaptureIsolation),
        (|it| it.increment(0, DEFAULT_STREAM), Status::CaptureImplicit),
        (|it| it.rig.upload(it.data, &[1]), Status::CaptureImplicit),
        (|it| it.rig.upload_async(it.data, &[1], it.stream), Status::NotSupported),
        (
            |it| it.order(it.stream, it.side).and_then(|()| it.rig.synchronize_event(it.event)),
            Status::CapturedEvent,
        ),
        (
            |it| it.order(it.stream, it.side).and_then(|()| it.rig.end_capture(it.side).map(drop)),
            Status::CaptureUnmatched,
        ),
        (
            |it| it.rig.begin_capture(it.side, Relaxed).and_then(|()| it.order(it.side, it.stream)),
            Status::CaptureMerge,
        ),
    ];
    for (mistake, expected) in mistakes {
        let mut scene = Scene::new(Relaxed)?;
        let stream = scene.stream;
        assert_eq!(status(mistake(&mut scene)), expected);
        assert_eq!(scene.rig.capture_status(stream)?, CaptureStatus::Invalidated);
        assert_eq!(status(scene.increment(0, stream)), Status::CaptureInvalidated);
        assert_eq!(status(scene.end()), Status::CaptureInvalidated);
        scene.increment(0, stream)?;
        assert_eq!(scene.rig.read::<u32>(scene.data, 1)?, [1]);
    }
    Ok(())
}

#[test]
fn the_modes_decide_who_may_allocate_and_wait() -> Result {
    let calls: [Call; 5] = [
        |it| it.rig.allocate(1).map(drop),
        |it| it.rig.driver.allocate_pinned(1).map(drop),
        |it| it.rig.free(it.data),
        |it| it.rig.synchronize_stream(it.side),
        |it| it.rig.query_event(it.event),
    ];
    // The capture's mode and the caller's; then who may call: the capturing thread, and another.
    for (capture, caller, here, elsewhere) in [
        (Global, Global, false, false),
        (Global, ThreadLocal, false, true),
        (ThreadLocal, Global, false, true),
        (Global, Relaxed, true, true),
        (Relaxed, Global, true, true),
    ] {
        for (call, is_here) in calls.into_iter().flat_map(|call| [(call, true), (call, false)]) {
            let mut scene = Scene::new(capture)?;
            let mut attempt = || {
                let earlier = caller.exchange();
                let outcome = call(&mut scene);
                earlier.exchange();
                status(outcome)
            };
            let called = if is_here {
                attempt()
            } else {
                thread::scope(|it| it.spawn(attempt).join().unwrap())
            };
            let expected = match if is_here { here } else { elsewhere } {
                true => [Status::Success; 2],
                false => [Status::CaptureUnsupported, Status::CaptureInvalidated],
            };
            assert_eq!([called, status(scene.end())], expected, "{capture:?} {caller:?} {is_here}");
        }
    }
    Ok(())
}

#[test]
fn asking_or_beginning_again_harms_no_capture() -> Result {
    let mut scene = Scene::new(Global)?;
    let Scene { rig, stream, side, .. } = &mut scene;
    assert_eq!(rig.capture_status(*stream)?, CaptureStatus::Active);
    assert_eq!(rig.capture_status(*side)?, CaptureStatus::None);
    assert_eq!(status(rig.capture_status(DEFAULT_STREAM)), Status::CaptureImplicit);
    assert_eq!(status(rig.begin_capture(*stream, Global)), Status::IllegalState);
    assert_eq!(status(rig.begin_capture(DEFAULT_STREAM, Global)), Status::CaptureUnsupported);
    assert_eq!(status(rig.end_capture(*side)), Status::IllegalState);
    scene.end().map(drop)
}

#[test]
fn only_a_relaxed_capture_may_end_in_another_thread() -> Result {
    for (mode, expected) in [(ThreadLocal, Status::CaptureWrongThread), (Relaxed, Status::Success)]
    {
        let mut scene = Scene::new(mode)?;
        assert_eq!(thread::spawn(move || status(scene.end())).join().unwrap(), expected);
    }
    Ok(())
}

#[test]
fn a_module_can_be_loaded_during_a_capture_since_cuda_12_3() -> Result {
    for (driver_version, expected) in
        [(12020, Status::CaptureUnsupported), (12030, Status::Success)]
    {
        let mut scene = Scene::on(Config { driver_version, ..Config::default() }, Global)?;
        assert_eq!(status(scene.rig.kernel(INCREMENT)), expected);
    }
    Ok(())
}

#[test]
fn handle_1_is_the_legacy_stream_and_handle_2_is_each_threads_own() -> Result {
    let mut rig = Rig::seeded(0);
    let (increment, data) = (rig.kernel(INCREMENT)?, rig.buffer(&[0u32])?);
    let [legacy, own, own_again] = [1, 2, 2].map(|handle| rig.resolve_stream(handle));
    let others = thread::scope(|scope| scope.spawn(|| rig.resolve_stream(2)).join().unwrap());
    assert_eq!([legacy, own_again], [DEFAULT_STREAM, own]);
    assert_eq!(rig.driver.report()["leaks"]["streams"], 0);

    for stream in [own, legacy, others] {
        rig.start(increment, shape(1, 1), data, stream)?;
    }
    assert_eq!(rig.read::<u32>(data, 1)?, [3]);
    for stream in [own, others] {
        rig.start(increment, shape(1, 1), data, stream)?;
    }
    complains(rig.synchronize(), "on another stream");
    Ok(())
}
