//! Runs the sides of one row in turns, so that a change in the machine's load meets them all.

use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

use anyhow::{Context, Result};

use crate::bare_loop;
use crate::baseline::Baseline;
use crate::check::Checker;
use crate::cold;
use crate::inputs::{Inputs, copy_tree, make_empty_folder};
use crate::job::{Expect, Input, Job, Row, Subset, Yardstick};
use crate::options::Options;
use crate::serial;
use crate::stopwatch::{self, Sample};
use crate::visitor::Plan;

const PYTHON: &str = if cfg!(windows) { "python" } else { "python3" };

/// One tool's part in a row.
pub struct Side {
    pub label: &'static str,
    pub expect: Expect,
    /// One for each round.
    pub samples: Vec<Sample>,
    /// The longest time with at most one runnable thread, in a run of its own.
    pub serial_stretch: Option<Duration>,
    /// A side that fails runs no more, and gets no figures.
    pub failure: Option<anyhow::Error>,
    action: Action,
    /// Whether its input is evicted from the page cache before each run.
    is_cold: bool,
}

enum Action {
    Command(Vec<OsString>),
    BareLoop(Input),
}

impl Side {
    fn new(label: &'static str, action: Action, expect: Expect) -> Side {
        Side {
            label,
            expect,
            samples: Vec::new(),
            serial_stretch: None,
            failure: None,
            action,
            is_cold: false,
        }
    }
}

pub struct Contest<'a> {
    options: &'a Options,
    inputs: &'a Inputs<'a>,
    baseline: Option<Baseline<'a>>,
    scratch: &'a Path,
    /// Emptied before each run.
    out: PathBuf,
}

impl<'a> Contest<'a> {
    pub fn new(
        options: &'a Options,
        inputs: &'a Inputs<'a>,
        scratch: &'a Path,
    ) -> Result<Contest<'a>> {
        let baseline = options.baseline.as_deref().map(Baseline::new).transpose()?;
        Ok(Contest {
            options,
            inputs,
            baseline,
            scratch,
            out: scratch.join("out"),
        })
    }

    /// The first side is the depack that is being measured.
    pub fn run(&self, row: &Row) -> Vec<Side> {
        let mut sides = self.sides(row);
        for side in &mut sides {
            side.failure = self.run_and_check(side).err();
        }

        let count = sides.len();
        for round in 0..self.options.runs.get() {
            // Each round starts with another side, so that none always has the same forerunner.
            for turn in 0..count {
                self.take_turn(&mut sides[(round + turn) % count]);
            }
        }

        if row.is_about_scaling() && serial::IS_MEASURABLE {
            for side in sides.iter_mut().filter(|side| side.failure.is_none()) {
                side.failure = self.watch_threads(side).err();
            }
        }
        sides
    }

    fn sides(&self, row: &Row) -> Vec<Side> {
        let mut sides = vec![self.side("depack", &[&self.options.depack], &row.depack)];
        if let Some(baseline) = &self.baseline
            && let Some(job) = baseline.adapt(&row.depack)
        {
            sides.push(self.side("baseline", &[baseline.program], &job));
        }
        for yardstick in row.yardsticks {
            sides.extend(self.side_for(yardstick));
        }
        sides
    }

    /// There is none if the yardstick's tool was not given.
    fn side_for(&self, yardstick: &Yardstick) -> Option<Side> {
        let side = match yardstick {
            // wowsunpack asks for the game's executable and scripts, which the demo lacks.
            Yardstick::Peer(job) if self.reads_the_demo(job) => return None,
            Yardstick::Peer(job) => self.side("wowsunpack", &[self.options.peer.as_ref()?], job),
            Yardstick::WowsDepack(job) => {
                self.side("wows-depack", &[self.options.wows_depack.as_ref()?], job)
            }
            Yardstick::Depack(label, job) => self.side(label, &[&self.options.depack], job),
            Yardstick::BareLoop(install) => {
                let expect = Expect::Files(*install, Subset::All);
                Side::new("bare loop", Action::BareLoop(*install), expect)
            }
            Yardstick::VpkReader(job) => {
                let script = self.options.vpk_reader.as_ref()?;
                self.side("Python", &[Path::new(PYTHON), script], job)
            }
        };
        Some(side)
    }

    fn reads_the_demo(&self, job: &Job) -> bool {
        let reads_a_ship = job.inputs().any(|input| input == Input::ShipInstall);
        reads_a_ship && self.options.ship_install.is_none()
    }

    fn side(&self, label: &'static str, program: &[&Path], job: &Job) -> Side {
        let mut line: Vec<OsString> = program.iter().map(OsString::from).collect();
        line.extend(job.arguments.split(' ').map(|word| self.fill_in(word)));
        Side {
            is_cold: job.inputs().any(|input| input == Input::WideOnDisk),
            ..Side::new(label, Action::Command(line), job.expect)
        }
    }

    fn fill_in(&self, word: &str) -> OsString {
        let mut path = match Input::named_by(word) {
            Some(input) => self.inputs.folder(input),
            None if word == "{ship}" => return self.options.ship.as_str().into(),
            None if word == "{hull}" => return self.options.hull.as_str().into(),
            None if word == "{skin}" => return self.options.skin.as_str().into(),
            None if word.starts_with("{out}") => self.out.clone(),
            None => return word.into(),
        };
        if let Some((_, file)) = word.split_once('/') {
            path.push(file);
        }
        path.into()
    }

    /// This run is not timed. It also brings the inputs into the page cache.
    fn run_and_check(&self, side: &Side) -> Result<()> {
        let stdout = self.scratch.join("stdout");
        self.run_once(side, File::create(&stdout)?.into())?;

        let checker = Checker {
            inputs: self.inputs,
            scale: self.options.scale,
            out: &self.out,
            stdout: &stdout,
        };
        checker.check(side.expect).context("wrong output")?;
        Ok(fs::remove_file(stdout)?)
    }

    fn take_turn(&self, side: &mut Side) {
        if side.failure.is_some() {
            return;
        }
        match self.run_once(side, Stdio::null()) {
            Ok(sample) => side.samples.push(sample),
            Err(failure) => side.failure = Some(failure),
        }
    }

    fn watch_threads(&self, side: &mut Side) -> Result<()> {
        if let Action::Command(line) = &side.action {
            make_empty_folder(&self.out)?;
            let stretch = serial::longest_stretch(line, side.expect.exit_status())?;
            side.serial_stretch = Some(stretch);
        }
        Ok(())
    }

    fn plan_for(&self, expect: Expect) -> Result<Option<Plan>> {
        let Expect::Answers(install, visit) = expect else {
            return Ok(None);
        };
        let manifest = self.inputs.manifest(install)?;
        Ok(Some(Plan::new(visit, &manifest, self.options.scale)))
    }

    fn run_once(&self, side: &Side, stdout: Stdio) -> Result<Sample> {
        make_empty_folder(&self.out)?;
        if let Expect::EditedVpk = side.expect {
            let original = self.inputs.folder(Input::HeavyVpk).join("heavy.vpk");
            fs::copy(original, self.out.join("packed.vpk"))?;
        }
        if let Expect::BuiltMod = side.expect {
            copy_tree(&self.inputs.folder(Input::PaintedMod), &self.out)?;
        }
        if side.is_cold {
            cold::evict_files(&self.inputs.folder(Input::WideOnDisk))?;
        }
        match &side.action {
            Action::Command(line) => {
                let plan = self.plan_for(side.expect)?;
                let status = side.expect.exit_status();
                stopwatch::measure(line, plan.as_ref(), status, stdout, self.scratch)
            }
            Action::BareLoop(install) => {
                let manifest = self.inputs.manifest(*install)?;
                let time = bare_loop::extract(&self.inputs.folder(*install), &manifest, &self.out)?;
                Ok(Sample {
                    seconds: time.as_secs_f64(),
                    ..Sample::default()
                })
            }
        }
    }
}
