//! The SOURCE `wows`, which stands for the installed game.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use crate::source::discover::{self, Install, InstallKind, Search};
use crate::source::unquoted;

pub const WORD: &str = "wows";
const VARIABLE: &str = "DEPACK_GAME";

enum Wanted {
    TheGame,
    /// What follows the colon of `wows:N`.
    Numbered(String),
}

impl Wanted {
    /// A file or folder of the same name wins.
    fn by(source: &Path) -> Option<Self> {
        let typed = source.to_str()?.to_ascii_lowercase();
        let wanted = match typed.strip_prefix(WORD)? {
            "" => Self::TheGame,
            rest => Self::Numbered(rest.strip_prefix(':')?.to_owned()),
        };
        source.symlink_metadata().is_err().then_some(wanted)
    }
}

pub fn is_meant_by(source: &Path) -> bool {
    Wanted::by(source).is_some()
}

/// The path that a SOURCE stands for: itself, unless it is `wows` or `wows:N`.
pub fn resolve(source: &Path) -> Result<PathBuf> {
    match Wanted::by(source) {
        None => Ok(source.to_owned()),
        Some(Wanted::TheGame) => the_game(),
        Some(Wanted::Numbered(number)) => numbered(&number),
    }
}

fn the_game() -> Result<PathBuf> {
    if let Some(value) = env::var_os(VARIABLE).filter(|value| !value.is_empty()) {
        return named_by_variable(unquoted(value.as_ref()));
    }
    if let Some(install) = discover::around_current_folder() {
        return Ok(install.path);
    }

    let installs = some_installs()?;
    let is_live = |install: &&Install| install.kind == InstallKind::Live;
    let live: Vec<&Install> = installs.iter().filter(is_live).collect();
    let problem = match live.as_slice() {
        [only] => return Ok(only.path.clone()),
        [] => "no install is of the live game",
        _ => "the game is installed more than once",
    };
    bail!(
        "{problem}; name one, or set {VARIABLE}: {}",
        list(&installs)
    )
}

fn named_by_variable(path: PathBuf) -> Result<PathBuf> {
    if let Some(Wanted::Numbered(number)) = Wanted::by(&path) {
        return numbered(&number);
    }
    ensure!(
        path.exists(),
        "{VARIABLE} names {}, which does not exist",
        path.display()
    );
    Ok(path)
}

fn numbered(typed: &str) -> Result<PathBuf> {
    let installs = some_installs()?;
    let number: Option<usize> = typed.parse().ok();
    match number.and_then(|number| installs.get(number.checked_sub(1)?)) {
        Some(install) => Ok(install.path.clone()),
        None => bail!("there is no {WORD}:{typed}, only: {}", list(&installs)),
    }
}

fn some_installs() -> Result<Vec<Install>> {
    let search = Search::run();
    ensure!(!search.installs.is_empty(), nothing_found(&search));
    Ok(search.installs)
}

pub fn nothing_found(search: &Search) -> String {
    format!(
        "found no installed game; pass its folder, or set {VARIABLE} to it. Looked in: the folders around the current one; {}",
        search.places.join("; ")
    )
}

fn list(installs: &[Install]) -> String {
    let mut items = Vec::new();
    for (number, install) in (1..).zip(installs) {
        let mut facts = vec![install.kind.name().to_owned()];
        facts.extend(install.launcher.map(|launcher| launcher.name().to_owned()));
        facts.extend(install.build.map(|build| format!("build {build}")));

        let path = install.path.display();
        items.push(format!("{WORD}:{number} is {path} ({})", facts.join(", ")));
    }
    items.join("; ")
}
