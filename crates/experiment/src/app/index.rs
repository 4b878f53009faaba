//! `README.md`, the page over the reports of several experiments.

use std::fs;
use std::path::Path;

use crate::Results;
use crate::error::{Error, Result};
use crate::render::{Document, Markdown, escape, link};
use crate::store::{MARK, write_atomically};

const INDEX: &str = "README.md";

/// Refuses a folder whose `README.md` is the user's own.
pub(crate) fn check_index(out: &Path) -> Result<()> {
    match fs::read(out.join(INDEX)) {
        Ok(bytes) if !String::from_utf8_lossy(&bytes).contains(MARK) => Err(Error::folder(
            out,
            "this folder has a README.md that lqrbench did not write; choose another with --out",
        )),
        _ => Ok(()),
    }
}

/// `reports` holds each experiment with the name of its folder under `out`.
pub(crate) fn write_index(out: &Path, title: &str, reports: &[(String, Results)]) -> Result<()> {
    let link = |text: &str, folder: &str| link(text, &format!("{folder}/report.md"));
    let mut page = Document::default();
    page.heading(1, title);
    let mut rows = Vec::new();
    for (folder, results) in reports {
        let claims = results
            .claims
            .iter()
            .map(|claim| (link(&claim.claim, folder), escape(&claim.measurement), claim.verdict.name()));
        rows.extend(
            claims
                .map(|(claim, measurement, verdict)| format!("| {claim} | {measurement} | **{verdict}** |")),
        );
    }
    if !rows.is_empty() {
        page.paragraph(format!("| Claim | Measurement | Verdict |\n|---|---|---|\n{}", rows.join("\n")));
        page.paragraph(
            "Each verdict is computed from the run, by the rule that its report states. Every ± is the half-width of a \
             95% interval over seeds. \"Measured\" marks a figure that tests no claim.",
        );
    }
    page.heading(2, "Reports");
    let entry = |(folder, results): &(String, Results)| match results.warnings.len() {
        0 => format!("- {}", link(&results.design().title, folder)),
        1 => format!("- {} (1 warning)", link(&results.design().title, folder)),
        count => format!("- {} ({count} warnings)", link(&results.design().title, folder)),
    };
    let companions = [("leaderboard/report.md", "Leaderboard"), ("benchmarks.md", "Speed beside the peers")];
    let companions = companions.into_iter().filter(|(path, _)| {
        out.join(path).exists() && reports.iter().all(|report| !path.starts_with(&format!("{}/", report.0)))
    });
    let lines: Vec<String> = reports
        .iter()
        .map(entry)
        .chain(companions.map(|(path, name)| format!("- [{name}]({path})")))
        .collect();
    page.paragraph(lines.join("\n"));
    write_atomically(&out.join(INDEX), Markdown::of(&page).text.as_bytes())
}
