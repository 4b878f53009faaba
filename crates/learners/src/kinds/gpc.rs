//! The gradient perturbation controller (Agarwal, Bullins, Hazan, Kakade and Singh, 2019).
//!
//! It plays u = K⋆x + Mhₜ, and then steps M ← Π(M − η∇fₜ(M)). Here fₜ(M) is what step t would have cost had M been played
//! all along, and Π projects onto a ball.

use std::sync::Arc;

use lqrbench_core::{Matrix, Plant, Stack};

use crate::hindsight::Counterfactual;
use crate::parts::Told;
use crate::{BatchActor, Recipe, Setup, SetupError};

/// The default radius is this many times the size of the M that cancels a constant disturbance best.
const ROOM: f64 = 100.0;

#[derive(Clone, Copy)]
enum StepSize {
    /// The source's, which is the same at every step.
    Fixed(f64),
    /// This rate over 2·tr(R + BᵀPB)·max(√t·mean‖h‖², max‖h‖²). The trace of a loss's Hessian is about
    /// 2·tr(R + BᵀPB)·‖h‖², so the second term keeps the steps stable when a disturbance sets in after a calm.
    Decaying(f64),
}

/// One seed's ‖h‖² so far.
#[derive(Clone, Copy, Default)]
struct Energy {
    sum: f64,
    peak: f64,
}

struct Gpc {
    told: Arc<Told>,
    step_size: StepSize,
    radius: f64,
    /// [A B], K⋆ and [Q N; Nᵀ R].
    theta: Stack,
    gain: Stack,
    joint_cost: Stack,
    /// m.
    weights: Stack,
    energies: Vec<Energy>,
    /// `None` until the run starts. Priming has nothing to teach it.
    policies: Option<Counterfactual>,
}

impl Gpc {
    /// ∇fₜ(m), for the `action` Mhₜ.
    fn gradient(&self, policies: &Counterfactual, action: &Stack) -> Stack {
        let (k, d) = self.gain.shape();
        let x = policies.response.t() * &self.weights + &policies.baseline;
        let slope = 2.0 * (&self.joint_cost * x.above(&(&self.gain * &x + action)));
        let by_input = slope.block(d, 0, k, 1);
        let by_state = slope.block(0, 0, d, 1) + self.gain.t() * &by_input;
        &policies.response * by_state + policies.recent.kronecker(&by_input)
    }

    fn descend(&mut self, t: u64, gradient: &Stack) {
        let curvature = 2.0 * self.told.plant.curvature().trace();
        let step_size = |&Energy { sum, peak }: &Energy| match self.step_size {
            StepSize::Fixed(size) => size,
            StepSize::Decaying(rate) if peak > 0.0 => rate / (curvature * peak.max(sum / (t as f64).sqrt())),
            StepSize::Decaying(_) => 0.0,
        };
        let moved = &self.weights - gradient.scaled(&Vec::from_iter(self.energies.iter().map(step_size)));
        let shrinkage = |square: f64| (self.radius / square.sqrt()).min(1.0);
        self.weights = moved.scaled(&Vec::from_iter(moved.dot(&moved).into_iter().map(shrinkage)));
    }
}

impl BatchActor for Gpc {
    fn act(&mut self, t: u64, x: &Stack) -> Stack {
        let Told { plant, memory } = self.told.as_ref();
        let policies = self.policies.take().unwrap_or_else(|| Counterfactual::new(plant, *memory, x.clone()));
        let action = policies.action(&self.weights);
        for (energy, square) in self.energies.iter_mut().zip(policies.recent.dot(&policies.recent)) {
            *energy = Energy { sum: energy.sum + square, peak: energy.peak.max(square) };
        }
        self.descend(t, &self.gradient(&policies, &action));
        self.policies = Some(policies);
        &self.gain * x + action
    }

    fn observe(&mut self, x: &Stack, u: &Stack, next: &Stack) {
        if let Some(policies) = &mut self.policies {
            policies.add(&(next - &self.theta * x.above(u)));
        }
    }
}

/// ‖(R + BᵀPB)⁻¹Bᵀ(I − Lᵀ)⁻¹P‖_F, the size of the best answer to a constant disturbance.
fn natural_size(plant: &Plant) -> Option<f64> {
    let decay = Matrix::identity(plant.states()) - plant.closed_loop(plant.optimal_gain()).t();
    let answer = plant.curvature().solve(&(plant.b().t() * decay.solve(plant.cost_to_go())?))?;
    Some(answer.norm()).filter(|size| size.is_normal())
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let told = Arc::new(Told::read(setup)?);
    let step_size = match setup.optional_positive("step")? {
        Some(size) => {
            setup.refuse_any(&["rate"], "and `step` both set the step size; remove one")?;
            StepSize::Fixed(size)
        }
        None => StepSize::Decaying(setup.positive("rate", 1.0)?),
    };
    let radius = setup.positive("radius", ROOM * natural_size(&told.plant).unwrap_or(1.0))?;
    Ok(Recipe::batched(move |seeds| Gpc {
        step_size,
        radius,
        theta: Stack::shared(told.plant.theta()),
        gain: Stack::shared(told.plant.optimal_gain()),
        joint_cost: Stack::shared(told.plant.joint_cost()),
        weights: Stack::zeros(seeds.count(), told.weights(), 1),
        energies: vec![Energy::default(); seeds.count()],
        policies: None,
        told: Arc::clone(&told),
    }))
}
