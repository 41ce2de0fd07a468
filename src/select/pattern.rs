//! One pattern as it was typed, and the path or globs that it stands for.

use globset::{Glob, GlobBuilder};

use crate::error::{Result, error};
use crate::{name, text};

pub struct Pattern {
    /// With `/` as the separator, and none at either end.
    pub path: Vec<u8>,
    /// The same with the white space at its ends, which counts only if a name really has it.
    pub verbatim: Vec<u8>,
    /// Whether, as a glob, it starts at the root rather than at any depth.
    anchored: bool,
    ends_in_slash: bool,
}

impl Pattern {
    pub fn new(typed: &[u8]) -> Self {
        let text = match typed.trim_ascii() {
            // Only white space must not come to mean everything.
            b"" => typed,
            trimmed => trimmed,
        };
        let path = normalized(text);
        let starts_with_slash = text.first().is_some_and(name::is_separator);

        Self {
            anchored: starts_with_slash || path.contains(&b'/'),
            ends_in_slash: text.last().is_some_and(name::is_separator),
            verbatim: normalized(typed),
            path,
        }
    }

    pub fn each(texts: &[Vec<u8>]) -> Vec<Self> {
        texts.iter().map(|text| Self::new(text)).collect()
    }

    /// The globs that this stands for, to match [folded](text::fold) paths. A plain path has none.
    pub fn globs(&self) -> Result<Vec<Glob>> {
        let is_glob = self.path.iter().any(|byte| b"*?[{".contains(byte));
        if !is_glob {
            return Ok(Vec::new());
        }

        let folded = text::fold(&self.path);
        let mut glob = String::from_utf8_lossy(&folded).into_owned();
        if !self.anchored {
            glob.insert_str(0, "**/");
        }

        let mut globs = vec![self.compile(&glob)?];
        if self.ends_in_slash {
            globs.push(self.compile(&format!("{glob}/**"))?);
        }
        Ok(globs)
    }

    fn compile(&self, glob: &str) -> Result<Glob> {
        let built = GlobBuilder::new(glob)
            .literal_separator(true)
            .backslash_escape(false)
            .build();
        built.map_err(|cause| {
            error!(InvalidInput, "not a valid glob: {}", cause.kind()).about(&self.path)
        })
    }
}

/// Joins the names with `/`, and drops those that are empty or `.`.
fn normalized(text: &[u8]) -> Vec<u8> {
    let names: Vec<&[u8]> = text
        .split(name::is_separator)
        .filter(|name| !matches!(*name, b"" | b"."))
        .collect();
    names.join(&b'/')
}
