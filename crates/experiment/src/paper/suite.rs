//! The paper's suite, which the binary carries.

macro_rules! suite {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), env!("LQRBENCH_SUITE"), "/", $name, ".toml")))),*]
    };
}

/// (name, the text of `experiments/NAME.toml`), in the order of the index.
pub(crate) const SUITE: &[(&str, &str)] = &suite![
    "theorem-1",
    "theorem-2",
    "long-horizon",
    "theorem-3",
    "theorem-3-positive",
    "theorem-3-optimal",
    "theorem-3-limit",
    "safe-tuning",
    "aborts-scalar",
    "aborts-hard",
    "theory-tuning",
    "degeneracy",
    "phase-growth",
    "floor"
];

/// The experiment that measures learners against the floor.
pub(super) const FLOOR_EXPERIMENT: &str = "floor";
