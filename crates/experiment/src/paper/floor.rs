//! The floor in simulation: no learner is below it, refitting in phases costs a known multiple of it, and `auto`
//! attains it with neither matrix known.

use itertools::Itertools;
use lqrbench_core::{Known, phase_factor};
use lqrbench_learners::internal::Priming;

use super::rates::{SLOPE_TOLERANCE, allowing_for_the_transient, slope_claim};
use super::topics;
use crate::analysis::{Analysis, Need, Run, Track};
use crate::error::Result;
use crate::model::{FLOOR_SETTINGS, Floor, setting_name};
use crate::render::Document;
use crate::render::figure::{Axis, Chart, Figure, Series, Stroke};
use crate::sections::{FLOOR_COLOUR, MOST_FIGURES};
use crate::stats::{Estimate, Growth, Scale};
use crate::study::{Claim, Conclusion, Findings, Study};
use crate::text;

pub(super) const STUDY: Study = Study::named("floor", &[Need::AbortScreen], examine);

/// Before this time, regret is mostly the start's, and would squash the rest of the figure.
const DRAWN_FROM: u64 = 1000;

fn examine(analysis: &Analysis) -> Result<Findings> {
    let ratios = analysis.tracks().filter_map(|(track, run)| Ratio::new(track, run)).collect_vec();
    let mut claims = vec![none_is_below(&ratios)];
    let sweeps = ratios.iter().into_group_map_by(|ratio| ratio.sweep()).into_values();
    let sweeps = sweeps.sorted_by_key(|sweep| sweep[0].run.index);
    claims.extend(sweeps.filter_map(|sweep| cost_of_phases(&sweep)));
    claims.extend(ratios.iter().filter_map(cost_of_exploration));

    let mut section = Document::default();
    section.heading(2, "The floor in each setting");
    section.paragraph(format!(
        "With one matrix known, the claims are on the slope against ln t, over the floor's. With neither, they are on the \
         regret at the longest horizon, over the floor. A claim is supported if its whole interval is within {:.0}% of \
         what it says. What the start, priming or a good K0 could still explain is not reached yet.",
        100.0 * SLOPE_TOLERANCE
    ));
    let plants = 0..analysis.design().plants.len().min(MOST_FIGURES);
    plants.filter_map(|plant| figure(analysis, plant)).for_each(|figure| section.figure(figure));
    Ok(Findings::new(claims, section))
}

/// What one learner pays in the long run, as a multiple of the floor.
struct Ratio<'a> {
    track: &'a Track,
    run: Run<'a>,
    floor: Floor,
    value: Estimate,
}

impl<'a> Ratio<'a> {
    fn new(track: &'a Track, run: Run<'a>) -> Option<Self> {
        let floor = run.floor().ok()?;
        let value = if floor.scale == Scale::Log { track.slope_over(floor) } else { run.regret_over_floor() };
        // A run without a fit stays in, so that no claim passes on the others alone.
        Some(Self { track, run, floor, value: value.unwrap_or(Estimate::mean([])) })
    }

    /// What the learners of one `[[learner]]` table share on one plant and in one setting.
    fn sweep(&self) -> (&'a str, usize, Option<&'static str>) {
        (&self.run.cell.table_name, self.run.cell.plant, self.run.cell.known.map(setting_name))
    }

    /// The mean regret over the floor, against time.
    fn curve(&self) -> Vec<(f64, Estimate)> {
        let cell = self.run.cell;
        // A learner that explores for its horizon is to be judged there, and not on its way.
        let is_on_its_way = cell.explores_for_its_horizon() && !self.track.is_across_horizons();
        let from = if is_on_its_way { cell.horizon } else { DRAWN_FROM.min(cell.horizon) };
        let points = self.track.points.iter().filter(|&&(t, _)| t >= from);
        points.map(|&(t, regret)| (t as f64, regret.scaled(self.floor.at(t).recip()))).collect()
    }

    /// About the most by which a finite T moves this ratio. Neither this nor what it calls looks at the regret.
    fn residue(&self) -> f64 {
        let own =
            if self.floor.scale == Scale::Log { self.track.settling.residue } else { self.other_costs() };
        own.max(self.luck())
    }

    fn is_too_short(&self) -> bool {
        let is_early = match self.floor.scale {
            Scale::Log => self.track.settling.short,
            _ => self.other_costs() > SLOPE_TOLERANCE,
        };
        is_early || self.luck() > SLOPE_TOLERANCE
    }

    /// The floor over T·(J(K0) − J⋆), which is what it costs to learn nothing.
    fn luck(&self) -> f64 {
        let Run { cell, plant, plant_design, .. } = self.run;
        let excess =
            plant.excess_cost(&plant_design.system.k0).map_or(f64::INFINITY, |excess| excess.max(0.0));
        self.floor.at(cell.horizon) / (cell.horizon as f64 * excess)
    }

    /// With neither known, what the floor leaves out, as a share of it: the c ln T of the fits, and the worth of priming.
    fn other_costs(&self) -> f64 {
        let Run { cell, model, plant, .. } = self.run;
        let fits = model.truth_of(cell).both_slopes() * (cell.horizon as f64).ln();
        let worth =
            |priming: Priming| priming.steps as f64 * priming.noise.powi(2) * plant.curvature().trace();
        (fits + model.design.priming_of(cell).map_or(0.0, worth)) / self.floor.at(cell.horizon)
    }

    /// On the claim that it lies from `low` to `high` in the long run, with one of so many intervals.
    fn conclusion(&self, low: f64, high: f64, among: usize) -> Conclusion {
        if self.is_too_short() {
            return Conclusion::NotReached;
        }
        allowing_for_the_transient(self.value.interval_among(among), low, high, self.residue())
    }
}

/// It rests on the runs that are long enough, and says how many are not.
fn none_is_below(ratios: &[Ratio<'_>]) -> Claim {
    let claim = "No learner is below the floor in the long run";
    let conclusion = |ratio: &Ratio<'_>| ratio.conclusion(1.0 - SLOPE_TOLERANCE, f64::INFINITY, ratios.len());
    let finite = ratios.iter().filter(|ratio| ratio.track.growth != Growth::Diverged);
    let (early, long): (Vec<_>, Vec<_>) = finite.partition(|ratio| ratio.is_too_short());
    let Some(lowest) = long.iter().min_by(|a, b| a.value.value.total_cmp(&b.value.value)) else {
        return match early.is_empty() {
            true => {
                Claim::new(claim, "no run has both a floor and a finite regret", Conclusion::ShowsNothing)
            }
            false => {
                Claim::new(claim, "every run is too short for the floor to apply", Conclusion::NotReached)
            }
        };
    };
    let mut measurement = format!(
        "the lowest of {} is {}, at {} times the floor",
        long.len(),
        lowest.run.name(),
        text::estimate(lowest.value)
    );
    if !early.is_empty() {
        measurement += &format!("; {} more are too short for the floor to apply", early.len());
    }
    Claim::new(claim, measurement, Conclusion::all(long.iter().map(|ratio| conclusion(ratio))))
        .about(topics::ABOVE_THE_FLOOR, None)
}

/// A learner that stops exploring and refits as t grows by `growth`, with the claim that its slope has its closed form.
struct Phases {
    growth: f64,
    ratio: Estimate,
    claim: Claim,
}

impl Phases {
    fn new(ratio: &Ratio<'_>) -> Option<Self> {
        Some(Self {
            growth: ratio.run.cell.growth?,
            ratio: ratio.value,
            claim: slope_claim(ratio.track, ratio.run)?,
        })
    }

    fn measurement(&self) -> String {
        format!(
            "{} against {:.3} at g = {}",
            text::estimate(self.ratio),
            phase_factor(self.growth),
            self.growth
        )
    }

    /// Whether `shorter` has shorter phases, and yet is not shown to pay less.
    fn meets(&self, shorter: &Self) -> bool {
        shorter.growth < self.growth && shorter.ratio.interval().high >= self.ratio.interval().low
    }
}

/// Such learners pay (g − 1)/ln g times the floor.
fn cost_of_phases(sweep: &[&Ratio<'_>]) -> Option<Claim> {
    let points = sweep.iter().filter_map(|ratio| Phases::new(ratio));
    let points = points.sorted_by(|a, b| b.growth.total_cmp(&a.growth)).collect_vec();
    let (longest, shortest) = (points.first()?.growth, points.last()?.growth);
    let Run { cell, plant_design, index, .. } = sweep[0].run;
    let claim = format!(
        "Pays {:.2} times the floor with {}{}",
        phase_factor(longest),
        setting_name(cell.known?),
        if shortest < longest { ", and less as its phases shorten" } else { "" }
    );
    let mut measurement =
        format!("its slope over the floor's is {}", points.iter().map(Phases::measurement).join(", "));
    let worst = points.iter().max_by_key(|point| point.claim.conclusion)?;
    let mut conclusion = worst.claim.conclusion;
    if conclusion != Conclusion::Supported {
        measurement += &format!("; with g = {} the slope is {}", worst.growth, worst.claim.measurement);
    } else if points.iter().tuple_windows().any(|(longer, shorter)| longer.meets(shorter)) {
        measurement += "; neighbouring intervals meet";
        conclusion = Conclusion::Inconclusive;
    }
    let subject = format!("{} on {}", cell.table_name, plant_design.label);
    Some(Claim::new(claim, measurement, conclusion).on(subject).about(topics::PHASES_OVER_THE_FLOOR, index))
}

/// Exploring f times as much as the floor does costs f/2 of it, and leaves an error that costs 1/(2f) of it.
fn cost_of_exploration(ratio: &Ratio<'_>) -> Option<Claim> {
    let Ratio { run, floor, value, .. } = *ratio;
    let factor = run.cell.number("exploration").filter(|_| run.cell.explores_for_its_horizon())?;
    let expected = 0.5 * (factor + factor.recip());
    let claim = match factor {
        1.0 => "Attains the floor with neither known".to_owned(),
        _ => format!("With f = {factor} times the exploration, pays (f + 1/f)/2 times the floor"),
    };
    let measurement = format!(
        "{} against {}, times the floor of {} at T = {}",
        text::estimate(value),
        text::significant(expected, 3),
        floor.formula(4),
        text::count(run.cell.horizon)
    );
    // It spends at most J⋆ a step on exploring.
    let steps_exploring = 0.5 * factor * floor.at(run.cell.horizon) / run.plant.optimal_cost();
    let conclusion = match steps_exploring > SLOPE_TOLERANCE * run.cell.horizon as f64 {
        true => Conclusion::NotReached,
        false => ratio.conclusion((1.0 - SLOPE_TOLERANCE) * expected, (1.0 + SLOPE_TOLERANCE) * expected, 1),
    };
    Some(
        Claim::new(claim, measurement, conclusion).on(run.name()).about(topics::ATTAINS_THE_FLOOR, run.index),
    )
}

/// Each learner's mean regret over the floor, with a chart for each setting. `None` if no learner has a floor.
pub(super) fn figure(analysis: &Analysis, plant: usize) -> Option<Figure> {
    let of_plant = analysis.tracks().filter(|(_, run)| run.cell.plant == plant);
    let ratios = of_plant.filter_map(|(track, run)| Ratio::new(track, run)).collect_vec();
    let chart = |known: Known| {
        let of_setting = ratios.iter().enumerate().filter(|(_, ratio)| ratio.run.cell.known == Some(known));
        let curves =
            of_setting.map(|(colour, ratio)| (&ratio.run.cell.learner, colour, ratio.curve())).collect_vec();
        let (first, last) =
            curves.iter().flat_map(|(.., curve)| curve).map(|&(t, _)| t).minmax().into_option()?;
        let mut series =
            vec![Series::line("the floor", FLOOR_COLOUR, Stroke::Dashed, [(first, 1.0), (last, 1.0)])];
        series.extend(curves.into_iter().map(|(name, colour, curve)| Series::measured(name, colour, curve)));
        Some(Chart {
            title: format!("With {}", setting_name(known)),
            x: Axis::log("T"),
            y: Axis::log("regret over the floor"),
            series,
        })
    };
    let charts = FLOOR_SETTINGS.into_iter().filter_map(chart).collect_vec();
    (!charts.is_empty()).then_some(Figure::Charts(charts))
}

#[cfg(test)]
mod tests {
    use lqrbench_learners::Value;

    use super::*;
    use crate::app::tests::analyse;

    fn conclusions(analysis: &Analysis) -> Vec<&'static str> {
        examine(analysis).unwrap().claims.iter().map(|claim| claim.conclusion.name()).collect()
    }

    fn leapt(horizon: &str, seeds: u64, more: &str) -> Analysis {
        analyse(&format!("horizon = {horizon}\nseeds = {seeds}\nengine = 'leap'\n{more}"))
    }

    const PLANT: &str = "plant = { A = 0.9, B = 1, Q = 1, R = 1 }";

    #[test]
    fn a_learner_that_is_handed_the_answer_contradicts_the_floor_and_a_lucky_k0_is_not_judged() {
        let told = "learner = { kind = 'greedy', lambda = 1e30, A_prior = 0.9, B_prior = 1, exploration = 0, growth = 4 }";
        assert_eq!(conclusions(&leapt("1e12", 16, &format!("{PLANT}\n{told}"))), ["contradicted"]);
        let lucky = PLANT.replace(" }", ", K0 = -0.5376665585 }");
        assert_eq!(conclusions(&leapt("1e12", 16, &format!("{lucky}\n{told}"))), ["not reached yet"]);
        assert_eq!(
            conclusions(&leapt("100", 16, &format!("{PLANT}\nlearner = {{ kind = 'fixed' }}"))),
            ["shows nothing"]
        );
    }

    #[test]
    fn the_formula_for_exploration_takes_a_long_run_and_the_right_factor() {
        let learner = "learner = { kind = 'auto', exploration = 8, growth = 2 }";
        let mut analysis = leapt("1e10", 64, &format!("{PLANT}\n{learner}"));
        assert_eq!(conclusions(&analysis)[1], "supported");
        analysis.model.design.cells[0].resolved.insert("exploration".to_owned(), Value::Number(6.0));
        assert_eq!(conclusions(&analysis)[1], "contradicted");
        assert_eq!(conclusions(&leapt("1e3", 64, &format!("{PLANT}\n{learner}")))[1], "not reached yet");
    }

    #[test]
    fn phases_cost_their_multiple_unless_seeds_abort() {
        let algorithm = |learner: &str| {
            conclusions(&leapt(
                "1e12",
                512,
                &format!("plant = {{ name = 'laplacian' }}\nlearner = {{ kind = 'known-b', {learner} }}"),
            ))[1]
        };
        assert_eq!(algorithm("growth = [2, 4]"), "supported");
        assert_eq!(algorithm("growth = [3.999, 4]"), "inconclusive");
        assert_eq!(algorithm("kappa = 0.9"), "contradicted");
    }
}
