//! Recursion that survives deep input.

/// Runs one level of a recursive walk, on a fresh stack segment if the current one is nearly full.
#[inline]
pub(crate) fn recurse<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 * 1024, 4 * 1024 * 1024, level)
}
