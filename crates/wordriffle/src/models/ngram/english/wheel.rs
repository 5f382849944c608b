//! Takes the model out of a wheel, which is a zip archive.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use flate2::bufread::DeflateDecoder;
use rawzip::{CompressionMethod, ZipArchive};

use super::{FILE_NAME, FOLDER};

/// The model has 27 MB, so no more than this is unpacked.
const MOST_BYTES: u64 = 64 << 20;

/// The wheels of the package in a folder.
pub(super) fn wheels_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let wheels = entries.filter(|entry| {
        let name = entry.file_name().to_string_lossy().into_owned();
        name.starts_with("pocketsphinx") && name.ends_with(".whl")
    });
    wheels.map(|entry| entry.path())
}

/// The bytes of a model file, or of the model in a wheel. Those of a damaged wheel are empty.
pub(super) fn model_at(path: &Path) -> Option<Vec<u8>> {
    let bytes = fs::read(path).ok()?;
    Some(
        match path.extension().is_some_and(|ending| ending == "whl") {
            true => unzip(&bytes).unwrap_or_default(),
            false => bytes,
        },
    )
}

fn unzip(wheel: &[u8]) -> Option<Vec<u8>> {
    let (archive, name) = (
        ZipArchive::from_slice(wheel).ok()?,
        format!("{FOLDER}/{FILE_NAME}"),
    );
    let mut entries = archive.entries().map_while(Result::ok);
    let entry = entries.find(|entry| entry.file_path().as_ref() == name.as_bytes())?;
    let stored = archive.get_entry(entry.wayfinder()).ok()?.data();
    if entry.compression_method() == CompressionMethod::STORE {
        return Some(stored.to_vec());
    }
    let mut model = Vec::new();
    DeflateDecoder::new(stored)
        .take(MOST_BYTES)
        .read_to_end(&mut model)
        .ok()?;
    Some(model)
}
