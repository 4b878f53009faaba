//! `manifest.json`: the format version, the resolved experiment, and what ran it.

use std::ops::Range;
use std::path::Path;

use lqrbench_core::internal::InstructionSet;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::migrate::{self, FORMAT_VERSION};
use super::{CellStore, Mark, MarkKind, Shard};
use crate::error::{Error, Result};
use crate::model::{Cell, Design, Recordings};

pub(super) const MANIFEST: &str = "manifest.json";

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Hardware {
    pub cpu: String,
    pub cores: usize,
    pub instruction_set: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub format_version: u64,
    pub program_version: String,
    pub hardware: Hardware,
    pub shard: Option<Shard>,
    #[serde(rename = "spec")]
    pub design: Design,
    pub recordings: Recordings,
}

impl Manifest {
    pub fn new(design: Design, shard: Option<Shard>) -> Self {
        let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
        let hardware = Hardware {
            cpu: model.map_or(std::env::consts::ARCH, |(_, name)| name.trim()).to_owned(),
            cores: std::thread::available_parallelism().map_or(1, usize::from),
            instruction_set: InstructionSet::best().name().to_owned(),
        };
        Self {
            format_version: FORMAT_VERSION,
            program_version: env!("CARGO_PKG_VERSION").to_owned(),
            hardware,
            shard,
            recordings: Recordings::of(&design),
            design,
        }
    }

    /// The seeds that the folder is for.
    pub fn seeds(&self) -> Range<u64> {
        self.shard.unwrap_or(Shard::WHOLE).share_of(self.design.seeds)
    }

    /// Without the cells that sit out.
    pub fn without_unleapt(mut self, folder: &Path) -> Self {
        let cells = std::mem::take(&mut self.design.cells);
        for cell in cells {
            match CellStore::new(folder, &cell.key).mark(MarkKind::Unleapt, &self.seeds()) {
                Some(Mark { cause, .. }) if cause.is_empty() => self.design.sit_out(&cell, None),
                Some(Mark { cause, .. }) => self.design.sit_out(&cell, Some(&cause)),
                None => self.design.cells.push(cell),
            }
        }
        self
    }

    /// A comment by which a report is known to be this experiment's, where it comes without its manifest.
    pub fn signature(&self) -> String {
        let Design { name, title, plants, .. } = &self.design;
        let labels: Vec<&String> = plants.iter().map(|plant| &plant.label).collect();
        let identity = json!([name, title, labels]).to_string();
        format!("<!-- Experiment {:016x} -->", xxhash_rust::xxh3::xxh3_64(identity.as_bytes()))
    }

    pub fn exists_in(folder: &Path) -> bool {
        folder.join(MANIFEST).exists()
    }

    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(MANIFEST);
        let bytes = crate::input::read_bytes(&path, 1 << 32).map_err(|_| {
            Error::folder(
                folder,
                "this has no readable manifest.json; give a folder that `lqrbench run` wrote",
            )
        })?;
        Self::parse(&path, &bytes)
    }

    /// From JSON of any format. Messages name `path`.
    pub fn parse(path: &Path, bytes: &[u8]) -> Result<Self> {
        let damaged = |cause: String| {
            Error::folder(
                path,
                format!("this is damaged, or not lqrbench's ({cause}); run the experiment with --replace"),
            )
        };
        let mut value: Value = serde_json::from_slice(bytes).map_err(|error| damaged(error.to_string()))?;
        let version = value["format_version"].as_u64().filter(|&version| version > 0);
        let version = version.ok_or_else(|| damaged("it has no format version".to_owned()))?;
        if version > FORMAT_VERSION {
            let problem = format!(
                "the format version is {version}, and this program reads up to {FORMAT_VERSION}; upgrade lqrbench"
            );
            return Err(Error::folder(path, problem));
        }
        migrate::manifest(&mut value, version);
        let mut manifest: Self = serde_json::from_value(value).map_err(|error| damaged(error.to_string()))?;
        manifest.recordings.restore(&mut manifest.design);
        if manifest.is_coherent() {
            Ok(manifest)
        } else {
            Err(damaged("its entries do not fit together".to_owned()))
        }
    }

    /// What the rest of the program takes for granted.
    fn is_coherent(&self) -> bool {
        let Design { seeds, plants, cells, skipped, .. } = &self.design;
        let sound = |cell: &Cell| {
            cell.plant < plants.len()
                && cell.has_sound_key()
                && cell.checkpoints.last() == Some(&cell.horizon)
                && cell.checkpoints.is_sorted_by(|earlier, later| earlier < later)
        };
        *seeds > 0
            && self.shard.is_none_or(Shard::is_valid)
            && plants.iter().all(|plant| plant.system.has_coherent_shapes())
            && cells.iter().all(sound)
            && cells.is_sorted_by_key(|cell| cell.plant)
            && skipped.iter().all(|skipped| skipped.plant < plants.len())
    }

    /// JSON with a line for each plant and each cell.
    pub fn to_json(&self) -> String {
        layout(&json!(self), 0) + "\n"
    }
}

/// Spreads the two outer levels of objects, and lists of objects, over lines.
fn layout(value: &Value, depth: usize) -> String {
    let indent = "  ".repeat(depth);
    let spread =
        |lines: Vec<String>| format!("\n{indent}  {}\n{indent}", lines.join(&format!(",\n{indent}  ")));
    match value {
        Value::Object(map) if depth < 2 => {
            let entry =
                |(key, value): (&String, &Value)| format!("{}: {}", json!(key), layout(value, depth + 1));
            format!("{{{}}}", spread(map.iter().map(entry).collect()))
        }
        Value::Array(items) if items.first().is_some_and(Value::is_object) => {
            format!("[{}]", spread(items.iter().map(Value::to_string).collect()))
        }
        _ => value.to_string(),
    }
}
