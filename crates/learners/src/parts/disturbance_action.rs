//! Setting up a learner that plays one of the policies of [`hindsight`](crate::hindsight).

use lqrbench_core::{Known, Matrix, Plant};

use crate::hindsight::MOST_WEIGHTS;
use crate::{Setup, SetupError};

/// What it is told.
pub(crate) struct Told {
    /// With the W of its briefing.
    pub plant: Plant,
    /// The number H of past disturbances that its policy answers.
    pub memory: usize,
}

impl Told {
    pub fn read(setup: &mut Setup<'_>) -> Result<Self, SetupError> {
        if setup.choice("known", &["a", "b", "none", "both"], "both")? != "both" {
            let reason = "it infers the disturbance from A and B; take `known = \"both\"`";
            return Err(SetupError::NotApplicable(reason.to_owned()));
        }
        let briefing = setup.briefing(Known::Both)?;
        let (d, k) = (briefing.states(), briefing.inputs());
        let memory = setup.count("memory", 1, briefing.memory as u64)?;
        if memory.saturating_mul((d * k) as u64) > MOST_WEIGHTS as u64 {
            return Err(SetupError::NotApplicable(format!(
                "its policy has over {MOST_WEIGHTS} weights, which is inputs × `memory` × states; shorten `memory`"
            )));
        }
        let (a, b) = briefing.split(&briefing.prior);
        let n = briefing.n.unwrap_or_else(|| Matrix::zeros(d, k));
        let plant = Plant::with_cross_term(a, b, briefing.q, briefing.r, n)
            .and_then(|plant| plant.with_noise(briefing.w))
            .map_err(|error| SetupError::NotApplicable(format!("it starts from K⋆, and {error}")))?;
        Ok(Self { plant, memory: memory as usize })
    }

    /// The number of entries of m.
    pub fn weights(&self) -> usize {
        self.memory * self.plant.states() * self.plant.inputs()
    }
}
