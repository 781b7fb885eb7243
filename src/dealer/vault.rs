//! What the keyring is used for: sealing secrets, and authenticating rows.

use chacha20poly1305::XChaCha20Poly1305;
use chacha20poly1305::aead::{Aead, KeyInit, Payload};
use hmac::{Hmac, Mac};
use serde::{Deserialize, Serialize};
use sha2::Sha256;
use uuid::Uuid;
use zeroize::Zeroizing;

use super::Error;
use super::keyring::{KeyId, Keyring, Secret};
use crate::log::{CheckpointError, LogSigner, RevealTo};
use crate::protocol::{Hash, Pack, PackName, Seed};

pub(super) const TAG_BYTES: usize = 16;
pub(super) type Nonce = [u8; 24];

/// What a live shoe must not give away. A custom pack counts: made of discards, its labels are folded cards.
pub(super) struct Secrets {
    pub(super) pack: Pack,
    pub(super) seed: Seed,
}

/// What sealed secrets are tied to. Moved to another shoe, owner or setting, they do not open.
#[derive(Clone, Copy)]
pub(super) struct Binding<'a> {
    pub(super) id: Uuid,
    pub(super) owner: &'a str,
    pub(super) hold: bool,
    pub(super) reveal: RevealTo,
}

impl Binding<'_> {
    fn bytes(self) -> Vec<u8> {
        [&self.id.as_bytes()[..], &[self.hold.into(), self.reveal as u8], self.owner.as_bytes()].concat()
    }
}

/// The seed followed by any custom labels, each ended by a NUL, under XChaCha20-Poly1305.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Sealed {
    pub(super) key: KeyId,
    nonce: Nonce,
    ciphertext: Vec<u8>,
}

/// Keeps one kind of row's tag from passing for another's.
#[derive(Clone, Copy)]
pub(super) enum Tagged {
    Record = 1,
    Draw = 2,
}

pub(super) struct Vault {
    log_secret: Secret,
    ciphers: Vec<(KeyId, XChaCha20Poly1305)>,
    rows: Hmac<Sha256>,
}

impl Vault {
    pub(super) fn new(keyring: &Keyring) -> Self {
        let cipher = |key: &Secret| (KeyId::of(key), XChaCha20Poly1305::new((&**key).into()));
        // From the signing key, which lasts as long as the log, so that rotation leaves the tags alone.
        let row_key = Hash::of(&[b"croupier/keyring/rows", &keyring.log_secret[..]]);
        Self {
            log_secret: keyring.log_secret.clone(),
            ciphers: keyring.sealing_keys.iter().map(cipher).collect(),
            rows: <Hmac<Sha256> as hmac::KeyInit>::new_from_slice(&row_key.0).expect("HMAC takes a key of any length"),
        }
    }

    pub(super) fn signer(&self, origin: &str) -> Result<LogSigner, CheckpointError> {
        LogSigner::new(origin, &self.log_secret)
    }

    pub(super) fn current_key(&self) -> KeyId {
        self.ciphers[0].0
    }

    pub(super) fn require(&self, key: KeyId) -> Result<&XChaCha20Poly1305, Error> {
        let missing = || Error::Halted(format!("the keyring lacks sealing key {key}; start with the current keyring"));
        self.ciphers.iter().find(|(id, _)| *id == key).map(|(_, cipher)| cipher).ok_or_else(missing)
    }

    pub(super) fn require_all(&self, keys: &[KeyId]) -> Result<(), Error> {
        keys.iter().try_for_each(|&key| self.require(key).map(drop))
    }

    /// `nonce` must be random.
    pub(super) fn seal(&self, secrets: &Secrets, binding: Binding<'_>, nonce: Nonce) -> Sealed {
        let labels = secrets.pack.custom_cards().unwrap_or_default();
        let parts: Vec<_> =
            [secrets.seed.expose()].into_iter().chain(labels.iter().flat_map(|l| [l.as_bytes(), b"\0"])).collect();
        let plain = Zeroizing::new(parts.concat());
        let (key, cipher) = &self.ciphers[0];
        let ciphertext = cipher.encrypt((&nonce).into(), Payload { msg: &plain, aad: &binding.bytes() });
        Sealed { key: *key, nonce, ciphertext: ciphertext.expect("a pack is far below the cipher's length limit") }
    }

    pub(super) fn unseal(
        &self,
        sealed: &Sealed,
        binding: Binding<'_>,
        name: PackName,
        size: u16,
    ) -> Result<Secrets, Error> {
        let payload = Payload { msg: &sealed.ciphertext, aad: &binding.bytes() };
        let plain = self.require(sealed.key)?.decrypt((&sealed.nonce).into(), payload).ok().map(Zeroizing::new);
        let secrets = plain.and_then(|plain| {
            let (seed, labels) = plain.split_at_checked(Seed::length_for(size.into()))?;
            let labels = std::str::from_utf8(labels).ok()?.split_terminator('\0').map(String::from);
            let cards = (name.deck == crate::protocol::Deck::Custom).then(|| labels.collect());
            Some(Secrets { pack: Pack::new(name, cards).ok()?, seed: Seed::from_bytes(seed.to_vec()) })
        });
        secrets.ok_or(Error::Tampered("a sealed seed does not open"))
    }

    /// HMAC-SHA-256, cut to 128 bits. Only the last of `parts` may vary in length.
    pub(super) fn tag(&self, kind: Tagged, parts: &[&[u8]]) -> [u8; TAG_BYTES] {
        let mac = parts.iter().fold(self.rows.clone().chain_update([kind as u8]), Mac::chain_update);
        let tag = mac.finalize().into_bytes();
        std::array::from_fn(|index| tag[index])
    }

    pub(super) fn has_tag(&self, kind: Tagged, parts: &[&[u8]], tag: &[u8]) -> bool {
        subtle::ConstantTimeEq::ct_eq(&self.tag(kind, parts)[..], tag).into()
    }
}
