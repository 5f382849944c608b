use super::*;
use crate::base::limits::Limits;
use crate::query::parse::Parser;
use crate::search::Search;
use crate::sets::expr::Expr;

const TREES: &str = include_str!("../../../tests/fixtures/trees.ptb");
const FORMAT_1: &str = include_str!("../../../tests/fixtures/trees-v1.pcfg");

fn train(mut trainer: GrammarTrainer, trees: &str) -> Result<Grammar> {
    trainer.add_treebank(Lines::from_text(trees))?;
    trainer.finish()
}

fn plain() -> GrammarTrainer {
    let trainer = GrammarTrainer::new().parents(0).markov(None);
    trainer.unknown_words(false)
}

/// The best tree, on which the forest and the search must agree.
fn best_tree(grammar: &Grammar, sentence: &str) -> Option<String> {
    let expr = Expr::sequence(sentence.split(' '));
    let best = Parser::new(grammar).parse(&expr).unwrap().best().unwrap()?;
    let answer = Search::new().grammar(grammar).best(&expr).unwrap();
    assert_eq!(answer.best().unwrap().tree(), best.tree());
    Some(best.tree()?.to_string())
}

#[test]
fn ids_markup_and_bare_traces_are_no_words() {
    let trees = "( (IP-MAT (NP-SBJ (PRO-N we)) (VBDI came) (NP-OB1 *T*-1)) (ID TEXT.1))
                 ( (IP-MAT (NP-SBJ *pro*) (VBDI left)) (ID TEXT.2))
                 ( (CODE <P_2>)) ( (VERSION (FORMAT dash)))
                 ( (CP (C 0) (NP-SBJ *) (CODE {COM:x}) (NUM-N 0)) (ID TEXT.3))
                 ( (S (NP-SBJ *-1) (NP *PRO*) (SYM *) (RB *really*) (CODE x)))";
    let grammar = train(plain(), trees).unwrap();
    for (sentence, tree) in [
        ("we came", "(ROOT (IP (NP (PRO we)) (VBDI came)))"),
        ("left", "(ROOT (IP (VBDI left)))"),
        ("0", "(ROOT (CP (NUM 0)))"),
        ("* *really* x", "(ROOT (S (SYM *) (RB *really*) (CODE x)))"),
    ] {
        assert_eq!(best_tree(&grammar, sentence).as_deref(), Some(tree));
    }
    for markup in ["TEXT.1", "<P_2>", "dash"] {
        assert!(!grammar.contains(markup));
    }
}

#[test]
fn negra_export_is_named() {
    let sentence = "#BOS 1 1 0 1\nWir\tPPER\t1.Pl\tSB\t500\n#500\tS\t--\t--\t0\n#EOS 1\n";
    for header in [
        "",
        "%% word tag\n#FORMAT 3\n#BOT ORIGIN\n0\tx\n#EOT ORIGIN\n",
    ] {
        let error = train(plain(), &format!("{header}{sentence}")).unwrap_err();
        assert!(error.cause().contains("Negra export"), "{error}");
    }
}

#[test]
fn other_bracketed_formats_are_named() {
    let derivation = "(<T NP 0 1> (<L N NNS NNS cats N>) )";
    for (text, format) in [
        ("(S (VP (VB 0=is) (JJ 2=rich)) (NP 1=John))", "discbracket"),
        (derivation, "CCGbank"),
        (&format!("ID=1.1 PARSER=GOLD\n{derivation}"), "CCGbank"),
    ] {
        let error = train(plain(), text).unwrap_err();
        assert!(error.cause().contains(format), "{error}");
    }
    assert!(train(plain(), "(X 1=1) (X (N ID=2) (N <T)) (X 2=b)").is_ok());
}

#[test]
fn weights_are_relative_frequencies() {
    let trees = "(S (A x) (B y)) (S (A x) (A z))\n(S (A x) y)(S (A x) (B y))";
    let text = train(plain(), trees).unwrap().to_string();
    let rules: Vec<_> = text.lines().filter(|line| line.contains("->")).collect();
    let expected = [
        "S -> A B [0.5]",
        "S -> A A [0.25]",
        "S -> A 'y' [0.25]",
        "A -> 'x' [0.8]",
        "A -> 'z' [0.2]",
        "B -> 'y' [1]",
    ];
    assert_eq!(rules, expected);
}

#[test]
fn every_annotation_is_undone_in_trees_even_after_reading_back() {
    let tree =
        "(ROOT (S (NP (DT a) (NN bird)) (VP (VBZ wants) (S (VP (TO to) (VP (VB sing))))) (. .)))";
    for parents in 0..3 {
        for markov in [None, Some(0), Some(1), Some(2)] {
            let trainer = GrammarTrainer::new().parents(parents).markov(markov);
            let grammar = train(trainer, TREES).unwrap();
            let again: Grammar = grammar.to_string().parse().unwrap();
            assert!(grammar.warnings().is_empty() && again.warnings().is_empty());
            for grammar in [grammar, again] {
                assert_eq!(best_tree(&grammar, "a bird wants to sing .").unwrap(), tree);
            }
        }
    }
}

#[test]
fn markovisation_accepts_longer_rules_than_it_saw() {
    let (trees, longer) = ("(NP (D a) (J b) (J b) (J b) (N c))", "a b b b b c");
    assert_eq!(best_tree(&train(plain(), trees).unwrap(), longer), None);
    assert_eq!(
        best_tree(&train(plain().markov(Some(1)), trees).unwrap(), longer).unwrap(),
        "(NP (D a) (J b) (J b) (J b) (J b) (N c))"
    );
}

#[test]
fn unknown_words_take_the_tags_of_their_like() {
    let trees: String = ["walk", "talk", "sing", "read", "cook", "paint"]
        .map(|stem| format!("(S (V {stem}ing)) (S (N {stem}ers)) (S (P Mc{stem}))"))
        .concat();
    let grammar = train(GrammarTrainer::new(), &trees).unwrap();
    for (word, tag) in [("riffling", "V"), ("rifflers", "N"), ("Riffle", "P")] {
        assert_eq!(
            best_tree(&grammar, word).unwrap(),
            format!("(S ({tag} {word}))")
        );
    }
    assert!(grammar.contains("42") && grammar.ignore_case().contains("É"));
    assert!(!train(plain(), &trees).unwrap().contains("riffling"));
}

#[test]
fn odd_labels_and_words_survive_the_file() {
    let tree = r#"(S (-LRB- -LRB-) (# #) ('' "') (PRP$ a\b) (PRPS f-LRB-x-RRB-) (A|B ->) (é %))"#;
    let trainer = GrammarTrainer::new();
    let grammar: Grammar = train(trainer, tree).unwrap().to_string().parse().unwrap();
    for sentence in [
        r#"( # "' a\b f(x) -> %"#,
        r#"-LRB- # "' a\b f-LRB-x-RRB- -> %"#,
    ] {
        assert_eq!(best_tree(&grammar, sentence).unwrap(), tree);
    }
}

#[test]
fn trees_with_different_tops_get_a_root() {
    let trees = "# a comment\n(S=2 (S-TPC (V go)))\n(NP (N cats))\n( (-NONE- *) )";
    let grammar = train(GrammarTrainer::new(), trees).unwrap();
    assert_eq!(best_tree(&grammar, "go").unwrap(), "(ROOT (S (V go)))");
    assert!(grammar.warnings()[0].to_string().ends_with("traces: 1"));
}

#[test]
fn a_malformed_tree_is_reported_with_its_line() {
    for (trees, line, cause) in [
        ("(S (A a))\n(S (A a)\n(S (A a))", Some(2), "never closed"),
        ("(ROOT (A a)\n(ROOT (A a)))", Some(1), "never closed"),
        ("( (A a)\n( (A a)))", Some(1), "never closed"),
        ("(S (A a))\n\n(S (A a)))", Some(3), "closes nothing"),
        ("(S\n (A))", Some(2), "(A) has no children"),
        ("(S\n (-LRB- ())", Some(2), "() has no children"),
        ("(S\n ((A a)))", Some(2), "has no label"),
        ("the cat sleeps", Some(1), "outside any tree"),
        ("S -> 'a'", None, "looks like a grammar"),
        ("\n", None, "no trees"),
        ("(S (-NONE- *))", None, "no tree with a word"),
    ] {
        let error = train(plain(), trees).unwrap_err();
        assert_eq!(error.line(), line, "{error}");
        assert!(error.cause().contains(cause), "{error}");
    }
}

#[test]
fn a_deep_tree_is_read() {
    let tree = format!("{}x{}", "(A (B ".repeat(50_000), "))".repeat(50_000));
    let grammar = train(GrammarTrainer::new(), &tree).unwrap();
    let count = grammar.count(Expr::word("x"), &Limits::default());
    assert_eq!(count.unwrap().to_u64(), Some(1));
}

#[test]
fn format_1_is_written_and_read() {
    let written = train(GrammarTrainer::new(), TREES).unwrap().to_string();
    assert_eq!(written, FORMAT_1);
    assert_eq!(
        best_tree(&FORMAT_1.parse().unwrap(), "the ferret sleeps .").unwrap(),
        "(ROOT (S (NP (DT the) (NN ferret)) (VP (VBZ sleeps)) (. .)))"
    );
}

#[test]
fn a_damaged_or_newer_file_is_refused() {
    for (old, new, cause) in [
        ("#riffle end", "", "cut off"),
        ("grammar 1", "grammar 2", "format 2"),
        ("#riffle grammar 1", "", "gives the format"),
        ("unknown-words", "unknown-things", "not a setting"),
    ] {
        let error = FORMAT_1.replace(old, new).parse::<Grammar>().unwrap_err();
        assert!(error.cause().contains(cause), "{error}");
    }
    assert!("#riffle reads this\nS -> 'a'".parse::<Grammar>().is_ok());
}
