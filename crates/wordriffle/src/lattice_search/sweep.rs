//! Dynamic programming over a lattice and a model, state by state (Viterbi 1967).

use std::ops::Range;

use super::scorer::Scorer;
use super::trellis::Trellis;
use crate::Result;
use crate::groups::Groups;
use crate::lattice::{Dag, Link};
use crate::limits::Budget;
use crate::scores::NEVER;
use crate::words::WordId;

/// One pass. `bonuses` are added for each word, and a `width` is the most states of the model that
/// are kept at one state of the lattice.
pub(super) fn sweep<S: Scorer>(
    dag: &Dag,
    (scorer, bonuses): (&mut S, &[f64]),
    width: Option<usize>,
    keeps_links: bool,
    budget: &mut Budget,
) -> Result<Trellis> {
    let entering = Groups::new(dag.states(), dag.links(), |link| link.to);
    let (start, start_score) = scorer.start();
    let mut trellis = Trellis::new(start_score, keeps_links);
    // The nodes of all states of the lattice, each with its state of the model.
    let mut nodes = vec![(0, start)];
    let mut shares: Vec<Range<usize>> = Vec::with_capacity(dag.states());
    // By state of the model: its latest node.
    let mut latest: Vec<u32> = Vec::new();
    let mut dropped = Vec::new();
    for (state, &ending) in dag.endings().iter().enumerate() {
        let (first, first_node) = (shares.last().map_or(0, |share| share.end), trellis.len());
        for link in &entering[state] {
            let weight = link.weight + link.word.map_or(0.0, |word| bonuses[word.index()]);
            let sources = shares[link.from as usize].clone();
            let mut steps = 1;
            for source in sources {
                let (from, context) = nodes[source];
                let mut arrive = |next: S::State, score: f64| {
                    steps += 1;
                    if weight + score == NEVER {
                        return;
                    } else if latest.len() <= S::index(next) {
                        latest.resize(2 * S::index(next) + 64, 0);
                    }
                    let to = &mut latest[S::index(next)];
                    if *to < first_node {
                        *to = trellis.len();
                        nodes.push((*to, next));
                    }
                    trellis.add(Link {
                        from,
                        to: *to,
                        word: link.word,
                        weight: weight + score,
                    });
                };
                match link.word {
                    Some(word) => scorer.step(context, word, arrive),
                    None => arrive(context, 0.0),
                }
            }
            budget.spend(steps)?;
        }
        if let Some(width) = width.filter(|&width| nodes.len() - first > width) {
            nodes[first..].sort_by(|a, b| trellis.score(b.0).total_cmp(&trellis.score(a.0)));
            dropped.push((state, trellis.score(nodes[first + width].0)));
            nodes.truncate(first + width);
        }
        for &(node, context) in nodes[first..].iter().filter(|_| ending > NEVER) {
            trellis.add_ending(node, ending + scorer.end(context));
        }
        shares.push(first..nodes.len());
        trellis.pay(budget)?;
        scorer.pay(budget)?;
    }
    if !dropped.is_empty() {
        let rests = loose_rests(dag, scorer, bonuses);
        let bounds = dropped.iter().map(|&(state, score)| score + rests[state]);
        trellis.dropped = bounds.fold(NEVER, f64::max);
    }
    Ok(trellis)
}

/// By state: the best score to an end if every word came in its best context.
pub(super) fn loose_rests(dag: &Dag, scorer: &impl Scorer, bonuses: &[f64]) -> Vec<f64> {
    let most = |word: WordId| scorer.ceiling(Some(word)) + bonuses[word.index()];
    let rests = dag.best_rests(|link| link.weight + link.word.map_or(0.0, most));
    rests
        .into_iter()
        .map(|rest| rest + scorer.ceiling(None))
        .collect()
}
