//! A sort that gives way, for lists of millions.

use super::Progress;
use crate::base::error::Result;

/// So many items are sorted in about a millisecond.
const RUN: usize = if cfg!(test) { 8 } else { 4096 };

impl Progress {
    /// A stable sort. In slices it is a merge sort, with checkpoints as it goes.
    pub async fn sort_by_key<T: Copy, K: Ord>(&self, items: &mut Vec<T>, key: impl Fn(&T) -> K) -> Result<()> {
        let mut sorted = if self.is_sliced() { RUN } else { items.len().max(1) };
        for run in items.chunks_mut(sorted) {
            self.checkpoint_if_due().await?;
            run.sort_by_key(&key);
        }
        let mut merged = Vec::new();
        while sorted < items.len() {
            merged.clear();
            merged.reserve(items.len());
            for pair in items.chunks(2 * sorted) {
                let (mut left, mut right) = pair.split_at(sorted.min(pair.len()));
                let lowest_first = std::iter::from_fn(|| match (left.first(), right.first()) {
                    (Some(first), Some(second)) if key(second) < key(first) => right.split_off_first(),
                    _ => left.split_off_first().or_else(|| right.split_off_first()),
                });
                self.each(lowest_first, |item| merged.push(*item)).await?;
            }
            std::mem::swap(items, &mut merged);
            sorted *= 2;
        }
        Ok(())
    }
}

#[test]
fn in_slices_it_gives_the_order_of_the_standard_sort() {
    for length in 0..100 {
        let mut items: Vec<(u64, u64)> = (0..length).map(|at| (crate::base::random::mix(length, at) % 7, at)).collect();
        let mut expected = items.clone();
        expected.sort_by_key(|(key, _)| *key);
        super::wait(Progress::default().in_slices().sort_by_key(&mut items, |(key, _)| *key)).unwrap();
        assert_eq!(items, expected);
    }
}
