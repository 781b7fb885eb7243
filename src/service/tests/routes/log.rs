use crate::log::split_bundle;
use crate::protocol::merkle;
use crate::service::tests::harness::{Database, Service};

#[test]
fn tiles_are_immutable_and_the_checkpoint_is_never_cached() {
    let service = Service::start(&Database::sqlite());
    let get = |path: &str| service.anyone().get(&format!("/log/{path}"));
    assert_eq!(get("key").text().trim(), service.key.to_string());
    assert_eq!(service.checkpoint().root, merkle::empty_root());
    (0..3).for_each(|_| drop(service.dealer().deal("")));

    let checkpoint = get("checkpoint");
    assert_eq!(
        (checkpoint.header("content-type"), checkpoint.header("cache-control")),
        ("text/plain; charset=utf-8", "no-store")
    );
    let (hashes, bundle) = (get("tile/0/000.p/2"), get("tile/entries/000.p/2"));
    for tile in [&hashes, &bundle] {
        assert_eq!(tile.header("content-type"), "application/octet-stream");
        assert_eq!(tile.header("cache-control"), "public, max-age=31536000, immutable");
    }
    assert_eq!(
        split_bundle(&bundle.body).unwrap().iter().flat_map(|entry| merkle::leaf(entry).0).collect::<Vec<_>>(),
        hashes.body
    );
    assert_eq!(service.anyone().with("accept-encoding", "gzip;q=0").get("/log/tile/entries/000.p/2").body, bundle.body);

    // A cached 404 would hide the tile once it exists.
    for path in
        ["0/000.p/4", "0/000", "entries/001.p/1", "1/000.p/1", "63/000", "0/0", "0/x018/x446/x744/x073/x709/x551/615"]
    {
        let reply = get(&format!("tile/{path}"));
        reply.refused(404, "not_found");
        assert_eq!(reply.header("cache-control"), "no-store");
    }
}
