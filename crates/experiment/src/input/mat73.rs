//! MATLAB's v7.3 files, which are HDF5. A matrix is a dataset with its dimensions reversed, and a struct or a
//! sparse matrix is a group. The attribute `MATLAB_class` says which.

use std::collections::HashMap;

use hdf5_pure::{AttrValue, DType, Dataset, Group};

use super::array::check_shape;
use super::container::{Container, Unreadable};
use super::format::SAVE_AS_V7;
use super::{Array, Expect, InputError, MAX_DIMENSION, Options, Variables};

const NUMERIC: [&str; 11] =
    ["double", "single", "logical", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"];

/// The variables of a file, or the fields of a struct.
pub(super) struct File {
    group: Group,
    /// The datasets, and then the groups.
    names: Vec<String>,
    datasets: usize,
}

/// The first releases of MATLAB that wrote these files used a layout that `hdf5_pure` does not read.
fn unreadable<Cause>(_: Cause) -> InputError {
    InputError::Unsupported { what: "a damaged or very old MATLAB v7.3 file", fix: SAVE_AS_V7 }
}

impl File {
    pub(super) fn open(bytes: &[u8]) -> Result<Variables<'static>, InputError> {
        Self::of(hdf5_pure::File::from_bytes(bytes.to_vec()).map_err(unreadable)?.root())
    }

    fn of(group: Group) -> Result<Variables<'static>, InputError> {
        let mut names = group.datasets().map_err(unreadable)?;
        let datasets = names.len();
        // MATLAB keeps the contents of cells and objects in `#refs#` and `#subsystem#`.
        names.extend(group.groups().map_err(unreadable)?.into_iter().filter(|name| !name.starts_with('#')));
        Variables::new(names.clone(), Self { group, names, datasets })
    }

    /// The variable at `position` with its attributes, if it is a group.
    fn group(&self, position: usize) -> Result<Option<(Group, Attributes)>, InputError> {
        if position < self.datasets {
            return Ok(None);
        }
        let group = self.group.group(&self.names[position]).map_err(unreadable)?;
        let attributes = Attributes(group.attrs().map_err(unreadable)?);
        Ok(Some((group, attributes)))
    }
}

struct Attributes(HashMap<String, AttrValue>);

impl Attributes {
    fn class(&self) -> &str {
        self.0.get("MATLAB_class").and_then(AttrValue::as_str).unwrap_or("")
    }

    fn check_numeric(&self) -> Result<(), InputError> {
        match self.class() {
            class if NUMERIC.contains(&class) => Ok(()),
            "cell" => Err(Unreadable::Cell.into()),
            "struct" => Err(Unreadable::Struct.into()),
            "char" => Err(Unreadable::Text.into()),
            // The fields of a struct array have no class.
            "" => Err(Unreadable::Other.into()),
            _ => Err(Unreadable::Object.into()),
        }
    }
}

/// The entries of a dataset. It and each of its chunks must be no larger than a matrix can be.
fn entries(dataset: &Dataset) -> Result<Vec<f64>, InputError> {
    if let DType::Compound(_) = dataset.dtype().map_err(unreadable)? {
        return Err(Unreadable::Complex.into());
    }
    let count = |shape: Vec<u64>| shape.into_iter().fold(1, u64::saturating_mul);
    let whole = count(dataset.shape().map_err(unreadable)?);
    let chunk = dataset.chunk_shape().map_err(unreadable)?.map_or(0, count);
    if whole.max(chunk) > (MAX_DIMENSION * MAX_DIMENSION) as u64
        || dataset.element_size().map_err(unreadable)? > 8
    {
        return Err(InputError::damaged(".mat", "a variable is stored in more room than any matrix needs"));
    }
    let values = dataset.read_f64().map_err(unreadable)?;
    if values.len() as u64 == whole {
        Ok(values)
    } else {
        Err(InputError::damaged(".mat", "a variable does not fill its shape"))
    }
}

fn full(dataset: &Dataset) -> Result<Array, InputError> {
    let attributes = Attributes(dataset.attrs().map_err(unreadable)?);
    attributes.check_numeric()?;
    // An empty matrix stores its dimensions in place of its entries.
    if attributes.0.get("MATLAB_empty").is_some_and(|flag| flag.as_u64() != Some(0)) {
        return Err(InputError::Empty);
    }
    let shape: Vec<usize> =
        dataset.shape().map_err(unreadable)?.into_iter().rev().map(|size| size as usize).collect();
    let (rows, cols) = check_shape(&shape)?;
    Array::new((rows, cols), entries(dataset)?, true, rows == 1)
}

fn sparse(group: &Group, attributes: &Attributes) -> Result<Array, InputError> {
    attributes.check_numeric()?;
    let rows = attributes.0.get("MATLAB_sparse").and_then(AttrValue::as_u64).ok_or(Unreadable::Other)?;
    let stored = group.datasets().map_err(unreadable)?;
    // A matrix of zeros has only `jc`.
    let part = |name: &str| match stored.iter().any(|stored| stored == name) {
        true => entries(&group.dataset(name).map_err(unreadable)?),
        false => Ok(Vec::new()),
    };
    let starts = part("jc")?;
    Array::compressed(&[rows as usize, starts.len().saturating_sub(1)], &part("ir")?, &starts, &part("data")?)
}

impl Container for File {
    fn read(&mut self, position: usize, _: &Options, _: Expect) -> Result<Array, InputError> {
        match self.group(position)? {
            Some((group, attributes)) => sparse(&group, &attributes),
            None => full(&self.group.dataset(&self.names[position]).map_err(unreadable)?),
        }
    }

    fn fields(&mut self, position: usize) -> Result<Option<Variables<'static>>, InputError> {
        match self.group(position)? {
            Some((group, attributes)) if attributes.class() == "struct" => Self::of(group).map(Some),
            _ => Ok(None),
        }
    }
}
