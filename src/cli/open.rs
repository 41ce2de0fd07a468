//! From arguments to opened archives and listings.

use std::borrow::Cow;
use std::path::Path;

use anyhow::{Result, ensure};

use super::args::{self, SourceOptions};
use super::passphrase;
use super::session::Session;
use crate::archive::{Archive, Encryption, OpenOptions};
use crate::error::{At, ErrorKind};
use crate::format::listing::{self, Row};
use crate::format::vpk::Passphrase;
use crate::ops::compare::Side;
use crate::source::{self, Contents};
use crate::text;

/// Opens a command's sources. The passphrase of the first serves the second unless that has its own.
pub struct Opener<'a> {
    session: &'a Session,
    passphrase: Option<Passphrase>,
    pub may_ask: bool,
}

impl<'a> Opener<'a> {
    pub fn new(session: &'a Session) -> Self {
        Self {
            session,
            passphrase: None,
            may_ask: passphrase::can_ask(),
        }
    }

    pub fn archive(&mut self, path: &Path, source: &SourceOptions) -> Result<Archive> {
        self.take_passphrase(source)?;
        let mut options = OpenOptions {
            build: source.build,
            packages: source.packages.clone(),
            passphrase: self.passphrase.clone(),
            threads: self.session.thread_count,
        };
        let archive = match options.open(path) {
            Err(error) if error.kind() == ErrorKind::PassphraseNeeded && self.may_ask => {
                self.passphrase = Some(passphrase::ask(path)?);
                options.passphrase = self.passphrase.clone();
                options.open(path)?
            }
            opened => opened?,
        };
        // A variable that was set for some .vpk says nothing about a game install.
        let unneeded = match archive.encryption() {
            Encryption::NotInFormat => source.passphrase_file.is_some(),
            Encryption::Off => true,
            Encryption::On => false,
        };
        if unneeded && self.passphrase.is_some() {
            self.session.note(format_args!(
                "{} is not encrypted; the passphrase was not needed",
                path.display()
            ));
        }
        Ok(archive)
    }

    fn take_passphrase(&mut self, source: &SourceOptions) -> Result<()> {
        if source.passphrase_file.is_some() || self.passphrase.is_none() {
            self.passphrase = passphrase::given(source.passphrase_file.as_deref())?;
        }
        Ok(())
    }

    /// An archive, or else the content of a file that is none.
    pub fn archive_or_file(&mut self, path: &Path, source: &SourceOptions) -> Result<Input> {
        if !args::is_dash(path) && (source::is_source(path) || !path.exists()) {
            return Ok(Input::Archive(Box::new(self.archive(path, source)?)));
        }
        let unused = source.build.is_some() || source.packages.is_some();
        ensure!(
            !unused,
            "{}: it is a loose file, and has no builds and no packages",
            path.display()
        );
        self.take_passphrase(source)?;
        Ok(Input::File(args::read_input(path)?))
    }

    /// One side of a comparison.
    pub fn comparable(&mut self, path: &Path, source: &SourceOptions) -> Result<Comparable> {
        Ok(match self.archive_or_file(path, source)? {
            Input::Archive(archive) => Comparable::Archive(archive),
            Input::File(saved) => {
                let decoded = match text::decode(&saved) {
                    Cow::Borrowed(text) if text.len() == saved.len() => None,
                    text => Some(Contents::Owned(text.into_owned())),
                };
                let text = decoded.unwrap_or(saved);
                if !listing::is_listing(&text) {
                    let hint =
                        "pass the game folder, an .idx, a .vpk, or what `depack ls --json` wrote";
                    return Err(ErrorKind::InvalidInput
                        .error("neither an archive nor a listing")
                        .with_hint(hint)
                        .at(path)
                        .into());
                }
                Comparable::Listing(text)
            }
        })
    }
}

pub enum Input {
    Archive(Box<Archive>),
    File(Contents),
}

pub enum Comparable {
    Archive(Box<Archive>),
    /// Its text, as UTF-8.
    Listing(Contents),
}

impl Comparable {
    /// Reads the listing into `rows`, or builds the catalog and reports its damage.
    pub fn side<'a>(
        &'a self,
        path: &Path,
        rows: &'a mut Vec<Row<'a>>,
        session: &Session,
    ) -> Result<Side<'a>> {
        Ok(match self {
            Self::Archive(archive) => whole(archive, session),
            Self::Listing(text) => {
                *rows = listing::parse(text, session.threads()).at(path)?;
                Side::Listing(rows)
            }
        })
    }
}

/// All of an archive as one side of a comparison. Its damage is reported.
pub fn whole<'a>(archive: &'a Archive, session: &Session) -> Side<'a> {
    archive.catalog();
    session.report_findings(archive);
    Side::Archive(archive)
}

/// Opens the only source of a command.
pub fn archive(source: &args::SourceArgs, session: &Session) -> Result<Archive> {
    Opener::new(session).archive(&source.path, &source.options)
}
