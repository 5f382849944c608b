//! The rules that the relaxed parser uses, grouped for its sweeps.

use crate::base::error::Result;
use crate::base::groups::Groups;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::search::grammar::rules::Rules;

/// A binary rule, or a unary one, whose child is then `right`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rule {
    pub(super) parent: u32,
    pub(super) left: Option<u32>,
    pub(super) right: u32,
    pub(super) weight: f64,
    /// The rule's index in the list of all rules.
    pub(super) id: u32,
}

/// A right side of binary rules. Its matrix product serves all their parents.
#[derive(Clone, Copy, Debug)]
pub(super) struct Product {
    pub(super) left: u32,
    pub(super) right: u32,
    pub(super) index: u32,
}

/// A parent, and the weight of the rule.
pub(super) type Parent = (u32, f64);

/// The symbols are numbered anew, so that most children come before their parents. The start symbol
/// is the last.
pub(super) struct Scope {
    /// Each symbol's number in [`Rules`], and the reverse.
    pub(super) originals: Vec<u32>,
    pub(super) numbers: Vec<Option<u32>>,
    pub(super) by_parent: Groups<Rule>,
    /// The products by the later of their two symbols, in whose turn they are applied. A long rule
    /// thus takes one sweep, however it was binarised.
    pub(super) products: Groups<Product>,
    /// The parents of each product.
    pub(super) parents: Groups<Parent>,
    /// The parents of each symbol by unary rules.
    pub(super) unary: Groups<Parent>,
}

impl Rule {
    /// All rules, with the symbols' numbers in [`Rules`].
    pub(super) fn all(rules: &Rules) -> Vec<Self> {
        let binary = rules.by_parent.all().iter();
        let binary = binary.map(|it| (it.parent, Some(it.left), it.right, it.weight));
        let unary = rules.unary_by_parent.all().iter();
        let unary = unary.map(|it| (it.parent, None, it.child, it.weight));
        let rule = |((parent, left, right, weight), id)| Self {
            parent,
            left,
            right,
            weight,
            id,
        };
        binary.chain(unary).zip(0..).map(rule).collect()
    }
}

impl Scope {
    /// Takes the rules that the start symbol reaches.
    pub(super) fn new(all: &Rules, rules: &[Rule], budget: &mut Budget) -> Result<Self> {
        budget.spend(all.symbols() + 20 * rules.len())?;
        budget.check_room(200 * rules.len())?;
        let by_parent = Groups::new(all.symbols(), rules, |rule| rule.parent);
        let (mut originals, mut is_seen) = (Vec::new(), vec![false; all.symbols()]);
        post_order(&by_parent, all.start, &mut is_seen, &mut originals);
        let mut numbers = vec![None; all.symbols()];
        for (number, &symbol) in (0..).zip(&originals) {
            numbers[symbol as usize] = Some(number);
        }
        let number = |symbol: u32| numbers[symbol as usize];
        let renumbered = |rule: &Rule| {
            Some(Rule {
                parent: number(rule.parent)?,
                left: rule.left.and_then(number),
                right: number(rule.right)?,
                ..*rule
            })
        };
        let mut rules = Vec::from_iter(rules.iter().filter_map(renumbered));
        rules.sort_by_key(|rule| (rule.right, rule.left));
        let (mut products, mut parents, mut unary) = (Vec::new(), Groups::default(), Vec::new());
        for same in rules.chunk_by(|a, b| (a.right, a.left) == (b.right, b.left)) {
            let (right, each) = (same[0].right, same.iter().map(|it| (it.parent, it.weight)));
            match same[0].left {
                None => unary.extend(each.map(|parent| (right, parent))),
                Some(left) => {
                    let index = parents.len() as u32;
                    products.push(Product { left, right, index });
                    parents.push(&Vec::from_iter(each));
                }
            }
        }
        let symbols = originals.len();
        let mut scope = Self {
            originals,
            numbers,
            by_parent: Groups::new(symbols, &rules, |rule| rule.parent),
            products: Groups::new(symbols, &products, |it| it.left.max(it.right)),
            parents,
            unary: Groups::default(),
        };
        scope.unary.extend_to(symbols, &unary);
        Ok(scope)
    }

    pub(super) fn symbols(&self) -> usize {
        self.originals.len()
    }

    pub(super) fn start(&self) -> usize {
        self.symbols() - 1
    }
}

fn post_order(rules: &Groups<Rule>, symbol: u32, is_seen: &mut [bool], order: &mut Vec<u32>) {
    if !std::mem::replace(&mut is_seen[symbol as usize], true) {
        let lefts = rules[symbol].iter().filter_map(|rule| rule.left);
        for child in rules[symbol].iter().map(|rule| rule.right).chain(lefts) {
            recurse(|| post_order(rules, child, is_seen, order));
        }
        order.push(symbol);
    }
}
