//! The weights of moves. They are kept apart from the shape, so that a search can reweight an
//! expression without rebuilding it.

use super::{Form, NodeId, Shape, Symbol};

/// Log10 weights over a [`Shape`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Weights {
    /// For each node, the weight of leaving it out; minus infinity if it cannot be empty.
    skip: Vec<f64>,
    /// Where each node's entries start in `per_child`.
    first_child: Vec<usize>,
    /// For an alternative, its weight. For a part of a sequence, the weight of leaving out all
    /// later parts.
    per_child: Vec<f64>,
    /// For each node, the potential that weight pushing took out of its sentences' weights.
    potential: Vec<f64>,
}

impl Weights {
    /// The expression's own factors.
    pub(crate) fn plain(shape: &Shape) -> Self {
        let mut weights = Self::default();
        weights.fill(shape, None);
        weights
    }

    /// Adds a score to every symbol, such as a Lagrange multiplier, and pushes all weights toward
    /// the start.
    ///
    /// Afterwards no move weighs more than zero. The weight of a complete path through a node, plus
    /// the node's [`potential`](Self::potential), equals the path's factors plus the scores of its
    /// symbols.
    pub(crate) fn push(&mut self, shape: &Shape, symbol_scores: &[f64]) {
        self.fill(shape, Some(symbol_scores));
    }

    fn fill(&mut self, shape: &Shape, symbol_scores: Option<&[f64]>) {
        self.skip.clear();
        self.first_child.clear();
        self.per_child.clear();
        self.potential.clear();
        for node in shape.nodes() {
            let first = self.per_child.len();
            self.first_child.push(first);
            let (potential, skip) = match shape.form(node) {
                Form::Symbol(Symbol(symbol)) => (
                    symbol_scores.map_or(0.0, |symbol_scores| symbol_scores[*symbol as usize]),
                    f64::NEG_INFINITY,
                ),
                Form::Sequence(parts) => {
                    self.per_child.resize(first + parts.len(), 0.0);
                    let (mut potential, mut skip) = (0.0, 0.0);
                    for (position, &part) in parts.iter().enumerate().rev() {
                        self.per_child[first + position] = skip;
                        skip += self.skip(part);
                        potential += self.potential(part);
                    }
                    (potential, skip)
                }
                Form::Choice(alternatives, empty) => {
                    let empty = empty.map_or(f64::NEG_INFINITY, |factor| factor.0);
                    let potentials = alternatives
                        .iter()
                        .map(|(node, factor)| factor.0 + self.potential(*node));
                    let potential = if symbol_scores.is_some() {
                        potentials.fold(empty, f64::max)
                    } else {
                        0.0
                    };
                    let mut skip = empty - potential;
                    for &(alternative, factor) in alternatives {
                        let weight = factor.0 + self.potential(alternative) - potential;
                        self.per_child.push(weight);
                        skip = skip.max(weight + self.skip(alternative));
                    }
                    (potential, skip)
                }
                Form::Interleave(arguments) => {
                    arguments
                        .iter()
                        .fold((0.0, 0.0), |(potential, skip), &(node, copies)| {
                            let copies = f64::from(copies);
                            (
                                potential + copies * self.potential(node),
                                skip + copies * self.skip(node),
                            )
                        })
                }
                Form::Lock(inner) => (self.potential(*inner), self.skip(*inner)),
            };
            self.potential.push(potential);
            self.skip.push(skip);
        }
    }

    /// Whether two paths for one sentence can differ in weight.
    pub(crate) fn has_factors(&self) -> bool {
        self.skip
            .iter()
            .chain(&self.per_child)
            .any(|weight| weight.is_finite() && *weight != 0.0)
    }

    /// The weight of a node's empty sentence, or minus infinity.
    #[inline]
    pub(crate) fn skip(&self, node: NodeId) -> f64 {
        self.skip[node.index()]
    }

    /// After [`push`](Self::push), the highest sum of factors and symbol scores of any sentence of
    /// the node.
    #[inline]
    pub(crate) fn potential(&self, node: NodeId) -> f64 {
        self.potential[node.index()]
    }

    /// After [`push`](Self::push), the best alternative of a choice, unless that is the empty one.
    pub(crate) fn best_alternative<T: Copy>(&self, node: NodeId, alternatives: &[T]) -> Option<T> {
        (0..alternatives.len())
            .find(|&position| self.of_child(node, position) >= 0.0)
            .map(|position| alternatives[position])
    }

    /// The weight of taking an alternative, or of leaving out all that follows a sequence's part.
    #[inline]
    pub(crate) fn of_child(&self, node: NodeId, position: usize) -> f64 {
        self.per_child[self.first_child[node.index()] + position]
    }
}
