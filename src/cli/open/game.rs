//! Resolves the source `wows` to the folder of the installed game.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use crate::source::discover::{self, Install, InstallKind, InstallSearch};
use crate::source::strip_quotes;

/// The source that stands for the installed game.
pub const ALIAS: &str = "wows";
const VARIABLE: &str = "DEPACK_GAME";

/// A source that stands for an install of the game.
enum GameAlias {
    /// `wows`.
    Default,
    /// `wows:N`, with the text after the colon.
    Numbered(String),
}

impl GameAlias {
    /// Returns `None` for any other source, and if a file or folder has that name.
    fn parse(source: &Path) -> Option<Self> {
        let text = source.to_str()?.to_ascii_lowercase();
        let alias = match text.strip_prefix(ALIAS)? {
            "" => Self::Default,
            rest => Self::Numbered(rest.strip_prefix(':')?.to_owned()),
        };
        source.symlink_metadata().is_err().then_some(alias)
    }
}

/// Returns whether `source` is `wows` or `wows:N`, and not the name of a file.
pub fn is_alias(source: &Path) -> bool {
    GameAlias::parse(source).is_some()
}

/// Returns the folder that `wows` or `wows:N` stands for. Any other source is returned unchanged.
pub fn resolve(source: &Path) -> Result<PathBuf> {
    match GameAlias::parse(source) {
        None => Ok(source.to_owned()),
        Some(GameAlias::Default) => default_install(),
        Some(GameAlias::Numbered(number)) => numbered_install(&number),
    }
}

/// Returns the folder in `DEPACK_GAME`, or the game around the current folder, or the one live
/// install.
fn default_install() -> Result<PathBuf> {
    if let Some(value) = env::var_os(VARIABLE).filter(|value| !value.is_empty()) {
        return resolve_variable(strip_quotes(value.as_ref()));
    }
    if let Some(install) = discover::install_containing_current_dir() {
        return Ok(install.path);
    }

    let is_live = |install: &&Install| install.kind == InstallKind::Live;
    let installs = require_installs()?;
    let live: Vec<&Install> = installs.iter().filter(is_live).collect();
    let problem = match live.as_slice() {
        [only] => return Ok(only.path.clone()),
        [] => "no install is of the live game",
        _ => "the game is installed more than once",
    };
    bail!(
        "{problem}; name one, or set {VARIABLE}: {}",
        describe_installs(&installs)
    )
}

fn resolve_variable(path: PathBuf) -> Result<PathBuf> {
    if let Some(GameAlias::Numbered(number)) = GameAlias::parse(&path) {
        return numbered_install(&number);
    }
    ensure!(
        path.exists(),
        "{VARIABLE} names {}, which does not exist",
        path.display()
    );
    Ok(path)
}

fn numbered_install(text: &str) -> Result<PathBuf> {
    let installs = require_installs()?;
    let number: Option<usize> = text.parse().ok();
    match number.and_then(|number| installs.get(number.checked_sub(1)?)) {
        Some(install) => Ok(install.path.clone()),
        None => bail!(
            "there is no {ALIAS}:{text}, only: {}",
            describe_installs(&installs)
        ),
    }
}

fn require_installs() -> Result<Vec<Install>> {
    let search = InstallSearch::run();
    ensure!(!search.installs.is_empty(), not_found_message(&search));
    Ok(search.installs)
}

/// Returns the message for a search that found no install, with the places that were searched.
pub fn not_found_message(search: &InstallSearch) -> String {
    format!(
        "found no installed game; pass its folder, or set {VARIABLE} to it. Looked in: the folders around the current one; {}",
        search.places.join("; ")
    )
}

fn describe_installs(installs: &[Install]) -> String {
    let mut items = Vec::new();
    for (number, install) in (1..).zip(installs) {
        let mut facts = vec![install.kind.name().to_owned()];
        facts.extend(install.launcher.map(|launcher| launcher.name().to_owned()));
        facts.extend(install.build.map(|build| format!("build {build}")));

        let path = install.path.display();
        items.push(format!("{ALIAS}:{number} is {path} ({})", facts.join(", ")));
    }
    items.join("; ")
}
