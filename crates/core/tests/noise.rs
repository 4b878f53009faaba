//! The noise that SIMD lanes draw is Gaussian and independent.

use lqrbench_core::internal::{InstructionSet, Law, ProcessNoise};
use lqrbench_core::{Matrix, Plant, Purpose, Seed};
use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};

/// Each seed's first `steps` noise terms, read as the states of x⁺ = w.
fn draw(set: InstructionSet, seeds: &[Seed], purpose: Purpose, steps: usize) -> Vec<Vec<f64>> {
    let (zero, one) = (Matrix::zeros(1, 1), Matrix::identity(1));
    let plant = Plant::new(zero, one.clone(), one.clone(), one).unwrap();
    let mut series = vec![Vec::new(); seeds.len()];
    let lanes = set.lanes(1).1;
    for (seeds, series) in seeds.chunks(lanes).zip(series.chunks_mut(lanes)) {
        let mut batch = set.batch(&plant, seeds, (purpose, Purpose::Exploration));
        for _ in 0..steps {
            batch.advance(0, 1);
            let states = batch.states(&(0..seeds.len()).collect()).to_vec();
            series.iter_mut().zip(states).for_each(|(series, state)| series.push(state));
        }
    }
    series
}

fn seeds(master: u64, count: u64) -> Vec<Seed> {
    (0..count).map(|index| Seed::new(master, index)).collect()
}

#[test]
fn moments_tails_and_histogram_are_gaussian() {
    let normal = Normal::standard();
    for set in InstructionSet::available() {
        let values = draw(set, &seeds(0, 64), Purpose::Process, 1 << 16).concat();
        let n = values.len() as f64;
        // (power, E xᵖ, Var xᵖ).
        for (power, mean, variance) in
            [(1, 0.0, 1.0), (2, 1.0, 2.0), (3, 0.0, 15.0), (4, 3.0, 96.0), (6, 15.0, 10170.0)]
        {
            let found = values.iter().map(|x| x.powi(power)).sum::<f64>() / n;
            assert!((found - mean).abs() < 4.0 * (variance / n).sqrt(), "moment {power} is {found}");
        }
        for level in [-4.0, -3.0, 3.0, 4.0, 4.5f64] {
            let count = values.iter().filter(|&&x| x / level > 1.0).count() as f64;
            let expected = n * normal.sf(level.abs());
            assert!((count - expected).abs() < 4.0 * expected.sqrt(), "{count} beyond {level}");
        }
        // Consecutive values share one Box–Muller draw, so their joint histogram is the one to test.
        let mut cells = [[0.0; 32]; 32];
        for pair in values.chunks(2) {
            cells[(32.0 * normal.cdf(pair[0])) as usize][(32.0 * normal.cdf(pair[1])) as usize] += 1.0;
        }
        let expected = n / 2048.0;
        let statistic =
            cells.as_flattened().iter().map(|count: &f64| (count - expected).powi(2) / expected).sum();
        assert!((1e-4..0.9999).contains(&ChiSquared::new(1023.0).unwrap().cdf(statistic)));
    }
}

#[test]
fn lanes_seeds_masters_purposes_and_times_are_uncorrelated() {
    let (set, steps) = (InstructionSet::best(), 4096);
    let mut series = draw(set, &seeds(0, 64), Purpose::Process, steps + 2);
    series.extend(draw(set, &seeds(1, 16), Purpose::Process, steps));
    series.extend(draw(set, &seeds(0, 16), Purpose::Exploration, steps));
    series.extend([series[0][1..].to_vec(), series[0][2..].to_vec()]);
    for transform in [|x: f64| x, |x: f64| (x * x - 1.0) / 2f64.sqrt()] {
        let mut scores = Vec::new();
        for (i, first) in series.iter().enumerate() {
            for second in &series[..i] {
                let sum: f64 = (0..steps).map(|t| transform(first[t]) * transform(second[t])).sum();
                scores.push(sum / (steps as f64).sqrt());
            }
        }
        let n = scores.len() as f64;
        assert!(scores.iter().all(|score| score.abs() < 5.0));
        assert!((scores.iter().sum::<f64>() / n.sqrt()).abs() < 4.0);
        assert!((scores.iter().map(|score| score * score).sum::<f64>() / n - 1.0).abs() < 0.1);
    }
}

#[test]
fn a_lane_draws_its_seeds_stream_and_skipping_keeps_the_place() {
    for set in InstructionSet::available() {
        let lane = draw(set, &seeds(5, 3), Purpose::Process, 200).remove(2);
        let (mut stream, mut at) = (Seed::new(5, 2).stream(Purpose::Process), 0);
        for skipped in [0, 0, 1, 2, 3, 0, 101, 64] {
            stream.skip(skipped as u64);
            assert!((stream.normal() - lane[at + skipped]).abs() < 1e-14);
            at += skipped + 1;
        }
    }
}

/// The checksum was taken on x86, so on ARM this compares two kinds of processor.
#[test]
fn every_instruction_set_with_fused_products_draws_the_same_bits() {
    let one = Matrix::identity(1);
    let plant = Plant::new(Matrix::zeros(1, 1), one.clone(), one.clone(), one).unwrap();
    let draws = || {
        let mut numbers = Vec::new();
        for law in [Law::Gaussian, Law::Uniform, Law::Laplace, Law::Sign, Law::StudentT { dof: 5.0 }] {
            let plant = plant.clone().with_law(law).unwrap();
            let mut noise = ProcessNoise::new(&plant, &seeds(3, 11), Purpose::Process);
            (0..200).for_each(|_| numbers.extend(noise.draw().to_vec()));
        }
        numbers
    };
    let mut sets = InstructionSet::available();
    let portable = sets.pop().unwrap().scope(draws);
    for set in sets {
        let numbers = set.scope(draws);
        let checksum =
            numbers.iter().fold(0u64, |sum, x| sum.wrapping_mul(1_000_003).wrapping_add(x.to_bits()));
        assert_eq!(checksum, 4_296_822_190_138_827_054, "{}", set.name());
        assert!(numbers.iter().zip(&portable).all(|(a, b)| (a - b).abs() < 1e-12), "{}", set.name());
    }
}
