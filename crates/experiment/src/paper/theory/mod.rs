//! The algorithms with the theorems' own parameters: the parts of their regret, and the lemmas of their proofs.

mod bounds;
mod constants;
mod lemmas;
mod probe;
mod regret;

pub(super) use constants::Constants;
use lqrbench_core::Known;

use super::assumptions::{broken_assumption, broken_beforehand};
use crate::analysis::{Analysis, Run, Track};
use crate::error::Result;
use crate::render::Document;
use crate::study::{Claim, Conclusion, Findings, Study};
use crate::text;

pub(super) const STUDY: Study = Study::unasked(probe::PROBE, examine);

fn examine(analysis: &Analysis) -> Result<Findings> {
    let cases: Vec<Case<'_>> =
        analysis.tracks().filter_map(|(track, _)| Case::new(analysis, track)).collect();
    if cases.is_empty() {
        return Ok(Findings::default());
    }
    let mut claims = Vec::new();
    for case in &cases {
        claims.extend(case.claims()?);
    }
    Ok(Findings::new(claims, section(&cases)?))
}

/// Whether some fit within ε₀ of the plant had a worse gain than C₀ allows.
pub(super) fn refutes_lemma_4(run: Run<'_>) -> bool {
    run.stats.tally(&probe::GAIN).is_ok_and(|ratios| ratios.outside > 0)
}

/// One algorithm on one plant, to each horizon.
struct Case<'a> {
    runs: Vec<Run<'a>>,
    longest: Run<'a>,
    /// Those of the longest run.
    constants: Constants,
    /// The steps under K⋆ that teach as much as one of the warm-up.
    warm_up_weight: f64,
}

impl<'a> Case<'a> {
    fn new(analysis: &'a Analysis, track: &'a Track) -> Option<Self> {
        let longest = analysis.run(track.last());
        let constants = Constants::of(longest.cell)?;
        Some(Self {
            runs: track.cells.iter().map(|&index| analysis.run(index)).collect(),
            longest,
            constants,
            warm_up_weight: longest.outset().warm_up_weight(),
        })
    }

    fn is_algorithm_1(&self) -> bool {
        self.constants.known == Known::B
    }

    fn claims(&self) -> Result<Vec<Claim>> {
        let unless_broken = |claim: Claim, broken: Option<&str>| match broken {
            Some(assumption) => Claim {
                measurement: format!("the paper assumes {assumption}"),
                conclusion: Conclusion::ShowsNothing,
                ..claim
            },
            None => claim,
        };
        let broken = self.runs.iter().find_map(|&run| broken_assumption(run));
        let mut claims =
            Vec::from_iter(regret::claims(self)?.into_iter().map(|claim| unless_broken(claim, broken)));
        // This one tests the constants too.
        claims.push(unless_broken(lemmas::claim(self)?, broken_beforehand(self.longest)));
        Ok(claims.into_iter().map(|claim| claim.on(self.longest.name())).collect())
    }
}

fn section(cases: &[Case<'_>]) -> Result<Document> {
    let mut page = Document::default();
    page.heading(2, "The theorems' own parameters");
    page.paragraph(
        "The paper gives no values for C₀ and ε₀. Where C₀ is labelled an estimate, it is the largest ratio that a \
         random search found among the models within ε₀ of the true plant, and the true constant may be larger. \
         Lemma 4 then holds by construction, and is shown but not claimed.",
    );
    page.paragraph(
        "The warm-up's length is a multiple of ln T by τ₀'s formula, so its regret tests nothing. The main loop's \
         is claimed to grow no faster than its bound, as its phases times ln T, within a factor of 1.5. Phases \
         count from when the main loop has learnt as much as the warm-up did, since those before cost next to nothing.",
    );
    page.paragraph(
        "Each lemma's column is the largest ratio of its measured side to its bound, over all seeds and phases, so \
         below 1 it holds. Lemma 4 bounds the cost and the error of the gain, and Lemma 6 (with δ = T⁻²) the \
         least-squares error. Lemma 7 for Algorithm 1, and Lemmas 11 and 12 for Algorithm 2, bound three things: the \
         gain's κ (taken from Lemma 41), the state, and the error of each phase's estimate. In a leapt stretch the \
         largest state is not seen: it is a bound that fails with a chance of 10⁻¹².",
    );
    for case in cases {
        let Constants { tau0, eps0, c0, c0_is_estimate, kappa, .. } = case.constants;
        page.heading(3, case.longest.name());
        page.paragraph(format!(
            "ε₀ = {}, C₀ = {} ({}), κ = {}, and at the longest horizon τ₀ = {}.",
            text::number(eps0),
            text::number(c0),
            if c0_is_estimate { "an estimate" } else { "as given" },
            text::number(kappa),
            if tau0 == u64::MAX { "above 2⁶⁴".to_owned() } else { text::significant(tau0 as f64, 3) }
        ));
        page.table(regret::table(case)?);
        page.table(lemmas::table(case)?);
    }
    Ok(page)
}
