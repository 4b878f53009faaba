//! What a builder hands back: a source of learners, and what it declares about them.

use lqrbench_core::Stream;

use crate::Learner;
use crate::traits::Traits;

/// A source of fresh learners, one for each seed.
pub struct Recipe {
    build: Box<dyn Fn(Stream) -> Box<dyn Learner> + Send + Sync>,
    pub(crate) growth: Option<f64>,
    pub(crate) traits: Traits,
}

impl Recipe {
    /// `build` makes a learner from the random stream that is its own for that seed.
    pub fn new<L: Learner + 'static>(build: impl Fn(Stream) -> L + Send + Sync + 'static) -> Self {
        Self {
            build: Box::new(move |stream| Box::new(build(stream))),
            growth: None,
            traits: Traits::default(),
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

    pub(crate) fn with_traits(self, traits: Traits) -> Self {
        Self { traits, ..self }
    }

    /// A fresh learner.
    pub fn build(&self, stream: Stream) -> Box<dyn Learner> {
        (self.build)(stream)
    }
}
