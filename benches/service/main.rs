//! The service beside a bare handler, under the same load on loopback. Needs Linux and `wrk`.
//!
//! `cargo bench --bench service` runs `deal`, `alone`, `mixes`, `references` and `hands`. Name scenarios after `--` to
//! choose: those, and `postgres` (needs `psql` and CROUPIER_TEST_DATABASE_URL), `audit`, `receipts` (some minutes, and
//! 4 GB of disk) and `scale` (up to an hour, and 10 GB). `hands` also measures the binary in CROUPIER_BASELINE, if that
//! is set.

mod bare;
mod compare;
mod hands;
mod link;
mod postgres;
mod receipts;
mod scenarios;
mod server;
mod wrk;

/// As in the binary, so that the bare handler has the same allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> anyhow::Result<()> {
    let mut names: Vec<_> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    // `cargo test --all-targets` runs this too, without `--bench`.
    if names.is_empty() && std::env::args().len() > 1 {
        names = ["deal", "alone", "mixes", "references", "hands"].map(String::from).into();
    }
    names.iter().try_for_each(|name| match name.as_str() {
        "bare" => bare::serve(),
        "deal" => scenarios::deal(),
        "alone" => scenarios::alone(),
        "mixes" => scenarios::mixes(),
        "postgres" => postgres::run(),
        "references" => scenarios::references(),
        "hands" => hands::run(),
        "receipts" => receipts::run(),
        "audit" => scenarios::audit(),
        "scale" => scenarios::scale(),
        _ => anyhow::bail!(
            "the scenarios are deal, alone, mixes, references, hands, receipts, postgres, audit and scale"
        ),
    })
}
