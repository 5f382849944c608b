//! `riffle completions` and `riffle man`: the command's description of itself.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Args, Command};
use clap_complete::Shell;

use crate::ordered::abandon;
use crate::problem::{Problem, Result};
use crate::verdict::Verdict;

#[derive(Args)]
pub struct Completions {
    /// The shell to complete in
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut root: Command) -> Result<Verdict> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut root, "riffle", &mut script);
        print(&script)
    }
}

#[derive(Args)]
pub struct Man {
    /// The command whose page to print, such as `best` or `train lm`
    #[arg(value_name = "COMMAND")]
    names: Vec<String>,

    /// Write the pages of all commands into FOLDER, such as ~/.local/share/man/man1
    #[arg(long, value_name = "FOLDER", conflicts_with = "names")]
    into: Option<PathBuf>,
}

impl Man {
    pub fn run(self, root: Command) -> Result<Verdict> {
        let mut root = root.disable_help_subcommand(true);
        root.build();
        if let Some(folder) = &self.into {
            let written = std::fs::create_dir_all(folder).and_then(|()| write_all(&root, folder));
            return written.map(|()| Verdict::Answered).map_err(|error| {
                let cause = format!("cannot write into {}: {error}", folder.display());
                Problem::new(cause, "give --into another folder")
            });
        }
        let command = self.names.iter().try_fold(&root, |command, name| {
            command.find_subcommand(name).ok_or_else(|| {
                let cause = format!("there is no command `{}`", self.names.join(" "));
                Problem::new(cause, "`riffle --help` lists them")
            })
        })?;
        print(&page(command))
    }
}

fn write_all(command: &Command, folder: &Path) -> io::Result<()> {
    let name = command.get_display_name().unwrap_or(command.get_name());
    std::fs::write(folder.join(format!("{name}.1")), page(command))?;
    (command.get_subcommands()).try_for_each(|command| write_all(command, folder))
}

fn page(command: &Command) -> Vec<u8> {
    let mut page = Vec::new();
    clap_mangen::Man::new(command.clone().after_help(None))
        .source(concat!("wordriffle ", env!("CARGO_PKG_VERSION")))
        .render(&mut page)
        .expect("writing to memory cannot fail");
    // This text is laid out in columns, so `man` must not refill it.
    if let Some(text) = command.get_after_help() {
        let text = text.to_string().replace('\\', "\\e").replace('\'', "\\(aq");
        page.extend(format!(".SH NOTES\n.nf\n{text}\n.fi\n").bytes());
    }
    page
}

fn print(bytes: &[u8]) -> Result<Verdict> {
    let mut out = io::stdout();
    (out.write_all(bytes).and_then(|()| out.flush())).unwrap_or_else(|error| abandon(&error));
    Ok(Verdict::Answered)
}
