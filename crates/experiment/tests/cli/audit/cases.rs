//! The learners whose true rate is known, and the plants and conditions that they are run under.

/// The longest horizon.
pub const FAR: f64 = 1e18;
/// The longest under noise that cannot be leapt, and for a learner that acts at every step.
const FAR_IF_STEPPED: f64 = 1e6;
const FAR_IF_ACTED: f64 = 1e5;

pub const LOGARITHMIC: &str = "logarithmic";
const ROOT: &str = "square root";
pub const LINEAR: &str = "linear";
/// A rate that no verdict names, such as t^⅔.
pub const UNNAMED: &str = "unnamed";

#[derive(Clone, Copy)]
pub struct Learner {
    pub name: &'static str,
    pub table: &'static str,
    /// Its rate in the limit.
    pub rate: &'static str,
}

const fn learner(name: &'static str, table: &'static str, rate: &'static str) -> Learner {
    Learner { name, table, rate }
}

/// Those that refit often are given a `growth`, and `wang-janson` a wide guard, so that they can be leapt.
pub const LEARNERS: [Learner; 20] = [
    learner("Algorithm 1", "kind = 'known-b'", LOGARITHMIC),
    learner("Algorithm 1, safe", "kind = 'known-b', tuning = 'safe'", LOGARITHMIC),
    learner("Algorithm 2", "kind = 'known-a'", LOGARITHMIC),
    learner("Algorithm 2, safe", "kind = 'known-a', tuning = 'safe'", LOGARITHMIC),
    learner("epsilon-greedy", "kind = 'epsilon-greedy'", ROOT),
    learner("epsilon-greedy, safe", "kind = 'epsilon-greedy', tuning = 'safe'", ROOT),
    learner(
        "epsilon-greedy, B known, quiet",
        "kind = 'epsilon-greedy', known = 'b', exploration = 0.01",
        ROOT,
    ),
    learner("greedy", "kind = 'greedy', growth = 2", ROOT),
    learner("greedy, B known, quiet", "kind = 'greedy', growth = 2, known = 'b', exploration = 0.01", ROOT),
    learner(
        "greedy, B known, no noise",
        "kind = 'greedy', growth = 2, known = 'b', exploration = 0",
        LOGARITHMIC,
    ),
    learner("cec", "kind = 'cec', growth = 2", ROOT),
    learner("cec, B known", "kind = 'cec', growth = 2, known = 'b'", LOGARITHMIC),
    learner("cec, A known", "kind = 'cec', growth = 2, known = 'a'", LOGARITHMIC),
    learner("wang-janson", "kind = 'wang-janson', growth = 2, c_x = 1e6, c_k = 1e6", UNNAMED),
    learner(
        "wang-janson, alpha = 0",
        "kind = 'wang-janson', growth = 2, c_x = 1e6, c_k = 1e6, alpha = 0",
        ROOT,
    ),
    learner("nominal", "kind = 'nominal', growth = 2", UNNAMED),
    learner("lspi", "kind = 'lspi', growth = 1.2", UNNAMED),
    learner("deepo", "kind = 'deepo'", LINEAR),
    learner("fixed", "kind = 'fixed'", LINEAR),
    learner("optimal", "kind = 'optimal'", "bounded"),
];

/// A plant under some conditions.
pub struct Case {
    pub condition: &'static str,
    /// The lines of the experiment file that give it.
    pub lines: String,
    can_be_leapt: bool,
    /// Whether it is small enough for the learners that act at every step.
    is_small: bool,
}

impl Case {
    pub fn catalogued(name: &str) -> Self {
        let lines = format!("plant = {{ name = '{name}' }}");
        Self { condition: "Catalogue", lines, can_be_leapt: true, is_small: false }
    }

    /// The longest horizon that the learner is run to, if it is run at all.
    pub fn far(&self, learner: Learner) -> Option<f64> {
        if ["lspi", "deepo"].contains(&learner.name) {
            return self.is_small.then_some(FAR_IF_ACTED);
        }
        Some(if self.can_be_leapt { FAR } else { FAR_IF_STEPPED })
    }
}

#[derive(Clone, Copy)]
pub struct RandomPlant {
    pub states: usize,
    pub inputs: usize,
    pub radius: f64,
    pub seed: u64,
}

impl RandomPlant {
    /// As it is, under each other noise law, with a cross term, with priming, and with no stabilizing gain.
    pub fn cases(self) -> Vec<Case> {
        let Self { states, inputs, radius, seed } = self;
        let case = |condition, top: &str, keys: &str| Case {
            condition,
            lines: format!(
                "{top}plant = {{ name = 'random', states = {states}, inputs = {inputs}, radius = {radius}, seed = {seed}{keys} }}"
            ),
            can_be_leapt: true,
            is_small: states + inputs <= 3,
        };
        let heavy = |condition, keys| Case { can_be_leapt: false, ..case(condition, "", keys) };
        // With Q = R = I, this keeps the joint cost definite.
        let cross_term = vec![vec![0.5 / ((states * inputs) as f64).sqrt(); inputs]; states];
        vec![
            case("Random", "", ""),
            case("Uniform noise", "", ", noise = 'uniform'"),
            case("Sign noise", "", ", noise = 'sign'"),
            case(
                "Mixture noise",
                "",
                &format!(", noise = {{ law = 'mixture', shift = {:?} }}", vec![1.5; states]),
            ),
            heavy("Laplace's noise", ", noise = 'laplace'"),
            heavy("Student's noise", ", noise = { law = 'student-t', dof = 5 }"),
            case("A cross term", "", &format!(", N = {cross_term:?}")),
            case("Priming", "priming = { steps = 300 }\n", ""),
            case("No stabilizing gain", "", ", K0 = 'none'"),
        ]
    }
}
