//! Thompson sampling (Abeille and Lazaric, 2018): under the determinant rule, play K(Θ̂ + βGV^(−1/2))
//! with G standard normal. With input noise in the first steps it is TSAC.

use lqrbench_core::{Matrix, Purpose, Seed, Stream};

use crate::parts::{Chooser, DeterminantRule, Ellipsoid, Fitter, Radius, RuleDefaults};
use crate::{History, Recipe, Setup, SetupError};

/// Draws that may be rejected before the old gain is kept.
const DRAWS: usize = 20;

#[derive(Clone)]
struct Sampler {
    radius: Radius,
    /// The largest J(Θ) accepted. Without it, 20 times J(Θ̂).
    cost_bound: Option<f64>,
    stream: Stream,
}

impl Sampler {
    fn draw(&mut self, set: &Ellipsoid, beta: f64) -> Matrix {
        let (rows, cols) = set.offset_shape();
        set.at(&(beta * self.stream.normals(rows, cols)))
    }
}

impl Chooser for Sampler {
    fn choose(&mut self, fitter: &mut Fitter, set: &Ellipsoid, _: &History) -> Option<Matrix> {
        let beta = self.radius.beta(fitter, set);
        let bound = self.cost_bound.or_else(|| Some(20.0 * fitter.solve(&set.centre)?.p.trace()));
        let accepted = |p: &Matrix| bound.is_none_or(|bound| p.trace() <= bound);
        (0..DRAWS)
            .find_map(|_| Some(fitter.solve(&self.draw(set, beta)).filter(|found| accepted(&found.p))?.k))
    }
}

pub(super) fn build(setup: &mut Setup<'_>) -> Result<Recipe, SetupError> {
    let briefing = setup.learning_briefing()?;
    let sampler = Sampler {
        radius: Radius::read(setup, &briefing, 0.05)?,
        cost_bound: setup.optional_positive("cost_bound")?,
        // Each seed replaces this with its own.
        stream: Seed::new(0, 0).stream(Purpose::Learner),
    };
    let fitter = Fitter::new(briefing, setup.positive("lambda", 1.0)?);
    let learner = DeterminantRule::new(setup, fitter, sampler, RuleDefaults::PLAIN)?;
    Ok(Recipe::new(move |stream| {
        let mut learner = learner.clone();
        learner.chooser.stream = stream;
        learner
    }))
}

#[cfg(test)]
mod tests {
    use lqrbench_core::Known;

    use super::*;
    use crate::testing::{fitted, with_setup};

    #[test]
    fn samples_have_covariance_beta_squared_times_the_inverse_of_v() {
        let (fitter, set, history) = fitted(Known::Neither);
        let radius = with_setup(&[], |setup| Radius::read(setup, &fitter.briefing, 1.0).unwrap());
        let mut sampler =
            Sampler { radius, cost_bound: None, stream: Seed::new(1, 1).stream(Purpose::Learner) };
        let (mut between_columns, mut between_rows, draws) = (Matrix::zeros(3, 3), 0.0, 20_000);
        let v = history.moments.zz.clone().plus_diagonal(1.0);
        for _ in 0..draws {
            let error = sampler.draw(&set, 3.0) - &set.centre;
            between_columns += &(error.t() * &error);
            between_rows += error.sandwich(&v)[(0, 1)];
        }
        let whitened = (2.0 * 9.0 * f64::from(draws)).recip() * (between_columns * v);
        assert!((whitened - Matrix::identity(3)).norm() < 0.04);
        assert!((between_rows / (9.0 * f64::from(draws))).abs() < 0.05);
    }
}
