//! Removing the cost's cross term by a change of input, u = v − Fx with RF = Nᵀ.
//!
//! In v the plant is x⁺ = (A − BF)x + Bv + w, and the cost is xᵀ(Q − NF)x + vᵀRv. A built-in learner works
//! there, so its rules need not speak of N. One that is told A cannot, since A − BF is as unknown as B is.

use std::borrow::Cow;
use std::sync::Arc;

use lqrbench_core::internal::Places;
use lqrbench_core::{Matrix, Stack};

use crate::batch_learner::{BadPlan, BatchLearner, Histories, Plans};
use crate::{BatchActor, Briefing, History, Learner, Plan, Report};

pub(crate) struct Substitution {
    /// The feedback F in u = v − Fx.
    pub offset: Matrix,
    /// [I 0; F I], which takes (x, u) to (x, v), and its inverse.
    forward: Matrix,
    backward: Matrix,
    /// Q − NF.
    state_cost: Matrix,
}

impl Substitution {
    /// `None` without a cross term.
    pub fn of(briefing: &Briefing) -> Option<Self> {
        let n = briefing.n.as_ref()?;
        let (d, k) = n.shape();
        // The root of the cost on (u, x) is [C 0; G H], with CᵀF = Gᵀ and HHᵀ = Q − NF. Unlike R⁻¹ it exists for
        // a singular R, and unlike a difference it keeps Q − NF semidefinite.
        let root = briefing.r.beside(&n.t()).above(&n.beside(&briefing.q)).covariance_root();
        let free_inputs = Matrix::diagonal(k, |i| f64::from(root[(i, i)] == 0.0));
        let offset = (root.block(0, 0, k, k) + free_inputs).t().solve(&root.block(k, 0, d, k).t())?;
        let change_by = |offset: &Matrix| {
            let mut change = Matrix::identity(d + k);
            change.set_block(d, 0, offset);
            change
        };
        Some(Self {
            forward: change_by(&offset),
            backward: change_by(&-offset.clone()),
            state_cost: root.block(k, k, d, d).sandwich(&Matrix::identity(d)),
            offset,
        })
    }

    /// The same knowledge, of the plant in v.
    pub fn briefing(&self, briefing: Briefing) -> Briefing {
        Briefing {
            q: self.state_cost.clone(),
            n: None,
            k0: &briefing.k0 + &self.offset,
            prior: &briefing.prior * &self.backward,
            ..briefing
        }
    }
}

/// A learner that works in v, on a plant that takes u.
pub(crate) struct Substituted<L> {
    learner: L,
    substitution: Arc<Substitution>,
}

impl<L> Substituted<L> {
    pub fn new(learner: L, substitution: &Arc<Substitution>) -> Self {
        Self { learner, substitution: Arc::clone(substitution) }
    }
}

impl Learner for Substituted<Box<dyn Learner>> {
    fn plan(&mut self, history: &History) -> Plan {
        let Substitution { offset, forward, .. } = self.substitution.as_ref();
        let mut in_v = history.clone();
        in_v.moments.zz = forward.sandwich(&history.moments.zz);
        in_v.moments.next_z = &history.moments.next_z * forward.t();
        let plan = self.learner.plan(&in_v);
        Plan { gain: plan.gain - offset, estimate: plan.estimate.map(|estimate| estimate * forward), ..plan }
    }
}

impl BatchLearner for Substituted<Box<dyn BatchLearner>> {
    fn plan(&mut self, places: &Places, histories: &Histories) -> Result<Plans, BadPlan> {
        let [offset, forward] = [&self.substitution.offset, &self.substitution.forward].map(Stack::shared);
        let mut in_v = histories.clone();
        in_v.moments.zz = forward.sandwich(&histories.moments.zz);
        in_v.moments.next_z = &histories.moments.next_z * forward.t();
        let plans = self.learner.plan(places, &in_v)?;
        Ok(Plans {
            gains: plans.gains - offset,
            estimates: plans.estimates.map(|estimates| estimates * forward),
            ..plans
        })
    }
}

impl BatchActor for Substituted<Box<dyn BatchActor>> {
    fn act(&mut self, t: u64, x: &Stack) -> Stack {
        self.learner.act(t, x) - Stack::shared(&self.substitution.offset) * x
    }

    fn observe(&mut self, x: &Stack, u: &Stack, next: &Stack) {
        self.learner.observe(x, &(u + Stack::shared(&self.substitution.offset) * x), next);
    }

    fn report(&mut self) -> Report {
        let Substitution { offset, forward, .. } = self.substitution.as_ref();
        let report = self.learner.report();
        Report {
            gain: report.gain.map(|gain| gain - Stack::shared(offset)),
            estimate: report.estimate.map(|estimate| estimate * Stack::shared(forward)),
            ..report
        }
    }

    fn diverged(&mut self, place: usize) {
        self.learner.diverged(place);
    }

    fn gains_played(&self) -> Option<Cow<'_, Stack>> {
        Some(Cow::Owned(&*self.learner.gains_played()? - Stack::shared(&self.substitution.offset)))
    }
}
