//! Trees in Penn brackets, laid out over any number of lines.

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::tree::Tree;
use crate::base::words::{is_space, normalize};

/// What lines of comment or markup between trees begin with, in the treebanks that have them.
const COMMENTS: [&str; 5] = ["#", "*x*", "%", ";", "<"];

/// The label given to an outermost bracket that has none.
pub(super) const ROOT: &str = "ROOT";

#[derive(Clone, Copy)]
struct Place {
    line: usize,
    column: usize,
}

impl Place {
    fn error(self, cause: impl Into<String>, cure: &str) -> Error {
        (Error::new(ErrorKind::Format, cause).with_cure(cure))
            .at_line(self.line)
            .at_column(self.column)
    }
}

struct Bracket {
    label: Option<String>,
    children: Vec<Tree>,
    place: Place,
}

#[derive(Default)]
pub(super) struct Reader {
    open: Vec<Bracket>,
    /// Whether some word so far is not numbered.
    has_plain_word: bool,
}

/// Whether a word is preceded by its place in the sentence, as in `0=we`. An equation is not.
fn is_numbered(word: &str) -> bool {
    word.split_once('=')
        .is_some_and(|(place, word)| place.parse::<u32>().is_ok() && word.parse::<f64>().is_err())
}

const ESCAPE: &str = "write a bracket that is a word as -LRB- or -RRB-";

impl Reader {
    /// Reads one line, and returns the trees that end on it.
    pub(super) fn line(&mut self, text: &str, line: usize) -> Result<Vec<Tree>> {
        let mut trees = Vec::new();
        let mut rest = text;
        let mut place = Place { line, column: 1 };
        while let Some(first) = rest.chars().next() {
            let mut length = first.len_utf8();
            match first {
                '(' => self.open.push(Bracket {
                    label: None,
                    children: Vec::new(),
                    place,
                }),
                ')' => trees.extend(self.close(place)?),
                _ if is_space(first) => {}
                _ if self.open.is_empty() && COMMENTS.iter().any(|it| rest.starts_with(it)) => {
                    break;
                }
                _ => {
                    let ends_word = |c| c == '(' || c == ')' || is_space(c);
                    length = rest.find(ends_word).unwrap_or(rest.len());
                    self.word(&normalize(&rest[..length]), place)?;
                }
            }
            place.column += rest[..length].chars().count();
            rest = &rest[length..];
        }
        Ok(trees)
    }

    fn word(&mut self, word: &str, place: Place) -> Result<()> {
        let is_nested = self.open.len() > 1;
        let is_label = (self.open.last()).is_some_and(|bracket| bracket.label.is_none());
        if is_label && ["<T", "<L"].contains(&word)
            || self.open.is_empty() && word.starts_with("ID=")
        {
            let cause = "this looks like CCGbank's AUTO format, not Penn brackets";
            return Err(place.error(cause, "convert it to trees such as (NP (N cats))"));
        }
        match self.open.last_mut() {
            None => Err(place.error(
                format!("{word:.40} stands outside any tree"),
                "write trees as (S (NP (NN cats)) (VP (VBP sleep))), and look for a ) too many above",
            )),
            Some(bracket) if bracket.label.is_none() && bracket.children.is_empty() => {
                bracket.label = Some(word.to_owned());
                let begins_tree = bracket.place.column == 1 && [ROOT, "TOP"].contains(&word);
                if is_nested && begins_tree && self.open[0].label.as_deref() == Some(word) {
                    return Err(self.unclosed());
                }
                Ok(())
            }
            Some(bracket) => {
                self.has_plain_word |= !is_numbered(word);
                bracket.children.push(Tree::word(word));
                Ok(())
            }
        }
    }

    /// Returns the tree if this bracket completes one.
    fn close(&mut self, place: Place) -> Result<Option<Tree>> {
        let Some(bracket) = self.open.pop() else {
            return Err(place.error("this ) closes nothing", &format!("remove it, or {ESCAPE}")));
        };
        if bracket.children.is_empty() {
            let cause = format!(
                "({:.40}) has no children",
                bracket.label.unwrap_or_default()
            );
            let cure = format!("give it a label and a word, as in (NN cat), and {ESCAPE}");
            return Err(bracket.place.error(cause, &cure));
        }
        if bracket.label.is_none() && !self.open.is_empty() {
            return Err(match bracket.place.column {
                1 => self.unclosed(),
                _ => (bracket.place).error("this bracket has no label", "put one after the ("),
            });
        }
        let tree = Tree::node(bracket.label.as_deref().unwrap_or(ROOT), bracket.children);
        let Some(parent) = self.open.last_mut() else {
            if !self.has_plain_word {
                return Err(bracket.place.error(
                    "this looks like the discbracket format, whose words are numbered as in 0=we",
                    "convert it to Penn brackets without crossing branches, as with discodop",
                ));
            }
            return Ok(Some(tree));
        };
        parent.children.push(tree);
        Ok(None)
    }

    pub(super) fn finish(self) -> Result<()> {
        if self.open.is_empty() {
            Ok(())
        } else {
            Err(self.unclosed())
        }
    }

    fn unclosed(&self) -> Error {
        self.open[0].place.error(
            "the tree that begins here is never closed",
            &format!("add the missing ), and {ESCAPE}"),
        )
    }
}
