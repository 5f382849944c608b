"""Records what this checkout promises, as the release that it is. See README.md."""

import json
import os
import subprocess
import sys
import warnings

import command
import facts
import python_api
import rust_api
import stored
from facts import HERE, ROOT

import wordriffle


def record_rust(version):
    # Only recording needs the unstable option; the test that it writes is stable Rust.
    cargo = "cargo rustdoc --locked --profile quick --package wordriffle --lib --target-dir target"
    options = ["--", "-Zunstable-options", "--output-format", "json"]
    environment = {**os.environ, "RUSTC_BOOTSTRAP": "1"}
    subprocess.run([*cargo.split(), *options], env=environment, check=True)
    crate = json.loads((ROOT / "target/doc/wordriffle.json").read_bytes())
    folder, module = ROOT / "crates/wordriffle/tests/release", "v" + version.replace(".", "_")
    (folder / f"{module}.rs").write_text(rust_api.source(crate))
    main = (folder / "main.rs").read_text()
    if f"mod {module};" not in main:
        (folder / "main.rs").write_text(f"{main}\n#[rustfmt::skip]\nmod {module};\n")


def check_pickle(files):
    """Every class must be in the pickle, apart from those that only serve as bases."""
    found = {fact for subject in files.values() for fact in subject}
    classes = [name for name, value, _ in python_api.exports() if isinstance(value, type)]
    missing = {name for name in classes if f"class {name}" not in found}
    if missing := missing - {"Candidates", "LanguageModel"}:
        sys.exit(f"add {', '.join(sorted(missing))} to values() in stored.py")


def main():
    os.chdir(ROOT)
    warnings.simplefilter("ignore", wordriffle.InputWarning)
    version = wordriffle.__version__
    folder = HERE / version
    if folder.exists():
        sys.exit(f"{version} is recorded already")
    if command.riffle("--version").stdout.split()[-1] != version:
        sys.exit(f"{command.RIFFLE} is not of version {version}")
    record_rust(version)
    folder.mkdir()
    facts.write(folder / "python.txt", python_api.observe())
    facts.write(folder / "flags.txt", command.observe_flags())
    facts.write(folder / "answers.txt", command.observe_answers())
    stored.store(folder / "files")
    files = stored.observe(folder / "files")
    check_pickle(files)
    facts.write(folder / "files.txt", files)


if __name__ == "__main__":
    main()
