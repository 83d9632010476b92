//! Random arrays with any strides, nulls and lengths, and their slices written out in full.

use super::super::inputs::Random;
use super::super::oracle::{self, Value};
use crate::{Entry, Query, Slices, View};

/// An array, and how it is cut into slices.
pub struct Model<T> {
    storage: Vec<T>,
    first: usize,
    shape: Vec<usize>,
    strides: Vec<isize>,
    /// The bitmap, and its first bit.
    validity: Option<(Vec<u8>, usize)>,
    axis: Option<usize>,
    lengths: Option<Vec<usize>>,
}

impl<T: Value> Model<T> {
    /// One of about 2^`max_log` elements at most. Half are dense, and in C order.
    pub fn random(random: &mut Random, max_log: usize) -> Self {
        let (mut shape, mut left) = (Vec::new(), max_log);
        for _ in 0..random.pick(&[0, 1, 1, 2, 2, 2, 2, 3, 3, 4]) {
            let len = if random.below(2) == 0 {
                random.len(left)
            } else {
                (1 << random.below(left + 1)) + 2
            };
            left = left.saturating_sub(len.max(1).ilog2() as usize);
            shape.insert(random.below(shape.len() + 1), len);
        }
        let is_plain = random.below(2) == 0;
        let mut order: Vec<usize> = (0..shape.len()).rev().collect();
        for place in (1..order.len()).filter(|_| !is_plain) {
            order.swap(place, random.below(place + 1));
        }
        let (mut strides, mut span, mut first) = (vec![0; shape.len()], 1, 0);
        for axis in order {
            let step: isize = if is_plain { 1 } else { random.pick(&[1, 1, 1, 1, 2, -1, -2, 0]) };
            let reach = span * step.unsigned_abs() * shape[axis].saturating_sub(1);
            strides[axis] = span as isize * step;
            first += if step < 0 { reach } else { 0 };
            span += reach + if is_plain { 0 } else { random.pick(&[0, 0, 3]) };
        }

        let len: usize = shape.iter().product();
        let validity = (random.below(4) == 0).then(|| {
            let (first_bit, noise) = (random.below(11), random.pick(&[0, 1, 16]));
            let usual = random.pick(&[0, u8::MAX, u8::MAX]);
            let byte = |_| if random.below(16) < noise { random.below(256) as u8 } else { usual };
            ((0..(first_bit + len).div_ceil(8)).map(byte).collect(), first_bit)
        });
        let axis = Some(random.below(shape.len() + 1)).filter(|&axis| axis < shape.len());
        let storage = random.values(span);
        let mut model = Self { storage, first, shape, strides, validity, axis, lengths: None };
        if random.below(5) == 0 {
            let (count, len) = (model.slices().count(), model.slices().slice_len());
            model.lengths = Some((0..count).map(|_| random.below(len + 1)).collect());
        }
        model
    }

    pub fn view(&self) -> View<'_, T> {
        let view = View::strided(&self.storage, self.first, &self.shape, &self.strides).unwrap();
        match &self.validity {
            Some((bitmap, first_bit)) => view.validity(bitmap, *first_bit).unwrap(),
            None => view,
        }
    }

    pub fn slices(&self) -> Slices<'_, T> {
        let slices = match self.axis {
            Some(axis) => self.view().along(axis as isize).unwrap(),
            None => self.view().flat(),
        };
        match &self.lengths {
            Some(lengths) => slices.lengths(lengths).unwrap(),
            None => slices,
        }
    }

    /// Every element in C order, with `None` for a null.
    pub fn elements(&self) -> Vec<Option<T>> {
        let element = |number: usize| {
            let (mut offset, mut rest) = (self.first as isize, number);
            for (len, stride) in self.shape.iter().zip(&self.strides).rev() {
                (offset, rest) = (offset + (rest % len) as isize * stride, rest / len);
            }
            let is_present = self.validity.as_ref().is_none_or(|(bitmap, first_bit)| {
                bitmap[(first_bit + number) / 8] & 1 << ((first_bit + number) % 8) != 0
            });
            is_present.then(|| self.storage[offset as usize])
        };
        (0..self.shape.iter().product()).map(element).collect()
    }

    /// The elements of each slice that count, best first.
    pub fn ranked(&self, order: Query) -> Vec<Vec<Entry<T>>> {
        let (elements, slices, inner) = (self.elements(), self.slices(), self.inner());
        let slice = |slice: usize| {
            let first = slice / inner * slices.slice_len() * inner + slice % inner;
            let len = self.lengths.as_ref().map_or(slices.slice_len(), |lengths| lengths[slice]);
            rank(&Vec::from_iter((0..len).map(|step| elements[first + step * inner])), order)
        };
        (0..slices.count()).map(slice).collect()
    }

    /// Each slice's part of a `result`.
    pub fn answers<U: Copy>(&self, result: &[U], places: usize) -> Vec<Vec<U>> {
        let (count, inner) = (self.slices().count(), self.inner());
        assert_eq!(result.len(), count * places);
        assert_eq!(result.len(), self.slices().result_shape(places).iter().product::<usize>());
        let at =
            |slice: usize, place| result[(slice / inner * places + place) * inner + slice % inner];
        (0..count).map(|slice| (0..places).map(|place| at(slice, place)).collect()).collect()
    }

    fn inner(&self) -> usize {
        self.axis.map_or(1, |axis| self.shape[axis + 1..].iter().product())
    }
}

/// The `elements` that are present, best first.
pub fn rank<T: Value>(elements: &[Option<T>], order: Query) -> Vec<Entry<T>> {
    let present =
        (0..).zip(elements).filter_map(|(index, it)| Some(Entry { value: (*it)?, index }));
    let present: Vec<Entry<T>> = present.collect();
    let values: Vec<T> = present.iter().map(|entry| entry.value).collect();
    let best = oracle::best(&values, Query { k: values.len(), ..order });
    best.into_iter().map(|position| present[position as usize]).collect()
}
