//! Unification of feature structures, by union-find over copies of their nodes.

use std::cmp::Ordering;

use super::structure::{Atom, Feature, Node, Pattern, Structure, Value};
use crate::base::error::Result;
use crate::base::limits::Budget;

/// The scratch space in which structures are loaded, unified and read off again.
#[derive(Default)]
pub(super) struct Unifier {
    heap: Structure,
    pending: Vec<(Value, Value)>,
    /// By node, while a structure is extracted: how many arcs lead to it, and its new number.
    uses: Vec<u32>,
    numbers: Vec<Option<u32>>,
}

impl Unifier {
    pub(super) fn clear(&mut self) {
        self.heap.nodes.clear();
        self.heap.arcs.clear();
    }

    /// Copies a structure with fresh variables, and returns its root.
    pub(super) fn load(&mut self, structure: &Structure, budget: &mut Budget) -> Result<Value> {
        budget.spend(2 + structure.arcs.len() / 8)?;
        let (nodes, arcs) = (self.heap.nodes.len() as u32, self.heap.arcs.len() as u32);
        let moved = structure.nodes.iter().map(|node| match node {
            Node::Complex(range) => Node::Complex(range.start + arcs..range.end + arcs),
            _ => Node::Variable,
        });
        self.heap.nodes.extend(moved);
        let moved = (structure.arcs.iter()).map(|&(feature, to)| (feature, shifted(to, nodes)));
        self.heap.arcs.extend(moved);
        Ok(Value::Node(nodes))
    }

    /// Copies a pattern whose variables become part of `bindings`, and returns its root.
    pub(super) fn load_pattern(
        &mut self,
        pattern: &Pattern,
        bindings: Value,
        budget: &mut Budget,
    ) -> Result<Value> {
        let variables = shifted(pattern.variables, self.heap.nodes.len() as u32);
        let root = self.load(&pattern.structure, budget)?;
        let is_bound = self.unify(bindings, variables, budget)?;
        debug_assert!(is_bound, "fresh variables take any value");
        Ok(root)
    }

    /// The value that another has been merged into.
    fn resolve(&mut self, value: Value) -> Value {
        let mut end = value;
        while let Value::Node(node) = end
            && let Node::Forward(next) = self.heap.nodes[node as usize]
        {
            end = next;
        }
        let mut at = value;
        while let Value::Node(node) = at
            && let Node::Forward(next) = &mut self.heap.nodes[node as usize]
        {
            at = std::mem::replace(next, end);
        }
        end
    }

    /// Makes two values one, and says whether that is possible. If not, the heap must be cleared.
    pub(super) fn unify(&mut self, a: Value, b: Value, budget: &mut Budget) -> Result<bool> {
        self.pending.clear();
        self.pending.push((a, b));
        while let Some((a, b)) = self.pending.pop() {
            let (a, b) = (self.resolve(a), self.resolve(b));
            let is_compatible = match (a, b) {
                _ if a == b => true,
                (Value::Atom(a), Value::Atom(b)) => a.canonical() == b.canonical(),
                (Value::Node(node), other) | (other, Value::Node(node))
                    if self.heap.is_variable(Value::Node(node)) =>
                {
                    self.heap.nodes[node as usize] = Node::Forward(other);
                    true
                }
                (Value::Node(a), Value::Node(b)) => self.merge(a, b, budget)?,
                _ => false,
            };
            if !is_compatible {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Gives `a` the arcs of both nodes. The values of their common features are unified later.
    fn merge(&mut self, a: u32, b: u32, budget: &mut Budget) -> Result<bool> {
        let [mut left, mut right] = [a, b].map(|node| self.heap.arc_range(Value::Node(node)));
        budget.spend(2 + (left.len() + right.len()) / 2)?;
        budget.check_room(2 * self.heap.bytes())?;
        let arcs = &mut self.heap.arcs;
        let first = arcs.len();
        loop {
            let order = match (left.is_empty(), right.is_empty()) {
                (true, true) => break,
                (false, true) => Ordering::Less,
                (true, false) => Ordering::Greater,
                (false, false) => arcs[left.start].0.cmp(&arcs[right.start].0),
            };
            let arc = arcs[if order.is_le() {
                left.start
            } else {
                right.start
            }];
            if order.is_eq() {
                self.pending.push((arc.1, arcs[right.start].1));
            } else if arc.0.is_closed() {
                return Ok(false);
            }
            arcs.push(arc);
            left.start += usize::from(order.is_le());
            right.start += usize::from(order.is_ge());
        }
        self.heap.close(a, first);
        self.heap.nodes[b as usize] = Node::Forward(Value::Node(a));
        Ok(true)
    }

    /// A new node with those features of `value` that are `kept`.
    pub(super) fn restrict(
        &mut self,
        value: Value,
        mut kept: impl FnMut(Feature) -> bool,
    ) -> Value {
        let value = self.resolve(value);
        let (node, first) = (self.heap.add_variable(), self.heap.arcs.len());
        for index in self.heap.arc_range(value) {
            let arc = self.heap.arcs[index];
            self.heap.arcs.extend(kept(arc.0).then_some(arc));
        }
        self.heap.close(node, first);
        Value::Node(node)
    }

    /// Binds each variable of `bindings` that is still free to an atom that stands for its name.
    /// These atoms have no spelling.
    pub(super) fn name_free_variables(&mut self, bindings: Value) {
        let bindings = self.resolve(bindings);
        for index in self.heap.arc_range(bindings) {
            let (variable, value) = self.heap.arcs[index];
            if let value @ Value::Node(node) = self.resolve(value)
                && self.heap.is_variable(value)
            {
                let name = Value::Atom(Atom(u32::MAX - variable.0));
                self.heap.nodes[node as usize] = Node::Forward(name);
            }
        }
    }

    /// Reads off a complex value in canonical form, so that structures with the same information
    /// are equal. Nodes are numbered breadth first. A feature is dropped if its value is a variable
    /// that occurs nowhere else. Also returns how many levels of nodes lie below the root.
    pub(super) fn extract(
        &mut self,
        root: Value,
        budget: &mut Budget,
    ) -> Result<(Structure, usize)> {
        let Value::Node(root) = self.resolve(root) else {
            unreachable!("categories and bindings are complex");
        };
        let mut queue = vec![root];
        let arcs = self.count_uses(&mut queue);
        budget.spend(15 + arcs + self.heap.nodes.len() / 8)?;
        self.numbers.clear();
        self.numbers.resize(self.heap.nodes.len(), None);
        self.numbers[root as usize] = Some(0);
        let mut copy = Structure {
            nodes: Vec::with_capacity(queue.len()),
            arcs: Vec::with_capacity(arcs),
        };
        queue.truncate(1);
        let (mut depth, mut level_end) = (0, 1);
        while let Some(&old) = queue.get(copy.nodes.len()) {
            let (new, first) = (copy.add_variable(), copy.arcs.len());
            if self.heap.is_variable(Value::Node(old)) {
                continue;
            }
            if new as usize >= level_end {
                (depth, level_end) = (depth + 1, queue.len());
            }
            for &(feature, mut value) in self.heap.arcs_of(Value::Node(old)) {
                if let Value::Node(node) = value {
                    if self.uses[node as usize] == 1 && self.heap.is_variable(value) {
                        continue;
                    }
                    value = Value::Node(*self.numbers[node as usize].get_or_insert_with(|| {
                        queue.push(node);
                        queue.len() as u32 - 1
                    }));
                }
                copy.arcs.push((feature, value));
            }
            copy.close(new, first);
        }
        Ok((copy, depth))
    }

    /// Appends the nodes that `reached` leads to, resolves their arcs, and counts the arcs into
    /// each. Returns the number of all those arcs.
    fn count_uses(&mut self, reached: &mut Vec<u32>) -> usize {
        self.uses.clear();
        self.uses.resize(self.heap.nodes.len(), 0);
        self.uses[reached[0] as usize] = 1;
        let (mut next, mut arcs) = (0, 0);
        while let Some(&node) = reached.get(next) {
            for index in self.heap.arc_range(Value::Node(node)) {
                let value = self.resolve(self.heap.arcs[index].1);
                self.heap.arcs[index].1 = value;
                arcs += 1;
                if let Value::Node(to) = value {
                    self.uses[to as usize] += 1;
                    reached.extend((self.uses[to as usize] == 1).then_some(to));
                }
            }
            next += 1;
        }
        arcs
    }
}

fn shifted(value: Value, by: u32) -> Value {
    match value {
        Value::Node(node) => Value::Node(node + by),
        Value::Atom(_) => value,
    }
}
