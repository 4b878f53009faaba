//! Owning an output folder: its lock, and what happens to the files already there.
//!
//! Bytes that cannot be made again are never overwritten. They are moved to a numbered folder under `previous`.

use std::collections::HashSet;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::atomic::{write_atomically, write_durably};
use super::cell_store::{PREVIOUS, RESULTS, results_of};
use super::manifest::MANIFEST;
use super::outputs::{LIST, Written, is_users_page};
use super::{CellStore, Files, Manifest, Output};
use crate::error::{Error, Result, tell};
use crate::model::Cell;
use crate::text;

/// A folder that no other run can use until this is dropped.
pub(crate) struct Folder {
    pub path: PathBuf,
    lock: File,
}

impl Drop for Folder {
    /// Closing the file is not enough: a child that another thread has just forked shares it, and its lock.
    fn drop(&mut self) {
        let _ = self.lock.unlock();
    }
}

impl Folder {
    /// Creates the folder if need be, and locks it. The system frees the lock if the process dies.
    pub fn lock(path: &Path) -> Result<Self> {
        let opened = fs::create_dir_all(path)
            .and_then(|()| File::options().create(true).truncate(false).write(true).open(path.join(".lock")));
        let lock = opened.map_err(|error| match error.kind() {
            std::io::ErrorKind::StorageFull => Error::io(path)(error),
            _ => Error::folder(
                path,
                format!("cannot write to this folder ({error}); choose another with --out"),
            ),
        })?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => return Err(Error::Busy { path: path.to_owned() }),
            Err(TryLockError::Error(error)) => {
                tell(&format!(
                    "warning: {} cannot be locked ({error}); start only one run in it at a time",
                    path.display()
                ));
            }
            Ok(()) => {}
        }
        Ok(Self { path: path.to_owned(), lock })
    }

    /// Refuses a folder that holds someone else's files, another experiment or another shard.
    pub fn admit(&self, new: &Manifest) -> Result<()> {
        let refuse = |what: String| {
            let advice =
                "choose another folder with --out, or pass --replace to move those files to `previous/`";
            Err(Error::folder(&self.path, format!("this folder holds {what}; {advice}")))
        };
        if self.holds_only_the_report_of(new) {
            return Ok(());
        }
        if !Manifest::exists_in(&self.path) {
            let best_known = self.outputs().into_iter().max_by_key(|name| name == "report.md");
            return best_known.map_or(Ok(()), |name| {
                refuse(format!("`{name}`, and no manifest.json that says it is ours"))
            });
        }
        let old = Manifest::read(&self.path)?;
        if new.shard.is_some() && old.shard != new.shard {
            return refuse(old.shard.map_or("a whole run".to_owned(), |shard| format!("shard {shard}")));
        }
        let shares_a_plant =
            old.design.plants.iter().any(|old| new.design.plants.iter().any(|new| old.system == new.system));
        let is_an_edit = old.design.name == new.design.name && shares_a_plant;
        let is_a_fresh_start = old.design.name == new.design.name && !results_of(&self.path).exists();
        if extends(new, &old, Cell::hash) || is_an_edit || is_a_fresh_start {
            return Ok(());
        }
        refuse(format!("the results of another experiment, `{}`", old.design.title))
    }

    /// Makes the folder that of `new`. Any report that `new` would not reproduce is set aside, and stored
    /// seeds always stay, so going back to the earlier experiment computes nothing.
    pub fn adopt(&self, new: &Manifest) -> Result<()> {
        let is_replaceable = match self.set_aside_if_seeds_are_gone()? {
            Some(old) if self.outputs().is_empty() && !results_of(&self.path).exists() => {
                old.design.name == new.design.name
            }
            Some(old) => extends(new, &old, |cell| &cell.key) && old.design.seeds <= new.design.seeds,
            None => self.holds_only_the_report_of(new),
        };
        if !is_replaceable {
            self.set_aside_all("are not those of this run")?;
        } else if !Manifest::exists_in(&self.path) && self.path.join(LIST).exists() {
            // Without a manifest, only coming out the same shows that a file can be made again.
            fs::remove_file(self.path.join(LIST)).map_err(Error::io(&self.path))?;
        }
        self.write_manifest(new)
    }

    /// Outputs whose seeds have been deleted may be the only record of them, even if the same seeds are run again.
    /// Returns the folder's manifest, if it still has a readable one.
    pub fn set_aside_if_seeds_are_gone(&self) -> Result<Option<Manifest>> {
        let Ok(manifest) = Manifest::read(&self.path) else { return Ok(None) };
        let seeds = manifest.seeds();
        let is_stored = |cell: &Cell| {
            let store = CellStore::new(&self.path, &cell.key);
            store.coverage(&seeds).missing.is_empty() || store.sits_out(&seeds)
        };
        if self.outputs().is_empty() || manifest.design.cells.iter().all(is_stored) {
            return Ok(Some(manifest));
        }
        if let Some(aside) = self.set_aside_all("lack some of the seeds that they were made from")? {
            // With a `results` of its own, it never takes the seeds that are computed next for those that it has lost.
            fs::create_dir_all(aside.join(RESULTS)).map_err(Error::io(&aside))?;
        }
        Ok(None)
    }

    /// Sets aside the outputs of a results folder within this one, which the experiment no longer has.
    pub fn retire(&self, inner: &str) -> Result<()> {
        let path = self.path.join(inner);
        if !Manifest::exists_in(&path) {
            return Ok(());
        }
        Self::lock(&path)?.set_aside_all("are those of an earlier edit").map(drop)
    }

    /// Before a report is made anew from the same manifest: keeps one that an earlier release wrote, with that manifest.
    pub fn set_aside_unlisted_report(&self) -> Result<()> {
        let written = Written::read(&self.path);
        let report = written.existing(&self.path, Output::Report);
        if written.lists(Output::Report) || report.is_empty() {
            return Ok(());
        }
        let aside = self.set_aside(&report)?;
        fs::copy(self.path.join(MANIFEST), aside.join(MANIFEST)).map_err(Error::io(&aside))?;
        tell(&format!("warning: the report that was here is kept in {}", aside.display()));
        Ok(())
    }

    /// Call it only with the manifest that the folder has adopted, or one that adds to it.
    pub fn write_manifest(&self, manifest: &Manifest) -> Result<()> {
        // Without its manifest no result opens, while all other files can be made again.
        write_durably(&self.path.join(MANIFEST), manifest.to_json().as_bytes())
    }

    /// Puts `files` in the place of all that this output had before. A file that is not as it was written is set aside.
    pub fn publish(&self, output: Output, mut files: Files) -> Result<()> {
        for (name, _) in files.extract_if(.., |name, _| is_users_page(&self.path.join(name))) {
            tell(&format!(
                "warning: {} is not lqrbench's, and is left as it is; rename it to get the report as HTML",
                self.path.join(name).display()
            ));
        }
        let written = Written::read(&self.path);
        let in_the_way = files.keys().filter(|name| self.path.join(name).symlink_metadata().is_ok()).cloned();
        let present = written.existing(&self.path, output).into_iter().chain(in_the_way).unique();
        let (dispensable, kept): (Vec<String>, Vec<String>) =
            present.partition(|name| written.is_dispensable(&self.path, output, name, files.get(name)));
        if !kept.is_empty() {
            let aside = self.set_aside(&kept)?;
            let named = match kept.len() {
                1..=3 => text::listed(&kept),
                count => format!("{count} files"),
            };
            tell(&format!(
                "warning: what was in {named} cannot be made again, and was moved to {}",
                aside.display()
            ));
        }
        for name in dispensable.iter().filter(|name| !files.contains_key(*name)) {
            fs::remove_file(self.path.join(name)).map_err(Error::io(&self.path))?;
        }
        for (name, bytes) in &files {
            write_atomically(&with_parent(self.path.join(name))?, bytes)?;
        }
        written.update(&self.path, output, &files)
    }

    /// Moves the manifest and all outputs, if there are any, and returns where to. `why` completes "the folder's earlier files".
    fn set_aside_all(&self, why: &str) -> Result<Option<PathBuf>> {
        let mut names = self.outputs();
        // The manifest goes last, so that a run which is killed here sets the rest aside the next time.
        names.extend(
            [LIST, MANIFEST].into_iter().filter(|name| self.path.join(name).exists()).map(str::to_owned),
        );
        if names.iter().all(|name| name == LIST) {
            return Ok(None);
        }
        let aside = self.set_aside(&names)?;
        tell(&format!("warning: the folder's earlier files {why}, and were moved to {}", aside.display()));
        Ok(Some(aside))
    }

    /// Moves these files to a new folder under `previous`, and returns that.
    fn set_aside(&self, names: &[String]) -> Result<PathBuf> {
        let mut numbered = (1u64..).map(|number| self.path.join(PREVIOUS).join(number.to_string()));
        let aside = numbered.find(|path| !path.exists()).unwrap_or_default();
        for name in names {
            fs::rename(self.path.join(name), with_parent(aside.join(name))?).map_err(Error::io(&aside))?;
        }
        Ok(aside)
    }

    /// As in a fresh clone of a repository that commits its reports, and not their machine's manifests.
    fn holds_only_the_report_of(&self, new: &Manifest) -> bool {
        new.shard.is_none()
            && !Manifest::exists_in(&self.path)
            && fs::read_to_string(self.path.join("report.md"))
                .is_ok_and(|report| report.contains(&new.signature()))
    }

    /// The files of an experiment's outputs that exist.
    fn outputs(&self) -> Vec<String> {
        let written = Written::read(&self.path);
        [Output::Report, Output::Tuning]
            .into_iter()
            .flat_map(|output| written.existing(&self.path, output))
            .collect()
    }
}

/// The path of a file, once the folder that is to hold it exists.
fn with_parent(path: PathBuf) -> Result<PathBuf> {
    if let Some(parent) = path.parent() {
        fs::create_dir_all(parent).map_err(Error::io(parent))?;
    }
    Ok(path)
}

/// Whether every cell of `old` is in `new`, where cells with the same `identity` are the same.
fn extends(new: &Manifest, old: &Manifest, identity: fn(&Cell) -> &str) -> bool {
    let in_new: HashSet<&str> = new.design.cells.iter().map(identity).collect();
    old.design.cells.iter().all(|cell| in_new.contains(identity(cell)))
}
