//! How an experiment is tuned, run and judged. The file's reader chooses; nothing else asks why.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Policy {
    /// Tuning goes by the capped mean, and on beyond the ends of the sweeps. Otherwise it takes the sweeps' best mean.
    pub extends_grids: bool,
    /// A comparison needs a margin for the luck of tuning, and no heavy tail.
    pub allows_for_luck: bool,
    /// A leapt run has few checkpoints, since each cuts a leap short.
    pub spares_leaps: bool,
    /// A seed that cannot be leapt takes its cell out, and soon. Otherwise it ends the run.
    pub sits_out_unleapt: bool,
    /// A leaderboard ranks learners only over all plants, and not on each.
    pub ranks_only_overall: bool,
}

impl Policy {
    /// That of a file. One with regimes or tuning plants is taken for a survey of many learners, in which no single one may spoil the
    /// run or win by luck. Released files rely on this.
    pub fn of_file(is_survey: bool, is_tuned: bool) -> Self {
        let survey = Self {
            extends_grids: is_tuned,
            allows_for_luck: is_tuned,
            spares_leaps: true,
            sits_out_unleapt: true,
            ranks_only_overall: true,
        };
        if is_survey { survey } else { Self::default() }
    }

    /// That of the trials of tuning, which are not tuned in their turn.
    pub fn untuned(self) -> Self {
        Self { extends_grids: false, allows_for_luck: false, ..self }
    }
}
