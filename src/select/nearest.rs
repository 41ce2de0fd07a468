//! What to suggest for a pattern that selects nothing.

use super::matching::{Paths, Pattern, for_each_folded};
use crate::error::{Error, error};
use crate::name;
use crate::text::{self, Escaped};

const SUGGESTIONS: usize = 3;

/// The error for `pattern`, with the nearest of `paths` as its hint.
pub fn not_found(pattern: &[u8], paths: Option<&impl Paths>) -> Error {
    let error = error!(NotFound, "nothing matches").about(pattern);
    match paths
        .map(|paths| nearest(pattern, paths))
        .filter(|nearest| !nearest.is_empty())
    {
        Some(nearest) => error.with_hint(format!("nearest: {}", nearest.join(", "))),
        None => error,
    }
}

fn nearest(pattern: &[u8], paths: &impl Paths) -> Vec<String> {
    let wanted = text::fold(&Pattern::new(pattern).path);
    let (depth, wanted_name) = (name::ancestors(&wanted).count(), name::split(&wanted).1);
    // Distance, position, and whether it is the folder at the pattern's depth that is near.
    let mut best: Vec<(usize, usize, bool)> = Vec::new();
    let mut last_folder = Vec::new();
    for_each_folded(paths, |position, path| {
        // The right name in another folder is about as near as one typing slip.
        let as_file = distance(&wanted, path).min(distance(wanted_name, name::split(path).1) + 2);
        let folder = name::ancestors(path)
            .nth(depth)
            .filter(|&folder| folder != last_folder);
        let as_folder = folder.map(|folder| {
            last_folder = folder.to_vec();
            (distance(&wanted, folder), position, true)
        });
        for candidate in [(as_file, position, false)].into_iter().chain(as_folder) {
            best.insert(
                best.partition_point(|&better| better < candidate),
                candidate,
            );
            best.truncate(SUGGESTIONS);
        }
    });
    let show = |(_, position, is_folder): (usize, usize, bool)| {
        let mut path = Vec::new();
        paths.path_into(position, &mut path);
        Escaped(
            name::ancestors(&path)
                .nth(depth)
                .filter(|_| is_folder)
                .unwrap_or(&path),
        )
        .to_string()
    };
    let cutoff = best.first().map_or(0, |nearest| nearest.0 + 2);
    best.into_iter()
        .filter(|candidate| candidate.0 <= cutoff)
        .map(show)
        .collect()
}

/// What is left between the common start and the common end. For one slip this is the edit
/// distance, and it is cheap enough to try on every path of an install.
fn distance(a: &[u8], b: &[u8]) -> usize {
    let start = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let end = a[start..]
        .iter()
        .rev()
        .zip(b[start..].iter().rev())
        .take_while(|(a, b)| a == b)
        .count();
    a.len().max(b.len()) - start - end
}
