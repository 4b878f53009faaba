//! The instruction sets, and packs of SIMD registers with arithmetic operators.
//!
//! Everything here is `#[inline(always)]`, so that it compiles inside [`Isa::run`] with that
//! instruction set's features. For the same reason the kernels use plain loops and no closures.

mod gaussian;
pub(crate) mod laws;

use std::cell::Cell;
use std::ops::{Add, Div, Mul, Sub};

use bytemuck::{cast, cast_slice};
pub(crate) use gaussian::BoxMuller;
use pulp::Simd;
#[cfg(target_arch = "x86_64")]
use pulp::x86::{V3, V4};

/// An instruction set that the step kernel can run on.
#[derive(Debug, Clone, Copy)]
pub struct InstructionSet(pub(crate) Token);

#[derive(Debug, Clone, Copy)]
pub(crate) enum Token {
    #[cfg(target_arch = "x86_64")]
    Avx512(V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(V3),
    Portable,
}

thread_local! {
    static CURRENT: Cell<InstructionSet> = Cell::new(InstructionSet::best());
}

impl InstructionSet {
    /// The one that this thread's [`Stack`](crate::Stack)s use: the fastest, outside [`Self::scope`].
    #[inline]
    pub(crate) fn current() -> Self {
        CURRENT.get()
    }

    /// Has stacks use this one during `work`.
    pub fn scope<T>(self, work: impl FnOnce() -> T) -> T {
        let before = CURRENT.replace(self);
        let result = work();
        CURRENT.set(before);
        result
    }

    /// Those this CPU has, fastest first.
    pub fn available() -> Vec<Self> {
        let tokens = [
            #[cfg(target_arch = "x86_64")]
            V4::try_new().map(Token::Avx512),
            #[cfg(target_arch = "x86_64")]
            V3::try_new().map(Token::Avx2),
            Some(Token::Portable),
        ];
        tokens.into_iter().flatten().map(Self).collect()
    }

    /// The fastest that this CPU has.
    pub fn best() -> Self {
        Self::available()[0]
    }

    /// `AVX-512`, `AVX2` or `portable`.
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Token::Avx512(_) => "AVX-512",
            #[cfg(target_arch = "x86_64")]
            Token::Avx2(_) => "AVX2",
            Token::Portable => "portable",
        }
    }
}

/// The 64-bit integer operations that PCG needs and [`Simd`] lacks.
pub(crate) trait Isa: Simd {
    /// Runs `work` compiled for this instruction set. The `FnOnce` bound matters: any other closure is
    /// called through a shim that is not inlined, and so loses the instruction set.
    #[inline(always)]
    fn run<T>(self, work: impl FnOnce() -> T) -> T {
        self.vectorize(work)
    }

    fn shift_left(self, a: Self::u64s, by: Self::u64s) -> Self::u64s;
    fn shift_right(self, a: Self::u64s, by: Self::u64s) -> Self::u64s;
    fn wrapping_mul(self, a: Self::u64s, b: Self::u64s) -> Self::u64s;

    /// Rotates the low 32 bits right by `by` < 32, and leaves the high 32 unspecified.
    #[inline(always)]
    fn rotate_low(self, a: Self::u64s, by: Self::u64s) -> Self::u64s {
        let low = self.and_u64s(a, self.splat_u64s(0xffff_ffff));
        self.shift_right(self.or_u64s(low, self.shift_left(a, self.splat_u64s(32))), by)
    }
}

impl Isa for pulp::Scalar {
    #[inline(always)]
    fn shift_left(self, a: u64, by: u64) -> u64 {
        a << by
    }

    #[inline(always)]
    fn shift_right(self, a: u64, by: u64) -> u64 {
        a >> by
    }

    #[inline(always)]
    fn wrapping_mul(self, a: u64, b: u64) -> u64 {
        a.wrapping_mul(b)
    }

    #[inline(always)]
    fn rotate_low(self, a: u64, by: u64) -> u64 {
        (a as u32).rotate_right(by as u32).into()
    }
}

#[cfg(target_arch = "x86_64")]
impl Isa for V3 {
    #[inline(always)]
    fn shift_left(self, a: Self::u64s, by: Self::u64s) -> Self::u64s {
        cast(self.avx2._mm256_sllv_epi64(cast(a), cast(by)))
    }

    #[inline(always)]
    fn shift_right(self, a: Self::u64s, by: Self::u64s) -> Self::u64s {
        cast(self.avx2._mm256_srlv_epi64(cast(a), cast(by)))
    }

    /// AVX2 multiplies 32-bit halves only: ab = a₀b₀ + 2³²(a₁b₀ + a₀b₁) modulo 2⁶⁴.
    #[inline(always)]
    fn wrapping_mul(self, a: Self::u64s, b: Self::u64s) -> Self::u64s {
        let (half, avx2) = (self.splat_u64s(32), self.avx2);
        let low = avx2._mm256_mul_epu32(cast(a), cast(b));
        let first = avx2._mm256_mul_epu32(cast(self.shift_right(a, half)), cast(b));
        let second = avx2._mm256_mul_epu32(cast(a), cast(self.shift_right(b, half)));
        self.add_u64s(cast(low), self.shift_left(self.add_u64s(cast(first), cast(second)), half))
    }
}

#[cfg(target_arch = "x86_64")]
impl Isa for V4 {
    #[inline(always)]
    fn shift_left(self, a: Self::u64s, by: Self::u64s) -> Self::u64s {
        cast(self.avx512f._mm512_sllv_epi64(cast(a), cast(by)))
    }

    #[inline(always)]
    fn shift_right(self, a: Self::u64s, by: Self::u64s) -> Self::u64s {
        cast(self.avx512f._mm512_srlv_epi64(cast(a), cast(by)))
    }

    #[inline(always)]
    fn wrapping_mul(self, a: Self::u64s, b: Self::u64s) -> Self::u64s {
        cast(self.avx512dq._mm512_mullo_epi64(cast(a), cast(b)))
    }

    #[inline(always)]
    fn rotate_low(self, a: Self::u64s, by: Self::u64s) -> Self::u64s {
        cast(self.avx512f._mm512_rorv_epi32(cast(a), cast(by)))
    }
}

/// One number for each seed of a batch, as it lies in memory.
pub(crate) type Row<S, const U: usize> = [<S as Simd>::f64s; U];

/// `U` registers of `f64`, worked on together so that one hides the latency of another.
#[derive(Clone, Copy)]
pub(crate) struct Pack<S: Isa, const U: usize>(pub S, pub Row<S, U>);

/// `U` registers of `u64`.
#[derive(Clone, Copy)]
pub(crate) struct Bits<S: Isa, const U: usize>(pub S, pub [S::u64s; U]);

/// Applies a method of the instruction set to each register of some packs.
macro_rules! each {
    ($method:ident($first:expr $(, $rest:expr)*)) => {{
        let mut out = $first;
        for u in 0..U {
            out.1[u] = out.0.$method(out.1[u] $(, $rest.1[u])*);
        }
        out
    }};
}

macro_rules! operator {
    ($Op:ident, $op:ident, $method:ident) => {
        impl<S: Isa, const U: usize> $Op for Pack<S, U> {
            type Output = Self;

            #[inline(always)]
            fn $op(self, other: Self) -> Self {
                each!($method(self, other))
            }
        }
    };
}
operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Isa, const U: usize> Pack<S, U> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(simd, [simd.splat_f64s(value); U])
    }

    /// self · factor + sum, fused where the instruction set can.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, sum: Self) -> Self {
        each!(mul_add_e_f64s(self, factor, sum))
    }

    /// sum − self · factor, fused where the instruction set can.
    #[inline(always)]
    pub fn mul_sub_from(self, factor: Self, sum: Self) -> Self {
        each!(neg_f64s(self)).mul_add(factor, sum)
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        each!(sqrt_f64s(self))
    }

    /// The larger value, or `other` where self is NaN.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        each!(max_f64s(self, other))
    }

    /// All bits set in the lanes in which self ≤ `limit`, and none in the others or for NaN.
    #[inline(always)]
    pub fn at_most(self, limit: Self) -> Bits<S, U> {
        let (simd, mut mask) = (self.0, self.bits());
        for u in 0..U {
            let holds = simd.less_than_or_equal_f64s(self.1[u], limit.1[u]);
            mask.1[u] = simd.select_u64s(holds, simd.splat_u64s(u64::MAX), simd.splat_u64s(0));
        }
        mask
    }

    /// A bit for each lane in which self exceeds `limit`.
    #[inline(always)]
    pub fn lanes_above(self, limit: &Row<S, U>) -> u64 {
        let mut any = false;
        for (value, limit) in self.1.iter().zip(limit) {
            any |= self.0.first_true_m64s(self.0.greater_than_f64s(*value, *limit)) < S::F64_LANES;
        }
        if !any {
            return 0;
        }
        let (values, limits): (&[f64], &[f64]) = (cast_slice(&self.1), cast_slice(limit));
        (0..values.len()).filter(|&lane| values[lane] > limits[lane]).map(|lane| 1 << lane).sum()
    }

    /// The polynomial in self with these coefficients, highest power first.
    #[inline(always)]
    pub fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        let mut sum = Self::splat(self.0, coefficients[0]);
        for &coefficient in &coefficients[1..] {
            sum = sum.mul_add(self, Self::splat(self.0, coefficient));
        }
        sum
    }

    #[inline(always)]
    pub fn bits(self) -> Bits<S, U> {
        Bits(self.0, cast(self.1))
    }
}

impl<S: Isa, const U: usize> Bits<S, U> {
    #[inline(always)]
    pub fn constant(self, value: u64) -> Self {
        Self(self.0, [self.0.splat_u64s(value); U])
    }

    #[inline(always)]
    pub fn and(self, mask: u64) -> Self {
        each!(and_u64s(self, self.constant(mask)))
    }

    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        each!(or_u64s(self, other))
    }

    #[inline(always)]
    pub fn xor(self, other: Self) -> Self {
        each!(xor_u64s(self, other))
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        each!(add_u64s(self, other))
    }

    #[inline(always)]
    pub fn times(self, factor: u64) -> Self {
        each!(wrapping_mul(self, self.constant(factor)))
    }

    #[inline(always)]
    pub fn left(self, by: u64) -> Self {
        each!(shift_left(self, self.constant(by)))
    }

    #[inline(always)]
    pub fn right(self, by: u64) -> Self {
        each!(shift_right(self, self.constant(by)))
    }

    #[inline(always)]
    pub fn rotate_low(self, by: Self) -> Self {
        each!(rotate_low(self, by))
    }

    /// The bits that both have.
    #[inline(always)]
    pub fn both(self, other: Self) -> Self {
        each!(and_u64s(self, other))
    }

    /// The bits that `other` lacks.
    #[inline(always)]
    pub fn without(self, other: Self) -> Self {
        self.xor(self.both(other))
    }

    /// Whether any bit is set.
    #[inline(always)]
    pub fn any(self) -> bool {
        let mut all = 0;
        for lane in cast_slice::<_, u64>(&self.1) {
            all |= lane;
        }
        all != 0
    }

    /// `chosen` in the lanes whose bits are all set, and `other` in those where none is.
    #[inline(always)]
    pub fn select(self, chosen: Pack<S, U>, other: Pack<S, U>) -> Pack<S, U> {
        let difference = chosen.bits().xor(other.bits());
        self.both(difference).xor(other.bits()).floats()
    }

    /// The floats with these bit patterns.
    #[inline(always)]
    pub fn floats(self) -> Pack<S, U> {
        Pack(self.0, cast(self.1))
    }
}
