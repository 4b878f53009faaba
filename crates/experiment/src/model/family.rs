//! Plants by name: one template, or a family that makes them.

use std::ops::RangeInclusive;

use lqrbench_core::Matrix;
use lqrbench_learners::Params;
use lqrbench_learners::internal::Traits;
use serde::Deserialize;

use super::System;

/// A named plant, before an experiment's keys override it.
#[derive(Clone, Deserialize)]
pub(crate) struct Template {
    pub name: String,
    pub source: String,
    #[serde(rename = "A")]
    pub a: Matrix,
    #[serde(rename = "B")]
    pub b: Matrix,
    #[serde(rename = "Q")]
    pub q: Matrix,
    #[serde(rename = "R")]
    pub r: Matrix,
    pub sigma: f64,
    #[serde(rename = "K0")]
    pub k0: Option<Matrix>,
    x0: Option<Vec<f64>>,
    #[serde(rename = "A_prior")]
    a_prior: Option<Matrix>,
    #[serde(rename = "B_prior")]
    b_prior: Option<Matrix>,
}

impl Template {
    /// With identities for Q, R and W.
    pub fn with_unit_costs(name: &str, source: String, a: Matrix, b: Matrix) -> Self {
        Self {
            name: name.to_owned(),
            source,
            q: Matrix::identity(b.rows()),
            r: Matrix::identity(b.cols()),
            a,
            b,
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

/// A number that a family takes from the `[plant]` table.
pub(crate) struct Parameter {
    pub key: &'static str,
    pub values: Values,
    /// For one that must be given, a value to suggest.
    pub required: Option<&'static str>,
}

pub(crate) enum Values {
    Whole(RangeInclusive<u64>),
    Real(RangeInclusive<f64>),
}

/// Plants that are worked out, from some numbers and perhaps from the horizon and the seed.
pub(crate) trait Family: Sync + std::panic::RefUnwindSafe {
    /// Its `name` in a `[plant]` table, and in manifests.
    fn name(&self) -> &'static str;

    /// A line for `lqrbench list`.
    fn summary(&self) -> &'static str;

    /// The plant for those of [`Self::parameters`] that are `given`, which have been checked.
    fn template(&self, given: &Params) -> Template;

    fn parameters(&self) -> &'static [Parameter] {
        &[]
    }

    /// The keys of an ordinary `[plant]` that may override the template, if not all of them.
    fn overridable(&self) -> Option<&'static [&'static str]> {
        None
    }

    /// The systems that seeds meet in turn. They share their sizes and their noise covariance.
    fn members(&self, template: &System, _horizon: u64) -> Vec<System> {
        vec![template.clone()]
    }

    /// Whether [`Self::members`] looks at the horizon. Regret is then fitted across horizons.
    fn depends_on_horizon(&self) -> bool {
        false
    }

    /// What learners must pay to find out, so that priming is refused.
    fn secret(&self) -> Option<&'static str> {
        None
    }

    /// The closed-form slope of a learner's final regret against √T, if there is one.
    fn root_slope(&self, _template: &System, _learner: &Traits) -> Option<f64> {
        None
    }
}
