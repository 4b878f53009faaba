//! The choice of an instruction set at run time.
//!
//! AVX-512, AVX2 and NEON hold 8, 4 and 2 numbers in a register. All three fuse multiply-adds, and draw the same noise
//! bit for bit. The portable code rounds products and sums separately, so its last digits differ.
//!
//! NEON is tested under emulation, and has not been timed. As an estimate of its gain, these are the instructions that
//! QEMU counts for one step of one seed under a fixed gain, on a plant with d states. They are counts, not times.
//!
//! | d        |  1 |   3 |    10 |
//! |----------|---:|----:|------:|
//! | NEON     | 31 | 110 |   563 |
//! | Portable | 33 | 155 | 1,175 |

use std::cell::Cell;
use std::sync::LazyLock;

#[cfg(target_arch = "aarch64")]
use pulp::aarch64::Neon;
#[cfg(target_arch = "x86_64")]
use pulp::x86::{V3, V4};

/// An instruction set that the step kernel, the noise and the stacks can run on.
#[derive(Debug, Clone, Copy)]
pub struct InstructionSet(pub(crate) Token);

#[derive(Debug, Clone, Copy)]
pub(crate) enum Token {
    #[cfg(target_arch = "x86_64")]
    Avx512(V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(V3),
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
    Portable,
}

/// Calls `$function::<S, U>(simd, …)` for an instruction set, whose `U` registers hold eight numbers.
macro_rules! dispatch {
    ($set:expr, $function:ident($($argument:expr),*)) => {
        match $set.0 {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Token::Avx512(simd) => $function::<_, 1>(simd, $($argument),*),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Token::Avx2(simd) => $function::<_, 2>(simd, $($argument),*),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Token::Neon(simd) => $function::<_, 4>(simd, $($argument),*),
            $crate::simd::Token::Portable => $function::<_, 8>(pulp::Scalar, $($argument),*),
        }
    };
}
pub(crate) use dispatch;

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
            #[cfg(target_arch = "aarch64")]
            Neon::try_new().map(Token::Neon),
            Some(Token::Portable),
        ];
        tokens.into_iter().flatten().map(Self).collect()
    }

    /// The fastest that this CPU has, or the portable one if the environment sets `LQRBENCH_PORTABLE=1`.
    pub fn best() -> Self {
        static IS_PORTABLE: LazyLock<bool> =
            LazyLock::new(|| std::env::var_os("LQRBENCH_PORTABLE").is_some_and(|value| value == "1"));
        if *IS_PORTABLE { Self(Token::Portable) } else { Self::available()[0] }
    }

    /// Its name for people to read: `AVX-512`, `AVX2`, `NEON` or `portable`.
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Token::Avx512(_) => "AVX-512",
            #[cfg(target_arch = "x86_64")]
            Token::Avx2(_) => "AVX2",
            #[cfg(target_arch = "aarch64")]
            Token::Neon(_) => "NEON",
            Token::Portable => "portable",
        }
    }
}
