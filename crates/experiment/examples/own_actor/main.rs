//! The `lqrbench` command with a learner that refits at every step, across SIMD lanes.

use lqrbench::{BatchActor, LeastSquares, Normals, Recipe, Registry, Report, RiccatiBatch, Stack};

struct EveryStep {
    fit: LeastSquares,
    riccati: RiccatiBatch,
    gains: Stack,
    normals: Normals,
}

impl BatchActor for EveryStep {
    fn act(&mut self, t: u64, x: &Stack) -> Stack {
        // A seed whose estimate has no stabilizing solution keeps its gain.
        let solved = self.riccati.solve(&self.fit.estimate(), &vec![t > 50; x.seeds()]);
        self.gains.replace_where(&solved, self.riccati.gains());
        &self.gains * x + (t as f64).powf(-0.25) * self.normals.draw(self.gains.shape().0)
    }

    fn observe(&mut self, x: &Stack, u: &Stack, next: &Stack) {
        self.fit.record(x, u, next);
    }

    fn report(&mut self) -> Report {
        Report::default().with_gain(self.gains.clone()).with_estimate(self.fit.estimate())
    }
}

fn main() -> std::process::ExitCode {
    let mut registry = Registry::default();
    registry.register("every-step", include_str!("main.rs"), |setup| {
        let told = setup.chosen_briefing()?;
        let (q, r, k0) = (Stack::shared(&told.q), Stack::shared(&told.r), told.k0.clone());
        Ok(Recipe::batched(move |seeds| EveryStep {
            fit: LeastSquares::new(seeds.count(), told.known, &told.prior, 1.0),
            riccati: RiccatiBatch::new(seeds.count(), &q, &r, None),
            gains: Stack::from_fn(seeds.count(), k0.rows(), k0.cols(), |_, i, j| k0[(i, j)]),
            normals: seeds.normals(),
        }))
    });
    lqrbench::cli(&registry)
}
