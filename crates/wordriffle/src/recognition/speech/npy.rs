//! Reads a matrix of floats from NumPy's `.npy` format, in its versions 1 to 3.
//!
//! A file has a magic string, a version, the length of a header, the header as a Python dictionary,
//! and then the numbers.

use crate::base::error::{Error, ErrorKind, Result};
use crate::io::input::{NUMPY_MAGIC, ReadOptions, Source};

fn malformed(cause: impl Into<String>) -> Error {
    let cure = "save floats with numpy.save, with a row for each frame and a column for each token";
    Error::new(ErrorKind::Format, cause.into()).with_cure(cure)
}

fn cut_off() -> Error {
    Error::new(ErrorKind::Format, "the file is cut off").with_cure("save or copy it again")
}

/// The numbers row by row, and the length of a row.
pub(super) fn read(source: Source, options: &ReadOptions) -> Result<(Vec<f32>, usize)> {
    match source.head() {
        [] => return Err(malformed("the file is empty")),
        head if head.starts_with(NUMPY_MAGIC) => {}
        [b'P', b'K', ..] => {
            return Err(malformed(
                "this is an archive, as of numpy.savez or torch.save",
            ));
        }
        [b'R', b'I', b'F', b'F', ..] | [b'f', b'L', b'a', b'C', ..] => {
            return Err(malformed("this is sound, not an acoustic model's output"));
        }
        _ => return Err(malformed("this is no .npy file")),
    }
    let bytes = source.of_emissions(options)?.into_bytes()?;
    let (length, rest) = match bytes[NUMPY_MAGIC.len()..] {
        [1, _, a, b, ref rest @ ..] => (u32::from_le_bytes([a, b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
        [version @ (0 | 4..), ..] => {
            return Err(malformed(format!("version {version} of .npy is unknown")));
        }
        _ => return Err(cut_off()),
    };
    let (header, data) = rest.split_at_checked(length as usize).ok_or_else(cut_off)?;
    let header = String::from_utf8_lossy(header)
        .replace(' ', "")
        .replace('"', "'");
    let field = |start: &str, end: char| {
        let value = header
            .split_once(start)
            .and_then(|it| it.1.split(end).next());
        value.ok_or_else(|| malformed("the header is not that of a plain array"))
    };
    let (rows, columns) = shape(field("'shape':(", ')')?)?;
    let kind = field("'descr':'", '\'')?;
    let width = match kind.strip_prefix(['<', '>']) {
        Some("f2") => 2,
        Some("f4") => 4,
        Some("f8") => 8,
        _ => return Err(malformed(format!("the array holds {kind:.20}, not floats"))),
    };
    let size = rows
        .checked_mul(columns)
        .and_then(|it| it.checked_mul(width));
    let (data, rest) = (size.and_then(|size| data.split_at_checked(size))).ok_or_else(cut_off)?;
    if rest.starts_with(NUMPY_MAGIC) {
        let error = Error::new(ErrorKind::Format, "the file holds several arrays");
        return Err(error.with_cure("save each utterance to a file of its own"));
    }
    let is_by_column = field("'fortran_order':", ',')?.starts_with("True");
    let number = |index: usize| {
        let index = if is_by_column {
            index % columns * rows + index / columns
        } else {
            index
        };
        float(&data[index * width..][..width], kind.starts_with('>'))
    };
    Ok(((0..rows * columns).map(number).collect(), columns))
}

/// A batch of one utterance counts as that utterance.
fn shape(text: &str) -> Result<(usize, usize)> {
    let sizes = text.split_terminator(',').map(|size| size.parse().ok());
    match sizes.collect::<Option<Vec<_>>>().as_deref() {
        Some(&([rows, columns] | [1, rows, columns] | [rows, 1, columns])) => Ok((rows, columns)),
        _ => Err(malformed(format!("the array has the shape ({text:.40})"))),
    }
}

fn float(bytes: &[u8], is_big_endian: bool) -> f32 {
    let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
    let bits = match is_big_endian {
        true => bytes.iter().fold(0, append),
        false => bytes.iter().rfold(0, append),
    };
    match bytes.len() {
        2 => half(bits as u32),
        4 => f32::from_bits(bits as u32),
        _ => f64::from_bits(bits) as f32,
    }
}

/// A float of 16 bits: a sign, 5 bits of exponent and 10 of fraction.
fn half(bits: u32) -> f32 {
    let (exponent, fraction) = (bits >> 10 & 31, bits & 1023);
    let size = match exponent {
        0 => fraction as f32 / (1 << 24) as f32,
        31 => f32::from_bits(255 << 23 | fraction << 13),
        _ => f32::from_bits((exponent + 112) << 23 | fraction << 13),
    };
    if bits >> 15 == 1 { -size } else { size }
}
