//! Holds the neural search with free words to brute force, under a model with few tokens.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::time::Duration;

use proptest::prelude::*;
use rustc_hash::FxBuildHasher;

use crate::base::answer::Status;
use crate::base::error::{ErrorKind, Result};
use crate::base::limits::Limits;
use crate::models::ngram::testing::models;
use crate::models::token_model::{TokenModel, TokenPrefix, TokenSession};
use crate::models::token_vocabulary::TokenVocabulary;
use crate::query::language::Language;
use crate::search::Search;
use crate::sets::expr::Expr;
use crate::sets::free::testing::{free_expressions, free_language};
use crate::testing::seeded;

/// Each token is a word, so the free words are known. Token 0 ends.
const WHOLE_WORDS: &[&str] = &["", " a", " b", " x"];

/// These spell words in several ways, and have punctuation.
const PIECES: &[&str] = &["", " ab", " a", " b", " ", "a", "b", "x", ".", "(", " x"];

/// Its scores are pseudo-random in the seed and all tokens so far, unless it has a script.
#[derive(Clone)]
struct Toy {
    tokens: &'static [&'static str],
    seed: u64,
    /// The score of a token after some others.
    script: Option<fn(&[u32], u32) -> f32>,
}

impl Toy {
    fn new(tokens: &'static [&'static str], seed: u64) -> Self {
        Self {
            tokens,
            seed,
            script: None,
        }
    }

    fn next(&self, prefix: &[u32], token: u32) -> f32 {
        let hash = FxBuildHasher
            .hash_one((self.seed, prefix, token))
            .wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self.script
            .map_or(-0.31 - (hash >> 54) as f32 / 400.0, |script| {
                script(prefix, token)
            })
    }

    fn score(&self, text: &str) -> f64 {
        let mut tokens = if text.is_empty() {
            Vec::new()
        } else {
            self.clone().encode(text, true).unwrap()
        };
        tokens.push(0);
        (0..tokens.len())
            .map(|at| f64::from(self.next(&tokens[..at], tokens[at])))
            .sum()
    }
}

impl TokenModel for Toy {
    fn session(&self, _: Option<&str>) -> Result<Box<dyn TokenSession + '_>> {
        Ok(Box::new(self.clone()))
    }
}

impl TokenSession for Toy {
    fn encode(&mut self, text: &str, _: bool) -> Result<Vec<u32>> {
        let (spaced, mut tokens) = (format!(" {text}"), Vec::new());
        let mut rest = &*spaced;
        while !rest.is_empty() {
            let fitting =
                (1..self.tokens.len()).filter(|&token| rest.starts_with(self.tokens[token]));
            let Some(token) = fitting.max_by_key(|&token| self.tokens[token].len()) else {
                return Ok(Vec::new());
            };
            tokens.push(token as u32);
            rest = &rest[self.tokens[token].len()..];
        }
        Ok(tokens)
    }

    fn end_tokens(&self) -> Vec<u32> {
        vec![0]
    }

    fn max_tokens(&self) -> usize {
        200
    }

    fn vocabulary(&mut self) -> Result<Option<TokenVocabulary>> {
        Ok(Some(TokenVocabulary::new(self.tokens, [0])))
    }

    fn evaluate(&mut self, prefixes: &[TokenPrefix], tokens: &[u32]) -> Result<Vec<f32>> {
        let row = |prefix: &TokenPrefix| {
            Vec::from_iter(
                tokens
                    .iter()
                    .map(|&token| self.next(&prefix.tokens(), token)),
            )
        };
        Ok(prefixes.iter().flat_map(row).collect())
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn proofs_and_bounds_agree_with_brute_force(
        expr in free_expressions(&["a", "b", "$any", "$gap"], 4),
        (seed, max_words) in (any::<u64>(), 0..=4usize),
        k in prop::sample::select(&[1, 1, 3, 30][..]),
        lm in prop::option::weighted(0.3, models(&["a", "b", "x"])),
        penalty in prop::sample::select(&[0.0, 0.0, 1.0][..]),
        tokens in prop::option::weighted(0.3, 1..60u64),
    ) {
        let toy = Toy::new(WHOLE_WORDS, seed);
        let total = |(words, own): (Vec<String>, f64)| {
            let score = own + toy.score(&words.join(" ")) + lm.as_ref().map_or(0.0, |lm| lm.score(&words));
            score.is_finite().then_some((words, score))
        };
        let mut unseen: BTreeMap<_, _> = free_language(&expr, max_words, &|_| vec!["a", "b", "x"]).into_iter().filter_map(total).collect();
        let limits = Limits::default().max_words(max_words).exact();
        let mut search = Search::new().model(&toy).k(k).length_penalty(penalty).limits(limits);
        search = lm.iter().fold(search, |search, lm| search.lm(&lm.model));
        search.max_model_tokens = tokens;
        let answer = search.best(&expr)?;
        for result in answer.results() {
            let expected = unseen.remove(result.words());
            prop_assert!(expected.is_some_and(|score| (score - result.score()).abs() < 1e-6), "{answer:?} but {expected:?}");
            prop_assert!((search.explain(&expr, result)?.score() - result.score()).abs() < 1e-6);
        }
        prop_assert!(answer.results().is_sorted_by(|a, b| a.score() >= b.score()));
        prop_assert!(tokens.is_none_or(|most| answer.stats().model_tokens() <= Some(most)));
        let best_left = unseen.into_values().fold(f64::NEG_INFINITY, f64::max);
        if matches!(answer.status(), Status::Optimal | Status::None) {
            let last = answer.results().get(k - 1).map_or(f64::NEG_INFINITY, |last| last.score());
            prop_assert!(best_left <= last + 3e-6, "{answer:?}");
        } else {
            prop_assert!(penalty > 0.0 || tokens.is_some(), "{answer:?}");
            prop_assert!(answer.bound().unwrap() > best_left - 1e-6, "{answer:?}");
        }
    }

    #[test]
    fn every_result_meets_the_expression_and_has_the_score_of_its_text(
        expr in free_expressions(&["a", "ab", ".", "(", "$any", "$gap"], 4),
        (seed, max_words, beam) in (any::<u64>(), 4..9usize, 1..6usize),
    ) {
        let (toy, limits) = (Toy::new(PIECES, seed), Limits::default().max_words(max_words));
        prop_assume!(expr.has_free_words() && !expr.has_factors());
        let search = Search::new().model(&toy).k(3).beam(beam).limits(limits.clone());
        let (answer, language) = (search.best(&expr)?, Language::new(&expr, &limits)?);
        prop_assert!(answer.best().is_some(), "{answer:?}");
        for result in answer.results() {
            prop_assert_eq!(language.mismatch(&result.sentence())?, None);
            prop_assert!((toy.score(&result.text()) - result.score()).abs() < 1e-6);
            prop_assert!((search.explain(&expr, result)?.score() - result.score()).abs() < 1e-6);
        }
    }
}

fn parse(text: &str) -> Expr {
    text.parse().unwrap()
}

#[test]
fn neither_a_stub_nor_rambling_wins() {
    // It would write "a b x" and then "b x" for ever. Ending is cheapest after "x".
    let script = |prefix: &[u32], token| match (prefix.last(), token) {
        (None, 1) | (Some(1), 2) | (Some(2), 3) => -0.4,
        (Some(3), 2) => -0.05,
        (Some(3), 0) => -0.5,
        (Some(1), 0) => -1.2,
        _ => -5.0,
    };
    let toy = Toy {
        script: Some(script),
        ..Toy::new(WHOLE_WORDS, 0)
    };
    let best = |search: Search| search.best(parse("a $gap")).unwrap().results()[0].sentence();
    assert_eq!(best(Search::new().model(&toy)), "a b x");
    assert_eq!(best(Search::new().model(&toy).length_penalty(0.0)), "a");
}

#[test]
fn a_word_that_the_model_dislikes_goes_where_it_hurts_least() {
    // It would write "a x a" and then loop. Only the second token can be "b" without ruining the rest.
    let script = |prefix: &[u32], token| match (prefix, token) {
        ([], 1) | ([1], 3) | ([1, 2 | 3], 1) | ([1, 2 | 3, 1], 0) => -0.1,
        ([1], 2) => -7.0,
        (_, 2) => -9.0,
        (_, 0) => -3.0,
        _ => -0.6,
    };
    let toy = Toy {
        script: Some(script),
        ..Toy::new(WHOLE_WORDS, 0)
    };
    let answer = Search::new()
        .model(&toy)
        .length_penalty(0.0)
        .best(parse("$gap & b"))
        .unwrap();
    assert_eq!(answer.results()[0].sentence(), "a b a");
}

#[test]
fn few_tokens_or_no_time_still_give_a_sentence() {
    let (toy, expr) = (Toy::new(WHOLE_WORDS, 1), parse("$gap & {a a b b b a}"));
    let language = Language::new(&expr, &Limits::default()).unwrap();
    let hurried = Search::new().limits(Limits::default().timeout(Duration::ZERO));
    for search in [
        Search::new().max_model_tokens(7),
        Search::new().max_model_tokens(20),
        hurried,
    ] {
        let answer = search.model(&toy).best(&expr).unwrap();
        assert_eq!(
            language.mismatch(&answer.results()[0].sentence()).unwrap(),
            None
        );
        assert!(answer.stopped_by().is_some());
    }
}

#[test]
fn a_hundred_gaps_get_a_sentence() {
    let toy = Toy::new(WHOLE_WORDS, 2);
    for text in [
        "$gap ".repeat(100),
        "$gap a ".repeat(100),
        format!("{{{}}}", "$gap b ".repeat(100)),
    ] {
        let answer = Search::new()
            .model(&toy)
            .beam(2)
            .best(parse(&text))
            .unwrap();
        let language = Language::new(parse(&text), &Limits::default()).unwrap();
        assert_eq!(
            language.mismatch(&answer.results()[0].sentence()).unwrap(),
            None
        );
    }
}

#[test]
fn required_words_beyond_the_context_are_an_error() {
    let error = Search::new()
        .model(&Toy::new(WHOLE_WORDS, 3))
        .best(parse(&"$gap a ".repeat(201)))
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Model);
    assert!(error.cause().contains("room for 200"), "{error}");
}
