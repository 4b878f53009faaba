//! Plants by name: the field's benchmarks, the lower-bound construction and a random family.

use std::sync::LazyLock;

use lqrbench_core::{Matrix, Purpose, Seed};
use lqrbench_learners::internal::canonical;
use serde::Deserialize;

use crate::construction;

pub(crate) const LOWER_BOUND: &str = "lower-bound";
pub(crate) const RANDOM: &str = "random";

/// A named plant, before an experiment's keys override it.
#[derive(Clone, Deserialize)]
pub(crate) struct Entry {
    pub name: String,
    pub source: String,
    #[serde(rename = "A")]
    pub a: Matrix,
    #[serde(rename = "B")]
    pub b: Matrix,
    #[serde(rename = "Q")]
    q: Matrix,
    #[serde(rename = "R")]
    r: Matrix,
    sigma: f64,
    #[serde(rename = "K0")]
    k0: Option<Matrix>,
    x0: Option<Vec<f64>>,
    #[serde(rename = "A_prior")]
    a_prior: Option<Matrix>,
    #[serde(rename = "B_prior")]
    b_prior: Option<Matrix>,
}

impl Entry {
    fn with_unit_costs(name: &str, source: String, a: Matrix, b: Matrix) -> Self {
        let (q, r) = (Matrix::identity(b.rows()), Matrix::identity(b.cols()));
        Self {
            name: name.to_owned(),
            source,
            a,
            b,
            q,
            r,
            sigma: 1.0,
            k0: None,
            x0: None,
            a_prior: None,
            b_prior: None,
        }
    }

    /// The value of a key of `[plant]`.
    pub fn get(&self, key: &str) -> Option<Matrix> {
        match key {
            "A" => Some(self.a.clone()),
            "B" => Some(self.b.clone()),
            "Q" => Some(self.q.clone()),
            "R" => Some(self.r.clone()),
            "sigma" => Some([[self.sigma]].into()),
            "K0" => self.k0.clone(),
            "x0" => self.x0.as_deref().map(Matrix::column),
            "A_prior" => self.a_prior.clone(),
            "B_prior" => self.b_prior.clone(),
            _ => None,
        }
    }
}

pub(crate) fn entries() -> &'static [Entry] {
    #[derive(Deserialize)]
    struct File {
        plant: Vec<Entry>,
    }
    static ENTRIES: LazyLock<Vec<Entry>> = LazyLock::new(|| {
        let file: File =
            toml::from_str(include_str!("catalogue.toml")).expect("the catalogue is checked by a test");
        let source =
            "Cassel, Cohen, Koren 2020, Theorem 13: a = 1/√5, b = ±√ε by the seed's parity, ε = 1/(4√T)";
        let lower_bound = Entry::with_unit_costs(
            LOWER_BOUND,
            source.to_owned(),
            [[construction::a()]].into(),
            [[1.0]].into(),
        );
        file.plant.into_iter().chain([Entry { k0: Some([[0.0]].into()), ..lower_bound }]).collect()
    });
    &ENTRIES
}

pub(super) fn find(name: &str) -> Option<Entry> {
    entries().iter().find(|entry| entry.name == canonical(name)).cloned()
}

/// Gaussian A scaled to the spectral `radius`, Gaussian B with columns of expected length 1, Q = I and R = I.
pub(super) fn random(states: usize, inputs: usize, seed: u64, radius: f64) -> Entry {
    let mut stream = Seed::new(seed, 0).stream(Purpose::Construction);
    let (a, b) = (stream.normals(states, states), stream.normals(states, inputs));
    // The last digits of an eigenvalue vary between CPUs, and the plant must not.
    let scale = f64::from((radius / a.spectral_radius()) as f32);
    let source = format!("Random Gaussian plant number {seed}, scaled to a spectral radius of {radius}");
    Entry::with_unit_costs(RANDOM, source, scale * a, (states as f64).sqrt().recip() * b)
}

#[cfg(test)]
mod tests {
    use lqrbench_core::Plant;

    use super::*;

    #[test]
    fn every_plant_has_the_optimal_cost_that_scipy_found() {
        let file: toml::Table = include_str!("catalogue.toml").parse().unwrap();
        for (entry, raw) in entries().iter().cloned().zip(file["plant"].as_array().unwrap()) {
            let cost =
                Plant::new(entry.a, entry.b, entry.q, entry.r).unwrap().optimal_cost() * entry.sigma.powi(2);
            assert!((cost / raw["optimal_cost"].as_float().unwrap() - 1.0).abs() < 1e-9, "{}", entry.name);
        }
    }

    #[test]
    fn a_random_plant_follows_its_seed_and_radius() {
        assert!((random(7, 2, 1, 1.1).a.spectral_radius() - 1.1).abs() < 1e-6);
        assert_eq!(random(7, 2, 1, 1.1).b, random(7, 2, 1, 1.1).b);
        assert_ne!(random(7, 2, 1, 1.1).b, random(7, 2, 2, 1.1).b);
    }
}
