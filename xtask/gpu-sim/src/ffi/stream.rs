//! Streams and events.

use std::thread;
use std::time::{Duration, Instant};

use super::context::{in_current, in_owner, in_stream};
use super::{Out, put};
use crate::Handle;
use crate::error::require;

const STREAM_NON_BLOCKING: u32 = 1;
const EVENT_DISABLE_TIMING: u32 = 2;
/// How long a kernel waits for the upload that `GPU_SIM_OVERLAPS` expects.
const PATIENCE: Duration = Duration::from_secs(30);

driver_api! {
    fn cuStreamCreate(stream: Out<Handle>, flags: u32) {
        put(stream, in_current(|context| context.create_stream(flags & STREAM_NON_BLOCKING == 0))?)
    }

    fn cuStreamCreateWithPriority(stream: Out<Handle>, flags: u32, _priority: i32) {
        put(stream, in_current(|context| context.create_stream(flags & STREAM_NON_BLOCKING == 0))?)
    }

    fn cuStreamDestroy_v2(stream: Handle) {
        in_owner(stream, |context| context.destroy_stream(stream))
    }

    fn cuStreamGetFlags(stream: Handle, flags: Out<u32>) {
        let is_blocking = in_stream(stream, |context, stream| context.is_blocking(stream))?;
        put(flags, if is_blocking { 0 } else { STREAM_NON_BLOCKING })
    }

    fn cuStreamSynchronize(stream: Handle) {
        in_stream(stream, |context, stream| context.synchronize_stream(stream))
    }

    fn cuStreamQuery(stream: Handle) {
        in_stream(stream, |context, stream| context.query_stream(stream))
    }

    fn cuStreamWaitEvent(stream: Handle, event: Handle, flags: u32) {
        require!(flags == 0, NotSupported, "the simulator lacks external event nodes");
        in_stream(stream, |context, stream| context.wait_event(stream, event))
    }

    fn cuEventCreate(event: Out<Handle>, flags: u32) {
        put(event, in_current(|context| context.create_event(flags & EVENT_DISABLE_TIMING == 0))?)
    }

    fn cuEventDestroy_v2(event: Handle) {
        in_owner(event, |context| context.destroy_event(event))
    }

    fn cuEventRecord(event: Handle, stream: Handle) {
        in_stream(stream, |context, stream| context.record_event(event, stream))
    }

    fn cuEventSynchronize(event: Handle) {
        let start = Instant::now();
        while in_owner(event, |context| context.lacks_overlap(event))? {
            require!(start.elapsed() < PATIENCE, LaunchFailed, "no upload overlaps the kernels");
            thread::sleep(Duration::from_millis(1));
        }
        in_owner(event, |context| context.synchronize_event(event))
    }

    fn cuEventQuery(event: Handle) {
        in_owner(event, |context| context.query_event(event))
    }

    fn cuEventElapsedTime(milliseconds: Out<f32>, start: Handle, end: Handle) {
        put(milliseconds, in_owner(start, |context| context.elapsed_milliseconds(start, end))?)
    }
}
