//! The samples come from `openssl req -x509 -subj /CN=db.example`, and their keys were thrown away.

use std::time::Duration;

use super::*;

const PLAIN: &str = include_str!("samples/plain.pem");
/// The same subject, with another key.
const TWIN: &str = include_str!("samples/twin.pem");
/// With `subjectAltName=DNS:other.example,IP:127.0.0.1`.
const NAMED: &str = include_str!("samples/named.pem");
/// With `extendedKeyUsage=clientAuth`.
const FOR_CLIENTS: &str = include_str!("samples/for-clients.pem");

/// The verdict on a server, `day` days into the 30 that its certificate lasts.
fn verdict(trusted: &str, presented: &str, name: &str, day: i64) -> Result<(), CertificateError> {
    let presented = certificates(presented.as_bytes()).unwrap().remove(0);
    let start = fields(&presented).unwrap().validity.not_before.to_unix_duration().as_secs();
    let now = UnixTime::since_unix_epoch(Duration::from_secs(start.strict_add_signed(day * 86_400)));
    let verifier = Verifier::new(certificates(trusted.as_bytes()).unwrap()).unwrap();
    match verifier.verify_server_cert(&presented, &[], &name.try_into().unwrap(), &[], now) {
        Ok(_) => Ok(()),
        Err(rustls::Error::InvalidCertificate(refusal)) => Err(refusal),
        Err(other) => panic!("{other}"),
    }
}

#[test]
fn a_self_signed_certificate_is_trusted_only_as_itself_in_date_and_by_name() {
    use CertificateError::*;
    assert_eq!(verdict(PLAIN, PLAIN, "DB.example", 1), Ok(()));
    assert_eq!(verdict(&format!("{TWIN}{PLAIN}"), PLAIN, "db.example", 1), Ok(()));
    assert_eq!(verdict(NAMED, NAMED, "127.0.0.1", 1), Ok(()));

    assert_eq!(verdict(TWIN, PLAIN, "db.example", 1), Err(UnknownIssuer));
    assert_eq!(verdict(FOR_CLIENTS, FOR_CLIENTS, "db.example", 1), Err(InvalidPurpose));
    assert!(matches!(verdict(PLAIN, PLAIN, "db.example", -1), Err(NotValidYetContext { .. })));
    assert!(matches!(verdict(PLAIN, PLAIN, "db.example", 31), Err(ExpiredContext { .. })));
    assert!(matches!(verdict(PLAIN, PLAIN, "other.example", 1), Err(NotValidForNameContext { .. })));
    assert!(matches!(verdict(NAMED, NAMED, "db.example", 1), Err(NotValidForNameContext { .. })));
}

#[test]
fn pem_is_read_however_it_was_saved() {
    let both = format!("{PLAIN}{TWIN}");
    let expected = certificates(both.as_bytes()).unwrap();
    assert_eq!(expected.len(), 2);
    let saved: [Vec<u8>; 5] = [
        format!("\u{feff}{PLAIN}\u{feff}{TWIN}").into(),
        both.replace('\n', "\r\n").into(),
        both.replace('\n', " \n  ").into(),
        format!("subject=CN = db.example\n{}", both.trim_end()).into(),
        format!("\u{feff}{both}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for bytes in saved {
        assert_eq!(certificates(&bytes).unwrap(), expected);
    }
    assert!(matches!(certificates(b"no PEM here"), Err(TlsError::NoCertificate)));
    assert!(matches!(certificates(&PLAIN.as_bytes()[..100]), Err(TlsError::Malformed)));
}
