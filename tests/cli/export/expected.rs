//! Compares a scene with `fixtures/ships/expected.tsv`.

use std::fs;

use serde::Deserialize;

use super::scene::{Node, Scene};
use crate::models::Vector;
use crate::support::fixture;

const TOLERANCE_IN_METRES: f32 = 0.002;

/// The fields are in the order of the columns.
#[derive(Deserialize)]
pub struct Row {
    case: String,
    parent: String,
    node: String,
    triangles: usize,
    origin: Vector,
    min: Vector,
    max: Vector,
}

impl Row {
    #[track_caller]
    pub fn assert_matches(&self, scene: &Scene, node: &Node) {
        let label = format!("{} of case {}", self.node, self.case);
        let corners = scene.corners(node);
        assert_eq!(corners.len(), 3 * self.triangles, "corners in {label}");

        let extreme = |pick: fn(f32, f32) -> f32| {
            let along = |axis: usize| corners.iter().map(|corner| corner[axis]).reduce(pick);
            [0, 1, 2].map(|axis| along(axis).unwrap())
        };
        let found = [node.origin(), extreme(f32::min), extreme(f32::max)];
        let expected = [self.origin, self.min, self.max];
        for (ours, right) in found.as_flattened().iter().zip(expected.as_flattened()) {
            assert!(
                (ours - right).abs() < TOLERANCE_IN_METRES,
                "origin and box of {label}: {found:?}, not {expected:?}"
            );
        }
    }
}

pub fn rows(case: &str) -> Vec<Row> {
    let table = fs::read(fixture("ships/expected.tsv")).unwrap();
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .from_reader(&table[..]);

    let mut rows = Vec::new();
    for record in reader.records() {
        let row: Row = record.unwrap().deserialize(None).unwrap();
        if row.case == case {
            rows.push(row);
        }
    }
    assert!(!rows.is_empty(), "no case {case}");
    rows
}

/// The scene draws all that these cases list, and nothing else.
#[track_caller]
pub fn assert_holds(scene: &Scene, cases: &[&str]) {
    let mut rows: Vec<_> = cases.iter().flat_map(|case| rows(case)).collect();
    rows.sort_by(|a, b| (&a.parent, &a.node).cmp(&(&b.parent, &b.node)));

    let is_group = |node: &Node| node.parent.is_empty() || node.name == "Armor";
    let (groups, mut parts): (Vec<_>, Vec<_>) = scene.nodes.iter().partition(|node| is_group(node));
    parts.sort_by_key(|node| (&node.parent, &node.name));

    let found: Vec<_> = parts
        .iter()
        .map(|node| (&node.parent, &node.name))
        .collect();
    let listed: Vec<_> = rows.iter().map(|row| (&row.parent, &row.node)).collect();
    assert_eq!(found, listed);
    for (row, node) in rows.iter().zip(parts) {
        row.assert_matches(scene, node);
    }
    for group in groups {
        assert!(scene.primitives(group).is_empty(), "{} draws", group.name);
    }
}
