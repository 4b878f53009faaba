//! The values that differ among related plants, and among the learners of one table.

use std::collections::{BTreeMap, BTreeSet};

use lqrbench_learners::{Params, Value};

use super::Design;
use crate::grouping::grouped;

/// Two or more plants that differ only in some numbers.
pub(crate) struct PlantSweep<'a> {
    pub name: &'a str,
    /// Each plant's index, with its values of the keys that differ.
    pub plants: Vec<(usize, Params)>,
}

impl<'a> PlantSweep<'a> {
    pub fn all(design: &'a Design) -> Vec<Self> {
        let kin =
            design.plants.iter().enumerate().filter_map(|(index, plant)| Some((index, plant.kin.as_ref()?)));
        let values = differing(kin.clone().map(|(_, kin)| (kin.rest.as_str(), &kin.numbers)));
        let by_kin = grouped(kin.zip(values).map(|((index, kin), values)| (&kin.rest, (index, values))));
        let sweep = |plants: Vec<(usize, Params)>| {
            let name = &design.plants[plants[0].0].kin.as_ref()?.name;
            plants.iter().any(|(_, values)| !values.is_empty()).then_some(Self { name, plants })
        };
        by_kin.into_values().filter_map(sweep).collect()
    }
}

/// For each cell, the swept values of its plant, with its regime, and those of its learner.
pub(crate) fn swept_values(design: &Design) -> Vec<(Params, Params)> {
    let mut of_plants: BTreeMap<usize, Params> = BTreeMap::new();
    of_plants.extend(PlantSweep::all(design).into_iter().flat_map(|sweep| sweep.plants));
    let of_learners = differing(design.cells.iter().map(|cell| (cell.table_name.as_str(), &cell.given)));
    let plant = |index: usize| {
        let mut values = of_plants.get(&index).cloned().unwrap_or_default();
        let regime = design.plants[index].regime.as_ref();
        values.extend(regime.map(|regime| ("regime".to_owned(), Value::Text(regime.name.clone()))));
        values
    };
    design.cells.iter().zip(of_learners).map(|(cell, learner)| (plant(cell.plant), learner)).collect()
}

/// For each member of a group, its values of the keys on which the group does not agree. Matrices are left out.
fn differing<'a>(members: impl Iterator<Item = (&'a str, &'a Params)> + Clone) -> Vec<Params> {
    let mut firsts: BTreeMap<&str, &Params> = BTreeMap::new();
    let mut disputed = BTreeSet::new();
    for (group, values) in members.clone() {
        let first = *firsts.entry(group).or_insert(values);
        let keys = first.keys().chain(values.keys()).filter(|key| first.get(*key) != values.get(*key));
        disputed.extend(keys.map(|key| (group, key)));
    }
    let own = |(group, values): (&str, &Params)| {
        let is_shown = |(key, value): &(&String, &Value)| {
            disputed.contains(&(group, key)) && !matches!(value, Value::Matrix(_))
        };
        values.iter().filter(is_shown).map(|(key, value)| (key.clone(), value.clone())).collect()
    };
    members.map(own).collect()
}
