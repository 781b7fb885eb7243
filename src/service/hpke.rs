//! The sender's half of RFC 9180 (HPKE) in base mode, with X25519, HKDF-SHA-256 and AES-128-GCM.
//!
//! It gives the same bytes as the `hpke` crate, which the library uses. The service has its own so that X25519, which
//! is the dearest step of a hand, can run on AWS-LC's assembly. The steps and their labels are those of the RFC's
//! sections 4.1, 5.1 and 7.1.3.

use aws_lc_rs::aead::{AES_128_GCM, Aad, LessSafeKey, Nonce, UnboundKey};
use aws_lc_rs::agreement::{self, PrivateKey, UnparsedPublicKey, X25519};
use hmac::{Hmac, KeyInit, Mac};
use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::Rng;
use sha2::Sha256;
use zeroize::Zeroizing;

use crate::protocol::v2::PlayerKey;

type Secret<const N: usize> = Zeroizing<[u8; N]>;

const VERSION: &[u8] = b"HPKE-v1";
/// The suite's name within the key exchange: the id of X25519 with HKDF-SHA-256.
const KEM: &[u8] = b"KEM\x00\x20";
/// Its name elsewhere: that id, then those of HKDF-SHA-256 and AES-128-GCM.
const HPKE: &[u8] = b"HPKE\x00\x20\x00\x01\x00\x01";
const BASE_MODE: u8 = 0;

/// The encapsulated key followed by the ciphertext, or `None` if `key` is a low-order point.
pub(crate) fn seal(key: &PlayerKey, info: &[u8], plaintext: &[u8], generator: &mut ChaCha20Rng) -> Option<Vec<u8>> {
    let ephemeral = ephemeral_key(generator)?;
    let encapsulated = ephemeral.compute_public_key().ok()?;
    let shared_secret = shared_secret(&ephemeral, encapsulated.as_ref(), key)?;
    let (cipher, nonce) = key_schedule(&shared_secret, info)?;

    // The plaintext is encrypted where it lies, so the buffer is wiped if that fails.
    let mut ciphertext = Zeroizing::new(plaintext.to_vec());
    let tag = cipher.seal_in_place_separate_tag(nonce, Aad::empty(), &mut ciphertext).ok()?;
    let ciphertext = std::mem::take(&mut *ciphertext);
    Some([encapsulated.as_ref(), &ciphertext, tag.as_ref()].concat())
}

/// The RFC's `DeriveKeyPair`.
fn ephemeral_key(generator: &mut ChaCha20Rng) -> Option<PrivateKey> {
    let mut material = Zeroizing::new([0; 32]);
    generator.fill_bytes(&mut *material);
    let extracted = extract(KEM, b"", b"dkp_prk", &*material);
    let secret: Secret<32> = expand(KEM, &extracted, b"sk", b"");
    PrivateKey::from_private_key(&X25519, &*secret).ok()
}

/// The rest of the RFC's `Encap`. AWS-LC refuses an exchange whose result is zero.
fn shared_secret(ephemeral: &PrivateKey, encapsulated: &[u8], key: &PlayerKey) -> Option<Secret<32>> {
    let recipient = UnparsedPublicKey::new(&X25519, key.0);
    let extracted =
        agreement::agree(ephemeral, recipient, (), |exchanged| Ok(extract(KEM, b"", b"eae_prk", exchanged)));
    let context = [encapsulated, &key.0].concat();
    Some(expand(KEM, &extracted.ok()?, b"shared_secret", &context))
}

/// The cipher, and the nonce of its one message.
fn key_schedule(shared_secret: &Secret<32>, info: &[u8]) -> Option<(LessSafeKey, Nonce)> {
    let psk_id_hash = extract(HPKE, b"", b"psk_id_hash", b"");
    let info_hash = extract(HPKE, b"", b"info_hash", info);
    let context = [&[BASE_MODE][..], &*psk_id_hash, &*info_hash].concat();
    let secret = extract(HPKE, &**shared_secret, b"secret", b"");
    let key: Secret<16> = expand(HPKE, &secret, b"key", &context);
    let nonce: Secret<12> = expand(HPKE, &secret, b"base_nonce", &context);
    let cipher = LessSafeKey::new(UnboundKey::new(&AES_128_GCM, &*key).ok()?);
    Some((cipher, Nonce::assume_unique_for_key(*nonce)))
}

/// The RFC's `LabeledExtract`.
fn extract(suite: &[u8], salt: &[u8], label: &[u8], material: &[u8]) -> Secret<32> {
    hmac(salt, &[VERSION, suite, label, material])
}

/// The RFC's `LabeledExpand`, for up to 32 bytes, which is HKDF's first block.
fn expand<const N: usize>(suite: &[u8], extracted: &Secret<32>, label: &[u8], context: &[u8]) -> Secret<N> {
    let length = (N as u16).to_be_bytes();
    let block = hmac(&**extracted, &[&length, VERSION, suite, label, context, &[1]]);
    Zeroizing::new(std::array::from_fn(|index| block[index]))
}

fn hmac(key: &[u8], parts: &[&[u8]]) -> Secret<32> {
    let mut mac = Hmac::<Sha256>::new_from_slice(key).expect("HMAC takes a key of any length");
    for part in parts {
        mac.update(part);
    }
    Zeroizing::new(mac.finalize().into_bytes().into())
}

#[cfg(test)]
mod tests {
    use rand_chacha::rand_core::SeedableRng;
    use serde_json::Value;

    use super::*;
    use crate::protocol::Document;
    use crate::protocol::v2::{CardProof, EncryptError};

    fn vectors() -> Value {
        serde_json::from_str(include_str!("../../tests/vectors/encryption.json")).unwrap()
    }

    fn proof_of(draw: &Value) -> CardProof {
        let document = Document::parse(draw["plaintext"].as_str().unwrap().as_bytes()).unwrap();
        let Document::CardProofV2(proof) = document else { panic!("the plaintext is a proof") };
        proof
    }

    fn bytes(hex: &Value) -> [u8; 32] {
        const_hex::decode_to_array(hex.as_str().unwrap()).unwrap()
    }

    #[test]
    fn the_vectors_are_encrypted_byte_for_byte() {
        let vectors = vectors();
        let draws = vectors["draws"].as_array().unwrap();
        assert!(!draws.is_empty());
        for draw in draws {
            let key = PlayerKey(bytes(&draw["public_key"]));
            let encrypted = proof_of(draw).encrypt_by(seal, &key, &bytes(&draw["randomness"]));
            assert_eq!(encrypted.unwrap(), draw["encrypted"]);
        }
    }

    #[test]
    fn every_low_order_key_is_refused() {
        let vectors = vectors();
        let proof = proof_of(&vectors["draws"][0]);
        let keys = vectors["unusable_keys"].as_array().unwrap();
        assert_eq!(keys.len(), 14);
        for key in keys {
            assert_eq!(proof.encrypt_by(seal, &PlayerKey(bytes(key)), &[1; 32]), Err(EncryptError::UnusableKey));
        }
    }

    /// Random bytes include points on the curve's twist, and keys whose top bit is set.
    #[test]
    fn any_key_gives_the_same_bytes_as_the_library() {
        let proof = proof_of(&vectors()["draws"][0]);
        let mut generator = ChaCha20Rng::seed_from_u64(9180);
        for _ in 0..200 {
            let mut key = PlayerKey([0; 32]);
            let mut randomness = [0; 32];
            generator.fill_bytes(&mut key.0);
            generator.fill_bytes(&mut randomness);
            assert_eq!(
                proof.encrypt_by(seal, &key, &randomness).unwrap(),
                proof.encrypt_to(&key, &randomness).unwrap()
            );
        }
    }
}
