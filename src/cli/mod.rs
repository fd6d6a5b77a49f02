//! The command line.

mod export;
mod list;
mod options;
mod run;
mod sweep;

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{CommandFactory, Parser, Subcommand};
use options::Options;

use crate::error::{Error, Result};
use crate::scenario::Scenario;

const EXAMPLES: &str = "\
Examples:
  warpscope                                    open the window on the echo
  warpscope run echo --set n=10 --json
  warpscope run phold --executor threads --workers 2 --set lps=1024 --end 100
  warpscope sweep two-processors --vary q=0:1:21 -o speedup.svg
  warpscope export cascade -o cascade.pdf

Exit status: 0 for success, 2 for bad input, 1 for any other failure.";

/// Watch parallel discrete-event simulation protocols run, roll back and commit.
#[derive(Parser)]
#[command(name = "warpscope", version, after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// A built-in scenario's name, or a file, to open in the window
    #[arg(default_value = "echo")]
    source: PathBuf,
    #[command(flatten)]
    options: Options,
}

#[derive(Subcommand)]
enum Command {
    /// List the scenarios, the protocols and their parameters
    List(list::Arguments),
    /// Run a scenario and print what happened
    Run(run::Arguments),
    /// Run a scenario many times with a parameter varied, and write CSV or a figure
    Sweep(sweep::Arguments),
    /// Draw a scenario as SVG, PNG or PDF, with no display
    Export(export::Arguments),
    /// Print a script that completes commands in a shell
    Completions { shell: clap_complete::Shell },
}

/// Carries out the process's command line. `window` opens the window on a scenario and its file.
pub fn execute(window: impl FnOnce(Scenario, Option<PathBuf>) -> Result<()>) -> Result<()> {
    let arguments = Arguments::parse();
    match arguments.command {
        Some(Command::List(arguments)) => list::execute(&arguments),
        Some(Command::Run(arguments)) => run::execute(&arguments),
        Some(Command::Sweep(arguments)) => sweep::execute(&arguments),
        Some(Command::Export(arguments)) => export::execute(&arguments),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "warpscope", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
        None => window(
            arguments.options.scenario(&arguments.source).map_err(|error| suggest_command(&arguments.source, error))?,
            Some(arguments.source).filter(|path| path.is_file()),
        ),
    }
}

/// A misspelt subcommand looks like an unknown scenario.
fn suggest_command(source: &std::path::Path, error: Error) -> Error {
    let (word, command) = (source.to_string_lossy(), Arguments::command());
    let mut names = command.get_subcommands().map(clap::Command::get_name);
    match names.find(|name| !source.exists() && strsim::damerau_levenshtein(&word, name) == 1) {
        Some(name) => Error::Input(format!("there is no command or scenario `{word}`; did you mean `{name}`?")),
        None => error,
    }
}

/// Writes a result. A reader that has left, as `head` does, is no failure.
fn print(text: &str) -> Result<()> {
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::Failure(format!("cannot write the result: {error}")))
        }
        _ => Ok(()),
    }
}

/// Rows with their columns lined up.
fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells: String = row.iter().zip(&widths).map(|(cell, width)| format!("  {cell:width$}")).collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}
