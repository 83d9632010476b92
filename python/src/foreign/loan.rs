//! Memory that goes back to its lender by a call, and not by dropping a Python object.

use std::ffi::c_void;
use std::ptr::NonNull;

/// A lender's handle, which is given back when this is dropped.
pub(super) struct Loan {
    handle: NonNull<c_void>,
    give_back: unsafe fn(NonNull<c_void>),
}

impl Loan {
    /// # Safety
    ///
    /// It must be sound to call `give_back` on `handle` once, at any later time.
    pub unsafe fn new(handle: NonNull<c_void>, give_back: unsafe fn(NonNull<c_void>)) -> Self {
        Self { handle, give_back }
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        // SAFETY: `new`'s caller vouched for one call, and this is the only one.
        unsafe { (self.give_back)(self.handle) }
    }
}
