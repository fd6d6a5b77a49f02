//! `warpscope compare`: ranks every protocol on one scenario, as a table, JSON or a figure.
//!
//! The runs and the ranking are in `experiment/tournament`.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::options::flag;
use super::page::{self, Page};
use super::unused::{self, Usage};
use super::{Options, print, table, thread_pool};
use crate::base::error::{Result, find};
use crate::base::job::{self, Progress};
use crate::base::parameter::Parameter;
use crate::experiment::tournament::{self, CRITERIA, RankedProtocol, Ranking, Terms, USUAL_SEEDS};
use crate::figure::export::Format;
use crate::figure::{Picture, Style};
use crate::measure::Measure;
use crate::scenario::{Bookmark, MOST_REPLICATIONS, Scenario, View};

#[derive(clap::Args)]
pub struct CompareArguments {
    /// A built-in scenario's name, or a file
    source: PathBuf,
    #[command(flatten)]
    rules: TournamentOptions,
    /// Also draw the ranking, in a .svg, .png, .pdf or .tex file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    page: Page,
    #[command(flatten)]
    options: Options,
}

#[derive(clap::Args)]
pub struct TournamentOptions {
    /// How many seeds a tournament averages [default: 10]
    #[arg(long, value_name = "N", visible_alias = "seeds", allow_negative_numbers = true)]
    replications: Option<String>,
    /// What a tournament ranks by: wall_time (the default), wasted_work, antimessages or peak_states
    #[arg(long, value_name = "NAME")]
    by: Option<String>,
}

impl CompareArguments {
    /// A warning for each flag that changes nothing.
    pub fn unused_flags(&self, scenario: &Scenario) -> Vec<String> {
        [self.page.unused(self.output.as_deref()), self.options.unused(scenario, Usage::Tournament)].concat()
    }
}

impl TournamentOptions {
    /// A warning for each of these that is given, where no tournament is held.
    pub fn unused(&self) -> Vec<String> {
        let flags = [("--by", self.by.is_some()), ("--replications", self.replications.is_some())];
        unused::warnings(&flags, "it is for --view compare")
    }

    pub fn are_given(&self) -> bool {
        self.replications.is_some() || self.by.is_some()
    }

    /// Holds the tournament, and ranks it by the `usual` measure unless told otherwise.
    pub fn hold(&self, scenario: &Scenario, usual: Option<Measure>) -> Result<Ranking> {
        let seeds =
            flag(&self.replications, &Parameter::integer("replications", "", 1.0, (1.0, MOST_REPLICATIONS.into())))?;
        let seeds = seeds.map_or(USUAL_SEEDS, |seeds| seeds as u32);
        let by = self.by.as_ref().map(|name| find("criterion", name, CRITERIA, |measure| measure.name()));
        let by = by.transpose().map_err(|error| error.at("--by"))?;
        scenario.setup(0)?;
        let pool = thread_pool(scenario)?;
        let progress = super::progress(crate::protocol::all().count(), "protocols");
        let standings =
            pool.install(|| job::wait(tournament::hold(scenario, seeds, &Progress::default(), |_| progress())))?;
        Ok(Ranking::new(standings, tournament::criterion(by.or(usual)), seeds))
    }
}

/// Writes a figure of `ranking`.
pub fn draw(ranking: &Ranking, scenario: &Scenario, style: &Style, path: &Path) -> Result<()> {
    let pages = Picture::Ranking(&scenario.title, ranking.clone()).pages(style, Format::of(path)?)?;
    let measure = Some(CRITERIA[ranking.criterion]);
    let bookmark = Some(Bookmark { view: View::Compare, measure, hindsight: true, ..Bookmark::default() });
    page::save(style, pages, &Scenario { bookmark, ..scenario.clone() }, path)
}

pub fn execute(arguments: &CompareArguments) -> Result<()> {
    let scenario = arguments.options.scenario(&arguments.source)?.with_model()?;
    let style = arguments.page.style(&arguments.source)?;
    arguments.output.as_deref().map(Format::of).transpose()?;
    super::warn(arguments.unused_flags(&scenario));
    let ranking = arguments.rules.hold(&scenario, None)?;
    if let Some(path) = &arguments.output {
        draw(&ranking, &scenario, &style, path)?;
    }
    print(&if arguments.json { format!("{:#}", as_json(&ranking, &scenario)) } else { as_text(&ranking, &scenario) })
}

fn as_json(ranking: &Ranking, scenario: &Scenario) -> Value {
    let entry = |(index, standing): (usize, &RankedProtocol)| {
        let scores = standing.scores.as_ref().ok()?;
        let named = || CRITERIA.iter().map(|measure| measure.name()).zip(scores);
        Some(json!({
            "rank": ranking.rank(index),
            "tier": ranking.tier(index),
            "protocol": standing.protocol.name,
            "processors": standing.processors,
            "measures": named().map(|(name, score)| (name, score.value)).collect::<Value>(),
            "margins": named().map(|(name, score)| (name, score.margin)).collect::<Value>(),
        }))
    };
    let refusal = |standing: &RankedProtocol| {
        Some(json!({ "protocol": standing.protocol.name, "reason": standing.scores.as_ref().err()?.to_string() }))
    };
    let terms = |Terms { end, events, transit, latency }| json!({ "end": end, "events": events, "transit": transit, "latency": latency });
    json!({
        "version": 1,
        "scenario": scenario.name,
        "replications": ranking.seeds,
        "by": CRITERIA[ranking.criterion].name(),
        "terms": ranking.terms().map(terms),
        "ranking": ranking.standings.iter().enumerate().filter_map(entry).collect::<Value>(),
        "refused": ranking.standings.iter().filter_map(refusal).collect::<Value>(),
    })
}

fn as_text(ranking: &Ranking, scenario: &Scenario) -> String {
    let row = |(index, standing): (usize, &RankedProtocol)| {
        let scores = standing.scores.as_ref().ok()?.map(|score| score.briefly());
        let head =
            [ranking.tier(index)?.to_string(), standing.protocol.name.to_owned(), standing.processors.to_string()];
        Some(head.into_iter().chain(scores).collect())
    };
    let headings = ["tier", "protocol", "processors"].into_iter().chain(CRITERIA.map(|measure| measure.name()));
    let mut rows = vec![headings.map(String::from).collect()];
    rows.extend(ranking.standings.iter().enumerate().filter_map(row));
    let refusals = ranking.standings.iter().filter_map(|standing| standing.scores.as_ref().err());
    let refusals: String = refusals.map(|why| format!("{why}\n")).collect();
    format!("{}\n{}\n\n{}\n{refusals}", scenario.title, ranking.method().join("\n"), table(&rows))
}
