//! The field's benchmark plants, by name.

use std::sync::LazyLock;

use serde::Deserialize;

use crate::model::Template;

pub(crate) fn entries() -> &'static [Template] {
    #[derive(Deserialize)]
    struct File {
        plant: Vec<Template>,
    }
    static FILE: LazyLock<File> = LazyLock::new(|| {
        toml::from_str(include_str!("catalogue.toml")).expect("the catalogue is checked by a test")
    });
    &FILE.plant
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
}
