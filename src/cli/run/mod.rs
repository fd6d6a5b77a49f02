//! `warpscope run`: runs a scenario's first side, or replays a trace, and reports it as text or JSON.
//!
//! Scripts rely on the JSON's keys, which `docs/command-line.md` lists.

mod links;
pub mod record;
mod values;

use std::path::{Path, PathBuf};
use std::time::Instant;

use record::RecordsFile;
use serde_json::{Map, Value, json};

use super::options::records_path;
use super::{Options, print, table};
use crate::base::error::{Error, Result};
use crate::base::job::{self, Progress};
use crate::base::text::{count, decimals, grouped};
use crate::executor::{Executor, Outcome, Pool, Run, Setup, baseline};
use crate::measure::{Analyst, Depth, Distributions, Estimate, Findings, Measure, Prediction, predict};
use crate::record::{Detail, Record, RecordKind, Sink};
use crate::recording::{Recording, Skimmed};
use crate::scenario::Scenario;
use crate::timewarp::Counters;
use crate::timewarp::settings::GvtAlgorithm;
use crate::trace::file::{RunHeader, TraceFile};
use crate::trace::ross;

/// The table of LPs stops here; the JSON has them all.
const MOST_ROWS: usize = 16;
const MOST_ANALYSED: usize = 100_000;

#[derive(clap::Args)]
pub struct RunArguments {
    /// A built-in scenario's name, or a file; a trace is reported without being run again
    source: PathBuf,
    /// Also save the run: as a trace file, or as .csv, or as .json for Perfetto
    #[arg(long, value_name = "FILE", value_parser = records_path())]
    trace: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: Options,
}

struct RunReport {
    scenario: Scenario,
    setup: Setup,
    outcome: Outcome,
    /// Only beside a demonstration.
    sequential: Option<Outcome>,
    findings: Findings,
    theory: Prediction,
    seconds: f64,
    is_flat_out: bool,
    /// It ran to its end on this engine, and so has a digest.
    is_whole: bool,
}

/// How often a paced worker was late.
#[derive(Default)]
struct LateCount(u64);

impl Sink for LateCount {
    fn record(&mut self, record: &Record) {
        self.0 += u64::from(matches!(record.kind, RecordKind::Late { .. }));
    }
}

pub fn execute(arguments: &RunArguments) -> Result<()> {
    let scenario = arguments.options.scenario(&arguments.source)?;
    super::warn(arguments.options.unused(&scenario, super::unused::Usage::Report));
    let trace = arguments.trace.as_deref();
    if trace.and_then(Path::extension).is_some_and(|extension| extension.eq_ignore_ascii_case("ron")) {
        return Err(Error::Input("--trace: that names a scenario; use .wstrace, .csv or .json".to_owned()));
    }
    let report = if scenario.sides[0].saved_run.is_some() { replay(scenario, trace)? } else { run(scenario, trace)? };
    print(&if arguments.json { format!("{:#}", report.as_json()) } else { report.as_text() })
}

/// `scenario` with only the side that is run.
fn first_side(scenario: &Scenario) -> Scenario {
    Scenario { sides: scenario.sides[..1].to_vec(), ..scenario.clone() }
}

fn run(scenario: Scenario, trace: Option<&Path>) -> Result<RunReport> {
    let keeps_records = trace.is_some();
    let setup = scenario.setup(0)?;
    let pool = scenario.pool(0.0);
    // Flat out, events have no set costs for the measures to be made of.
    let is_flat_out = scenario.executor == Executor::Threads && pool.pace.is_zero();
    let detail = if keeps_records {
        Detail::Network
    } else if is_flat_out {
        Detail::Nothing
    } else {
        Detail::Events
    };
    let started = Instant::now();
    let is_baseline = scenario.executor == Executor::Sequential && !keeps_records && is_long(&setup)?;
    let run = Run::start(&setup, scenario.executor, pool, if is_baseline { Detail::Nothing } else { detail })?;
    let header = RunHeader::of(&scenario, 0, &setup, &run, pool);
    let file = trace.map(|path| RecordsFile::create(path, &first_side(&scenario), vec![header.clone()])).transpose()?;
    let (outcome, mut findings) = if is_flat_out || is_baseline {
        let outcome = match &file {
            Some(file) => file.record(0, header, run, None::<()>)?,
            None => run.finish(&mut ())?,
        };
        (outcome, Findings::default())
    } else {
        let mut analyst = Analyst::on(scenario.executor, &setup, &run.phases(), Depth::CriticalPath);
        let mut late = LateCount::default();
        let outcome = match &file {
            Some(file) => file.record(0, header, run, Some((&mut analyst, &mut late)))?,
            None => run.finish(&mut (&mut analyst, &mut late))?,
        };
        if late.0 > 0 {
            eprintln!(
                "warning: a worker was late {}, so the timings are not those of `exact`; raise --pace",
                count(late.0, "time")
            );
        }
        (outcome.clone(), analyst.finish(&outcome))
    };
    let seconds = started.elapsed().as_secs_f64();
    file.map_or(Ok(()), RecordsFile::finish)?;
    if findings.needs_baseline {
        findings.set_baseline(&job::wait(baseline(&setup.with_grants_of(&outcome), &Progress::default()))?);
    }
    let theory = predict(scenario.model, &setup).on(scenario.executor);
    let sequential = right_result(&setup)?;
    Ok(RunReport { scenario, setup, outcome, sequential, findings, theory, seconds, is_flat_out, is_whole: true })
}

/// The sequential result, if the run is a demonstration and so may not have it.
fn right_result(setup: &Setup) -> Result<Option<Outcome>> {
    setup.protocol.is_demonstration().then(|| job::wait(baseline(setup, &Progress::default()))).transpose()
}

/// Whether a sequential run has too many events to analyse and still be a fair baseline for speed.
fn is_long(setup: &Setup) -> Result<bool> {
    let Run::Sequential(mut run) = Run::start(setup, Executor::Sequential, Pool::default(), Detail::Nothing)? else {
        return Ok(false);
    };
    Ok(run.advance(&mut (), MOST_ANALYSED)?.is_none())
}

fn replay(scenario: Scenario, trace: Option<&Path>) -> Result<RunReport> {
    let started = Instant::now();
    let Skimmed { recording, totals: outcome } = job::wait(Recording::skim(&scenario, 0, &Progress::default()))?;
    if let Some(path) = trace {
        TraceFile::new(&first_side(&scenario), vec![recording.saved_run()?])?.save(path)?;
    }
    let is_imported = recording.is_imported();
    let is_whole = recording.outcome.is_some() && !is_imported;
    let Recording { setup, findings, prediction: theory, is_flat_out, .. } = recording;
    // An imported run's steps are no costs to measure.
    let (findings, note) = if is_imported {
        (Findings::default(), Some(ross::LIMITS.to_owned()))
    } else {
        (findings, theory.note.clone())
    };
    let seconds = started.elapsed().as_secs_f64();
    let theory = Prediction { note, ..theory };
    let sequential = if is_whole && scenario.has_model() { right_result(&setup)? } else { None };
    Ok(RunReport { scenario, setup, outcome, sequential, findings, theory, seconds, is_flat_out, is_whole })
}

fn distributions<T>(distributions: &Distributions<T>, value: impl Fn(&T) -> f64) -> Value {
    let values = |chances: &[T]| chances.iter().map(&value).collect::<Value>();
    let [first, second] = &distributions.overflow;
    let mut object =
        json!({ "lead": values(&distributions.lead), "overflow_1": values(first), "overflow_2": values(second) });
    for (key, chances) in ["queued_1", "queued_2"].into_iter().zip(&distributions.queued) {
        if !chances.is_empty() {
            object[key] = values(chances);
        }
    }
    object
}

/// The fields of all `objects`, in one.
fn merged(objects: impl IntoIterator<Item = Value>) -> Value {
    let fields = |object| if let Value::Object(fields) = object { fields } else { Map::new() };
    objects.into_iter().flat_map(fields).collect()
}

impl RunReport {
    fn names(&self) -> impl Iterator<Item = (String, &Counters)> {
        (0..)
            .map(|lp| self.setup.model.name(crate::base::event::LpId(lp)))
            .take(self.outcome.lps.len())
            .zip(&self.outcome.lps)
    }

    fn digest(&self) -> Option<String> {
        self.is_whole.then(|| format!("{:016x}", self.outcome.digest))
    }

    fn as_json(&self) -> Value {
        let Self { scenario, outcome, findings, theory, .. } = self;
        let measures = |part: fn(&Estimate) -> Option<f64>| -> Value {
            findings.measures.iter().filter_map(|(measure, estimate)| Some((measure.name(), part(estimate)?))).collect()
        };
        let critical_path = findings.paths.as_ref().map(|paths| {
            json!({
                "paths": paths.count,
                "c": paths.c.holds(),
                "sc": paths.sc.holds(),
                "scg": paths.scg.holds(),
                "beaten": outcome.wall_time < paths.time,
            })
        });
        let head = json!({
            "version": 1,
            "scenario": scenario.name,
            "protocol": self.setup.protocol.name,
            "executor": scenario.executor.name(),
            "seed": scenario.seed,
            "wall_time": outcome.wall_time.get(),
            "seconds": self.seconds,
        });
        let lp = |(index, (name, counters)): (usize, (String, &Counters))| {
            merged([
                json!({ "name": name }),
                json!(counters),
                json!({ "state": values::state_as_json(outcome, index) }),
            ])
        };
        let tail = json!({
            "events_left": outcome.events_left,
            "gvt_messages": outcome.gvt.messages,
            "gvt_violations": outcome.gvt.violations,
            "link_requests": links::as_json(outcome),
            "digest": self.digest(),
            "lps": self.names().enumerate().map(lp).collect::<Value>(),
            "output": values::output_as_json(outcome, &*self.setup.model),
            "measures": measures(|estimate| Some(estimate.value)),
            "margins": measures(|estimate| estimate.margin),
            "margins_withheld": findings.withheld.iter().map(|(measure, why)| (measure.name(), why.reason())).collect::<Value>(),
            "theory": theory.values.iter().map(|(measure, value)| (measure.name(), *value)).collect::<Value>(),
        });
        let sequential = self.sequential.as_ref().map(|right| {
            let states: Value = (0..right.lps.len()).map(|lp| values::state_as_json(right, lp)).collect();
            let output = values::output_as_json(right, &*self.setup.model);
            json!({ "sequential": { "digest": format!("{:016x}", right.digest), "states": states, "output": output } })
        });
        let sometimes = [
            sequential,
            theory.note.as_ref().map(|note| json!({ "theory_note": note })),
            critical_path.map(|verdicts| json!({ "critical_path": verdicts })),
            findings
                .distributions
                .as_ref()
                .map(|found| json!({ "distributions": distributions(found, |chance| chance.value) })),
            theory
                .distributions
                .as_ref()
                .map(|theory| json!({ "theory_distributions": distributions(theory, |chance| *chance) })),
        ];
        merged([head, json!(outcome.totals()), tail].into_iter().chain(sometimes.into_iter().flatten()))
    }

    fn as_text(&self) -> String {
        let Self { scenario, outcome, findings, theory, .. } = self;
        let title = &scenario.title;
        let side = scenario.sides[0].title();
        let executor = scenario.executor.name();
        let unit = if self.is_flat_out { " µs" } else { "" };
        let mut text = format!("{title}: {side} on {executor}, seed {}\n", scenario.seed);
        text = match self.digest() {
            Some(digest) => {
                let stop = outcome
                    .events_left_in_words()
                    .map(|left| format!("Stopped at `end` = {}, with {left}.\n", self.setup.end));
                format!(
                    "{text}Finished at {}{unit}, in {:.3} s. Digest {digest}.\n{}\n",
                    outcome.wall_time,
                    self.seconds,
                    stop.unwrap_or_default()
                )
            }
            None => format!("{title}: as far as the trace goes\n\n"),
        };

        let row = |name: String, counters: &Counters| {
            let counts = [
                counters.events_executed,
                counters.events_committed,
                counters.events_rolled_back,
                counters.rollbacks,
                counters.antimessages,
                counters.null_messages,
            ];
            [name].into_iter().chain(counts.map(grouped)).collect()
        };
        let mut rows = vec![
            ["LP", "executed", "committed", "undone", "rollbacks", "antimessages", "null messages"]
                .map(String::from)
                .to_vec(),
        ];
        rows.extend(
            self.names().filter(|_| outcome.lps.len() <= MOST_ROWS).map(|(name, counters)| row(name, counters)),
        );
        rows.push(row("all".to_owned(), &outcome.totals()));
        text += &table(&rows);
        let aborted = outcome.totals().events_aborted;
        if aborted > 0 {
            text += &format!("\nAbandoned part way, and not counted as executed: {}.\n", count(aborted, "event"));
        }
        text.push_str(&values::as_text(outcome, self.sequential.as_ref(), &*self.setup.model));
        text.push_str(&links::as_text(outcome, scenario.executor));
        let algorithm = GvtAlgorithm::of(&self.setup.values);
        if algorithm != GvtAlgorithm::Reduction && scenario.executor != Executor::Sequential {
            text += format!("\n{} for GVT: {}.\n", algorithm.title(), outcome.gvt).as_str();
        }
        if self.is_flat_out {
            return text + "\nFlat out, costs are ignored and nothing else is measured. Give --pace for that.";
        }

        if findings.measures.is_empty() && self.is_whole {
            text += "\nA sequential run this long is not analysed. Use `--executor exact` for the measures.\n";
        }
        let names: std::collections::BTreeSet<&Measure> =
            findings.measures.keys().chain(theory.values.keys()).collect();
        let names_are_none = names.is_empty();
        let mut rows = vec![["", "measured", "theory"].map(String::from).to_vec()];
        rows.extend(names.into_iter().map(|measure| {
            let measured = findings.measures.get(measure).map(Estimate::to_string).unwrap_or_default();
            vec![
                measure.name().to_owned(),
                measured,
                theory.values.get(measure).map(|value| decimals(*value, 4)).unwrap_or_default(),
            ]
        }));
        text += &format!("\n{}\n", table(&rows[..if names_are_none { 0 } else { rows.len() }]));
        for sentence in findings.withheld_in_words(|measure| Some(measure.name().to_owned())) {
            text += &format!("{sentence}\n");
        }
        if let Some(paths) = &findings.paths {
            let [c, sc, scg] =
                [paths.c, paths.sc, paths.scg].map(|verdict| if verdict.holds() { "holds" } else { "fails" });
            let beat = if outcome.wall_time < paths.time { "beat" } else { "did not beat" };
            text += &format!(
                "The run {beat} its critical path. Paths: {}. Of the conditions for beating it, C {c}, SC {sc} and SCG {scg}.\n",
                paths.count_in_words()
            );
        }
        text + theory.note.as_deref().unwrap_or_default()
    }
}
