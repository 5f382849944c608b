//! From the rules that a derivation uses, with their counts, to one of its sentences.

use rand::SeedableRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::WordId;

/// A rule over symbols that are numbered from the start symbol, 0.
#[derive(Debug)]
pub(super) struct Production {
    pub(super) lhs: u32,
    pub(super) rhs: Box<[u32]>,
}

/// A use of a rule and a position in its right side.
type Place = (usize, usize);

/// The place of the whole tree.
const TOP: Place = (usize::MAX, 0);

/// After so many exchanges an attempt is given up.
const MOST_EXCHANGES: usize = 2000;

pub(super) struct Assembly<'a> {
    uses: Vec<&'a Production>,
    /// By symbol: its words, the uses that expand it, and the places that ask for it.
    words: Vec<Vec<WordId>>,
    expansions: Vec<Vec<usize>>,
    places: Vec<Vec<Place>>,
    random: ChaCha8Rng,
}

impl<'a> Assembly<'a> {
    /// `None` unless each symbol has as many expansions or words as places.
    pub(super) fn new(uses: Vec<&'a Production>, words: Vec<Vec<WordId>>) -> Option<Self> {
        let (mut expansions, mut places) =
            (vec![Vec::new(); words.len()], vec![Vec::new(); words.len()]);
        places[0].push(TOP);
        for (index, production) in uses.iter().enumerate() {
            expansions[production.lhs as usize].push(index);
            for (position, &symbol) in production.rhs.iter().enumerate() {
                places[symbol as usize].push((index, position));
            }
        }
        (0..words.len())
            .all(|symbol| places[symbol].len() == expansions[symbol].len() + words[symbol].len())
            .then(|| Self {
                uses,
                words,
                expansions,
                places,
                random: ChaCha8Rng::seed_from_u64(0),
            })
    }

    /// For each symbol, whether it is expanded although the start symbol does not reach it.
    pub(super) fn stranded(&self) -> Vec<bool> {
        let mut stranded: Vec<bool> = self
            .expansions
            .iter()
            .map(|uses| !uses.is_empty())
            .collect();
        let mut pending = vec![0];
        while let Some(symbol) = pending.pop() {
            if std::mem::take(&mut stranded[symbol as usize]) {
                pending.extend(
                    self.expansions[symbol as usize]
                        .iter()
                        .flat_map(|&index| &self.uses[index].rhs),
                );
            }
        }
        stranded
    }

    /// Deals the uses out to the places at random, which makes a tree and perhaps some rings. An
    /// exchange between a ring and the tree joins the two.
    pub(super) fn sentence(&mut self, budget: &mut Budget) -> Result<Option<Vec<WordId>>> {
        let mut homes = vec![TOP; self.uses.len()];
        for (places, expansions) in self.places.iter_mut().zip(&self.expansions) {
            places.shuffle(&mut self.random);
            expansions
                .iter()
                .zip(&*places)
                .for_each(|(&index, &place)| homes[index] = place);
        }
        for _ in 0..MOST_EXCHANGES {
            budget.spend(self.uses.len() * (4 + self.uses.len() / 16))?;
            let ancestors = |index: usize| {
                std::iter::successors(Some(index), |&index| homes.get(index).map(|home| home.0))
                    .skip(1)
                    .take(homes.len())
            };
            let in_tree: Vec<bool> = (0..homes.len())
                .map(|index| ancestors(index).any(|above| above == TOP.0))
                .collect();
            if !in_tree.contains(&false) {
                return Ok(Some(self.read(&homes)));
            }
            let rivals = |index: usize| {
                self.expansions[self.uses[index].lhs as usize]
                    .iter()
                    .filter(|&&rival| in_tree[rival])
            };
            let exchanges: Vec<_> = (0..homes.len())
                .filter(|&index| !in_tree[index])
                .flat_map(|index| rivals(index).map(move |&rival| (index, rival)))
                .collect();
            let joining = exchanges
                .iter()
                .find(|exchange| ancestors(exchange.0).any(|above| above == exchange.0));
            let Some(&(index, rival)) = joining.or_else(|| exchanges.choose(&mut self.random))
            else {
                break;
            };
            homes.swap(index, rival);
        }
        Ok(None)
    }

    fn read(&self, homes: &[Place]) -> Vec<WordId> {
        let mut words: Vec<_> = self.words.iter().map(|words| words.iter()).collect();
        let mut sentence = Vec::new();
        let mut pending = vec![(TOP, 0)];
        while let Some((place, symbol)) = pending.pop() {
            match self.expansions[symbol]
                .iter()
                .find(|&&index| homes[index] == place)
            {
                Some(&index) => {
                    let children = self.uses[index].rhs.iter().enumerate().rev();
                    pending.extend(
                        children.map(|(position, &symbol)| ((index, position), symbol as usize)),
                    );
                }
                None => sentence.extend(words[symbol].next()),
            }
        }
        sentence
    }
}
