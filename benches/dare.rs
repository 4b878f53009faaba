//! Time per Riccati solve, on one thread, alone and in batches, on the problems of `peers.py`.

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, Throughput};
use lqrbench_core::{Matrix, Riccati, RiccatiBatch, Stack};

const BATCH: usize = 64;

/// A dense, mildly unstable plant with n states and ⌈n/2⌉ inputs.
fn problem(n: usize) -> [Matrix; 4] {
    let k = n.div_ceil(2);
    let a = Matrix::from_fn(n, n, |i, j| 0.3 / (n as f64).sqrt() * (((i + 1) * (j + 2)) as f64).sin());
    let b = Matrix::from_fn(n, k, |i, j| (((i + 2) * (j + 1)) as f64).cos());
    [a.plus_diagonal(0.9), b, Matrix::identity(n), Matrix::identity(k)]
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let mut group = criterion.benchmark_group("dare");
    for n in [3, 10, 50, 200] {
        let [a, b, q, r] = problem(n);
        let riccati = Riccati::new(&a, &b, &q, &r);
        group.bench_function(BenchmarkId::new("fast", n), |bencher| {
            bencher.iter(|| black_box(riccati).solve_fast(None).expect("the problem is solvable"));
        });
        group.bench_function(BenchmarkId::new("refined", n), |bencher| {
            bencher.iter(|| black_box(riccati).solve().expect("the problem is solvable"));
        });
    }
    group.throughput(Throughput::Elements(BATCH as u64));
    for n in [1, 3, 10] {
        let [a, b, q, r] = problem(n);
        let (theta, q, r) = (a.beside(&b), Stack::shared(&q), Stack::shared(&r));
        // Two sets of models as far apart as the estimates of one step and the next.
        let models =
            [1.0, 1.001].map(|scale| Stack::from_fn(BATCH, n, theta.cols(), |_, i, j| scale * theta[(i, j)]));
        let fresh = || RiccatiBatch::new(BATCH, &q, &r, None);
        group.bench_function(BenchmarkId::new("batch-cold", n), |bencher| {
            bencher.iter(|| fresh().solve(&models[0], &[true; BATCH]));
        });
        let (mut batch, mut turns) = (fresh(), models.iter().cycle());
        group.bench_function(BenchmarkId::new("batch-warm", n), |bencher| {
            bencher.iter(|| turns.next().map(|models| batch.solve(models, &[true; BATCH])));
        });
    }
    group.finish();
    criterion.final_summary();
}
