//! A plain Time Warp for the exercises' scripts, which goes one whole unit of wall-clock time after another.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::student::{Table, Times, numbers};

/// One line of a script. Its timestamp is its name.
struct Event {
    lp: usize,
    cost: u32,
    delay: u32,
    /// Each with the event whose execution prevents it, if any does.
    sends: Vec<(u32, Option<u32>)>,
}

/// What follows `name` in `text`, up to the first of `ends`.
fn after<'a>(text: &'a str, name: &str, ends: &[char]) -> &'a str {
    text.split_once(name).map_or("", |(_, rest)| rest.split(ends).next().unwrap())
}

fn number(text: &str, name: &str) -> u32 {
    numbers(after(text, name, &[',', ')'])).first().copied().unwrap_or(0)
}

fn read(scenario: &str) -> BTreeMap<u32, Event> {
    let event = |line: &str| {
        let mut sends: Vec<_> = numbers(after(line, "sends: [", &[']'])).into_iter().map(|time| (time, None)).collect();
        for condition in line.split("executed:").skip(1) {
            sends.push((numbers(condition)[1], Some(numbers(condition)[0])));
        }
        let lp = usize::from(after(line, "lp: \"", &['"']).as_bytes()[0] - b'A');
        (number(line, "time:"), Event { lp, cost: number(line, "cost:"), delay: number(line, "delay:"), sends })
    };
    scenario.lines().filter(|line| line.contains("(id:")).map(event).collect()
}

/// One sending of an event. A message that is cancelled and sent again is another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Message {
    time: u32,
    serial: usize,
}

struct Envelope {
    message: Message,
    is_anti: bool,
    arrives: u32,
}

#[derive(Default)]
struct Lp {
    waiting: Vec<Message>,
    /// With when it completes.
    executing: Option<(Message, u32)>,
    /// With what each sent.
    executed: Vec<(Message, Vec<Message>)>,
    /// Antimessages whose messages have not been annihilated yet.
    antimessages: Vec<Message>,
}

impl Lp {
    /// Annihilates what it can, and gives the message to roll back to if any work is then wrong.
    fn first_wrong(&mut self) -> Option<Message> {
        self.antimessages.retain(|anti| self.waiting.extract_if(.., |own| own == anti).count() == 0);
        let started = self.executed.iter().map(|(own, _)| *own).chain(self.executing.map(|(own, _)| own));
        let latest = started.clone().max()?;
        let cancelled = started.filter(|own| self.antimessages.contains(own));
        cancelled.chain(self.waiting.iter().copied()).min().filter(|first| *first <= latest)
    }
}

struct TimeWarp {
    events: BTreeMap<u32, Event>,
    transit: u32,
    lps: [Lp; 4],
    in_flight: Vec<Envelope>,
    serials: usize,
}

impl TimeWarp {
    fn run(scenario: &str, until: u32) -> Self {
        let transit = number(scenario, "transit:");
        let mut run = Self { events: read(scenario), transit, lps: Default::default(), in_flight: vec![], serials: 0 };
        for (&time, event) in &run.events {
            if run.events.values().flat_map(|other| &other.sends).all(|(sent, _)| *sent != time) {
                run.lps[event.lp].waiting.push(Message { time, serial: 0 });
            }
        }
        for now in 0..=until {
            (0..4).for_each(|lp| run.complete(lp, now));
            loop {
                for Envelope { message, is_anti, .. } in run.in_flight.extract_if(.., |own| own.arrives == now) {
                    let lp = &mut run.lps[run.events[&message.time].lp];
                    if is_anti { &mut lp.antimessages } else { &mut lp.waiting }.push(message);
                }
                // The earliest rollback goes first, since its antimessages may spare another LP its straggler.
                let wrong = run.lps.iter_mut().zip(0..).filter_map(|(lp, index)| Some((lp.first_wrong()?, index)));
                let Some((first_wrong, lp)) = wrong.min() else { break };
                run.roll_back(lp, first_wrong, now);
            }
            for lp in run.lps.iter_mut().filter(|lp| lp.executing.is_none()) {
                lp.waiting.sort_by(|a, b| b.cmp(a));
                lp.executing = lp.waiting.pop().map(|next| (next, now + run.events[&next.time].cost));
            }
        }
        run
    }

    fn complete(&mut self, lp: usize, now: u32) {
        let lp = &mut self.lps[lp];
        let Some((done, _)) = lp.executing.take_if(|(_, finish)| *finish == now) else { return };
        let mut sent = Vec::new();
        for &(time, unless) in &self.events[&done.time].sends {
            if lp.executed.iter().all(|(earlier, _)| Some(earlier.time) != unless) {
                self.serials += 1;
                let message = Message { time, serial: self.serials };
                let arrives = now + self.transit + self.events[&time].delay;
                self.in_flight.push(Envelope { message, is_anti: false, arrives });
                sent.push(message);
            }
        }
        lp.executed.push((done, sent));
    }

    fn roll_back(&mut self, lp: usize, first_wrong: Message, now: u32) {
        let lp = &mut self.lps[lp];
        lp.waiting.extend(lp.executing.take_if(|(own, _)| *own >= first_wrong).map(|(own, _)| own));
        while let Some((undone, sent)) = lp.executed.pop_if(|(own, _)| *own >= first_wrong) {
            lp.waiting.push(undone);
            let arrives = now + self.transit;
            self.in_flight.extend(sent.into_iter().map(|message| Envelope { message, is_anti: true, arrives }));
        }
    }

    fn gvt(&self) -> Option<u32> {
        let on_lps = self.lps.iter().flat_map(|lp| lp.waiting.iter().copied().chain(lp.executing.map(|(own, _)| own)));
        on_lps.chain(self.in_flight.iter().map(|envelope| envelope.message)).map(|message| message.time).min()
    }
}

/// Checks that the question's table is true of `scenario`. Coasting and null messages are not simulated.
pub fn check(scenario: &str, question: &Value, place: &str) {
    let table = Table(&question["given"]);
    let events = read(scenario);
    let on = |lp: usize| events.iter().filter(move |(_, event)| event.lp == lp);
    if question["kind"] == "critical-path" {
        for lp in table.lps() {
            assert_eq!(table.costs(lp), on(lp).map(|(time, event)| (*time, event.cost)).collect(), "{place}");
            let sends = on(lp).flat_map(|(time, event)| event.sends.iter().map(move |(sent, _)| (*time, *sent)));
            assert!(sends.eq(table.sent(lp).iter().map(|sent| (sent.cause, sent.time))), "{place}");
        }
        return;
    }
    let at = question["at"].as_f64().unwrap();
    assert_eq!(at.fract(), 0.5, "nothing may happen at the moment itself: {place}");
    if question["kind"] == "null-messages" {
        for lp in table.lps() {
            for (to, lookahead) in table.by_lp(lp, "Lookahead") {
                let sends = on(lp).flat_map(|(time, event)| event.sends.iter().map(move |(sent, _)| (*time, *sent)));
                let gaps = sends.filter(|(_, sent)| events[sent].lp == to).map(|(time, sent)| sent - time);
                assert_eq!(gaps.min(), Some(lookahead), "{place}");
            }
        }
    } else if !scenario.contains("checkpoint") {
        let run = TimeWarp::run(scenario, at as u32);
        for (index, lp) in table.lps().zip(&run.lps) {
            let own: [Times; 3] = [
                lp.executed.iter().map(|(own, _)| own.time).collect(),
                lp.executing.iter().map(|(own, _)| own.time).collect(),
                lp.waiting.iter().map(|own| own.time).collect(),
            ];
            assert_eq!(["Executed", "Executing", "Waiting"].map(|name| table.times(index, &[name])), own, "{place}");
            let sent: Times = lp.executed.iter().flat_map(|(_, sent)| sent).map(|own| own.time).collect();
            let listed: Times = table.sent(index).iter().map(|own| own.time).collect();
            assert!(table.cell(index, "Messages sent").is_none() || listed == sent, "{place}");
        }
        assert!(question["asks"] != "gvt" || question["answer"] == run.gvt().unwrap(), "{place}");
    }
}
