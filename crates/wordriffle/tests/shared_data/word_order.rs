//! Dependency treebanks.

use wordriffle::{
    Candidates, DependencyTree, FormatOptions, NgramTrainer, OrderTrainer, Reader, Search, Status,
};

use crate::shared;

pub fn trees(name: &str) -> Vec<DependencyTree> {
    let path = shared(&format!("data/{name}.conllu.gz"));
    let reader = Reader::open(path, &FormatOptions::default()).unwrap();
    let tree = |candidates| match candidates {
        Candidates::Tree(tree) => tree,
        other => panic!("{other:?} is no tree"),
    };
    reader
        .map(|entry| tree(entry.candidates().unwrap()))
        .collect()
}

#[test]
#[ignore = "needs ../shared"]
fn every_treebank_is_read_and_written_whole() {
    for (name, count) in [
        ("ud-ewt/dev", 2001),
        ("ud-other/de_gsd/dev", 799),
        ("ud-other/la_perseus/train", 1334),
    ] {
        let trees = trees(name);
        assert_eq!(trees.len(), count);
        let path = shared(&format!("data/{name}.conllu.gz"));
        let lines = wordriffle::Lines::open(path, &Default::default()).unwrap();
        let written: String = trees.iter().map(DependencyTree::to_conllu).collect();
        let is_row = |line: &String| !line.starts_with('#');
        let rows = lines.map(|line| line.unwrap().into_text()).filter(is_row);
        for (row, copy) in rows.zip(written.lines().map(str::to_owned).filter(is_row)) {
            assert_eq!(row, copy);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_tenth_of_the_training_set_orders_half_the_sentences_rightly() {
    let (mut order, mut lm) = (
        OrderTrainer::new(),
        NgramTrainer::new(3).unwrap().lowercase(true),
    );
    for tree in trees("ud-ewt/train").iter().step_by(10) {
        order.add_tree(tree);
        lm.add_sentence(tree.words()).unwrap();
    }
    let (order, lm) = (
        order.finish().unwrap(),
        lm.finish().unwrap().ignore_case(true),
    );
    let search = Search::new().word_order(&order).lm(&lm);
    let is_right = |tree: &&DependencyTree| {
        let answer = search.best(*tree).unwrap();
        assert_eq!(answer.status(), Status::Optimal);
        answer.results()[0].words() == tree.words()
    };
    let right = trees("ud-ewt/dev")
        .iter()
        .step_by(4)
        .filter(is_right)
        .count();
    assert!(right > 250, "{right} of 501");
}
