//! The bar along the top, and notices below it.

use egui::text::LayoutJob;
use egui::{Align, Button, Frame, Label, Layout, RichText, Ui};

use crate::app::command::Command;
use crate::app::widgets::canvas::color;
use crate::app::{App, theme};
use crate::executor::Executor;
use crate::figure::canvas::font;
use crate::scenario::{Scenario, View};

impl App {
    pub(in crate::app) fn header(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.spacing_mut().item_spacing.x = 4.0;
                if self.is_presenting {
                    self.button(ui, "Stop presenting", Command::Present);
                    ui.add_space(6.0);
                    self.verdict(ui)
                } else {
                    self.header_controls(ui)
                }
                ui.add_space(10.0);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    ui.add(Label::new(theme::bold(&self.playback.scenario.title, 18.0)).truncate());
                    if self.has_unsaved_work() {
                        theme::aside(ui, "unsaved");
                    }
                    ui.add_space(6.0);
                    summary(ui, &self.playback.scenario.summary);
                });
            });
        });
    }

    /// From the right.
    fn header_controls(&mut self, ui: &mut Ui) {
        ui.menu_button("Menu", |ui| {
            for (name, command) in [
                ("New script", Command::NewScript),
                ("Open…", Command::Open),
                ("Import from ROSS…", Command::Import),
                ("Save", Command::Save),
                ("Save as…", Command::SaveAs),
            ] {
                self.button(ui, name, command);
            }
            ui.separator();
            self.bind(ui.add_enabled(!self.document.undo.is_empty(), Button::new("Undo")), Command::Undo);
            self.bind(ui.add_enabled(!self.document.redo.is_empty(), Button::new("Redo")), Command::Redo);
            ui.separator();
            self.button(
                ui,
                if self.tab.is_some() { "Hide the side panel" } else { "Show the side panel" },
                Command::SidePanel,
            );
            self.button(ui, if self.preferences.dark { "Light theme" } else { "Dark theme" }, Command::SwitchTheme);
            self.button(ui, "Keys", Command::Keys);
        });
        self.button(ui, "Export…", Command::Export);
        self.button(ui, "Present", Command::Present);
        ui.add_space(10.0);
        let executors = [
            (Executor::Threads, "Live threads", "Real worker threads run the protocol as you watch (T)"),
            (Executor::Exact, "Exact", "Simulated processors give the same picture every time (T)"),
        ];
        for (executor, name, help) in executors {
            if theme::tab(ui, self.playback.scenario.executor == executor, name).on_hover_text(help).clicked() {
                self.edit(|scenario| scenario.executor = executor);
            }
        }
        ui.add_space(10.0);
        let script = self.script().map(|_| (View::Script, "Edit"));
        for (view, name) in script.into_iter().chain([
            (View::Compare, "Compare"),
            (View::Theory, "Theory"),
            (View::VirtualTime, "Virtual time"),
            (View::WallClock, "Wall clock"),
        ]) {
            self.bind(theme::tab(ui, self.view == view, name), Command::Show(view));
        }
    }

    /// Offers the work that a window left behind when it died.
    pub(in crate::app) fn recovery_bar(&mut self, ui: &mut Ui) {
        let (Some(copy), palette) = (self.recovery.orphan.clone(), theme::palette(ui)) else { return };
        Frame::new().fill(color(palette.tint(palette.undone, 0.2))).inner_margin(8).show(ui, |ui| {
            ui.set_min_width(ui.available_width());
            ui.horizontal(|ui| {
                ui.label("Last time, warpscope closed with unsaved work.");
                if ui.button("Restore it").clicked()
                    && let Some(scenario) = self.report(Scenario::open(&copy))
                {
                    // As an edit, so that it counts as unsaved and whatever is open now can be undone to.
                    self.lesson = None;
                    self.document.path = None;
                    self.replace(Scenario { name: "recovered".to_owned(), ..scenario.clone() }, move |app| {
                        scenario.bookmark.clone().into_iter().for_each(|bookmark| app.restore(bookmark));
                        if app.recovery.keep(&scenario.to_text()).is_ok() {
                            app.recovery.discard_orphan();
                        }
                    });
                }
                if ui.button("Discard it").clicked() {
                    self.recovery.discard_orphan();
                }
            });
        });
    }

    pub(in crate::app) fn notice_bar(&mut self, ui: &mut Ui) {
        let (Some(notice), palette) = (&self.notice, theme::palette(ui)) else { return };
        let fill = palette.tint(if notice.is_error { palette.rollback } else { palette.gvt }, 0.16);
        // Below its first line, an error quotes the file with a caret.
        let (headline, excerpt) = notice.text.split_once('\n').unwrap_or((&notice.text, ""));
        let dismiss = Frame::new().fill(color(fill)).inner_margin(8).show(ui, |ui| {
            let row = ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
                let dismiss = ui.button("Dismiss");
                ui.vertical(|ui| {
                    ui.add(Label::new(headline).selectable(true).wrap());
                    if !excerpt.is_empty() {
                        ui.add(Label::new(RichText::new(excerpt).monospace()).truncate());
                    }
                });
                dismiss
            });
            row.inner
        });
        if dismiss.inner.clicked() {
            self.notice = None;
        }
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
