//! Collects rules and lays them out as a [`Grammar`].

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::features::{self, Features};
use super::{
    Dot, Grammar, Guesser, Nonterminal, Rule, RuleId, Slot, Terminal, UnknownWords, checks,
};
use crate::base::error::{Error, ErrorKind, Result, Warning};

#[derive(Default)]
pub(crate) struct Builder {
    names: IndexSet<Box<str>, FxBuildHasher>,
    words: IndexMap<Box<str>, Terminal, FxBuildHasher>,
    terminal_count: usize,
    rules: IndexMap<(Nonterminal, SmallVec<[Slot; 3]>), f64, FxBuildHasher>,
    labels: Option<Vec<Option<Box<str>>>>,
    merges_repeats: bool,
    hides_root: bool,
    unknown_words: UnknownWords,
}

impl Builder {
    pub(crate) fn nonterminal(&mut self, name: &str) -> Nonterminal {
        let known = self.names.get_index_of(name);
        Nonterminal::new(known.unwrap_or_else(|| self.names.insert_full(name.into()).0))
    }

    pub(super) fn name(&self, nonterminal: Nonterminal) -> &str {
        &self.names[nonterminal.index()]
    }

    pub(crate) fn terminal(&mut self, word: &str) -> Terminal {
        self.words.get(word).copied().unwrap_or_else(|| {
            let terminal = Terminal::new(self.terminal_count);
            self.terminal_count += 1;
            self.alias(word, terminal);
            terminal
        })
    }

    /// Makes `word` one more spelling of a terminal that only ever stands alone on a right side.
    pub(crate) fn alias(&mut self, word: &str, terminal: Terminal) {
        self.words.insert(word.into(), terminal);
    }

    /// Adds a rule with a positive, finite factor, and says whether it is new. A rule given twice
    /// keeps the higher factor.
    pub(crate) fn rule(&mut self, lhs: Nonterminal, rhs: &[Slot], factor: f64) -> bool {
        let before = self.rules.len();
        let kept = self.rules.entry((lhs, rhs.into())).or_insert(factor);
        *kept = kept.max(factor);
        self.rules.len() > before
    }

    /// Sets what trees call each of the nonterminals, all of which must exist by now. `None`
    /// hides one.
    pub(crate) fn label_with(&mut self, label: impl Fn(&str) -> Option<&str>) {
        self.labels = Some(
            self.names
                .iter()
                .map(|name| label(name).map(Box::from))
                .collect(),
        );
    }

    /// Like [`label_with`](Self::label_with), for one nonterminal.
    pub(crate) fn label(&mut self, nonterminal: Nonterminal, label: Option<&str>) {
        self.labels_so_far()[nonterminal.index()] = label.map(Box::from);
    }

    /// The labels, where each nonterminal that has been given none goes by its name.
    fn labels_so_far(&mut self) -> &mut [Option<Box<str>>] {
        let labels = self.labels.get_or_insert_default();
        let unlabelled = labels.len()..self.names.len();
        labels.extend(unlabelled.map(|index| Some(self.names[index].clone())));
        labels
    }

    /// Makes trees leave out a node whose only child has the same label.
    pub(crate) fn merge_repeats(&mut self) {
        self.merges_repeats = true;
    }

    /// Makes trees leave out the start symbol above a single nonterminal.
    pub(crate) fn hide_root(&mut self) {
        self.hides_root = true;
    }

    pub(crate) fn guess_with(&mut self, guesser: Guesser) {
        self.unknown_words = UnknownWords::Guessed(guesser);
    }

    pub(crate) fn guess_by_shape(&mut self) {
        self.unknown_words = UnknownWords::Shapes;
    }

    /// Fails if `start` has no rules, or if a cycle gains weight.
    pub(crate) fn finish(self, start: &str, warnings: Vec<Warning>) -> Result<Grammar> {
        let grammar = self.unless_empty(warnings)?;
        checks::refuse_gaining_cycles(&grammar)?;
        grammar.with_start(start)
    }

    /// The same for a feature grammar. The name of each nonterminal must be a category.
    pub(super) fn finish_features(self, start: &str, warnings: Vec<Warning>) -> Result<Grammar> {
        features::with_start(self.unless_empty(warnings)?, start)
    }

    fn unless_empty(self, warnings: Vec<Warning>) -> Result<Grammar> {
        if self.rules.is_empty() {
            return Err(Error::new(ErrorKind::Format, "the grammar has no rules")
                .with_cure("write one on each line, such as S -> NP 'sleeps'"));
        }
        let mut grammar = self.lay_out();
        grammar.reading_warnings = warnings;
        Ok(grammar)
    }

    /// The grammar, unchecked, with its first nonterminal for a start symbol.
    pub(super) fn lay_out(mut self) -> Grammar {
        if self.labels.is_some() {
            self.labels_so_far();
        }
        self.rules.sort_by(|a, _, b, _| a.0.cmp(&b.0));
        let mut rules = Vec::with_capacity(self.rules.len());
        let mut slots = Vec::new();
        for ((lhs, rhs), factor) in self.rules {
            let first = Dot::new(slots.len());
            slots.extend_from_slice(&rhs);
            slots.push(Slot::End(RuleId::new(rules.len())));
            rules.push(Rule {
                lhs,
                first,
                length: rhs.len() as u32,
                weight: factor.log10(),
                factor,
            });
        }
        let rule_starts = (0..=self.names.len())
            .map(|lhs| rules.partition_point(|rule| rule.lhs.index() < lhs) as u32)
            .collect();
        Grammar {
            names: self.names,
            labels: self.labels,
            words: self.words,
            terminal_count: self.terminal_count,
            merges_repeats: self.merges_repeats,
            hides_root: self.hides_root,
            unknown_words: self.unknown_words,
            ignores_case: false,
            rules,
            rule_starts,
            slots,
            start: Nonterminal(0),
            reading_warnings: Vec::new(),
            warnings: Vec::new(),
            features: None,
            binarised: Default::default(),
        }
    }
}

/// Merges the terminals that differ only in case.
pub(super) fn fold_case(mut grammar: Grammar) -> Grammar {
    let mut builder = Builder {
        names: std::mem::take(&mut grammar.names),
        labels: grammar.labels.take(),
        merges_repeats: grammar.merges_repeats,
        hides_root: grammar.hides_root,
        unknown_words: grammar.unknown_words,
        ..Builder::default()
    };
    let mut merged = vec![None; grammar.terminal_count];
    for (word, old) in &grammar.words {
        let word = word.to_lowercase();
        match merged[old.index()] {
            Some(new) => builder.alias(&word, new),
            None => merged[old.index()] = Some(builder.terminal(&word)),
        }
    }
    for rule in &grammar.rules {
        let rhs: Vec<Slot> = (grammar.rhs(rule).iter())
            .map(|&slot| match slot {
                Slot::Terminal(old) => merged[old.index()].map_or(slot, Slot::Terminal),
                _ => slot,
            })
            .collect();
        builder.rule(rule.lhs, &rhs, rule.factor);
    }
    let mut folded = Grammar {
        ignores_case: true,
        start: grammar.start,
        reading_warnings: grammar.reading_warnings,
        warnings: grammar.warnings,
        ..builder.lay_out()
    };
    folded.features = grammar.features.map(|_| Features::new(&folded));
    folded
}
