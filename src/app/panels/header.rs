//! The bar along the top: the scenario's title, the views, the executors and the menu.

use egui::text::LayoutJob;
use egui::{Align, Button, Label, Layout, Ui};

use super::status;
use crate::app::action::Actions;
use crate::app::command::Command;
use crate::app::state::AppState;
use crate::app::state::playback::NO_THREADS;
use crate::app::widgets::theme;
use crate::base::IS_BROWSER;
use crate::executor::Executor;
use crate::figure::canvas::font;
use crate::scenario::View;

pub fn show(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            ui.spacing_mut().button_padding.x = 6.0;
            if state.is_presenting {
                actions.button(ui, "Stop presenting", Command::Present);
                ui.add_space(6.0);
                status::show(ui, state)
            } else {
                controls(ui, state, actions)
            }
            ui.add_space(10.0);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(Label::new(theme::bold(&state.playback.scenario.title, 18.0)).truncate());
                if state.has_unsaved_work() {
                    theme::aside(ui, "unsaved");
                }
                ui.add_space(6.0);
                summary(ui, &state.playback.scenario.summary);
            });
        });
    });
}

/// They are laid out from right to left.
fn controls(ui: &mut Ui, state: &AppState, actions: &mut Actions) {
    ui.menu_button("Menu", |ui| {
        for (name, command) in [
            ("New script", Command::NewScript),
            ("New model with rules", Command::NewRules),
            ("Open…", Command::Open),
            ("Import from ROSS…", Command::Import),
            ("Save", Command::Save),
            ("Save as…", Command::SaveAs),
            ("Save as web page…", Command::SaveAsWebPage),
            ("Copy link", Command::CopyLink),
        ] {
            actions.button(ui, name, command);
        }
        actions.button(ui, "Be the protocol", Command::BeTheProtocol);
        ui.separator();
        actions.bind(ui.add_enabled(!state.document.undo.is_empty(), Button::new("Undo")), Command::Undo);
        actions.bind(ui.add_enabled(!state.document.redo.is_empty(), Button::new("Redo")), Command::Redo);
        ui.separator();
        actions.button(
            ui,
            if state.display.tab.is_some() { "Hide the side panel" } else { "Show the side panel" },
            Command::SidePanel,
        );
        actions.button(ui, if state.preferences.dark { "Light theme" } else { "Dark theme" }, Command::SwitchTheme);
        actions.button(ui, "Keys", Command::Keys);
    });
    actions.button(ui, "Export…", Command::Export);
    actions.button(ui, "Present", Command::Present);
    ui.add_space(10.0);
    let live_help = if IS_BROWSER { NO_THREADS } else { "Real worker threads run the protocol as you watch (T)" };
    let executors = [
        (Executor::Threads, "Live threads", live_help),
        (Executor::Exact, "Exact", "Simulated processors give the same picture every time (T)"),
    ];
    for (executor, name, help) in executors {
        if theme::tab(ui, state.playback.scenario.executor == executor, name).on_hover_text(help).clicked() {
            actions.edit(move |scenario| scenario.executor = executor);
        }
    }
    ui.add_space(10.0);
    let runs = &state.playback.runs;
    let views = [
        (View::Script, "Edit", state.is_editable()),
        (View::Compare, "Compare", true),
        (View::Theory, "Theory", true),
        (View::Chain, "Chain", runs.iter().any(|run| run.chain.is_some())),
        (View::Topology, "Topology", runs[0].trace.lanes.len() > 1),
        (View::VirtualTime, "Virtual time", true),
        (View::WallClock, "Wall clock", true),
    ];
    for (view, name, _) in views.into_iter().filter(|(view, _, applies)| *applies || *view == state.display.view) {
        actions.bind(theme::tab(ui, state.display.view == view, name), Command::Show(view));
    }
}

/// On one line if it fits, and else smaller on two.
fn summary(ui: &mut Ui, text: &str) {
    let room = ui.available_width();
    let size = if font::width(text, 13.5, false) + 4.0 <= room { 13.5 } else { 11.5 };
    let mut job = LayoutJob::simple(text.to_owned(), theme::font(size, false), ui.visuals().weak_text_color(), room);
    job.wrap.max_rows = 2;
    if room > 80.0 {
        let galley = ui.painter().layout_job(job);
        ui.label(galley);
    }
}
