//! One stored seed again, step by step.

mod files;

use std::ops::ControlFlow;
use std::path::Path;

use itertools::Itertools;
use lqrbench_learners::Registry;
use lqrbench_learners::internal::{BUILT_IN_PREFIX, Ending, SeedPath, suggest};

use super::Library;
use crate::error::{Error, Result};
use crate::model::{Cell, Design, Model};
use crate::run::{Simulator, Workload};
use crate::store::{CellStore, Manifest};
use crate::text;

/// Unless more are asked for, a path has at most so many steps, and so many numbers.
const USUAL_STEPS: u64 = 1_000_000;
const USUAL_NUMBERS: u64 = 1 << 25;
/// It never has more numbers than this, which take 1 GiB.
const MOST_NUMBERS: u64 = 1 << 27;
/// A replay's regret may differ from the stored one by this share of that regret and J⋆.
const ROUNDING: f64 = 1e-6;

/// Which seed to replay.
pub struct Wanted {
    /// The labels, which are needed only where there are several.
    pub learner: Option<String>,
    /// The same for the plant.
    pub plant: Option<String>,
    /// By default, the longest.
    pub horizon: Option<u64>,
    /// The seed's number.
    pub seed: u64,
    /// The most steps to replay.
    pub steps: Option<u64>,
}

/// A seed's path, with what a reader must know of it.
pub struct Replay {
    /// "Seed 3 of learner on plant".
    pub title: String,
    /// Its steps.
    pub path: SeedPath,
    /// A sentence on where and why it ends.
    pub ending: String,
    /// There is one if it is not the path that the run took.
    pub warning: Option<String>,
}

/// Replays a seed of the experiment in `manifest`, and holds it against the regrets in `folder`. `watch` can stop it.
pub(super) fn replay(
    folder: &Path,
    manifest: Manifest,
    registry: &Registry,
    wanted: &Wanted,
    watch: impl FnMut(f64) -> ControlFlow<()>,
) -> Result<Replay> {
    let manifest = manifest.without_unleapt(folder);
    let (seed, seeds) = (wanted.seed, manifest.seeds());
    if !seeds.contains(&seed) {
        let last = seeds.end.saturating_sub(1);
        return Err(Error::spec(
            "seed",
            format!("{seed} was not run; give one from {} to {last}", seeds.start),
        ));
    }
    let model = Model::new(manifest.design, &Library::default().families)?;
    let workload = Workload { model, registry: registry.clone(), probes: Vec::new() };
    let design = workload.design();
    let cell = find_cell(design, wanted)?;
    check_kind(cell, registry)?;
    let stored = stored_regrets(folder, cell, seed)?;

    let oracle = workload.model.truth_of(cell).first(cell.horizon)?;
    let (d, k) = oracle.plant.b().shape();
    let outputs = oracle.hides_state().then(|| design.plant_of(cell).system.k0.cols());
    let steps = step_limit(cell, wanted.steps, SeedPath::numbers_per_step(d, k, outputs))?;
    let path = Simulator::new(&workload, cell)?.replay(seed, steps, watch)?;
    let warning = mismatch(&path, cell, &stored, oracle.step_cost());
    if warning.is_some() && !registry.is_added(&cell.kind) && !workload.has_learner_of(cell) {
        let problem = format!(
            "lqrbench {} stored this seed, and this release gives it another path; replay it with that one, or run \
             the experiment again",
            manifest.program_version
        );
        return Err(Error::folder(folder, problem));
    }
    let mut title = format!("Seed {seed} of {} on {}", cell.learner, design.plant_of(cell).label);
    if design.cells.iter().any(|other| other.plant == cell.plant && other.horizon != cell.horizon) {
        title += &format!(", T = {}", cell.horizon);
    }
    Ok(Replay { title, ending: ending(&path, cell), warning, path })
}

fn find_cell<'d>(design: &'d Design, wanted: &Wanted) -> Result<&'d Cell> {
    let cells = design.cells.iter().collect();
    let cells = labelled(cells, "plant", wanted.plant.as_deref(), |cell| &design.plant_of(cell).label)?;
    let cells = labelled(cells, "learner", wanted.learner.as_deref(), |cell| &cell.learner)?;
    let found = cells.iter().rfind(|cell| wanted.horizon.is_none_or(|horizon| horizon == cell.horizon));
    found.copied().ok_or_else(|| {
        let horizons = cells.iter().map(|cell| cell.horizon).join(", ");
        Error::spec("horizon", format!("no run has this one; give one of {horizons}"))
    })
}

/// The cells with the `wanted` label, or all of them if they have but one.
fn labelled<'d>(
    mut cells: Vec<&'d Cell>,
    what: &str,
    wanted: Option<&str>,
    label: impl Fn(&'d Cell) -> &'d String,
) -> Result<Vec<&'d Cell>> {
    let labels = cells.iter().map(|&cell| label(cell).as_str()).unique().collect_vec();
    match wanted {
        Some(wanted) if labels.contains(&wanted) => cells.retain(|&cell| label(cell) == wanted),
        Some(wanted) => {
            return Err(Error::spec(
                what,
                format!("the results have no `{wanted}`; {}", suggest(wanted, labels)),
            ));
        }
        None if labels.len() > 1 => {
            return Err(Error::spec(
                what,
                format!("the results have several; name one of `{}`", labels.join("`, `")),
            ));
        }
        None => {}
    }
    Ok(cells)
}

fn check_kind(cell: &Cell, registry: &Registry) -> Result<()> {
    let is_built_in =
        cell.kind.starts_with(BUILT_IN_PREFIX) || registry.kinds().any(|(kind, _)| kind == cell.kind);
    if is_built_in || registry.is_added(&cell.kind) {
        return Ok(());
    }
    let problem = format!(
        "`{0}` is not built in, and a folder does not hold its code; replay it with the program that ran it, or in \
         Python after `lqrbench.load(folder, learners={{\"{0}\": YourClass}})`",
        cell.kind
    );
    Err(Error::spec("learner", problem))
}

/// At each of the cell's checkpoints.
fn stored_regrets(folder: &Path, cell: &Cell, seed: u64) -> Result<Vec<f64>> {
    let store = CellStore::new(folder, &cell.key);
    let piece = &store.pieces(&(seed..seed + 1))?[0];
    let curves = store.load(piece)?.curves;
    Ok(curves.get_numbers("regret").map_err(|error| store.misfit(piece, &error))?.to_vec())
}

fn step_limit(cell: &Cell, asked: Option<u64>, numbers_per_step: usize) -> Result<u64> {
    let steps_of = |numbers: u64| numbers / numbers_per_step as u64;
    match asked {
        None => Ok(USUAL_STEPS.min(steps_of(USUAL_NUMBERS))),
        Some(steps) if (1..=steps_of(MOST_NUMBERS)).contains(&steps.min(cell.horizon)) => Ok(steps),
        Some(steps) => Err(Error::spec(
            "steps",
            format!(
                "{steps} is out of range; give 1 to {}, which on this plant take 1 GiB",
                steps_of(MOST_NUMBERS)
            ),
        )),
    }
}

fn ending(path: &SeedPath, cell: &Cell) -> String {
    let (steps, horizon) = (text::count(path.steps() as u64), text::count(cell.horizon));
    let regret = text::number(path.regrets.last().copied().unwrap_or(0.0));
    let reached = format!("After {steps} of {horizon} steps, with a regret of {regret},");
    match &path.ending {
        Ending::Horizon => format!("After all {steps} steps its regret is {regret}."),
        Ending::Limit => format!("{reached} the replay stops. Raise `steps` for more."),
        Ending::Leap => {
            format!("{reached} the run leapt. For single steps beyond, run it with `engine = \"step\"`.")
        }
        Ending::Diverged => format!("{reached} it diverged."),
        Ending::Failed(cause) => format!("{reached} the learner failed: {cause}"),
    }
}

/// About the first checkpoint at which the path has another regret than the run.
fn mismatch(path: &SeedPath, cell: &Cell, stored: &[f64], optimal_cost: f64) -> Option<String> {
    let is_lost = matches!(path.ending, Ending::Diverged | Ending::Failed(_));
    for (&t, &stored) in cell.checkpoints.iter().zip(stored) {
        let replayed = match path.regrets.get(t.saturating_sub(1) as usize) {
            Some(&regret) => regret,
            None if is_lost => f64::INFINITY,
            None => return None,
        };
        let is_close =
            stored.is_finite() && (replayed - stored).abs() <= ROUNDING * (stored.abs() + optimal_cost);
        if !is_close && replayed != stored {
            return Some(format!(
                "this is not the path of the run: at t = {} its regret is {}, and the stored one is {}. The learner has \
                 changed since, or draws from a generator that is not its seed's. Or the seed blows up, and magnifies \
                 the rounding of another processor or size of batch.",
                text::count(t),
                text::significant(replayed, 8),
                text::significant(stored, 8)
            ));
        }
    }
    None
}
