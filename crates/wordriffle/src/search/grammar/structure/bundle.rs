//! The proximal bundle method's model of the bound, as a function of the multipliers.
//!
//! The bound is at least the score of every known tree, and is finite only where no known pump
//! gains. The next trial minimises that model plus the squared distance from a centre. This small
//! quadratic program is solved by coordinate ascent on its dual.

use super::traces::Plane;

/// Planes that do not hold up the trial are dropped once there are more than this.
const MOST_PLANES: usize = 400;

/// The most rounds of coordinate ascent for one trial.
const MOST_ROUNDS: usize = 200;

struct Member {
    plane: Plane,
    /// The dual variable. Those of the trees add up to 1.
    share: f64,
    /// The trials since the share was last positive.
    idle: usize,
}

#[derive(Default)]
pub(super) struct Bundle {
    trees: Vec<Member>,
    pumps: Vec<Member>,
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    let mut sums = [0.0; 4];
    for (first, second) in first.chunks(4).zip(second.chunks(4)) {
        for ((sum, first), second) in sums.iter_mut().zip(first).zip(second) {
            *sum += first * second;
        }
    }
    sums.iter().sum()
}

fn add(sum: &mut [f64], factor: f64, other: &[f64]) {
    (sum.iter_mut().zip(other)).for_each(|(sum, other)| *sum += factor * other);
}

impl Plane {
    pub(super) fn at(&self, multipliers: &[f64]) -> f64 {
        self.weight + dot(&self.counts, multipliers)
    }
}

/// Adds a plane, or raises the known one with the same counts.
fn insert(members: &mut Vec<Member>, plane: Plane, share: f64) {
    match (members.iter_mut()).find(|known| known.plane.counts == plane.counts) {
        Some(known) => known.plane.weight = known.plane.weight.max(plane.weight),
        None => members.push(Member {
            plane,
            share,
            idle: 0,
        }),
    }
}

impl Bundle {
    pub(super) fn add_tree(&mut self, plane: Plane) {
        let share = f64::from(self.trees.is_empty());
        insert(&mut self.trees, plane, share);
    }

    /// A pump without any count is left out, as no multiplier changes it.
    pub(super) fn add_pump(&mut self, plane: Plane) {
        if plane.counts.iter().any(|&count| count != 0.0) {
            insert(&mut self.pumps, plane, 0.0);
        }
    }

    /// Adds up a measure of each plane's counts, weighted by its part in the last trial.
    pub(super) fn weighted_sum(&self, measure: impl Fn(&[f64]) -> f64) -> f64 {
        let members = self
            .trees
            .iter()
            .chain(&self.pumps)
            .filter(|it| it.share > 0.0);
        members.map(|it| it.share * measure(&it.plane.counts)).sum()
    }

    /// The model's value where no pump gains.
    pub(super) fn at(&self, multipliers: &[f64]) -> f64 {
        let scores = self.trees.iter().map(|tree| tree.plane.at(multipliers));
        scores.fold(f64::NEG_INFINITY, f64::max)
    }

    /// The next multipliers to try, and the work of finding them. A longer `stride` lets them lie
    /// farther from the centre. They are optimal to about `precision`.
    pub(super) fn trial(
        &mut self,
        centre: &[f64],
        stride: f64,
        precision: f64,
    ) -> (Vec<f64>, usize) {
        let mut point = centre.to_vec();
        for member in self.trees.iter().chain(&self.pumps) {
            add(&mut point, -stride * member.share, &member.plane.counts);
        }
        let mut steps = 0;
        for round in 0..MOST_ROUNDS {
            let with_idle = round % 8 == 0;
            let error = (self.shift_trees(&mut point, stride, with_idle, &mut steps))
                .max(self.shift_pumps(&mut point, stride, with_idle, &mut steps));
            if with_idle && error < precision {
                break;
            }
        }
        for members in [&mut self.trees, &mut self.pumps] {
            for member in members.iter_mut() {
                member.idle = if member.share > 0.0 {
                    0
                } else {
                    member.idle + 1
                };
            }
            if members.len() > MOST_PLANES {
                members.sort_by_key(|member| member.idle);
                let active = members.partition_point(|member| member.idle == 0);
                members.truncate(active.max(MOST_PLANES * 3 / 4));
            }
        }
        (point, steps * (8 + centre.len()) / 24)
    }

    /// Moves shares from each tree to the highest. Returns the largest difference of their scores.
    fn shift_trees(
        &mut self,
        point: &mut [f64],
        stride: f64,
        with_idle: bool,
        steps: &mut usize,
    ) -> f64 {
        let trees = &mut self.trees;
        let candidates = (0..trees.len()).filter(|&it| with_idle || trees[it].share > 0.0);
        let scores = Vec::from_iter(candidates.map(|it| (it, trees[it].plane.at(point))));
        let Some(&(top, _)) = scores.iter().max_by(|a, b| a.1.total_cmp(&b.1)) else {
            return 0.0;
        };
        *steps += scores.len();
        let (mut error, mut direction) = (0.0f64, Vec::new());
        for (other, _) in scores {
            if other == top || trees[other].share == 0.0 {
                continue;
            }
            direction.clone_from(&trees[top].plane.counts);
            add(&mut direction, -1.0, &trees[other].plane.counts);
            let lead = trees[top].plane.weight - trees[other].plane.weight + dot(&direction, point);
            let moved = (lead / (stride * dot(&direction, &direction)))
                .clamp(-trees[top].share, trees[other].share);
            trees[top].share += moved;
            trees[other].share -= moved;
            add(point, -stride * moved, &direction);
            (error, *steps) = (error.max(lead), *steps + 4);
        }
        error
    }

    /// Adjusts the share of each pump so that it gains nothing. Returns the largest correction.
    fn shift_pumps(
        &mut self,
        point: &mut [f64],
        stride: f64,
        with_idle: bool,
        steps: &mut usize,
    ) -> f64 {
        let mut error = 0.0f64;
        for pump in (self.pumps.iter_mut()).filter(|pump| with_idle || pump.share > 0.0) {
            let (gain, counts) = (pump.plane.at(point), &pump.plane.counts);
            *steps += 1;
            if gain > 0.0 || pump.share > 0.0 {
                let added = (gain / (stride * dot(counts, counts))).max(-pump.share);
                pump.share += added;
                add(point, -stride * added, counts);
                (error, *steps) = (error.max(gain.abs()), *steps + 2);
            }
        }
        error
    }
}
