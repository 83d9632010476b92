//! Which elements are present, as Arrow records it.

/// One bit for each element, from the low end of each byte. A clear bit marks a null.
#[derive(Clone, Copy, Debug)]
pub struct Validity<'a> {
    pub bytes: &'a [u8],
    /// The bit of element 0.
    pub first: usize,
    /// The distance from one element's bit to the next.
    pub step: usize,
}

impl Validity<'_> {
    /// The validity of the elements `start`, `start + step`, and so on.
    #[inline]
    pub fn every(self, start: usize, step: usize) -> Self {
        Self { first: self.first + start * self.step, step: self.step * step, ..self }
    }

    #[inline]
    pub fn is_valid(self, element: usize) -> bool {
        let bit = self.first + element * self.step;
        self.bytes[bit / 8] >> (bit % 8) & 1 == 1
    }

    /// The bits of the `len` elements from `start` on, for a `len` from 1 to 64.
    #[inline]
    pub fn mask(self, start: usize, len: usize) -> u64 {
        let bit = self.first + start * self.step;
        match self.bytes[bit / 8..].first_chunk() {
            Some(&bytes) if self.step == 1 => {
                (u128::from_le_bytes(bytes) >> (bit % 8)) as u64 & u64::MAX >> (64 - len)
            }
            _ => (0..len).fold(0, |mask, it| mask | u64::from(self.is_valid(start + it)) << it),
        }
    }
}
