//! What a converter gives: a list of named outputs, and warnings.

use std::fmt;
use std::io::Write;

use super::params::{Layout, Params};
use crate::error::{Error, Result, Warning, require, warning};
use crate::util::name;
use crate::util::text::counted;

/// The longest name that common file systems take.
const MAX_NAME: usize = 255;

/// All that one file converts to.
#[derive(Debug)]
pub struct Conversion {
    /// No two may have one name. There are none for a file that is intact but cannot be shown.
    pub outputs: Vec<Output>,
    /// What the new format cannot hold, or why there is no output. Whoever knows the file's name adds it.
    pub warnings: Vec<Warning>,
    /// Whether there is no output only because the file is in a variant that has no converter.
    pub is_unsupported: bool,
}

/// A conversion, some of whose parts may have failed without stopping the others.
#[derive(Debug)]
pub struct Attempt {
    pub conversion: Conversion,
    pub failed_parts: Option<Error>,
}

impl Attempt {
    /// No part goes to a single file or stream, so it does not matter there that one has failed.
    pub fn into_single(self) -> Single {
        self.conversion.into_single()
    }
}

impl From<Conversion> for Attempt {
    fn from(conversion: Conversion) -> Self {
        Self {
            conversion,
            failed_parts: None,
        }
    }
}

#[derive(Debug)]
pub struct Output {
    /// The part of the source that this holds, as it is put in the name: `sounds/12` of `x.bnk`
    /// becomes `x.bnk.sounds/12.ogg`. None if this stands for the whole source.
    pub part: Option<String>,
    pub converted: Converted,
}

impl Conversion {
    /// Returns a conversion with these outputs, and no warning yet.
    pub fn new(outputs: Vec<Output>) -> Self {
        Self {
            outputs,
            warnings: Vec::new(),
            is_unsupported: false,
        }
    }

    /// One output that stands for the whole source, and no warning yet.
    pub fn whole(converted: Converted) -> Self {
        let output = Output {
            part: None,
            converted,
        };
        Self::new(vec![output])
    }

    /// Returns a conversion without outputs, for an intact file in a form that has no converter.
    pub(super) fn unsupported(reason: &Error) -> Self {
        Self {
            outputs: Vec::new(),
            warnings: vec![warning!("{}", reason.message())],
            is_unsupported: true,
        }
    }

    /// Whether an output takes the place of the source. If none does, they go beside it.
    pub fn replaces_source(&self) -> bool {
        self.outputs.iter().any(Output::is_whole)
    }

    /// What can go to a single file or stream. The parts cannot, and earn a warning.
    pub fn into_single(self) -> Single {
        let mut single = Single {
            whole: None,
            warnings: self.warnings,
        };
        let mut parts = 0;
        for output in self.outputs {
            if output.is_whole() {
                single.whole = Some(output.converted);
            } else {
                parts += 1;
            }
        }
        if parts > 0 {
            let parts = counted(parts, "converted part");
            let left_out = warning!("only a folder can take its {parts}");
            single.warnings.push(left_out);
        }
        single
    }
}

/// See [`Conversion::into_single`].
pub struct Single {
    pub whole: Option<Converted>,
    pub warnings: Vec<Warning>,
}

impl Output {
    fn is_whole(&self) -> bool {
        self.part.is_none()
    }

    /// The path of this output: all of the source's, then the part, then the new extension.
    pub fn path_for(&self, source: &[u8]) -> Result<Vec<u8>> {
        let extension = self.converted.extension.as_bytes();
        let path = match &self.part {
            None => [source, extension].join(&b'.'),
            Some(part) => {
                // A part's name may come from the file, and no plan has seen it.
                let path = [source, part.as_bytes(), extension].join(&b'.');
                name::check(&path)?;
                path
            }
        };

        let folders_length = source.len() - name::split(source).name.len();
        let mut new_names = path[folders_length..].split(name::is_separator);
        require!(
            new_names.all(|name| length_on_disk(name) <= MAX_NAME),
            Limit,
            "with .{} added, its name is over the limit of {MAX_NAME} in length",
            self.converted.extension
        );
        Ok(path)
    }
}

/// Windows and macOS count UTF-16 units, and other systems bytes.
fn length_on_disk(name: &[u8]) -> usize {
    if cfg!(any(windows, target_vendor = "apple")) {
        let stored = name::storable(name);
        return String::from_utf8_lossy(&stored).encode_utf16().count();
    }
    name.len()
}

/// A converted file, ready to be written.
pub struct Converted {
    extension: &'static str,
    body: Body,
}

enum Body {
    Bytes(Vec<u8>),
    /// Its JSON can be gigabytes, so it is made while it is written.
    Params(Box<Params>),
}

impl Converted {
    pub(crate) fn from_bytes(extension: &'static str, bytes: Vec<u8>) -> Self {
        Self {
            extension,
            body: Body::Bytes(bytes),
        }
    }

    pub(super) fn from_params(params: Params) -> Self {
        Self {
            extension: "json",
            body: Body::Params(Box::new(params)),
        }
    }

    /// The memory that this holds, if that is known.
    pub(crate) fn memory(&self) -> Option<u64> {
        match &self.body {
            Body::Bytes(bytes) => Some(bytes.len() as u64),
            Body::Params(_) => None,
        }
    }

    pub(crate) fn into_bytes(self) -> Result<Vec<u8>> {
        if let Body::Bytes(bytes) = self.body {
            return Ok(bytes);
        }
        let mut bytes = Vec::new();
        self.write_to(&mut bytes)?;
        Ok(bytes)
    }

    /// What to add to the file's name, without the dot: `json`, `png`, `glb` or `ogg`.
    pub fn extension(&self) -> &'static str {
        self.extension
    }

    /// Writes the converted file. Only `out` can make this fail.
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

    fn part(name: &str) -> Output {
        Output {
            part: Some(name.to_owned()),
            converted: Converted::from_bytes("ogg", Vec::new()),
        }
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
    fn a_single_stream_takes_the_whole_and_warns_of_the_parts() {
        let mut conversion = Conversion::whole(Converted::from_bytes("json", Vec::new()));
        conversion.outputs.extend([part("1"), part("2")]);
        conversion.warnings.push(warning!("clipped"));

        let single = conversion.into_single();

        assert_eq!(single.whole.unwrap().extension(), "json");
        let warnings: Vec<_> = single.warnings.iter().map(Warning::message).collect();
        assert_eq!(
            warnings,
            ["clipped", "only a folder can take its 2 converted parts"]
        );
    }
}
