//! Running a learner one step at a time, in a loop that the user owns.

use lqrbench_core::{Matrix, Moments, Seed, Stack};

use crate::follower::Follower;
use crate::report::check_inputs;
use crate::{ActError, BatchActor, Briefing, Plan, PlanError, Recipe, Report, Seeds};

/// A learner as an online controller, for your own simulator or hardware: give it each state, and apply the input that
/// it returns. It needs only the crates `lqrbench-core` and `lqrbench-learners`, which build without polars.
///
/// # Choosing a learner
/// - Take the kind `auto` from the [`Registry`](crate::Registry) unless you have a reason for another. It learns
///   whatever the briefing leaves unknown. Give it the noise's covariance W through [`Briefing::with_noise`]. It sizes
///   its exploration by W, so far too large a W shakes the plant hard, and can keep it on K0.
/// - If you do not know how long the run will be, give `auto` any horizon and the parameter `anytime = true`.
/// - [`Briefing::with_cross_term`] gives the cost a cross term, and [`Briefing::knowing_both`] gives the setting
///   `"both"`.
/// - There is no true plant to show a learner, so the registry refuses `optimal`, `bayes-sign` and `bayes-optimal`.
///   `tuning = "theory"` needs the parameters `theta`, `nu`, `nu0`, `c0` and `eps0`.
/// - Gains act as u = Kx, and K0 must stabilize the plant. The controller cannot check that, as it does not know the
///   plant.
///
/// # Running it
/// - [`Self::prime`] shows it transitions from before the run. Call that before the first step.
/// - It takes the next state that it is given for the result of its input. If the plant got another input, as when an
///   actuator saturates, tell it with [`Self::applied`].
/// - A learner that acts at every step runs as a batch of one seed. [`Self::plan`] is then `None`, and [`Self::report`]
///   has the gain.
///
/// The Controller of the Python package can also be pickled, and asked for its gain after priming alone.
pub struct Controller {
    learner: Form,
    /// The time of the next step.
    t: u64,
    /// The last state and input, waiting for the state that they led to.
    pending: Option<(Matrix, Matrix)>,
    states: usize,
    inputs: usize,
}

enum Form {
    Planning(Box<Follower>),
    /// A batch of one seed.
    Acting(Box<dyn BatchActor>),
}

/// Why a [`Controller`] gave no input, or took no transition or input.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages define the fields")]
pub enum ControlError {
    #[error("the state has {found} entries but the plant has {expected} states; pass one number per state")]
    StateLength { found: usize, expected: usize },
    #[error("the state has an entry that is not finite; check the measurement")]
    StateNotFinite,
    #[error(transparent)]
    Plan(#[from] PlanError),
    #[error(transparent)]
    Act(#[from] ActError),
    #[error("the input has {found} entries but the plant has {expected} inputs; pass one number per input")]
    InputLength { found: usize, expected: usize },
    #[error("the input has an entry that is not finite; check the learner or the data that it came from")]
    InputNotFinite,
    #[error("the controller has already acted; prime it before its first step")]
    PrimedLate,
    #[error("no input is waiting to be applied; call `applied` after `act`, and before the next `act`")]
    NothingToApply,
}

impl Controller {
    /// A controller at t = 1. `seed` fixes its exploration and the learner's own draws.
    pub fn new(recipe: &Recipe, briefing: &Briefing, seed: Seed) -> Self {
        let (states, inputs) = (briefing.states(), briefing.inputs());
        let learner = match &recipe.actor {
            Some(build) if recipe.traits.acts => Form::Acting(build(Seeds(&[seed]))),
            _ => Form::Planning(Box::new(Follower::new(recipe, states, inputs, seed))),
        };
        Self { learner, t: 1, pending: None, states, inputs }
    }

    /// Shows the learner a transition from before the run, as an experiment's `priming` does.
    ///
    /// # Errors
    /// [`ControlError`] for a malformed transition, or after the first step. The controller stays as it was.
    pub fn prime(&mut self, state: &[f64], input: &[f64], next: &[f64]) -> Result<(), ControlError> {
        if self.t > 1 {
            return Err(ControlError::PrimedLate);
        }
        let input = self.checked_input(input)?;
        self.observe(&self.checked_state(state)?, &input, &self.checked_state(next)?);
        Ok(())
    }

    /// The input uₜ for the state xₜ. A step that starts a phase also fits and solves, so it takes some microseconds
    /// more.
    ///
    /// # Errors
    /// [`ControlError`] for a state of the wrong length or one that is not finite, which leaves the controller as it
    /// was. Also if the learner fails, or its plan or input is malformed.
    pub fn act(&mut self, state: &[f64]) -> Result<&[f64], ControlError> {
        let state = self.checked_state(state)?;
        if let Some((x, u)) = self.pending.take() {
            self.observe(&x, &u, &state);
        }
        let input = match &mut self.learner {
            Form::Planning(follower) => follower.input(&state)?,
            Form::Acting(actor) => {
                let inputs = actor.act(self.t, &alone(&state));
                if let Some(failure) = actor.failure() {
                    return Err(ActError::Failed(failure.cause).into());
                }
                check_inputs(&inputs, 1, self.inputs)?;
                finite_input(inputs.get(0))?
            }
        };
        self.t += 1;
        Ok(self.pending.insert((state, input)).1.as_slice())
    }

    /// Tells it the input that the plant really got, in place of the one that the last [`Self::act`] returned.
    ///
    /// Call it before the next `act` whenever the two differ, or the estimate of B is biased. The learner still chooses
    /// its gain as if inputs had no limit.
    ///
    /// # Errors
    /// [`ControlError`] for a malformed input, or before the first step. The controller stays as it was.
    pub fn applied(&mut self, input: &[f64]) -> Result<(), ControlError> {
        let applied = self.checked_input(input)?;
        let (_, asked_for) = self.pending.as_mut().ok_or(ControlError::NothingToApply)?;
        *asked_for = applied;
        Ok(())
    }

    /// The plan in force, with its status and estimate. `None` before the first step, and for a learner that acts
    /// at every step.
    pub fn plan(&self) -> Option<&Plan> {
        match &self.learner {
            Form::Planning(follower) => follower.plan(),
            Form::Acting(_) => None,
        }
    }

    /// What a learner that acts at every step reports now, for a batch of one seed. `None` for one that plans.
    pub fn report(&mut self) -> Option<Report> {
        match &mut self.learner {
            Form::Planning(_) => None,
            Form::Acting(actor) => Some(actor.report()),
        }
    }

    /// The time of the next step.
    pub(crate) fn time(&self) -> u64 {
        self.t
    }

    /// For a learner that plans: all that it has been shown, and the number of its plans.
    pub(crate) fn progress(&self) -> Option<(&Moments, u64)> {
        match &self.learner {
            Form::Planning(follower) => Some(follower.progress()),
            Form::Acting(_) => None,
        }
    }

    /// Goes on to time `t` under the plan in force, with these sums of all the transitions before it.
    pub(crate) fn skip_to(&mut self, t: u64, sums: Moments) {
        if let Form::Planning(follower) = &mut self.learner {
            follower.skip(t.saturating_sub(self.t), sums);
            (self.t, self.pending) = (t, None);
        }
    }

    fn checked_state(&self, state: &[f64]) -> Result<Matrix, ControlError> {
        if state.len() != self.states {
            return Err(ControlError::StateLength { found: state.len(), expected: self.states });
        }
        let state = Matrix::column(state);
        if state.is_finite() { Ok(state) } else { Err(ControlError::StateNotFinite) }
    }

    fn checked_input(&self, input: &[f64]) -> Result<Matrix, ControlError> {
        if input.len() != self.inputs {
            return Err(ControlError::InputLength { found: input.len(), expected: self.inputs });
        }
        finite_input(Matrix::column(input))
    }

    fn observe(&mut self, x: &Matrix, u: &Matrix, next: &Matrix) {
        match &mut self.learner {
            Form::Planning(follower) => follower.observe(x, u, next),
            Form::Acting(actor) => actor.observe(&alone(x), &alone(u), &alone(next)),
        }
    }
}

fn finite_input(input: Matrix) -> Result<Matrix, ControlError> {
    if input.is_finite() { Ok(input) } else { Err(ControlError::InputNotFinite) }
}

/// A column as a batch of one seed.
fn alone(column: &Matrix) -> Stack {
    Stack::from_fn(1, column.rows(), 1, |_, i, _| column[(i, 0)])
}
