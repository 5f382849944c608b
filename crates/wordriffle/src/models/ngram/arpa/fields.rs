//! The fields of one line of an ARPA file.

use std::borrow::Cow;

use crate::base::error::{Error, ErrorKind, Result};
use crate::models::ngram::trie::LARGEST;

/// What ARPA files write for the logarithm of zero.
pub(in crate::models::ngram) const LOG_ZERO: f32 = -99.0;

pub(super) fn malformed(cause: impl Into<String>) -> Error {
    Error::new(ErrorKind::Format, cause)
}

/// A field or line, short enough to quote.
pub(super) fn quoted(text: &[u8]) -> String {
    let text: Cow<'_, str> = String::from_utf8_lossy(text.trim_ascii());
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}

/// A log10 value: -∞, or within [`LARGEST`] of zero. `role` names it in the error.
#[inline]
pub(super) fn logarithm(field: &[u8], role: &str) -> Result<f32> {
    match fast_float2::parse::<f32, _>(field) {
        Ok(value) if value < -LARGEST => Ok(f32::NEG_INFINITY),
        Ok(value) if value <= LARGEST => Ok(value),
        _ => Err(not_a_logarithm(field, role)),
    }
}

#[cold]
fn not_a_logarithm(field: &[u8], role: &str) -> Error {
    let text = String::from_utf8_lossy(field);
    let parses_with = |typed, meant| text.replace(typed, meant).parse::<f64>().is_ok();
    let (fault, cure) = if text.parse::<f64>().is_ok() {
        ("is not a usable log10 value", "build the model again")
    } else if parses_with(',', ".") {
        (
            "has a decimal comma",
            "write decimal points, for example by building the model with LC_ALL=C",
        )
    } else if parses_with('−', "-") {
        ("has a typographic minus sign", "write a hyphen")
    } else {
        (
            "is not a number",
            "a line holds a log10 probability, as many words as its section says, and perhaps a back-off",
        )
    };
    malformed(format!("the {role} {} {fault}", quoted(field))).with_cure(cure)
}

/// The order and count in a header line such as `ngram  2=   100`.
pub(super) fn declared_count(line: &[u8]) -> Option<(usize, u128)> {
    let line = str::from_utf8(line).ok()?.trim();
    let (order, count) = line.strip_prefix("ngram")?.split_once('=')?;
    Some((order.trim().parse().ok()?, count.trim().parse().ok()?))
}

/// The order in a heading such as `\2-grams:`.
pub(super) fn section_order(line: &[u8]) -> Option<usize> {
    let order = line.strip_prefix(b"\\")?.strip_suffix(b"-grams:")?;
    str::from_utf8(order).ok()?.parse().ok()
}
