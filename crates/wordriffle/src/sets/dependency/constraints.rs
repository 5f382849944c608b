//! The order that `lin=` fixes, and the expression that keeps to it.
//!
//! The surface realisation shared tasks of 2019 and 2020 give some dependents a place around their
//! head, such as `lin=-1` or `lin=+2`. These dependents and the head, whose place is 0, form a
//! *chain*. All words of a member's subtree come before those of a member with a higher place. Other
//! dependents may stand anywhere between them.

use smallvec::SmallVec;

use super::{DependencyTree, Piece};
use crate::sets::expr::Expr;

/// The places and nodes of a chain's members, by rising place.
type Chain = SmallVec<[(i32, usize); 4]>;

impl DependencyTree {
    /// A node's place around its head, or 0 if it is free.
    pub(crate) fn lin(&self, node: usize) -> i32 {
        if node == 0 {
            0
        } else {
            self.nodes()[node].row.lin
        }
    }

    pub(crate) fn has_constraints(&self) -> bool {
        (1..self.nodes().len()).any(|node| self.lin(node) != 0)
    }

    fn chain(&self, head: usize) -> Chain {
        let placed = self.dependents(head).map(|node| (self.lin(node), node));
        let mut chain: Chain = placed.filter(|&(place, _)| place != 0).collect();
        chain.push((0, head));
        chain.sort_unstable();
        chain
    }

    /// Calls `visit` with the indices of any two pieces of a phrase that must come in that order.
    pub(crate) fn for_each_constraint(
        &self,
        pieces: &[Piece],
        mut visit: impl FnMut(usize, usize),
    ) {
        let index = |node: usize| pieces.partition_point(|piece| piece.node() < node);
        for &piece in pieces {
            let Piece::Word(head) = piece else { continue };
            let span = |node: usize| {
                let size = if node == head {
                    1
                } else {
                    self.nodes()[node].size
                };
                index(node)..index(node + size)
            };
            let chain = self.chain(head);
            for (at, &(place, first)) in chain.iter().enumerate() {
                for &(_, second) in chain[at..].iter().filter(|later| later.0 > place) {
                    let later = span(second);
                    span(first).for_each(|a| later.clone().for_each(|b| visit(a, b)));
                }
            }
        }
    }

    /// Whether the ids put each chain in its order.
    pub(super) fn ids_keep_constraints(&self) -> bool {
        let id = |node: usize| self.nodes()[node].row.id;
        let in_order = |a: &(i32, usize), b: &(i32, usize)| a.0 == b.0 || id(a.1) < id(b.1);
        (0..self.nodes().len()).all(|head| self.chain(head).is_sorted_by(in_order))
    }

    /// An expression with the same candidates, in which `word` stands for each form by its number.
    pub(crate) fn to_expr_with(&self, word: impl Fn(usize) -> Expr) -> Expr {
        let nodes = self.nodes();
        let choice = |node: usize| match self.forms_of(node..node + 1) {
            forms if forms.len() == 1 && self.word_form(forms.start).factor == 1.0 => {
                word(forms.start)
            }
            forms => Expr::weighted_choice(forms.map(|it| (self.word_form(it).factor, word(it))))
                .expect("a node has forms with factors"),
        };
        // These subtrees get an expression of their own. The words of others join their head's bag.
        let is_apart = |node| node == 0 || self.lin(node) != 0 || self.heads_locked_phrase(node);
        let mut built: Vec<Option<Expr>> = vec![None; nodes.len()];
        for top in (0..nodes.len()).rev().filter(|&node| is_apart(node)) {
            let mut take = |node: usize| built[node].take().expect("it came before");
            let (mut arguments, mut node) = (Vec::new(), top);
            while node < top + nodes[top].size {
                if node != top && is_apart(node) {
                    arguments.extend((self.lin(node) == 0).then(|| take(node)));
                    node += nodes[node].size;
                    continue;
                }
                let chain = self.chain(node);
                let places = chain
                    .chunk_by(|a, b| a.0 == b.0)
                    .map(|members| match members {
                        [(0, head)] => choice(*head),
                        _ => Expr::interleave(members.iter().map(|member| take(member.1))),
                    });
                arguments.push(Expr::sequence(places));
                node += 1;
            }
            let bag = Expr::interleave(arguments);
            let is_locked = top > 0 && self.heads_locked_phrase(top);
            built[top] = Some(if is_locked { bag.lock() } else { bag });
        }
        built.swap_remove(0).expect("the root is built last")
    }
}
