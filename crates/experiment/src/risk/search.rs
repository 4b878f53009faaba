//! The routes to an abort, each as a rare event in the noise before a fit.

use lqrbench_core::Matrix;
use lqrbench_core::internal::try_lyapunov;
use lqrbench_learners::internal::Outcome;
use lqrbench_learners::{Abort, History, Plan, Status};

use super::guard::{Crossing, covariance_after};
use super::stage::{LARGE_START, Stage};
use super::subset::{Chances, Event, Random, Sample};

/// A run whose guard may fire with more than this chance is stepped, to see whether it does.
const WORTH_STEPPING: f64 = 1e-3;

/// A way to abort, with the score that leads towards it. No abort is on two routes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Route {
    /// The fitted gain is over κ, or does not exist. The score is ‖K‖/κ.
    Gain { kappa: f64 },
    /// The gain is played, and under it the state passes the guard.
    State(Guide),
    /// The same, for a state that is already near the guard at the fit. The score is its share of the guard.
    LargeStart,
    /// The plant lies outside the confidence set, without which a certified gain cannot fail. The score is
    /// its distance from the centre over the `radius`.
    Doubt { radius: f64 },
}

/// K(Θ̂) turns unstable either gradually, or by a jump where P(Θ̂) passes through infinity, as when an input's
/// effect on an integrator changes sign. A score that sees the one coming is blind to the other.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Guide {
    /// tr(Σ⋆⁻¹Σ): how much the gain inflates the state.
    Inflation,
    /// tr(P⋆⁻¹P(Θ̂)), with every gain that blows up ranked above the rest.
    ModelCost,
}

/// What a run's fit came to.
#[derive(Clone, Default)]
pub(super) struct Fit {
    /// `None` if the run cannot abort by this route.
    status: Option<Status>,
    /// On the state's route, its covariance at the stage's end, and the guard.
    covariance: Matrix,
    guard: f64,
}

/// One route through one stage.
pub(super) struct Search<'a> {
    stage: &'a Stage,
    route: Route,
    /// The inverse of what the score is measured against: Σ⋆, P⋆ or W.
    metric: Matrix,
}

impl<'a> Search<'a> {
    pub fn new(stage: &'a Stage, route: Route) -> Option<Self> {
        let plant = stage.plant();
        let states = try_lyapunov(&plant.closed_loop(plant.optimal_gain()), plant.w())?;
        let metric = match route {
            Route::Doubt { .. } => padded(plant.w(), &states),
            Route::State(Guide::ModelCost) => padded(plant.cost_to_go(), plant.cost_to_go()),
            _ => padded(&states, &states),
        };
        Some(Self { stage, route, metric: metric.inverse()? })
    }

    /// `None` for a run that is off the route altogether.
    fn judge(&self, history: &History, plan: &Plan) -> Option<(f64, Fit)> {
        let plant = self.stage.plant();
        let guard = if plan.status == Status::Playing { plan.guard } else { self.stage.guard };
        let start = history.state.dot(&history.state) / guard;
        let mut fit = Fit { status: Some(plan.status), covariance: Matrix::default(), guard };
        let score = match self.route {
            Route::Gain { kappa } => self
                .stage
                .fitted_gain(plan)
                .map_or(f64::INFINITY, |gain| (gain + &self.stage.gain_offset).operator_norm() / kappa),
            Route::Doubt { radius } => self.distance(history, plan.estimate.as_ref()?) / radius,
            _ if matches!(plan.status, Status::Aborted(_)) => return None,
            Route::LargeStart => start,
            Route::State(guide) => {
                if self.stage.large_start > 0.0 && start > LARGE_START {
                    fit.status = None;
                }
                let closed_loop = plant.closed_loop(&self.stage.fitted_gain(plan)?);
                fit.covariance = covariance_after(&closed_loop, &self.stage.drive, self.stage.steps);
                match guide {
                    Guide::Inflation => fit.covariance.dot(&self.metric),
                    Guide::ModelCost if fit.covariance.trace() > guard => {
                        1e30 * fit.covariance.trace() / guard
                    }
                    Guide::ModelCost => self.stage.solution(plan)?.p.dot(&self.metric),
                }
            }
        };
        Some((if score.is_nan() { f64::INFINITY } else { score }, fit))
    }

    /// ‖W^(−1/2)(Θ̂ − Θ)V^(1/2)‖.
    fn distance(&self, history: &History, estimate: &Matrix) -> f64 {
        let (plant, known) = (self.stage.plant(), self.stage.known);
        let (first, count) = known.regressors(plant.states(), plant.inputs());
        let error = (estimate - plant.theta()).block(0, first, plant.states(), count);
        let whitened = self.metric.covariance_root().t() * error;
        whitened.sandwich(&history.moments.gram(known)).eigenvalue_range().1.sqrt()
    }

    /// Adds what the fit alone tells of a run, and returns whether it has to be stepped to the stage's end.
    fn add_fit(&self, Sample { score, detail, .. }: &Sample<Fit>, weight: f64, sum: &mut Chances) -> bool {
        let Some(status) = detail.status else { return false };
        let is_played = status == Status::Playing;
        match self.route {
            Route::Doubt { .. } => {
                sum.seen += weight * f64::from(*score >= 1.0);
                false
            }
            Route::Gain { .. } => {
                let has_aborted = matches!(status, Status::Aborted(_));
                sum.bad_fit += weight * f64::from(*score > 1.0);
                sum.seen += weight * f64::from(has_aborted);
                self.stage.has_later_fits && !has_aborted
            }
            Route::LargeStart => *score > LARGE_START && (is_played || self.stage.has_later_fits),
            Route::State(_) => {
                let crossing = Crossing::new(&detail.covariance, detail.guard, self.stage.steps as f64);
                sum.bad_fit += weight * crossing.estimate;
                let is_stepped = self.stage.has_later_fits || (is_played && crossing.bound > WORTH_STEPPING);
                if is_played && !is_stepped {
                    sum.modelled += weight * crossing.under(self.stage.plant().law()).estimate;
                    sum.modelled_bound += weight * crossing.bound;
                }
                is_stepped
            }
        }
    }

    /// Whether a run to the stage's end aborted by this route.
    fn took_route(&self, outcome: &Outcome) -> bool {
        let is_by_state = !matches!(self.route, Route::Gain { .. });
        match outcome.account.abort {
            Some((t, cause)) => t >= self.stage.t && (cause == Abort::State) == is_by_state,
            None => is_by_state && outcome.diverged_at.is_some(),
        }
    }
}

/// Adds a small share of each diagonal entry of `sizes`, which makes a singular matrix definite in any units.
fn padded(matrix: &Matrix, sizes: &Matrix) -> Matrix {
    let size = |i: usize| {
        if sizes[(i, i)] > 0.0 { sizes[(i, i)] } else { sizes.trace().max(f64::MIN_POSITIVE.sqrt()) }
    };
    matrix + Matrix::diagonal(matrix.rows(), |i| 1e-9 * size(i))
}

impl Event for Search<'_> {
    type Detail = Fit;

    fn size(&self) -> usize {
        self.stage.size()
    }

    fn score_decides(&self) -> bool {
        !self.stage.has_later_fits
    }

    fn score(&self, normals: Vec<Vec<f64>>) -> Vec<Sample<Fit>> {
        let outcomes =
            self.stage.replay(&self.stage.to_fit, &Vec::from_iter(normals.iter().map(Vec::as_slice)), 0);
        let point = |(normals, outcome): (Vec<f64>, &Outcome)| {
            let judged = self.stage.fitted(outcome).and_then(|(history, plan)| self.judge(history, plan));
            let (score, detail) = judged.unwrap_or((f64::NEG_INFINITY, Fit::default()));
            Sample { normals, score, detail }
        };
        normals.into_iter().zip(&outcomes).map(point).collect()
    }

    fn add(&self, runs: &[Sample<Fit>], weight: f64, random: &mut Random, sum: &mut Chances) -> f64 {
        let mut to_step: Vec<&[f64]> = Vec::new();
        for run in runs {
            if self.add_fit(run, weight, sum) {
                to_step.push(&run.normals);
            }
        }
        let outcomes = self.stage.replay(&self.stage.to_end, &to_step, random.take_seeds(to_step.len()));
        sum.seen += weight * outcomes.iter().filter(|outcome| self.took_route(outcome)).count() as f64;
        sum.seen + sum.modelled
    }
}
