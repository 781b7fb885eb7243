//! Keeping the keys and seeds in this process's memory off the disk.

use super::outcome::say;

pub(super) fn turn_off() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, setrlimit};
        if let Err(error) = setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) }) {
            say(format_args!("warning: core dumps could not be turned off: {error}"));
        }
    }
    // That limit does not apply to a dump that is piped to a program, as systemd-coredump and Apport have it. This also
    // keeps other processes of the same user from reading our memory.
    #[cfg(target_os = "linux")]
    if let Err(error) = rustix::process::set_dumpable_behavior(rustix::process::DumpableBehavior::NotDumpable) {
        say(format_args!("warning: the process could not be made undumpable: {error}"));
    }
}
