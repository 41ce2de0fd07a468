//! The result of a converter: the converted files, and what they lack.

use std::fmt;
use std::io::Write;

use super::params::{Layout, Params};
use crate::error::{Error, Result, Warning, error, require, warning};
use crate::util::name;

/// The longest file name that common file systems accept.
const MAX_NAME: usize = 255;

/// Everything that one source file converts to.
#[derive(Debug, Default)]
pub struct Conversion {
    /// One file for the whole source, or one for each of its parts, such as the sounds of a bank.
    ///
    /// This is empty if the source is intact but has nothing that can be converted.
    pub outputs: Vec<Converted>,
    /// What the new format cannot hold, or why there is no output. The caller adds the file's name.
    pub warnings: Vec<Warning>,
    /// One error for all the parts that failed. They do not stop the other parts.
    pub failed_parts: Option<Error>,
    /// Whether there is no output only because the file is in a variant that has no converter.
    pub is_unsupported: bool,
}

impl Conversion {
    /// Creates a conversion with these outputs and no warnings. No two may have the same name.
    pub fn new(outputs: Vec<Converted>) -> Self {
        Self {
            outputs,
            ..Self::default()
        }
    }

    /// Creates a conversion with one output for the whole source, and no warnings.
    pub fn whole(converted: Converted) -> Self {
        Self::new(vec![converted])
    }

    /// Creates the conversion of game data, which will be written as JSON.
    pub(super) fn from_params(params: Params) -> Self {
        let warnings = params.warnings();
        let json = Converted {
            extension: "json",
            part: None,
            body: Body::Params(Box::new(params)),
        };
        Self {
            warnings,
            ..Self::whole(json)
        }
    }

    /// Creates a conversion without outputs, for an intact file in a variant that has no converter.
    pub(super) fn unsupported(reason: &str) -> Self {
        Self {
            warnings: vec![warning!("{reason}")],
            is_unsupported: true,
            ..Self::default()
        }
    }

    /// Returns whether the output replaces the source. Parts are written beside the source instead.
    pub fn replaces_source(&self) -> bool {
        matches!(&self.outputs[..], [only] if only.part.is_none())
    }

    /// Removes and returns the output, for a caller that can write only one file or stream.
    ///
    /// Fails if there is no output, or if the source converts to parts.
    pub fn take_single(&mut self) -> Result<Converted> {
        if self.outputs.is_empty() {
            return Err(self.no_output_error());
        }
        require!(
            self.replaces_source(),
            Unsupported,
            "it converts to parts, which need a folder"
        );
        Ok(self.outputs.remove(0))
    }

    /// Returns an error that says why there is no output.
    pub fn no_output_error(&self) -> Error {
        match (&self.failed_parts, self.warnings.last()) {
            (Some(failure), _) => failure.clone(),
            (None, Some(warning)) => error!(Unsupported, "{}", warning.message()),
            (None, None) => error!(Unsupported, "it holds nothing to convert"),
        }
    }
}

/// Returns the length of a file name: in UTF-16 units on Windows and macOS, and else in bytes.
fn length_on_disk(name: &[u8]) -> usize {
    if cfg!(any(windows, target_vendor = "apple")) {
        let stored = name::to_storable(name);
        return String::from_utf8_lossy(&stored).encode_utf16().count();
    }
    name.len()
}

/// A converted file, ready to be written.
pub struct Converted {
    extension: &'static str,
    /// The name of the part of the source that this holds, or None if it holds the whole source.
    part: Option<String>,
    body: Body,
}

enum Body {
    Bytes(Vec<u8>),
    /// Game data. Its JSON can be gigabytes, so it is serialized while it is written.
    Params(Box<Params>),
}

impl Converted {
    /// Wraps the finished content of a file with this extension.
    pub(crate) fn from_bytes(extension: &'static str, bytes: Vec<u8>) -> Self {
        Self {
            extension,
            part: None,
            body: Body::Bytes(bytes),
        }
    }

    /// Marks this as one part of its source. Part `sounds/12` of `x.bnk` is `x.bnk.sounds/12.ogg`.
    pub(crate) fn with_part(mut self, part: String) -> Self {
        self.part = Some(part);
        self
    }

    /// Returns the output path: the source's whole path, then the part, then the new extension.
    pub(crate) fn path_for(&self, source: &[u8]) -> Result<Vec<u8>> {
        let extension = self.extension.as_bytes();
        let path = match &self.part {
            None => [source, extension].join(&b'.'),
            Some(part) => {
                // A part's name may come from the file, and nothing has checked it yet.
                let path = [source, part.as_bytes(), extension].join(&b'.');
                name::check_safe(&path)?;
                path
            }
        };

        let folders_length = source.len() - name::split(source).name.len();
        let mut new_names = path[folders_length..].split(name::is_separator);
        require!(
            new_names.all(|name| length_on_disk(name) <= MAX_NAME),
            Limit,
            "with .{} added, its name is over the limit of {MAX_NAME} in length",
            self.extension
        );
        Ok(path)
    }

    /// Returns how many bytes of memory this holds, if that is known.
    pub(crate) fn memory(&self) -> Option<u64> {
        self.as_bytes().map(|bytes| bytes.len() as u64)
    }

    /// Returns the content, unless it is generated while it is written.
    pub(crate) fn as_bytes(&self) -> Option<&[u8]> {
        match &self.body {
            Body::Bytes(bytes) => Some(bytes),
            Body::Params(_) => None,
        }
    }

    /// Returns the whole content of the converted file.
    pub(crate) fn into_bytes(self) -> Result<Vec<u8>> {
        if let Body::Bytes(bytes) = self.body {
            return Ok(bytes);
        }
        let mut bytes = Vec::new();
        self.write_to(&mut bytes)?;
        Ok(bytes)
    }

    /// Returns the extension to add to the file's name, without the dot, such as `json` or `png`.
    pub fn extension(&self) -> &'static str {
        self.extension
    }

    /// Writes the converted file.
    ///
    /// # Errors
    ///
    /// Fails only if writing to `out` fails.
    pub fn write_to(&self, mut out: impl Write) -> Result<()> {
        match &self.body {
            Body::Bytes(bytes) => Ok(out.write_all(bytes)?),
            Body::Params(params) => params.write_json(Layout::Compact, &mut out),
        }
    }
}

impl fmt::Debug for Converted {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Converted")
            .field("extension", &self.extension)
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::ErrorKind;

    fn part(name: &str) -> Converted {
        Converted::from_bytes("ogg", Vec::new()).with_part(name.to_owned())
    }

    #[test]
    fn a_part_is_named_after_its_source_and_cannot_lead_out_of_the_folder() {
        let path = part("sounds/12").path_for(b"a/x.bnk").unwrap();
        assert_eq!(path, b"a/x.bnk.sounds/12.ogg");

        let error = part("sounds/../../12").path_for(b"x.bnk").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::UnsafeName);
    }

    #[test]
    fn a_name_needs_room_for_the_new_extension() {
        let whole = Conversion::whole(Converted::from_bytes("png", Vec::new()));
        let path_for =
            |length| whole.outputs[0].path_for(format!("a/{}", "n".repeat(length)).as_bytes());

        assert_eq!(path_for(251).unwrap().len(), "a/".len() + MAX_NAME);
        assert_eq!(path_for(252).unwrap_err().kind(), ErrorKind::Limit);
    }

    #[test]
    fn a_single_stream_takes_a_whole_output_and_leaves_the_warnings() {
        let mut conversion = Conversion::whole(Converted::from_bytes("json", Vec::new()));
        conversion.warnings.push(warning!("clipped"));

        assert_eq!(conversion.take_single().unwrap().extension(), "json");
        assert_eq!(conversion.warnings[0].message(), "clipped");
    }

    #[test]
    fn a_single_stream_cannot_take_parts() {
        for parts in [vec![part("1")], vec![part("1"), part("2")]] {
            let error = Conversion::new(parts).take_single().unwrap_err();
            assert_eq!(error.message(), "it converts to parts, which need a folder");
        }
    }
}
