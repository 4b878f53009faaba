//! A map of the growth exponent over plants and time: where degeneracy ends and logarithmic regret begins.

use super::warm_up::median_end;
use super::{Claim, Verdict};
use crate::analysis::Analysis as Results;
use crate::analysis::{LocalExponent, Track};
use crate::render::figure::{Heatmap, Tile};
use crate::render::{Document, Table};
use crate::stats::{Growth, regress};
use crate::text::{self, row};

/// The first time from which every window is logarithmic.
fn onset(track: &Track) -> Option<u64> {
    let logarithmic = track
        .local_exponents
        .iter()
        .rev()
        .take_while(|window| Growth::of(window.exponent) == Growth::Logarithmic);
    logarithmic.last().map(|window| window.t)
}

pub(super) fn write(results: &Results, page: &mut Document) -> Vec<Claim> {
    page.heading(2, "Where logarithmic regret begins");
    page.paragraph(
        "Each tile is the growth exponent over the four fit times that end at T: 1 is linear and 0 is logarithmic. A \
         framed tile is logarithmic by the usual rule, and one with a dash has increments too noisy to tell. Regret is linear \
         through the warm-up. It stays above logarithmic afterwards, until the learner's own inputs have told it more \
         about B than the warm-up's noise did.",
    );
    let mut learners: Vec<&str> = Vec::new();
    for (_, cell, _) in results.each_track() {
        if !learners.contains(&cell.learner.as_str()) {
            learners.push(&cell.learner);
        }
    }
    learners.into_iter().map(|learner| write_learner(results, learner, page)).collect()
}

fn write_learner(results: &Results, learner: &str, page: &mut Document) -> Claim {
    let tracks: Vec<_> = results.each_track().filter(|(_, cell, _)| cell.learner == learner).collect();
    let late = |window: &&LocalExponent| window.t >= 1000;
    let tile = |&LocalExponent { exponent: alpha, .. }: &LocalExponent| match alpha
        .map(|alpha| (10.0 * alpha.value).round() / 10.0 + 0.0)
    {
        None => Tile { shade: None, text: text::BLANK.to_owned(), marked: false },
        Some(..-1.0) => Tile { shade: None, text: "↓".to_owned(), marked: false },
        Some(value) => Tile {
            shade: Some(value),
            text: format!("{value:.1}"),
            marked: Growth::of(alpha) == Growth::Logarithmic,
        },
    };
    let tiles = |track: &Track| track.local_exponents.iter().filter(late).map(tile).collect();
    let map = Heatmap {
        title: format!("Growth exponent of {learner}"),
        caption:
            "Columns are T. Framed tiles are logarithmic. ↓: the increments collapse, as the warm-up ends."
                .to_owned(),
        columns: tracks[0]
            .0
            .local_exponents
            .iter()
            .filter(late)
            .map(|window| format!("{:.0e}", window.t as f64))
            .collect(),
        rows: tracks
            .iter()
            .map(|(track, cell, _)| (results.plant_label(cell).to_owned(), tiles(track)))
            .collect(),
    };
    page.figure(map);

    let (mut rows, mut onsets) = (Vec::new(), Vec::new());
    for (track, cell, stats) in &tracks {
        let (plant, time) = (results.plant(cell), |t: Option<u64>| {
            t.map_or("not seen".to_owned(), |t| text::significant(t as f64, 2))
        });
        let size = plant.b().operator_norm();
        rows.push(row![
            results.plant_label(cell),
            text::number(size),
            text::number(plant.nondegeneracy()),
            time(median_end(stats)),
            time(onset(track))
        ]);
        onsets.extend(onset(track).map(|t| (size, t as f64)));
    }
    page.table(Table::new(
        &["Plant", "‖B‖", "λmin(K⋆K⋆ᵀ)", "Median end of the warm-up", "Logarithmic from T"],
        rows,
    ));

    onsets.sort_by(|a, b| b.0.total_cmp(&a.0));
    let at = |(size, t): (f64, f64)| {
        format!("from T = {} at |b| = {}", text::significant(t, 2), text::significant(size, 2))
    };
    let (measurement, verdict) = match onsets[..] {
        [] => ("no plant reaches it".to_owned(), Verdict::Inconclusive),
        [only] => (at(only), Verdict::Measured),
        [first, .., last] => {
            let power = regress(&onsets.iter().map(|point| (point.0.ln(), point.1.ln())).collect::<Vec<_>>());
            (
                format!(
                    "{}, and {}: about |b| to the power {}",
                    at(first),
                    at(last),
                    text::significant(power, 2)
                ),
                Verdict::Measured,
            )
        }
    };
    Claim::new(format!("When the regret of {learner} turns logarithmic"), measurement, verdict)
}
