//! Reading what people and programs hand us: text in the encodings it gets saved in, and strict JSON.

mod error;
pub(crate) mod json;
pub(crate) mod member;
pub(crate) mod text;

pub use error::{ReadError, ReadErrorKind};
pub use text::{decode, pasted, quoted};
