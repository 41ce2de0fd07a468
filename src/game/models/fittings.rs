//! Finds the models of fittings, such as boats, hatches and propellers.
//!
//! No file refers to these models. Their paths are derived from the names of nodes.

use foldhash::HashSet;

use super::prototypes::stem;
use super::skin::Settings;
use crate::asset::params::Field;

const NODE_PREFIX: &str = "MP_";

/// The folder of each nation, by the letter that its models start with.
const NATIONS: [(char, &str); 15] = [
    ('A', "usa"),
    ('B', "uk"),
    ('C', "common"),
    ('F', "france"),
    ('G', "germany"),
    ('H', "netherlands"),
    ('I', "italy"),
    ('J', "japan"),
    ('R', "russia"),
    ('S', "spain"),
    ('U', "commonwealth"),
    ('V', "panamerica"),
    ('W', "europe"),
    ('X', "events"),
    ('Z', "panasia"),
];

/// A fitting that a node of a model asks for.
#[derive(Debug, Clone, Copy)]
pub struct Fitting<'a> {
    /// Such as `MP_CM001_Propeller3_L_INDEX_2`.
    node: &'a str,
    /// Such as `CM001_Propeller3_L`.
    pub name: &'a str,
}

impl<'a> Fitting<'a> {
    /// Parses a node's name. Returns `None` if the node is not for a fitting.
    pub fn from_node(node: &'a str) -> Option<Self> {
        let copy = node.strip_prefix(NODE_PREFIX)?;
        let name = without_number(without_number(copy, "."), "_INDEX_");
        Some(Self { node, name })
    }

    /// Returns the possible paths of the model: that of recent builds, and then that of older ones.
    pub fn paths(self) -> Vec<String> {
        let mut nations = NATIONS.iter();
        let Some((_, nation)) = nations.find(|(letter, _)| self.name.starts_with(*letter)) else {
            return Vec::new();
        };
        let path_of = |name| format!("content/gameplay/{nation}/misc/{name}/{name}.model");
        vec![path_of(self.name), path_of(self.code())]
    }

    /// Returns the first part of the name, such as `CM001`.
    fn code(self) -> &'a str {
        self.name.split('_').next().unwrap_or(self.name)
    }
}

fn without_number<'a>(name: &'a str, separator: &str) -> &'a str {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    match name.rsplit_once(separator) {
        Some((rest, ending)) if is_number(ending) => rest,
        _ => name,
    }
}

/// Selects which of its model's fittings a mount shows, since many ships share one model.
#[derive(Default)]
pub struct FittingFilter<'a> {
    nodes: HashSet<&'a str>,
    models: HashSet<&'a str>,
}

impl<'a> FittingFilter<'a> {
    /// Reads the filter from a mount's settings.
    pub fn new(mount: Settings<'a>) -> Self {
        let Some(nodes) = mount.get("miscFilter") else {
            return Self::default();
        };
        Self {
            nodes: nodes.items().filter_map(Field::as_text).collect(),
            models: mount.custom_fittings().map(stem).collect(),
        }
    }

    /// Returns whether the mount shows this fitting.
    pub fn shows(&self, fitting: Fitting<'_>) -> bool {
        self.nodes.contains(fitting.node)
            || self.models.contains(fitting.name)
            || self.models.contains(fitting.code())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_has_the_model_of_its_original() {
        for node in [
            "MP_JM014_Reels_2",
            "MP_JM014_Reels_2_INDEX_12",
            "MP_JM014_Reels_2.001",
        ] {
            assert_eq!(
                Fitting::from_node(node).unwrap().paths(),
                [
                    "content/gameplay/japan/misc/JM014_Reels_2/JM014_Reels_2.model",
                    "content/gameplay/japan/misc/JM014/JM014.model"
                ]
            );
        }
    }

    #[test]
    fn nodes_of_skins_and_effects_are_no_fittings() {
        assert!(Fitting::from_node("SP_JM014_Reels").is_none());
        assert!(Fitting::from_node("EP_Smoke").is_none());
        assert!(Fitting::from_node("MP_").unwrap().paths().is_empty());
    }
}
