//! Asks where to save a web page that opens on the scenario.

use egui::Ui;

use crate::app::action::Actions;
use crate::app::platform;
use crate::app::state::{AppState, Notification};
use crate::app::widgets::path_field::PathField;
use crate::app::widgets::progress::{self, watched};
use crate::app::widgets::theme;
use crate::base::error::{Error, Result};
use crate::base::job::Job;
use crate::base::{IS_BROWSER, files};
use crate::source::web_page;

pub struct WebPageDialog {
    field: PathField,
    /// The page to copy, where this program is not the page and cannot find it.
    original: Option<PathField>,
    /// Gives what to tell the user.
    writing: Option<Job<Notification>>,
}

impl WebPageDialog {
    pub fn new(state: &AppState) -> Self {
        let name = files::unused_name(&state.suggested_path("html"));
        let original = (!IS_BROWSER && web_page::find().is_none()).then(PathField::unfocused);
        Self { field: PathField::new(name.display().to_string()), original, writing: None }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &AppState, actions: &mut Actions) {
        ui.label(theme::bold("Save as web page", 17.0));
        theme::aside(ui, "One file that opens on this scenario and view in a browser, with nothing to install.");
        let mut is_confirmed = false;
        if let Some(original) = &mut self.original {
            let name = web_page::NAME;
            theme::aside(ui, format!("It is made from {name}, which a release has and scripts/build-web builds."));
            is_confirmed = original.row(ui, name, false);
        }
        let writing = &self.writing;
        is_confirmed |= self.field.show(ui, "Save", true, |ui| {
            writing.iter().for_each(|job| progress::bar(ui, "Saving…", job.share_done()));
        });
        if is_confirmed && self.writing.is_none() {
            match self.start(state) {
                Ok(job) => self.writing = Some(watched(job, ui.ctx())),
                Err(error) => self.field.error = Some(error),
            }
        }
        if let Some(written) = self.writing.as_mut().and_then(Job::take) {
            self.writing = None;
            self.field.close_if_ok(ui, written).into_iter().for_each(|saved| actions.notify(saved));
        }
    }

    fn start(&self, state: &AppState) -> Result<Job<Notification>> {
        let path = self.field.path();
        if !path.extension().is_some_and(|own| ["html", "htm"].iter().any(|known| own.eq_ignore_ascii_case(known))) {
            return Err(Error::Input("a web page's name ends in .html".to_owned()));
        }
        let scenario = state.sound_snapshot("not saved", "its scenario")?;
        let original = self.original.as_ref().map(PathField::path).or_else(web_page::find);
        let remark =
            state.needs_trace().then(|| "the page runs the scenario afresh, on simulated processors".to_owned());
        Ok(Job::start(async move |_| {
            let page = match (platform::own_page(), original.filter(|page| !page.as_os_str().is_empty())) {
                (Some(own), _) => web_page::with_scenario(&own, &scenario)?,
                (None, Some(original)) => web_page::copy_with_scenario(&original, &scenario)?,
                (None, None) => return Err(Error::Input(format!("say where {} is", web_page::NAME))),
            };
            files::replace(&path, page.as_bytes())?;
            Ok(Notification::saved(&path, remark))
        }))
    }
}
