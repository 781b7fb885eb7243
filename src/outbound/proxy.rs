//! Which proxy the environment names for a URL, by curl's rules. ureq's own would send `http://` to `HTTPS_PROXY`.

use std::net::IpAddr;

use ureq::http::Uri;
use ureq::{Proxy, ProxyProtocol};

/// The variable's value is left out, as it may hold a password.
#[derive(Debug, thiserror::Error)]
#[error("{0} must be an http:// or https:// proxy's URL")]
pub(crate) struct ProxyError(&'static str);

pub(crate) fn is_https(url: &Uri) -> bool {
    url.scheme_str() == Some("https")
}

/// `variable` gives the value of an environment variable that is set and not empty.
pub(crate) fn for_url(url: &Uri, variable: impl Fn(&str) -> Option<String>) -> Result<Option<Proxy>, ProxyError> {
    let first_set = |names: &[&'static str]| names.iter().find_map(|&name| Some((name, variable(name)?)));
    let host = url.host().unwrap_or_default();
    if first_set(&["no_proxy", "NO_PROXY"]).is_some_and(|(_, list)| is_exempt(host, &list)) {
        return Ok(None);
    }
    // `HTTP_PROXY` is not read, because a web server sets it from a stranger's header for the programs that it runs.
    let own: &[_] = if is_https(url) { &["https_proxy", "HTTPS_PROXY"] } else { &["http_proxy"] };
    let Some((name, value)) = first_set(own).or_else(|| first_set(&["all_proxy", "ALL_PROXY"])) else {
        return Ok(None);
    };
    match Proxy::new(&value) {
        Ok(proxy) if matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) => Ok(Some(proxy)),
        _ => Err(ProxyError(name)),
    }
}

fn is_exempt(host: &str, list: &str) -> bool {
    let host = host.trim_matches(['[', ']', '.']).to_ascii_lowercase();
    let covers = |item: &str| match host.parse() {
        Ok(address) => is_in_network(address, item) == Some(true),
        Err(_) => {
            let domain = item.trim_matches('.').to_ascii_lowercase();
            host == domain || host.ends_with(&format!(".{domain}"))
        }
    };
    list == "*" || list.split([',', ' ', '\t']).any(covers)
}

/// `None` if `network` is not an address of the same family, with or without a prefix length.
fn is_in_network(address: IpAddr, network: &str) -> Option<bool> {
    let mut parts = network.splitn(2, '/');
    let base = parts.next()?;
    let prefix = parts.next();
    let (shared_bits, all_bits) = match (address, base.parse().ok()?) {
        (IpAddr::V4(a), IpAddr::V4(b)) => ((a.to_bits() ^ b.to_bits()).leading_zeros(), u32::BITS),
        (IpAddr::V6(a), IpAddr::V6(b)) => ((a.to_bits() ^ b.to_bits()).leading_zeros(), u128::BITS),
        _ => return None,
    };
    let network_bits = prefix.map_or(Ok(all_bits), str::parse).ok()?;
    Some(shared_bits >= network_bits)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn proxy(url: &str, variables: &[(&str, &str)]) -> Result<Option<String>, ProxyError> {
        let variable = |name: &str| variables.iter().find(|(set, _)| *set == name).map(|(_, value)| value.to_string());
        Ok(for_url(&url.parse().unwrap(), variable)?.map(|proxy| proxy.host().to_owned()))
    }

    #[test]
    fn each_scheme_has_its_own_variables() {
        let all = [("https_proxy", "a"), ("HTTPS_PROXY", "b"), ("HTTP_PROXY", "c"), ("ALL_PROXY", "http://d:1")];
        let chosen = |url, variables| proxy(url, variables).unwrap();
        assert_eq!(chosen("https://h", &all).as_deref(), Some("a"));
        assert_eq!(chosen("https://h", &all[1..]).as_deref(), Some("b"));
        assert_eq!(chosen("http://h", &all).as_deref(), Some("d"));
        assert_eq!(chosen("http://h", &all[..3]), None);
        assert_eq!(chosen("https://h", &[("http_proxy", "e")]), None);
        let refused = proxy("http://h", &[("all_proxy", "socks5://u:secret@s")]).unwrap_err().to_string();
        assert_eq!(refused, "all_proxy must be an http:// or https:// proxy's URL");
    }

    #[test]
    fn no_proxy_names_domains_and_networks() {
        let list = ".example.com, Other.test,10.1.0.0/16 ::1,127.0.0.1";
        for host in ["example.com", "a.EXAMPLE.com.", "b.other.test", "10.1.200.3", "[::1]", "127.0.0.1"] {
            assert!(is_exempt(host, list) && is_exempt(host, "*"), "{host}");
        }
        for host in ["notexample.com", "test", "10.2.0.1", "[::2]", "127.0.0.11"] {
            assert!(!is_exempt(host, list), "{host}");
        }
    }
}
