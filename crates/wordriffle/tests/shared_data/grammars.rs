use wordriffle::{Expr, Grammar, Limits, Lines, ReadOptions};

use crate::shared;

#[test]
#[ignore = "needs ../shared"]
fn every_grammar_is_read_and_reads_back() {
    let small = std::fs::read_dir(shared("data/grammars/small")).unwrap();
    let small = small.map(|entry| (entry.unwrap().path(), 9..=35));
    let large = [
        ("data/grammars/large/atis.cfg", 5_517),
        ("data/grammars/large/commandtalk.cfg.gz", 28_851),
        ("bench/gum.pcfg.gz", 26_619),
    ];
    for (path, rules) in small.chain(large.map(|(name, rules)| (shared(name), rules..=rules))) {
        let grammar = Grammar::open(&path).unwrap();
        assert!(
            rules.contains(&grammar.rule_count()),
            "{path:?}: {grammar:?}"
        );
        let printed = grammar.to_string();
        let again = printed.parse::<Grammar>().unwrap().to_string();
        let sorted = |text: &str| {
            text.lines()
                .map(String::from)
                .collect::<std::collections::BTreeSet<_>>()
        };
        assert!(sorted(&printed) == sorted(&again), "{path:?}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_sentences_with_published_parses_are_accepted() {
    for (grammar, sentences, expected) in [
        ("atis.cfg", "atis_sentences.txt", 98),
        ("commandtalk.cfg.gz", "commandtalk_sentences.txt", 162),
    ] {
        let folder = shared("data/grammars/large");
        let grammar = Grammar::open(folder.join(grammar)).unwrap();
        let mut checked = 0;
        for line in Lines::open(folder.join(sentences), &ReadOptions::default()).unwrap() {
            let line = line.unwrap().into_text();
            let Some((parses, words)) = line.split_once(" : ").filter(|_| !line.starts_with('#'))
            else {
                continue;
            };
            let count = grammar.count(
                &Expr::sequence(words.split_whitespace()),
                &Limits::default(),
            );
            assert_eq!(
                count.unwrap().to_u64(),
                Some(u64::from(parses != "0")),
                "{line}"
            );
            checked += 1;
        }
        assert_eq!(checked, expected);
    }
}
