//! The verifier page: one HTML file with its style and script inside, so that it also works saved to disk.
//!
//! The script is a second implementation of the protocol and shares no code with this crate. The JavaScript package in
//! `clients/js` checks documents and never touches the page; `web/verifier` shows what it finds.

use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};

/// The script's modules, each after those it imports. They end up in one scope, so top-level names must differ.
const MODULES: &[&str] = &[
    include_str!("../../clients/js/src/checks/failure.js"),
    include_str!("../../clients/js/src/checks/bytes.js"),
    include_str!("../../clients/js/src/checks/sha2.js"),
    include_str!("../../clients/js/src/checks/chacha20.js"),
    include_str!("../../clients/js/src/checks/ed25519.js"),
    include_str!("../../clients/js/src/checks/json.js"),
    include_str!("../../clients/js/src/checks/field.js"),
    include_str!("../../clients/js/src/checks/merkle.js"),
    include_str!("../../clients/js/src/checks/pack.js"),
    include_str!("../../clients/js/src/checks/shuffle.js"),
    include_str!("../../clients/js/src/checks/documents.js"),
    include_str!("../../clients/js/src/checks/checkpoint.js"),
    include_str!("../../clients/js/src/checks/history.js"),
    include_str!("../../clients/js/src/checks/verify.js"),
    include_str!("../../clients/js/src/checks/verdict.js"),
    include_str!("../../web/verifier/dom.js"),
    include_str!("../../web/verifier/cards.js"),
    include_str!("../../web/verifier/replay.js"),
    include_str!("../../web/verifier/report.js"),
    include_str!("../../web/verifier/service.js"),
    include_str!("../../web/verifier/sample.js"),
    include_str!("../../web/verifier/save.js"),
    include_str!("../../web/verifier/main.js"),
];

/// The page, ready to serve.
pub struct Page {
    /// The whole file.
    pub html: String,
    /// The value for the `Content-Security-Policy` header.
    pub content_security_policy: String,
}

/// Builds the page with `log_key` pinned in it. `offers_sample` shows the button that deals a shoe with no token.
pub fn render(log_key: &str, offers_sample: bool) -> Page {
    let style = inline(include_str!("../../web/verifier/style.css").lines());
    let script = inline(MODULES.iter().flat_map(|module| module.lines()).filter(|line| !line.starts_with("import ")));
    let policy = format!(
        "default-src 'none'; script-src {}; style-src {}; img-src data:; connect-src 'self'; base-uri 'none'; \
         form-action 'none'; require-trusted-types-for 'script'",
        hash_source(&script),
        hash_source(&style),
    );
    // The key goes in last, so that nothing in it is taken for a placeholder.
    let html = include_str!("../../web/verifier/index.html")
        .replacen("{{script}}", &script, 1)
        .replacen("{{style}}", &style, 1)
        .replacen("{{policy}}", &policy, 1)
        .replacen("{{offers_sample}}", &offers_sample.to_string(), 1)
        .replacen("{{log_key}}", &escape_attribute(log_key.trim()), 1);
    // Browsers take `frame-ancestors` from a header only.
    Page { html, content_security_policy: format!("{policy}; frame-ancestors 'none'") }
}

/// Joins lines with LF whatever the checkout used: a browser hashes inline text after dropping each CR.
fn inline<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    lines.flat_map(|line| ["\n", line]).collect()
}

fn hash_source(text: &str) -> String {
    format!("'sha256-{}'", BASE64_STANDARD.encode(Sha256::digest(text)))
}

fn escape_attribute(text: &str) -> String {
    text.replace('&', "&amp;").replace('"', "&quot;").replace('<', "&lt;").replace('>', "&gt;")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn between<'a>(html: &'a str, open: &str, close: &str) -> &'a str {
        html.split_once(open).unwrap().1.split_once(close).unwrap().0
    }

    #[test]
    fn the_policy_names_the_inlined_script_and_style() {
        let Page { html, content_security_policy } = render("log+00000000+AA==", false);
        let in_page = between(&html, "Content-Security-Policy\" content=\"", "\"");
        assert!(content_security_policy.starts_with(in_page));
        assert!(in_page.contains(&hash_source(between(&html, "<script type=\"module\">", "</script"))));
        assert!(in_page.contains(&hash_source(between(&html, "<style>", "</style"))));
    }

    #[test]
    fn a_log_key_cannot_leave_its_attribute() {
        let html = render("\"><b>&{{script}}", true).html;
        assert_eq!(between(&html, "data-log-keys=\"", "\""), "&quot;&gt;&lt;b&gt;&amp;{{script}}");
    }

    #[test]
    fn the_sample_is_offered_only_when_asked() {
        for offered in [false, true] {
            assert_eq!(between(&render("", offered).html, "data-offers-sample=\"", "\""), offered.to_string());
        }
    }
}
