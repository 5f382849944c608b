use wordriffle::{Expr, Grammar, Limits, Lines, Parser, ReadOptions};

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
fn the_published_parse_counts_are_found() {
    for (grammar, sentences, expected) in [
        ("atis.cfg", "atis_sentences.txt", 98),
        ("commandtalk.cfg.gz", "commandtalk_sentences.txt", 162),
    ] {
        let folder = shared("data/grammars/large");
        let grammar = Grammar::open(folder.join(grammar)).unwrap();
        let parser = Parser::new(&grammar);
        let mut checked = 0;
        for line in Lines::open(folder.join(sentences), &ReadOptions::default()).unwrap() {
            let line = line.unwrap().into_text();
            let Some((parses, words)) = line.split_once(" : ").filter(|_| !line.starts_with('#'))
            else {
                continue;
            };
            let expr = Expr::sequence(words.split_whitespace());
            let trees = parser.parse(&expr).unwrap().count().unwrap();
            assert_eq!(trees.to_string(), parses, "{line}");
            let count = grammar.count(&expr, &Limits::default());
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

#[test]
#[ignore = "needs ../shared"]
fn the_trees_of_a_bag_are_those_of_its_sentences() {
    let grammar = Grammar::open(shared("data/grammars/large/atis.cfg")).unwrap();
    let (parser, limits) = (Parser::new(&grammar), Limits::default());
    let trees = |expr: &Expr| -> u64 {
        let count = parser.parse(expr).unwrap().count().unwrap();
        count.to_string().parse().unwrap()
    };
    let bag: Expr = "{is there a flight from memphis to <los angeles> .}"
        .parse()
        .unwrap();
    let sentences = grammar.sentences(&bag, &limits).unwrap();
    let each: Vec<u64> = sentences
        .map(|words| trees(&Expr::sequence(words.unwrap().iter().map(String::as_str))))
        .collect();
    assert!(each.len() > 1000 && !each.contains(&0));
    assert_eq!(each.iter().sum::<u64>(), trees(&bag));
    let count = grammar.count(&bag, &limits).unwrap();
    assert_eq!(count.to_u64(), Some(each.len() as u64));
}
