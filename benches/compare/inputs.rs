//! Makes each input when a row first needs it, and finds it again afterwards.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use walkdir::WalkDir;

use crate::bare_loop;
use crate::generate::install::{self, GAME_PARAMS, Shape};
use crate::generate::params::Version;
use crate::generate::{painted_mod, params};
use crate::job::{Input, PASSPHRASE, Subset};
use crate::manifest::Manifest;
use crate::options::Options;
use crate::parallel;

/// Raise this when a generator's output changes, so that kept inputs are not used again.
const GENERATION: u32 = 3;
const DEMO: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/demo");
const LIST_LENGTHS: [usize; 2] = [10_000, 100_000];

pub struct Inputs<'a> {
    options: &'a Options,
    root: PathBuf,
    /// The same for the input that must be on a disk.
    disk_root: PathBuf,
}

impl<'a> Inputs<'a> {
    pub fn new(options: &'a Options, scratch: &Path) -> Inputs<'a> {
        let parent = options.inputs.as_deref().unwrap_or(scratch);
        let name = format!("v{GENERATION}-scale-{}", options.scale);
        Inputs {
            options,
            root: parent.join(&name),
            disk_root: options.disk.join(&name),
        }
    }

    pub fn folder(&self, input: Input) -> PathBuf {
        match self.given_folder(input) {
            Some(folder) => folder.to_owned(),
            None if input == Input::WideOnDisk => self.disk_root.join(input.name()),
            None => self.root.join(input.name()),
        }
    }

    /// There is none for an input that the benchmark writes itself.
    fn given_folder(&self, input: Input) -> Option<&Path> {
        let options = self.options;
        let ship_install = options.ship_install.as_deref().unwrap_or(Path::new(DEMO));
        match input {
            Input::Game => options.game.as_deref(),
            Input::ShipInstall => Some(ship_install),
            Input::FullInstall => Some(options.full_install.as_deref().unwrap_or(ship_install)),
            _ => None,
        }
    }

    /// Returns the scale at which an input is generated.
    pub fn scale(&self, input: Input) -> f64 {
        match input {
            Input::WideTimesTen => self.options.scale * 10.0,
            Input::PatchTenth => self.options.scale / 10.0,
            _ => self.options.scale,
        }
    }

    pub fn ship_name(&self) -> &str {
        &self.options.ship
    }

    pub fn manifest(&self, install: Input) -> Result<Manifest> {
        let folder = self.folder(install);
        if install == Input::Game {
            let listing = run(self.depack("ls").arg(folder).arg("--json"))?;
            return Manifest::from_listing(&listing);
        }
        Manifest::load(&folder)
    }

    pub fn prepare(&self, input: Input) -> Result<()> {
        let folder = self.folder(input);
        if folder.exists() {
            return Ok(());
        }
        let is_generated = self.given_folder(input).is_none();
        ensure!(is_generated, "{} does not exist", folder.display());
        if let Some(source) = made_from(input) {
            self.prepare(source)?;
        }

        // The folder gets its name last, so an interrupted run leaves nothing that looks whole.
        let started = Instant::now();
        let partial = folder.with_extension("partial");
        make_empty_folder(&partial)?;
        self.write(input, &partial)
            .with_context(|| format!("cannot write {}", folder.display()))?;
        fs::rename(partial, folder)?;
        eprintln!("wrote {} in {:.1?}", input.name(), started.elapsed());
        Ok(())
    }

    fn write(&self, input: Input, folder: &Path) -> Result<()> {
        let scale = self.scale(input);
        match input {
            Input::Wide | Input::WideOnDisk | Input::WideTimesTen => {
                install::write(folder, Shape::Wide, scale)
            }
            Input::WideLists => self.write_lists(folder),
            Input::Flat => install::write(folder, Shape::Flat, scale),
            Input::Gallery => install::write(folder, Shape::Gallery, scale),
            Input::Heavy => install::write(folder, Shape::Heavy, scale),
            Input::HeavyTree => self.write_tree(folder),
            Input::HeavyVpk => self.write_vpk(folder),
            Input::HeavyChange => self.write_change(folder),
            Input::Textures => install::write(folder, Shape::Textures, scale),
            Input::Assets => install::write_with_assets(folder, scale),
            Input::PaintedMod => painted_mod::write(folder, scale),
            Input::Params => {
                params::write(&folder.join("GameParams.data"), Version::Original, scale)
            }
            Input::Patch | Input::PatchTenth => self.write_patch(folder, scale),
            Input::Game | Input::ShipInstall | Input::FullInstall => {
                unreachable!("a given install is never written")
            }
        }
    }

    fn write_lists(&self, folder: &Path) -> Result<()> {
        let manifest = self.manifest(Input::Wide)?;
        for length in LIST_LENGTHS {
            let mut list = String::new();
            for record in manifest.select(Subset::Spread(length), self.options.scale) {
                list.push_str(&record.path);
                list.push('\n');
            }
            fs::write(folder.join(format!("{length}.txt")), list)?;
        }

        // One file is left out, so that a `diff` that prints nothing is wrong.
        let mut ls = self.depack("ls");
        ls.arg(self.folder(Input::Wide));
        ls.args(["--json", "--exclude", GAME_PARAMS]);
        ls.stdout(File::create(folder.join("listing.jsonl"))?);
        run(&mut ls)?;
        Ok(())
    }

    fn write_tree(&self, folder: &Path) -> Result<()> {
        let manifest = self.manifest(Input::Heavy)?;
        bare_loop::extract(&self.folder(Input::Heavy), &manifest, folder)?;
        Ok(())
    }

    fn write_vpk(&self, folder: &Path) -> Result<()> {
        let mut pack = self.depack("pack");
        pack.arg(self.folder(Input::HeavyTree));
        pack.arg(folder.join("heavy.vpk"));
        pack.arg("--encrypt");
        run(&mut pack)?;
        Ok(())
    }

    /// The path of the one file in `heavy-change`.
    pub fn changed_path(&self) -> Result<String> {
        let manifest = self.manifest(Input::Heavy)?;
        let records = manifest.records();
        Ok(records[records.len() / 2].path.clone())
    }

    fn write_change(&self, folder: &Path) -> Result<()> {
        let path = self.changed_path()?;
        let mut content = fs::read(self.folder(Input::HeavyTree).join(&path))?;
        content.extend(b"changed");

        let file = folder.join(path);
        fs::create_dir_all(file.parent().unwrap_or(folder))?;
        Ok(fs::write(file, content)?)
    }

    fn write_patch(&self, folder: &Path, scale: f64) -> Result<()> {
        let tree = folder.join("tree");
        fs::create_dir_all(tree.join("content"))?;
        for (name, version) in [
            ("old.vpk", Version::Original),
            ("new.vpk", Version::Patched),
        ] {
            params::write(&tree.join(GAME_PARAMS), version, scale)?;
            let mut pack = self.depack("pack");
            run(pack
                .arg(&tree)
                .arg(folder.join(name))
                .args(["--codec", "none"])
                .env_remove("DEPACK_PASSPHRASE"))?;
        }
        Ok(fs::remove_dir_all(tree)?)
    }

    pub fn unpack_vpk(&self, archive: &Path, folder: &Path) -> Result<()> {
        run(self.depack("extract").arg(archive).arg("-O").arg(folder))?;
        Ok(())
    }

    /// Exports the ship as a reference for a check, with these further flags.
    pub fn export_ship(&self, file: &Path, flags: &[&str]) -> Result<()> {
        let mut export = self.depack("export-ship");
        export.arg(self.folder(Input::ShipInstall));
        export.args([&self.options.ship, "--hull", &self.options.hull]);
        export.args(flags).arg("-o").arg(file);
        run(&mut export)?;
        Ok(())
    }

    fn depack(&self, subcommand: &str) -> Command {
        let mut command = Command::new(&self.options.depack);
        command.args([subcommand, "--quiet"]);
        command.env("DEPACK_PASSPHRASE", PASSPHRASE);
        command.stderr(Stdio::inherit());
        command
    }
}

fn made_from(input: Input) -> Option<Input> {
    match input {
        Input::WideLists => Some(Input::Wide),
        Input::HeavyTree => Some(Input::Heavy),
        Input::HeavyVpk => Some(Input::HeavyTree),
        // It is of no use without the archive.
        Input::HeavyChange => Some(Input::HeavyVpk),
        _ => None,
    }
}

/// Returns the standard output, unless that was sent elsewhere.
pub fn run(command: &mut Command) -> Result<Vec<u8>> {
    let output = command
        .output()
        .with_context(|| format!("cannot run {}", command.get_program().display()))?;
    ensure!(
        output.status.success(),
        "{command:?} ended with {}",
        output.status
    );
    Ok(output.stdout)
}

pub fn make_empty_folder(folder: &Path) -> Result<()> {
    if folder.exists() {
        remove_on_all_cores(folder)
            .with_context(|| format!("cannot remove {}", folder.display()))?;
    }
    fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))
}

/// Copies all that `source` holds into the folder `target`.
pub fn copy_tree(source: &Path, target: &Path) -> Result<()> {
    for entry in WalkDir::new(source).min_depth(1) {
        let entry = entry?;
        let copy = target.join(entry.path().strip_prefix(source)?);
        if entry.file_type().is_dir() {
            fs::create_dir(copy)?;
        } else {
            fs::copy(entry.path(), copy)?;
        }
    }
    Ok(())
}

/// Much of a row on `wide` is spent on removing its output between the runs.
fn remove_on_all_cores(folder: &Path) -> Result<()> {
    /// Deep enough that the generated trees have many folders there.
    const SPLIT_DEPTH: usize = 4;

    let mut subtrees = Vec::new();
    for entry in WalkDir::new(folder)
        .min_depth(SPLIT_DEPTH)
        .max_depth(SPLIT_DEPTH)
    {
        let entry = entry?;
        if entry.file_type().is_dir() {
            subtrees.push(entry.into_path());
        }
    }
    parallel::map(subtrees.len(), |(), number| {
        Ok(fs::remove_dir_all(&subtrees[number])?)
    })?;
    Ok(fs::remove_dir_all(folder)?)
}
