//! Sufficient conditions for the parts of a node never to give one sentence twice, so that their
//! counts can be combined.
//!
//! The tests are conservative: they may report ambiguity where there is none, but never miss any.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::subsets::{Edge, START, State, Subsets, Subshape};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::sets::cuts::{Form, NodeId, Part, Shape, Symbol};

/// Alternatives with a first word in common are compared in pairs up to this number.
const MOST_COMPARED: usize = 64;

/// Sorted sets of a node's words.
struct Words {
    all: Vec<Symbol>,
    first: Vec<Symbol>,
    /// Some of the words that every sentence has.
    always: Vec<Symbol>,
}

pub(super) struct Ambiguity<'a> {
    shape: &'a Shape,
    words: FxHashMap<NodeId, Rc<Words>>,
}

impl<'a> Ambiguity<'a> {
    pub(super) fn new(shape: &'a Shape) -> Self {
        Self {
            shape,
            words: FxHashMap::default(),
        }
    }

    fn has_one_length(&self, node: NodeId) -> bool {
        self.shape.facts(node).shortest == self.shape.facts(node).longest
    }

    pub(super) fn alphabet(&mut self, node: NodeId, budget: &mut Budget) -> Result<Vec<Symbol>> {
        Ok(self.words(node, budget)?.all.clone())
    }

    fn words_of(&mut self, nodes: &[NodeId], budget: &mut Budget) -> Result<Vec<Rc<Words>>> {
        nodes
            .iter()
            .map(|&node| recurse(|| self.words(node, budget)))
            .collect()
    }

    fn words(&mut self, node: NodeId, budget: &mut Budget) -> Result<Rc<Words>> {
        if let Some(words) = self.words.get(&node) {
            budget.spend(words.all.len())?;
            return Ok(words.clone());
        }
        let form = self.shape.form(node);
        let nodes: Vec<NodeId> = form.children().collect();
        let children = self.words_of(&nodes, budget)?;
        let union = |children: &[Rc<Words>], set: fn(&Words) -> &[Symbol]| {
            let mut union: Vec<Symbol> = children
                .iter()
                .flat_map(|child| set(child))
                .copied()
                .collect();
            union.extend(if let Form::Symbol(symbol) = form {
                Some(symbol)
            } else {
                None
            });
            union.sort();
            union.dedup();
            union
        };
        let required = nodes
            .iter()
            .position(|&part| self.shape.facts(part).shortest > 0);
        let leading = match (form, required) {
            (Form::Sequence(_), Some(required)) => &children[..=required],
            _ => &children,
        };
        let words = Rc::new(Words {
            all: union(&children, |words| &words.all),
            first: union(leading, |words| &words.first),
            always: match form {
                Form::Choice(..) => Vec::new(),
                _ => union(&children, |words| &words.always),
            },
        });
        budget.spend(30 + 3 * words.all.len())?;
        budget.hold(200 + 3 * size_of_val(&words.all[..]))?;
        self.words.insert(node, words.clone());
        Ok(words)
    }

    /// Splits a sequence into runs of parts, such that each sentence divides among the runs in only
    /// one way.
    ///
    /// A run ends where it has a fixed length, where the rest of the sequence has, or where the
    /// rest cannot start with any of the run's words.
    pub(super) fn runs(
        &mut self,
        parts: &[NodeId],
        budget: &mut Budget,
    ) -> Result<Vec<Range<usize>>> {
        let last_varying = parts
            .iter()
            .rposition(|&part| !self.has_one_length(part))
            .unwrap_or(0);
        let mut runs = Vec::new();
        let mut start = 0;
        let mut in_run = FxHashSet::default();
        // For each word, the last part before `seen` that can start with it.
        let mut starts: FxHashMap<Symbol, usize> = FxHashMap::default();
        let mut seen = 0;
        for (position, &part) in parts.iter().enumerate() {
            if position < last_varying && (start < position || !self.has_one_length(part)) {
                in_run.extend(self.words(part, budget)?.all.iter().copied());
                seen = seen.max(position + 1);
                while seen < parts.len()
                    && (seen == position + 1 || self.shape.facts(parts[seen - 1]).shortest == 0)
                {
                    starts.extend(
                        self.words(parts[seen], budget)?
                            .first
                            .iter()
                            .map(|&word| (word, seen)),
                    );
                    seen += 1;
                }
                budget.spend(in_run.len())?;
                if in_run
                    .iter()
                    .any(|word| starts.get(word).is_some_and(|&at| at > position))
                {
                    continue;
                }
            }
            in_run = FxHashSet::default();
            runs.push(start..position + 1);
            start = position + 1;
        }
        Ok(runs)
    }

    /// Groups alternatives so that no two groups share a sentence other than the empty one.
    pub(super) fn overlapping(
        &mut self,
        nodes: &[NodeId],
        budget: &mut Budget,
    ) -> Result<Vec<Vec<usize>>> {
        let words = self.words_of(nodes, budget)?;
        let excludes = |a: usize, b: usize| {
            self.shape.facts(nodes[a]).longest < self.shape.facts(nodes[b]).shortest
                || words[b]
                    .always
                    .iter()
                    .any(|word| words[a].all.binary_search(word).is_err())
        };
        let mut groups = UnionFind::new(nodes.len());
        for candidates in sharing_words(words.iter().map(|words| &words.first[..])) {
            for (position, &a) in candidates.iter().enumerate() {
                if candidates.len() > MOST_COMPARED {
                    groups.merge(a, candidates[0]);
                    continue;
                }
                budget.spend(position * words[a].all.len())?;
                for &b in &candidates[..position] {
                    if !excludes(a, b) && !excludes(b, a) {
                        groups.merge(a, b);
                    }
                }
            }
        }
        Ok(groups.into_lists())
    }

    /// Groups the arguments of an interleave so that no two groups share a word.
    pub(super) fn components(
        &mut self,
        nodes: &[NodeId],
        budget: &mut Budget,
    ) -> Result<Vec<Vec<usize>>> {
        Ok(sharing_words(
            self.words_of(nodes, budget)?
                .iter()
                .map(|words| &words.all[..]),
        ))
    }

    /// Whether every concatenation of non-empty sentences of these nodes is uniquely decodable.
    /// This is the Sardinas-Patterson test, run on the nodes' automaton.
    pub(super) fn is_code(&self, nodes: &[NodeId], budget: &mut Budget) -> Result<bool> {
        if matches!(nodes, &[only] if self.has_one_length(only)) {
            return Ok(true);
        }
        let mut subshape = Subshape::default();
        let roots: Vec<Part> = nodes
            .iter()
            .map(|&node| subshape.copy(self.shape, node))
            .collect();
        let free = budget.free_memory();
        let mut search = TwoReadings {
            subsets: Subsets::new(subshape, &roots, false, budget)?,
            one_length: nodes
                .iter()
                .map(|&node| self.has_one_length(node))
                .collect(),
            edges: FxHashMap::default(),
        };
        let found = search.exist(budget);
        budget.release(free - budget.free_memory());
        Ok(!found?)
    }
}

/// Searches for a string of words that splits into the nodes' sentences in two ways.
struct TwoReadings {
    subsets: Subsets,
    one_length: Vec<bool>,
    edges: FxHashMap<State, Rc<[Edge]>>,
}

impl TwoReadings {
    fn edges(&mut self, state: State, budget: &mut Budget) -> Result<Rc<[Edge]>> {
        if !self.edges.contains_key(&state) {
            self.edges
                .insert(state, self.subsets.edges(state, budget)?.into());
        }
        Ok(self.edges[&state].clone())
    }

    fn exist(&mut self, budget: &mut Budget) -> Result<bool> {
        // Each entry has the state of one reading, and that of the other once the two have
        // diverged.
        let mut pending = vec![(START, None)];
        let mut seen = FxHashSet::default();
        while let Some((one, other)) = pending.pop() {
            budget.spend(10)?;
            if !seen.insert((one, other)) {
                continue;
            }
            budget.hold(64)?;
            let Some(other) = other else {
                let members: Vec<(usize, bool)> = self.subsets.members(one).collect();
                let item = members[0].0;
                if self.one_length[item] && members.iter().all(|member| member.0 == item) {
                    continue;
                }
                match members.iter().filter(|member| member.1).count() {
                    0 => {}
                    1 => pending.push((one, Some(START))),
                    _ => return Ok(true),
                }
                pending.extend(self.edges(one, budget)?.iter().map(|edge| (edge.to, None)));
                continue;
            };
            let mut sides = [self.edges(one, budget)?, self.edges(other, budget)?];
            sides.sort_by_key(|edges| edges.len());
            for edge in sides[0].iter() {
                budget.spend(4)?;
                let Ok(twin) = sides[1].binary_search_by_key(&edge.word, |edge| edge.word) else {
                    continue;
                };
                let (a, b) = (edge.to, sides[1][twin].to);
                match (self.subsets.is_final(a), self.subsets.is_final(b)) {
                    (true, true) => return Ok(true),
                    (true, false) => pending.push((b, Some(START))),
                    (false, true) => pending.push((a, Some(START))),
                    (false, false) => {}
                }
                pending.push((a.min(b), Some(a.max(b))));
            }
        }
        Ok(false)
    }
}

/// The indexes of the sets, grouped so that sets with a word in common are together.
fn sharing_words<'w>(sets: impl ExactSizeIterator<Item = &'w [Symbol]>) -> Vec<Vec<usize>> {
    let mut groups = UnionFind::new(sets.len());
    let mut owners = FxHashMap::default();
    for (index, set) in sets.enumerate() {
        for word in set {
            groups.merge(index, *owners.entry(word).or_insert(index));
        }
    }
    groups.into_lists()
}

/// A union-find structure over indexes. Each index points to one in its set that is no higher.
struct UnionFind(Vec<usize>);

impl UnionFind {
    fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    fn lowest(&mut self, mut index: usize) -> usize {
        while self.0[index] != index {
            self.0[index] = self.0[self.0[index]];
            index = self.0[index];
        }
        index
    }

    fn merge(&mut self, a: usize, b: usize) {
        let (a, b) = (self.lowest(a), self.lowest(b));
        self.0[a.max(b)] = a.min(b);
    }

    fn into_lists(mut self) -> Vec<Vec<usize>> {
        let mut lists = vec![Vec::new(); self.0.len()];
        for index in 0..lists.len() {
            lists[self.lowest(index)].push(index);
        }
        lists.retain(|list| !list.is_empty());
        lists
    }
}
