//! Reads the color space of a PNG, and converts its samples to the sRGB that the game expects.

use png::{CodingIndependentCodePoints, Info, SourceChromaticities};

use super::{Curve, TextureRole, icc};
use crate::asset::texture::downscale::{linear_to_srgb, srgb_to_linear};
use crate::error::{Error, Result, error};

/// The x and y of sRGB's white, red, green and blue.
const SRGB_CHROMATICITIES: [(f32, f32); 4] =
    [(0.3127, 0.329), (0.64, 0.33), (0.3, 0.6), (0.15, 0.06)];
const CHROMATICITY_TOLERANCE: f32 = 0.01;
/// The gammas around 1/2.2 with which programs label ordinary sRGB pictures.
const SRGB_GAMMAS: std::ops::RangeInclusive<f64> = 0.445..=0.465;

// The numbers of a `cICP` chunk, from ITU-T H.273.
const SRGB_PRIMARIES: u8 = 1;
const LINEAR_TRANSFER: u8 = 8;
const SRGB_TRANSFER: u8 = 13;

/// Returns the curve by which a picture's color samples must be converted, if they must.
///
/// Data is never converted: its numbers are meant as they are, whatever the editor labeled them.
pub fn conversion(info: &Info<'_>, role: TextureRole) -> Result<Option<Curve>> {
    if role == TextureRole::Data {
        return Ok(None);
    }
    let curve = declared_curve(info)?.filter(|curve| !is_srgb(curve));
    if curve.is_some() && role == TextureRole::Unknown {
        let error = error!(
            InvalidInput,
            "its gamma is not that of sRGB, and its name does not tell color from data"
        );
        let hint = "export it as sRGB, or end its name in _a or _alpha_a for color, or in _n, _mg or _ao for data";
        return Err(error.with_hint(hint));
    }
    Ok(curve)
}

/// Returns the byte for each sample from 0 to `highest`, converted to sRGB if there is a curve.
pub fn lookup_table(highest: u16, curve: Option<&Curve>) -> Vec<u8> {
    let fractions = (0..=highest).map(|sample| f64::from(sample) / f64::from(highest));
    let to_byte = |fraction: f64| match curve {
        Some(curve) => linear_to_srgb(curve(fraction)),
        None => (fraction * f64::from(u8::MAX)).round() as u8,
    };
    fractions.map(to_byte).collect()
}

/// Reads the chunks in the order of precedence that the PNG specification gives them.
fn declared_curve(info: &Info<'_>) -> Result<Option<Curve>> {
    if let Some(code_points) = info.coding_independent_code_points {
        return curve_of_code_points(code_points).map(Some);
    }
    if let Some(profile) = &info.icc_profile {
        let curve =
            icc::curve(profile).map_err(|cause| needs_srgb(cause.context("its color profile")))?;
        return Ok(Some(curve));
    }
    // With an `sRGB` chunk, these two return the values of sRGB.
    if info
        .chromaticities()
        .is_some_and(|stated| !has_srgb_primaries(stated))
    {
        return Err(needs_srgb(error!(
            Unsupported,
            "its primary colors are not those of sRGB"
        )));
    }
    let Some(gamma) = info.gamma() else {
        return Ok(None);
    };
    let exponent = 1.0 / f64::from(gamma.into_value());
    Ok(Some(Box::new(move |sample| sample.powf(exponent))))
}

fn curve_of_code_points(stated: CodingIndependentCodePoints) -> Result<Curve> {
    let is_like_srgb = stated.color_primaries == SRGB_PRIMARIES && stated.is_video_full_range_image;
    match stated.transfer_function {
        SRGB_TRANSFER if is_like_srgb => Ok(Box::new(srgb_to_linear)),
        LINEAR_TRANSFER if is_like_srgb => Ok(Box::new(|sample| sample)),
        _ => Err(needs_srgb(error!(
            Unsupported,
            "its color space is not sRGB"
        ))),
    }
}

fn has_srgb_primaries(stated: SourceChromaticities) -> bool {
    let points = [stated.white, stated.red, stated.green, stated.blue];
    let mut pairs = points.into_iter().zip(SRGB_CHROMATICITIES);
    pairs.all(|((x, y), (srgb_x, srgb_y))| {
        let distance = (x.into_value() - srgb_x).hypot(y.into_value() - srgb_y);
        distance <= CHROMATICITY_TOLERANCE
    })
}

/// Returns whether a curve is that of sRGB to within one step of 255, or is a gamma of about 2.2.
fn is_srgb(curve: &Curve) -> bool {
    let has_srgb_gamma = [0.05, 0.5].into_iter().all(|sample: f64| {
        let gamma = sample.log(curve(sample));
        SRGB_GAMMAS.contains(&gamma)
    });
    let mut levels = (0..=u8::MAX).zip(lookup_table(u8::MAX.into(), Some(curve)));
    has_srgb_gamma || levels.all(|(sample, level)| sample.abs_diff(level) <= 1)
}

fn needs_srgb(cause: Error) -> Error {
    cause.with_hint("convert the picture to sRGB in a picture editor, and export it again")
}
