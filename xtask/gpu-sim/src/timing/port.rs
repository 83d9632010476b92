//! A resource that serves one request in each slot of time.

use std::collections::VecDeque;

const WORD: u64 = u64::BITS as u64;

/// Slots can be booked in any order, so a request that comes late never delays an earlier one.
#[derive(Clone, Default)]
pub struct Port {
    /// One bit per slot, from the word `first_word` on.
    booked: VecDeque<u64>,
    first_word: u64,
}

impl Port {
    /// Books the first free slot from `earliest` on.
    pub fn book(&mut self, earliest: u64) -> u64 {
        let mut slot = earliest.max(self.first_word * WORD);
        loop {
            let index = (slot / WORD - self.first_word) as usize;
            if index >= self.booked.len() {
                self.booked.resize(index + 1, 0);
            }
            let free = !self.booked[index] >> (slot % WORD);
            if free != 0 {
                slot += u64::from(free.trailing_zeros());
                self.booked[index] |= 1 << (slot % WORD);
                return slot;
            }
            slot = (slot / WORD + 1) * WORD;
        }
    }

    pub fn forget_before(&mut self, slot: u64) {
        let words = (slot / WORD).saturating_sub(self.first_word);
        self.booked.drain(..self.booked.len().min(words as usize));
        self.first_word += words;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slot_is_booked_once_and_gaps_are_filled() {
        let mut port = Port::default();
        assert_eq!([63, 63, 63, 10, 62, 62].map(|slot| port.book(slot)), [63, 64, 65, 10, 62, 66]);
        port.forget_before(64);
        assert_eq!([64, 1000].map(|slot| port.book(slot)), [67, 1000]);
    }
}
