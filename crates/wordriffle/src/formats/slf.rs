//! HTK's Standard Lattice Format, as the HTK Book defines it.
//!
//! A link weighs `acscale·a + lmscale·l + prscale·r`, plus `wdpenalty` unless its word is `!NULL`.

use std::borrow::Cow;
use std::f64::consts::LOG10_E;

use rustc_hash::{FxHashMap, FxHashSet};

use super::weighing::{Weighing, malformed, number, octal_byte, scaled, whole_number};
use super::{Entries, Entry, FormatOptions, LineFormat};
use crate::base::error::{Error, Result};
use crate::io::input::{Line, text_of_bytes};
use crate::sets::lattice::{Draft, Lattice};
use crate::sets::syntax::clip;

const NULL: &str = "!NULL";

/// HTK's own names for what is no word of the sentence.
const MARKERS: [&str; 5] = [NULL, "!ENTER", "!EXIT", "!SENT_START", "!SENT_END"];

/// Natural logarithms below this are HTK's way to write log 0.
const LOG_ZERO: f64 = -0.5e10;

pub(super) struct SlfLattices {
    weighing: Weighing,
    open: Option<Block>,
}

impl SlfLattices {
    pub(super) fn new(options: &FormatOptions) -> Result<Self> {
        options.weighing.check()?;
        Ok(Self {
            weighing: options.weighing.clone(),
            open: None,
        })
    }

    fn block(&mut self, line: usize) -> &mut Block {
        self.open.get_or_insert_with(|| Block {
            line,
            ..Block::default()
        })
    }
}

impl LineFormat for SlfLattices {
    fn line(&mut self, line: Line, entries: &mut Entries) {
        let text = line.text().trim();
        if text.is_empty() || text.starts_with('#') {
            return;
        } else if text == "." {
            return self.finish(entries);
        }
        let first = text.split_once('=').map_or("", |(name, _)| name);
        if self
            .open
            .as_ref()
            .is_some_and(|block| block.ends_before(first))
        {
            self.finish(entries);
        }
        let block = self.block(line.number());
        let outcome = match first {
            "I" => block.add_node(Fields(text)),
            "J" => block.add_link(Fields(text), line.number()),
            _ => block.add_header(Fields(text)),
        };
        if let Err(error) = outcome {
            block.error.get_or_insert(error.at_line(line.number()));
        }
    }

    fn lost_line(&mut self, number: usize, error: Error, _: &mut Entries) {
        self.block(number).error.get_or_insert(error);
    }

    fn finish(&mut self, entries: &mut Entries) {
        if let Some(mut block) = self.open.take() {
            let (line, name) = (block.line, block.name.take());
            let lattice = match block.error.take() {
                Some(error) => Err(error),
                None => {
                    (block.into_lattice(&self.weighing)).map_err(|error| error.or_at_line(line))
                }
            };
            entries.push_back(Entry::new(line, String::new(), lattice).named(name));
        }
    }
}

/// The `name=value` pairs of a line.
struct Fields<'a>(&'a str);

impl<'a> Iterator for Fields<'a> {
    type Item = Result<(&'a str, Cow<'a, str>)>;

    fn next(&mut self) -> Option<Self::Item> {
        let text = std::mem::take(&mut self.0).trim_start();
        if text.is_empty() || text.starts_with('#') {
            return None;
        }
        let name = &text[..text
            .find(|c: char| !c.is_ascii_alphanumeric() && c != '_')
            .unwrap_or(0)];
        let Some(rest) = text[name.len()..]
            .strip_prefix('=')
            .filter(|_| !name.is_empty())
        else {
            let cause = format!("{:?} is not a field of SLF", clip(text));
            return Some(Err(malformed(
                cause,
                "write name=value, and quote a value with spaces",
            )));
        };
        // Many tools write words such as 'em with no escape, so a quote needs its partner.
        let quoted = (rest.bytes().next().filter(|first| b"\"'".contains(first)))
            .and_then(|quote| find_unescaped(&rest[1..], |byte| byte == quote))
            .filter(|&end| {
                rest.as_bytes()
                    .get(end + 2)
                    .is_none_or(u8::is_ascii_whitespace)
            });
        let value;
        (value, self.0) = match quoted {
            Some(end) => (&rest[1..=end], &rest[end + 2..]),
            None => {
                let end = find_unescaped(rest, |byte| byte.is_ascii_whitespace());
                rest.split_at(end.unwrap_or(rest.len()))
            }
        };
        Some(Ok((name, unescape(value))))
    }
}

fn find_unescaped(text: &str, is_wanted: impl Fn(u8) -> bool) -> Option<usize> {
    let mut is_escaped = false;
    text.bytes().position(|byte| {
        let was_escaped = std::mem::take(&mut is_escaped);
        is_escaped = !was_escaped && byte == b'\\';
        !was_escaped && is_wanted(byte)
    })
}

/// A backslash takes the next character as it is, or three octal digits as a byte.
fn unescape(value: &str) -> Cow<'_, str> {
    if !value.contains('\\') {
        return Cow::Borrowed(value);
    }
    let (mut rest, mut bytes) = (value.as_bytes(), Vec::new());
    while let [first, after @ ..] = rest {
        let (byte, length) = match (first, octal_byte(after), after.first()) {
            (b'\\', Some(byte), _) => (byte, 4),
            (b'\\', None, Some(&next)) => (next, 2),
            _ => (*first, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    Cow::Owned(text_of_bytes(bytes))
}

struct Link {
    line: usize,
    from: u64,
    to: u64,
    word: Option<String>,
    /// Acoustic, language model and pronunciation, as written.
    scores: [Option<f64>; 3],
}

/// The lines of one lattice.
#[derive(Default)]
struct Block {
    line: usize,
    error: Option<Error>,
    name: Option<String>,
    base: Option<f64>,
    /// For the three scores of a link.
    scales: [Option<f64>; 3],
    word_penalty: Option<f64>,
    start: Option<u64>,
    end: Option<u64>,
    node_count: Option<u64>,
    link_count: Option<u64>,
    /// The word of each node.
    nodes: FxHashMap<u64, Option<String>>,
    links: Vec<Link>,
    link_numbers: FxHashSet<u64>,
}

impl Block {
    /// Whether a line that starts with this field belongs to the next lattice.
    fn ends_before(&self, field: &str) -> bool {
        let has_body = !self.nodes.is_empty() || !self.link_numbers.is_empty();
        match field {
            "" | "I" | "J" => false,
            "V" | "VERSION" => has_body || self.node_count.is_some(),
            "U" | "UTTERANCE" | "N" | "NODES" | "L" | "LINKS" => has_body,
            _ => {
                has_body
                    && self
                        .link_count
                        .is_none_or(|count| count <= self.links.len() as u64)
            }
        }
    }

    fn add_header(&mut self, fields: Fields) -> Result<()> {
        for field in fields {
            let (name, value) = field?;
            match name {
                "U" | "UTTERANCE" => self.name = Some(value.into_owned()),
                "S" | "SUBLAT" => return Err(sublattice()),
                "base" => match number(&value)? {
                    base @ 0.0..=f64::MAX => self.base = Some(base),
                    _ => {
                        return Err(malformed(
                            format!("{value} is no base"),
                            "use a positive one",
                        ));
                    }
                },
                "acscale" => self.scales[0] = Some(number(&value)?),
                "lmscale" => self.scales[1] = Some(number(&value)?),
                "prscale" => self.scales[2] = Some(number(&value)?),
                "wdpenalty" => self.word_penalty = Some(number(&value)?),
                "start" => self.start = Some(whole_number(&value)?),
                "end" => self.end = Some(whole_number(&value)?),
                "N" | "NODES" => self.node_count = Some(whole_number(&value)?),
                "L" | "LINKS" => self.link_count = Some(whole_number(&value)?),
                "dir" if !value.starts_with('f') => {
                    return Err(malformed(
                        "the lattice runs backward",
                        "write it with dir=f",
                    ));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn add_node(&mut self, fields: Fields) -> Result<()> {
        let (mut node, mut word) = (0, None);
        for field in fields {
            match field? {
                ("I", value) => node = whole_number(&value)?,
                ("W" | "WORD", value) => word = Some(value.into_owned()),
                ("L", _) => return Err(sublattice()),
                _ => {}
            }
        }
        match self.nodes.insert(node, word) {
            Some(_) => Err(defined_twice("node", node)),
            None => Ok(()),
        }
    }

    fn add_link(&mut self, fields: Fields, line: usize) -> Result<()> {
        let (mut from, mut to, mut word, mut scores) = (None, None, None, [None; 3]);
        for field in fields {
            let (name, value) = field?;
            match name {
                "J" => {
                    let link = whole_number(&value)?;
                    if !self.link_numbers.insert(link) {
                        return Err(defined_twice("link", link));
                    }
                }
                "S" | "START" => from = Some(whole_number(&value)?),
                "E" | "END" => to = Some(whole_number(&value)?),
                "W" | "WORD" => word = Some(value.into_owned()),
                "a" | "acoustic" => scores[0] = Some(number(&value)?),
                "l" | "language" => scores[1] = Some(number(&value)?),
                "n" | "ngram" if scores[1].is_none() => scores[1] = Some(number(&value)?),
                "r" => scores[2] = Some(number(&value)?),
                _ => {}
            }
        }
        let (from, to) = (from.zip(to))
            .ok_or_else(|| malformed("the link lacks a node", "give it both S= and E="))?;
        self.links.push(Link {
            line,
            from,
            to,
            word,
            scores,
        });
        Ok(())
    }

    /// Nodes need no lines of their own if none has a word.
    fn check_complete(&self) -> Result<()> {
        let Some((nodes, links)) = self.node_count.zip(self.link_count) else {
            return Err(malformed(
                "the lattice does not state its size",
                "give it N= and L=",
            ));
        };
        let found_nodes = (!self.nodes.is_empty()).then_some(self.nodes.len() as u64);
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
        let ends =
            (self.links.iter()).flat_map(|link| [(link.from, link.line), (link.to, link.line)]);
        let named = [self.start, self.end].into_iter().flatten();
        let is_defined =
            |node| found_nodes.map_or(node < nodes, |_| self.nodes.contains_key(&node));
        let mut mentions = ends.chain(named.map(|node| (node, self.line)));
        mentions
            .find(|mention| !is_defined(mention.0))
            .map_or(Ok(()), |(node, line)| {
                let cause = format!("there is no node {node}");
                Err(malformed(cause, "define it with I=, and count it in N=").at_line(line))
            })
    }

    /// The one node that links have as their `near` end and never as their `far` one.
    fn outermost(&self, near: fn(&Link) -> u64, far: fn(&Link) -> u64, field: &str) -> Result<u64> {
        let inner: FxHashSet<u64> = self.links.iter().map(far).collect();
        let mut outer = self
            .links
            .iter()
            .map(near)
            .filter(|node| !inner.contains(node));
        let Some(first) = outer.next() else {
            // There is no link, or a cycle that is reported later.
            return Ok(self.nodes.keys().min().copied().unwrap_or(0));
        };
        outer
            .find(|&other| other != first)
            .map_or(Ok(first), |other| {
                let cause = format!("both node {first} and node {other} could be the {field}");
                Err(malformed(
                    cause,
                    format!("name one with {field}= in the header"),
                ))
            })
    }

    /// A score of the file as a natural logarithm.
    fn natural(&self, score: f64) -> f64 {
        let natural = match self.base {
            None | Some(1.0) => score,
            Some(0.0) => libm::log(score),
            Some(base) => score * libm::log(base),
        };
        if natural < LOG_ZERO {
            f64::NEG_INFINITY
        } else {
            natural
        }
    }

    fn into_lattice(self, weighing: &Weighing) -> Result<Lattice> {
        self.check_complete()?;
        let (from, to) = (|link: &Link| link.from, |link: &Link| link.to);
        let start = (self.start).map_or_else(|| self.outermost(from, to, "start"), Ok)?;
        let end = (self.end).map_or_else(|| self.outermost(to, from, "end"), Ok)?;
        let [acoustic, lm, pronunciation] = self.scales;
        let scales = [
            weighing.acoustic_scale.or(acoustic),
            weighing.lm_scale.or(lm),
            pronunciation,
        ];
        let own_penalty = self.word_penalty.map(|penalty| match self.base {
            Some(0.0) => penalty,
            _ => self.natural(penalty),
        });
        let penalty = weighing.word_penalty.or(own_penalty).unwrap_or(0.0);
        let word_of = |label| {
            if MARKERS.contains(&label) {
                ""
            } else {
                weighing.word(label)
            }
        };
        let label_of = |node| self.nodes.get(&node)?.as_deref();

        let first_word = word_of(label_of(start).unwrap_or(NULL));
        let mut draft = Draft::starting_at(if first_word.is_empty() {
            start
        } else {
            u64::MAX
        });
        if !first_word.is_empty() {
            draft.add_arc(u64::MAX, start, first_word, LOG10_E * penalty)?;
        }
        for link in &self.links {
            let labels = [link.word.as_deref(), label_of(link.to)];
            let mut labels = labels.into_iter().flatten().filter(|&label| label != NULL);
            let label = labels.next();
            if let Some((own, other)) = label.zip(labels.find(|&other| Some(other) != label)) {
                let cause = format!(
                    "the link has the word {:?}, and its node {:?}",
                    clip(own),
                    clip(other)
                );
                return Err(malformed(cause, "put words on links or on nodes").at_line(link.line));
            }
            let terms = scales.iter().zip(link.scores);
            let weight: f64 = terms
                .filter_map(|(scale, score)| {
                    Some(scaled(scale.unwrap_or(1.0), self.natural(score?)))
                })
                .chain(label.map(|_| penalty))
                .sum();
            (draft.add_arc(
                link.from,
                link.to,
                word_of(label.unwrap_or(NULL)),
                LOG10_E * weight,
            ))
            .map_err(|error| error.at_line(link.line))?;
        }
        draft.set_final(end, 0.0)?;
        draft.into_lattice()
    }
}

fn defined_twice(what: &str, number: u64) -> Error {
    let cause = format!("{what} {number} is defined twice");
    malformed(
        cause,
        "number each once, and give each lattice its own header",
    )
}

fn sublattice() -> Error {
    malformed(
        "sub-lattices are not read",
        "expand them first, as HTK's `HBuild -x` does",
    )
}
