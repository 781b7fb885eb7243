//! Witness policies.
#![no_main]

use croupier::log::witness::Policy;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let policy: Policy = match text.parse() {
        Ok(policy) => policy,
        Err(error) => return assert!(!error.to_string().contains(char::is_control)),
    };
    assert!(policy.is_quorum(|_| true), "all the witnesses together make no quorum");
    let witnesses = policy.witnesses();
    for (place, witness) in witnesses.iter().enumerate() {
        let earlier = &witnesses[..place];
        assert!(earlier.iter().all(|other| other.name != witness.name && other.key != witness.key));
        let splits_here =
            policy.is_quorum(|one| earlier.contains(one)) && policy.is_quorum(|one| !earlier.contains(one));
        assert!(!(splits_here && policy.quorums_overlap()), "two quorums share no witness");
    }
});
