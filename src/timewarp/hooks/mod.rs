//! Where a protocol takes part in the loop: a policy beside each LP, and a coordinator that sees them all.
//!
//! With neither, the loop is plain Time Warp. The protocols in `protocol/` implement these traits.

mod coordinator;
mod policy;
mod situation;

pub use coordinator::{Coordinator, LpStatus, MakeCoordinator, Review, StatusChange};
pub use policy::{Admission, ControlMessage, GvtBounds, LpPolicy, PolicyContext, PolicyMessages, Promise, Tag};
pub use situation::Situation;
