//! Explains why a grammar accepts no sentence of an expression.

use std::fmt;

use rustc_hash::FxHashSet;

use super::Parser;
use super::recognizer::{ParserStateId, Recognizer};
use super::trie::Trie;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::WordId;
use crate::models::grammar::features::instantiate_for_rejection;
use crate::models::grammar::{Grammar, some_of};
use crate::sets::automaton::StateId;
use crate::sets::candidates::Candidates;
use crate::sets::dfa::Dfa;
use crate::sets::prepared::Prepared;

/// The work limit of the search for the longest prefix.
const SEARCH_WORK: u64 = 3_000_000;

/// How many words of a prefix a message shows.
const MOST_SHOWN: usize = 24;

/// Why a grammar accepts no sentence of an expression. It prints as a clause for a message.
///
/// ```
/// use wordriffle::{Expr, Grammar, Parser};
///
/// let grammar: Grammar = "S -> 'the' 'cat' 'sleeps'".parse()?;
/// let rejection = Parser::new(&grammar).rejection("{cat the the}".parse::<Expr>()?).unwrap();
/// assert_eq!(rejection.prefix(), ["the", "cat"]);
/// assert_eq!(
///     rejection.to_string(),
///     "the longest prefix that the grammar reads is \"the cat\", and it cannot go on with: the",
/// );
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Rejection {
    missing_words: Vec<String>,
    prefix: Vec<String>,
    next_words: Vec<String>,
    is_complete: bool,
}

impl Rejection {
    /// If every sentence has a word that the grammar lacks, all such words; otherwise none.
    pub fn missing_words(&self) -> &[String] {
        &self.missing_words
    }

    /// Where no words are missing, the longest prefix found that begins both a sentence of the
    /// expression and one of the grammar.
    pub fn prefix(&self) -> &[String] {
        &self.prefix
    }

    /// Whether the search came to its end. If not, a longer prefix may exist.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    pub(super) fn find(parser: &Parser, candidates: &Candidates) -> Option<Self> {
        let (grammar, limits) = (parser.grammar, &parser.limits);
        let Ok(input) = Prepared::new(candidates, limits) else {
            return Some(Self::default());
        };
        let words = input.vocabulary();
        if !input.has_sentence_of(|word| grammar.contains(word)) {
            let missing = words.iter().filter(|word| !grammar.contains(word));
            return Some(Self {
                missing_words: missing.map(String::from).collect(),
                is_complete: true,
                ..Self::default()
            });
        }
        let Some((grammar, is_whole)) = instantiate_for_rejection(grammar, &input, limits) else {
            return Some(Self::default());
        };
        let trie = &parser.tables_of(&grammar).trie;
        let mut longest = LongestPrefix::default();
        let budget = &mut Budget::new(&limits.clone().work(SEARCH_WORK));
        let accepted = longest.search(&grammar, trie, &input, budget);
        (!matches!(accepted, Ok(true))).then(|| Self {
            missing_words: Vec::new(),
            prefix: words.spell(&longest.prefix()),
            next_words: words.spell(&longest.next_words),
            is_complete: is_whole && accepted.is_ok(),
        })
    }
}

#[derive(Default)]
struct LongestPrefix {
    /// The prefixes read, each as a shorter one and a word. Prefix `n + 1` is entry `n`, and
    /// prefix 0 is empty.
    steps: Vec<(usize, WordId)>,
    best: usize,
    length: usize,
    /// The words of the expression that can follow the best prefix.
    next_words: Vec<WordId>,
}

impl LongestPrefix {
    /// Searches the prefixes depth first, and returns whether one of them is an accepted sentence.
    fn search(
        &mut self,
        grammar: &Grammar,
        trie: &Trie,
        input: &Prepared,
        budget: &mut Budget,
    ) -> Result<bool> {
        let terminals = trie.terminals(grammar, input.vocabulary());
        let mut candidates = input.automaton();
        let mut dfa = Dfa::new(&mut *candidates);
        let mut recognizer = Recognizer::new(trie);
        let mut seen = FxHashSet::default();
        let mut pending = vec![(StateId::START, ParserStateId::START, 0, 0)];
        while let Some((state, parser_state, prefix, length)) = pending.pop() {
            if recognizer.accepts(parser_state) && dfa.final_weight(state).is_some() {
                return Ok(true);
            }
            let edges = dfa.edges(state, budget)?;
            if length > self.length || length == 0 {
                (self.best, self.length) = (prefix, length);
                self.next_words = edges.iter().map(|edge| edge.word).collect();
            }
            for edge in edges.iter().rev() {
                if let Some(terminal) = terminals[edge.word.index()]
                    && let Some(next) =
                        recognizer.step(trie, (parser_state, terminal), usize::MAX, None, budget)?
                    && seen.insert((edge.to, next, length))
                {
                    budget.spend(6)?;
                    budget.hold(96)?;
                    self.steps.push((prefix, edge.word));
                    pending.push((edge.to, next, self.steps.len(), length + 1));
                }
            }
        }
        Ok(false)
    }

    fn prefix(&self) -> Vec<WordId> {
        let step = |prefix: usize| Some(self.steps[prefix.checked_sub(1)?]);
        let steps = std::iter::successors(step(self.best), |&(shorter, _)| step(shorter));
        let mut words: Vec<WordId> = steps.map(|(_, word)| word).collect();
        words.reverse();
        words
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.missing_words.is_empty() {
            return write!(f, "the grammar lacks: {}", some_of(&self.missing_words));
        }
        let hidden = self.prefix.len().saturating_sub(MOST_SHOWN);
        let dots = if hidden > 0 { "… " } else { "" };
        let prefix = format!("\"{dots}{}\"", self.prefix[hidden..].join(" "));
        let next = some_of(&self.next_words);
        let reads = "the longest prefix that the grammar reads is";
        match (self.is_complete, self.prefix.is_empty(), next.is_empty()) {
            (false, true, _) => f.write_str("a short search found no reason"),
            (false, false, _) => write!(f, "in a short search, {reads} {prefix}"),
            (true, true, true) => f.write_str("the grammar has no empty sentence"),
            (true, true, false) => write!(f, "no sentence of the grammar begins with: {next}"),
            (true, false, true) => write!(f, "the grammar reads {prefix}, but cannot end there"),
            (true, false, false) => write!(f, "{reads} {prefix}, and it cannot go on with: {next}"),
        }
    }
}
