//! Operations on registers that PTX does in one instruction, and LLVM would spell out in several.

#[cfg(target_arch = "nvptx64")]
use core::arch::asm;

#[cfg(target_arch = "nvptx64")]
use crate::uint::Uint;

/// Two registers as one of twice the width.
#[inline(always)]
pub fn join(high: u32, low: u32) -> u64 {
    #[cfg(target_arch = "nvptx64")]
    {
        let pair;
        // SAFETY: it touches only its registers.
        unsafe {
            asm!("mov.b64 {}, {{{}, {}}};", out(reg64) pair, in(reg32) low, in(reg32) high, options(pure, nomem, nostack))
        };
        pair
    }
    #[cfg(not(target_arch = "nvptx64"))]
    {
        u64::from(high) << 32 | u64::from(low)
    }
}

/// The high half and the low one.
#[cfg(target_arch = "nvptx64")]
#[inline(always)]
pub fn split(pair: u64) -> (u32, u32) {
    let (high, low);
    // SAFETY: it touches only its registers.
    unsafe {
        asm!("mov.b64 {{{}, {}}}, {};", out(reg32) low, out(reg32) high, in(reg64) pair, options(pure, nomem, nostack))
    };
    (high, low)
}

/// `value`, hidden from LLVM. What follows from it is then worked out where it is needed, and is not
/// kept in registers from the start of the kernel.
#[cfg(target_arch = "nvptx64")]
#[inline(always)]
pub fn opaque<T: Uint>(value: T) -> T {
    // SAFETY: each touches only its registers.
    unsafe {
        if T::BITS <= 32 {
            let copy: u32;
            asm!("mov.b32 {}, {};", out(reg32) copy, in(reg32) u32::from_low(value), options(nomem, nostack));
            return T::from_low(copy);
        }
        let copy: u64;
        asm!("mov.b64 {}, {};", out(reg64) copy, in(reg64) u64::from_low(value), options(nomem, nostack));
        T::from_low(copy)
    }
}
