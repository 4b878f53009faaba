//! The parameters that Theorems 1 and 2 prescribe, and a numerical estimate of Lemma 4's constants.

use lqrbench_core::{Known, Matrix, Plant, Purpose, Riccati, Seed};

use super::Tuning;
use crate::{Briefing, Setup, SetupError, Value};

/// The theorem's tuning, and its μ₀.
pub(crate) struct Theory {
    pub tuning: Tuning,
    pub mu0: f64,
}

/// Works out the theorem's values.
pub(crate) fn read(setup: &mut Setup<'_>, briefing: &Briefing) -> Result<Theory, SetupError> {
    setup.refuse_any(
        &["tau0", "lambda", "x_b", "kappa", "mu0"],
        "is set by `tuning = \"theory\"`; remove one of the two",
    )?;
    if setup.base().n.is_some() {
        return Err(SetupError::NotApplicable("the theorems assume a cost without a cross term".to_owned()));
    }
    let Bounds { alpha0, theta, nu, nu0, c0, eps0 } = Bounds::read(setup, briefing)?;
    let (d, k) = (briefing.states() as f64, briefing.inputs() as f64);
    let (variance, horizon) = (briefing.sigma.powi(2), briefing.horizon as f64);

    let kappa0 = (nu0 / (alpha0 * variance)).sqrt();
    let kappa = ((nu + eps0 * eps0 * c0) / (alpha0 * variance)).sqrt();
    let state_bound = |warm_up: f64, events: f64| {
        135.0 * d * kappa * kappa * variance * warm_up.max(4.0 * kappa.powi(6)) * (events * horizon).ln()
    };
    let (x_b, lambda, regressors) = if briefing.known == Known::B {
        let x_b = state_bound(kappa0.powi(6), 3.0);
        (x_b, x_b, d)
    } else {
        let x_b = state_bound((1.0 + theta).powi(2) * kappa0.powi(6), 4.0);
        (x_b, kappa * kappa * x_b, k)
    };
    // The cast saturates: Algorithm 2's warm-up can pass 2⁶⁴.
    let tau0 = ((80.0 * regressors * lambda * (1.0 + theta * theta) / (variance * eps0 * eps0)).ceil()
        as u64)
        .max(1);
    let mu0 = 4.0 * kappa * c0 * eps0;
    if !(lambda.is_normal() && mu0.is_finite()) {
        return Err(SetupError::NotApplicable("the theorem's parameters overflow on this plant".to_owned()));
    }

    setup.record("tau0", Value::Count(tau0));
    for (key, value) in [("kappa0", kappa0), ("kappa", kappa), ("x_b", x_b), ("lambda", lambda)] {
        setup.record(key, Value::Number(value));
    }
    if briefing.known == Known::A {
        setup.record("mu0", Value::Number(mu0));
    }
    Ok(Theory { tuning: Tuning { tau0, lambda, x_b, x_b_multiple: 0.0, kappa, follows_horizon: true }, mu0 })
}

/// The bounds that the paper assumes known: α₀ ≤ λmin(Q), λmin(R); ϑ ≥ ‖A‖, ‖B‖; ν ≥ J⋆; ν₀ ≥ J(K0).
struct Bounds {
    alpha0: f64,
    theta: f64,
    nu: f64,
    nu0: f64,
    c0: f64,
    eps0: f64,
}

impl Bounds {
    /// Takes each as given, or else as tight as the true plant allows.
    fn read(setup: &mut Setup<'_>, briefing: &Briefing) -> Result<Self, SetupError> {
        setup.need_plain_plant("`tuning = \"theory\"`")?;
        let oracle = setup.oracle("`tuning = \"theory\"` without `theta`, `nu`, `nu0`, `c0` and `eps0`");
        let least = briefing.q.eigenvalue_range().0.min(briefing.r.eigenvalue_range().0);
        if least <= 0.0 || oracle.as_ref().is_ok_and(|oracle| !oracle.plant.has_isotropic_noise()) {
            let reason = "the theorems assume that Q and R are positive definite and that W = σ²I";
            return Err(SetupError::NotApplicable(reason.to_owned()));
        }
        let mut bound = |key, tightest: &dyn Fn(&Plant) -> f64| {
            let value = match setup.optional_positive(key)? {
                Some(given) => given,
                None => tightest(&oracle.clone()?.plant),
            };
            Ok::<_, SetupError>(setup.or_default(key, None, value))
        };
        let theta = bound("theta", &|plant| plant.a().operator_norm().max(plant.b().operator_norm()))?;
        let nu = bound("nu", &Plant::optimal_cost)?;
        let nu0 = bound("nu0", &|plant| plant.cost(&briefing.k0).unwrap_or(f64::INFINITY))?;
        let alpha0 = setup.positive("alpha0", least)?;

        let (c0, eps0) = match (setup.optional_positive("c0")?, setup.optional_positive("eps0")?) {
            (Some(c0), Some(eps0)) => (c0, eps0),
            (c0, eps0) => {
                let oracle = oracle?;
                // The largest of 0.1, 0.05, … within which every model's gain stabilizes the true plant.
                let mut radii =
                    (0..if eps0.is_some() { 1 } else { 30 }).map(|i| eps0.unwrap_or(0.1) * 0.5f64.powi(i));
                let (found, radius) = radii.find_map(|radius| Some((oracle.lemma_4_constant(radius, search)?, radius))).ok_or_else(|| {
                    let reason = "a model within `eps0` of this plant has a gain that does not stabilize it, so \
                                  Lemma 4 has no constant there; lower `eps0`";
                    SetupError::NotApplicable(reason.to_owned())
                })?;
                setup.record("c0_is_estimate", Value::Flag(c0.is_none()));
                (setup.or_default("c0", c0, found), setup.or_default("eps0", None, radius))
            }
        };
        Ok(Self { alpha0, theta, nu, nu0, c0, eps0 })
    }
}

/// The least C₀ with J(K) − J⋆ ≤ C₀ε² and ‖K − K⋆‖ ≤ C₀ε, for the gain K of a model that is off by ε.
/// `None` if K does not stabilize the plant.
pub fn lemma_4_ratio(plant: &Plant, gain: &Matrix, error: f64) -> Option<f64> {
    let by_cost = plant.excess_cost(gain).ok()? / (error * error);
    Some(by_cost.max((gain - plant.optimal_gain()).operator_norm() / error))
}

/// The largest [`lemma_4_ratio`] that random hill climbing finds among models within `radius`.
/// It is a lower estimate of C₀, and `None` if some model's gain fails.
fn search(plant: &Plant, radius: f64) -> Option<f64> {
    let (d, k) = (plant.states(), plant.inputs());
    let mut stream = Seed::new(0, 0).stream(Purpose::Construction);
    let unit = |direction: Matrix| direction.operator_norm().recip() * direction;
    let ratio = |(along_a, along_b): &(Matrix, Matrix), error: f64| {
        let (a, b) = (plant.a() + error * along_a, plant.b() + error * along_b);
        lemma_4_ratio(plant, &Riccati::new(&a, &b, plant.q(), plant.r()).solve_fast(None).ok()?.k, error)
    };
    let climbs = (20_000 / (d * d)).clamp(4, 200) as i32;
    let mut largest = 0.0f64;
    for start in 0..24 {
        let error = radius * [1.0, 1.0, 0.5, 0.05][start % 4];
        let mut best = (unit(stream.normals(d, d)), unit(stream.normals(d, k)));
        let mut height = ratio(&best, error)?;
        for climb in 0..climbs {
            let stride = 2.0 * 0.005f64.powf(f64::from(climb) / f64::from(climbs));
            let trial = (
                unit(stride * stream.normals(d, d) + &best.0),
                unit(stride * stream.normals(d, k) + &best.1),
            );
            let found = ratio(&trial, error)?;
            if found > height {
                (best, height) = (trial, found);
            }
        }
        largest = largest.max(height);
    }
    Some(largest)
}
