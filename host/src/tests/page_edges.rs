//! Slices that touch a page which may not be read, so that a load outside them is fatal.

#![expect(unsafe_code, reason = "it maps pages")]

use super::inputs::Random;
use super::oracle::{self, Value};
use super::{check_on, engines};

/// A whole number of pages on every system.
const GUARD_BYTES: usize = 64 << 10;
const ROOM_BYTES: usize = 2 * GUARD_BYTES;

/// Zeroed memory between two guards. It is never unmapped.
fn guarded() -> &'static mut [u8] {
    let (len, flags) = (ROOM_BYTES + 2 * GUARD_BYTES, libc::MAP_PRIVATE | libc::MAP_ANON);
    // SAFETY: the mapping is new, so nothing else refers to it. The slice is just the part of it
    // that has been made readable and writable.
    unsafe {
        let start = libc::mmap(std::ptr::null_mut(), len, libc::PROT_NONE, flags, -1, 0);
        assert_ne!(start, libc::MAP_FAILED);
        let room = start.byte_add(GUARD_BYTES);
        assert_eq!(libc::mprotect(room, ROOM_BYTES, libc::PROT_READ | libc::PROT_WRITE), 0);
        std::slice::from_raw_parts_mut(room.cast(), ROOM_BYTES)
    }
}

#[test]
fn no_load_leaves_the_slice() {
    fn sweep<T: Value>() {
        let (room, mut engines) = (bytemuck::cast_slice_mut::<u8, T>(guarded()), engines());
        for seed in 0..200 {
            let mut random = Random::new(seed);
            let len = if seed < 130 { seed as usize } else { random.len(13) };
            let start = random.pick(&[0, room.len() - len, room.len() - len]);
            let values = &mut room[start..][..len];
            values.copy_from_slice(&random.values(len));
            let query = random.query(len);
            let expected = oracle::best(values, query);
            engines.iter_mut().for_each(|engine| check_on(engine, values, query, &expected));
        }
    }
    sweep::<u8>();
    sweep::<crate::f16>();
    sweep::<f32>();
    sweep::<i64>();
}
