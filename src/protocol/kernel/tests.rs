use std::io::Write;

use super::Kernel;
use super::choice::{FAST, FORCED, first_sound};
use crate::protocol::leaves::{Leaves, Salts};
use crate::protocol::merkle::Tree;
use crate::protocol::seed::{Unobserved, shuffle_under};
use crate::protocol::{Hash, MAX_CARDS};

/// Every fast kernel that can run here, whether or not it would be chosen. It names each one that cannot.
fn kernels_to_compare() -> Vec<Kernel> {
    // Written directly, because the harness hides what a passing test prints with `eprintln!`.
    let say = |line: &str| writeln!(std::io::stderr(), "{line}").unwrap();
    let mut kernels = Vec::new();
    for &kernel in FAST {
        if (kernel.is_supported)() {
            kernels.push(kernel);
            continue;
        }
        say(&format!("NOT COMPARED with sha2: this processor lacks the instructions for {kernel:?}"));
        #[cfg(target_arch = "x86_64")]
        if kernel.name == "avx512" {
            say("its 16-lane source is compared without them");
            let build = |leaves: &Leaves<'_>| super::lanes::tree::<16>(leaves, super::lanes::compress);
            kernels.push(Kernel { name: "16 lanes", is_supported: || true, build });
        }
    }
    if kernels.is_empty() {
        say("NOT COMPARED with sha2: this processor has no other kernel");
    }
    kernels
}

/// Gives `compare` new salts and a shuffle of each size.
fn for_every_size(compare: impl Fn(&Salts, &[u16])) {
    for size in 2..=MAX_CARDS as u16 {
        let key = Hash::of(&[&size.to_be_bytes()]);
        let mut shuffled: Vec<_> = (0..size).collect();
        shuffle_under(&mut shuffled, |_| key, &mut Unobserved);
        compare(&Salts::new(key, 2 * shuffled.len()), &shuffled);
    }
}

fn assert_all_match_sha2(kernels: &[Kernel], leaves: &Leaves<'_>) {
    let expected = Kernel::SHA2.tree(leaves);
    for kernel in kernels {
        assert!(kernel.tree(leaves) == expected, "{kernel:?} differs on {} leaves", leaves.len());
    }
}

#[test]
fn protocol_1_trees_match_sha2_at_every_size_and_label_length() {
    let kernels = kernels_to_compare();
    let label = |card: usize| match card % 32 + 1 {
        1 => "x".to_owned(),
        length => ('!'..='~').cycle().skip(card).take(length - 2).chain(['é']).collect(),
    };
    let labels: Vec<_> = (0..MAX_CARDS).map(label).collect();
    assert!(labels.iter().take(32).map(String::len).eq(1..=32));
    for_every_size(|salts, order| assert_all_match_sha2(&kernels, &Leaves::Order { salts, labels: &labels, order }));
}

#[test]
fn protocol_2_trees_match_sha2_at_every_size() {
    let kernels = kernels_to_compare();
    for_every_size(|salts, indexes| assert_all_match_sha2(&kernels, &Leaves::of_stack(salts, indexes)));
}

#[test]
fn the_best_supported_kernel_is_chosen() {
    let best = Kernel::supported().find(|kernel| FORCED.is_none_or(|name| name == kernel.name));
    assert_eq!(Kernel::chosen().name(), best.unwrap_or(Kernel::SHA2).name());
}

#[test]
fn a_kernel_that_is_unsupported_or_wrong_under_either_protocol_is_passed_over() {
    fn spoiled_if(wrong: bool, leaves: &Leaves<'_>) -> Tree {
        let mut hashes: Vec<_> = (0..leaves.len()).map(|place| leaves.get(place).hash()).collect();
        if let Some(last_lane) = hashes.get_mut(15).filter(|_| wrong) {
            last_lane.0[31] ^= 1;
        }
        Tree::new(hashes)
    }
    let sound = Kernel { name: "sound", ..Kernel::SHA2 };
    let unsound = [
        Kernel { name: "unsupported", is_supported: || false, ..sound },
        Kernel { name: "wrong in 1", build: |all| spoiled_if(matches!(all, Leaves::Order { .. }), all), ..sound },
        Kernel { name: "wrong in 2", build: |all| spoiled_if(matches!(all, Leaves::Stack { .. }), all), ..sound },
    ];
    assert_eq!(first_sound(unsound).name(), "sha2");
    assert_eq!(first_sound(unsound.into_iter().chain([sound])).name(), "sound");
}
