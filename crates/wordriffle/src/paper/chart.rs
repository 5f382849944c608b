//! The items of Figure 3, each with its k best proofs of distinct yields, and their agenda.
//!
//! That is enough for the k best sentences: a proof that uses a worse yield of some item is beaten
//! by k others, which differ from it and from each other in just that place.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::ops::Index;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::cuts::{CutId, Cuts};
use super::yields::{Yield, Yields};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::WordId;
use crate::models::grammar::{Dot, Nonterminal};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// [A → α • β, c₁, c₂]
    Dotted(Dot),
    /// [B → γ •, c₁, c₂] for any γ.
    Constituent(Nonterminal),
    /// [c₁, c₂]
    Path,
    /// [a, c₁, c₂]
    Word(WordId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Item {
    pub(super) kind: Kind,
    pub(super) from: CutId,
    pub(super) to: CutId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ProofId(u32);

/// One way to derive an item. Its premises are older proofs, so proofs form no cycle.
#[derive(Clone, Copy, Debug)]
pub(super) struct Proof {
    pub(super) item: Item,
    pub(super) score: f64,
    pub(super) premises: Premises,
    /// Left empty when k is 1.
    words: Yield,
    /// Whether better proofs have taken its place.
    displaced: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Premises {
    None,
    One(ProofId),
    Two(ProofId, ProofId),
}

/// A proof whose consequences are yet to be drawn. Turns come by end cut, then from the shortest
/// span to the longest, then best first, so that few proofs are displaced after their turn.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    to: Reverse<(u32, u32)>,
    from: u32,
    score: Score,
    proof: Reverse<ProofId>,
}

#[derive(PartialEq)]
struct Score(f64);

impl Eq for Score {}

impl Ord for Score {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Score {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// What a proof takes in all tables, with their room to grow.
const PROOF_BYTES: usize = 2 * (size_of::<Proof>() + size_of::<Turn>()) + 32;

pub(super) struct Chart {
    k: usize,
    /// The least gain that displaces a proof; without it, rounding could drive a cycle for ever.
    margin: f64,
    proofs: Vec<Proof>,
    /// The paper's table T: each item's proofs, best first.
    table: FxHashMap<Item, SmallVec<[ProofId; 2]>>,
    agenda: BinaryHeap<Turn>,
    yields: Yields,
}

impl Chart {
    pub(super) fn new(k: usize, margin: f64) -> Self {
        Self {
            k,
            margin,
            proofs: Vec::new(),
            table: FxHashMap::default(),
            agenda: BinaryHeap::new(),
            yields: Yields::default(),
        }
    }

    pub(super) fn items(&self) -> usize {
        self.table.len()
    }

    pub(super) fn proofs_of(&self, item: Item) -> &[ProofId] {
        self.table.get(&item).map_or(&[], |proofs| proofs)
    }

    /// The next proof to draw consequences from.
    pub(super) fn next(&mut self) -> Option<ProofId> {
        let turns = std::iter::from_fn(|| self.agenda.pop());
        turns
            .map(|turn| turn.proof.0)
            .find(|proof| !self.proofs[proof.0 as usize].displaced)
    }

    /// Records a proof of `item` that scores `weight` above its premises, if it is among the best.
    pub(super) fn derive(
        &mut self,
        item: Item,
        premises: Premises,
        weight: f64,
        cuts: &Cuts,
        budget: &mut Budget,
    ) -> Result<()> {
        budget.spend(5)?;
        let score = weight
            + match premises {
                Premises::None => 0.0,
                Premises::One(only) => self[only].score,
                Premises::Two(left, right) => self[left].score + self[right].score,
            };
        let beats = |rival: &Proof| score > rival.score + self.margin;
        if self
            .proofs_of(item)
            .get(self.k - 1)
            .is_some_and(|&last| !beats(&self[last]))
        {
            return Ok(());
        }
        let words = self.yield_of(item, premises, budget)?;
        let (proofs, rivals) = (&mut self.proofs, self.table.entry(item).or_default());
        budget.spend(20 + rivals.len() / 4)?;
        let same_words = rivals
            .iter()
            .position(|rival| proofs[rival.0 as usize].words == words);
        if let Some(place) = same_words.or((rivals.len() == self.k).then(|| self.k - 1)) {
            let rival = &mut proofs[rivals[place].0 as usize];
            if score <= rival.score + self.margin {
                return Ok(());
            }
            rival.displaced = true;
            rivals.remove(place);
        }
        budget.hold(PROOF_BYTES)?;
        let proof = ProofId(u32::try_from(proofs.len()).expect("2^32 proofs do not fit in memory"));
        rivals.insert(
            rivals.partition_point(|rival| proofs[rival.0 as usize].score >= score),
            proof,
        );
        proofs.push(Proof {
            item,
            score,
            premises,
            words,
            displaced: false,
        });
        self.agenda.push(Turn {
            to: Reverse((cuts.progress(item.to), item.to.0)),
            from: cuts.progress(item.from),
            score: Score(score),
            proof: Reverse(proof),
        });
        Ok(())
    }

    fn yield_of(&mut self, item: Item, premises: Premises, budget: &mut Budget) -> Result<Yield> {
        match (item.kind, premises) {
            _ if self.k == 1 => Ok(Yield::EMPTY),
            (Kind::Word(word), _) => self.yields.push(Yield::EMPTY, word, budget),
            (_, Premises::None) => Ok(Yield::EMPTY),
            (_, Premises::One(only)) => Ok(self[only].words),
            (_, Premises::Two(left, right)) => {
                self.yields
                    .concatenate(self[left].words, self[right].words, budget)
            }
        }
    }
}

impl Index<ProofId> for Chart {
    type Output = Proof;

    fn index(&self, proof: ProofId) -> &Proof {
        &self.proofs[proof.0 as usize]
    }
}
