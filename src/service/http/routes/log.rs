//! The log, as C2SP `tlog-tiles`.

use std::io::Write;

use axum::http::{HeaderMap, HeaderValue, header};
use axum::response::Response;
use flate2::Compression;
use flate2::write::GzEncoder;
use serde::Serialize;
use utoipa::ToSchema;

use crate::log::{Tile, TileKind};
use crate::service::http::call::Call;
use crate::service::http::problem::{Code, Reply};
use crate::service::http::reply::{bytes, ok, plain_text};
use crate::service::http::shapes::Binary;
use crate::service::read::{RetiredLog, ServedTile};

/// Get the latest checkpoint
#[utoipa::path(
    get, path = "/log/checkpoint", operation_id = "get_checkpoint", tag = "log",
    responses((status = 200, description = "A signed note", body = String, content_type = "text/plain")),
)]
pub(in crate::service::http) async fn checkpoint(call: Call) -> Reply {
    call.require_no_query()?;
    call.read_at_low_priority(|reader| reader.checkpoint().map(plain_text)).await
}

/// Get the latest witnessed checkpoint
///
/// It has the cosignatures of a quorum of the operator's witnesses. It is 404 until there is one.
#[utoipa::path(
    get, path = "/log/witnessed", operation_id = "get_witnessed_checkpoint", tag = "log",
    responses((status = 200, description = "A signed note, with cosignatures", body = String, content_type = "text/plain")),
)]
pub(in crate::service::http) async fn witnessed(call: Call) -> Reply {
    call.require_no_query()?;
    match call.app.dealer.witnessed(call.caller.lane()).await? {
        Some(witnessed) => Ok(plain_text(witnessed.note)),
        None => Err(Code::NotFound.because("no checkpoint of this log has been cosigned by a quorum of witnesses")),
    }
}

/// Get the log's verifier key
///
/// Fetch it once and keep it, or get it from the operator: a key fetched beside each checkpoint proves nothing.
#[utoipa::path(
    get, path = "/log/key", operation_id = "get_log_key", tag = "log",
    responses((status = 200, description = "name+id+key", body = String, content_type = "text/plain")),
)]
pub(in crate::service::http) async fn key(call: Call) -> Reply {
    call.require_no_query()?;
    Ok(plain_text(format!("{}\n", call.app.dealer.log_key())))
}

#[derive(Serialize, ToSchema)]
struct RetiredLogs {
    retired: Vec<RetiredLog>,
}

/// List earlier origins
///
/// A restore from backup ends an origin. Shoes that ended before it keep their receipts under its key.
#[utoipa::path(
    get, path = "/log/retired", operation_id = "list_retired_logs", tag = "log",
    responses((status = 200, description = "Oldest first", body = RetiredLogs)),
)]
pub(in crate::service::http) async fn retired(call: Call) -> Reply {
    call.require_no_query()?;
    call.read_at_low_priority(|reader| Ok(ok(RetiredLogs { retired: reader.retired_logs()? }))).await
}

#[derive(Serialize, ToSchema)]
struct EndorsementList {
    /// Signed notes, in the order that a verifier follows them.
    #[schema(max_items = 16)]
    endorsements: Vec<String>,
}

/// List the log's endorsements
///
/// They lead from a root's key, or from the key of a log that this one was restored from, to this log's key.
#[utoipa::path(
    get, path = "/log/endorsements", operation_id = "list_endorsements", tag = "log",
    responses((status = 200, description = "What a new shoe's receipt has, which may be none", body = EndorsementList)),
)]
pub(in crate::service::http) async fn endorsements(call: Call) -> Reply {
    call.require_no_query()?;
    let dealer = &call.app.dealer;
    Ok(ok(EndorsementList { endorsements: dealer.endorsements().notes_for(dealer.log_key()) }))
}

/// Get a tile or an entry bundle
#[utoipa::path(
    get, path = "/log/tile/{level}/{index}", operation_id = "get_tile", tag = "log",
    params(
        ("level" = String, Path, pattern = "^([0-9]|[1-5][0-9]|6[0-3]|entries)$", example = "entries", description = "A tile level, or `entries`"),
        ("index" = String, Path, pattern = r"^(x[0-9]{3}/)*[0-9]{3}(\.p/[0-9]{1,3})?$", example = "000.p/1", description = "As C2SP spells it, slashes and all: `000`, `x001/234.p/7`"),
    ),
    responses((status = 200, description = "Never changes", body = inline(Binary), content_type = "application/octet-stream")),
)]
pub(in crate::service::http) async fn tile(call: Call) -> Reply {
    call.require_no_query()?;
    // Generated clients escape the slashes in a path parameter.
    let path = call.parts.uri.path().replace("%2F", "/");
    let Some(tile) = path.strip_prefix("/log/tile/").and_then(Tile::parse) else {
        return Err(Code::NotFound.because("a tile's path is like 0/000, 1/x001/234.p/7 or entries/000"));
    };
    // Hashes do not compress.
    let compress = tile.kind == TileKind::Entries && accepts_gzip(&call.parts.headers);
    call.read_at_low_priority(move |reader| Ok(tile_response(reader.tile(tile)?, compress))).await
}

fn tile_response(tile: ServedTile, compress: bool) -> Response {
    let compressed = if compress { gzip(&tile.bytes).ok() } else { None };
    let is_compressed = compressed.is_some();
    let mut response = bytes("application/octet-stream", compressed.unwrap_or(tile.bytes));
    let headers = response.headers_mut();
    if is_compressed {
        headers.insert(header::CONTENT_ENCODING, HeaderValue::from_static("gzip"));
    }
    // A damaged tile may yet be repaired, so no cache may keep it.
    if tile.is_as_signed {
        headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("public, max-age=31536000, immutable"));
    }
    headers.insert(header::VARY, HeaderValue::from_static("accept-encoding"));
    response
}

fn accepts_gzip(headers: &HeaderMap) -> bool {
    let lists = headers.get_all(header::ACCEPT_ENCODING).iter().filter_map(|value| value.to_str().ok());
    for coding in lists.flat_map(|list| list.split(',')) {
        let (name, weight) = coding.split_once(';').unwrap_or((coding, ""));
        let is_refused = weight.trim().strip_prefix("q=").is_some_and(|number| number.parse() == Ok(0.0));
        if name.trim().eq_ignore_ascii_case("gzip") && !is_refused {
            return true;
        }
    }
    false
}

fn gzip(body: &[u8]) -> std::io::Result<Vec<u8>> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(body)?;
    encoder.finish()
}
