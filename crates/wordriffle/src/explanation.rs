//! Where a sentence's score comes from, word by word.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use crate::limits::Budget;
use crate::ngram::WordScore;
use crate::{Candidates, Cursor, Error, ErrorKind, Grammar, Limits, NgramModel, Result};

/// What one word, or the end of the sentence, adds to a score. Each part is a log10 and has its
/// model's weight applied; it is `None` if there is no such model.
#[derive(Clone, Debug)]
pub struct Share {
    word: Option<String>,
    ngram: Option<WordScore>,
    grammar: Option<f64>,
    factors: f64,
}

impl Share {
    /// The word, or `None` for the end of the sentence.
    pub fn word(&self) -> Option<&str> {
        self.word.as_deref()
    }

    /// The n-gram score of the word after those before it, with any back-off.
    pub fn lm(&self) -> Option<f64> {
        self.ngram.map(|ngram| ngram.log10)
    }

    /// The length of the n-gram that matched. It is 1 if the model had to drop all context.
    pub fn ngram_order(&self) -> Option<usize> {
        self.ngram.map(|ngram| ngram.order)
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

    /// The input's own weights that the best way picks up here: the factors of an expression, or
    /// the scores of a lattice. A factor that every sentence has counts with the first word.
    pub fn factors(&self) -> f64 {
        self.factors
    }

    /// The sum of the parts.
    pub fn score(&self) -> f64 {
        self.lm().unwrap_or(0.0) + self.grammar.unwrap_or(0.0) + self.factors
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
    pub(crate) lm: Option<(&'a NgramModel, f64)>,
    pub(crate) grammar: Option<(&'a Grammar, f64)>,
}

impl Explanation {
    pub(crate) fn new(
        candidates: &Candidates,
        words: &[&str],
        models: &Weighted,
        limits: &Limits,
    ) -> Result<Self> {
        let refusal = |fault: &str| {
            let cause = format!("{:?} {fault}", words.join(" "));
            Error::new(ErrorKind::Usage, cause).with_cure("explain a sentence that has a score")
        };
        let mut budget = Budget::new(limits);
        let factors = Cursor::new(candidates, limits)?.factors_along(words, &mut budget)?;
        let factors = factors.ok_or_else(|| refusal("is not among the candidates"))?;
        let share = |(at, factors): (usize, f64)| Share {
            word: words.get(at).map(|&word| word.to_owned()),
            ngram: None,
            grammar: None,
            factors,
        };
        let mut shares: Vec<Share> = factors.into_iter().enumerate().map(share).collect();
        if let Some((model, weight)) = models.lm {
            for (share, ngram) in (shares.iter_mut()).zip(model.word_scores(words.iter().copied()))
            {
                let log10 = scaled(ngram.log10, weight);
                share.ngram = Some(WordScore { log10, ..ngram });
            }
        }
        if let Some((grammar, weight)) = models.grammar {
            let rules = crate::grammar_search::word_shares(grammar, words, &mut budget)?;
            let rules = rules.ok_or_else(|| refusal("is not accepted by the grammar"))?;
            for (share, log10) in shares.iter_mut().zip(rules) {
                share.grammar = Some(scaled(log10, weight));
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
            numbers("factors", |share| Some(share.factors)).filter(|_| has_factors),
        ];
        let mut columns = vec![column("word", &word, "total".to_owned())];
        columns.extend(
            self.lm()
                .map(|_| column("matched", &matched, String::new())),
        );
        let needs_sum = parts.iter().flatten().count() != 1;
        columns.extend(parts.into_iter().flatten());
        columns.extend(numbers("score", |share| Some(share.score())).filter(|_| needs_sum));
        columns
    }
}

/// A model without weight has no say, even where it forbids.
fn scaled(log10: f64, weight: f64) -> f64 {
    if weight == 0.0 { 0.0 } else { weight * log10 }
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::grammar::testing::grammars;
    use crate::ngram::testing::{TOY, models};
    use crate::testing::{expressions, language, seeded};
    use crate::*;

    const WORDS: &[&str] = &["a", "b", "c"];

    proptest! {
        #![proptest_config(seeded(400))]

        #[test]
        fn shares_add_up_to_the_score(
            expr in expressions(WORDS, 5),
            lm in prop::option::of(models(WORDS)),
            grammar in prop::option::of(grammars(WORDS)),
            weights in [prop::sample::select(&[1.0, 0.0, 0.4][..]), prop::sample::select(&[1.0, 0.0, 2.0][..])],
        ) {
            let mut search = Search::new().k(3).lm_weight(weights[0]).grammar_weight(weights[1]);
            search = lm.iter().fold(search, |search, lm| search.lm(&lm.model));
            search = grammar.iter().fold(search, Search::grammar);
            for result in search.best(&expr).unwrap().results() {
                let explanation = search.explain(&expr, result.words()).unwrap();
                prop_assert_eq!(explanation.shares().len(), result.words().len() + 1);
                prop_assert!((explanation.score() - result.score()).abs() < 1e-6);
                prop_assert!((explanation.factors() - language(&expr)[result.words()]).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn each_word_gets_its_own_part() {
        let model = NgramModel::from_arpa(TOY).unwrap();
        let rules = "S -> NP 'dog' [0.1]\nNP -> 'the' N [0.01]\nN -> 'cat' [0.001]";
        let grammar: Grammar = rules.parse().unwrap();
        let search = Search::new().lm(&model).grammar(&grammar);
        let expr: Expr = "the (/0.1/ cat | /10/ dog) dog".parse().unwrap();
        let explanation = search.explain(&expr, ["the", "cat", "dog"]).unwrap();
        let parts = explanation.shares().iter().map(|share| {
            let [rules, factors] = [share.grammar().unwrap(), share.factors()].map(f64::round);
            (
                rules,
                factors,
                share.ngram_order().unwrap(),
                share.is_unknown(),
            )
        });
        assert_eq!(
            Vec::from_iter(parts),
            [
                (-3., 0., 2, false),
                (-3., -1., 3, false),
                (0., 0., 1, true),
                (0., 0., 1, false)
            ]
        );
        let fault = |words: &[&str]| search.explain(&expr, words).unwrap_err().to_string();
        assert!(fault(&["the", "cat"]).contains("not among the candidates"));
        assert!(fault(&["the", "dog", "dog"]).contains("not accepted by the grammar"));
    }
}
