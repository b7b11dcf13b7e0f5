//! A client of the whole public API of the release. Most of it passes by compiling.

#![expect(clippy::type_complexity, reason = "the signatures are spelt out on purpose")]

use std::error::Error;
use std::fmt::{Debug, Display};
use std::ops::{Add, Div, Mul, Neg, Range, RangeInclusive, Sub};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::str::FromStr;

use certiflux::chebyshev::{Grid, Series};
use certiflux::dpcm::{self, Parameters};
use certiflux::interval::{BigInterval, Enclosure, Interval, IntervalMatrix, Real};
use certiflux::models::{self, Model, Scheme};
use certiflux::property::{Audit, Check, Claim, Draw, Property, Status, Step, Sum, Trial, Verdict};
use certiflux::simulation::{Case, Failure, History, Norms, Simulation, Solution};
use certiflux::{
    Branch, Figure, InputError, NotProved, Options, Plot, Problem, Proof, Refusal, Verified, WriteError,
    certify, certify_over, check,
};

/// Each function has the type after it.
macro_rules! signatures {
    ($($function:expr => $signature:ty;)*) => { $(const _: $signature = $function;)* };
}

/// Each of the types meets the bounds.
macro_rules! implement {
    ($($type:ty),* => $($bounds:tt)*) => {
        const _: () = {
            const fn meets<T: $($bounds)*>() {}
            $(meets::<$type>();)*
        };
    };
}

type Read<T> = Result<T, InputError>;

signatures! {
    Problem::parse => fn(&str) -> Read<Problem>;
    Problem::read => fn(PathBuf) -> Read<Problem>;
    Problem::read => fn(&'static str) -> Read<Problem>;
    Problem::with => fn(&Problem, &str, &str) -> Read<Problem>;
    Options::digits => fn(Options, u32) -> Options;
    Options::modes => fn(Options, usize) -> Options;
    certify => fn(&Problem, &Options) -> Result<Proof, NotProved>;
    certify_over => fn(&Problem, &str, [&str; 2], &Options) -> Result<Branch, Refusal>;
    check => fn(&str) -> Result<Verified, Refusal>;
    Verified::Proof => fn(Proof) -> Verified;
    Verified::Branch => fn(Branch) -> Verified;
    Proof::enclosure => fn(&Proof, &str) -> Read<BigInterval>;
    Proof::at => fn(&Proof, &str, Interval) -> Read<BigInterval>;
    Proof::sup_error => fn(&Proof, &str) -> Read<f64>;
    Proof::certificate => fn(&Proof) -> String;
    Branch::enclosure => fn(&Branch, &str) -> Read<BigInterval>;
    Branch::enclosure_at => fn(&Branch, &str, &str) -> Read<BigInterval>;
    Branch::sup_error => fn(&Branch, &str) -> Read<f64>;
    Branch::certificate => fn(&Branch) -> String;
    Refusal::BadInput => fn(InputError) -> Refusal;
    Refusal::NotProved => fn(NotProved) -> Refusal;
    NotProved::reason => fn(&NotProved) -> &str;
    NotProved::advice => fn(&NotProved) -> Option<&str>;
    InputError::message => fn(&InputError) -> &str;
    InputError::help => fn(&InputError) -> Option<&str>;

    Parameters::with => fn(Parameters, &str, &str) -> Read<Parameters>;
    Parameters::with_file => fn(Parameters, PathBuf) -> Read<Parameters>;
    dpcm::certify => fn(&Parameters, &Options) -> Result<Proof, NotProved>;
    dpcm::certify_over => fn(&Parameters, &str, [&str; 2], &Options) -> Result<Branch, Refusal>;
}
implement!(Problem, Options, Parameters, Proof, Branch, Verified => Clone + Debug + Send + Sync);
implement!(Options, Parameters => Default);
implement!(Proof, Branch, Verified => Display);
implement!(InputError, NotProved, Refusal, Failure => Clone + Error + Send + Sync + 'static);
implement!(Refusal => From<InputError> + From<NotProved>);

signatures! {
    Interval::new => fn(f64, f64) -> Interval;
    Interval::point => fn(f64) -> Interval;
    Interval::pi => fn() -> Interval;
    BigInterval::from_decimal => fn(&str, u32) -> Read<BigInterval>;
    BigInterval::from_interval => fn(Interval, u32) -> BigInterval;
    BigInterval::pi => fn(u32) -> BigInterval;
    BigInterval::precision => fn(&BigInterval) -> u32;
    BigInterval::to_interval => fn(&BigInterval) -> Interval;
    BigInterval::is_positive => fn(&BigInterval) -> bool;
    |rows, columns| IntervalMatrix::from_fn(rows, columns, |_: usize, _: usize| Interval::pi())
        => fn(usize, usize) -> IntervalMatrix;
    IntervalMatrix::entry => fn(&IntervalMatrix, usize, usize) -> Interval;
    IntervalMatrix::shape => fn(&IntervalMatrix) -> (usize, usize);
    |a, b| a * b => fn(&IntervalMatrix, &IntervalMatrix) -> IntervalMatrix;
}
implement!(f64 => Real);
implement!(Interval, BigInterval => Enclosure + Display + Send + Sync + UnwindSafe + RefUnwindSafe);
implement!(Interval => Copy + FromStr<Err = InputError>);
implement!(IntervalMatrix => Clone + Debug + Send + Sync + From<nalgebra::DMatrix<f64>>);
implement!(Grid<Interval>, Series<BigInterval> => Clone + Debug + Send + Sync);

/// The four operations take values, references and doubles.
macro_rules! arithmetic {
    ($type:ty: $($operator:tt)*) => {
        $(const _: fn(&$type, f64) -> [$type; 8] = |a, x| {
            let b = || <$type>::clone(a);
            [b() $operator b(), b() $operator a, a $operator b(), a $operator &b(),
             b() $operator x, a $operator x, x $operator b(), x $operator a]
        };)*
    };
}
arithmetic!(Interval: + - * /);
arithmetic!(BigInterval: + - * /);

/// Generic code may rely on all of this.
fn real<T: Real>(x: &T) -> T {
    let _: [fn(&T) -> T; 12] =
        [T::abs, T::exp, T::ln, T::sqrt, T::sin, T::cos, T::tan, T::sinh, T::cosh, T::tanh, T::atan, T::erf];
    let _: fn(&T, i32) -> T = T::powi;
    let _: fn(&T, &T) -> T = T::powf;
    let _: fn(usize, &T) -> Grid<T> = Grid::new;
    let _: fn(&Grid<T>) -> (usize, Option<&T>) = |grid| (grid.points().len(), grid.points().next());
    let _: fn(Vec<T>) -> Series<T> = Series::new;
    let _: fn(&Series<T>) -> &[T] = Series::coefficients;
    let _: [fn(&Series<T>, &T) -> T; 2] = [Series::evaluate, Series::norm];
    let _: [fn(&Series<T>) -> Series<T>; 2] = [Series::derivative, Series::integral];
    let identity: Series<T> = Grid::new(4, x).interpolate(|x: &T| x.clone());
    let square: Series<T> = &(&(&identity * &identity) + &identity) - &identity;
    assert!(!format!("{x:?}").is_empty());
    -(square.evaluate(x) * x / x + x - x)
}

fn enclosure<T: Enclosure>(x: &T) -> [String; 2] {
    let _: [fn(&T) -> f64; 5] = [T::lower, T::upper, T::mid, T::width, T::magnitude];
    let _: fn(&T, &T) -> bool = T::contains;
    let _: fn(&T, &T) -> T = T::hull;
    let _: fn(&T) -> bool = T::is_defined;
    real(x).decimals(3_usize)
}

type Test = fn(&mut Draw) -> Trial;
type Limit = fn(f64) -> Result<Vec<f64>, Box<dyn Error>>;

signatures! {
    |trial| trial => fn(Trial) -> Result<Check, Box<dyn Error>>;
    Audit::new => fn() -> Audit;
    Audit::cases => fn(Audit, u32) -> Audit;
    Audit::seed => fn(Audit, u64) -> Audit;
    Audit::run => fn(&Audit, &Claim) -> Verdict;
    Verdict::passed => fn(&Verdict) -> bool;
    Verdict::cases => fn(&Verdict) -> u32;
    Verdict::worst_margin => fn(&Verdict) -> Option<f64>;
    Verdict::fault => fn(&Verdict) -> Option<&str>;
    Verdict::counterexample => fn(&Verdict) -> Option<&str>;
    Check::at_most => fn(&str, f64, Sum) -> Check;
    Check::equal => fn(&str, Sum, f64) -> Check;
    Check::agree => fn(&str, &[f64], &[f64]) -> Check;
    Check::tends_to => fn(&[f64], Limit) -> Trial;
    Check::violated => fn(&str) -> Check;
    Check::rejected => fn() -> Check;
    Check::and => fn(Check, Check) -> Check;
    Check::all => fn(Vec<Check>) -> Check;
    Check::tolerance => fn(Check, f64) -> Check;
    Check::scale => fn(Check, f64) -> Check;
    Check::holds => fn(&Check) -> bool;
    Check::margin => fn(&Check) -> f64;
    Property::name => fn(Property) -> &'static str;
    Property::Other => fn(&'static str) -> Property;
    Status::name => fn(Status) -> &'static str;
    Claim::proved => fn(Property, &str, Test) -> Claim;
    Claim::observed => fn(Property, &str, Test) -> Claim;
    Claim::fails => fn(Property, &str, &str, Test) -> Claim;
    Claim::slow => fn(Claim) -> Claim;
    Claim::property => fn(&Claim) -> Property;
    Claim::status => fn(&Claim) -> Status;
    Claim::statement => fn(&Claim) -> &str;
    Draw::real => fn(&mut Draw, &str, RangeInclusive<f64>) -> f64;
    Draw::magnitude => fn(&mut Draw, &str, RangeInclusive<f64>) -> f64;
    Draw::count => fn(&mut Draw, &str, RangeInclusive<usize>) -> usize;
    Draw::pick => fn(&mut Draw, &str, &[String]) -> String;
    Draw::field => fn(&mut Draw, &str, usize, RangeInclusive<f64>) -> Vec<f64>;
    Step::new => fn(Vec<f64>, Vec<f64>) -> Step;
    Step::before => fn(&Step) -> &[f64];
    Step::after => fn(&Step) -> &[f64];
    Step::map => fn(&Step, fn(&[f64]) -> Vec<f64>) -> Step;
    Step::part => fn(&Step, Range<usize>) -> Step;
    Step::dissipates => fn(&Step, fn(&[f64]) -> Sum, f64) -> Check;
    Step::dissipates_in_cells => fn(&Step, usize, fn(&[f64], usize) -> Sum, fn(usize) -> Sum) -> Check;
    Step::conserves => fn(&Step, fn(&[f64]) -> Sum, Sum) -> Check;
    Step::stays_positive => fn(&Step) -> Check;
    Step::stays_within => fn(&Step, RangeInclusive<f64>) -> Check;
    Step::ends_between => fn(&Step, fn(usize) -> RangeInclusive<f64>) -> Check;
    Step::is_steady => fn(&Step) -> Check;
    Sum::weighted => fn(&[f64], &[f64]) -> Sum;
    Sum::of => fn(&[f64]) -> Sum;
    Sum::value => fn(Sum) -> f64;
}
implement!(Audit, Sum => Copy + Debug + Default + Send + Sync);
implement!(Verdict, Check, Step => Clone + Debug + Send + Sync);
implement!(Verdict, Claim => Debug + Display + Send + Sync);
implement!(Draw => Debug);
implement!(Property, Status => Copy + Debug + Eq + Send + Sync);
implement!(Sum => From<f64> + FromIterator<f64> + FromIterator<Sum> + Neg<Output = Sum>);
implement!(Sum => Add<f64, Output = Sum> + Add<Output = Sum> + Sub<f64, Output = Sum> + Sub<Output = Sum>);
implement!(Sum => Mul<f64, Output = Sum> + Div<f64, Output = Sum>);

type Scalar = fn(f64) -> f64;

signatures! {
    models::catalogue => fn() -> &'static [Model];
    models::find => fn(&str) -> Read<&'static Model>;
    Model::name => fn(&Model) -> &'static str;
    Model::summary => fn(&Model) -> &'static str;
    Model::template => fn(&Model) -> &'static str;
    Model::schemes => fn(&Model) -> &[Scheme];
    Model::scheme => for<'a> fn(&'a Model, &str) -> Read<&'a Scheme>;
    Scheme::name => fn(&Scheme) -> &'static str;
    Scheme::summary => fn(&Scheme) -> &'static str;
    Scheme::source => fn(&Scheme) -> &str;
    Scheme::claims => fn(&Scheme) -> &[Claim];

    Case::new => fn(&str, &str) -> Case;
    Case::read => fn(PathBuf) -> Read<Case>;
    Case::from_text => fn(&str) -> Case;
    Case::set => fn(Case, &str, f64) -> Case;
    Case::set => fn(Case, &str, String) -> Case;
    Case::set_table => fn(Case, &str, &[f64], &[f64]) -> Case;
    Case::set_function => fn(Case, &str, Scalar, Scalar) -> Case;
    Simulation::new => fn(&Case) -> Read<Simulation>;
    Simulation::resume => fn(&Case, PathBuf) -> Read<Simulation>;
    Simulation::run => fn(&mut Simulation) -> Result<(), Failure>;
    Simulation::step => fn(&mut Simulation) -> Result<bool, Failure>;
    Simulation::time => fn(&Simulation) -> f64;
    Simulation::steps => fn(&Simulation) -> u64;
    Simulation::is_steady => fn(&Simulation) -> bool;
    Simulation::solution => fn(&Simulation) -> Solution;
    Simulation::diagnostics => fn(&Simulation) -> Vec<(String, f64)>;
    Simulation::diagnostic => fn(&Simulation, &str) -> Option<f64>;
    Simulation::history => fn(&Simulation) -> &History;
    Simulation::curve => for<'a> fn(&'a Simulation, &str, &str) -> Option<&'a [f64]>;
    Simulation::errors => fn(&Simulation) -> Vec<(String, Norms)>;
    Simulation::error => fn(&Simulation, &str) -> Option<Norms>;
    Simulation::warnings => fn(&Simulation) -> Vec<String>;
    Simulation::write => fn(&Simulation, PathBuf) -> Result<(), WriteError>;
    Simulation::save_checkpoint => fn(&Simulation, PathBuf) -> Result<(), WriteError>;
    Solution::x => fn(&Solution) -> &[f64];
    Solution::y => fn(&Solution) -> Option<&[f64]>;
    Solution::weights => fn(&Solution) -> &[f64];
    Solution::field => for<'a> fn(&'a Solution, &str) -> Option<&'a [f64]>;
    |solution| solution.fields().collect() => fn(&Solution) -> Vec<(&str, &[f64])>;
    Solution::difference => fn(&Solution, &Solution, &str) -> Option<Norms>;
    |Norms { l1, l2, max, .. }| [l1, l2, max] => fn(Norms) -> [f64; 3];
    |history| history.names().collect() => fn(&History) -> Vec<&str>;
    History::column => fn(&History, &str) -> Option<Vec<f64>>;
    Failure::time => fn(&Failure) -> Option<f64>;
    Failure::cell => fn(&Failure) -> Option<usize>;
    Failure::equation => fn(&Failure) -> Option<&str>;
}
implement!(Model, Scheme => Debug + Send + Sync);
implement!(Case, Solution, History => Clone + Debug + Send + Sync);
implement!(Simulation => Debug + Send);
implement!(Norms => Copy + Debug + PartialEq + Send + Sync + serde::Serialize);

type AddSeries = fn(Plot, &str, &[f64], &[f64]) -> Plot;

signatures! {
    Plot::new => fn(&str, &str) -> Plot;
    Plot::title => fn(Plot, &str) -> Plot;
    Plot::log_x => fn(Plot) -> Plot;
    Plot::log_y => fn(Plot) -> Plot;
    Plot::line => AddSeries;
    Plot::dashed => AddSeries;
    Plot::markers => AddSeries;
    Plot::line_with_markers => AddSeries;
    Plot::band => fn(Plot, &str, &[f64], &[f64], &[f64]) -> Plot;
    Plot::save => fn(&Plot, PathBuf) -> Result<(), WriteError>;
    Figure::new => fn() -> Figure;
    Figure::title => fn(Figure, &str) -> Figure;
    Figure::columns => fn(Figure, usize) -> Figure;
    Figure::panel => fn(Figure, Plot) -> Figure;
    Figure::to_svg => fn(&Figure) -> String;
    Figure::save => fn(&Figure, PathBuf) -> Result<(), WriteError>;
}
implement!(Plot, Figure => Clone + Debug + Default + Send + Sync);
implement!(WriteError => Error + miette::Diagnostic + Send + Sync + 'static);

// These are hidden from the documentation, but can be reached.
signatures! {
    certiflux::cli::main => fn() -> std::process::ExitCode;
    certiflux::fv::plane::Triangulation::read_gmsh => fn(PathBuf) -> Read<certiflux::fv::plane::Triangulation>;
    certiflux::fv::plane::Triangulation::parse_gmsh => fn(&str, &[u8]) -> Read<certiflux::fv::plane::Triangulation>;
    certiflux::fv::plane::Triangulation::area => fn(&certiflux::fv::plane::Triangulation) -> f64;
}

#[test]
fn generic_code_runs_on_every_number_type() {
    assert!((real(&0.3) + 0.09).abs() < 1e-15);
    let third = ["-0.112", "-0.111"];
    assert_eq!(enclosure(&(Interval::point(1.0) / 3.0)), third);
    assert_eq!(enclosure(&(BigInterval::from_decimal("1", 200).unwrap() / 3.0)), third);
}

#[test]
fn properties_and_statuses_keep_their_names() {
    use Property::{
        Asymptotic, Conservation, Contraction, Entropy, Positivity, TotalVariation, WellBalanced,
    };
    let names = [Entropy, Positivity, WellBalanced, Conservation, Asymptotic, TotalVariation, Contraction];
    assert_eq!(
        names.map(Property::name).join(" "),
        "entropy positivity well-balanced conservation asymptotic total-variation contraction"
    );
    assert_eq!(
        [Status::Proved, Status::Observed, Status::Fails].map(Status::name),
        ["proved", "observed", "fails"]
    );
}
