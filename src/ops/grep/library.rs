//! The public [`Archive::grep`] method, with its options and its results.

use std::ops::ControlFlow;

use super::{
    ContextLines, GrepEvent, GrepLine, GrepQuery, LineRole, Matcher, OutputMode, RegexOptions, run,
};
use crate::archive::{Archive, Entry};
use crate::error::{Error, Outcome, Result, Warning, error, warning};
use crate::ops::select_files;
use crate::select::Patterns;

/// The options of [`Archive::grep`].
#[derive(Debug, Clone, Default)]
pub struct GrepOptions {
    patterns: Patterns,
    syntax: RegexOptions,
    invert: bool,
    context: ContextLines,
}

impl GrepOptions {
    /// Returns options that search all files, match case, and report no context.
    pub fn new() -> Self {
        Self::default()
    }

    /// Searches only the files that these patterns select.
    #[must_use]
    pub fn patterns(self, patterns: Patterns) -> Self {
        Self { patterns, ..self }
    }

    /// Matches upper and lower case alike.
    #[must_use]
    pub fn ignore_case(mut self, ignore_case: bool) -> Self {
        self.syntax.ignore_case = ignore_case;
        self
    }

    /// Takes the expression as plain text, in which no character is special.
    #[must_use]
    pub fn literal(mut self, literal: bool) -> Self {
        self.syntax.literal = literal;
        self
    }

    /// Matches only where no letter, digit or `_` is on either side.
    #[must_use]
    pub fn whole_words(mut self, whole_words: bool) -> Self {
        self.syntax.whole_words = whole_words;
        self
    }

    /// Selects the lines that do not match.
    #[must_use]
    pub fn invert(self, invert: bool) -> Self {
        Self { invert, ..self }
    }

    /// Also reports this many lines before and after each selected line.
    #[must_use]
    pub fn context(self, before: u64, after: u64) -> Self {
        let context = ContextLines { before, after };
        Self { context, ..self }
    }
}

/// A line, or a binary file, that [`Archive::grep`] found.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct GrepMatch<'a> {
    /// The file.
    pub entry: &'a Entry<'a>,
    /// The line number, from 1. It is `None` for a binary file, which is reported only once.
    pub line_number: Option<u64>,
    /// The line without its ending, or nothing for a binary file. UTF-16 is converted to UTF-8.
    pub text: &'a [u8],
    /// Whether the line is over 1 MiB, so that `text` is only its start.
    pub is_truncated: bool,
    /// Whether the line is reported only as [context](GrepOptions::context).
    pub is_context: bool,
}

impl<'a> GrepMatch<'a> {
    fn new(entry: &'a Entry<'a>, line: Option<GrepLine<'a>>) -> Self {
        Self {
            entry,
            line_number: line.map(|line| line.number),
            text: line.map_or(&[], |line| line.text),
            is_truncated: line.is_some_and(|line| line.is_truncated),
            is_context: line.is_some_and(|line| line.role == LineRole::Context),
        }
    }
}

/// How a search with [`Archive::grep`] went.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
#[must_use = "some files may not have been searched"]
pub struct GrepReport {
    /// How many selected lines and binary files were reported. Context does not count.
    pub matches: u64,
    /// What kept files from being searched, such as damage or a pattern that selects nothing.
    pub failures: Vec<Error>,
    /// What is worth knowing but is no failure.
    pub warnings: Vec<Warning>,
}

impl GrepReport {
    /// Returns whether the search was complete. Only then does a lack of matches prove anything.
    pub fn outcome(&self) -> Outcome {
        Outcome::from_failures(&self.failures)
    }
}

impl Archive {
    /// Searches the content of files for a regular expression, as `depack grep` does.
    ///
    /// `regex` has the syntax of the `regex` crate, and is matched within each line. Files are
    /// searched in parallel, but `on_match` is called on this thread, in path order, and only for
    /// files that have passed their checksum. It can end the search with [`ControlFlow::Break`].
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use depack::{Archive, GrepOptions, Outcome, Patterns};
    ///
    /// let archive = Archive::open("fixtures/demo")?;
    /// let options = GrepOptions::new().patterns(Patterns::any_of(["*.xml"])).ignore_case(true);
    /// let report = archive.grep("radar", &options, |found| {
    ///     println!("{}: {}", found.entry.path(), found.text.escape_ascii());
    ///     ControlFlow::Continue(())
    /// })?;
    ///
    /// assert_eq!(report.outcome(), Outcome::Complete);
    /// assert!(report.matches > 0);
    /// # Ok::<(), depack::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if `regex` or a pattern is not valid. A file that cannot be read does not fail this:
    /// it is among the [`failures`](GrepReport::failures).
    pub fn grep(
        &self,
        regex: &str,
        options: &GrepOptions,
        mut on_match: impl FnMut(GrepMatch<'_>) -> ControlFlow<()>,
    ) -> Result<GrepReport> {
        let query = GrepQuery {
            matcher: &Matcher::new(regex, options.syntax)?,
            invert: options.invert,
            wanted: OutputMode::Lines(options.context),
        };
        let selection = select_files(self, &options.patterns)?;

        let mut report = GrepReport::default();
        for diagnostics in self.diagnostics() {
            report.failures.extend_from_slice(&diagnostics.errors);
            report.warnings.extend_from_slice(&diagnostics.warnings);
        }
        report.failures.extend(selection.unmatched);
        if selection
            .entries
            .iter()
            .any(|entry| entry.checksum().is_none())
        {
            report.warnings.push(warning!(
                "a plain index records no CRCs, so the content of its files cannot be checked"
            ));
        }

        let mut is_stopped = false;
        let result = run(self, &selection.entries, query, &mut |event| {
            let found = match event {
                GrepEvent::Line(entry, line) => GrepMatch::new(entry, Some(line)),
                GrepEvent::File(entry) | GrepEvent::Count(entry, _) => GrepMatch::new(entry, None),
                GrepEvent::Failure(failure) => {
                    report.failures.push(failure);
                    return Ok(());
                }
            };
            report.matches += u64::from(!found.is_context);
            is_stopped = on_match(found).is_break();
            if is_stopped {
                // Only an error ends the search. This one never reaches the caller.
                return Err(error!(ClosedPipe, "the search was stopped"));
            }
            Ok(())
        });
        if !is_stopped {
            result?;
        }
        Ok(report)
    }
}
