//! The vector width, chosen at run time, and keys as vectors.

use std::sync::LazyLock;

use bytemuck::Pod;
use drtopk_kernels::key::{KeyMap, Word};
use fearless_simd::Level;
use fearless_simd::prelude::*;

/// Proof that the machine has a set of vector instructions.
#[derive(Clone, Copy, Debug)]
pub enum Width {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    /// What the target always has: SSE2 on x86-64, NEON on AArch64, or else scalars.
    Portable,
}

impl Width {
    /// Every width that this machine has, widest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            #[cfg(target_arch = "x86_64")]
            Level::new().as_avx512().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            Level::new().as_avx2().map(Self::Avx2),
            Some(Self::Portable),
        ]
        .into_iter()
        .flatten()
    }

    /// The widths that `DRTOPK_SIMD` rules out, or its value if that names none.
    pub fn too_wide() -> Result<&'static [&'static str], std::ffi::OsString> {
        const NAMES: &[&str] = &["avx512", "avx2", "portable"];
        let cap = std::env::var_os("DRTOPK_SIMD").unwrap_or_default();
        let place = NAMES.iter().position(|&name| cap.is_empty() || cap == name);
        place.map(|place| &NAMES[..place]).ok_or(cap)
    }

    /// The widest that the machine has and `DRTOPK_SIMD` allows.
    pub fn detect() -> Self {
        static WIDTH: LazyLock<Width> = LazyLock::new(|| {
            let too_wide = Width::too_wide().unwrap_or_default();
            let allowed = Width::available().find(|width| !too_wide.contains(&width.name()));
            allowed.unwrap_or(Width::Portable)
        });
        *WIDTH
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            Self::Portable => "portable",
        }
    }

    /// The size of a vector. Where the target has none, this is as if it did.
    pub fn bytes(self) -> usize {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => 64,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => 32,
            Self::Portable => 16,
        }
    }

    /// Runs `kernel`, compiled for this width.
    #[inline(always)]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[cfg(target_arch = "x86_64")]
        #[inline(always)]
        fn enter<S: Simd, K: Kernel>(simd: S, kernel: K) -> K::Output {
            simd.vectorize(
                #[inline(always)]
                || kernel.run(simd),
            )
        }
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => enter(simd, kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => enter(simd, kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Portable => {
                enter(Level::baseline().as_sse2().expect("x86-64 includes SSE2"), kernel)
            }
            #[cfg(not(target_arch = "x86_64"))]
            Self::Portable => fearless_simd::dispatch!(Level::baseline(), simd => kernel.run(simd)),
        }
    }
}

/// Code written once over the vector type. `run`, and all that it calls in its hot loop, must be
/// `#[inline(always)]`: only inlined code is compiled with the width's instructions.
pub trait Kernel {
    type Output;

    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// A word that fills a vector's lanes.
pub trait SimdWord: Word + SimdIntElement + Pod + Send + Sync {
    type Vector<S: Simd>: SimdInt<S, Element = Self>;
}

impl SimdWord for u8 {
    type Vector<S: Simd> = S::u8s;
}

impl SimdWord for u16 {
    type Vector<S: Simd> = S::u16s;
}

impl SimdWord for u32 {
    type Vector<S: Simd> = S::u32s;
}

impl SimdWord for u64 {
    type Vector<S: Simd> = S::u64s;
}

/// Whether the bits of negative values must be *reflected*, by subtracting them from a constant, before
/// they are in order. That is so for floats, and for ranking by magnitude. Hot loops are compiled with
/// and without that step. All else about the type and the order is in their constants.
#[inline(always)]
pub fn reflects<W: SimdWord>(map: KeyMap<W>) -> bool {
    map.is_float() | map.magnitude
}

/// Loads values and turns them into keys, as a [`KeyMap`] does, but a vector at a time.
#[derive(Clone, Copy)]
pub struct Loader<S, W> {
    pub simd: S,
    pub map: KeyMap<W>,
    reflects: bool,
    reflection: Reflection<W>,
}

/// The constants that let one loop rank floats by value, floats by magnitude, and signed integers by
/// magnitude.
#[derive(Clone, Copy)]
struct Reflection<W> {
    /// A mask that clears a float's sign bit, and keeps all of an integer.
    kept_bits: W,
    /// The key of zero.
    zero_key: W,
    /// Bits below this, as signed integers, are reflected. It is zero, except for the magnitudes of
    /// floats, which need only their sign cleared: there it is the least integer, so none are.
    negative_below: W,
    /// Kept bits above this, as signed integers, are a NaN. It is +inf, or for an integer type the
    /// greatest integer, so that none are.
    nan_above: W,
}

impl<S: Simd, W: SimdWord> Loader<S, W> {
    #[inline(always)]
    pub fn new(simd: S, map: KeyMap<W>) -> Self {
        let float_sign = if map.is_float() { W::SIGN } else { W::ZERO };
        let reflection = Reflection {
            kept_bits: !float_sign,
            zero_key: map.flip ^ float_sign,
            negative_below: if map.magnitude { float_sign } else { W::ZERO },
            nan_above: if map.is_float() { map.infinity } else { !W::SIGN },
        };
        Self { simd, map, reflects: reflects(map), reflection }
    }

    #[inline(always)]
    pub fn splat(self, word: W) -> W::Vector<S> {
        SimdBase::splat(self.simd, word)
    }

    /// The keys of one vector's worth of `bits`.
    #[inline(always)]
    pub fn keys(self, bits: &[W]) -> W::Vector<S> {
        if self.reflects { self.keys_of::<true>(bits) } else { self.keys_of::<false>(bits) }
    }

    /// [`keys`](Self::keys), for a loop that has asked once whether the map [`reflects`].
    #[inline(always)]
    pub fn keys_of<const REFLECT: bool>(self, bits: &[W]) -> W::Vector<S> {
        let bits = <W::Vector<S>>::from_slice(self.simd, bits);
        if !REFLECT {
            return bits ^ self.map.flip;
        }
        let Reflection { kept_bits, zero_key, negative_below, nan_above } = self.reflection;
        let kept = bits & kept_bits;
        // Signed comparisons are one instruction at every width, and unsigned ones are not.
        let negative = bits.cast_signed().simd_lt(self.splat(negative_below).cast_signed());
        let nan = kept.cast_signed().simd_gt(self.splat(nan_above).cast_signed());
        // Reflecting a key about zero's gives the key of the negated value.
        let (keys, pivot) = (kept ^ zero_key, self.splat(zero_key) + zero_key);
        nan.select(self.splat(self.map.nan_key), negative.select(pivot - keys, keys))
    }

    /// Writes the keys of `bits` to the start of `keys`.
    #[inline(always)]
    pub fn copy_keys(self, bits: &[W], keys: &mut [W]) {
        let (len, lanes) = (bits.len(), <W::Vector<S>>::LEN);
        if len < lanes {
            return keys.iter_mut().zip(bits).for_each(|(key, &bits)| *key = self.map.key(bits));
        }
        let vectors = bits.chunks_exact(lanes).zip(keys.chunks_exact_mut(lanes));
        if self.reflects {
            for (bits, keys) in vectors {
                self.keys_of::<true>(bits).store_slice(keys);
            }
        } else {
            for (bits, keys) in vectors {
                self.keys_of::<false>(bits).store_slice(keys);
            }
        }
        // The last vector overlaps the one before it.
        if len % lanes > 0 {
            self.keys(&bits[len - lanes..]).store_slice(&mut keys[len - lanes..len]);
        }
    }
}

/// How many lanes are set.
#[inline(always)]
pub fn count<S: Simd>(mask: impl SimdMask<S>) -> usize {
    mask.to_bitmask().count_ones() as usize
}

/// Adds one to each lane of `counts` that is set.
#[inline(always)]
pub fn count_by_lane<S: Simd, W: SimdWord>(counts: &mut W::Vector<S>, mask: Mask<S, W>) {
    // A set lane is −1.
    let lanes = mask.to_vector().to_bytes();
    *counts -= <W::Vector<S>>::from_slice(counts.token(), bytemuck::cast_slice(lanes.as_slice()));
}

pub type Signed<S, W> = <<W as SimdWord>::Vector<S> as SimdInt<S>>::Signed;
pub type Mask<S, W> = <<W as SimdWord>::Vector<S> as SimdBase<S>>::Mask;

/// The sum of the lanes, which one lane might not hold.
#[inline(always)]
pub fn total<S: Simd, W: SimdWord>(counts: W::Vector<S>) -> usize {
    counts.as_slice().iter().map(|count| count.widen() as usize).sum()
}

/// The most lanes in a vector: AVX-512's bytes.
pub const MAX_LANES: usize = 64;

/// Transposes the square of vectors at the start of `squares[0]`. It overwrites both buffers.
#[inline(always)]
pub fn transpose<S: Simd, V: SimdBase<S>, const N: usize>(squares: &mut [[V; N]; 2]) -> &[V] {
    let [mut from, mut to] = squares.each_mut();
    // Each perfect shuffle rotates the bits of (row, column) by one place.
    for _ in 0..V::LEN.ilog2() {
        for row in 0..V::LEN / 2 {
            (to[2 * row], to[2 * row + 1]) = from[row].interleave(from[row + V::LEN / 2]);
        }
        std::mem::swap(&mut from, &mut to);
    }
    &from[..V::LEN]
}
