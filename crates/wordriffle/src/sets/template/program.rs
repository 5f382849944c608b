//! Any number of templates and expressions as one graph of numbered nodes, with equal parts shared.
//!
//! A node comes after those inside it. Only a recursive rule refers forward.

use std::ops::Index;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Template;
use super::intent::Conditions;
use super::pattern::{Kind, Mark, Pattern, Slot};
use super::range::{Numerals, lenient_forms};
use super::spelling::{fold, join_cjk, tidy, without_punctuation};
use super::trie::Trie;
use super::words::{Set, Words};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::base::words::{Vocabulary, fold_case, is_space, normalize};
use crate::sets::candidates::Candidates;
use crate::sets::cursor::SharedAutomaton;
use crate::sets::free::{FreeSet, WordFacts};
use crate::sets::prepared::Prepared;

const NODE_WORK: usize = 30;
const NODE_BYTES: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(pub(crate) u32);

impl NodeId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Most are as in [`Kind`].
pub(crate) enum Node {
    Text(Text),
    Sequence(Box<[NodeId]>),
    Choice(Box<[NodeId]>),
    /// Each item begins and ends with a space.
    Permutation(Box<[NodeId]>),
    Repeat(NodeId),
    Rule(usize),
    Wildcard,
    Marked(Mark, NodeId),
    /// A range, with the index of each spelling, and the choice of them all or its outline.
    Range(Arc<Numerals>, Box<Trie<u32>>, NodeId),
    /// An expression or a lattice. It is inside no other node.
    Words(Box<Words>),
    /// One word of `$any` or `$gap` and a space, with the name of its slot.
    FreeWord(&'static str),
}

pub(crate) struct Text {
    /// In the program's [`Spelling`].
    pub(crate) letters: Box<[char]>,
    /// As in the template, without spaces at its ends.
    pub(crate) written: Box<str>,
}

impl Node {
    pub(crate) fn children(&self) -> &[NodeId] {
        match self {
            Self::Text(_) | Self::Rule(_) | Self::Wildcard | Self::Words(_) | Self::FreeWord(_) => {
                &[]
            }
            Self::Sequence(parts) | Self::Choice(parts) | Self::Permutation(parts) => parts,
            Self::Repeat(inner) | Self::Marked(_, inner) | Self::Range(.., inner) => {
                std::slice::from_ref(inner)
            }
        }
    }
}

/// Which differences between two texts count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Spelling {
    Exact,
    /// As [`fold_case`] has it.
    AnyCase,
    /// As recognition has it. Values that the conditions of their template rule out are dropped.
    Lenient,
}

impl Spelling {
    pub(crate) fn letters(self, text: &str) -> Vec<char> {
        let plain = |c| if is_space(c) { ' ' } else { c };
        match self {
            Self::Exact => normalize(text).chars().map(plain).collect(),
            Self::AnyCase => fold_case(text).chars().map(plain).collect(),
            Self::Lenient => tidy(text).into_iter().map(fold).collect(),
        }
    }
}

/// One template or expression of a program.
#[derive(Clone, Copy)]
pub(crate) struct Root {
    pub(crate) body: NodeId,
    /// The same, with a space after each sentence.
    pub(super) spaced: NodeId,
}

pub(crate) struct Program {
    pub(crate) nodes: Vec<Node>,
    pub(crate) roots: Vec<Root>,
    /// The body of each recursive rule.
    pub(crate) rules: Vec<NodeId>,
    /// Whether spaces between Chinese, Japanese or Korean characters are left out.
    pub(crate) joins_cjk: bool,
    /// For each node, whether it has the empty string, and whether it has one of spaces or none.
    nullable: Vec<[bool; 2]>,
}

impl Program {
    /// Whether a node can be passed without reading. After a space, more spaces need no reading.
    pub(super) fn is_nullable(&self, node: NodeId, after_space: bool) -> bool {
        self.nullable[node.index()][usize::from(after_space)]
    }

    /// Returns whether anything changed, as it may again if there are recursive rules.
    fn update_nullable(&mut self) -> bool {
        let mut has_changed = false;
        for (index, node) in self.nodes.iter().enumerate() {
            let nullable = [false, true].map(|after_space| {
                let is_nullable = |&child: &NodeId| self.is_nullable(child, after_space);
                match node {
                    Node::Text(text) => text.letters.iter().all(|&c| after_space && c == ' '),
                    Node::Choice(alternatives) => alternatives.iter().any(is_nullable),
                    Node::Rule(rule) => is_nullable(&self.rules[*rule]),
                    Node::Repeat(_) => true,
                    Node::Wildcard | Node::Words(_) | Node::FreeWord(_) => false,
                    _ => node.children().iter().all(is_nullable),
                }
            });
            has_changed |= std::mem::replace(&mut self.nullable[index], nullable) != nullable;
        }
        has_changed
    }
}

impl Index<NodeId> for Program {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node.index()]
    }
}

/// What makes two nodes equal.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Text(Arc<str>),
    Word(Arc<str>),
    Sequence(Box<[NodeId]>),
    Choice(Box<[NodeId]>),
    Permutation(Box<[NodeId]>),
    Slot(Slot, NodeId),
    Wildcard,
}

/// Compiles the inputs of one file or folder, which share their recursive rules and their settings.
pub(crate) struct Builder {
    program: Program,
    spelling: Spelling,
    shared: FxHashMap<Key, NodeId>,
    /// By a pattern's identity and the conditions that affect it. The pattern is kept, so that no
    /// other takes its place.
    compiled: FxHashMap<(usize, Option<usize>), (NodeId, Pattern)>,
    conditions: Vec<Conditions>,
    /// The index of the conditions of the current template.
    current: usize,
}

impl Builder {
    pub(crate) fn new(spelling: Spelling) -> Self {
        Self {
            program: Program {
                nodes: Vec::new(),
                roots: Vec::new(),
                rules: Vec::new(),
                joins_cjk: false,
                nullable: Vec::new(),
            },
            spelling,
            shared: FxHashMap::default(),
            compiled: FxHashMap::default(),
            conditions: vec![Conditions::default()],
            current: 0,
        }
    }

    /// Adds the next root.
    pub(crate) fn add(&mut self, candidates: &Candidates, budget: &mut Budget) -> Result<()> {
        let root = match candidates {
            Candidates::Template(template) => self.template(template, budget)?,
            _ => self.words(candidates, budget)?,
        };
        self.program.roots.push(root);
        Ok(())
    }

    pub(crate) fn finish(self, budget: &mut Budget) -> Result<Program> {
        let mut program = self.program;
        program.nullable = vec![[false; 2]; program.nodes.len()];
        while program.update_nullable() && !program.rules.is_empty() {
            budget.spend(2 * program.nodes.len())?;
        }
        Ok(program)
    }

    fn template(&mut self, template: &Template, budget: &mut Budget) -> Result<Root> {
        if self.spelling == Spelling::Lenient {
            let conditions = &template.intent.conditions;
            budget.spend(2 * self.conditions.len())?;
            let known = self.conditions.iter().position(|it| it == conditions);
            self.current = known.unwrap_or(self.conditions.len());
            (self.conditions).extend(known.is_none().then(|| conditions.clone()));
            self.program.joins_cjk = template.intent.settings.ignores_whitespace;
        }
        for body in template.rules.iter().skip(self.program.rules.len()) {
            let body = self.compile(body, budget)?;
            self.program.rules.push(body);
        }
        let body = self.compile(&template.pattern, budget)?;
        let space = self.share(Key::Text(" ".into()));
        let spaced = self.share(Key::Sequence([body, space].into()));
        Ok(Root { body, spaced })
    }

    fn words(&mut self, candidates: &Candidates, budget: &mut Budget) -> Result<Root> {
        let mut nodes = |vocabulary: &Vocabulary| {
            Vec::from_iter(
                vocabulary
                    .iter()
                    .map(|word| self.share(Key::Word(word.into()))),
            )
        };
        let (words, set, free_words) = match candidates {
            Candidates::Expr(expr) if expr.has_free_words() => {
                let set = FreeSet::new(expr.clone(), budget)?;
                let facts = |_| WordFacts {
                    fits_gap: true,
                    tokens: 0,
                };
                let start = set.start(&facts, true, budget)?;
                (nodes(&set.vocabulary), Set::Free(start), set.free_words())
            }
            _ => {
                // It is the readings that are held to a limit on words.
                let mut limits = budget.limits().clone();
                limits.max_words = None;
                let cuts = SharedAutomaton::new(Prepared::new(candidates, &limits)?);
                budget.spend(NODE_WORK * cuts.size())?;
                budget.hold(NODE_BYTES * cuts.size())?;
                (
                    nodes(cuts.vocabulary()),
                    Set::Cuts(Box::new(cuts)),
                    Vec::new(),
                )
            }
        };
        let slot = |name: &'static str| self.push(Node::FreeWord(name.trim_start_matches('$')));
        let free_words = free_words.into_iter().map(slot).collect();
        let body = self.push(Node::Words(Box::new(Words {
            set,
            words,
            free_words,
        })));
        Ok(Root { body, spaced: body })
    }

    fn compile(&mut self, pattern: &Pattern, budget: &mut Budget) -> Result<NodeId> {
        let conditions = pattern.has_context().then_some(self.current);
        if let Some((node, _)) = self.compiled.get(&(pattern.identity(), conditions)) {
            return Ok(*node);
        }
        budget.spend(NODE_WORK)?;
        budget.hold(NODE_BYTES)?;
        let node = recurse(|| self.node(pattern.kind(), budget))?;
        (self.compiled).insert((pattern.identity(), conditions), (node, pattern.clone()));
        Ok(node)
    }

    fn node(&mut self, kind: &Kind, budget: &mut Budget) -> Result<NodeId> {
        match kind {
            Kind::Marked(Mark::Range(numerals), _) if !numerals.spellings.is_empty() => {
                return self.range(numerals, budget);
            }
            Kind::Marked(Mark::Value(value), _)
                if !self.conditions[self.current].admit(&value.context) =>
            {
                return Ok(self.share(Key::Choice([].into())));
            }
            _ => {}
        }
        let children = kind.children().map(|child| self.compile(child, budget));
        let mut children = children.collect::<Result<Vec<_>>>()?;
        Ok(match kind {
            Kind::Text(text) => self.share(Key::Text(text.clone())),
            Kind::Word(word) => self.share(Key::Word(word.clone())),
            Kind::Sequence(_) => self.share(Key::Sequence(children.into())),
            Kind::Choice(_) => {
                let nothing = self.share(Key::Choice([].into()));
                children.retain(|&child| child != nothing);
                self.share(Key::Choice(children.into()))
            }
            Kind::Permutation(_) => {
                let space = self.share(Key::Text(" ".into()));
                let spaced = |item| self.share(Key::Sequence([space, item, space].into()));
                let items = children.into_iter().map(spaced).collect();
                self.share(Key::Permutation(items))
            }
            Kind::Repeat(_) => self.push(Node::Repeat(children[0])),
            Kind::Rule(rule) => self.push(Node::Rule(*rule)),
            Kind::Wildcard => self.share(Key::Wildcard),
            Kind::Marked(Mark::Slot(slot), _) => self.share(Key::Slot(slot.clone(), children[0])),
            Kind::Marked(Mark::Range(numerals), _) => {
                self.push(Node::Range(numerals.clone(), Box::default(), children[0]))
            }
            Kind::Marked(mark, _) => self.push(Node::Marked(mark.clone(), children[0])),
        })
    }

    fn range(&mut self, numerals: &Arc<Numerals>, budget: &mut Budget) -> Result<NodeId> {
        let (mut trie, mut alternatives) = (Trie::default(), Vec::new());
        for ((spelling, _), index) in numerals.spellings.iter().zip(0..) {
            let forms = match self.spelling {
                Spelling::Lenient => lenient_forms(spelling),
                _ => vec![spelling.clone()],
            };
            for form in forms {
                budget.spend(NODE_WORK + form.len())?;
                budget.hold(NODE_BYTES + 16 * form.len())?;
                trie.entry(&self.spelling.letters(&form), || index);
                alternatives.push(self.share(Key::Text(form.into())));
            }
        }
        let choice = self.share(Key::Choice(alternatives.into()));
        Ok(self.push(Node::Range(numerals.clone(), Box::new(trie), choice)))
    }

    fn share(&mut self, key: Key) -> NodeId {
        if let Some(&node) = self.shared.get(&key) {
            return node;
        }
        let text = |letters: Vec<char>, written: &str| {
            Node::Text(Text {
                letters: letters.into(),
                written: written.trim_matches(is_space).into(),
            })
        };
        let node = self.push(match &key {
            Key::Text(it) if self.program.joins_cjk => {
                text(join_cjk(&self.spelling.letters(it)), it)
            }
            Key::Text(it) => text(self.spelling.letters(it), it),
            Key::Word(word) => {
                let mut letters = self.spelling.letters(word);
                if self.spelling == Spelling::Lenient {
                    letters = without_punctuation(letters);
                }
                letters.push(' ');
                text(letters, word)
            }
            Key::Sequence(parts) => Node::Sequence(parts.clone()),
            Key::Choice(alternatives) => Node::Choice(alternatives.clone()),
            Key::Permutation(items) => Node::Permutation(items.clone()),
            Key::Slot(slot, inner) => Node::Marked(Mark::Slot(slot.clone()), *inner),
            Key::Wildcard => Node::Wildcard,
        });
        self.shared.insert(key, node);
        node
    }

    fn push(&mut self, node: Node) -> NodeId {
        self.program.nodes.push(node);
        NodeId(self.program.nodes.len() as u32 - 1)
    }
}
