//! Reads a probabilistic grammar off a treebank, by relative frequency.
//!
//! Parent annotation follows Johnson (1998), and markovisation Klein and Manning (2003).

mod clean;
mod lexicon;
mod read;
mod symbols;
#[cfg(test)]
mod tests;

use std::fmt;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

use self::lexicon::{Lexicon, add_guesses};
use self::read::{ROOT, Reader};
use self::symbols::{Labels, Symbol, SymbolId, Symbols};
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::limits::TrainingMemory;
use crate::base::message::message;
use crate::base::settings;
use crate::base::stack::recurse;
use crate::base::tree::Tree;
use crate::io::input::{Lines, TextKind};
use crate::models::grammar::{Builder, Grammar, Slot};

/// More context than this is never of use, and would make the names grow with the trees.
const MOST_CONTEXT: usize = 8;

/// What a rule or a word takes at the peak, when it is both counted and in the grammar.
const BYTES_PER_ENTRY: usize = 700;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Child {
    Symbol(SymbolId),
    /// A word with no tag of its own.
    Word(Box<str>),
}

type Children = SmallVec<[Child; 2]>;

/// Makes a [`Grammar`] from trees in Penn brackets. Set the options before adding any tree.
///
/// Function tags and traces are removed. The grammar's trees have the treebank's own labels,
/// whatever annotation its rules carry.
///
/// ```
/// use wordriffle::{Expr, GrammarTrainer, Lines, Parser};
///
/// let mut trainer = GrammarTrainer::new();
/// trainer.add_treebank(Lines::from_text("(S (NP-SBJ (DT the) (NN cat)) (VP (VBZ sleeps)))"))?;
/// let grammar = trainer.finish()?;
/// let best = Parser::new(&grammar).parse("{sleeps the dog}".parse::<Expr>()?)?.best()?.unwrap();
/// assert_eq!(
///     best.tree().unwrap().to_string(),
///     "(S (NP (DT the) (NN dog)) (VP (VBZ sleeps)))",
/// );
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone)]
pub struct GrammarTrainer {
    parents: usize,
    markov: Option<usize>,
    unknown_words: bool,
    lowercase: bool,
    memory: TrainingMemory,
    symbols: Symbols,
    rules: IndexMap<(SymbolId, Children), f64, FxBuildHasher>,
    lexicon: Lexicon,
    /// The symbols at the top of trees.
    tops: IndexMap<SymbolId, f64, FxBuildHasher>,
    wordless_trees: usize,
    warnings: Vec<Warning>,
}

impl Default for GrammarTrainer {
    fn default() -> Self {
        Self::new()
    }
}

impl GrammarTrainer {
    /// A trainer with one parent, one sibling and classes for unknown words.
    pub fn new() -> Self {
        Self {
            parents: 1,
            markov: Some(1),
            unknown_words: true,
            lowercase: false,
            memory: TrainingMemory::default(),
            symbols: Symbols::default(),
            rules: IndexMap::default(),
            lexicon: Lexicon::default(),
            tops: IndexMap::default(),
            wordless_trees: 0,
            warnings: Vec::new(),
        }
    }

    /// How many of a phrase's ancestors its rules depend on, from 0 to 8.
    #[must_use]
    pub fn parents(mut self, parents: usize) -> Self {
        self.parents = parents;
        self
    }

    /// Breaks long rules into steps that each depend on so many earlier children, from 0 to 8.
    /// `None` keeps rules whole.
    #[must_use]
    pub fn markov(mut self, siblings: Option<usize>) -> Self {
        self.markov = siblings;
        self
    }

    /// Whether the grammar guesses the tags of unseen and rare words from their shape and ending.
    #[must_use]
    pub fn unknown_words(mut self, guess: bool) -> Self {
        self.unknown_words = guess;
        self
    }

    /// Whether words are lower-cased.
    #[must_use]
    pub fn lowercase(mut self, lowercase: bool) -> Self {
        self.lowercase = lowercase;
        self
    }

    /// The bytes that training may take, by its own estimate. The default is 8 GiB.
    #[must_use]
    pub fn memory(mut self, bytes: usize) -> Self {
        self.memory = TrainingMemory(bytes);
        self
    }

    /// Adds every tree of a file. Fails at the first that is malformed, and names its line.
    pub fn add_treebank(&mut self, mut lines: Lines) -> Result<()> {
        self.check()?;
        let (mut reader, mut trees) = (Reader::default(), 0);
        let mut read_all = || {
            lines.start_holding();
            while let Some(line) = lines.next().transpose()? {
                for tree in reader.line(line.text(), line.number())? {
                    trees += 1;
                    self.add_tree(&tree)?;
                    lines.start_holding();
                }
            }
            Ok(())
        };
        let read = read_all();
        let has_trees = || match trees {
            0 => Err(Error::new(ErrorKind::Format, "there are no trees here")
                .with_cure("write them as (S (NP (NN cats)) (VP (VBP sleep)))")),
            _ => Ok(()),
        };
        (read
            .and_then(|()| reader.finish())
            .and_then(|()| has_trees()))
        .map_err(|error| {
            let other_kind = lines.wrong_kind(TextKind::Treebank, "a treebank in Penn brackets");
            (other_kind.filter(|_| trees == 0)).unwrap_or_else(|| lines.in_file(error))
        })?;
        self.warnings.extend_from_slice(lines.warnings());
        Ok(())
    }

    /// Adds one tree. Fails if it is a bare word, if an option is out of range, or past the memory.
    pub fn add_tree(&mut self, tree: &Tree) -> Result<()> {
        self.check()?;
        if tree.is_word() {
            let cause = format!("the word {} is not a tree", tree.label());
            return Err(Error::new(ErrorKind::Usage, cause).with_cure("put it under a label"));
        }
        match clean::clean(tree, self.lowercase) {
            Some(tree) => {
                let top = self.count(&tree, &Labels::new());
                *self.tops.entry(top).or_default() += 1.0;
            }
            None => self.wordless_trees += 1,
        }
        (self.memory).check(
            settings::TRAIN_GRAMMAR_MEMORY,
            (self.rules.len() + self.lexicon.len()) * BYTES_PER_ENTRY,
        )
    }

    /// The grammar. Its start symbol is the label at the top of all trees, or else `ROOT`. Fails
    /// if no tree had a word.
    pub fn finish(mut self) -> Result<Grammar> {
        let start = self.start()?;
        if self.unknown_words && !self.lexicon.is_empty() {
            add_guesses(&mut self.lexicon);
        }
        let mut builder = Builder::default();
        let names = self.symbols.names();
        let mut nonterminals = Vec::new();
        for (name, label) in &names {
            let nonterminal = builder.nonterminal(name);
            builder.label(nonterminal, *label);
            nonterminals.push(nonterminal);
        }
        let mut counted: Vec<(SymbolId, SmallVec<[Slot; 2]>, f64)> = Vec::new();
        for ((lhs, children), count) in &self.rules {
            let slots = children.iter().map(|child| match child {
                Child::Symbol(symbol) => Slot::Nonterminal(nonterminals[symbol.0]),
                Child::Word(word) => Slot::Terminal(builder.terminal(word)),
            });
            counted.push((*lhs, slots.collect(), *count));
        }
        for (word, tags) in &self.lexicon {
            let word = Slot::Terminal(builder.terminal(word));
            counted.extend(
                tags.iter()
                    .map(|(&tag, &count)| (tag, smallvec![word], count)),
            );
        }
        counted.sort_by(|a, b| b.2.total_cmp(&a.2));
        let mut totals = vec![0.0; names.len()];
        counted.iter().for_each(|rule| totals[rule.0.0] += rule.2);
        for (lhs, rhs, count) in counted {
            builder.rule(nonterminals[lhs.0], &rhs, rounded(count / totals[lhs.0]));
        }
        if self.unknown_words {
            builder.guess_by_shape();
        }
        if self.wordless_trees > 0 {
            let trees = self.wordless_trees;
            (self.warnings).push(Warning::new(format!(
                "trees left out for having only traces: {trees}"
            )));
        }
        builder.finish(&names[start.0].0, self.warnings)
    }

    fn check(&self) -> Result<()> {
        for (setting, value) in [
            (settings::PARENTS, self.parents),
            (settings::MARKOV, self.markov.unwrap_or(0)),
        ] {
            if value > MOST_CONTEXT {
                return Err(
                    Error::new(ErrorKind::Usage, message!("{} is {value}", setting))
                        .with_cure(format!("give a number from 0 to {MOST_CONTEXT}")),
                );
            }
        }
        Ok(())
    }

    fn start(&mut self) -> Result<SymbolId> {
        if self.tops.len() <= 1 {
            return (self.tops.keys().next().copied()).ok_or_else(|| {
                Error::new(
                    ErrorKind::Format,
                    "there is no tree with a word to train on",
                )
                .with_cure("give trees such as (S (NP (NN cats)) (VP (VBP sleep)))")
            });
        }
        let root = Symbol::plain(self.symbols.label(ROOT));
        let root = self.symbols.intern(root);
        for (&top, count) in self.tops.iter().filter(|(top, _)| **top != root) {
            let rule = (root, smallvec![Child::Symbol(top)]);
            *self.rules.entry(rule).or_default() += count;
        }
        Ok(root)
    }

    /// Counts the rules of a clean tree, and returns the symbol at its top.
    fn count(&mut self, tree: &Tree, ancestors: &Labels) -> SymbolId {
        let mut symbol = Symbol::plain(self.symbols.label(tree.label()));
        if let [word] = tree.children()
            && word.is_word()
        {
            let tag = self.symbols.intern(symbol);
            let tags = self.lexicon.entry(word.label().into()).or_default();
            *tags.entry(tag).or_default() += 1.0;
            return tag;
        }
        symbol.ancestors.clone_from(ancestors);
        let top = self.symbols.intern(symbol.clone());
        let line = std::iter::once(symbol.label).chain(ancestors.iter().copied());
        let line: Labels = line.take(self.parents).collect();
        let (mut lhs, mut rhs, mut earlier) = (top, Children::new(), Labels::new());
        for (at, child) in tree.children().iter().enumerate() {
            rhs.push(if child.is_word() {
                Child::Word(child.label().into())
            } else {
                Child::Symbol(recurse(|| self.count(child, &line)))
            });
            if let Some(siblings) = self.markov.filter(|_| at + 2 < tree.children().len()) {
                earlier.push(self.symbols.label(child.label()));
                earlier.drain(..earlier.len().saturating_sub(siblings));
                symbol.after = Some(earlier.clone());
                let rest = self.symbols.intern(symbol.clone());
                rhs.push(Child::Symbol(rest));
                *(self.rules.entry((lhs, std::mem::take(&mut rhs)))).or_default() += 1.0;
                lhs = rest;
            }
        }
        *self.rules.entry((lhs, rhs)).or_default() += 1.0;
        top
    }
}

/// To six digits, which keeps the file short.
fn rounded(probability: f64) -> f64 {
    format!("{probability:.5e}").parse().unwrap_or(probability)
}

impl fmt::Debug for GrammarTrainer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GrammarTrainer")
            .field("parents", &self.parents)
            .field("markov", &self.markov)
            .finish_non_exhaustive()
    }
}
