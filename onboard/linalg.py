"""Linear algebra in two or three dimensions, into storage the caller owns."""

from onboard.records import Config
from onboard.subset import MAX_DIM, Matrix, Vector, f32, kernel, sqrt

TINY = f32(1e-30)  # keeps a divisor from being zero
JACOBI_SWEEPS = 4  # enough for float32 on a 3 × 3 matrix


@kernel
def dimension(config: Config) -> int:
    """Spelt out so that a compiler knows the two cases, and unrolls the loops over axes."""
    return 3 if config.dimension == 3 else 2


@kernel
def clear_vector(vector: Vector) -> None:
    for axis in range(MAX_DIM):
        vector[axis] = f32(0.0)


@kernel
def turn(vector: Vector, cosine: f32, sine: f32) -> None:
    """Rotates it anticlockwise about z."""
    x = vector[0]
    vector[0] = cosine * x - sine * vector[1]
    vector[1] = sine * x + cosine * vector[1]


@kernel
def copy_vector(target: Vector, source: Vector) -> None:
    for axis in range(MAX_DIM):
        target[axis] = source[axis]


@kernel
def set_diagonal(matrix: Matrix, value: f32) -> None:
    """matrix = value · I."""
    for row in range(MAX_DIM):
        for column in range(MAX_DIM):
            matrix[row, column] = f32(0.0)
        matrix[row, row] = value


@kernel
def copy_matrix(target: Matrix, source: Matrix) -> None:
    for row in range(MAX_DIM):
        for column in range(MAX_DIM):
            target[row, column] = source[row, column]


@kernel
def dot(left: Vector, right: Vector, dim: int) -> f32:
    total: f32 = left[0] * right[0] + left[1] * right[1]
    if dim == 3:
        total += left[2] * right[2]
    return total


@kernel
def row_dot(matrix: Matrix, row: int, vector: Vector, dim: int) -> f32:
    """One element of matrix · vector."""
    total: f32 = matrix[row, 0] * vector[0] + matrix[row, 1] * vector[1]
    if dim == 3:
        total += matrix[row, 2] * vector[2]
    return total


@kernel
def column_dot(matrix: Matrix, left: int, right: int, dim: int) -> f32:
    """One element of matrixᵀ · matrix."""
    total: f32 = matrix[0, left] * matrix[0, right] + matrix[1, left] * matrix[1, right]
    if dim == 3:
        total += matrix[2, left] * matrix[2, right]
    return total


@kernel
def quadratic_form(matrix: Matrix, vector: Vector, dim: int) -> f32:
    """vectorᵀ · matrix · vector."""
    total = f32(0.0)
    for row in range(dim):
        total += vector[row] * row_dot(matrix, row, vector, dim)
    return total


@kernel
def squared_norm(matrix: Matrix, dim: int) -> f32:
    """The Frobenius norm, squared."""
    total = f32(0.0)
    for row in range(dim):
        for column in range(dim):
            total += matrix[row, column] * matrix[row, column]
    return total


@kernel
def trace(matrix: Matrix, dim: int) -> f32:
    total: f32 = matrix[0, 0] + matrix[1, 1]
    if dim == 3:
        total += matrix[2, 2]
    return total


@kernel
def add_outer(matrix: Matrix, left: Vector, right: Vector, dim: int) -> None:
    """matrix += left · rightᵀ."""
    x = right[0]
    y = right[1]
    for row in range(dim):
        factor = left[row]
        matrix[row, 0] += factor * x
        matrix[row, 1] += factor * y
        if dim == 3:
            matrix[row, 2] += factor * right[2]


@kernel
def invert_gram(inverse: Matrix, gram: Matrix, least_volume: f32, dim: int) -> bool:
    """Inverts a symmetric positive semidefinite matrix, unless its determinant is under
    `least_volume` times that of a round one with the same trace. Then it writes nothing."""
    scale = f32(dim) / (trace(gram, dim) + TINY)
    xx = gram[0, 0] * scale
    xy = gram[0, 1] * scale
    yy = gram[1, 1] * scale
    xz = gram[0, 2] * scale if dim == 3 else f32(0.0)
    yz = gram[1, 2] * scale if dim == 3 else f32(0.0)
    zz = gram[2, 2] * scale if dim == 3 else f32(1.0)
    cofactor_xx = yy * zz - yz * yz
    cofactor_xy = xz * yz - xy * zz
    cofactor_xz = xy * yz - xz * yy
    determinant = xx * cofactor_xx + xy * cofactor_xy + xz * cofactor_xz
    if not determinant > least_volume:
        return False
    factor = scale / determinant
    inverse[0, 0] = cofactor_xx * factor
    inverse[0, 1] = cofactor_xy * factor
    inverse[0, 2] = cofactor_xz * factor
    inverse[1, 1] = (xx * zz - xz * xz) * factor
    inverse[1, 2] = (xy * xz - xx * yz) * factor
    inverse[2, 2] = (xx * yy - xy * xy) * factor
    inverse[1, 0] = inverse[0, 1]
    inverse[2, 0] = inverse[0, 2]
    inverse[2, 1] = inverse[1, 2]
    return True


@kernel
def rotate_columns(matrix: Matrix, left: int, right: int, cosine: f32, sine: f32) -> None:
    for row in range(MAX_DIM):
        first = matrix[row, left]
        second = matrix[row, right]
        matrix[row, left] = cosine * first - sine * second
        matrix[row, right] = sine * first + cosine * second


@kernel
def decompose(matrix: Matrix, right_vectors: Matrix, values_only: bool, dim: int) -> None:
    """One-sided Jacobi SVD, matrix = U Σ Vᵀ. Leaves U Σ in `matrix`, longest column first, and V,
    always a proper rotation, in `right_vectors`. With `values_only`, just the columns' lengths
    are wanted, and they converge a sweep sooner."""
    sweeps = JACOBI_SWEEPS - 1
    if not values_only:
        sweeps = JACOBI_SWEEPS
        set_diagonal(right_vectors, f32(1.0))
    for _sweep in range(sweeps if dim == 3 else 1):
        for left in range(dim - 1):
            for right in range(left + 1, dim):
                # Of the two angles that make the columns orthogonal, take the one that sorts them.
                twice_overlap = f32(2.0) * column_dot(matrix, left, right, dim)
                excess = column_dot(matrix, left, left, dim) - column_dot(matrix, right, right, dim)
                size = max(abs(twice_overlap), abs(excess))
                if not size > TINY:
                    continue
                twice_overlap /= size
                excess /= size
                far = abs(excess) + sqrt(excess * excess + twice_overlap * twice_overlap)
                length = sqrt(far * far + twice_overlap * twice_overlap)
                cosine = (far if excess >= f32(0.0) else twice_overlap) / length
                sine = -(twice_overlap if excess >= f32(0.0) else far) / length
                rotate_columns(matrix, left, right, cosine, sine)
                if not values_only:
                    rotate_columns(right_vectors, left, right, cosine, sine)


@kernel
def column_length(matrix: Matrix, column: int, dim: int) -> f32:
    return sqrt(column_dot(matrix, column, column, dim))
