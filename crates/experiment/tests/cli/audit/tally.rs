//! The marks of many runs, counted by horizon, learner and condition.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::{Finding, Mark};

#[derive(Default)]
pub struct Tally {
    rates: BTreeMap<(String, Mark), usize>,
    claims: BTreeMap<(String, Mark), usize>,
    pub runs: usize,
    pub wrong: Vec<String>,
    /// The runs that should get a rate, and those of them that do.
    pub decidable: usize,
    pub decided: usize,
}

impl Tally {
    pub(super) fn of(findings: Vec<Finding>) -> Self {
        let mut tally = Self { runs: findings.len(), ..Self::default() };
        for Finding { groups, rate, claims, account, is_decidable } in findings {
            for group in groups {
                *tally.rates.entry((group.clone(), rate)).or_default() += 1;
                for &claim in &claims {
                    *tally.claims.entry((group.clone(), claim)).or_default() += 1;
                }
            }
            if rate == Mark::Wrong || claims.contains(&Mark::Wrong) {
                tally.wrong.push(account);
            }
            tally.decidable += usize::from(is_decidable);
            tally.decided += usize::from(is_decidable && rate != Mark::Undetermined);
        }
        tally
    }

    pub fn table(&self, heading: &str, groups: impl IntoIterator<Item = String>) -> String {
        let mut text = format!(
            "| {heading} | Rates right | Undetermined | Wrong | Runs refused | Claims right | Open | Wrong |\n|{}\n",
            "---|".repeat(8)
        );
        for group in groups {
            let count = |marks: &BTreeMap<(String, Mark), usize>, mark| {
                marks.get(&(group.clone(), mark)).unwrap_or(&0).to_string()
            };
            let marks = [Mark::Right, Mark::Undetermined, Mark::Wrong, Mark::Refused];
            let claims = marks[..3].iter().map(|&mark| count(&self.claims, mark));
            let cells: Vec<String> =
                marks.iter().map(|&mark| count(&self.rates, mark)).chain(claims).collect();
            writeln!(text, "| {group} | {} |", cells.join(" | ")).unwrap();
        }
        text
    }

    #[track_caller]
    pub fn assert_passes(&self) {
        assert!(self.wrong.is_empty(), "{:#?}", self.wrong);
        let (decided, decidable) = (self.decided, self.decidable);
        assert!(10 * decided >= 9 * decidable && decided > 0, "{decided} of {decidable}");
    }
}
