//! The data that messages carry beyond their one word of payload.
//!
//! An event is small and is copied freely, so its data stays in one table that a run's workers share.
//! No event before GVT is executed again, so that is when its data is freed.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::base::event::{Event, Stamp};
use crate::base::value::{Fields, Value};

/// The most that a run's table may hold. A model whose messages multiply meets this, and not the machine's limit.
pub const MOST_MIB: usize = 256;
/// Roughly what a message takes besides its data.
const MESSAGE_BYTES: usize = 128;

/// One run's table.
#[derive(Debug, Default)]
pub struct MessageData {
    table: Mutex<Table>,
    /// Spares the lock to models whose messages have no data.
    is_used: AtomicBool,
}

#[derive(Debug, Default)]
struct Table {
    by_event: BTreeMap<Event, Arc<Fields>>,
    bytes: usize,
}

impl MessageData {
    fn table(&self) -> MutexGuard<'_, Table> {
        self.table.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The data of a message that is not before GVT, if it was sent with any.
    pub fn get(&self, event: &Event) -> Option<Arc<Fields>> {
        // The channel that brought the message also brought the flag.
        if self.is_used.load(Ordering::Relaxed) { self.table().by_event.get(event).cloned() } else { None }
    }

    /// Frees what is before `gvt`, and keeps `data` for `event`. Says whether there was room.
    pub(super) fn insert(&self, event: Event, data: Arc<Fields>, gvt: Stamp) -> bool {
        let mut table = self.table();
        while let Some(fossil) = table.by_event.first_entry().filter(|entry| entry.key().stamp < gvt) {
            let freed = fossil.remove();
            table.bytes -= MESSAGE_BYTES + bytes(&freed);
        }
        if table.bytes > MOST_MIB << 20 {
            return false;
        }
        let size = MESSAGE_BYTES + bytes(&data);
        if table.by_event.insert(event, data).is_none() {
            table.bytes += size;
        }
        self.is_used.store(true, Ordering::Relaxed);
        true
    }

    /// How many messages it has data for.
    #[cfg(test)]
    pub fn count(&self) -> usize {
        self.table().by_event.len()
    }
}

/// Roughly the memory that `fields` take.
fn bytes(fields: &Fields) -> usize {
    fields.iter().map(|(name, value)| size_of::<String>() + name.len() + value_bytes(value)).sum()
}

fn value_bytes(value: &Value) -> usize {
    size_of::<Value>()
        + match value {
            Value::Text(text) => text.len(),
            Value::List(items) => items.iter().map(value_bytes).sum(),
            Value::Map(fields) => bytes(fields),
            _ => 0,
        }
}
