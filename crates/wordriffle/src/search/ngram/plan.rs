//! Divides an expression between the two searches.
//!
//! A contiguous part with few cuts becomes a *block*, solved exactly once per entry state. If some
//! interleave has too many cuts for that, it and everything around it form the *outline*, whose
//! leaves, words and blocks, are the *slots* that the wide search orders.

use super::lookalikes::Merged;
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
#[derive(Clone, Copy, Debug)]
pub(super) enum Token {
    Word(Symbol),
    /// A sentence of the block that is not empty.
    Block(BlockId),
}

/// The insides of all blocks. Its symbols are the words, and after them the blocks.
pub(super) struct Interiors {
    pub(super) shape: Shape,
    words: u32,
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

/// The part of an expression that the wide search orders. Symbol `n` of the shape is slot `n`,
/// and stands in one place only.
pub(super) struct Outline {
    pub(super) shape: Shape,
    pub(super) root: NodeId,
    pub(super) factor: f64,
    pub(super) slots: Vec<Token>,
    /// See [`Merged::supplies`].
    pub(super) supplies: Vec<u64>,
}

pub(super) enum Strategy {
    /// The whole is one block, or empty, or either.
    Narrow {
        block: Option<(BlockId, f64)>,
        empty_factor: f64,
    },
    Wide(Outline),
}

pub(super) struct Plan {
    pub(super) interiors: Interiors,
    pub(super) strategy: Strategy,
}

impl Plan {
    /// `wide` marks the nodes of the outline.
    pub(super) fn new(expr: &Merged, wide: Vec<bool>) -> Self {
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
            None => Strategy::Narrow {
                block: None,
                empty_factor: root.factor,
            },
            Some(node) if planner.wide[node.index()] => {
                let mut shape = Shape::default();
                let top = planner.outline(&mut shape, node, true).times(root.factor);
                let slots = std::mem::take(&mut planner.slots);
                Strategy::Wide(Outline {
                    shape,
                    root: top.node.expect("it has a slot"),
                    factor: top.factor,
                    slots,
                    supplies: expr.supplies.clone(),
                })
            }
            Some(node) => {
                let (block, factor) = planner.block(node);
                let empty_factor = root.factor + planner.weights.skip(node);
                Strategy::Narrow {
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
    /// Each node of the source as part of an interior, and as a block of its own.
    inside: Vec<Option<Part>>,
    blocks: Vec<Option<(BlockId, f64)>>,
    slots: Vec<Token>,
}

impl Planner<'_> {
    /// A node as part of a block's interior, with the locks in it as blocks.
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

    /// A node as a block, with the factor that all its sentences share.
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

    /// A node as part of the outline. It is `alone` if nothing is interleaved with it.
    fn outline(&mut self, shape: &mut Shape, node: NodeId, alone: bool) -> Part {
        let (form, facts) = self.source.get(node);
        match form {
            Form::Symbol(word) => self.slot(shape, Token::Word(*word)),
            // The wide search's tables are sparser over a word than over a block of one.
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

    fn inline(&mut self, shape: &mut Shape, form: &Form, alone: bool) -> Part {
        let children = form
            .children()
            .map(|child| recurse(|| self.outline(shape, child, alone)))
            .collect();
        shape.rebuild(form, children)
    }

    /// One part of a sequence that stands alone, or several narrow ones as one block.
    fn run(&mut self, shape: &mut Shape, parts: &[NodeId]) -> Part {
        if let [only] = parts {
            return recurse(|| self.outline(shape, *only, true));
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

/// `part`, or else nothing at the weight `skip` unless that is minus infinity.
fn or_empty(shape: &mut Shape, part: Part, skip: f64) -> Part {
    if skip > f64::NEG_INFINITY {
        shape.choice([part, Part::EMPTY.times(skip)])
    } else {
        part
    }
}
