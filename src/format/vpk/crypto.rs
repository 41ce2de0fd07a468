//! 42PK's keys and what is done with them. Every secret here is wiped when dropped.

use std::fmt;

use aes_gcm::{AeadInOut, Aes256Gcm, KeyInit};
use hmac::{Hmac, Mac};
use sha2::{Sha256, Sha512};
use zeroize::Zeroizing;

use super::{Header, TRAILER_SIZE};
use crate::error::{Result, error, require};

/// Version 2 kept this prefix.
const PASSWORD_PREFIX: &[u8] = b"42PK-v1:";

#[derive(Clone)]
pub struct Passphrase(Zeroizing<String>);

impl Passphrase {
    pub fn new(text: String) -> Self {
        Self(Zeroizing::new(text))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Debug for Passphrase {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Passphrase(..)")
    }
}

/// The nonce and tag of one AES-GCM message.
#[derive(Debug, Clone, Copy)]
pub struct Seal {
    pub nonce: [u8; 12],
    pub tag: [u8; 16],
}

pub struct Keys {
    cipher: Aes256Gcm,
    signing_key: Zeroizing<[u8; 32]>,
}

impl Keys {
    pub fn derive(passphrase: &Passphrase, header: &Header) -> Result<Self> {
        require!(
            !passphrase.as_str().is_empty(),
            InvalidInput,
            "the passphrase is empty"
        );
        let rounds = if header.version == 1 {
            100_000
        } else {
            200_000
        };
        let password = Zeroizing::new([PASSWORD_PREFIX, passphrase.as_str().as_bytes()].concat());
        let mut keys = Zeroizing::new([[0; 32]; 2]);
        pbkdf2::pbkdf2_hmac::<Sha512>(&password, &header.salt, rounds, keys.as_flattened_mut());
        Ok(Self {
            cipher: Aes256Gcm::new((&keys[0]).into()),
            signing_key: Zeroizing::new(keys[1]),
        })
    }

    /// Encrypts in place, under a fresh nonce.
    pub fn encrypt(&self, message: &mut [u8]) -> Result<Seal> {
        let nonce = random()?;
        Ok(Seal {
            nonce,
            tag: self.encrypt_under(&nonce, message)?,
        })
    }

    /// Decrypts in place if the tag is right, and otherwise leaves the message as it was.
    #[must_use]
    pub fn decrypt(&self, seal: &Seal, message: &mut [u8]) -> bool {
        self.cipher
            .decrypt_inout_detached(
                (&seal.nonce).into(),
                &[],
                message.into(),
                (&seal.tag).into(),
            )
            .is_ok()
    }

    /// Decrypts without authenticating: in counter mode that is the same as encrypting again.
    pub(super) fn apply_keystream(&self, seal: &Seal, message: &mut [u8]) -> Result<()> {
        self.encrypt_under(&seal.nonce, message).map(drop)
    }

    fn encrypt_under(&self, nonce: &[u8; 12], message: &mut [u8]) -> Result<[u8; 16]> {
        let tag = self
            .cipher
            .encrypt_inout_detached(nonce.into(), &[], message.into());
        tag.map(Into::into)
            .map_err(|_| error!(Limit, "too large for one AES-GCM message"))
    }

    pub fn signer(&self) -> Signer {
        Signer(
            Hmac::new_from_slice(self.signing_key.as_slice())
                .expect("HMAC takes a key of any length"),
        )
    }
}

/// Computes the trailer.
pub struct Signer(Hmac<Sha256>);

impl Signer {
    pub fn update(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    pub fn finish(self) -> [u8; TRAILER_SIZE] {
        self.0.finalize().into_bytes().into()
    }

    /// Compares in constant time.
    pub fn matches(self, trailer: &[u8]) -> bool {
        self.0.verify_slice(trailer).is_ok()
    }
}

pub fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes)
        .map_err(|cause| error!(Io, "the system gave no random bytes: {cause}"))?;
    Ok(bytes)
}
