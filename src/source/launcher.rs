//! Which of an install's builds is the live one.
//!
//! The launcher's files are not always well-formed XML, so they are searched as text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{Result, error};
use crate::text;

/// Real launcher files are below 100 KB.
const MAX_READ: u64 = 16 << 20;

/// Why a build was chosen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    Requested,
    Path,
    Preferences,
    GameInfo,
    /// An update is waiting, and nothing says which build is live.
    GameInfoDuringUpdate,
    Highest,
}

impl Choice {
    pub fn reason(self) -> &'static str {
        match self {
            Self::Requested => "asked for with --build",
            Self::Path => "named by the source's path",
            Self::Preferences => "named by preferences.xml, while a later update is pre-downloaded",
            Self::GameInfo => "named by game_info.xml",
            Self::GameInfoDuringUpdate => {
                "named by game_info.xml, and may be a pre-downloaded update"
            }
            Self::Highest => "the highest number that has indexes",
        }
    }
}

/// Picks one of `builds`, which are sorted; none if there are none.
pub fn choose(game: &Path, builds: &[u64], wanted: Option<u64>) -> Result<Option<(u64, Choice)>> {
    let Some(&highest) = builds.last() else {
        return Ok(None);
    };
    if let Some(wanted) = wanted {
        if builds.contains(&wanted) {
            return Ok(Some((wanted, Choice::Requested)));
        }
        let available = builds
            .iter()
            .map(u64::to_string)
            .collect::<Vec<_>>()
            .join(", ");
        return Err(error!(
            InvalidInput,
            "no build {wanted} with indexes; it has {available}"
        ));
    }
    let info = GameInfo::parse(&read(game, "game_info.xml"));
    let live = info
        .update_waiting
        .then(|| last_played(&read(game, "preferences.xml")))
        .flatten();
    let by_info = if info.update_waiting {
        Choice::GameInfoDuringUpdate
    } else {
        Choice::GameInfo
    };
    let named = [(live, Choice::Preferences), (info.installed, by_info)]
        .into_iter()
        .find_map(|(number, choice)| {
            Some((number.filter(|number| builds.contains(number))?, choice))
        });
    Ok(named.or(Some((highest, Choice::Highest))))
}

/// A file that is absent or unreadable says nothing.
fn read(game: &Path, name: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    if let Some(file) = super::child(game, name)
        .filter(|path| path.is_file())
        .and_then(|path| File::open(path).ok())
    {
        _ = file.take(MAX_READ).read_to_end(&mut bytes);
    }
    bytes
}

pub struct GameInfo {
    pub installed: Option<u64>,
    pub update_waiting: bool,
}

impl GameInfo {
    pub fn parse(saved: &[u8]) -> Self {
        let xml = without_comments(saved);
        let client =
            elements(&xml, "version").find(|(tag, _)| attribute(tag, "name") == Some("client"));
        let has_child = |(tag, inside): (&str, &str)| {
            let next = inside.trim_start();
            !tag.ends_with('/') && !next.is_empty() && !next.starts_with("</")
        };
        Self {
            installed: client.and_then(|(tag, _)| last_number(attribute(tag, "installed")?)),
            update_waiting: elements(&xml, "accepted_preinstalls")
                .next()
                .is_some_and(has_child),
        }
    }
}

/// The build in `<last_server_version>13,11,0,8796161</last_server_version>`.
pub fn last_played(preferences: &[u8]) -> Option<u64> {
    let xml = without_comments(preferences);
    let (_, inside) = elements(&xml, "last_server_version").next()?;
    last_number(
        inside
            .trim_start()
            .trim_start_matches("<![CDATA[")
            .split(['<', ']'])
            .next()?,
    )
}

fn without_comments(saved: &[u8]) -> String {
    let xml = String::from_utf8_lossy(&text::decode(saved)).to_ascii_lowercase();
    let mut parts = xml.split("<!--");
    let first = parts.next();
    first
        .into_iter()
        .chain(parts.map(|part| part.split_once("-->").map_or(part, |(_, after)| after)))
        .collect()
}

/// For each element of this name: the inside of its opening tag, and all the text after that tag.
fn elements<'a>(xml: &'a str, name: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
    xml.match_indices('<').filter_map(move |(at, _)| {
        let rest = xml[at + 1..].strip_prefix(name)?;
        let (tag, after) = rest.split_at(rest.find(['<', '>']).unwrap_or(rest.len()));
        let whole_name = tag
            .chars()
            .next()
            .is_none_or(|next| next.is_whitespace() || next == '/');
        whole_name.then(|| (tag, after.strip_prefix('>').unwrap_or(after)))
    })
}

fn attribute<'a>(tag: &'a str, name: &str) -> Option<&'a str> {
    tag.match_indices(name)
        .filter(|(at, _)| tag[..*at].ends_with(char::is_whitespace))
        .find_map(|(at, _)| {
            let value = tag[at + name.len()..]
                .trim_start()
                .strip_prefix('=')?
                .trim_start();
            value
                .trim_start_matches(['"', '\''])
                .split(['"', '\''])
                .next()
                .map(str::trim)
        })
}

fn last_number(version: &str) -> Option<u64> {
    version.rsplit(['.', ',']).next()?.trim().parse().ok()
}
