//! The integral of a formula along the true solution (proofs/forms.md, "Reported values").

use super::centre::Cell;
use super::enclose::Evaluator;
use super::frame::Compiled;
use super::tail::reach;
use crate::trusted::bvp::Symbol;
use crate::trusted::chebyshev::Model;
use crate::trusted::expr::Id;
use crate::trusted::interval::{BigInterval, Upper};

/// The most cells into which a piece is cut, as around a kink of the integrand.
const MOST_CELLS: usize = 600;
/// Cutting stops when so many more cells have not halved the error.
const PATIENCE: usize = 24;

impl Evaluator<'_> {
    /// The integral of one of the integrands over the domain, as a function of `θ`.
    pub(super) fn integral(&mut self, index: usize) -> Model {
        if let Some(known) = self.integrals.get(&index) {
            return known.clone();
        }
        let (system, segment, integrand) = (self.system, self.segment, self.names.integrands[index]);
        let (space, mut parts) = (segment.frame.space, Vec::new());
        for (number, region) in system.regions.iter().enumerate() {
            let smooth = region.branches.partly(&mut self.names, integrand, false);
            let (value, pace) = (
                self.names.replace(smooth, Symbol::X, region.x),
                self.names.partial(region.x, Symbol::Position),
            );
            let density = self.names.graph.product(value, pace);
            let compiled = Compiled::plain(&self.names, vec![density], space);
            let pieces = segment.solution.piece_at(number, 0)..=segment.solution.piece_at(number, 1);
            parts.extend(pieces.flat_map(|piece| self.over_piece(&compiled, piece)));
            for side in
                (0..2).filter(|&side| number == system.outermost(side) && system.zones[side].is_some())
            {
                let beyond = self.over_tail(smooth, side).map_err(|cause| self.fault = Some(cause));
                parts.push(beyond.unwrap_or_else(|()| Model::undefined()));
            }
        }
        let sum = parts.iter().fold(Model::default(), |sum, part| space.sum(&sum, part));
        self.integrals.insert(index, sum.clone());
        sum
    }

    /// The integrals over some cells that make up a piece.
    fn over_piece(&self, density: &Compiled, piece: usize) -> Vec<Model> {
        let (solution, space) = (&self.segment.solution, self.segment.frame.space);
        let integral = |cell: Cell, half_length: Model| {
            let values = density.evaluate(|symbol| solution.input(&cell, symbol)).swap_remove(0).model;
            (space.product(&half_length, &space.end(&space.integral(&values), 1)), cell, half_length)
        };
        let mut cells = vec![integral(solution.cell(space, piece), solution.half_length(space, piece))];
        let error = |model: &Model| {
            Some(model.radius().get()).filter(|radius| radius.is_finite()).unwrap_or(f64::INFINITY)
        };
        // No cutting can beat the error of the solution itself.
        let relative = |model: &Model| model.radius().get() / model.norm().get();
        let noise = solution.fields[piece]
            .iter()
            .chain(&solution.scalars)
            .map(relative)
            .fold(0.5f64.powi(space.precision() as i32 - 10), f64::max);
        let mut earlier = f64::INFINITY;
        while cells.len() < MOST_CELLS {
            let total: f64 = cells.iter().map(|(model, ..)| error(model)).sum();
            let size: Upper = cells.iter().map(|(model, ..)| model.norm()).sum();
            if total <= 100.0 * noise.min(1e-12) * size.get()
                || cells.len() % PATIENCE == 0
                    && total >= std::mem::replace(&mut earlier, total) / 2.0
                    && cells.len() > PATIENCE
            {
                break;
            }
            let worst = (0..cells.len())
                .max_by(|&a, &b| error(&cells[a].0).total_cmp(&error(&cells[b].0)))
                .unwrap_or(0);
            let (_, cell, half_length) = cells.swap_remove(worst);
            cells.extend(cell.halves(space).map(|half| integral(half, space.scaled(&half_length, 0.5))));
        }
        cells.into_iter().map(|(model, ..)| model).collect()
    }

    /// If the integrand times `r |dx/dr|` is `r^order` times a bounded factor, and the order is positive, the integral converges.
    fn over_tail(&mut self, integrand: Id, side: usize) -> Result<Model, String> {
        let (Some(x), Some(zone), Some((.., domain))) =
            (self.system.zones[side], &self.system.layout.zones[side], self.segment.tail(side))
        else {
            return Err("a zone has no tail".to_owned());
        };
        let (factor, order) = self.on_tail(side, |tail, names| {
            let (r, pace) = (names.node(Symbol::Remoteness), names.partial(x, Symbol::Remoteness));
            let sign = names.graph.number(1 - 2 * side as i32);
            let density = [sign, r, pace]
                .into_iter()
                .fold(integrand, |product, factor| names.graph.product(product, factor));
            let normal = tail.expand(names, density);
            let order =
                Some(tail.asymptotics.order(&normal).unwrap_or_else(|| 1.into())).filter(|order| *order > 0);
            let order = order.ok_or("the integral is not shown to converge")?;
            Ok((tail.asymptotics.factor(names, &normal, &order), order))
        })?;
        let factor = domain.evaluate(&self.names.compile(&[factor], 64).convert(BigInterval::to_interval))[0];
        Ok(self
            .segment
            .frame
            .space
            .constant(&BigInterval::from_interval(factor * reach(zone.depth, &order), 53)))
    }
}
