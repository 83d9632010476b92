//! The choice of vector width.

use std::sync::OnceLock;

use fearless_simd::Level;

static LEVEL: OnceLock<Level> = OnceLock::new();

/// Limits text parsing to `portable` or `avx2` instructions. It has no effect once reading has begun.
pub fn cap_vector_width(name: &str) {
    LEVEL.get_or_init(|| match name {
        "portable" => Level::baseline(),
        #[cfg(target_arch = "x86_64")]
        "avx2" => Level::new().as_avx2().map_or(Level::baseline(), Level::Avx2),
        _ => Level::new(),
    });
}

pub(crate) fn level() -> Level {
    *LEVEL.get_or_init(Level::new)
}
