//! Variables that are not taken from a file, and look like a part of the model.
//!
//! Each has other meanings too: `S` is also a Riccati solution, and `E` its poles. So none is guessed at, and the plant is
//! refused until a key takes the variable or `ignore` names it.

use itertools::Itertools;
use lqrbench_core::Matrix;

use super::{how_to_ignore, is_in_lower_case, reference};
use crate::error::Result;
use crate::input::{self, Array, Expect, MAX_FILE_BYTES, Taken, Variables};
use crate::spec::field::{Field, TomlTable};
use crate::spec::matrix;

/// What a variable may be.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    CrossTerm,
    MassMatrix,
    /// Either of those two.
    MassOrCrossTerm,
    NoiseInput,
    Disturbance,
    TimeStep,
    TimeBase,
    /// The discrete-time form of the matrix of this name.
    Discretised(&'static str),
    Sensor,
    SensorNoise,
    Feedthrough,
}

impl Role {
    /// In lower case, the single letters are mostly a size, an error and Laplace's variable.
    fn of(name: &str, is_in_lower_case: bool) -> Option<Self> {
        let spelling = match name {
            "c" | "d" | "e" | "n" if is_in_lower_case => name.to_uppercase(),
            _ if name.len() == 1 => name.to_owned(),
            _ => name.to_lowercase(),
        };
        Some(match spelling.as_str() {
            "N" | "S" => Self::CrossTerm,
            "E" => Self::MassMatrix,
            "M" => Self::MassOrCrossTerm,
            "G" => Self::NoiseInput,
            "disturbance" => Self::Disturbance,
            "ts" | "dt" => Self::TimeStep,
            "continuous" => Self::TimeBase,
            "ad" => Self::Discretised("A"),
            "bd" => Self::Discretised("B"),
            "C" => Self::Sensor,
            "V" => Self::SensorNoise,
            "D" => Self::Feedthrough,
            _ => return None,
        })
    }

    /// Whether it changes what the A of its file means.
    fn qualifies_dynamics(self) -> bool {
        matches!(self, Self::MassMatrix | Self::MassOrCrossTerm | Self::TimeStep | Self::TimeBase)
    }
}

struct Leftover<'a> {
    /// The key that names its file.
    field: Field<'a>,
    name: String,
    role: Role,
    /// How a key would take it.
    reference: String,
    /// `None` unless it is a real matrix.
    array: Option<Array>,
}

/// What the rest of the plant says of the shapes that its parts can have.
pub(in crate::spec) struct Sizes<'m> {
    /// As it was given, before any discretisation.
    pub a: &'m Matrix,
    pub inputs: usize,
    pub has_outputs: bool,
}

#[derive(Default)]
pub(in crate::spec) struct Leftovers<'a>(Vec<Leftover<'a>>);

impl<'a> Leftovers<'a> {
    /// Adds those of the plant's `file`. `has_dynamics` is whether A was taken from it.
    pub(super) fn add_of_plant_file(
        &mut self,
        file: &Field<'a>,
        variables: &mut Variables<'_>,
        has_dynamics: bool,
        ignored: &[&str],
    ) -> Result<()> {
        let matters = |role: Role| has_dynamics || !role.qualifies_dynamics();
        self.add(file, variables, ignored, matters)
    }

    /// Adds those that stand beside the matrix `key`, which `field` takes from a file, and belong with that matrix.
    pub(super) fn add_beside(&mut self, field: &Field<'a>, key: &str, ignored: &[&str]) -> Result<()> {
        let (path, options) = matrix::file_and_options(field)?;
        // Whoever reads the matrix itself reports a faulty file.
        let Ok(bytes) = input::read_bytes(&path, MAX_FILE_BYTES) else { return Ok(()) };
        let matters = |role: Role| match key {
            "A" => role.qualifies_dynamics(),
            "Q" => role == Role::CrossTerm,
            _ => matches!(role, Role::SensorNoise | Role::Feedthrough),
        };
        let table = field.table()?;
        let own_name = options.key.as_deref().and_then(|key| key.rsplit('.').next());
        let aside = Vec::from_iter(ignored.iter().copied().chain(own_name));
        for mut variables in input::variables_beside(&bytes, options.key.as_deref()) {
            // A file's only variable is the matrix itself, whatever its name.
            if variables.names().len() > 1 {
                self.add(table.require("file", "")?, &mut variables, &aside, matters)?;
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        file: &Field<'a>,
        variables: &mut Variables<'_>,
        ignored: &[&str],
        matters: impl Fn(Role) -> bool,
    ) -> Result<()> {
        let names = variables.names().to_vec();
        for name in names.iter().filter(|name| !ignored.contains(&name.as_str())) {
            let Some(role) = Role::of(name, is_in_lower_case(&names)) else { continue };
            if matters(role) && self.0.iter().all(|known| known.name != *name) {
                self.0.push(Leftover {
                    field: file.clone(),
                    name: name.clone(),
                    role,
                    reference: reference(file.text()?, &variables.key(name)),
                    array: variables.read(name, Expect::default()).ok(),
                });
            }
        }
        Ok(())
    }

    /// Drops those that were taken after all.
    pub(super) fn forget(&mut self, taken: &[Taken]) {
        self.0.retain(|leftover| taken.iter().all(|taken| taken.variable != leftover.name));
    }

    /// Refuses the plant if any of them would make it another one.
    pub fn check(&self, table: &TomlTable<'_>, sizes: &Sizes<'_>) -> Result<()> {
        let has_sensor = self.0.iter().any(|leftover| leftover.role == Role::Sensor);
        let mut doubts = Vec::new();
        for leftover in &self.0 {
            doubts.extend(leftover.advice(table, sizes, has_sensor).map(|advice| (leftover, advice)));
        }
        let Some((first, _)) = doubts.first() else { return Ok(()) };
        let names = Vec::from_iter(doubts.iter().map(|(leftover, _)| leftover.name.as_str()));
        Err(first.field.fault(format!(
            "has what may be a part of the plant, and is not taken. {} For anything else, {}",
            doubts.iter().map(|(Leftover { name, .. }, advice)| format!("If `{name}` {advice}.")).join(" "),
            how_to_ignore(table, &names)
        )))
    }
}

impl Leftover<'_> {
    /// What it may be and how to take that, in words that follow "If it". `None` if it is settled, or changes nothing.
    /// `has_sensor` is whether the file has a C.
    fn advice(&self, table: &TomlTable<'_>, sizes: &Sizes<'_>, has_sensor: bool) -> Option<String> {
        let lacks = |key: &str| table.get(key).is_none();
        let Self { name, reference, .. } = self;
        let states = sizes.a.rows();
        match self.role {
            Role::TimeBase if lacks("continuous") => {
                return Some(
                    "gives the time base, add `continuous = false`, or `continuous = true` and `dt`"
                        .to_owned(),
                );
            }
            Role::Disturbance if lacks("disturbance") && !sizes.has_outputs && lacks("change") => {
                return Some(format!("is a recording, add `disturbance = {reference}`"));
            }
            _ => {}
        }

        let array = self.array.as_ref()?;
        let is_zero = array.values.iter().all(|value| *value == 0.0);
        match self.role {
            Role::CrossTerm => self.as_cross_term(table, sizes),
            Role::MassMatrix | Role::MassOrCrossTerm
                if (array.rows, array.cols) == (states, states) && !is_identity(array) =>
            {
                let mass = format!("is a mass matrix, save {name}⁻¹A as A and {name}⁻¹B as B, without it");
                let other = self.as_cross_term(table, sizes).filter(|_| self.role == Role::MassOrCrossTerm);
                Some(other.map_or(mass.clone(), |other| format!("{mass}, and if it {other}")))
            }
            Role::MassOrCrossTerm if array.values.len() > 1 => self.as_cross_term(table, sizes),
            Role::MassMatrix | Role::NoiseInput
                if has_rows(array, states) && !is_identity(array) && lacks("W") =>
            {
                Some(format!("carries the noise into the state, give the key `W` the covariance that results, {name}W{name}ᵀ"))
            }
            Role::TimeStep if lacks("continuous") => match array.values[..] {
                [0.0] => Some("is 0 for continuous time, add `continuous = true`, and `dt` for the sampling time".to_owned()),
                [dt] if dt > 0.0 && !is_plainly_discrete(sizes.a) => Some(format!(
                    "is to sample a continuous A and B, add `continuous = true` and `dt = {dt:?}`, and if they are sampled \
                     already, `continuous = false`"
                )),
                _ => None,
            },
            Role::Discretised(key) if lacks(key) && lacks("continuous") => {
                Some(format!("is the discrete-time {key}, add `{key} = {reference}`"))
            }
            Role::Sensor if lacks("C") && sizes.has_outputs && !is_identity(array) => {
                Some(format!("gives the outputs that `V` is the noise of, add `C = {reference}`"))
            }
            // Beside a C that is not asked for, it is left alone as that is.
            Role::SensorNoise if lacks("V") && !is_zero && (!lacks("C") || !has_sensor) => {
                let fits = !lacks("C") || array.values.len() == 1 || (array.rows, array.cols) == (states, states);
                fits.then(|| format!("is the covariance of the measurement noise, add `V = {reference}`"))
            }
            Role::Feedthrough if !lacks("C") && !is_zero => Some(
                "is a feedthrough, y = Cx + Du, then the plant cannot have it, since u is chosen after y is seen; make \
                 the last input a state, so that y depends on the state alone"
                    .to_owned(),
            ),
            _ => None,
        }
    }

    fn as_cross_term(&self, table: &TomlTable<'_>, sizes: &Sizes<'_>) -> Option<String> {
        let array = self.array.as_ref()?;
        let (d, k) = (sizes.a.rows(), sizes.inputs);
        if table.get("N").is_some() || array.values.iter().all(|value| *value == 0.0) {
            return None;
        }
        let fits = array.values.len() == d * k && has_rows(array, d);
        // A lone whole number is a count, such as a horizon.
        let nearly_fits =
            (array.rows, array.cols) == (k, d) || matches!(array.values[..], [x] if x.fract() != 0.0);
        let step = match (fits, nearly_fits) {
            (false, false) => return None,
            _ if sizes.has_outputs => "then the plant cannot have outputs".to_owned(),
            (true, _) => format!("add `N = {}`", self.reference),
            (false, true) => format!("give it as the key `N`, with the shape {d} × {k}"),
        };
        Some(format!("is the cost's cross term, in 2xᵀNu, {step}"))
    }
}

/// A flat list may stand for a column.
fn has_rows(array: &Array, rows: usize) -> bool {
    array.rows == rows || (array.flat && array.values.len() == rows)
}

fn is_identity(&Array { rows, cols, ref values, .. }: &Array) -> bool {
    rows == cols && values.iter().enumerate().all(|(at, &value)| value == f64::from(at / cols == at % cols))
}

/// Whether every pole is nearer to 1 than the origin is, by more than rounding. In continuous time, each mode of such a plant would grow. That is
/// not unheard of with one state, so that one must be stable as well.
fn is_plainly_discrete(a: &Matrix) -> bool {
    a.clone().plus_diagonal(-1.0).spectral_radius() < 1.0 - 1e-6 && (a.rows() > 1 || a[(0, 0)] < 1.0)
}
