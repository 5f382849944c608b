//! Pictures of graphs, automata and trees.
//!
//! [`idl_graph`], [`automata`] and [`parse_tree`] make a [`diagram`]. The first and the last lay it
//! out as well, and automata are laid out in [`layers`]. [`svg`] and [`dot`] write the result.

mod automata;
mod diagram;
mod dot;
mod idl_graph;
mod layers;
mod layout;
mod parse_tree;
mod svg;
#[cfg(test)]
mod tests;
mod text;

use std::fmt;
use std::path::Path;

use self::diagram::{Diagram, Tone};
use self::layout::Layout;
use crate::base::answer::{Answer, Status};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::tree::Tree;
use crate::io::output::write_atomically;
use crate::models::grammar::features::instantiate_for;
use crate::search::Search;
use crate::sets::candidates::Candidates;
use crate::sets::cuts::Normalized;

/// A file format for pictures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PictureFormat {
    /// Ready for a browser or a notebook.
    #[default]
    Svg,
    /// For Graphviz to lay out.
    Dot,
}

impl PictureFormat {
    /// The format that a file's name asks for: `.svg`, or `.dot` or `.gv`.
    pub fn of_path(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some("svg") => Ok(Self::Svg),
            Some("dot" | "gv") => Ok(Self::Dot),
            _ => Err(Error::new(ErrorKind::Usage, "pictures are SVG or DOT")
                .with_cure("end the name in .svg or .dot; Graphviz turns DOT into PNG or PDF")
                .in_file(path)),
        }
    }
}

/// A drawing of a graph, an automaton or a tree. One over [`Limits::picture`] is refused.
///
/// ```
/// use wordriffle::{Expr, Limits, Picture, PictureFormat, Search};
///
/// let (expr, limits): (Expr, _) = ("{sleeps <the cat>}".parse()?, Limits::default());
/// let svg = Picture::graph(&expr, &limits)?.render(PictureFormat::Svg);
/// assert!(svg.starts_with("<svg") && svg.contains(">sleeps</text>"));
///
/// let cuts = Picture::cuts(&expr, Some(&Search::new()), &limits)?;
/// assert!(cuts.render(PictureFormat::Dot).contains("the cat sleeps"));
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone)]
pub struct Picture {
    diagram: Diagram,
    layout: Layout,
    answer: Option<Answer>,
}

impl Picture {
    fn new((diagram, layout): (Diagram, Layout)) -> Self {
        Self {
            diagram,
            layout,
            answer: None,
        }
    }

    /// The IDL-graph of the expression as written, like Figure 1 of Nederhof and Satta (2004), with
    /// each lock as a region. For a lattice, this is the [lattice](Self::lattice).
    pub fn graph(candidates: impl Into<Candidates>, limits: &Limits) -> Result<Self> {
        let candidates = candidates.into();
        if let Candidates::Lattice(_) = candidates {
            return Self::lattice(candidates, None, limits);
        }
        let expr = candidates.to_expr(limits)?;
        idl_graph::draw(&expr, &mut Budget::new(limits)).map(Self::new)
    }

    /// The cuts of the IDL-graph and the moves between them. For a lattice, this is the
    /// [lattice](Self::lattice).
    ///
    /// With a `search`, the path of its best sentence is marked. If it ranks by a grammar, the cuts
    /// and moves that the paper's parser never makes under that grammar are faded.
    pub fn cuts(
        candidates: impl Into<Candidates>,
        search: Option<&Search>,
        limits: &Limits,
    ) -> Result<Self> {
        let (candidates, mut budget) = (candidates.into(), Budget::new(limits));
        if let Candidates::Lattice(_) = candidates {
            return Self::lattice(candidates, search, limits);
        }
        let grammar = search.and_then(|search| search.grammar_for(&candidates));
        let grammar = grammar.map(|grammar| instantiate_for(grammar, &candidates, &mut budget));
        let grammar = grammar.transpose()?;
        let expr = candidates.to_expr(limits)?;
        let diagram = automata::cuts(&expr, grammar.as_deref(), &mut budget)?;
        Self::of_automaton(diagram, &candidates, search, &mut budget)
    }

    /// A lattice as it is, with log10 weights. For an expression, the automaton of the cuts that
    /// remain without ε-moves. With a `search`, the best path is marked.
    pub fn lattice(
        candidates: impl Into<Candidates>,
        search: Option<&Search>,
        limits: &Limits,
    ) -> Result<Self> {
        let (candidates, mut budget) = (candidates.into(), Budget::new(limits));
        let diagram = match &candidates {
            Candidates::Lattice(lattice) => automata::lattice(lattice, &mut budget)?,
            _ => {
                let expr =
                    Normalized::with_free_words_by_name(&candidates.to_expr(limits)?, limits)?;
                automata::packed_cuts(&expr, &mut budget)?
            }
        };
        Self::of_automaton(diagram, &candidates, search, &mut budget)
    }

    /// A parse tree, with its words in one row.
    pub fn tree(tree: &Tree, limits: &Limits) -> Result<Self> {
        parse_tree::draw(tree, &mut Budget::new(limits)).map(Self::new)
    }

    fn of_automaton(
        mut diagram: Diagram,
        candidates: &Candidates,
        search: Option<&Search>,
        budget: &mut Budget,
    ) -> Result<Self> {
        let layout = layers::lay_out(&diagram, budget)?;
        let answer = search.map(|search| search.best(candidates)).transpose()?;
        if let Some(answer) = &answer {
            if let Some(best) = answer.best() {
                automata::mark(
                    &mut diagram,
                    best.words(),
                    matches!(candidates, Candidates::Expr(expr) if expr.has_free_words()),
                    &mut Budget::new(budget.limits()),
                )?;
            }
            diagram.caption.insert(0, (Tone::Marked, verdict(answer)));
        }
        Ok(Self {
            diagram,
            layout,
            answer,
        })
    }

    /// What the search found, if one took part.
    pub fn answer(&self) -> Option<&Answer> {
        self.answer.as_ref()
    }

    /// The picture as text. SVG has no ids and no style sheet, so it can stand inline in any page.
    pub fn render(&self, format: PictureFormat) -> String {
        match format {
            PictureFormat::Svg => svg::Svg(&self.diagram, &self.layout).to_string(),
            PictureFormat::Dot => dot::Dot(&self.diagram).to_string(),
        }
    }

    /// Writes the picture to a file. One that exists is replaced only once the new one is complete.
    pub fn save(&self, path: impl AsRef<Path>, format: PictureFormat) -> Result<()> {
        let text = self.render(format);
        write_atomically(path.as_ref(), |out| out.write_all(text.as_bytes()))
    }
}

impl fmt::Debug for Picture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Picture")
            .field("title", &self.diagram.title)
            .field("nodes", &self.diagram.nodes.len())
            .field("edges", &self.diagram.edges.len())
            .finish_non_exhaustive()
    }
}

fn verdict(answer: &Answer) -> String {
    let Some(best) = answer.best() else {
        return match answer.status() {
            Status::None => "No sentence is accepted".to_owned(),
            _ => "The search gave up".to_owned(),
        };
    };
    let claim = match answer.status() {
        Status::Optimal => "Best",
        _ => "Best found",
    };
    let sentence = text::visible(&best.sentence());
    format!("{claim}, with score {:.4}: {sentence}", best.score())
}
