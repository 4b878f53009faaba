//! The keys `disturbance` and `memory`.

use lqrbench_core::Matrix;
use lqrbench_learners::Briefing;
use lqrbench_learners::internal::{Disturbance, Signal};

use crate::error::Result;
use crate::model::recording_of;
use crate::spec::field::{Field, TomlTable};
use crate::spec::limits;
use crate::spec::matrix::{self, Shape};
use crate::text;

/// For a plant with d states and k inputs. `None` without either key.
pub(in crate::spec) fn read(table: &TomlTable<'_>, d: usize, k: usize) -> Result<Option<Disturbance>> {
    let Some(either) = table.get("memory").or(table.get("disturbance")) else { return Ok(None) };
    let most = Disturbance::MOST_WEIGHTS;
    let given = table.read("memory", |memory| memory.count(1, most as u64))?;
    let memory = given.map_or(Briefing::DEFAULT_MEMORY, |memory| memory as usize);
    if memory * d * k > most {
        let fix = match most / (d * k) {
            0 => "take a smaller plant".to_owned(),
            longest => format!("set `memory = {longest}` or less"),
        };
        return Err(either.fault(format!(
            "needs a comparator with inputs × memory × states = {} weights, and the limit is {most}; {fix}",
            memory * d * k
        )));
    }
    Ok(Some(Disturbance { signal: table.read("disturbance", |field| signal(field, d))?, memory }))
}

fn signal(field: &Field<'_>, d: usize) -> Result<Signal> {
    if field.list().is_some() {
        return recorded(field, d);
    }
    if !field.is_table() {
        return Err(field.expected(
            "a table, such as `{ kind = \"sine\", amplitude = 1, period = 17 }` or `{ file = \"wind.csv\" }`",
        ));
    }
    let table = field.table()?;
    if table.get("file").is_some() {
        return recorded(field, d);
    }
    let kind =
        table.require("kind", "`kind = \"sine\"`, or give a `file`")?.word(["sine", "constant", "walk"])?;
    let amplitude =
        || amplitude(table.require("amplitude", "`amplitude = 1`, or one number for each state")?, d);
    Ok(match kind {
        "sine" => {
            table.clone().only(&["kind", "amplitude", "period"])?;
            // At whole steps, a shorter one is zero or looks like a longer one.
            let period = table.require("period", "`period = 17`")?;
            let period = period
                .number("a finite number of steps above 2", |steps| steps > 2.0 && steps.is_finite())?;
            Signal::Sine { amplitude: amplitude()?, period }
        }
        "constant" => {
            table.clone().only(&["kind", "amplitude"])?;
            Signal::Constant { amplitude: amplitude()? }
        }
        _ => {
            let table = table.only(&["kind", "sigma"])?;
            let wanted = format!("a standard deviation from 0 to {:e}", limits::SCALE);
            let sigma = table.require("sigma", "`sigma = 0.01`")?;
            Signal::Walk { sigma: sigma.number(&wanted, |sigma| (0.0..=limits::SCALE).contains(&sigma))? }
        }
    })
}

/// A column. One number stands for all states.
fn amplitude(field: &Field<'_>, d: usize) -> Result<Matrix> {
    let given = matrix::read(field, "amplitude", Shape::new(Some(d), Some(1)))?;
    match given.as_slice() {
        _ if given.norm() > limits::SCALE => Err(too_large(field)),
        &[all] => Ok(Matrix::column(&vec![all; d])),
        each if each.len() == d && given.rows().min(given.cols()) == 1 => Ok(Matrix::column(each)),
        _ => Err(field.expected(&format!("one number, or {d}, one for each state"))),
    }
}

fn recorded(field: &Field<'_>, d: usize) -> Result<Signal> {
    field.recording(d, || steps(field, d).map(recording_of)).map(Signal::Recorded)
}

fn steps(field: &Field<'_>, d: usize) -> Result<Matrix> {
    let given = matrix::read(field, "disturbance", Shape::sequence(d))?;
    let steps = match given.shape() {
        _ if given.norm() > limits::SCALE => return Err(too_large(field)),
        (_, cols) if cols == d => given,
        (rows, _) if rows == d => given.t(),
        (rows, cols) => {
            return Err(field.fault(format!(
                "is {rows} × {cols}; give a row for each step, with a column for each of the {d} states. If a file's first \
                 column holds the time, set `index = true`"
            )));
        }
    };
    Ok(steps)
}

fn too_large(field: &Field<'_>) -> crate::error::Error {
    field.fault(format!("is beyond the limit of {:e}; rescale the states", limits::SCALE))
}

/// Whether it is large enough for a plant with so many states to do without noise.
pub(in crate::spec) fn moves_the_plant(disturbance: &Disturbance, d: usize) -> bool {
    let is_felt = |signal: &Signal| {
        (0..d).any(|i| signal.mean_square(i, limits::HORIZON).sqrt() >= limits::SCALE.recip())
    };
    disturbance.signal.as_ref().is_some_and(is_felt)
}

/// A sentence for the report.
pub(in crate::spec) fn note(disturbance: &Disturbance) -> Option<String> {
    let name = match disturbance.signal.as_ref()? {
        Signal::Sine { amplitude, period } => {
            format!(
                "a sine with the amplitude {:?} and a period of {} steps",
                amplitude.as_slice(),
                text::number(*period)
            )
        }
        Signal::Constant { amplitude } => format!("the constant {:?}", amplitude.as_slice()),
        Signal::Walk { sigma } => format!("a random walk with moves of σ = {sigma}"),
        Signal::Recorded(recording) => {
            format!("a recording of {} steps", text::count(recording.steps.rows() as u64))
        }
    };
    Some(format!("The disturbance is {name}."))
}
