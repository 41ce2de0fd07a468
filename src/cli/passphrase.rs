//! Where passphrases come from: a file, the environment or a prompt, and never an argument.

use std::io::{IsTerminal, stderr, stdin};
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use zeroize::Zeroizing;

use crate::error::At;
use crate::format::vpk::Passphrase;
use crate::text::{self, Escaped};

pub const VARIABLE: &str = "DEPACK_PASSPHRASE";
const MAX_FILE_SIZE: usize = 64 << 10;

/// The passphrase in `file`, or else in the environment.
pub fn given(file: Option<&Path>) -> Result<Option<Passphrase>> {
    if let Some(file) = file {
        return from_file(file)
            .context("cannot read the passphrase")
            .map(Some);
    }
    let value = std::env::var_os(VARIABLE).filter(|value| !value.is_empty());
    let text = value.map(|value| {
        value
            .into_string()
            .map_err(|_| anyhow!("{VARIABLE} is not valid Unicode"))
    });
    Ok(text.transpose()?.map(Passphrase::new))
}

fn from_file(path: &Path) -> Result<Passphrase> {
    use std::io::Read;
    // Reserved at once, because growing would leave copies behind that nothing wipes.
    let mut saved = Zeroizing::new(Vec::with_capacity(MAX_FILE_SIZE + 1));
    let input: Box<dyn Read> = if super::args::is_dash(path) {
        Box::new(stdin())
    } else {
        Box::new(std::fs::File::open(path).at(path)?)
    };
    input
        .take(MAX_FILE_SIZE as u64 + 1)
        .read_to_end(&mut saved)
        .at(path)?;
    ensure!(
        saved.len() <= MAX_FILE_SIZE,
        "{}: longer than the limit of {MAX_FILE_SIZE} bytes",
        path.display()
    );

    let decoded = Zeroizing::new(text::decode(&saved).into_owned());
    let text = str::from_utf8(&decoded)
        .map_err(|_| anyhow!("{}: neither UTF-8 nor UTF-16", path.display()))?;
    let text = ["\r\n", "\n", "\r"]
        .iter()
        .find_map(|ending| text.strip_suffix(ending))
        .unwrap_or(text);
    ensure!(!text.is_empty(), "{}: the file is empty", path.display());
    Ok(Passphrase::new(text.to_owned()))
}

/// A script with no terminal gets an error instead of a question that nobody sees.
pub fn can_ask() -> bool {
    stdin().is_terminal() || stderr().is_terminal()
}

pub fn ask(archive: &Path) -> Result<Passphrase> {
    prompt(&format!(
        "Passphrase for {}: ",
        Escaped(archive.as_os_str().as_encoded_bytes())
    ))
}

/// Asks twice, since a typing slip would lock the new archive for good.
pub fn ask_new(archive: &Path) -> Result<Passphrase> {
    ensure!(
        can_ask(),
        "--encrypt needs a passphrase: use --passphrase-file, set {VARIABLE}, or run in a terminal"
    );
    let first = ask(archive)?;
    ensure!(
        first.as_str() == prompt("Once more: ")?.as_str(),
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
