//! Answers a question as a textbook would, from its words and its table.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

pub type Times = BTreeSet<u32>;

pub fn numbers(text: &str) -> Vec<u32> {
    text.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse().ok()).collect()
}

/// The LPs that `text` names, in order.
fn lps(text: &str) -> Vec<usize> {
    text.split(|c: char| !c.is_alphabetic())
        .filter_map(|word| ["A", "B", "C", "D"].iter().position(|lp| *lp == word))
        .collect()
}

pub struct Message {
    pub cause: u32,
    pub time: u32,
    pub to: usize,
}

/// A question's `given`.
pub struct Table<'a>(pub &'a Value);

impl Table<'_> {
    pub fn lps(&self) -> std::ops::Range<usize> {
        0..self.0["rows"].as_array().unwrap().len()
    }

    pub fn cell(&self, lp: usize, column: &str) -> Option<&str> {
        let column = self.0["columns"].as_array().unwrap().iter().position(|name| name == column)?;
        self.0["rows"][lp][column].as_str()
    }

    pub fn times(&self, lp: usize, columns: &[&str]) -> Times {
        columns.iter().flat_map(|column| numbers(self.cell(lp, column).unwrap())).collect()
    }

    fn all(&self, columns: &[&str]) -> Times {
        self.lps().flat_map(|lp| self.times(lp, columns)).collect()
    }

    fn started(&self, lp: usize) -> Times {
        self.times(lp, &["Executed", "Executing"])
    }

    fn saved(&self, lp: usize) -> Times {
        self.cell(lp, "State saved before").map_or_else(|| self.started(lp), |cell| numbers(cell).into_iter().collect())
    }

    pub fn sent(&self, lp: usize) -> Vec<Message> {
        let cell = self.cell(lp, "Messages sent").or(self.cell(lp, "Messages")).unwrap_or_default();
        let message = |entry: &str| Message { cause: numbers(entry)[0], time: numbers(entry)[1], to: lps(entry)[0] };
        cell.split(", ").filter(|entry| entry.contains(" to ")).map(message).collect()
    }

    /// A cell such as "from A: 7, from C: ∞".
    pub fn by_lp(&self, lp: usize, column: &str) -> BTreeMap<usize, u32> {
        let entries = self.cell(lp, column).unwrap().split(", ").filter(|entry| entry.contains(':'));
        entries.map(|entry| (lps(entry)[0], numbers(entry).first().copied().unwrap_or(u32::MAX))).collect()
    }

    fn gvt(&self) -> u32 {
        let arrived = self.all(&["Executed", "Executing", "Waiting"]);
        let in_flight =
            self.lps().flat_map(|lp| self.sent(lp)).map(|sent| sent.time).filter(|time| !arrived.contains(time));
        let noted = numbers(&self.0["notes"].to_string());
        self.all(&["Executing", "Waiting"]).into_iter().chain(in_flight).chain(noted).min().unwrap()
    }

    /// Each event's cost, by its timestamp.
    pub fn costs(&self, lp: usize) -> BTreeMap<u32, u32> {
        numbers(self.cell(lp, "Events, with their costs").unwrap()).chunks(2).map(|pair| (pair[0], pair[1])).collect()
    }

    /// Every chain of dependent events with its length, by brute force. The `cheap` event costs 1.
    fn chains(&self, cheap: Option<u32>) -> Vec<(u32, Vec<u32>)> {
        let mut costs: BTreeMap<u32, u32> = self.lps().flat_map(|lp| self.costs(lp)).collect();
        costs.extend(cheap.map(|event| (event, 1)));
        let mut steps: Vec<(u32, u32)> =
            self.lps().flat_map(|lp| self.sent(lp)).map(|own| (own.cause, own.time)).collect();
        for own in self.lps().map(|lp| self.costs(lp)) {
            steps.extend(own.keys().copied().zip(own.keys().copied().skip(1)));
        }
        let mut chains: Vec<(u32, Vec<u32>)> = costs.iter().map(|(event, cost)| (*cost, vec![*event])).collect();
        let mut index = 0;
        while let Some((length, chain)) = chains.get(index).cloned() {
            for (_, next) in steps.iter().filter(|(from, _)| Some(from) == chain.last()) {
                chains.push((length + costs[next], [&chain[..], &[*next]].concat()));
            }
            index += 1;
        }
        chains.sort();
        chains
    }
}

/// What the earlier parts of a problem have said.
#[derive(Default)]
pub struct Student {
    /// The LP that something reaches, or that sends a null message.
    lp: usize,
    /// The timestamp of that.
    time: u32,
    is_antimessage: bool,
}

impl Student {
    pub fn answer(&mut self, question: &Value) -> Value {
        let table = Table(&question["given"]);
        let text = question["text"].as_str().unwrap();
        let asks = question["asks"].as_str().unwrap();
        if text.contains("now reaches") {
            *self = Self { lp: lps(text)[0], time: numbers(text)[0], is_antimessage: text.contains('−') };
        }
        match asks {
            "undone" | "restored" | "queue" | "coasted" => self.rollback(asks, &table),
            "cancelled" | "undone-elsewhere" | "antimessage-count" => self.cascade(asks, &table),
            "fate" => {
                let (lp, time) = (lps(text)[0], numbers(text)[0]);
                let words = match (table.times(lp, &["Waiting"]).contains(&time), table.started(lp).contains(&time)) {
                    (true, _) => "in the queue",
                    (_, true) => "rolls",
                    _ => "kept until",
                };
                option(question, words)
            }
            "gvt" => json!(table.gvt()),
            "committed" => json!(table.all(&["Executed"]).range(..table.gvt()).collect::<Vec<_>>()),
            "oldest-state" => {
                let lp = lps(text)[0];
                let first_open = *table.started(lp).range(table.gvt()..).next().unwrap();
                json!(table.saved(lp).range(..=first_open).next_back())
            }
            "copies" => {
                let sent = table.lps().flat_map(|lp| table.sent(lp));
                json!(sent.filter(|sent| sent.cause < table.gvt()).map(|sent| sent.time).collect::<Times>())
            }
            "safe" | "blocked" | "promise" | "freed" => self.channels(asks, question, &table),
            _ => critical_path(asks, text, &table),
        }
    }

    fn rollback(&self, asks: &str, table: &Table<'_>) -> Value {
        let started = table.started(self.lp);
        let undone: Times = started.range(self.time..).copied().collect();
        let checkpoint = *table.saved(self.lp).range(..=undone.first().unwrap()).next_back().unwrap();
        match asks {
            "undone" => json!(undone),
            "restored" => json!(started.range(..checkpoint).next_back()),
            "coasted" => json!(started.range(checkpoint..self.time).collect::<Vec<_>>()),
            _ => {
                let mut queue = &undone | &table.times(self.lp, &["Waiting"]);
                assert!(if self.is_antimessage { queue.remove(&self.time) } else { queue.insert(self.time) });
                json!(queue)
            }
        }
    }

    fn cascade(&self, asks: &str, table: &Table<'_>) -> Value {
        let mut undone = Times::new();
        let mut cancelled = Times::new();
        let mut rollbacks = vec![(self.lp, self.time)];
        while let Some((lp, to)) = rollbacks.pop() {
            undone.extend(table.started(lp).range(to..));
            for sent in table.sent(lp) {
                if sent.cause >= to && cancelled.insert(sent.time) && table.started(sent.to).contains(&sent.time) {
                    rollbacks.push((sent.to, sent.time));
                }
            }
        }
        match asks {
            "cancelled" => json!(&cancelled & &table.sent(self.lp).iter().map(|sent| sent.time).collect()),
            "undone-elsewhere" => json!(&undone - &table.started(self.lp)),
            _ => json!(cancelled.len()),
        }
    }

    fn channels(&mut self, asks: &str, question: &Value, table: &Table<'_>) -> Value {
        let named = lps(question["text"].as_str().unwrap());
        let mut clocks = table.by_lp(named[0], "Input channels' clocks");
        let waiting = table.times(named[0], &["Waiting"]);
        let next = *waiting.first().unwrap();
        if asks == "freed" {
            clocks.insert(self.lp, self.time);
        }
        let lowest = *clocks.values().min().unwrap();
        match asks {
            "promise" => {
                self.lp = named[0];
                self.time = next.min(lowest) + table.by_lp(self.lp, "Lookahead")[&named[2]];
                json!(self.time)
            }
            "blocked" => match clocks.iter().filter(|(_, clock)| **clock <= next).collect::<Vec<_>>()[..] {
                [(lp, _)] => option(question, &format!("Only {}", ["A", "B", "C"][*lp])),
                [_, _] => option(question, "Both"),
                _ => Value::Null,
            },
            _ => {
                assert!(!waiting.contains(&lowest), "textbooks differ on a tie");
                json!(waiting.range(..lowest).collect::<Vec<_>>())
            }
        }
    }
}

fn option(question: &Value, words: &str) -> Value {
    question["choices"].as_array().unwrap().iter().find(|own| own.as_str().unwrap().contains(words)).unwrap().clone()
}

fn critical_path(asks: &str, text: &str, table: &Table<'_>) -> Value {
    let event = numbers(text).first().copied();
    let chains = table.chains(event.filter(|_| asks == "cheaper"));
    let [.., (runner_up, _), (length, path)] = &chains[..] else { panic!("there is no chain") };
    assert!(runner_up < length, "there are two critical paths");
    let work: u32 = table.lps().flat_map(|lp| table.costs(lp).into_values()).sum();
    match asks {
        "finish" => json!(chains.iter().rfind(|(_, chain)| chain.last() == event.as_ref()).unwrap().0),
        "length" | "cheaper" => json!(length),
        "path" => json!(path),
        "speedup" if work.is_multiple_of(*length) => json!(work / length),
        // Through text, as the program's number has come.
        "speedup" => serde_json::from_str(&(f64::from(work) / f64::from(*length)).to_string()).unwrap(),
        _ => panic!("nothing is known of `{asks}`"),
    }
}
