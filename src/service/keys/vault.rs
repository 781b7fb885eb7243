//! What the keyring is used for: sealing secrets, and authenticating rows.

use chacha20poly1305::XChaCha20Poly1305;
use chacha20poly1305::aead::{Aead, KeyInit, Payload};
use hmac::{Hmac, Mac};
use sha2::Sha256;
use uuid::Uuid;
use zeroize::Zeroizing;

use super::error::KeyError;
use super::id::{KeyId, Secret};
use super::keyring::Keyring;
use crate::log::{CheckpointError, LogSigner, RevealTo};
use crate::protocol::{Deck, Hash, Pack, PackName, Seed};

pub(crate) const TAG_BYTES: usize = 16;
pub(crate) type Nonce = [u8; 24];

/// What a live shoe must not give away. A custom pack counts: made of discards, its labels are folded cards.
pub(crate) struct Secrets {
    pub(crate) pack: Pack,
    pub(crate) seed: Seed,
}

impl Secrets {
    fn from_plaintext(plain: &[u8], name: PackName, size: u16) -> Option<Self> {
        let (seed, labels) = plain.split_at_checked(Seed::length_for(size.into()))?;
        let labels = std::str::from_utf8(labels).ok()?.split_terminator('\0').map(String::from);
        let custom_cards = (name.deck == Deck::Custom).then(|| labels.collect());
        Some(Self { pack: Pack::new(name, custom_cards).ok()?, seed: Seed::from_bytes(seed.to_vec()) })
    }
}

/// What sealed secrets are tied to. Moved to another shoe, owner or setting, they do not open.
#[derive(Clone, Copy)]
pub(crate) struct Binding<'a> {
    pub(crate) id: Uuid,
    pub(crate) owner: &'a str,
    pub(crate) hold: bool,
    pub(crate) reveal: RevealTo,
}

impl Binding<'_> {
    fn bytes(self) -> Vec<u8> {
        let settings = [self.hold.into(), self.reveal as u8];
        [self.id.as_bytes(), &settings[..], self.owner.as_bytes()].concat()
    }
}

/// The seed followed by any custom labels, each ended by a NUL, under XChaCha20-Poly1305.
#[derive(Clone)]
pub(crate) struct Sealed {
    pub(crate) key: KeyId,
    pub(crate) nonce: Nonce,
    pub(crate) ciphertext: Vec<u8>,
}

/// What a tag is for. It goes into the tag, so one kind of row cannot pass for another.
#[derive(Clone, Copy)]
pub(crate) enum RowKind {
    Record = 1,
    Draw = 2,
    Event = 3,
}

/// The keyring's keys, ready for use.
pub(crate) struct Vault {
    log_secret: Secret,
    /// The first seals, and any of them opens.
    ciphers: Vec<(KeyId, XChaCha20Poly1305)>,
    row_mac: Hmac<Sha256>,
}

impl Vault {
    /// The service's keys.
    pub(crate) fn new(keyring: &Keyring) -> Self {
        Self::of(keyring, &[])
    }

    /// The keys for an operator's command, which may meet a seed in a backup that a retired key sealed.
    pub(crate) fn with_retired_keys(keyring: &Keyring) -> Self {
        Self::of(keyring, &keyring.retired_keys)
    }

    fn of(keyring: &Keyring, more_keys: &[Secret]) -> Self {
        let cipher = |key: &Secret| (KeyId::of(key), XChaCha20Poly1305::new((&**key).into()));
        // From the signing key, which lasts as long as the log, so that rotation leaves the tags alone.
        let row_key = Hash::of(&[b"croupier/keyring/rows", &keyring.log_secret[..]]);
        Self {
            log_secret: keyring.log_secret.clone(),
            ciphers: keyring.sealing_keys.iter().chain(more_keys).map(cipher).collect(),
            row_mac: <Hmac<Sha256> as hmac::KeyInit>::new_from_slice(&row_key.0)
                .expect("HMAC takes a key of any length"),
        }
    }

    pub(crate) fn signer(&self, origin: &str) -> Result<LogSigner, CheckpointError> {
        LogSigner::new(origin, &self.log_secret)
    }

    /// The first is the current one.
    pub(crate) fn key_ids(&self) -> impl Iterator<Item = KeyId> {
        self.ciphers.iter().map(|(id, _)| *id)
    }

    pub(crate) fn current_key(&self) -> KeyId {
        self.ciphers[0].0
    }

    fn cipher(&self, key: KeyId) -> Result<&XChaCha20Poly1305, KeyError> {
        self.ciphers.iter().find(|(id, _)| *id == key).map(|(_, cipher)| cipher).ok_or(KeyError::Lacks(key))
    }

    pub(crate) fn require(&self, keys: &[KeyId]) -> Result<(), KeyError> {
        keys.iter().try_for_each(|&key| self.cipher(key).map(drop))
    }

    /// `nonce` must be random.
    pub(crate) fn seal(&self, secrets: &Secrets, binding: Binding<'_>, nonce: Nonce) -> Sealed {
        let mut parts = vec![secrets.seed.expose()];
        for label in secrets.pack.custom_cards().unwrap_or_default() {
            parts.push(label.as_bytes());
            parts.push(b"\0");
        }
        let plain = Zeroizing::new(parts.concat());
        let (key, cipher) = &self.ciphers[0];
        let ciphertext = cipher.encrypt((&nonce).into(), Payload { msg: &plain, aad: &binding.bytes() });
        Sealed { key: *key, nonce, ciphertext: ciphertext.expect("a pack is far below the cipher's length limit") }
    }

    /// `None` if `sealed` was not made for this shoe. Only `records/unsealed.rs` may call this, and a test holds that.
    pub(crate) fn unseal(
        &self,
        sealed: &Sealed,
        binding: Binding<'_>,
        name: PackName,
        size: u16,
    ) -> Result<Option<Secrets>, KeyError> {
        let payload = Payload { msg: &sealed.ciphertext, aad: &binding.bytes() };
        let Ok(plain) = self.cipher(sealed.key)?.decrypt((&sealed.nonce).into(), payload) else { return Ok(None) };
        Ok(Secrets::from_plaintext(&Zeroizing::new(plain), name, size))
    }

    /// HMAC-SHA-256, cut to 128 bits. Only the last of `parts` may vary in length.
    pub(crate) fn tag(&self, kind: RowKind, parts: &[&[u8]]) -> [u8; TAG_BYTES] {
        let mut mac = self.row_mac.clone();
        mac.update(&[kind as u8]);
        for part in parts {
            mac.update(part);
        }
        let tag = mac.finalize().into_bytes();
        std::array::from_fn(|index| tag[index])
    }

    pub(crate) fn has_tag(&self, kind: RowKind, parts: &[&[u8]], tag: &[u8]) -> bool {
        subtle::ConstantTimeEq::ct_eq(&self.tag(kind, parts)[..], tag).into()
    }
}
