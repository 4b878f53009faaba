//! How the work is spent: a pilot for each stage and route, and repeats with more runs for those that matter.

use rayon::prelude::*;

use super::learner::Learner;
use super::search::{Guide, Route, Search};
use super::stage::Stage;
use super::subset::{Chances, Event, Random, Settings, descend, levels_to};
use super::{Chance, Effort, Risk};
use crate::error::Result;
use crate::stats::{Interval, skewed_mean};

/// No smaller probability is looked for.
const FLOOR: f64 = 1e-50;
/// A pilot is cheap, and good to a factor of about this.
const PILOT: Settings = Settings { runs: 64, moves: 4, floor: FLOOR };
const PILOT_ERROR: f64 = 30.0;
const PILOT_REPEATS: usize = 2;
/// A route or stage is left to its pilot if it has less than this share of the largest.
const MINOR: f64 = 1e-3;
/// One that has less than this share gets that share of the budget.
const LESSER: f64 = 0.1;
/// Later stages are left out once a bad fit has less than this share of the chance so far.
const NEGLIGIBLE: f64 = 0.02;
/// A refined estimate makes so many moves at each level, and looks no further than this share below its pilot.
const MOVES: usize = 6;
const DEPTH: f64 = 1e-6;
/// It is repeated this often for its interval, or half as often if the budget is short.
const REPEATS: usize = 16;
/// The runs of one repeat. Chains run side by side, so their number is a multiple of the SIMD lanes.
const MOST_RUNS: usize = 512;
const LANES: usize = 32;
/// The work of making a fit, in normal numbers.
const FIT_WORK: f64 = 1500.0;

/// What a search of one route, or of a whole stage, came to.
#[derive(Clone, Copy)]
struct Found {
    /// That of an abort.
    chance: Chance,
    /// That of a fit which would cause one if it were played.
    bad_fit: f64,
}

impl Found {
    const NOTHING: Self = Self { chance: Chance::NONE, bad_fit: 0.0 };
}

/// One way to search a route, with what a cheap first search found.
struct Pilot<'a> {
    search: Search<'a>,
    found: Found,
}

pub(super) struct Sampler {
    master: u64,
    /// The random streams used so far.
    streams: u64,
    effort: Effort,
}

impl Sampler {
    pub fn new(master: u64, effort: Effort) -> Self {
        Self { master, streams: 0, effort }
    }

    /// Goes through the stages until bad fits have become negligible, or a run too long to replay.
    pub fn add_stages(
        &mut self,
        learner: &Learner<'_>,
        mut stage: Stage,
        kappa: f64,
        risk: &mut Risk,
    ) -> Result<()> {
        loop {
            let floor = match self.effort {
                Effort::Screen { floor } => floor.max(risk.total.estimate),
                Effort::Full { .. } => MINOR * risk.total.estimate,
            };
            let Found { chance, bad_fit } =
                self.examine(&stage, kappa, floor.max(FLOOR), risk.total.estimate);
            risk.total = risk.total.or(chance);
            risk.stages.push((stage.t, chance));
            let next = stage.t + stage.steps;
            if next > learner.cell.horizon {
                risk.total = risk.total.or(learner.steady_crossing(next));
                return Ok(());
            }
            let fits_improve = learner.data_rules_at(stage.t);
            stage = learner.stage(next)?;
            let is_negligible = fits_improve && bad_fit <= (NEGLIGIBLE * risk.total.estimate).max(floor);
            if is_negligible || stage.size() > self.effort.largest_run() / 2 {
                // Each later fit has four times the data, so together they are bad less often than this one.
                let later_fits =
                    Chance::at_most(if fits_improve { bad_fit.max(chance.interval.high) } else { 1.0 });
                risk.is_cut_short = !fits_improve;
                risk.total = risk.total.or(later_fits).or(learner.steady_crossing(next));
                return Ok(());
            }
        }
    }

    /// One stage, after others that had the chance `earlier`. Every route gets its pilots before any is refined, since
    /// the largest of them decides which matter.
    fn examine(&mut self, stage: &Stage, kappa: f64, mut floor: f64, earlier: f64) -> Found {
        let mut routes = vec![
            vec![Route::State(Guide::Inflation), Route::State(Guide::ModelCost)],
            vec![Route::Gain { kappa }],
        ];
        if stage.large_start > 0.0 {
            routes.push(vec![Route::LargeStart]);
        }
        let mut largest = earlier;
        let mut piloted = Vec::new();
        for guides in routes {
            let mut pilots = Vec::new();
            for search in guides.into_iter().filter_map(|route| Search::new(stage, route)) {
                let found = self.pilot(&search, floor);
                largest = largest.max(found.chance.estimate);
                floor = floor.max(MINOR * largest);
                pilots.push(Pilot { search, found });
            }
            piloted.push(pilots);
        }
        let mut total = Found::NOTHING;
        for pilots in piloted {
            let route = self.conclude(pilots, floor, largest);
            total.chance = total.chance.or(route.chance);
            total.bad_fit += route.bad_fit;
        }
        total
    }

    /// One route from the pilots of its guides. In a thorough search, those above the `floor` are refined.
    fn conclude(&mut self, mut pilots: Vec<Pilot<'_>>, floor: f64, largest: f64) -> Found {
        let matters = |pilot: &Pilot<'_>| pilot.found.chance.estimate > floor;
        if let Effort::Full { budget } = self.effort
            && pilots.iter().any(matters)
        {
            pilots.retain(matters);
            for Pilot { search, found } in &mut pilots {
                let expected = found.chance.estimate;
                let share = if expected < LESSER * largest { LESSER } else { 1.0 };
                *found = self.refined(search, expected, share * budget);
            }
        }
        let mut route = Found::NOTHING;
        for Pilot { found, .. } in pilots {
            route.chance = route.chance.and_again(found.chance);
            route.bad_fit = route.bad_fit.max(found.bad_fit);
        }
        route
    }

    /// A bound for a learner that certifies its gains: that some confidence set misses the plant. It is measured
    /// where the warm-up ends, or as late before that as can be replayed, and taken to hold for every fit.
    pub fn doubt(
        &mut self,
        learner: &Learner<'_>,
        mut stage: Stage,
        radius: f64,
        warm_up_end: Option<u64>,
    ) -> Result<Chance> {
        while stage.t + stage.steps <= warm_up_end.unwrap_or(0) {
            match learner.stage(stage.t + stage.steps)? {
                next if next.size() <= self.effort.largest_run() => stage = next,
                _ => break,
            }
        }
        let Some(search) = Search::new(&stage, Route::Doubt { radius }) else {
            return Ok(Chance::at_most(1.0));
        };
        let fits = learner.fits().len() as f64;
        let found = match self.effort {
            Effort::Screen { floor } => self.pilot(&search, (floor / fits).max(FLOOR)),
            Effort::Full { budget } => match self.pilot(&search, FLOOR) {
                pilot if pilot.chance.estimate > 0.0 => {
                    self.refined(&search, pilot.chance.estimate, budget / 4.0)
                }
                pilot => pilot,
            },
        };
        Ok(Chance::at_most((fits * found.chance.interval.high).min(1.0)))
    }

    fn pilot(&mut self, search: &Search<'_>, floor: f64) -> Found {
        let mean = Chances::mean(&self.repeat(search, Settings { floor, ..PILOT }, PILOT_REPEATS));
        let estimate = mean.seen + if mean.modelled > floor { mean.modelled } else { 0.0 };
        let high = PILOT_ERROR * (mean.seen + mean.modelled_bound + mean.unexplored)
            + unseen(mean, PILOT_REPEATS * PILOT.runs);
        Found {
            chance: Chance { estimate, interval: Interval { low: 0.0, high: high.min(1.0) } },
            bad_fit: mean.bad_fit,
        }
    }

    /// With as many runs as the budget allows on the way down to about `expected`.
    fn refined(&mut self, search: &Search<'_>, expected: f64, budget: f64) -> Found {
        let work_per_run = levels_to(expected) * MOVES as f64 * (search.size() as f64 + FIT_WORK);
        let affordable = (budget / work_per_run) as usize;
        let repeats = if affordable >= REPEATS * PILOT.runs { REPEATS } else { REPEATS / 2 };
        let runs = (affordable / repeats).clamp(PILOT.runs, MOST_RUNS) / LANES * LANES;
        let all = self.repeat(search, Settings { runs, moves: MOVES, floor: DEPTH * expected }, repeats);
        let mean = Chances::mean(&all);
        let (_, seen) = skewed_mean(&Vec::from_iter(all.iter().map(|one| one.seen)));
        let (_, bounded) = skewed_mean(&Vec::from_iter(all.iter().map(|one| one.seen + one.modelled_bound)));
        let high = (bounded.high + mean.unexplored + unseen(mean, repeats * runs)).min(1.0);
        let chance =
            Chance { estimate: mean.seen + mean.modelled, interval: Interval { low: seen.low, high } };
        Found { chance, bad_fit: mean.bad_fit }
    }

    fn repeat(&mut self, search: &Search<'_>, settings: Settings, repeats: usize) -> Vec<Chances> {
        let streams = self.streams..self.streams + repeats as u64;
        self.streams = streams.end;
        streams
            .into_par_iter()
            .map(|stream| descend(search, settings, &mut Random::new(self.master, stream)))
            .collect()
    }
}

/// Bad fits that were never seen to be played, among so many runs at a level, may still be now and then: at
/// 95%, up to 3 in so many.
fn unseen(mean: Chances, runs: usize) -> f64 {
    3.0 / runs as f64 * (mean.bad_fit - mean.seen - mean.modelled).max(0.0)
}
