//! `croupier hand`.

use std::process::ExitCode;

use super::audit::source_options::{SourceOptions, with_progress};
use super::outcome::{print, verdict};
use crate::audit::whole_log::{Wanted, find_hands};
use crate::input::quoted;

/// Find one hand, verify it, and show what each seat was dealt
///
/// Exits 0 when it verifies, 1 when it does not, and 2 when it could not be found or read.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    croupier hand https://cards.example.com --reference table-7/123 --log-key \"$LOG_KEY\"\n  \
    croupier hand copy --id \"$SHOE\" --log-key \"$LOG_KEY\"")]
pub(super) struct Hand {
    #[command(flatten)]
    source: SourceOptions,
    /// The dealer's name for the round
    #[arg(long, value_name = "REF", required_unless_present = "id", allow_hyphen_values = true)]
    reference: Option<String>,
    /// Only this dealer's, if several use the reference
    #[arg(long, value_name = "NAME", conflicts_with = "id")]
    client: Option<String>,
    /// The shoe's id
    #[arg(long, value_name = "UUID", conflicts_with = "reference", value_parser = |text: &str| text.trim().parse::<uuid::Uuid>())]
    id: Option<uuid::Uuid>,
}

impl Hand {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        self.source.conclude(self.show())
    }

    fn show(&self) -> anyhow::Result<ExitCode> {
        let (wanted, named) = match (self.id, self.reference.clone().unwrap_or_default()) {
            (Some(id), _) => (Wanted::Id(id.to_string()), format!("the id {id}")),
            (None, reference) => {
                let dealer = self.client.as_deref().map(|name| format!(" of dealer {}", quoted(name)));
                let named = format!("the reference {}{}", quoted(&reference), dealer.unwrap_or_default());
                (Wanted::Reference { reference, client: self.client.clone() }, named)
            }
        };
        let source = self.source.source(None)?;
        let hands = with_progress(|progress| find_hands(&source, &self.source.log_key, &wanted, progress))?;
        if hands.ok && hands.shoes.is_empty() {
            return self.source.no_verdict("not_found", format!("no shoe was found with {named}"));
        }
        print(if self.source.json { serde_json::to_string(&hands)? } else { hands.to_string() })?;
        Ok(verdict(hands.ok))
    }
}
