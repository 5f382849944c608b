//! Asks the user's own Python and pip for the package that holds the English model.

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub(super) const PACKAGE: &str = "pocketsphinx==5.1.1";

/// Prints the folder that holds the package, without running any of its code.
const LOCATE: &str = "\
import sys
sys.path = [entry for entry in sys.path if entry]
import importlib.util, os
spec = importlib.util.find_spec('pocketsphinx')
folder = os.path.dirname(list(spec.submodule_search_locations)[0])
sys.stdout.buffer.write(folder.encode('utf-8'))";

/// Only a wheel is taken, so nothing in the package is run, and the user's environment is untouched.
const INSTALL: &str = "install --no-deps --only-binary=:all: --no-compile --no-user --no-input \
    --disable-pip-version-check --quiet --retries=1";

/// Every wheel holds the same model, so this one serves a Python that has none of its own.
const KNOWN_WHEEL: &str =
    "--platform=manylinux2014_x86_64 --python-version=3.11 --implementation=cp --abi=cp311";

/// The programs to try, best first.
pub(super) struct Tools {
    pub(super) pythons: Vec<PathBuf>,
    pub(super) pips: Vec<PathBuf>,
}

impl Tools {
    pub(super) fn usual() -> Self {
        let launcher = cfg!(windows).then_some("py");
        let pythons = ["python3", "python"].into_iter().chain(launcher);
        Self {
            pythons: pythons.map(PathBuf::from).collect(),
            pips: vec!["pip3".into(), "pip".into()],
        }
    }

    /// The `site-packages` folders in which the package is installed. Asks each Python on demand.
    pub(super) fn package_roots(&self) -> impl Iterator<Item = PathBuf> {
        let locate = |python| run(Command::new(python).args(["-c", LOCATE])).ok();
        let folders = self.pythons.iter().filter_map(locate);
        folders.map(|folder| folder.trim_end().into())
    }

    /// The first pip that runs.
    pub(super) fn pip(&self) -> Option<Pip<'_>> {
        let modules = self
            .pythons
            .iter()
            .map(|python| Pip(python, &["-m", "pip"]));
        let mut pips = modules.chain(self.pips.iter().map(|pip| Pip(pip, &[])));
        pips.find(|pip| run(pip.command().arg("--version")).is_ok())
    }
}

/// A program, and the arguments that make it pip.
pub(super) struct Pip<'a>(&'a Path, &'a [&'a str]);

impl Pip<'_> {
    fn command(&self) -> Command {
        let mut command = Command::new(self.0);
        // Keeps Python from taking a `pip.py` in the current folder for pip.
        command.args(self.1).env("PYTHONSAFEPATH", "1");
        command
    }

    /// Fetches the package and unpacks it in `folder`, or says why not.
    pub(super) fn unpack_package(&self, folder: &Path) -> Result<(), String> {
        let attempt = |wheel: &str| {
            let options = INSTALL.split_whitespace().chain(wheel.split_whitespace());
            let mut command = self.command();
            run(command
                .args(options)
                .arg("--target")
                .arg(folder)
                .arg(PACKAGE))
            .map(drop)
        };
        attempt("").or_else(|first| attempt(KNOWN_WHEEL).map_err(|_| first))
    }
}

impl fmt::Display for Pip<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.display())?;
        self.1
            .iter()
            .try_for_each(|argument| write!(f, " {argument}"))
    }
}

/// A program's output, or the last line of its complaint. It gets none of our standard input.
fn run(command: &mut Command) -> Result<String, String> {
    let output = command.stdin(Stdio::null()).output();
    let output = output.map_err(|error| error.to_string())?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
    }
    let complaint = String::from_utf8_lossy(&output.stderr);
    let last = complaint.trim().lines().next_back();
    Err(last.map_or_else(|| output.status.to_string(), str::to_owned))
}
