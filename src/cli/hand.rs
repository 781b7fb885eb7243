//! `croupier hand`.

use std::path::PathBuf;
use std::process::ExitCode;

use uuid::Uuid;

use super::audit::progress::with_progress;
use super::audit::report_options::write_file;
use super::audit::source_options::SourceOptions;
use super::outcome::{print, verdict};
use crate::audit::whole_log::{Hands, Wanted, find_hands};
use crate::input::{pasted, quoted};
use crate::log::Timestamp;

/// Find one hand, verify it, and show what each seat was dealt
///
/// Exits 0 when it verifies, 1 when it does not, and 2 when it could not be found or read.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    croupier hand https://cards.example.com --reference table-7/123 --log-key \"$LOG_KEY\"\n  \
    croupier hand copy --id \"$SHOE\" --draws coup-12/ --html dispute.html --log-key \"$LOG_KEY\"")]
pub(super) struct Hand {
    #[command(flatten)]
    source: SourceOptions,
    /// The dealer's name for the shoe
    #[arg(long, value_name = "REF", required_unless_present = "id", allow_hyphen_values = true)]
    reference: Option<String>,
    /// Only this dealer's, if several use the reference
    #[arg(long, value_name = "NAME", conflicts_with = "id")]
    client: Option<String>,
    /// The shoe's id
    #[arg(long, value_name = "UUID", conflicts_with = "reference", value_parser = shoe_id)]
    id: Option<Uuid>,
    /// List only one round of the shoe: the draws whose own reference starts with this
    #[arg(long, value_name = "PREFIX", allow_hyphen_values = true)]
    draws: Option<String>,
    /// Write a dated page to print
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

fn shoe_id(text: &str) -> Result<Uuid, uuid::Error> {
    pasted(text).parse()
}

impl Hand {
    pub(super) fn run(self) -> anyhow::Result<ExitCode> {
        self.source.print_error_if_json(self.show())
    }

    fn show(&self) -> anyhow::Result<ExitCode> {
        let source = self.source.open(None)?;
        let key = &self.source.log_key;
        let mut hands = with_progress(|progress| find_hands(&source, key, &self.wanted(), progress))?;
        if hands.ok && hands.shoes.is_empty() {
            return self.source.no_verdict("not_found", self.no_such_shoe(&hands));
        }
        if let Some(prefix) = &self.draws {
            let references = draw_references(&hands);
            if hands.ok && !references.iter().any(|reference| reference.starts_with(prefix)) {
                return self.source.no_verdict("not_found", no_such_draw(prefix, &references));
            }
            hands.keep_draws(prefix);
        }
        if let Some(path) = &self.html {
            write_file(path, |out| hands.write_html(key, Timestamp::now(), out))?;
        }
        print(if self.source.json { serde_json::to_string(&hands)? } else { hands.to_string() })?;
        Ok(verdict(hands.ok))
    }

    fn wanted(&self) -> Wanted {
        match self.id {
            Some(id) => Wanted::Id(id.to_string()),
            None => {
                Wanted::Reference { reference: self.reference.clone().unwrap_or_default(), client: self.client.clone() }
            }
        }
    }

    fn no_such_shoe(&self, hands: &Hands) -> String {
        let Some(reference) = &self.reference else {
            return format!("no shoe was found with the id {} in {}", self.id.unwrap_or_default(), hands.read);
        };
        let dealer = self.client.as_deref().map(|name| format!(" of dealer {}", quoted(name))).unwrap_or_default();
        // A reference is not trimmed, as a dealer may have chosen one with a space at its end.
        let cause = if shoe_id(reference).is_ok() {
            "That looks like a shoe's id, which goes in --id"
        } else if pasted(reference) != reference {
            "It begins or ends with a space or an invisible character; try it without"
        } else {
            "A reference must match exactly, in letter case too. It is the shoe's; a draw's own goes in --draws"
        };
        format!("no shoe was found with the reference {}{dealer} in {}. {cause}", quoted(reference), hands.read)
    }
}

fn draw_references(hands: &Hands) -> Vec<&str> {
    let steps = hands.shoes.iter().flat_map(|hand| &hand.history);
    steps.filter_map(|step| step.reference.as_deref()).collect()
}

fn no_such_draw(prefix: &str, references: &[&str]) -> String {
    let hint = match references {
        [] => "None of its draws has a reference".into(),
        [only] => format!("The only one is {}", quoted(only)),
        [first, .., last] => format!("The first is {}, and the last {}", quoted(first), quoted(last)),
    };
    format!("the shoe has no draw whose reference starts with {}. {hint}", quoted(prefix))
}
