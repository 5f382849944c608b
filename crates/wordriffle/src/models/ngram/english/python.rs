//! Asks the user's own Python, pip and uv for the package that holds the English model.

use std::env;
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

/// Runs the pip that comes with Python for new environments, straight from its wheel. Debian keeps
/// that wheel in a folder of its own.
const BUNDLED_PIP: &str = "\
import ensurepip, glob, os, runpy, sys, sysconfig
folders = sysconfig.get_config_var('WHEEL_PKG_DIR'), os.path.join(ensurepip.__path__[0], '_bundled')
wheels = [it for at in folders if at for it in glob.glob(os.path.join(glob.escape(at), 'pip-*.whl'))]
sys.path.insert(0, wheels[0])
runpy.run_module('pip', run_name='__main__', alter_sys=True)";

// Only a wheel is taken, so nothing in the package is run. pip merely downloads it, so no setting
// of where to install gets in the way. uv has no such command, and unpacks it.
const PIP_FETCH: &str = "download --no-deps --only-binary=:all: --no-input \
    --disable-pip-version-check --quiet --retries=1";
const UV_FETCH: &str =
    "pip install --no-deps --only-binary=:all: --no-python-downloads --link-mode=copy --quiet";

// Every wheel holds the same model, so this one serves a Python that has none of its own.
const PIP_KNOWN_WHEEL: &str =
    "--platform=manylinux2014_x86_64 --python-version=3.11 --implementation=cp --abi=cp311";
const UV_KNOWN_WHEEL: &str = "--python-platform=x86_64-manylinux_2_28 --python-version=3.11";

/// The programs to try, best first.
#[derive(Default)]
pub(super) struct Tools {
    pub(super) pythons: Vec<PathBuf>,
    pub(super) pips: Vec<PathBuf>,
    pub(super) uvs: Vec<PathBuf>,
}

impl Tools {
    pub(super) fn usual() -> Self {
        let launcher = cfg!(windows).then_some("py");
        let pythons = ["python3", "python"].into_iter().chain(launcher);
        // uv gives its own path to the programs that it runs.
        let uvs = env::var_os("UV").into_iter().chain(["uv".into()]);
        Self {
            pythons: pythons.map(PathBuf::from).collect(),
            pips: vec!["pip3".into(), "pip".into()],
            uvs: uvs.map(PathBuf::from).collect(),
        }
    }

    /// The `site-packages` folders in which the package is installed. Asks each Python on demand.
    pub(super) fn package_roots(&self) -> impl Iterator<Item = PathBuf> {
        let locate = |python| run(Command::new(python).args(["-c", LOCATE])).ok();
        let folders = self.pythons.iter().filter_map(locate);
        folders.map(|folder| folder.trim_end().into())
    }

    /// The first pip and the first uv that run, since each has its own settings for the index. An
    /// installed pip comes before uv, and one that Python has only bundled comes after it.
    pub(super) fn fetchers(&self) -> impl Iterator<Item = Fetcher<'_>> {
        let pips = Fetcher::first(&self.pythons, Kind::PipModule);
        let pip = pips.or_else(|| Fetcher::first(&self.pips, Kind::Pip));
        let later = [
            (&self.uvs[..], Kind::Uv),
            (
                if pip.is_none() {
                    &self.pythons[..]
                } else {
                    &[]
                },
                Kind::BundledPip,
            ),
        ];
        let later = later
            .into_iter()
            .filter_map(|(all, kind)| Fetcher::first(all, kind));
        pip.into_iter().chain(later)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    PipModule,
    Pip,
    BundledPip,
    Uv,
}

/// A program that can fetch the package.
pub(super) struct Fetcher<'a>(&'a Path, Kind);

impl<'a> Fetcher<'a> {
    fn first(programs: &'a [PathBuf], kind: Kind) -> Option<Self> {
        let mut fetchers = programs.iter().map(|program| Self(program, kind));
        fetchers.find(|fetcher| run(fetcher.command().arg("--version")).is_ok())
    }

    fn command(&self) -> Command {
        let mut command = Command::new(self.0);
        match self.1 {
            Kind::PipModule => command.args(["-m", "pip"]),
            Kind::BundledPip => command.args(["-I", "-c", BUNDLED_PIP]),
            Kind::Pip | Kind::Uv => &mut command,
        };
        // Keeps Python from taking a `pip.py` in the current folder for pip.
        command.env("PYTHONSAFEPATH", "1");
        // This setting protects the system's packages, which a download leaves alone.
        command.envs(["PIP_REQUIRE_VIRTUALENV", "PIP_REQUIRE_VENV"].map(|name| (name, "0")));
        command
    }

    /// Fetches the package into `folder`, as a wheel or unpacked, or says why not.
    pub(super) fn fetch_package(&self, folder: &Path) -> Result<(), String> {
        let (fetch, known_wheel, destination) = match self.1 {
            Kind::Uv => (UV_FETCH, UV_KNOWN_WHEEL, "--target"),
            _ => (PIP_FETCH, PIP_KNOWN_WHEEL, "--dest"),
        };
        let attempt = |wheel: &str| {
            let mut command = self.command();
            command.args(fetch.split_whitespace().chain(wheel.split_whitespace()));
            run(command.arg(destination).arg(folder).arg(PACKAGE)).map(drop)
        };
        attempt("").or_else(|first| attempt(known_wheel).map_err(|_| first))
    }
}

impl fmt::Display for Fetcher<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let program = self.0.display();
        match self.1 {
            Kind::PipModule => write!(f, "`{program} -m pip`"),
            Kind::BundledPip => write!(f, "the pip that comes with `{program}`"),
            Kind::Pip | Kind::Uv => write!(f, "`{program}`"),
        }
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
    Err(last.map_or_else(|| output.status.to_string(), |line| line.trim().to_owned()))
}
