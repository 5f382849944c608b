//! From the file's encoding to UTF-8.

use std::io::{self, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::source::{Stream, read_some};

/// Stands for undecodable input. UTF-8 never holds it, so its line alone is refused later.
const MALFORMED: u8 = 0xFF;

/// The encoding that the first bytes give away: by a byte-order mark, or by UTF-16's zeros.
pub(super) fn evident_encoding(head: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(head) {
        return Some(encoding);
    }
    let ascii_units = |unit: fn([u8; 2]) -> u16| {
        let units = || head.as_chunks().0.iter().map(|&pair| unit(pair));
        let is_control = |unit| u8::try_from(unit).is_ok_and(is_control);
        let ascii = units().filter(|&unit| unit < 0x80).count();
        let is_text = ascii * 8 > units().count()
            || (units().any(|unit| unit == u16::from(b'\n')) && str::from_utf8(head).is_err());
        if is_text && !units().any(is_control) {
            ascii
        } else {
            0
        }
    };
    let (little, big) = (
        ascii_units(u16::from_le_bytes),
        ascii_units(u16::from_be_bytes),
    );
    (little.max(big) > 0).then_some(if little >= big { UTF_16LE } else { UTF_16BE })
}

/// The encoding that a JSGF header names, as in `#JSGF V1.0 ISO8859-5;`. Headers are copied from
/// file to file, so Latin-1 is left to the guess, and text that is plainly UTF-8 stays that.
pub(super) fn declared_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let header = head
        .strip_prefix(b"#JSGF ")?
        .split(|&byte| byte == b';')
        .next()?;
    let name = str::from_utf8(header).ok()?.split_whitespace().nth(1)?;
    let encoding = super::ReadOptions::default()
        .encoding(name)
        .ok()?
        .encoding?;
    let is_utf8 = !head.is_ascii() && str::from_utf8(head).is_ok();
    (encoding.is_ascii_compatible() && encoding != WINDOWS_1252 && !is_utf8).then_some(encoding)
}

/// Whether a byte is a control character that text has no use for.
pub(super) fn is_control(byte: u8) -> bool {
    byte < b' ' && !matches!(byte, b'\t'..=b'\r' | 0x1A | 0x1B)
}

/// Reads a stream in another encoding as UTF-8.
pub(super) struct Transcoder {
    stream: Stream,
    /// `None` once the stream has ended.
    decoder: Option<Decoder>,
    decoded: io::Cursor<Vec<u8>>,
}

impl Transcoder {
    pub(super) fn new(stream: Stream, encoding: &'static Encoding) -> Self {
        Self {
            stream,
            decoder: Some(encoding.new_decoder_without_bom_handling()),
            decoded: io::Cursor::default(),
        }
    }
}

impl Read for Transcoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.decoded.read(buffer)?;
            let (0, Some(decoder)) = (count, &mut self.decoder) else {
                return Ok(count);
            };
            let (mut raw, mut piece) = ([0; 8192], [0; 8192]);
            let length = read_some(&mut self.stream, &mut raw)?;
            let (mut rest, last) = (&raw[..length], length == 0);
            let mut decoded = Vec::new();
            loop {
                let (result, read, written) =
                    decoder.decode_to_utf8_without_replacement(rest, &mut piece, last);
                rest = &rest[read..];
                decoded.extend_from_slice(&piece[..written]);
                match result {
                    DecoderResult::InputEmpty => break,
                    DecoderResult::OutputFull => {}
                    DecoderResult::Malformed(..) => decoded.push(MALFORMED),
                }
            }
            self.decoded = io::Cursor::new(decoded);
            if last {
                self.decoder = None;
            }
        }
    }
}
