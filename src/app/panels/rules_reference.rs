//! The Inspect tab while rules are edited: what a handler can use.

use egui::{RichText, Ui};

use crate::app::widgets::theme;

/// Something to write, and what it does.
type Entry = (&'static str, &'static str);

const SECTIONS: [(&str, &[Entry]); 3] = [
    (
        "A handler sees",
        &[
            ("state.balance", "A variable of this LP's"),
            ("data.amount", "What the message carries"),
            ("now, me", "The event's time, and the LP's name"),
            ("index, count", "Its place in its family, and their number"),
        ],
    ),
    (
        "It can call",
        &[
            ("send(lp, time, \"event\", #{a: 1})", "The data may be left out"),
            ("print(text)", "Waits for GVT"),
            ("uniform(), exponential(mean)", "Random numbers, which roll back"),
            ("pick(n), pick(list)", "A whole number below n, or an item"),
        ],
    ),
    (
        "Around it",
        &[
            ("parameters: {\"n\": 5}", "A slider, and a name in handlers"),
            ("(name: \"Node\", count: \"n\")", "A family: Node0, Node1 and so on"),
            ("cost: Exponential(mean: 2)", "A random cost"),
        ],
    ),
];

pub fn show(ui: &mut Ui) {
    for (title, entries) in SECTIONS {
        theme::section(ui, title);
        for (code, meaning) in entries {
            ui.scope(|ui| {
                ui.spacing_mut().item_spacing.y = 1.0;
                ui.label(RichText::new(*code).monospace().size(12.0));
                theme::aside(ui, *meaning);
            });
        }
    }
}
