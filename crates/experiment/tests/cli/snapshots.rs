//! A small report of each study, word for word. After a deliberate change, run the tests with
//! `INSTA_UPDATE=always` and read the difference.

use super::reports::report;

const SCALAR: &str = "A = 0.5, Q = 1, R = 1";

#[test]
fn rates() {
    insta::assert_snapshot!(report(
        "horizon = 1e9\nseeds = 256\nengine = 'leap'\nstudies = ['rates']\nplant = { name = 'wang-janson' }\n\
         learner = [{ kind = 'known-b' }, { kind = 'known-a' }, { kind = 'epsilon-greedy' }, { kind = 'fixed' }]"
    ));
}

#[test]
fn warm_up() {
    insta::assert_snapshot!(report(&format!(
        "horizon = 1e8\nseeds = 128\nengine = 'leap'\nstudies = ['warm-up']\n\
         plant = [{{ {SCALAR}, B = 0.5 }}, {{ {SCALAR}, B = 0.125 }}]\n\
         learner = {{ kind = 'known-a', tau0 = 200, mu0 = 0.2 }}"
    )));
}

#[test]
fn degeneracy() {
    insta::assert_snapshot!(report(&format!(
        "horizon = 1e14\nseeds = 1024\nengine = 'leap'\nstudies = ['degeneracy']\n\
         plant = [{{ {SCALAR}, B = 0.5 }}, {{ {SCALAR}, B = 0.125 }}]\n\
         learner = {{ kind = 'known-a', tau0 = 200, mu0 = 0.2 }}"
    )));
}

#[test]
fn growth() {
    insta::assert_snapshot!(report(
        "horizon = 1e10\nseeds = 256\nengine = 'leap'\nstudies = ['growth']\nplant = { name = 'laplacian' }\n\
         learner = { kind = 'known-b', growth = [2, 4] }"
    ));
}

#[test]
fn floor() {
    insta::assert_snapshot!(report(
        "horizon = 1e10\nseeds = 128\nengine = 'leap'\nstudies = ['floor']\nplant = { name = 'laplacian' }\n\
         learner = [{ kind = 'known-b' }, { kind = 'auto', known = ['a', 'none'], growth = 2 }]"
    ));
}

#[test]
fn leaderboard() {
    insta::assert_snapshot!(report(
        "horizon = 2000\nseeds = 128\ntuning_seeds = 32\nstudies = ['leaderboard']\npriming = { steps = 50 }\n\
         plant = [{ name = 'wang-janson' }, { name = 'two-state' }]\n\
         learner = [{ kind = 'known-b', tau0 = [5, 500] }, { kind = 'fixed' },\n\
         { kind = 'nominal', known = ['b', 'none'], exploration = [0.1, 1] }]"
    ));
}

#[test]
fn aborts() {
    insta::assert_snapshot!(report(&format!(
        "horizon = 100\nseeds = 128\nstudies = ['aborts']\nplant = {{ {SCALAR}, B = 1 }}\n\
         learner = {{ kind = 'known-b', kappa = 0.46, tau0 = [26, 51, 76] }}"
    )));
}

#[test]
fn lower_bound() {
    insta::assert_snapshot!(report(
        "horizon = [12000, 1e9, 1e12]\nseeds = 128\nengine = 'leap'\nplant = { name = 'lower-bound', sigma = 2 }\n\
         learner = [{ kind = 'fixed' }, { kind = 'optimal' }, { kind = 'bayes-sign' }, { kind = 'known-a' }]"
    ));
}

#[test]
fn theory_tuning() {
    insta::assert_snapshot!(report(&format!(
        "horizon = [1e14, 1e16, 1e18]\nseeds = 128\nengine = 'leap'\nplant = {{ {SCALAR}, B = 1 }}\n\
         learner = [{{ kind = 'known-b', tuning = 'theory' }}, {{ kind = 'known-a', tuning = 'theory' }}]"
    )));
}

#[test]
fn aborts_divergences_and_a_learner_left_out() {
    insta::assert_snapshot!(report(
        "horizon = [800, 3200]\nseeds = 128\nplant = { name = 'large-transient' }\n\
         learner = [{ kind = 'known-b', tau0 = 20 }, { kind = 'nominal', epoch = 500 }, { kind = 'bayes-sign' }]"
    ));
}
