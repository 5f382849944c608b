//! Splits the score of a sentence's best derivation among its words, for explanations.

use super::NEVER;
use super::dense::Chart;
use super::parse_lattice::ParseLattice;
use super::rules::Rules;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::Vocabulary;
use crate::models::grammar::Grammar;

/// For each word and then for the end, the weight of the rules whose phrases start there. Returns
/// `None` if the sentence has no derivation.
pub(crate) fn word_shares(
    grammar: &Grammar,
    words: &[&str],
    budget: &mut Budget,
) -> Result<Option<Vec<f64>>> {
    let mut vocabulary = Vocabulary::default();
    let words = Vec::from_iter(words.iter().map(|&word| vocabulary.intern(&word.into())));
    let rules = Rules::new(grammar, &vocabulary, budget)?;
    if words.is_empty() {
        let weight = rules.binarised.empty_weight(grammar.start_symbol().0);
        return Ok((weight > NEVER).then(|| vec![weight]));
    }
    let lattice = ParseLattice::of_sentence(&words);
    let chart = Chart::new(&rules, &lattice, u64::MAX, budget)?.expect("there is no work limit");
    Ok(chart.goal().map(|goal| chart.weights_by_start(goal)))
}
