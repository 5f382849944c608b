//! Where a sentence's score comes from, word by word.

#[cfg(test)]
mod tests;

use std::fmt;

use unicode_width::UnicodeWidthStr;

use crate::base::answer::Candidate;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::scores::{NEVER, weighted};
use crate::models::grammar::Grammar;
use crate::models::grammar::features::instantiate_for;
use crate::models::ngram::WordScore;
use crate::models::scorer::WordModel;
use crate::sets::candidates::Candidates;
use crate::sets::expr::Expr;
use crate::sets::free::{Alignment, FreeSet, Path, WordFacts};
use crate::sets::prepared::Prepared;

/// What one word, or the end of the sentence, adds to a score. Each part is a log10 and has its
/// model's weight applied; it is `None` if there is no such model.
#[derive(Clone, Debug)]
pub struct Share {
    word: Option<String>,
    ngram: Option<WordScore>,
    grammar: Option<f64>,
    word_order: Option<f64>,
    model: Option<f64>,
    factors: f64,
}

impl Share {
    /// The word, or `None` for the end of the sentence.
    pub fn word(&self) -> Option<&str> {
        self.word.as_deref()
    }

    /// The n-gram score of the word after those before it, with any back-off. Under an acceptor
    /// it is what the word adds to the best path so far.
    pub fn lm(&self) -> Option<f64> {
        self.ngram.map(|ngram| ngram.log10)
    }

    /// The length of the n-gram that matched. It is 1 if the model had to drop all context.
    pub fn ngram_order(&self) -> Option<usize> {
        self.ngram
            .map(|ngram| ngram.order)
            .filter(|&order| order > 0)
    }

    /// Whether the n-gram model lacks the word, and scored it as `<unk>`.
    pub fn is_unknown(&self) -> bool {
        self.ngram.is_some_and(|ngram| ngram.is_unknown)
    }

    /// The weights of the best derivation's rules whose phrases start with this word. An empty
    /// phrase counts with a word beside it.
    pub fn grammar(&self) -> Option<f64> {
        self.grammar
    }

    /// The word-order model's score for the pairs of a family in which this word comes first,
    /// itself or as the head of a subtree.
    pub fn word_order(&self) -> Option<f64> {
        self.word_order
    }

    /// What the word adds to a token model's score. A word that changes the tokens before it, as
    /// `n't` can, gets the whole difference, which may be positive.
    pub fn model(&self) -> Option<f64> {
        self.model
    }

    /// The input's own weights that the best path picks up here: the factors of an expression, or
    /// the scores of a lattice. A factor that every sentence has counts with the first word.
    pub fn factors(&self) -> f64 {
        self.factors
    }

    /// The sum of the parts.
    pub fn score(&self) -> f64 {
        let models = [self.lm(), self.grammar, self.word_order, self.model];
        self.factors + models.into_iter().flatten().sum::<f64>()
    }
}

/// The shares that make up the score of one sentence. [`Search::explain`](crate::Search::explain)
/// makes it, and it prints as a table.
#[derive(Clone, Debug)]
pub struct Explanation {
    shares: Vec<Share>,
}

/// The models of a search, each with its weight.
pub(crate) struct Weighted<'a> {
    pub(crate) lm: (WordModel<'a>, f64),
    pub(crate) grammar: Option<(&'a Grammar, f64)>,
}

impl Explanation {
    pub(crate) fn new(
        candidates: &Candidates,
        result: &Candidate,
        models: &Weighted,
        limits: &Limits,
    ) -> Result<Self> {
        let words = &Vec::from_iter(result.words.iter().map(String::as_str));
        let refusal = |fault: &str| {
            let cause = format!("{:?} {fault}", words.join(" "));
            Error::new(ErrorKind::Usage, cause)
                .with_cure("give a result of this search on these candidates")
        };
        let mut budget = Budget::new(limits);
        let factors = if candidates.is_open_ended(limits) {
            // A token model can write any word, and an n-gram model only its own.
            let lm = models.lm.0.ngram().filter(|_| result.reading.is_none());
            let is_free = |word: &str| lm.is_none_or(|lm| lm.free_word(word).is_some());
            factors_with_free_words(candidates, words, &is_free, &mut budget)?
        } else {
            factors(candidates, words, &mut budget)?
        };
        let mut factors = factors.ok_or_else(|| refusal("is not among the candidates"))?;
        let ordered = result.arrangement.as_ref();
        // Two nodes may share a form, and only the result says which of them each word is.
        if let (Some(order), Candidates::Tree(tree)) = (ordered, candidates)
            && let Some(forms) = tree.find_forms(&order.nodes, &result.words)
        {
            let scores = forms.into_iter().map(|form| tree.word_form(form).score());
            factors = scores.chain([0.0]).collect();
        }
        let share = |(at, factors): (usize, f64)| Share {
            word: words.get(at).map(|&word| word.to_owned()),
            ngram: None,
            grammar: None,
            word_order: ordered.map(|it| it.order_shares.get(at).copied().unwrap_or(0.0)),
            model: result.reading.as_ref().map(|it| it.shares[at]),
            factors,
        };
        let mut shares: Vec<Share> = factors.into_iter().enumerate().map(share).collect();
        if let (WordModel::Ngram(model), weight) = models.lm {
            for (share, ngram) in (shares.iter_mut()).zip(model.word_scores(words.iter().copied()))
            {
                let log10 = weighted(ngram.log10, weight);
                share.ngram = Some(WordScore { log10, ..ngram });
            }
        }
        if let (WordModel::Acceptor(acceptor), weight) = models.lm {
            let scores = acceptor.word_scores(words);
            let scores = scores.ok_or_else(|| refusal("is not accepted by the acceptor"))?;
            for (share, log10) in shares.iter_mut().zip(scores) {
                share.ngram = Some(WordScore {
                    log10: weight * log10,
                    order: 0,
                    is_unknown: share.word().is_some_and(|word| !acceptor.contains(word)),
                });
            }
        }
        if let Some((grammar, weight)) = models.grammar {
            let sentence = Expr::sequence(words.iter().map(|word| Expr::word(word)));
            let grammar = instantiate_for(grammar, &sentence.into(), &mut budget)?;
            let rules = crate::search::grammar::word_shares(&grammar, words, &mut budget)?;
            let rules = rules.ok_or_else(|| refusal("is not accepted by the grammar"))?;
            for (share, log10) in shares.iter_mut().zip(rules) {
                share.grammar = Some(weighted(log10, weight));
            }
        }
        Ok(Self { shares })
    }

    /// A share for each word, and a last one for the end of the sentence.
    pub fn shares(&self) -> &[Share] {
        &self.shares
    }

    /// The sum of the shares' [`lm`](Share::lm).
    pub fn lm(&self) -> Option<f64> {
        self.shares.iter().map(Share::lm).sum()
    }

    /// The sum of the shares' [`grammar`](Share::grammar).
    pub fn grammar(&self) -> Option<f64> {
        self.shares.iter().map(Share::grammar).sum()
    }

    /// The sum of the shares' [`word_order`](Share::word_order).
    pub fn word_order(&self) -> Option<f64> {
        self.shares.iter().map(Share::word_order).sum()
    }

    /// The sum of the shares' [`model`](Share::model).
    pub fn model(&self) -> Option<f64> {
        self.shares.iter().map(Share::model).sum()
    }

    /// The sum of the shares' [`factors`](Share::factors).
    pub fn factors(&self) -> f64 {
        self.shares.iter().map(Share::factors).sum()
    }

    /// The sum of all shares: the sentence's score, but for rounding.
    pub fn score(&self) -> f64 {
        self.shares.iter().map(Share::score).sum()
    }

    /// The table's columns, each from its heading to its total.
    fn columns(&self) -> Vec<Vec<String>> {
        let column = |heading: &str, cell: &dyn Fn(&Share) -> String, total: String| {
            let cells = self.shares.iter().map(cell);
            Vec::from_iter([heading.to_owned()].into_iter().chain(cells).chain([total]))
        };
        let numbers = |heading, part: fn(&Share) -> Option<f64>| {
            let total: f64 = self.shares.iter().map(part).sum::<Option<f64>>()?;
            let cell = |share: &Share| part(share).map(decimal).unwrap_or_default();
            Some(column(heading, &cell, decimal(total)))
        };
        let word = |share: &Share| share.word().unwrap_or("</s>").to_owned();
        let matched = |share: &Share| match share.ngram_order().unwrap_or(0) {
            _ if share.is_unknown() => "unknown".to_owned(),
            order => format!("{order}-gram"),
        };
        let has_factors = self.shares.iter().any(|share| share.factors != 0.0);
        let parts = [
            numbers("lm", Share::lm),
            numbers("grammar", Share::grammar),
            numbers("order", Share::word_order),
            numbers("model", Share::model),
            numbers("factors", |share| Some(share.factors)).filter(|_| has_factors),
        ];
        let mut columns = vec![column("word", &word, "total".to_owned())];
        columns.extend(
            self.shares[0]
                .ngram_order()
                .map(|_| column("matched", &matched, String::new())),
        );
        let needs_sum = parts.iter().flatten().count() != 1;
        columns.extend(parts.into_iter().flatten());
        columns.extend(numbers("score", |share| Some(share.score())).filter(|_| needs_sum));
        columns
    }
}

/// The factors at each word and at the end, if the sentence is among the candidates.
fn factors(
    candidates: &Candidates,
    words: &[&str],
    budget: &mut Budget,
) -> Result<Option<Vec<f64>>> {
    let (input, mut factors) = (Prepared::new(candidates, budget.limits())?, Vec::new());
    let ids = words.iter().map(|word| input.vocabulary().get(word));
    let Some(ids) = ids.collect::<Option<Vec<_>>>() else {
        return Ok(None);
    };
    let weight = input.weight_of(&ids, Some(&mut factors), budget)?;
    Ok((weight > NEVER).then_some(factors))
}

fn factors_with_free_words(
    candidates: &Candidates,
    words: &[&str],
    is_free: &dyn Fn(&str) -> bool,
    budget: &mut Budget,
) -> Result<Option<Vec<f64>>> {
    let set = FreeSet::new(candidates.to_expr(budget.limits())?, budget)?;
    let facts = |word: Option<_>| WordFacts {
        fits_gap: word.is_none_or(|word| is_free(set.vocabulary.spelling(word))),
        tokens: 0,
    };
    let alignment = Alignment {
        length: words.len(),
        covers: &|word, at| (set.vocabulary.spelling(word) == words[at]).then_some(1),
        is_free: &|at| is_free(words[at]),
    };
    let start = set.start(&facts, true, budget)?;
    Ok(
        match alignment.path(&start, !set.expr().has_factors(), budget)? {
            Path::Whole(moves, end) => Some(moves.iter().map(|step| step.2).chain([end]).collect()),
            Path::Broken(..) => None,
        },
    )
}

fn decimal(log10: f64) -> String {
    format!("{:.4}", if log10.abs() < 5e-5 { 0.0 } else { log10 })
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns = self.columns();
        let widest = |cells: &Vec<String>| cells.iter().map(|cell| cell.width()).max();
        let widths: Vec<usize> = columns.iter().filter_map(widest).collect();
        for row in 0..columns[0].len() {
            let padding = |column: usize| " ".repeat(widths[column] - columns[column][row].width());
            let separator = if row == 0 { "" } else { "\n" };
            write!(f, "{separator}{}{}", columns[0][row], padding(0))?;
            for (column, cells) in columns.iter().enumerate().skip(1) {
                write!(f, "  {}{}", padding(column), cells[row])?;
            }
        }
        Ok(())
    }
}
