//! A queue whose items lie side by side, so that it can be read as a slice.
//!
//! An LP's queues are short and are used at every event. A ring buffer would have to allow for wrapping round at
//! each step, and this moves its items back to the front of their memory now and then instead.

use std::ops::{Deref, DerefMut};

use super::memory::{CACHE_LINE, is_mostly_unused, prefetch, prefetch_start};

/// Items from front to back.
#[derive(Debug)]
pub struct Queue<T> {
    items: Vec<T>,
    /// So many of them have left at the front.
    start: usize,
}

impl<T> Default for Queue<T> {
    fn default() -> Self {
        Self { items: Vec::new(), start: 0 }
    }
}

impl<T> Deref for Queue<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items[self.start..]
    }
}

impl<T> DerefMut for Queue<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items[self.start..]
    }
}

impl<T: Copy> Queue<T> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.items.len() - self.start
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub fn front(&self) -> Option<&T> {
        self.items.get(self.start)
    }

    /// Whether one more item would make it move or grow.
    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.items.len() == self.items.capacity()
    }

    /// Adds an item at the back, and gives its place there.
    #[inline(always)]
    pub fn push_back(&mut self, item: T) -> &mut T {
        if self.is_full() {
            self.make_room();
        }
        self.items.push_mut(item)
    }

    /// It grows unless a quarter of its room comes free, so that moving costs a constant time for each item.
    #[cold]
    fn make_room(&mut self) {
        let capacity = self.items.capacity();
        self.move_to_front();
        self.items.reserve(capacity / 4 + 1);
    }

    #[inline(always)]
    fn move_to_front(&mut self) {
        let length = self.len();
        self.items.copy_within(std::mem::take(&mut self.start).., 0);
        self.items.truncate(length);
    }

    pub fn pop_back(&mut self) -> Option<T> {
        if self.is_empty() { None } else { self.items.pop() }
    }

    #[inline(always)]
    pub fn pop_front(&mut self) -> Option<T> {
        let front = *self.front()?;
        // Emptied, it starts again at the front of its memory, which is the part in the cache.
        let is_emptied = self.len() == 1;
        self.start = std::hint::select_unpredictable(is_emptied, 0, self.start + 1);
        self.items.truncate(std::hint::select_unpredictable(is_emptied, 0, self.items.len()));
        Some(front)
    }

    /// Drops the first `count` items, which must be there. If few are left, they move to the front of its memory.
    #[inline(always)]
    pub fn discard(&mut self, count: usize) {
        self.start += count;
        if self.start >= self.len() {
            self.move_to_front();
        }
    }

    /// Puts `item` at `index`, moving the fewer items if there is room for that.
    pub fn insert(&mut self, index: usize, item: T) {
        if self.start > 0 && index < self.len() / 2 {
            self.start -= 1;
            self.copy_within(1..=index, 0);
        } else {
            let length = self.len();
            self.push_back(item);
            self.copy_within(index..length, index + 1);
        }
        self[index] = item;
    }

    /// Drops the item at `index`, moving the fewer items.
    pub fn remove(&mut self, index: usize) {
        if index < self.len() / 2 {
            self.copy_within(..index, 1);
            self.discard(1);
        } else {
            self.items.remove(self.start + index);
        }
    }

    /// Gives back room that is mostly unused.
    #[inline(always)]
    pub fn trim(&mut self) {
        if is_mostly_unused(self.len(), self.items.capacity()) {
            self.shrink();
        }
    }

    #[cold]
    fn shrink(&mut self) {
        self.move_to_front();
        self.items.shrink_to(self.items.capacity() / 2);
    }

    /// Fetches its first `count` items into the cache, or as many as it has.
    #[inline(always)]
    pub fn prefetch_front(&self, count: usize) {
        // Four lines at a time, since a loop whose length cannot be predicted costs more than a line too many.
        let mut group = self.items.as_ptr().wrapping_add(self.start);
        let end = group.wrapping_add(self.len().min(count));
        while group <= end {
            (0..4).for_each(|line| prefetch_start(group.wrapping_byte_add(line * CACHE_LINE)));
            group = group.wrapping_byte_add(4 * CACHE_LINE);
        }
    }

    /// Fetches the place of its next item.
    #[inline(always)]
    pub fn prefetch_back(&self) {
        prefetch(self.items.as_ptr_range().end);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::executor::tests::seeded(100))]

        #[test]
        fn it_holds_what_a_ring_buffer_would(steps in prop::collection::vec((0..32, 0..1000usize), 0..400)) {
            let mut queue = Queue::default();
            let mut expected = VecDeque::new();
            for (kind, number) in steps {
                let index = number % (expected.len() + 1);
                match kind {
                    0 => {
                        queue.discard(index);
                        expected.drain(..index);
                    }
                    1..4 => queue.trim(),
                    4..6 => prop_assert_eq!(queue.pop_back(), expected.pop_back()),
                    6..12 => prop_assert_eq!(queue.pop_front(), expected.pop_front()),
                    12..15 => expected.remove(index).into_iter().for_each(|_| queue.remove(index)),
                    15..22 => {
                        queue.insert(index, number);
                        expected.insert(index, number);
                    }
                    _ => {
                        queue.push_back(number);
                        expected.push_back(number);
                    }
                }
                prop_assert_eq!(&*queue, &*expected.make_contiguous());
            }
        }
    }

    #[test]
    fn a_queue_of_steady_length_stops_growing() {
        let mut queue = Queue::default();
        for number in 0..10_000 {
            queue.push_back(number);
            queue.discard(usize::from(number >= 20));
        }
        assert!(queue.items.capacity() <= 32);
    }
}
