//! A copy of unsaved work that outlives a crash.

#[cfg(not(target_family = "wasm"))]
mod folder;

use std::path::{Path, PathBuf};

use crate::base::error::Result;

/// Where a window keeps its copy.
pub trait CopyStore: Send {
    /// Replaces this window's copy.
    fn keep(&mut self, text: &str) -> Result<()>;
    /// Removes this window's copy, if it has one.
    fn clear(&mut self);
    /// Removes a copy that another window left.
    fn discard(&mut self, orphan: &Path);
}

/// This window's copy, and any that another has left.
#[derive(Default)]
pub struct Recovery {
    /// Without one, nothing is kept.
    store: Option<Box<dyn CopyStore>>,
    /// A copy that a crashed window left.
    pub orphan: Option<PathBuf>,
}

impl Recovery {
    pub fn in_store(store: impl CopyStore + 'static, orphan: Option<PathBuf>) -> Self {
        Self { store: Some(Box::new(store)), orphan }
    }

    pub fn keep(&mut self, text: &str) -> Result<()> {
        self.store.as_mut().map_or(Ok(()), |store| store.keep(text))
    }

    pub fn clear(&mut self) {
        self.store.iter_mut().for_each(|store| store.clear());
    }

    pub fn discard_orphan(&mut self) {
        if let Some((orphan, store)) = self.orphan.take().zip(self.store.as_mut()) {
            store.discard(&orphan);
        }
    }
}
