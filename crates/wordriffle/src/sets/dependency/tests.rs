use std::collections::BTreeSet;

use proptest::prelude::*;

use super::testing::{orders, shuffled, table, tree_words, trees};
use crate::base::answer::Candidate;
use crate::base::error::{ErrorKind, Limit};
use crate::base::limits::Limits;
use crate::formats::{Format, FormatOptions, Reader};
use crate::sets::candidates::Candidates;
use crate::sets::dependency::{DependencyTree, Unlocked};
use crate::testing::{language, seeded};

const FORMS: &[&str] = &["a", "b", "c"];

fn candidate(sentence: &str) -> Candidate {
    Candidate {
        words: sentence.split(' ').map(str::to_owned).collect(),
        score: 0.0,
        tree: None,
        arrangement: None,
        reading: None,
    }
}

/// Rows with `;` for a line end and a space for a tab.
fn rows(text: &str) -> String {
    text.replace(' ', "\t").replace(';', "\n").replace('~', " ")
}

#[test]
fn subtrees_are_locked_unless_their_relation_is_named() {
    let words = [
        ("saw", "root", 0),
        ("by", "case", 3),
        ("me", "obl:agent", 1),
        ("old", "amod", 5),
        ("men", "obj", 1),
    ];
    let tree: DependencyTree = table(&words).parse().unwrap();
    let expr = |unlocked| tree.clone().unlock(unlocked).to_expr().to_string();
    let named = |name: &str| Unlocked::Relations(vec![name.to_owned()]);
    assert_eq!(expr(Unlocked::None), "{saw <{me by}> <{men old}>}");
    assert_eq!(expr(named("obl")), "{saw me by <{men old}>}");
    assert_eq!(expr(named("ob")), expr(Unlocked::None));
    assert_eq!(expr(Unlocked::All), "{saw me by men old}");
}

#[test]
fn a_malformed_tree_is_an_error_for_itself_alone() {
    let good = "1 New~York _ _ _ _ 0 root _ _";
    for (bad, line, cause) in [
        (
            "1 a _ _ _ _ 0 root _ _;2 b _ _ _ _ 0 root _ _",
            4,
            "a second root; the first is on line 3",
        ),
        (
            "1 a _ _ _ _ 0 root _ _;2 b _ _ _ _ 3 x _ _;3 c _ _ _ _ 3 x _ _",
            5,
            "word 3 is on a cycle of heads",
        ),
        (
            "1 a _ _ _ _ 2 x _ _;2 b _ _ _ _ 1 x _ _",
            3,
            "word 1 is on a cycle of heads",
        ),
        ("1 a _ _ _ _ _ _ _ _", 3, "this word has no head"),
        (
            "1 a _ _ _ _ 7 x _ _",
            3,
            "the head 7 is no word of this sentence",
        ),
        (
            "1 a _ _ _ _ 0 root _ _;1 b _ _ _ _ 0 root _ _",
            4,
            "a second word has the id 1",
        ),
        ("1 a _ _ _ _ 0 root", 3, "this row has 8 columns"),
        ("1~a~_~_~_~_~0~root~_~_", 3, "this row has no tabs"),
        ("x a _ _ _ _ 0 root _ _", 3, "\"x\" is not an id"),
        ("1  _ _ _ _ 0 root _ _", 3, "this word has no form"),
        ("1-2 ab _ _ _ _ _ _ _ _", 3, "this sentence has no words"),
    ] {
        let text = rows(&format!("{good};;{bad};;#~sent_id~=~last;{good}"));
        let reader = Reader::from_text(text, &FormatOptions::default()).unwrap();
        assert_eq!(reader.format(), Format::Conllu);
        let entries: Vec<_> = reader.collect();
        let error = entries[1].error().unwrap();
        assert_eq!((error.line(), error.cause()), (Some(line), cause));
        assert_eq!((entries.len(), entries[2].name()), (3, Some("last")));
        assert_eq!(entries[2].candidates().unwrap().words(), ["New York"]);
    }
}

#[test]
fn renumbering_carries_heads_ranges_empty_nodes_and_spaces_along() {
    let text = rows(
        "#~sent_id~=~1;#~text~=~I'm~here.;1-2 I'm _ _ _ _ _ _ _ _;1 I _ _ _ _ 3 nsubj 3:nsubj|3.1:nsubj _;\
         2 'm _ _ _ _ 3 cop 3:cop _;3 here _ _ _ _ 0 root 0:root A=b|SpaceAfter=No;\
         3.1 too _ _ _ _ _ _ 3:conj _;4 . _ _ _ _ 3 punct 3:punct _;;",
    );
    let tree: DependencyTree = text.parse().unwrap();
    assert_eq!(tree.to_conllu(), text);
    let reordered = |sentence| {
        tree.reordered(&candidate(sentence))
            .map(|tree| tree.to_conllu())
    };
    let expected = rows(
        "#~sent_id~=~1;#~text~=~here~I'm~.;1 here _ _ _ _ 0 root 0:root A=b;1.1 too _ _ _ _ _ _ 1:conj _;\
         2-3 I'm _ _ _ _ _ _ _ _;2 I _ _ _ _ 1 nsubj 1:nsubj|1.1:nsubj _;3 'm _ _ _ _ 1 cop 1:cop _;\
         4 . _ _ _ _ 1 punct 1:punct _;;",
    );
    assert_eq!(reordered("here I 'm .").unwrap(), expected);
    let parted = reordered("'m I here .").unwrap();
    assert!(parted.contains("# text = 'm I here.\n") && !parted.contains("I'm"));
    assert_eq!(
        reordered("I I here .").unwrap_err().kind(),
        ErrorKind::Usage
    );
}

#[test]
fn a_very_deep_tree_is_read_and_then_refused_by_the_limit() {
    let chain = Vec::from_iter((0..50_000).map(|head| ("a", "x", head)));
    let tree: DependencyTree = table(&chain).parse().unwrap();
    let error = Candidates::from(&tree)
        .to_expr(&Limits::default())
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit(Limit::Depth));
    assert_eq!(tree.to_conllu(), table(&chain) + "\n");
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn ids_and_row_order_leave_no_trace(words in tree_words(FORMS, 14), seeds in any::<[u64; 2]>()) {
        let [a, b] = seeds.map(|seed| shuffled(&words, seed).to_expr());
        prop_assert_eq!(a, b);
    }

    #[test]
    fn the_expression_has_the_orders_and_each_can_be_written(tree in trees(FORMS, 6)) {
        let spell = |order: Vec<usize>| Vec::from_iter(order.iter().map(|&node| tree.form(node).to_owned()));
        let sentences: BTreeSet<_> = orders(&tree).into_iter().map(spell).collect();
        prop_assert!(language(&tree.to_expr()).keys().eq(&sentences));
        for sentence in sentences {
            let reordered = tree.reordered(&candidate(&sentence.join(" "))).unwrap();
            prop_assert_eq!(reordered.words(), sentence);
            prop_assert_eq!(reordered.to_expr(), tree.to_expr());
            let written = reordered.written_order();
            for head in reordered.phrases() {
                let subtree = head..head + reordered.nodes()[head].size;
                let stretches = written.chunk_by(|a, b| subtree.contains(a) == subtree.contains(b));
                prop_assert_eq!(stretches.filter(|nodes| subtree.contains(&nodes[0])).count(), 1);
            }
        }
    }
}
