//! Weighted context-free grammars.
//!
//! Symbols are numbers. The right sides of all rules lie in one array of [`Slot`]s, each closed by
//! [`Slot::End`], so that a dotted rule is one index, a [`Dot`].

pub(crate) mod binary;
mod builder;
mod checks;
pub(crate) mod features;
mod notation;
mod restricted;
pub(crate) mod shapes;
#[cfg(test)]
pub(crate) mod testing;

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

pub(crate) use builder::Builder;
pub(crate) use checks::some_of;
pub(crate) use restricted::Restricted;

use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::tree::Tree;
use crate::base::words::normalize;

macro_rules! index_types {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub(crate) u32);

        impl $name {
            pub(crate) fn new(index: usize) -> Self {
                Self(u32::try_from(index).expect("2^32 symbols do not fit in memory"))
            }

            pub(crate) fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

index_types! {
    /// A nonterminal of one grammar.
    Nonterminal;
    /// A word, or a class of words that the grammar does not tell apart.
    Terminal;
    /// A rule of one grammar.
    RuleId;
    /// A dotted rule, A → α • β: the place of the slot after the dot.
    Dot;
}

impl Dot {
    /// The dot moved over one symbol.
    pub(crate) fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

/// What follows a dot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Slot {
    Nonterminal(Nonterminal),
    Terminal(Terminal),
    End(RuleId),
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) lhs: Nonterminal,
    /// The dot before the right side.
    pub(crate) first: Dot,
    length: u32,
    /// The log10 of `factor`; always finite.
    pub(crate) weight: f64,
    /// The weight as written.
    factor: f64,
}

/// Finds a terminal for a word that the grammar does not list.
pub(crate) type Guesser = fn(&Grammar, &str) -> Option<Terminal>;

/// What becomes of a word that the grammar does not list.
#[derive(Clone, Copy, Default)]
enum UnknownWords {
    #[default]
    Refused,
    /// It stands for the class of its [shape](shapes).
    Shapes,
    Guessed(Guesser),
}

/// A weighted context-free grammar or a feature grammar, read from NLTK's notation. It is
/// immutable, and threads can share it.
///
/// ```
/// use wordriffle::Grammar;
///
/// let grammar: Grammar = "
///     S -> NP 'sleeps' [1.0]
///     NP -> 'the' 'cat' [0.8] | 'Tom' [0.2]
/// ".parse()?;
/// assert!(grammar.contains("cat") && !grammar.contains("tom"));
/// assert!(grammar.ignore_case().contains("tom"));
/// # Ok::<(), wordriffle::Error>(())
/// ```
///
/// Features match by unification, and trees show them:
///
/// ```
/// use wordriffle::{Expr, Grammar, Search};
///
/// let grammar: Grammar = "
///     NP[NUM=?n] -> D[NUM=?n] N[NUM=?n]
///     D[NUM=pl] -> 'two'
///     N[NUM=sg] -> 'fox'
///     N[NUM=pl] -> 'foxes'
/// ".parse()?;
/// let answer = Search::new().grammar(&grammar).best("two & (fox | foxes)".parse::<Expr>()?)?;
/// let tree = answer.results()[0].tree().unwrap();
/// assert_eq!(tree.to_string(), "(NP[NUM=pl] (D[NUM=pl] two) (N[NUM=pl] foxes))");
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone)]
pub struct Grammar {
    names: IndexSet<Box<str>, FxBuildHasher>,
    /// What trees call each nonterminal, where that is not its name; `None` hides it.
    labels: Option<Vec<Option<Box<str>>>>,
    /// Whether trees leave out a node whose only child has the same label.
    merges_repeats: bool,
    /// Whether trees leave out the start symbol above a single nonterminal.
    hides_root: bool,
    /// Several words share a terminal only if that terminal is alone on its right sides.
    words: IndexMap<Box<str>, Terminal, FxBuildHasher>,
    terminal_count: usize,
    unknown_words: UnknownWords,
    ignores_case: bool,
    /// Sorted by left side, and distinct.
    rules: Vec<Rule>,
    /// Where each nonterminal's rules begin, and at last their number.
    rule_starts: Vec<u32>,
    slots: Vec<Slot>,
    start: Nonterminal,
    reading_warnings: Vec<Warning>,
    warnings: Vec<Warning>,
    /// If there are any, no parser may read these rules: see [`features::instantiate`].
    features: Option<Arc<features::Features>>,
    pub(crate) binarised: OnceLock<binary::Binarised>,
}

impl Grammar {
    /// The name of the start symbol.
    pub fn start(&self) -> &str {
        self.name(self.start)
    }

    /// This grammar with another start symbol. Fails if that symbol has no rules. In a feature
    /// grammar it may be any category, such as `NP[NUM=pl]`.
    pub fn with_start(mut self, symbol: &str) -> Result<Self> {
        if self.has_features() {
            return features::with_start(self, symbol);
        }
        let start = self
            .names
            .get_index_of(&*normalize(symbol))
            .map(Nonterminal::new);
        let Some(start) = start.filter(|&start| !self.rules_of(start).is_empty()) else {
            let defined = self
                .nonterminals()
                .filter(|&known| !self.rules_of(known).is_empty());
            let examples = checks::some_of(defined.map(|known| self.name(known)));
            return Err(Error::new(
                ErrorKind::Usage,
                format!("the start symbol {symbol} has no rules"),
            )
            .with_cure(format!("name one that has: {examples}")));
        };
        self.start = start;
        self.warnings = self.reading_warnings.clone();
        self.warnings.extend(checks::symbol_warnings(&self));
        Ok(self)
    }

    /// This grammar, matching words whatever their case. Rules that then coincide count once,
    /// with the highest of their weights. Results keep the spelling of the input.
    #[must_use]
    pub fn ignore_case(self) -> Self {
        builder::fold_case(self)
    }

    /// Whether the grammar can read this word, because it lists it or can guess its class.
    pub fn contains(&self, word: &str) -> bool {
        self.terminal(&normalize(word)).is_some()
    }

    /// The number of distinct rules.
    pub fn rule_count(&self) -> usize {
        self.rules.len()
    }

    /// What was odd about the grammar, such as symbols that are undefined or never reached.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn has_features(&self) -> bool {
        self.features.is_some()
    }

    pub(crate) fn without_warnings(mut self) -> Self {
        self.warnings.clear();
        self
    }

    /// The terminal that an input word stands for, with case and guesses taken into account.
    pub(crate) fn terminal(&self, word: &str) -> Option<Terminal> {
        let folded = self.ignores_case.then(|| word.to_lowercase());
        let word = folded.as_deref().unwrap_or(word);
        self.listed(word).or_else(|| match self.unknown_words {
            UnknownWords::Refused => None,
            UnknownWords::Shapes => shapes::terminal(self, word),
            UnknownWords::Guessed(guess) => guess(self, word),
        })
    }

    /// The terminal with exactly this spelling.
    pub(crate) fn listed(&self, word: &str) -> Option<Terminal> {
        self.words.get(word).copied()
    }

    /// The word of a terminal, in a grammar where no two words share one.
    fn spelling(&self, terminal: Terminal) -> &str {
        self.words
            .get_index(terminal.index())
            .expect("a terminal")
            .0
    }

    pub(crate) fn terminal_count(&self) -> usize {
        self.terminal_count
    }

    pub(crate) fn start_symbol(&self) -> Nonterminal {
        self.start
    }

    pub(crate) fn nonterminals(&self) -> impl ExactSizeIterator<Item = Nonterminal> + use<> {
        (0..self.names.len()).map(Nonterminal::new)
    }

    pub(crate) fn name(&self, nonterminal: Nonterminal) -> &str {
        &self.names[nonterminal.index()]
    }

    pub(crate) fn rules(&self) -> &[Rule] {
        &self.rules
    }

    pub(crate) fn rule(&self, rule: RuleId) -> &Rule {
        &self.rules[rule.index()]
    }

    pub(crate) fn rule_id(&self, rule: &Rule) -> RuleId {
        match self.after(Dot(rule.first.0 + rule.length)) {
            Slot::End(id) => id,
            _ => unreachable!("every right side is closed"),
        }
    }

    pub(crate) fn rules_of(&self, lhs: Nonterminal) -> &[Rule] {
        &self.rules[self.rule_range(lhs)]
    }

    fn rule_range(&self, lhs: Nonterminal) -> Range<usize> {
        self.rule_starts[lhs.index()] as usize..self.rule_starts[lhs.index() + 1] as usize
    }

    /// The right side, without its [`Slot::End`].
    pub(crate) fn rhs(&self, rule: &Rule) -> &[Slot] {
        &self.slots[rule.first.index()..][..rule.length as usize]
    }

    pub(crate) fn rhs_nonterminals(&self, rule: &Rule) -> impl Iterator<Item = Nonterminal> {
        self.rhs(rule).iter().filter_map(|slot| match slot {
            Slot::Nonterminal(nonterminal) => Some(*nonterminal),
            _ => None,
        })
    }

    pub(crate) fn after(&self, dot: Dot) -> Slot {
        self.slots[dot.index()]
    }

    /// What trees call a nonterminal; `None` if they hide it. The start symbol is never hidden.
    pub(crate) fn label(&self, nonterminal: Nonterminal) -> Option<&str> {
        let name = self.name(nonterminal);
        match &self.labels {
            None => Some(name),
            Some(labels) => (labels[nonterminal.index()].as_deref())
                .or((nonterminal == self.start).then_some(name)),
        }
    }

    pub(crate) fn merges_repeats(&self) -> bool {
        self.merges_repeats
    }

    /// Whether trees leave out this nonterminal above a single other, though it has a label.
    pub(crate) fn is_hidden_root(&self, nonterminal: Nonterminal) -> bool {
        self.hides_root && nonterminal == self.start
    }

    /// Appends the tree of `lhs` over `children` to `siblings`. A hidden nonterminal leaves just
    /// its children, and so do a hidden root and, where the grammar merges repeats, one over its
    /// like.
    pub(crate) fn push_tree(
        &self,
        lhs: Nonterminal,
        children: Vec<Tree>,
        siblings: &mut Vec<Tree>,
    ) {
        let is_redundant = |label: &str| match &children[..] {
            [only] if !only.is_word() => {
                self.is_hidden_root(lhs) || self.merges_repeats && only.label() == label
            }
            _ => false,
        };
        let label = self.label(lhs).filter(|label| !is_redundant(label));
        match label {
            Some(label) => siblings.push(Tree::node(label, children)),
            None => siblings.extend(children),
        }
    }
}

impl fmt::Debug for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Grammar")
            .field("start", &self.start())
            .field("rules", &self.rules.len())
            .finish_non_exhaustive()
    }
}
