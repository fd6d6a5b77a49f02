//! Opens the native window, or says what this machine lacks.

use std::panic::{self, AssertUnwindSafe};
use std::sync::LazyLock;
use std::time::Instant;

use super::App;
use super::home::Home;
use super::state::progress::StudentProgress;
use super::state::recovery::Recovery;
use crate::base::error::{Error, Result};
use crate::figure::export::{Pixels, icon};
use crate::source::Opened;

const WITHOUT_A_WINDOW: &str = "`warpscope run`, `sweep` and `export` need no display.";
const PACKAGES: &str = "libx11-6 libx11-xcb1 libxcursor1 libxi6 libxkbcommon-x11-0 libgl1 libgl1-mesa-dri";

/// For finding slow frames; `docs/performance.md` says how.
static PRINTS_FRAME_TIMES: LazyLock<bool> = LazyLock::new(|| std::env::var_os("WARPSCOPE_FRAME_TIMES").is_some());

/// Shows what was `opened` until the window is closed, which also stops any workers. If it `welcomes`, the first
/// screen stands in front.
pub fn open(opened: Opened, welcomes: bool) -> Result<()> {
    let mut app = App::new(opened)?;
    app.home = welcomes.then(Home::welcome);
    let needs_variable = cfg!(all(unix, not(target_os = "macos")));
    if needs_variable
        && ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"]
            .iter()
            .all(|name| std::env::var_os(name).is_none_or(|value| value.is_empty()))
    {
        return Err(Error::Failure(format!(
            "there is no display: start warpscope from a desktop, or set DISPLAY. {WITHOUT_A_WINDOW}"
        )));
    }
    let Pixels { width, height, rgba } = icon()?;
    let viewport = egui::ViewportBuilder::default()
        .with_icon(egui::IconData { width, height, rgba })
        .with_inner_size([1280.0, 720.0])
        .with_min_inner_size([960.0, 560.0])
        .with_app_id("warpscope");
    let options = eframe::NativeOptions { viewport, ..Default::default() };

    // The windowing libraries report some missing system libraries by panicking while they start.
    let usual_hook = std::cell::Cell::new(Some(panic::take_hook()));
    let started = std::cell::Cell::new(false);
    panic::set_hook(Box::new(|_| {}));
    let create = |context: &eframe::CreationContext<'_>| {
        usual_hook.take().into_iter().for_each(panic::set_hook);
        started.set(true);
        app.state.recovery =
            eframe::storage_dir("warpscope").map(|folder| Recovery::new(folder.join("unsaved"))).unwrap_or_default();
        app.state.preferences =
            context.storage.and_then(|storage| eframe::get_value(storage, eframe::APP_KEY)).unwrap_or_default();
        app.state.progress = context
            .storage
            .and_then(|storage| eframe::get_value(storage, StudentProgress::STORAGE_KEY))
            .unwrap_or_default();
        Ok(Box::new(app) as Box<dyn eframe::App>)
    };
    let cause =
        match panic::catch_unwind(AssertUnwindSafe(|| eframe::run_native("warpscope", options, Box::new(create)))) {
            Ok(Ok(())) => return Ok(()),
            Ok(Err(error)) => {
                Error::Failure(format!("opening the window failed: {}", without_source_path(&error.to_string())))
            }
            Err(panic) if started.get() => return Err(Error::from_panic("the window", &*panic)),
            Err(panic) => Error::from_panic("opening the window", &*panic),
        };
    let advice = format!(
        "\nCheck that DISPLAY names a running display. On Debian and Ubuntu the window needs:\n    apt install {PACKAGES}"
    );
    Err(Error::Failure(format!("{cause}{}\n{WITHOUT_A_WINDOW}", if needs_variable { &advice } else { "" })))
}

/// winit starts its messages with the place in its own source.
fn without_source_path(message: &str) -> &str {
    message.split_once(".rs:").and_then(|(_, rest)| rest.split_once(": ")).map_or(message, |(_, cause)| cause)
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        let start = Instant::now();
        self.show(ui);
        if *PRINTS_FRAME_TIMES {
            eprintln!("{:.1} ms", start.elapsed().as_secs_f64() * 1000.0);
        }
    }

    fn save(&mut self, storage: &mut dyn eframe::Storage) {
        eframe::set_value(storage, eframe::APP_KEY, &self.state.preferences);
        eframe::set_value(storage, StudentProgress::STORAGE_KEY, &self.state.progress);
    }

    fn persist_egui_memory(&self) -> bool {
        false
    }
}
