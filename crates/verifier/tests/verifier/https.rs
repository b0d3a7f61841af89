//! A provider with a certificate of its own.

use handfast_verifier::Verifier;

use crate::self_signed::SelfSigned;
use crate::shop::*;

#[tokio::test]
async fn a_private_certificate_is_refused_unless_it_is_trusted_or_checks_are_off() {
    let server = SelfSigned::start("");
    let verifier = || Verifier::new("orders").url(&server.url);
    let stranger = SelfSigned::start("").pem;

    let trusting_another = verifier().trust_certificates(&stranger);
    verify(trusting_another, pact([order(7)]))
        .await
        .fails_saying("certificate");
    let trusting = verifier()
        .trust_certificates(stranger)
        .trust_certificates(&server.pem);
    verify(trusting, pact([order(7)])).await.assert_success();
    verify(verifier().skip_tls_verification(), pact([order(7)]))
        .await
        .assert_success();
    assert_eq!(
        server.connections.load(std::sync::atomic::Ordering::SeqCst),
        3
    );

    let garbage = verifier().trust_certificates("not PEM");
    verify(garbage, pact([order(7)]))
        .await
        .fails_saying("no PEM certificate");
}
