//! Finds the flags of `export` that change nothing in what it makes.

use super::ExportArguments;
use super::view::{ExportView, ViewFlag};
use crate::cli::unused::{Usage, warnings};
use crate::figure::export::Format;
use crate::recording::saved;
use crate::scenario::Scenario;
use crate::trace::file::Origin;
use crate::trace::ross;

/// One of the flags that only some views take.
struct GivenFlag {
    name: &'static str,
    kind: ViewFlag,
}

impl ExportArguments {
    fn given_flags(&self) -> impl Iterator<Item = GivenFlag> {
        let flags = [
            ("--variable", ViewFlag::Variable, self.variable.is_some()),
            ("--from", ViewFlag::Range, self.from.is_some()),
            ("--to", ViewFlag::Range, self.to.is_some()),
            ("--at", ViewFlag::At, self.at.is_some()),
            ("--rollback", ViewFlag::Rollback, self.rollback.is_some()),
            ("--lanes", ViewFlag::Lanes, !self.lanes.is_empty()),
            ("--critical-path", ViewFlag::CriticalPath, self.critical_path),
            ("--axis", ViewFlag::Axis, self.axis.is_some()),
            ("--note", ViewFlag::Notes, !self.note.is_empty()),
            ("--no-notes", ViewFlag::Notes, self.no_notes),
        ];
        flags.into_iter().filter_map(|(name, kind, is_given)| is_given.then_some(GivenFlag { name, kind }))
    }

    /// Why `flag` changes nothing in a view that `takes` these, if it changes nothing.
    fn why_unused(&self, flag: ViewFlag, takes: &[ViewFlag], scenario: &Scenario) -> Option<&'static str> {
        let is_gif = Format::of(&self.output) == Ok(Format::Gif);
        let mut saved_runs = scenario.sides.iter().flat_map(|side| &side.saved_run);
        let is_imported = saved_runs.any(|run| run.header.origin != Origin::Warpscope);
        match (flag, takes.contains(&flag)) {
            (ViewFlag::At, true) if is_gif => Some("a GIF plays from --from to --to"),
            (ViewFlag::CriticalPath, true) if is_imported => Some(ross::NO_TIMING),
            (_, true) => None,
            (ViewFlag::Variable, _) => Some("it is for the wall-clock, steps and variable views, and for handouts"),
            (ViewFlag::Rollback, _) => Some("it is for --view queues"),
            (ViewFlag::At, _) if takes.contains(&ViewFlag::Range) => {
                Some("this view is of a stretch, which --from and --to choose")
            }
            _ if !takes.contains(&ViewFlag::At) => Some("it is for a view of one run, such as --view wall-clock"),
            (ViewFlag::Range, _) => (!is_gif).then_some("this view is of one moment, which --at chooses"),
            (ViewFlag::Lanes, _) => Some("it is for the wall-clock, virtual-time, steps, queues and topology views"),
            _ => Some("it is for the wall-clock and virtual-time views"),
        }
    }

    /// A warning for each flag that changes nothing.
    pub fn unused_flags(&self, scenario: &Scenario) -> Vec<String> {
        let mut found = self.page.unused(Some(&self.output));
        if saved::RecordFormat::of(&self.output).is_some() {
            let views = [("--view", self.view.is_some()), ("--plot", self.plot.is_some()), ("--whole", self.whole)];
            let flags: Vec<_> = views.into_iter().chain(self.given_flags().map(|flag| (flag.name, true))).collect();
            let flags = warnings(&flags, "the records hold the whole run");
            return [found, flags, self.rules.unused(), self.options.unused(scenario, Usage::Diagram)].concat();
        }
        let saved = scenario.bookmark.as_ref().filter(|_| !self.whole);
        found.extend(warnings(&[("--whole", self.whole && scenario.bookmark.is_none())], "no view was saved"));
        let study = self.study(scenario, saved);
        let view = self.view(saved);
        let usage = match (&study, view) {
            // The export reports this.
            (Some(Err(_)), _) => return Vec::new(),
            (Some(Ok(study)), _) => {
                found.extend(self.rules.unused());
                Usage::Sweep(study)
            }
            (None, ExportView::Compare) => Usage::Tournament,
            (None, ExportView::Handout) => Usage::Handout,
            (None, ExportView::Script) => Usage::Script,
            (None, _) => Usage::Diagram,
        };
        let takes = if study.is_some() { &[] } else { view.traits().takes };
        for GivenFlag { name, kind } in self.given_flags() {
            found.extend(
                self.why_unused(kind, takes, scenario).into_iter().flat_map(|why| warnings(&[(name, true)], why)),
            );
        }
        found.extend(self.options.unused(scenario, usage));
        found
    }
}
