//! Checks what a run wrote, so that a fast, wrong tool cannot win.

mod fleet;
mod game_data;
mod modding;
mod ship;
mod visit;

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufReader, Cursor};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use flate2::CrcWriter;
use walkdir::WalkDir;

use crate::generate::assets::RECORD_LIST;
use crate::generate::content::NEEDLE;
use crate::generate::fleet::FleetEntry;
use crate::generate::install::ASSETS_BIN;
use crate::inputs::Inputs;
use crate::job::{Expect, Input, Order, Subset};
use crate::manifest::{Manifest, Record};
use crate::parallel;

pub struct Checker<'a> {
    pub inputs: &'a Inputs<'a>,
    pub scale: f64,
    pub out: &'a Path,
    /// The file that holds the run's standard output.
    pub stdout: &'a Path,
}

impl Checker<'_> {
    pub fn check(&self, expect: Expect) -> Result<()> {
        match expect {
            Expect::Files(install, subset) => self.files(self.out, install, subset),
            Expect::OneFile(install, path) => self.content(&self.out.join("file"), install, path),
            Expect::IntactTree => {
                let tree = self.inputs.folder(Input::HeavyTree);
                self.files(&tree, Input::Heavy, Subset::All)
            }
            Expect::Pictures(install) => self.pictures(&self.inputs.manifest(install)?),
            Expect::Vpk(install) => {
                let unpacked = self.out.join("unpacked");
                self.inputs
                    .unpack_vpk(&self.out.join("packed.vpk"), &unpacked)?;
                self.files(&unpacked, install, Subset::All)
            }
            Expect::EditedVpk => self.edited_vpk(),
            Expect::GameData => game_data::check(&self.out.join("params.json"), self.scale),
            Expect::Cards(patch) => self.cards(patch, FleetEntry::is_listed_ship),
            Expect::CardsWithRetired(patch) => self.cards(patch, FleetEntry::is_ship),
            Expect::NotesPage(patch) => {
                fleet::notes_page(&self.printed()?, self.inputs.scale(patch))
            }
            Expect::ListedShip => {
                let name = self.inputs.ship_name().to_lowercase();
                let is_listed = self.printed()?.to_lowercase().contains(&name);
                ensure!(is_listed, "it does not list {name}");
                Ok(())
            }
            Expect::Model(maps) => {
                let reference = self.out.join("reference.glb");
                self.inputs.export_ship(&reference, &["--no-textures"])?;
                ship::check(&self.out.join("ship.glb"), &reference, maps)
            }
            Expect::PaintedModel => {
                let plain = self.out.join("reference.glb");
                self.inputs.export_ship(&plain, &["--skin", "none"])?;
                ship::check_painted(&self.out.join("ship.glb"), &plain)
            }
            Expect::ChangedEntries => fleet::changed_entries(&self.printed()?, self.scale),
            Expect::ChangedValues => fleet::changed_values(&self.printed()?, self.scale),
            Expect::Content(install, path) => self.content(self.stdout, install, path),
            Expect::FirstVisual => modding::first_visual(&self.printed()?),
            Expect::RecordPaths => self.record_paths(),
            Expect::BuiltMod => modding::built_mod(self.out, self.scale),
            Expect::NotFound => same_lines(self.printed()?.lines(), "".lines()),
            Expect::Paths(install, subset) => self.paths(&self.inputs.manifest(install)?, subset),
            Expect::PathsAndFolders(install) => {
                self.paths_and_folders(&self.inputs.manifest(install)?)
            }
            Expect::RootedPaths(install, order) => {
                self.rooted_paths(&self.inputs.manifest(install)?, order)
            }
            Expect::FoundPaths(install, subset, order) => {
                self.found_paths(&self.inputs.manifest(install)?, subset, order)
            }
            Expect::Tar(install) => self.tar(&self.inputs.manifest(install)?),
            Expect::Matches(install) => self.matches(&self.inputs.manifest(install)?),
            Expect::Differences(text) => same_lines(self.printed()?.lines(), text.lines()),
            Expect::Answers(install, asked) => {
                let manifest = self.inputs.manifest(install)?;
                visit::check(&self.printed()?, asked, &manifest, self.scale)
            }
            Expect::Unchecked => Ok(()),
        }
    }

    fn printed(&self) -> Result<String> {
        fs::read_to_string(self.stdout).context("cannot read its standard output")
    }

    fn files(&self, folder: &Path, install: Input, subset: Subset) -> Result<()> {
        let manifest = self.inputs.manifest(install)?;
        let records = manifest.select(subset, self.scale);
        holds_this_many_files(folder, records.len())?;

        parallel::map(records.len(), |(), number| {
            let record = records[number];
            let file =
                File::open(folder.join(&record.path)).with_context(|| record.path.clone())?;
            same_content(file, record)
        })?;
        Ok(())
    }

    fn edited_vpk(&self) -> Result<()> {
        let unpacked = self.out.join("unpacked");
        self.inputs
            .unpack_vpk(&self.out.join("packed.vpk"), &unpacked)?;

        let path = self.inputs.changed_path()?;
        let file = unpacked.join(&path);
        let wanted = fs::read(self.inputs.folder(Input::HeavyChange).join(&path))?;
        ensure!(fs::read(&file)? == wanted, "{path} was not replaced");

        // With the original back in its place, all of `heavy` should be there.
        fs::copy(self.inputs.folder(Input::HeavyTree).join(&path), file)?;
        self.files(&unpacked, Input::Heavy, Subset::All)
    }

    fn cards(&self, patch: Input, is_wanted: fn(&FleetEntry) -> bool) -> Result<()> {
        fleet::cards(&self.printed()?, self.inputs.scale(patch), is_wanted)
    }

    fn content(&self, file: &Path, install: Input, path: &'static str) -> Result<()> {
        let manifest = self.inputs.manifest(install)?;
        let records = manifest.select(Subset::Under(path), self.scale);
        let record = records.first().context("the install lacks the file")?;
        same_content(File::open(file)?, record)
    }

    fn pictures(&self, manifest: &Manifest) -> Result<()> {
        let records = manifest.records();
        holds_this_many_files(self.out, records.len())?;

        parallel::map(records.len(), |(), number| {
            let record = &records[number];
            let name = format!("{}.png", record.path);
            let pixels = read_rgba(&self.out.join(&name)).with_context(|| name.clone())?;
            ensure!(
                Some(crc32fast::hash(&pixels)) == record.pixels_crc32,
                "{name} has other pixels"
            );
            Ok(())
        })?;
        Ok(())
    }

    fn paths(&self, manifest: &Manifest, subset: Subset) -> Result<()> {
        let records = manifest.select(subset, self.scale);
        let expected = records.iter().map(|record| record.path.as_str());
        same_lines(self.printed()?.lines(), expected)
    }

    fn rooted_paths(&self, manifest: &Manifest, order: Order) -> Result<()> {
        let records = manifest.records().iter();
        let expected = Vec::from_iter(records.map(|record| format!("/{}", record.path)));
        let printed = self.printed()?;
        same_lines(
            lines_to_compare(&printed, order),
            expected.iter().map(String::as_str),
        )
    }

    fn found_paths(&self, manifest: &Manifest, subset: Subset, order: Order) -> Result<()> {
        let records = manifest.select(subset, self.scale);
        let heading = format!("Found {} matching files:\n", records.len());
        let printed = self.printed()?;
        let Some(paths) = printed.strip_prefix(&heading) else {
            bail!("it does not start with {heading:?}");
        };
        let expected = records.iter().map(|record| record.path.as_str());
        same_lines(lines_to_compare(paths, order), expected)
    }

    fn record_paths(&self) -> Result<()> {
        let list = fs::read_to_string(self.inputs.folder(Input::Assets).join(RECORD_LIST))?;
        let mut expected = Vec::from_iter(list.lines().chain([ASSETS_BIN]));
        expected.sort_unstable();
        same_lines(self.printed()?.lines(), expected.into_iter())
    }

    fn paths_and_folders(&self, manifest: &Manifest) -> Result<()> {
        let expected = manifest.records().iter().map(|record| record.path.as_str());
        let mut folders = HashSet::from([""]);
        for path in expected.clone() {
            folders.extend(path.match_indices('/').map(|(end, _)| &path[..end]));
        }

        let printed = self.printed()?.replace('\\', "/");
        let mut files: Vec<&str> = printed.lines().map(|line| line.trim_matches('/')).collect();
        files.retain(|path| !folders.contains(path));
        files.sort_unstable();
        same_lines(files.into_iter(), expected)
    }

    fn tar(&self, manifest: &Manifest) -> Result<()> {
        let mut archive = tar::Archive::new(BufReader::new(File::open(self.stdout)?));
        let mut members = archive.entries()?;
        for record in manifest.records() {
            let member = members.next().context("the archive ends early")??;
            ensure!(
                member.path_bytes() == record.path.as_bytes(),
                "expected {} next",
                record.path
            );
            same_content(member, record)?;
        }
        ensure!(members.next().is_none(), "the archive has too many files");
        Ok(())
    }

    fn matches(&self, manifest: &Manifest) -> Result<()> {
        let printed = self.printed()?;
        let mut paths = Vec::new();
        for line in printed.lines() {
            ensure!(line.contains(NEEDLE), "{line:?} is no match");
            paths.push(line.split_once(':').context("a line has no path")?.0);
        }

        let mut expected = Vec::new();
        for record in manifest.records() {
            expected.extend(std::iter::repeat_n(
                record.path.as_str(),
                record.matching_lines,
            ));
        }
        same_lines(paths.into_iter(), expected.into_iter())
    }
}

fn holds_this_many_files(folder: &Path, expected: usize) -> Result<()> {
    let mut found = 0;
    for entry in WalkDir::new(folder) {
        if !entry?.file_type().is_dir() {
            found += 1;
        }
    }
    ensure!(
        found == expected,
        "expected {expected} files, found {found}"
    );
    Ok(())
}

fn same_content(mut content: impl io::Read, record: &Record) -> Result<()> {
    let mut checksum = CrcWriter::new(io::sink());
    let size = io::copy(&mut content, &mut checksum)?;
    let is_same = size == record.size && checksum.crc().sum() == record.crc32;
    ensure!(is_same, "{} has other content", record.path);
    Ok(())
}

/// Returns the lines, after sorting them if they may come in any order.
fn lines_to_compare(text: &str, order: Order) -> impl Iterator<Item = &str> {
    let mut lines: Vec<&str> = text.lines().collect();
    if order == Order::Any {
        lines.sort_unstable();
    }
    lines.into_iter()
}

fn same_lines<'a>(
    mut found: impl Iterator<Item = &'a str>,
    expected: impl Iterator<Item = &'a str>,
) -> Result<()> {
    for wanted in expected {
        match found.next() {
            Some(line) => ensure!(line == wanted, "expected {wanted:?}, found {line:?}"),
            None => bail!("it ends before {wanted:?}"),
        }
    }
    if let Some(line) = found.next() {
        bail!("it goes on with {line:?}");
    }
    Ok(())
}

fn read_rgba(path: &Path) -> Result<Vec<u8>> {
    let mut decoder = png::Decoder::new(Cursor::new(fs::read(path)?));
    decoder.set_transformations(png::Transformations::ALPHA);
    let mut reader = decoder.read_info()?;
    let size = reader
        .output_buffer_size()
        .context("the picture is too large")?;
    let mut pixels = vec![0; size];
    reader.next_frame(&mut pixels)?;
    Ok(pixels)
}
