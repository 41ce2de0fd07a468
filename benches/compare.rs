//! Runs depack and its peers in turns, and prints median ratios and peak memory.
//!
//! docs/performance.md describes the inputs and has the current figures.

use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use wait4::Wait4;

const DEPACK: &str = env!("CARGO_BIN_EXE_depack");
const PASSPHRASE: &str = "benchmark";
const LIST_LENGTH: usize = 100_000;

/// Each job runs if its inputs are given.
#[derive(Parser)]
struct Inputs {
    /// The wowsunpack binary
    #[arg(long)]
    peer: Option<PathBuf>,
    /// An install of many small files
    #[arg(long)]
    wide: Option<PathBuf>,
    /// The same with ten times the indexes
    #[arg(long)]
    wide_x10: Option<PathBuf>,
    /// An install of large files
    #[arg(long)]
    heavy: Option<PathBuf>,
    /// A GameParams.data
    #[arg(long)]
    params: Option<PathBuf>,
    /// A Python script that reads a .vpk, given its path and passphrase
    #[arg(long)]
    vpk_reader: Option<PathBuf>,
    /// Where output is written [default: the system's temporary folder]
    #[arg(long)]
    scratch: Option<PathBuf>,
    #[arg(long, default_value = "5")]
    rounds: std::num::NonZeroUsize,
    /// Only the jobs whose name contains this
    #[arg(long, default_value = "")]
    only: String,
    /// cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

type Line = Vec<OsString>;

macro_rules! line {
    ($($word:expr),+) => { vec![$(OsString::from(&$word)),+] };
}

struct Bench<'a> {
    inputs: &'a Inputs,
    scratch: &'a Path,
    /// Removed before each run.
    out: PathBuf,
}

fn main() -> Result<()> {
    let inputs = Inputs::parse();
    let scratch = tempfile::tempdir_in(inputs.scratch.clone().unwrap_or_else(std::env::temp_dir))?;
    let bench = Bench {
        inputs: &inputs,
        scratch: scratch.path(),
        out: scratch.path().join("out"),
    };
    println!("| Job | depack | Peak memory | Compared with | Its time | Its peak memory | Ratio |");
    println!("|---|---|---|---|---|---|---|");
    if let Some(wide) = &inputs.wide {
        bench.wide(wide)?;
    }
    if let Some(heavy) = &inputs.heavy {
        bench.heavy(heavy)?;
        bench.vpk()?;
    }
    if let Some((file, peer)) = inputs.params.as_ref().zip(inputs.peer.as_ref()) {
        let theirs = line![peer, "game-params", "-i", file, "--ugly", bench.out];
        bench.compare(
            "`params`",
            line![DEPACK, "params", file, "-o", bench.out],
            "wowsunpack",
            theirs,
        )?;
    }
    Ok(())
}

impl Bench<'_> {
    fn wide(&self, game: &Path) -> Result<()> {
        let (out, file) = (&self.out, "/content/GameParams.data");
        let extract = |game: &Path, path: &str| line![DEPACK, "extract", game, path, "-O", out];
        self.against_peer(
            "One file from `wide`",
            extract(game, file),
            game,
            line!["extract", "-o", out, file],
        )?;
        self.against_peer(
            "`ls` of `wide`",
            line![DEPACK, "ls", game],
            game,
            line!["metadata"],
        )?;
        self.against_peer(
            "Extract `wide`",
            extract(game, "/content"),
            game,
            line!["extract", "-o", out, "/content"],
        )?;

        let listing = self.scratch.join("listing");
        run(
            &line![DEPACK, "ls", game, "--json"],
            File::create(&listing)?.into(),
        )?;
        self.compare(
            "`diff` of `wide` and its listing",
            line![DEPACK, "diff", listing, game],
            "`ls`",
            line![DEPACK, "ls", game],
        )?;

        let [long, short] =
            [LIST_LENGTH, LIST_LENGTH / 10].map(|length| self.list_of(game, length));
        let from = |list: PathBuf| line![DEPACK, "ls", game, "--files-from", list];
        self.compare(
            "`--files-from`, 100,000 paths",
            from(long?),
            "10,000 paths",
            from(short?),
        )?;

        if let Some(large) = &self.inputs.wide_x10 {
            self.compare(
                "`ls` at scale 1",
                line![DEPACK, "ls", game],
                "scale 10",
                line![DEPACK, "ls", large],
            )?;
            let tar = |game: &Path| line![DEPACK, "extract", game, "--tar", "-"];
            self.compare("`--tar` at scale 1", tar(game), "scale 10", tar(large))?;
            self.compare(
                "Extract at scale 1",
                extract(game, "/content"),
                "scale 10",
                extract(large, "/content"),
            )?;
        }
        Ok(())
    }

    /// Saves a list of paths from all over the install.
    fn list_of(&self, game: &Path, length: usize) -> Result<PathBuf> {
        use std::io::{BufRead, BufReader, BufWriter, Write};
        // Streamed, because a child's peak memory starts at that of its parent.
        let (all, list) = (
            self.scratch.join("paths"),
            self.scratch.join(format!("list-{length}")),
        );
        run(&line![DEPACK, "ls", game], File::create(&all)?.into())?;
        let paths = || File::open(&all).map(|file| BufReader::new(file).lines());
        let mut out = BufWriter::new(File::create(&list)?);
        for path in paths()?
            .step_by((paths()?.count() / length).max(1))
            .take(length)
        {
            writeln!(out, "{}", path?)?;
        }
        out.flush()?;
        Ok(list)
    }

    fn heavy(&self, game: &Path) -> Result<()> {
        let fresh = line![DEPACK, "extract", game, "/content", "-O", self.out];
        self.against_peer(
            "Extract `heavy`",
            fresh.clone(),
            game,
            line!["extract", "-o", self.out, "/content"],
        )?;
        self.against_peer(
            "`grep` in `heavy`",
            line![DEPACK, "grep", game, "radar_777"],
            game,
            line!["grep", "radar_777"],
        )?;

        let update = line![
            DEPACK,
            "extract",
            game,
            "--update",
            "-O",
            self.scratch.join("tree")
        ];
        run(&update, Stdio::null())?;
        self.compare(
            "`--update` of `heavy`, nothing to do",
            update,
            "a fresh extraction",
            fresh,
        )
    }

    /// Packs the tree that `heavy` left.
    fn vpk(&self) -> Result<()> {
        let (tree, archive) = (self.scratch.join("tree"), self.scratch.join("heavy.vpk"));
        let pack = |threads: &str| line![DEPACK, "pack", tree, archive, "--encrypt", "-j", threads];
        self.compare(
            "Pack an encrypted LZ4 .vpk, 2 threads",
            pack("2"),
            "1 thread",
            pack("1"),
        )?;
        let name = "Unpack that .vpk";
        if let Some(reader) = self
            .inputs
            .vpk_reader
            .as_ref()
            .filter(|_| name.contains(&self.inputs.only))
        {
            run(&pack("2"), Stdio::null())?;
            let theirs = line!["python3", reader, archive, PASSPHRASE];
            self.compare(
                name,
                line![DEPACK, "extract", archive, "-O", self.out],
                "only reading it in Python",
                theirs,
            )?;
        }
        Ok(())
    }

    fn against_peer(&self, job: &str, ours: Line, game: &Path, arguments: Line) -> Result<()> {
        let Some(peer) = &self.inputs.peer else {
            return Ok(());
        };
        self.compare(
            job,
            ours,
            "wowsunpack",
            [line![peer, "-g", game], arguments].concat(),
        )
    }

    /// The ratio is the median, over the rounds, of the other's time divided by ours.
    fn compare(&self, job: &str, ours: Line, other_name: &str, other: Line) -> Result<()> {
        if !job.contains(&self.inputs.only) {
            return Ok(());
        }
        let mut rounds = Vec::new();
        // The first round warms the page cache, and does not count.
        for _ in 0..=self.inputs.rounds.get() {
            rounds.push([self.measure(&ours)?, self.measure(&other)?]);
        }
        let median = |figure: &dyn Fn(&[Run; 2]) -> f64| {
            let mut figures: Vec<_> = rounds[1..].iter().map(figure).collect();
            figures.sort_by(f64::total_cmp);
            figures[figures.len() / 2]
        };
        let [ours, other] = [0, 1].map(|side| {
            let peak = rounds
                .iter()
                .map(|round| round[side].peak_bytes)
                .max()
                .unwrap_or(0);
            format!(
                "{:.1} ms | {} MiB",
                1e3 * median(&|round| round[side].seconds),
                peak.div_ceil(1 << 20)
            )
        });
        let ratio = median(&|[ours, other]| other.seconds / ours.seconds);
        println!("| {job} | {ours} | {other_name} | {other} | {ratio:.2}x |");
        Ok(())
    }

    fn measure(&self, line: &Line) -> Result<Run> {
        if self.out.exists() {
            fs::remove_dir_all(&self.out).or_else(|_| fs::remove_file(&self.out))?;
        }
        run(line, Stdio::null())
    }
}

struct Run {
    seconds: f64,
    peak_bytes: u64,
}

fn run(line: &Line, stdout: Stdio) -> Result<Run> {
    let mut command = Command::new(&line[0]);
    command
        .args(&line[1..])
        .env("DEPACK_PASSPHRASE", PASSPHRASE)
        .stdout(stdout)
        .stderr(Stdio::null());
    let started = Instant::now();
    let used = command
        .spawn()
        .and_then(|mut child| child.wait4())
        .with_context(|| format!("cannot run {line:?}"))?;
    let seconds = started.elapsed().as_secs_f64();
    ensure!(used.status.success(), "{line:?} ended with {}", used.status);
    Ok(Run {
        seconds,
        peak_bytes: used.rusage.maxrss,
    })
}
