//! Candidates as their minimal deterministic lattice, and the refusal of exports that would explode.

use rustc_hash::FxHashMap;

use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::message::message;
use crate::base::settings;
use crate::sets::candidates::Candidates;
use crate::sets::cuts::{Form, Normalized};
use crate::sets::expr::Expr;
use crate::sets::lattice::{Dag, Lattice};
use crate::sets::prepared::Prepared;

// Here because this export needs the cuts and the lattices, which `candidates` does not.
impl Candidates {
    /// The smallest lattice with these sentences and weights in which a sentence has one path and
    /// every arc a word. Weights are pushed toward the start.
    ///
    /// Fails if it has more arcs than [`Limits::size`]. For an expression that is estimated first.
    ///
    /// ```
    /// use wordriffle::{Candidates, Expr, Limits};
    ///
    /// let bag = Candidates::from("{a b c}".parse::<Expr>()?);
    /// let lattice = bag.to_minimal_lattice(&Limits::default())?;
    /// assert_eq!((lattice.states(), lattice.arcs().len()), (8, 12));
    /// # Ok::<(), wordriffle::Error>(())
    /// ```
    pub fn to_minimal_lattice(&self, limits: &Limits) -> Result<Lattice> {
        // The limit is on the arcs here, and estimating them takes no writing out.
        let prepared = Prepared::new(
            self,
            &limits.clone().size(limits.size.max(Limits::default().size)),
        )?;
        if let Prepared::Expr(_, expr) = &prepared {
            refuse_above(
                estimated_arcs(expr),
                "the lattice would have",
                "arcs",
                limits,
            )?;
        }
        let budget = &mut Budget::new(limits);
        let dag = budget
            .scoped(|budget| Dag::deterministic(&mut *prepared.automaton(), limits.size, budget))?;
        Ok(Lattice::of_dag(
            dag.minimized(budget)?,
            prepared.vocabulary(),
        ))
    }
}

// Here because it refuses a large export in the same words as the others.
impl Expr {
    /// Fails with the size if this expression has more words and operators than [`Limits::size`]
    /// once its shared parts are written out. Its text could then not be read back.
    #[doc(hidden)]
    pub fn check_size(&self, limits: &Limits) -> Result<()> {
        let sizes = &mut FxHashMap::<usize, f64>::default();
        if self.size() > limits.size {
            for part in self.distinct_parts() {
                let children = part.kind().children().map(|child| sizes[&child.identity()]);
                let size = 1.0 + children.sum::<f64>();
                sizes.insert(part.identity(), size);
            }
        }
        let size = sizes.get(&self.identity()).copied().unwrap_or(0.0);
        refuse_above(size, "the expression would expand to", "parts", limits)
    }
}

pub(crate) fn refuse_above(size: f64, what: &str, unit: &str, limits: &Limits) -> Result<()> {
    let estimate = match size {
        _ if size <= limits.size as f64 => return Ok(()),
        ..1e8 => format!("about {size:.0}"),
        ..=f64::MAX => format!("about {size:.1e}"),
        _ => "over 1e308".to_owned(),
    };
    let cause = format!("{what} {estimate} {unit}, and the limit is {}", limits.size);
    Err(Error::new(ErrorKind::Limit(Limit::Size), cause)
        .with_cure(message!("raise {}", settings::MAX_SIZE)))
}

/// The automaton over the cuts of one node.
#[derive(Clone, Copy)]
struct Size {
    /// The cuts outside all locks, with the first and the last.
    open_cuts: f64,
    arcs: f64,
    /// The arcs that leave the first cut.
    first_arcs: f64,
}

/// About the arcs between an expression's cuts. Equal words can make the lattice smaller or larger.
fn estimated_arcs(expr: &Normalized) -> f64 {
    let mut sizes: Vec<Size> = Vec::new();
    for node in expr.shape.nodes() {
        let form = expr.shape.form(node);
        let children = || form.children().map(|child| sizes[child.index()]);
        let mut size = Size {
            open_cuts: 2.0 + children().map(|child| child.open_cuts - 2.0).sum::<f64>(),
            arcs: children().map(|child| child.arcs).sum(),
            first_arcs: children().map(|child| child.first_arcs).sum(),
        };
        match form {
            Form::Symbol(_) => (size.arcs, size.first_arcs) = (1.0, 1.0),
            Form::Choice(..) => {}
            Form::Lock(_) => size.open_cuts = 2.0,
            Form::Sequence(parts) => {
                size.open_cuts += parts.len() as f64 - 1.0;
                size.first_arcs = 0.0;
                // The cut before an optional part also has the arcs of what follows it.
                for (position, &part) in parts.iter().enumerate().rev() {
                    let is_optional = expr.shape.facts(part).shortest == 0;
                    let onward = if is_optional { size.first_arcs } else { 0.0 };
                    let is_repeated = parts.get(position + 1) == Some(&part);
                    size.first_arcs =
                        if is_repeated { 0.0 } else { onward } + sizes[part.index()].first_arcs;
                    size.arcs += size.first_arcs - sizes[part.index()].first_arcs;
                }
            }
            Form::Interleave(arguments) => {
                (size.open_cuts, size.arcs) = (1.0, 0.0);
                for &(argument, copies) in arguments {
                    let Size {
                        open_cuts, arcs, ..
                    } = sizes[argument.index()];
                    // Copies differ only in how many stand at each cut. One moves, the others wait.
                    let others = (1..copies).fold(1.0, |ways, n| {
                        ways * (open_cuts + f64::from(n - 1)) / f64::from(n)
                    });
                    let cuts = others * (open_cuts + f64::from(copies - 1)) / f64::from(copies);
                    size.arcs = (size.arcs * cuts).max(0.0) + size.open_cuts * others * arcs;
                    size.open_cuts *= cuts;
                }
            }
        }
        sizes.push(size);
    }
    expr.root.node.map_or(0.0, |root| sizes[root.index()].arcs)
}
