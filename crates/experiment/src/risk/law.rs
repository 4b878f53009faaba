//! The search moves normal numbers. Here they become the noise of any other law.

use std::f64::consts::SQRT_2;

use lqrbench_core::internal::Law;
use statrs::function::beta::beta_reg;
use statrs::function::erf::erfc;

use crate::stats::bisect;

/// The table has so many entries for each unit of a normal number. Between them it is good to about 10⁻⁴.
const ENTRIES_PER_UNIT: usize = 64;
/// A normal number is larger with a chance of 10⁻⁵⁷, which no search looks for.
const LARGEST_NORMAL: usize = 16;
/// Student's law is all but normal here, and with far more degrees of freedom its tail's series does not converge.
const MOST_DOF: f64 = 2000.0;

/// The chance that an entry of ξ is larger than `size`, of either sign.
pub(super) fn tail(law: &Law, size: f64) -> f64 {
    match law {
        Law::Gaussian | Law::Mixture { .. } => erfc(size / SQRT_2),
        Law::Uniform => (1.0 - size / 3f64.sqrt()).max(0.0),
        Law::Laplace => (-SQRT_2 * size).exp(),
        Law::Sign => f64::from(size < 1.0),
        Law::StudentT { dof } => {
            let dof = dof.min(MOST_DOF);
            beta_reg(0.5 * dof, 0.5, (dof - 2.0) / (dof - 2.0 + size * size))
        }
    }
}

/// Takes each normal number to the one with the same sign and the same tail under another law.
#[derive(Clone)]
pub(super) struct Transform {
    /// The images of normal numbers from 0 up. Inverting a law for each number would cost far more than a run does.
    sizes: Vec<f64>,
}

impl Transform {
    /// `None` if ξ is normal as it is.
    pub fn to(law: &Law) -> Option<Self> {
        if matches!(law, Law::Gaussian | Law::Mixture { .. }) {
            return None;
        }
        let image = |entry: usize| {
            let chance = tail(&Law::Gaussian, entry as f64 / ENTRIES_PER_UNIT as f64);
            bisect(-40.0, 60.0, 40, |log_size| tail(law, log_size.exp()) >= chance).exp()
        };
        Some(Self { sizes: (0..=ENTRIES_PER_UNIT * LARGEST_NORMAL).map(image).collect() })
    }

    pub fn apply(&self, numbers: &mut [f64]) {
        for number in numbers {
            let place = number.abs() * ENTRIES_PER_UNIT as f64;
            let entry = (place as usize).min(self.sizes.len() - 2);
            let (below, above) = (self.sizes[entry], self.sizes[entry + 1]);
            *number = (below + (place - entry as f64) * (above - below)).copysign(*number);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn normal_numbers_go_to_the_quantiles_that_scipy_gives() {
        for (law, expected) in [
            (Law::Uniform, [0.00415, -1.19079, 1.73205]),
            (Law::Laplace, [0.00169, -0.82248, 14.61190]),
            (Law::StudentT { dof: 5.0 }, [0.00244, -0.86978, 87.00524]),
            (Law::StudentT { dof: 1000.0 }, [0.00300, -1.00950, 6.15259]),
            (Law::Sign, [1.0, -1.0, 1.0]),
        ] {
            let mut numbers = [0.003, -1.01, 6.1];
            Transform::to(&law).unwrap().apply(&mut numbers);
            for (found, expected) in numbers.into_iter().zip(expected) {
                assert!((found - expected).abs() < 2e-4 * expected.abs().max(1.0), "{law:?}: {numbers:?}");
            }
        }
    }
}
