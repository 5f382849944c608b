//! Unpacks gzip: any number of members, with or without zeros between and after them.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::source::Stream;
use crate::base::error::{Error, ErrorKind};

/// `None` once the stream has ended.
pub(super) struct Gunzip(Option<GzDecoder<BufReader<Stream>>>);

impl Gunzip {
    pub(super) fn new(stream: Stream) -> Self {
        Self(Some(GzDecoder::new(BufReader::with_capacity(
            32 << 10,
            stream,
        ))))
    }

    fn unpack(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let has_more = skip_zeros(member.get_mut())?;
            let ended = self.0.take().filter(|_| has_more);
            self.0 = ended.map(|ended| GzDecoder::new(ended.into_inner()));
        }
        Ok(0)
    }
}

/// Tapes and block devices pad a file with zeros. Returns whether anything follows them.
fn skip_zeros(stream: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = stream.fill_buf()?;
        match bytes.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!bytes.is_empty()),
            zeros => stream.consume(zeros),
        }
    }
}

impl Read for Gunzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.unpack(buffer).map_err(|error| {
            let cause = match error.kind() {
                io::ErrorKind::UnexpectedEof => "the gzip stream is cut off",
                io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
                    "the gzip stream is damaged"
                }
                _ => return error,
            };
            io::Error::other(
                Error::new(ErrorKind::Format, cause).with_cure("copy or download the file again"),
            )
        })
    }
}
