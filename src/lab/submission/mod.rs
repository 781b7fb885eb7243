//! A folder of what a test house asks for: raw output, scaled output, final outcomes, sources and a description.
//!
//! Every number in it comes from the functions that the service deals with, on seeds from the service's generator.
//! There is no lab seed here, so no run can be repeated or chosen in advance.

mod cover;
mod error;
mod folder;
mod game;
mod instances;
mod raw;
mod sources;
mod trace;

use std::path::Path;

pub(crate) use self::error::SubmissionError;
use self::folder::Folder;
use self::game::Tested;
use self::instances::Comparison;
use super::assessment::Verdict;
use crate::entropy::Entropy;
use crate::protocol::{Hash, Pack, Protocol};

const PROTOCOLS: [Protocol; 2] = [Protocol::V1, Protocol::V2];

/// One of the operator's games.
#[derive(Clone)]
pub(crate) struct Game {
    /// It names a folder, so it has only ASCII letters, digits, dashes and underscores.
    pub name: String,
    pub pack: Pack,
}

/// What `lab submission` is asked for.
pub(crate) struct Request<'a> {
    /// At least one, all with different names.
    pub games: &'a [Game],
    /// For each game and protocol.
    pub shuffles: u64,
    /// For each raw file.
    pub raw_bytes: u64,
    pub with_controls: bool,
    /// This program's file, of which two instances are started, and its checksum.
    pub program: &'a Path,
    pub program_sha256: Hash,
}

/// Is told the name of the present step, how much of that step is done, and how much there is of it.
pub(crate) type Progress<'a> = &'a dyn Fn(&str, u64, u64);

/// What a finished submission found. It displays as a summary for the terminal.
pub(crate) struct Submission<'a> {
    request: &'a Request<'a>,
    instances: Comparison,
    games: Vec<Tested<'a>>,
}

impl<'a> Submission<'a> {
    /// Writes the submission into `path`, which must be new or empty. The manifest comes last, so a run that is
    /// interrupted leaves none.
    pub(crate) fn write(path: &Path, request: &'a Request, progress: Progress) -> Result<Self, SubmissionError> {
        let entropy = Entropy::new()?;
        let mut folder = Folder::start(path)?;
        sources::write(&mut folder)?;

        progress("two instances", 0, 1);
        let instances = instances::compare(&mut folder, request.program)?;

        raw::write_generator_bytes(&mut folder, &entropy, request.raw_bytes, progress)?;
        for protocol in PROTOCOLS {
            raw::write_words(&mut folder, &entropy, request, protocol, progress)?;
        }

        let mut games = Vec::new();
        for game in request.games {
            game::write_deck(&mut folder, game)?;
            for protocol in PROTOCOLS {
                games.push(game::deal_and_test(&mut folder, &entropy, request, game, protocol, progress)?);
            }
        }

        let submission = Self { request, instances, games };
        folder.write("cover.html", submission.cover())?;
        folder.finish()?;
        Ok(submission)
    }

    /// The worst result of our own tests.
    pub(crate) fn verdict(&self) -> Verdict {
        let any_is = |verdict| self.games.iter().any(|tested| tested.report.verdict() == verdict);
        if any_is(Verdict::Fail) || !self.instances.are_independent() {
            Verdict::Fail
        } else if any_is(Verdict::Inconclusive) {
            Verdict::Inconclusive
        } else {
            Verdict::Pass
        }
    }
}
