//! The bars and panels around the view. A panel that keeps nothing between frames is only a function.
//!
//! To add a tab on the right, give it a variant of [`Tab`], a file here with a `show`, and a line each in [`TABS`] and
//! [`Panels::show_tab`]. `state/document/bookmark.rs` says how a file names it.

mod answer;
mod budget;
pub mod callouts;
pub mod header;
mod inspector;
pub mod lesson;
mod network;
pub mod notices;
pub mod numbers;
mod plots;
mod queues;
mod records;
mod rules_reference;
mod script_inspector;
pub mod sidebar;
mod sliders;
pub mod speedup;
mod status;
pub mod transport;
mod values;
pub mod what_if;

use egui::{ScrollArea, Ui};
use plots::PlotsPanel;
use records::RecordsPanel;
use script_inspector::ScriptInspector;
use sidebar::GalleryList;
use sliders::Sliders;

use super::action::{Actions, UiAction};
use super::state::AppState;
use super::state::display::Tab;
use super::widgets::theme;
use crate::scenario::View;

/// Each tab, its name and its tooltip.
const TABS: [(Tab, &str, &str); 5] = [
    (Tab::Plots, "Plots", "How the clocks and other quantities move over the run"),
    (Tab::Numbers, "Numbers", "What was measured, beside what theory predicts"),
    (Tab::Inspect, "Inspect", "The queues of the LP, or the causes of the event, that you click"),
    (Tab::Network, "GVT", "How the time before which everything is final is worked out"),
    (Tab::Records, "Records", "Everything that happened, as a table to search"),
];

/// The course offers a tab once it has taught these.
fn terms_needed(tab: Tab) -> &'static str {
    match tab {
        Tab::Plots | Tab::Inspect => "",
        Tab::Network => "GVT",
        Tab::Records => "GVT, committed",
        Tab::Numbers => "speedup, critical path",
    }
}

/// What each panel keeps between frames. It starts afresh when another scenario is loaded.
#[derive(Default)]
pub struct Panels {
    pub gallery: GalleryList,
    pub sliders: Sliders,
    pub plots: PlotsPanel,
    records: RecordsPanel,
    script_inspector: ScriptInspector,
}

impl Panels {
    /// Shows the panel on the right, open at `tab`.
    pub fn show_tab(&mut self, ui: &mut Ui, state: &AppState, actions: &mut Actions, tab: Tab) {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            ui.spacing_mut().button_padding.x = 4.0;
            let vocabulary = state.vocabulary();
            let is_offered = |choice: Tab| choice == tab || vocabulary.allows(terms_needed(choice));
            for (choice, name, help) in TABS.into_iter().filter(|(choice, ..)| is_offered(*choice)) {
                if theme::tab(ui, tab == choice, name).on_hover_text(help).clicked() {
                    actions.push(UiAction::ShowTab(choice));
                }
            }
        });
        let height = ui.available_height();
        let area = ScrollArea::vertical().id_salt(tab as u8).auto_shrink(false);
        match tab {
            Tab::Plots => area.show(ui, |ui| self.plots.show(ui, state, actions, height)).inner,
            Tab::Numbers => area.show(ui, |ui| numbers::show(ui, state, actions)).inner,
            Tab::Inspect if state.is_editing_rules() => area.show(ui, rules_reference::show).inner,
            Tab::Inspect if state.display.view == View::Script => {
                area.show(ui, |ui| self.script_inspector.show(ui, state, actions)).inner
            }
            Tab::Inspect => area.show(ui, |ui| inspector::show(ui, state, actions)).inner,
            Tab::Network => area.show(ui, |ui| network::show(ui, state)).inner,
            // Its rows scroll under its search box.
            Tab::Records => self.records.show(ui, state, actions),
        }
    }

    /// Drops whatever pointed into the runs, which have been replaced.
    pub fn forget_runs(&mut self) {
        self.records.forget_runs();
    }
}
