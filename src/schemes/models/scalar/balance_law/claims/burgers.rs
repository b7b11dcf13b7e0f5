//! The trials that are about Burgers' equation alone, and build their own problems.

use crate::schemes::fv::functional::extent;
use crate::schemes::fv::{End, Ends, Evolution, Line};
use crate::schemes::models::scalar::balance_law::method::Method;
use crate::schemes::models::scalar::balance_law::scheme::{BalanceLaw, Forcing};
use crate::schemes::models::scalar::row::Row;
use crate::schemes::models::scalar::source::Source;
use crate::schemes::models::scalar::test_laws::Law;
use crate::schemes::models::trials::{advance, unit_step};
use crate::schemes::property::{Check, Draw, Step, Trial};

fn scheme(method: Method, line: Line, ends: Ends, jumps: Option<Vec<f64>>) -> BalanceLaw {
    let law = Law::Burgers.in_unit(0);
    let flow = method.shifts().then(|| law.flow.clone());
    let forcing = jumps.map(|jumps| Forcing { source: Source::Plain(law.gain.clone()), jumps, flow });
    BalanceLaw::new(method, Row::new(line, ends), law.flux.clone(), forcing)
}

/// The range of u - z, for the source u z'. The Courant number is the scheme's, or else that of the cells' own states.
pub fn maximum_principle(draw: &mut Draw, method: Method, own_states: bool) -> Trial {
    let line = draw.line(1..=12);
    let cells = line.cells();
    let (z, w) = (draw.field("z", cells, -0.4..=0.4), draw.field("w", cells, 2.0..=3.0));
    let jumps = (0..=cells).map(|face| z[face % cells] - z[(face + cells - 1) % cells]).collect();
    let mut law = scheme(method, line, Ends::PERIODIC, Some(jumps));
    let (u, [low, high]): (Vec<f64>, _) = (w.iter().zip(&z).map(|(w, z)| w + z).collect(), extent(&w));
    let unit = if own_states { law.row.line.spacing() / extent(&u)[1] } else { unit_step(&mut law, &u) };
    let dt = unit * draw.real("cfl", 0.0..=law.courant_limit());
    Ok(Step::of(&mut law, &u, dt)?
        .map(|u| u.iter().zip(&z).map(|(u, z)| u - z).collect())
        .stays_within(low..=high))
}

/// The error in L1 of a monotone scheme is at most the jump times the root of twice its viscosity times the time.
pub fn riemann(draw: &mut Draw, method: Method) -> Trial {
    let line = Line::uniform(-1.0, 1.0, 2 * draw.count("cells", 10..=40));
    let [left, right] = [(); 2].map(|()| draw.real("u", -2.0..=2.0));
    let mut law = scheme(method, line.clone(), Ends { left: End::Outflow, right: End::Outflow }, None);
    let (speed, cfl) =
        (left.abs().max(right.abs()).max(0.1), draw.real("cfl", 0.3..=law.courant_limit().min(2.0)));
    let (steps, end) = ((0.5 / (cfl * line.spacing())).ceil(), 0.5 / speed);
    let start: Vec<f64> = line.centres().iter().map(|&x| if x < 0.0 { left } else { right }).collect();
    let u = advance(&mut law, &start, steps as usize, end / steps)?;
    let exact = |x: f64| match left <= right {
        true => (x / end).clamp(left, right),
        false => [left, right][usize::from(x > end * left.midpoint(right))],
    };
    let error: f64 = u.iter().zip(line.centres()).map(|(u, &x)| (u - exact(x)).abs() * line.spacing()).sum();
    let viscosity = if method.is_implicit() { 1.0 + cfl } else { 1.0 };
    Ok(Check::at_most("the error", error, (left - right).abs() * (viscosity * 0.5 * line.spacing()).sqrt()))
}

pub fn steady_limit(draw: &mut Draw, method: Method) -> Trial {
    let line = draw.line(1..=12);
    let (left, mut u) = (draw.real("left", 0.5..=2.0), draw.field("u", line.cells(), -0.5..=0.5));
    let right = left * draw.pick("right", &[-2.0, -0.5, 0.5]);
    let dt = draw.magnitude("dt", 0.5..=50.0) / line.cells() as f64;
    let given = |value: f64| End::Given(vec![value.into()]);
    let mut law = scheme(method, line, Ends { left: given(left), right: given(right) }, None);
    for _ in 0..20_000 {
        let step = Step::of(&mut law, &u, dt)?;
        u = step.after().to_vec();
        if step.is_steady().holds() {
            let states = [&[left], &u[..], &[right]].concat();
            let fluxes: Vec<f64> =
                states.windows(2).map(|pair| law.flux.engquist_osher(pair[0], pair[1])).collect();
            return Ok(Check::agree("the flux", &fluxes[1..], &fluxes[..u.len()]).tolerance(1e-10));
        }
    }
    Ok(Check::violated("the steps do not settle"))
}
