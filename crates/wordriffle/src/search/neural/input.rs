//! The candidates as the neural search reads them.

use rustc_hash::FxHashMap;

use crate::base::answer::Candidate;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::text::Spacing;
use crate::base::words::{Vocabulary, WordId};
use crate::search::Search;
use crate::sets::candidates::Candidates;
use crate::sets::cursor::Cursor;
use crate::sets::expr::Expr;

/// A set with at most so many prefixes is small. A bag of six words has 1,957.
const FEW_PREFIXES: usize = 2000;

/// A set with more sentences than this is rarely proven. A bag of ten words has 3.6 million.
const MANY_SENTENCES: f64 = 1e6;

pub(super) struct Input {
    /// Its words are those of the candidates. Under a word-order model they are the tree's forms
    /// instead, since that model tells equal words apart.
    pub(super) start: Cursor,
    pub(super) vocabulary: Vocabulary,
    /// For each word of the cursor: the word of `vocabulary` that it spells.
    spelled: Vec<WordId>,
    /// For each word of the cursor: its node, under a word-order model.
    pub(super) nodes: Option<Vec<usize>>,
    pub(super) spacing: Spacing,
    /// The words that join the previous one without a space, one for each spelling.
    pub(super) joiners: Vec<WordId>,
    is_joiner: Vec<bool>,
    /// The most of them that one sentence holds.
    pub(super) most_joiners: usize,
}

impl Input {
    pub(super) fn new(search: &Search, candidates: &Candidates) -> Result<Self> {
        let mut vocabulary = Vocabulary::default();
        let (start, nodes, spelled): (_, _, Vec<WordId>) = match (candidates, search.word_order) {
            (Candidates::Tree(tree), Some(_)) => {
                tree.check_depth(&search.limits)?;
                let numbered = tree.to_expr_with(|form| Expr::word(&form.to_string()));
                let start = Cursor::new(numbered, &search.limits)?;
                let form = |word: &str| tree.word_form(word.parse().expect("the number of a form"));
                let forms = Vec::from_iter(start.vocabulary().iter().map(form));
                let nodes = Vec::from_iter(forms.iter().map(|form| form.node));
                let spelled = forms.iter().map(|it| vocabulary.add(it.spelling)).collect();
                (start, Some(nodes), spelled)
            }
            _ => {
                let start = Cursor::new(candidates, &search.limits)?;
                vocabulary.clone_from(start.vocabulary());
                (
                    start,
                    None,
                    (0..vocabulary.iter().len() as u32).map(WordId).collect(),
                )
            }
        };
        let joins = |&word: &WordId| search.spacing.joins_previous(vocabulary.spelling(word));
        let is_joiner = Vec::from_iter(spelled.iter().map(joins));
        let mut joiners = Vec::from_iter(
            (0..spelled.len() as u32)
                .map(WordId)
                .filter(|word| is_joiner[word.index()]),
        );
        joiners.sort_by_key(|word| spelled[word.index()]);
        joiners.dedup_by_key(|word| spelled[word.index()]);
        let counts = Vec::from_iter(is_joiner.iter().map(|&joins| f64::from(u8::from(joins))));
        Ok(Self {
            most_joiners: start.automaton().highest_sum(&counts) as usize,
            start,
            vocabulary,
            spelled,
            nodes,
            spacing: search.spacing,
            joiners,
            is_joiner,
        })
    }

    /// How many words the cursor has.
    pub(super) fn words(&self) -> usize {
        self.spelled.len()
    }

    pub(super) fn word_ids(&self) -> impl Iterator<Item = WordId> + use<> {
        (0..self.words() as u32).map(WordId)
    }

    pub(super) fn spelled(&self, word: WordId) -> WordId {
        self.spelled[word.index()]
    }

    pub(super) fn spelling(&self, word: WordId) -> &str {
        self.vocabulary.spelling(self.spelled(word))
    }

    pub(super) fn joins_previous(&self, word: WordId) -> bool {
        self.is_joiner[word.index()]
    }

    /// The cursor's words for a result that another engine found.
    pub(super) fn path_of(&self, result: &Candidate) -> Vec<WordId> {
        let find = |word: &str| {
            self.start
                .vocabulary()
                .get(word)
                .expect("a word of the input")
        };
        let (Some(order), Some(nodes)) = (&result.arrangement, &self.nodes) else {
            return result.words.iter().map(|word| find(word)).collect();
        };
        let forms = FxHashMap::from_iter(
            (self.word_ids()).map(|word| ((nodes[word.index()], self.spelling(word)), word)),
        );
        let chosen = order.nodes.iter().zip(&result.words);
        (chosen.map(|(&node, word)| forms[&(node, word.as_str())])).collect()
    }

    /// Whether there are so few prefixes that the model could evaluate them all.
    pub(super) fn is_small(&self, budget: &mut Budget) -> Result<bool> {
        let (mut pending, mut prefixes) = (vec![self.start.clone()], 1);
        while let Some(cursor) = pending.pop() {
            let words = cursor.allowed_ids(budget)?;
            prefixes += words.len();
            if prefixes > FEW_PREFIXES {
                return Ok(false);
            }
            for word in words {
                pending.extend(cursor.after(word, budget)?);
            }
        }
        Ok(true)
    }

    /// Whether a proof is unlikely. The product of the choices along one path estimates the number
    /// of sentences (Knuth 1975).
    pub(super) fn is_large(&self, budget: &mut Budget) -> Result<bool> {
        let (mut next, mut sentences) = (Some(self.start.clone()), 1.0);
        while let Some(cursor) = next.take().filter(|_| sentences <= MANY_SENTENCES) {
            let words = cursor.allowed_ids(budget)?;
            if let Some(&word) = words.get(words.len() / 2) {
                sentences *= words.len() as f64;
                next = cursor.after(word, budget)?;
            }
        }
        Ok(sentences > MANY_SENTENCES)
    }
}
