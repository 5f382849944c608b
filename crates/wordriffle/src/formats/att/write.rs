//! Writes a lattice as AT&T text.

use std::f64::consts::LN_10;
use std::fmt;

use super::symbols::{EPSILON, escape};
use crate::base::scores::NEVER;
use crate::io::input::signs::is_state;
use crate::sets::lattice::Lattice;

// Here so that the reader and the writer of AT&T text change together.
impl Lattice {
    /// Prints as AT&T text with words for labels, which `fstcompile` reads with a
    /// [`SymbolTable`](crate::SymbolTable) for both sides. Each arc has all five columns, so the
    /// text reads back with no options.
    ///
    /// ```
    /// let lattice = wordriffle::Lattice::new([(0, 1, "yes", -1.0)], [(1, 0.0)])?;
    /// assert_eq!(lattice.att().to_string(), "0\t1\tyes\tyes\t2.302585093\n1\n");
    /// # Ok::<(), wordriffle::Error>(())
    /// ```
    pub fn att(&self) -> impl fmt::Display + use<> {
        Att(self.clone())
    }
}

struct Att(Lattice);

impl fmt::Display for Att {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (dag, vocabulary) = (self.0.dag(), self.0.vocabulary());
        let labels: Vec<_> = vocabulary.iter().map(escape).collect();
        for (state, &ending) in dag.endings().iter().enumerate() {
            for link in dag.leaving(state) {
                let label = link.word.map_or(EPSILON, |word| &labels[word.index()]);
                writeln!(
                    f,
                    "{state}\t{}\t{label}\t{label}\t{}",
                    link.to,
                    cost(link.weight)
                )?;
            }
            // Among numerals alone, 0 would be read as no word. An impossible arc shows what is.
            if state == 0 && vocabulary.get("0").is_some() && vocabulary.iter().all(is_state) {
                writeln!(f, "0\t1\t{EPSILON}\t{EPSILON}\tInfinity")?;
            }
            match cost(ending) {
                _ if ending == NEVER => {}
                0.0 => writeln!(f, "{state}")?,
                cost => writeln!(f, "{state}\t{cost}")?,
            }
        }
        Ok(())
    }
}

/// Rounded, so that a cost which was read as `0.3` is written so.
fn cost(weight: f64) -> f64 {
    (-weight * LN_10 * 1e9).round() / 1e9 + 0.0
}
