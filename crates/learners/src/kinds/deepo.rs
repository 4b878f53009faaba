//! Data-enabled policy optimization (Zhao, Dörfler, Chiuso and You, 2024): one projected gradient step for each sample.
//!
//! The source steps in V, with ΦV = [I; K] and Φ = Σzzᵀ/t, and projects onto the changes that keep the upper block
//! at I. Those are spanned by N = Φ⁻¹[0; I]. With the least-squares model [Â B̂] and L = Â + B̂K, the same step is
//!
//! K ← K − rate·(NᵀN)⁻¹·2(RK + B̂ᵀPL)Σ,    Σ = I + LΣLᵀ,    P = Q + KᵀRK + LᵀPL.

use lqrbench_core::internal::Squaring;
use lqrbench_core::{Known, LeastSquares, Matrix, Normals, Stack};

use crate::traits::Rate;
use crate::{BatchActor, Recipe, Report, Setup, SetupError};

/// For the sums Σ and P. So many squarings allow poles up to about 1 − 10⁻⁶.
const UNTIL_NEGLIGIBLE: Squaring = Squaring { level: 1e-12, most: 24 };
const UNTIL_PROVEN_STABLE: Squaring = Squaring { level: 0.9, ..UNTIL_NEGLIGIBLE };

struct Deepo {
    q: Stack,
    r: Stack,
    rate: f64,
    exploration: f64,
    /// The samples before the first step, and those so far.
    first_samples: u64,
    samples: u64,
    fit: LeastSquares,
    gains: Stack,
    normals: Normals,
}

impl Deepo {
    fn descend(&mut self) {
        let (k, d) = self.gains.shape();
        let model = self.fit.estimate();
        let (a, b) = (model.block(0, 0, d, d), model.block(0, d, d, k));
        let (closed_loop, r_gain) = (&a + &b * &self.gains, &self.r * &self.gains);

        // These are NaN for a loop that is not stable, and so is its next gain, which is then not taken.
        let sigma = UNTIL_NEGLIGIBLE.sums(&closed_loop, &Stack::shared(&Matrix::identity(d)));
        let p = UNTIL_NEGLIGIBLE.sums(&closed_loop.t(), &(self.gains.t() * &r_gain + &self.q));
        let gradient = (r_gain + b.t() * p * closed_loop) * sigma;

        let inputs_block = Stack::shared(&Matrix::zeros(d, k).above(&Matrix::identity(k)));
        let span = self.samples as f64 * self.fit.information().solve_definite(&inputs_block);
        let gains = &self.gains - 2.0 * self.rate * (span.t() * &span).solve_definite(&gradient);
        self.gains.replace_where(&UNTIL_PROVEN_STABLE.are_stable(&(a + b * &gains)), &gains);
    }
}

impl BatchActor for Deepo {
    fn act(&mut self, _: u64, x: &Stack) -> Stack {
        if self.samples >= self.first_samples {
            self.descend();
        }
        &self.gains * x + self.exploration * self.normals.draw(self.gains.shape().0)
    }

    fn observe(&mut self, x: &Stack, u: &Stack, next: &Stack) {
        self.fit.record(x, u, next);
        self.samples += 1;
    }

    fn report(&mut self) -> Report {
        Report::default().with_gain(self.gains.clone())
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    setup.need_stabilizing_gain()?;
    let briefing = setup.model_free_briefing()?;
    let size = (briefing.states() + briefing.inputs()) as u64;
    let first_samples = setup.count("tau0", size, 8.max(size + 2))?;
    let (rate, exploration) = (setup.positive("rate", 0.01)?, setup.at_least("exploration", 0.0, 1.0)?);
    let recipe = Recipe::batched(move |seeds| Deepo {
        q: Stack::shared(&briefing.q),
        r: Stack::shared(&briefing.r),
        rate,
        exploration,
        first_samples,
        samples: 0,
        fit: LeastSquares::new(seeds.count(), Known::Neither, &(0.0 * &briefing.prior), 0.0),
        gains: Stack::zeros(seeds.count(), briefing.inputs(), briefing.states())
            + Stack::shared(&briefing.k0),
        normals: seeds.normals(),
    });
    Ok(recipe.exploring_at(Rate::LINEAR.unless_zero(exploration)))
}
