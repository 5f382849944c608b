use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use super::testing::{agree, lattices, paths};
use crate::base::error::{ErrorKind, Limit};
use crate::base::limits::Limits;
use crate::models::grammar::testing::{best_derivation, grammars};
use crate::query::language::{Distribution, Language};
use crate::query::parse::Parser;
use crate::sets::candidates::Candidates;
use crate::sets::expr::Expr;
use crate::sets::lattice::Lattice;
use crate::testing::{expressions, language, seeded};

const WORDS: &[&str] = &["a", "b", "c"];

/// The number of states of the minimal automaton by its definition: the number of distinct weighted
/// sets of completions.
fn futures(set: &BTreeMap<Vec<String>, f64>) -> usize {
    let prefixes = set
        .keys()
        .flat_map(|words| (0..=words.len()).map(|end| &words[..end]));
    let future = |prefix: &[String]| -> Vec<_> {
        let rests = || {
            set.iter()
                .filter_map(|(words, weight)| Some((words.strip_prefix(prefix)?, weight)))
        };
        let first = rests().next().unwrap().1;
        rests()
            .map(|(rest, weight)| (rest, ((weight - first) * 1e6).round() as i64))
            .collect()
    };
    prefixes.map(future).collect::<BTreeSet<_>>().len()
}

fn check_minimal(
    candidates: Candidates,
    expected: &BTreeMap<Vec<String>, f64>,
) -> Result<(), TestCaseError> {
    let minimal = candidates.to_minimal_lattice(&Limits::default()).unwrap();
    prop_assert!(agree(&paths(&minimal), expected));
    let labels: BTreeSet<_> = minimal.arcs().map(|arc| (arc.0, arc.2)).collect();
    prop_assert_eq!(labels.len(), minimal.arcs().len());
    prop_assert!(labels.iter().all(|label| !label.1.is_empty()));
    prop_assert_eq!(minimal.states(), futures(expected));
    Ok(())
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_lattice_keeps_its_sentences_in_every_form(test in lattices(WORDS)) {
        let (lattice, expected) = (test.lattice(), test.language());
        prop_assert!(agree(&paths(&lattice), &expected));
        prop_assert!(agree(&language(&lattice.to_expr(&Limits::default()).unwrap()), &expected));
        let lengths = || expected.keys().map(Vec::len);
        prop_assert_eq!(lattice.lengths(), lengths().min().unwrap()..=lengths().max().unwrap());
        check_minimal(lattice.into(), &expected)?;
    }

    #[test]
    fn an_expression_has_a_minimal_lattice(expr in expressions(WORDS, 5)) {
        check_minimal(Candidates::from(&expr), &language(&expr))?;
    }

    #[test]
    fn sentences_are_listed_counted_drawn_and_matched(
        test in lattices(WORDS),
        probe in prop::collection::vec(prop::sample::select(WORDS), 0..4),
    ) {
        let (set, expected) = (Language::new(test.lattice(), &Limits::default()).unwrap(), test.language());
        let mut listed: Vec<_> = set.sentences().map(Result::unwrap).collect();
        listed.sort();
        prop_assert!(listed.iter().eq(expected.keys()));
        prop_assert_eq!(set.count().unwrap().exact().unwrap().to_u64(), Some(expected.len() as u64));
        for drawn in set.samples(1).take(5).chain(set.weighted_samples(1).take(5)) {
            prop_assert!(expected.contains_key(&drawn.unwrap()));
        }
        let expr = test.lattice().to_expr(&Limits::default()).unwrap();
        let outcome = |set: &Language| {
            set.mismatch(&probe.join(" ")).unwrap().map(|stop| {
                (stop.position(), stop.may_end(), BTreeSet::from_iter(stop.expected().to_vec()))
            })
        };
        prop_assert_eq!(outcome(&set), outcome(&Language::new(expr, &Limits::default()).unwrap()));
    }

    #[test]
    fn a_grammar_accepts_and_parses_the_paths(test in lattices(WORDS), grammar in grammars(WORDS)) {
        let (lattice, limits) = (test.lattice(), Limits::default());
        let scored = |(words, weight): (Vec<String>, f64)| {
            Some((weight + best_derivation(&grammar, &words)?, words))
        };
        let accepted: Vec<_> = test.language().into_iter().filter_map(scored).collect();
        let mut listed: Vec<_> = grammar.sentences(&lattice, &limits).unwrap().map(Result::unwrap).collect();
        listed.sort();
        prop_assert!(listed.iter().eq(accepted.iter().map(|sentence| &sentence.1)));
        prop_assert_eq!(grammar.count(&lattice, &limits).unwrap().to_u64(), Some(accepted.len() as u64));
        let parser = Parser::new(&grammar);
        let best = parser.parse(&lattice).unwrap().best().unwrap().map(|best| best.score());
        let expected = accepted.iter().map(|sentence| sentence.0).reduce(f64::max);
        prop_assert_eq!(best.is_some(), expected.is_some());
        prop_assert!(best.zip(expected).is_none_or(|(a, b)| (a - b).abs() < 1e-7));
        prop_assert_eq!(parser.rejection(&lattice).is_some(), accepted.is_empty());
    }
}

/// Slots with two words each, all of which can be skipped.
fn confusion_network(slots: usize) -> Lattice {
    let slot = |at| {
        [format!("a{at}"), format!("b{at}"), String::new()].map(|word| (at, at + 1, word, 0.0))
    };
    Lattice::new((0..slots).flat_map(slot), [(slots, 0.0)]).unwrap()
}

#[test]
fn a_long_confusion_network_stays_linear() {
    let lattice = confusion_network(30_000);
    assert_eq!(lattice.arcs().len(), 90_000);
    let answer = crate::search::Search::new().k(2).best(&lattice).unwrap();
    assert_eq!(
        (answer.status(), answer.results().len()),
        (crate::base::answer::Status::Optimal, 2)
    );
    let expr = lattice.to_expr(&Limits::default()).unwrap();
    assert!(
        expr.to_string()
            .starts_with("(a0 | b0 | ()) (a1 | b1 | ())")
    );
}

#[test]
fn a_count_out_of_reach_is_bounded_by_the_paths() {
    let set = Language::new(confusion_network(40), &Limits::default().work(500)).unwrap();
    let count = set.count().unwrap();
    assert_eq!(
        (count.exact(), count.upper_bound().to_u64()),
        (None, Some(3u64.pow(40)))
    );
    assert_eq!(set.samples(0).distribution(), Distribution::Ways);
}

#[test]
fn draws_follow_their_distribution() {
    let arcs = [
        (0, 1, "a", 0.0),
        (0, 1, "a", 0.0),
        (0, 1, "b", 8f64.log10()),
    ];
    let set = Language::new(
        Lattice::new(arcs, [(1, -900.0)]).unwrap(),
        &Limits::default(),
    )
    .unwrap();
    for (samples, share) in [(set.samples(3), 0.5), (set.weighted_samples(3), 0.2)] {
        let drawn = samples
            .take(4000)
            .filter(|words| words.as_ref().unwrap() == &["a"])
            .count();
        assert!((drawn as f64 / 4000.0 - share).abs() < 0.03, "{drawn}");
    }
}

#[test]
fn acoustic_scores_survive_as_factors() {
    let lattice = Lattice::new([(0, 1, "a", -1234.5), (0, 1, "b", 700.25)], [(1, 0.0)]).unwrap();
    let text = lattice.to_expr(&Limits::default()).unwrap().to_string();
    assert!(agree(&language(&text.parse().unwrap()), &paths(&lattice)));
}

#[test]
fn the_error_names_a_state_on_the_cycle() {
    let arcs = [
        (0, 9, "a", 0.0),
        (0, 5, "b", 0.0),
        (5, 5, "c", 0.0),
        (5, 9, "d", 0.0),
    ];
    let error = Lattice::new(arcs, [(9, 0.0)]).unwrap_err();
    assert_eq!(error.cause(), "the lattice has a cycle through state 5");
    assert!(Lattice::new([(0, 1, "a", f64::NAN)], [(1, 0.0)]).is_err());
    assert!(Lattice::new([(0, 1, "a", 0.0)], [(2, 0.0)]).is_err());
}

#[test]
fn an_export_that_would_explode_is_refused_with_its_size() {
    let bag = |words: usize| {
        Candidates::from(Expr::interleave((0..words).map(|word| format!("w{word}"))))
    };
    let error = bag(40).to_minimal_lattice(&Limits::default()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit(Limit::Size));
    assert!(error.cause().contains("about 2.2e13 arcs"), "{error}");
    let limits = |arcs| Limits::default().size(arcs);
    assert!(bag(5).to_minimal_lattice(&limits(79)).is_err());
    assert_eq!(
        bag(5).to_minimal_lattice(&limits(80)).unwrap().arcs().len(),
        80
    );
    let doubled = (0..70).fold(Expr::word("a"), |half, _| Expr::sequence([&half, &half]));
    let error = doubled.check_size(&Limits::default()).unwrap_err();
    assert!(error.cause().contains("about 2.4e21 parts"), "{error}");
}
