//! The built-in learners, one to a file. `docs/reference/learners.md` states their rules and defaults.

mod algorithm1;
mod algorithm2;
mod arbmle;
mod arx;
mod auto;
mod bayes_optimal;
mod bayes_sign;
mod cec;
mod deepo;
mod epsilon_greedy;
mod forgetting;
mod ftl;
mod gpc;
mod greedy;
mod ir_lqr;
mod laglq;
mod limits;
mod lspi;
mod nominal;
mod ofu;
mod reference;
mod stabl;
mod thompson;
mod wang_janson;

pub use limits::{at_its_least, greedy_without};

use crate::{Recipe, Setup, SetupError};

pub(crate) type Builder = fn(&mut Setup<'_>) -> Result<Recipe, SetupError>;
/// (name, summary, builder).
pub(crate) type Kind = (&'static str, &'static str, Builder);

pub(crate) const BUILT_IN: [Kind; 24] = [
    ("auto", "Learns in any setting with nothing to tune, and comes close to the floor", auto::build),
    ("known-b", "Algorithm 1 of Cassel, Cohen, Koren 2020: B is known, A is learnt", algorithm1::build),
    ("known-a", "Algorithm 2 of Cassel, Cohen, Koren 2020: A is known, B is learnt", algorithm2::build),
    ("fixed", "Plays K0 for ever", reference::fixed),
    (
        "optimal",
        "Plays K⋆, or with changes or outputs the best controller: a reference that is told the plant",
        reference::optimal,
    ),
    ("epsilon-greedy", "Doubling phases with decaying noise (Mania, Tu, Recht 2019)", epsilon_greedy::build),
    ("bayes-sign", "Bayes learner for a scalar plant whose b is known up to its sign", bayes_sign::build),
    ("bayes-optimal", "The least regret on such a plant, by dynamic programming", bayes_optimal::build),
    ("greedy", "Plain certainty equivalence, with decaying noise and no guard", greedy::build),
    ("nominal", "Certainty equivalence in growing epochs (Dean et al. 2018)", nominal::build),
    ("wang-janson", "Refits at every step, with decaying noise (Wang, Janson 2020)", wang_janson::build),
    ("cec", "Certainty equivalence with a hysteresis switch (Jedra, Proutiere 2022)", cec::build),
    ("thompson", "Thompson sampling (Abeille, Lazaric 2018)", thompson::build),
    ("ofu", "Optimism over a confidence set (Abbasi-Yadkori, Szepesvári 2011)", ofu::build),
    ("stabl", "Optimism with early input noise (Lale et al. 2022)", stabl::build),
    ("arbmle", "Reward-biased estimation (Mete, Singh, Kumar 2022)", arbmle::build),
    ("laglq", "Optimism by Lagrangian relaxation (Abeille, Lazaric 2020)", laglq::build),
    ("ir-lqr", "An uncertainty bonus in the stage cost (Bartos et al. 2026)", ir_lqr::build),
    ("deepo", "A policy gradient step for each sample (Zhao et al. 2024)", deepo::build),
    ("lspi", "Least-squares policy iteration, with no model (Krauth, Tu, Recht 2019)", lspi::build),
    ("gpc", "Gradient steps on an answer to past disturbances (Agarwal et al. 2019)", gpc::build),
    ("ftl", "The answer to past disturbances that would have been best so far", ftl::build),
    ("forgetting", "Certainty equivalence on discounted data, for a plant that changes", forgetting::build),
    ("arx", "Certainty equivalence on past outputs and inputs, without the state", arx::build),
];
