//! `riffle draw`

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use wordriffle::{Answer, Candidates, Limits, Picture, PictureFormat, Search};

use crate::batch::{self, Layout};
use crate::destination::check_output;
use crate::inputs::Inputs;
use crate::options::Expressions;
use crate::problem::{Problem, Result};
use crate::ranking::Ranking;
use crate::reply::{Reply, Status};
use crate::units;
use crate::verdict::Verdict;

/// In the name of the output, this stands for the number of the input's line.
const LINE: &str = "{line}";

#[derive(Args)]
pub struct Draw {
    #[command(flatten)]
    expressions: Expressions,

    /// What to draw [default: graph; cuts if a model is named; lattice for a lattice]
    #[arg(long, value_name = "VIEW")]
    view: Option<View>,

    #[command(flatten)]
    ranking: Ranking,

    /// The format of the picture [default: that of -o's extension, or svg]
    #[arg(
        long,
        visible_alias = "format",
        value_name = "FORMAT",
        help_heading = "Output"
    )]
    to: Option<Format>,

    /// Write the picture to FILE; for a batch, put {line} in the name
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// How many nodes and edges a picture may have [default: 1000]
    #[arg(long, value_name = "PARTS", value_parser = units::count, help_heading = "Limits")]
    max_picture: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum View {
    /// The IDL-graph, with locks as regions
    Graph,
    /// The automaton of cuts; a model marks the best path
    Cuts,
    /// A smaller automaton with a word on every edge; a model marks the best path
    Lattice,
    /// The parse tree of the best sentence
    Tree,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// For browsers and notebooks
    Svg,
    /// For Graphviz
    Dot,
}

impl Draw {
    pub fn run(mut self) -> Result<Verdict> {
        self.expressions.lattices.labels.has_lm = self.ranking.names_a_language_model();
        let options = &self.expressions.batch;
        let output = self.output.as_deref().filter(|&path| path != "-");
        let format = match (self.to, output) {
            (Some(Format::Dot), _) => PictureFormat::Dot,
            (None, Some(path)) => PictureFormat::of_path(path)?,
            _ => PictureFormat::Svg,
        };
        let inputs = Inputs::expressions(&self.expressions)?;
        let view = self.view(inputs.format)?;
        let mut limits = self.expressions.effort.limits();
        if let Some(parts) = self.max_picture {
            limits = limits.picture(units::size(parts));
        }
        let is_ranked =
            view == View::Tree || self.names_a_model() || inputs.format.holds_lattices();
        let models = is_ranked.then(|| {
            self.ranking
                .open(&self.expressions, inputs.format, || Ok(None))
        });
        let models = models.transpose()?;
        if models.is_none() {
            options.reading.warn_if_ignoring_case();
        }
        if view == View::Tree && models.as_ref().is_some_and(|it| it.grammar.is_none()) {
            return Err(Problem::new(
                "--view tree needs a grammar",
                "name one with --grammar",
            ));
        }
        let search = models.as_ref().map(|it| it.search().limits(limits.clone()));
        search.iter().try_for_each(Search::check)?;
        batch::run(inputs, options, Layout::Free, |input, reply| {
            let file = output.map(|path| self.file(path, reply)).transpose()?;
            let (picture, answer) = draw(view, input, search.as_ref(), &limits)?;
            match (picture, file) {
                (None, _) => {}
                (Some(picture), Some(file)) => {
                    picture.save(&file, format)?;
                    reply.field("file", file.to_string_lossy());
                }
                (Some(picture), None) => {
                    let text = picture.render(format);
                    text.lines().for_each(|line| reply.plain(line));
                    reply.field("picture", text);
                }
            }
            match answer.as_ref().map(|it| (it.best(), it.stopped_by())) {
                Some((None, Some(limit))) => Err(limit.clone().into()),
                Some((None, None)) => {
                    reply.rejected("no sentence is accepted", None);
                    Ok(Status::NONE)
                }
                _ => Ok(Status::OK),
            }
        })
    }

    fn names_a_model(&self) -> bool {
        self.ranking.names_a_model() || self.expressions.trees.has_realizer()
    }

    fn view(&self, from: wordriffle::Format) -> Result<View> {
        match (self.view, self.names_a_model()) {
            (None, _) if from.holds_lattices() => Ok(View::Lattice),
            (None, false) => Ok(View::Graph),
            (None, true) => Ok(View::Cuts),
            (Some(View::Graph), true) => Err(Problem::new(
                "the graph does not depend on a model",
                "leave the model out, or choose --view cuts, lattice or tree",
            )),
            (Some(view), _) => Ok(view),
        }
    }

    /// The file for one input's picture.
    fn file(&self, output: &Path, reply: &Reply) -> Result<PathBuf> {
        let file = match output.to_str().filter(|name| name.contains(LINE)) {
            Some(name) => name.replace(LINE, &reply.line().to_string()).into(),
            None if reply.index() == 0 => output.to_owned(),
            None => {
                return Err(Problem::new(
                    format!("{} is taken by the first input", output.display()),
                    format!("put {LINE} in the name, to get a file for each"),
                ));
            }
        };
        let input = self.expressions.batch.input.as_deref();
        check_output(&file, self.ranking.files().chain(input))?;
        check_output(&file, self.expressions.trees.files())?;
        Ok(file)
    }
}

/// The picture, unless it needs a sentence and there is none; and what the search found.
fn draw(
    view: View,
    input: &Candidates,
    search: Option<&Search>,
    limits: &Limits,
) -> Result<(Option<Picture>, Option<Answer>)> {
    let picture = match view {
        View::Graph => Picture::graph(input, limits)?,
        View::Cuts => Picture::cuts(input, search, limits)?,
        View::Lattice => Picture::lattice(input, search, limits)?,
        View::Tree => {
            let answer = search.map(|search| search.best(input)).transpose()?;
            let tree = answer.as_ref().and_then(|answer| answer.best()?.tree());
            let picture = tree.map(|tree| Picture::tree(tree, limits));
            return Ok((picture.transpose()?, answer));
        }
    };
    let answer = picture.answer().cloned();
    Ok((Some(picture), answer))
}
