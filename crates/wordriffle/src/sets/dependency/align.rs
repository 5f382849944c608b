//! Finds which node each word of a sentence is, where several have one form.

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use twox_hash::XxHash3_64;

use super::{DependencyTree, Piece};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;

/// The nodes in an order that spells `words` and keeps the locked phrases whole, if there is one.
pub(super) fn align(
    tree: &DependencyTree,
    words: &[String],
    budget: &mut Budget,
) -> Result<Option<Vec<usize>>> {
    let nodes = 0..tree.nodes().len();
    let mut aligner = Aligner {
        tree,
        words,
        node_sums: running_sums(nodes.clone().map(|node| tree.form(node))),
        word_sums: running_sums(words.iter().map(String::as_str)),
        layouts: FxHashMap::default(),
        budget,
    };
    if words.len() != nodes.len() || !aligner.fits(Piece::Phrase(0), 0)? {
        return Ok(None);
    }
    let (mut order, mut pending) = (Vec::new(), vec![Piece::Phrase(0)]);
    while let Some(piece) = pending.pop() {
        match piece {
            Piece::Word(node) => order.push(node),
            Piece::Phrase(head) => {
                pending.extend(aligner.layouts[&(head, order.len())].iter().flatten().rev());
            }
        }
    }
    Ok(Some(order))
}

/// Two stretches can hold the same words only if these sums grow alike over them.
fn running_sums<'a>(words: impl Iterator<Item = &'a str>) -> Vec<u64> {
    let mut sums = vec![0u64];
    for word in words {
        sums.push(sums[sums.len() - 1].wrapping_add(XxHash3_64::oneshot(word.as_bytes())));
    }
    sums
}

struct Aligner<'a> {
    tree: &'a DependencyTree,
    words: &'a [String],
    node_sums: Vec<u64>,
    word_sums: Vec<u64>,
    /// For a phrase and where it starts, an order of its pieces that fits there.
    layouts: FxHashMap<(usize, usize), Option<Vec<Piece>>>,
    budget: &'a mut Budget,
}

/// An order of one phrase's pieces in the making.
struct Attempt {
    pieces: Vec<Piece>,
    used: FixedBitSet,
    placed: Vec<Piece>,
    dead_ends: FxHashSet<FixedBitSet>,
}

impl Aligner<'_> {
    fn size(&self, piece: Piece) -> usize {
        match piece {
            Piece::Word(_) => 1,
            Piece::Phrase(head) => self.tree.nodes()[head].size,
        }
    }

    fn fits(&mut self, piece: Piece, start: usize) -> Result<bool> {
        self.budget.spend(1)?;
        let Piece::Phrase(head) = piece else {
            return Ok(self.words[start] == self.tree.form(piece.node()));
        };
        let size = self.size(piece);
        let sum = |sums: &[u64], first: usize| sums[first + size].wrapping_sub(sums[first]);
        if sum(&self.node_sums, head) != sum(&self.word_sums, start) {
            return Ok(false);
        }
        if !self.layouts.contains_key(&(head, start)) {
            let pieces: Vec<Piece> = self.tree.pieces(head).collect();
            self.budget.hold(100 + size_of_val(&pieces[..]))?;
            let mut attempt = Attempt {
                used: FixedBitSet::with_capacity(pieces.len()),
                pieces,
                placed: Vec::new(),
                dead_ends: FxHashSet::default(),
            };
            let fits = self.finish(&mut attempt, start)?;
            self.layouts
                .insert((head, start), fits.then_some(attempt.placed));
        }
        Ok(self.layouts[&(head, start)].is_some())
    }

    /// Places the pieces that are left from `start` on. Phrases are tried before single words.
    fn finish(&mut self, attempt: &mut Attempt, start: usize) -> Result<bool> {
        if attempt.used.is_full() || attempt.dead_ends.contains(&attempt.used) {
            return Ok(attempt.used.is_full());
        }
        let (mut word, mut choices) = (None, Vec::new());
        for at in attempt.used.zeroes() {
            match attempt.pieces[at] {
                piece @ Piece::Word(_) if word.is_none() && self.fits(piece, start)? => {
                    word = Some(at)
                }
                piece @ Piece::Phrase(_) if recurse(|| self.fits(piece, start))? => {
                    choices.push(at)
                }
                _ => {}
            }
        }
        for at in choices.into_iter().chain(word) {
            let piece = attempt.pieces[at];
            attempt.used.insert(at);
            attempt.placed.push(piece);
            if recurse(|| self.finish(attempt, start + self.size(piece)))? {
                return Ok(true);
            }
            attempt.used.remove(at);
            attempt.placed.pop();
        }
        self.budget.hold(100 + attempt.pieces.len() / 8)?;
        attempt.dead_ends.insert(attempt.used.clone());
        Ok(false)
    }
}
