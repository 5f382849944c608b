//! What the library finds, as the tuples that `_answers.py` makes its classes of.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyInt, PyTuple};
use wordriffle::{Answer, BigCount, Candidate, Explanation, Picture, PictureFormat, Tree};

use crate::errors::Exception;

/// A count as an `int`. It goes through bytes, since Python refuses long decimal strings.
pub struct Integer(pub BigCount);

impl<'py> IntoPyObject<'py> for Integer {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let digits = PyBytes::new(py, &self.0.to_le_bytes());
        py.get_type::<PyInt>()
            .call_method1("from_bytes", (digits, "little"))
    }
}

/// Converts a struct to the tuple of its fields.
macro_rules! as_tuple {
    ($name:ident: $($field:ident),*) => {
        impl<'py> IntoPyObject<'py> for $name {
            type Target = PyTuple;
            type Output = Bound<'py, PyTuple>;
            type Error = PyErr;

            fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
                ($(self.$field,)*).into_pyobject(py)
            }
        }
    };
}

/// The nodes of a tree in preorder, each with its number of children; a word has `None`.
pub type FlatTree = Vec<(String, Option<usize>)>;

fn flatten(tree: &Tree) -> FlatTree {
    let (mut nodes, mut pending) = (Vec::new(), vec![tree]);
    while let Some(node) = pending.pop() {
        let children = (!node.is_word()).then(|| node.children().len());
        nodes.push((node.label().to_owned(), children));
        pending.extend(node.children().iter().rev());
    }
    nodes
}

pub struct Found {
    words: Vec<String>,
    score: f64,
    tree: Option<FlatTree>,
    pub conllu: Option<String>,
    pub explanation: Option<Explained>,
    /// If a neural model read it, or if it was detokenized.
    pub text: Option<String>,
}

as_tuple!(Found: words, score, tree, conllu, explanation, text);

impl Found {
    pub fn with_text(result: &Candidate, has_text: bool) -> Self {
        Self {
            text: has_text.then(|| result.text()),
            ..result.into()
        }
    }
}

impl From<&Candidate> for Found {
    fn from(result: &Candidate) -> Self {
        Self {
            words: result.words().to_vec(),
            score: result.score(),
            tree: result.tree().map(flatten),
            conllu: None,
            explanation: None,
            text: None,
        }
    }
}

#[derive(IntoPyObject)]
struct Share(
    Option<String>,
    f64,
    Option<f64>,
    Option<f64>,
    Option<f64>,
    f64,
    Option<usize>,
    bool,
    Option<f64>,
);

/// The shares, and their table.
#[derive(IntoPyObject)]
pub struct Explained(Vec<Share>, String);

impl From<Explanation> for Explained {
    fn from(explanation: Explanation) -> Self {
        let shares = explanation.shares().iter().map(|share| {
            Share(
                share.word().map(str::to_owned),
                share.score(),
                share.lm(),
                share.grammar(),
                share.word_order(),
                share.factors(),
                share.ngram_order(),
                share.is_unknown(),
                share.model(),
            )
        });
        Self(shares.collect(), explanation.to_string())
    }
}

pub struct Report {
    status: &'static str,
    pub results: Vec<Found>,
    bound: Option<f64>,
    stats: (String, u64, Option<u64>, u64, Option<u64>),
    stopped_by: Option<Exception>,
    /// Why no sentence is accepted.
    pub rejection: Option<String>,
    pub unknown_to_lm: Vec<String>,
    pub unknown_to_grammar: Vec<String>,
}

as_tuple!(Report: status, results, bound, stats, stopped_by, rejection, unknown_to_lm, unknown_to_grammar);

impl From<&Answer> for Report {
    fn from(answer: &Answer) -> Self {
        let stats = answer.stats();
        Self {
            status: answer.status().as_str(),
            results: answer
                .results()
                .iter()
                .map(|result| Found::with_text(result, stats.model_tokens().is_some()))
                .collect(),
            bound: answer.bound(),
            stats: (
                stats.engine().to_owned(),
                stats.work(),
                stats.cuts(),
                stats.items(),
                stats.model_tokens(),
            ),
            stopped_by: Exception::of(answer.stopped_by()),
            rejection: None,
            unknown_to_lm: Vec::new(),
            unknown_to_grammar: Vec::new(),
        }
    }
}

/// SVG, DOT, and what the search found if one took part.
#[derive(IntoPyObject)]
pub struct Drawing(String, String, Option<Report>);

impl From<Picture> for Drawing {
    fn from(picture: Picture) -> Self {
        let [svg, dot] =
            [PictureFormat::Svg, PictureFormat::Dot].map(|format| picture.render(format));
        Self(svg, dot, picture.answer().map(Report::from))
    }
}
