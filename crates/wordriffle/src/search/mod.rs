//! The front door: what to rank by, and which engine then runs.

mod dispatch;
#[cfg(test)]
mod example_model;
pub(crate) mod explanation;
mod features;
mod forest;
mod free_words;
mod grammar;
mod k_best;
mod lattice;
mod neural;
mod ngram;
pub(crate) mod scorers;
mod simplex;
#[cfg(test)]
mod tests;
mod word_order;

use std::panic::AssertUnwindSafe;
use std::sync::LazyLock;

use crate::base::answer::{Answer, Candidate};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limits;
use crate::base::message::{Message, message};
use crate::base::settings;
use crate::base::text::Spacing;
use crate::models::acceptor::Acceptor;
use crate::models::grammar::Grammar;
use crate::models::language_model::LanguageModel;
use crate::models::ngram::NgramModel;
use crate::models::order::OrderModel;
use crate::models::scorer::WordModel;
use crate::models::token_model::{ModelRef, TokenModel};
use crate::search::explanation::{Explanation, Weighted};
use crate::sets::candidates::Candidates;

static ENGLISH: LazyLock<Grammar> = LazyLock::new(Grammar::english);

/// Tuned on a tenth of the English Web Treebank's training set, with models from the rest.
const ORDER_WEIGHT: f64 = 3.0;

/// Which parser searches under a grammar.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Whichever suits the input.
    #[default]
    Auto,
    /// Figure 3 of Nederhof and Satta (2004), literally.
    Paper,
}

/// The settings of a search for the best sentences. One value can serve many inputs and threads.
///
/// A sentence scores the log10 of the expression's factors plus the weighted scores of the models.
/// With no model, a lattice is ranked by its own weights, and all else by [`Grammar::english`].
///
/// ```
/// use wordriffle::{Expr, NgramModel, Search, Status};
///
/// let model = NgramModel::from_arpa(
///     "\\data\\\nngram 1=5\nngram 2=1\n\
///      \\1-grams:\n-9 <s>\n-1 </s>\n-3 <unk>\n-1 good\n-1 morning\n\
///      \\2-grams:\n-0.25 good morning\n\\end\\\n",
/// )?;
/// let answer = Search::new().lm(&model).best("{morning good}".parse::<Expr>()?)?;
/// assert_eq!(answer.status(), Status::Optimal);
/// assert_eq!(answer.results()[0].sentence(), "good morning");
/// assert_eq!(answer.results()[0].score(), -2.25);
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Search<'a> {
    lm: WordModel<'a>,
    grammar: Option<&'a Grammar>,
    default_grammar: Option<&'a Grammar>,
    word_order: Option<&'a OrderModel>,
    model: Option<ModelRef<'a>>,
    prompt: Option<&'a str>,
    spacing: Spacing,
    max_model_tokens: Option<u64>,
    model_weight: f64,
    length_penalty: Option<f64>,
    lm_weight: f64,
    grammar_weight: f64,
    order_weight: f64,
    k: usize,
    beam: Option<usize>,
    engine: Engine,
    limits: Limits,
}

impl Default for Search<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a> Search<'a> {
    /// A search for the one best sentence, within the default [`Limits`].
    pub fn new() -> Self {
        Self {
            lm: WordModel::None,
            default_grammar: None,
            grammar: None,
            word_order: None,
            model: None,
            prompt: None,
            spacing: Spacing::Natural,
            max_model_tokens: None,
            model_weight: 1.0,
            length_penalty: None,
            lm_weight: 1.0,
            grammar_weight: 1.0,
            order_weight: ORDER_WEIGHT,
            k: 1,
            beam: None,
            engine: Engine::Auto,
            limits: Limits::default(),
        }
    }

    /// Ranks by an n-gram model.
    #[must_use]
    pub fn lm(mut self, model: &'a NgramModel) -> Self {
        self.lm = WordModel::Ngram(model);
        self
    }

    /// Ranks by an acceptor in place of an n-gram model, and drops the sentences that it rejects.
    #[must_use]
    pub fn acceptor(mut self, acceptor: &'a Acceptor) -> Self {
        self.lm = WordModel::Acceptor(acceptor);
        self
    }

    /// Ranks by whichever kind of model this is.
    #[must_use]
    pub fn language_model(self, model: &'a LanguageModel) -> Self {
        match model {
            LanguageModel::Ngram(model) => self.lm(model),
            LanguageModel::Acceptor(acceptor) => self.acceptor(acceptor),
        }
    }

    /// Ranks by a grammar's best derivation, and drops the sentences that have none.
    #[must_use]
    pub fn grammar(mut self, grammar: &'a Grammar) -> Self {
        self.grammar = Some(grammar);
        self
    }

    /// Ranks the orders of a dependency tree by a word-order model, alone or with an n-gram model.
    #[must_use]
    pub fn word_order(mut self, model: &'a OrderModel) -> Self {
        self.word_order = Some(model);
        self
    }

    /// Ranks by a model over tokens, such as a transformer, alone or with any of the others.
    #[must_use]
    pub fn model(mut self, model: &'a dyn TokenModel) -> Self {
        self.model = Some(ModelRef(AssertUnwindSafe(model)));
        self
    }

    /// What precedes the sentence for the token model, or the input of its encoder.
    #[must_use]
    pub fn prompt(mut self, prompt: &'a str) -> Self {
        self.prompt = Some(prompt);
        self
    }

    /// Where the text that the token model reads has spaces.
    #[must_use]
    pub fn spacing(mut self, spacing: Spacing) -> Self {
        self.spacing = spacing;
        self
    }

    /// How many tokens the token model may evaluate for one input.
    ///
    /// The default is 2,000, or more if the sentences are very long or `k` is large. It does not
    /// hold for a set of at most 2,000 prefixes, such as a bag of six words, nor with a
    /// [`beam`](Self::beam), a [timeout](Limits::timeout) or [`Limits::exact`].
    #[must_use]
    pub fn max_model_tokens(mut self, tokens: u64) -> Self {
        self.max_model_tokens = Some(tokens);
        self
    }

    /// Scales the token model's score. From 0 to a million; the default is 1.
    #[must_use]
    pub fn model_weight(mut self, weight: f64) -> Self {
        self.model_weight = weight;
        self
    }

    /// How a token model chooses the length of a sentence with a [gap](crate::Expr::gap). The best
    /// sentence has the highest score over its length to this power, and the other results are the
    /// most probable that are at least as long. Length counts up to twice the tokens of the shortest
    /// sentence, and six more. Scores stay log10 probabilities.
    ///
    /// From 0, which favours the shortest sentences, to 10. The default is 0.75, or 0 under
    /// [`Limits::exact`].
    #[must_use]
    pub fn length_penalty(mut self, power: f64) -> Self {
        self.length_penalty = Some(power);
        self
    }

    /// Scales the word-order model's score. From 0 to a million; the default is 3.
    #[must_use]
    pub fn order_weight(mut self, weight: f64) -> Self {
        self.order_weight = weight;
        self
    }

    /// Scales the score of the n-gram model or the acceptor. From 0 to a million; the default is 1.
    #[must_use]
    pub fn lm_weight(mut self, weight: f64) -> Self {
        self.lm_weight = weight;
        self
    }

    /// Scales the grammar's score. From 0 to a million; the default is 1.
    #[must_use]
    pub fn grammar_weight(mut self, weight: f64) -> Self {
        self.grammar_weight = weight;
        self
    }

    /// Asks for the `k` best distinct sentences. A proof then covers the whole list.
    #[must_use]
    pub fn k(mut self, k: usize) -> Self {
        self.k = k;
        self
    }

    /// Asks for a quick pass that keeps at most `width` partial sentences at each step. The answer
    /// still has a bound, and is optimal if that is enough for a proof.
    #[must_use]
    pub fn beam(mut self, width: usize) -> Self {
        self.beam = Some(width);
        self
    }

    /// Chooses the parser.
    #[must_use]
    pub fn engine(mut self, engine: Engine) -> Self {
        self.engine = engine;
        self
    }

    /// Sets the limits, which hold for each input anew.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Fails if the settings make no sense. [`best`](Self::best) checks this too; a batch can check
    /// once before its first input.
    pub fn check(&self) -> Result<()> {
        fn wrong(cause: impl Into<Message>, cure: impl Into<Message>) -> Result<()> {
            Err(Error::new(ErrorKind::Usage, cause).with_cure(cure))
        }
        for (setting, weight) in [
            (settings::LM_WEIGHT, self.lm_weight),
            (settings::GRAMMAR_WEIGHT, self.grammar_weight),
            (settings::ORDER_WEIGHT, self.order_weight),
            (settings::MODEL_WEIGHT, self.model_weight),
        ] {
            if !(0.0..=1e6).contains(&weight) {
                return wrong(
                    message!("{} is {weight:?}", setting),
                    "give a number from 0 to a million",
                );
            }
        }
        match self.lm {
            _ if self.k == 0 => wrong(
                message!("{} is 0", settings::K),
                "ask for at least one sentence",
            ),
            _ if self.beam == Some(0) => wrong(
                message!("{} is 0", settings::BEAM),
                "give a width of at least 1",
            ),
            _ if self.max_model_tokens == Some(0) => wrong(
                message!("{} is 0", settings::MAX_MODEL_TOKENS),
                "allow at least one token",
            ),
            _ if self
                .length_penalty
                .is_some_and(|power| !(0.0..=10.0).contains(&power)) =>
            {
                wrong(
                    message!("{} is out of range", settings::LENGTH_PENALTY),
                    "give a number from 0 to 10",
                )
            }
            _ if self.model.is_none() && self.length_penalty.is_some() => wrong(
                message!("{} needs a neural model", settings::LENGTH_PENALTY),
                message!("name one with {}", settings::MODEL),
            ),
            _ if self.model.is_none() && self.prompt.is_some() => wrong(
                message!("{} needs a neural model", settings::PROMPT),
                message!("name one with {}", settings::MODEL),
            ),
            _ if self.model.is_some() && self.engine == Engine::Paper => wrong(
                "the paper's engine is a parser, and takes no neural model",
                message!(
                    "leave out {} or {}",
                    settings::ENGINE_PAPER,
                    settings::MODEL
                ),
            ),
            _ if self.word_order.is_some()
                && (self.grammar.is_some()
                    || !matches!(self.lm, WordModel::None | WordModel::Ngram(_))
                    || self.engine == Engine::Paper) =>
            {
                wrong(
                    "a word-order model combines only with an n-gram model or a neural one",
                    message!(
                        "leave out {}, or the grammar, the acceptor and {}",
                        settings::WORD_ORDER,
                        settings::ENGINE
                    ),
                )
            }
            lm if !lm.is_none() && self.engine == Engine::Paper => wrong(
                "the paper's engine is a parser, and takes no n-gram model",
                message!("leave out {} or {}", settings::ENGINE_PAPER, settings::LM),
            ),
            _ => Ok(()),
        }
    }

    /// Finds the best of the candidates. A hard input uses all threads of the current `rayon`
    /// pool; the answer does not depend on their number.
    ///
    /// Running out of work, time or memory is no error: the answer's status tells of it. The errors
    /// are those of [`check`](Self::check), an expression over the limits on depth and size, and
    /// those of a [token model](Self::model).
    pub fn best(&self, candidates: impl Into<Candidates>) -> Result<Answer> {
        self.check()?;
        dispatch::best(self, &self.tokenized(candidates.into()))
    }

    /// The candidates, with the tokens that the language model tells apart as they were written.
    #[doc(hidden)]
    pub fn tokenized(&self, candidates: Candidates) -> Candidates {
        let (Candidates::Expr(expr), None) = (&candidates, self.grammar) else {
            return candidates;
        };
        let tokenized = match self.lm {
            WordModel::Ngram(model) => expr.with_tokens(&|word| model.has_token(word)),
            WordModel::Acceptor(model) => expr.with_tokens(&|word| model.has_token(word)),
            _ => None,
        };
        tokenized.map_or(candidates, Candidates::from)
    }

    /// Finds the [`k`](Self::k) best sentences, and ranks them anew by `scorer`.
    ///
    /// The scorer is called once, unless there is no sentence. It gets them best first, and returns
    /// a new score for each, which replaces ours; minus infinity drops the sentence. The answer is
    /// proven only if the scorer saw every sentence that our models accept, and otherwise has no
    /// bound. An error of the scorer is returned as it is.
    ///
    /// ```
    /// use wordriffle::{Candidate, Error, Expr, Search};
    ///
    /// let longest = |list: &[Candidate]| {
    ///     Ok::<_, Error>(list.iter().map(|result| result.words().len() as f64).collect())
    /// };
    /// let answer = Search::new().k(10).rerank("the [old] cat sleeps".parse::<Expr>()?, longest)?;
    /// assert_eq!(answer.results()[0].sentence(), "the old cat sleeps");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn rerank<E: From<Error>>(
        &self,
        candidates: impl Into<Candidates>,
        scorer: impl FnOnce(&[Candidate]) -> Result<Vec<f64>, E>,
    ) -> Result<Answer, E> {
        self.check()?;
        let one_more = self.clone().k(self.k.saturating_add(1)).best(candidates)?;
        crate::search::scorers::rerank(one_more, self.k, scorer)
    }

    /// Splits the score of a `result` of this search among its words. Fails at a limit, and if
    /// the result is found to come from other candidates or models.
    ///
    /// ```
    /// use wordriffle::{Expr, Search};
    ///
    /// let (search, expr) = (Search::new(), "{sleeps cat the}".parse::<Expr>()?);
    /// let best = search.best(&expr)?.results()[0].clone();
    /// let explanation = search.explain(&expr, &best)?;
    /// assert_eq!(explanation.shares()[1].word(), Some("cat"));
    /// assert!((explanation.score() - best.score()).abs() < 1e-6);
    /// println!("{explanation}");
    /// # Ok::<(), wordriffle::Error>(())
    /// ```
    pub fn explain(
        &self,
        candidates: impl Into<Candidates>,
        result: &Candidate,
    ) -> Result<Explanation> {
        self.check()?;
        let candidates = self.tokenized(candidates.into());
        let models = Weighted {
            lm: (self.lm, self.lm_weight),
            grammar: (self.grammar_for(&candidates)).map(|grammar| (grammar, self.grammar_weight)),
        };
        Explanation::new(&candidates, result, &models, &self.limits)
    }

    /// Whether the built-in grammar stands in. It does where nothing else ranks: no model is given,
    /// and the input is not a lattice, which has scores of its own.
    #[doc(hidden)]
    pub fn needs_default_grammar(&self, is_lattice: bool) -> bool {
        let has_model = !self.lm.is_none() || self.word_order.is_some() || self.model.is_some();
        !has_model && self.grammar.is_none() && !is_lattice
    }

    /// Lets a variant of the built-in grammar stand in, such as one with another start symbol.
    #[doc(hidden)]
    #[must_use]
    pub fn default_grammar(mut self, grammar: &'a Grammar) -> Self {
        self.default_grammar = Some(grammar);
        self
    }

    /// The grammar that ranks these candidates, if one does.
    #[doc(hidden)]
    pub fn grammar_for(&self, candidates: &Candidates) -> Option<&'a Grammar> {
        if self.needs_default_grammar(matches!(candidates, Candidates::Lattice(_))) {
            return self.default_grammar.or_else(|| Some(&ENGLISH));
        }
        self.grammar
    }

    /// The weights of the models that rank these candidates.
    fn weights(&self, candidates: &Candidates) -> impl Iterator<Item = f64> + use<> {
        let weights = [
            (!self.lm.is_none()).then_some(self.lm_weight),
            self.grammar_for(candidates).map(|_| self.grammar_weight),
            self.word_order.map(|_| self.order_weight),
            self.model.as_ref().map(|_| self.model_weight),
        ];
        weights.into_iter().flatten()
    }
}
