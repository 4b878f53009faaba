//! Time per seed-step on one thread: the Controller, the step engine, and the engine's two limits.

use std::hint::black_box;
use std::ops::ControlFlow;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, BenchmarkId, Criterion, Throughput};
use lqrbench_core::internal::{InstructionSet, Law};
use lqrbench_core::{Matrix, Plant, Purpose, Seed};
use lqrbench_learners::internal::{Arm, Job, Oracle};
use lqrbench_learners::{Briefing, Controller, Params, Registry};

const STEPS: u64 = 100_000;
/// The horizons of a learner that refits at every step, and of a short run.
const REFIT_STEPS: u64 = 2000;
const SHORT_STEPS: u64 = 1000;

/// A plant whose optimal loop is about that of `peers.py`, with one learner on it.
fn job(kind: &str, d: usize, k: usize, instruction_set: InstructionSet) -> (Job, Briefing) {
    job_to(STEPS, kind, d, k, instruction_set)
}

fn job_to(horizon: u64, kind: &str, d: usize, k: usize, instruction_set: InstructionSet) -> (Job, Briefing) {
    let a = Matrix::from_fn(d, d, |i, j| 0.01 * ((i * d + j) as f64).sin()).plus_diagonal(0.7);
    let b = Matrix::zeros(d, k).plus_diagonal(1.0);
    let (q, r, k0) = (Matrix::identity(d), Matrix::identity(k), Matrix::zeros(k, d));
    let briefing = Briefing::new(q.clone(), r.clone(), k0.clone(), 1.0, horizon).expect("a valid briefing");
    let oracle = Oracle::new(Plant::new(a, b, q, r).expect("a valid plant"));
    let learner =
        Registry::default().prepare(kind, &Params::new(), &briefing, Some(&oracle)).expect("a known kind");
    let arms = vec![Arm { plant: oracle.plant, recipe: learner.recipe }];
    let job = Job { instruction_set, ..Job::new(arms, k0, vec![horizon], learner.known) };
    (job, briefing)
}

fn engine(group: &mut BenchmarkGroup<'_, WallTime>, id: BenchmarkId, job: &Job) {
    let lanes = job.lanes() as u64;
    group.throughput(Throughput::Elements(lanes * job.checkpoints[job.checkpoints.len() - 1]));
    group.bench_function(id, |bencher| bencher.iter(|| job.run(0..lanes, |_| ControlFlow::Continue(()))));
}

/// `act` with the plant's update and its noise, as a user's loop would run it.
fn controller(group: &mut BenchmarkGroup<'_, WallTime>, id: BenchmarkId, job: &Job, briefing: &Briefing) {
    let (Arm { plant, recipe }, seed) = (&job.arms[0], Seed::new(0, 0));
    group.throughput(Throughput::Elements(STEPS));
    group.bench_function(id, |bencher| {
        bencher.iter(|| {
            let (mut controller, mut noise) =
                (Controller::new(recipe, briefing, seed), seed.stream(Purpose::Process));
            (0..STEPS).fold(plant.start().clone(), |x, _| {
                let u = Matrix::column(controller.act(x.as_slice()).expect("a finite state"));
                plant.a() * x + plant.b() * u + noise.normals(plant.states(), 1)
            })
        });
    });
}

/// The engine's noise with no dynamics.
fn noise(group: &mut BenchmarkGroup<'_, WallTime>, id: BenchmarkId, job: &Job) {
    let seeds: Vec<Seed> = (0..job.lanes() as u64).map(|index| Seed::new(0, index)).collect();
    let mut batch =
        job.instruction_set.batch(&job.arms[0].plant, &seeds, (Purpose::Process, Purpose::Exploration));
    group.throughput(Throughput::Elements(seeds.len() as u64 * STEPS));
    group.bench_function(id, |bencher| bencher.iter(|| batch.draw_noise_only(black_box(STEPS))));
}

/// Fused multiply-adds on twelve independent registers: the most arithmetic that the core can do.
struct MultiplyAdds;

impl pulp::WithSimd for MultiplyAdds {
    /// How many were done.
    type Output = u64;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, simd: S) -> u64 {
        let mut sums = black_box([simd.splat_f64s(1.0); 12]);
        let factor = black_box(simd.splat_f64s(0.5));
        for _ in 0..STEPS {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f64s(*sum, factor, factor);
            }
        }
        black_box(sums);
        STEPS * (sums.len() * S::F64_LANES) as u64
    }
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let (mut group, best) = (criterion.benchmark_group("step"), InstructionSet::best());
    for d in [1, 3, 10] {
        for kind in ["known-b", "known-a", "epsilon-greedy"] {
            let (job, briefing) = job(kind, d, d, best);
            engine(&mut group, BenchmarkId::new(format!("engine-{kind}"), d), &job);
            controller(&mut group, BenchmarkId::new(format!("controller-{kind}"), d), &job, &briefing);
        }
        for kind in ["cec", "wang-janson"] {
            let job = job_to(REFIT_STEPS, kind, d, d, best).0;
            engine(&mut group, BenchmarkId::new(format!("engine-{kind}"), d), &job);
        }
        for kind in ["known-b", "greedy", "auto"] {
            let halvings = (0..10).rev().flat_map(|j| [3 * (SHORT_STEPS >> j) / 4, SHORT_STEPS >> j]);
            let job =
                Job { checkpoints: halvings.skip(1).collect(), ..job_to(SHORT_STEPS, kind, d, d, best).0 };
            engine(&mut group, BenchmarkId::new(format!("engine-short-{kind}"), d), &job);
        }
        for set in InstructionSet::available().into_iter().skip(1) {
            let refitting = job_to(REFIT_STEPS, "cec", d, d, set).0;
            engine(&mut group, BenchmarkId::new(format!("engine-cec-{}", set.name()), d), &refitting);
            engine(
                &mut group,
                BenchmarkId::new(format!("engine-{}", set.name()), d),
                &job("known-b", d, d, set).0,
            );
        }
    }
    for d in [1, 3, 10] {
        let laws = [
            ("gaussian", Law::Gaussian),
            ("uniform", Law::Uniform),
            ("laplace", Law::Laplace),
            ("sign", Law::Sign),
            ("student-t", Law::StudentT { dof: 5.0 }),
            ("mixture", Law::Mixture { shift: Matrix::from_fn(d, 1, |_, _| 0.5) }),
        ];
        for (name, law) in laws {
            let mut job = job("known-b", d, d, best).0;
            job.arms[0].plant = job.arms[0].plant.clone().with_law(law).expect("a valid law");
            engine(&mut group, BenchmarkId::new(format!("engine-noise-{name}"), d), &job);
        }
    }
    for d in [1, 2, 3, 4, 6, 10, 13, 20, 50] {
        let job = job("fixed", d, d.div_ceil(2), best).0;
        engine(&mut group, BenchmarkId::new("kernel", d), &job);
        noise(&mut group, BenchmarkId::new("noise", d), &job);
    }
    let arch = pulp::Arch::new();
    group.throughput(Throughput::Elements(arch.dispatch(MultiplyAdds)));
    group.bench_function("multiply-add", |bencher| bencher.iter(|| arch.dispatch(MultiplyAdds)));
    group.finish();
    criterion.final_summary();
}
