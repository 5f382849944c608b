//! The quick check (Kiefer, Krieger, Carroll and Malouf 1999): most unifications fail, and a few
//! bytes show that without any copying.

use super::structure::{Feature, Structure, Value};

const SLOTS: usize = 64;

/// For each of a grammar's first features, a hash of its value's atom or name, or 0 if it has none.
#[derive(Clone, Copy)]
pub(super) struct QuickCheck([u8; SLOTS]);

impl QuickCheck {
    /// Clashes with nothing.
    pub(super) const OPEN: Self = Self([0; SLOTS]);

    pub(super) fn of(structure: &Structure) -> Self {
        let mut check = Self::OPEN;
        for &(feature, value) in structure.arcs_of(Value::ROOT) {
            if let Some(slot) = check.0.get_mut(feature.0 as usize) {
                *slot = hash(structure, value);
            }
        }
        check
    }

    /// The check of a pattern once its variables have their values from `bindings`. `variables` is
    /// the pattern's own node of bindings.
    pub(super) fn bound(pattern: &Structure, variables: Value, bindings: &Structure) -> Self {
        let mut check = Self::of(pattern);
        let checked = pattern.arcs_of(Value::ROOT).iter();
        for &(feature, value) in checked.take_while(|arc| (arc.0.0 as usize) < SLOTS) {
            if pattern.is_variable(value) {
                let variable = pattern.arcs_of(variables).iter().find(|arc| arc.1 == value);
                let bound = variable.and_then(|arc| bindings.get(Value::ROOT, arc.0));
                check.0[feature.0 as usize] = bound.map_or(0, |value| hash(bindings, value));
            }
        }
        check
    }

    /// A check that passes whatever either of the two passes.
    pub(super) fn either(mut self, other: Self) -> Self {
        for (slot, other) in self.0.iter_mut().zip(other.0) {
            *slot = if *slot == other { other } else { 0 };
        }
        self
    }

    /// If so, the structures do not unify.
    pub(super) fn clashes(&self, other: &Self) -> bool {
        // No early exit, so that the loop is vectorised.
        let slots = self.0.iter().zip(&other.0);
        slots.fold(false, |found, (&a, &b)| {
            found | ((a != b) & (a.min(b) != 0))
        })
    }
}

fn hash(structure: &Structure, value: Value) -> u8 {
    match structure.get(value, Feature::NAME).unwrap_or(value) {
        Value::Atom(atom) => (atom.canonical().0 % 255) as u8 + 1,
        Value::Node(_) => 0,
    }
}
