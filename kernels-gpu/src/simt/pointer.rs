//! The pointer that host and device both understand.

use core::marker::PhantomData;

/// The address of a `T` in global memory. It is laid out as a `u64`.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct GlobalPtr<T> {
    address: u64,
    pointee: PhantomData<T>,
}

impl<T> GlobalPtr<T> {
    /// Points to nothing.
    pub const NULL: Self = Self::new(0);

    /// Wraps a device address.
    #[inline(always)]
    pub const fn new(address: u64) -> Self {
        Self { address, pointee: PhantomData }
    }

    /// The device address.
    #[inline(always)]
    pub const fn address(self) -> u64 {
        self.address
    }

    /// The pointer `count` elements further on.
    #[inline(always)]
    pub const fn at(self, count: u64) -> Self {
        Self::new(self.address.wrapping_add(count.wrapping_mul(size_of::<T>() as u64)))
    }

    /// The same address, as a pointer to another type.
    #[inline(always)]
    pub const fn cast<U>(self) -> GlobalPtr<U> {
        GlobalPtr::new(self.address)
    }

    /// Whether it points to nothing.
    #[inline(always)]
    pub const fn is_null(self) -> bool {
        self.address == 0
    }
}
