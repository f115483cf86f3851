use qgbp::sim::{Simulation, Tally};
use qgbp::{Batch, Config, Decoder, Matrix, Outcome, Problem, Sampler, Workspace};

pub const FINISHING: [&str; 3] = ["preset=fast", "preset=balanced", "preset=accurate"];

pub fn problem(code: &str, noise: &str) -> Problem {
    Problem::from_code(&code.parse().unwrap(), noise.parse().unwrap()).unwrap()
}

pub fn classical(rows: &[&[u32]], priors: &[f64]) -> Problem {
    Problem::new(&Matrix::from_rows(priors.len(), rows).unwrap(), priors, None).unwrap()
}

/// `options` is words such as "preset=bp iterations=5".
pub fn pairs(options: &str) -> Vec<(&str, &str)> {
    options.split_whitespace().map(|word| word.split_once('=').unwrap()).collect()
}

pub fn try_decoder(problem: &Problem, options: &str) -> qgbp::Result<Decoder> {
    Decoder::new(problem, &Config::from_options(problem, &pairs(options))?)
}

pub fn decoder(problem: &Problem, options: &str) -> Decoder {
    try_decoder(problem, options).unwrap()
}

pub fn pack(bits: usize, ones: impl IntoIterator<Item = usize>) -> Vec<u8> {
    let mut row = vec![0; bits.div_ceil(8)];
    ones.into_iter().for_each(|bit| row[bit / 8] ^= 1 << (bit % 8));
    row
}

pub fn ones(row: &[u8]) -> Vec<usize> {
    (0..8 * row.len()).filter(|bit| row[bit / 8] >> (bit % 8) & 1 == 1).collect()
}

/// The sum of the rows of `effects` that `errors` lists.
pub fn effect(effects: &Matrix, errors: &[usize]) -> Vec<u8> {
    let rows: Vec<_> = effects.rows().collect();
    pack(
        effects.num_columns(),
        errors.iter().flat_map(|&error| rows[error]).map(|&bit| bit as usize),
    )
}

pub fn sample(problem: &Problem, shots: usize) -> Vec<Vec<u8>> {
    sample_from(&Sampler::new(problem), problem, shots)
}

pub fn sample_from(sampler: &Sampler, problem: &Problem, shots: usize) -> Vec<Vec<u8>> {
    let syndrome = |shot| {
        let mut errors = Vec::new();
        sampler.sample_errors(11, shot, |error| errors.push(error));
        effect(problem.error_checks(), &errors)
    };
    (0..shots).map(syndrome).collect()
}

pub fn tally(code: &str, noise: &str, options: &str, shots: usize) -> Tally {
    let mut tally = Tally::default();
    Simulation::new(decoder(&problem(code, noise), options).workspace(), 5)
        .run(0..shots, &mut tally)
        .unwrap();
    tally
}

/// A linear congruential generator, for test inputs that never change.
pub struct Random(pub u64);

impl Random {
    pub fn unit(&mut self) -> f64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.unit() * bound as f64) as usize
    }

    pub fn permutation(&mut self, length: usize) -> Vec<usize> {
        let mut order: Vec<_> = (0..length).collect();
        (1..length).for_each(|index| order.swap(index, self.below(index + 1)));
        order
    }

    pub fn matrix(&mut self, rows: usize, columns: usize, density: f64) -> Matrix {
        let row = |_| (0..columns as u32).filter(|_| self.unit() < density).collect::<Vec<_>>();
        Matrix::from_rows(columns, (0..rows).map(row)).unwrap()
    }
}

#[derive(Debug, PartialEq)]
pub struct Answer {
    pub correction: Vec<usize>,
    pub prediction: Vec<u8>,
    pub outcome: Outcome,
}

pub fn decode_all(workspace: &mut Workspace, syndromes: &[Vec<u8>]) -> Vec<Answer> {
    decode_with_priors(workspace, syndromes, None)
}

pub fn decode_with_priors(
    workspace: &mut Workspace,
    syndromes: &[Vec<u8>],
    priors: Option<&[f64]>,
) -> Vec<Answer> {
    let (problem, shots) = (workspace.decoder().problem(), syndromes.len());
    let [long, short] =
        [problem.num_errors(), problem.num_observables()].map(|bits| bits.div_ceil(8));
    let (mut corrections, mut predictions) = (vec![0xff; shots * long], vec![0xff; shots * short]);
    let flat = syndromes.concat();
    let batch =
        Batch::new(shots, &flat).corrections(&mut corrections).predictions(&mut predictions);
    let batch = if let Some(priors) = priors { batch.priors(priors) } else { batch };
    let outcomes = workspace.decode_batch(batch).unwrap();
    let answer = |shot: usize| Answer {
        correction: ones(&corrections[shot * long..][..long]),
        prediction: predictions[shot * short..][..short].to_vec(),
        outcome: outcomes[shot],
    };
    (0..shots).map(answer).collect()
}

pub fn decode_fired(problem: &Problem, options: &str, fired: &[usize]) -> Answer {
    let syndrome = pack(problem.num_checks(), fired.iter().copied());
    decode_all(&mut decoder(problem, options).workspace(), &[syndrome]).remove(0)
}

pub fn posteriors(decoder: &Decoder, syndrome: &[u8]) -> Vec<f32> {
    let mut llrs = vec![f32::NAN; decoder.problem().num_errors()];
    decoder.workspace().decode_batch(Batch::new(1, syndrome).posteriors(&mut llrs)).unwrap();
    llrs
}
