//! The constants that a run with `tuning = "theory"` resolved.

use lqrbench_core::Known;
use lqrbench_learners::Value;

use crate::model::Cell;

/// In the paper's notation.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Constants {
    /// B for Algorithm 1, and A for Algorithm 2.
    pub known: Known,
    pub tau0: u64,
    pub lambda: f64,
    pub x_b: f64,
    pub kappa: f64,
    pub kappa0: f64,
    /// Only Algorithm 2 has one.
    pub mu0: Option<f64>,
    pub eps0: f64,
    pub c0: f64,
    /// Whether C₀ was searched for, and not given.
    pub c0_is_estimate: bool,
    pub alpha0: f64,
    pub theta: f64,
    pub nu: f64,
    pub nu0: f64,
}

impl Constants {
    /// `None` unless the cell has the theorems' tuning.
    pub fn of(cell: &Cell) -> Option<Self> {
        if !cell.traits.tuned_to_horizon {
            return None;
        }
        Some(Self {
            known: cell.known?,
            tau0: cell.resolved.get("tau0").and_then(Value::as_count)?,
            lambda: cell.number("lambda")?,
            x_b: cell.number("x_b")?,
            kappa: cell.number("kappa")?,
            kappa0: cell.number("kappa0")?,
            mu0: cell.number("mu0"),
            eps0: cell.number("eps0")?,
            c0: cell.number("c0")?,
            c0_is_estimate: cell.resolved.get("c0_is_estimate") == Some(&Value::Flag(true)),
            alpha0: cell.number("alpha0")?,
            theta: cell.number("theta")?,
            nu: cell.number("nu")?,
            nu0: cell.number("nu0")?,
        })
    }
}
