//! Parse trees. Python keeps them flat, so that no depth can exhaust its stack.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use wordriffle::{Picture, Tree};

use crate::interrupt::released;
use crate::results::{Drawing, FlatTree};
use crate::settings::Settings;

fn unflatten(nodes: FlatTree) -> PyResult<Tree> {
    let broken = || PyValueError::new_err("these nodes are no tree");
    let mut finished = Vec::new();
    for (label, children) in nodes.into_iter().rev() {
        let tree = match children {
            None => Tree::word(&label),
            Some(count) => {
                let first = finished.len().checked_sub(count).ok_or_else(broken)?;
                Tree::node(&label, finished.drain(first..).rev())
            }
        };
        finished.push(tree);
    }
    finished.pop().ok_or_else(broken)
}

#[pyfunction]
pub fn print_tree(nodes: FlatTree) -> PyResult<String> {
    Ok(unflatten(nodes)?.to_string())
}

#[pyfunction]
pub fn draw_tree(py: Python<'_>, nodes: FlatTree, settings: &Settings) -> PyResult<Drawing> {
    released(py, || {
        Ok(Picture::tree(&unflatten(nodes)?, &settings.limits)?.into())
    })
}
