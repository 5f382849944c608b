//! The surface realisation shared task, and the checks on treebanks.

use wordriffle::{FormTrainer, LemmaCheck, Lines, NgramTrainer, OrderTrainer, Search, Status};

use crate::shared;
use crate::word_order::trees;

#[test]
#[ignore = "needs ../shared"]
fn five_hundred_trees_realise_nearly_half_the_sentences_rightly() {
    let (mut forms, mut order) = (FormTrainer::new(), OrderTrainer::new());
    for tree in trees("sr20/train").iter().step_by(25) {
        forms.add_tree(tree);
        order.add_tree(tree);
    }
    let (forms, order) = (forms.finish().unwrap(), order.finish().unwrap());
    let (search, mut right) = (Search::new().word_order(&order), 0);
    for (lemmas, reference) in trees("sr20/dev-input")
        .iter()
        .zip(trees("sr20/dev-reference"))
        .step_by(4)
    {
        let answer = search.best(forms.inflect(lemmas)).unwrap();
        assert_eq!(answer.status(), Status::Optimal);
        let sentence = answer.results()[0].sentence();
        right += usize::from(sentence.eq_ignore_ascii_case(&reference.words().join(" ")));
    }
    assert!(right > 220, "{right} of 501");
}

#[test]
#[ignore = "needs ../shared"]
fn only_the_shared_tasks_input_looks_shuffled_and_lemmatised() {
    for name in [
        "sr20/dev-input",
        "sr20/dev-reference",
        "ud-other/la_perseus/train",
        "ud-other/hu_szeged/dev",
    ] {
        let lines = Lines::open(
            shared(&format!("data/{name}.conllu.gz")),
            &Default::default(),
        );
        let mut trainer = NgramTrainer::new(1).unwrap();
        trainer.add_treebank(lines.unwrap()).unwrap();
        let warnings = format!("{:?}", trainer.finish().unwrap().warnings());
        let mut check = LemmaCheck::default();
        trees(name).iter().find(|tree| !check.add(tree));
        let signs = [
            warnings.contains("look shuffled"),
            check.warning().is_some(),
        ];
        assert_eq!(signs, [name == "sr20/dev-input"; 2], "{name}");
    }
}
