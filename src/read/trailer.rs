//! The last 32 bytes of a `.vpk`, which vouch for all the others.

use super::decode;
use super::volume::Volume;
use crate::archive::{Archive, Vpk};
use crate::error::{At, Result, require};
use crate::format::vpk::TRAILER_SIZE;

/// Checks the HMAC of an encrypted `.vpk`, which reads the whole file. Other archives have none.
pub fn check_signature(archive: &Archive) -> Result<()> {
    let Some((vpk, keys)) = archive
        .vpk()
        .and_then(|vpk| Some((vpk, vpk.keys.as_ref()?)))
    else {
        return Ok(());
    };
    let check = || {
        let (volume, mut signer) = (Volume::open(archive, 0)?, keys.signer());
        let trailer = read(vpk, &volume)?;
        decode::copy(
            &mut volume.range(0, volume.length - TRAILER_SIZE as u64),
            &mut |piece| {
                signer.update(piece);
                Ok(())
            },
        )?;
        require!(
            signer.matches(&trailer),
            Checksum,
            "damaged or altered: the HMAC trailer does not match"
        );
        Ok(())
    };
    check().at(&vpk.path)
}

/// Checks that an unencrypted `.vpk` ends in zeros, as it should. No reader depends on that.
pub fn check_unsigned(archive: &Archive) -> Result<()> {
    let Some(vpk) = archive.vpk().filter(|vpk| vpk.keys.is_none()) else {
        return Ok(());
    };
    let check = || {
        let zeros = read(vpk, &Volume::open(archive, 0)?)? == [0; TRAILER_SIZE];
        require!(
            zeros,
            Malformed,
            "the trailer of an unencrypted archive should be zeros"
        );
        Ok(())
    };
    check().at(&vpk.path)
}

fn read(vpk: &Vpk, volume: &Volume) -> Result<[u8; TRAILER_SIZE]> {
    let start = vpk.header.table_offset + u64::from(vpk.header.table_size);
    let size = volume.length.saturating_sub(start);
    require!(
        size == TRAILER_SIZE as u64,
        Malformed,
        "damaged: the trailer has {size} bytes instead of {TRAILER_SIZE}"
    );
    let mut trailer = [0; TRAILER_SIZE];
    volume.read_at(start, &mut trailer)?;
    Ok(trailer)
}
