//! Keeps an LP's queues small, and brings them into the cache before they are used.
//!
//! It changes speed and memory, and never a result.

/// In bytes.
pub const CACHE_LINE: usize = 64;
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
    for line in 0..size_of::<T>().div_ceil(CACHE_LINE) {
        prefetch_start(value.wrapping_byte_add(line * CACHE_LINE));
    }
    prefetch_start(value.wrapping_byte_add(size_of::<T>() - 1));
}

/// Whether a queue should give back half of its room. Otherwise every LP would keep what its worst moment
/// needed, and a longer run has worse moments.
#[inline(always)]
pub fn is_mostly_unused(length: usize, capacity: usize) -> bool {
    capacity > SMALL_QUEUE && length <= capacity / 4
}
