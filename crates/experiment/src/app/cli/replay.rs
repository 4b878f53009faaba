//! `replay`.

use std::ops::ControlFlow;
use std::path::PathBuf;

use clap::Args;
use lqrbench_learners::Registry;

use super::{count, print};
use crate::app::replay::{self, Wanted};
use crate::error::{Result, tell};
use crate::store::Manifest;

#[derive(Args)]
pub(super) struct ReplayArgs {
    /// An experiment's results folder
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,
    /// The seed's number, from 0
    #[arg(long, value_name = "N", value_parser = count)]
    seed: u64,
    /// The learner's label in the report, if there are several
    #[arg(long, value_name = "LABEL", allow_hyphen_values = true)]
    learner: Option<String>,
    /// The plant's label, if there are several
    #[arg(long, value_name = "LABEL", allow_hyphen_values = true)]
    plant: Option<String>,
    /// The run with this horizon [default: the longest]
    #[arg(long, value_name = "T", value_parser = count)]
    horizon: Option<u64>,
    /// Replay at most this many steps [default: 1e6, or fewer on a large plant]
    #[arg(long, value_name = "N", value_parser = count)]
    steps: Option<u64>,
    /// The folder for the two files [default: DIR/replays]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn replay(args: ReplayArgs, registry: &Registry) -> Result<()> {
    let ReplayArgs { folder, seed, learner, plant, horizon, steps, out } = args;
    let wanted = Wanted { learner, plant, horizon, seed, steps };
    let replay =
        replay::replay(&folder, Manifest::read(&folder)?, registry, &wanted, |_| ControlFlow::Continue(()))?;
    if let Some(warning) = &replay.warning {
        tell(&format!("warning: {warning}"));
    }
    let [csv, svg] = replay.write(&out.unwrap_or_else(|| folder.join("replays")))?;
    print(&format!(
        "{}\n{}\nSteps: {}\nFigure: {}\n",
        replay.title,
        replay.ending,
        csv.display(),
        svg.display()
    ))
}
