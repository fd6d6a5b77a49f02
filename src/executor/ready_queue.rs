//! Which of a processor's lanes goes next.

use std::cell::Cell;
use std::hint::select_unpredictable;

use crate::base::event::Stamp;
use crate::base::time::VirtualTime;

/// A slot in the low bits, and above it as much of its stamp's time as fits. Two keys nearly always
/// differ in that time, and then the lesser is found without a branch.
type QueueKey = u64;

/// A complete binary tree in which each node holds the earlier of its children.
pub struct ReadyQueue {
    nodes: Vec<QueueKey>,
    /// By slot. [`Stamp::NEVER`] is a slot that has been cleared.
    stamps: Vec<Stamp>,
    slot_mask: QueueKey,
}

impl ReadyQueue {
    pub fn new(slots: usize) -> Self {
        let slots = slots.max(1);
        let never = VirtualTime::NEVER.bits();
        let mut nodes: Vec<QueueKey> =
            (0..2 * slots).map(|node| never | node.saturating_sub(slots) as QueueKey).collect();
        (1..slots).rev().for_each(|node| nodes[node] = nodes[2 * node].min(nodes[2 * node + 1]));
        Self { nodes, stamps: vec![Stamp::NEVER; slots], slot_mask: slots.next_power_of_two() as QueueKey - 1 }
    }

    /// The slot with the lowest stamp, unless all have been cleared.
    #[inline]
    pub fn first(&self) -> Option<u32> {
        (self.nodes[1] < VirtualTime::NEVER.bits()).then_some((self.nodes[1] & self.slot_mask) as u32)
    }

    /// That stamp, or [`Stamp::NEVER`].
    #[inline]
    pub fn first_stamp(&self) -> Stamp {
        self.stamps[(self.nodes[1] & self.slot_mask) as usize]
    }

    /// Whether every slot is clearly after `time`.
    #[inline]
    pub fn is_past(&self, time: VirtualTime) -> bool {
        self.nodes[1] & !self.slot_mask > time.bits()
    }

    /// How many slots it has.
    pub fn slots(&self) -> usize {
        self.stamps.len()
    }

    /// Lists the slots that are clearly before `time`, in their order.
    pub fn list_before(&self, time: VirtualTime, list: &mut Vec<u32>) {
        let bound = time.bits() & !self.slot_mask;
        list.clear();
        // A bit for each, so that no branch depends on a key.
        for (keys, first) in self.nodes[self.slots()..].chunks(64).zip((0..).step_by(64)) {
            let mut bits = keys.iter().rev().fold(0, |bits, key| 2 * bits + u64::from(*key < bound));
            list.extend((0..bits.count_ones()).map(|_| {
                let lowest = bits.trailing_zeros();
                bits &= bits - 1;
                first + lowest
            }));
        }
    }

    pub fn has(&self, slot: u32) -> bool {
        self.stamps[slot as usize] != Stamp::NEVER
    }

    #[inline(always)]
    fn earlier(&self, a: QueueKey, b: QueueKey) -> QueueKey {
        earlier(a, b, self.slot_mask, &self.stamps)
    }

    /// Gives the slot's leaf and key.
    #[inline(always)]
    fn place(&mut self, slot: u32, stamp: Stamp) -> (usize, QueueKey) {
        self.stamps[slot as usize] = stamp;
        (self.stamps.len() + slot as usize, stamp.time.bits() & !self.slot_mask | QueueKey::from(slot))
    }

    #[inline(always)]
    pub fn set(&mut self, slot: u32, stamp: Stamp) {
        let (mut node, mut key) = self.place(slot, stamp);
        while node > 1 {
            self.nodes[node] = key;
            key = self.earlier(key, self.nodes[node ^ 1]);
            node /= 2;
        }
        self.nodes[1] = key;
    }

    /// Sets a slot's stamp only if that lowers it, which seldom has to climb far.
    #[inline(always)]
    pub fn lower(&mut self, slot: u32, stamp: Stamp) {
        if stamp < self.stamps[slot as usize] {
            let (mut node, key) = self.place(slot, stamp);
            while node > 0 && self.earlier(key, self.nodes[node]) & self.slot_mask == QueueKey::from(slot) {
                self.nodes[node] = key;
                node /= 2;
            }
        }
    }

    pub fn clear(&mut self, slot: u32) {
        self.set(slot, Stamp::NEVER);
    }

    /// Sets a slot's stamp, and leaves the tree above it to [`Self::repair`].
    #[inline(always)]
    pub fn set_leaf(&mut self, slot: u32, stamp: Stamp) {
        let (node, key) = self.place(slot, stamp);
        self.nodes[node] = key;
    }

    /// Brings the tree up to date with the slots from `first` to `last`, which is quicker than a climb from each.
    pub fn repair(&mut self, first: u32, last: u32) {
        let [mut first, mut last] = [first, last].map(|slot| self.slots() + slot as usize);
        let nodes = Cell::from_mut(&mut self.nodes[..]).as_slice_of_cells();
        while last > 1 {
            first = (first / 2).max(1);
            last /= 2;
            let children = nodes[2 * first..2 * last + 2].as_chunks().0;
            for (node, [left, right]) in nodes[first..=last].iter().zip(children).rev() {
                node.set(earlier(left.get(), right.get(), self.slot_mask, &self.stamps));
            }
        }
    }
}

#[inline(always)]
fn earlier(a: QueueKey, b: QueueKey, slot_mask: QueueKey, stamps: &[Stamp]) -> QueueKey {
    let least = select_unpredictable(a < b, a, b);
    // Lanes with nothing to do all tie, and in the order of their keys.
    let difference = select_unpredictable(least < Stamp::LAST.time.bits() & !slot_mask, a ^ b, QueueKey::MAX);
    if difference > slot_mask { least } else { break_tie(a, b, slot_mask, stamps) }
}

#[cold]
fn break_tie(a: QueueKey, b: QueueKey, slot_mask: QueueKey, stamps: &[Stamp]) -> QueueKey {
    std::cmp::min_by_key(a, b, |key| (stamps[(key & slot_mask) as usize], *key))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::event::LpId;

    proptest! {
        #![proptest_config(crate::executor::tests::seeded(300))]

        #[test]
        fn it_always_has_the_lowest_stamp_first(slots in 1..12u32, changes in prop::collection::vec((0..5, 0..12u32, 0..24u64, 0..3u32), 0..80)) {
            let (mut ready_queue, mut stamps) = (ReadyQueue::new(slots as usize), vec![Stamp::NEVER; slots as usize]);
            for (kind, slot, ulps, depth) in changes {
                let slot = slot % slots;
                let stamp = Stamp::message(VirtualTime::new(f64::from_bits(1f64.to_bits() + ulps)), depth, LpId(0));
                match kind {
                    0 => ready_queue.set(slot, stamp),
                    1 => ready_queue.lower(slot, stamp),
                    2 => ready_queue.clear(slot),
                    3 => ready_queue.set(slot, Stamp::LAST),
                    _ => {
                        let other = ulps as u32 % slots;
                        stamps[other as usize] = Stamp::LAST;
                        ready_queue.set_leaf(other, Stamp::LAST);
                        ready_queue.set_leaf(slot, stamp);
                        ready_queue.repair(slot.min(other), slot.max(other));
                    }
                }
                stamps[slot as usize] = [stamp, stamp.min(stamps[slot as usize]), Stamp::NEVER, Stamp::LAST, stamp][kind as usize];
                let expected = stamps.iter().copied().zip(0..).min().filter(|(stamp, _)| *stamp != Stamp::NEVER);
                prop_assert_eq!(ready_queue.first().map(|slot| (ready_queue.first_stamp(), slot)), expected);

                let edge = VirtualTime::new(f64::from_bits(1f64.to_bits() + 16));
                let mut listed = Vec::new();
                ready_queue.list_before(edge, &mut listed);
                prop_assert_eq!(listed, (0..slots).filter(|slot| stamps[*slot as usize].time < edge).collect::<Vec<_>>());
            }
        }
    }
}
