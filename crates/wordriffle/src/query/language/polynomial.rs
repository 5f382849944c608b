//! Generating polynomials that count sentences by their number of units: coefficient `k` is the
//! number of sentences with `k` units.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use crate::base::error::Result;
use crate::base::limits::Budget;

/// A polynomial with big integer coefficients, which may be negative; see [`super::table`].
#[derive(Clone, Debug, Default)]
pub(super) struct Polynomial {
    lowest: usize,
    coefficients: Vec<BigInt>,
}

/// How the units of several parts are put together.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Join {
    InOrder,
    Shuffled,
}

impl Polynomial {
    pub(super) fn monomial(coefficient: impl Into<BigInt>, degree: usize) -> Self {
        Self {
            lowest: degree,
            coefficients: vec![coefficient.into()],
        }
    }

    /// The sum of `(base·x)^k` for `k` from `fewest` to `most`.
    pub(super) fn powers(
        base: &BigInt,
        fewest: usize,
        most: usize,
        budget: &mut Budget,
    ) -> Result<Self> {
        let mut power = product(std::iter::repeat_n(base.clone(), fewest), budget)?;
        let mut coefficients = Vec::new();
        for _ in fewest..most {
            // Each coefficient is charged as work for its bytes, which also bounds their total.
            budget.spend(8 * limbs(&power))?;
            let next = multiply(&power, base, budget)?;
            coefficients.push(std::mem::replace(&mut power, next));
        }
        coefficients.push(power);
        Ok(Self {
            lowest: fewest,
            coefficients,
        })
    }

    /// Counts the sequences of distinct items, out of `items` items that have `each` sentences
    /// each.
    pub(super) fn selections(each: &BigInt, items: usize, budget: &mut Budget) -> Result<Self> {
        let mut coefficients = vec![BigInt::one()];
        let mut bytes = 0;
        for taken in 0..items {
            let next = multiply(&coefficients[taken], &(each * (items - taken)), budget)?;
            bytes += 8 * limbs(&next);
            budget.check_room(bytes)?;
            coefficients.push(next);
        }
        Ok(Self {
            lowest: 0,
            coefficients,
        })
    }

    /// The degrees with their coefficients, lowest first. Some of these may be zero.
    pub(super) fn terms(&self) -> impl Iterator<Item = (usize, &BigInt)> {
        (self.lowest..).zip(&self.coefficients)
    }

    pub(super) fn coefficient(&self, degree: usize) -> &BigInt {
        static ZERO: BigInt = BigInt::ZERO;
        let index = degree.checked_sub(self.lowest);
        index
            .and_then(|index| self.coefficients.get(index))
            .unwrap_or(&ZERO)
    }

    pub(super) fn is_monomial(&self) -> bool {
        self.coefficients.len() == 1
    }

    pub(super) fn degree(&self) -> usize {
        (self.lowest + self.coefficients.len()).saturating_sub(1)
    }

    pub(super) fn total(&self) -> BigInt {
        self.coefficients.iter().sum()
    }

    pub(super) fn bytes(&self) -> usize {
        let each = |coefficient| size_of::<BigInt>() + 16 + 8 * limbs(coefficient);
        size_of::<Self>() + self.coefficients.iter().map(each).sum::<usize>()
    }

    /// Adds `other` times `x^shift`.
    pub(super) fn add(&mut self, other: &Self, shift: usize) {
        for (degree, coefficient) in other.terms() {
            *self.slot(degree + shift) += coefficient;
        }
    }

    pub(super) fn subtract(&mut self, other: &Self) {
        for (degree, coefficient) in other.terms() {
            *self.slot(degree) -= coefficient;
        }
    }

    /// The coefficient of a degree, which is added as zero if it is not there.
    pub(super) fn slot(&mut self, degree: usize) -> &mut BigInt {
        if self.coefficients.is_empty() {
            self.coefficients.reserve_exact(1);
            self.lowest = degree;
        } else if degree < self.lowest {
            self.coefficients
                .splice(..0, std::iter::repeat_n(BigInt::ZERO, self.lowest - degree));
            self.lowest = degree;
        }
        let index = degree - self.lowest;
        if index >= self.coefficients.len() {
            self.coefficients.resize(index + 1, BigInt::ZERO);
        }
        &mut self.coefficients[index]
    }

    /// Drops zero coefficients from both ends.
    pub(super) fn trim(&mut self) {
        while self.coefficients.pop_if(|last| last.is_zero()).is_some() {}
        let zeros = self
            .coefficients
            .iter()
            .take_while(|first| first.is_zero())
            .count();
        self.coefficients.drain(..zeros);
        self.lowest += zeros;
    }

    /// The product, or for a shuffle the binomial convolution.
    pub(super) fn join(&self, other: &Self, join: Join, budget: &mut Budget) -> Result<Self> {
        let mut joined = Self::default();
        let mut first_orders = orders(join, &[self.lowest, other.lowest], budget)?;
        for (i, a) in self.terms() {
            let mut orders = first_orders.clone();
            for (j, b) in other.terms() {
                let factor = multiply(b, &orders, budget)?;
                *joined.slot(i + j) += multiply(a, &factor, budget)?;
                if join == Join::Shuffled {
                    orders = orders * (i + j + 1) / (j + 1);
                }
            }
            if join == Join::Shuffled {
                first_orders = first_orders * (i + other.lowest + 1) / (i + 1);
            }
        }
        Ok(joined)
    }

    /// [`join`](Self::join) for any number of monomials at once.
    pub(super) fn join_monomials(parts: &[&Self], join: Join, budget: &mut Budget) -> Result<Self> {
        let degrees: Vec<usize> = parts.iter().map(|part| part.lowest).collect();
        let orders = orders(join, &degrees, budget)?;
        let factors = parts.iter().map(|part| part.total()).chain([orders]);
        Ok(Self::monomial(
            product(factors, budget)?,
            degrees.iter().sum(),
        ))
    }
}

/// The number of orders in which sequences of units of these lengths can be joined. For a shuffle
/// that is the multinomial coefficient, which is built from its prime factors so that no big number
/// is divided.
pub(super) fn orders(join: Join, lengths: &[usize], budget: &mut Budget) -> Result<BigInt> {
    if join == Join::InOrder {
        return Ok(BigInt::one());
    }
    let total: usize = lengths.iter().sum();
    budget.spend(total)?;
    let mut lengths = lengths.to_vec();
    lengths.sort_unstable_by(|a, b| b.cmp(a));
    let mut composite = vec![false; total + 1];
    let mut factors = Vec::new();
    for prime in 2..=total {
        if composite[prime] {
            continue;
        }
        (prime..=total)
            .step_by(prime)
            .for_each(|multiple| composite[multiple] = true);
        let in_factorial = |n: usize| -> usize {
            std::iter::successors(Some(n / prime), |&rest| (rest > 0).then(|| rest / prime)).sum()
        };
        let divided = lengths
            .iter()
            .take_while(|&&n| n >= prime)
            .map(|&n| in_factorial(n));
        factors.push((prime, in_factorial(total) - divided.sum::<usize>()));
    }
    let primes = factors
        .into_iter()
        .flat_map(|(prime, times)| std::iter::repeat_n(prime, times));
    product(primes.map(BigInt::from), budget)
}

/// Multiplies numbers of like size first, which is far quicker for long products.
fn product(factors: impl Iterator<Item = BigInt>, budget: &mut Budget) -> Result<BigInt> {
    let mut partial: Vec<BigInt> = Vec::new();
    for mut factor in factors.filter(|factor| !factor.is_one()) {
        while let Some(other) = partial.pop_if(|other| limbs(other) <= limbs(&factor)) {
            factor = multiply(&factor, &other, budget)?;
        }
        partial.push(factor);
    }
    partial.iter().try_rfold(BigInt::one(), |product, factor| {
        multiply(&product, factor, budget)
    })
}

fn multiply(a: &BigInt, b: &BigInt, budget: &mut Budget) -> Result<BigInt> {
    let (short, long) = (limbs(a).min(limbs(b)), limbs(a).max(limbs(b)));
    budget.spend(8 + long * (2 + short.min(16 * short.isqrt())) / 8)?;
    Ok(a * b)
}

fn limbs(number: &BigInt) -> usize {
    number.bits().div_ceil(64) as usize
}
