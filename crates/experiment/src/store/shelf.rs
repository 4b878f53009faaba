//! The stored parts of one cell: `results/KEY/FIRST-END-CHECKSUM.{curves,seeds}.parquet`.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::{EncodedPart, write_atomically};
use crate::error::{Error, Result, tell};

pub(super) const RESULTS: &str = "results";

pub(crate) struct Shelf {
    path: PathBuf,
}

/// A part, as its name describes it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Stored {
    pub range: Range<u64>,
    checksum: u64,
}

/// Parts in order, each with the seeds to take from it.
type Supply = Vec<(Stored, Range<u64>)>;

impl Shelf {
    pub fn new(folder: &Path, key: &str) -> Self {
        Self { path: folder.join(RESULTS).join(key) }
    }

    /// The files of a part's curves and of its seeds.
    pub fn files(&self, part: &Stored) -> [PathBuf; 2] {
        let Stored { range, checksum } = part;
        ["curves", "seeds"].map(|table| {
            self.path.join(format!("{:09}-{:09}-{checksum:016x}.{table}.parquet", range.start, range.end))
        })
    }

    fn names(&self) -> impl Iterator<Item = String> {
        fs::read_dir(&self.path)
            .into_iter()
            .flatten()
            .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
    }

    /// The parts that have a file whose name ends so, by first seed.
    fn having(&self, ending: &str) -> Vec<Stored> {
        let parse = |name: String| {
            let mut words = name.strip_suffix(ending)?.splitn(3, '-');
            let range = words.next()?.parse().ok()?..words.next()?.parse().ok()?;
            Some(Stored { range, checksum: u64::from_str_radix(words.next()?, 16).ok()? })
        };
        let mut parts: Vec<Stored> = self.names().filter_map(parse).collect();
        parts.sort_by_key(|part| (part.range.start, part.checksum));
        parts
    }

    /// The seeds' file is written last, so a part exists once that does.
    fn parts(&self) -> Vec<Stored> {
        self.having(".seeds.parquet")
    }

    pub fn write(&self, part: &EncodedPart) -> Result<()> {
        fs::create_dir_all(&self.path).map_err(Error::io(&self.path))?;
        let [curves, seeds] = self.files(&Stored { range: part.range.clone(), checksum: part.checksum() });
        write_atomically(&curves, &part.curves)?;
        write_atomically(&seeds, &part.seeds)
    }

    /// # Errors
    /// [`Error::Folder`] if the part is damaged.
    pub fn read(&self, part: &Stored) -> Result<EncodedPart> {
        let [curves, seeds] = self.files(part);
        let bytes = |path: &Path| match fs::read(path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(Vec::new()),
            other => other.map_err(Error::io(path)),
        };
        let encoded =
            EncodedPart { range: part.range.clone(), curves: bytes(&curves)?, seeds: bytes(&seeds)? };
        if encoded.checksum() != part.checksum {
            return Err(Error::folder(
                &curves,
                "this part is damaged; run the experiment again to recompute it",
            ));
        }
        Ok(encoded)
    }

    /// Removes damaged parts, and what an interrupted write left. Call it with the folder locked.
    pub fn repair(&self) -> Result<()> {
        let whole = self.parts();
        let mut litter: Vec<PathBuf> = self
            .names()
            .filter(|name| name.ends_with(".parquet.tmp"))
            .map(|name| self.path.join(name))
            .collect();
        for part in self.having(".curves.parquet") {
            if whole
                .binary_search_by_key(&(part.range.start, part.checksum), |part| {
                    (part.range.start, part.checksum)
                })
                .is_err()
            {
                litter.extend(self.files(&part));
            }
        }
        for part in &whole {
            match self.read(part) {
                Err(Error::Folder { path, .. }) => {
                    tell(&format!(
                        "warning: {} is damaged, and its seeds will be recomputed",
                        path.display()
                    ));
                    litter.extend(self.files(part));
                }
                other => drop(other?),
            }
        }
        litter
            .iter()
            .filter(|path| path.exists())
            .try_for_each(|path| fs::remove_file(path).map_err(Error::io(path)))
    }

    /// Splits `wanted` into the seeds that each part supplies, in order, and those that are missing.
    pub fn cover(&self, wanted: &Range<u64>) -> (Supply, Vec<Range<u64>>) {
        let (mut found, mut missing, mut next) = (Vec::new(), Vec::new(), wanted.start);
        for part in self.parts() {
            let usable = part.range.start.max(next)..part.range.end.min(wanted.end);
            if !usable.is_empty() {
                missing.push(next..usable.start);
                next = usable.end;
                found.push((part, usable));
            }
        }
        missing.push(next..wanted.end);
        missing.retain(|gap| !gap.is_empty());
        (found, missing)
    }

    /// The parts that supply all of `wanted`.
    pub fn complete(&self, wanted: &Range<u64>) -> Result<Supply> {
        match self.cover(wanted) {
            (found, missing) if missing.is_empty() => Ok(found),
            (_, missing) => {
                let Range { start, end } = missing[0];
                let problem = format!(
                    "seeds {start} to {} are missing; run the experiment again to finish it",
                    end - 1
                );
                Err(Error::folder(&self.path, problem))
            }
        }
    }
}
