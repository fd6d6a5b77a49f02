//! Turns the state of the window into a bookmark for a file, and back.

use crate::app::state::display::{Picked, Tab};
use crate::app::state::{AppState, Notification};
use crate::base::event::LpId;
use crate::base::time::WallTime;
use crate::experiment::tournament;
use crate::explain::causes::Item;
use crate::figure::Target;
use crate::figure::diagram::script::ScriptPart;
use crate::scenario::{Bookmark, Editing, Scenario, Selected, SelectedKind, SidePanel, View};

const TABS: [(SidePanel, Tab); 5] = [
    (SidePanel::Plots, Tab::Plots),
    (SidePanel::Numbers, Tab::Numbers),
    (SidePanel::Inspect, Tab::Inspect),
    (SidePanel::Gvt, Tab::Network),
    (SidePanel::Records, Tab::Records),
];

const RUN_NOT_KEPT: &str =
    "This file has the scenario of a live run, but not the run, which only a trace keeps. Press Play for a new one.";

impl AppState {
    /// The scenario with all that is on show, as it would be saved.
    pub fn snapshot(&self) -> Scenario {
        let plot = if self.display.view == View::Theory { self.display.plot.names() } else { Vec::new() };
        let measure = match self.display.view {
            View::Theory => self.display.plot.chosen_measure(),
            View::Compare => Some(tournament::CRITERIA[self.display.criterion]),
            _ => None,
        };
        let panel =
            TABS.iter().find(|(_, tab)| Some(*tab) == self.display.tab).map_or(SidePanel::Closed, |(panel, _)| *panel);
        let mut bookmark = Bookmark {
            view: self.display.view,
            range: self.display.viewport().chosen,
            playhead: self.playback.playhead.get(),
            hindsight: self.display.shows_hindsight(),
            plot,
            measure,
            played: None,
            panel: Some(panel),
            selected: self.name_selected().or(self.document.pending_selection.clone()),
            editing: self.name_edited(),
            lesson: self.lesson_place(),
            side: self.display.plot.side,
        };
        bookmark.played = (bookmark.has_played() != self.display.has_played).then_some(self.display.has_played);
        Scenario {
            bookmark: Some(bookmark),
            critical_path: self.display.critical_path,
            axis: self.display.spacing,
            variable: self.display.variable.clone(),
            ..self.outside_lesson()
        }
    }

    /// The same for a trace, with the values that its runs had.
    pub fn snapshot_of_runs(&self) -> Scenario {
        let mut scenario = Scenario { values: self.playback.scenario.values.clone(), ..self.snapshot() };
        // A live run's axis leaves room for what is to come, which a replay's would not.
        if self.playback.is_live() && self.display.view != View::VirtualTime {
            scenario
                .bookmark
                .iter_mut()
                .for_each(|bookmark| bookmark.range = Some(self.display.viewports.wall_clock.range()));
        }
        scenario
    }

    fn name_selected(&self) -> Option<Selected> {
        let Picked { pane: side, target } = self.display.selected?;
        let trace = &self.playback.runs.get(side)?.trace;
        let (kind, lane, index) = match target {
            Target::Lane(lane) | Target::Span(lane, _) => (SelectedKind::Lane, lane, 0),
            // Its number would name something else in the whole run.
            Target::Item(_) | Target::GvtMessage(..) if trace.since > WallTime::ZERO => return None,
            Target::Item(Item::Execution(id)) => (SelectedKind::Event, id.lane, id.index),
            Target::Item(Item::Arrow(serial)) => (SelectedKind::Message, serial.lane, serial.index),
            Target::Item(Item::Rollback(lane, index)) => (SelectedKind::Rollback, lane, index),
            Target::GvtMessage(lane, index) => (SelectedKind::GvtMessage, lane, index),
        };
        let all_the_way = self.preferences.follows_all_the_way && kind != SelectedKind::Lane;
        Some(Selected { kind, side, lane: trace.lane(lane).name.clone(), index, all_the_way })
    }

    fn name_edited(&self) -> Option<Editing> {
        let script = self.script()?;
        let id = |index: usize| script.events.get(index).map(|event| event.id.clone());
        Some(match self.display.script_part? {
            ScriptPart::Lp(lp) => Editing::Lp(script.lps.get(lp.index())?.clone()),
            ScriptPart::Event(index) | ScriptPart::Handle(index) => Editing::Event(id(index)?),
            ScriptPart::Send(from, to) => Editing::Send { from: id(from)?, to: id(to)? },
        })
    }

    fn find_edited(&self, editing: &Editing) -> Option<ScriptPart> {
        let script = self.script()?;
        let index = |id: &String| script.events.iter().position(|event| event.id == *id);
        Some(match editing {
            Editing::Lp(name) => ScriptPart::Lp(LpId(script.lps.iter().position(|lp| lp == name)? as u32)),
            Editing::Event(id) => ScriptPart::Event(index(id)?),
            Editing::Send { from, to } => ScriptPart::Send(index(from)?, index(to)?),
        })
    }

    /// Arranges the window as `bookmark` says.
    pub fn restore(&mut self, bookmark: Bookmark) {
        match bookmark.lesson.and_then(|place| self.return_to_lesson(place)) {
            Some(scenario) => self.switch_to(scenario, |state| state.arrange(bookmark)),
            None => self.arrange(bookmark),
        }
    }

    fn arrange(&mut self, bookmark: Bookmark) {
        match bookmark.view {
            View::Compare => self.display.criterion = tournament::criterion(bookmark.measure),
            _ => self.display.plot.restore(&self.playback.scenario, &bookmark.plot, bookmark.measure),
        }
        self.display.view = bookmark.view;
        self.display.plot.side = bookmark.side;
        self.display.script_part = bookmark.editing.as_ref().and_then(|editing| self.find_edited(editing));
        self.display.has_played = bookmark.has_played();
        self.display.hindsight = (bookmark.hindsight == self.display.has_played).then_some(bookmark.hindsight);
        if let Some(panel) = bookmark.panel {
            self.display.tab = TABS.iter().find(|(known, _)| *known == panel).map(|(_, tab)| *tab);
        }
        if self.playback.is_live() && bookmark.playhead > 0.0 {
            self.notice.get_or_insert(Notification::info(RUN_NOT_KEPT));
        } else {
            self.display.viewport_mut().chosen = bookmark.range;
            self.playback.playhead = WallTime::new(bookmark.playhead);
        }
        self.display.last_playhead = self.playback.playhead;
        self.document.pending_selection = bookmark.selected;
    }

    /// Selects what the file had selected once it has happened, unless the user has chosen first.
    pub fn restore_selection(&mut self, context: &egui::Context) {
        let Some(pending) = self.document.pending_selection.take().filter(|_| self.display.selected.is_none()) else {
            return;
        };
        if let Some(target) = pending.find(&self.playback.runs) {
            self.display.selected = Some(Picked { pane: pending.side, target });
            if pending.kind != SelectedKind::Lane {
                self.preferences.follows_all_the_way = pending.all_the_way;
            }
        } else if self.playback.runs.get(pending.side).is_some_and(|run| run.is_busy()) {
            self.document.pending_selection = Some(pending);
            context.request_repaint();
        }
    }
}
