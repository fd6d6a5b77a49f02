//! Problems on GVT: its value at several moments of one run, with something different holding it back at each.

use super::moment::{Flight, GivenFacts, TrialMoment, whole};
use super::trial::{Draws, ScriptShape, ScriptTrial};
use super::{ExerciseKind, ExerciseQuestion, all_at, listed};

pub static KIND: ExerciseKind = ExerciseKind {
    name: "gvt",
    title: "GVT",
    levels: ["Events and messages in flight", "Find what is in flight yourself", "Antimessages in flight"],
    shows_run: true,
    rules: |level| {
        let flights = if level == 1 { "" } else { " A message that was sent and has not arrived is in flight." };
        format!(
            "The LPs run Time Warp. Each event, and the message that carries it, is named by its timestamp.{flights} \
             Give true GVT: what an observer who sees everything at once would find."
        )
    },
    shape: |level| match level {
        1 | 2 => ScriptShape { events: 10 + 2 * usize::from(level), ..ScriptShape::TIME_WARP },
        _ => ScriptShape {
            events: 15,
            sent: 60,
            false_sends: 70,
            costs: &[2, 2, 2, 3],
            delays: &[0, 0, 0, 5],
            transit: 5,
            ..ScriptShape::TIME_WARP
        },
    },
    pose,
};

/// The one thing that has GVT as its timestamp.
#[derive(Clone, Copy, PartialEq)]
pub enum GvtHolder {
    Event,
    Message,
    Antimessage,
}

/// A moment at which GVT is worth asking for.
pub struct GvtMoment {
    pub moment: TrialMoment,
    pub gvt: u32,
    pub holder: GvtHolder,
}

impl GvtMoment {
    /// Those at which some work is behind GVT, and there are several candidates for it.
    pub fn all(trial: &ScriptTrial) -> Vec<Self> {
        let at_moment = |moment: TrialMoment| {
            let gvt = whole(trial.trace.gvt_at(moment.at));
            let unfinished = moment.all(|lp| &lp.events() - &lp.executed);
            let has = |flights: &[Flight]| flights.iter().any(|flight| flight.time == gvt);
            let holder = match (unfinished.contains(&gvt), has(&moment.messages), has(&moment.antimessages)) {
                (true, false, false) => GvtHolder::Event,
                (false, true, false) => GvtHolder::Message,
                (false, false, true) => GvtHolder::Antimessage,
                _ => return None,
            };
            let executed = moment.all(|lp| lp.executed.clone());
            let straddles = *executed.first()? < gvt && *executed.last()? > gvt;
            (straddles && unfinished.len() >= 2 && !moment.messages.is_empty()).then_some(Self { moment, gvt, holder })
        };
        trial.quiet_moments().filter_map(|at| TrialMoment::of(trial, at)).filter_map(at_moment).collect()
    }

    /// The question, with the slips that a student can make at this moment.
    pub fn ask(&self) -> ExerciseQuestion {
        let Self { moment, gvt, .. } = self;
        let executing = moment.all(|lp| lp.executing.into_iter().collect());
        let waiting = moment.all(|lp| lp.waiting.clone());
        let on_lps = (&executing | &waiting).first().copied();
        let times = |flights: &[Flight]| flights.iter().map(|flight| flight.time).collect::<Vec<_>>();
        let messages = times(&moment.messages);
        let antimessages = times(&moment.antimessages);
        let in_flight = || messages.iter().chain(&antimessages).copied();
        let clocks = moment.lps.iter().filter_map(|lp| lp.started().last().copied());
        let last_committed = moment.all(|lp| lp.executed.clone()).range(..gvt).next_back().copied();
        let solution = format!(
            "The lowest unfinished event on any LP is {}. In flight: {}. The least of these is {gvt}.",
            listed(on_lps),
            listed(messages.iter().map(u32::to_string).chain(antimessages.iter().map(|time| format!("−{time}")))),
        );
        ExerciseQuestion::number("gvt", format!("What is GVT at wall-clock time {}?", moment.at), *gvt)
            .explained("Take the least timestamp of all that is unfinished, wherever it is.", solution)
            .wrong_number(
                on_lps.filter(|_| self.holder == GvtHolder::Message),
                "That is the least that the LPs have. Is anything earlier still on its way to one?",
            )
            .wrong_number(
                on_lps.into_iter().chain(messages.iter().copied()).min(),
                "An antimessage in flight can still roll its receiver back, so it counts too.",
            )
            .wrong_number(
                waiting.iter().copied().chain(in_flight()).min(),
                "An event that is being executed is unfinished. It may yet send something earlier than that.",
            )
            .wrong_number(
                clocks.min().filter(|clock| clock < gvt),
                "That is the lowest clock, but its event is finished. Only what is unfinished can cause a rollback.",
            )
            .wrong_number(last_committed, "That event is finished. GVT is the time of the first thing that is not.")
            .wrong_number(in_flight().min(), "That is the least in flight. An LP has something earlier to finish.")
    }
}

fn pose(trial: &ScriptTrial, level: u8, draws: &mut Draws) -> Option<Vec<ExerciseQuestion>> {
    let wanted: &[Option<GvtHolder>] = match level {
        1 => &[Some(GvtHolder::Message), Some(GvtHolder::Event)],
        2 => &[Some(GvtHolder::Message), Some(GvtHolder::Event), None],
        _ => &[Some(GvtHolder::Antimessage), Some(GvtHolder::Message), None],
    };
    if level == 3 && !trial.trace.seen.antimessages {
        return None;
    }
    let moments = GvtMoment::all(trial);
    let mut chosen: Vec<&GvtMoment> = Vec::new();
    for holder in wanted {
        let fits = |own: &&GvtMoment| {
            let is_new = chosen.iter().all(|other| other.gvt != own.gvt);
            is_new
                && holder.is_none_or(|holder| holder == own.holder)
                && (level == 3 || own.moment.antimessages.is_empty())
        };
        let next = draws.pick(moments.iter().filter(fits))?;
        chosen.push(next);
    }
    chosen.sort_by_key(|own| own.moment.at);
    let facts = GivenFacts { sent: level > 1, in_flight: level == 1, ..GivenFacts::default() };
    Some(chosen.iter().flat_map(|own| all_at(own.moment.at, &own.moment.givens(facts), vec![own.ask()])).collect())
}
