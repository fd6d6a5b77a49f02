//! The script editor's changes to a script. Each keeps the indices of its events valid.

use super::{EventIndex, Script, ScriptEvent};
use crate::base::event::LpId;

/// The first of A, B, … Z, A2, B2, … that is not `taken`.
fn fresh_name(letters: std::ops::RangeInclusive<char>, taken: impl Fn(&str) -> bool) -> String {
    let round = |round: u32| {
        letters.clone().map(move |letter| if round == 1 { letter.to_string() } else { format!("{letter}{round}") })
    };
    (1..).flat_map(round).find(|name| !taken(name)).unwrap_or_default()
}

impl Script {
    /// Adds an LP with a name of its own.
    pub fn add_lp(&mut self) {
        self.lps.push(fresh_name('A'..='Z', |name| self.lps.iter().any(|lp| lp == name)));
    }

    /// Adds an event of cost 1 with a name of its own.
    pub fn place(&mut self, lp: LpId, time: f64) -> EventIndex {
        self.add(ScriptEvent::new(
            fresh_name('a'..='z', |name| self.events.iter().any(|event| event.id == name)),
            lp,
            time,
            1.0,
        ))
    }

    /// Removes an LP with its events.
    pub fn remove_lp(&mut self, lp: LpId) {
        while let Some(index) = self.events.iter().rposition(|event| event.lp == lp) {
            self.remove_event(index);
        }
        self.lps.remove(lp.index());
        self.events.iter_mut().filter(|event| event.lp > lp).for_each(|event| event.lp.0 -= 1);
    }

    /// Removes an event. What depended on its having been executed now never holds.
    pub fn remove_event(&mut self, gone: EventIndex) {
        self.events.remove(gone);
        let renumber = |sends: &mut Vec<EventIndex>| {
            sends.retain(|sent| *sent != gone);
            sends.iter_mut().for_each(|sent| *sent -= usize::from(*sent > gone));
        };
        for event in &mut self.events {
            event.sends.extend(
                event
                    .when
                    .extract_if(.., |condition| condition.executed == gone)
                    .flat_map(|condition| condition.otherwise),
            );
            renumber(&mut event.sends);
            for condition in &mut event.when {
                condition.executed -= usize::from(condition.executed > gone);
                renumber(&mut condition.sends);
                renumber(&mut condition.otherwise);
            }
        }
    }

    /// Stops `from` from sending `to`, whatever the condition.
    pub fn disconnect(&mut self, from: EventIndex, to: EventIndex) {
        let event = &mut self.events[from];
        let conditional = event.when.iter_mut().flat_map(|condition| [&mut condition.sends, &mut condition.otherwise]);
        conditional.chain([&mut event.sends]).for_each(|sends| sends.retain(|sent| *sent != to));
        event.when.retain(|condition| !(condition.sends.is_empty() && condition.otherwise.is_empty()));
    }

    /// The times that an event can move between without any send going into the past.
    pub fn time_range(&self, index: EventIndex) -> (f64, f64) {
        let senders = self.events.iter().filter(|event| event.possible_sends().any(|sent| sent == index));
        let effects = self.events[index].possible_sends().map(|sent| self.events[sent].time);
        (senders.map(|event| event.time).fold(0.0, f64::max), effects.fold(f64::INFINITY, f64::min))
    }
}
