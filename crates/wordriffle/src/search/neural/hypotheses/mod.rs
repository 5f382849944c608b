//! The word prefixes that the search has made, as a tree that lasts through all passes.
//!
//! A hypothesis is a prefix whose tokens the model has evaluated. An extension is a hypothesis with
//! one more word; it is scored as far as that is free, and becomes a hypothesis if a beam takes it.

mod evaluation;
mod scores;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::chunks::{ChunkId, Chunks, Place};
use super::input::Input;
use super::lookahead::Lookahead;
use super::side_models::{SideModels, SideState};
use super::token_tree::{NodeId, TokenTree};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::tree::Tree;
use crate::base::words::WordId;
use crate::models::token_model::TokenSession;
use crate::search::k_best::KBest;
use crate::sets::cursor::{CompletionBound, Cursor};

/// Stands in for an upper bound of -∞, which the completion bound cannot sum. Any higher number is
/// a bound too.
const FORBIDDEN: f64 = -1e9;

/// The index of the empty prefix.
pub(super) const ROOT: usize = 0;

/// What is known of a finished sentence beyond its words.
#[derive(Clone, Debug)]
pub(super) struct Details {
    /// The cursor's words.
    pub(super) path: Vec<WordId>,
    /// The token model's weighted score for each word, and then for the end.
    pub(super) shares: Vec<f64>,
    pub(super) tree: Option<Tree>,
}

pub(super) struct Hypothesis {
    parent: usize,
    cursor: Cursor,
    side_state: SideState,
    side_score: f64,
    /// The last chunk, and the node before its tokens. The empty prefix has none.
    last: Option<(ChunkId, NodeId)>,
    /// The node after all its tokens.
    node: NodeId,
    /// Sorted by word.
    pub(super) extensions: Vec<Extension>,
}

pub(super) struct Extension {
    pub(super) word: WordId,
    /// The chunk that ends in this word, and the node before its tokens.
    chunk: ChunkId,
    base: NodeId,
    /// The side models' score with this word.
    side_score: f64,
    /// An upper bound on the factors of a whole sentence and the side models' score for its rest.
    rest_bound: f64,
    /// The factors of its likeliest completion.
    factors: f64,
    /// This word and those of that completion, as an index into [`Hypotheses::owed`].
    pub(super) owed: usize,
    pub(super) child: Option<usize>,
}

/// An extension, as the index of its hypothesis and its place there.
pub(super) type ExtensionId = (usize, usize);

pub(super) struct Hypotheses<'a> {
    input: &'a Input,
    session: Box<dyn TokenSession + 'a>,
    model_weight: f64,
    pub(super) side: SideModels<'a>,
    pub(super) chunks: Chunks<'a>,
    pub(super) tokens: TokenTree,
    pub(super) lookahead: Lookahead,
    pub(super) all: Vec<Hypothesis>,
    /// Those before this one are evaluated.
    first_new: usize,
    /// Sorted multisets of words.
    pub(super) owed: IndexSet<Box<[WordId]>, FxBuildHasher>,
    /// With each word at the side models' upper bound. The token model's is 0.
    upper_bounds: CompletionBound,
    /// With each word at its likely score. It picks the likeliest completion.
    likely_scores: CompletionBound,
    /// The tokens of the longest sentence, roughly.
    pub(super) longest: u64,
    pub(super) k_best: KBest<Details>,
}

impl<'a> Hypotheses<'a> {
    /// Fails if the tokenizer cannot spell a word, or if plainly no sentence fits into the context.
    /// `weights` are the token model's and the sum of all.
    pub(super) fn new(
        input: &'a Input,
        mut session: Box<dyn TokenSession + 'a>,
        (model_weight, scale): (f64, f64),
        side: SideModels<'a>,
        k_best: KBest<Details>,
        budget: &mut Budget,
    ) -> Result<Self> {
        let (mut chunks, mut spaced) = (Chunks::new(input), Vec::new());
        for word in input.word_ids() {
            chunks.pay(budget)?;
            let chunk = chunks.get(Place::AfterSpace, word, &mut *session)?;
            spaced.push((chunk, chunks.tokens(chunk).len()));
        }
        let (automaton, tokens) = (input.start.automaton(), TokenTree::new(&*session)?);
        let by_word = |value: &dyn Fn(WordId) -> f64| Vec::from_iter(input.word_ids().map(value));
        // The first word and each word that another joins may have fewer tokens than after a space.
        if !(input.vocabulary.iter()).any(|word| input.spacing.joins_next(word)) {
            let counted = |word: WordId| {
                if input.joins_previous(word) {
                    0
                } else {
                    spaced[word.index()].1
                }
            };
            let fewest = -automaton.highest_sum(&by_word(&|word| -(counted(word) as f64))) as usize;
            let most_saved = input
                .word_ids()
                .map(counted)
                .max()
                .unwrap_or(0)
                .saturating_sub(1);
            tokens.check_length(fewest.saturating_sub(most_saved * (1 + input.most_joiners)))?;
        }
        let longest = automaton.highest_sum(&by_word(&|word| spaced[word.index()].1 as f64));
        let lookahead = Lookahead::new(spaced, scale);
        let (side_state, side_score) = side.start();
        let root = Hypothesis {
            parent: ROOT,
            cursor: input.start.clone(),
            side_state,
            side_score,
            last: None,
            node: NodeId::ROOT,
            extensions: Vec::new(),
        };
        Ok(Self {
            upper_bounds: automaton.completion_bound(&by_word(&|word| {
                side.upper_bound(Some(word)).max(FORBIDDEN)
            })),
            likely_scores: automaton.completion_bound(&by_word(&|word| lookahead.word_score(word))),
            longest: longest as u64 + 2,
            input,
            session,
            model_weight,
            side,
            chunks,
            tokens,
            lookahead,
            all: vec![root],
            first_new: ROOT,
            owed: IndexSet::default(),
            k_best,
        })
    }

    /// Lets later extensions choose their likeliest completion by what is known now.
    pub(super) fn update_likely_scores(&mut self, budget: &mut Budget) -> Result<()> {
        let automaton = self.input.start.automaton();
        let scores = self
            .input
            .word_ids()
            .map(|word| self.lookahead.word_score(word));
        self.likely_scores = automaton.completion_bound(&Vec::from_iter(scores));
        budget.spend(automaton.size())
    }

    /// Lists the extensions of a new hypothesis, unless that is done.
    pub(super) fn expand(&mut self, index: usize, budget: &mut Budget) -> Result<()> {
        let from = &self.all[index];
        if !from.extensions.is_empty() {
            return Ok(());
        }
        let (automaton, end_bound) = (self.input.start.automaton(), self.side.upper_bound(None));
        let mut moves = from.cursor.moves(None, budget)?;
        moves.sort_by_key(|step| step.symbol.0);
        let mut extensions = Vec::new();
        // In a bag, all extensions owe the same words but for their order, which saves listing them.
        let mut shared: Option<(f64, f64, usize)> = None;
        for moves in moves.chunk_by(|a, b| a.symbol == b.symbol) {
            let word = WordId(moves[0].symbol.0);
            let side_score = from.side_score + self.side.score(&from.side_state, word);
            if side_score == NEVER {
                continue;
            }
            let (mut rest_bound, mut likeliest) = (NEVER, (NEVER, &moves[0]));
            for step in moves {
                rest_bound =
                    rest_bound.max(automaton.best_total(step, &self.upper_bounds, budget)?);
                let total = automaton.best_total(step, &self.likely_scores, budget)?;
                if total > likeliest.0 {
                    likeliest = (total, step);
                }
            }
            let total = likeliest.0 + self.likely_scores.word_score(word);
            let is_alike = |&(other, _, owed): &(f64, f64, usize)| {
                (total - other).abs() < 1e-9 && self.owed[owed].binary_search(&word).is_ok()
            };
            let (_, factors, owed) = match shared.filter(is_alike) {
                Some(known) => known,
                None => {
                    let mut words = automaton.best_completion(likeliest.1, &self.likely_scores);
                    words.push(word);
                    words.sort_unstable();
                    budget.spend(3 * words.len())?;
                    let scores = words
                        .iter()
                        .map(|&word| self.likely_scores.word_score(word));
                    let (factors, bytes) = (total - scores.sum::<f64>(), 48 + 4 * words.len());
                    let (owed, is_new) = self.owed.insert_full(words.into());
                    budget.hold(usize::from(is_new) * bytes)?;
                    *shared.insert((total, factors, owed))
                }
            };
            let place = self.chunks.place(from.last.map(|last| last.0), word);
            extensions.push(Extension {
                word,
                chunk: self.chunks.get(place, word, &mut *self.session)?,
                base: match (place, from.last) {
                    (Place::Within(_), Some((_, base))) => base,
                    _ => from.node,
                },
                side_score,
                rest_bound: rest_bound + end_bound,
                factors,
                owed,
                child: None,
            });
        }
        budget.spend(10 * extensions.len())?;
        budget.hold(size_of_val(&extensions[..]))?;
        extensions.shrink_to_fit();
        self.all[index].extensions = extensions;
        Ok(())
    }

    pub(super) fn extension(&self, (index, at): ExtensionId) -> &Extension {
        &self.all[index].extensions[at]
    }

    /// The extension of an expanded hypothesis by a word, if that may follow.
    pub(super) fn find(&self, index: usize, word: WordId) -> Option<ExtensionId> {
        let extensions = &self.all[index].extensions;
        Some((
            index,
            extensions.binary_search_by_key(&word, |it| it.word).ok()?,
        ))
    }

    /// Whether a hypothesis and these further words are a sentence of the set.
    pub(super) fn is_sentence(
        &self,
        index: usize,
        words: &[WordId],
        budget: &mut Budget,
    ) -> Result<bool> {
        let mut cursor = self.all[index].cursor.clone();
        for &word in words {
            match cursor.after(word, budget)? {
                Some(next) => cursor = next,
                None => return Ok(false),
            }
        }
        Ok(cursor.may_end())
    }

    /// Takes one word after another, for as long as the model's tokens stay within `max_tokens`.
    /// Says whether it took all.
    pub(super) fn follow(
        &mut self,
        mut index: usize,
        words: &[WordId],
        max_tokens: u64,
        budget: &mut Budget,
    ) -> Result<bool> {
        for &word in words {
            self.expand(index, budget)?;
            let is_affordable =
                |&id: &ExtensionId| self.tokens.committed() + self.cost(id) <= max_tokens;
            match self.find(index, word).filter(is_affordable) {
                Some(id) => index = self.take(id, budget)?,
                None => return Ok(false),
            }
        }
        Ok(true)
    }

    /// How many tokens the model must evaluate to make an extension a hypothesis.
    pub(super) fn cost(&self, id: ExtensionId) -> u64 {
        let extension = self.extension(id);
        self.tokens
            .cost(extension.base, self.chunks.tokens(extension.chunk))
    }

    /// Makes an extension a hypothesis. If it is new, [`evaluate`](Self::evaluate) must follow.
    pub(super) fn take(&mut self, id: ExtensionId, budget: &mut Budget) -> Result<usize> {
        let &Extension {
            word,
            chunk,
            base,
            side_score,
            child,
            ..
        } = self.extension(id);
        if let Some(child) = child {
            return Ok(child);
        }
        let from = &self.all[id.0];
        let cursor = from.cursor.after(word, budget)?.expect("an allowed word");
        budget.hold(2 * size_of::<Hypothesis>() + cursor.reached().bytes())?;
        let child = Hypothesis {
            parent: id.0,
            cursor,
            side_state: self.side.advance(&from.side_state, word, budget)?,
            side_score,
            last: Some((chunk, base)),
            node: self.tokens.request(base, self.chunks.tokens(chunk))?,
            extensions: Vec::new(),
        };
        self.all[id.0].extensions[id.1].child = Some(self.all.len());
        self.all.push(child);
        Ok(self.all.len() - 1)
    }
}
