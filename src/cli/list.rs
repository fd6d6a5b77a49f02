//! `warpscope list`: prints the built-in scenarios and protocols with their parameters, as text or JSON.

use serde_json::{Value, json};

use super::{print, table};
use crate::base::error::Result;
use crate::base::parameter::{Kind, Parameter, Values};
use crate::experiment::studies::ReadyMade;
use crate::protocol::{self, ProtocolSpec};
use crate::scenario::Scenario;
use crate::scenario::gallery::{BUILT_IN_SCENARIOS, BuiltInScenario};
use crate::timewarp::settings::SETTINGS;

#[derive(clap::Args)]
pub struct ListArguments {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn execute(arguments: &ListArguments) -> Result<()> {
    let scenarios: Vec<Scenario> = BUILT_IN_SCENARIOS.iter().map(BuiltInScenario::scenario).collect::<Result<_>>()?;
    print(&if arguments.json { format!("{:#}", as_json(&scenarios)) } else { as_text(&scenarios) })
}

fn as_json(scenarios: &[Scenario]) -> Value {
    let parameters = |parameters: &[Parameter], values: &Values| -> Value {
        let describe = |parameter: &Parameter| {
            let choices = if let Kind::Choice(words) = parameter.kind { words } else { &[] };
            let Parameter { name, symbol, meaning, range: (min, max), .. } = *parameter;
            json!({ "name": name, "symbol": symbol, "meaning": meaning, "default": values.get(parameter), "min": min, "max": max, "choices": choices })
        };
        parameters.iter().map(describe).collect()
    };
    let scenario = |scenario: &Scenario| {
        json!({
            "name": scenario.name,
            "title": scenario.title,
            "summary": scenario.summary,
            "protocols": scenario.sides.iter().map(|side| side.protocol.name).collect::<Value>(),
            "parameters": parameters(scenario.model.parameters, &scenario.values),
            "plots": ReadyMade::of(&scenario.name).map(|plot| plot.name).collect::<Value>(),
        })
    };
    let describe = |protocol: &ProtocolSpec| {
        json!({
            "name": protocol.name,
            "title": protocol.title,
            "family": protocol.family.title(),
            "rule": protocol.rule,
            "aggressiveness": protocol.aggressiveness.name(),
            "risk": protocol.risk.name(),
            "choices": protocol.choices,
            "source": protocol.source,
            "parameters": parameters(protocol.parameters, &Values::default()),
        })
    };
    json!({
        "scenarios": scenarios.iter().map(scenario).collect::<Value>(),
        "protocols": protocol::all().map(describe).collect::<Value>(),
        "demonstrations": protocol::DEMONSTRATIONS.map(describe),
        "settings": parameters(SETTINGS, &Values::default()),
    })
}

fn as_text(scenarios: &[Scenario]) -> String {
    let parameters = |parameters: &[Parameter], values: &Values| {
        let row = |parameter: &Parameter| {
            let range = match parameter.kind {
                Kind::Choice(words) => words.join(" or "),
                _ => format!("{} to {}", parameter.range.0, crate::base::text::number(parameter.range.1)),
            };
            let setting = format!("  {}={}", parameter.name, parameter.format(values.get(parameter)));
            vec![setting, format!("{} ({range})", parameter.meaning)]
        };
        table(&parameters.iter().map(row).collect::<Vec<_>>())
    };
    let mut text = "Scenarios\n".to_owned();
    for scenario in scenarios {
        text += &format!(
            "  {}: {}\n{}",
            scenario.name,
            scenario.summary,
            parameters(scenario.model.parameters, &scenario.values)
        );
        text.extend(ReadyMade::of(&scenario.name).map(|plot| format!("    --plot {}: {}\n", plot.name, plot.title)));
    }
    for family in
        protocol::all().chain(protocol::DEMONSTRATIONS).collect::<Vec<_>>().chunk_by(|a, b| a.family == b.family)
    {
        text += &format!("\nProtocols: {}\n", family[0].family.title());
        for protocol in family {
            let help = protocol.help().replace('\n', "\n    ");
            text += &format!("  {}: {help}\n{}", protocol.name, parameters(protocol.parameters, &Values::default()));
        }
    }
    format!("{text}\nSettings, for any scenario\n{}", parameters(SETTINGS, &Values::default()))
}
