//! What a built-in learner has lost when a parameter is as small as it can be.

use crate::params::canonical;

/// The parameter that, at zero, leaves this kind as plain certainty equivalence but for its guards and its schedule.
pub fn greedy_without(kind: &str) -> Option<&'static str> {
    Some(match kind {
        "epsilon-greedy" | "nominal" | "cec" => "exploration",
        "wang-janson" => "tau",
        "thompson" | "ofu" | "stabl" | "laglq" => "scale",
        "arbmle" => "alpha0",
        "ir-lqr" => "g2",
        _ => return None,
    })
}

/// In words that follow "it has".
pub fn at_its_least(key: &str) -> Option<&'static str> {
    Some(match canonical(key).as_str() {
        "exploration" | "tau" => "no exploration",
        "noise" | "noise-steps" => "no early noise",
        "tau0" => "no set warm-up",
        "scale" => "no optimism or sampling",
        "g2" => "no bonus that grows with the data",
        "epoch" => "the shortest epochs",
        _ => return None,
    })
}
