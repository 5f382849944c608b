//! Trains the [network](super::network) by stochastic gradient descent.
//!
//! The loss is logistic for the order of each pair, and a softmax for the successor and for the
//! predecessor of each member. Embeddings move by AdaGrad after every family, with one sum of squares
//! for each row. The dense parameters move by Adam after every batch.

use multiversion::multiversion;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;

use super::facts::Facts;
use super::network::{
    Activations, LANES, Network, Shape, UNIT, add_scaled, dot, hidden_layer, reset,
};
use crate::base::cancellation::Cancellation;
use crate::base::error::Result;
use crate::models::linear::{logistic, softmax};

// Tuned on a fifth of the English Web Treebank's training set.
const WIDTH: usize = 64;
const EPOCHS: usize = 4;
const BATCH: usize = 32;
const EMBEDDING_RATE: f32 = 0.3;
const DENSE_RATE: f32 = 0.004;
/// Where a row's sum of squares starts, which keeps rare facts from moving far.
const DAMPING: f32 = 1.0;
/// The shares of the facts, and of the numbers of each member, that dropout keeps.
const SEEN: f32 = 0.8;
const KEPT: f32 = 0.9;
/// A fact that occurs less often gets no embedding.
const LEAST_COUNT: u32 = 4;
/// A family that is predicted this well is not learnt from.
const LEAST_ERROR: f32 = 0.005;

/// A treebank with fewer families than this gets the narrowest network.
const FEW_FAMILIES: usize = 200;

/// A family to learn from.
pub(super) struct Example<T> {
    pub(super) facts: Facts<T>,
    /// Its members in their true order.
    pub(super) order: Vec<usize>,
}

pub(super) fn train(examples: Vec<Example<u64>>, cancellation: &Cancellation) -> Result<Network> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let network = initial_network(&examples, &mut random);
    let mut examples = Vec::from_iter(examples.into_iter().map(|example| Example {
        facts: network.rows_of(&example.facts),
        order: example.order,
    }));
    let mut descent = Descent::new(network);
    let batches = EPOCHS * examples.len().div_ceil(BATCH);
    let (mut draws, mut keep, mut facts) = (Vec::new(), Vec::new(), Facts::default());
    for _ in 0..EPOCHS {
        examples.shuffle(&mut random);
        for batch in examples.chunks(BATCH) {
            cancellation.check()?;
            let decay = 1.0 - descent.steps as f32 / batches as f32;
            for example in batch {
                let values = example.facts.ends.len() * descent.network.shape.width;
                draws.resize(example.facts.all.len() + values, 0u8);
                random.fill(&mut draws[..]);
                let mut draws = draws.iter().map(|&draw| f32::from(draw) / 256.0);
                let mut is_drawn = |share: f32| draws.next().is_some_and(|draw| draw < share);
                facts.all.clear();
                facts.ends.clear();
                for rows in example.facts.members() {
                    (facts.all).extend(rows.iter().filter(|_| rows.len() == 1 || is_drawn(SEEN)));
                    facts.ends.push(facts.all.len() as u32);
                }
                keep.clear();
                keep.extend((0..values).map(|_| if is_drawn(KEPT) { 1.0 / KEPT } else { 0.0 }));
                descent
                    .network
                    .run(&facts, Some(&keep), &mut descent.activations);
                descent.measure_errors(&example.order);
                if descent
                    .errors
                    .iter()
                    .flatten()
                    .any(|error| error.abs() > LEAST_ERROR)
                {
                    backward(&mut descent, &facts, &keep, decay * EMBEDDING_RATE);
                }
            }
            descent.step(decay * DENSE_RATE);
        }
    }
    // All facts are seen from now on. Rounding makes the model equal to its file.
    let mut network = descent.network;
    let round = |value: f32| f32::from((value / UNIT).round() as i16) * UNIT;
    network
        .embeddings
        .iter_mut()
        .for_each(|it| *it = round(*it * SEEN));
    network.dense.iter_mut().for_each(|it| *it = round(*it));
    Ok(network)
}

/// A network with a row for each fact that is not rare. Its outputs start at zero, so a model that
/// has learnt little prefers little.
fn initial_network(examples: &[Example<u64>], random: &mut ChaCha8Rng) -> Network {
    let mut counts = FxHashMap::<u64, u32>::default();
    for &fact in examples.iter().flat_map(|example| &example.facts.all) {
        *counts.entry(fact).or_default() += 1;
    }
    counts.retain(|_, count| *count >= LEAST_COUNT);
    let mut facts = Vec::from_iter(counts.into_keys());
    facts.sort_unstable();
    let width = if examples.len() < FEW_FAMILIES {
        LANES
    } else {
        WIDTH
    };
    let shape = Shape { width };
    let mut noise = |count: usize, most: f32| {
        Vec::from_iter((0..count).map(|_| most * (2.0 * random.random::<f32>() - 1.0)))
    };
    let mut dense = noise(shape.outputs().start, (1.5 / width as f32).sqrt());
    dense.resize(shape.outputs().end, 0.0);
    Network {
        shape,
        embeddings: noise(facts.len() * width, 0.05),
        rows: facts.into_iter().zip(0..).collect(),
        dense,
    }
}

struct Descent {
    network: Network,
    activations: Activations,
    /// For each ordered pair, by how much its two outputs should rise.
    errors: Vec<[f32; 2]>,
    /// For each row of the embeddings, the sum of its squared gradients.
    squares: Vec<f32>,
    /// For each dense parameter: its gradient in this batch, and the running means of Adam.
    gradients: Vec<f32>,
    moments: Vec<[f32; 2]>,
    steps: usize,
}

impl Descent {
    fn new(network: Network) -> Self {
        Self {
            activations: Activations::default(),
            errors: Vec::new(),
            squares: vec![DAMPING; network.rows.len()],
            gradients: vec![0.0; network.dense.len()],
            moments: vec![[0.0; 2]; network.dense.len()],
            steps: 0,
            network,
        }
    }

    fn measure_errors(&mut self, order: &[usize]) {
        let (outputs, count, edge) = (&self.activations, self.activations.count, order.len());
        self.errors.clear();
        self.errors.resize(count * count, [0.0; 2]);
        for (place, &a) in order.iter().enumerate() {
            for &b in &order[place + 1..] {
                let error = logistic(-outputs.precedence(a, b));
                self.errors[a * count + b][0] = error;
                self.errors[b * count + a][0] = -error;
            }
        }
        let (mut successors, mut predecessors) = (vec![0.0; count], vec![0.0; count]);
        let cycle = || {
            [edge]
                .into_iter()
                .chain(order.iter().copied())
                .chain([edge])
        };
        for (a, b) in cycle().zip(cycle().skip(1)) {
            for other in 0..count {
                successors[other] = outputs.succession(a, other);
                predecessors[other] = outputs.succession(other, b);
            }
            softmax(&mut successors);
            softmax(&mut predecessors);
            for other in 0..count {
                self.errors[a * count + other][1] -= 0.5 * successors[other] as f32;
                self.errors[other * count + b][1] -= 0.5 * predecessors[other] as f32;
            }
            self.errors[a * count + b][1] += 1.0;
        }
    }

    fn step(&mut self, rate: f32) {
        self.steps += 1;
        let unbiased = (1.0 - libm::powf(0.999, self.steps as f32)).sqrt();
        let parameters = self.network.dense.iter_mut().zip(&mut self.gradients);
        for ((parameter, gradient), [mean, square]) in parameters.zip(&mut self.moments) {
            // The small terms keep the means clear of subnormal numbers, which are slow.
            let gradient = std::mem::take(gradient);
            *mean = 0.9 * *mean + 0.1 * gradient + 1e-20;
            *square = 0.999 * *square + 0.001 * gradient * gradient + 1e-12;
            *parameter += rate * unbiased * *mean / square.sqrt();
        }
    }
}

/// Carries the errors back: adds to the dense gradients, and moves the embeddings.
#[multiversion(targets("x86_64+avx2"))]
fn backward(descent: &mut Descent, facts: &Facts<u32>, keep: &[f32], rate: f32) {
    let Descent {
        network,
        activations,
        errors,
        squares,
        gradients,
        ..
    } = descent;
    let Activations {
        count,
        ref members,
        ref context,
        ref projections,
        ..
    } = *activations;
    let (shape, dense) = (network.shape, &network.dense);
    let (width, hidden) = (shape.width, shape.hidden());

    let (precedes, succeeds) = dense[shape.outputs()].split_at(hidden);
    let (of_precedes, of_succeeds) = gradients[shape.outputs()].split_at_mut(hidden);
    let (mut layer, mut of_projections) = (vec![0.0; hidden], vec![0.0; projections.len()]);
    for (pair, &[before, next]) in errors.iter().enumerate() {
        // The errors of a family sum to zero. Leaving out small ones would make Adam drift.
        if pair / count == pair % count {
            continue;
        }
        let [first, second] = [pair / count * 2 * hidden, pair % count * 2 * hidden];
        hidden_layer(&mut layer, &projections[first..], &projections[second..]);
        add_scaled(of_precedes, before, &layer);
        add_scaled(of_succeeds, next, &layer);
        for (value, (precedes, succeeds)) in layer.iter_mut().zip(precedes.iter().zip(succeeds)) {
            let error = before * precedes + next * succeeds;
            *value = if *value > 0.0 { error } else { 0.0 };
        }
        add_scaled(&mut of_projections[first..], 1.0, &layer);
        add_scaled(&mut of_projections[second + hidden..], 1.0, &layer);
    }

    let (mut of_members, mut of_context) = (vec![0.0; members.len()], vec![0.0; context.len()]);
    reset(&mut layer, hidden);
    for (member, errors) in of_projections.chunks_exact(2 * hidden).enumerate() {
        let (own, matrix) = (member * width..(member + 1) * width, shape.member_matrix());
        add_scaled(&mut layer, 1.0, errors);
        through_matrix(
            errors,
            (&dense[matrix.clone()], &mut gradients[matrix]),
            (&members[own.clone()], &mut of_members[own]),
        );
    }
    let matrix = shape.context_matrix();
    through_matrix(
        &layer,
        (&dense[matrix.clone()], &mut gradients[matrix]),
        (context, &mut of_context),
    );
    add_scaled(&mut of_members, 1.0, &of_context[..width]);
    for at in (0..width).filter(|at| context[width + at] > 0.0) {
        let cells = (1..count - 1).map(|member| member * width + at);
        let highest = cells.max_by(|&a, &b| members[a].total_cmp(&members[b]));
        highest
            .into_iter()
            .for_each(|cell| of_members[cell] += of_context[width + at]);
    }

    of_members
        .iter_mut()
        .zip(keep)
        .for_each(|(error, scale)| *error *= scale);
    for (errors, rows) in of_members.chunks_exact(width).zip(facts.members()) {
        let square = dot(errors, errors) / width as f32;
        for &row in rows.iter().filter(|_| square > 0.0) {
            let row = row as usize;
            squares[row] += square;
            let embedding = &mut network.embeddings[row * width..][..width];
            add_scaled(embedding, rate / squares[row].sqrt(), errors);
        }
    }
}

/// Carries errors back through a matrix to its rectified inputs. Each pair holds values and their
/// gradients.
#[inline(always)]
fn through_matrix(errors: &[f32], matrix: (&[f32], &mut [f32]), inputs: (&[f32], &mut [f32])) {
    let rows = (matrix.0.chunks_exact(errors.len())).zip(matrix.1.chunks_exact_mut(errors.len()));
    for ((&input, of_input), (row, of_row)) in inputs.0.iter().zip(inputs.1).zip(rows) {
        if input != 0.0 {
            *of_input = dot(row, errors);
            add_scaled(of_row, input, errors);
        }
    }
}
