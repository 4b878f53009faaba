//! Time per Riccati solve, on one thread from a cold start, on the problems of `peers.py`.

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion};
use lqrbench_core::{Matrix, Riccati};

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
    group.finish();
    criterion.final_summary();
}
