//! Lays out an acyclic graph in layers, after Sugiyama, Tagawa and Toda (1981).
//!
//! Nodes take the even layers. An edge has a spot in every layer that it passes, and one of these
//! holds its label, so labels never collide. The work is done as if the layers ran from left to
//! right, and a figure that runs down is mirrored at the end.

use super::diagram::{Diagram, Figure};
use super::layout::{LABEL_HEIGHT, Layout, Point, Rectangle, Route, point};
use super::text::row_width;
use crate::base::error::Result;
use crate::base::limits::Budget;

const ORDERING_SWEEPS: usize = 16;
const PLACING_SWEEPS: usize = 80;
const SPACING: f64 = 10.0;

/// A node, a label or a bare piece of an edge.
#[derive(Default)]
struct Spot {
    layer: usize,
    centre: Point,
    size: Point,
    /// The spots that it is linked to, in the layer before and in the layer after.
    links: [Vec<usize>; 2],
}

struct Layers {
    /// The diagram's nodes come first.
    spots: Vec<Spot>,
    layers: Vec<Vec<usize>>,
    /// The room that each layer takes.
    widths: Vec<f64>,
    /// The spots of each edge, from node to node.
    chains: Vec<Vec<usize>>,
    runs_down: bool,
}

pub(super) fn lay_out(diagram: &Diagram, budget: &mut Budget) -> Result<Layout> {
    let mut layers = Layers::new(diagram, budget)?;
    layers.reduce_crossings(budget)?;
    layers.place_across(budget)?;
    layers.place_along();
    let node = |spot: &Spot| Rectangle {
        centre: layers.turn(spot.centre),
        size: layers.turn(spot.size),
    };
    Ok(Layout {
        nodes: layers.spots[..diagram.nodes.len()]
            .iter()
            .map(node)
            .collect(),
        edges: layers.chains.iter().map(|it| layers.route(it)).collect(),
        locks: Vec::new(),
    })
}

/// The place in its chain of the spot that holds an edge's label. It is in an odd layer.
fn label_place(chain_length: usize) -> usize {
    (chain_length / 2 - 1) | 1
}

impl Layers {
    fn new(diagram: &Diagram, budget: &mut Budget) -> Result<Self> {
        let mut this = Self {
            spots: Vec::new(),
            layers: Vec::new(),
            widths: Vec::new(),
            chains: Vec::new(),
            runs_down: diagram.figure == Figure::Down,
        };
        let (outgoing, mut depths) = (diagram.outgoing(), vec![0; diagram.nodes.len()]);
        for node in diagram.topological_order() {
            for to in outgoing[node].iter().map(|&edge| diagram.edges[edge].to) {
                depths[to] = depths[to].max(depths[node] + 2);
            }
        }
        this.layers = vec![Vec::new(); depths.iter().max().map_or(0, |depth| depth + 1)];
        for (node, &layer) in diagram.nodes.iter().zip(&depths) {
            this.add_spot(layer, diagram.node_size(node));
        }
        for edge in &diagram.edges {
            let (first, length) = (depths[edge.from], depths[edge.to] - depths[edge.from] + 1);
            budget.hold(400 * length)?;
            let mut chain = vec![edge.from];
            for place in 1..length - 1 {
                let width = || row_width(&diagram.edge_labels(edge));
                let size = match place == label_place(length) {
                    true => point(width(), LABEL_HEIGHT),
                    false => Point::default(),
                };
                chain.push(this.add_spot(first + place, size));
            }
            chain.push(edge.to);
            for pair in chain.windows(2) {
                this.spots[pair[0]].links[1].push(pair[1]);
                this.spots[pair[1]].links[0].push(pair[0]);
            }
            this.chains.push(chain);
        }
        Ok(this)
    }

    fn turn(&self, it: Point) -> Point {
        if self.runs_down {
            point(it.y, it.x)
        } else {
            it
        }
    }

    fn add_spot(&mut self, layer: usize, size: Point) -> usize {
        self.spots.push(Spot {
            layer,
            centre: point(0.0, self.layers[layer].len() as f64),
            size: self.turn(size),
            ..Spot::default()
        });
        self.layers[layer].push(self.spots.len() - 1);
        self.spots.len() - 1
    }

    fn mean_y<'a>(&self, spots: impl Iterator<Item = &'a usize>) -> Option<f64> {
        let add = |(sum, count), &spot: &usize| (sum + self.spots[spot].centre.y, count + 1.0);
        let (sum, count) = spots.fold((0.0, 0.0), add);
        (count > 0.0).then(|| sum / count)
    }

    /// Sorts each layer by the mean place of its neighbours, to and fro, and keeps the best order
    /// seen. Meanwhile a spot's y is its place in its layer.
    fn reduce_crossings(&mut self, budget: &mut Budget) -> Result<()> {
        let mut best = (usize::MAX, Vec::new());
        for sweep in 0..ORDERING_SWEEPS {
            budget.spend(20 * self.spots.len())?;
            let (side, count) = (sweep % 2, self.layers.len());
            for step in 1..count {
                let layer = if side == 0 { step } else { count - 1 - step };
                let key = |&spot: &usize| {
                    let Spot { links, centre, .. } = &self.spots[spot];
                    (self.mean_y(links[side].iter()).unwrap_or(centre.y), spot)
                };
                let mut keyed: Vec<(f64, usize)> = self.layers[layer].iter().map(key).collect();
                keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
                for (place, (_, spot)) in keyed.into_iter().enumerate() {
                    self.layers[layer][place] = spot;
                    self.spots[spot].centre.y = place as f64;
                }
            }
            let crossings = self.crossings();
            if crossings < best.0 {
                best = (crossings, self.layers.clone());
            }
        }
        self.layers = best.1;
        Ok(())
    }

    fn crossings(&self) -> usize {
        let mut crossings = 0;
        for layer in &self.layers {
            let mut earlier: Vec<f64> = Vec::new();
            for &spot in layer {
                let targets = self.spots[spot].links[1].iter();
                let mut places: Vec<f64> = targets.map(|&to| self.spots[to].centre.y).collect();
                places.sort_by(f64::total_cmp);
                for place in places {
                    let at = earlier.partition_point(|&other| other <= place);
                    crossings += earlier.len() - at;
                    earlier.insert(at, place);
                }
            }
        }
        crossings
    }

    /// Moves each spot toward the mean of its neighbours, as far as the order allows.
    fn place_across(&mut self, budget: &mut Budget) -> Result<()> {
        let count = self.layers.len();
        for layer in 0..count {
            self.pack(layer, |_, _| 0.0);
        }
        if !self.runs_down {
            // Edges across the page should keep level, so each spot just follows those before it.
            for layer in 1..count {
                self.pack(layer, |this, spot| {
                    this.mean_y(spot.links[0].iter()).unwrap_or(0.0)
                });
            }
            return Ok(());
        }
        for sweep in 0..PLACING_SWEEPS {
            budget.spend(5 * self.spots.len())?;
            for step in 0..count {
                let layer = if sweep % 2 == 0 {
                    step
                } else {
                    count - 1 - step
                };
                self.pack(layer, |this, spot| {
                    this.mean_y(spot.links.iter().flatten()).unwrap_or(0.0)
                });
            }
        }
        Ok(())
    }

    /// Puts a layer's spots in order, apart, and by least squares nearest to where they wish to be:
    /// neighbours that would collide are pooled into one block.
    fn pack(&mut self, layer: usize, wish: impl Fn(&Self, &Spot) -> f64) {
        let (mut offsets, mut taken) = (Vec::new(), 0.0);
        let mut blocks: Vec<(f64, usize)> = Vec::new();
        for spot in self.layers[layer].iter().map(|&spot| &self.spots[spot]) {
            // Across the page, a label stands on its edge; down the page, it interrupts it.
            let stands = layer % 2 == 1 && !self.runs_down;
            let offset = taken + spot.size.y * if stands { 1.0 } else { 0.5 };
            let crowding = if layer.is_multiple_of(2) && spot.size.y > 0.0 {
                2.0
            } else {
                1.0
            };
            offsets.push(offset + crowding * SPACING / 2.0);
            taken += spot.size.y + crowding * SPACING;
            let mut block = (wish(self, spot) - offsets[offsets.len() - 1], 1);
            let mean = |(sum, count): (f64, usize)| sum / count as f64;
            while let Some(before) = blocks.pop_if(|before| mean(*before) > mean(block)) {
                block = (block.0 + before.0, block.1 + before.1);
            }
            blocks.push(block);
        }
        let bases = (blocks.into_iter())
            .flat_map(|(sum, count)| std::iter::repeat_n(sum / count as f64, count));
        for ((&spot, offset), base) in self.layers[layer].iter().zip(offsets).zip(bases) {
            self.spots[spot].centre.y = base + offset;
        }
    }

    /// Leaves more room before a layer the further the edges into it must swerve.
    fn place_along(&mut self) {
        let (least, most) = if self.runs_down {
            (10.0, 90.0)
        } else {
            (16.0, 140.0)
        };
        let mut x = 0.0;
        for layer in 0..self.layers.len() {
            let spots = || self.layers[layer].iter().map(|&spot| &self.spots[spot]);
            let swerves = spots().flat_map(|spot| {
                let swerve = |&from: &usize| (self.spots[from].centre.y - spot.centre.y).abs();
                spot.links[0].iter().map(swerve)
            });
            let gap = (least + swerves.fold(0.0, f64::max) / 3.5).min(most);
            let width = spots().map(|spot| spot.size.x).fold(0.0, f64::max);
            for &spot in &self.layers[layer] {
                self.spots[spot].centre.x = x + gap + width / 2.0;
            }
            x += gap + width;
            self.widths.push(width);
        }
    }

    /// Where an edge to or from `toward` meets the rounded border of `node`.
    fn port(node: &Spot, toward: Point) -> Point {
        let (radius, half, way) = (node.size.x / 2.0, node.size.y / 2.0, toward - node.centre);
        let reach = half - 0.2 * radius;
        let y = (way.y / way.x.abs() * radius).clamp(-reach, reach);
        let y = y.clamp(
            -half * way.y.abs() / way.length(),
            half * way.y.abs() / way.length(),
        );
        let on_cap = (y.abs() - (half - radius)).max(0.0);
        let x = (radius * radius - on_cap * on_cap).max(0.0).sqrt();
        node.centre + point(x.copysign(way.x), y)
    }

    fn route(&self, chain: &[usize]) -> Route {
        let mut points = Vec::new();
        for spot in chain[1..chain.len() - 1].iter().map(|&it| &self.spots[it]) {
            // An edge keeps level through a layer wherever it might otherwise touch a neighbour.
            let is_level = !self.runs_down || spot.layer % 2 == 0;
            let half = point(self.widths[spot.layer] / 2.0, 0.0);
            match is_level && half.x > 0.0 {
                true => points.extend([spot.centre - half, spot.centre + half]),
                false => points.push(spot.centre),
            }
        }
        let (from, to) = (&self.spots[chain[0]], &self.spots[chain[chain.len() - 1]]);
        points.push(Self::port(to, points[points.len() - 1]));
        points.insert(0, Self::port(from, points[0]));
        let lift = if self.runs_down {
            0.0
        } else {
            LABEL_HEIGHT / 2.0 + 1.0
        };
        let label = self.spots[chain[label_place(chain.len())]].centre - point(0.0, lift);
        Route {
            start: self.turn(points[0]),
            curves: smooth(&points)
                .map(|curve| curve.map(|it| self.turn(it)))
                .collect(),
            label: self.turn(label),
        }
    }
}

/// Curves through points of rising x that have no corners and never overshoot.
fn smooth(points: &[Point]) -> impl Iterator<Item = [Point; 3]> {
    let slope = |at: usize| (points[at + 1].y - points[at].y) / (points[at + 1].x - points[at].x);
    let tangent = move |at: usize| {
        let (before, after) = (slope(at.max(1) - 1), slope(at.min(points.len() - 2)));
        let is_monotone = before * after > 0.0;
        let harmonic_mean = 2.0 * before * after / (before + after);
        point(1.0, if is_monotone { harmonic_mean } else { 0.0 })
    };
    (1..points.len()).map(move |at| {
        let (from, to) = (points[at - 1], points[at]);
        let third = (to.x - from.x) / 3.0;
        [from + tangent(at - 1) * third, to - tangent(at) * third, to]
    })
}
