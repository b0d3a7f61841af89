//! An OpenID provider on loopback that signs whatever a test asks it to.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{SystemTime, UNIX_EPOCH};

use axum::Router;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, Uri};
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use ring::digest::{SHA256, digest};
use ring::rand::SystemRandom;
use ring::signature::{ECDSA_P256_SHA256_FIXED_SIGNING as ES256, EcdsaKeyPair, KeyPair};
use serde_json::{Value, json};
use tokio::net::TcpListener;
use url::form_urlencoded;

pub(super) const AUDIENCE: &str = "handfast";
pub(super) const CLIENT_SECRET: &str = "s3cret+/";

#[derive(Clone)]
pub(super) struct Issuer {
    pub(super) url: String,
    facts: Arc<Mutex<Facts>>,
}

pub(super) struct Facts {
    key: EcdsaKeyPair,
    generation: u32,
    /// For each code, PKCE's challenge and the ID token. Unlike a real one, a code can be reused.
    codes: HashMap<String, (String, String)>,
    pub(super) userinfo: Value,
    pub(super) key_fetches: u64,
    pub(super) is_down: bool,
}

pub(super) fn now() -> u64 {
    let time = SystemTime::now().duration_since(UNIX_EPOCH);
    time.expect("a clock").as_secs()
}

pub(super) fn base64(bytes: impl AsRef<[u8]>) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

pub(super) fn fields(text: &str) -> HashMap<String, String> {
    form_urlencoded::parse(text.as_bytes())
        .into_owned()
        .collect()
}

fn new_key() -> EcdsaKeyPair {
    let random = SystemRandom::new();
    let document = EcdsaKeyPair::generate_pkcs8(&ES256, &random).expect("a key");
    EcdsaKeyPair::from_pkcs8(&ES256, document.as_ref(), &random).expect("a key")
}

impl Issuer {
    pub(super) async fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.expect("a free port");
        let issuer = Self {
            url: format!("http://{}", listener.local_addr().expect("an address")),
            facts: Arc::new(Mutex::new(Facts {
                key: new_key(),
                generation: 0,
                codes: HashMap::new(),
                userinfo: json!({"sub": "7"}),
                key_fetches: 0,
                is_down: false,
            })),
        };
        let router = Router::new().fallback(answer).with_state(issuer.clone());
        tokio::spawn(axum::serve(listener, router).into_future());
        issuer
    }

    pub(super) fn facts(&self) -> MutexGuard<'_, Facts> {
        self.facts.lock().expect("no panic")
    }

    /// Withdraws its key for a new one.
    pub(super) fn rotate(&self) {
        let mut facts = self.facts();
        facts.key = new_key();
        facts.generation += 1;
    }

    pub(super) fn public_key(&self) -> Vec<u8> {
        self.facts().key.public_key().as_ref().to_vec()
    }

    /// Good claims, with these changes. A null removes one.
    pub(super) fn claims(&self, changes: Value) -> Value {
        let mut claims =
            json!({"iss": self.url, "aud": AUDIENCE, "sub": "7", "iat": now(), "exp": now() + 300});
        let all = claims.as_object_mut().expect("an object");
        all.extend(changes.as_object().expect("an object").clone());
        all.retain(|_, value| !value.is_null());
        claims
    }

    pub(super) fn token(&self, changes: Value) -> String {
        let key = self.facts().generation.to_string();
        self.sign(&json!({"alg": "ES256", "kid": key}), &self.claims(changes))
    }

    pub(super) fn sign(&self, header: &Value, claims: &Value) -> String {
        let message = [header, claims].map(|it| base64(it.to_string())).join(".");
        let signature = (self.facts().key).sign(&SystemRandom::new(), message.as_bytes());
        format!("{message}.{}", base64(signature.expect("a signature")))
    }

    /// Signs in the person with these claims, and gives the query to send the browser back with.
    pub(super) fn approve(&self, entrance: &str, mut claims: Value) -> String {
        let (endpoint, query) = entrance.split_once('?').expect("a query");
        assert_eq!(endpoint, format!("{}/authorize", self.url));
        let asked = fields(query);
        assert_eq!(asked["response_type"], "code");
        assert_eq!(asked["code_challenge_method"], "S256");
        assert_eq!(asked["scope"], "openid profile email");
        if claims.get("nonce").is_none() {
            claims["nonce"] = json!(asked["nonce"]);
        }
        let code = uuid::Uuid::new_v4().to_string();
        let grant = (asked["code_challenge"].clone(), self.token(claims));
        self.facts().codes.insert(code.clone(), grant);
        format!("code={code}&state={}", asked["state"])
    }
}

async fn answer(
    State(issuer): State<Issuer>,
    uri: Uri,
    headers: HeaderMap,
    body: String,
) -> (StatusCode, String) {
    let (url, mut facts) = (&issuer.url, issuer.facts());
    let answer = match uri.path() {
        _ if facts.is_down => return (StatusCode::BAD_GATEWAY, String::new()),
        "/.well-known/openid-configuration" => json!({
            "issuer": url,
            "jwks_uri": format!("{url}/keys"),
            "authorization_endpoint": format!("{url}/authorize"),
            "token_endpoint": format!("{url}/token"),
            "userinfo_endpoint": format!("{url}/userinfo"),
        }),
        "/keys" => {
            facts.key_fetches += 1;
            let (x, y) = facts.key.public_key().as_ref()[1..].split_at(32);
            let id = facts.generation.to_string();
            json!({"keys": [
                {"kty": "of the future"},
                {"kty": "oct", "kid": "shared", "k": base64("known to all")},
                {"kty": "EC", "crv": "P-256", "kid": id, "x": base64(x), "y": base64(y)},
            ]})
        }
        "/token" => {
            let login = STANDARD.encode(format!("{AUDIENCE}:s3cret%2B%2F"));
            assert_eq!(headers["authorization"], format!("Basic {login}"));
            let form = fields(&body);
            let proof = base64(digest(&SHA256, form["code_verifier"].as_bytes()));
            match facts.codes.get(&form["code"]) {
                Some((challenge, token)) if *challenge == proof => {
                    json!({"id_token": token, "access_token": "opaque"})
                }
                _ => {
                    let error = json!({"error": "invalid_grant"});
                    return (StatusCode::BAD_REQUEST, error.to_string());
                }
            }
        }
        "/userinfo" => facts.userinfo.clone(),
        _ => return (StatusCode::NOT_FOUND, String::new()),
    };
    (StatusCode::OK, answer.to_string())
}
