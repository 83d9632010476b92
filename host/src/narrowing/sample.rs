//! A random sample of bounded size, of items whose number is not known beforehand.

/// Each item that was offered is here with a chance of 2^−`halvings`.
pub struct Sample<I> {
    pub halvings: u32,
    pub items: Vec<I>,
}

impl<I> Sample<I> {
    pub fn empty(halvings: u32) -> Self {
        Self { halvings, items: Vec::new() }
    }

    /// Takes the sample of some `other` items, and keeps at most `capacity` in all.
    pub fn absorb(&mut self, mut other: Self, capacity: usize) {
        let mut coins = Random::new((self.items.len() + other.items.len()) as u64);
        while self.halvings != other.halvings || self.items.len() + other.items.len() > capacity {
            let denser = if self.halvings < other.halvings { &mut *self } else { &mut other };
            denser.items.retain(|_| coins.next().is_multiple_of(2));
            denser.halvings += 1;
        }
        self.items.append(&mut other.items);
    }
}

/// Steele, Lea and Flood's SplitMix64.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn next(&mut self) -> u64 {
        let mix = |bits: u64, shift: u32, odd: u64| (bits ^ bits >> shift).wrapping_mul(odd);
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let bits = mix(mix(self.0, 30, 0xBF58_476D_1CE4_E5B9), 27, 0x94D0_49BB_1331_11EB);
        bits ^ bits >> 31
    }

    /// How many items on the next one to sample is, if each has a chance of 2^−`halvings`. Drawing
    /// these gaps saves a draw for each item.
    pub fn gap(&mut self, halvings: u32) -> u64 {
        if halvings == 0 {
            return 1;
        }
        let (uniform, chance) =
            (self.next() as f64 / 2_f64.powi(64), (-f64::from(halvings)).exp2());
        ((uniform.ln() / (-chance).ln_1p()) as u64).saturating_add(1)
    }
}
