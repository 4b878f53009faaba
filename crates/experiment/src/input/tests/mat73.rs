use lqrbench_core::Matrix;

use super::*;

/// `hdf5storage` wrote it, and `h5py` added the sparse matrices in MATLAB's layout.
fn variable(key: &str) -> Result<Array, InputError> {
    by_key(fixture_bytes("workspace-v73.mat"), key)
}

#[test]
fn full_sparse_and_compressed_matrices_and_fields_are_read() {
    for key in ["double", "single", "sparse", "struct.double"] {
        assert_reads(variable(key), &WIDE, key);
    }
    assert_reads(variable("struct.A"), &A, "field");
    assert_reads(variable("int32"), &[[1.0, -2.0]], "int32");
    assert_reads(variable("zeros"), &[[0.0; 3]; 2], "zeros");
    assert_eq!(variable("packed").unwrap().values, Matrix::identity(100).as_slice());
}

#[test]
fn what_is_no_real_matrix_is_named() {
    for (key, phrase) in [
        ("cell", "a cell array"),
        ("text", "text"),
        ("complex", "a complex matrix"),
        ("struct", "a struct"),
        ("empty", "no numbers"),
        ("cube", "3 dimensions"),
        ("huge", "512"),
    ] {
        assert_refused(variable(key), phrase, key);
    }
}
