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

/// Trees in which some words have `lin=`, and some a choice of forms.
pub(crate) fn rich_trees(
    forms: &'static [&'static str],
    most: usize,
) -> impl Strategy<Value = DependencyTree> {
    let lin = prop::sample::select(&[0, 0, 0, 0, -2, -1, 1, 1, 3][..]);
    let choice = prop_oneof![
        2 => prop::sample::subsequence(forms, 1),
        1 => prop::sample::subsequence(forms, 2).prop_shuffle(),
    ];
    let words = prop::collection::vec((lin, choice, 0.05..1.0f64), most);
    (trees(forms, most), words).prop_map(|(tree, words)| {
        let text = tree.to_conllu();
        let rows = text.lines().zip(&words).map(|(row, (lin, ..))| match lin {
            0 => format!("{row}\n"),
            _ => row.replacen("\t_\t_\t_\t_\t", &format!("\t_\t_\t_\tlin={lin:+}\t"), 1) + "\n",
        });
        let constrained: DependencyTree = rows.collect::<String>().parse().unwrap();
        let forms = words[..tree.nodes().len()]
            .iter()
            .map(|(_, choice, factor)| {
                let factors = [factor.sqrt(), *factor];
                choice
                    .iter()
                    .map(|&form| form.to_owned())
                    .zip(factors)
                    .collect()
            });
        constrained
            .unlock(tree.unlocked)
            .with_forms(forms.collect())
    })
}

/// Every way to spell an order of the nodes, with the log10 of its factors.
pub(crate) fn spellings(tree: &DependencyTree, order: &[usize]) -> Vec<(Vec<String>, f64)> {
    order.iter().fold(vec![(Vec::new(), 0.0)], |starts, &node| {
        let forms = tree.all_forms().filter(|form| form.node == node);
        let longer = forms.flat_map(|form| {
            starts
                .iter()
                .map(move |(words, score): &(Vec<String>, f64)| {
                    (
                        [&words[..], &[form.spelling.to_owned()]].concat(),
                        score + form.factor.log10(),
                    )
                })
        });
        longer.collect()
    })
}

/// Whether an order of the nodes keeps to every `lin=`.
fn keeps_constraints(tree: &DependencyTree, order: &[usize]) -> bool {
    (0..order.len()).all(|head| {
        let subtree = |node: usize| (tree.lin(node), node..node + tree.nodes()[node].size);
        let mut members = Vec::from_iter(tree.dependents(head).map(subtree).filter(|it| it.0 != 0));
        members.push((0, head..head + 1));
        let place = |node: &usize| Some(members.iter().find(|it| it.1.contains(node))?.0);
        order.iter().filter_map(place).is_sorted()
    })
}

/// Every order of the nodes in which each locked subtree is in one piece, and every `lin=` is kept.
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
    let mut orders = arrangements(tree, &[Piece::Phrase(0)]);
    orders.retain(|order| keeps_constraints(tree, order));
    orders
}
