//! A protocol of your own: an LP's leash halves when it rolls back, and lengthens when it does not.
//!
//!     cargo run --release --example protocol -- phold --protocol leash
//!     cargo run --release --example protocol -- run echo --protocol leash --set n=20

use warpscope::{Decision, Moment, Program, Protocol};

#[derive(Clone)]
struct Leash {
    /// How far past GVT the LP may go.
    length: f64,
}

impl Protocol for Leash {
    fn admit(&mut self, moment: Moment) -> Decision {
        if moment.next > moment.gvt + self.length {
            return Decision::WaitForGvt;
        }
        self.length += 0.1;
        Decision::Go
    }

    fn rolled_back(&mut self, _undone: u32) {
        self.length /= 2.0;
    }
}

fn main() -> std::process::ExitCode {
    let rule = "Stay within a leash of GVT. It halves with each rollback, and grows with each event.";
    Program::new().with_protocol("leash", rule, Leash { length: 3.0 }).main()
}
