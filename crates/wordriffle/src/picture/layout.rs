//! Where the parts of a diagram go, in pixels, with y running down.

use std::ops::{Add, Mul, Sub};

use super::diagram::{Diagram, Figure, Node};
use super::text::row_width;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub(super) x: f64,
    pub(super) y: f64,
}

pub(super) const fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

impl Point {
    pub(super) fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        point(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        point(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        point(self.x * factor, self.y * factor)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rectangle {
    pub(super) centre: Point,
    pub(super) size: Point,
}

impl Rectangle {
    pub(super) fn between(top_left: Point, bottom_right: Point) -> Self {
        Self {
            centre: (top_left + bottom_right) * 0.5,
            size: bottom_right - top_left,
        }
    }

    pub(super) fn top_left(self) -> Point {
        self.centre - self.size * 0.5
    }

    pub(super) fn bottom_right(self) -> Point {
        self.centre + self.size * 0.5
    }
}

pub(super) const LABEL_HEIGHT: f64 = 18.0;

/// The way of an edge.
#[derive(Clone, Debug, Default)]
pub(super) struct Route {
    pub(super) start: Point,
    /// Cubic Bézier curves: two control points and an end.
    pub(super) curves: Vec<[Point; 3]>,
    /// The centre of the label.
    pub(super) label: Point,
}

impl Route {
    pub(super) fn from(start: Point) -> Self {
        Self {
            start,
            ..Self::default()
        }
    }

    pub(super) fn end(&self) -> Point {
        self.curves.last().map_or(self.start, |curve| curve[2])
    }

    pub(super) fn line_to(&mut self, to: Point) {
        self.curves.push([self.end(), self.end(), to]);
    }
}

/// In the order of the diagram's nodes, edges and locks.
#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    pub(super) nodes: Vec<Rectangle>,
    pub(super) edges: Vec<Route>,
    pub(super) locks: Vec<Rectangle>,
}

impl Diagram {
    pub(super) fn node_size(&self, node: &Node) -> Point {
        let width = row_width(&self.node_labels(node));
        let ring = if node.ending.is_some() { 6.0 } else { 0.0 };
        match self.figure {
            Figure::Across => point(1.0, 1.0) * ((width + 8.0).max(28.0) + ring),
            Figure::Down => point((width + 16.0).max(28.0) + ring, 24.0 + ring),
            Figure::Tree => point(width, LABEL_HEIGHT + 4.0),
        }
    }
}
