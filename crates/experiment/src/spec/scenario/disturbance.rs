//! The keys `disturbance` and `memory`.

use lqrbench_core::Matrix;
use lqrbench_learners::Briefing;
use lqrbench_learners::internal::{Disturbance, Signal};

use crate::error::Result;
use crate::input::{InputError, MAX_ENTRIES, Options, Series, Tick};
use crate::model::recording_of;
use crate::spec::field::{Field, TomlTable};
use crate::spec::limits;
use crate::spec::matrix::{self, Shape};
use crate::text;

/// The units that `dt` may be in, in seconds.
const UNITS_OF_DT: [f64; 4] = [1.0, 60.0, 3600.0, 86_400.0];
/// The further factors between `dt` and a clock that names no unit.
const FACTORS_OF_THOUSAND: [f64; 3] = [1e3, 1e6, 1e9];
/// A clock's tick may be off `dt` by this share.
const TICK_TOLERANCE: f64 = 0.02;

/// For a plant with d states and k inputs, and the time step `dt` if that is known. `None` without either key.
pub(in crate::spec) fn read(
    table: &TomlTable<'_>,
    d: usize,
    k: usize,
    dt: Option<f64>,
) -> Result<Option<Disturbance>> {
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
    Ok(Some(Disturbance { signal: table.read("disturbance", |field| signal(field, d, dt))?, memory }))
}

fn signal(field: &Field<'_>, d: usize, dt: Option<f64>) -> Result<Signal> {
    if field.list().is_some() || field.as_text().is_some_and(|text| text.contains('\n')) {
        return recorded(field, d, dt);
    }
    if !field.is_table() {
        return Err(field.expected(
            "a table, such as `{ kind = \"sine\", amplitude = 1, period = 17 }` or `{ file = \"wind.csv\" }`",
        ));
    }
    let table = field.table()?;
    if table.get("file").is_some() {
        return recorded(field, d, dt);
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

fn recorded(field: &Field<'_>, d: usize, dt: Option<f64>) -> Result<Signal> {
    let read = || {
        let Series { steps, tick } = series(field, d)?;
        if let (Some(tick), Some(dt)) = (tick, dt) {
            check_tick(field, tick, dt)?;
        }
        let steps = Shape::new(None, Some(d)).fit(&steps);
        if steps.norm() > limits::SCALE { Err(too_large(field)) } else { Ok(recording_of(steps)) }
    };
    field.recording(d, read).map(Signal::Recorded)
}

/// From an array, from delimited text under a header, which is how Python passes a data frame, or from a file.
fn series(field: &Field<'_>, d: usize) -> Result<Series> {
    let inline = if let Some(items) = field.list() {
        Series::of_array(&matrix::from_list(field, &items, MAX_ENTRIES)?, d)
    } else if let Some(text) = field.as_text() {
        Series::of_bytes(text.as_bytes(), &Options { header: Some(true), ..Options::default() }, d)
    } else {
        let (path, options) = matrix::file_and_options(field)?;
        return Series::read(&path, &options, d).map_err(|error| matrix::unreadable(field, &path, &error));
    };
    inline.map_err(|error| match error {
        // Only a file takes the option that this error advises.
        InputError::MayBeClock { column, .. } => field.fault(format!(
            "has {column}, which looks like a clock; give a channel for each of the {d} states beside it, or if it is \
             one, give a plain array"
        )),
        error => field.fault(format!("cannot be read: {error}")),
    })
}

/// Refuses a recording that was sampled at another rate than the plant is, in any usual unit of time.
fn check_tick(field: &Field<'_>, tick: Tick, dt: f64) -> Result<()> {
    let (step, unit, further_factors): (f64, &str, &[f64]) = match tick {
        Tick::Seconds(step) => (step, " s", &[]),
        Tick::InUnknownUnits(step) => (step, "", &FACTORS_OF_THOUSAND),
    };
    let agrees = |factor: &f64| (step / dt / factor - 1.0).abs() <= TICK_TOLERANCE;
    if UNITS_OF_DT.iter().chain(further_factors).any(agrees) {
        return Ok(());
    }
    let step = text::significant(step, 4);
    Err(field.fault(format!(
        "has a row every {step}{unit}, and each row is played as one step of `dt` = {dt}; resample the recording, or change `dt`"
    )))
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
