//! Describes an archive for `depack info`, in a form that all formats share.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::fs::File;
use std::path::Path;

use serde_json::Value;

use super::install::Install;
use super::{Archive, Format, vpk};
use crate::error::{Result, WithPath};
use crate::format::bytes::ByteOrder;
use crate::format::{self, isfp};
use crate::source::launcher::BuildReason;

/// An archive's format, build and format-specific properties.
pub(crate) struct Description {
    /// The format's name for programs.
    pub format: &'static str,
    /// The format's name for people.
    pub title: String,
    pub builds: BuildInfo,
    pub facts: Vec<Fact>,
    /// How many files the header claims, which is known even while the content is locked.
    pub declared_files: Option<u32>,
}

/// Which game build an archive is.
pub(crate) enum BuildInfo {
    /// The format has no builds.
    NotInFormat,
    /// The indexes lie outside a game's `bin` folder.
    Unnumbered,
    Chosen {
        number: u64,
        choice: BuildReason,
        /// The other builds of the install, or `None` if they cannot be listed.
        others: Option<Vec<u64>>,
    },
}

/// A property that only some formats have, with its JSON key and value.
pub(crate) struct Fact {
    pub key: &'static str,
    pub value: Value,
    /// The property as a line of text, unless another line includes it.
    pub line: Option<FactLine>,
}

/// A labeled line of the text output.
pub(crate) struct FactLine {
    pub label: &'static str,
    pub text: String,
}

impl Fact {
    fn new(key: &'static str, value: impl Into<Value>) -> Self {
        Self {
            key,
            value: value.into(),
            line: None,
        }
    }

    fn with_line(mut self, label: &'static str, text: impl Display) -> Self {
        let text = text.to_string();
        self.line = Some(FactLine { label, text });
        self
    }
}

impl Archive {
    /// Describes the archive. This loads the indexes of an install.
    pub(crate) fn describe(&self) -> Description {
        match &self.format {
            Format::Install(install) => {
                // The names of the volumes are known only once the indexes are loaded.
                self.load_indexes();
                describe_install(install)
            }
            Format::Vpk(vpk) => describe_vpk(&vpk.header),
            Format::Folder(_) => Description {
                format: "folder",
                title: "Plain files".to_owned(),
                builds: BuildInfo::NotInFormat,
                facts: Vec::new(),
                declared_files: None,
            },
        }
    }

    /// Describes an archive that did not open because the passphrase is missing or wrong.
    pub(crate) fn describe_locked(path: &Path) -> Result<Description> {
        // Only a `.vpk` can be locked, and its header is never encrypted.
        let file = File::open(path).with_path(path)?;
        let header = vpk::read_header(&file).with_path(path)?;
        Ok(describe_vpk(&header))
    }
}

fn describe_install(install: &Install) -> Description {
    let builds = match &install.build {
        None => BuildInfo::Unnumbered,
        Some(build) => BuildInfo::Chosen {
            number: build.number,
            choice: build.reason,
            others: build.other_builds(),
        },
    };

    let mut layouts = BTreeSet::new();
    // Several indexes may name one volume.
    let mut volume_names = BTreeSet::new();
    for index in &install.indexes {
        layouts.insert(layout_name(&index.header));
        if let Some(records) = index.records() {
            volume_names.extend(records.volume_names());
        }
    }
    let layouts = Vec::from_iter(layouts);
    let indexes = install.indexes.len();
    let volumes = volume_names.len();

    Description {
        format: "idx",
        title: "World of Warships .idx/.pkg".to_owned(),
        builds,
        facts: vec![
            Fact::new("layouts", layouts.as_slice()).with_line("Layout", layouts.join(", ")),
            Fact::new("indexes", indexes).with_line("Indexes", indexes),
            Fact::new("volumes", volumes).with_line("Volumes", volumes),
        ],
        declared_files: None,
    }
}

fn layout_name(header: &isfp::Header) -> String {
    let name = header.layout.name();
    match header.order {
        ByteOrder::Little => name.to_owned(),
        ByteOrder::Big => format!("{name} big-endian"),
    }
}

fn describe_vpk(header: &format::vpk::Header) -> Description {
    let codec = header.codec.name();
    let codec_and_level = format!("{codec}, level {}", header.level);
    let encrypted = if header.encrypted {
        "yes (AES-256-GCM)"
    } else {
        "no"
    };
    let mangled = if header.mangled { "yes" } else { "no" };
    let created = header.created().map(|time| time.to_string());
    let created = created.as_deref();

    Description {
        format: "vpk",
        title: format!("42PK .vpk, version {}", header.version),
        builds: BuildInfo::NotInFormat,
        facts: vec![
            Fact::new("version", header.version),
            Fact::new("codec", codec).with_line("Codec", codec_and_level),
            Fact::new("level", header.level),
            Fact::new("encrypted", header.encrypted).with_line("Encrypted", encrypted),
            Fact::new("mangled", header.mangled).with_line("Mangled names", mangled),
            Fact::new("author", header.author.as_str()).with_line("Author", &header.author),
            Fact::new("comment", header.comment.as_str()).with_line("Comment", &header.comment),
            Fact::new("created", created).with_line("Created", created.unwrap_or("unknown")),
            Fact::new("entries", header.entries),
        ],
        declared_files: Some(header.entries),
    }
}
