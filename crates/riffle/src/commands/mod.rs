//! The subcommands, one a file.

mod best;
mod compile;
mod convert;
mod count;
mod draw;
mod info;
mod list;
mod manual;
mod matches;
mod parse;
mod recognize;
mod sample;
mod score;
mod train;

use clap::Subcommand;

use crate::problem::Result;
use crate::verdict::Verdict;

#[derive(Subcommand)]
pub enum Command {
    /// Find the best sentence under a grammar or an n-gram model
    Best(best::Best),
    /// Print each distinct sentence once
    List(list::List),
    /// Count the distinct sentences
    Count(count::Count),
    /// Draw random sentences
    Sample(sample::Sample),
    /// Tell whether a sentence is in the set, or where it leaves it
    Match(matches::Match),
    /// Recognise typed or spoken commands against templates, and give their slots
    Recognize(recognize::Recognize),
    /// Count the parse trees under a grammar, or print trees or their forest
    Parse(parse::Parse),
    /// Measure an expression: vertices, width and cuts
    Info(info::Info),
    /// Score plain sentences under an n-gram model
    Score(score::Score),
    /// Draw the graph, the cuts or a parse tree, as SVG or DOT
    Draw(draw::Draw),
    /// Print expressions in another format
    Convert(convert::Convert),
    /// Make a model from data
    #[command(subcommand)]
    Train(train::Train),
    /// Turn an n-gram model into a file that opens at once
    Compile(compile::Compile),
    /// Print the script that completes this command in a shell
    Completions(manual::Completions),
    /// Print the man page
    Man(manual::Man),
}

impl Command {
    /// `root` gives the description of the whole command line.
    pub fn run(self, root: fn() -> clap::Command) -> Result<Verdict> {
        match self {
            Self::Best(command) => command.run(),
            Self::List(command) => command.run(),
            Self::Count(command) => command.run(),
            Self::Sample(command) => command.run(),
            Self::Match(command) => command.run(),
            Self::Recognize(command) => command.run(),
            Self::Parse(command) => command.run(),
            Self::Info(command) => command.run(),
            Self::Score(command) => command.run(),
            Self::Draw(command) => command.run(),
            Self::Convert(command) => command.run(),
            Self::Train(command) => command.run(),
            Self::Compile(command) => command.run(),
            Self::Completions(command) => command.run(root()),
            Self::Man(command) => command.run(root()),
        }
    }
}
