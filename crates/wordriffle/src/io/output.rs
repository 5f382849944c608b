//! Writes files whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::base::error::{Error, ErrorKind, Result};

/// The files and folders that are being filled, or `None` once writing has been abandoned.
static DRAFTS: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));

fn drafts() -> MutexGuard<'static, Option<Vec<PathBuf>>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the drafts of all files that this process is writing, and makes those writes and all
/// later ones fail. The files that they would have replaced stay as they are.
///
/// Call it before exiting without unwinding, as after Ctrl-C. It takes a lock, so call it from a
/// thread and not from a signal handler.
///
/// ```no_run
/// wordriffle::abandon_writes();
/// std::process::exit(130);
/// ```
pub fn abandon_writes() {
    for path in drafts().take().into_iter().flatten() {
        drop(fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path)));
    }
}

/// Keeps a temporary file or folder known to [`abandon_writes`].
pub(crate) struct Listed(PathBuf);

impl Listed {
    pub(crate) fn make<T: AsRef<Path>>(
        make: impl FnOnce() -> io::Result<T>,
    ) -> io::Result<(Self, T)> {
        let mut drafts = drafts();
        let paths = drafts.as_mut().ok_or(io::ErrorKind::Interrupted)?;
        let draft = make()?;
        paths.push(draft.as_ref().to_owned());
        Ok((Self(draft.as_ref().to_owned()), draft))
    }
}

impl Drop for Listed {
    fn drop(&mut self) {
        if let Some(paths) = &mut *drafts() {
            paths.retain(|path| *path != self.0);
        }
    }
}

/// Puts what `write` writes at `path`. Until that has succeeded, any file there stays as it was.
///
/// A link is followed, and a device or pipe (`/dev/stdout`) is written to directly.
pub(crate) fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    replace(path, write).map_err(|error| {
        let cause = match error.kind() {
            io::ErrorKind::NotFound => "cannot write: the folder does not exist".to_owned(),
            _ => format!("cannot write: {error}"),
        };
        Error::new(ErrorKind::Io, cause).in_file(path)
    })
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let fill = |file: &File| {
        let mut writer = BufWriter::with_capacity(1 << 16, file);
        write(&mut writer)?;
        writer.flush()
    };
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return fill(&File::options().write(true).open(path)?);
    }
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let (_listed, draft) = Listed::make(|| {
        tempfile::Builder::new()
            .prefix(".riffle-")
            .make_in(path.parent().unwrap_or(&path), |name| {
                File::create_new(name)
            })
    })?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    fill(draft.as_file())?;
    draft.as_file().sync_all()?;
    draft.persist(&path)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_keeps_the_old_file_and_leaves_no_draft() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("model");
        write_atomically(&path, |out| out.write_all(b"good")).unwrap();
        let error = write_atomically(&path, |out| {
            out.write_all(&[0; 100_000])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert_eq!(error.unwrap_err().file(), Some(&*path));
        assert_eq!(fs::read(&path).unwrap(), b"good");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
