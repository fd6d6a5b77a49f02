//! `warpscope compare`.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use serde_json::{Map, Value, json};

use super::options::flag;
use super::page::{self, Page};
use super::{Options, print, table, thread_pool};
use crate::analysis::Measure;
use crate::analysis::sweep::MOST_REPLICATIONS;
use crate::analysis::tournament::{self, CRITERIA, Ranking, Standing, USUAL_SEEDS};
use crate::error::{Result, find};
use crate::figure::export::Format;
use crate::figure::{Picture, Style};
use crate::parameter::Parameter;
use crate::scenario::{Bookmark, Scenario, View};

#[derive(clap::Args)]
pub struct Arguments {
    /// A built-in scenario's name, or a file
    source: PathBuf,
    #[command(flatten)]
    rules: Rules,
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
pub struct Rules {
    /// How many seeds a tournament averages [default: 10]
    #[arg(long, value_name = "N", visible_alias = "seeds", allow_negative_numbers = true)]
    replications: Option<String>,
    /// What a tournament ranks by: wall_time (the default), wasted_work, antimessages or peak_states
    #[arg(long, value_name = "NAME")]
    by: Option<String>,
}

impl Rules {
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
        let (pool, progress) = (thread_pool(scenario)?, super::progress(crate::protocol::all().count(), "protocols"));
        let standings = pool.install(|| tournament::hold(scenario, seeds, &AtomicBool::new(false), |_| progress()));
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

pub fn execute(arguments: &Arguments) -> Result<()> {
    let (scenario, style) = (arguments.options.scenario(&arguments.source)?.with_model()?, arguments.page.style()?);
    if arguments.options.protocol.is_some() {
        super::warn(["--protocol does not narrow a tournament: every protocol is ranked".to_owned()]);
    }
    arguments.output.as_deref().map(Format::of).transpose()?;
    let ranking = arguments.rules.hold(&scenario, None)?;
    if let Some(path) = &arguments.output {
        draw(&ranking, &scenario, &style, path)?;
    }
    let (standings, seeds, by) = (&ranking.standings, ranking.seeds, CRITERIA[ranking.criterion]);
    let ranked = || {
        standings.iter().enumerate().filter_map(|(index, Standing { protocol, scores })| {
            Some((ranking.rank(index)?, protocol.name, scores.as_ref().ok()?))
        })
    };
    let refusals = || {
        standings
            .iter()
            .filter_map(|Standing { protocol, scores }| Some((protocol.name, scores.as_ref().err()?.to_string())))
    };

    if arguments.json {
        let entry = |(rank, protocol, scores): (usize, &str, &[crate::analysis::Estimate; 4])| {
            let named = || CRITERIA.iter().map(|measure| measure.name().to_owned()).zip(scores);
            let measures: Map<_, _> = named().map(|(name, score)| (name, json!(score.value))).collect();
            let margins: Map<_, _> = named().map(|(name, score)| (name, json!(score.margin))).collect();
            json!({ "rank": rank, "protocol": protocol, "measures": measures, "margins": margins })
        };
        let report = json!({
            "version": 1,
            "scenario": scenario.name,
            "replications": seeds,
            "by": by.name(),
            "ranking": ranked().map(entry).collect::<Value>(),
            "refused": refusals().map(|(protocol, why)| json!({ "protocol": protocol, "reason": why })).collect::<Value>(),
        });
        return print(&format!("{report:#}"));
    }
    let mut rows =
        vec![["", "protocol"].into_iter().chain(CRITERIA.map(|measure| measure.name())).map(String::from).collect()];
    rows.extend(ranked().map(|(rank, name, scores)| {
        [rank.to_string(), name.to_owned()].into_iter().chain(scores.map(|score| score.briefly())).collect()
    }));
    let (seeds, refusals) =
        (crate::text::count(seeds.into(), "seed"), refusals().map(|(_, why)| format!("{why}\n")).collect::<String>());
    print(&format!(
        "{}: means of {seeds} on exact, with 95% confidence intervals\n\n{}\n{refusals}",
        scenario.title,
        table(&rows)
    ))
}
