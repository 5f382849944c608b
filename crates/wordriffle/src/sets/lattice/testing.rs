//! Shared by the property tests: seeded random automata, and their sentences by brute force.

use std::collections::BTreeMap;

use proptest::prelude::*;

use crate::models::acceptor::Acceptor;
use crate::sets::lattice::Lattice;

type Arcs = Vec<(usize, usize, &'static str, f64)>;

/// Arcs and final states as the constructors take them. State 0 is the start.
#[derive(Clone, Debug)]
pub(crate) struct TestAutomaton {
    arcs: Arcs,
    finals: BTreeMap<usize, f64>,
}

fn automata(words: &'static [&'static str], states: usize) -> impl Strategy<Value = TestAutomaton> {
    let weight = || prop::sample::select(&[0.0, 0.0, -0.1, -0.2, -0.3, -1.0, -2.7, 0.4][..]);
    let word = prop_oneof![5 => prop::sample::select(words), 1 => Just("")];
    let arcs = prop::collection::vec((0..states, 0..states, word, weight()), 0..4 * states);
    let finals = prop::collection::btree_map(0..states, weight(), 1..3);
    (arcs, finals).prop_map(|(arcs, finals)| TestAutomaton { arcs, finals })
}

/// Random lattices with dead ends, arcs without a word and several paths for one sentence.
pub(crate) fn lattices(words: &'static [&'static str]) -> BoxedStrategy<TestAutomaton> {
    let forward = |mut lattice: TestAutomaton| {
        lattice.arcs.retain(|arc| arc.0 != arc.1);
        for arc in &mut lattice.arcs {
            (arc.0, arc.1) = (arc.0.min(arc.1), arc.0.max(arc.1));
        }
        (!lattice.language().is_empty()).then_some(lattice)
    };
    automata(words, 7)
        .prop_filter_map("has a sentence", forward)
        .boxed()
}

/// Random acceptors with cycles, none of which gains without a word.
pub(crate) fn acceptors(words: &'static [&'static str]) -> BoxedStrategy<TestAutomaton> {
    let is_sound =
        |test: &TestAutomaton| Acceptor::new(test.arcs.clone(), test.finals.clone()).is_ok();
    (1..=4usize)
        .prop_flat_map(move |states| automata(words, states))
        .prop_filter("no cycle gains", is_sound)
        .boxed()
}

impl TestAutomaton {
    pub(crate) fn lattice(&self) -> Lattice {
        Lattice::new(self.arcs.clone(), self.finals.clone()).unwrap()
    }

    pub(crate) fn acceptor(&self) -> Acceptor {
        Acceptor::new(self.arcs.clone(), self.finals.clone()).unwrap()
    }

    /// Every sentence of a lattice, with the weight of its best path.
    pub(crate) fn language(&self) -> BTreeMap<Vec<String>, f64> {
        let mut found = BTreeMap::new();
        let mut pending = vec![(0, Vec::new(), 0.0)];
        while let Some((state, words, weight)) = pending.pop() {
            if let Some(ending) = self.finals.get(&state) {
                let best = found.entry(words.clone()).or_insert(f64::NEG_INFINITY);
                *best = best.max(weight + ending);
            }
            for &(_, to, word, more) in self.arcs.iter().filter(|arc| arc.0 == state) {
                let word = (!word.is_empty()).then(|| word.to_owned());
                pending.push((
                    to,
                    words.iter().cloned().chain(word).collect(),
                    weight + more,
                ));
            }
        }
        found
    }

    /// The weight of an acceptor's best path over a sentence, or -∞.
    pub(crate) fn score(&self, words: &[String]) -> f64 {
        let mut best = vec![[f64::NEG_INFINITY; 4]; words.len() + 1];
        best[0][0] = 0.0;
        for read in (0..=words.len()).flat_map(|read| [read; 5]) {
            for &(from, to, word, weight) in &self.arcs {
                let next = read + usize::from(!word.is_empty());
                if word.is_empty() || words.get(read).is_some_and(|wanted| wanted == word) {
                    best[next][to] = best[next][to].max(best[read][from] + weight);
                }
            }
        }
        let endings =
            (self.finals.iter()).map(|(&state, ending)| best[words.len()][state] + ending);
        endings.fold(f64::NEG_INFINITY, f64::max)
    }
}

/// Every sentence of a lattice, with the weight of its best path.
pub(crate) fn paths(lattice: &Lattice) -> BTreeMap<Vec<String>, f64> {
    let leak =
        |(from, to, word, weight): (_, _, &str, _)| (from, to, &*word.to_owned().leak(), weight);
    let (arcs, finals) = (
        lattice.arcs().map(leak).collect(),
        lattice.finals().collect(),
    );
    TestAutomaton { arcs, finals }.language()
}

/// Whether two sets have the same sentences, with the same weights but for rounding.
pub(crate) fn agree(a: &BTreeMap<Vec<String>, f64>, b: &BTreeMap<Vec<String>, f64>) -> bool {
    a.keys().eq(b.keys())
        && a.values()
            .zip(b.values())
            .all(|(a, b)| (a - b).abs() < 1e-7)
}
