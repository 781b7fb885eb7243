//! The two web pages: the verifier and the API reference. Each is one HTML file with its style and script inside, so
//! it asks nothing of any other site and also works saved to disk.
//!
//! The verifier's script is a second implementation of the protocol and shares no code with this crate. The package
//! in `clients/js` checks documents and never touches the page; `web/verifier` shows what it finds.

use crate::html::Escaped;
use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};

/// The text of files, by their paths from the root of the repository.
macro_rules! embedded {
    ($($path:literal),+ $(,)?) => {
        &[$(include_str!(concat!("../../../", $path))),+]
    };
}

/// What a page is made of.
struct Parts {
    /// HTML with `{{script}}`, `{{style}}`, `{{policy}}` and the page's own placeholders.
    template: &'static str,
    styles: &'static [&'static str],
    /// Each after those it imports. They end up in one scope, so top-level names must differ.
    modules: &'static [&'static str],
    /// Where the script may send requests, as a source list of the policy.
    connects_to: &'static str,
}

const VERIFIER: Parts = Parts {
    template: include_str!("../../../web/verifier/index.html"),
    styles: embedded!["web/shared/base.css", "web/verifier/style.css"],
    modules: embedded![
        "clients/js/src/errors.js",
        "clients/js/src/checks/bytes.js",
        "clients/js/src/checks/sha2.js",
        "clients/js/src/checks/chacha20.js",
        "clients/js/src/checks/ed25519.js",
        "clients/js/src/checks/json.js",
        "clients/js/src/checks/field.js",
        "clients/js/src/checks/merkle.js",
        "clients/js/src/checks/pack.js",
        "clients/js/src/checks/formulas.js",
        "clients/js/src/checks/protocol1.js",
        "clients/js/src/checks/protocol2.js",
        "clients/js/src/checks/play.js",
        "clients/js/src/checks/documents.js",
        "clients/js/src/checks/checkpoint.js",
        "clients/js/src/checks/endorsements.js",
        "clients/js/src/checks/entries.js",
        "clients/js/src/checks/history.js",
        "clients/js/src/checks/near_seed.js",
        "clients/js/src/checks/cards.js",
        "clients/js/src/checks/receipt.js",
        "clients/js/src/checks/hand.js",
        "clients/js/src/checks/verify.js",
        "clients/js/src/checks/verdict.js",
        "web/shared/dom.js",
        "web/verifier/cards.js",
        "web/verifier/facts.js",
        "web/verifier/selection.js",
        "web/verifier/seats.js",
        "web/verifier/timeline.js",
        "web/verifier/replay.js",
        "web/verifier/save.js",
        "web/verifier/steps.js",
        "web/verifier/mistakes.js",
        "web/verifier/headline.js",
        "web/verifier/link.js",
        "web/verifier/form.js",
        "web/verifier/report.js",
        "web/verifier/service.js",
        "web/verifier/sample.js",
        "web/verifier/main.js",
    ],
    connects_to: "'self'",
};

const REFERENCE: Parts = Parts {
    template: include_str!("../../../web/reference/index.html"),
    styles: embedded!["web/shared/base.css", "web/reference/style.css"],
    modules: embedded![
        "web/shared/dom.js",
        "web/reference/schema.js",
        "web/reference/request.js",
        "web/reference/main.js"
    ],
    connects_to: "'none'",
};

/// A page, ready to serve.
pub struct Page {
    /// The whole file.
    pub html: String,
    /// The value for the `Content-Security-Policy` header.
    pub content_security_policy: String,
}

/// Builds the verifier with `log_key` pinned in it.
pub fn render(log_key: &str) -> Page {
    VERIFIER.assemble("{{log_key}}", log_key.trim())
}

/// Builds the API reference from the OpenAPI document's JSON.
pub fn reference(schema: &str) -> Page {
    REFERENCE.assemble("{{schema}}", schema)
}

impl Parts {
    /// `placeholder` stands in a quoted attribute. Its `value` goes in last, so that nothing in it is taken for another.
    fn assemble(&self, placeholder: &str, value: &str) -> Page {
        let style = inline(self.styles.iter().flat_map(|style| style.lines()));
        let code = self.modules.iter().flat_map(|module| module.lines());
        let script = inline(code.filter(|line| !line.starts_with("import ")));
        let policy = format!(
            "default-src 'none'; script-src {}; style-src {}; img-src data:; connect-src {}; base-uri 'none'; \
             form-action 'none'; require-trusted-types-for 'script'",
            hash_source(&script),
            hash_source(&style),
            self.connects_to,
        );
        let html = self
            .template
            .replacen("{{script}}", &script, 1)
            .replacen("{{style}}", &style, 1)
            .replacen("{{policy}}", &policy, 1)
            .replacen(placeholder, &Escaped(value).to_string(), 1);
        // Browsers take `frame-ancestors` from a header only.
        Page { html, content_security_policy: format!("{policy}; frame-ancestors 'none'") }
    }
}

/// Joins lines with LF whatever the checkout used: a browser hashes inline text after dropping each CR.
fn inline<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    lines.flat_map(|line| ["\n", line]).collect()
}

fn hash_source(text: &str) -> String {
    format!("'sha256-{}'", BASE64_STANDARD.encode(Sha256::digest(text)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn between<'a>(html: &'a str, open: &str, close: &str) -> &'a str {
        html.split_once(open).unwrap().1.split_once(close).unwrap().0
    }

    #[test]
    fn the_policy_names_the_inlined_script_and_style() {
        for Page { html, content_security_policy } in [render("log+00000000+AA=="), reference("{}")] {
            let in_page = between(&html, "Content-Security-Policy\" content=\"", "\"");
            assert!(content_security_policy.starts_with(in_page));
            assert!(in_page.contains(&hash_source(between(&html, "<script type=\"module\">", "</script"))));
            assert!(in_page.contains(&hash_source(between(&html, "<style>", "</style"))));
        }
    }

    #[test]
    fn a_log_key_cannot_leave_its_attribute() {
        let html = render("\"><b>&{{script}}").html;
        assert_eq!(between(&html, "data-log-keys=\"", "\""), "&quot;&gt;&lt;b&gt;&amp;{{script}}");
    }

    #[test]
    fn a_schema_cannot_leave_its_attribute() {
        let html = reference(r#"{"a":"</script>"}"#).html;
        assert_eq!(between(&html, "data-schema=\"", "\""), "{&quot;a&quot;:&quot;&lt;/script&gt;&quot;}");
    }
}
