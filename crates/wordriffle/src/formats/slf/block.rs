//! The header, nodes and links of one lattice, as its lines give them.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::fields::unescape;
use crate::base::error::{Error, Result};
use crate::base::numbering::Numbering;
use crate::base::words::normalize;
use crate::formats::weighing::malformed;
use crate::io::input::ByteEscapes;

pub(super) const NULL: &str = "!NULL";

#[derive(Default)]
pub(super) struct Header {
    /// With its escapes.
    pub(super) name: Option<String>,
    pub(super) base: Option<f64>,
    /// For the three scores of a [`Link`].
    pub(super) scales: [Option<f64>; 3],
    pub(super) word_penalty: Option<f64>,
    pub(super) start: Option<u64>,
    pub(super) end: Option<u64>,
    pub(super) node_count: Option<u64>,
    pub(super) link_count: Option<u64>,
    pub(super) is_from_srilm: bool,
}

/// The value of a `W=` as written, by its index in the block. The default is [`NULL`].
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Label(pub(super) u32);

#[derive(Default)]
pub(super) struct NodeLine {
    pub(super) number: u64,
    pub(super) label: Label,
}

pub(super) struct LinkLine {
    pub(super) number: u64,
    pub(super) from: u64,
    pub(super) to: u64,
    pub(super) label: Label,
    pub(super) scores: Scores,
}

/// The scores of a link as written. NaN stands for one that is missing.
pub(super) struct Scores {
    pub(super) acoustic: f64,
    pub(super) language: f64,
    pub(super) ngram: f64,
    pub(super) pronunciation: f64,
    pub(super) posterior: f64,
}

impl Scores {
    pub(super) const NONE: Self = Self {
        acoustic: f64::NAN,
        language: f64::NAN,
        ngram: f64::NAN,
        pronunciation: f64::NAN,
        posterior: f64::NAN,
    };
}

/// A kind of score that a lattice may have.
#[derive(Clone, Copy)]
pub(super) enum Score {
    Acoustic,
    /// `l=`, or `n=` in its place.
    Language,
    /// `n=` beside `l=`.
    SecondLanguage,
    Posterior,
    /// SRILM's `ds=` and `x1=` to `x9=`.
    Extra,
    OnNode,
}

/// A set of [`Score`]s, as bits.
#[derive(Clone, Copy, Default)]
pub(super) struct ScoreSet(u8);

impl ScoreSet {
    pub(super) fn add(&mut self, score: Score) {
        self.add_if(true, score);
    }

    fn add_if(&mut self, is_there: bool, score: Score) {
        self.0 |= u8::from(is_there) << score as u8;
    }

    pub(super) fn has(self, score: Score) -> bool {
        self.0 >> score as u8 & 1 == 1
    }
}

pub(super) struct Link {
    /// Indices into the block's nodes.
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) label: Label,
    /// How far its line is below the block's first.
    offset: u32,
    /// Acoustic, language model and pronunciation, or else the posterior alone. NaN if missing.
    pub(super) scores: [f64; 3],
}

pub(super) struct Block {
    pub(super) line: usize,
    pub(super) error: Option<Error>,
    pub(super) header: Header,
    pub(super) uses_posteriors: bool,
    /// Whether a line of a node or a link has come, well formed or not.
    pub(super) has_body: bool,
    /// The nodes that any line has mentioned.
    pub(super) nodes: Numbering,
    /// By node, for those with a line of their own. It may be shorter than `nodes`.
    node_labels: Vec<Option<Label>>,
    defined_nodes: usize,
    pub(super) links: Vec<Link>,
    link_numbers: Numbering,
    labels: IndexSet<Box<[u8]>, FxBuildHasher>,
    pub(super) seen: ScoreSet,
}

impl Block {
    pub(super) fn new(line: usize, uses_posteriors: bool) -> Self {
        Self {
            line,
            error: None,
            header: Header::default(),
            uses_posteriors,
            has_body: false,
            nodes: Numbering::default(),
            node_labels: Vec::new(),
            defined_nodes: 0,
            links: Vec::new(),
            link_numbers: Numbering::default(),
            labels: IndexSet::from_iter([NULL.as_bytes().into()]),
            seen: ScoreSet::default(),
        }
    }

    /// Whether a line that starts with this field belongs to the next lattice.
    pub(super) fn ends_before(&self, field: &str) -> bool {
        let is_full = |count| count <= self.links.len() as u64;
        match field {
            "" | "I" | "J" => false,
            "V" | "VERSION" => self.has_body || self.header.node_count.is_some(),
            "U" | "UTTERANCE" | "N" | "NODES" | "L" | "LINKS" => self.has_body,
            _ => self.has_body && self.header.link_count.is_none_or(is_full),
        }
    }

    /// Keeps the first error of the lattice.
    #[inline]
    pub(super) fn record(&mut self, outcome: Result<()>, line: usize) {
        if let Err(error) = outcome {
            self.error.get_or_insert(error.at_line(line));
        }
    }

    #[inline]
    pub(super) fn known_label(&self, written: &[u8]) -> Option<Label> {
        (self.labels.get_index_of(written)).map(|index| Label(index as u32))
    }

    /// `written` is UTF-8.
    #[inline]
    pub(super) fn label(&mut self, written: &[u8]) -> Label {
        (self.known_label(written))
            .unwrap_or_else(|| Label(self.labels.insert_full(written.into()).0 as u32))
    }

    /// The text of each label, by its index.
    pub(super) fn decoded_labels(&self, escapes: &mut ByteEscapes) -> Vec<String> {
        let written = || self.labels.iter().map(|it| String::from_utf8_lossy(it));
        escapes.guess_from(
            written()
                .filter(|it| it.contains('\\'))
                .map(|it| unescape(&it)),
        );
        let mut decode = |label: &str| match label.contains('\\') {
            true => normalize(&escapes.text(label, unescape(label))).into_owned(),
            false => label.to_owned(),
        };
        written().map(|label| decode(&label)).collect()
    }

    #[inline(always)]
    pub(super) fn add_node(&mut self, node: NodeLine) -> Result<()> {
        let index = self.nodes.insert(node.number) as usize;
        while self.node_labels.len() <= index {
            self.node_labels.push(None);
        }
        if self.node_labels[index].replace(node.label).is_some() {
            return Err(defined_twice("node", node.number));
        }
        self.defined_nodes += 1;
        Ok(())
    }

    #[inline(always)]
    pub(super) fn add_link(&mut self, link: LinkLine, line: usize) -> Result<()> {
        if self.link_numbers.insert(link.number) as usize != self.links.len() {
            return Err(defined_twice("link", link.number));
        }
        if self.links.is_empty() {
            self.reserve_links();
        }
        let scores = link.scores;
        let (has_language, has_ngram) = (!scores.language.is_nan(), !scores.ngram.is_nan());
        self.seen.add_if(!scores.acoustic.is_nan(), Score::Acoustic);
        self.seen.add_if(has_language | has_ngram, Score::Language);
        self.seen
            .add_if(has_language & has_ngram, Score::SecondLanguage);
        self.seen
            .add_if(!scores.posterior.is_nan(), Score::Posterior);
        let language = if has_language {
            scores.language
        } else {
            scores.ngram
        };
        self.links.push(Link {
            from: self.nodes.insert(link.from),
            to: self.nodes.insert(link.to),
            label: link.label,
            offset: u32::try_from(line - self.line).unwrap_or(u32::MAX),
            scores: match self.uses_posteriors {
                true => [scores.posterior, f64::NAN, f64::NAN],
                false => [scores.acoustic, language, scores.pronunciation],
            },
        });
        Ok(())
    }

    /// Believes the header only as far as the nodes that have come make it likely.
    #[cold]
    fn reserve_links(&mut self) {
        let stated = usize::try_from(self.header.link_count.unwrap_or(0)).unwrap_or(0);
        self.links.reserve(stated.min(4 * self.defined_nodes));
    }

    pub(super) fn line_of(&self, link: &Link) -> usize {
        self.line + link.offset as usize
    }

    /// `None` if the node has no line of its own.
    #[inline]
    pub(super) fn node_label(&self, node: u32) -> Option<Label> {
        self.node_labels.get(node as usize).copied().flatten()
    }

    /// Nodes need no lines of their own if none has a word.
    pub(super) fn check_complete(&self) -> Result<()> {
        let header = &self.header;
        let Some((nodes, links)) = header.node_count.zip(header.link_count) else {
            return Err(malformed(
                "the lattice does not state its size",
                "give it N= and L=",
            ));
        };
        let found_nodes = (self.defined_nodes > 0).then_some(self.defined_nodes as u64);
        for (what, stated, found) in [
            ("nodes", nodes, found_nodes.unwrap_or(nodes)),
            ("links", links, self.links.len() as u64),
        ] {
            if stated != found {
                let cause = format!("the header states {stated} {what}, and {found} follow");
                return Err(malformed(
                    cause,
                    "check that the file is whole, or correct the header",
                ));
            }
        }
        let is_defined = |node: u64| match found_nodes {
            Some(_) => (self.nodes.get(node)).is_some_and(|it| self.node_label(it).is_some()),
            None => node < nodes,
        };
        let doubtful = match self.defined_nodes == self.nodes.len() {
            true => &[],
            false => &self.links[..],
        };
        let ends = (doubtful.iter()).flat_map(|link| {
            [link.from, link.to].map(|node| (self.nodes.name(node), self.line_of(link)))
        });
        let named = [header.start, header.end].into_iter().flatten();
        let mut mentions = ends.chain(named.map(|node| (node, self.line)));
        (mentions.find(|mention| !is_defined(mention.0))).map_or(Ok(()), |(node, line)| {
            let cause = format!("there is no node {node}");
            Err(malformed(cause, "define it with I=, and count it in N=").at_line(line))
        })
    }

    /// The numbers of the first and the last node.
    pub(super) fn ends(&self) -> Result<(u64, u64)> {
        // By node: whether a link leaves it, and whether one enters it.
        let mut links = vec![[false; 2]; self.nodes.len()];
        for link in &self.links {
            links[link.from as usize][0] = true;
            links[link.to as usize][1] = true;
        }
        let outermost = |wanted, field| {
            let nodes = self.nodes.names().zip(&links);
            self.only(nodes.filter(|it| *it.1 == wanted).map(|it| it.0), field)
        };
        Ok((
            (self.header.start).map_or_else(|| outermost([true, false], "start"), Ok)?,
            (self.header.end).map_or_else(|| outermost([false, true], "end"), Ok)?,
        ))
    }

    /// The one node among those that could be named by this field.
    fn only(&self, mut outer: impl Iterator<Item = u64>, field: &str) -> Result<u64> {
        let Some(first) = outer.next() else {
            // There is no link, or a cycle that is reported later.
            return Ok(self.nodes.names().min().unwrap_or(0));
        };
        outer.next().map_or(Ok(first), |other| {
            let cause = format!("both node {first} and node {other} could be the {field}");
            Err(malformed(
                cause,
                format!("name one with {field}= in the header"),
            ))
        })
    }
}

#[cold]
fn defined_twice(what: &str, number: u64) -> Error {
    let cause = format!("{what} {number} is defined twice");
    malformed(
        cause,
        "number each once, and give each lattice its own header",
    )
}
