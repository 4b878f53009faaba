//! A `[plant]` table: its own keys, over the variables of its file, over the catalogue's entry.

mod start_gain;

use lqrbench_core::internal::{Cost, matrix_problem, semidefinite_within_rounding, weights};
use lqrbench_core::{Matrix, Plant, PlantError, zero_order_hold};
use lqrbench_learners::internal::{Oracle, Outputs, PRIORS, ScenarioSpec, canonical, suggest};
use lqrbench_learners::{Params, Value};

use super::field::{Field, TomlTable};
use super::matrix::{self, Shape};
use super::plant_file::{PlantFile, Sizes};
use super::plant_sweep::{self, Variant};
use super::scenario::outputs::Sensor;
use super::scenario::{self, changes, disturbance, outputs};
use super::{catalogue, limits, noise};
use crate::error::{Error, Result};
use crate::model::{Family, Parameter, PlantDesign, System, Template, UNLABELLED, Values, labelled};
use crate::text;

const NAMES: [&str; 2] = ["name", "label"];
const MATRICES: [&str; 11] = ["A", "B", "Q", "R", "N", "W", "sigma", "K0", "x0", "A_prior", "B_prior"];
const OTHER_KEYS: [&str; 5] = ["noise", "file", "ignore", "continuous", "dt"];

pub(super) struct PlantTable<'a> {
    table: TomlTable<'a>,
    /// The same without its family's parameters, to read a scenario from.
    scenario_keys: TomlTable<'a>,
    pub file: PlantFile<'a>,
    template: Option<Template>,
    pub family: Option<Family>,
    /// Every family, for suggestions.
    families: &'a [Family],
    /// Without the values of its sweeps.
    label: String,
    swept: Vec<(String, Value)>,
    /// Once the plant has been read.
    scenario: Option<ScenarioSpec>,
    notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl<'a> PlantTable<'a> {
    pub fn new(Variant { table, swept }: Variant<'a>, families: &'a [Family]) -> Result<Self> {
        let name = table.read("name", Field::name)?;
        let word = name.as_deref().map(canonical).unwrap_or_default();
        let family = plant_sweep::family_of(&table, families)?;
        let table = table.only(&allowed_keys(family))?;
        let scenario_keys = scenario::keys_of(&table, family)?;
        let template = match family {
            Some(family) => Some((family.template)(&parameters(&table, family)?)),
            None => catalogue::entries().iter().find(|entry| entry.name == word).cloned(),
        };
        let mut notes =
            Vec::from_iter(template.as_ref().map(|template| format!("Source: {}.", template.source)));
        let file = PlantFile::read(&scenario_keys, &MATRICES)?;
        notes.extend(file.note.clone());
        let default_label = template.as_ref().map(|template| template.name.clone()).or(name);
        let label =
            table.read("label", Field::name)?.or(default_label).unwrap_or_else(|| UNLABELLED.to_owned());
        let mut this = Self {
            warnings: Vec::new(),
            table,
            scenario_keys,
            file,
            template,
            family,
            families,
            label,
            swept,
            scenario: None,
            notes,
        };
        let overridden: Vec<&str> = MATRICES.into_iter().filter(|key| this.own(key)).collect();
        if this.template.is_some() && !overridden.is_empty() {
            this.notes.push(format!("Overridden here: {}.", overridden.join(", ")));
        }
        Ok(this)
    }

    /// Whether the user gave this key, in the table or in its file.
    fn own(&self, key: &str) -> bool {
        self.table.get(key).is_some() || self.file.get(key).is_some()
    }

    fn matrix(&self, key: &str, shape: Shape) -> Result<Option<Matrix>> {
        if let Some(field) = self.table.get(key) {
            return matrix::read(field, key, shape).map(Some);
        }
        let from_file = self.file.get(key).map(|array| shape.fit(array));
        Ok(from_file.or_else(|| self.template.as_ref()?.get(key)))
    }

    fn required(&self, key: &str, shape: Shape) -> Result<Matrix> {
        self.matrix(key, shape)?.ok_or_else(|| self.missing(key, shape))
    }

    fn cost(&mut self, d: usize, k: usize) -> Result<Cost> {
        let n = self.matrix("N", Shape::new(Some(d), Some(k)))?;
        let mut cost = Cost {
            q: self.required("Q", Shape::square(Some(d)))?,
            r: self.required("R", Shape::square(Some(k)))?,
            n: n.filter(|n| n.as_slice() != [0.0]).unwrap_or_else(|| Matrix::zeros(d, k)),
        };
        self.notes.extend(cost.mend().into_iter().map(mended_note));
        Ok(cost)
    }

    /// The cost is on the outputs. This returns it as one on the state.
    fn cost_of_outputs(&mut self, Sensor { c, v }: Sensor, k: usize) -> Result<Cost> {
        let (p, d) = c.shape();
        let Cost { q, r, n } = self.cost(p, k)?;
        if n.norm() != 0.0 {
            return Err(self.fault("N", "cannot go with outputs, whose cost is yᵀQy + uᵀRu; remove it"));
        }
        if q.shape() != (p, p) {
            let (rows, cols) = q.shape();
            let problem = format!(
                "is {rows} × {cols}; with outputs the cost is yᵀQy + uᵀRu, so give a {p} × {p} matrix"
            );
            return Err(self.fault("Q", problem));
        }
        weights("Q", &q).map_err(|error| self.refuse(&error.into()))?;
        self.notes.push(format!(
            "Learners see only y = Cx + v, where C is {p} × {d}, and the cost is yᵀQy + uᵀRu."
        ));
        let q = q.symmetrized();
        let on_state = Cost { q: c.t().sandwich(&q), r, n: Matrix::zeros(d, k) };
        self.scenario = Some(ScenarioSpec::Outputs(Outputs { c, v, q }));
        Ok(on_state)
    }

    fn missing(&self, key: &str, shape: Shape) -> Error {
        match self.table.get("name") {
            // Beside the user's own A and B, a name is only a label. Otherwise it is likely a slip.
            Some(name) if key == "A" || !self.own("B") => {
                let fixed = catalogue::entries().iter().map(|entry| entry.name.as_str());
                let names = fixed.chain(self.families.iter().map(|family| family.name));
                let advice = suggest(name.as_text().unwrap_or(""), names);
                name.fault(format!("is not in the catalogue, and `{key}` is not given; {advice}"))
            }
            _ if matches!(key, "A" | "B") && self.table.get("file").is_some() => {
                self.table.field.at(format!(
                    "`plant.{key}` is missing, and is no variable of the plant's `file`; add it, as in \
                 `{key} = {{ file = \"…\", key = \"…\" }}`. Of an `ss` object, save `[A, B] = ssdata(sys)`"
                ))
            }
            _ if shape.scales_identity => self.table.missing(key, &format!("`{key} = 1` for the identity")),
            _ => self.table.missing(key, &format!("`{key} = [[1.0]]`, or take a plant by `name`")),
        }
    }

    /// A complaint that follows `key`, at the line that its value came from.
    fn fault(&self, key: &str, problem: impl AsRef<str>) -> Error {
        let origin = if self.own(key) { "file" } else { "name" };
        let inherited =
            !self.own(key) && self.template.as_ref().is_some_and(|template| template.get(key).is_some());
        let remark = if inherited { format!(" (this `{key}` is the catalogue's)") } else { String::new() };
        let field = self.table.get(key).or(self.table.get(origin)).unwrap_or(&self.table.field);
        field.at(format!("`plant.{key}` {}{remark}", problem.as_ref()))
    }

    fn refuse(&self, error: &PlantError) -> Error {
        match error {
            PlantError::Matrix(error) => self.fault(error.name(), matrix_problem(error)),
            _ => self.table.field.at(format!("`plant` has no optimal gain: {error}")),
        }
    }

    /// The validated plant, which needs no K0. For a family, it is the template.
    pub fn oracle(&mut self) -> Result<Oracle> {
        let plant = self.gaussian_plant()?;
        let plant = self.with_law(plant)?;
        let scenario =
            self.scenario.as_ref().map(|scenario| scenario.solve(&plant, limits::HORIZON)).transpose();
        Ok(Oracle::under(
            plant,
            scenario.map_err(|problem| self.table.field.at(format!("`plant`: {problem}")))?,
        ))
    }

    fn with_law(&mut self, plant: Plant) -> Result<Plant> {
        let Some(law) = self.table.read("noise", |field| noise::read(field, plant.states()))? else {
            return Ok(plant);
        };
        if !law.is_gaussian() && matches!(self.scenario, Some(ScenarioSpec::Outputs(_))) {
            return Err(self.fault(
                "noise",
                "cannot go with outputs, since LQG is best only for Gaussian noise; remove it",
            ));
        }
        self.notes.extend(noise::note(&law));
        self.warnings.extend(noise::warning(&law));
        plant.with_law(law).map_err(|error| self.refuse(&error))
    }

    fn gaussian_plant(&mut self) -> Result<Plant> {
        let a = self.required("A", Shape::square(None))?;
        let d = a.rows();
        let b = self.required("B", Shape::new(Some(d), None))?;
        let k = b.cols();
        let sensor = outputs::read(&self.scenario_keys, self.file.get("V"), d)?;
        let dt = self.time_step()?;
        // Matrices of the wrong shape are left for the plant to refuse.
        let shapes_agree = a.cols() == d && b.rows() == d;
        if shapes_agree {
            let sizes = Sizes { a: &a, inputs: k, has_outputs: sensor.is_some() };
            self.file.leftovers.check(&self.scenario_keys, &sizes)?;
        }
        let Cost { q, r, n } = match sensor {
            Some(sensor) => self.cost_of_outputs(sensor, k)?,
            None => self.cost(d, k)?,
        };
        let [a, b] = if shapes_agree { self.dynamics([a, b], dt)? } else { [a, b] };
        if let Some(disturbance) = disturbance::read(&self.scenario_keys, d, k, dt)? {
            self.notes.extend(disturbance::note(&disturbance));
            self.scenario = Some(ScenarioSpec::Disturbance(disturbance));
        }
        let start = self.start(d)?;
        let w = self.noise(d)?;
        let plant = Plant::with_cross_term(a, b, q, r, n)
            .and_then(|plant| plant.with_noise(w)?.with_start(start))
            .map_err(|error| self.refuse(&error))?;
        if let Some(ScenarioSpec::Outputs(outputs)) = &self.scenario {
            outputs.check(&plant).map_err(|problem| self.table.field.at(format!("`plant`: {problem}")))?;
        }
        if !plant.curvature().is_definite() {
            self.warnings.push(
                "R + BᵀPB is singular, so the optimal gain is not unique, and K⋆ is one of many. Give each input a \
                 cost in R, or remove an input that repeats others."
                    .to_owned(),
            );
        }
        Ok(plant)
    }

    /// A and B for one step, from those that are `given`. This also reads how they change.
    fn dynamics(&mut self, given: [Matrix; 2], dt: Option<f64>) -> Result<[Matrix; 2]> {
        let discretised = |[a, b]: &[Matrix; 2]| match dt {
            Some(dt) => zero_order_hold(a, b, dt)
                .ok_or_else(|| self.fault("dt", "is so long that exp(A·dt) overflows; shorten it")),
            None => Ok((a.clone(), b.clone())),
        };
        let first = discretised(&given)?;
        let changes =
            changes::read(&self.scenario_keys, given, |pair| discretised(pair).map(|(a, b)| a.beside(&b)))?;
        self.notes.extend(dt.map(|dt| format!("A and B are discretised by zero-order hold with dt = {dt}.")));
        if let Some(changes) = changes {
            self.notes.push(changes::note(&changes));
            self.scenario = Some(ScenarioSpec::Changes(changes));
        }
        Ok(first.into())
    }

    /// x0, as a column.
    fn start(&self, d: usize) -> Result<Matrix> {
        let start = self.matrix("x0", Shape::new(Some(d), Some(1)))?.unwrap_or_else(|| Matrix::zeros(d, 1));
        if start.norm() > limits::SCALE {
            return Err(
                self.fault("x0", format!("is beyond the limit of {:e}; rescale the states", limits::SCALE))
            );
        }
        Ok(if start.rows() == 1 { start.t() } else { start })
    }

    fn time_step(&self) -> Result<Option<f64>> {
        match (self.table.read("continuous", Field::flag)?, self.table.get("dt")) {
            (Some(true) | None, Some(dt)) if !(self.own("A") && self.own("B")) => Err(dt.fault(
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
    fn noise(&mut self, d: usize) -> Result<Matrix> {
        let nearness = |key: &str| (self.table.get(key).is_some(), self.own(key));
        if self.own("W") && nearness("W") == nearness("sigma") {
            return Err(self.fault("sigma", "and `W` both set the noise; remove one"));
        }
        if nearness("W") > nearness("sigma") {
            let mut w = self.required("W", Shape::square(Some(d)))?;
            if let Some(mended) = semidefinite_within_rounding(&w) {
                self.notes.push(mended_note("W"));
                w = mended;
            }
            self.check_noise_size("W", w.norm().sqrt(), d)?;
            return Ok(w);
        }
        let sigma =
            self.matrix("sigma", Shape::new(Some(1), Some(1)))?.unwrap_or_else(|| Matrix::identity(1));
        let &[sigma] = sigma.as_slice() else {
            return Err(self.fault("sigma", "is not a single number; give a covariance as `W`"));
        };
        self.check_noise_size("sigma", sigma, d)?;
        Ok(sigma.powi(2) * Matrix::identity(d))
    }

    fn check_noise_size(&self, key: &str, size: f64, d: usize) -> Result<()> {
        let (least, most) = (limits::SCALE.recip(), limits::SCALE);
        let is_disturbed = matches!(&self.scenario, Some(ScenarioSpec::Disturbance(given)) if disturbance::moves_the_plant(given, d));
        if (least..=most).contains(&size) || (size == 0.0 && is_disturbed) {
            return Ok(());
        }
        let size = text::number(size);
        Err(self.fault(
            key,
            format!("gives noise of size {size}; give a positive size from {least:.0e} to {most:e}"),
        ))
    }

    /// [A₀ B₀]. With outputs there is none, and zeros of their size stand in.
    fn prior(&self, plant: &Plant) -> Result<Matrix> {
        let (d, k) = (plant.states(), plant.inputs());
        if let Some(ScenarioSpec::Outputs(Outputs { c, .. })) = &self.scenario {
            return match PRIORS.into_iter().find(|key| self.own(key)) {
                Some(key) => {
                    Err(self.fault(key, "is of no use to a learner that sees only outputs; remove it"))
                }
                None => Ok(Matrix::zeros(c.rows(), c.rows() + k)),
            };
        }
        let part = |key, cols| match self.matrix(key, Shape::new(Some(d), Some(cols)))? {
            Some(prior) if prior.shape() != (d, cols) => Err(self
                .fault(key, format!("is {} × {}; give a {d} × {cols} matrix", prior.rows(), prior.cols()))),
            prior => Ok(prior.unwrap_or_else(|| Matrix::zeros(d, cols))),
        };
        Ok(part("A_prior", d)?.beside(&part("B_prior", k)?))
    }

    /// The plant with its K0 and its prior.
    pub fn design(mut self) -> Result<PlantDesign> {
        let plant = self.gaussian_plant()?;
        let w = plant.w().clone();
        let plant = self.with_law(plant)?;
        let k0 = self.start_gain(&plant)?;
        if let (Some(ScenarioSpec::Changes(changes)), Some(k0)) = (&self.scenario, &k0) {
            self.warnings.extend(changes::warning(changes, plant.theta(), k0));
        }
        let prior = self.prior(&plant)?;
        let system = System {
            a: plant.a().clone(),
            b: plant.b().clone(),
            q: plant.q().clone(),
            r: plant.r().clone(),
            n: plant.n().cloned(),
            w,
            noise: plant.law().clone(),
            x0: plant.start().clone(),
            lacks_k0: k0.is_none(),
            k0: k0.unwrap_or_else(|| Matrix::zeros(plant.inputs(), prior.rows())),
            prior,
            scenario: self.scenario,
        };
        let family = self.family.map(|family| family.name.to_owned());
        let kin = plant_sweep::kin(&self.table, &self.label, self.family);
        let label = labelled(&self.label, self.swept.iter().map(|(key, value)| (key, value)));
        Ok(PlantDesign {
            kin: Some(kin),
            regime: None,
            swept_priming: None,
            label,
            notes: self.notes,
            warnings: self.warnings,
            family,
            system,
        })
    }
}

fn mended_note(weight: &str) -> String {
    format!("{weight} was semidefinite only to the rounding of its entries, and was made so.")
}

pub(super) fn allowed_keys(family: Option<Family>) -> Vec<&'static str> {
    let mut keys = match family.and_then(|family| family.overridable) {
        Some(few) => [&NAMES, few].concat(),
        None => [&MATRICES[..], &NAMES, &OTHER_KEYS, &scenario::KEYS].concat(),
    };
    keys.extend(family.into_iter().flat_map(|family| family.parameters).map(|parameter| parameter.key));
    keys
}

/// Those of a family's parameters that the table gives.
fn parameters(table: &TomlTable<'_>, family: Family) -> Result<Params> {
    let mut given = Params::new();
    for Parameter { key, values, required } in family.parameters {
        let field = match (table.get(key), required) {
            (Some(field), _) => field,
            (None, Some(example)) => return Err(table.missing(key, &format!("`{key} = {example}`"))),
            (None, None) => continue,
        };
        let value = match values {
            Values::Whole(range) => Value::Count(field.count(*range.start(), *range.end())?),
            Values::Real(range) => {
                let wanted = format!("a number from {} to {}", range.start(), range.end());
                Value::Number(field.number(&wanted, |x| range.contains(&x))?)
            }
        };
        given.insert((*key).to_owned(), value);
    }
    Ok(given)
}
