//! Builds a derivation tree from the number of times that each rule is used, and reads off its
//! sentence.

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

/// A substitution site: a use of a rule, and a position in its right side.
type Site = (usize, usize);

/// The site of the tree's root.
const ROOT: Site = (usize::MAX, 0);

/// An attempt to build a tree is given up after this many exchanges.
const MOST_EXCHANGES: usize = 2000;

pub(super) struct TreeBuilder<'a> {
    uses: Vec<&'a Production>,
    /// For each symbol: its words, the rule uses that expand it, and the sites where it occurs.
    words: Vec<Vec<WordId>>,
    expansions: Vec<Vec<usize>>,
    sites: Vec<Vec<Site>>,
    random: ChaCha8Rng,
}

impl<'a> TreeBuilder<'a> {
    /// Returns `None` unless each symbol has as many expansions and words as sites.
    pub(super) fn new(uses: Vec<&'a Production>, words: Vec<Vec<WordId>>) -> Option<Self> {
        let (mut expansions, mut sites) =
            (vec![Vec::new(); words.len()], vec![Vec::new(); words.len()]);
        sites[0].push(ROOT);
        for (index, production) in uses.iter().enumerate() {
            expansions[production.lhs as usize].push(index);
            for (position, &symbol) in production.rhs.iter().enumerate() {
                sites[symbol as usize].push((index, position));
            }
        }
        (0..words.len())
            .all(|symbol| sites[symbol].len() == expansions[symbol].len() + words[symbol].len())
            .then(|| Self {
                uses,
                words,
                expansions,
                sites,
                random: ChaCha8Rng::seed_from_u64(0),
            })
    }

    /// For each symbol, whether it is expanded although the start symbol does not reach it.
    pub(super) fn unreachable(&self) -> Vec<bool> {
        let mut unreachable: Vec<bool> = self
            .expansions
            .iter()
            .map(|uses| !uses.is_empty())
            .collect();
        let mut pending = vec![0];
        while let Some(symbol) = pending.pop() {
            if std::mem::take(&mut unreachable[symbol as usize]) {
                pending.extend(
                    self.expansions[symbol as usize]
                        .iter()
                        .flat_map(|&index| &self.uses[index].rhs),
                );
            }
        }
        unreachable
    }

    /// Assigns the rule uses to sites at random, which gives a tree and perhaps some detached
    /// cycles. Exchanging the sites of two uses with the same left side, one on a cycle and one in
    /// the tree, splices that cycle in. Returns `None` if the exchanges do not lead to a single
    /// tree.
    pub(super) fn sentence(&mut self, budget: &mut Budget) -> Result<Option<Vec<WordId>>> {
        let mut site_of = vec![ROOT; self.uses.len()];
        for (sites, expansions) in self.sites.iter_mut().zip(&self.expansions) {
            sites.shuffle(&mut self.random);
            expansions
                .iter()
                .zip(&*sites)
                .for_each(|(&index, &site)| site_of[index] = site);
        }
        for _ in 0..MOST_EXCHANGES {
            budget.spend(self.uses.len() * (4 + self.uses.len() / 16))?;
            let ancestors = |index: usize| {
                std::iter::successors(Some(index), |&index| site_of.get(index).map(|site| site.0))
                    .skip(1)
                    .take(site_of.len())
            };
            let in_tree: Vec<bool> = (0..site_of.len())
                .map(|index| ancestors(index).any(|above| above == ROOT.0))
                .collect();
            if !in_tree.contains(&false) {
                return Ok(Some(self.read(&site_of)));
            }
            let partners = |index: usize| {
                self.expansions[self.uses[index].lhs as usize]
                    .iter()
                    .filter(|&&partner| in_tree[partner])
            };
            let exchanges: Vec<_> = (0..site_of.len())
                .filter(|&index| !in_tree[index])
                .flat_map(|index| partners(index).map(move |&partner| (index, partner)))
                .collect();
            let joining = exchanges
                .iter()
                .find(|exchange| ancestors(exchange.0).any(|above| above == exchange.0));
            let Some(&(index, partner)) = joining.or_else(|| exchanges.choose(&mut self.random))
            else {
                break;
            };
            site_of.swap(index, partner);
        }
        Ok(None)
    }

    /// The sentence of the tree in which each rule use fills the given site.
    fn read(&self, site_of: &[Site]) -> Vec<WordId> {
        let mut words: Vec<_> = self.words.iter().map(|words| words.iter()).collect();
        let mut sentence = Vec::new();
        let mut pending = vec![(ROOT, 0)];
        while let Some((site, symbol)) = pending.pop() {
            match self.expansions[symbol]
                .iter()
                .find(|&&index| site_of[index] == site)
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
