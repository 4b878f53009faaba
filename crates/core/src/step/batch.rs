//! Seeds that step together, each under its own policy u = Kx + sη.

use super::lanes::{Array, Kernel, Lanes};
use super::{Progress, Streams};
use crate::lanes::{Places, Span, Strided, copy_lanes};
use crate::simd::{InstructionSet, Isa, dispatch};
use crate::sums::{ExplorationSums, StretchSums};
use crate::{Matrix, Plant, Seed, Stack};

/// Without SIMD, four numbers at a time suit every plant.
const PORTABLE_LANES: usize = 4;

/// What some seeds are to play.
pub struct Policies<'a> {
    /// Each seed's closed loop, A + BK.
    pub closed_loops: &'a Stack,
    /// The matrices through which sη enters the state: B, unless the exploration is shaped.
    pub inputs: &'a Stack,
    /// Each seed's scale s of the exploration sη.
    pub explorations: &'a [f64],
    /// A seed stops before it acts on a state whose ‖x‖² is above its guard,
    pub guards: &'a [f64],
    /// or whose ‖Cx‖² is above 1 for its d × d matrix C.
    pub fences: Option<&'a Stack>,
}

/// Any number of seeds, in teams of neighbours. A team has a seed on each lane of one step kernel, and its own clock.
///
/// A seed's numbers depend on itself and its policies alone.
pub struct Batch {
    teams: Vec<Box<dyn Kernel>>,
    team_size: usize,
    d: usize,
    k: usize,
    has_fences: bool,
}

impl InstructionSet {
    /// The fewest and the most seeds that a team takes at full speed, for a plant with `states` states.
    /// Small plants have too little arithmetic to hide its latency within one register, so they take more.
    pub fn lanes(self, states: usize) -> (usize, usize) {
        dispatch!(self, team_sizes(states))
    }

    /// A batch with the noise of `plant`, with every seed at x = 0 under x⁺ = w.
    pub fn batch(self, plant: &Plant, seeds: &[Seed], streams: Streams) -> Batch {
        let team_size = self.lanes(plant.states()).1;
        let teams = seeds.chunks(team_size).map(|seeds| dispatch!(self, narrowest(plant, seeds, streams)));
        Batch { teams: teams.collect(), team_size, d: plant.states(), k: plant.inputs(), has_fences: false }
    }
}

fn team_sizes<S: Isa, const U: usize>(_: S, states: usize) -> (usize, usize) {
    let registers = [4, 2].get(states - 1).copied().unwrap_or(1);
    if S::IS_SCALAR { (PORTABLE_LANES, PORTABLE_LANES) } else { (S::F64_LANES, registers * S::F64_LANES) }
}

fn narrowest<S: Isa, const U: usize>(
    simd: S,
    plant: &Plant,
    seeds: &[Seed],
    streams: Streams,
) -> Box<dyn Kernel> {
    if const { S::IS_SCALAR } {
        return Lanes::<S, PORTABLE_LANES>::boxed(simd, plant, seeds, streams);
    }
    match seeds.len().div_ceil(S::F64_LANES) {
        0 | 1 => Lanes::<S, 1>::boxed(simd, plant, seeds, streams),
        2 => Lanes::<S, 2>::boxed(simd, plant, seeds, streams),
        _ => Lanes::<S, 4>::boxed(simd, plant, seeds, streams),
    }
}

impl Batch {
    /// The seeds in each team but the last.
    pub fn team_size(&self) -> usize {
        self.team_size
    }

    /// Has a seed take these numbers, step by step, for the first ξ of its process noise and the first η of its
    /// exploration. A mixture's signs follow all the ξ. The seed's own streams take over after them. Call it before
    /// the first step, with equally many for each seed.
    pub fn supply(&mut self, place: usize, process: &[f64], exploration: &[f64]) {
        self.teams[place / self.team_size].supply(place % self.team_size, process, exploration);
    }

    /// Take their sums first.
    pub fn set_policies(&mut self, places: &Places, policies: &Policies<'_>) {
        self.write(Array::ClosedLoop, places, &policies.closed_loops.t());
        self.write(Array::Input, places, &policies.inputs.t());
        self.write(Array::Exploration, places, &Stack::of_numbers(policies.explorations));
        self.write(Array::Guard, places, &Stack::of_numbers(policies.guards));
        self.has_fences |= policies.fences.is_some();
        if self.has_fences {
            let none = || Stack::shared(&Matrix::zeros(self.d, self.d));
            self.write(Array::Fence, places, &policies.fences.map_or_else(none, Stack::t));
        }
    }

    /// Moves some seeds to these states.
    pub fn set_states(&mut self, places: &Places, states: &Stack) {
        self.write(Array::State, places, states);
    }

    /// Has a team take `most` steps, or stop before the first state that any of its seeds must not act on.
    pub fn advance(&mut self, team: usize, most: u64) -> Progress {
        self.teams[team].advance(most)
    }

    /// The states that some seeds have reached.
    pub fn states(&mut self, places: &Places) -> Stack {
        let (d, mut states) = (self.d, Stack::to_fill(places.len(), (self.d, 1)));
        self.each_span(Array::State, places, |Strided { values, pitch }, Span { rank, len, .. }| {
            copy_lanes(states.strided_mut(rank), Strided { values, pitch }, d, len);
        });
        states
    }

    /// The largest ‖x‖² that a seed has tested against its guard.
    pub fn peak(&mut self, place: usize) -> f64 {
        self.teams[place / self.team_size].array(Array::Peak, place % self.team_size).values[0]
    }

    /// The sums of some seeds since those were last taken. Those of e = sη are left out unless any of them `explores`.
    pub fn take_sums(&mut self, places: &Places, explores: bool) -> StretchSums {
        let (d, k) = (self.d, self.k);
        let mut take = |array: Array, rows: usize, cols: usize| {
            let (mut sums, zeros) = (Stack::to_fill(places.len(), (rows, cols)), Stack::zeros(0, rows, cols));
            self.each_span(array, places, |Strided { values, pitch }, Span { rank, len, .. }| {
                copy_lanes(sums.strided_mut(rank), Strided { values, pitch }, rows * cols, len);
                copy_lanes(Strided { values, pitch }, zeros.strided(0), rows * cols, len);
            });
            sums
        };
        StretchSums {
            xx: take(Array::Xx, d, d).mirrored(),
            wx: take(Array::Wx, d, d),
            exploration: explores.then(|| ExplorationSums {
                ex: take(Array::Ex, k, d),
                ee: take(Array::Ee, k, k).mirrored(),
                we: take(Array::We, d, k),
            }),
        }
    }

    /// Draws the process noise of `steps` steps and nothing else, to measure the kernel's limit.
    pub fn draw_noise_only(&mut self, steps: u64) {
        self.teams.iter_mut().for_each(|team| team.draw_noise_only(steps));
    }

    fn write(&mut self, array: Array, places: &Places, source: &Stack) {
        let (rows, cols) = source.shape();
        self.each_span(array, places, |lanes, Span { rank, len, .. }| {
            copy_lanes(lanes, source.strided(rank), rows * cols, len);
        });
    }

    /// Visits `array` for each span of neighbours, cut where one team ends and the next begins.
    #[inline(always)]
    fn each_span(&mut self, array: Array, places: &Places, mut visit: impl FnMut(Strided<&mut [f64]>, Span)) {
        // The size of a team is a power of two, and a shift is far quicker than a division.
        let shift = self.team_size.trailing_zeros();
        for &Span { mut place, mut rank, len: mut left } in places.spans() {
            while left > 0 {
                let lane = place & (self.team_size - 1);
                let len = left.min(self.team_size - lane);
                visit(self.teams[place >> shift].array(array, lane), Span { place, rank, len });
                (place, rank, left) = (place + len, rank + len, left - len);
            }
        }
    }
}
