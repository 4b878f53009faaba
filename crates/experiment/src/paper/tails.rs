//! The paper's two remarks on other notions of regret: bounds with high probability, and pseudo-regret.

use crate::analysis::{Analysis, Need, Run, Tails, Track};
use crate::error::Result;
use crate::paper::topics;
use crate::render::figure::{Axis, Chart, Figure, Series, Stroke};
use crate::render::{Document, Table};
use crate::stats::{Scale, power_law};
use crate::study::{Claim, Conclusion, Findings, Study};
use crate::text::{self, row};

const MOST_FIGURES: usize = 2;

pub(super) const STUDY: Study = Study::named("tails", &[Need::Tails], examine);

fn examine(analysis: &Analysis) -> Result<Findings> {
    let case = |(track, run)| Case::new(track, run);
    let cases: Vec<Case<'_>> = analysis.tracks().filter_map(case).collect();
    let mut claims: Vec<Claim> = cases.iter().flat_map(Case::claims).collect();
    if cases.is_empty() {
        let cause = "no learner here has a fit along one run, and a closed-form slope on ln t";
        claims.push(Claim::new("The quantiles of regret", cause, Conclusion::ShowsNothing));
    }
    Ok(Findings::new(claims, section(&cases)))
}

/// A learner whose mean regret should be logarithmic.
struct Case<'a> {
    track: &'a Track,
    run: Run<'a>,
    tails: &'a Tails,
    predicted: f64,
    /// (t, the standard deviation of the realized regret), over the window of the fits.
    spread: Vec<(f64, f64)>,
}

impl<'a> Case<'a> {
    fn new(track: &'a Track, run: Run<'a>) -> Option<Self> {
        let tails = track.tails.as_ref().filter(|_| !track.is_across_horizons())?;
        let window = run.stats.curve.iter().filter(|point| point.t as f64 >= tails.quantiles[0].points[0].0);
        let root = (run.stats.seeds() as f64).sqrt();
        let spread = window.map(|point| (point.t as f64, root * point.realized.se)).collect();
        Some(Self { track, run, tails, predicted: track.predicted(Scale::Log)?, spread })
    }

    /// As "a·√t, with the power p".
    fn shown_spread(&self) -> String {
        let (t, deviation) = self.spread[self.spread.len() - 1];
        let power = power_law(self.spread.iter().copied());
        format!(
            "{}√T (t to the power {})",
            text::significant(deviation / t.sqrt(), 2),
            text::significant(power, 2)
        )
    }

    fn claims(&self) -> Vec<Claim> {
        let conclusion =
            if self.track.settling.short { Conclusion::NotReached } else { Conclusion::Measured };
        let [median, high, highest] =
            self.tails.quantiles.each_ref().map(|curve| text::estimate(curve.slope));
        let measurement = format!(
            "the 50%, 95% and 99% quantiles of regret have slopes on ln t of {median}, {high} and {highest}, but the \
             plain sum of costs has a standard deviation of {}",
            self.shown_spread()
        );
        let tail = Claim::new("The tail of regret", measurement, conclusion).on(self.run.name());
        let mut claims = vec![tail.about(topics::TAIL, self.run.index)];
        if let Some(slope) = self.tails.pseudo_slope {
            let measurement = format!(
                "Σ(J(Kₜ) − J⋆) has a slope on ln t of {}, and regret has {}",
                text::estimate(slope),
                text::estimate(self.track.slope(Scale::Log))
            );
            let claim = Claim::new("Pseudo-regret", measurement, conclusion).on(self.run.name());
            claims.push(claim.about(topics::PSEUDO_REGRET, self.run.index));
        }
        claims
    }

    fn figure(&self) -> Figure {
        let curves = self.tails.quantiles.iter().enumerate().map(|(colour, curve)| {
            let name = format!("{:.0}% quantile of regret", 100.0 * curve.level);
            Series::line(&name, colour, Stroke::Solid, curve.points.iter().copied())
        });
        let quantiles: Vec<Series> = curves.collect();
        let spread = Series::line(
            "standard deviation of the plain sum",
            4,
            Stroke::Dashed,
            self.spread.iter().copied(),
        );
        let x = Axis::log("t");
        Figure::Charts(vec![
            Chart {
                title: self.run.name(),
                x: x.clone(),
                y: Axis::linear("regret"),
                series: quantiles.clone(),
            },
            Chart {
                title: "Beside the plain sum's noise".to_owned(),
                x,
                y: Axis::log("regret"),
                series: [quantiles, vec![spread]].concat(),
            },
        ])
    }
}

fn section(cases: &[Case<'_>]) -> Document {
    let mut page = Document::default();
    page.heading(2, "High probability, and pseudo-regret");
    page.paragraph(
        "The paper bounds the expected regret, and asks whether its bounds hold with high probability. The plain sum \
         Σ(cₜ − J⋆), called `realized`, has the noise of the optimal policy's own costs, which grows as √T. `regret` has \
         the same mean without that noise, so its quantiles show the tail that is the learner's doing. Their intervals \
         are from resampling the seeds, and they say nothing of events that no seed met. Pseudo-regret is Σ(J(Kₜ) − J⋆), \
         and needs `record = [\"pseudo_regret\"]`. All slopes are on ln t.",
    );
    cases.iter().take(MOST_FIGURES).for_each(|case| page.figure(case.figure()));
    let rows = cases.iter().map(|case| {
        let [median, high, highest] =
            case.tails.quantiles.each_ref().map(|curve| text::estimate(curve.slope));
        row![
            case.run.name(),
            text::number(case.predicted),
            text::estimate(case.track.slope(Scale::Log)),
            median,
            high,
            highest,
            text::estimate(case.tails.pseudo_slope),
            case.shown_spread()
        ]
    });
    let header =
        ["Learner", "Predicted", "Mean", "50%", "95%", "99%", "Pseudo-regret", "Spread of the plain sum"];
    page.table(Table::new(&header, rows));
    page
}
