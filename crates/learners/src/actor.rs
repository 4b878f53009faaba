//! The contract of learners that choose each input themselves, and see each transition.
//!
//! A batch of seeds comes as stacks, with eight seeds to a group of lanes on every instruction set. Each seed meets the
//! same process noise as under a learner that plans.

use std::borrow::Cow;

use lqrbench_core::{Matrix, Normals, Purpose, Seed, Stack, Stream};

use crate::Report;

/// A learner that acts at every step, for a batch of seeds at once. Each [`Stack`] has a column for each seed.
///
/// A seed's inputs must depend on that seed alone, or its results will depend on how the seeds are batched. For
/// runs to repeat, it must draw random numbers only from its [`Seeds`].
pub trait BatchActor: Send {
    /// The inputs uₜ for the states xₜ. Time starts at t = 1. An input that is not finite is a divergence.
    fn act(&mut self, t: u64, x: &Stack) -> Stack;

    /// Called after each step, and before the first for each step of priming.
    fn observe(&mut self, _x: &Stack, _u: &Stack, _next: &Stack) {}

    /// Called at each checkpoint.
    fn report(&mut self) -> Report {
        Report::default()
    }

    /// The seed at this place in the batch has diverged, so work on it is wasted. It is still shown harmless
    /// states and transitions, and its inputs are ignored.
    fn diverged(&mut self, _place: usize) {}

    /// Why it cannot go on, if it cannot. Asked after each `act` and `report`, whose result is then ignored. A failure
    /// ends the run with an error that names the seed and the time, unlike a divergence, which is a result. Finished
    /// seeds are kept. With [`Recipe::failing_alone`](crate::Recipe::failing_alone), only that seed ends.
    fn failure(&self) -> Option<Failure> {
        None
    }

    /// Whether a seed's failure leaves the other seeds' results good, and is forgotten once that seed has diverged.
    #[doc(hidden)]
    fn keeps_seeds_apart(&self) -> bool {
        false
    }

    /// The gains behind the last inputs, for a built-in learner that plays u = Kx + noise.
    #[doc(hidden)]
    fn gains_played(&self) -> Option<Cow<'_, Stack>> {
        None
    }
}

/// Why a [`BatchActor`] cannot go on.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Failure {
    /// The place in the batch of the seed that failed, or 0 if it is no seed's own.
    pub place: usize,
    /// What went wrong, for the error that the user reads.
    pub cause: String,
}

impl Failure {
    /// A failure of the seed at this place in the batch.
    pub fn new(place: usize, cause: impl Into<String>) -> Self {
        Self { place, cause: cause.into() }
    }
}

/// A learner that acts at every step, for one seed. It is simpler to write than a [`BatchActor`], and slower.
///
/// For runs to repeat, it must draw random numbers only from the stream that
/// [`Recipe::acting`](crate::Recipe::acting) gives it.
pub trait Actor: Send {
    /// The input uₜ, a column, for the state xₜ. Time starts at t = 1.
    fn act(&mut self, t: u64, x: &Matrix) -> Matrix;

    /// Called after each step, and before the first for each step of priming.
    fn observe(&mut self, _x: &Matrix, _u: &Matrix, _next: &Matrix) {}

    /// The gain in force, if it has one. Asked at each checkpoint.
    fn gain(&self) -> Option<Matrix> {
        None
    }

    /// Numbers to record under these names. Asked at each checkpoint.
    fn numbers(&self) -> Vec<(String, f64)> {
        Vec::new()
    }

    /// Why it cannot go on, if it cannot. Asked after each `act`, whose result is then ignored, and at each checkpoint.
    /// A failure has the same effect as in [`BatchActor::failure`].
    fn failure(&self) -> Option<String> {
        None
    }
}

/// The seeds that one [`BatchActor`] serves.
#[derive(Debug, Clone, Copy)]
pub struct Seeds<'a>(pub(crate) &'a [Seed]);

impl Seeds<'_> {
    /// How many there are.
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Their numbers within the experiment.
    pub fn indices(&self) -> Vec<u64> {
        self.0.iter().map(|seed| seed.index()).collect()
    }

    /// Their exploration noise. Drawing k numbers at every step gives the η that plans meet, so that comparisons
    /// stay paired.
    pub fn normals(&self) -> Normals {
        Normals::new(self.0, Purpose::Exploration)
    }

    /// A stream for each seed's other draws.
    pub fn streams(&self) -> Vec<Stream> {
        self.0.iter().map(|seed| seed.stream(Purpose::Learner)).collect()
    }
}

/// An [`Actor`] for each seed of a batch, until that seed diverges.
pub(crate) struct OneByOne<A>(Vec<Option<A>>);

impl<A> OneByOne<A> {
    pub fn new(actors: impl Iterator<Item = A>) -> Self {
        Self(actors.map(Some).collect())
    }

    /// By place, with `None` for a seed that has diverged.
    fn actors(&self) -> impl Iterator<Item = Option<&A>> {
        self.0.iter().map(Option::as_ref)
    }
}

/// The stack of some seeds' matrices, with NaN for the others. It takes the shape of one that differs from the
/// first, so that the engine's check finds fault with that.
fn gathered(matrices: &[Option<Matrix>]) -> Option<Stack> {
    let mut shapes = matrices.iter().flatten().map(Matrix::shape);
    let (rows, cols) = shapes.next()?;
    if let Some(other) = shapes.find(|&shape| shape != (rows, cols)) {
        return Some(Stack::zeros(0, other.0, other.1));
    }
    let entry = |seed: usize, i, j| matrices[seed].as_ref().map_or(f64::NAN, |matrix| matrix[(i, j)]);
    Some(Stack::from_fn(matrices.len(), rows, cols, entry))
}

impl<A: Actor> BatchActor for OneByOne<A> {
    fn act(&mut self, t: u64, x: &Stack) -> Stack {
        let input = |(seed, actor): (usize, &mut Option<A>)| {
            let actor = actor.as_mut()?;
            let input = actor.act(t, &x.get(seed));
            actor.failure().is_none().then_some(input)
        };
        let inputs: Vec<Option<Matrix>> = self.0.iter_mut().enumerate().map(input).collect();
        gathered(&inputs).unwrap_or_else(|| Stack::zeros(0, 0, 0))
    }

    fn observe(&mut self, x: &Stack, u: &Stack, next: &Stack) {
        for (seed, actor) in self.0.iter_mut().enumerate() {
            if let Some(actor) = actor {
                actor.observe(&x.get(seed), &u.get(seed), &next.get(seed));
            }
        }
    }

    fn report(&mut self) -> Report {
        let gain = |actor: Option<&A>| actor.filter(|actor| actor.failure().is_none())?.gain();
        let gains: Vec<Option<Matrix>> = self.actors().map(gain).collect();
        let mut report = Report { gain: gathered(&gains), ..Report::default() };
        for (seed, actor) in self.0.iter().enumerate() {
            for (name, value) in actor.iter().flat_map(Actor::numbers) {
                report.numbers.entry(name).or_insert_with(|| vec![f64::NAN; self.0.len()])[seed] = value;
            }
        }
        report
    }

    fn diverged(&mut self, place: usize) {
        self.0[place] = None;
    }

    fn failure(&self) -> Option<Failure> {
        self.actors().enumerate().find_map(|(place, actor)| Some(Failure::new(place, actor?.failure()?)))
    }

    fn keeps_seeds_apart(&self) -> bool {
        true
    }
}
