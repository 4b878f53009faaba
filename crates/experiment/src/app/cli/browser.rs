//! `--open`, which shows a report in the user's browser.

use std::path::Path;

use clap::Args;

use super::print;
use crate::error::{Result, tell};
use crate::store::is_generated_html;

#[derive(Args, Clone, Copy)]
pub(super) struct Browser {
    /// Open the report in a browser: the system's, or on Linux the one that BROWSER names
    #[arg(long)]
    open: bool,
}

impl Browser {
    /// Says where the page is, and opens it if that was asked for. The results stand without a browser, so failing to
    /// start one is only a warning.
    pub fn offer(self, page: &Path) -> Result<()> {
        if !is_generated_html(page) {
            if self.open {
                tell("warning: this run wrote no page to open");
            }
            return Ok(());
        }
        let hint = if self.open { "" } else { " (--open opens it)" };
        print(&format!("For a browser: {}{hint}\n", page.display()))?;
        if self.open && launch(page).is_err() {
            tell("warning: no browser could be started; open that file yourself");
        }
        Ok(())
    }
}

fn launch(page: &Path) -> std::io::Result<()> {
    // A browser that is already running has another working folder.
    let page = std::path::absolute(page)?;
    webbrowser::open(&page.to_string_lossy())
}
