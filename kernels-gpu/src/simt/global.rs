//! Loads and stores in global memory. No load is `pure`: LLVM could then hoist it above its bounds
//! check.

use core::arch::asm;

use super::GlobalPtr;
use crate::format::{Format, Vector};
use crate::uint::Uint;

impl<T: Uint> GlobalPtr<T> {
    #[inline(always)]
    pub(crate) fn load(self) -> T {
        // SAFETY: rules 1 and 2 of the kernel's contract.
        unsafe { load!(T, "ld.global", reg64 self.address()) }
    }

    /// Reads an aligned vector through the read-only cache. The kernel must never write it.
    #[inline(always)]
    pub(crate) fn load_vector<F: Format<Value = T>>(self) -> Vector {
        if F::VECTOR_LEN * size_of::<T>() == 16 {
            // SAFETY: rules 1 and 2 of the kernel's contract.
            return unsafe { load_vector!("ld.global.nc", reg64 self.address()) };
        }
        let (low, high);
        // SAFETY: rules 1 and 2 of the kernel's contract.
        unsafe {
            asm!(
                "ld.global.nc.v2.u32 {{{}, {}}}, [{}];",
                out(reg32) low, out(reg32) high, in(reg64) self.address(),
                options(nostack, readonly),
            );
        }
        Vector([low, high, 0, 0])
    }

    #[inline(always)]
    pub(crate) fn store(self, value: T) {
        // SAFETY: rules 1 and 2 of the kernel's contract.
        unsafe { store!(T, "st.global", reg64 self.address(), value) }
    }

    /// Stores unless `condition` is 0.
    #[inline(always)]
    pub(crate) fn store_if(self, condition: u32, value: T) {
        // SAFETY: rules 1 and 2 of the kernel's contract.
        unsafe { store!(T, "st.global", reg64 self.address(), value, if condition) }
    }
}

/// A flag that one block sets while others watch it. These bypass the multiprocessor's own cache.
impl GlobalPtr<u64> {
    #[inline(always)]
    pub(crate) fn load_volatile(self) -> u64 {
        // SAFETY: rules 1 and 2 of the kernel's contract.
        unsafe { load_register!("ld.volatile.global.u64", reg64 u64, reg64 self.address(),) }
    }

    #[inline(always)]
    pub(crate) fn store_volatile(self, value: u64) {
        // SAFETY: rules 1 and 2 of the kernel's contract.
        unsafe {
            store_registers!("st.volatile.global.u64", "{}", reg64 self.address(), [reg64 value])
        }
    }
}
