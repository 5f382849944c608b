//! The toy model stands in for the English one, and a shell script for Python and uv.

use std::io::Write;
use std::thread;

use flate2::write::DeflateEncoder;
use tempfile::TempDir;

use super::*;
use crate::models::ngram::testing::toy_in_sphinx_format;

struct Machine {
    root: TempDir,
    supply: Supply,
}

impl Machine {
    fn new() -> Self {
        let root = tempfile::tempdir().unwrap();
        let supply = Supply {
            cache: root.path().join("cache"),
            data_folders: vec![root.path().join("share")],
            tools: Tools {
                pythons: vec![root.path().join("python")],
                uvs: vec![root.path().join("uv")],
                ..Tools::default()
            },
            sha256: sha256(&toy_in_sphinx_format()),
        };
        Self { root, supply }
    }

    /// The script finds the package in `site`, and fetches it from `index`.
    fn with_python() -> Self {
        Self::new().with("python")
    }

    fn with(self, program: &str) -> Self {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/mock-python");
        std::os::unix::fs::symlink(script, self.root.path().join(program)).unwrap();
        self
    }

    fn put_wheel(&self, place: impl AsRef<Path>, model: &[u8]) {
        let folder = self.root.path().join(place);
        fs::create_dir_all(&folder).unwrap();
        let file = File::create(folder.join("pocketsphinx-5.1.1-py3-none-any.whl")).unwrap();
        let (mut wheel, name) = (
            rawzip::ZipArchiveWriter::new(file),
            format!("{FOLDER}/{FILE_NAME}"),
        );
        let entry = wheel
            .new_file(&*name)
            .compression_method(rawzip::CompressionMethod::DEFLATE);
        let (mut entry, config) = entry.start().unwrap();
        let mut writer = config.wrap(DeflateEncoder::new(&mut entry, flate2::Compression::fast()));
        writer.write_all(model).unwrap();
        let (encoder, descriptor) = writer.finish().unwrap();
        encoder.finish().unwrap();
        entry.finish(descriptor).unwrap();
        wheel.finish().unwrap();
    }

    fn put(&self, place: &str, model: &[u8]) {
        let folder = self.root.path().join(place).join(FOLDER);
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join(FILE_NAME), model).unwrap();
    }

    /// The notes that were given on the way to a working model.
    fn notes(&self) -> Result<String> {
        let mut notes = String::new();
        let model = self.supply.model(&mut |note| notes += note)?;
        assert!(model.contains("Sleeps"));
        Ok(notes)
    }

    fn fetches(&self) -> usize {
        let log = fs::read_to_string(self.root.path().join("fetches"));
        log.map_or(0, |log| log.lines().count())
    }
}

#[test]
fn an_installed_copy_is_used_and_then_the_cache() {
    for place in ["share", "site"] {
        let machine = Machine::with_python();
        machine.put(place, &toy_in_sphinx_format());
        assert!(machine.notes().unwrap().contains(place));
        assert_eq!(
            (machine.notes().unwrap(), machine.fetches()),
            (String::new(), 0)
        );
    }
}

#[test]
fn racing_first_uses_fetch_once_and_a_damaged_cache_heals() {
    let machine = Machine::with_python();
    machine.put_wheel("index", &toy_in_sphinx_format());
    machine.put("share", b"Trie Language Model\x03\0");
    let notes = thread::scope(|scope| {
        [(); 3]
            .map(|()| scope.spawn(|| machine.notes().unwrap()))
            .map(|run| run.join().unwrap())
    });
    assert_eq!(notes.concat().matches("fetching pocketsphinx==").count(), 1);
    fs::write(machine.supply.cache.join("english-v1.rlm"), "damaged").unwrap();
    assert!(machine.notes().unwrap().contains("remaking"));
    assert_eq!(
        (machine.notes().unwrap(), machine.fetches()),
        (String::new(), 1)
    );
}

#[test]
fn failures_say_why_and_their_cure_works() {
    let tampered = Machine::with_python();
    tampered.put_wheel("index", b"something else");
    for (machine, reason) in [
        (Machine::new(), "neither pip nor uv was found"),
        (Machine::with_python(), "No matching distribution"),
        (tampered, "was discarded"),
    ] {
        let error = machine.notes().unwrap_err();
        assert!(error.cause().contains(reason), "{error}");
        assert_eq!(
            fs::read_dir(&machine.supply.cache).unwrap().count(),
            1,
            "only the lock"
        );
        let (_, destination) = error.cure().unwrap().rsplit_once(" to ").unwrap();
        machine.put_wheel(destination, &toy_in_sphinx_format());
        assert!(machine.notes().unwrap().contains("preparing"));
    }
}

#[test]
fn uv_or_the_bundled_pip_stands_in_for_pip() {
    let without_pip = || {
        let machine = Machine::with_python();
        fs::write(machine.root.path().join("no-pip"), "").unwrap();
        machine.put_wheel("index", &toy_in_sphinx_format());
        machine
    };
    assert!(
        without_pip()
            .notes()
            .unwrap()
            .contains("with the pip that comes with")
    );
    // In the second, pip runs but cannot reach the index.
    for (machine, fetches) in [(without_pip(), 1), (Machine::with_python(), 3)] {
        let machine = machine.with("uv");
        machine.put("uv-index", &toy_in_sphinx_format());
        assert!(machine.notes().unwrap().contains("/uv`, to keep"));
        assert_eq!(machine.fetches(), fetches);
    }
}

#[test]
fn an_installed_copy_needs_no_cache() {
    let machine = Machine::new();
    machine.put("share", &toy_in_sphinx_format());
    fs::write(&machine.supply.cache, "a file in the folder's place").unwrap();
    assert!(machine.notes().unwrap().contains("cannot be cached"));
}

#[test]
fn no_damage_to_a_wheel_makes_unpacking_panic_or_swell() {
    let (machine, model) = (Machine::new(), b"a model ".repeat(20));
    machine.put_wheel("cache", &model);
    let path = wheels_in(&machine.supply.cache).next().unwrap();
    let whole = fs::read(&path).unwrap();
    let unpacked = |wheel: &[u8]| {
        fs::write(&path, wheel).unwrap();
        model_at(&path).unwrap()
    };
    assert_eq!(unpacked(&whole), model);
    for at in 0..whole.len() {
        assert!(unpacked(&whole[..at]).is_empty(), "cut off at {at}");
        for flipped in [1, 0x80, 0xFF] {
            let mut damaged = whole.clone();
            damaged[at] ^= flipped;
            // Deflate packs at most 1,032 bytes into one.
            assert!(unpacked(&damaged).len() <= 1032 * whole.len());
        }
    }
}
