//! The broker's side of the authorization code flow: what it asks of the provider.

use axum::http::{StatusCode, header};
use handfast_rules::Name;
use handfast_store::Session;
use serde::Deserialize;
use url::{Url, form_urlencoded};

use super::attempt::Attempt;
use super::{CALLBACK, SignOn};
use crate::access::oidc::{Claims, Metadata, Rejection, is_protected};
use crate::http::ApiError;
use crate::links::Links;

#[derive(Deserialize)]
struct Tokens {
    id_token: String,
    access_token: Option<String>,
}

impl SignOn {
    /// Where the browser signs in.
    pub(super) async fn entrance(&self, links: &Links, attempt: &Attempt) -> Result<Url, ApiError> {
        let published = self.issuer.published().await.map_err(rejected)?;
        let url = self.page(published.metadata.authorization_endpoint.as_deref());
        let mut url = url.ok_or_else(|| failed("it has no https authorization_endpoint"))?;
        url.query_pairs_mut().extend_pairs([
            ("response_type", "code"),
            ("redirect_uri", &links.root.join(CALLBACK).to_string()),
            ("scope", &self.scopes),
            ("state", &attempt.state()),
            ("nonce", &attempt.nonce()),
            ("code_challenge", &attempt.challenge()),
            ("code_challenge_method", "S256"),
        ]);
        Ok(url)
    }

    /// Where the browser signs out of the provider, if it has such a page and is up.
    pub(crate) async fn exit(&self) -> Option<Url> {
        let published = self.issuer.published().await.ok()?;
        self.page(published.metadata.end_session_endpoint.as_deref())
    }

    fn page(&self, endpoint: Option<&str>) -> Option<Url> {
        let mut url = Url::parse(endpoint?).ok().filter(is_protected)?;
        url.query_pairs_mut()
            .append_pair("client_id", &self.client_id);
        Some(url)
    }

    /// Who the provider gave this code to, with all their groups.
    pub(super) async fn person(
        &self,
        links: &Links,
        attempt: &Attempt,
        code: &str,
    ) -> Result<Session, ApiError> {
        let published = self.issuer.published().await.map_err(rejected)?;
        let metadata = &published.metadata;
        let tokens = self.redeem(metadata, links, attempt, code).await?;
        let checked = self.issuer.check(&tokens.id_token, &self.client_id).await;
        let mut claims = checked.map_err(rejected)?;
        if claims.text("nonce") != Some(&attempt.nonce()) {
            return Err(failed("its ID token belongs to another sign-in"));
        }
        if claims.text("azp").is_some_and(|it| it != self.client_id) {
            return Err(failed("its ID token was given to another client"));
        }

        // Many providers keep an ID token small, and give the rest only when asked.
        let is_thin = claims.get(&self.groups_claim).is_none() || name(&claims).is_none();
        if is_thin
            && let (Some(endpoint), Some(token)) =
                (&metadata.userinfo_endpoint, tokens.access_token)
        {
            let asked =
                (self.issuer).ask(endpoint, |client, url| client.get(url).bearer_auth(token));
            let more: Claims = asked.await.map_err(|cause| failed(&cause))?;
            if more.text("sub") != claims.text("sub") {
                return Err(failed("its userinfo is about someone else"));
            }
            claims.fill_from(more);
        }
        let name = name(&claims).or_else(|| Name::new(claims.text("sub")?).ok());
        let name = name.ok_or_else(|| failed("its ID token names nobody"))?;
        Ok(Session {
            name: name.to_string(),
            groups: claims.values(&self.groups_claim),
        })
    }

    async fn redeem(
        &self,
        metadata: &Metadata,
        links: &Links,
        attempt: &Attempt,
        code: &str,
    ) -> Result<Tokens, ApiError> {
        let endpoint = metadata.token_endpoint.as_deref();
        let endpoint = endpoint.ok_or_else(|| failed("it has no token_endpoint"))?;
        let methods = metadata.token_endpoint_auth_methods_supported.as_ref();
        let takes_basic =
            methods.is_none_or(|all| all.iter().any(|it| it == "client_secret_basic"));
        let callback = links.root.join(CALLBACK).to_string();
        let mut fields = vec![
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", &callback),
            ("code_verifier", &attempt.verifier),
        ];
        let asked = self.issuer.ask(endpoint, |client, url| {
            let mut request = client.post(url);
            match &self.client_secret {
                Some(secret) if takes_basic => {
                    request = request.basic_auth(encoded(&self.client_id), Some(encoded(secret)));
                }
                secret => {
                    fields.push(("client_id", &self.client_id));
                    fields.extend(secret.as_deref().map(|it| ("client_secret", it)));
                }
            }
            let mut form = form_urlencoded::Serializer::new(String::new());
            request
                .header(header::CONTENT_TYPE, "application/x-www-form-urlencoded")
                .body(form.extend_pairs(fields).finish())
        });
        asked.await.map_err(|cause| failed(&cause))
    }
}

/// OAuth has both halves of a client's login encoded so, before Basic encodes them again.
fn encoded(text: &str) -> String {
    form_urlencoded::byte_serialize(text.as_bytes()).collect()
}

/// What the audit log calls a person. An address that is not verified could be anyone's.
fn name(claims: &Claims) -> Option<Name> {
    let is_unverified = claims.values("email_verified") == ["false"];
    let email = claims.text("email").filter(|_| !is_unverified);
    let names = email.into_iter().chain(claims.text("preferred_username"));
    names.filter_map(|name| Name::new(name).ok()).next()
}

fn rejected(rejection: Rejection) -> ApiError {
    match rejection {
        Rejection::Invalid(cause) => failed(&format!("its ID token {cause}")),
        Rejection::Unavailable(cause) => {
            let message = format!("The identity provider is not available: {cause}.");
            ApiError::new(StatusCode::SERVICE_UNAVAILABLE, message)
        }
    }
}

fn failed(cause: &str) -> ApiError {
    tracing::warn!("a sign-in at the identity provider failed: {cause}");
    let message = format!("The identity provider did not sign you in: {cause}.");
    ApiError::new(StatusCode::BAD_GATEWAY, message)
}
