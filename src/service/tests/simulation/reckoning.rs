//! The auditor's verdicts during a run, and what must hold at its end.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::world::{Lasting, World};
use crate::audit::whole_log::{AuditError, Auditor, FindingKind, Report, Server, Source};
use crate::log::{Checkpoint, Frontier};
use crate::protocol::Hash;
use crate::service::tests::harness::{Caller, Service, Time, strings};

fn audit(auditor: &mut Auditor, service: &Service, time: &Time) -> Result<Report, AuditError> {
    // In production the sweep runs every second, and so while an auditor waits for it.
    drop(service.sweep());
    let mut server = Server::new(&service.url);
    server.token = Some("auditor".into());
    auditor.catch_up(&Source::server(server, None).unwrap().with_clock(Arc::new(time.clone())), &|_, _| {})
}

/// The root of the first `size` leaves that `caller` is served.
fn root_of(caller: &Caller, size: u64) -> Hash {
    let mut tree = Frontier::default();
    for start in (0..size).step_by(256) {
        let width = if size - start < 256 { format!(".p/{}", size - start) } else { String::new() };
        let tile = caller.get(&format!("/log/tile/0/{:03}{width}", start / 256)).body;
        tile.as_chunks().0.iter().for_each(|&leaf| tree.push(Hash(leaf), |_, _| {}));
    }
    assert_eq!(tree.size(), size);
    tree.root()
}

impl World {
    /// With no damage about, the house is honest: an audit may reach no verdict, but never a bad one.
    pub fn follow(&mut self) {
        if !self.misfiled.is_empty() && self.store.is_replicated() {
            self.repair();
        }
        if !self.ruined.is_empty() || !self.misfiled.is_empty() {
            return;
        }
        let replica = &self.replicas[self.hands as usize % self.replicas.len()].service;
        match audit(&mut self.follower, replica, &self.time) {
            Ok(report) => {
                assert!(report.ok, "an honest house was accused: {report}");
                self.count("clean audits");
            }
            Err(_) => self.count("audits with no verdict"),
        }
    }

    /// Lets everything recover, then checks the run's promises.
    pub fn reckon(&mut self) {
        // One last chance to lose whatever was let out too soon.
        self.store.fail_over();
        (0..self.replicas.len()).for_each(|index| self.set_clock(index, 0));
        self.repair();
        for seconds in [0, 2 * 86_400, 3 * 3600] {
            self.time.pass(seconds * 1000);
            self.replicas.iter().for_each(|replica| replica.service.sweep().unwrap());
        }
        self.require_nothing_lost();
        self.require_cards_as_seen();
        self.require_true_verdict();
    }

    fn require_nothing_lost(&mut self) {
        for index in 0..self.acknowledged.len() {
            assert!(self.replay(index) == 200 || self.is_hurt(&self.acknowledged[index].path));
        }
        let anyone = self.replicas[0].service.anyone();
        self.witness.checkpoints.dedup();
        for Checkpoint { size, root, .. } in &self.witness.checkpoints {
            assert_eq!(root_of(&anyone, *size), *root, "the log forked at or before {size}");
        }
    }

    fn require_cards_as_seen(&self) {
        let service = &self.replicas[0].service;
        for (path, positions) in self.witness.positions.iter().filter(|(path, _)| !self.is_hurt(path)) {
            let reveal = service.auditor().get(&format!("{path}/reveal")).ok();
            service.verify(&reveal, &reveal["commitment"]);
            let cards = strings(&reveal["cards"]);
            for (&position, seen) in positions {
                assert!(
                    seen.card.as_ref().is_none_or(|card| *card == cards[position as usize]),
                    "{path} at {position}"
                );
            }
        }
    }

    fn require_true_verdict(&mut self) {
        let service = &self.replicas[0].service;
        let report = audit(&mut Auditor::new(service.key.clone()), service, &self.time).unwrap();
        assert_eq!(report.ok, self.ruined.is_empty(), "{report}");
        let is_one_of = |kinds: [FindingKind; 2]| report.findings.iter().all(|finding| kinds.contains(&finding.kind));
        match self.lasting {
            Lasting::Entries => assert!(is_one_of([FindingKind::Truncated, FindingKind::Rewritten]), "{report}"),
            Lasting::None | Lasting::Records => {
                assert!(is_one_of([FindingKind::RevealWithheld, FindingKind::LeftOpen]), "{report}");
                let accused = report.findings.iter().map(|finding| format!("/decks/{}", finding.id.as_ref().unwrap()));
                assert_eq!(accused.collect::<BTreeSet<_>>(), self.ruined);
            }
        }
        if self.ruined.is_empty() {
            let report = audit(&mut self.follower, service, &self.time).unwrap();
            assert!(report.ok, "the follower accused an honest house: {report}");
        }
        self.count(if report.ok { "runs judged clean" } else { "runs judged damaged" });
        let unreplicated = self.store.conditions().unreplicated;
        self.counts.insert("commits visible but unreplicated", unreplicated);
    }
}
