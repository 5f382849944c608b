//! Finds which node each word of a sentence is, where several can have one form.

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use twox_hash::XxHash3_64;

use super::{DependencyTree, Piece};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;

/// The nodes in an order that spells `words` and is a candidate, if there is one.
pub(super) fn align(
    tree: &DependencyTree,
    words: &[String],
    budget: &mut Budget,
) -> Result<Option<Vec<usize>>> {
    let nodes = 0..tree.nodes().len();
    let classes = form_classes(tree);
    let class = |word: &str| classes.get(word).copied().unwrap_or(0);
    let mut aligner = Aligner {
        tree,
        words,
        node_sums: running_sums(nodes.clone().map(|node| class(tree.form(node)))),
        word_sums: running_sums(words.iter().map(|word| class(word))),
        has_constraints: tree.has_constraints(),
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

/// A hash for each form. It is the same for all forms of one node.
fn form_classes(tree: &DependencyTree) -> FxHashMap<&str, u64> {
    let mut numbers = FxHashMap::default();
    for (number, form) in tree.all_forms().enumerate() {
        numbers.entry(form.spelling).or_insert(number);
    }
    // Union-find over the forms' numbers, with path halving.
    let mut parents = Vec::from_iter(0..tree.all_forms().len());
    let root = |parents: &mut [usize], spelling: &str| {
        let mut number = numbers[spelling];
        while parents[number] != number {
            parents[number] = parents[parents[number]];
            number = parents[number];
        }
        number
    };
    for form in tree.all_forms() {
        let [own, first] = [form.spelling, tree.form(form.node)].map(|it| root(&mut parents, it));
        parents[own] = first;
    }
    let class = |spelling| XxHash3_64::oneshot(&root(&mut parents, spelling).to_le_bytes());
    let spellings = || numbers.keys().copied();
    spellings().zip(spellings().map(class)).collect()
}

/// Two stretches can hold the same words only if these sums grow alike over them.
fn running_sums(classes: impl Iterator<Item = u64>) -> Vec<u64> {
    let mut sums = vec![0u64];
    for class in classes {
        sums.push(sums[sums.len() - 1].wrapping_add(class));
    }
    sums
}

struct Aligner<'a> {
    tree: &'a DependencyTree,
    words: &'a [String],
    node_sums: Vec<u64>,
    word_sums: Vec<u64>,
    has_constraints: bool,
    /// For a phrase and where it starts, an order of its pieces that fits there.
    layouts: FxHashMap<(usize, usize), Option<Vec<Piece>>>,
    budget: &'a mut Budget,
}

/// An order of one phrase's pieces in the making.
struct Attempt {
    pieces: Vec<Piece>,
    /// For each piece, those that must come before it. Empty if the tree has no constraints.
    earlier: Vec<FixedBitSet>,
    /// The pieces that some constraint names.
    constrained: FixedBitSet,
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
            return Ok(self
                .tree
                .find_form(piece.node(), &self.words[start])
                .is_some());
        };
        let size = self.size(piece);
        let sum = |sums: &[u64], first: usize| sums[first + size].wrapping_sub(sums[first]);
        if sum(&self.node_sums, head) != sum(&self.word_sums, start) {
            return Ok(false);
        }
        if !self.layouts.contains_key(&(head, start)) {
            let mut attempt = self.attempt(head)?;
            let fits = self.finish(&mut attempt, start)?;
            self.layouts
                .insert((head, start), fits.then_some(attempt.placed));
        }
        Ok(self.layouts[&(head, start)].is_some())
    }

    fn attempt(&mut self, head: usize) -> Result<Attempt> {
        let pieces: Vec<Piece> = self.tree.pieces(head).collect();
        self.budget.hold(100 + size_of_val(&pieces[..]))?;
        let none = FixedBitSet::with_capacity(pieces.len());
        let (mut earlier, mut constrained) = (Vec::new(), none.clone());
        if self.has_constraints {
            let pairs = pieces.len().saturating_mul(pieces.len());
            self.budget.spend(pairs / 4)?;
            self.budget.check_room(pairs / 8)?;
            earlier.resize(pieces.len(), none.clone());
            self.tree.for_each_constraint(&pieces, |first, second| {
                earlier[second].insert(first);
                constrained.extend([first, second]);
            });
        }
        Ok(Attempt {
            pieces,
            earlier,
            constrained,
            used: none,
            placed: Vec::new(),
            dead_ends: FxHashSet::default(),
        })
    }

    /// The pieces that fit at `start`: phrases, and then words by the factor of that form. Of free
    /// words with the same forms, one stands for all.
    fn choices(&mut self, attempt: &Attempt, start: usize) -> Result<Vec<usize>> {
        let (tree, mut phrases, mut words) = (self.tree, Vec::new(), Vec::new());
        for at in attempt.used.zeroes() {
            let piece = attempt.pieces[at];
            let is_due = (attempt.earlier.get(at)).is_none_or(|it| it.is_subset(&attempt.used));
            if is_due && recurse(|| self.fits(piece, start))? {
                match piece {
                    Piece::Word(_) => words.push(at),
                    Piece::Phrase(_) => phrases.push(at),
                }
            }
        }
        let forms = |at: usize| {
            let node = attempt.pieces[at].node();
            tree.forms_of(node..node + 1).map(|it| tree.word_form(it))
        };
        let factor = |at: usize| {
            let form = forms(at).find(|form| form.spelling == self.words[start]);
            form.map_or(0.0, |form| form.factor)
        };
        words.sort_by(|&a, &b| factor(b).total_cmp(&factor(a)));
        let mut seen = FxHashSet::default();
        words.retain(|&at| {
            let mut spellings = SmallVec::<[&str; 4]>::from_iter(forms(at).map(|it| it.spelling));
            spellings.sort_unstable();
            attempt.constrained.contains(at) || seen.insert(spellings)
        });
        phrases.append(&mut words);
        Ok(phrases)
    }

    /// Places the pieces that are left from `start` on.
    fn finish(&mut self, attempt: &mut Attempt, start: usize) -> Result<bool> {
        if attempt.used.is_full() || attempt.dead_ends.contains(&attempt.used) {
            return Ok(attempt.used.is_full());
        }
        for at in self.choices(attempt, start)? {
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
