//! The window in a browser, on the canvas of `web/page.html`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use wasm_bindgen::prelude::{Closure, JsCast};

use super::{LEAST_SIZE, scripting};
use crate::app::App;
use crate::app::home::Home;
use crate::app::state::Notification;
use crate::app::state::recovery::{CopyStore, Recovery};
use crate::base::browser::page;
use crate::base::error::Result;
use crate::base::job::Job;
use crate::figure::export::embedded;
use crate::scenario::gallery;
use crate::source;

/// How often to look for the answer of the file chooser.
const CHOOSER_INTERVAL: Duration = Duration::from_millis(50);

/// Starts the window and returns, since the browser calls it for each frame. It shows what the address asks for, or
/// else the page's own scenario, or else the welcome in front of `usual_source`.
pub fn open(usual_source: &str) -> Result<()> {
    // A panic cannot be caught here.
    std::panic::set_hook(Box::new(|panic| page::fail(&panic.to_string())));
    let mut app = first_screen(usual_source)?;
    let create = move |context: &eframe::CreationContext<'_>| {
        app.read_storage(context.storage);
        app.state.recovery = Recovery::in_store(BrowserStorage, page::orphan().map(PathBuf::from));
        scripting::connect(&context.egui_ctx);
        Ok(Box::new(app) as Box<dyn eframe::App>)
    };
    wasm_bindgen_futures::spawn_local(async {
        let canvas = page::canvas().unchecked_into();
        if let Err(error) = eframe::WebRunner::new().start(canvas, Default::default(), Box::new(create)).await {
            page::fail(&format!("It needs WebGL. {}", error.as_string().unwrap_or_default()));
        }
    });
    Ok(())
}

fn first_screen(usual_source: &str) -> Result<App> {
    let linked = page::take_request().map(|link| source::open(Path::new(&link)));
    let asked = linked.or_else(|| Some(embedded::extract(page::own_scenario()?.as_bytes()).map(Into::into)));
    let failure = match asked.map(|opened| App::new(opened?)) {
        Some(Ok(app)) => return Ok(app),
        Some(Err(failure)) => Some(failure),
        None => None,
    };
    let mut app = App::new(gallery::open(usual_source)?.into())?;
    app.home = Some(Home::welcome());
    app.state.notice = failure.map(|failure| Notification::error(failure.to_string()));
    Ok(app)
}

/// Asks for a file to open. A browser asks where to save by itself, if its user wants that.
pub fn choose_file(_name: &str, _is_saving: bool) -> Job<Option<PathBuf>> {
    let (sender, chosen) = crossbeam_channel::bounded(1);
    page::choose_file(Closure::once_into_js(move |name: Option<String>| _ = sender.try_send(name)));
    Job::start(async move |progress| {
        loop {
            if let Ok(name) = chosen.try_recv() {
                return Ok(name.map(PathBuf::from));
            }
            progress.sleep(CHOOSER_INTERVAL).await?;
        }
    })
}

/// Copies a link that has `fragment` after its `#`, and gives what to tell the user.
pub fn copy_link(_: &egui::Context, fragment: &str) -> String {
    page::copy_link(fragment);
    "Copied a link to what is on show. The address bar has it too.".to_owned()
}

/// The text of the web page, if this program is it.
pub fn own_page() -> Option<String> {
    Some(page::own_text())
}

/// Where unsaved work outlives its tab.
struct BrowserStorage;

impl CopyStore for BrowserStorage {
    fn keep(&mut self, text: &str) -> Result<()> {
        page::keep_unsaved(Some(text));
        Ok(())
    }

    fn clear(&mut self) {
        page::keep_unsaved(None);
    }

    fn discard(&mut self, _: &Path) {
        page::discard_orphan();
    }
}

/// Shrinks everything on a screen that is too small for the layout, such as a tablet held upright.
fn fit_screen(context: &egui::Context) {
    let screen = context.content_rect().size() * context.zoom_factor();
    let zoom = (screen / LEAST_SIZE).min_elem().clamp(0.3, 1.0);
    if (zoom - context.zoom_factor()).abs() > 0.005 {
        context.set_zoom_factor(zoom);
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        if !self.state.is_presenting {
            fit_screen(ui.ctx());
        }
        if let Some(source) = page::take_request() {
            self.practise.is_open = false;
            self.state.open_file(source.into(), None);
            ui.ctx().request_repaint();
        }
        self.show(ui);
        let state = &self.state;
        let scenario = &state.playback.scenario;
        let is_built_in = gallery::BUILT_IN_SCENARIOS.iter().any(|built_in| built_in.name == scenario.name);
        let (title, name) = if self.home.is_some() { ("", "") } else { (&*scenario.title, &*scenario.name) };
        let is_built_in = is_built_in && state.document.path.is_none();
        page::show_status(title, name, is_built_in, state.has_unsaved_work(), state.is_presenting);
    }

    fn save(&mut self, storage: &mut dyn eframe::Storage) {
        self.write_storage(storage);
    }

    /// A tab may be closed with no warning.
    fn auto_save_interval(&self) -> Duration {
        Duration::from_secs(1)
    }

    fn persist_egui_memory(&self) -> bool {
        false
    }
}
