//! Turns the state of the window into a bookmark for a file, and back.

use crate::app::{App, Notification, Tab};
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

impl App {
    /// The scenario with all that is on show, as it would be saved.
    pub(in crate::app) fn snapshot(&self) -> Scenario {
        let (plot, measure) = match self.view {
            View::Theory => self.plot.names(),
            View::Compare => (Vec::new(), Some(tournament::CRITERIA[self.criterion])),
            _ => Default::default(),
        };
        let panel = TABS.iter().find(|(_, tab)| Some(*tab) == self.tab).map_or(SidePanel::Closed, |(panel, _)| *panel);
        let mut bookmark = Bookmark {
            view: self.view,
            range: self.viewports[usize::from(self.view == View::VirtualTime)].chosen,
            playhead: self.playback.playhead.get(),
            hindsight: self.shows_hindsight(),
            plot,
            measure,
            played: None,
            panel: Some(panel),
            selected: self.name_selected().or(self.document.awaited.clone()),
            editing: self.name_edited(),
            lesson: self.lesson_place(),
            side: self.plot.side,
        };
        bookmark.played = (bookmark.has_played() != self.has_played).then_some(self.has_played);
        Scenario { bookmark: Some(bookmark), critical_path: self.critical_path, ..self.outside_lesson() }
    }

    /// The same for a trace, with the values that its runs had.
    pub(super) fn snapshot_of_runs(&self) -> Scenario {
        let mut scenario = Scenario { values: self.playback.scenario.values.clone(), ..self.snapshot() };
        // A live run's axis leaves room for what is to come, which a replay's would not.
        if self.playback.is_live() && self.view != View::VirtualTime {
            scenario.bookmark.iter_mut().for_each(|bookmark| bookmark.range = Some(self.viewports[0].range()));
        }
        scenario
    }

    fn name_selected(&self) -> Option<Selected> {
        let (side, target) = self.selected?;
        let trace = &self.playback.runs.get(side)?.trace;
        let (kind, lane, index) = match target {
            Target::Lane(lane) | Target::Span(lane, _) => (SelectedKind::Lane, lane, 0),
            // Its number would name something else in the whole run.
            Target::Item(_) if trace.since > WallTime::ZERO => return None,
            Target::Item(Item::Execution(id)) => (SelectedKind::Event, id.lane, id.index),
            Target::Item(Item::Arrow(serial)) => (SelectedKind::Message, serial.lane, serial.index),
            Target::Item(Item::Rollback(lane, index)) => (SelectedKind::Rollback, lane, index),
        };
        let all_the_way = self.preferences.whole_cone && kind != SelectedKind::Lane;
        Some(Selected { kind, side, lane: trace.lane(lane).name.clone(), index, all_the_way })
    }

    fn name_edited(&self) -> Option<Editing> {
        let script = self.script()?;
        let id = |index: usize| script.events.get(index).map(|event| event.id.clone());
        Some(match self.editor.selected? {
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
    pub(in crate::app) fn restore(&mut self, bookmark: Bookmark) {
        match bookmark.lesson.and_then(|place| self.return_to_lesson(place)) {
            Some(scenario) => self.switch_to(scenario, |app| app.arrange(bookmark)),
            None => self.arrange(bookmark),
        }
    }

    fn arrange(&mut self, bookmark: Bookmark) {
        match bookmark.view {
            View::Compare => self.criterion = tournament::criterion(bookmark.measure),
            _ => self.plot.restore(&self.playback.scenario, &bookmark.plot, bookmark.measure),
        }
        self.view = bookmark.view;
        self.plot.side = bookmark.side;
        self.editor.selected = bookmark.editing.as_ref().and_then(|editing| self.find_edited(editing));
        self.has_played = bookmark.has_played();
        self.hindsight = (bookmark.hindsight == self.has_played).then_some(bookmark.hindsight);
        if let Some(panel) = bookmark.panel {
            self.tab = TABS.iter().find(|(known, _)| *known == panel).map(|(_, tab)| *tab);
        }
        if self.playback.is_live() && bookmark.playhead > 0.0 {
            self.notice.get_or_insert(Notification::plain(RUN_NOT_KEPT.to_owned()));
        } else {
            self.viewports[usize::from(self.view == View::VirtualTime)].chosen = bookmark.range;
            self.playback.playhead = WallTime::new(bookmark.playhead);
        }
        self.followed = self.playback.playhead;
        self.document.awaited = bookmark.selected;
    }

    /// Selects what the file had selected once it has happened, unless the user has chosen first.
    pub(super) fn select_awaited(&mut self, context: &egui::Context) {
        let Some(awaited) = self.document.awaited.take().filter(|_| self.selected.is_none()) else { return };
        if let Some(target) = awaited.find(&self.playback.runs) {
            self.selected = Some((awaited.side, target));
            if awaited.kind != SelectedKind::Lane {
                self.preferences.whole_cone = awaited.all_the_way;
            }
        } else if self.playback.runs.get(awaited.side).is_some_and(|run| run.is_busy()) {
            self.document.awaited = Some(awaited);
            context.request_repaint();
        }
    }
}
