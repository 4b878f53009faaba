//! What the suite found, for a reader of the paper: each theorem, and then what goes beyond it.

use super::questions::{ON_THE_FLOOR, QUESTIONS, Question};
use super::rates::rate_claim;
use super::role::Role;
use super::{FLOOR_EXPERIMENT, floor, lower_bound};
use crate::analysis::{Analysis, Run, Track};
use crate::render::figure::{Axis, Chart, Figure, Series, Stroke};
use crate::render::{Document, escape, link};
use crate::sections::POINTER_TO_TERMS;
use crate::stats::{Growth, Scale};
use crate::study::{Claim, Conclusion};
use crate::text;

/// One experiment of the suite.
#[derive(Clone, Copy)]
pub(crate) struct Finished<'a> {
    pub name: &'a str,
    pub analysis: &'a Analysis,
    pub claims: &'a [Claim],
}

pub(crate) struct FrontPage<'a> {
    suite: &'a [Finished<'a>],
    outcomes: [Outcome; 3],
}

/// What a theorem says.
struct Statement {
    title: &'static str,
    /// In a few words, and in full.
    gist: &'static str,
    claim: &'static str,
}

const STATEMENTS: [Statement; 3] = [
    Statement {
        title: "Theorem 1: only A is unknown",
        gist: "Regret is at most polylogarithmic",
        claim: "If B is known, Algorithm 1 learns A with an expected regret of O(log² T).",
    },
    Statement {
        title: "Theorem 2: only B is unknown",
        gist: "The same, if the optimal gain is non-degenerate",
        claim: "If A is known and the optimal gain has K⋆K⋆ᵀ ≻ 0, Algorithm 2 learns B with an expected regret of O(log² T).",
    },
    Statement {
        title: "Theorem 3: the optimal gain is degenerate",
        gist: "No learner avoids √T",
        claim: "If b is tiny and its sign unknown, every learner has an expected regret of at least σ²(√T/3100 − 4). The \
                least possible regret is computed here by dynamic programming, as a numerical limit and not a proof.",
    },
];

/// What the suite says of a theorem.
pub(super) struct Outcome {
    /// In a few words.
    pub finding: String,
    pub figure: Option<Figure>,
    pub grounds: Vec<Ground>,
}

/// A claim that the conclusion on a theorem rests on.
pub(super) struct Ground {
    /// What tells it from the others.
    pub label: String,
    pub experiment: String,
    pub claim: Claim,
}

impl Ground {
    fn row(&self) -> String {
        let Claim { measurement, conclusion, .. } = &self.claim;
        let linked = link(&self.label, &format!("{}/report.md", self.experiment));
        format!("| {linked} | {} | {} |", escape(measurement), conclusion.name())
    }
}

impl Outcome {
    fn conclusion(&self) -> &'static str {
        Conclusion::all(self.grounds.iter().map(|ground| ground.claim.conclusion)).name()
    }
}

impl<'a> FrontPage<'a> {
    /// `None` if these are not the suite's experiments after all.
    pub fn new(suite: &'a [Finished<'a>]) -> Option<Self> {
        let named = |name: &str| suite.iter().find(|finished| finished.name == name).copied();
        let leapt = named("long-horizon")?;
        let first = upper_bound(Role::Algorithm1, named("theorem-1")?, leapt)?;
        let second = upper_bound(Role::Algorithm2, named("theorem-2")?, leapt)?;
        let third = lower_bound::outcome(named("theorem-3-optimal")?)?;
        Some(Self { suite, outcomes: [first, second, third] })
    }

    /// A line for each theorem.
    pub fn conclusions(&self) -> String {
        let line = |(statement, outcome): (&Statement, &Outcome)| {
            format!("{}. Conclusion: {}\n  {}.\n", statement.title, outcome.conclusion(), outcome.finding)
        };
        STATEMENTS.iter().zip(&self.outcomes).map(line).collect()
    }

    /// The questions beyond the paper that no claim answers.
    pub fn unanswered(&self) -> Vec<&'static Question> {
        ON_THE_FLOOR
            .iter()
            .chain(&QUESTIONS)
            .filter(|question| question.answer(self.suite).is_none())
            .collect()
    }

    pub fn document(self) -> Document {
        let mut page = Document::default();
        page.heading(1, "Cassel, Cohen and Koren (2020) in simulation");
        page.paragraph(format!(
            "A learner must control the plant x⁺ = Ax + Bu + w without knowing all of A and B. The noise w has the size σ. \
             The learner's regret is what it pays in T steps beyond the optimal controller. The paper proves three \
             theorems on how fast that grows, and runs no experiment. {POINTER_TO_TERMS}"
        ));
        let row = |(Statement { title, gist, .. }, outcome): (&Statement, &Outcome)| {
            format!("| {title} | {gist} | {} | **{}** |", escape(&outcome.finding), outcome.conclusion())
        };
        let rows = Vec::from_iter(STATEMENTS.iter().zip(&self.outcomes).map(row)).join("\n");
        page.paragraph(format!(
            "| When | The paper claims | We find | Conclusion |\n|---|---|---|---|\n{rows}"
        ));

        for (statement, outcome) in STATEMENTS.iter().zip(self.outcomes) {
            page.heading(2, statement.title);
            page.paragraph(statement.claim);
            outcome.figure.into_iter().for_each(|figure| page.figure(figure));
            let rows = Vec::from_iter(outcome.grounds.iter().map(Ground::row)).join("\n");
            page.paragraph(format!("| Evidence | Measurement | Conclusion |\n|---|---|---|\n{rows}"));
        }

        let item = |question: &Question| {
            let answer = match question.answer(self.suite) {
                Some(claim) => sentence(question.experiment, claim),
                None => format!("This run of `{}` gives no answer.", question.experiment),
            };
            format!("- **{}** {answer}", question.text)
        };
        page.heading(2, "The floor: how little any learner can pay");
        page.paragraph(
            "The theorems give rates, and the floor gives their constants: c ln T with one matrix known, and c√T with \
             neither. It is a formal limit for Gaussian noise, and not a proof. c ln T leaves out a constant of either \
             sign, so with one matrix known the claims are on slopes. `auto` is a learner with nothing to tune.",
        );
        let floored = self.suite.iter().filter(|finished| finished.name == FLOOR_EXPERIMENT);
        floored
            .filter_map(|finished| floor::figure(finished.analysis, 0))
            .for_each(|figure| page.figure(figure));
        page.paragraph(ON_THE_FLOOR.each_ref().map(item).join("\n"));

        page.heading(2, "Beyond the paper");
        page.paragraph(QUESTIONS.each_ref().map(item).join("\n"));
        page
    }
}

/// A claim with its link, its measurement, and its conclusion unless it is only a figure.
fn sentence(experiment: &str, Claim { subject, claim, measurement, conclusion, .. }: &Claim) -> String {
    let conclusion = if *conclusion == Conclusion::Measured {
        String::new()
    } else {
        format!(" Conclusion: **{}**.", conclusion.name())
    };
    let subject = subject.as_ref().map_or(String::new(), |subject| format!(", for {}", escape(subject)));
    format!(
        "{}{subject}: {}.{conclusion}",
        link(claim, &format!("{experiment}/report.md")),
        escape(measurement)
    )
}

fn tracks_of(role: Role, finished: Finished<'_>) -> impl Iterator<Item = (&Track, Run<'_>)> {
    finished.analysis.tracks().filter(move |(_, run)| Role::of(run.cell) == role)
}

/// From an exact run and a long one. `None` unless each has a claim on the algorithm.
fn upper_bound(role: Role, stepped: Finished<'_>, leapt: Finished<'_>) -> Option<Outcome> {
    let mut grounds = Vec::new();
    for finished in [stepped, leapt] {
        let ground = |(track, run): (&Track, Run<'_>)| {
            let label = format!("{}, to T = {}", run.plant_design.label, text::count(run.cell.horizon));
            Some(Ground { label, experiment: finished.name.to_owned(), claim: rate_claim(track, run)? })
        };
        let mut found = tracks_of(role, finished).filter_map(ground).peekable();
        found.peek()?;
        grounds.extend(found);
    }
    let (track, run) = tracks_of(role, leapt).next()?;
    let horizon = text::count(run.cell.horizon);
    let finding = match track.growth {
        Growth::Logarithmic => format!(
            "Regret grows as ({}) ln T out to T = {horizon}, where a closed form gives {}",
            text::estimate(track.slope(Scale::Log)),
            text::optional(track.predicted(Scale::Log))
        ),
        _ => format!("To T = {horizon}, the growth of regret is: {}", track.verdict()),
    };
    let figure = Some(Figure::Charts(vec![beside_baselines(stepped.analysis, run), far_out(track, run)]));
    Some(Outcome { finding, figure, grounds })
}

fn mean_regret(track: &Track, run: Run<'_>, colour: usize) -> Series {
    Series::measured(&run.cell.learner, colour, track.points.iter().map(|&(t, regret)| (t as f64, regret)))
}

fn beside_baselines(stepped: &Analysis, algorithm: Run<'_>) -> Chart {
    let series = stepped.tracks().enumerate().map(|(colour, (track, run))| mean_regret(track, run, colour));
    Chart {
        title: format!("{} and the baselines", algorithm.cell.learner),
        x: Axis::log("t"),
        y: Axis::log("mean regret"),
        series: series.collect(),
    }
}

fn far_out(track: &Track, run: Run<'_>) -> Chart {
    let mut series = vec![mean_regret(track, run, 0)];
    if let (Some(fits), Some(slope)) = (&track.fits, track.predicted(Scale::Log)) {
        let line =
            [fits.first_time(), fits.last_time()].map(|t| (t as f64, fits.line(Scale::Log, slope, t as f64)));
        series.push(Series::line("closed-form slope", 4, Stroke::Dashed, line));
    }
    Chart {
        title: "A logarithm is straight here".to_owned(),
        x: Axis::log("t"),
        y: Axis::linear("mean regret"),
        series,
    }
}
