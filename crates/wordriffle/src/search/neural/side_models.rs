//! The models that are added to the token model: a language model, a word-order model, a grammar.
//!
//! They cost next to nothing beside the network, so they score every extension in advance.

use smallvec::SmallVec;

use super::input::Input;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::tree::Tree;
use crate::base::words::WordId;
use crate::models::scorer::{Scorer, ScorerTask};
use crate::search::Search;
use crate::search::grammar::PathParser;
use crate::search::word_order::OrderScorer;
use crate::sets::candidates::Candidates;

/// A [`Scorer`] made deterministic, with numbered states, so that one search serves all types.
trait PrefixScorer {
    /// The score before the first word. The state there is 0.
    fn start_score(&self) -> f64;

    fn score(&mut self, state: u32, word: WordId) -> f64;

    /// The state after a word whose score is finite.
    fn advance(&mut self, state: u32, word: WordId, budget: &mut Budget) -> Result<u32>;

    fn end(&mut self, state: u32) -> f64;

    fn upper_bound(&self, word: Option<WordId>) -> f64;
}

/// States of a scorer, each with how far its best path scores below the best of all.
type Subset<S> = SmallVec<[(S, f64); 1]>;

struct Determinized<S: Scorer> {
    scorer: S,
    /// The scorer's word for each word of the cursor.
    words: Vec<WordId>,
    start_score: f64,
    subsets: Vec<Subset<S::State>>,
}

impl<S: Scorer> Determinized<S> {
    fn new(mut scorer: S, words: Vec<WordId>) -> Self {
        let (start, start_score) = scorer.start();
        Self {
            scorer,
            words,
            start_score,
            subsets: vec![Subset::from_buf([(start, 0.0)])],
        }
    }

    fn for_each_step(&mut self, state: u32, word: WordId, mut visit: impl FnMut(S::State, f64)) {
        for &(from, residual) in &self.subsets[state as usize] {
            (self.scorer).step(from, self.words[word.index()], |to, score| {
                visit(to, residual + score)
            });
        }
    }
}

impl<S: Scorer> PrefixScorer for Determinized<S> {
    fn start_score(&self) -> f64 {
        self.start_score
    }

    fn score(&mut self, state: u32, word: WordId) -> f64 {
        let mut best = NEVER;
        self.for_each_step(state, word, |_, score| best = best.max(score));
        best
    }

    fn advance(&mut self, state: u32, word: WordId, budget: &mut Budget) -> Result<u32> {
        let (best, mut subset) = (self.score(state, word), Subset::<S::State>::new());
        self.for_each_step(state, word, |to, score| {
            match subset.iter_mut().find(|known| known.0 == to) {
                Some(known) => known.1 = known.1.max(score - best),
                None => subset.push((to, score - best)),
            }
        });
        self.scorer.pay(budget)?;
        budget.spend(subset.len() * subset.len())?;
        budget.hold(2 * size_of_val(&subset) + size_of_val(&subset[..]))?;
        self.subsets.push(subset);
        Ok(self.subsets.len() as u32 - 1)
    }

    fn end(&mut self, state: u32) -> f64 {
        let endings = self.subsets[state as usize].iter();
        endings
            .map(|&(from, residual)| residual + self.scorer.end(from))
            .fold(NEVER, f64::max)
    }

    fn upper_bound(&self, word: Option<WordId>) -> f64 {
        self.scorer
            .upper_bound(word.map(|word| self.words[word.index()]))
    }
}

/// Boxes whichever scorer a language model has.
struct Boxing(Vec<WordId>);

impl<'a> ScorerTask<'a> for Boxing {
    type Output = Box<dyn PrefixScorer + 'a>;

    fn run(self, scorer: impl Scorer + 'a) -> Self::Output {
        Box::new(Determinized::new(scorer, self.0))
    }
}

/// A grammar scores only whole sentences. Until then, an upper bound stands in: a share for each
/// word, and one for the end.
struct GrammarBound<'a> {
    parser: PathParser<'a>,
    shares: Vec<f64>,
    end_share: f64,
}

/// The state of each model that reads from left to right.
pub(super) type SideState = SmallVec<[u32; 2]>;

pub(super) struct SideModels<'a> {
    input: &'a Input,
    scorers: Vec<Box<dyn PrefixScorer + 'a>>,
    grammar: Option<GrammarBound<'a>>,
    pub(super) word_order: Option<OrderScorer<'a>>,
}

impl<'a> SideModels<'a> {
    pub(super) fn new(
        search: &Search<'a>,
        candidates: &'a Candidates,
        input: &'a Input,
        budget: &mut Budget,
    ) -> Result<Self> {
        let mut models = Self {
            input,
            scorers: Vec::new(),
            grammar: None,
            word_order: None,
        };
        if !search.lm.is_none() {
            let words = Boxing(input.word_ids().map(|word| input.spelled(word)).collect());
            (models.scorers).push(search.lm.with_scorer(
                search.lm_weight,
                &input.vocabulary,
                words,
            ));
        }
        if let (Some(order), Candidates::Tree(tree), Some(nodes)) =
            (search.word_order, candidates, &input.nodes)
        {
            let scorer = OrderScorer::new(order, search.order_weight, tree, budget)?;
            let nodes = nodes.iter().map(|&node| WordId(node as u32)).collect();
            (models.scorers).push(Box::new(Determinized::new(scorer.clone(), nodes)));
            models.word_order = Some(scorer);
        }
        if let Some(grammar) = search.grammar {
            let parser =
                PathParser::new(grammar, search.grammar_weight, &input.vocabulary, budget)?;
            let longest = input
                .start
                .automaton()
                .highest_sum(&vec![1.0; input.words()]);
            let (shares, end_share) = parser.word_upper_bounds(0..=longest as usize, budget)?;
            models.grammar = Some(GrammarBound {
                parser,
                shares,
                end_share,
            });
        }
        Ok(models)
    }

    pub(super) fn start(&self) -> (SideState, f64) {
        let scores = self.scorers.iter().map(|scorer| scorer.start_score());
        (self.scorers.iter().map(|_| 0).collect(), scores.sum())
    }

    /// The grammar's share for a word, or else for the end.
    fn grammar_share(&self, word: Option<WordId>) -> f64 {
        self.grammar.as_ref().map_or(0.0, |grammar| {
            word.map_or(grammar.end_share, |word| {
                grammar.shares[self.input.spelled(word).index()]
            })
        })
    }

    pub(super) fn score(&mut self, state: &SideState, word: WordId) -> f64 {
        let scores = self
            .scorers
            .iter_mut()
            .zip(state)
            .map(|(it, &state)| it.score(state, word));
        scores.sum::<f64>() + self.grammar_share(Some(word))
    }

    pub(super) fn advance(
        &mut self,
        state: &SideState,
        word: WordId,
        budget: &mut Budget,
    ) -> Result<SideState> {
        let scorers = self.scorers.iter_mut().zip(state);
        scorers
            .map(|(scorer, &state)| scorer.advance(state, word, budget))
            .collect()
    }

    pub(super) fn end(&mut self, state: &SideState) -> f64 {
        let scores = self
            .scorers
            .iter_mut()
            .zip(state)
            .map(|(it, &state)| it.end(state));
        scores.sum::<f64>() + self.grammar_share(None)
    }

    /// See [`Scorer::upper_bound`].
    pub(super) fn upper_bound(&self, word: Option<WordId>) -> f64 {
        let bounds = self.scorers.iter().map(|scorer| scorer.upper_bound(word));
        bounds.sum::<f64>() + self.grammar_share(word)
    }

    /// Parses a sentence. Returns what replaces the grammar's shares with its true score, which is
    /// -∞ if it rejects the sentence, and the tree.
    pub(super) fn parse(
        &self,
        path: &[WordId],
        budget: &mut Budget,
    ) -> Result<(f64, Option<Tree>)> {
        let Some(grammar) = &self.grammar else {
            return Ok((0.0, None));
        };
        let words = Vec::from_iter(path.iter().map(|&word| self.input.spelled(word)));
        let shares = path.iter().map(|&word| self.grammar_share(Some(word)));
        let counted = shares.sum::<f64>() + grammar.end_share;
        let parsed = grammar.parser.parse(&words, budget)?;
        Ok(parsed.map_or((NEVER, None), |(score, tree)| (score - counted, tree)))
    }
}
