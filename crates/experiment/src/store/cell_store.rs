//! The stored parts of one cell: `results/KEY/FIRST-END-CHECKSUM.{curves,seeds}.parquet`, with its marks and its
//! searches for aborts.

use std::collections::HashSet;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use xxhash_rust::xxh3::xxh3_64;

use super::atomic::{DRAFT, write_atomically};
use super::{EncodedPart, Mark, MarkKind, Part};
use crate::error::{Error, Result, tell};

pub(super) const RESULTS: &str = "results";
/// Holds a numbered folder for each report that was set aside.
pub(super) const PREVIOUS: &str = "previous";
const CURVES: &str = ".curves.parquet";
const SEEDS: &str = ".seeds.parquet";

/// The range that holds every seed.
pub(crate) const ALL_SEEDS: Range<u64> = 0..u64::MAX;

pub(crate) struct CellStore {
    path: PathBuf,
}

/// A part, as the names of its files describe it.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct PartName {
    pub range: Range<u64>,
    checksum: u64,
}

/// The seeds to take from one part. Parts can overlap, or reach beyond the seeds that are wanted.
pub(crate) struct Piece {
    pub part: PartName,
    pub seeds: Range<u64>,
}

/// Some wanted seeds, as those that are stored and those that are not, each in order.
pub(crate) struct Coverage {
    pub stored: Vec<Piece>,
    pub missing: Vec<Range<u64>>,
}

/// Where the seeds of a results folder are. A report that was set aside shares those of the folder that it came from.
pub(super) fn results_of(folder: &Path) -> PathBuf {
    let own = folder.join(RESULTS);
    if own.exists() {
        return own;
    }
    let shared = || {
        let folder = folder.canonicalize().ok()?;
        let previous = folder.parent().filter(|parent| parent.ends_with(PREVIOUS))?;
        Some(previous.with_file_name(RESULTS)).filter(|results| results.exists())
    };
    shared().unwrap_or(own)
}

impl CellStore {
    pub fn new(folder: &Path, key: &str) -> Self {
        Self { path: results_of(folder).join(key) }
    }

    /// The files of a part's curves and of its seeds.
    pub fn files(&self, PartName { range, checksum }: &PartName) -> [PathBuf; 2] {
        let stem = format!("{:09}-{:09}-{checksum:016x}", range.start, range.end);
        [CURVES, SEEDS].map(|ending| self.path.join(format!("{stem}{ending}")))
    }

    fn file_names(&self) -> impl Iterator<Item = String> {
        let entries = fs::read_dir(&self.path).into_iter().flatten();
        entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok())
    }

    pub fn exists(&self) -> bool {
        self.path.exists()
    }

    /// Whether it has no part that all of `others` lack.
    pub fn is_within(&self, others: &[Self]) -> bool {
        let theirs: HashSet<PartName> = others.iter().flat_map(Self::parts).collect();
        self.parts().iter().all(|part| theirs.contains(part))
    }

    /// The parts that have a file with this ending, by first seed.
    fn parts_with(&self, ending: &str) -> Vec<PartName> {
        let parse = |name: String| {
            let mut words = name.strip_suffix(ending)?.splitn(3, '-');
            let range = words.next()?.parse().ok()?..words.next()?.parse().ok()?;
            Some(PartName { range, checksum: u64::from_str_radix(words.next()?, 16).ok()? })
        };
        let mut parts: Vec<PartName> = self.file_names().filter_map(parse).collect();
        parts.sort_by_key(|part| (part.range.start, part.checksum));
        parts
    }

    /// The seeds' file is written last, so a part exists once that does.
    fn parts(&self) -> Vec<PartName> {
        self.parts_with(SEEDS)
    }

    pub fn write(&self, part: &EncodedPart) -> Result<()> {
        fs::create_dir_all(&self.path).map_err(Error::io(&self.path))?;
        let [curves, seeds] = self.files(&PartName { range: part.range.clone(), checksum: part.checksum() });
        write_atomically(&curves, &part.curves)?;
        write_atomically(&seeds, &part.seeds)
    }

    /// A search is the file `search-REQUEST-CHECKSUM.json`. This is its name up to the checksum.
    fn search_prefix(request: &impl Serialize) -> String {
        format!("search-{:016x}-", xxh3_64(json!(request).to_string().as_bytes()))
    }

    pub fn write_search(&self, request: &impl Serialize, found: &impl Serialize) -> Result<()> {
        let text = json!(found).to_string();
        let name = format!("{}{:016x}.json", Self::search_prefix(request), xxh3_64(text.as_bytes()));
        write_atomically(&self.path.join(name), text.as_bytes())
    }

    /// What the search with this request found. `None` if it has not been made, or its file is damaged.
    pub fn read_search<T: DeserializeOwned>(&self, request: &impl Serialize) -> Option<T> {
        self.searches_named(&Self::search_prefix(request)).pop()
    }

    /// What every search found whose file is sound.
    pub fn searches<T: DeserializeOwned>(&self) -> Vec<T> {
        self.searches_named("search-")
    }

    fn searches_named<T: DeserializeOwned>(&self, prefix: &str) -> Vec<T> {
        let read = |name: String| {
            let (_, checksum) = name.strip_suffix(".json")?.rsplit_once('-')?;
            let checksum = u64::from_str_radix(checksum, 16).ok()?;
            let bytes = fs::read(self.path.join(name)).ok().filter(|bytes| xxh3_64(bytes) == checksum)?;
            serde_json::from_slice(&bytes).ok()
        };
        self.file_names().filter(|name| name.starts_with(prefix)).sorted().filter_map(read).collect()
    }

    fn mark_file(&self, kind: MarkKind, seed: u64) -> PathBuf {
        self.path.join(format!("{seed:09}{}", kind.ending()))
    }

    pub fn write_mark(&self, mark: &Mark) -> Result<()> {
        fs::create_dir_all(&self.path).map_err(Error::io(&self.path))?;
        write_atomically(&self.mark_file(mark.kind, mark.seed), mark.cause.as_bytes())
    }

    /// The mark of the first of these seeds that has one of this kind.
    pub fn mark(&self, kind: MarkKind, seeds: &Range<u64>) -> Option<Mark> {
        let marked = self.file_names().filter_map(|name| name.strip_suffix(kind.ending())?.parse().ok());
        let seed = marked.filter(|seed| seeds.contains(seed)).min()?;
        Some(Mark { kind, seed, cause: fs::read_to_string(self.mark_file(kind, seed)).unwrap_or_default() })
    }

    /// Whether one of these seeds could not be leapt, so that the cell is in no table.
    pub fn sits_out(&self, seeds: &Range<u64>) -> bool {
        self.mark(MarkKind::Unleapt, seeds).is_some()
    }

    /// # Errors
    /// [`Error::Folder`] if the part is damaged.
    pub fn read(&self, part: &PartName) -> Result<EncodedPart> {
        let [curves, seeds] = self.files(part);
        let bytes = |path: &Path| match fs::read(path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(Vec::new()),
            other => other.map_err(Error::io(path)),
        };
        let encoded =
            EncodedPart { range: part.range.clone(), curves: bytes(&curves)?, seeds: bytes(&seeds)? };
        if encoded.checksum() != part.checksum {
            let problem = "this part is damaged; run the experiment again to recompute it";
            return Err(Error::folder(&curves, problem));
        }
        Ok(encoded)
    }

    /// The rows of a piece's seeds.
    pub fn load(&self, piece: &Piece) -> Result<Part> {
        let part = self.read(&piece.part)?.decode().map_err(|error| self.misfit(piece, &error))?;
        part.only(piece.seeds.clone()).map_err(|error| self.misfit(piece, &error))
    }

    /// The rows of some seeds, which must all be stored.
    pub fn load_seeds(&self, seeds: &Range<u64>) -> Result<Part> {
        let parts = self.pieces(seeds)?.iter().map(|piece| self.load(piece)).collect::<Result<_>>()?;
        Part::joined(parts).ok_or_else(|| Error::folder(&self.path, "no seed was asked for"))
    }

    /// The complaint about a part that passes its checksum, and yet does not hold what it should.
    pub fn misfit(&self, piece: &Piece, cause: &dyn std::fmt::Display) -> Error {
        let [curves, _] = self.files(&piece.part);
        Error::folder(
            &curves,
            format!("this part does not fit the manifest ({cause}); delete it and run again"),
        )
    }

    /// Removes damaged parts, and what an interrupted write left. Call it with the folder locked.
    pub fn repair(&self) -> Result<()> {
        let drafts = self.file_names().filter(|name| name.ends_with(DRAFT));
        let mut litter: Vec<PathBuf> = drafts.map(|name| self.path.join(name)).collect();
        let whole: HashSet<PartName> = self.parts().into_iter().collect();
        for half_written in self.parts_with(CURVES).iter().filter(|part| !whole.contains(part)) {
            litter.extend(self.files(half_written));
        }
        for part in &whole {
            match self.read(part) {
                Ok(_) => {}
                Err(Error::Folder { path, .. }) => {
                    tell(&format!(
                        "warning: {} is damaged, and its seeds will be recomputed",
                        path.display()
                    ));
                    litter.extend(self.files(part));
                }
                Err(other) => return Err(other),
            }
        }
        for path in litter.iter().filter(|path| path.exists()) {
            fs::remove_file(path).map_err(Error::io(path))?;
        }
        Ok(())
    }

    pub fn coverage(&self, wanted: &Range<u64>) -> Coverage {
        let mut coverage = Coverage { stored: Vec::new(), missing: Vec::new() };
        let mut next = wanted.start;
        for part in self.parts() {
            let seeds = part.range.start.max(next)..part.range.end.min(wanted.end);
            if !seeds.is_empty() {
                coverage.missing.push(next..seeds.start);
                next = seeds.end;
                coverage.stored.push(Piece { part, seeds });
            }
        }
        coverage.missing.push(next..wanted.end);
        coverage.missing.retain(|gap| !gap.is_empty());
        coverage
    }

    /// The pieces that make up `wanted`.
    ///
    /// # Errors
    /// [`Error::Folder`] if any seed is missing.
    pub fn pieces(&self, wanted: &Range<u64>) -> Result<Vec<Piece>> {
        let Coverage { stored, missing } = self.coverage(wanted);
        let Some(gap) = missing.first() else { return Ok(stored) };
        let (first, last) = (gap.start, gap.end - 1);
        let problem = format!("seeds {first} to {last} are missing; run the experiment again to finish it");
        Err(Error::folder(&self.path, problem))
    }
}
