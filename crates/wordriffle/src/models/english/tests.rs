use std::collections::BTreeSet;
use std::sync::LazyLock;

use super::lexicon::{Lexicon, lists};
use super::rules::{Rules, entries};
use crate::base::answer::Answer;
use crate::base::limits::Limits;
use crate::models::grammar::Grammar;
use crate::paper;
use crate::sets::expr::Expr;

static ENGLISH: LazyLock<Grammar> = LazyLock::new(Grammar::english);

fn best(expr: &Expr, k: usize) -> Answer {
    paper::best(expr, &ENGLISH, 1.0, k, &Limits::default()).unwrap()
}

fn accepted(expr: &str) -> Vec<String> {
    let sentences = ENGLISH
        .sentences(expr.parse::<Expr>().unwrap(), &Limits::default())
        .unwrap();
    let mut sentences: Vec<String> = sentences.map(|words| words.unwrap().join(" ")).collect();
    sentences.sort();
    sentences
}

#[test]
fn bags_come_out_in_order_and_not_by_a_tie() {
    let mut wrong = Vec::new();
    for entry in entries(include_str!("../../../tests/fixtures/english-bags.txt")) {
        let orders: Vec<&[&str]> = entry.split(|&word| word == "|").collect();
        let answer = best(
            &Expr::interleave(orders[0].iter().copied()),
            orders.len() + 1,
        );
        let top = answer.bound().unwrap_or_default();
        let mut winners = answer
            .results()
            .iter()
            .filter(|found| found.score() > top - 1e-6);
        if answer.best().is_none()
            || winners.any(|found| !orders.iter().any(|order| found.words() == *order))
        {
            let found = answer
                .results()
                .iter()
                .map(|found| format!("\n  {:.2} {}", found.score(), found.tree().unwrap()));
            wrong.push(format!("{}{}", entry.join(" "), found.collect::<String>()));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn the_example_of_the_paper_gets_a_statement() {
    let answer = best(
        &"(necessarily | must) & we <play piano>".parse().unwrap(),
        2,
    );
    let found: BTreeSet<String> = answer
        .results()
        .iter()
        .map(|found| found.sentence())
        .collect();
    assert_eq!(
        Vec::from_iter(found),
        ["we must play piano", "we necessarily play piano"]
    );
}

#[test]
fn trees_have_plain_labels() {
    let answer = best(&"{sleeps cat The}".parse().unwrap(), 1);
    let tree = answer.best().unwrap().tree().unwrap();
    assert_eq!(
        tree.to_string(),
        "(ROOT (S (NP (Det The) (N cat)) (VP (V sleeps))))"
    );
}

#[test]
fn errors_of_agreement_and_case_are_rejected() {
    for (expr, expected) in [
        ("{sleeps cat the}", "the cat sleeps"),
        (
            "the (cat | cats) (sleep | sleeps)",
            "the cat sleeps, the cats sleep",
        ),
        (
            "the (dog | dogs) (bark | barks)",
            "the dog barks, the dogs bark",
        ),
        (
            "the (boy | boys) (like | likes) dogs",
            "the boy likes dogs, the boys like dogs",
        ),
        (
            "the (dog | dogs) (chase | chases) the cat",
            "the dog chases the cat, the dogs chase the cat",
        ),
        (
            "the (wug | wugs) (sleep | sleeps)",
            "the wug sleeps, the wugs sleep",
        ),
        (
            "the (girl | girls) (love | loves) books",
            "the girl loves books, the girls love books",
        ),
        ("John (admire | admires) plants", "John admires plants"),
        (
            "(I | he | they) (am | is | are) happy",
            "I am happy, he is happy, they are happy",
        ),
        ("(she | her) (see | sees) (they | them)", "she sees them"),
        ("(we | us) talked to (he | him)", "we talked to him"),
        (
            "(this | these) (book | books) fell",
            "these books fell, this book fell",
        ),
        (
            "I ate (a | an) [big | old] (apple | apples)",
            "I ate a big apple, I ate an apple, I ate an old apple",
        ),
        (
            "it took (a | an) (hour | year)",
            "it took a year, it took an hour",
        ),
        (
            "she (can | has) (go | goes | gone)",
            "she can go, she has gone",
        ),
        ("(do | does) he (know | knows) ?", "does he know ?"),
        ("he (don't | doesn't) (eat | eats)", "he doesn't eat"),
        ("John and Mary (is | are) here", "John and Mary are here"),
        ("there (is | are) two cats", "there are two cats"),
        (
            "the men who (sing | sings) (is | are) old",
            "the men who sing are old",
        ),
    ] {
        assert_eq!(accepted(expr).join(", "), expected);
    }
}

#[test]
fn spelling_may_vary() {
    for sentence in [
        "THE CAT SLEEPS",
        "The Cat Sleeps",
        "i don’t know",
        "Hello, the cat sleeps.",
        "Émile won the 3rd race",
    ] {
        let count = ENGLISH.count(Expr::sequence(sentence.split(' ')), &Limits::default());
        assert_eq!(count.unwrap().to_u64(), Some(1), "{sentence}");
    }
    assert!(ENGLISH.clone().ignore_case().contains("Zorblax") && !ENGLISH.contains("%%"));
}

#[test]
fn the_rules_and_the_lists_use_the_same_symbols() {
    let rules = Rules::read();
    let lexicon = Lexicon::read(&rules);
    let tags = lexicon.tag_sets.iter().flatten().map(|tag| &*tag.0);
    let defined: BTreeSet<&str> = tags
        .chain(rules.by_lhs.keys().map(String::as_str))
        .collect();
    let symbols = rules.by_lhs.values().flatten().flat_map(|rule| &rule.0);
    let used: BTreeSet<&str> = symbols
        .filter_map(|symbol| symbol.split('@').next())
        .collect();
    // Not every combination of features has a word, but every family of symbols must.
    let family = |symbol: &&str| symbol.split('.').take(2).collect::<String>();
    let families: BTreeSet<String> = defined.iter().map(family).collect();
    let undefined: Vec<_> = used
        .iter()
        .filter(|symbol| !families.contains(&family(symbol)))
        .copied()
        .collect();
    assert_eq!(
        undefined,
        [
            "N.sure.mass",
            "N.sure.p",
            "N.sure.s",
            "Name.animal",
            "Name.food",
            "Name.spot",
            "Pron+Aux.do"
        ]
    );
    assert_eq!(Vec::from_iter(defined.difference(&used)), [&"ROOT"]);
}

#[test]
fn there_are_some_2000_words() {
    let files = [
        include_str!("data/words.txt"),
        include_str!("data/nouns.txt"),
        include_str!("data/verbs.txt"),
        include_str!("data/adjectives.txt"),
    ];
    let lemmas: BTreeSet<&str> = files
        .into_iter()
        .flat_map(lists)
        .flat_map(|list| list.1)
        .collect();
    assert!((1900..2600).contains(&lemmas.len()), "{}", lemmas.len());
}

#[test]
fn a_measure_noun_also_stands_without_of() {
    for noun in ["piece", "top", "edge", "kind", "loaves"] {
        let sentence = crate::sets::expr::Expr::sequence(["she", "likes", "the", noun]);
        let answer = crate::search::Search::new().best(&sentence).unwrap();
        assert_eq!(
            answer.status(),
            crate::base::answer::Status::Optimal,
            "{noun}"
        );
    }
}
