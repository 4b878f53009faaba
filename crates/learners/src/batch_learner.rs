//! Planning for many seeds at once, and the ways between that and a [`Learner`] of one seed.

use std::collections::BTreeMap;
use std::sync::Arc;

use lqrbench_core::internal::{BatchMoments, Places};
use lqrbench_core::{Matrix, Stack};

use crate::{History, Learner, Plan, PlanError, Status};

/// A [`Learner`] for each seed of a batch. A seed's plans must not depend on which others plan with it.
pub(crate) trait BatchLearner: Send {
    /// The next plans of the seeds at these places, which need not have reached the same time. Their histories and
    /// their plans go by rank.
    fn plan(&mut self, places: &Places, histories: &Histories) -> Result<Plans, BadPlan>;
}

/// The seed at this place made a plan that cannot be played.
pub(crate) struct BadPlan {
    pub place: usize,
    pub error: PlanError,
}

/// The [`History`] of each of some seeds.
#[derive(Clone)]
pub(crate) struct Histories {
    pub times: Vec<u64>,
    pub states: Stack,
    pub moments: BatchMoments,
    pub guards_fired: Vec<bool>,
}

impl Histories {
    pub fn get(&self, seed: usize) -> History {
        History {
            t: self.times[seed],
            state: self.states.get(seed),
            moments: self.moments.get(seed),
            guard_fired: self.guards_fired[seed],
        }
    }
}

/// A [`Plan`] without its matrices and numbers.
#[derive(Clone, Copy)]
pub(crate) struct Terms {
    pub exploration: f64,
    pub steps: u64,
    pub guard: f64,
    pub status: Status,
    pub solves: u64,
    pub unsolvable: u64,
    pub has_estimate: bool,
    pub has_covariance: bool,
    pub has_fence: bool,
}

impl Terms {
    /// So many steps with no exploration and no guard, as in [`Plan::new`].
    pub fn new(steps: u64) -> Self {
        Self {
            exploration: 0.0,
            steps,
            guard: f64::INFINITY,
            status: Status::Playing,
            solves: 0,
            unsolvable: 0,
            has_estimate: false,
            has_covariance: false,
            has_fence: false,
        }
    }

    pub fn of(plan: &Plan) -> Self {
        let &Plan { exploration, steps, guard, status, solves, unsolvable, .. } = plan;
        Self {
            exploration,
            steps,
            guard,
            status,
            solves,
            unsolvable,
            has_estimate: plan.estimate.is_some(),
            has_covariance: plan.covariance.is_some(),
            has_fence: plan.fence.is_some(),
        }
    }

    /// Whether its estimate is not that of the plan `before`. Where both have one, they are `distance` apart.
    pub fn has_other_estimate(&self, before: &Self, distance: impl FnOnce() -> f64) -> bool {
        self.has_estimate != before.has_estimate || (self.has_estimate && distance() != 0.0)
    }
}

/// The [`Plan`] of each of some seeds. A stack that no seed's terms call for may be `None`.
pub(crate) struct Plans {
    pub terms: Vec<Terms>,
    pub gains: Stack,
    /// Zero for a seed that has none.
    pub estimates: Option<Stack>,
    /// The identity for a seed that has none.
    pub covariances: Option<Stack>,
    /// Zero for a seed that has none.
    pub fences: Option<Stack>,
    /// Empty if no seed reports any.
    pub numbers: Vec<BTreeMap<String, f64>>,
}

impl Plans {
    pub fn new(terms: Vec<Terms>, gains: Stack) -> Self {
        Self { terms, gains, estimates: None, covariances: None, fences: None, numbers: Vec::new() }
    }

    /// Sound plans, of which there is at least one.
    pub fn of(plans: Vec<Plan>) -> Self {
        let (k, d) = plans[0].gain.shape();
        let stack = |part: fn(&Plan) -> Option<&Matrix>, otherwise: &dyn Fn() -> Matrix| {
            plans.iter().find_map(part)?;
            let otherwise = otherwise();
            Some(Stack::of(&Vec::from_iter(plans.iter().map(|plan| part(plan).unwrap_or(&otherwise)))))
        };
        Self {
            terms: plans.iter().map(Terms::of).collect(),
            gains: Stack::of(&Vec::from_iter(plans.iter().map(|plan| &plan.gain))),
            estimates: stack(|plan| plan.estimate.as_ref(), &|| Matrix::zeros(d, d + k)),
            covariances: stack(Plan::covariance, &|| Matrix::identity(k)),
            fences: stack(|plan| plan.fence.as_deref(), &|| Matrix::zeros(d, d)),
            numbers: plans.into_iter().map(|plan| plan.numbers).collect(),
        }
    }

    /// Puts their estimates in these places of `held`, and returns the squared distance of each from the one it replaced.
    pub fn copy_estimates_to(&self, held: &mut Stack, places: &Places) -> Vec<f64> {
        self.estimates.as_ref().map_or_else(Vec::new, |estimates| {
            let distances = estimates.squared_distances(&held.at(places));
            held.set_at(places, estimates);
            distances
        })
    }

    pub fn get(&self, seed: usize) -> Plan {
        let terms @ Terms { exploration, steps, guard, status, solves, unsolvable, .. } = self.terms[seed];
        let part =
            |stack: &Option<Stack>, has: bool| stack.as_ref().filter(|_| has).map(|stack| stack.get(seed));
        Plan {
            gain: self.gains.get(seed),
            exploration,
            steps,
            guard,
            status,
            estimate: part(&self.estimates, terms.has_estimate),
            solves,
            unsolvable,
            covariance: part(&self.covariances, terms.has_covariance).map(Arc::new),
            fence: part(&self.fences, terms.has_fence).map(Arc::new),
            numbers: self.numbers.get(seed).cloned().unwrap_or_default(),
            failure: None,
        }
    }
}

/// Learners of one seed each, which plan one after another.
impl BatchLearner for Vec<Box<dyn Learner>> {
    fn plan(&mut self, places: &Places, histories: &Histories) -> Result<Plans, BadPlan> {
        let (states, width) = histories.moments.next_z.shape();
        let mut plans = Vec::with_capacity(places.len());
        for (seed, &place) in places.iter().enumerate() {
            let plan = self[place].plan(&histories.get(seed));
            plan.check(states, width - states).map_err(|error| BadPlan { place, error })?;
            plans.push(plan);
        }
        Ok(Plans::of(plans))
    }
}

/// A batch of one seed.
pub(crate) struct Alone<L>(pub L);

impl<L: BatchLearner> Learner for Alone<L> {
    fn plan(&mut self, history: &History) -> Plan {
        let histories = Histories {
            times: vec![history.t],
            states: Stack::of(&[&history.state]),
            moments: BatchMoments::of(&history.moments),
            guards_fired: vec![history.guard_fired],
        };
        match self.0.plan(&Places::from_iter([0]), &histories) {
            Ok(plans) => plans.get(0),
            Err(BadPlan { error, .. }) => Plan::failed(&error.to_string()),
        }
    }
}
