//! The exit code.

/// How an input fared. The worst of all inputs is the exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Answered = 0,
    Negative = 1,
    Failed = 2,
}
