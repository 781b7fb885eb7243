//! What a team would write if it skipped fairness: shuffle with `rand`, answer, store nothing.

use axum::routing::post;
use axum::serve::ListenerExt;
use axum::{Json, Router};
use croupier::protocol::Pack;
use rand::seq::SliceRandom;

#[derive(serde::Serialize)]
struct Shoe {
    cards: Vec<&'static str>,
}

#[tokio::main]
pub async fn serve() -> anyhow::Result<()> {
    let labels: &'static [&str] =
        Pack::standard().deck_labels().to_vec().leak().iter().map(String::as_str).collect::<Vec<_>>().leak();
    let deal = move || async move {
        let mut cards = labels.to_vec();
        cards.shuffle(&mut rand::rng());
        Json(Shoe { cards })
    };
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    eprintln!("{}", serde_json::json!({"url": format!("http://{}", listener.local_addr()?)}));
    let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
    Ok(axum::serve(listener, Router::new().route("/decks", post(deal))).await?)
}
