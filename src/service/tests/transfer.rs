//! Backup, restore, move and key rotation.

use serde_json::{Value, json};

use super::harness::{Database, Service, strings};
use crate::service::admin;
use crate::service::keys::Keyring;
use crate::service::store::Store;
use crate::service::store::Value::Bytes;

/// A closed shoe and a live one with a draw: their paths, and the draw.
fn some_play(service: &Service) -> (String, String, Value) {
    let [closed, live] =
        [json!({"cards": ["a", "b", "c"]}), json!({"hold": true})].map(|body| service.dealer().deal(body).0);
    service.finish(&closed);
    let draw = service.dealer().post(&format!("{live}/draw"), json!({"reference": "d"})).ok();
    (closed, live, draw)
}

on_both_engines! {
    fn a_restore_ends_live_shoes_under_a_new_origin_and_keeps_old_receipts(database) {
        let mut old = Service::start(&database);
        let (closed, live, draw) = some_play(&old);
        let (reveal, file) = (old.finish(&closed), database.path("backup.db"));
        assert_eq!(admin::backup(&database.location, &file).unwrap().copied.checkpoint, old.checkpoint());
        assert!(admin::backup(&database.location, &file).is_err());
        old.dealer().post(&format!("{live}/draw"), "").ok();
        old.stop();

        rusqlite::Connection::open(&file).unwrap().execute("UPDATE shoes SET state = 3", []).unwrap();
        let mut served_as_is = database.clone();
        std::fs::copy(&file, database.path("copy.db")).unwrap();
        served_as_is.location.store = Store::sqlite(database.path("copy.db"));
        assert!(Service::try_start(&served_as_is).err().unwrap().to_string().contains("croupier restore"));
        assert!(admin::restore(&file, &database.location, old.now()).is_err());
        let mut target = database.sibling();
        target.location.origin = Some(old.key.name().into());
        assert!(admin::restore(&file, &target.location, old.now()).is_err());
        target.location.origin = None;
        assert_eq!(admin::restore(&file, &target.location, old.now()).unwrap().ended_shoes, 1);

        let new = Service::start(&target);
        assert_ne!(new.key.name(), old.key.name());
        assert_eq!(new.anyone().get("/log/retired").ok()["retired"][0]["key"], old.key.to_string());
        let again = new.anyone().get(&format!("{closed}/reveal")).ok();
        assert_eq!((old.verify(&again, &reveal["commitment"]).id, &again["cards"]), (closed[7..].to_owned(), &reveal["cards"]));
        new.dealer().post(&format!("{live}/draw"), "").refused(409, "wrong_state");
        assert_eq!(new.dealer().post(&format!("{live}/draw"), json!({"reference": "d"})).ok(), draw);
        new.auditor().get(&format!("{live}/reveal")).refused(409, "wrong_state");
        new.advance(3600);
        new.verify(&new.auditor().get(&format!("{live}/reveal")).ok(), &Value::Null);
        new.dealer().deal("");
        assert_eq!(new.audit().dealers["a"].restored, 1);
        assert!(Service::try_start(&database).err().unwrap().to_string().contains("ended by a restore"));
    }

    fn a_move_keeps_the_origin_and_live_shoes_and_ends_the_source(database) {
        let source = Database::sqlite();
        let old = Service::start(&source);
        let (closed, live, draw) = some_play(&old);
        let target = database.with_keyring_of(&source);
        assert!(admin::relocate(&source.location, &source.location.store).is_err());
        let checkpoint = old.checkpoint();
        assert_eq!(admin::relocate(&source.location, &target.location.store).unwrap().checkpoint, checkpoint);
        assert!(old.dealer().post("/decks", "").refused(503, "halted").contains("moved"));
        assert!(admin::relocate(&source.location, &target.sibling().location.store).is_err());

        let new = Service::start(&target);
        assert_eq!(new.key, old.key);
        new.finish(&closed);
        let next = new.dealer().post(&format!("{live}/draw"), "").ok();
        assert_eq!(strings(&new.finish(&live)["cards"])[..2], [strings(&draw["cards"]), strings(&next["cards"])].concat());
        new.audit();
    }

    fn a_move_resumed_after_a_key_was_retired_brings_the_seeds_as_they_are_now(database) {
        let source = Database::sqlite();
        let mut service = Service::start(&source);
        let (closed, live, _) = some_play(&service);
        let (location, target) = (&source.location, database.with_keyring_of(&source));
        let old = Keyring::require(&location.keyring).unwrap().key_ids()[0];
        admin::use_key(&location.keyring, admin::add_key(&location.keyring).unwrap()).unwrap();
        service.restart();
        service.stop();

        // What a crash leaves between copying the rows and marking the source.
        let active = source.sql("SELECT meta FROM head", &[]).remove(0);
        admin::relocate(location, &target.location.store).unwrap();
        let incoming = String::from_utf8_lossy(&active).replace(r#""active""#, r#"{"incoming":"x"}"#);
        source.sql("UPDATE head SET meta = $1", &[Bytes(&active)]);
        target.sql("UPDATE head SET meta = $1", &[Bytes(incoming.as_bytes())]);

        let file = source.path("before.db");
        admin::backup(location, &file).unwrap();
        admin::retire_key(location, old).unwrap();
        admin::relocate(location, &target.location.store).unwrap();
        let moved = Service::start(&target);
        [closed, live].iter().for_each(|path| drop(moved.finish(path)));
        admin::destroy_key(&target.location, old).unwrap();
        let refusal = admin::restore(&file, &target.sibling().location, moved.now()).err().unwrap().to_string();
        assert!(refusal.contains(&format!("sealed with key {old}")) && refusal.contains("older key"), "{refusal}");
    }

    fn a_retired_key_is_no_longer_needed_for_anything(database) {
        let mut service = Service::start(&database);
        let (closed, live, draw) = some_play(&service);
        let (location, stale) = (&database.location, service.replica());
        let old = Keyring::require(&location.keyring).unwrap().key_ids()[0];
        let new = admin::add_key(&location.keyring).unwrap();
        assert!(admin::retire_key(location, old).is_err());
        let mut outdated = database.clone();
        outdated.location.keyring = database.path("old keyring");
        std::fs::copy(&location.keyring, &outdated.location.keyring).unwrap();
        admin::use_key(&location.keyring, new).unwrap();
        service.restart();
        service.dealer().deal("");
        assert_eq!(admin::retire_key(location, old).unwrap().resealed, 2);
        assert_eq!(Keyring::require(&location.keyring).unwrap().key_ids(), [new]);

        assert!(Service::try_start(&outdated).err().unwrap().to_string().contains("is retired"));
        let size = service.checkpoint().size;
        stale.dealer().post("/decks", "").refused(503, "halted");
        stale.dealer().post(&format!("{live}/draw"), "").refused(503, "halted");
        assert_eq!(service.checkpoint().size, size);
        service.restart();
        service.finish(&closed);
        assert_eq!(service.finish(&live)["cards"][0], draw["cards"][0]);
    }
}
