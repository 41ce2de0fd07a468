//! Reads the tone curve of an ICC profile that is gray, or has the primary colors of sRGB.
//!
//! A profile's name does not tell: Krita's profile for linear light is called `sRGB-elle-V2-g10`.

use super::Curve;
use crate::error::{Result, error, require};
use crate::format::bytes::{ByteOrder, Reader};

const HEADER_SIZE: u32 = 128;
const TAG_RECORD_SIZE: usize = 12;
/// Each tag's content starts with four letters for its type, and four spare bytes.
const TYPE_SIZE: u32 = 8;

/// The XYZ of sRGB's primaries, adapted to the D50 white that all profiles use.
const SRGB_PRIMARIES: [(&[u8; 4], [f64; 3]); 3] = [
    (b"rXYZ", [0.4361, 0.2225, 0.0139]),
    (b"gXYZ", [0.3851, 0.7169, 0.0971]),
    (b"bXYZ", [0.1431, 0.0606, 0.7141]),
];
const PRIMARY_TOLERANCE: f64 = 0.01;

/// Returns the curve of all of a profile's channels, or an error for any other kind of profile.
pub fn curve(profile: &[u8]) -> Result<Curve> {
    if let Some(gray) = find_tag(profile, b"kTRC")? {
        return read_curve(gray);
    }
    for (name, srgb) in SRGB_PRIMARIES {
        let mut numbers = Reader::new(tag(profile, name)?, ByteOrder::Big).offset_by(TYPE_SIZE)?;
        for expected in srgb {
            let is_close = (fixed_point(&mut numbers)? - expected).abs() <= PRIMARY_TOLERANCE;
            require!(
                is_close,
                Unsupported,
                "its primary colors are not those of sRGB"
            );
        }
    }
    let red = tag(profile, b"rTRC")?;
    require!(
        red == tag(profile, b"gTRC")? && red == tag(profile, b"bTRC")?,
        Unsupported,
        "its channels have different curves"
    );
    read_curve(red)
}

fn tag<'a>(profile: &'a [u8], name: &[u8; 4]) -> Result<&'a [u8]> {
    let content = find_tag(profile, name)?;
    content.ok_or_else(|| error!(Unsupported, "it is not made of primary colors and curves"))
}

fn find_tag<'a>(profile: &'a [u8], name: &[u8; 4]) -> Result<Option<&'a [u8]>> {
    let file = Reader::new(profile, ByteOrder::Big);
    let mut table = file.offset_by(HEADER_SIZE)?;
    let count = table.u32()?;
    for mut record in table.records(count, TAG_RECORD_SIZE)? {
        if &record.array()? == name {
            let mut content = file.offset_by(record.u32()?)?;
            return content.take(record.u32()?).map(Some);
        }
    }
    Ok(None)
}

fn read_curve(tag: &[u8]) -> Result<Curve> {
    let fields = Reader::new(tag, ByteOrder::Big).offset_by(TYPE_SIZE)?;
    match tag.first_chunk() {
        Some(b"curv") => sampled_curve(fields),
        Some(b"para") => parametric_curve(fields),
        _ => Err(error!(Malformed, "its curve is of an unknown type")),
    }
}

/// Reads a table of evenly spaced points. No point means linear light, and one is an exponent.
fn sampled_curve(mut fields: Reader<'_>) -> Result<Curve> {
    let count = fields.u32()?;
    if count == 0 {
        return Ok(Box::new(|sample| sample));
    }
    if count == 1 {
        let exponent = f64::from(fields.u16()?) / 256.0;
        return Ok(Box::new(move |sample| sample.powf(exponent)));
    }

    let points = fields.records(count, size_of::<u16>())?;
    let points: Vec<u16> = points.map(|mut point| point.u16()).collect::<Result<_>>()?;
    Ok(Box::new(move |sample| {
        let position = sample * f64::from(count - 1);
        let below = f64::from(points[position.floor() as usize]);
        let above = f64::from(points[position.ceil() as usize]);
        (below + (above - below) * position.fract()) / f64::from(u16::MAX)
    }))
}

/// Reads one of the five functions of `parametricCurveType`, with the specification's letters.
fn parametric_curve(mut fields: Reader<'_>) -> Result<Curve> {
    const PARAMETER_COUNTS: [usize; 5] = [1, 3, 4, 5, 7];

    let function = fields.u16()?;
    let _reserved = fields.u16()?;
    let Some(&count) = PARAMETER_COUNTS.get(usize::from(function)) else {
        return Err(error!(Malformed, "there is no curve function {function}"));
    };
    let mut parameters = [0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    for parameter in &mut parameters[..count] {
        *parameter = fixed_point(&mut fields)?;
    }

    let [g, a, b, c, d, e, f] = parameters;
    Ok(Box::new(move |x| {
        let power = (a * x + b).max(0.0).powf(g);
        match function {
            0..=2 => power + c,
            _ if x >= d => power + e,
            _ => c * x + f,
        }
    }))
}

fn fixed_point(fields: &mut Reader<'_>) -> Result<f64> {
    Ok(f64::from(fields.i32()?) / 65_536.0)
}
