//! `--view steps`: draws every step of the runs, and writes them.

use super::ExportArguments;
use crate::base::error::Result;
use crate::base::job::{self, Progress};
use crate::figure::diagram::steps::StepFigure;
use crate::figure::export::{Format, sequence};
use crate::figure::{Picture, Style};
use crate::scenario::{Bookmark, Scenario, View};

impl ExportArguments {
    pub(super) fn save_steps(
        &self,
        mut scenario: Scenario,
        saved: Option<Bookmark>,
        style: &Style,
        format: Format,
    ) -> Result<()> {
        sequence::check(format).map_err(|error| error.at("--view steps"))?;
        let runs = self.record_as_asked(&mut scenario)?;
        let saved = saved.filter(|saved| saved.view == View::WallClock);
        let diagram = self.diagram(&scenario, &runs, View::WallClock, saved)?;
        super::runs::warn_of_missing_notes(&scenario, &diagram);
        let steps = StepFigure::new(&diagram).map_err(|error| error.at("--view steps, --from and --to"))?;
        let draw = |index| {
            let step = steps.clone().at(index);
            let bookmark = Some(Bookmark::at(step.time(), diagram.range));
            let pages = Picture::Step(step).pages(style, format)?;
            Ok(style.artwork(pages, &Scenario { bookmark, ..scenario.clone() }, format))
        };
        let drawn = (0..steps.count()).map(draw).collect::<Result<Vec<_>>>()?;
        crate::cli::warn(job::wait(sequence::save(&drawn, &self.output, &Progress::default()))?.warning);
        Ok(())
    }
}
