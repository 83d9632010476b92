//! Picks the load or store instruction for an integer's width.

/// One load into a register of the given class and type.
macro_rules! load_register {
    ($opcode:expr, $class:ident $register:ty, $space:ident $address:expr, $($option:ident),*) => {{
        let value: $register;
        core::arch::asm!(
            concat!($opcode, " {}, [{}];"),
            out($class) value, in($space) $address, options(nostack, $($option),*)
        );
        value
    }};
}

/// Loads a `$uint`. PTX has no registers of 8 bits or of 128.
macro_rules! load {
    ($uint:ty, $opcode:literal, $space:ident $address:expr) => {
        match <$uint>::BITS {
            8 => <$uint>::from_low(load_register!(concat!($opcode, ".u8"), reg16 u16, $space $address, readonly)),
            16 => <$uint>::from_low(load_register!(concat!($opcode, ".u16"), reg16 u16, $space $address, readonly)),
            32 => <$uint>::from_low(load_register!(concat!($opcode, ".u32"), reg32 u32, $space $address, readonly)),
            64 => <$uint>::from_low(load_register!(concat!($opcode, ".u64"), reg64 u64, $space $address, readonly)),
            _ => {
                let (low, high): (u64, u64);
                core::arch::asm!(
                    concat!($opcode, ".v2.u64 {{{}, {}}}, [{}];"),
                    out(reg64) low, out(reg64) high, in($space) $address, options(nostack, readonly)
                );
                <$uint>::from_low(u128::from(high) << 64 | u128::from(low))
            }
        }
    };
}

/// Loads 16 aligned bytes.
macro_rules! load_vector {
    ($opcode:literal, $space:ident $address:expr) => {{
        let (a, b, c, d);
        core::arch::asm!(
            concat!($opcode, ".v4.u32 {{{}, {}, {}, {}}}, [{}];"),
            out(reg32) a, out(reg32) b, out(reg32) c, out(reg32) d, in($space) $address,
            options(nostack, readonly),
        );
        Vector([a, b, c, d])
    }};
}

/// One store or reduction. Given `if` and a condition, it is predicated, which takes no branch.
macro_rules! store_registers {
    ($opcode:expr, $operands:literal, $space:ident $address:expr, [$($class:ident $value:expr),*]) => {
        core::arch::asm!(
            concat!($opcode, " [{}], ", $operands, ";"),
            in($space) $address, $(in($class) $value,)* options(nostack)
        )
    };
    ($opcode:expr, $operands:literal, $space:ident $address:expr, [$($class:ident $value:expr),*] if $condition:expr) => {
        core::arch::asm!(
            concat!("{{ .reg .pred p; setp.ne.u32 p, {}, 0; @p ", $opcode, " [{}], ", $operands, "; }}"),
            in(reg32) $condition, in($space) $address, $(in($class) $value,)* options(nostack)
        )
    };
}

/// Stores a `$uint`.
macro_rules! store {
    ($uint:ty, $opcode:literal, $space:ident $address:expr, $value:expr $(, if $condition:expr)?) => {{
        let wide: u128 = $value.into();
        let (high, low) = ((wide >> 64) as u64, wide as u64);
        match <$uint>::BITS {
            8 => store_registers!(concat!($opcode, ".u8"), "{}", $space $address, [reg16 low as u16] $(if $condition)?),
            16 => store_registers!(concat!($opcode, ".u16"), "{}", $space $address, [reg16 low as u16] $(if $condition)?),
            32 => store_registers!(concat!($opcode, ".u32"), "{}", $space $address, [reg32 low as u32] $(if $condition)?),
            64 => store_registers!(concat!($opcode, ".u64"), "{}", $space $address, [reg64 low] $(if $condition)?),
            _ => store_registers!(concat!($opcode, ".v2.u64"), "{{{}, {}}}", $space $address, [reg64 low, reg64 high] $(if $condition)?),
        }
    }};
}
