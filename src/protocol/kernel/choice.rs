//! Which kernels this processor can run, and which of them deals.

use std::fmt;
use std::sync::LazyLock;

#[cfg(target_arch = "x86_64")]
use super::{lanes, sha_ni};
use crate::protocol::Hash;
use crate::protocol::leaves::{Leaves, Salts};
use crate::protocol::merkle::Tree;

/// A way to hash a card tree. Every kernel gives the same tree.
///
/// Dealers use [`Kernel::chosen`]. Verifiers use [`Kernel::SHA2`], so that a fault in a faster kernel could not vouch
/// for itself.
#[derive(Clone, Copy)]
pub struct Kernel {
    pub(super) name: &'static str,
    /// Whether this processor has every feature that `build` is compiled with.
    pub(super) is_supported: fn() -> bool,
    /// Safe code, but for the processor features that it needs.
    pub(super) build: unsafe fn(&Leaves<'_>) -> Tree,
}

/// The kernels other than `sha2`, best first. SHA extensions lead because one deck's tree is too narrow near its root
/// to fill sixteen lanes, and because AVX-512 lowers the clock of some processors.
pub(super) const FAST: &[Kernel] = &[
    #[cfg(target_arch = "x86_64")]
    Kernel {
        name: "sha-ni",
        is_supported: || is_x86_feature_detected!("sha") && is_x86_feature_detected!("sse4.1"),
        build: sha_ni::tree,
    },
    #[cfg(target_arch = "x86_64")]
    Kernel { name: "avx512", is_supported: || is_x86_feature_detected!("avx512f"), build: lanes::avx512_tree },
    #[cfg(target_arch = "x86_64")]
    Kernel { name: "avx2", is_supported: || is_x86_feature_detected!("avx2"), build: lanes::avx2_tree },
];

/// The one kernel that may be chosen, in a build with `--cfg croupier_kernel="…"`. This lets a benchmark stand in for
/// a lesser processor.
#[allow(unexpected_cfgs)]
pub(super) const FORCED: Option<&str> = cfg_select! {
    croupier_kernel = "avx512" => Some("avx512"),
    croupier_kernel = "avx2" => Some("avx2"),
    croupier_kernel = "sha2" => Some("sha2"),
    _ => None,
};

impl Kernel {
    /// The `sha2` crate, one hash at a time. It runs on every processor.
    pub const SHA2: Self = Self { name: "sha2", is_supported: || true, build: sha2_tree };

    /// The best kernel that this processor has. The first call tries it on a few trees, and passes over one that does
    /// not reproduce `sha2`.
    pub fn chosen() -> Self {
        static CHOSEN: LazyLock<Kernel> = LazyLock::new(|| {
            let allowed = |kernel: &Kernel| FORCED.is_none_or(|name| name == kernel.name);
            first_sound(FAST.iter().copied().filter(allowed))
        });
        *CHOSEN
    }

    /// Every kernel that this processor has the instructions for, best first and ending with [`Self::SHA2`]. These are
    /// for tests and benchmarks, and have not been tried as [`Self::chosen`] has.
    pub fn supported() -> impl Iterator<Item = Self> {
        FAST.iter().copied().filter(|kernel| (kernel.is_supported)()).chain([Self::SHA2])
    }

    /// `sha-ni`, `avx512`, `avx2` or `sha2`.
    pub fn name(self) -> &'static str {
        self.name
    }

    pub(in crate::protocol) fn tree(self, leaves: &Leaves<'_>) -> Tree {
        assert!((self.is_supported)(), "only a supported kernel is handed out");
        // SAFETY: `build` is safe code whose only requirement is the processor features just detected.
        #[allow(unsafe_code)]
        unsafe {
            (self.build)(leaves)
        }
    }

    /// Tries both protocols on the smallest tree, on one with every length of label, and on one that fills every lane
    /// with both leaves and nodes and has odd levels.
    fn reproduces_sha2(self) -> bool {
        let labels: Vec<_> = (1..=32).map(|length| ('A'..).take(length).collect()).collect();
        [2, 32, 53].into_iter().all(|size: u16| {
            let salts = &Salts::new(Hash([size as u8; 32]), 2 * usize::from(size));
            let indexes: Vec<_> = (1..size).chain([0]).collect();
            let order: Vec<_> = indexes.iter().map(|index| index % 32).collect();
            let trials = [Leaves::Order { salts, labels: &labels, order: &order }, Leaves::of_stack(salts, &indexes)];
            trials.iter().all(|leaves| self.tree(leaves) == sha2_tree(leaves))
        })
    }
}

impl fmt::Debug for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

pub(super) fn first_sound(candidates: impl IntoIterator<Item = Kernel>) -> Kernel {
    let is_sound = |kernel: &Kernel| (kernel.is_supported)() && kernel.reproduces_sha2();
    candidates.into_iter().find(is_sound).unwrap_or(Kernel::SHA2)
}

fn sha2_tree(leaves: &Leaves<'_>) -> Tree {
    Tree::new((0..leaves.len()).map(|place| leaves.get(place).hash()).collect())
}
