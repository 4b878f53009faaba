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
#[derive(Clone, Copy)]
pub(crate) struct Family {
    /// Its `name` in a `[plant]` table, and in manifests.
    pub name: &'static str,
    /// A line for `lqrbench list`.
    pub summary: &'static str,
    pub parameters: &'static [Parameter],
    /// The plant for those of the parameters that are given, which have been checked.
    pub template: fn(&Params) -> Template,
    /// The keys of an ordinary `[plant]` that may override the template, if not all of them.
    pub overridable: Option<&'static [&'static str]>,
    /// If the plant depends on the horizon, the systems that seeds meet in turn at one horizon. They share their sizes
    /// and their noise covariance. Regret is then fitted across horizons.
    pub members: Option<fn(&System, u64) -> Vec<System>>,
    /// What learners must pay to find out, so that priming is refused.
    pub secret: Option<&'static str>,
    /// The closed-form slope of a learner's final regret against √T, if there is one.
    pub root_slope: fn(&System, &Traits) -> Option<f64>,
}
