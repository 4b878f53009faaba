//! A small plant with data, shared by the learners' unit tests.

use lqrbench_core::{Known, Matrix, Moments, Plant, Purpose, Seed};

use crate::oracle::Oracle;
use crate::parts::{Ellipsoid, Fitter};
use crate::{Briefing, History, Params, Setup, Value};

pub fn plant() -> Plant {
    let a = Matrix::from([[0.8, 0.3], [-0.1, 0.7]]);
    Plant::new(a, Matrix::column(&[0.2, 1.0]), Matrix::identity(2), Matrix::identity(1)).unwrap()
}

pub fn with_setup<T>(params: &[(&str, f64)], read: impl FnOnce(&mut Setup<'_>) -> T) -> T {
    let plant = plant();
    let base = Briefing::new(plant.q().clone(), plant.r().clone(), Matrix::zeros(1, 2), 1.0, 10_000).unwrap();
    let params: Params = params.iter().map(|&(key, value)| (key.to_owned(), Value::Number(value))).collect();
    read(&mut Setup::new(&params, &base, Some(&Oracle::new(plant))))
}

/// The history after `steps` steps of unit input noise.
pub fn history(steps: u64) -> History {
    let (plant, mut stream) = (plant(), Seed::new(3, 0).stream(Purpose::Process));
    let (mut x, mut moments) = (Matrix::zeros(2, 1), Moments::new(2, 1));
    for _ in 0..steps {
        let z = x.above(&stream.normals(1, 1));
        x = plant.theta() * &z + stream.normals(2, 1);
        moments.record(&z, &x);
    }
    History::new(steps + 1, x, moments)
}

pub fn fitted(known: Known) -> (Fitter, Ellipsoid, History) {
    let mut fitter = Fitter::new(with_setup(&[], |setup| setup.briefing(known).unwrap()), 1.0);
    let history = history(200);
    let set = Ellipsoid::fit(&mut fitter, &history.moments).unwrap();
    (fitter, set, history)
}
