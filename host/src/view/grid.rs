//! Strided addressing: from an element's number, in C order, to its offset in memory.

/// One axis of a [`Grid`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Axis {
    pub len: usize,
    /// In elements.
    pub stride: isize,
}

impl Axis {
    /// The axis of a single element.
    pub const POINT: Self = Self { len: 1, stride: 1 };

    /// The offset that lies `steps` along the axis from `start`.
    #[inline(always)]
    pub fn step(self, start: usize, steps: usize) -> usize {
        start.wrapping_add_signed(self.stride.wrapping_mul(steps as isize))
    }
}

/// The offsets of an array's elements, on as few axes as give them in the same order.
#[derive(Clone, Debug)]
pub struct Grid {
    pub first: usize,
    /// All the axes but the last, outermost first. A vector has none, and so allocates nothing.
    outer: Vec<Axis>,
    /// The last axis. The elements along it are a *run*.
    pub run: Axis,
}

impl Grid {
    /// The product of the lengths must not overflow.
    pub fn new(first: usize, axes: impl IntoIterator<Item = Axis>) -> Self {
        let mut grid = Self { first, outer: Vec::new(), run: Axis::POINT };
        for axis in axes.into_iter().filter(|axis| axis.len != 1) {
            let continues_run = axis.stride.checked_mul(axis.len as isize) == Some(grid.run.stride);
            if grid.run.len == 1 || continues_run {
                grid.run = Axis { len: grid.run.len * axis.len, ..axis };
            } else {
                grid.outer.push(std::mem::replace(&mut grid.run, axis));
            }
        }
        grid
    }

    pub fn len(&self) -> usize {
        self.outer.iter().fold(self.run.len, |len, axis| len * axis.len)
    }

    /// The offset of the element with this `number`.
    #[inline]
    pub fn offset(&self, mut number: usize) -> usize {
        let mut offset = self.first;
        let mut axis = self.run;
        for &outer in self.outer.iter().rev() {
            offset = axis.step(offset, number % axis.len);
            (number, axis) = (number / axis.len, outer);
        }
        axis.step(offset, number)
    }

    /// The `len` elements from number `start` on, if they lie side by side in `words`.
    #[inline]
    pub fn borrow<'a, W>(&self, words: &'a [W], start: usize, len: usize) -> Option<&'a [W]> {
        if len == 0 {
            return Some(&[]);
        }
        let is_in_one_run = self.outer.is_empty() || start % self.run.len + len <= self.run.len;
        (self.run.stride == 1 && is_in_one_run).then(|| &words[self.offset(start)..][..len])
    }

    /// Fills `out` with the elements from number `start` on.
    pub fn read<W: Copy>(&self, words: &[W], mut start: usize, mut out: &mut [W]) {
        while !out.is_empty() {
            let len = out.len().min(self.run.len - start % self.run.len);
            let (part, offset) = (out.split_off_mut(..len).unwrap_or_default(), self.offset(start));
            if self.run.stride == 1 {
                part.copy_from_slice(&words[offset..][..len]);
            } else {
                for (steps, word) in part.iter_mut().enumerate() {
                    *word = words[self.run.step(offset, steps)];
                }
            }
            start += len;
        }
    }
}
