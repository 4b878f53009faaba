//! A phased learner on its plant, cut into stages.

use lqrbench_core::internal::try_lyapunov;
use lqrbench_core::{Known, Matrix, Plant};
use lqrbench_learners::internal::{Job, Phased, Phases, Safeguard, guard_multiple};

use super::Chance;
use super::guard::Crossing;
use super::law::Transform;
use super::stage::{LARGE_START, Stage};
use crate::error::Result;
use crate::model::{Cell, Outset};
use crate::run::{Simulator, Workload};
use crate::stats::Interval;

pub(super) struct Learner<'a> {
    pub workload: &'a Workload,
    pub cell: &'a Cell,
    pub phased: &'a Phased,
    pub plant: &'a Plant,
}

impl Learner<'_> {
    fn outset(&self) -> Outset<'_> {
        Outset { model: &self.workload.model, cell: self.cell, plant: self.plant }
    }

    fn noise(&self) -> Matrix {
        self.phased.noise.covariance(self.plant.sigma(), self.plant.inputs())
    }

    fn known(&self) -> Known {
        self.cell.known.unwrap_or(Known::Neither)
    }

    /// Whether fits after the one at `t` can only get better. Before that the ridge holds them near the prior,
    /// so that a harmless fit says nothing about the next.
    pub fn data_rules_at(&self, t: u64) -> bool {
        let outset = self.outset();
        let (known, ridge) = (self.known(), self.cell.traits.ridge);
        let primed = self.workload.design().primed_steps(self.cell);
        let gram = outset.primed_gram(known) + (t - 1) as f64 * outset.gram_under_k0(known, &self.noise());
        let Some(inverse) = gram.inverse().filter(|_| gram.is_definite()) else { return false };
        // The square of the ridge's bias, in standard deviations of the fit.
        let bias =
            ridge * ridge * outset.prior_error(known).sandwich(&inverse).trace() / self.plant.w().trace();
        t - 1 + primed >= 4 * gram.rows() as u64 && ridge * inverse.eigenvalue_range().1 <= 1.0 && bias <= 1.0
    }

    /// The times of its fits, up to the horizon.
    pub fn fits(&self) -> Vec<u64> {
        let mut phases = Phases::new(self.phased.tau0, self.cell.growth.unwrap_or(4.0));
        let mut times = Vec::new();
        while phases.start <= self.cell.horizon {
            times.push(phases.start);
            phases.enter();
        }
        times
    }

    /// The stage that starts with the fit at `t`, and ends with the first fit that is at least 4 times as late.
    pub fn stage(&self, t: u64) -> Result<Stage> {
        let later: Vec<u64> = self.fits().into_iter().filter(|&fit| fit > t).collect();
        let end = later.iter().find(|&&fit| fit / 4 >= t).map_or(self.cell.horizon, |fit| fit - 1);
        let stepped_to = |end: u64, keep_plans| {
            let job = Simulator::new(self.workload, self.cell)?.into_job();
            Ok(Job { checkpoints: vec![end], leap: false, known: None, keep_plans, ..job })
        };
        let mut drive = self.plant.w().clone();
        if self.phased.keeps_exploring {
            drive += &((self.phased.tau0 as f64 / t as f64).sqrt() * self.plant.b().sandwich(&self.noise()));
        }
        Ok(Stage {
            t,
            steps: end - t + 1,
            has_later_fits: later.first().is_some_and(|&next| next <= end),
            to_fit: stepped_to(t, true)?,
            to_end: stepped_to(end, false)?,
            known: self.known(),
            explores: self.noise().norm() > 0.0,
            gain_offset: self.cell.traits.gain_offset.as_deref().cloned().unwrap_or(0.0 * self.outset().k0()),
            guard: self.guard(),
            large_start: Crossing::new(&self.warm_up_covariance(), LARGE_START * self.guard(), 1.0).bound,
            drive,
            transform: Transform::to(self.plant.law()),
        })
    }

    /// The guard on ‖x‖² after a typical warm-up. A certified gain's follows its own loop, and only heavy tails reach it.
    fn guard(&self) -> f64 {
        let Safeguard::Limits { x_b, x_b_multiple, .. } = self.phased.safeguard else { return f64::INFINITY };
        x_b.max(x_b_multiple * self.warm_up_covariance().trace())
    }

    /// That of the state, which is all of the regressors where B is known.
    fn warm_up_covariance(&self) -> Matrix {
        self.outset().gram_under_k0(Known::B, &self.noise())
    }

    /// That the guard fires from time `t` on, when the gain is as good as K⋆. For safe tuning it is an upper end.
    pub fn steady_crossing(&self, t: u64) -> Chance {
        // No stage looks for a single large draw, so that is counted from the first fit on.
        let t = if self.plant.law().is_sub_gaussian() { t } else { self.phased.tau0 };
        let (estimate, high) = match self.phased.safeguard {
            Safeguard::Limits { .. } => {
                let crossing = Crossing::under_optimal_gain(
                    self.plant,
                    self.guard(),
                    self.cell.horizon.saturating_sub(t),
                );
                (crossing.estimate, crossing.bound)
            }
            Safeguard::Certificate { .. } => (0.0, safe_crossing(self.outset(), self.phased).bound),
        };
        Chance { estimate, interval: Interval { low: 0.0, high } }
    }
}

/// That the guard of safe tuning fires under K⋆. It is taken at its lowest, where the state at each fit is zero.
pub(super) fn safe_crossing(outset: Outset<'_>, phased: &Phased) -> Crossing {
    let Outset { cell, plant, .. } = outset;
    let noise = phased.noise.covariance(plant.sigma(), plant.inputs());
    let in_warm_up = outset.gram_under_k0(Known::B, &noise).trace();
    let afterwards = try_lyapunov(&plant.closed_loop(plant.optimal_gain()), plant.w())
        .map_or(0.0, |states| states.trace());
    let guard = guard_multiple(cell.horizon) * in_warm_up.max(afterwards);
    Crossing::under_optimal_gain(plant, guard, cell.horizon.saturating_sub(phased.tau0))
}
