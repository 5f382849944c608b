//! The measures of Section 7, computed from the expression alone.
//!
//! "L-free" is read as "of rank 0", so a lock's own outer vertices are L-free, as Lemma 1 needs.

use std::rc::Rc;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::base::big_count::BigCount;
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::message::message;
use crate::base::settings;
use crate::base::stack::recurse;
use crate::sets::expr::{Expr, Kind};

/// Measures of an expression's IDL-graph, which say how hard it is to parse.
///
/// They describe the expression as written, and take neither building the graph nor visiting its
/// cuts.
///
/// ```
/// use wordriffle::{Expr, Info, Limits};
///
/// let expr: Expr = "(necessarily | must) & we <play piano>".parse()?;
/// let info = Info::of(&expr, &Limits::default())?;
/// assert_eq!((info.vertices(), info.width(), info.cut_bound()), (16, 2, 64.0));
/// assert_eq!(info.cuts().to_u64(), Some(50));
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Info {
    vertices: u64,
    width: u64,
    zero_width: u64,
    cuts: BigCount,
}

impl Info {
    /// Measures `expr`. Fails only at a limit. A shared part is measured once, so
    /// [`Limits::size`] does not apply.
    pub fn of(expr: &Expr, limits: &Limits) -> Result<Self> {
        expr.check_limits(&limits.clone().size(u64::MAX))?;
        let mut measurer = Measurer {
            budget: Budget::new(limits),
            done: FxHashMap::default(),
        };
        let whole = measurer.measure(expr)?;
        Ok(Self {
            vertices: whole.vertices,
            width: whole.width,
            zero_width: whole.zero_width,
            cuts: BigCount(&whole.zero_cuts + &whole.locked_cuts),
        })
    }

    /// The number of vertices, |V|.
    pub fn vertices(&self) -> u64 {
        self.vertices
    }

    /// The most vertices in a cut: how many parts can be under way at once.
    pub fn width(&self) -> u64 {
        self.width
    }

    /// The most vertices in a cut that is inside no lock.
    pub fn zero_width(&self) -> u64 {
        self.zero_width
    }

    /// The exact number of cuts.
    pub fn cuts(&self) -> &BigCount {
        &self.cuts
    }

    /// The paper's bound on the number of cuts, (|V| / width)^width. Above about 10^308 it is
    /// infinite: see [`log10_cut_bound`](Self::log10_cut_bound).
    pub fn cut_bound(&self) -> f64 {
        self.vertices_per_strand().powf(self.width as f64)
    }

    /// The logarithm of [`cut_bound`](Self::cut_bound), which is always finite.
    pub fn log10_cut_bound(&self) -> f64 {
        self.vertices_per_strand().log10() * self.width as f64
    }

    fn vertices_per_strand(&self) -> f64 {
        self.vertices as f64 / self.width as f64
    }
}

#[derive(Default)]
struct Measures {
    vertices: u64,
    width: u64,
    zero_width: u64,
    /// |0-cut(π)|
    zero_cuts: BigUint,
    /// |cut(π)| − |0-cut(π)|
    locked_cuts: BigUint,
}

struct Measurer {
    budget: Budget,
    done: FxHashMap<usize, Rc<Measures>>,
}

impl Measurer {
    fn measure(&mut self, expr: &Expr) -> Result<Rc<Measures>> {
        if let Some(known) = self.done.get(&expr.identity()) {
            return Ok(known.clone());
        }
        let measures = Rc::new(recurse(|| self.lemma_1(expr))?);
        if expr.kind().children().next().is_some() {
            self.budget.hold(200 + 8 * measures.limbs())?;
            self.done.insert(expr.identity(), measures.clone());
        }
        Ok(measures)
    }

    /// The equations of Lemma 1, and the sizes of the sets of cuts in its proof.
    fn lemma_1(&mut self, expr: &Expr) -> Result<Measures> {
        let is_interleave = matches!(expr.kind(), Kind::Interleave(_));
        let mut all = Measures {
            zero_cuts: u8::from(is_interleave).into(),
            ..Measures::default()
        };
        for part in expr.kind().children() {
            let part = self.measure(part)?;
            all.vertices = add_vertices(all.vertices, part.vertices)?;
            if is_interleave {
                self.budget
                    .spend(10 + all.limbs().saturating_mul(part.limbs()) / 4)?;
                // At most one argument is inside a lock.
                all.width = (all.width + part.zero_width).max(all.zero_width + part.width);
                all.zero_width += part.zero_width;
                all.locked_cuts =
                    all.locked_cuts * &part.zero_cuts + &all.zero_cuts * &part.locked_cuts;
                all.zero_cuts *= &part.zero_cuts;
            } else {
                self.budget.spend(10 + part.limbs() / 4)?;
                all.width = all.width.max(part.width);
                all.zero_width = all.zero_width.max(part.zero_width);
                all.locked_cuts += &part.locked_cuts;
                all.zero_cuts += &part.zero_cuts;
            }
        }
        match expr.kind() {
            Kind::Sequence(_) => return Ok(all),
            Kind::Word(_) | Kind::Any | Kind::Gap | Kind::Empty => {
                (all.width, all.zero_width) = (1, 1)
            }
            Kind::Lock(_) => {
                all.zero_width = 1;
                all.locked_cuts += std::mem::take(&mut all.zero_cuts);
            }
            Kind::Choice(_) | Kind::Interleave(_) => {}
        }
        // The new vertices v_s and v_e, each a cut.
        all.vertices = add_vertices(all.vertices, 2)?;
        all.zero_cuts += 2u8;
        Ok(all)
    }
}

impl Measures {
    /// The machine words that the counts take.
    fn limbs(&self) -> usize {
        ((self.zero_cuts.bits() + self.locked_cuts.bits()) / 64 + 1) as usize
    }
}

fn add_vertices(some: u64, more: u64) -> Result<u64> {
    some.checked_add(more).ok_or_else(|| {
        Error::new(
            ErrorKind::Limit(Limit::Size),
            message!(
                "the expression expands to over 2^64 vertices, which no {} allows",
                settings::MAX_SIZE
            ),
        )
        .with_cure("measure its named parts on their own")
    })
}
