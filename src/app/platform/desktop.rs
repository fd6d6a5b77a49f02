//! The window on a desktop: opens it, or says what this machine lacks.

use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::Instant;

use super::LEAST_SIZE;
use crate::app::App;
use crate::app::home::Home;
use crate::app::state::recovery::Recovery;
use crate::base::error::{Error, Result};
use crate::base::job::Job;
use crate::figure::export::{Pixels, icon};
use crate::source::{Opened, web_page};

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
        .with_min_inner_size(LEAST_SIZE)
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
        app.read_storage(context.storage);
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

/// Asks for a file with the system's own dialog, which starts on `name`.
pub fn choose_file(name: &str, is_saving: bool) -> Job<Option<PathBuf>> {
    let chooser = rfd::FileDialog::new().set_file_name(name);
    Job::start(async move |_| Ok(if is_saving { chooser.save_file() } else { chooser.pick_file() }))
}

/// Copies a link that has `fragment` after its `#`, and gives what to tell the user.
pub fn copy_link(context: &egui::Context, fragment: &str) -> String {
    let page = web_page::NAME;
    context.copy_text(format!("{page}#{fragment}"));
    format!(
        "Copied a link, which Open… takes. For a browser, replace its {page} with the address of your copy of that page."
    )
}

/// The text of the web page, if this program is it.
pub fn own_page() -> Option<String> {
    None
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
        self.write_storage(storage);
    }

    fn persist_egui_memory(&self) -> bool {
        false
    }
}
