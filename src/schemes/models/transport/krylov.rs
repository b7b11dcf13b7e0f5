//! The linear solver of time steps in a plane: GMRES, preconditioned by the factors of each field's own equation.
//!
//! Those factors cost a small part of the coupled ones, and the time derivative keeps the coupling weak.

use super::equations::{Equations, Role};
use super::flux::Method;
use super::system::widen;
use crate::schemes::fv::Failure;
use crate::schemes::fv::gmres::Gmres;
use crate::schemes::fv::two_point::{Blocks, LinkSystem, Symmetry};

/// The factor by which a solve reduces its residual. Newton's method gains no more than this in its first corrections.
pub(super) const REDUCTION: f64 = 1e-4;
/// So many iterations cost about as much as the coupled factors.
const ITERATIONS: usize = 80;
/// Values on walls may be huge, and would hide the residual of the cells. GMRES sees them divided by this, and they are
/// solved for afterwards.
const UNSEEN: f64 = 1e40;

#[derive(Default)]
pub(super) struct Krylov {
    fields: Vec<Factors>,
    gmres: Gmres,
}

struct Factors {
    system: LinkSystem,
    /// The diagonal that was factorised. With the system's weights it tells whether the factors still serve.
    diagonal: Vec<f64>,
    /// The links with one end whose value is given, each with its other end.
    borders: Vec<(usize, usize)>,
}

impl Krylov {
    /// Factorises each field's own part of the Jacobian at `u`, unless it has not changed.
    pub fn prepare(&mut self, equations: &Equations, blocks: &Blocks, u: &[f64]) -> Result<(), Failure> {
        let (mesh, width) = (&equations.mesh.sites, equations.width());
        for (index, field) in equations.fields.iter().enumerate() {
            let role = |site: usize| equations.roles[site * width + index];
            if self.fields.len() == index {
                let ends = (0..mesh.links.len()).flat_map(|link| [(link, 0), (link, 1)]);
                let borders = ends.filter(|&(link, end)| {
                    matches!(role(mesh.links[link].ends[1 - end]), Role::Given { .. })
                });
                self.fields.push(Factors {
                    system: LinkSystem::new(mesh),
                    diagonal: Vec::new(),
                    borders: borders.collect(),
                });
            }
            let own = |entries: &[f64], block: usize| entries[(block * width + index) * width + index];
            let mut diagonal: Vec<f64> = (0..mesh.sites()).map(|site| own(&blocks.diagonal, site)).collect();
            let mut weights = vec![[0.0; 2]; mesh.links.len()];
            for (link, geometry) in mesh.links.iter().enumerate() {
                if geometry.ends.iter().all(|&site| role(site) == Role::Balance) {
                    weights[link] = [1, 0].map(|end| -own(&blocks.across, 2 * link + end));
                    (0..2).for_each(|end| diagonal[geometry.ends[end]] -= weights[link][end]);
                }
            }
            let factors = &mut self.fields[index];
            if factors.diagonal == diagonal && factors.system.weights == weights {
                continue;
            }
            let potential: Vec<f64> = equations.column(u, width - 1).collect();
            let charge = field.charge.as_ref().map(|[charge, _]| charge.constant());
            let symmetry = match (charge, equations.potential) {
                _ if !field.velocity.is_empty() || !field.diffusivity.slopes.is_empty() => Symmetry::Unknown,
                (None, _) => Symmetry::Symmetric,
                (Some(Some(charge)), Some(constants)) if equations.method == Method::ScharfetterGummel => {
                    Symmetry::Balanced { potential: &potential, sign: -charge / constants.thermal_voltage }
                }
                _ => Symmetry::Unknown,
            };
            factors.diagonal.clear();
            factors.system.weights = weights;
            factors.system.diagonal.clone_from(&diagonal);
            factors.system.factorise(mesh, symmetry)?;
            factors.diagonal = diagonal;
        }
        Ok(())
    }

    /// Replaces `x` by J^-1 x, and returns the part of the residual that is left. `sizes` are those of the fields.
    pub fn solve(
        &mut self,
        equations: &Equations,
        blocks: &Blocks,
        sizes: &[f64],
        x: &mut [f64],
    ) -> Result<f64, Failure> {
        let Self { fields, gmres } = self;
        let given = x.to_vec();
        precondition(fields, equations, blocks, x)?;
        let mut sizes = sizes.to_vec();
        widen(&mut sizes, equations, x);
        let scale = |(role, size): (&Role, &f64)| if *role == Role::Wall { UNSEEN * size } else { *size };
        let scales: Vec<f64> = equations.roles.iter().zip(sizes.iter().cycle()).map(scale).collect();
        let divide = |x: &mut [f64]| x.iter_mut().zip(&scales).for_each(|(x, scale)| *x /= scale);
        let multiply = |x: &mut [f64]| x.iter_mut().zip(&scales).for_each(|(x, scale)| *x *= scale);
        let mut direction = x.to_vec();
        let mut operator = |scaled: &[f64], product: &mut [f64]| {
            direction.copy_from_slice(scaled);
            multiply(&mut direction);
            blocks.multiply(&equations.mesh.sites.links, &direction, product, |entry, x| entry * x);
            precondition(fields, equations, blocks, product)?;
            divide(product);
            Ok(())
        };
        divide(x);
        let left = gmres.solve(&mut operator, x, REDUCTION, ITERATIONS)?;
        multiply(x);
        blocks.multiply(&equations.mesh.sites.links, x, &mut direction, |entry, x| entry * x);
        let width = equations.width();
        for row in (equations.mesh.cells * width..x.len()).filter(|&row| equations.roles[row] == Role::Wall) {
            x[row] += (given[row] - direction[row]) / blocks.diagonal[row * width + row % width];
        }
        Ok(left)
    }
}

/// One Gauss-Seidel sweep over the fields, which sees how they are coupled within each site.
fn precondition(
    fields: &mut [Factors],
    equations: &Equations,
    blocks: &Blocks,
    x: &mut [f64],
) -> Result<(), Failure> {
    let (mesh, width) = (&equations.mesh.sites, equations.width());
    for (index, factors) in fields.iter_mut().enumerate() {
        let rest = |(x, block): (&[f64], &[f64])| {
            x[index] - block[index * width..].iter().zip(&x[..index]).map(|(entry, x)| entry * x).sum::<f64>()
        };
        let mut values: Vec<f64> =
            x.chunks_exact(width).zip(blocks.diagonal.chunks_exact(width * width)).map(rest).collect();
        for &(link, end) in &factors.borders {
            let ends = mesh.links[link].ends;
            values[ends[end]] -=
                blocks.across[((2 * link + end) * width + index) * width + index] * values[ends[1 - end]];
        }
        factors.system.solve(mesh, &mut values)?;
        x.chunks_exact_mut(width).zip(values).for_each(|(x, value)| x[index] = value);
    }
    Ok(())
}
