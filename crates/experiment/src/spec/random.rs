//! The family `random`: a Gaussian A scaled to a spectral radius, and a Gaussian B whose columns have an
//! expected length of 1.

use lqrbench_core::{Purpose, Seed};
use lqrbench_learners::{Params, Value};

use crate::input::MAX_DIMENSION;
use crate::model::{Family, Parameter, Template, Values};

const SIZES: Values = Values::Whole(1..=MAX_DIMENSION as u64);

pub(super) const FAMILY: Family = Family {
    name: "random",
    summary: "A seeded Gaussian family, with the keys states, inputs, seed and radius",
    parameters: &[
        Parameter { key: "states", values: SIZES, required: Some("5") },
        Parameter { key: "inputs", values: SIZES, required: None },
        Parameter { key: "seed", values: Values::Whole(0..=u64::MAX), required: None },
        Parameter { key: "radius", values: Values::Real(0.0..=10.0), required: None },
    ],
    template,
    overridable: None,
    members: None,
    secret: None,
    root_slope: |_, _| None,
};

fn template(given: &Params) -> Template {
    let count = |key: &str| given.get(key).and_then(Value::as_count);
    let states = count("states").unwrap_or(1) as usize;
    let inputs = count("inputs").map_or(states, |inputs| inputs as usize);
    let seed = count("seed").unwrap_or(0);
    let radius = given.get("radius").and_then(Value::as_number).unwrap_or(0.9);

    let mut stream = Seed::new(seed, 0).stream(Purpose::Construction);
    let a = stream.normals(states, states);
    let b = stream.normals(states, inputs);
    // The last digits of an eigenvalue vary between CPUs, and the plant must not.
    let scale = f64::from((radius / a.spectral_radius()) as f32);
    let source = format!("Random Gaussian plant number {seed}, scaled to a spectral radius of {radius}");
    Template::with_unit_costs(FAMILY.name, source, scale * a, (states as f64).sqrt().recip() * b)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random(seed: u64) -> Template {
        let given = [("states", 7.0), ("inputs", 2.0), ("seed", seed as f64), ("radius", 1.1)];
        template(&given.map(|(key, value)| (key.to_owned(), Value::Number(value))).into())
    }

    #[test]
    fn a_random_plant_follows_its_seed_and_radius() {
        assert!((random(1).a.spectral_radius() - 1.1).abs() < 1e-6);
        assert_eq!(random(1).b, random(1).b);
        assert_ne!(random(1).b, random(2).b);
    }
}
