//! What the paper's quadrupling costs: the slope against the factor by which phases grow.

use lqrbench_core::phase_factor;

use super::rates::{SLOPE_TOLERANCE, slope_claim};
use crate::analysis::{Analysis, Need, Run, Track};
use crate::error::Result;
use crate::paper::topics;
use crate::render::figure::{Axis, Chart, Series, Stroke};
use crate::render::{Document, Table};
use crate::stats::{Estimate, Interval, Scale};
use crate::study::{Claim, Conclusion, Findings, Study};
use crate::text::{self, row};

pub(super) const STUDY: Study = Study::named("growth", &[Need::AbortScreen], examine);

fn examine(analysis: &Analysis) -> Result<Findings> {
    let points: Vec<Slope> = analysis.tracks().filter_map(|(track, run)| Slope::new(track, run)).collect();
    let sweeps: Vec<Sweep> = points.chunk_by(|a, b| a.sweep == b.sweep).map(Sweep::new).collect();
    Ok(Findings::new(sweeps.iter().map(Sweep::claim).collect(), section(&sweeps)))
}

/// The slope of one learner, beside its closed form.
#[derive(Clone)]
struct Slope {
    /// "table on plant".
    sweep: String,
    cell: usize,
    growth: f64,
    slope: Estimate,
    predicted: f64,
    /// That it has its closed form.
    claim: Claim,
}

impl Slope {
    fn new(track: &Track, run: Run<'_>) -> Option<Self> {
        let predicted = track.predicted(Scale::Log)?;
        Some(Self {
            sweep: format!("{} on {}", run.cell.table_name, run.plant_design.label),
            cell: run.index,
            growth: run.cell.growth?,
            slope: track.slope(Scale::Log)?,
            predicted,
            claim: slope_claim(track, run)?,
        })
    }
}

/// One `[[learner]]` table on one plant.
struct Sweep {
    /// By rising growth.
    points: Vec<Slope>,
}

impl Sweep {
    fn new(points: &[Slope]) -> Self {
        let mut points = points.to_vec();
        points.sort_by(|a, b| a.growth.total_cmp(&b.growth));
        Self { points }
    }

    fn finest(&self) -> &Slope {
        &self.points[0]
    }

    fn coarsest(&self) -> &Slope {
        &self.points[self.points.len() - 1]
    }

    /// c, the closed-form slope of refitting at every step.
    fn limit(&self) -> f64 {
        self.finest().predicted / phase_factor(self.finest().growth)
    }

    fn claim(&self) -> Claim {
        let (finest, coarsest) = (self.finest(), self.coarsest());
        let error = |point: &Slope| {
            let Interval { low, high } = point.slope.interval();
            (point.predicted - low).max(high - point.predicted) / point.predicted
        };
        let mut measurement = format!(
            "every interval is within {} for g from {low} to {high}; g = {high} has {} times the slope of g = {low}",
            text::percent(self.points.iter().map(error).fold(0.0, f64::max)),
            text::significant(coarsest.slope.value / finest.slope.value, 3),
            low = finest.growth,
            high = coarsest.growth,
        );
        let conclusion = if finest.growth < coarsest.growth {
            Conclusion::all(self.points.iter().map(|point| point.claim.conclusion))
        } else {
            Conclusion::ShowsNothing
        };
        if let Some(point) = self.points.iter().find(|point| point.claim.conclusion == conclusion)
            && conclusion != Conclusion::Supported
        {
            measurement += &format!("; with g = {} it is {}", point.growth, point.claim.measurement);
        }
        Claim::new("As phases grow by g, the slope follows c(g − 1)/ln g", measurement, conclusion)
            .on(&finest.sweep)
            .about(topics::PHASE_GROWTH, finest.cell)
    }

    /// The measured slopes, and the closed form.
    fn series(&self, colour: usize) -> [Series; 2] {
        let measured = self.points.iter().map(|point| (point.growth, point.slope));
        let growths = (0..=40).map(|i| 1.0 + (self.coarsest().growth - 1.0) * f64::from(i) / 40.0);
        let formula = format!("c(g − 1)/ln g with c = {}", text::number(self.limit()));
        [
            Series::measured(&self.finest().sweep, colour, measured),
            Series::line(
                &formula,
                colour,
                Stroke::Dotted,
                growths.map(|g| (g, self.limit() * phase_factor(g))),
            ),
        ]
    }

    fn rows(&self) -> impl Iterator<Item = Vec<String>> {
        self.points.iter().map(|point| {
            row![
                point.sweep,
                point.growth,
                text::estimate(point.slope),
                text::number(point.predicted),
                text::estimate(point.slope.scaled(self.limit().recip())),
                point.claim.conclusion.name()
            ]
        })
    }
}

fn section(sweeps: &[Sweep]) -> Document {
    let mut page = Document::default();
    page.heading(2, "The slope against the growth of phases");
    page.paragraph(format!(
        "A gain fitted on n samples costs c/n a step, so phases that grow by a factor g give the slope c(g − 1)/ln g. \
         The claim is supported if every slope's whole interval is within {:.0}% of that.",
        100.0 * SLOPE_TOLERANCE
    ));
    page.figure(Chart {
        title: "Slope against the growth of phases".to_owned(),
        x: Axis::linear("growth g"),
        y: Axis::linear("slope on ln t"),
        series: sweeps.iter().enumerate().flat_map(|(colour, sweep)| sweep.series(colour)).collect(),
    });
    let header = ["Learner", "g", "Slope", "Predicted", "Slope over c", "Conclusion"];
    page.table(Table::new(&header, sweeps.iter().flat_map(Sweep::rows)).grouped());
    page
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::app::tests::analyse;

    #[test]
    fn the_claim_needs_two_growths_and_a_settled_run_without_aborts() {
        let conclusion = |fit_from: &str, learner: &str| {
            let analysis = analyse(&format!(
                "horizon = 1e12\nseeds = 512\nengine = 'leap'\n{fit_from}\nplant = {{ name = 'laplacian' }}\n\
                 learner = {{ kind = 'known-b', {learner} }}"
            ));
            examine(&analysis).unwrap().claims[0].conclusion
        };
        assert_eq!(conclusion("", "growth = [2, 4]"), Conclusion::Supported);
        assert_eq!(conclusion("", "growth = 4"), Conclusion::ShowsNothing);
        assert_eq!(conclusion("fit_from = 1", "growth = [2, 4], tau0 = 1e5"), Conclusion::NotReached);
        assert_eq!(conclusion("", "growth = [2, 4], kappa = 0.9"), Conclusion::Contradicted);
    }
}
