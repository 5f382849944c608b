//! A file's bytes, unpacked, with the first few open to inspection.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use super::ReadOptions;
use super::gzip::Gunzip;
use crate::base::cancellation::Cancellation;
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::message::message;
use crate::base::settings::{self, Setting};

const GZIP_MAGIC: &[u8] = b"\x1f\x8b";

/// Enough bytes to tell the encoding, or the kind of a binary file.
const HEAD: usize = 512;

/// How much of the start of a text is kept for telling its format.
pub(super) const SAMPLE: usize = 16 << 10;

pub(super) type Stream = Box<dyn Read + Send>;

/// A stream whose head has been looked at but not consumed.
pub(crate) struct Source {
    head: Vec<u8>,
    rest: Stream,
    path: Option<PathBuf>,
}

impl Source {
    pub(crate) fn open(path: &Path, options: &ReadOptions) -> Result<Self> {
        let file = File::open(path).map_err(|error| read_error(error).in_file(path))?;
        let source = Self::new(file, options).map_err(|error| error.in_file(path))?;
        Ok(Self {
            path: Some(path.to_owned()),
            ..source
        })
    }

    pub(crate) fn new(reader: impl Read + Send + 'static, options: &ReadOptions) -> Result<Self> {
        let source = Self::peek(Box::new(Cancellable(reader, options.cancellation.clone())))?;
        if !source.head.starts_with(GZIP_MAGIC) {
            return Ok(source);
        }
        Self::peek(Box::new(Capped {
            stream: Gunzip::new(source.into_stream()),
            seen: 0,
            limit: options.max_unpacked,
            refusal: |limit| too_large("the file unpacks to", limit, settings::MAX_UNPACKED),
        }))
    }

    /// Holds the source to the limit on models. A plain file that is too long is refused unread.
    pub(crate) fn of_model(self, options: &ReadOptions) -> Result<Self> {
        let refusal = |limit| too_large("the model has", limit, settings::MAX_MODEL);
        self.capped(options.max_model, refusal)
    }

    /// Holds the source to the limit on one input.
    pub(crate) fn of_emissions(self, options: &ReadOptions) -> Result<Self> {
        let refusal = |limit| too_large("the emissions have", limit, settings::MAX_TEXT);
        self.capped(options.max_text, refusal)
    }

    fn capped(self, limit: u64, refusal: fn(u64) -> Error) -> Result<Self> {
        let file = self.path().and_then(|path| path.metadata().ok());
        let seen = self.head.len() as u64;
        if file.map_or(0, |file| file.len()).max(seen) > limit {
            return Err(refusal(limit));
        }
        let rest = Box::new(Capped {
            stream: self.rest,
            seen,
            limit,
            refusal,
        });
        Ok(Self { rest, ..self })
    }

    /// Stops at a line end, so that a pipe is never waited on for more than its first line. All
    /// that has arrived by then is taken, so that a full pipe shows its format as a file does.
    fn peek(mut rest: Stream) -> Result<Self> {
        let mut head = vec![0; SAMPLE];
        let mut filled = 0;
        while filled < HEAD && !head[..filled].contains(&b'\n') {
            match read_some(&mut rest, &mut head[filled..]).map_err(read_error)? {
                0 => {
                    // A terminal would wait for a second end of input.
                    rest = Box::new(io::empty());
                    break;
                }
                count => filled += count,
            }
        }
        head.truncate(filled);
        Ok(Self {
            head,
            rest,
            path: None,
        })
    }

    pub(crate) fn head(&self) -> &[u8] {
        &self.head[..self.head.len().min(HEAD)]
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub(super) fn into_stream(self) -> Stream {
        Box::new(Cursor::new(self.head).chain(self.rest))
    }

    /// All the bytes, for the readers of binary formats.
    pub(crate) fn into_bytes(self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.into_stream()
            .read_to_end(&mut bytes)
            .map_err(read_error)?;
        Ok(bytes)
    }
}

/// One read, tried again if a signal interrupts it.
pub(super) fn read_some(reader: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

pub(super) fn read_error(error: io::Error) -> Error {
    let error = match error.downcast::<Error>() {
        Ok(ours) => return ours,
        Err(other) => other,
    };
    let (cause, cure) = match error.kind() {
        io::ErrorKind::NotFound => ("there is no such file", "check the path"),
        io::ErrorKind::IsADirectory => ("this is a folder", "name a file in it"),
        _ => return Error::new(ErrorKind::Io, format!("cannot read: {error}")),
    };
    Error::new(ErrorKind::Io, cause).with_cure(cure)
}

struct Cancellable<R>(R, Cancellation);

impl<R: Read> Read for Cancellable<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.check().map_err(io::Error::other)?;
        self.0.read(buffer)
    }
}

/// The error for a size in bytes that is past its limit.
pub(super) fn too_large(subject: &str, limit: u64, setting: Setting) -> Error {
    let cause = format!("{subject} over {limit} bytes");
    Error::new(ErrorKind::Limit(Limit::Size), cause).with_cure(message!("raise {}", setting))
}

/// Fails once more than `limit` bytes have passed.
struct Capped<R> {
    stream: R,
    seen: u64,
    limit: u64,
    refusal: fn(u64) -> Error,
}

impl<R: Read> Read for Capped<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.seen += count as u64;
        if self.seen > self.limit {
            return Err(io::Error::other((self.refusal)(self.limit)));
        }
        Ok(count)
    }
}
