//! The command line: parses the arguments, and hands each subcommand to its own file.
//!
//! A subcommand opens its source, has the earlier layers do the work, and prints the result. With no
//! subcommand it opens the window, which it knows only as a function that it is given.

mod compare;
mod double_click;
mod exercise;
mod export;
#[cfg(test)]
mod fuzz;
mod import;
mod list;
mod options;
mod page;
mod run;
mod soak;
mod sweep;
mod unused;

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use clap::{CommandFactory, Parser, Subcommand};
use options::Options;

use crate::base::error::{Error, Result};
use crate::executor::Executor;
use crate::scenario::Scenario;
use crate::source::Opened;

const EXAMPLES: &str = "\
Examples:
  warpscope                                    open the window, and start the course
  warpscope run echo --set n=10 --json
  warpscope run phold --executor threads --workers 2 --set lps=1024 --end 100
  warpscope sweep two-processors --vary q=0:1:21 -o speedup.svg
  warpscope compare phold --set remote=0.8
  warpscope export cascade --size column -o cascade.pdf
  warpscope exercise rollback,gvt --sheets 30 -o homework.pdf

Exit status: 0 for success, 2 for bad input, 1 for any other failure.";

/// Watch parallel discrete-event simulation protocols run, roll back and commit.
#[derive(Parser)]
#[command(name = "warpscope", version, after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<CliCommand>,
    /// A built-in scenario's name, or a scenario, trace or figure file, to open in the window [default: echo]
    source: Option<PathBuf>,
    #[command(flatten)]
    options: Options,
}

#[derive(Subcommand)]
enum CliCommand {
    /// List the scenarios, the protocols and their parameters
    List(list::ListArguments),
    /// Run a scenario and print what happened
    Run(run::RunArguments),
    /// Run a scenario many times with a parameter varied, and write CSV or a figure
    Sweep(sweep::SweepArguments),
    /// Rank every protocol on a scenario, over several seeds
    Compare(compare::CompareArguments),
    /// Draw a figure as SVG, PNG, PDF, TikZ or GIF, or write the records, with no display
    Export(export::ExportArguments),
    /// Set a small problem with its answers, a new one for each seed, or a PDF of sheets and their key
    Exercise(exercise::ExerciseArguments),
    /// Convert an event trace from the ROSS engine, so that it opens like any run, or draw its engine statistics
    ImportRoss(import::ImportArguments),
    /// Check real threads against the sequential executor on many random runs, with stalls and delays
    Soak(soak::SoakArguments),
    /// Print a script that completes commands in a shell
    Completions { shell: clap_complete::Shell },
}

/// Carries out the process's command line. `window` opens the window, on `usual_source` if none is named.
pub fn execute(window: impl FnOnce(Opened) -> Result<()>, usual_source: &str) -> Result<()> {
    let arguments = Arguments::parse();
    match arguments.command {
        Some(CliCommand::List(arguments)) => list::execute(&arguments),
        Some(CliCommand::Run(arguments)) => run::execute(&arguments),
        Some(CliCommand::Sweep(arguments)) => sweep::execute(&arguments),
        Some(CliCommand::Export(arguments)) => export::execute(&arguments),
        Some(CliCommand::Exercise(arguments)) => exercise::execute(&arguments),
        Some(CliCommand::Compare(arguments)) => compare::execute(&arguments),
        Some(CliCommand::Soak(arguments)) => soak::execute(&arguments),
        Some(CliCommand::ImportRoss(arguments)) => import::execute(&arguments),
        Some(CliCommand::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "warpscope", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
        None => double_click::allow_for(|| {
            let source = arguments.source.unwrap_or_else(|| usual_source.into());
            let opened = arguments.options.open(&source).map_err(|error| suggest_command(&source, error))?;
            warn(arguments.options.unused(&opened.scenario, unused::Usage::Diagram));
            // A frame waits a few milliseconds for its jobs.
            #[cfg(windows)]
            crate::base::windows::use_fine_timer();
            window(opened)
        }),
    }
}

/// The threads for many runs of `scenario` on `exact`.
fn thread_pool(scenario: &Scenario) -> Result<rayon::ThreadPool> {
    warn(
        (scenario.executor != Executor::Exact)
            .then(|| "these runs are made on `exact`, so that their result can be repeated".to_owned()),
    );
    pool_of(scenario.workers.unwrap_or(0))
}

/// So many `threads`; zero is one for each core.
fn pool_of(threads: usize) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|error| Error::Failure(format!("could not start the workers: {error}")))
}

/// Gives what to call as each of `total` `things` is done. Away from a terminal, it reports every tenth.
fn progress(total: usize, things: &'static str) -> impl Fn() + Sync {
    let done = AtomicUsize::new(0);
    let is_terminal = io::stderr().is_terminal();
    move || {
        let mut stderr = io::stderr().lock();
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        if is_terminal || done * 10 / total > (done - 1) * 10 / total {
            let _ =
                write!(stderr, "{done} of {total} {things}{}", if is_terminal && done < total { '\r' } else { '\n' });
        }
    }
}

fn warn(warnings: impl IntoIterator<Item = String>) {
    warnings.into_iter().for_each(|warning| eprintln!("warning: {warning}"));
}

/// A misspelt subcommand looks like an unknown scenario.
fn suggest_command(source: &std::path::Path, error: Error) -> Error {
    let word = source.to_string_lossy();
    let command = Arguments::command();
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
