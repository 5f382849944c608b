//! Shared by the tests: random trees, and their orders by brute force.

use proptest::prelude::*;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::{DependencyTree, Piece, Unlocked};

/// A word's form, relation and head, which is counted from 1.
pub(crate) type Word<'a> = (&'a str, &'a str, usize);

pub(crate) fn table(words: &[Word]) -> String {
    let row = |(at, (form, relation, head)): (usize, &Word)| {
        format!("{}\t{form}\t_\t_\t_\t_\t{head}\t{relation}\t_\t_\n", at + 1)
    };
    words.iter().enumerate().map(row).collect()
}

/// The same tree with other ids, and its rows in another order.
pub(crate) fn shuffled(words: &[Word], seed: u64) -> DependencyTree {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut ids = Vec::from_iter(0..=words.len());
    ids[1..].shuffle(random);
    let mut renumbered = words.to_vec();
    for (at, &(form, relation, head)) in words.iter().enumerate() {
        renumbered[ids[at + 1] - 1] = (form, relation, ids[head]);
    }
    let table = table(&renumbered);
    let mut rows: Vec<&str> = table.lines().collect();
    rows.shuffle(random);
    rows.join("\n").parse().unwrap()
}

/// The words of a random tree, in which flat and deep shapes both occur.
pub(crate) fn tree_words(
    forms: &'static [&'static str],
    most: usize,
) -> impl Strategy<Value = Vec<Word<'static>>> {
    let relation = prop::sample::select(&["x", "y", "y:sub", "punct"][..]);
    let word = (prop::sample::select(forms), relation, 0..60usize);
    (prop::collection::vec(word, 1..=most), 1..=most).prop_map(|(words, heads)| {
        let attach = |(at, (form, relation, pick)): (usize, Word<'static>)| match at {
            0 => (form, "root", 0),
            _ => (form, relation, 1 + pick % at.min(heads)),
        };
        words.into_iter().enumerate().map(attach).collect()
    })
}

pub(crate) fn trees(
    forms: &'static [&'static str],
    most: usize,
) -> impl Strategy<Value = DependencyTree> {
    let unlocked = prop_oneof![
        4 => Just(Unlocked::None),
        1 => Just(Unlocked::Relations(vec!["y".to_owned()])),
        1 => Just(Unlocked::All),
    ];
    (tree_words(forms, most), any::<u64>(), unlocked)
        .prop_map(|(words, seed, unlocked)| shuffled(&words, seed).unlock(unlocked))
}

/// Every order of the nodes in which each locked subtree is in one piece.
pub(crate) fn orders(tree: &DependencyTree) -> Vec<Vec<usize>> {
    fn arrangements(tree: &DependencyTree, pieces: &[Piece]) -> Vec<Vec<usize>> {
        let mut all = Vec::from_iter(pieces.is_empty().then(Vec::new));
        for (at, &piece) in pieces.iter().enumerate() {
            let firsts = match piece {
                Piece::Word(node) => vec![vec![node]],
                Piece::Phrase(head) => arrangements(tree, &Vec::from_iter(tree.pieces(head))),
            };
            for rest in arrangements(tree, &[&pieces[..at], &pieces[at + 1..]].concat()) {
                all.extend(firsts.iter().map(|first| [&first[..], &rest].concat()));
            }
        }
        all
    }
    arrangements(tree, &[Piece::Phrase(0)])
}
