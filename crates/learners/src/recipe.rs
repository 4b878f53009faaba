//! What a builder hands back: a source of learners, and what it declares about them.

use std::sync::Arc;

use lqrbench_core::Stream;

use crate::Learner;
use crate::substitution::{Substituted, Substitution};
use crate::traits::Traits;

/// A source of fresh learners, one for each seed.
pub struct Recipe {
    build: Box<dyn Fn(Stream) -> Box<dyn Learner> + Send + Sync>,
    pub(crate) growth: Option<f64>,
    pub(crate) traits: Traits,
    pub(crate) takes_cross_term: bool,
}

impl Recipe {
    /// `build` makes a learner from the random stream that is its own for that seed.
    pub fn new<L: Learner + 'static>(build: impl Fn(Stream) -> L + Send + Sync + 'static) -> Self {
        Self {
            build: Box::new(move |stream| Box::new(build(stream))),
            growth: None,
            traits: Traits::default(),
            takes_cross_term: false,
        }
    }

    /// For a learner that draws no random numbers: every seed starts from a copy.
    pub fn cloning(learner: impl Learner + Clone + Sync + 'static) -> Self {
        Self::new(move |_| learner.clone())
    }

    /// Declares that the learner refits as time grows by this factor, so that fits avoid its scallops.
    pub fn with_growth(self, growth: f64) -> Self {
        Self { growth: Some(growth).filter(|growth| growth.is_finite() && *growth >= 1.0), ..self }
    }

    /// Declares that the learner ends up playing the least-squares gain without exploring.
    /// With [`Self::with_growth`], reports then show the closed-form slope beside the measured one.
    pub fn greedy(self) -> Self {
        Self { traits: Traits { greedy: true, ..self.traits }, ..self }
    }

    /// Declares that the learner takes account of [`Briefing::n`](crate::Briefing::n). Without this it is not
    /// applicable to a plant whose cost has a cross term.
    pub fn taking_cross_term(self) -> Self {
        Self { takes_cross_term: true, ..self }
    }

    /// The recipe for the plant itself, given this one for the plant after `substitution`.
    pub(crate) fn behind(mut self, substitution: Arc<Substitution>) -> Self {
        self.traits.gain_offset = Some(Box::new(substitution.offset.clone()));
        let inner = self.build;
        let build = move |stream| -> Box<dyn Learner> {
            Box::new(Substituted { learner: inner(stream), substitution: Arc::clone(&substitution) })
        };
        Self { build: Box::new(build), ..self }
    }

    pub(crate) fn with_traits(self, traits: Traits) -> Self {
        Self { traits, ..self }
    }

    /// A fresh learner.
    pub fn build(&self, stream: Stream) -> Box<dyn Learner> {
        (self.build)(stream)
    }
}
