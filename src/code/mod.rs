//! Binary matrices, stabilizer codes and their constructions.

pub(crate) mod echelon;
mod families;
mod matrix;

pub use matrix::Matrix;

use crate::error::{Error, Result, ensure};

/// A qubit stabilizer code. Its checks commute and may be dependent.
///
/// The built-in families parse from their names:
///
/// ```
/// let code: qgbp::Code = "bb:144".parse()?;
/// assert_eq!((code.num_qubits(), code.num_logical_qubits()), (144, 12));
/// # Ok::<(), qgbp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Code {
    stabilizers: Matrix,
    logicals: Matrix,
}

impl Code {
    /// A CSS code. Its checks are the rows of `hx` and then those of `hz`.
    pub fn css(hx: &Matrix, hz: &Matrix) -> Result<Self> {
        let (x_width, z_width) = (hx.num_columns(), hz.num_columns());
        ensure!(
            x_width == z_width,
            Shape,
            "expected hx and hz of equal width, found {x_width} and {z_width} columns"
        );
        if let Some((x_row, z_row)) = odd_overlap(hx, hz) {
            return Err(Error::Code(format!(
                "row {x_row} of hx and row {z_row} of hz do not commute (counting from 0)"
            )));
        }
        let x_logicals = echelon::quotient_basis(hz, hx)?;
        let z_logicals = echelon::quotient_basis(hx, hz)?;
        Ok(Self { stabilizers: diagonal(hx, hz), logicals: diagonal(&x_logicals, &z_logicals) })
    }

    /// Any stabilizer code, from one row `[X | Z]` for each check.
    pub fn symplectic(stabilizers: &Matrix) -> Result<Self> {
        let width = stabilizers.num_columns();
        ensure!(
            width.is_multiple_of(2),
            Shape,
            "expected an even number of columns [X|Z], found {width}"
        );
        let swapped = swap_halves(stabilizers);
        if let Some((first, second)) = odd_overlap(stabilizers, &swapped) {
            return Err(Error::Code(format!(
                "stabilizers {first} and {second} do not commute (counting from 0)"
            )));
        }
        let logicals = echelon::quotient_basis(&swapped, stabilizers)?;
        Ok(Self { stabilizers: stabilizers.clone(), logicals })
    }

    /// As [`Code::symplectic`], with the X and the Z half in two matrices.
    pub fn from_halves(x: &Matrix, z: &Matrix) -> Result<Self> {
        let [x_shape, z_shape] = [x, z].map(|half| (half.num_rows(), half.num_columns()));
        ensure!(
            x_shape == z_shape,
            Shape,
            "expected X and Z halves of one shape, found {x_shape:?} and {z_shape:?}"
        );
        Self::symplectic(&x.beside(z))
    }

    /// The hypergraph product of two classical check matrices (Tillich and Zémor).
    pub fn hypergraph_product(first: &Matrix, second: &Matrix) -> Result<Self> {
        let [n1, n2] = [first, second].map(|h| Matrix::identity(h.num_columns()));
        let [m1, m2] = [first, second].map(|h| Matrix::identity(h.num_rows()));
        let hx = n1.kron(second)?.beside(&first.transpose().kron(&m2)?);
        let hz = first.kron(&n2)?.beside(&m1.kron(&second.transpose())?);
        Self::css(&hx, &hz)
    }

    /// The subsystem code that has these checks and the `gauge` generators, one row `[X | Z]` each.
    /// Its logical operators commute with those, so that an error within the gauge group is no
    /// failure.
    pub fn with_gauge(&self, gauge: &Matrix) -> Result<Self> {
        let (expected, found) = (self.num_qubits(), gauge.num_columns() as f64 / 2.0);
        ensure!(
            found == expected as f64,
            Shape,
            "expected gauge generators on {expected} qubits, found {found}"
        );
        let swapped = swap_halves(gauge);
        if let Some((check, generator)) = odd_overlap(&self.stabilizers, &swapped) {
            return Err(Error::Code(format!(
                "check {check} and gauge generator {generator} do not commute (counting from 0)"
            )));
        }
        let logicals = echelon::quotient_basis(
            &swapped.above(&swap_halves(&self.stabilizers)),
            &self.stabilizers,
        )?;
        Ok(Self { stabilizers: self.stabilizers.clone(), logicals })
    }

    /// The number of physical qubits, n.
    pub fn num_qubits(&self) -> usize {
        self.stabilizers.num_columns() / 2
    }

    /// The number of encoded qubits, k.
    pub fn num_logical_qubits(&self) -> usize {
        self.logicals.num_rows() / 2
    }

    /// The checks, one row `[X | Z]` each.
    pub fn stabilizers(&self) -> &Matrix {
        &self.stabilizers
    }

    /// 2k rows `[X | Z]` that generate the logical operators; for a CSS code, X-type ones first.
    pub fn logicals(&self) -> &Matrix {
        &self.logicals
    }
}

fn diagonal(upper: &Matrix, lower: &Matrix) -> Matrix {
    let top = upper.beside(&Matrix::zeros(upper.num_rows(), lower.num_columns()));
    top.above(&Matrix::zeros(lower.num_rows(), upper.num_columns()).beside(lower))
}

/// Turns operators `[X | Z]` into the parity checks that they put on errors `[X | Z]`.
pub(crate) fn swap_halves(operators: &Matrix) -> Matrix {
    let half = operators.num_columns() as u32 / 2;
    let rows = operators.rows().map(|row| {
        let (x, z) = row.split_at(row.partition_point(|&column| column < half));
        z.iter().map(move |column| column - half).chain(x.iter().map(move |column| column + half))
    });
    Matrix::collect(operators.num_columns(), rows)
}

#[cfg(feature = "formats")]
pub(crate) fn all_commute(operators: &Matrix) -> bool {
    odd_overlap(operators, &swap_halves(operators)).is_none()
}

/// The first pair of rows, one of each matrix, that share an odd number of columns.
fn odd_overlap(left: &Matrix, right: &Matrix) -> Option<(usize, u32)> {
    let by_column = right.transpose();
    let mut rows = left.rows().enumerate();
    rows.find_map(|(index, row)| Some((index, *by_column.sum_rows(row).first()?)))
}
