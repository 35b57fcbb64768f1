//! The backend of `docs/writing-an-adapter.md`, which quotes all of this file.

use array_api::adapter::*;
use array_api::prelude::*;
use array_api::{DType, Element, NamespaceOf, Result};

/// The array type of some library: elements in row-major order, and a shape.
#[derive(Debug, PartialEq)]
struct Grid<T> {
    cells: Vec<T>,
    shape: Vec<usize>,
}

#[derive(Clone, Debug, Default)]
struct GridBackend;

type Grids = NamespaceOf<GridBackend>;

struct Cells<T>(Vec<T>);

impl<T: Element> Container for Cells<T> {
    fn region(&self) -> Region<'_> {
        Region::new(&self.0)
    }

    fn region_mut(&mut self) -> Option<RegionMut<'_>> {
        Some(RegionMut::new(&mut self.0))
    }
}

impl Backend for GridBackend {
    type Storage = Shared;

    fn name(&self) -> &'static str {
        "grid"
    }

    fn wrap(&self, buffer: Buffer) -> Result<Shared> {
        with_element!(buffer.dtype(), T => Ok(Shared::new(Cells(buffer.into_vec::<T>()?))))
    }

    fn run(&self, op: &Op<'_>, inputs: &[&Stored<Shared>]) -> Result<Outcome<Shared>> {
        let (Op::Unary { op: UnaryOp::Sqrt, dtype: DType::Float64 }, [x]) = (op, inputs) else {
            return Ok(Outcome::Declined);
        };
        let Some(cells) = x.storage.region().view(&x.layout)?.as_slice::<f64>() else {
            return Ok(Outcome::Declined);
        };
        let cells = cells.iter().map(|cell| cell.sqrt()).collect();
        Ok(Outcome::Native(vec![self.import(Grid { cells, shape: x.shape().to_vec() })?]))
    }
}

impl<T: Element> FromNative<Grid<T>> for GridBackend {
    fn import(&self, grid: Grid<T>) -> Result<Stored<Shared>> {
        let layout = Layout::row_major(&grid.shape)?;
        Ok(Stored { storage: Shared::new(Cells(grid.cells)), dtype: T::DTYPE, layout })
    }
}

impl<T: Element> IntoNative<Grid<T>> for GridBackend {
    fn export(&self, mut array: Stored<Shared>) -> Result<Grid<T>, Unconverted<Shared>> {
        array.check::<T>(None)?;
        let (shape, size) = (array.shape().to_vec(), array.size());
        match array.storage.downcast_mut::<Cells<T>>() {
            Some(Cells(cells)) if array.layout.is_row_major() && cells.len() == size => {
                Ok(Grid { cells: std::mem::take(cells), shape })
            }
            _ => Err(Unconverted::needs_copy(array, 0..shape.len())),
        }
    }
}

array_api_conformance::conformance_tests!(grids_conform: Grids::default());

#[test]
fn a_grid_moves_in_and_out() -> Result<()> {
    let xp = Grids::default();
    let grid = Grid { cells: vec![1.0, 4.0, 9.0, 16.0], shape: vec![2, 2] };
    let address = grid.cells.as_ptr();
    let mut x = xp.from_native(grid)?;

    let roots: Grid<f64> = xp.sqrt(&x)?.t()?.into_native()?;
    assert_eq!(roots, Grid { cells: vec![1.0, 3.0, 2.0, 4.0], shape: vec![2, 2] });
    x *= 2;
    let doubled: Grid<f64> = x.into_native()?;
    assert_eq!((doubled.cells.as_ptr(), doubled.cells[3]), (address, 32.0));
    Ok(())
}
