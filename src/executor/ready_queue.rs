//! Which of a processor's lanes goes next.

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

    /// Lists the slots that are clearly before `time`. It walks down the tree a level at a time, so they
    /// come in their order but for one break.
    pub fn list_before(&self, time: VirtualTime, list: &mut Vec<u32>) {
        let leaves = self.stamps.len() as u32;
        let bound = time.bits() & !self.slot_mask;
        let is_before = |node: u32| usize::from(self.nodes[node as usize] < bound);
        list.clear();
        list.resize(is_before(1), 1);
        let mut opened = 0;
        while let Some(&node) = list.get(opened).filter(|node| **node < leaves) {
            // The one that counts is put first, so that no branch depends on which it is.
            let left = is_before(2 * node);
            let right = is_before(2 * node + 1);
            let length = list.len();
            list.extend([2 * node + 1 - left as u32, 2 * node + 1]);
            list.truncate(length + left + right);
            opened += 1;
        }
        list.drain(..opened);
        list.iter_mut().for_each(|node| *node -= leaves);
    }

    pub fn has(&self, slot: u32) -> bool {
        self.stamps[slot as usize] != Stamp::NEVER
    }

    #[inline(always)]
    fn earlier(&self, a: QueueKey, b: QueueKey) -> QueueKey {
        if a ^ b > self.slot_mask { std::hint::select_unpredictable(a < b, a, b) } else { self.break_tie(a, b) }
    }

    #[cold]
    fn break_tie(&self, a: QueueKey, b: QueueKey) -> QueueKey {
        std::cmp::min_by_key(a, b, |key| (self.stamps[(key & self.slot_mask) as usize], *key))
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
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::event::LpId;

    proptest! {
        #![proptest_config(crate::executor::tests::seeded(300))]

        #[test]
        fn it_always_has_the_lowest_stamp_first(slots in 1..12u32, changes in prop::collection::vec((0..3, 0..12u32, 0..24u64, 0..3u32), 0..80)) {
            let (mut ready_queue, mut stamps) = (ReadyQueue::new(slots as usize), vec![Stamp::NEVER; slots as usize]);
            for (kind, slot, ulps, depth) in changes {
                let slot = slot % slots;
                let stamp = Stamp::message(VirtualTime::new(f64::from_bits(1f64.to_bits() + ulps)), depth, LpId(0));
                match kind {
                    0 => ready_queue.set(slot, stamp),
                    1 => ready_queue.lower(slot, stamp),
                    _ => ready_queue.clear(slot),
                }
                stamps[slot as usize] = [stamp, stamp.min(stamps[slot as usize]), Stamp::NEVER][kind as usize];
                let expected = stamps.iter().copied().zip(0..).min().filter(|(stamp, _)| *stamp != Stamp::NEVER);
                prop_assert_eq!(ready_queue.first().map(|slot| (ready_queue.first_stamp(), slot)), expected);

                let edge = VirtualTime::new(f64::from_bits(1f64.to_bits() + 16));
                let mut listed = Vec::new();
                ready_queue.list_before(edge, &mut listed);
                listed.sort_unstable();
                prop_assert_eq!(listed, (0..slots).filter(|slot| stamps[*slot as usize].time < edge).collect::<Vec<_>>());
            }
        }
    }
}
