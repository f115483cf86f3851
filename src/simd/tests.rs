use super::*;
use crate::random::Stream;

/// Two vectors with values of all sizes. The second has no zero and no least integer.
fn draw<I: Ints>(random: &mut Stream, narrow: fn(i64) -> I::Scalar) -> [I; 2] {
    let bits = 8 * size_of::<I::Scalar>();
    [0, 1].map(|odd| {
        let value = |_| narrow(random.word() as i64 >> (64 - bits + random.below(bits)) | odd);
        I::load(&std::array::from_fn::<_, MAX_LANES, _>(value))
    })
}

fn values<I: Ints<Scalar: Into<i32>>>(vector: I) -> Vec<i32> {
    vector.lanes().iter().map(|&lane| lane.into()).collect()
}

fn expect<I: Ints<Scalar: Into<i32>>>([x, y]: [I; 2], found: I, scalar: impl Fn(i32, i32) -> i32) {
    let expected = values(x).into_iter().zip(values(y)).map(|(a, b)| scalar(a, b));
    assert_eq!(values(found), expected.collect::<Vec<_>>());
}

fn check_integers<I: Ints<Scalar: Into<i32>>>(pair @ [x, y]: [I; 2]) {
    let least = -1 << (8 * size_of::<I::Scalar>() - 1);
    let wrap = |value: i32| if value == -least { least } else { value };
    expect(pair, x.add(y), |a, b| (a + b).clamp(least, !least));
    expect(pair, x.sub(y), |a, b| (a - b).clamp(least, !least));
    expect(pair, x.abs(), |a, _| wrap(a.abs()));
    expect(pair, x.min(y), Ord::min);
    expect(pair, x.max(y), Ord::max);
    expect(pair, x.lt(y).select(x, y), Ord::min);
    expect(pair, x.and_not(y), |a, b| a & !b);
    expect(pair, x.negate_by(y), |a, b| wrap(a * b.signum()));
    expect(pair, x.min_unsigned(y), |a, b| (a as u32).min(b as u32) as i32);
    expect(pair, x.max_unsigned(y), |a, b| (a as u32).max(b as u32) as i32);
    let top = -2 * least - 1;
    let signed = |value: i32| (value ^ -least) + least;
    expect(pair, x.add_unsigned(y), |a, b| signed(((a & top) + (b & top)).min(top)));
    expect(pair, x.sub_unsigned(y), |a, b| signed(((a & top) - (b & top)).max(0)));
    expect(pair, I::from_mask(x.sign_mask()), |a, _| a >> 31);
    let signs = values(x).into_iter().rev().fold(0, |mask, a| mask << 1 | Mask::from(a < 0));
    assert_eq!(x.sign_mask(), signs);
}

fn check_floats<F: Floats>(words: F::Words) {
    let floats = F::from_words(words);
    assert_eq!(F::from_mask(floats.sign_mask()).sign_mask(), words.sign_mask());
    let input = floats.abs().mul(F::splat(80.0 / 32768.0));
    let power = math::exp_negative(input);
    for lane in 0..F::COUNT {
        let [input, power, log] =
            [input, power, math::ln(power)].map(|v| f64::from(v.lanes()[lane]));
        assert!((power / (-input).exp() - 1.0).abs() < 1e-5);
        assert!((log - power.ln()).abs() < 2e-7 * (1.0 + input));
    }
}

struct AgainstScalar;

impl WithSimd for AgainstScalar {
    type Output = ();

    fn with<S: Simd>(self) {
        let mut random = Stream::new(1, 0);
        let scaled = |value: i32, fraction: i32| (value * fraction + 0x4000) >> 15;
        for _ in 0..2000 {
            let words @ [x, y] = draw::<S::Words>(&mut random, |value| value as i16);
            check_integers(words);
            expect(words, x.mul(y), |a, b| ((a * b) as i16).into());
            expect(words, x.mul_fraction(y), scaled);
            check_floats::<S::Floats>(x);

            let bytes = draw::<S::Bytes>(&mut random, |value| value as i8);
            check_integers(bytes);
            let fractions = std::array::from_fn(|_| random.word() as i16 | 1);
            let found = bytes[0].mul_fractions(S::Bytes::arrange(&fractions));
            let pairs = values(bytes[0]).into_iter().zip(fractions);
            let expected = pairs.map(|(a, b)| scaled(a, b.into()).min(127));
            assert_eq!(values(found), expected.collect::<Vec<_>>());
        }
    }
}

#[test]
fn every_backend_matches_scalar_arithmetic() {
    for backend in [Backend::Portable, Backend::Avx2] {
        dispatch(backend, AgainstScalar);
    }
}

#[test]
fn the_masks_with_some_lanes_are_found_at_any_length() {
    let mut random = Stream::new(2, 0);
    for length in [0, 5, 64, 200] {
        let all = Vec::from_iter((0..length).map(|_| (random.word() & random.word()) as Mask));
        for lanes in [1, 1 << 31, 0x0001_0100] {
            let mut found = Vec::new();
            masks::for_each_with(&all, lanes, |position| found.push(position));
            assert_eq!(found, Vec::from_iter((0..length).filter(|&own| all[own] & lanes != 0)));
        }
    }
}
