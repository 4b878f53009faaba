//! `preset = "leaderboard"`: a built-in learner's one set of parameters, from the nearest regime.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use lqrbench_core::Known;
use lqrbench_learners::internal::canonical;
use lqrbench_learners::{Params, SetupError, Value};

use crate::model::{Edge, Model, Occasion, Preset};

const KEY: &str = "preset";
const NAME: &str = "leaderboard";
/// The leaderboard's plants have σ = 1. Beyond this factor from that, a preset is in the wrong units.
const UNITS: f64 = 3.0;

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

/// A run that is to have a preset.
pub(crate) struct Request<'a> {
    pub kind: &'a str,
    pub known: Option<Known>,
    pub horizon: u64,
    /// The free steps of data.
    pub priming: u64,
}

pub(crate) struct Filled {
    /// The learner's own, with the preset's for those that it leaves out.
    pub params: Params,
    /// Those of the preset's that tuning has switched off.
    pub edges: BTreeMap<String, Edge>,
}

impl Request<'_> {
    /// `None` if the leaderboard does not tune this kind with the `tuning` that `own` gives.
    pub fn fill_in(&self, own: &Params) -> Option<Filled> {
        let fitting = carried().iter().filter_map(|preset| {
            let values = preset.winner.values.as_ref()?;
            let fits = preset.kind == self.kind
                && preset.occasion.known == self.known
                && tuning(values) == tuning(own);
            fits.then_some((self.distance(&preset.occasion), values, &preset.winner.edges))
        });
        let (_, values, edges) =
            fitting.min_by(|(a, ..), (b, ..)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
        let (mut params, mut edges) = (values.clone(), edges.clone());
        params.retain(|key, _| value_of(own, key).is_none());
        edges.retain(|key, edge| params.contains_key(key) && *edge != Edge::Open);
        params.extend(own.clone());
        Some(Filled { params, edges })
    }

    /// The horizon counts first, since free data matters little to a long run.
    fn distance(&self, to: &Occasion) -> (f64, u64) {
        ((self.horizon as f64 / to.horizon as f64).ln().abs(), self.priming.abs_diff(to.priming))
    }
}

fn value_of<'p>(params: &'p Params, key: &str) -> Option<&'p Value> {
    params.iter().find(|(name, _)| canonical(name) == canonical(key)).map(|(_, value)| value)
}

fn tuning(params: &Params) -> String {
    value_of(params, "tuning").map_or("practical".to_owned(), |value| canonical(&value.to_string()))
}

/// The other parameters of a built-in learner that asks for its preset, and `None` for one that does not.
pub(super) fn asked_for(params: &Params) -> Result<Option<Params>, SetupError> {
    let Some(value) = value_of(params, KEY) else { return Ok(None) };
    let refuse = |problem: String| Err(SetupError::Parameter { key: KEY.to_owned(), problem });
    if canonical(&value.to_string()) != NAME {
        return refuse(format!("is `{value}`, and the only preset is `{NAME}`; give that, or leave it out"));
    }
    if tuning(params) == "theory" {
        return refuse("would replace the theorems' parameters; leave out `preset` or `tuning`".to_owned());
    }
    let mut others = params.clone();
    others.retain(|key, _| canonical(key) != KEY);
    Ok(Some(others))
}

/// Gives a plant a warning if its noise is far from that which the presets were chosen for.
pub(crate) fn warn_of_units(
    model: &mut Model,
    plant: usize,
    horizon: u64,
    remedy: &str,
) -> crate::error::Result<()> {
    let sigma = model.truths[plant].first(horizon)?.plant.sigma();
    let warning = format!(
        "presets were chosen for noise with σ = 1, and this plant has {}. Their noise levels and ridges do not scale \
         with it, so rescale the plant, or {remedy}.",
        crate::text::significant(sigma, 2)
    );
    let warnings = &mut model.design.plants[plant].warnings;
    if !(UNITS.recip()..=UNITS).contains(&sigma) && !warnings.contains(&warning) {
        warnings.push(warning);
    }
    Ok(())
}
