//! Keeps an LP's queues small, and brings them into the cache before they are used.
//!
//! It changes speed and memory, and never a result.

use std::collections::VecDeque;

const CACHE_LINE: usize = 64;
/// A queue with no more room than this keeps it.
const SMALL_QUEUE: usize = 16;

/// Asks for a value's first bytes to be brought into the cache. It is only a hint, so any address is safe.
#[inline(always)]
pub fn prefetch_start<T: ?Sized>(value: *const T) {
    branches::prefetch_read_data::<u8, 0>(value.cast());
}

/// Asks for all of it.
#[inline(always)]
pub fn prefetch<T>(value: *const T) {
    for line in 0..=size_of::<T>().div_ceil(CACHE_LINE) {
        prefetch_start(value.wrapping_byte_add((line * CACHE_LINE).min(size_of::<T>().saturating_sub(1))));
    }
}

/// Prefetches where `queue` will most likely put its next item.
#[inline(always)]
pub fn prefetch_end<T>(queue: &VecDeque<T>) {
    queue.back().into_iter().for_each(|last| prefetch(std::ptr::from_ref(last).wrapping_add(1)));
}

/// Gives back room that is mostly unused. Otherwise every LP would keep what its worst moment
/// needed, and a longer run has worse moments.
#[inline(always)]
pub fn trim<T>(queue: &mut VecDeque<T>) {
    if queue.capacity() > SMALL_QUEUE && queue.len() <= queue.capacity() / 4 {
        queue.shrink_to(queue.capacity() / 2);
    }
}
