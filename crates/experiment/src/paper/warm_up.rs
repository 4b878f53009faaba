//! Algorithm 2's adaptive warm-up as the optimal gain nears degeneracy.

use super::lemma_23::Lemma23;
use crate::analysis::{Analysis, Run};
use crate::error::Result;
use crate::render::figure::{Axis, Chart, Series, Stroke};
use crate::render::{Document, Table};
use crate::stats::{binomial_interval, power_law};
use crate::study::{Claim, Conclusion, Findings, Study};
use crate::text::{self, row};

const CLAIM: &str = "Algorithm 2's warm-up keeps to Lemma 23's range with practical parameters";

pub(super) const STUDY: Study = Study::named("warm-up", &[], examine);

fn examine(analysis: &Analysis) -> Result<Findings> {
    let cases: Vec<Case<'_>> =
        analysis.runs().filter_map(|run| Some(Case { run, lemma: Lemma23::measure(run)? })).collect();
    let lengths: Vec<Length> = cases.iter().filter_map(Case::length).collect();
    Ok(Findings::new(vec![claim(&cases, &lengths)], section(&cases, &lengths)))
}

struct Case<'a> {
    run: Run<'a>,
    lemma: Lemma23,
}

/// When a warm-up ended, on a plant whose μ⋆ is small enough to prolong it.
struct Length {
    mu: f64,
    median_end: f64,
    earliest_end: f64,
}

impl Case<'_> {
    fn decided(&self) -> u64 {
        self.lemma.inside + self.lemma.outside
    }

    fn share_inside(&self) -> f64 {
        self.lemma.inside as f64 / self.decided() as f64
    }

    fn length(&self) -> Option<Length> {
        let mu = self.run.plant.nondegeneracy();
        let median_end = self.run.stats.warm_ups.median_end()? as f64;
        let is_prolonged = mu > 0.0 && *self.lemma.allowed.start() > 0.0;
        is_prolonged.then(|| Length { mu, median_end, earliest_end: self.lemma.earliest_end() })
    }

    fn row(&self) -> Vec<String> {
        row![
            self.run.name(),
            text::number(self.run.plant.nondegeneracy()),
            self.run.stats.warm_ups.median_end().map_or("beyond T".to_owned(), text::count),
            self.lemma.seen_text(),
            self.lemma.allowed_text(),
            text::percent(self.share_inside()),
            text::estimate(self.run.stats.last().regret)
        ]
    }
}

fn claim(cases: &[Case<'_>], lengths: &[Length]) -> Claim {
    if cases.is_empty() {
        return Claim::new(
            CLAIM,
            "no run is of Algorithm 2 with phases that quadruple",
            Conclusion::ShowsNothing,
        );
    }
    let power = power_law(lengths.iter().map(|length| (length.mu, length.median_end)));
    let measurement = format!(
        "on {} of the seeds in the worst of {} runs; the length grows as μ⋆ to the power {}",
        text::percent(cases.iter().map(Case::share_inside).fold(1.0, f64::min)),
        cases.len(),
        text::significant(power, 3)
    );
    let conclusion = |case: &Case<'_>| {
        Conclusion::at_least(binomial_interval(case.lemma.inside, case.decided(), cases.len()), 0.95)
    };
    Claim::new(CLAIM, measurement, Conclusion::all(cases.iter().map(conclusion)))
}

fn section(cases: &[Case<'_>], lengths: &[Length]) -> Document {
    let mut page = Document::default();
    page.heading(2, "The warm-up near degeneracy");
    page.paragraph(
        "Algorithm 2 halves its threshold μᵢ as time quadruples, so its warm-up should last about τ₀(μ₀/μ⋆)², where \
         μ⋆ = λmin(K⋆K⋆ᵀ). Lemma 23 puts the number of phases between log₂(μ₀/μ⋆) and 2 more. It is proved for the \
         theorem's parameters only, so with others the claim tested is that it holds on at least 95% of the seeds.",
    );
    if cases.is_empty() {
        return page;
    }
    let against_mu = |time: fn(&Length) -> f64| lengths.iter().map(move |length| (length.mu, time(length)));
    page.figure(Chart {
        title: "Length of the warm-up".to_owned(),
        x: Axis::log("μ⋆"),
        y: Axis::log("t"),
        series: vec![
            Series::line(
                "median end of the warm-up",
                0,
                Stroke::Marked,
                against_mu(|length| length.median_end),
            ),
            Series::line("Lemma 23's earliest", 1, Stroke::Dotted, against_mu(|length| length.earliest_end)),
            Series::line(
                "Lemma 23's latest",
                2,
                Stroke::Dotted,
                against_mu(|length| 16.0 * length.earliest_end),
            ),
        ],
    });
    let header = ["Learner", "μ⋆", "Median end", "Phases", "Lemma 23", "Seeds within", "Final regret"];
    page.table(Table::new(&header, cases.iter().map(Case::row)));
    page
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::app::tests::analyse;

    #[test]
    fn a_first_fit_on_next_to_no_data_ends_the_warm_up_before_lemma_23_allows() {
        let conclusion = |tau0: u64| {
            let analysis = analyse(&format!(
                "horizon = 1e7\nseeds = 256\nengine = 'leap'\nplant = {{ A = 0.5, B = 0.125, Q = 1, R = 1 }}\n\
                 learner = {{ kind = 'known-a', tau0 = {tau0}, mu0 = 0.05 }}"
            ));
            examine(&analysis).unwrap().claims[0].conclusion
        };
        assert_eq!([conclusion(2000), conclusion(2)], [Conclusion::Supported, Conclusion::Contradicted]);
    }
}
