//! The contexts of the process, and which one is current in each thread.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::mem::ManuallyDrop;
use std::sync::{Arc, Mutex};

use super::device::index_of;
use super::process::driver;
use super::{Out, put};
use crate::driver::{lock, owner};
use crate::error::require;
use crate::{Context, Handle, Result, Status};

/// A `CUcontext` is a context's number.
static CONTEXTS: Mutex<BTreeMap<u64, Arc<Mutex<Context>>>> = Mutex::new(BTreeMap::new());
/// For each device that has a primary context: its number, and how often it is retained.
static PRIMARIES: Mutex<BTreeMap<usize, (u64, u64)>> = Mutex::new(BTreeMap::new());

thread_local! {
    // Never dropped, because the destructors of other thread-locals may still call the driver.
    static STACK: ManuallyDrop<RefCell<Vec<u64>>> =
        const { ManuallyDrop::new(RefCell::new(Vec::new())) };
}

fn stack<T>(use_stack: impl FnOnce(&mut Vec<u64>) -> T) -> T {
    STACK.with(|stack| use_stack(&mut stack.borrow_mut()))
}

fn find(number: u64) -> Result<Arc<Mutex<Context>>> {
    driver()?;
    let context = lock(&CONTEXTS).get(&number).cloned();
    context.ok_or_else(|| {
        Status::InvalidContext.because("no context is current, or it has been destroyed")
    })
}

fn current() -> u64 {
    stack(|stack| stack.last().copied().unwrap_or(0))
}

/// Calls the thread's current context.
pub(super) fn in_current<T>(call: impl FnOnce(&mut Context) -> Result<T>) -> Result<T> {
    call(&mut lock(&*find(current())?))
}

/// Calls the context that made `handle`, which need not be current. The default stream has none.
pub(super) fn in_owner<T>(
    handle: Handle,
    call: impl FnOnce(&mut Context) -> Result<T>,
) -> Result<T> {
    match owner(handle) {
        0 => in_current(call),
        number => call(&mut lock(&*find(number)?)),
    }
}

/// Calls the context of `stream`, with the stream that the handle stands for.
pub(super) fn in_stream<T>(
    stream: Handle,
    call: impl FnOnce(&mut Context, Handle) -> Result<T>,
) -> Result<T> {
    in_owner(stream, |context| {
        let stream = context.resolve_stream(stream);
        call(context, stream)
    })
}

/// The device that has an allocation at `address`.
pub(super) fn device_at(address: u64) -> Option<usize> {
    let context = find(owner(address)).ok()?;
    let mut context = lock(&context);
    context.is_allocated(address).then_some(context.device)
}

fn create(device: usize) -> Result<u64> {
    let context = driver()?.create_context(device)?;
    let number = context.number;
    lock(&CONTEXTS).insert(number, Arc::new(Mutex::new(context)));
    Ok(number)
}

/// Work that is still queued runs first, so that its faults are found.
fn destroy(number: u64) -> Result {
    let context = find(number)?;
    lock(&CONTEXTS).remove(&number);
    lock(&context)
        .synchronize()
        .or_else(|error| if error.diagnosis.is_some() { Err(error) } else { Ok(()) })
}

driver_api! {
    fn cuDevicePrimaryCtxRetain(context: Out<u64>, device: i32) {
        let (device, mut primaries) = (index_of(device)?, lock(&PRIMARIES));
        let (number, retained) = match primaries.get(&device) {
            Some(&primary) => primary,
            None => (create(device)?, 0),
        };
        primaries.insert(device, (number, retained + 1));
        put(context, number)
    }

    fn cuDevicePrimaryCtxRelease_v2(device: i32) {
        let (device, mut primaries) = (index_of(device)?, lock(&PRIMARIES));
        match primaries.remove(&device) {
            None => Err(Status::InvalidContext.because("the primary context is not retained")),
            Some((number, 1)) => destroy(number),
            Some((number, retained)) => {
                primaries.insert(device, (number, retained - 1));
                Ok(())
            }
        }
    }

    fn cuDevicePrimaryCtxSetFlags_v2(device: i32, _flags: u32) {
        index_of(device).map(drop)
    }

    fn cuCtxCreate_v2(context: Out<u64>, _flags: u32, device: i32) {
        let number = create(index_of(device)?)?;
        stack(|stack| stack.push(number));
        put(context, number)
    }

    fn cuCtxDestroy_v2(context: u64) {
        let is_primary = lock(&PRIMARIES).values().any(|&(number, _)| number == context);
        require!(!is_primary, InvalidContext, "a primary context is released, not destroyed");
        stack(|stack| stack.pop_if(|top| *top == context));
        destroy(context)
    }

    fn cuCtxGetCurrent(context: Out<u64>) {
        driver()?;
        put(context, current())
    }

    fn cuCtxSetCurrent(context: u64) {
        let next = (context != 0).then(|| find(context).map(|_| context)).transpose()?;
        stack(|stack| {
            stack.pop();
            stack.extend(next);
        });
        Ok(())
    }

    fn cuCtxPushCurrent_v2(context: u64) {
        find(context).map(|_| stack(|stack| stack.push(context)))
    }

    fn cuCtxPopCurrent_v2(context: Out<u64>) {
        let popped = stack(Vec::pop).ok_or(Status::InvalidContext)?;
        if context.is_some() { put(context, popped) } else { Ok(()) }
    }

    fn cuCtxGetDevice(device: Out<i32>) {
        in_current(|context| put(device, context.device as i32))
    }

    fn cuCtxSynchronize() {
        in_current(Context::synchronize)
    }
}
