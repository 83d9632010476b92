//! Relaxed atomics. To order other memory around one, use
//! [`device_fence`](super::thread::device_fence).

use core::arch::asm;

use super::GlobalPtr;
use super::shared::SharedPtr;

/// `atom` returns the old value. `red` does not wait for it.
macro_rules! atomic {
    ($name:ident, atom $opcode:literal, $address:ident, $class:ident $word:ty) => {
        #[inline(always)]
        pub(crate) fn $name(self, value: $word) -> $word {
            let old;
            // SAFETY: rules 1 and 2 of the kernel's contract.
            unsafe {
                asm!(
                    concat!("atom.", $opcode, " {}, [{}], {};"),
                    out($class) old, in($address) self.address(), in($class) value,
                    options(nostack),
                );
            }
            old
        }
    };
    ($name:ident, red $opcode:literal, $address:ident, $class:ident $word:ty) => {
        #[inline(always)]
        pub(crate) fn $name(self, value: $word) {
            // SAFETY: rules 1 and 2 of the kernel's contract.
            unsafe { store_registers!(concat!("red.", $opcode), "{}", $address self.address(), [$class value]) }
        }
    };
}

impl GlobalPtr<u64> {
    atomic!(fetch_add, atom "global.add.u64", reg64, reg64 u64);
    atomic!(atomic_add, red "global.add.u64", reg64, reg64 u64);
    atomic!(atomic_max, red "global.max.u64", reg64, reg64 u64);
}

impl SharedPtr<u32> {
    atomic!(fetch_add, atom "shared.add.u32", reg32, reg32 u32);

    /// Adds 1 unless `condition` is 0. Since Ampere, lanes that add 1 to one word do not conflict.
    #[inline(always)]
    pub(crate) fn increment_if(self, condition: u32) {
        // SAFETY: rules 1 and 2 of the kernel's contract.
        unsafe {
            store_registers!("red.shared.add.u32", "1", reg32 self.address(), [] if condition)
        }
    }
}
