//! What a reader must know before trusting the numbers.

use itertools::Itertools;
use lqrbench_learners::internal::ROUNDING_WARNING;

use super::advice::{cautions, how_to_replay, remedy};
use crate::analysis::{Analysis, Failures, Run, Survivors, Track, UnseenAborts};
use crate::grouping::grouped;
use crate::model::{BehindPreset, Edge, Skipped};
use crate::render::{Document, Table};
use crate::risk::Unsearched;
use crate::store::{DataTable, Mark};
use crate::text::{self, row};

/// A kind of warning names at most so many of its learners.
const MOST_NAMED: usize = 3;

pub(crate) struct Warning {
    /// What it has in common with others, as a heading.
    pub kind: &'static str,
    /// The name of the `[[learner]]` table that it is about, if any.
    pub learner: Option<String>,
    pub text: String,
}

/// Those on the plants and the seeds, and on the learners that are wanted, by the name of their table.
pub(crate) fn warnings(analysis: &Analysis, is_wanted: impl Fn(&str) -> bool) -> Vec<Warning> {
    let design = analysis.design();
    let general = |text: String| Warning { kind: "The experiment", learner: None, text };
    let mut warnings = Vec::new();
    for plant in &design.plants {
        warnings.extend(plant.warnings.iter().map(|warning| general(format!("{}: {warning}", plant.label))));
    }
    // The regret of one fixed gain is a long sum of like terms, which is not skewed.
    let is_one_sum = |(track, run): (&Track, Run<'_>)| {
        run.cell.traits.plays_k0 && run.plant.law().is_sub_gaussian() && !track.settling.short
    };
    let is_certain = |run: Run<'_>| {
        run.oracle.scenario.as_ref().is_some_and(|scenario| scenario.is_noise_free())
            && run.stats.last().regret.se == 0.0
    };
    if design.seeds < 100
        && !analysis.tracks().all(|(track, run)| is_one_sum((track, run)) || is_certain(run))
    {
        warnings.push(general(format!(
            "With {} seeds, intervals are too narrow for any skewed result. Use 100 or more.",
            design.seeds
        )));
    }
    for Skipped { plant, learner, reason } in
        design.skipped.iter().filter(|skipped| is_wanted(&skipped.learner))
    {
        let text = format!("{learner} does not apply to {}: {reason}.", design.plants[*plant].label);
        warnings.push(Warning { kind: "Left out", learner: Some(learner.clone()), text });
    }
    warnings.extend(super::records::warnings(analysis).into_iter().map(general));
    warnings.extend(super::sweeps::warning(analysis).map(general));
    warnings.extend(super::priming::warnings(analysis).into_iter().map(general));
    for (index, run) in analysis.runs().enumerate().filter(|(_, run)| is_wanted(&run.cell.table_name)) {
        let survivors = analysis.track_ending_in(index).and_then(survivors);
        let subject = format!("{}, T = {}", run.name(), text::count(run.cell.horizon));
        warnings.extend(of_one_run(run, survivors).into_iter().map(|(kind, warning)| Warning {
            kind,
            learner: Some(run.cell.table_name.clone()),
            text: format!("{subject}: {warning}"),
        }));
    }
    warnings
}

/// A line for each kind, the commonest first, with the first of its warnings.
pub(crate) fn by_kind(warnings: &[Warning]) -> Document {
    let mut kinds = grouped(warnings.iter().map(|warning| (warning.kind, warning)));
    kinds.sort_by(|_, one, _, other| other.len().cmp(&one.len()));
    let row = |(kind, warnings): (&str, Vec<&Warning>)| {
        let mut learners =
            grouped(warnings.iter().filter_map(|warning| Some((warning.learner.as_ref()?, ()))));
        learners.sort_by(|_, one, _, other| other.len().cmp(&one.len()));
        let mut named =
            learners.iter().take(MOST_NAMED).map(|(name, of_it)| format!("{name} ({})", of_it.len()));
        row![kind, warnings.len(), named.join(", "), warnings[0].text]
    };
    let mut page = Document::default();
    page.table(Table::new(&["Kind", "Warnings", "Most often", "For example"], kinds.into_iter().map(row)));
    page
}

pub(crate) fn warnings_table(warnings: &[Warning]) -> DataTable {
    DataTable::default()
        .texts("kind", warnings, |warning| warning.kind)
        .texts("learner", warnings, |warning| warning.learner.as_deref().unwrap_or_default())
        .texts("warning", warnings, |warning| &warning.text)
}

fn unrepeated(run: Run<'_>) -> Option<String> {
    let Mark { seed, cause, .. } = run.stats.unrepeated.as_ref()?;
    let own_generator = match run.model.design.is_from_python() {
        true => "`briefing.rng`, or in a batch from `briefing.normal`",
        false => "the generator that its seed is given",
    };
    Some(format!(
        "the learner does not repeat. Seed {seed} was run twice: {cause}. It may draw from a global generator, such as \
         NumPy's `np.random`, or share something between seeds. They then need not be independent, and are neither \
         reused nor replayed as they ran. Draw only from {own_generator}."
    ))
}

fn behind_preset(run: Run<'_>) -> Option<String> {
    let BehindPreset { seeds, own, preset } = run.model.design.follow_ups.behind_preset.get(&run.cell.key)?;
    Some(format!(
        "it is far behind its preset, so beating it shows little. On the first {seeds} seeds its capped mean is {}, and \
         with only `preset = \"leaderboard\"` for its parameters it is {}.",
        text::significant(own.unwrap_or(f64::INFINITY), 3),
        text::significant(*preset, 3)
    ))
}

/// A sentence on the seeds that neither aborted nor diverged, if there are some of each.
fn survivors(track: &Track) -> Option<String> {
    let Survivors { regret, growth, .. } = track.survivors.filter(|survivors| survivors.regret.count > 0)?;
    Some(format!(
        " The other seeds have a regret of {}: {}.",
        text::estimate(regret),
        track.qualified(growth)
    ))
}

fn unseen_aborts(run: Run<'_>) -> Option<String> {
    let unseen = run.doubt_about_aborts()?;
    let mean = text::number(run.stats.last().regret.value);
    let next_step = match unseen {
        UnseenAborts::Harmless | UnseenAborts::Assumed => return None,
        UnseenAborts::Harmful { added } => {
            return Some(format!(
                "no seed aborted, but about {} of all runs do. That adds about {} to the expected regret, which the \
                 mean of {mean} leaves out. {}",
                text::significant(run.abort_chance().estimate, 1),
                text::significant(added, 1),
                remedy(run.outset())
            ));
        }
        UnseenAborts::NotExamined { why: Unsearched::NotStored, .. } => {
            "Run the experiment again to make one."
        }
        _ if run.could_search_further() => "The study `aborts` searches further.",
        _ => "Run more seeds, or try a shorter warm-up and a smaller ridge, which can be searched.",
    };
    Some(format!("the mean of {mean} may be far too low: {}. {next_step}", unseen.caveat()?))
}

/// Names at most so many of the worst seeds.
fn worst_seeds(run: Run<'_>, most: u64) -> String {
    let seeds = &run.stats.worst_seeds[..run.stats.worst_seeds.len().min(most as usize)];
    let subject = if seeds.len() == 1 { "seed is" } else { "seeds are" };
    format!("The worst {subject} {}. {}", text::listed(seeds), how_to_replay(run.outset(), seeds[0]))
}

/// Each with its kind.
fn of_one_run(run: Run<'_>, survivors: Option<String>) -> Vec<(&'static str, String)> {
    let Run { cell, stats, .. } = run;
    let mut warnings = Vec::from_iter(unrepeated(run).map(|text| ("The learner does not repeat", text)));
    warnings.extend(behind_preset(run).map(|text| ("Far behind its preset", text)));
    warnings
        .extend(cautions(run.outset()).into_iter().map(|text| ("Safe tuning does not suit the plant", text)));
    if cell.candidates == 1 && cell.is_tuned_into_greedy() {
        let text = "its preset makes it plain certainty equivalence, since tuning found no use for what sets it apart.";
        warnings.push(("Its preset is greedy", text.to_owned()));
    }
    if let (Some(scenario), Some(known)) = (&run.oracle.scenario, cell.known)
        && scenario.outdates(known)
    {
        let text = "it is told a matrix of the first plant, and not that this changes later.";
        warnings.push(("Told a matrix that changes", text.to_owned()));
    }
    let survivors = survivors.unwrap_or_default();
    let seeds = stats.seeds();
    let median = text::number(stats.spread.median);
    let diverged = stats.last().diverged;
    if let Some(Failures { count, seed, t, cause }) = &stats.failures {
        warnings.push(("The learner failed", format!(
            "the learner failed on {count} of {seeds} seeds. They count as diverged, so the mean regret is infinite. The \
             median is {median}.{survivors} {} It failed at t = {}, with: {}",
            how_to_replay(run.outset(), *seed),
            text::count(*t),
            cause.lines().next().unwrap_or_default()
        )));
    }
    if diverged > stats.failed() {
        let diverged = diverged - stats.failed();
        warnings.push(("Seeds diverged", format!(
            "{diverged} of {seeds} seeds diverged, so the mean regret is infinite. The median is {median}.{survivors} \
             {} {}",
            remedy(run.outset()),
            worst_seeds(run, diverged)
        )));
    } else if stats.last().aborted > 0 {
        let chance = stats.abort_interval();
        let consequence = if run.aborts_are_free() {
            "which costs nothing only because K0 is optimal"
        } else {
            "so the mean regret grows linearly in the end"
        };
        warnings.push((
            "Seeds aborted",
            format!(
                "{} of {seeds} seeds aborted, a chance of {} to {}, {consequence}.{survivors} {}",
                stats.last().aborted,
                text::percent(chance.low),
                text::percent(chance.high),
                remedy(run.outset())
            ),
        ));
    } else if stats.spread.is_heavy_tailed() {
        let share = text::percent(stats.spread.extreme_share);
        warnings.push(("Heavy tail", format!(
            "heavy tail. Five seeds cause {share} of the regret's variance, so the intervals are likely too narrow. \
             Quote the median, {median}, beside the mean. {}",
            worst_seeds(run, seeds)
        )));
    }
    for (key, _) in cell.edges.iter().filter(|(_, edge)| **edge == Edge::Open) {
        warnings.push(("Best at an end of its grid", format!(
            "its best `{key}` is at an end of the values tried, and a better one may lie beyond. Move its sweep that way."
        )));
    }
    warnings.extend(unseen_aborts(run).map(|text| ("Aborts that no seed met", text)));
    // Where most seeds never left, the verdict says so.
    let unfinished = stats.warm_ups.unfinished;
    if unfinished > 0 && stats.warm_ups.last_end().is_some() {
        warnings.push((
            "Still warming up",
            format!("{unfinished} of {seeds} seeds never left the warm-up, and are counted in every figure."),
        ));
    }
    if stats.stayed_on_k0 > 0 && cell.is_meant_to_learn() {
        let cause = if cell.traits.recovers {
            "No fit was yet plausible, so run it for longer."
        } else {
            "The learner's thresholds may not suit the plant's units, or its data may miss a direction. Rescale the plant, \
             or take `auto`."
        };
        warnings.push((
            "Only played K0",
            format!("{} of {seeds} seeds only ever played K0. {cause}", stats.stayed_on_k0),
        ));
    }
    if stats.counters.rounding.largest > ROUNDING_WARNING {
        warnings.push(("Loss of precision", "loss of precision. The data excites some direction so little that Σzzᵀ is singular to rounding, and \
             estimates from it are unreliable. Explore more, or shorten the horizon."
                .to_owned()));
    }
    warnings
}
