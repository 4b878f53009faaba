//! The determinant rule: choose a new gain once det V has doubled, or grown by another factor.

use lqrbench_core::{Known, Matrix};

use super::{Ellipsoid, Fitter, next_refit};
use crate::{History, Learner, Plan, Setup, SetupError, Status};

/// How a learner picks its gain from the confidence set. `None` keeps the old gain.
pub(crate) trait Chooser: Send {
    fn choose(&mut self, fitter: &mut Fitter, set: &Ellipsoid, history: &History) -> Option<Matrix>;
}

#[derive(Clone)]
pub(crate) struct DeterminantRule<C> {
    pub chooser: C,
    pub fitter: Fitter,
    pub gain: Matrix,
    /// (t, ln det V) at the last choice. Without one, the first plan chooses.
    pub last: Option<(u64, f64)>,
    /// The factor by which det V must grow. With 1, every test brings a new choice.
    det_growth: f64,
    /// The determinant is tested as time grows by this factor; 1 tests it at every step.
    check_growth: f64,
    min_gap: u64,
    /// Input noise: (for how many steps from the start, its standard deviation).
    noise: (u64, f64),
}

impl<C: Chooser> DeterminantRule<C> {
    /// Starts from K0. `min_gap` and `noise_steps` are the defaults of those parameters.
    pub fn new(
        setup: &mut Setup<'_>,
        fitter: Fitter,
        chooser: C,
        (min_gap, noise_steps): (u64, u64),
    ) -> Result<Self, SetupError> {
        Ok(Self {
            chooser,
            gain: fitter.briefing.k0.clone(),
            fitter,
            last: None,
            det_growth: setup.at_least("det_growth", 1.0, 2.0)?,
            check_growth: setup.at_least("check_growth", 1.0, 1.02)?,
            min_gap: setup.count("min_gap", 1, min_gap)?,
            noise: (setup.count("noise_steps", 0, noise_steps)?, setup.at_least("noise", 0.0, 2.0)?),
        })
    }
}

impl<C: Chooser> Learner for DeterminantRule<C> {
    fn plan(&mut self, history: &History) -> Plan {
        let (t, briefing) = (history.t, &self.fitter.briefing);
        // While B̂ is exactly zero every rule gives u = 0, and under u = 0 it stays zero for ever.
        let untried = t == 1
            && history.moments.gram(Known::A).trace() == 0.0
            && briefing.split(&briefing.prior).1.norm() == 0.0;
        if untried && briefing.known != Known::B && (self.noise.0 == 0 || self.noise.1 == 0.0) {
            let (steps, sigma) = (briefing.inputs() as u64, briefing.sigma);
            return self.fitter.fall_back(steps).exploring(sigma).with_status(Status::WarmingUp);
        }
        // Where rounding has made V singular there is no determinant, and the old gain stays.
        if let Some(log_det) = self.fitter.information(&history.moments).log_determinant()
            && self.last.is_none_or(|(then, before)| {
                t - then >= self.min_gap && log_det > before + self.det_growth.ln()
            })
        {
            self.last = Some((t, log_det));
            let set = Ellipsoid::fit(&mut self.fitter, &history.moments);
            if let Some(gain) = set.and_then(|set| self.chooser.choose(&mut self.fitter, &set, history)) {
                self.gain = gain;
            }
        }
        let earliest = self.last.map_or(0, |(then, _)| then.saturating_add(self.min_gap));
        // Where every test brings a choice, testing as soon as the gap allows would override the grid.
        let keeps_to_grid = self.det_growth == 1.0 && next_refit(t, self.check_growth) >= earliest;
        let plan = if earliest > t + 1 && !keeps_to_grid {
            self.fitter.plan(self.gain.clone(), earliest - t)
        } else {
            // A loop that blows up between two tests brings the next one forward, as testing every step would.
            let energy = history.moments.state_energy() + history.state.dot(&history.state);
            self.fitter
                .plan(self.gain.clone(), next_refit(t, self.check_growth) - t)
                .guarded(2.0 * energy + self.fitter.lambda)
        };
        match self.noise.0.saturating_sub(t - 1) {
            0 => plan,
            left => Plan { steps: plan.steps.min(left), ..plan }
                .exploring(self.noise.1)
                .with_status(Status::WarmingUp),
        }
    }
}
