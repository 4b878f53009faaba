//! The determinant rule: choose a new gain once det V has doubled, or grown by another factor.

use lqrbench_core::{Known, Matrix};

use super::{Ellipsoid, Fitter, next_refit};
use crate::{History, Learner, Plan, Setup, SetupError, Status};

/// How a learner picks its gain from the confidence set. `None` keeps the old gain.
pub(crate) trait Chooser: Send {
    fn choose(&mut self, fitter: &mut Fitter, set: &Ellipsoid, history: &History) -> Option<Matrix>;
}

/// When a gain was chosen, and ln det V then.
#[derive(Clone, Copy)]
pub(crate) struct LastChoice {
    pub t: u64,
    pub log_det: f64,
}

/// A learner's defaults for the parameters of these names.
pub(crate) struct RuleDefaults {
    pub min_gap: u64,
    pub noise_steps: u64,
}

impl RuleDefaults {
    /// No gap between choices, and no input noise.
    pub const PLAIN: Self = Self { min_gap: 1, noise_steps: 0 };
}

#[derive(Clone)]
pub(crate) struct DeterminantRule<C> {
    pub chooser: C,
    pub fitter: Fitter,
    pub gain: Matrix,
    /// Without one, the first plan chooses.
    pub last: Option<LastChoice>,
    /// The factor by which det V must grow. With 1, every test brings a new choice.
    det_growth: f64,
    /// The determinant is tested as time grows by this factor; 1 tests it at every step.
    check_growth: f64,
    min_gap: u64,
    /// The steps from the start that have input noise, and its standard deviation.
    noise_steps: u64,
    noise: f64,
}

impl<C: Chooser> DeterminantRule<C> {
    /// A rule that starts from K0.
    pub fn new(
        setup: &mut Setup<'_>,
        fitter: Fitter,
        chooser: C,
        defaults: RuleDefaults,
    ) -> Result<Self, SetupError> {
        let noise_steps = setup.count("noise_steps", 0, defaults.noise_steps)?;
        let noise = setup.at_least("noise", 0.0, 2.0)?;
        setup.mark_idle(noise_steps == 0 && noise > 0.0, &["noise"], "while `noise_steps` is 0");
        Ok(Self {
            chooser,
            gain: fitter.briefing.k0.clone(),
            fitter,
            last: None,
            det_growth: setup.at_least("det_growth", 1.0, 2.0)?,
            check_growth: setup.at_least("check_growth", 1.0, 1.02)?,
            min_gap: setup.count("min_gap", 1, defaults.min_gap)?,
            noise_steps,
            noise,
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
        if untried && briefing.known != Known::B && (self.noise_steps == 0 || self.noise == 0.0) {
            let (steps, sigma) = (briefing.inputs() as u64, briefing.sigma);
            return self.fitter.fall_back(steps).exploring(sigma).with_status(Status::WarmingUp);
        }
        // Where rounding has made V singular there is no determinant, and the old gain stays.
        if let Some(log_det) = self.fitter.information(&history.moments).log_determinant()
            && self.last.is_none_or(|last| {
                t - last.t >= self.min_gap && log_det > last.log_det + self.det_growth.ln()
            })
        {
            self.last = Some(LastChoice { t, log_det });
            let set = Ellipsoid::fit(&mut self.fitter, &history.moments);
            if let Some(gain) = set.and_then(|set| self.chooser.choose(&mut self.fitter, &set, history)) {
                self.gain = gain;
            }
        }
        let earliest = self.last.map_or(0, |last| last.t.saturating_add(self.min_gap));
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
        match self.noise_steps.saturating_sub(t - 1) {
            0 => plan,
            left => Plan { steps: plan.steps.min(left), ..plan }
                .exploring(self.noise)
                .with_status(Status::WarmingUp),
        }
    }
}
