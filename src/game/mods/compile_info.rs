//! Reads and writes `compile.info`, which lists the models that a ship mod replaces.
//!
//! The file has one XML element. Its text is Base64 of a zlib stream, which holds a dictionary in
//! Python 2's `marshal` format.

use std::io::{Read, Write};
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use flate2::Compression;
use flate2::read::ZlibDecoder;
use flate2::write::ZlibEncoder;

use crate::asset::params::marshal;
use crate::error::{Result, WithPath, error, require};
use crate::source::FileContents;
use crate::util::text;

/// The name of the file, which is in the ship's folder of a mod.
pub const FILE_NAME: &str = "compile.info";

const ELEMENT: &str = "content_info";

/// The limit on the file, and on its dictionary once unpacked. A real one has under 10 KiB.
const MAX_SIZE: usize = 1 << 20;
/// The limit on XML nodes, which leaves room for comments.
const MAX_NODES: u32 = 64;

/// The content of a `compile.info`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct CompileInfo {
    pub redirects: Vec<Redirect>,
}

/// A `.model` of the game, and the one that the game loads instead. Both paths use `/`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Redirect {
    pub game_path: String,
    /// The path from `res_mods`, which starts with `PnFMods`.
    pub mod_path: String,
}

impl CompileInfo {
    /// Reads the file at `path`. An error names it.
    pub fn from_file(path: &Path) -> Result<Self> {
        Self::parse(&FileContents::from_path(path)?).with_path(path)
    }

    /// Parses the content of the file.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        check_size(bytes.len())?;
        let packed = BASE64
            .decode(element_text(bytes)?)
            .map_err(|cause| error!(Malformed, "its text is not Base64: {cause}"))?;

        let mut dictionary = Vec::new();
        ZlibDecoder::new(packed.as_slice())
            .take(MAX_SIZE as u64 + 1)
            .read_to_end(&mut dictionary)
            .map_err(|cause| error!(Malformed, "its list cannot be unpacked: {cause}"))?;
        check_size(dictionary.len())?;

        let decode = |path: &[u8]| text::utf8_or_latin1(path).replace('\\', "/");
        let mut redirects = Vec::new();
        for (game_path, mod_path) in marshal::parse_string_dict(&dictionary)? {
            redirects.push(Redirect {
                game_path: decode(game_path),
                mod_path: decode(mod_path),
            });
        }
        Ok(Self { redirects })
    }

    /// Returns the content of the file.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let redirects = self.redirects.iter();
        let pairs = redirects.map(|item| (item.game_path.as_bytes(), item.mod_path.as_bytes()));
        let dictionary = marshal::serialize_string_dict(pairs)?;
        check_size(dictionary.len())?;

        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(&dictionary)?;
        let text = BASE64.encode(encoder.finish()?);
        Ok(format!("<{ELEMENT}>\t{text}\t</{ELEMENT}>\n").into_bytes())
    }
}

fn check_size(size: usize) -> Result<()> {
    require!(
        size <= MAX_SIZE,
        Limit,
        "its list of models is larger than the limit of 1 MiB"
    );
    Ok(())
}

/// Returns the text of the file's element, without any white space.
fn element_text(bytes: &[u8]) -> Result<String> {
    let decoded = text::decode(bytes);
    let xml = text::utf8_or_latin1(&decoded);
    let options = roxmltree::ParsingOptions {
        nodes_limit: MAX_NODES,
        ..Default::default()
    };
    let document = roxmltree::Document::parse_with_options(xml.trim(), options)
        .map_err(|cause| error!(Malformed, "it is not the XML of a {FILE_NAME}: {cause}"))?;

    let root = document.root_element();
    require!(
        root.tag_name().name().eq_ignore_ascii_case(ELEMENT),
        Malformed,
        "it has no <{ELEMENT}> element"
    );
    let texts = root.children().filter(roxmltree::Node::is_text);
    let texts = texts.filter_map(|node| node.text());
    Ok(texts.flat_map(str::split_whitespace).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::ErrorKind;

    fn file_with(dictionary: &[u8]) -> String {
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(dictionary).unwrap();
        let text = BASE64.encode(encoder.finish().unwrap());
        format!("<content_info>\t{text}\t</content_info>\n")
    }

    #[test]
    fn a_file_is_written_as_it_was_read() {
        let file = file_with(b"{s\x03\0\0\0a/bs\x03\0\0\0c/d0");
        let info = CompileInfo::parse(file.as_bytes()).unwrap();
        let expected = Redirect {
            game_path: "a/b".into(),
            mod_path: "c/d".into(),
        };
        assert_eq!(info.redirects, [expected]);
        assert_eq!(info.to_bytes().unwrap(), file.as_bytes());
    }

    #[test]
    fn an_editor_may_save_the_file_in_its_own_way() {
        let file = file_with(b"{s\x03\0\0\0a\\bs\x03\0\0\0c\\d0").replace('\t', "\r\n  ");
        let with_bom = format!("\u{feff}{file}");
        let utf16 = with_bom.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [with_bom.into_bytes(), utf16] {
            let info = CompileInfo::parse(&bytes).unwrap();
            assert_eq!(info.redirects[0].mod_path, "c/d");
        }
    }

    #[test]
    fn each_layer_names_its_own_damage() {
        for (file, cause) in [
            (String::new(), "not the XML"),
            ("<model/>".into(), "no <content_info>"),
            ("<content_info>*</content_info>".into(), "not Base64"),
            ("<content_info>AAAA</content_info>".into(), "unpacked"),
            (file_with(b"[\0\0\0\0"), "not a dictionary"),
            (file_with(b"{s\xff\xff\xff\xff"), "marshal data"),
            (file_with(b"{s\0\0\0\0N0"), "not a string"),
        ] {
            let error = CompileInfo::parse(file.as_bytes()).unwrap_err();
            assert!(error.to_string().contains(cause), "{error}");
        }
        let vast = file_with(&vec![0; MAX_SIZE + 1]);
        let error = CompileInfo::parse(vast.as_bytes()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
    }
}
