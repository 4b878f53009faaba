//! The `lqrbench` command with one more kind of learner.

use lqrbench::{Briefing, History, Known, Learner, Plan, Recipe, Registry, Status};

/// Knows B, and refits A each time t doubles.
#[derive(Clone)]
struct Doubling {
    briefing: Briefing,
    warm_up: u64,
}

impl Learner for Doubling {
    fn plan(&mut self, history: &History) -> Plan {
        let Briefing { k0, prior, known, .. } = &self.briefing;
        if history.t == 1 {
            return Plan::new(k0.clone(), self.warm_up).with_status(Status::WarmingUp);
        }
        let fitted = history.moments.ridge(*known, prior, 1.0).and_then(|estimate| {
            let (a, b) = self.briefing.split(&estimate);
            let solution = self.briefing.riccati(&a, &b).solve_fast(None).ok()?;
            Some(Plan::new(solution.k, history.t).with_estimate(estimate))
        });
        fitted.unwrap_or_else(|| Plan::new(k0.clone(), history.t))
    }
}

fn main() -> std::process::ExitCode {
    let mut registry = Registry::default();
    // With the source as the version, an edit never meets the stored results of the old code.
    registry.register("doubling", include_str!("main.rs"), |setup| {
        let (briefing, warm_up) = (setup.briefing(Known::B)?, setup.count("warm_up", 1, 200)?);
        Ok(Recipe::cloning(Doubling { briefing, warm_up }).with_growth(2.0).greedy().taking_cross_term())
    });
    lqrbench::cli(&registry)
}
