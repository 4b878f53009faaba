//! Following the plans of a batch of seeds one step at a time, across lanes. It lets the loop of a run play a learner
//! that plans, as [`Follower`](crate::follower::Follower) lets the Controller.

use std::borrow::Cow;
use std::collections::BTreeMap;

use lqrbench_core::internal::{BatchMoments, Places};
use lqrbench_core::{Matrix, Normals, Purpose, Seed, Stack};

use crate::batch_learner::{BadPlan, BatchLearner, Histories, Plans, Terms};
use crate::plan_log::PlanLog;
use crate::{BatchActor, Failure, Recipe, Report};

/// All of one seed that is no matrix.
struct Course {
    /// Its count of steps is as of its last plan.
    log: PlanLog,
    terms: Terms,
    numbers: BTreeMap<String, f64>,
    is_over: bool,
}

/// Seeds that share a learner.
struct Arm {
    learner: Box<dyn BatchLearner>,
    /// Whether a bad plan may end only its own seed, so that each must plan apart.
    plans_apart: bool,
}

/// Stacks and vectors go by place. Place i is in arm i modulo their number.
pub(crate) struct Followers {
    arms: Vec<Arm>,
    courses: Vec<Course>,
    moments: BatchMoments,
    /// The steps of the run so far, and the transitions with those of priming.
    played: u64,
    samples: u64,
    /// Of the plans in force: K, the estimate, the matrix that turns standard normal numbers into sη, and the fence.
    gains: Stack,
    estimates: Stack,
    roots: Stack,
    fences: Stack,
    outlook: Outlook,
    normals: Normals,
    failures: BTreeMap<usize, String>,
}

/// What the plans in force call for, taken together.
#[derive(Default)]
struct Outlook {
    /// The count of steps at which the first of them ends.
    first_end: u64,
    is_guarded: bool,
    is_fenced: bool,
    explores: bool,
}

impl Followers {
    /// `recipes` has one for each of the first seeds, and they then repeat.
    pub fn new(recipes: &[&Recipe], d: usize, k: usize, seeds: &[Seed]) -> Self {
        let arm = |(first, recipe): (usize, &&Recipe)| Arm {
            learner: recipe
                .build_batch(&Vec::from_iter(seeds.iter().copied().skip(first).step_by(recipes.len()))),
            plans_apart: recipe.fails_alone.is_some(),
        };
        let course = |_| Course {
            log: PlanLog::default(),
            terms: Terms::new(0),
            numbers: BTreeMap::new(),
            is_over: false,
        };
        let count = seeds.len();
        Self {
            arms: recipes.iter().enumerate().map(arm).collect(),
            courses: seeds.iter().map(course).collect(),
            moments: BatchMoments::new(count, d, k),
            played: 0,
            samples: 0,
            gains: Stack::zeros(count, k, d),
            estimates: Stack::zeros(count, d, d + k),
            roots: Stack::zeros(count, k, k),
            fences: Stack::zeros(count, d, d),
            outlook: Outlook::default(),
            normals: Normals::new(seeds, Purpose::Exploration),
            failures: BTreeMap::new(),
        }
    }

    /// The seeds whose plans end before they act on these states. It brings their logs up to date.
    fn due(&mut self, x: &Stack) -> Vec<usize> {
        let Outlook { first_end, is_guarded, is_fenced, .. } = self.outlook;
        if self.played < first_end && !is_guarded {
            return Vec::new();
        }
        let squares = x.dot(x);
        let heights = is_fenced.then(|| &self.fences * x).map(|image| image.dot(&image));
        let mut due = Vec::new();
        for (place, Course { log, terms, is_over, .. }) in self.courses.iter_mut().enumerate() {
            let is_stopped =
                squares[place] > terms.guard || heights.as_ref().is_some_and(|heights| heights[place] > 1.0);
            let has_ended = self.played == log.plan_end;
            if (has_ended || is_stopped) && !*is_over {
                log.advance(self.played - log.played);
                log.guard_fired = !has_ended;
                due.push(place);
            }
        }
        due
    }

    fn replan(&mut self, due: &[usize], x: &Stack) {
        self.moments.samples.fill(self.samples);
        let arms = self.arms.len();
        for arm in 0..arms {
            let of_arm = Vec::from_iter(due.iter().copied().filter(|place| place % arms == arm));
            for places in of_arm.chunks(if self.arms[arm].plans_apart { 1 } else { usize::MAX }) {
                if let Err(BadPlan { place, error }) = self.replan_together(arm, places, x) {
                    self.failures.insert(place, error.cause());
                    places.iter().for_each(|&place| self.courses[place].is_over = true);
                }
            }
        }
        let courses = || self.courses.iter().filter(|course| !course.is_over);
        let is_fenced = courses().any(|course| course.terms.has_fence);
        self.outlook = Outlook {
            first_end: courses().map(|course| course.log.plan_end).min().unwrap_or(u64::MAX),
            is_guarded: is_fenced || courses().any(|course| course.terms.guard.is_finite()),
            is_fenced,
            explores: courses().any(|course| course.terms.exploration != 0.0),
        };
    }

    fn replan_together(&mut self, arm: usize, places: &[usize], x: &Stack) -> Result<(), BadPlan> {
        let (arms, places) = (self.arms.len(), Places::from_iter(places.iter().copied()));
        let histories = Histories {
            times: vec![self.played + 1; places.len()],
            states: x.at(&places),
            moments: self.moments.at(&places),
            guards_fired: places.iter().map(|&place| self.courses[place].log.guard_fired).collect(),
        };
        let within_arm = places.iter().map(|place| place / arms).collect();
        let plans = self.arms[arm].learner.plan(&within_arm, &histories);
        let mut plans = plans.map_err(|bad| BadPlan { place: bad.place * arms + arm, ..bad })?;

        let changes = plans.copy_estimates_to(&mut self.estimates, &places);
        for (rank, (&place, terms)) in places.iter().zip(&plans.terms).enumerate() {
            let course = &mut self.courses[place];
            let has_other_estimate = terms.has_other_estimate(&course.terms, || changes[rank]);
            course.terms = *terms;
            course.log.enter(terms, has_other_estimate).map_err(|error| BadPlan { place, error })?;
        }
        for (&place, numbers) in places.iter().zip(plans.numbers.drain(..)) {
            self.courses[place].numbers = numbers;
        }
        self.put_in_force(&places, &plans);
        Ok(())
    }

    fn put_in_force(&mut self, places: &Places, Plans { terms, gains, covariances, fences, .. }: &Plans) {
        let (k, d) = gains.shape();
        let roots =
            covariances.as_ref().map_or_else(|| Stack::shared(&Matrix::identity(k)), Stack::covariance_root);
        self.roots
            .set_at(places, &roots.scaled(&Vec::from_iter(terms.iter().map(|terms| terms.exploration))));
        self.fences.set_at(places, fences.as_ref().unwrap_or(&Stack::zeros(0, d, d)));
        self.gains.set_at(places, gains);
    }
}

impl BatchActor for Followers {
    fn act(&mut self, _: u64, x: &Stack) -> Stack {
        // A new plan's guard may end it before its first step.
        while let due @ [_, ..] = &self.due(x)[..] {
            self.replan(due, x);
        }
        self.played += 1;
        let (inputs, k) = (&self.gains * x, self.gains.shape().0);
        if self.outlook.explores {
            return &self.roots * self.normals.draw(k) + inputs;
        }
        // That ties each η to its time step.
        self.normals.skip(k);
        inputs
    }

    fn observe(&mut self, x: &Stack, u: &Stack, next: &Stack) {
        // Sums are of no use once nobody will plan again.
        if self.outlook.first_end < u64::MAX || self.outlook.is_guarded {
            let z = x.above(u);
            self.moments.zz.add_outer(&z, &z);
            self.moments.next_z.add_outer(next, &z);
            self.samples += 1;
        }
    }

    fn report(&mut self) -> Report {
        let lacks_estimate = Vec::from_iter(self.courses.iter().map(|course| !course.terms.has_estimate));
        let mut estimates = self.estimates.clone();
        estimates.replace_where(&lacks_estimate, &(f64::NAN * self.estimates.clone()));
        let mut report = Report {
            gain: Some(self.gains.clone()),
            estimate: lacks_estimate.contains(&false).then_some(estimates),
            accounts: self.courses.iter().map(|course| Some(course.log.account)).collect(),
            ..Report::default()
        };
        for (place, course) in self.courses.iter().enumerate() {
            for (name, &value) in &course.numbers {
                report.numbers.entry(name.clone()).or_insert_with(|| vec![f64::NAN; self.courses.len()])
                    [place] = value;
            }
        }
        report
    }

    fn diverged(&mut self, place: usize) {
        self.courses[place].is_over = true;
        self.failures.remove(&place);
    }

    fn failure(&self) -> Option<Failure> {
        self.failures.first_key_value().map(|(&place, cause)| Failure::new(place, cause))
    }

    fn keeps_seeds_apart(&self) -> bool {
        true
    }

    fn gains_played(&self) -> Option<Cow<'_, Stack>> {
        Some(Cow::Borrowed(&self.gains))
    }
}
