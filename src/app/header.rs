//! The bar along the top, and notices below it.

use egui::{Align, Frame, Label, Layout, RichText, Ui};

use super::command::Command;
use super::paint::color;
use super::{App, View, theme};
use crate::executor::Executor;

impl App {
    pub(super) fn header(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.spacing_mut().item_spacing.x = 4.0;
                ui.menu_button("More", |ui| {
                    self.button(ui, "Open…", Command::Open);
                    self.button(
                        ui,
                        if self.preferences.dark { "Light theme" } else { "Dark theme" },
                        Command::SwitchTheme,
                    );
                    self.button(ui, "Keys", Command::Keys);
                });
                self.button(ui, "Export…", Command::Export);
                ui.add_space(14.0);
                let executors = [
                    (Executor::Threads, "Live threads", "Real worker threads run the protocol as you watch (T)"),
                    (Executor::Exact, "Exact", "Simulated processors give the same picture every time (T)"),
                ];
                for (executor, name, help) in executors {
                    if theme::tab(ui, self.stage.scenario.executor == executor, name).on_hover_text(help).clicked() {
                        self.edit(|scenario| scenario.executor = executor);
                    }
                }
                ui.add_space(14.0);
                for (view, name) in
                    [(View::Theory, "Theory"), (View::VirtualTime, "Virtual time"), (View::WallClock, "Wall clock")]
                {
                    self.bind(theme::tab(ui, self.view == view, name), Command::Show(view));
                }
                ui.add_space(10.0);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    ui.add(Label::new(theme::bold(&self.stage.scenario.title, 18.0)).truncate());
                    if ui.available_width() > 80.0 {
                        ui.add_space(6.0);
                        ui.add(Label::new(RichText::new(&self.stage.scenario.summary).weak()).truncate());
                    }
                });
            });
        });
    }

    pub(super) fn notice_bar(&mut self, ui: &mut Ui) {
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
