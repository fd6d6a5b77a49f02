//! What differs between the desktop and a browser: starting up, choosing a file, and what a link or a saved page is
//! made from. Each of the two files gives the same functions.

#[cfg(target_family = "wasm")]
mod browser;
#[cfg(not(target_family = "wasm"))]
mod desktop;
#[cfg(target_family = "wasm")]
mod scripting;

#[cfg(target_family = "wasm")]
pub use browser::{choose_file, copy_link, open, own_page};
#[cfg(not(target_family = "wasm"))]
pub use desktop::{choose_file, copy_link, open, own_page};
use egui::Vec2;

use super::App;
use super::state::progress::StudentProgress;

/// The least room that the window is laid out for, in points.
const LEAST_SIZE: Vec2 = Vec2::new(960.0, 560.0);

impl App {
    /// Takes up what was kept from the last launch.
    fn read_storage(&mut self, storage: Option<&dyn eframe::Storage>) {
        if let Some(storage) = storage {
            self.state.preferences = eframe::get_value(storage, eframe::APP_KEY).unwrap_or_default();
            self.state.progress = eframe::get_value(storage, StudentProgress::STORAGE_KEY).unwrap_or_default();
        }
    }

    fn write_storage(&self, storage: &mut dyn eframe::Storage) {
        eframe::set_value(storage, eframe::APP_KEY, &self.state.preferences);
        eframe::set_value(storage, StudentProgress::STORAGE_KEY, &self.state.progress);
    }
}
