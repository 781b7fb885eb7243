//! What goes wrong.

use rand::RngExt;

use super::world::{Lasting, World};
use crate::service::admin;
use crate::service::clock::TimeSource;
use crate::service::tests::harness::{Fault, Service};

const MINUTE_MILLIS: i64 = 60_000;

impl World {
    pub fn inject(&mut self) {
        let down = self.store.is_standby_down();
        match self.random.random_range(0..100) {
            0..30 if down => self.fail_over(),
            30..60 if down => self.store.start_standby(),
            0..10 => self.arm(Fault::CommitLost, "fault: lost commit"),
            10..22 => self.arm(Fault::CommitStoredButReportedFailed, "fault: ambiguous commit"),
            22..28 => self.arm(Fault::WriteFailsMidway, "fault: batch failed midway"),
            28..34 => self.fail_over(),
            34..60 => {
                self.store.stop_standby();
                self.count("fault: standby down");
                self.play();
            }
            60..66 => self.restart(),
            66..76 => self.step_clock(),
            // A failover would undo damage and repairs alike, and the run would lose track of them.
            _ if !self.store.is_replicated() || self.acknowledged.is_empty() => self.play(),
            76..94 => self.damage(),
            _ => self.repair(),
        }
    }

    /// Counted only if a table's request then meets it.
    fn arm(&mut self, fault: Fault, name: &'static str) {
        self.store.conditions().armed = Some(fault);
        self.play();
        if self.store.conditions().armed.take().is_none() {
            self.count(name);
        }
    }

    fn fail_over(&mut self) {
        let head = |world: &Self| world.store.direct.sql("SELECT checkpoint FROM head", &[]);
        let before = head(self);
        self.store.fail_over();
        self.count(if head(self) == before { "fault: failover" } else { "fault: failover that undid commits" });
    }

    fn restart(&mut self) {
        let index = self.random.random_range(0..self.replicas.len());
        let replica = &mut self.replicas[index];
        replica.service.stop();
        replica.service = Service::start_at(&self.store.database, &replica.service.time).unwrap();
        replica.started = self.time.elapsed();
        self.count("fault: restart");
    }

    /// Sets one replica's clock wrong, or right again.
    fn step_clock(&mut self) {
        let index = self.random.random_range(0..self.replicas.len());
        let wrong = MINUTE_MILLIS * [-120, -6, 6, 120][self.random.random_range(0..4)];
        self.set_clock(index, if self.replicas[index].skew_millis == 0 { wrong } else { 0 });
        self.count("fault: clock step");
    }

    pub fn set_clock(&mut self, index: usize, skew_millis: i64) {
        let replica = &mut self.replicas[index];
        replica.service.time.jump(skew_millis - replica.skew_millis);
        replica.skew_millis = skew_millis;
    }

    fn damage(&mut self) {
        let index = self.recent();
        let path = self.acknowledged[index].path.clone();
        if self.is_hurt(&path) {
            return;
        }
        let (database, bit) = (self.store.direct.clone(), self.random.random_range(0..1 << 16));
        let id = path[7..].replace('-', "");
        let shoe = if database.is_postgres() { format!("id = '\\x{id}'") } else { format!("id = x'{id}'") };
        let first = format!("(SELECT first_index FROM shoes WHERE {shoe})");
        let edit = |sql: String| drop(database.sql(&sql, &[]));
        let name = match (self.random.random_range(0..10), self.lasting) {
            (0 | 1, Lasting::Records) => {
                database.flip("shoes", "record", &shoe, bit);
                self.ruined.insert(path);
                "fault: damaged record"
            }
            (0..4, Lasting::Entries) if bit % 2 == 0 => {
                edit(format!("DELETE FROM entries WHERE log_index = {first}"));
                self.ruined.insert(path);
                "fault: deleted entry"
            }
            (0..4, Lasting::Entries) => {
                database.flip("entries", "entry", &format!("log_index = {first}"), bit);
                self.ruined.insert(path);
                "fault: garbled entry"
            }
            // Losing both an entry and its hash would rightly harm its neighbours.
            (0..4, Lasting::None | Lasting::Records) => {
                let run = format!("place = (SELECT max(place) FROM hashes WHERE place <= {first})");
                database.flip("hashes", "run", &run, bit);
                "fault: damaged hash"
            }
            (4 | 5, _) => {
                // Just ahead of the log, where the next shoe would go.
                let free = "(SELECT max(key) + 1 FROM (SELECT max(log_index) AS key FROM entries \
                            UNION ALL SELECT max(first_index) FROM shoes WHERE first_index < 1000000) AS keys)";
                edit(format!("UPDATE shoes SET first_index = {free} WHERE {shoe}"));
                self.misfiled.insert(path);
                "fault: wrong key"
            }
            (6 | 7, _) => {
                edit(format!("UPDATE draws SET tag = substr(tag, 2) WHERE shoe = {first}"));
                self.misfiled.insert(path);
                "fault: damaged draw rows"
            }
            _ => {
                edit(format!("UPDATE shoes SET state = 3 - state, expires_at = 0 WHERE {shoe}"));
                self.misfiled.insert(path);
                "fault: wrong columns"
            }
        };
        self.count(name);
    }

    pub fn repair(&mut self) {
        let left = admin::repair(&self.store.direct.location).unwrap().left.damage;
        let named = left.iter().map(|damage| format!("/decks/{}", damage.shoe.unwrap_or_else(|| panic!("{damage}"))));
        assert_eq!(named.collect::<std::collections::BTreeSet<_>>(), self.ruined, "{left:?}");
        self.misfiled.clear();
        self.count("repairs");
    }
}
