//! The meaning of each word of ours that a page uses, since a report is often read without the manual.

use crate::render::{Document, Table};
use crate::text::row;

/// What a page says near its top.
pub(crate) const POINTER_TO_TERMS: &str = "[Terms](#terms) explains the other words.";

/// A term, the text that shows a page to use it, and its meaning. The manual's glossary has the same words.
const TERMS: [(&str, &str, &str); 38] = [
    ("±", "±", "Half the width of a 95% interval over seeds. It is left out where it is too small to show."),
    (
        "Abort",
        "abort",
        "Some learners give up when the state or the gain grows too large, and play K0 for ever.",
    ),
    (
        "Algorithms 1 and 2",
        "algorithm",
        "The learners of the paper. The first knows B and learns A. The second knows A and learns B.",
    ),
    ("auto", "auto", "Our own learner, which has nothing to tune."),
    ("Baseline", "baseline", "A simple rival: fixed never learns, and epsilon-greedy never stops exploring."),
    ("Capped mean", "capped mean", "The mean regret, with each seed held to 100 times the median."),
    (
        "Conclusion",
        "conclusion",
        "What a run shows of a claim: supported, contradicted, or why it is neither.",
    ),
    (
        "The construction",
        "construction",
        "The scalar plants behind Theorem 3, on which B is tiny and of unknown sign.",
    ),
    (
        "Degenerate",
        "degenera",
        "Said of K⋆ if it never uses some direction of the input, so that K⋆K⋆ᵀ is singular.",
    ),
    (
        "Diverged",
        "diverge",
        "Said of a seed whose state passed 10⁶⁰, or whose learner failed. Its regret counts as infinite.",
    ),
    ("Exploration", "explor", "Noise that a learner adds to its input, in order to learn."),
    (
        "Exponent",
        "exponent",
        "The power of t at which regret grows: 0 for a logarithm, ½ for a square root, 1 for a line.",
    ),
    (
        "Floor",
        "floor",
        "The least regret that any learner can have in the long run, on one plant and in one setting. It is derived, and not proved.",
    ),
    ("Gain", "gain", "The matrix K of a controller u = Kx."),
    ("Guard", "guard", "A limit on the state's size. When it is passed, a learner drops its gain."),
    ("Heavy tail", "heavy tail", "A few seeds carry the mean, so its interval is likely too narrow."),
    ("Horizon", "t =", "The number of steps in a run, T."),
    ("J(K), J⋆", "j⋆", "The long-run cost per step of the gain K, and the least such cost."),
    ("K⋆", "k⋆", "The optimal gain, which takes the true A and B to compute."),
    ("K0", "k0", "A gain that is known to stabilize the plant, from which learners start."),
    (
        "Leaping",
        "leap",
        "Drawing the sums over a long stretch of steps at once. It is fast, and an approximation.",
    ),
    ("Learner", "learner", "A controller that must learn the plant while it runs it."),
    ("Mixing time", "mixing time", "About how many steps the controlled plant takes to forget its state."),
    ("The paper", "theorem", "Cassel, Cohen and Koren (2020). Theorems and lemmas have its numbers."),
    (
        "Phase",
        "phase",
        "A stretch between two fits of the plant, or refits. Each ends g times as late as the last, and g is the parameter growth.",
    ),
    (
        "Plant",
        "plant",
        "The system to control. From the state x, the input u and the noise w lead to x⁺ = Ax + Bu + w.",
    ),
    ("Polylogarithmic", "polylog", "Growing no faster than some power of ln t."),
    (
        "Predicted slope",
        "slope",
        "The slope that a formula, or closed form, gives for a learner without any simulation.",
    ),
    ("Preset", "preset", "A built-in learner's parameters, as the leaderboard tuned them."),
    ("Priming", "prim", "Free data that a learner gets before its run. Its cost is not counted."),
    ("Regime", "regime", "A named choice of horizon, priming and engine, under which every learner is run."),
    ("Regret", "regret", "The cost that a learner has paid so far, less that of the best controller."),
    ("Ridge", "ridge", "The penalty λ that pulls a least-squares estimate towards its prior."),
    ("Seed", "seed", "One independent run, with its own noise. Seeds are numbered from 0."),
    ("Setting", "known", "Which of the plant's matrices a learner is told: B, A, neither or both."),
    ("Slope", "slope", "The factor c in a fit of regret to c ln t or c√t, plus a constant."),
    (
        "Verdict",
        "verdict",
        "How a learner's mean regret grows with time, such as logarithmic, square root or linear.",
    ),
    ("Warm-up", "warm-up", "The first τ₀ steps or more, in which a learner plays K0 and gathers data."),
];

/// The terms that a page uses, and those that their meanings use.
pub(crate) fn terms(of: &Document) -> Document {
    let mut said = of.words().to_lowercase();
    let meanings = used_in(&said).map(|(_, meaning)| meaning).collect::<String>();
    said += &meanings.to_lowercase();
    let mut page = Document::default();
    page.heading(2, "Terms");
    page.table(Table::new(&["Term", "Meaning"], used_in(&said).map(|(term, meaning)| row![term, meaning])));
    page
}

fn used_in(said: &str) -> impl Iterator<Item = (&'static str, &'static str)> {
    let starts_a_word =
        |sign: &str| said.match_indices(sign).any(|(at, _)| !said[..at].ends_with(char::is_alphabetic));
    TERMS
        .into_iter()
        .filter(move |(_, sign, _)| starts_a_word(sign))
        .map(|(term, _, meaning)| (term, meaning))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_page_gets_the_terms_that_it_uses_and_those_that_explain_them() {
        let mut page = Document::default();
        page.paragraph("It aborted again on the bridge.");
        let words = terms(&page).words();
        assert!(["Abort", "K0\n", "Gain"].iter().all(|term| words.contains(term)), "{words}");
        assert!(!words.contains("Ridge") && !words.contains("Floor"));
    }

    #[test]
    fn the_glossary_says_the_same() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/start/concepts.md");
        let glossary = std::fs::read_to_string(path).unwrap().replace('`', "");
        for (term, _, meaning) in TERMS {
            assert!(glossary.contains(&format!("- **{term}:** {meaning}")), "{term}");
        }
    }
}
