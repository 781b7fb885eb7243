//! A draw's card proof encrypted to one player, by RFC 9180 (HPKE) in base mode.

use std::fmt;
use std::str::FromStr;

use base64::prelude::{BASE64_STANDARD as BASE64, Engine};
use hpke::aead::AesGcm128;
use hpke::kdf::HkdfSha256;
use hpke::kem::X25519HkdfSha256 as Suite;
use hpke::{Deserializable, Kem, OpModeR, OpModeS, Serializable};
use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::SeedableRng;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;
use zeroize::Zeroizing;

use super::CardProof;
use crate::input::{ReadError, member};
use crate::protocol::Hash;

const ENCAPSULATED_KEY_BYTES: usize = 32;
const TAG_BYTES: usize = 16;

/// The points whose order divides 8, with the top bit clear: 0, 1, the two of order 8, p - 1, and 0 and 1 again as p
/// and p + 1. Every X25519 secret is a multiple of 8, so with exactly these the shared secret is zero.
pub(super) const LOW_ORDER_KEYS: [[u8; 32]; 7] = [
    key(b"0000000000000000000000000000000000000000000000000000000000000000"),
    key(b"0100000000000000000000000000000000000000000000000000000000000000"),
    key(b"e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b800"),
    key(b"5f9c95bca3508c24b1d0b1559c83ef5b04445cc4581c8e86d8224eddd09f1157"),
    key(b"ecffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f"),
    key(b"edffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f"),
    key(b"eeffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f"),
];

const fn key(digits: &[u8; 64]) -> [u8; 32] {
    let Ok(bytes) = const_hex::const_decode_to_array(digits) else { panic!("a key is 64 hex digits") };
    bytes
}

/// A player's X25519 public key. It is written as lower-case hex and read in either case.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "cli", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "cli", schema(value_type = String, pattern = "^[0-9a-fA-F]{64}$"))]
pub struct PlayerKey(pub [u8; 32]);

impl PlayerKey {
    /// Whether [`CardProof::encrypt_to`] takes this key. It does no curve arithmetic, so ask before dealing.
    pub fn is_usable(&self) -> bool {
        let mut point = self.0;
        // X25519 ignores the top bit.
        point[31] &= 0x7f;
        !LOW_ORDER_KEYS.contains(&point)
    }

    pub(crate) fn read(value: &Value) -> Result<Self, ReadError> {
        member::hex(value).map(Self)
    }
}

// A key has the same written forms as a hash, which is 32 bytes too.
impl fmt::Display for PlayerKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Hash(self.0).fmt(f)
    }
}

impl fmt::Debug for PlayerKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for PlayerKey {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        Self::read(&text.into())
    }
}

impl Serialize for PlayerKey {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Hash(self.0).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for PlayerKey {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Hash::deserialize(deserializer).map(|Hash(bytes)| Self(bytes))
    }
}

/// Why a card proof was not encrypted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the documentation")]
pub enum EncryptError {
    #[error("the key is a low-order point, so anyone could read what was encrypted to it")]
    UnusableKey,
    #[error("the proof is not one of cards in its own pack")]
    NotAProof,
}

/// Why an encrypted draw did not open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the documentation")]
pub enum DecryptError {
    #[error("`encrypted` is not the base64 of an encapsulated key and a ciphertext")]
    Malformed,
    #[error("the draw was altered, or was not encrypted to this key for this shoe and position")]
    NotOurs,
}

/// The length of `encrypted` for a proof whose [longest JSON](crate::protocol::Protocol::longest_card_proof) is given.
pub fn encrypted_length(longest_card_proof: usize) -> usize {
    longest_card_proof.saturating_add(ENCAPSULATED_KEY_BYTES + TAG_BYTES).div_ceil(3).saturating_mul(4)
}

fn info(id: &str, position: u16) -> String {
    format!("croupier/draw/{id}/{position}")
}

/// HPKE's single-shot `Seal`, with no associated data. It gives the encapsulated key followed by the ciphertext, or
/// `None` if the key is a low-order point. The ephemeral key is derived from the generator's first 32 bytes.
type Seal = fn(key: &PlayerKey, info: &[u8], plaintext: &[u8], generator: &mut ChaCha20Rng) -> Option<Vec<u8>>;

fn seal(key: &PlayerKey, info: &[u8], plaintext: &[u8], generator: &mut ChaCha20Rng) -> Option<Vec<u8>> {
    let recipient = <Suite as Kem>::PublicKey::from_bytes(&key.0).ok()?;
    let sealed = hpke::single_shot_seal_with_rng::<AesGcm128, HkdfSha256, Suite>(
        &OpModeS::Base,
        &recipient,
        info,
        plaintext,
        &[],
        generator,
    );
    let (encapsulated, ciphertext) = sealed.ok()?;
    Some([&encapsulated.to_bytes()[..], &ciphertext].concat())
}

impl CardProof {
    /// A draw's `encrypted`: this proof, padded to a length that does not depend on its cards and encrypted to `key`.
    /// The ephemeral key comes from `randomness`, which must be secret, uniform and never used again.
    pub fn encrypt_to(&self, key: &PlayerKey, randomness: &[u8; 32]) -> Result<String, EncryptError> {
        self.encrypt_by(seal, key, randomness)
    }

    /// As [`Self::encrypt_to`], by another implementation of HPKE, which must give the same bytes.
    pub(crate) fn encrypt_by(
        &self,
        seal: Seal,
        key: &PlayerKey,
        randomness: &[u8; 32],
    ) -> Result<String, EncryptError> {
        let first = self.cards.first().ok_or(EncryptError::NotAProof)?;
        let info = info(&self.id, first.position);
        let plaintext = self.padded()?;
        let sealed = seal(key, info.as_bytes(), &plaintext, &mut ChaCha20Rng::from_seed(*randomness));
        Ok(BASE64.encode(sealed.ok_or(EncryptError::UnusableKey)?))
    }

    fn padded(&self) -> Result<Zeroizing<Vec<u8>>, EncryptError> {
        let length = Self::longest_json(&self.id, &self.pack, self.client_seeds.clone(), self.cards.len());
        // The buffer cannot grow, so a proof beyond the bound is refused and never cut or leaked by its length.
        let mut padded = Zeroizing::new(vec![b' '; length]);
        serde_json::to_writer(&mut padded[..], self).map_err(|_| EncryptError::NotAProof)?;
        Ok(padded)
    }
}

/// A player's X25519 secret key, fresh for one hand. It is wiped on drop, and there is no `Debug` to print it.
#[derive(Clone)]
pub struct PlayerSecret(Zeroizing<[u8; 32]>);

impl PlayerSecret {
    /// The key made of 32 bytes from the operating system's generator.
    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        Self(Zeroizing::new(bytes))
    }

    /// The key to send as `encrypt_to`.
    pub fn key(&self) -> PlayerKey {
        PlayerKey(Suite::sk_to_pk(&self.private_key()).to_bytes().into())
    }

    /// The plaintext of the draw that starts at `position` of the shoe `id`. Anyone can encrypt to a public key, so it
    /// proves nothing until it is verified.
    pub fn decrypt(&self, id: &str, position: u16, encrypted: &str) -> Result<Zeroizing<Vec<u8>>, DecryptError> {
        let bytes = BASE64.decode(encrypted).map_err(|_| DecryptError::Malformed)?;
        let (encapsulated, ciphertext) =
            bytes.split_at_checked(ENCAPSULATED_KEY_BYTES).ok_or(DecryptError::Malformed)?;
        let encapsulated =
            <Suite as Kem>::EncappedKey::from_bytes(encapsulated).map_err(|_| DecryptError::Malformed)?;
        let opened = hpke::single_shot_open::<AesGcm128, HkdfSha256, Suite>(
            &OpModeR::Base,
            &self.private_key(),
            &encapsulated,
            info(id, position).as_bytes(),
            ciphertext,
            &[],
        );
        opened.map(Zeroizing::new).map_err(|_| DecryptError::NotOurs)
    }

    fn private_key(&self) -> <Suite as Kem>::PrivateKey {
        Deserializable::from_bytes(&*self.0).expect("any 32 bytes are an X25519 secret key")
    }
}
