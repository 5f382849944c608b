//! Splits an expression between the exhaustive search and the bounded search.
//!
//! A contiguous part with few cuts becomes a *block*, which is solved exactly. An interleave with
//! too many cuts for that is *wide*. The wide interleaves and everything around them form the
//! *outer expression*. Its leaves, each a word or a block, are the *slots* that the bounded search
//! puts in order.

use super::word_classes::ClassExpr;
use crate::base::stack::recurse;
use crate::sets::cuts::{Form, NodeId, Part, Shape, Symbol, Weights};

/// A block of a [`Plan`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct BlockId(u32);

impl BlockId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a search consumes in one step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token {
    Word(Symbol),
    /// Any non-empty string of the block.
    Block(BlockId),
}

/// The contents of all blocks, in one shape. Its symbols number the words first and then the
/// blocks.
pub(super) struct Interiors {
    pub(super) shape: Shape,
    words: u32,
    /// The root node of each block.
    pub(super) roots: Vec<NodeId>,
}

impl Interiors {
    pub(super) fn token(&self, symbol: Symbol) -> Token {
        symbol
            .0
            .checked_sub(self.words)
            .map_or(Token::Word(symbol), |block| Token::Block(BlockId(block)))
    }
}

/// The part of an expression that the bounded search orders. Symbol `n` of the shape is slot `n`,
/// and occurs at one leaf only.
pub(super) struct OuterExpr {
    pub(super) shape: Shape,
    pub(super) root: NodeId,
    pub(super) factor: f64,
    pub(super) slots: Vec<Token>,
    /// See [`ClassExpr::max_uses`].
    pub(super) max_uses: Vec<u64>,
}

/// Which search solves the expression as a whole.
pub(super) enum Strategy {
    /// The expression is one block with a factor, the empty sentence, or a choice of the two.
    Exhaustive {
        block: Option<(BlockId, f64)>,
        empty_factor: f64,
    },
    Bounded(OuterExpr),
}

pub(super) struct Plan {
    pub(super) interiors: Interiors,
    pub(super) strategy: Strategy,
}

impl Plan {
    /// `wide` marks the nodes that are too much work for a block, and their ancestors.
    pub(super) fn new(expr: &ClassExpr, wide: Vec<bool>) -> Self {
        let (source, root, words) = (&expr.shape, expr.root, expr.model_words.len());
        let mut planner = Planner {
            source,
            weights: Weights::plain(source),
            wide,
            interiors: Interiors {
                shape: Shape::default(),
                words: words as u32,
                roots: Vec::new(),
            },
            inside: vec![None; source.nodes().len()],
            blocks: vec![None; source.nodes().len()],
            slots: Vec::new(),
        };
        let strategy = match root.node {
            None => Strategy::Exhaustive {
                block: None,
                empty_factor: root.factor,
            },
            Some(node) if planner.wide[node.index()] => {
                let mut shape = Shape::default();
                let top = planner.outer(&mut shape, node, true).times(root.factor);
                let slots = std::mem::take(&mut planner.slots);
                Strategy::Bounded(OuterExpr {
                    shape,
                    root: top.node.expect("it has a slot"),
                    factor: top.factor,
                    slots,
                    max_uses: expr.max_uses.clone(),
                })
            }
            Some(node) => {
                let (block, factor) = planner.block(node);
                let empty_factor = root.factor + planner.weights.skip(node);
                Strategy::Exhaustive {
                    block: Some((block, root.factor + factor)),
                    empty_factor,
                }
            }
        };
        Self {
            interiors: planner.interiors,
            strategy,
        }
    }
}

struct Planner<'a> {
    source: &'a Shape,
    weights: Weights,
    wide: Vec<bool>,
    interiors: Interiors,
    /// For each node of the source, the cached results of `interior` and of `block`.
    inside: Vec<Option<Part>>,
    blocks: Vec<Option<(BlockId, f64)>>,
    slots: Vec<Token>,
}

impl Planner<'_> {
    /// Converts a node to part of a block's interior. Each lock in it becomes a block of its own.
    fn interior(&mut self, node: NodeId) -> Part {
        if let Some(part) = self.inside[node.index()] {
            return part;
        }
        let form = self.source.form(node);
        let part = if let Form::Lock(_) = form {
            let (block, factor) = self.block(node);
            let shape = &mut self.interiors.shape;
            let token = shape
                .symbol(Symbol(self.interiors.words + block.0))
                .times(factor);
            or_empty(shape, token, self.weights.skip(node))
        } else {
            let children = form
                .children()
                .map(|child| recurse(|| self.interior(child)))
                .collect();
            self.interiors.shape.rebuild(form, children)
        };
        self.inside[node.index()] = Some(part);
        part
    }

    /// Converts a node to a block, and returns it with the factor that all its strings share.
    fn block(&mut self, node: NodeId) -> (BlockId, f64) {
        if let Some(block) = self.blocks[node.index()] {
            return block;
        }
        let content = if let Form::Lock(inner) = self.source.form(node) {
            *inner
        } else {
            node
        };
        let interior = self.interior(content);
        let block = self.new_block(interior);
        self.blocks[node.index()] = Some(block);
        block
    }

    fn new_block(&mut self, interior: Part) -> (BlockId, f64) {
        self.interiors
            .roots
            .push(interior.node.expect("every node has a word"));
        (
            BlockId(self.interiors.roots.len() as u32 - 1),
            interior.factor,
        )
    }

    /// Converts a node to part of the outer expression. It is `alone` if nothing is interleaved
    /// with it, in which case it is contiguous and can be a block even without a lock.
    fn outer(&mut self, shape: &mut Shape, node: NodeId, alone: bool) -> Part {
        let (form, facts) = self.source.get(node);
        match form {
            Form::Symbol(word) => self.slot(shape, Token::Word(*word)),
            // A choice with one alternative stays inline, since the bounded search's tables are
            // sparser for a word than for a block of one word.
            Form::Choice(alternatives, _) if alternatives.len() == 1 => {
                self.inline(shape, form, alone)
            }
            _ if !self.wide[node.index()] && (alone || facts.atomic) => {
                let block = self.block(node);
                self.block_slot(shape, block, self.weights.skip(node))
            }
            Form::Sequence(parts) if alone => {
                let wide = |part: &NodeId| self.wide[part.index()];
                let runs: Vec<&[NodeId]> = parts.chunk_by(|a, b| !wide(a) && !wide(b)).collect();
                let runs: Vec<Part> = runs.into_iter().map(|run| self.run(shape, run)).collect();
                shape.sequence(runs)
            }
            Form::Lock(_) => self.inline(shape, form, true),
            Form::Interleave(_) => self.inline(shape, form, false),
            _ => self.inline(shape, form, alone),
        }
    }

    /// Keeps a node's operator in the outer expression, and converts its children.
    fn inline(&mut self, shape: &mut Shape, form: &Form, alone: bool) -> Part {
        let children = form
            .children()
            .map(|child| recurse(|| self.outer(shape, child, alone)))
            .collect();
        shape.rebuild(form, children)
    }

    /// Converts consecutive parts of a sequence that is not interleaved. Several parts, none of
    /// which is wide, become one block.
    fn run(&mut self, shape: &mut Shape, parts: &[NodeId]) -> Part {
        if let [only] = parts {
            return recurse(|| self.outer(shape, *only, true));
        }
        let interiors: Vec<Part> = parts.iter().map(|&part| self.interior(part)).collect();
        let interior = self.interiors.shape.sequence(interiors);
        let block = self.new_block(interior);
        self.block_slot(
            shape,
            block,
            parts.iter().map(|&part| self.weights.skip(part)).sum(),
        )
    }

    fn block_slot(
        &mut self,
        shape: &mut Shape,
        (block, factor): (BlockId, f64),
        skip: f64,
    ) -> Part {
        let slot = self.slot(shape, Token::Block(block)).times(factor);
        or_empty(shape, slot, skip)
    }

    fn slot(&mut self, shape: &mut Shape, token: Token) -> Part {
        self.slots.push(token);
        shape.symbol(Symbol(self.slots.len() as u32 - 1))
    }
}

/// Makes `part` optional, with the weight `skip` for leaving it out, unless `skip` is -∞.
fn or_empty(shape: &mut Shape, part: Part, skip: f64) -> Part {
    if skip > f64::NEG_INFINITY {
        shape.choice([part, Part::EMPTY.times(skip)])
    } else {
        part
    }
}
