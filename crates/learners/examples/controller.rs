//! `auto` as a Controller in your own loop.

use lqrbench_core::{Matrix, Purpose, Seed};
use lqrbench_learners::{Briefing, Controller, Params, Registry};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // What the learner is told: the costs, a stabilizing gain, the noise level, the horizon and B.
    let (b, steps) = (Matrix::column(&[0.0, 1.0]), 100_000);
    let briefing = Briefing::new(Matrix::identity(2), Matrix::identity(1), Matrix::zeros(1, 2), 1.0, steps)?;
    let briefing = briefing.knowing_b(&b)?;
    let recipe = Registry::default().recipe("auto", &Params::new(), &briefing)?;
    let mut controller = Controller::new(&recipe, &briefing, Seed::new(0, 0));

    // This stands in for your simulator or hardware. The controller never sees A.
    let a = Matrix::from([[0.9, 0.2], [0.0, 0.7]]);
    let (mut x, mut noise) = (Matrix::zeros(2, 1), Seed::new(0, 0).stream(Purpose::Process));
    for _ in 0..steps {
        let u = Matrix::column(controller.act(x.as_slice())?);
        x = &a * x + &b * u + noise.normals(2, 1);
    }

    if let Some(plan) = controller.plan() {
        println!("{:?} with the gain {:?}", plan.status, plan.gain);
    }
    Ok(())
}
