//! The decisions of `auto`, seed by seed: whether a fitted gain is played, or K0.

use lqrbench_core::Known;

use super::Rules;

/// The first probe grows for at most so many steps. It has crossed the range of any sane units long before.
const LONGEST_PROBE: u64 = 200;
/// Where caution is less than this share of J, the next refit starts from this J, which saves a Riccati solve.
const SLIGHT: f64 = 0.05;

/// J⋆ ≤ J(K0), so a fit may predict only this many times what K0 has cost, which is itself uncertain.
const PLAUSIBLE: f64 = 2.0;
/// A slow plant costs little until its state has built up. With A known, the fit is right to predict much more.
const PLAUSIBLE_WITH_A_KNOWN: f64 = 8.0;
/// Where caution is less than this share of J, the data outweighs that test, which trusts the W that is given.
const AMPLE: f64 = 0.01;

/// The breaker fires at this many times the mean of xᵀPx, which Gaussian noise passes in under one step in 1,000,
const ALARM: f64 = 12.0;
/// plus one more for each so many steps played. Bad fits die out exponentially with t, and heavy tails do not. By the
/// time that a phase is long enough to leap, a false alarm has then become all but impossible.
const WIDENING: f64 = 100.0;
/// A gain that takes over a state above that level may let xᵀPx grow by this factor. Its fit says that it will fall.
const LEEWAY: f64 = 2.0;

/// What one seed does next.
#[derive(Clone, Copy)]
pub(super) enum Move {
    K0 {
        steps: u64,
    },
    /// Its fitted gain, until xᵀPx passes the limit.
    Fitted {
        steps: u64,
        limit: f64,
    },
}

/// What one seed's fit predicts of its cautious gain.
pub(super) struct Forecast {
    /// J, and the share of it that caution makes up.
    pub cost: f64,
    pub doubt: f64,
    /// xᵀPx now, at the last refit, and in the mean.
    pub height: f64,
    pub last_height: f64,
    pub mean_height: f64,
}

/// Some samples, and their cost.
#[derive(Clone, Copy, Default)]
pub(super) struct Bill {
    pub samples: u64,
    pub cost: f64,
}

/// What one seed keeps from plan to plan, but for matrices.
#[derive(Clone, Copy)]
pub(super) struct Memory {
    pub is_warming_up: bool,
    pub is_playing_k0: bool,
    /// J from the last refit, if caution was a slight part of it.
    pub settled_cost: Option<f64>,
    /// All the samples up to the last plan, and those of them that K0 gave.
    seen: Bill,
    under_k0: Bill,
    /// The alarms in a row, and the length of the last rest since a gain of its own ran its course.
    alarms: u32,
    last_rest: u64,
}

impl Memory {
    pub fn new() -> Self {
        Self {
            is_warming_up: true,
            // Priming counts as K0's.
            is_playing_k0: true,
            settled_cost: None,
            seen: Bill::default(),
            under_k0: Bill::default(),
            alarms: 0,
            last_rest: 0,
        }
    }

    /// Accounts for the plan that has just ended.
    pub fn take_stock(&mut self, seen: Bill, guard_fired: bool) {
        if self.is_playing_k0 {
            self.under_k0.samples += seen.samples - self.seen.samples;
            self.under_k0.cost += seen.cost - self.seen.cost;
        } else if !guard_fired {
            self.last_rest = 0;
        }
        self.alarms = if guard_fired { self.alarms + 1 } else { 0 };
        self.seen = seen;
    }

    /// The next move, unless it is time to work out a gain.
    pub fn warm_up(&mut self, rules: &Rules, t: u64, has_fit: bool, is_probe_growing: bool) -> Option<Move> {
        if !has_fit {
            let lacking = (rules.regressors() + 1).saturating_sub(self.seen.samples);
            return Some(Move::K0 { steps: if lacking > 0 { lacking } else { rules.phase(t) } });
        }
        // With two samples for each regressor and two more, the fit's error is about as large as the noise.
        let has_few_samples = self.seen.samples < 2 * rules.regressors() + 2;
        self.is_warming_up &= has_few_samples || (is_probe_growing && t < LONGEST_PROBE);
        self.is_warming_up.then_some(Move::K0 { steps: 1 })
    }

    /// 2. Whether the cost that the fit predicts can be squared with what K0 has cost.
    pub fn is_plausible(&self, rules: &Rules, forecast: &Forecast) -> bool {
        let margin = if rules.told.known == Known::A { PLAUSIBLE_WITH_A_KNOWN } else { PLAUSIBLE };
        let cost_of_k0 = self.under_k0.cost / self.under_k0.samples as f64;
        forecast.cost <= margin * cost_of_k0 || forecast.doubt < AMPLE
    }

    /// Takes note of a refit, which has a forecast if it gave a gain.
    pub fn settle(&mut self, forecast: Option<&Forecast>) {
        self.settled_cost = forecast.filter(|forecast| forecast.doubt < SLIGHT).map(|forecast| forecast.cost);
    }

    /// 3. A plausible gain, behind the breaker, unless K0 must take over. Its rests are short, so that they end soon after
    ///    the state is calm.
    pub fn play_or_rest(&mut self, rules: &Rules, t: u64, forecast: &Forecast) -> Move {
        let &Forecast { height, last_height, mean_height, doubt, .. } = forecast;
        let (level, phase, brief) =
            ((ALARM + t as f64 / WIDENING) * mean_height, rules.phase(t), rules.regressors());
        match self.alarms {
            // The state is rising, and so high that the error of Â alone may lift it by an alarm's worth.
            0 if rules.told.known != Known::A && height > last_height && height * doubt.min(1.0) > level => {
                Move::K0 { steps: brief }
            }
            // After one alarm the new fit gets a try, since a state that grows teaches much.
            0 | 1 => Move::Fitted {
                // A high state makes a wrong gain dear and soon shows it up, so a gain that takes one over is on trial.
                steps: if height > level { phase.min(brief) } else { phase },
                limit: level.max(LEEWAY * height),
            },
            // Rests double for as long as every try fails.
            _ => {
                self.last_rest = (2 * self.last_rest).min(phase).max(brief);
                Move::K0 { steps: self.last_rest }
            }
        }
    }
}
