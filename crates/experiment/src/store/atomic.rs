//! Replacing a file in one step, so that a reader sees all of the old one or all of the new.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use crate::error::{Error, Result};

/// The ending of a file that is still being written.
pub(super) const DRAFT: &str = ".lqrbench-draft";

pub(super) fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    write_by_draft(path, |file| file.write_all(bytes))
}

/// Waits for the disk too, so that not even a crash of the machine leaves the file empty.
pub(super) fn write_durably(path: &Path, bytes: &[u8]) -> Result<()> {
    write_by_draft(path, |file| file.write_all(bytes).and_then(|()| file.sync_all()))
}

fn write_by_draft(path: &Path, fill: impl FnOnce(&mut File) -> std::io::Result<()>) -> Result<()> {
    let mut draft = path.as_os_str().to_owned();
    draft.push(DRAFT);
    let filled = File::create(&draft).and_then(|mut file| fill(&mut file));
    let written = filled.and_then(|()| fs::rename(&draft, path));
    if written.is_err() {
        // The write's own error is the one to report.
        let _ = fs::remove_file(&draft);
    }
    written.map_err(Error::io(path))
}
