//! The paper's suite, which the binary carries.

macro_rules! suite {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), env!("LQRBENCH_SUITE"), "/", $name, ".toml")))),*]
    };
}

pub(crate) const SUITE_TITLE: &str = "Cassel, Cohen and Koren (2020) in simulation";

/// (name, the text of `experiments/NAME.toml`), in the order of the index.
pub(crate) const SUITE: &[(&str, &str)] = &suite![
    "theorem-1",
    "theorem-2",
    "fewer-inputs",
    "theorem-2-warm-up",
    "theorem-3",
    "theorem-3-positive",
    "theorem-3-leap",
    "long-horizon",
    "safe-tuning",
    "aborts-scalar",
    "aborts-hard",
    "theory-tuning",
    "theory-tuning-laplacian",
    "degeneracy",
    "phase-growth"
];
