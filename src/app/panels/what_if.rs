//! "What if": delay a message, slow an event, stall an LP. Also hiding and moving lanes.
//!
//! The inspector and the diagram's context menu offer these choices, and the sidebar lists those that were made.

use egui::{Button, Ui};

use crate::app::action::{Actions, UiAction};
use crate::app::state::AppState;
use crate::app::state::display::{PaneLane, Picked};
use crate::app::widgets::theme;
use crate::base::event::LaneId;
use crate::base::text;
use crate::base::time::WallTime;
use crate::explain::causes::Item;
use crate::figure::Target;
use crate::recording::Recording;
use crate::timewarp::process::{Act, Interference};

const NEARBY_LANES: usize = 16;

/// A way to make an event or a message later.
pub struct Postponement {
    pub change: Interference<String>,
    /// When it ends or arrives without the change.
    pub ends: WallTime,
}

fn lp_name(run: &Recording, lane: LaneId) -> String {
    run.lp_name(run.phases.lp(lane))
}

/// What would make `item` later `by` so much, if anything can.
pub fn postpone(run: &Recording, item: Item, by: f64) -> Option<Postponement> {
    let at_lane = |lane, act, ends| Postponement { change: Interference { lp: lp_name(run, lane), act, by }, ends };
    match item {
        Item::Execution(id) => {
            let execution = run.trace.execution(id);
            Some(at_lane(id.lane, Act::Slow { time: execution.stamp.time.get() }, execution.finish))
        }
        Item::Arrow(serial) => {
            let arrow = Some(run.trace.arrow(serial)).filter(|arrow| arrow.is_message() && arrow.to != serial.lane)?;
            let delay = Act::Delay { to: lp_name(run, arrow.to), time: arrow.stamp.time.get() };
            Some(at_lane(serial.lane, delay, arrow.arrived))
        }
        Item::Rollback(..) => None,
    }
}

/// Whether [`show_choices`] may have anything to offer.
pub fn has_choices(target: Target) -> bool {
    !matches!(target, Target::Item(Item::Rollback(..)) | Target::GvtMessage(..))
}

/// Adds to any earlier change to the same thing. A total of zero or less removes it.
pub fn interfere(actions: &mut Actions, mut change: Interference<String>) {
    actions.edit(move |scenario| {
        let earlier =
            scenario.interference.extract_if(.., |other| (&other.lp, &other.act) == (&change.lp, &change.act));
        change.by = round(change.by + earlier.map(|other| other.by).sum::<f64>());
        scenario.interference.extend(Some(change).filter(|change| change.by > 0.0));
    });
}

/// The things that can be done to `picked`, as buttons. `at` is the wall-clock time for a stall.
pub fn show_choices(ui: &mut Ui, state: &AppState, actions: &mut Actions, picked: Picked, at: WallTime) {
    let Picked { pane, target } = picked;
    let run = &state.playback.runs[pane];
    // About a tenth of the run, which is enough to see.
    let by = 10f64.powf((state.playback.edge().get() / 5.0).max(1.0).log10().floor());
    let lane = match target {
        Target::Lane(lane) | Target::Span(lane, _) => lane,
        Target::GvtMessage(..) => return,
        Target::Item(item) => {
            let name = if matches!(item, Item::Arrow(_)) { "Delay this message" } else { "Make this event slower" };
            if let Some(Postponement { change, .. }) = postpone(run, item, by)
                && ui.button(name).clicked()
            {
                interfere(actions, change);
            }
            return;
        }
    };
    let lp = lp_name(run, lane);
    if run.live().is_some() {
        let mut is_held = state.holds.ticked == Some(PaneLane { pane, lane });
        if ui
            .checkbox(&mut is_held, format!("Hold {lp}'s worker"))
            .on_hover_text("Or keep the button down on its name")
            .changed()
        {
            actions.push(UiAction::Hold(is_held.then_some(PaneLane { pane, lane })));
        }
    } else if ui.button(format!("Stall {lp} at {}", text::number(round(at.get())))).clicked() {
        interfere(actions, Interference { lp: lp.clone(), act: Act::Stall { at: round(at.get()) }, by: 2.0 * by });
    }
    ui.horizontal_wrapped(|ui| lane_buttons(ui, state, actions, &lp));
}

fn lane_buttons(ui: &mut Ui, state: &AppState, actions: &mut Actions, lp: &str) {
    let mut order = state.lanes_on_show();
    let Some(row) = order.iter().position(|name| name == lp) else { return };
    if order.len() > NEARBY_LANES && ui.button("Show only lanes near it").clicked() {
        let first = row.min(order.len() - NEARBY_LANES);
        return actions.edit(move |scenario| scenario.lanes = order[first..][..NEARBY_LANES].to_vec());
    }
    let [up, down, hide] = [("Move up", row > 0), ("Move down", row + 1 < order.len()), ("Hide", order.len() > 1)]
        .map(|(name, is_possible)| ui.add_enabled(is_possible, Button::new(name)).clicked());
    match (up, down, hide) {
        (true, ..) => order.swap(row, row - 1),
        (_, true, _) => order.swap(row, row + 1),
        (.., true) => _ = order.remove(row),
        _ => return,
    }
    actions.edit(move |scenario| scenario.lanes = order);
}

/// Lists the user's changes, each with a way to take it back.
pub fn show_changes(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    let scenario = &state.playback.scenario;
    if !(scenario.interference.is_empty() && scenario.lanes.is_empty()) {
        theme::section(ui, "Your changes");
    }
    for (index, change) in scenario.interference.iter().enumerate() {
        ui.horizontal(|ui| {
            if ui
                .button("×")
                .accessible_name(format!("Take back: {change}"))
                .on_hover_text("Run the scenario again without this change")
                .clicked()
            {
                actions.edit(move |scenario| _ = scenario.interference.remove(index));
            }
            ui.add(egui::Label::new(egui::RichText::new(change.to_string()).small()).wrap());
        });
    }
    if !scenario.lanes.is_empty() && ui.button("Show all lanes in order").clicked() {
        actions.edit(move |scenario| scenario.lanes.clear());
    }
}

/// To the nearest twentieth, so that a drag gives a number worth reading.
pub fn round(time: f64) -> f64 {
    (time * 20.0).round() / 20.0
}
