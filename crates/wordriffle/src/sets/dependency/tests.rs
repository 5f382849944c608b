use std::collections::BTreeSet;

use proptest::prelude::*;

use super::read_treebank;
use super::testing::{orders, rich_trees, shuffled, spellings, table, tree_words, trees};
use crate::base::answer::Candidate;
use crate::base::error::{ErrorKind, Limit};
use crate::base::limits::Limits;
use crate::formats::{Format, FormatOptions, Reader};
use crate::io::input::Lines;
use crate::sets::candidates::Candidates;
use crate::sets::dependency::{DependencyTree, LemmaCheck, Unlocked};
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
        (
            "1 a _ _ _ lin=x 0 root _ _",
            3,
            "lin=x is no place around a head",
        ),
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

#[test]
fn lin_makes_a_sequence_that_other_dependents_may_enter() {
    let text = "1 c _ _ _ lin=+2 3 x _ _;2 b _ _ _ A=b|lin=+1 3 x _ _;3 h _ _ _ lin=+1 0 root _ _;\
                4 a _ _ _ lin=-1|A=b 3 x _ _;5 z _ _ _ _ 3 x _ _;6 y _ _ _ _ 1 x _ _";
    let tree: DependencyTree = rows(text).parse().unwrap();
    assert_eq!(tree.to_expr().to_string(), "a h b <{c y}> & z");
    assert_eq!(tree.to_conllu(), rows(text) + "\n\n");
    assert!(tree.reordered(&candidate("h a b c y z")).is_err());
}

/// The sentences of a treebank, and its warnings.
fn treebank(text: &str) -> (Vec<String>, String) {
    let mut sentences = Vec::new();
    let warnings = read_treebank(Lines::from_text(rows(text)), |tree| {
        sentences.push(tree.words().join(" "));
        Ok(())
    });
    (
        sentences,
        warnings.unwrap().iter().map(ToString::to_string).collect(),
    )
}

#[test]
fn a_treebank_of_the_shared_task_is_put_right() {
    let shuffled = "1 run runs _ _ A=b|original_id=3 0 root _ _;2 the the _ _ original_id=1 3 det _ _;\
                    3 fox fox _ _ original_id=2 1 nsubj _ _;;";
    for text in [
        shuffled,
        &shuffled.replace("run runs", "runs run"),
        &shuffled.replace("run runs", "runs _"),
    ] {
        assert_eq!(
            treebank(text),
            (vec!["the fox runs".to_owned()], String::new())
        );
    }
    let (sentences, warning) = treebank(&(shuffled.replace("id=2", "id=1") + shuffled));
    assert_eq!(sentences.len(), 1);
    assert!(
        warning.contains("line 1: word 3 of this tree has no original_id"),
        "{warning}"
    );
}

#[test]
fn shuffled_trees_without_a_true_order_draw_a_warning() {
    let words = Vec::from_iter([2, 3, 0, 5, 3, 7, 3, 9, 3].map(|head| ("w", "x", head)));
    assert_eq!(treebank(&(table(&words) + "\n").repeat(4)).1, "");
    let text: String = (0..4)
        .map(|seed| shuffled(&words, seed).to_conllu())
        .collect();
    assert!(treebank(&text).1.contains("look shuffled"));
    let contradicted = "1 b _ _ _ lin=+1 2 flat _ _;2 a _ _ _ _ 0 root _ _";
    assert!(treebank(contradicted).1.contains("look shuffled"));
}

#[test]
fn bare_lemmas_are_told_from_forms() {
    for (text, is_bare) in [
        ("1 cat _ NOUN _ Number=Plur 0 root _ _", true),
        ("1 _ cat NOUN _ _ 0 root _ _", true),
        (
            "1 go go VERB _ Tense=Past 0 root _ _;2 cat cat NOUN _ Number=Plur 1 x _ _;3 hen hen NOUN _ Number=Plur 1 x _ _",
            true,
        ),
        ("1 put put VERB _ Tense=Past 0 root _ _", false),
        (
            "1 cats cat NOUN _ Number=Plur 0 root _ _;2 . . _ _ lin=+1 1 punct _ _",
            false,
        ),
        ("1 cats _ NOUN _ _ 0 root _ _", false),
    ] {
        let mut check = LemmaCheck::default();
        check.add(&rows(text).parse().unwrap());
        assert_eq!(check.warning().is_some(), is_bare, "{text}");
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn forms_and_constraints_give_the_sentences_of_brute_force(tree in rich_trees(FORMS, 5)) {
        let all = orders(&tree).into_iter().flat_map(|order| spellings(&tree, &order));
        let sentences: BTreeSet<_> = all.map(|it| it.0).collect();
        prop_assert!(language(&tree.to_expr()).keys().eq(&sentences));
        for sentence in sentences.into_iter().step_by(3) {
            let reordered = tree.reordered(&candidate(&sentence.join(" "))).unwrap();
            prop_assert_eq!(reordered.words(), sentence);
            prop_assert!(reordered.ids_keep_constraints());
        }
    }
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
