//! Each built-in learner's one set of parameters.

use std::sync::LazyLock;

use crate::model::Preset;

/// The `tuning/presets.json` of a run of the leaderboard.
pub(crate) fn carried() -> &'static [Preset] {
    const TEXT: &str = include_str!(concat!(
        env!("CARGO_MANIFEST_DIR"),
        env!("LQRBENCH_SUITE"),
        "/leaderboard-presets.json"
    ));
    static PRESETS: LazyLock<Vec<Preset>> =
        LazyLock::new(|| serde_json::from_str(TEXT).expect("the presets are checked by a test"));
    &PRESETS
}
