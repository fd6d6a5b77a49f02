//! Where a protocol takes part in the loop: a policy beside each LP, and a coordinator that sees them all.
//!
//! With neither, the loop is plain Time Warp. The protocols in `protocol/` implement these traits.

pub mod coordinator;
pub mod policy;
