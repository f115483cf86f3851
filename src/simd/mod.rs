//! Vectors with one shot in each lane, and the instruction sets that implement them.
//!
//! Every operation is exactly specified (no fused multiply-add, no approximate reciprocal), so
//! all backends give the same bits.

#[cfg(target_arch = "x86_64")]
mod avx2;
pub mod gather;
pub mod masks;
pub mod math;
mod portable;
mod prefetch;
pub mod runs;
#[cfg(test)]
mod tests;

use bytemuck::Pod;

pub use self::prefetch::prefetch;
use crate::config::Backend;
use crate::error::{Error, Result};

/// The lanes of the widest vector, and so the most shots in flight in one workspace.
pub const MAX_LANES: usize = 32;

/// One bit for each lane.
pub type Mask = u32;

/// What integer and float vectors share. A *condition* is a vector with every bit of a lane equal.
pub trait Lanes: Pod + Send + Sync {
    type Scalar: Pod + Send + Sync;
    const COUNT: usize = size_of::<Self>() / size_of::<Self::Scalar>();

    fn splat(value: Self::Scalar) -> Self;
    /// Reads the front of `values`.
    #[inline(always)]
    fn load(values: &[Self::Scalar]) -> Self {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[..Self::COUNT]))
    }
    /// Writes the front of `values`.
    #[inline(always)]
    fn store(self, values: &mut [Self::Scalar]) {
        values[..Self::COUNT].copy_from_slice(self.lanes());
    }
    #[inline(always)]
    fn lanes(&self) -> &[Self::Scalar] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }
    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [Self::Scalar] {
        bytemuck::cast_slice_mut(std::slice::from_mut(self))
    }
    /// The condition that holds in the lanes of `mask`.
    fn from_mask(mask: Mask) -> Self;
    /// The lanes whose sign bit is set.
    fn sign_mask(self) -> Mask;

    /// Saturates for integers, as does `sub`.
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// Wraps for the least integer.
    fn abs(self) -> Self;
    fn lt(self, other: Self) -> Self;
    fn eq(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// `self & !other`.
    fn and_not(self, other: Self) -> Self;

    /// Takes `yes` where the condition `self` holds and `no` elsewhere.
    #[inline(always)]
    fn select(self, yes: Self, no: Self) -> Self {
        no.xor(yes.xor(no).and(self))
    }
}

/// Zero vectors for `count` numbers, and one to spare.
pub fn room_for<V: Lanes>(count: usize) -> Vec<V> {
    vec![V::zeroed(); count.div_ceil(V::COUNT) + 1]
}

/// The lanes of all vectors, one after another.
#[inline(always)]
pub fn numbers<V: Lanes>(vectors: &mut [V]) -> &mut [V::Scalar] {
    bytemuck::cast_slice_mut(vectors)
}

pub trait Ints: Lanes<Scalar: From<i8> + Ord> {
    /// A word of equal numbers, which a load alone turns into a vector. A byte would need a shuffle
    /// too.
    fn repeat(value: Self::Scalar) -> u32 {
        bytemuck::pod_read_unaligned(&bytemuck::cast_slice(&[value; 4])[..4])
    }
    /// The reverse of [`Ints::repeat`].
    fn repeated(word: u32) -> Self::Scalar {
        bytemuck::cast_slice(&[word])[0]
    }
    #[inline(always)]
    fn splat_repeated(word: u32) -> Self {
        bytemuck::cast([word; 8])
    }
    /// Negates the lanes in which `sign` is negative. `sign` is never zero.
    fn negate_by(self, sign: Self) -> Self;
    /// The smaller of two lanes read as unsigned.
    fn min_unsigned(self, other: Self) -> Self;
    /// The larger of two lanes read as unsigned.
    fn max_unsigned(self, other: Self) -> Self;
    /// These two read lanes as unsigned, and saturate.
    fn add_unsigned(self, other: Self) -> Self;
    fn sub_unsigned(self, other: Self) -> Self;
}

/// 16 lanes of 16 bits.
pub trait Words: Ints<Scalar = i16> {
    /// The low half of the product.
    fn mul(self, other: Self) -> Self;
    /// `self * fraction / 2^15`, rounded. `fraction` is never `i16::MIN`.
    fn mul_fraction(self, fraction: Self) -> Self;
}

/// 32 lanes of 8 bits.
pub trait Bytes: Ints<Scalar = i8> {
    type Words: Words;

    /// A word for each lane, in whichever order [`Bytes::mul_fractions`] finds cheapest.
    fn arrange(values: &[i16; MAX_LANES]) -> [Self::Words; 2];
    /// [`Words::mul_fraction`], saturating.
    fn mul_fractions(self, fractions: [Self::Words; 2]) -> Self;
}

/// 16 lanes of 32 bits.
pub trait Floats: Lanes<Scalar = f32> {
    type Words: Words;

    fn from_words(values: Self::Words) -> Self;
    fn mul(self, other: Self) -> Self;
    fn div(self, other: Self) -> Self;
    /// Shifts each lane's bits left by the width of the mantissa.
    fn mantissa_to_exponent(self) -> Self;
    /// Adds the lanes' bit patterns as wrapping integers.
    fn add_bits(self, other: Self) -> Self;
    fn sub_bits(self, other: Self) -> Self;
    /// The value of each lane's bit pattern as a signed integer.
    fn bits_as_number(self) -> Self;
}

/// Vector code. `run` must be `#[inline(always)]`, as must all it calls, so that it is compiled
/// inside [`Simd::enter`] with that backend's instructions.
pub trait Job {
    fn run(self);
}

/// An instruction set.
pub trait Simd: Send + 'static {
    type Words: Words;
    type Bytes: Bytes<Words = Self::Words>;
    type Floats: Floats<Words = Self::Words>;

    fn enter(job: impl Job);
}

/// Code that is generic over the instruction set.
pub trait WithSimd {
    type Output;

    fn with<S: Simd>(self) -> Self::Output;
}

fn has_avx2() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

/// Replaces `Auto` with the best backend of this CPU.
pub fn resolve(backend: Backend) -> Result<Backend> {
    match (backend, has_avx2()) {
        (Backend::Auto | Backend::Avx2, true) => Ok(Backend::Avx2),
        (Backend::Avx2, false) => Err(Error::Config("this CPU has no AVX2 backend".into())),
        _ => Ok(Backend::Portable),
    }
}

/// The only way to name a backend's types, which is what makes the AVX2 ones sound.
pub fn dispatch<W: WithSimd>(backend: Backend, code: W) -> W::Output {
    match backend {
        #[cfg(target_arch = "x86_64")]
        Backend::Avx2 if has_avx2() => code.with::<avx2::Avx2>(),
        _ => code.with::<portable::Portable>(),
    }
}
