//! A map of the growth exponent over plants and time: where degeneracy ends and logarithmic regret begins.

use crate::analysis::{Analysis, LocalExponent, Need, Run};
use crate::error::Result;
use crate::grouping::grouped;
use crate::paper::topics;
use crate::render::figure::{Heatmap, Tile};
use crate::render::{Document, Table};
use crate::stats::{Growth, TOLERANCE, power_law};
use crate::study::{Claim, Conclusion, Findings, Study};
use crate::text::{self, row};

/// The map leaves out earlier times.
const FIRST_COLUMN: u64 = 1000;

pub(super) const STUDY: Study = Study::named("degeneracy", &[Need::LocalExponents], examine);

fn examine(analysis: &Analysis) -> Result<Findings> {
    let rows = analysis.tracks().map(|(track, run)| {
        let row = Row { run, exponents: &track.local_exponents, has_failures: track.survivors.is_some() };
        (run.cell.learner.as_str(), row)
    });
    let maps = Vec::from_iter(grouped(rows).into_iter().map(|(learner, rows)| Map { learner, rows }));
    let claims = maps.iter().map(|map| map.claim().about(topics::ONSET, None)).collect();
    Ok(Findings::new(claims, section(&maps)))
}

/// One learner on every plant.
struct Map<'a> {
    learner: &'a str,
    rows: Vec<Row<'a>>,
}

/// One learner on one plant.
struct Row<'a> {
    run: Run<'a>,
    exponents: &'a [LocalExponent],
    /// Whether a seed aborted or diverged, which rules out a logarithm.
    has_failures: bool,
}

impl Row<'_> {
    /// ‖B‖.
    fn size(&self) -> f64 {
        self.run.plant.b().operator_norm()
    }

    /// The first time from which every window is logarithmic.
    fn onset(&self) -> Option<u64> {
        self.exponents.iter().rev().take_while(|local| self.is_logarithmic(local)).last().map(|local| local.t)
    }

    fn shown(&self) -> impl Iterator<Item = &LocalExponent> {
        self.exponents.iter().filter(|local| local.t >= FIRST_COLUMN)
    }

    /// Four times are too few to show where an exponent is heading, so this asks only that it be near 0.
    fn is_logarithmic(&self, local: &LocalExponent) -> bool {
        let cost = self.run.cell.traits.exploration_cost;
        let is_ruled_out =
            self.has_failures || cost.is_some_and(|cost| Growth::Logarithmic.is_slower_than(cost));
        !is_ruled_out && local.power.is_some_and(|power| power.fits_throughout && power.is_near(0.0))
    }
}

impl Map<'_> {
    fn claim(&self) -> Claim {
        let claim = format!("When the regret of {} turns logarithmic", self.learner);
        let mut onsets: Vec<(f64, f64)> =
            self.rows.iter().filter_map(|row| Some((row.size(), row.onset()? as f64))).collect();
        onsets.sort_by(|(size, _), (other, _)| other.total_cmp(size));
        let at = |(size, t)| {
            format!("from T = {} at |b| = {}", text::significant(t, 2), text::significant(size, 2))
        };
        match onsets[..] {
            [] => Claim::new(claim, "no plant reaches it", Conclusion::Inconclusive),
            [only] => Claim::new(claim, at(only), Conclusion::Measured),
            [first, .., last] => {
                let power = power_law(onsets.iter().copied());
                // The warm-up's end and the onset are each known only to a factor of 4, at both ends of the range.
                let ((largest, _), (smallest, _)) = (first, last);
                let blur = 16f64.ln() / (largest / smallest).ln();
                let measurement = format!(
                    "{}, and {}: |b| to a power from {} to {}, as far as times a factor of 4 apart can tell",
                    at(first),
                    at(last),
                    text::significant(power - blur, 2),
                    text::significant(power + blur, 2)
                );
                Claim::new(claim, measurement, Conclusion::Measured)
            }
        }
    }

    fn figure(&self) -> Heatmap {
        let tiles = |row: &Row<'_>| {
            (
                row.run.plant_design.label.clone(),
                row.shown().map(|local| tile(local, row.is_logarithmic(local))).collect(),
            )
        };
        Heatmap {
            title: format!("Growth exponent of {}", self.learner),
            caption: "Columns are T. Framed tiles are logarithmic. ↓: the increments collapse, as the warm-up ends.".to_owned(),
            columns: self.rows[0].shown().map(|local| format!("{:.0e}", local.t as f64)).collect(),
            rows: self.rows.iter().map(tiles).collect(),
        }
    }

    fn table(&self) -> Table {
        let time = |t: Option<u64>| t.map_or("not seen".to_owned(), |t| text::significant(t as f64, 2));
        let rows = self.rows.iter().map(|row| {
            row![
                row.run.plant_design.label,
                text::number(row.size()),
                text::number(row.run.plant.nondegeneracy()),
                time(row.run.stats.warm_ups.median_end()),
                time(row.onset())
            ]
        });
        Table::new(&["Plant", "‖B‖", "λmin(K⋆K⋆ᵀ)", "Median end of the warm-up", "Logarithmic from T"], rows)
    }
}

fn tile(local: &LocalExponent, marked: bool) -> Tile {
    // Adding zero turns −0 into 0.
    match local.power.map(|power| (10.0 * power.exponent.value).round() / 10.0 + 0.0) {
        None => Tile { shade: None, text: text::BLANK.to_owned(), marked: false },
        Some(..-1.0) => Tile { shade: None, text: "↓".to_owned(), marked: false },
        Some(alpha) => Tile { shade: Some(alpha), text: format!("{alpha:.1}"), marked },
    }
}

fn section(maps: &[Map<'_>]) -> Document {
    let mut page = Document::default();
    page.heading(2, "Where logarithmic regret begins");
    page.paragraph(format!(
        "Each tile is the growth exponent over the four fit times that end at T: 1 is linear and 0 is logarithmic. A \
         framed tile has its whole interval within {TOLERANCE} of 0, and one with a dash has increments too noisy to tell. \
         Regret is linear through the warm-up. It stays above logarithmic afterwards, until the learner's own inputs have told it more \
         about B than the warm-up's noise did. The warm-up lasts about μ⋆⁻² and then wears off in 1/μ⋆ times as long, and \
         for small b, μ⋆ = λmin(K⋆K⋆ᵀ) is proportional to b². So the onset should come to grow as |b| to the power −6."
    ));
    for map in maps {
        page.figure(map.figure());
        page.table(map.table());
    }
    page
}
