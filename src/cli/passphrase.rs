//! Where passphrases come from: a file, the environment or a prompt, and never an argument.

use std::fs::File;
use std::io::{IsTerminal, Read, stderr, stdin};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use zeroize::Zeroizing;

use super::args;
use crate::error::At;
use crate::format::vpk::Passphrase;
use crate::text::{self, Escaped};

pub const VARIABLE: &str = "DEPACK_PASSPHRASE";
const MAX_FILE_SIZE: usize = 64 << 10;

/// The passphrase in `file`, or else in the environment.
pub fn given(file: Option<&Path>) -> Result<Option<Passphrase>> {
    let Some(file) = file else {
        return from_environment();
    };
    in_file(file).map(Some)
}

pub fn in_file(file: &Path) -> Result<Passphrase> {
    from_file(file).context("cannot read the passphrase")
}

/// The regular file, if any, that [`given`] reads for this argument.
pub fn file_on_disk(argument: &Path) -> Option<PathBuf> {
    let path = if cfg!(unix) && args::is_dash(argument) {
        Path::new("/dev/stdin")
    } else {
        argument
    };
    path.is_file().then(|| path.to_owned())
}

fn from_environment() -> Result<Option<Passphrase>> {
    let value = std::env::var_os(VARIABLE).unwrap_or_default();
    if value.is_empty() {
        return Ok(None);
    }
    let Ok(text) = value.into_string() else {
        bail!("{VARIABLE} is not valid Unicode");
    };
    Ok(Some(Passphrase::new(text)))
}

fn from_file(path: &Path) -> Result<Passphrase> {
    let saved = read_secret(path)?;
    let decoded = Zeroizing::new(text::decode(&saved));
    let Ok(text) = str::from_utf8(&decoded) else {
        bail!(
            "{}: neither UTF-8 nor UTF-16, but a Windows code page or a mix of encodings; save it as UTF-8",
            path.display()
        );
    };

    let text = without_line_ending(text);
    ensure!(!text.is_empty(), "{}: the file is empty", path.display());
    Ok(Passphrase::new(text.to_owned()))
}

fn read_secret(path: &Path) -> Result<Zeroizing<Vec<u8>>> {
    let input: Box<dyn Read> = if args::is_dash(path) {
        Box::new(stdin())
    } else {
        Box::new(File::open(path).at(path)?)
    };

    // Reserved at once, because growing would leave copies behind that nothing wipes.
    let mut saved = Zeroizing::new(Vec::with_capacity(MAX_FILE_SIZE + 1));
    let mut limited = input.take(MAX_FILE_SIZE as u64 + 1);
    limited.read_to_end(&mut saved).at(path)?;
    ensure!(
        saved.len() <= MAX_FILE_SIZE,
        "{}: longer than the limit of {MAX_FILE_SIZE} bytes",
        path.display()
    );
    Ok(saved)
}

/// Editors and `echo` add one line ending. All other white space is part of the passphrase.
fn without_line_ending(text: &str) -> &str {
    let text = text.strip_suffix('\n').unwrap_or(text);
    text.strip_suffix('\r').unwrap_or(text)
}

/// A script with no terminal gets an error instead of a question that nobody sees.
pub fn can_ask() -> bool {
    stdin().is_terminal() || stderr().is_terminal()
}

pub fn ask(archive: &Path) -> Result<Passphrase> {
    let name = Escaped(archive.as_os_str().as_encoded_bytes());
    prompt(&format!("Passphrase for {name}: "))
}

/// Asks twice, since a typing slip would lock the new archive for good.
pub fn ask_new(archive: &Path) -> Result<Passphrase> {
    ensure!(
        can_ask(),
        "--encrypt needs a passphrase: use --passphrase-file, set {VARIABLE}, or run in a terminal"
    );

    let first = ask(archive)?;
    let second = prompt("Once more: ")?;
    ensure!(
        first.as_str() == second.as_str(),
        "the two passphrases differ; nothing was written"
    );
    Ok(first)
}

fn prompt(question: &str) -> Result<Passphrase> {
    let answer = rpassword::prompt_password(question)
        .map_err(|cause| anyhow!("cannot ask for a passphrase: {cause}"))?;
    ensure!(!answer.is_empty(), "the passphrase is empty");
    Ok(Passphrase::new(answer))
}
