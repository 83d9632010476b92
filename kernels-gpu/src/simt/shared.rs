//! The block's shared memory, whose size the launch gives. It begins uninitialised.
//!
//! It starts with a mailbox of a few words for each collective operation. The rest is one buffer,
//! which the phases of a kernel use in turn.

use core::arch::{asm, global_asm};
use core::marker::PhantomData;

use crate::format::Vector;
use crate::params::MAILBOX_BYTES;
use crate::uint::Uint;

global_asm!(".extern .shared .align 16 .b8 dynamic_shared[];");

#[inline(always)]
fn start() -> SharedPtr<u8> {
    let address;
    // SAFETY: this takes the address of the array declared above, and touches no memory.
    unsafe {
        asm!("mov.u32 {}, dynamic_shared;", out(reg32) address, options(pure, nomem, nostack));
    }
    SharedPtr { address, pointee: PhantomData }
}

/// The buffer, aligned to 16 bytes.
#[inline(always)]
pub fn buffer<T>() -> SharedPtr<T> {
    start().at(MAILBOX_BYTES).cast()
}

/// A part of the mailbox. Each has one user, so using two in a row takes no barrier.
#[derive(Clone, Copy)]
pub enum Mail {
    /// A word for each warp.
    Sums = 0,
    /// Two words for each warp.
    Maxima = 16,
    /// Three words.
    Choice = 48,
    Ticket = 51,
    IsLast = 52,
    /// Two words.
    Pair = 53,
}

impl Mail {
    #[inline(always)]
    pub fn open<T>(self) -> SharedPtr<T> {
        start().cast::<u64>().at(self as u32).cast()
    }
}

/// The address of a `T` in shared memory.
#[derive(Clone, Copy)]
pub struct SharedPtr<T> {
    address: u32,
    pointee: PhantomData<T>,
}

impl<T> SharedPtr<T> {
    #[inline(always)]
    pub(super) fn address(self) -> u32 {
        self.address
    }

    /// The pointer `count` elements further on.
    #[inline(always)]
    pub fn at(self, count: u32) -> Self {
        Self { address: self.address + count * size_of::<T>() as u32, pointee: PhantomData }
    }

    #[inline(always)]
    pub fn cast<U>(self) -> SharedPtr<U> {
        SharedPtr { address: self.address, pointee: PhantomData }
    }
}

impl<T: Uint> SharedPtr<T> {
    #[inline(always)]
    pub fn load(self) -> T {
        // SAFETY: rules 1 and 2 of the kernel's contract.
        unsafe { load!(T, "ld.shared", reg32 self.address) }
    }

    #[inline(always)]
    pub fn store(self, value: T) {
        // SAFETY: rules 1 and 2 of the kernel's contract.
        unsafe { store!(T, "st.shared", reg32 self.address, value) }
    }

    /// Stores unless `condition` is 0.
    #[inline(always)]
    pub fn store_if(self, condition: u32, value: T) {
        // SAFETY: rules 1 and 2 of the kernel's contract.
        unsafe { store!(T, "st.shared", reg32 self.address, value, if condition) }
    }
}

impl SharedPtr<Vector> {
    #[inline(always)]
    pub fn load(self) -> Vector {
        // SAFETY: rules 1 and 2 of the kernel's contract.
        unsafe { load_vector!("ld.shared", reg32 self.address) }
    }

    #[inline(always)]
    pub fn store(self, Vector([a, b, c, d]): Vector) {
        // SAFETY: rules 1 and 2 of the kernel's contract.
        unsafe {
            store_registers!("st.shared.v4.u32", "{{{}, {}, {}, {}}}", reg32 self.address, [reg32 a, reg32 b, reg32 c, reg32 d]);
        }
    }
}
