//! The arithmetic that the Riccati and Lyapunov iterations need, so that each is written once for
//! fixed sizes, any size, and double-double precision.

use super::Matrix;

pub(crate) trait Dense: Clone {
    /// The relative rounding error of one operation.
    const ROUNDING: f64 = f64::EPSILON / 2.0;

    fn from_matrix(matrix: &Matrix) -> Self;
    fn to_matrix(&self) -> Matrix;
    fn times(&self, right: &Self) -> Self;
    fn plus(self, other: &Self) -> Self;
    fn minus(self, other: &Self) -> Self;
    fn plus_identity(self) -> Self;
    fn transposed(&self) -> Self;
    fn symmetric(self) -> Self;
    /// The Frobenius norm.
    fn size(&self) -> f64;
    /// (self⁻¹ first, self⁻¹ second) from one factorisation, or `None` if they are not finite.
    fn divide(&self, first: &Self, second: &Self) -> Option<(Self, Self)>;

    /// self⁻¹ right, or `None` if it is not finite.
    fn left_divide(&self, right: &Self) -> Option<Self> {
        self.divide(right, right).map(|(quotient, _)| quotient)
    }
}

impl Dense for Matrix {
    fn from_matrix(matrix: &Matrix) -> Self {
        matrix.clone()
    }

    fn to_matrix(&self) -> Matrix {
        self.clone()
    }

    fn times(&self, right: &Self) -> Self {
        self * right
    }

    fn plus(self, other: &Self) -> Self {
        self + other
    }

    fn minus(self, other: &Self) -> Self {
        self - other
    }

    fn plus_identity(self) -> Self {
        self.plus_diagonal(1.0)
    }

    fn transposed(&self) -> Self {
        self.t()
    }

    fn symmetric(self) -> Self {
        self.symmetrized()
    }

    fn size(&self) -> f64 {
        self.norm()
    }

    fn left_divide(&self, right: &Self) -> Option<Self> {
        self.solve(right)
    }

    fn divide(&self, first: &Self, second: &Self) -> Option<(Self, Self)> {
        let both = self.solve(&first.beside(second))?;
        Some((
            both.block(0, 0, both.rows(), first.cols()),
            both.block(0, first.cols(), both.rows(), second.cols()),
        ))
    }
}
