//! A tree that keeps the least of many values as they change one at a time.

/// A complete binary tree in which each node holds the lesser of its children.
#[derive(Debug)]
pub struct MinTree<T> {
    nodes: Vec<T>,
}

impl<T: Copy + Ord> MinTree<T> {
    pub fn new(leaves: usize, greatest: T) -> Self {
        Self { nodes: vec![greatest; 2 * leaves.max(1)] }
    }

    pub fn min(&self) -> T {
        self.nodes[1]
    }

    pub fn get(&self, leaf: usize) -> T {
        self.nodes[self.nodes.len() / 2 + leaf]
    }

    /// Says whether that changed the leaf.
    pub fn set(&mut self, leaf: usize, mut value: T) -> bool {
        let mut node = self.nodes.len() / 2 + leaf;
        let changed = self.nodes[node] != value;
        while self.nodes[node] != value {
            self.nodes[node] = value;
            if node == 1 {
                break;
            }
            value = value.min(self.nodes[node ^ 1]);
            node /= 2;
        }
        changed
    }
}
