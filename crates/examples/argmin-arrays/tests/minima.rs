//! argmin's own solvers, on every backend, find minima that are known exactly.

use argmin::{
    core::{CostFunction, Error, Executor, Gradient, Operator, State},
    solver::{
        conjugategradient::{ConjugateGradient, NonlinearConjugateGradient, beta::FletcherReeves},
        linesearch::MoreThuenteLineSearch,
        quasinewton::{BFGS, LBFGS},
    },
};
use argmin_arrays::Param;
use argmin_math::{ArgminEye, ArgminInv, ArgminTranspose};
use array_api::{
    Array, Device, Result,
    prelude::*,
    testing::{Closeness, assert_close, test_every_backend},
};

type Function<X> = fn(&Array<X>) -> Result<Array<X>>;

struct Problem<X: Namespace> {
    cost: Function<X>,
    gradient: Function<X>,
}

impl<X: Namespace> CostFunction for Problem<X> {
    type Param = Param<X>;
    type Output = f64;

    fn cost(&self, x: &Param<X>) -> Result<f64, Error> {
        Ok((self.cost)(&x.0)?.to_device(Device::CPU)?.item()?)
    }
}

impl<X: Namespace> Gradient for Problem<X> {
    type Param = Param<X>;
    type Gradient = Param<X>;

    fn gradient(&self, x: &Param<X>) -> Result<Param<X>, Error> {
        Ok(Param((self.gradient)(&x.0)?))
    }
}

/// Rosenbrock's valley. In up to three dimensions its only minimum is where every coordinate is 1.
fn rosenbrock<X: Namespace>(x: &Array<X>) -> Result<Array<X>> {
    let (a, b) = (x.get(ix![..-1])?, x.get(ix![1..])?);
    x.namespace().sum(100.0 * (b - &a * &a).pow(2)? + (1.0 - a).pow(2)?, ())
}

fn rosenbrock_gradient<X: Namespace>(x: &Array<X>) -> Result<Array<X>> {
    let (a, b) = (x.get(ix![..-1])?, x.get(ix![1..])?);
    let (rise, mut gradient) = (200.0 * (b - &a * &a), x.namespace().zeros_like(x, ())?);
    gradient.at_mut(ix![..-1]).subtract(2.0 * (&a * &rise + 1.0 - &a))?;
    gradient.at_mut(ix![1..]).add(rise)?;
    Ok(gradient)
}

/// A minimum can be located only to about the square root of the precision.
#[track_caller]
fn assert_found<X: Namespace, const N: usize>(found: Option<&Param<X>>, expected: [f64; N]) {
    let found = &found.expect("the solver has a result").0;
    let tolerance = if found.dtype().bits() == 64 { 1e-7 } else { 3e-4 };
    assert_close(found, expected, Closeness::new(0.0, tolerance));
}

fn descend_the_valley<X: Namespace>(xp: &X, gradient: Function<X>) -> Result<(), Error> {
    let dtype = xp.zeros([0], ())?.dtype();
    let start = Param(xp.asarray([-1.2, 1.0, 0.5], dtype)?);
    let problem = || Problem { cost: rosenbrock, gradient };

    let solver = LBFGS::new(MoreThuenteLineSearch::new(), 7);
    let run =
        Executor::new(problem(), solver).configure(|at| at.param(start.clone()).max_iters(200));
    assert_found(run.run()?.state().get_best_param(), [1.0; 3]);

    // The method is sure to go downhill only if the line search's second constant is below a half.
    let search = MoreThuenteLineSearch::new().with_c(1e-4, 0.1)?;
    let solver = NonlinearConjugateGradient::new(search, FletcherReeves::new());
    let low_enough = if dtype.bits() == 64 { 1e-16 } else { 1e-9 };
    let run = Executor::new(problem(), solver.restart_iters(10))
        .configure(|at| at.param(start).max_iters(500).target_cost(low_enough));
    assert_found(run.run()?.state().get_best_param(), [1.0; 3]);
    Ok(())
}

fn with_a_gradient_by_hand<X: Namespace>(xp: X) -> Result<(), Error> {
    descend_the_valley(&xp, rosenbrock_gradient)
}

#[test]
fn with_gradients_by_backward() -> Result<(), Error> {
    let gradient: Function<Candle> = |x| Ok(x.namespace().value_and_grad(rosenbrock, x)?.1);
    let devices = [Candle::default(), Candle::simulated_cuda(), Candle::simulated_metal()];
    devices.iter().try_for_each(|xp| descend_the_valley(xp, gradient))
}

struct Matrix<X: Namespace>(Array<X>);

impl<X: Namespace> Operator for Matrix<X> {
    type Param = Param<X>;
    type Output = Param<X>;

    fn apply(&self, x: &Param<X>) -> Result<Param<X>, Error> {
        Ok(Param(self.0.matmul(&x.0)?))
    }
}

/// The method is exact after as many steps as there are unknowns.
fn linear_conjugate_gradient<X: Namespace>(xp: X) -> Result<(), Error> {
    let start = xp.zeros([3], ())?;
    let matrix = xp.asarray([[4, 1, 0], [1, 3, 1], [0, 1, 2]], start.dtype())?;
    let solver = ConjugateGradient::<_, f64>::new(Param(xp.asarray([6, 10, 8], start.dtype())?));
    let run =
        Executor::new(Matrix(matrix), solver).configure(|at| at.param(Param(start)).max_iters(3));
    assert_found(run.run()?.state().get_param(), [1.0, 2.0, 3.0]);
    Ok(())
}

/// With a penalty of 1 on the magnitudes, each coordinate of the nearest point shrinks by 1, or to 0.
fn lasso<X: Namespace>(xp: X) -> Result<(), Error> {
    fn offset<X: Namespace>(x: &Array<X>) -> Result<Array<X>> {
        Ok(x - x.namespace().asarray([3.0, -0.5, -2.0], x.dtype())?)
    }
    let cost: Function<X> = |x| x.namespace().sum(offset(x)?.pow(2)? * 0.5, ());
    let solver = LBFGS::new(MoreThuenteLineSearch::new(), 7).with_l1_regularization(1.0)?;
    let start = Param(xp.ones([3], ())?);
    let run = Executor::new(Problem { cost, gradient: offset }, solver)
        .configure(|at| at.param(start).max_iters(50));
    assert_found(run.run()?.state().get_best_param(), [2.0, 0.0, -1.0]);
    Ok(())
}

test_every_backend!(with_a_gradient_by_hand, linear_conjugate_gradient, lasso);

#[test]
fn the_traits_for_matrices() -> Result<(), Error> {
    let xp = Nalgebra::default();
    let start = Param(xp.asarray([-1.2, 1.0], ())?);
    let problem = Problem { cost: rosenbrock, gradient: rosenbrock_gradient };
    let run = Executor::new(problem, BFGS::new(MoreThuenteLineSearch::new()))
        .configure(|at| at.param(start).inv_hessian(Param::eye(2)).max_iters(200));
    assert_found(run.run()?.state().get_best_param(), [1.0; 2]);

    let shear = Param(xp.asarray([[1.0, 2.0], [0.0, 1.0]], ())?);
    assert_eq!(shear.inv()?.t(), Param(xp.asarray([[1.0, 0.0], [-2.0, 1.0]], ())?));
    Ok(())
}
