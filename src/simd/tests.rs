use super::*;
use crate::random::Stream;

struct AgainstScalar;

impl WithSimd for AgainstScalar {
    type Output = ();

    fn with<S: Simd>(self) {
        let mut random = Stream::new(1, 0);
        for _ in 0..2000 {
            let mut draw = || -> [i16; LANES] {
                std::array::from_fn(|_| (random.word() as i16 >> random.below(16)).max(-i16::MAX))
            };
            let (a, b) = (draw(), draw().map(|value| value | 1));
            let (x, y) = (S::Ints::from_array(a), S::Ints::from_array(b));
            let expect = |found: S::Ints, scalar: fn(i16, i16) -> i16| {
                assert_eq!(found.to_array(), std::array::from_fn(|i| scalar(a[i], b[i])));
            };
            expect(x.add(y), i16::saturating_add);
            expect(x.sub(y), i16::saturating_sub);
            expect(x.mul(y), i16::wrapping_mul);
            expect(x.lt(y).select(x, y), Ord::min);
            expect(x.and_not(y), |a, b| a & !b);
            expect(x.negate_by(y), |a, b| a * b.signum());
            expect(x.min_unsigned(y), |a, b| (a as u16).min(b as u16) as i16);
            expect(x.mul_fraction(y), |a, b| ((a as i32 * b as i32 + 0x4000) >> 15) as i16);
            expect(S::Ints::from_mask(x.sign_mask()), |a, _| a >> 15);

            let floats = S::Floats::from_ints(x);
            assert_eq!(S::Floats::from_mask(floats.sign_mask()).sign_mask(), x.sign_mask());
            let input = floats.abs().mul(S::Floats::splat(80.0 / 32768.0));
            let power = math::exp_negative(input);
            for lane in 0..LANES {
                let [input, power, log] =
                    [input, power, math::ln(power)].map(|v| f64::from(v.to_array()[lane]));
                assert!((power / (-input).exp() - 1.0).abs() < 1e-5);
                assert!((log - power.ln()).abs() < 2e-7 * (1.0 + input));
            }
        }
    }
}

#[test]
fn every_backend_matches_scalar_arithmetic() {
    for backend in [Backend::Portable, Backend::Avx2] {
        dispatch(backend, AgainstScalar);
    }
}
