//! Writes a sentence as finished text.
//!
//! A fixed rule attaches punctuation and English clitics. What a treebank says with `SpaceAfter=No`
//! is learnt on top of that, by a logistic regression for each gap. Stored models hold its keys, so a
//! change to any needs a new version of the format in [`super::file`].

use std::collections::BTreeMap;
use std::fmt;

use rustc_hash::FxHashMap;

use super::case::{capitalize, is_capitalized};
use super::lexicon::is_usable;
use crate::base::answer::Candidate;
use crate::base::cancellation::Cancellation;
use crate::base::error::Result;
use crate::base::text::Spacing;
use crate::models::linear::{AdaGrad, Weights, hash, key, logistic, total};
use crate::sets::candidates::Candidates;
use crate::sets::dependency::{Column, DependencyTree, Token};

/// The most words in a contraction.
const LONGEST: usize = 4;

const EPOCHS: usize = 3;
const RATE: f32 = 0.3;

/// The log-odds that the fixed rule is right.
const PRIOR: f32 = 2.0;

const DOUBLE_QUOTES: [&str; 8] = ["\"", "“", "”", "„", "«", "»", "``", "''"];

/// Turns words into finished text: with a capital first letter, with punctuation and clitics attached,
/// and with contractions such as German "im".
///
/// [`FormModel::detokenizer`](crate::FormModel::detokenizer) has learnt the habits of a treebank. The
/// default has only rules for English.
///
/// ```
/// use wordriffle::{Detokenizer, Expr, Search};
///
/// let expr = Expr::from_text("we do n't sleep , \" ever \" .");
/// let answer = Search::new().lm(&wordriffle::NgramModel::open("../../examples/tiny.arpa")?).best(&expr)?;
/// let text = Detokenizer::default().text(&expr, &answer.results()[0])?;
/// assert_eq!(text, "We don't sleep, \"ever\".");
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Detokenizer {
    /// For the log-odds that a gap has no space.
    pub(super) weights: Weights,
    /// In lower case, by the key of their words with their tags.
    pub(super) contractions: FxHashMap<u64, String>,
}

/// A word of a sentence. Outside a tree, only its form is known.
#[derive(Default)]
struct Word<'a> {
    form: &'a str,
    /// The hash of the form in lower case.
    key: u64,
    tag: u64,
    fine_tag: u64,
    relation: u64,
    precedes_head: bool,
    /// For a double quote, whether it opens a quotation.
    opens: Option<bool>,
}

fn plain_words<'a>(forms: impl Iterator<Item = &'a str>) -> Vec<Word<'a>> {
    let mut is_open = false;
    let word = |form: &'a str| Word {
        form,
        key: hash(&form.to_lowercase()),
        opens: DOUBLE_QUOTES.contains(&form).then(|| {
            is_open = !is_open && !matches!(form, "''");
            is_open
        }),
        ..Word::default()
    };
    forms.map(word).collect()
}

fn tree_words(tree: &DependencyTree) -> Vec<Word<'_>> {
    let (order, places) = (tree.written_order(), tree.places());
    let mut words = plain_words(order.iter().map(|&node| tree.form(node)));
    for (word, node) in words.iter_mut().zip(order) {
        let own = &tree.nodes()[node];
        let columns = [Column::Tag, Column::FineTag, Column::Relation];
        [word.tag, word.fine_tag, word.relation] = columns.map(|it| hash(own.row.get(it)));
        word.precedes_head = own.head.is_some_and(|head| places[node] < places[head]);
    }
    words
}

fn contraction_key(words: &[Word]) -> u64 {
    words
        .iter()
        .fold(0, |sum, word| key([sum, word.key, word.tag]))
}

/// The log-odds that the fixed rule gives for no space between two words, and the gap's features.
fn gap(left: &Word, right: &Word) -> (f32, [u64; 20]) {
    let is_joined = Spacing::Natural.joins_next(left.form)
        || Spacing::Natural.joins_previous(right.form)
        || matches!(left.form, "¿" | "¡" | "{" | "‘")
        || matches!(right.form, "}" | "’" | "…")
        || left.opens == Some(true)
        || right.opens == Some(false);
    let class = |letter: Option<char>| match letter {
        Some(c) if c.is_numeric() => 1,
        // The row of the code table tells scripts apart.
        Some(c) if c.is_alphabetic() => key([u64::from(c) >> 12]),
        other => other.map_or(0, u64::from),
    };
    let (end, start) = (
        class(left.form.chars().next_back()),
        class(right.form.chars().next()),
    );
    let role = |word: &Word| {
        key([
            word.key,
            word.precedes_head.into(),
            word.opens.map_or(2, u64::from),
        ])
    };
    let pairs = [
        [is_joined.into(), 0],
        [left.key, 0],
        [right.key, 0],
        [left.key, right.key],
        [left.key, left.fine_tag],
        [right.key, right.fine_tag],
        [left.key, left.tag],
        [right.key, right.tag],
        [role(left), 0],
        [role(right), 0],
        [left.tag, right.tag],
        [left.fine_tag, 0],
        [right.fine_tag, 0],
        [end, 0],
        [start, 0],
        [end, start],
        [role(left), start],
        [end, role(right)],
        [left.key, right.tag],
        [right.relation, start],
    ];
    let features = std::array::from_fn(|kind| key([kind as u64, pairs[kind][0], pairs[kind][1]]));
    (if is_joined { PRIOR } else { -PRIOR }, features)
}

impl Detokenizer {
    /// The finished text of a result of a search on these candidates.
    pub fn text(&self, candidates: impl Into<Candidates>, result: &Candidate) -> Result<String> {
        let tokens = match candidates.into() {
            Candidates::Tree(tree) => self.tokens(&tree_words(&tree.reordered(result)?)),
            _ => self.tokens(&plain_words(result.words().iter().map(String::as_str))),
        };
        let mut text = String::new();
        for token in &tokens {
            let is_spaced = token.has_space_after && token.words.end < result.words().len();
            text.extend([token.text.as_str(), if is_spaced { " " } else { "" }]);
        }
        Ok(text)
    }

    /// Like [`DependencyTree::reordered`], with the capital, the ranges, `SpaceAfter=No` and the `text`
    /// comment of the finished text.
    pub fn reordered(&self, tree: &DependencyTree, result: &Candidate) -> Result<DependencyTree> {
        let tree = tree.reordered(result)?;
        tree.with_tokens(&self.tokens(&tree_words(&tree)))
    }

    fn tokens(&self, words: &[Word]) -> Vec<Token> {
        let (mut tokens, mut start) = (Vec::new(), 0);
        while let Some(first) = words.get(start) {
            let ends = (start + 2..=words.len().min(start + LONGEST)).rev();
            let mut found = ends.filter_map(|end| {
                Some((
                    end,
                    self.contractions
                        .get(&contraction_key(&words[start..end]))?,
                ))
            });
            let (end, text) = match found.next() {
                Some((end, text)) if is_capitalized(first.form) => (end, capitalize(text)),
                Some((end, text)) => (end, text.clone()),
                None => (start + 1, first.form.to_owned()),
            };
            let has_space_after = words.get(end).is_none_or(|next| {
                let (prior, features) = gap(&words[end - 1], next);
                f64::from(prior) + total(&self.weights, &features) < 0.0
            });
            tokens.push(Token {
                words: start..end,
                text,
                has_space_after,
            });
            start = end;
        }
        // An address keeps its case, as does a word such as "iPhone".
        let is_fixed = |text: &str| {
            text.contains(['@', '/'])
                || text.starts_with("www.")
                || text.contains(char::is_uppercase)
        };
        let first = tokens
            .iter_mut()
            .find(|it| it.text.contains(char::is_alphanumeric));
        if let Some(Token { text, .. }) = first.filter(|token| !is_fixed(&token.text)) {
            *text = capitalize(text);
        }
        tokens
    }

    pub(super) fn train(trees: &[DependencyTree], cancellation: &Cancellation) -> Result<Self> {
        let has_gaps = trees
            .iter()
            .flat_map(DependencyTree::tokens)
            .any(|it| !it.has_space_after);
        let (mut learner, mut ranges) = (AdaGrad::new(RATE), FxHashMap::default());
        for epoch in 0..if has_gaps { EPOCHS } else { 1 } {
            for tree in trees {
                cancellation.check()?;
                let words = tree_words(tree);
                let mut learn = |at: usize, is_joined: bool| {
                    let (prior, features) = gap(&words[at - 1], &words[at]);
                    let error = f32::from(is_joined) - logistic(prior + learner.total(&features));
                    if has_gaps && error.abs() > 0.02 {
                        features.iter().for_each(|&it| learner.update(it, error));
                    }
                };
                for Token {
                    words: span,
                    text,
                    has_space_after,
                } in tree.tokens()
                {
                    if span.end < words.len() {
                        learn(span.end, !has_space_after);
                    }
                    // A range such as "don't" only lacks its spaces, which carries over to other words.
                    let own = &words[span.clone()];
                    if has_gaps && text == String::from_iter(own.iter().map(|word| word.form)) {
                        (span.start + 1..span.end).for_each(|at| learn(at, true));
                    } else if epoch == 0 && (2..=LONGEST).contains(&own.len()) {
                        let texts: &mut BTreeMap<_, u32> =
                            ranges.entry(contraction_key(own)).or_default();
                        *texts.entry(text.to_lowercase()).or_default() += 1;
                    }
                }
            }
        }
        Ok(Self {
            weights: learner.finish(1.0, 0.01),
            contractions: usual_contractions(trees, ranges),
        })
    }
}

/// Of the texts that each run of words had, the commonest, if the run is contracted at least half the time.
fn usual_contractions(
    trees: &[DependencyTree],
    ranges: FxHashMap<u64, BTreeMap<String, u32>>,
) -> FxHashMap<u64, String> {
    let mut occurrences = FxHashMap::from_iter(ranges.keys().map(|&run| (run, 0)));
    for words in trees.iter().filter(|_| !ranges.is_empty()).map(tree_words) {
        for run in (2..=LONGEST).flat_map(|length| words.windows(length)) {
            occurrences
                .entry(contraction_key(run))
                .and_modify(|count| *count += 1);
        }
    }
    let usual = ranges.into_iter().filter_map(|(run, texts)| {
        let is_usual = 2 * texts.values().sum::<u32>() >= occurrences[&run];
        let (text, _) = texts.into_iter().max_by_key(|it| it.1)?;
        (is_usual && is_usable(&text)).then_some((run, text))
    });
    usual.collect()
}

impl fmt::Debug for Detokenizer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Detokenizer")
            .field("features", &self.weights.len())
            .field("contractions", &self.contractions.len())
            .finish()
    }
}
