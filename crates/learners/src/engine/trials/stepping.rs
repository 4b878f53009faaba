//! Taking the teams from boundary to boundary.

use lqrbench_core::Stack;
use lqrbench_core::internal::{Places, Policies};

use super::{Stage, Trial, Trials};
use crate::engine::kernel::steps_between_watches;
use crate::engine::watcher::Watcher;
use crate::engine::{DIVERGED, EngineError};

/// Teams that have taken so many steps go on one after another. Planning is by then a small part of their work, and a
/// seed that cannot be leapt is found out sooner.
const LONG_RUN: u64 = 1 << 20;

impl Trials<'_> {
    /// Has each of the `waiting` seeds that is not over step to its next checkpoint or plan.
    pub(super) fn set_out(&mut self, waiting: &[usize]) {
        for &place in waiting {
            if self.trials[place].stage != Stage::Over {
                self.trials[place].stage = Stage::Stepping(self.span(place));
            }
        }
    }

    /// A lane whose seed is over must stay finite, and stop nobody, while its neighbours finish.
    pub(super) fn idle_those_over(&mut self, waiting: &[usize]) {
        let is_over = |&place: &usize| self.trials[place].stage == Stage::Over;
        if !waiting.iter().any(is_over) {
            return;
        }
        let (places, d) = (Places::from_iter(waiting.iter().copied().filter(is_over)), self.plant.states());
        let idle = Policies {
            closed_loops: &Stack::zeros(0, d, d),
            inputs: &self.truth.b,
            explorations: &vec![0.0; places.len()],
            guards: &vec![f64::INFINITY; places.len()],
            fences: None,
        };
        self.batch.set_policies(&places, &idle);
        self.batch.set_states(&places, &Stack::zeros(0, d, 1));
    }

    /// Takes each team that no leaping seed holds up to its next boundary, and settles the accounts of those who reach one.
    pub(super) fn step_teams(&mut self, watcher: &mut Watcher<'_>) -> Result<(), EngineError> {
        let (size, slice) = (self.batch.team_size(), steps_between_watches(self.plant));
        let mut arrived = Vec::with_capacity(self.trials.len());
        let mut has_long_run = false;
        for team in 0..self.clocks.len() {
            let members = team * size..self.trials.len().min((team + 1) * size);
            let Some(due) = steps_due(&self.trials[members.clone()]) else { continue };
            if self.clocks[team] >= LONG_RUN && std::mem::replace(&mut has_long_run, true) {
                continue;
            }
            let progress = self.batch.advance(team, due.min(slice));
            self.clocks[team] += progress.steps;
            for (lane, trial) in self.trials[members.clone()].iter_mut().enumerate() {
                if trial.stepped(progress.steps, progress.fired >> lane & 1 == 1) {
                    arrived.push(members.start + lane);
                }
            }
        }
        if !arrived.is_empty() {
            self.arrive(&Places::from_iter(arrived));
        }
        watcher.look(|| self.share_done()).map(drop)
    }

    fn arrive(&mut self, places: &Places) {
        let states = self.batch.states(places);
        self.states.set_at(places, &states);
        let explores = places.iter().any(|&place| self.trials[place].terms.exploration != 0.0);
        let sums = self.batch.take_sums(places, explores);
        self.fold(places, sums);
        for (rank, &place) in places.iter().enumerate() {
            // A lane also fires for its state's sheer size, where no limit of the plan's is lower.
            let Trial { log, terms, .. } = &self.trials[place];
            let has_crossed_fence = || terms.has_fence && states.get(rank).norm().powi(2) < DIVERGED;
            if log.guard_fired && terms.guard >= DIVERGED && !has_crossed_fence() {
                self.diverge(place);
                self.idle_those_over(&[place]);
            }
        }
    }
}

impl Trial {
    /// Takes note that its team has advanced, and returns whether that brought it to a boundary.
    fn stepped(&mut self, steps: u64, has_fired: bool) -> bool {
        let Stage::Stepping(left) = self.stage else { return false };
        self.unfolded += steps;
        self.log.guard_fired = has_fired;
        self.stage =
            if left == steps || has_fired { Stage::AtBoundary } else { Stage::Stepping(left - steps) };
        self.stage == Stage::AtBoundary
    }
}

/// The steps until a team's next boundary. `None` if all its seeds are over, or one still stands at a boundary.
fn steps_due(team: &[Trial]) -> Option<u64> {
    let mut due = None;
    for trial in team {
        match trial.stage {
            Stage::AtBoundary => return None,
            Stage::Stepping(left) => due = Some(left.min(due.unwrap_or(u64::MAX))),
            Stage::Over => {}
        }
    }
    due
}
