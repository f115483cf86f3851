//! The built-in code families.

use std::str::FromStr;

use super::{Code, Matrix, echelon};
use crate::error::{Error, Result, ensure};
use crate::random::Stream;

/// The largest size parameter; the dense elimination for the logicals refuses most codes near it.
const MAX_SIZE: u64 = 1000;

impl FromStr for Code {
    type Err = Error;

    /// Parses `surface:D`, `rotated:D`, `toric:D`, `xzzx:D`, `steane`, `hgp-random:N,DV,DC,SEED`,
    /// `bb:72`, `bb:144` or `bb:288`.
    fn from_str(name: &str) -> Result<Self> {
        let lower = name.to_ascii_lowercase();
        let (family, arguments) = lower.split_once(':').unwrap_or((&lower, ""));
        let arguments = arguments.split_terminator(',').map(|text| text.trim().parse::<u64>().ok());
        let size = |value: u64, least: u64| {
            ensure!(
                (least..=MAX_SIZE).contains(&value),
                Code,
                "code '{name}': expected a size from {least} to {MAX_SIZE}, found {value}"
            );
            Ok(value as u32)
        };
        let square = |classical: Matrix| Self::hypergraph_product(&classical, &classical);
        match (family, arguments.collect::<Option<Vec<_>>>().as_deref()) {
            ("surface", Some(&[d])) => square(repetition(size(d, 2)?, false)?),
            ("toric", Some(&[d])) => square(repetition(size(d, 2)?, true)?),
            ("rotated", Some(&[d])) => rotated(size(d, 2)?),
            ("xzzx", Some(&[d])) => xzzx(size(d, 2)?),
            ("steane", Some(&[])) => {
                let hamming = Matrix::from_rows(7, [[0, 1, 2, 4], [1, 2, 3, 5], [2, 4, 5, 6]])?;
                Self::css(&hamming, &hamming)
            }
            ("hgp-random", Some(&[n, dv, dc, seed])) => {
                square(random_code(size(n, 2)?, size(dv, 1)?, size(dc, 1)?, seed)?)
            }
            ("bb", Some(&[72])) => bicycle(6, 6, [1, 2]),
            ("bb", Some(&[144])) => bicycle(12, 6, [1, 2]),
            ("bb", Some(&[288])) => bicycle(12, 12, [2, 7]),
            _ => Err(Error::Code(format!(
                "unknown code '{name}': expected surface:D, rotated:D, toric:D, xzzx:D, steane, \
                 hgp-random:N,DV,DC,SEED, bb:72, bb:144 or bb:288"
            ))),
        }
    }
}

fn repetition(length: u32, cyclic: bool) -> Result<Matrix> {
    let checks = if cyclic { length } else { length - 1 };
    Matrix::from_rows(length as usize, (0..checks).map(|bit| [bit, (bit + 1) % length]))
}

/// The faces of the rotated lattice: whether each is X-type, and its qubits.
fn rotated_faces(d: u32) -> impl Iterator<Item = (bool, Vec<u32>)> {
    (0..=d).flat_map(move |row| (0..=d).map(move |column| (row, column))).filter_map(
        move |(row, column)| {
            let is_x = (row + column) % 2 == 0;
            let along_boundary = if is_x { column } else { row };
            let near = |line: u32| line.saturating_sub(1)..=line.min(d - 1);
            let qubits = near(row).flat_map(|r| near(column).map(move |c| r * d + c));
            (along_boundary % d != 0).then(|| (is_x, qubits.collect()))
        },
    )
}

fn rotated(d: u32) -> Result<Code> {
    let checks = |x_type: bool| {
        let faces = rotated_faces(d).filter(|face| face.0 == x_type);
        Matrix::from_rows((d * d) as usize, faces.map(|face| face.1))
    };
    Code::css(&checks(true)?, &checks(false)?)
}

/// The rotated code with a Hadamard on every second qubit (Bonilla Ataides et al.).
fn xzzx(d: u32) -> Result<Code> {
    let rows = rotated_faces(d).map(|(is_x, qubits)| {
        let column = |q: u32| if is_x == (q / d + q % d).is_multiple_of(2) { q } else { d * d + q };
        qubits.into_iter().map(column).collect::<Vec<_>>()
    });
    Code::symplectic(&Matrix::from_rows(2 * (d * d) as usize, rows)?)
}

/// The bivariate bicycle code with A = x³ + y^a + y^b and B = y³ + x + x² (Bravyi et al.).
fn bicycle(l: u32, m: u32, [a, b]: [u32; 2]) -> Result<Code> {
    let polynomial = |terms: [(u32, u32); 3]| {
        let row = |cell: u32| terms.map(|(x, y)| (cell / m + x) % l * m + (cell % m + y) % m);
        Matrix::from_rows((l * m) as usize, (0..l * m).map(row))
    };
    let left = polynomial([(3, 0), (0, a), (0, b)])?;
    let right = polynomial([(0, 3), (1, 0), (2, 0)])?;
    Code::css(&left.beside(&right), &right.transpose().beside(&left.transpose()))
}

/// The best of a few draws: the highest rank, and then the largest distance. The product inherits
/// both, and among small random codes both vary widely.
fn random_code(bits: u32, bit_degree: u32, check_degree: u32, seed: u64) -> Result<Matrix> {
    let draws = if bits <= 64 { 24 } else { 2 };
    let draw = |index| -> Result<_> {
        let matrix = random_regular(bits, bit_degree, check_degree, Stream::new(seed, index))?;
        let basis = echelon::quotient_basis(&matrix, &Matrix::new(bits as usize))?;
        Ok(((basis.num_rows(), std::cmp::Reverse(distance(&basis))), matrix))
    };
    let mut best = draw(0)?;
    for index in 1..draws {
        best = std::cmp::min_by_key(best, draw(index)?, |candidate| candidate.0);
    }
    Ok(best.1)
}

/// The least weight of a nonzero codeword, if the code is small enough to list.
fn distance(basis: &Matrix) -> Option<u32> {
    if basis.num_columns() > 64 || basis.num_rows() > 20 {
        return None;
    }
    let words: Vec<u64> = basis.rows().map(|row| row.iter().map(|bit| 1 << bit).sum()).collect();
    let gray_code = (1..1u32 << words.len()).scan(0u64, |word, step| {
        *word ^= words[step.trailing_zeros() as usize];
        Some(word.count_ones())
    });
    gray_code.min()
}

/// A random regular check matrix. Random edge swaps remove double edges and then as many
/// 4-cycles as they can, since those give the product a tiny distance.
fn random_regular(
    bits: u32,
    bit_degree: u32,
    check_degree: u32,
    mut random: Stream,
) -> Result<Matrix> {
    const SWAPS_PER_EDGE: usize = 200;
    const DOUBLE_EDGE_COST: i64 = 1 << 24;
    ensure!(
        (bits * bit_degree).is_multiple_of(check_degree) && check_degree <= bits,
        Code,
        "hgp-random: expected DC to divide N*DV and be at most N, found N={bits}, \
         DV={bit_degree}, DC={check_degree}"
    );
    ensure!(bit_degree.max(check_degree) <= 32, Code, "hgp-random: expected degrees up to 32");
    let (n, width) = (bits as usize, check_degree as usize);
    let mut sockets: Vec<u32> = (0..bits * bit_degree).map(|edge| edge % bits).collect();

    for socket in 1..sockets.len() {
        sockets.swap(socket, random.below(socket + 1));
    }
    // How many checks each pair of bits shares.
    let mut shared = vec![0i64; n * n];
    let mut count = |sockets: &[u32], socket: usize, partners: usize, step: i64| {
        let first = socket / width * width;
        let others = (first..first + partners).filter(|&other| other != socket);
        let change = |other: usize| {
            let (a, b) = (sockets[socket] as usize, sockets[other] as usize);
            let pair = &mut shared[a.min(b) * n + a.max(b)];
            *pair += step;
            step * if a == b { DOUBLE_EDGE_COST } else { *pair - step.max(0) }
        };
        others.map(change).sum::<i64>()
    };
    for socket in 0..sockets.len() {
        count(&sockets, socket, socket % width, 1);
    }
    let mut swap = |sockets: &mut [u32], a: usize, b: usize| {
        let removed = count(sockets, a, width, -1) + count(sockets, b, width, -1);
        sockets.swap(a, b);
        removed + count(sockets, a, width, 1) + count(sockets, b, width, 1)
    };

    for _ in 0..SWAPS_PER_EDGE * sockets.len() {
        let (a, b) = (random.below(sockets.len()), random.below(sockets.len()));
        if a / width != b / width && swap(&mut sockets, a, b) > 0 {
            swap(&mut sockets, a, b);
        }
    }
    Matrix::from_rows(n, sockets.chunks(width))
}
