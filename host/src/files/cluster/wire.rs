//! Encoding values as the `u64` words that travel between ranks.

use drtopk_datasets::{Clock, Extreme, Kind, Value};
use drtopk_kernels::key::Word;

use crate::{DType, Entry};

pub trait Wire: Sized {
    /// Appends the value's encoding to `words`.
    fn put(&self, words: &mut Vec<u64>);

    /// Takes from the front of `words` what [`put`](Self::put) added.
    fn take(words: &mut &[u64]) -> Self;

    fn into_words(self) -> Vec<u64> {
        let mut words = Vec::new();
        self.put(&mut words);
        words
    }
}

impl Wire for u64 {
    fn put(&self, words: &mut Vec<u64>) {
        words.push(*self);
    }

    fn take(words: &mut &[u64]) -> Self {
        *words.split_off_first().expect("every rank runs the same program")
    }
}

impl<A: Wire, B: Wire> Wire for (A, B) {
    fn put(&self, words: &mut Vec<u64>) {
        self.0.put(words);
        self.1.put(words);
    }

    fn take(words: &mut &[u64]) -> Self {
        (A::take(words), B::take(words))
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn put(&self, words: &mut Vec<u64>) {
        words.push(self.len() as u64);
        self.iter().for_each(|item| item.put(words));
    }

    fn take(words: &mut &[u64]) -> Self {
        (0..u64::take(words)).map(|_| T::take(words)).collect()
    }
}

impl<T: Wire> Wire for Option<T> {
    fn put(&self, words: &mut Vec<u64>) {
        words.push(self.is_some().into());
        self.iter().for_each(|item| item.put(words));
    }

    fn take(words: &mut &[u64]) -> Self {
        (u64::take(words) == 1).then(|| T::take(words))
    }
}

impl Wire for Box<str> {
    fn put(&self, words: &mut Vec<u64>) {
        put_bytes(self.as_bytes(), words);
    }

    fn take(words: &mut &[u64]) -> Self {
        String::from_utf8_lossy(&take_bytes(words)).into()
    }
}

impl Wire for Box<[u8]> {
    fn put(&self, words: &mut Vec<u64>) {
        put_bytes(self, words);
    }

    fn take(words: &mut &[u64]) -> Self {
        take_bytes(words).into()
    }
}

impl Wire for DType {
    fn put(&self, words: &mut Vec<u64>) {
        words.push(Self::ALL.iter().take_while(|&other| other != self).count() as u64);
    }

    fn take(words: &mut &[u64]) -> Self {
        Self::ALL[u64::take(words) as usize]
    }
}

impl Wire for Kind {
    fn put(&self, words: &mut Vec<u64>) {
        let (tag, text): (u64, &str) = match self {
            Self::Typed(dtype) => (0, dtype.name()),
            Self::Decimal { .. } => (1, ""),
            Self::Written => (2, ""),
            Self::Other(name) => (3, name),
            Self::Time { clock: Clock::Date, .. } => (4, ""),
            Self::Time { clock: Clock::Local, .. } => (5, ""),
            Self::Time { clock: Clock::Utc(zone), .. } => (6, zone),
            Self::Time { clock: Clock::TimeOfDay, .. } => (7, ""),
            Self::Time { clock: Clock::Duration, .. } => (8, ""),
            Self::Amount(unit) => (9, unit),
        };
        words.extend([tag, self.scale() as u64]);
        put_bytes(text.as_bytes(), words);
    }

    fn take(words: &mut &[u64]) -> Self {
        let (tag, scale) = (u64::take(words), u64::take(words) as i8);
        let (text, time) = (Box::<str>::take(words), |clock| Self::Time { clock, scale });
        match tag {
            0 => Self::Typed(DType::named(&text).expect("its name was put")),
            1 => Self::Decimal { scale },
            2 => Self::Written,
            3 => Self::Other(text.into()),
            4 => time(Clock::Date),
            5 => time(Clock::Local),
            6 => time(Clock::Utc(text.into())),
            7 => time(Clock::TimeOfDay),
            8 => time(Clock::Duration),
            _ => Self::Amount(text.into()),
        }
    }
}

impl<W: Word> Wire for Entry<W> {
    fn put(&self, words: &mut Vec<u64>) {
        words.extend([self.value.widen(), self.index]);
    }

    fn take(words: &mut &[u64]) -> Self {
        Self { value: W::truncate(u64::take(words)), index: u64::take(words) }
    }
}

impl Wire for Value {
    fn put(&self, words: &mut Vec<u64>) {
        match self {
            Self::Signed(integer) => words.extend([0, integer.cast_unsigned()]),
            Self::Unsigned(integer) => words.extend([1, *integer]),
            Self::Float(float) => words.extend([2, float.to_bits()]),
            Self::Extreme(extreme) => {
                let (significand, exponent) = extreme.parts();
                words.extend([4, significand.to_bits(), exponent.cast_unsigned()]);
            }
            Self::Wide(integer) => {
                words.push(3);
                put_bytes(&integer.to_le_bytes(), words);
            }
        }
    }

    fn take(words: &mut &[u64]) -> Self {
        match u64::take(words) {
            0 => Self::Signed(u64::take(words).cast_signed()),
            1 => Self::Unsigned(u64::take(words)),
            2 => Self::Float(f64::from_bits(u64::take(words))),
            4 => {
                let (significand, exponent) = (f64::from_bits(u64::take(words)), u64::take(words));
                Self::Extreme(Box::new(Extreme::from_parts(significand, exponent.cast_signed())))
            }
            _ => Self::from_le_bytes(take_bytes(words).try_into().expect("all of them were put")),
        }
    }
}

fn put_bytes(bytes: &[u8], words: &mut Vec<u64>) {
    words.push(bytes.len() as u64);
    let word = |eight: &[u8]| eight.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
    words.extend(bytes.chunks(8).map(word));
}

fn take_bytes(words: &mut &[u64]) -> Vec<u8> {
    let len = u64::take(words) as usize;
    (0..len.div_ceil(8)).flat_map(|_| u64::take(words).to_le_bytes()).take(len).collect()
}
