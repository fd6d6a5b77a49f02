//! Which of a processor's lanes goes next.

use crate::event::Stamp;

/// A stamp and a slot in one number, so that the lesser of two is found without a branch. Depths
/// past a million tie, which can cost a rollback and nothing more.
type Key = u128;

const SLOT_BITS: u32 = 24;
const SENDER_BITS: u32 = 19;
const DEEPEST: u64 = (1 << 20) - 1;

/// A complete binary tree in which each node holds the lesser of its children.
pub struct Agenda {
    nodes: Vec<Key>,
}

impl Agenda {
    pub fn new(slots: usize) -> Self {
        Self { nodes: vec![Key::MAX; 2 * slots.max(1)] }
    }

    /// The slot with the lowest stamp, unless all have been cleared.
    #[inline]
    pub fn first(&self) -> Option<u32> {
        (self.nodes[1] != Key::MAX).then_some(self.nodes[1] as u32 & ((1 << SLOT_BITS) - 1))
    }

    /// That stamp, or [`Stamp::NEVER`].
    #[inline]
    pub fn first_stamp(&self) -> Stamp {
        let rank = self.nodes[1] as u64 >> SLOT_BITS;
        let (depth, is_message, sender) =
            (rank >> (SENDER_BITS + 1), rank >> SENDER_BITS & 1, rank & ((1 << SENDER_BITS) - 1));
        self.first().map_or(Stamp::NEVER, |_| {
            Stamp::from_words([(self.nodes[1] >> 64) as u64, depth << 32 | is_message << 31 | sender])
        })
    }

    #[inline]
    fn key(slot: u32, stamp: Stamp) -> Key {
        let [time, rank] = stamp.to_words();
        let rank = ((rank >> 32).min(DEEPEST) << 1 | rank >> 31 & 1) << SENDER_BITS | rank & ((1 << SENDER_BITS) - 1);
        Key::from(time) << 64 | Key::from(rank << SLOT_BITS | u64::from(slot))
    }

    #[inline]
    pub fn set(&mut self, slot: u32, stamp: Stamp) {
        self.replace(slot, Self::key(slot, stamp));
    }

    /// Sets a slot's stamp only if that lowers it, which seldom has to climb far.
    #[inline]
    pub fn lower(&mut self, slot: u32, stamp: Stamp) {
        let (key, mut node) = (Self::key(slot, stamp), self.nodes.len() / 2 + slot as usize);
        while node > 0 && key < self.nodes[node] {
            self.nodes[node] = key;
            node /= 2;
        }
    }

    pub fn clear(&mut self, slot: u32) {
        self.replace(slot, Key::MAX);
    }

    #[inline]
    fn replace(&mut self, slot: u32, mut key: Key) {
        let mut node = self.nodes.len() / 2 + slot as usize;
        while node > 1 {
            self.nodes[node] = key;
            let sibling = self.nodes[node ^ 1];
            key = std::hint::select_unpredictable(sibling < key, sibling, key);
            node /= 2;
        }
        self.nodes[1] = key;
    }
}
