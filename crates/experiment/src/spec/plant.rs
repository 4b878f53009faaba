//! A `[plant]` table: its own keys, over the variables of its file, over the catalogue's entry.

use lqrbench_core::{Matrix, Plant, PlantError, Riccati, zero_order_hold};
use lqrbench_learners::internal::{canonical, suggest};

use super::catalogue::{self, Entry, LOWER_BOUND, RANDOM};
use super::field::{Field, Table};
use super::limits;
use super::matrix::{self, Shape};
use crate::error::{Error, Result};
use crate::input::{self, Array, MAX_DIMENSION};
use crate::model::{PlantDesign, System};
use crate::text;

const MATRICES: [&str; 10] = ["A", "B", "Q", "R", "W", "sigma", "K0", "x0", "A_prior", "B_prior"];
const OTHER_KEYS: [&str; 5] = ["name", "label", "file", "continuous", "dt"];
const RANDOM_KEYS: [&str; 4] = ["states", "inputs", "seed", "radius"];

pub(crate) struct PlantTable<'a> {
    table: Table<'a>,
    from_file: Vec<(String, Array)>,
    entry: Option<Entry>,
    label: String,
    notes: Vec<String>,
}

impl<'a> PlantTable<'a> {
    pub fn new(field: &Field<'a>) -> Result<Self> {
        let table = field.table()?;
        let name = table.read("name", Field::name)?;
        let word = name.as_deref().map(canonical).unwrap_or_default();
        let table = match word.as_str() {
            LOWER_BOUND => table.only(&["name", "label", "sigma"])?,
            RANDOM => table.only(&[&MATRICES[..], &OTHER_KEYS, &RANDOM_KEYS].concat())?,
            _ => table.only(&[&MATRICES[..], &OTHER_KEYS].concat())?,
        };
        let entry = if word == RANDOM { Some(random(&table)?) } else { catalogue::find(&word) };
        let mut notes: Vec<String> = entry.iter().map(|entry| format!("Source: {}.", entry.source)).collect();
        let mut from_file = Vec::new();
        if let Some(file) = table.get("file") {
            let (path, wanted) =
                (matrix::path(file)?, MATRICES.into_iter().filter(|key| table.get(key).is_none()));
            from_file = input::read_named(&path, &wanted.collect::<Vec<_>>())
                .map_err(|error| file.fault(format!("cannot be read from {}: {error}", path.display())))?;
            let taken: Vec<&str> = from_file.iter().map(|(name, _)| name.as_str()).collect();
            notes.push(format!("Taken from {}: {}.", file.name()?, taken.join(", ")));
        }
        let default_label = entry.as_ref().map(|entry| entry.name.clone()).or(name);
        let label = table.read("label", Field::name)?.or(default_label).unwrap_or_else(|| "plant".to_owned());
        let mut this = Self { table, from_file, entry, label, notes };
        let overridden: Vec<&str> = MATRICES.into_iter().filter(|key| this.own(key)).collect();
        if this.entry.is_some() && !overridden.is_empty() {
            this.notes.push(format!("Overridden here: {}.", overridden.join(", ")));
        }
        Ok(this)
    }

    /// Whether the user gave this key, in the table or in its file.
    fn own(&self, key: &str) -> bool {
        self.table.get(key).is_some() || self.from_file.iter().any(|(name, _)| name == key)
    }

    fn matrix(&self, key: &str, shape: Shape) -> Result<Option<Matrix>> {
        if let Some(field) = self.table.get(key) {
            return matrix::read(field, key, shape).map(Some);
        }
        let from_file =
            self.from_file.iter().find(|(name, _)| name == key).map(|(_, array)| shape.fit(array));
        Ok(from_file.or_else(|| self.entry.as_ref()?.get(key)))
    }

    fn required(&self, key: &str, shape: Shape) -> Result<Matrix> {
        self.matrix(key, shape)?.ok_or_else(|| {
            match self.table.get("name").filter(|_| key == "A" || !self.own("B")) {
                Some(name) => {
                    let names = catalogue::entries().iter().map(|entry| entry.name.as_str()).chain([RANDOM]);
                    let advice = suggest(name.as_text().unwrap_or(""), names);
                    name.fault(format!("is not in the catalogue, and `{key}` is not given; {advice}"))
                }
                None if shape.scales_identity => {
                    self.table.missing(key, &format!("`{key} = 1` for the identity"))
                }
                None => self.table.missing(key, &format!("`{key} = [[1.0]]`, or take a plant by `name`")),
            }
        })
    }

    /// A complaint at the line that `key` came from.
    fn at(&self, key: &str, problem: String) -> Error {
        let origin = if self.own(key) { "file" } else { "name" };
        let inherited = !self.own(key) && self.entry.as_ref().is_some_and(|entry| entry.get(key).is_some());
        let problem =
            if inherited { format!("{problem} (this `{key}` is the catalogue's)") } else { problem };
        let field = self.table.get(key).or(self.table.get(origin)).unwrap_or(&self.table.field);
        field.at(problem.replacen(&format!("`{key}`"), &format!("`plant.{key}`"), 1))
    }

    fn refuse(&self, error: &PlantError) -> Error {
        match error {
            PlantError::Matrix(error) => self.at(error.name(), error.to_string()),
            _ => self.table.field.at(format!("`plant` has no optimal gain: {error}")),
        }
    }

    /// The validated plant, which needs no K0. For the construction, b is 1.
    pub fn plant(&mut self) -> Result<Plant> {
        let mut a = self.required("A", Shape::square(None))?;
        let d = a.rows();
        let mut b = self.required("B", Shape::new(Some(d), None))?;
        let (q, r) =
            (self.required("Q", Shape::square(Some(d)))?, self.required("R", Shape::square(Some(b.cols())))?);
        if let Some(dt) = self.time_step()?.filter(|_| a.cols() == d && b.rows() == d) {
            let overflow =
                || self.at("dt", "`dt` is so long that exp(A·dt) overflows; shorten it".to_owned());
            (a, b) = zero_order_hold(&a, &b, dt).ok_or_else(overflow)?;
            self.notes.push(format!("A and B are discretised by zero-order hold with dt = {dt}."));
        }
        let start = self.matrix("x0", Shape::new(Some(d), Some(1)))?.unwrap_or_else(|| Matrix::zeros(d, 1));
        if start.norm() > limits::SCALE {
            return Err(
                self.at("x0", format!("`x0` is beyond the limit of {:e}; rescale the states", limits::SCALE))
            );
        }
        let (w, start) = (self.noise(d)?, if start.rows() == 1 { start.t() } else { start });
        Plant::new(a, b, q, r)
            .and_then(|plant| plant.with_noise(w)?.with_start(start))
            .map_err(|error| self.refuse(&error))
    }

    fn time_step(&self) -> Result<Option<f64>> {
        match (self.table.read("continuous", Field::flag)?, self.table.get("dt")) {
            (Some(true), Some(dt)) if !(self.own("A") && self.own("B")) => Err(dt.fault(
                "needs your own A and B, as the catalogue's are already discrete; give both, or remove it",
            )),
            (Some(true), Some(dt)) => {
                dt.number("a positive time step", |dt| dt > 0.0 && dt.is_finite()).map(Some)
            }
            (Some(true), None) => Err(self.table.missing("dt", "`dt = 0.01`, since `continuous = true`")),
            (None, Some(dt)) => {
                Err(dt.fault("is only for a continuous-time plant; add `continuous = true`, or remove it"))
            }
            _ => Ok(None),
        }
    }

    /// W, from whichever of `W` and `sigma` is given nearest to the table.
    fn noise(&self, d: usize) -> Result<Matrix> {
        let nearness = |key: &str| (self.table.get(key).is_some(), self.own(key));
        if self.own("W") && nearness("W") == nearness("sigma") {
            return Err(self.at("sigma", "`sigma` and `W` both set the noise; remove one".to_owned()));
        }
        let (key, w, sigma) = if nearness("W") > nearness("sigma") {
            let w = self.required("W", Shape::square(Some(d)))?;
            ("W", w.clone(), w.norm().sqrt())
        } else {
            let sigma =
                self.matrix("sigma", Shape::new(Some(1), Some(1)))?.unwrap_or_else(|| Matrix::identity(1));
            if sigma.shape() != (1, 1) {
                return Err(
                    self.at("sigma", "`sigma` is not a single number; give a covariance as `W`".to_owned())
                );
            }
            ("sigma", sigma[(0, 0)].powi(2) * Matrix::identity(d), sigma[(0, 0)])
        };
        if !(limits::SCALE.recip()..=limits::SCALE).contains(&sigma) {
            let range = format!("{:.0e} to {:e}", limits::SCALE.recip(), limits::SCALE);
            return Err(self.at(
                key,
                format!(
                    "`{key}` gives noise of size {}; give a positive size from {range}",
                    text::number(sigma)
                ),
            ));
        }
        Ok(w)
    }

    pub fn is_construction(&self) -> bool {
        self.entry.as_ref().is_some_and(|entry| entry.name == LOWER_BOUND)
    }

    /// The plant with its K0 and its prior.
    pub fn design(mut self) -> Result<PlantDesign> {
        let plant = self.plant()?;
        let (d, k) = (plant.states(), plant.inputs());
        let k0 = match self.matrix("K0", Shape::new(Some(k), Some(d)))? {
            Some(k0) => self.checked_gain(&plant, k0)?,
            None => self.default_gain(&plant),
        };
        let prior = |key, cols| match self.matrix(key, Shape::new(Some(d), Some(cols)))? {
            Some(prior) if prior.shape() != (d, cols) => Err(self.at(
                key,
                format!("`{key}` is {} × {}; give a {d} × {cols} matrix", prior.rows(), prior.cols()),
            )),
            prior => Ok(prior.unwrap_or_else(|| Matrix::zeros(d, cols))),
        };
        let system = System {
            prior: prior("A_prior", d)?.beside(&prior("B_prior", k)?),
            a: plant.a().clone(),
            b: plant.b().clone(),
            q: plant.q().clone(),
            r: plant.r().clone(),
            w: plant.w().clone(),
            x0: plant.start().clone(),
            k0,
            construction: self.is_construction(),
        };
        Ok(PlantDesign { label: self.label, notes: self.notes, system })
    }

    fn checked_gain(&self, plant: &Plant, k0: Matrix) -> Result<Matrix> {
        let problem = match plant.cost(&k0) {
            Ok(_) => return Ok(k0),
            Err(PlantError::Unstable(unstable)) if plant.cost(&-k0.clone()).is_ok() => {
                format!(
                    "`K0` does not stabilize the plant ({unstable}), but −K0 does; flip its sign, as here u = Kx"
                )
            }
            Err(PlantError::Unstable(unstable)) => {
                format!(
                    "`K0` does not stabilize the plant: {unstable}; give a gain for u = Kx, or leave `K0` out"
                )
            }
            Err(other) => other.to_string().replace("`K`", "`K0`"),
        };
        Err(self.at("K0", problem))
    }

    fn default_gain(&mut self, plant: &Plant) -> Matrix {
        let zero = Matrix::zeros(plant.inputs(), plant.states());
        let detuned =
            || Riccati::new(plant.a(), plant.b(), plant.q(), &(10.0 * plant.curvature())).solve().ok();
        let (gain, reason) = if plant.cost(&zero).is_ok() {
            (zero, "A is stable, so it is zero")
        } else if let Some(solution) = detuned() {
            (
                solution.k,
                "A is not stable, so it is a detuned LQR gain of the true plant, with 10(R + BᵀPB) for R",
            )
        } else {
            (plant.optimal_gain().clone(), "no detuned gain could be found, so it is K⋆")
        };
        self.notes.push(format!("K0 was not given: {reason}."));
        gain
    }
}

fn random(table: &Table<'_>) -> Result<Entry> {
    let size = |field: &Field<'_>| Ok(field.count(1, MAX_DIMENSION as u64)? as usize);
    let states = size(table.require("states", "`states = 5`")?)?;
    let radius = table
        .read("radius", |radius| radius.number("a number from 0 to 10", |x| (0.0..=10.0).contains(&x)))?;
    let seed = table.read("seed", |seed| seed.count(0, u64::MAX))?;
    Ok(catalogue::random(
        states,
        table.read("inputs", size)?.unwrap_or(states),
        seed.unwrap_or(0),
        radius.unwrap_or(0.9),
    ))
}
