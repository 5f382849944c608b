//! The token prefixes that the model has evaluated, as a trie. It alone calls the model's forward
//! pass, and counts the tokens that this costs.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::models::token_model::{TokenPrefix, TokenSession};

/// The most prefixes in one call, so that limits and Ctrl-C are noticed in good time.
const BATCH: usize = 256;

/// The same where each prefix brings a score for every token.
const FULL_BATCH: usize = 64;

/// A prefix of tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct NodeId(u32);

impl NodeId {
    pub(super) const ROOT: Self = Self(0);

    fn index(self) -> usize {
        self.0 as usize
    }
}

/// What one evaluation said of the next token. Only the tokens that were asked for are kept.
struct Row {
    columns: Rc<FxHashMap<u32, u32>>,
    scores: Box<[f32]>,
}

#[derive(Default)]
struct Node {
    depth: usize,
    /// The log10 probability of its tokens, once it is evaluated.
    score: f64,
    rows: SmallVec<[Row; 1]>,
    is_pending: bool,
}

pub(super) struct TokenTree {
    nodes: Vec<Node>,
    /// The parent and the last token of each node.
    links: Vec<(u32, u32)>,
    children: FxHashMap<(NodeId, u32), NodeId>,
    /// The nodes that the next [`evaluate`](Self::evaluate) sends to the model.
    pending: Vec<NodeId>,
    end_tokens: Vec<u32>,
    max_depth: usize,
    /// How many prefixes the model has evaluated.
    evaluated: u64,
}

impl TokenTree {
    /// The root is pending.
    pub(super) fn new(session: &dyn TokenSession) -> Result<Self> {
        let mut end_tokens = session.end_tokens();
        if end_tokens.is_empty() {
            return Err(Error::model(
                "the model has no end token",
                "give it at least one",
            ));
        }
        end_tokens.sort_unstable();
        end_tokens.dedup();
        let mut tree = Self {
            nodes: vec![Node::default()],
            links: vec![(0, 0)],
            children: FxHashMap::default(),
            pending: Vec::new(),
            end_tokens,
            max_depth: session.max_tokens(),
            evaluated: 0,
        };
        tree.mark_pending(NodeId::ROOT);
        Ok(tree)
    }

    pub(super) fn evaluated(&self) -> u64 {
        self.evaluated
    }

    /// The tokens evaluated so far, and those pending.
    pub(super) fn committed(&self) -> u64 {
        self.evaluated + self.pending.len() as u64
    }

    pub(super) fn score(&self, node: NodeId) -> f64 {
        self.nodes[node.index()].score
    }

    /// The log10 probability of an end token after an evaluated node.
    pub(super) fn end_score(&self, node: NodeId) -> f64 {
        let scores = || (self.end_tokens.iter()).filter_map(|&token| self.next_score(node, token));
        let best = scores().fold(NEVER, f64::max);
        if best == NEVER {
            return NEVER;
        }
        let sum: f64 = scores().map(|score| libm::exp10(score - best)).sum();
        (best + libm::log10(sum)).min(0.0)
    }

    fn next_score(&self, node: NodeId, token: u32) -> Option<f64> {
        let look_up = |row: &Row| Some(f64::from(row.scores[*row.columns.get(&token)? as usize]));
        self.nodes[node.index()].rows.iter().find_map(look_up)
    }

    /// The score of the longest start of `tokens` after `node` that is known without evaluating
    /// anything, and the length of that start. Probabilities are at most 1, so it bounds the whole.
    pub(super) fn known_score(&self, mut node: NodeId, tokens: &[u32]) -> (f64, usize) {
        for (at, &token) in tokens.iter().enumerate() {
            match self.children.get(&(node, token)) {
                Some(&child) if !self.nodes[child.index()].rows.is_empty() => node = child,
                _ => {
                    let next = self.next_score(node, token);
                    let score = self.score(node) + next.unwrap_or(0.0);
                    return (score, at + usize::from(next.is_some()));
                }
            }
        }
        (self.score(node), tokens.len())
    }

    /// How many evaluations a [`request`](Self::request) would add.
    pub(super) fn cost(&self, mut node: NodeId, tokens: &[u32]) -> u64 {
        for (at, &token) in tokens.iter().enumerate() {
            match self.children.get(&(node, token)) {
                Some(&child) => node = child,
                None => return (tokens.len() - at) as u64 + u64::from(self.lacks(node, token)),
            }
        }
        0
    }

    /// Whether a node must be evaluated again to score this token.
    fn lacks(&self, node: NodeId, token: u32) -> bool {
        !self.nodes[node.index()].is_pending && self.next_score(node, token).is_none()
    }

    fn mark_pending(&mut self, node: NodeId) {
        self.nodes[node.index()].is_pending = true;
        self.pending.push(node);
    }

    /// Has a node evaluated, even if it was before.
    pub(super) fn request_again(&mut self, node: NodeId) {
        if !self.nodes[node.index()].is_pending {
            self.mark_pending(node);
        }
    }

    /// The tokens from the root to a node, last first.
    pub(super) fn tokens_backward(&self, node: NodeId) -> impl Iterator<Item = u32> {
        let nodes = std::iter::successors(Some(node.0), |&node| Some(self.links[node as usize].0));
        nodes
            .take_while(|&node| node != 0)
            .map(|node| self.links[node as usize].1)
    }

    /// Fails if a sentence of so many tokens does not fit into the model's context.
    pub(super) fn check_length(&self, tokens: usize) -> Result<()> {
        let room = self.max_depth;
        if tokens <= room {
            return Ok(());
        }
        let cause = format!(
            "a sentence takes {tokens} tokens or more, and the model's context has room for {room}"
        );
        Err(Error::model(
            cause,
            "shorten the input or the prompt, or use a model with a longer context",
        ))
    }

    /// The node after `tokens`. What is new on the way becomes pending.
    pub(super) fn request(&mut self, mut node: NodeId, tokens: &[u32]) -> Result<NodeId> {
        self.check_length(self.nodes[node.index()].depth + tokens.len())?;
        for &token in tokens {
            if let Some(&child) = self.children.get(&(node, token)) {
                node = child;
                continue;
            }
            if self.lacks(node, token) {
                self.mark_pending(node);
            }
            let child = NodeId(self.nodes.len() as u32);
            self.nodes.push(Node {
                depth: self.nodes[node.index()].depth + 1,
                ..Node::default()
            });
            self.links.push((node.0, token));
            self.children.insert((node, token), child);
            self.mark_pending(child);
            node = child;
        }
        Ok(node)
    }

    /// Evaluates the pending nodes, and keeps their scores for the `wanted` next tokens. After a
    /// limit, the others stay pending.
    pub(super) fn evaluate(
        &mut self,
        mut wanted: Vec<u32>,
        session: &mut dyn TokenSession,
        budget: &mut Budget,
    ) -> Result<()> {
        self.pending.sort_unstable_by_key(|node| node.0);
        let pending = self.pending.clone();
        wanted.extend(&self.end_tokens);
        wanted.extend(pending.iter().map(|node| self.links[node.index()].1));
        wanted.sort_unstable();
        wanted.dedup();
        let columns = Rc::new(FxHashMap::from_iter(wanted.iter().copied().zip(0..)));
        budget.hold(pending.len() * (200 + 4 * wanted.len()) + 16 * wanted.len())?;
        for batch in pending.chunks(BATCH) {
            let scores = self.ask(batch, &wanted, session, budget)?;
            for (&node, scores) in batch.iter().zip(scores.chunks(wanted.len())) {
                self.store(node, columns.clone(), scores.iter().copied());
            }
        }
        Ok(())
    }

    /// Evaluates the pending nodes for all of the model's `size` tokens. `keep` sees each node's
    /// scores, and names the tokens whose scores are kept. A pending node's parent is not pending.
    pub(super) fn evaluate_in_full(
        &mut self,
        size: usize,
        session: &mut dyn TokenSession,
        budget: &mut Budget,
        mut keep: impl FnMut(NodeId, &[f32], &mut Budget) -> Result<Vec<u32>>,
    ) -> Result<()> {
        let last_end = self.end_tokens.last().map_or(0, |&token| token + 1);
        let all = Vec::from_iter(0..last_end.max(size as u32));
        while !self.pending.is_empty() {
            let batch = self.pending[..self.pending.len().min(FULL_BATCH)].to_vec();
            let scores = self.ask(&batch, &all, session, budget)?;
            let mut outcome = Ok(());
            for (&node, scores) in batch.iter().zip(scores.chunks(all.len())) {
                // Even after a limit, the node gets a row.
                let mut kept = keep(node, scores, budget)
                    .map_err(|error| outcome = Err(error))
                    .unwrap_or_default();
                kept.extend(&self.end_tokens);
                let columns = Rc::new(FxHashMap::from_iter(kept.iter().copied().zip(0..)));
                self.store(
                    node,
                    columns,
                    kept.iter().map(|&token| scores[token as usize]),
                );
                outcome = outcome.and_then(|()| budget.hold(300 + 24 * kept.len()));
            }
            outcome?;
        }
        Ok(())
    }

    /// Sends the first pending nodes to the model.
    fn ask(
        &mut self,
        batch: &[NodeId],
        tokens: &[u32],
        session: &mut dyn TokenSession,
        budget: &mut Budget,
    ) -> Result<Vec<f32>> {
        budget.check()?;
        let prefixes = Vec::from_iter(batch.iter().map(|node| TokenPrefix {
            id: node.index(),
            links: &self.links,
        }));
        let scores = session.evaluate(&prefixes, tokens)?;
        self.evaluated += batch.len() as u64;
        self.pending.drain(..batch.len());
        check_scores(&scores, batch.len() * tokens.len())?;
        Ok(scores)
    }

    fn store(
        &mut self,
        node: NodeId,
        columns: Rc<FxHashMap<u32, u32>>,
        scores: impl Iterator<Item = f32>,
    ) {
        let (parent, token) = self.links[node.index()];
        if node != NodeId::ROOT {
            let step = self
                .next_score(NodeId(parent), token)
                .expect("the parent came first");
            self.nodes[node.index()].score = self.score(NodeId(parent)) + step;
        }
        self.nodes[node.index()].is_pending = false;
        let scores = scores.map(|score| score.min(0.0)).collect();
        self.nodes[node.index()].rows.push(Row { columns, scores });
    }
}

/// Refuses what is not `expected` log probabilities. A little above 0 is rounding.
fn check_scores(scores: &[f32], expected: usize) -> Result<()> {
    if scores.len() != expected {
        let cause = format!(
            "the model gave {} scores in place of {expected}",
            scores.len()
        );
        return Err(Error::model(
            cause,
            "give one for each prefix and each token",
        ));
    }
    match scores.iter().find(|score| score.is_nan() || **score > 1e-3) {
        Some(score) => Err(Error::model(
            format!("the model gave {score} as a log probability"),
            "check its weights, or run it in a higher precision",
        )),
        None => Ok(()),
    }
}
