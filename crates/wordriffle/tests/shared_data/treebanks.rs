use wordriffle::{Expr, Grammar, GrammarTrainer, Lines, Parser, ReadOptions};

use crate::{records, shared};

fn lines(name: &str) -> Lines {
    Lines::open(shared(name), &ReadOptions::default()).unwrap()
}

/// The words of a tree in Penn brackets, and the labelled spans of its phrases below the root.
fn words_and_spans(tree: &str) -> (Vec<String>, Vec<(String, usize, usize)>) {
    let (mut words, mut spans, mut open) = (Vec::new(), Vec::new(), Vec::new());
    let mut is_tag = false;
    for token in tree.replace(')', " ) ").split_whitespace() {
        if let Some(label) = token.strip_prefix('(') {
            open.push((label.split('-').next().unwrap().to_owned(), words.len()));
        } else if token == ")" {
            let (label, first) = open.pop().unwrap();
            if !std::mem::take(&mut is_tag) && !open.is_empty() {
                spans.push((label, first, words.len()));
            }
        } else {
            words.push(token.to_owned());
            is_tag = true;
        }
    }
    (words, spans)
}

#[test]
#[ignore = "needs ../shared"]
fn a_trained_grammar_parses_unseen_text() {
    let mut trainer = GrammarTrainer::new();
    trainer
        .add_treebank(lines("data/gum/train.ptb.gz"))
        .unwrap();
    let grammar: Grammar = trainer.finish().unwrap().to_string().parse().unwrap();
    let parser = Parser::new(&grammar);
    let dev: Vec<_> =
        (lines("data/gum/dev.ptb.gz").map(|line| line.unwrap().into_text())).collect();
    let trees = dev
        .split(|line| line.is_empty())
        .map(|tree| words_and_spans(&tree.join(" ")));
    let (mut matched, mut brackets) = (0, 0);
    for (words, mut wanted) in trees
        .filter(|tree| (5..=14).contains(&tree.0.len()))
        .step_by(6)
    {
        let forest = parser.parse(Expr::sequence(words.iter().map(String::as_str)));
        let best = forest.unwrap().best().unwrap().unwrap();
        let (_, found) = words_and_spans(&best.tree().unwrap().to_string());
        brackets += found.len() + wanted.len();
        for span in found {
            if let Some(at) = wanted.iter().position(|other| *other == span) {
                wanted.swap_remove(at);
                matched += 1;
            }
        }
    }
    let f1 = 2.0 * f64::from(matched) / brackets as f64;
    assert!(brackets > 500 && f1 > 0.7, "F1 is {f1} over {brackets}");
}

#[test]
#[ignore = "needs ../shared"]
fn the_best_trees_of_forests_have_the_known_scores() {
    let grammar = Grammar::open(shared("bench/gum.pcfg.gz")).unwrap();
    let parser = Parser::new(&grammar);
    let mut checked = 0;
    for (name, most_words) in [("sentences", 12), ("bags", 6)] {
        for case in records(&format!("bench/grammar-{name}.jsonl")) {
            if case["size"].as_u64().unwrap() > most_words {
                continue;
            }
            let expr: wordriffle::Expr = case["expr"].as_str().unwrap().parse().unwrap();
            let best = parser.parse(&expr).unwrap().best().unwrap().unwrap();
            assert!(
                (best.score() - case["score"].as_f64().unwrap()).abs() < 1e-3,
                "{case}"
            );
            checked += 1;
        }
    }
    assert!(checked > 20);
}
