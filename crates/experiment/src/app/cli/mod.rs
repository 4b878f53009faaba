//! The command line.

mod browser;
mod check;
mod inspect;
mod replay;
mod run;

use std::ffi::OsString;
use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use browser::Browser;
use clap::{Args, Parser, Subcommand};
use lqrbench_learners::{Registry, Value};

use crate::error::{Error, Result, tell};
use crate::store::Shard;

/// Benchmarks and statistics for learning to control linear-quadratic systems. Gains act as u = Kx.
#[derive(Parser)]
#[command(name = "lqrbench", version, after_help = "Exit status: 0 done, 2 bad input, 1 anything else.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run experiments and write their reports; with no file, the paper's suite
    Run(RunArgs),
    /// Put a learner among the leaderboard's rivals; with none, run the rivals alone
    Leaderboard(LeaderboardArgs),
    /// Join the shards of an experiment and write its report
    Merge {
        /// The folder of every shard
        #[arg(required = true, value_name = "DIR")]
        shards: Vec<PathBuf>,
        /// The folder for the whole
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        #[command(flatten)]
        browser: Browser,
    },
    /// Rebuild a report from stored results
    Report {
        /// An experiment's folder, or a folder of them
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        #[command(flatten)]
        browser: Browser,
    },
    /// Run one stored seed again, and write its every step as a CSV file and a figure
    Replay(replay::ReplayArgs),
    /// Solve the Riccati equation of a file's [plant]
    Solve {
        /// A TOML file with a [plant] table
        file: PathBuf,
        /// Print JSON with the keys P, K, cost, spectral_radius and floor
        #[arg(long)]
        json: bool,
    },
    /// List the plants, the learners and the paper's suite
    List,
    /// Write a commented experiment that runs
    Init {
        /// The file to create
        #[arg(default_value = "experiment.toml")]
        file: PathBuf,
    },
    /// Validate an experiment, and say what to expect of it
    Check {
        /// An experiment file
        file: PathBuf,
    },
}

#[derive(Args)]
struct RunArgs {
    /// Experiment files
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// With one file, its folder [default: reports/NAME]; otherwise the folder of their folders [default: reports]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Use this many seeds instead of the file's
    #[arg(long, value_name = "N", value_parser = count)]
    seeds: Option<u64>,
    /// Use this horizon instead of the file's; 1e6 works
    #[arg(long, value_name = "T", value_parser = count)]
    horizon: Option<u64>,
    /// Threads to use [default: one per core]
    #[arg(long, value_name = "N", value_parser = threads)]
    threads: Option<NonZeroUsize>,
    /// Run only share I of N of the seeds, counted from 1, for `merge` to join
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Move another experiment's files in the folder to previous/, instead of refusing
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    browser: Browser,
}

#[derive(Args)]
struct LeaderboardArgs {
    /// A kind of learner, or a TOML file with [[learner]] tables and, if you like, plant, regimes, seeds and title
    #[arg(value_name = "KIND|FILE")]
    learner: Option<String>,
    /// Only this plant of `lqrbench list`; it can be repeated [default: the leaderboard's]
    #[arg(long = "plant", value_name = "NAME")]
    plants: Vec<String>,
    /// Only this regime: primed, cold or long; it can be repeated [default: all three]
    #[arg(long = "regime", value_name = "NAME")]
    regimes: Vec<String>,
    /// The results folder
    #[arg(long, value_name = "DIR", default_value = "reports/my-leaderboard")]
    out: PathBuf,
    /// Use this many seeds
    #[arg(long, value_name = "N", value_parser = count)]
    seeds: Option<u64>,
    /// Threads to use [default: one per core]
    #[arg(long, value_name = "N", value_parser = threads)]
    threads: Option<NonZeroUsize>,
    /// Move another experiment's files in the folder to previous/, instead of refusing
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    browser: Browser,
}

fn count(text: &str) -> std::result::Result<u64, &'static str> {
    let text = text.replace('_', "");
    text.parse()
        .ok()
        .or_else(|| Value::Number(text.parse().ok()?).as_count())
        .ok_or("give a whole number, such as 4096 or 1e6")
}

fn threads(text: &str) -> std::result::Result<NonZeroUsize, &'static str> {
    text.parse()
        .ok()
        .filter(|threads: &NonZeroUsize| threads.get() <= 4096)
        .ok_or("give a whole number from 1 to 4096")
}

/// Writes to standard output. A reader that has stopped listening is not an error.
fn print(text: &str) -> Result<()> {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::io("standard output".as_ref())(error))
        }
        _ => Ok(()),
    }
}

/// The whole `lqrbench` command, with the learners of `registry`. Call it from your own `main` to add yours.
pub fn cli(registry: &Registry) -> ExitCode {
    ExitCode::from(cli_with(std::env::args_os(), registry))
}

/// As [`cli`], on these arguments, of which the first is the program's name. Returns the exit status.
pub fn cli_with(arguments: impl IntoIterator<Item = OsString>, registry: &Registry) -> u8 {
    let command = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli.command,
        // Help and the version come this way too, and are no failure.
        Err(message) => {
            let _ = message.print();
            return if message.use_stderr() { 2 } else { 0 };
        }
    };
    let outcome = match command {
        Command::Run(args) => run::run(&args, registry),
        Command::Leaderboard(args) => run::leaderboard(&args, registry),
        Command::Merge { shards, out, browser } => run::merge(&shards, &out, browser),
        Command::Report { folder, browser } => run::report(&folder, browser),
        Command::Replay(args) => replay::replay(args, registry),
        Command::Solve { file, json } => inspect::solve(&file, json),
        Command::List => inspect::list(registry),
        Command::Init { file } => inspect::init(&file),
        Command::Check { file } => check::check(&file, registry),
    };
    match outcome {
        Ok(()) => 0,
        Err(error) => {
            tell(&format!("error: {error}"));
            if error.is_bad_input() { 2 } else { 1 }
        }
    }
}
