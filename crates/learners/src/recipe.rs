//! What a builder hands back: a source of learners, and what it declares about them.

use std::sync::Arc;

use lqrbench_core::{Purpose, Seed, Stream};

use crate::actor::OneByOne;
use crate::batch_learner::{Alone, BatchLearner};
use crate::substitution::{Substituted, Substitution};
use crate::traits::{Rate, Traits};
use crate::{Actor, BatchActor, History, Learner, Plan, Seeds};

type BuildLearner = Box<dyn Fn(Stream) -> Box<dyn Learner> + Send + Sync>;
type BuildBatchLearner = Box<dyn Fn(usize) -> Box<dyn BatchLearner> + Send + Sync>;
type BuildActor = Box<dyn Fn(Seeds<'_>) -> Box<dyn BatchActor> + Send + Sync>;
type Host = dyn Fn(&mut dyn FnMut()) + Send + Sync;

/// A source of fresh learners, one for each seed or for each batch of seeds.
///
/// Make one with [`Self::new`] or [`Self::cloning`] for a [`Learner`], with [`Self::acting`] for an [`Actor`], or with
/// [`Self::batched`] for a [`BatchActor`]. A built-in recipe may both plan and act. Its two forms then follow the same
/// rule, and the batched one is faster.
///
/// Then declare what the harness cannot see for itself:
///
/// - [`Self::with_growth`]: when it refits.
/// - [`Self::greedy`]: that it ends up not exploring.
/// - [`Self::with_exploration_cost`]: how the cost of its exploration grows.
/// - [`Self::taking_cross_term`]: that it handles a cost with a cross term.
/// - [`Self::failing_alone`]: that a failure ends only its own seed.
pub struct Recipe {
    planner: Option<BuildLearner>,
    /// The same learner for so many seeds, if it can plan across lanes.
    batch_planner: Option<BuildBatchLearner>,
    pub(crate) actor: Option<BuildActor>,
    pub(crate) growth: Option<f64>,
    pub(crate) traits: Traits,
    pub(crate) takes_cross_term: bool,
    /// Whether it can be shown outputs in place of the state.
    pub(crate) takes_outputs: bool,
    /// The rows of the matrices that it works on at every step, if they are larger than the plant's.
    pub(crate) matrix_size: usize,
    /// Runs the work of one batch of an actor.
    pub(crate) host: Box<Host>,
    /// A number of seeds that no batch of an actor may have.
    pub(crate) unwanted_batch: Option<u64>,
    /// If failures may end only their own seed: whether one with this cause does.
    pub(crate) fails_alone: Option<fn(&str) -> bool>,
    /// What is wrong with a value that was declared, if anything.
    pub(crate) bad_declaration: Option<String>,
}

impl Recipe {
    fn of(planner: Option<BuildLearner>) -> Self {
        Self {
            traits: Traits { acts: planner.is_none(), ..Traits::default() },
            planner,
            batch_planner: None,
            actor: None,
            growth: None,
            takes_cross_term: false,
            takes_outputs: false,
            matrix_size: 0,
            host: Box::new(|work| work()),
            unwanted_batch: None,
            fails_alone: None,
            bad_declaration: None,
        }
    }

    /// For a learner that plans. `build` makes one from the random stream that is its own for that seed. It must draw
    /// only from that stream, or runs will not repeat.
    pub fn new<L: Learner + 'static>(build: impl Fn(Stream) -> L + Send + Sync + 'static) -> Self {
        Self::of(Some(Box::new(move |stream| Box::new(build(stream)))))
    }

    /// For a learner that is written across lanes. `build` makes one for so many seeds.
    pub(crate) fn planning_together<L: BatchLearner + 'static>(
        build: impl Fn(usize) -> L + Clone + Send + Sync + 'static,
    ) -> Self {
        let of_one = build.clone();
        Self::new(move |_| Alone(of_one(1))).with_batch_planner(build)
    }

    pub(crate) fn with_batch_planner<L: BatchLearner + 'static>(
        self,
        build: impl Fn(usize) -> L + Send + Sync + 'static,
    ) -> Self {
        Self { batch_planner: Some(Box::new(move |seeds| Box::new(build(seeds)))), ..self }
    }

    pub(crate) fn plans_together(&self) -> bool {
        self.batch_planner.is_some()
    }

    /// For a learner that draws no random numbers: every seed starts from a copy.
    pub fn cloning(learner: impl Learner + Clone + Sync + 'static) -> Self {
        Self::new(move |_| learner.clone())
    }

    /// For a learner that acts at every step. `build` makes one from the stream that is its own for that seed.
    pub fn acting<A: Actor + 'static>(build: impl Fn(Stream) -> A + Send + Sync + 'static) -> Self {
        Self::batched(move |seeds| OneByOne::new(seeds.streams().into_iter().map(&build)))
    }

    /// For a learner that acts at every step for a batch of seeds. `build` makes one for each batch.
    pub fn batched<A: BatchActor + 'static>(build: impl Fn(Seeds<'_>) -> A + Send + Sync + 'static) -> Self {
        Self::of(None).with_batched_form(build)
    }

    pub(crate) fn with_batched_form<A: BatchActor + 'static>(
        self,
        build: impl Fn(Seeds<'_>) -> A + Send + Sync + 'static,
    ) -> Self {
        Self { actor: Some(Box::new(move |seeds| Box::new(build(seeds)))), ..self }
    }

    /// Asks for batches of this many seeds, and has `host` run the work of each.
    #[doc(hidden)]
    pub fn hosted(self, batch: usize, host: impl Fn(&mut dyn FnMut()) + Send + Sync + 'static) -> Self {
        Self { traits: Traits { batch: Some(batch), ..self.traits }, host: Box::new(host), ..self }
    }

    /// Asks that no batch have exactly so many seeds, if that is more than one.
    #[doc(hidden)]
    pub fn never_in_batches_of(self, seeds: usize) -> Self {
        Self { unwanted_batch: (seeds > 1).then_some(seeds as u64), ..self }
    }

    /// Lets a failure, or a plan that cannot be played, end only its own seed and not the run. That seed counts as
    /// diverged, and reports give the number of such seeds and the first cause.
    ///
    /// When a [`BatchActor`] fails, its batch is run again in halves until the seed stands alone.
    pub fn failing_alone(self) -> Self {
        self.failing_alone_if(|_| true)
    }

    /// The same for some causes only.
    #[doc(hidden)]
    pub fn failing_alone_if(self, accepts: fn(&str) -> bool) -> Self {
        Self { fails_alone: Some(accepts), ..self }
    }

    /// Whether a failure with this cause ends only its own seed.
    pub(crate) fn excuses(&self, cause: &str) -> bool {
        self.fails_alone.is_some_and(|accepts| accepts(cause))
    }

    /// Declares that the learner refits each time t has grown by this factor. Regret bends at each refit, so reports
    /// fit it at times that are whole phases apart. A factor below 1 is refused, and an infinite one declares nothing.
    pub fn with_growth(self, growth: f64) -> Self {
        if growth >= 1.0 {
            return Self { growth: growth.is_finite().then_some(growth), ..self };
        }
        Self { bad_declaration: Some(format!("declares a growth of {growth}; declare at least 1")), ..self }
    }

    /// Declares that the learner ends up playing the least-squares gain without exploring.
    /// With [`Self::with_growth`], reports then show the closed-form slope beside the measured one.
    pub fn greedy(self) -> Self {
        Self { traits: Traits { greedy: true, ..self.traits }, ..self }
    }

    /// Declares that the cost of the learner's exploration grows as t to this power, above 0 and at most 1. Input
    /// noise whose variance falls as t^(−p) has the power 1 − p. Reports then never name a slower rate for its regret.
    pub fn with_exploration_cost(self, power: f64) -> Self {
        if power > 0.0 && power <= 1.0 {
            return self.exploring_at(Some(Rate::power(power)));
        }
        let problem =
            format!("declares an exploration cost with the power {power}; declare one above 0, up to 1");
        Self { bad_declaration: Some(problem), ..self }
    }

    pub(crate) fn exploring_at(self, exploration_cost: Option<Rate>) -> Self {
        Self { traits: Traits { exploration_cost, ..self.traits }, ..self }
    }

    /// Declares that the learner takes account of [`Briefing::n`](crate::Briefing::n), as it does by solving
    /// [`Briefing::riccati`](crate::Briefing::riccati). Without this it is not applicable to a plant whose cost has a
    /// cross term.
    pub fn taking_cross_term(self) -> Self {
        Self { takes_cross_term: true, ..self }
    }

    pub(crate) fn taking_outputs(self) -> Self {
        Self { takes_outputs: true, ..self }
    }

    pub(crate) fn with_matrices_of(self, matrix_size: usize) -> Self {
        Self { matrix_size, ..self }
    }

    /// The recipe for the plant itself, given this one for the plant after `substitution`.
    pub(crate) fn behind(mut self, substitution: Arc<Substitution>) -> Self {
        self.traits.gain_offset = Some(Box::new(substitution.offset.clone()));
        if let Some(build) = self.planner.take() {
            let substitution = Arc::clone(&substitution);
            self.planner =
                Some(Box::new(move |stream| Box::new(Substituted::new(build(stream), &substitution))));
        }
        if let Some(build) = self.batch_planner.take() {
            let substitution = Arc::clone(&substitution);
            self.batch_planner =
                Some(Box::new(move |seeds| Box::new(Substituted::new(build(seeds), &substitution))));
        }
        if let Some(build) = self.actor.take() {
            self.actor = Some(Box::new(move |seeds| Box::new(Substituted::new(build(seeds), &substitution))));
        }
        self
    }

    pub(crate) fn with_traits(self, traits: Traits) -> Self {
        Self { traits, ..self }
    }

    /// A fresh learner.
    ///
    /// The learners of [`Self::acting`] and [`Self::batched`] make no plans, so for those recipes every plan is
    /// [`Plan::failed`]. A [`Controller`](crate::Controller) runs any recipe.
    pub fn build(&self, stream: Stream) -> Box<dyn Learner> {
        match &self.planner {
            Some(build) => build(stream),
            None => Box::new(Planless),
        }
    }

    /// A fresh learner for these seeds.
    pub(crate) fn build_batch(&self, seeds: &[Seed]) -> Box<dyn BatchLearner> {
        match &self.batch_planner {
            Some(build) => build(seeds.len()),
            None => {
                Box::new(Vec::from_iter(seeds.iter().map(|seed| self.build(seed.stream(Purpose::Learner)))))
            }
        }
    }
}

struct Planless;

impl Learner for Planless {
    fn plan(&mut self, _: &History) -> Plan {
        Plan::failed("it acts at every step, and makes no plans; run it in a Controller")
    }
}
