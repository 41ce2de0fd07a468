//! 42PK's keys and what is done with them. Every secret here is wiped when dropped.

use aes_gcm::{AeadInOut, Aes256Gcm, KeyInit};
use hmac::{Hmac, Mac};
use sha2::{Sha256, Sha512};
use zeroize::Zeroizing;

use super::passphrase::{Oddity, Passphrase};
use super::{Header, TRAILER_SIZE};
use crate::error::{Result, error, require};

/// Version 2 kept this prefix.
const PASSWORD_PREFIX: &[u8] = b"42PK-v1:";
const VERSION_1_ROUNDS: u32 = 100_000;
const VERSION_2_ROUNDS: u32 = 200_000;
const KEY_SIZE: usize = 32;
pub const NONCE_SIZE: usize = 12;
pub const TAG_SIZE: usize = 16;
const NO_ASSOCIATED_DATA: &[u8] = &[];

/// The nonce and tag of one AES-GCM message.
#[derive(Debug, Clone, Copy)]
pub struct Seal {
    pub nonce: [u8; NONCE_SIZE],
    pub tag: [u8; TAG_SIZE],
}

pub struct Keys {
    cipher: Aes256Gcm,
    signing_key: Zeroizing<[u8; KEY_SIZE]>,
    /// Of the passphrase, to explain why it may be the wrong one.
    pub(super) oddity: Option<Oddity>,
}

impl Keys {
    pub fn derive(passphrase: &Passphrase, header: &Header) -> Result<Self> {
        require!(
            !passphrase.as_str().is_empty(),
            InvalidInput,
            "the passphrase is empty"
        );
        let rounds = match header.version {
            1 => VERSION_1_ROUNDS,
            _ => VERSION_2_ROUNDS,
        };
        let password = Zeroizing::new([PASSWORD_PREFIX, passphrase.as_str().as_bytes()].concat());

        #[cfg(not(fuzzing))]
        let keys = stretch(&password, &header.salt, rounds);
        #[cfg(fuzzing)]
        let keys = stretch_once(&password, &header.salt, rounds);

        let [cipher_key, signing_key] = &*keys;
        Ok(Self {
            cipher: Aes256Gcm::new(cipher_key.into()),
            signing_key: Zeroizing::new(*signing_key),
            oddity: passphrase.oddity(),
        })
    }

    /// Encrypts in place, under a fresh nonce.
    pub fn encrypt(&self, message: &mut [u8]) -> Result<Seal> {
        let nonce = random()?;
        let tag = self.encrypt_under(&nonce, message)?;
        Ok(Seal { nonce, tag })
    }

    /// Decrypts in place if the tag is right, and otherwise leaves the message as it was.
    #[must_use]
    pub fn decrypt(&self, seal: &Seal, message: &mut [u8]) -> bool {
        let nonce = (&seal.nonce).into();
        let tag = (&seal.tag).into();
        self.cipher
            .decrypt_inout_detached(nonce, NO_ASSOCIATED_DATA, message.into(), tag)
            .is_ok()
    }

    /// Decrypts without authenticating: in counter mode that is the same as encrypting again.
    pub(super) fn apply_keystream(&self, seal: &Seal, message: &mut [u8]) -> Result<()> {
        let _tag = self.encrypt_under(&seal.nonce, message)?;
        Ok(())
    }

    fn encrypt_under(
        &self,
        nonce: &[u8; NONCE_SIZE],
        message: &mut [u8],
    ) -> Result<[u8; TAG_SIZE]> {
        let tag = self
            .cipher
            .encrypt_inout_detached(nonce.into(), NO_ASSOCIATED_DATA, message.into())
            .map_err(|_| error!(Limit, "too large for one AES-GCM message"))?;
        Ok(tag.into())
    }

    pub fn signer(&self) -> Signer {
        let hmac = Hmac::new_from_slice(self.signing_key.as_slice());
        Signer(hmac.expect("HMAC takes a key of any length"))
    }
}

/// The cipher's key, and then the signing key.
type KeyBytes = Zeroizing<[[u8; KEY_SIZE]; 2]>;

fn stretch(password: &[u8], salt: &[u8], rounds: u32) -> KeyBytes {
    let mut keys = KeyBytes::default();
    pbkdf2::pbkdf2_hmac::<Sha512>(password, salt, rounds, keys.as_flattened_mut());
    keys
}

/// Remembers every result, since a fuzzer would otherwise spend all its time on the same few.
#[cfg(fuzzing)]
fn stretch_once(password: &[u8], salt: &[u8], rounds: u32) -> KeyBytes {
    use std::collections::BTreeMap;
    use std::sync::Mutex;

    static KNOWN: Mutex<BTreeMap<Vec<u8>, KeyBytes>> = Mutex::new(BTreeMap::new());

    let question = [&rounds.to_le_bytes()[..], salt, password].concat();
    let mut known = KNOWN.lock().expect("a panic ends the fuzzer");
    let keys = known
        .entry(question)
        .or_insert_with(|| stretch(password, salt, rounds));
    keys.clone()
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
