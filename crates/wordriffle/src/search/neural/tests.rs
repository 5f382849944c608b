//! Holds the neural search to brute force, under a model that looks at its whole prefix.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use proptest::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::answer::{Answer, Status};
use crate::base::error::{ErrorKind, Limit, Result};
use crate::base::limits::Limits;
use crate::base::text::Spacing;
use crate::models::grammar::testing::{best_derivation, grammars};
use crate::models::ngram::NgramModel;
use crate::models::ngram::testing::{TOY, models};
use crate::models::order::OrderModel;
use crate::models::token_model::{TokenModel, TokenPrefix, TokenSession};
use crate::search::Search;
use crate::sets::candidates::Candidates;
use crate::sets::dependency::testing::rich_trees;
use crate::sets::dependency::{DependencyTree, Unlocked};
use crate::sets::expr::Expr;
use crate::sets::lattice::testing::{acceptors, lattices};
use crate::testing::{expressions, language, seeded};

/// With these, a further word changes the tokens before it in several ways.
const WORDS: &[&str] = &["a", "do", "n't", ".", "(", "long"];
const MERGED: &[&str] = &[
    " don", "don", "'t", "...", "a.", " (a", " do", "do", " a", "ng", " lo",
];
const ENDS: [u32; 2] = [1, 2];

/// Its scores are pseudo-random in the seed, the prompt and all tokens so far.
#[derive(Default)]
struct Toy {
    seed: u64,
    /// How far a draft's scores stray, if there is a draft.
    draft_noise: Option<f32>,
    context: Option<usize>,
    evaluated: AtomicU64,
}

fn encode(mut text: &str) -> Vec<u32> {
    let mut tokens = Vec::new();
    while !text.is_empty() {
        let merged = MERGED.iter().position(|token| text.starts_with(token));
        tokens.push(merged.map_or(text.as_bytes()[0].into(), |at| 256 + at as u32));
        text = &text[merged.map_or(1, |at| MERGED[at].len())..];
    }
    tokens
}

impl Toy {
    fn next(&self, prompt: Option<&str>, prefix: &[u32], token: u32) -> f32 {
        let hash = FxBuildHasher.hash_one((self.seed, prompt, prefix, token));
        -0.31 - (hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 54) as f32 / 400.0
    }

    fn score(&self, prompt: Option<&str>, text: &str) -> f64 {
        let tokens = encode(text);
        let next = |at: usize, token| f64::from(self.next(prompt, &tokens[..at], token));
        let end: f64 = ENDS
            .iter()
            .map(|&end| 10f64.powf(next(tokens.len(), end)))
            .sum();
        tokens
            .iter()
            .enumerate()
            .map(|(at, &token)| next(at, token))
            .sum::<f64>()
            + end.log10()
    }

    fn start(&self, prompt: Option<&str>, noise: f32) -> Box<dyn TokenSession + '_> {
        let (prompt, seen) = (prompt.map(str::to_owned), FxHashMap::default());
        Box::new(Session {
            toy: self,
            prompt,
            noise,
            seen,
        })
    }
}

struct Session<'a> {
    toy: &'a Toy,
    prompt: Option<String>,
    noise: f32,
    /// Stands for a cache, which needs parents before their children.
    seen: FxHashMap<usize, Vec<u32>>,
}

impl TokenModel for Toy {
    fn session(&self, prompt: Option<&str>) -> Result<Box<dyn TokenSession + '_>> {
        Ok(self.start(prompt, 0.0))
    }

    fn draft_session(&self, prompt: Option<&str>) -> Result<Option<Box<dyn TokenSession + '_>>> {
        Ok(self.draft_noise.map(|noise| self.start(prompt, noise)))
    }
}

impl TokenSession for Session<'_> {
    fn encode(&mut self, text: &str, is_first: bool) -> Result<Vec<u32>> {
        let text = format!("{}{text}", if is_first { "" } else { " " });
        Ok(if text.is_ascii() {
            encode(&text)
        } else {
            Vec::new()
        })
    }

    fn end_tokens(&self) -> Vec<u32> {
        ENDS.to_vec()
    }

    fn max_tokens(&self) -> usize {
        self.toy.context.unwrap_or(usize::MAX)
    }

    fn evaluate(&mut self, prefixes: &[TokenPrefix], tokens: &[u32]) -> Result<Vec<f32>> {
        let mut scores = Vec::new();
        for prefix in prefixes {
            let own = prefix.parent().map_or(Vec::new(), |(parent, token)| {
                [&self.seen[&parent][..], &[token]].concat()
            });
            assert_eq!(own, prefix.tokens());
            let noise = |token| self.noise * self.toy.next(Some("noise"), &own, token);
            let score =
                |&token: &u32| self.toy.next(self.prompt.as_deref(), &own, token) + noise(token);
            scores.extend(tokens.iter().map(score));
            self.seen.insert(prefix.id(), own);
        }
        self.toy.evaluated.fetch_add(prefixes.len() as u64, Relaxed);
        Ok(scores)
    }
}

#[derive(Clone, Debug)]
struct Settings {
    seed: u64,
    k: usize,
    weight: f64,
    spacing: Spacing,
    beam: Option<usize>,
    tokens: Option<u64>,
}

fn settings() -> impl Strategy<Value = Settings> {
    (
        any::<u64>(),
        prop::sample::select(&[1, 1, 3, 40][..]),
        prop::sample::select(&[1.0, 1.0, 0.3, 0.0][..]),
        prop::sample::select(&[Spacing::Natural, Spacing::Natural, Spacing::Everywhere][..]),
        prop::option::weighted(0.2, 1..3usize),
        prop::option::weighted(0.3, 1..60u64),
    )
        .prop_map(|(seed, k, weight, spacing, beam, tokens)| Settings {
            seed,
            k,
            weight,
            spacing,
            beam,
            tokens,
        })
}

/// Checks all that an answer claims. `others` has each sentence's score without the token model.
fn check(
    search: Search,
    candidates: impl Into<Candidates>,
    others: impl IntoIterator<Item = (Vec<String>, f64)>,
    settings: &Settings,
) -> Result<(), TestCaseError> {
    let (toy, candidates) = (
        Toy {
            seed: settings.seed,
            ..Toy::default()
        },
        candidates.into(),
    );
    let total = |(words, score): (Vec<String>, f64)| {
        let score = score + settings.weight * toy.score(Some("p"), &settings.spacing.join(&words));
        score.is_finite().then_some((words, score))
    };
    let mut unseen: BTreeMap<_, _> = others.into_iter().filter_map(total).collect();
    let mut ranked = Vec::from_iter(unseen.values().copied());
    ranked.sort_by(|a, b| b.total_cmp(a));
    let mut search = search
        .model(&toy)
        .prompt("p")
        .model_weight(settings.weight)
        .k(settings.k)
        .spacing(settings.spacing);
    (search.beam, search.max_model_tokens) = (settings.beam, settings.tokens);
    let answer = search.best(&candidates)?;
    for result in answer.results() {
        let expected = unseen.remove(result.words());
        prop_assert!(
            expected.is_some_and(|score| (score - result.score()).abs() < 1e-6),
            "{answer:?} but {expected:?}"
        );
        prop_assert_eq!(result.text(), settings.spacing.join(result.words()));
        prop_assert!((search.explain(&candidates, result)?.score() - result.score()).abs() < 1e-6);
    }
    let spent = toy.evaluated.load(Relaxed);
    prop_assert_eq!(answer.stats().model_tokens(), Some(spent));
    prop_assert!(settings.tokens.is_none_or(|most| spent <= most));
    if matches!(answer.status(), Status::Optimal | Status::None) {
        prop_assert_eq!(answer.results().len(), ranked.len().min(settings.k));
        let mut pairs = answer.results().iter().zip(&ranked);
        prop_assert!(
            pairs.all(|(result, best)| (result.score() - best).abs() < 3e-6),
            "{answer:?}"
        );
    } else {
        prop_assert!(
            settings.beam.is_some() || settings.tokens.is_some(),
            "{answer:?}"
        );
        prop_assert!(
            ranked
                .first()
                .is_none_or(|best| answer.bound().unwrap() > best - 1e-6),
            "{answer:?}"
        );
        prop_assert!(answer.stopped_by().is_some() || settings.beam.is_some());
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn an_expression_under_the_model_alone(expr in expressions(WORDS, 6), settings in settings()) {
        check(Search::new(), &expr, language(&expr), &settings)?;
    }

    #[test]
    fn a_lattice_with_an_ngram_model(lattice in lattices(WORDS), lm in models(WORDS), settings in settings()) {
        let others = lattice.language().into_iter().map(|(words, own)| (words.clone(), own + 0.5 * lm.score(&words)));
        check(Search::new().lm(&lm.model).lm_weight(0.5), lattice.lattice(), others, &settings)?;
    }

    #[test]
    fn an_expression_with_an_acceptor(expr in expressions(&WORDS[..3], 6), lm in acceptors(&WORDS[..3]), settings in settings()) {
        let others = language(&expr).into_iter().map(|(words, own)| (words.clone(), own + lm.score(&words)));
        check(Search::new().acceptor(&lm.acceptor()), &expr, others, &settings)?;
    }

    #[test]
    fn an_expression_with_a_grammar(expr in expressions(&WORDS[..2], 6), grammar in grammars(&WORDS[..2]), settings in settings()) {
        let parsed = |(words, own): (Vec<String>, f64)| Some((words.clone(), own + best_derivation(&grammar, &words)?));
        check(Search::new().grammar(&grammar), &expr, language(&expr).into_iter().filter_map(parsed), &settings)?;
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_tree_with_a_word_order_model(
        rows in prop::collection::vec((prop::sample::select(WORDS), 0..100usize, 0..3usize), 1..6),
        is_locked in any::<bool>(),
        settings in settings(),
    ) {
        let row = |(at, &(word, head, kind)): (usize, &(&str, usize, usize))| {
            let (tag, relation) = [("DET", "det"), ("NOUN", "nsubj"), ("AUX", "aux")][kind];
            format!("{}\t{word}\t_\t{tag}\t_\t_\t{}\t{relation}\t_\t_\n", at + 1, if at == 0 { 0 } else { 1 + head % at })
        };
        let tree: DependencyTree = String::from_iter(rows.iter().enumerate().map(row)).parse()?;
        let tree = tree.unlock(if is_locked { Unlocked::None } else { Unlocked::All });
        let order = OrderModel::open(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/question-v1.order"))?;
        let search = Search::new().word_order(&order);
        let all = search.clone().k(1000).best(&tree)?;
        let others = all.results().iter().map(|result| (result.words().to_vec(), result.score()));
        check(search, &tree, others, &settings)?;
    }

    #[test]
    fn a_tree_with_forms_and_constraints(tree in rich_trees(WORDS, 4), settings in settings()) {
        let order = OrderModel::open(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/inflected-v2.order"))?;
        let search = Search::new().word_order(&order);
        let all = search.clone().k(1000).best(&tree)?;
        let others = all.results().iter().map(|result| (result.words().to_vec(), result.score()));
        check(search, &tree, others, &settings)?;
    }
}

fn bag(words: usize) -> Expr {
    Expr::interleave(
        (b'a'..)
            .take(words)
            .map(|letter| char::from(letter).to_string()),
    )
}

fn stopping_limit(answer: &Answer) -> Option<ErrorKind> {
    answer.stopped_by().map(|limit| limit.kind())
}

#[test]
fn scores_and_bounds_never_come_from_the_draft() {
    let toy = Toy {
        draft_noise: Some(0.02),
        ..Toy::default()
    };
    let search = Search::new().model(&toy).k(2);
    let answer = search.best(bag(12)).unwrap();
    assert_eq!(
        (answer.status(), answer.results().len()),
        (Status::Approximate, 2)
    );
    assert_eq!(
        stopping_limit(&answer),
        Some(ErrorKind::Limit(Limit::ModelTokens))
    );
    assert_eq!(
        answer.stats().model_tokens(),
        Some(toy.evaluated.load(Relaxed))
    );
    assert!((1800..=2000).contains(&toy.evaluated.load(Relaxed)));
    let timed = search
        .limits(Limits::default().timeout(Duration::from_millis(300)))
        .best(bag(20))
        .unwrap();
    assert_eq!(stopping_limit(&timed), Some(ErrorKind::Limit(Limit::Time)));
    for answer in [answer, timed] {
        for result in answer.results() {
            assert!((result.score() - toy.score(None, &result.text())).abs() < 1e-9);
            assert!(answer.bound().unwrap() > result.score());
        }
    }
}

#[test]
fn an_exact_search_goes_on_to_a_proof() {
    let toy = Toy::default();
    let search = Search::new().model(&toy);
    assert_eq!(search.best(bag(8)).unwrap().status(), Status::Approximate);
    let answer = search
        .limits(Limits::default().exact())
        .best(bag(8))
        .unwrap();
    let scores = language(&bag(8))
        .into_keys()
        .map(|words| toy.score(None, &words.join(" ")));
    assert_eq!(answer.status(), Status::Optimal);
    assert!((answer.results()[0].score() - scores.fold(f64::MIN, f64::max)).abs() < 1e-9);
}

#[test]
fn a_long_bag_gets_a_sentence_within_the_default_effort() {
    let words = (0..150).map(|word| format!("w{word}"));
    let answer = Search::new()
        .model(&Toy::default())
        .best(Expr::interleave(words))
        .unwrap();
    assert_eq!(answer.results()[0].words().len(), 150);
}

#[test]
fn what_the_model_cannot_take_is_an_error() {
    let toy = Toy {
        context: Some(5),
        ..Toy::default()
    };
    let cause = |text: &str| {
        let error = Search::new()
            .model(&toy)
            .best(text.parse::<Expr>().unwrap())
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Model);
        error.cause().to_owned()
    };
    assert!(cause("a (a | é)").contains("cannot spell \"é\""));
    assert!(
        cause("{a b c d e f}")
            .contains("10 tokens or more, and the model's context has room for 5")
    );
    assert!(cause("unusually").contains("room for 5"));
}

#[test]
fn tokens_are_kept_for_a_long_last_word() {
    let expr = Expr::sequence([bag(10), Expr::word("extraordinary")]);
    let toy = Toy::default();
    let answer = Search::new()
        .model(&toy)
        .max_model_tokens(40)
        .best(expr)
        .unwrap();
    assert_eq!(answer.results()[0].words().len(), 11);
}

#[test]
fn a_limit_in_the_first_pass_still_leaves_a_sentence() {
    for draft_noise in [None, Some(0.02)] {
        let toy = Toy {
            draft_noise,
            ..Toy::default()
        };
        let search = Search::new()
            .model(&toy)
            .limits(Limits::default().work(150_000));
        let answer = search.beam(500).best(bag(25)).unwrap();
        assert_eq!(stopping_limit(&answer), Some(ErrorKind::Limit(Limit::Work)));
        let best = &answer.results()[0];
        assert!((best.score() - toy.score(None, &best.text())).abs() < 1e-9);
    }
}

#[test]
fn what_the_draft_proves_is_proven_by_the_model() {
    let either =
        |word| Expr::weighted_choice([(1.0, Expr::word("a")), (1e-30, Expr::word(word))]).unwrap();
    let expr = Expr::sequence(["b"; 21].map(either));
    let toy = Toy {
        draft_noise: Some(0.02),
        ..Toy::default()
    };
    let answer = Search::new().model(&toy).best(expr).unwrap();
    assert_eq!(answer.status(), Status::Optimal);
}

#[test]
fn light_weights_change_no_order() {
    let (toy, lm) = (Toy::default(), NgramModel::from_arpa(TOY).unwrap());
    let best = |weight: f64| {
        let search = Search::new()
            .model(&toy)
            .lm(&lm)
            .model_weight(weight)
            .lm_weight(weight);
        search.best(bag(5)).unwrap().results()[0].score() / weight
    };
    assert!((best(1.0) - best(1e-7)).abs() < 1e-6);
}
