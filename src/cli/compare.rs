//! `warpscope compare`.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

use serde_json::{Map, Value, json};

use super::options::flag;
use super::{Options, print, table, thread_pool};
use crate::analysis::sweep::MOST_REPLICATIONS;
use crate::analysis::tournament::{self, CRITERIA, Standing, USUAL_SEEDS};
use crate::error::{Result, find};
use crate::parameter::Parameter;

#[derive(clap::Args)]
pub struct Arguments {
    /// A built-in scenario's name, or a file
    source: PathBuf,
    /// How many seeds to average [default: 10]
    #[arg(long, value_name = "N", visible_alias = "seeds", allow_negative_numbers = true)]
    replications: Option<String>,
    /// What to rank by: wall_time, wasted_work, antimessages or peak_states
    #[arg(long, value_name = "NAME", default_value = "wall_time")]
    by: String,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: Options,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let scenario = arguments.options.scenario(&arguments.source)?.with_model()?;
    if arguments.options.protocol.is_some() {
        super::warn(["--protocol does not narrow a tournament: every protocol is ranked".to_owned()]);
    }
    let seeds =
        flag(&arguments.replications, &Parameter::integer("replications", "", 1.0, (1.0, MOST_REPLICATIONS.into())))?;
    let seeds = seeds.map_or(USUAL_SEEDS, |seeds| seeds as u32);
    let criteria = CRITERIA.into_iter().enumerate();
    let (criterion, by) =
        find("criterion", &arguments.by, criteria, |(_, measure)| measure.name()).map_err(|error| error.at("--by"))?;
    scenario.setup(0)?;
    let (pool, progress) = (thread_pool(&scenario)?, super::progress(crate::protocol::all().count(), "protocols"));
    let mut standings = pool.install(|| tournament::hold(&scenario, seeds, &AtomicBool::new(false), |_| progress()));
    let ranks = tournament::rank(&mut standings, criterion);
    let ranked = || {
        ranks
            .iter()
            .zip(&standings)
            .filter_map(|(rank, Standing { protocol, scores })| Some(((*rank)?, protocol.name, scores.as_ref().ok()?)))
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
