//! Reads passphrases from a file, the environment or a prompt.
//!
//! A passphrase is never an argument, because other users can see those.

use std::env;
use std::fs::File;
use std::io::{IsTerminal, Read, stderr, stdin};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use zeroize::Zeroizing;

use super::args;
use crate::error::{WithPath, error};
use crate::format::vpk::Passphrase;
use crate::util::text::Escaped;

const VARIABLE: &str = "DEPACK_PASSPHRASE";
const MAX_FILE_SIZE: usize = 64 << 10;

/// Returns the passphrase in `file`, or without a file the one in the environment, if it is set.
pub fn from_file_or_environment(file: Option<&Path>) -> Result<Option<Passphrase>> {
    let Some(file) = file else {
        return from_environment();
    };
    from_file(file).map(Some)
}

/// Reads the passphrase in a file, or on standard input for `-`.
pub fn from_file(path: &Path) -> Result<Passphrase> {
    let read = || -> Result<Passphrase> {
        let content = read_secret(path)?;
        Ok(Passphrase::from_file_content(&content).with_path(path)?)
    };
    read().context("cannot read the passphrase")
}

/// Refuses to write a plain `output` while a passphrase is given, in `file` or in the environment.
///
/// Whoever gives a passphrase probably expects encryption. `to_encrypt` says how to get it.
pub fn check_none_is_given(file: Option<&Path>, output: &Path, to_encrypt: &str) -> Result<()> {
    let reason = if file.is_some() {
        "--passphrase-file is given".to_owned()
    } else if env::var_os(VARIABLE).is_some_and(|value| !value.is_empty()) {
        format!("{VARIABLE} is set")
    } else {
        return Ok(());
    };
    let error = error!(
        InvalidInput,
        "not written: {reason}, but the archive would not be encrypted"
    );
    let hint = format!("{to_encrypt}; add --no-encrypt if a plain archive is meant");
    Err(error.with_hint(hint).with_path(output).into())
}

fn from_environment() -> Result<Option<Passphrase>> {
    let value = env::var_os(VARIABLE).unwrap_or_default();
    if value.is_empty() {
        return Ok(None);
    }
    let Ok(text) = value.into_string() else {
        bail!("{VARIABLE} is not valid Unicode");
    };
    Ok(Some(Passphrase::new(text)))
}

fn read_secret(path: &Path) -> Result<Zeroizing<Vec<u8>>> {
    let input: Box<dyn Read> = if args::is_dash(path) {
        Box::new(stdin())
    } else {
        Box::new(File::open(path).with_path(path)?)
    };

    // Reserved at once, because growing would leave copies behind that nothing wipes.
    let mut content = Zeroizing::new(Vec::with_capacity(MAX_FILE_SIZE + 1));
    let mut limited = input.take(MAX_FILE_SIZE as u64 + 1);
    limited.read_to_end(&mut content).with_path(path)?;
    ensure!(
        content.len() <= MAX_FILE_SIZE,
        "{}: longer than the limit of {MAX_FILE_SIZE} bytes",
        path.display()
    );
    Ok(content)
}

/// Returns whether there is a terminal to prompt on. A script must get an error, and not hang.
pub fn can_ask() -> bool {
    stdin().is_terminal() || stderr().is_terminal()
}

/// Prompts for the passphrase of `archive`.
pub fn ask(archive: &Path) -> Result<Passphrase> {
    let name = Escaped(archive.as_os_str().as_encoded_bytes());
    prompt(&format!("Passphrase for {name}: "))
}

/// Prompts twice for the passphrase of a new archive, because a typo would lock it forever.
pub fn ask_new(archive: &Path) -> Result<Passphrase> {
    ensure!(
        can_ask(),
        "--encrypt needs a passphrase: use --passphrase-file, set {VARIABLE}, or run in a terminal"
    );

    let first = ask(archive)?;
    first.check_new().with_path(archive)?;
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
