//! Derives the keys of a `.vpk`, and encrypts and signs with them. Secrets are zeroed when dropped.

use aes_gcm::{AeadInOut, Aes256Gcm, KeyInit};
use hmac::{Hmac, Mac};
use sha2::{Sha256, Sha512};
use zeroize::Zeroizing;

use super::passphrase::{Passphrase, PassphraseFlaw};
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
pub struct NonceAndTag {
    pub nonce: [u8; NONCE_SIZE],
    pub tag: [u8; TAG_SIZE],
}

/// The encryption key and the signing key of one archive.
pub struct Keys {
    cipher: Aes256Gcm,
    signing_key: Zeroizing<[u8; KEY_SIZE]>,
    /// A flaw of the passphrase, which may explain why it is the wrong one.
    pub(super) flaw: Option<PassphraseFlaw>,
}

impl Keys {
    /// Derives the keys from a passphrase and the header's salt. This is slow by design.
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
        let keys = derive_key_bytes(&password, &header.salt, rounds);
        #[cfg(fuzzing)]
        let keys = derive_key_bytes_cached(&password, &header.salt, rounds);

        let [cipher_key, signing_key] = &*keys;
        Ok(Self {
            cipher: Aes256Gcm::new(cipher_key.into()),
            signing_key: Zeroizing::new(*signing_key),
            flaw: passphrase.flaw(),
        })
    }

    /// Encrypts in place, under a fresh nonce.
    pub fn encrypt(&self, message: &mut [u8]) -> Result<NonceAndTag> {
        let nonce = random_bytes()?;
        let tag = self.encrypt_with_nonce(&nonce, message)?;
        Ok(NonceAndTag { nonce, tag })
    }

    /// Decrypts in place if the tag is right, and otherwise leaves the message as it was.
    #[must_use]
    pub fn decrypt(&self, seal: &NonceAndTag, message: &mut [u8]) -> bool {
        let nonce = (&seal.nonce).into();
        let tag = (&seal.tag).into();
        self.cipher
            .decrypt_inout_detached(nonce, NO_ASSOCIATED_DATA, message.into(), tag)
            .is_ok()
    }

    /// Decrypts without authenticating: in counter mode that is the same as encrypting again.
    pub(super) fn apply_keystream(&self, seal: &NonceAndTag, message: &mut [u8]) -> Result<()> {
        let _tag = self.encrypt_with_nonce(&seal.nonce, message)?;
        Ok(())
    }

    fn encrypt_with_nonce(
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

    /// Starts computing the archive's HMAC.
    pub fn signer(&self) -> Signer {
        let hmac = Hmac::new_from_slice(self.signing_key.as_slice());
        Signer(hmac.expect("HMAC takes a key of any length"))
    }
}

/// The cipher's key, and then the signing key.
type KeyBytes = Zeroizing<[[u8; KEY_SIZE]; 2]>;

fn derive_key_bytes(password: &[u8], salt: &[u8], rounds: u32) -> KeyBytes {
    let mut keys = KeyBytes::default();
    pbkdf2::pbkdf2_hmac::<Sha512>(password, salt, rounds, keys.as_flattened_mut());
    keys
}

/// Caches every result, since a fuzzer would otherwise spend all its time deriving the same keys.
#[cfg(fuzzing)]
fn derive_key_bytes_cached(password: &[u8], salt: &[u8], rounds: u32) -> KeyBytes {
    use std::collections::BTreeMap;
    use std::sync::Mutex;

    static CACHE: Mutex<BTreeMap<Vec<u8>, KeyBytes>> = Mutex::new(BTreeMap::new());

    let inputs = [&rounds.to_le_bytes()[..], salt, password].concat();
    let mut cache = CACHE.lock().expect("a panic ends the fuzzer");
    let keys = cache
        .entry(inputs)
        .or_insert_with(|| derive_key_bytes(password, salt, rounds));
    keys.clone()
}

/// Computes the HMAC that an encrypted archive has as its trailer.
pub struct Signer(Hmac<Sha256>);

impl Signer {
    /// Adds the next bytes of the archive.
    pub fn update(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    /// Returns the trailer to write.
    pub fn finish(self) -> [u8; TRAILER_SIZE] {
        self.0.finalize().into_bytes().into()
    }

    /// Returns whether `trailer` is the computed HMAC. It compares in constant time.
    pub fn matches(self, trailer: &[u8]) -> bool {
        self.0.verify_slice(trailer).is_ok()
    }
}

/// Returns `N` bytes from the system's secure random source.
pub fn random_bytes<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes)
        .map_err(|cause| error!(Io, "the system gave no random bytes: {cause}"))?;
    Ok(bytes)
}
