//! For the protocols that need more than minima: every lane's entry, gathered in the same rounds as GVT.

use std::sync::{Arc, Mutex, PoisonError};

use crate::timewarp::Entry;

#[derive(Default)]
struct Rounds {
    gathered: Vec<Entry>,
    published: Option<Arc<[Entry]>>,
}

#[derive(Default)]
pub struct Census(Mutex<Rounds>);

impl Census {
    /// Adds what one worker knows. It must come before that worker's report.
    pub fn add(&self, part: &[Entry]) {
        let Rounds { gathered, .. } = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        gathered.resize(part.len(), Entry::EMPTY);
        gathered.iter_mut().zip(part).for_each(|(entry, part)| entry.merge(part));
    }

    /// For the worker that completes the round.
    pub fn publish(&self) {
        let Rounds { gathered, published } = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        *published = Some(gathered.drain(..).collect());
    }

    pub fn published(&self) -> Option<Arc<[Entry]>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).published.clone()
    }
}
