//! The reduction network: a tree of minima that workers combine without locks or barriers.
//!
//! It works in rounds, held only when some worker asks for one. In a round each worker, whenever
//! it next looks, writes a value to its own cell and climbs the tree. At each node the first to
//! arrive goes back to work, and the second combines both children and climbs on. Whoever reaches
//! the root publishes the result.
//!
//! Messages in flight are counted as Fujimoto and Hybinette count them. A worker empties its inbox
//! after it sees the round open, and its value includes everything that it has sent since its last
//! report. An older message was in its receiver's inbox before this round could open.
//!
//! The file depends only on the atomics of its parent, so that loom can check it as it stands.

use crossbeam_utils::CachePadded;

use super::atomic::AtomicU64;
use super::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

/// What is reduced: three keys of two words each, minimised separately.
pub type Minima = [[u64; 2]; 3];

#[derive(Default)]
struct TreeNode {
    value: [[AtomicU64; 2]; 3],
    /// How many workers have reached this node, in all rounds together.
    arrivals: AtomicU64,
}

impl TreeNode {
    fn read(&self) -> Minima {
        self.value.each_ref().map(|key| key.each_ref().map(|word| word.load(Relaxed)))
    }

    fn write(&self, value: Minima) {
        for (word, value) in self.value.iter().flatten().zip(value.as_flattened()) {
            word.store(*value, Relaxed);
        }
    }
}

/// The tree, which all workers share.
pub struct ReductionNetwork {
    /// Node 1 is the root, node n has the children 2n and 2n + 1, and the upper half are leaves.
    nodes: Vec<CachePadded<TreeNode>>,
    wanted: CachePadded<AtomicU64>,
    completed: CachePadded<AtomicU64>,
}

impl ReductionNetwork {
    pub fn new(workers: usize) -> Self {
        let nodes = (0..2 * workers).map(|_| CachePadded::default()).collect();
        Self { nodes, wanted: CachePadded::default(), completed: CachePadded::default() }
    }

    /// The one connection of worker number `worker`.
    pub fn port(&self, worker: usize) -> Port<'_> {
        Port { network: self, leaf: self.nodes.len() / 2 + worker, reported: 0, heard: 0 }
    }
}

/// A worker's end of the network.
pub struct Port<'a> {
    network: &'a ReductionNetwork,
    leaf: usize,
    reported: u64,
    heard: u64,
}

impl Port<'_> {
    /// Asks for a round in which this worker has yet to report. Says whether that is new to the others.
    pub fn request(&self) -> bool {
        let round = self.reported + 1;
        self.network.wanted.load(Relaxed) < round && self.network.wanted.fetch_max(round, AcqRel) < round
    }

    /// The result of the last round, once. It cannot be overwritten before this worker reports again.
    pub fn receive_update(&mut self) -> Option<Minima> {
        (self.awaits_result() && self.network.completed.load(Acquire) == self.reported).then(|| {
            self.heard = self.reported;
            self.network.nodes[1].read()
        })
    }

    /// Whether a round is waiting for this worker's report.
    pub fn is_asked(&self) -> bool {
        self.heard == self.reported && self.network.wanted.load(Acquire) > self.reported
    }

    /// Whether it has reported in a round whose result it has not heard.
    pub fn awaits_result(&self) -> bool {
        self.heard < self.reported
    }

    /// Whether there is a result to hear or a round to report in.
    pub fn has_update(&self) -> bool {
        self.is_asked() || (self.awaits_result() && self.network.completed.load(Acquire) == self.reported)
    }

    /// Reports in the open round. `publishing` is called with the result if this completes it.
    pub fn report(&mut self, mut value: Minima, publishing: impl FnOnce(Minima)) -> bool {
        let nodes = &self.network.nodes;
        let mut node = self.leaf;
        self.reported += 1;
        nodes[node].write(value);
        while node > 1 {
            if nodes[node / 2].arrivals.fetch_add(1, AcqRel).is_multiple_of(2) {
                return false;
            }
            let sibling = nodes[node ^ 1].read();
            value = std::array::from_fn(|key| value[key].min(sibling[key]));
            node /= 2;
            nodes[node].write(value);
        }
        publishing(value);
        self.network.completed.store(self.reported, Release);
        true
    }
}
