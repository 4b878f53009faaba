//! Algorithm 2's adaptive warm-up as the optimal gain nears degeneracy.

use super::{Claim, Verdict};
use crate::analysis::Analysis as Results;
use crate::analysis::CellStats;
use crate::model::Cell;
use crate::render::figure::{Axis, Chart, Series, Stroke};
use crate::render::{Document, Table};
use crate::stats::{binomial_interval, regress};
use crate::text::{self, row};

const CLAIM: &str = "Algorithm 2's warm-up keeps to Lemma 23's range with practical parameters";

/// The warm-up's length in phases, against the range that Lemma 23 gives it.
pub(super) struct Lemma23 {
    /// max(0, log₂(μ₀/μ⋆)). The lemma allows up to 2 more.
    pub least: f64,
    /// The fewest and the most phases among the seeds that left.
    pub seen: Option<(f64, f64)>,
    /// Seeds within the range, and seeds outside it. One that was still warming up at the horizon is
    /// outside only if it had already overstayed.
    pub inside: u64,
    pub outside: u64,
}

impl Lemma23 {
    pub fn measure(results: &Results, cell: &Cell, stats: &CellStats) -> Option<Self> {
        // The lemma is about one plant, and phases that quadruple.
        if cell.growth != Some(4.0)
            || crate::paper::construction::Construction::made(results.design().plant_of(cell))
        {
            return None;
        }
        let (tau0, mu0) = (cell.number("tau0")?, cell.number("mu0")?);
        let least = (mu0 / results.plant(cell).nondegeneracy()).log2().max(0.0);
        let phases = |t: u64| (1e6 * (t as f64 / tau0).log(4.0)).round() / 1e6;
        let mut found = Self { least, seen: None, inside: 0, outside: 0 };
        for (&end, &seeds) in stats.warm_ups.ended.iter().chain([(&0, &stats.warm_ups.unfinished)]) {
            if end == 0 {
                found.outside += if phases(cell.horizon).floor() + 1.0 > least + 2.0 { seeds } else { 0 };
                continue;
            }
            found.seen = Some((found.seen.map_or(phases(end), |seen| seen.0), phases(end)));
            *(if (least..=least + 2.0).contains(&phases(end)) {
                &mut found.inside
            } else {
                &mut found.outside
            }) += seeds;
        }
        Some(found)
    }

    pub fn range(&self) -> String {
        format!("{:.2} to {:.2}", self.least, self.least + 2.0)
    }

    pub fn seen_range(&self) -> String {
        match self.seen {
            None => "never left".to_owned(),
            Some((fewest, most)) if fewest == most => fewest.to_string(),
            Some((fewest, most)) => format!("{fewest} to {most}"),
        }
    }
}

/// The median time at which the warm-up ended, if half of the seeds left it.
pub(super) fn median_end(stats: &CellStats) -> Option<u64> {
    stats.warm_ups.median_end()
}

pub(super) fn write(results: &Results, page: &mut Document) -> Vec<Claim> {
    page.heading(2, "The warm-up near degeneracy");
    page.paragraph(
        "Algorithm 2 halves its threshold μᵢ as time quadruples, so its warm-up should last about τ₀(μ₀/μ⋆)², where \
         μ⋆ = λmin(K⋆K⋆ᵀ). Lemma 23 puts the number of phases between log₂(μ₀/μ⋆) and 2 more. It is proved for the \
         theorem's parameters only, so with others the claim tested is that it holds on at least 95% of the seeds.",
    );
    let (mut rows, mut points, mut verdicts, mut lowest) = (Vec::new(), Vec::new(), Vec::new(), 1.0f64);
    let runs: Vec<_> = results
        .each_cell()
        .filter_map(|(cell, stats)| Some((cell, stats, Lemma23::measure(results, cell, stats)?)))
        .collect();
    if runs.is_empty() {
        return vec![Claim::new(
            CLAIM,
            "no run is of Algorithm 2 with phases that quadruple",
            Verdict::ShowsNothing,
        )];
    }
    for (cell, stats, lemma) in &runs {
        let (mu, end) = (results.plant(cell).nondegeneracy(), median_end(stats));
        let (decided, share) =
            (lemma.inside + lemma.outside, lemma.inside as f64 / (lemma.inside + lemma.outside) as f64);
        verdicts.push(Verdict::between(binomial_interval(lemma.inside, decided, runs.len()), 0.95, 1.0));
        lowest = lowest.min(share);
        points.extend(
            end.filter(|_| lemma.least > 0.0 && mu > 0.0)
                .map(|end| (mu, end as f64, cell.number("tau0").unwrap_or(1.0) * 4f64.powf(lemma.least))),
        );
        let end = end.map_or("beyond T".to_owned(), text::count);
        rows.push(row![
            results.describe(cell),
            text::number(mu),
            end,
            lemma.seen_range(),
            lemma.range(),
            text::percent(share),
            text::estimate(stats.last().regret)
        ]);
    }
    let title = "Length of the warm-up";
    let series = vec![
        Series::line(
            "median end of the warm-up",
            0,
            Stroke::Marked,
            points.iter().map(|point| (point.0, point.1)),
        ),
        Series::line("Lemma 23's earliest", 1, Stroke::Dotted, points.iter().map(|point| (point.0, point.2))),
        Series::line(
            "Lemma 23's latest",
            2,
            Stroke::Dotted,
            points.iter().map(|point| (point.0, 16.0 * point.2)),
        ),
    ];
    page.figure(Chart { title: title.to_owned(), x: Axis::log("μ⋆"), y: Axis::log("t"), series });
    page.table(Table::new(
        &["Learner", "μ⋆", "Median end", "Phases", "Lemma 23", "Seeds within", "Final regret"],
        rows,
    ));

    let power = regress(&points.iter().map(|point| (point.0.ln(), point.1.ln())).collect::<Vec<_>>());
    let measurement = format!(
        "on {} of the seeds in the worst of {} runs; the length grows as μ⋆ to the power {}",
        text::percent(lowest),
        runs.len(),
        if points.len() > 1 { text::significant(power, 3) } else { text::BLANK.to_owned() }
    );
    vec![Claim::new(CLAIM, measurement, Verdict::all(verdicts))]
}
