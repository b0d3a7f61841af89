//! The calls that are measured, and what each must answer at every size.

use std::fmt;
use std::rc::Rc;

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use handfast_rules::content::{Document, Identity};
use reqwest::Method;
use serde_json::{Value, json};

use super::archive::{ENVIRONMENT, pact};
use super::history::{CHANGED, EDGE, Shape, Size, USUAL, providers_of, service};

/// In a path or a body, it stands for a number that no earlier request had.
pub(super) const FRESH: &str = "FRESH";
pub(super) const WEBHOOK: &str = "/webhooks/listens-to-the-extremes";
pub(super) const CAN_I_DEPLOY: &str =
    "/matrix?q[][pacticipant]=svc-19&q[][version]=head&latestby=cvpv&environment=prod";
const USUAL_PAIR: &str = "/pacts/provider/svc-00/consumer/svc-19";
const EXTREME_PAIR: &str = "/pacts/provider/monolith/consumer/mobile";

#[derive(Debug, Clone)]
pub struct Call {
    pub name: &'static str,
    pub growth: Growth,
    pub(super) method: Method,
    pub(super) path: String,
    pub(super) body: Option<String>,
    pub(super) expected: Expected,
}

/// What a call's cost may follow.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Growth {
    Flat,
    /// Their heads are current versions, and the larger sizes have more of them.
    WithBranches,
    WithAnswer,
}

/// Says whether an answer is right.
pub(super) trait Check: Fn(&Value) -> bool + 'static {}

impl<T: Fn(&Value) -> bool + 'static> Check for T {}

impl fmt::Debug for dyn Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a check")
    }
}

#[derive(Debug, Clone)]
pub(super) enum Expected {
    Json(Rc<dyn Check>),
    /// HTML with this text in it.
    Page(&'static str),
}

/// Those that write come last, as they change what the others answer.
pub fn calls(size: Size) -> Vec<Call> {
    [questions(size.team - 1), pages(), extremes(), writes()].concat()
}

fn questions(consumers: usize) -> Vec<Call> {
    let matrix = |query: &str| format!("/matrix?q[][pacticipant]=svc-19&{query}&latestby=cvpv");
    vec![
        get("can-i-deploy, a consumer of 4", CAN_I_DEPLOY, |it| {
            is_yes(it, 4)
        }),
        get(
            "can-i-deploy, a provider of 19",
            &can_i_deploy("svc-00", "head"),
            move |it| is_yes(it, consumers),
        ),
        get(
            "can-i-deploy, refused and explained",
            &can_i_deploy("svc-19", "draft"),
            |it| it["summary"]["deployable"] == false && count(&it["explanations"]) == 1,
        ),
        get(
            "can-i-deploy, to a tag",
            &matrix("q[][version]=head&latest=true&tag=shipped"),
            |it| is_yes(it, 4),
        ),
        selection("pacts for verification, with WIP", "svc-00", move |it| {
            has_pacts(it, consumers, 1)
        }),
        get("latest pact", &format!("{USUAL_PAIR}/latest"), |it| {
            is_pact(it, CHANGED)
        }),
        get(
            "latest pact of a branch",
            &format!("{USUAL_PAIR}/branch/main/latest"),
            |it| is_pact(it, USUAL),
        ),
        get(
            "matrix, 100 rows",
            &matrix("q[][pacticipant]=svc-00&limit=100"),
            |it| count(&it["matrix"]) == 100,
        ),
        get(
            "matrix, 100 rows of a provider of 19",
            "/matrix?q[][pacticipant]=svc-00&latestby=cvpv&limit=100",
            |it| count(&it["matrix"]) == 100,
        ),
        get(
            "matrix, the heads of two branches",
            &matrix(
                "q[][branch]=next&q[][latest]=true&q[][pacticipant]=svc-00&q[][branch]=main&q[][latest]=true",
            ),
            |it| is_yes(it, 1),
        ),
        get(
            "plan, two steps",
            "/plan?pacticipant=svc-19&version=draft&environment=prod",
            |it| {
                let step = |name, number| json!([{"pacticipant": name, "version": number}]);
                it["steps"] == json!([step("svc-00", "head"), step("svc-19", "draft")])
            },
        ),
        get(
            "plan, newest that can go",
            "/plan?pacticipant=svc-19&environment=prod",
            |it| it["steps"][0][0]["version"] == "head",
        ),
        get(
            "outstanding verifications",
            "/outstanding-verifications",
            |it| it["total"] == 2,
        ),
    ]
}

fn pages() -> Vec<Call> {
    let gate = "/can-i-deploy?pacticipant=svc-19&version=draft&environment=prod";
    let matrix = "/matrix?q[][pacticipant]=svc-19&q[][pacticipant]=svc-00&latestby=cvpv&limit=100";
    let changes = format!("{USUAL_PAIR}/version/draft/diff/previous-distinct");
    vec![
        page("home page", "/", "svc-05"),
        page("application page", "/pacticipants/svc-00", "svc-19"),
        page(
            "pact page",
            &format!("{USUAL_PAIR}/latest"),
            "shape 0 call 9",
        ),
        page("changes page", &changes, "field0"),
        page("matrix page", matrix, "draft"),
        page("can-i-deploy page, with a plan", gate, "head"),
        page("environments page", "/environments", "for production"),
        page(
            "environment page",
            &format!("/environments/{ENVIRONMENT}"),
            "svc-00",
        ),
        page("graph page", "/groups/svc-19", "svc-10"),
        page("webhooks page", "/webhooks", "monolith"),
        page("audit page", "/audit", "published svc-00 draft"),
    ]
}

fn extremes() -> Vec<Call> {
    let result = format!(
        "{}/verification-results/latest",
        content(EXTREME_PAIR, USUAL)
    );
    let matrix =
        "/matrix?q[][pacticipant]=mobile&q[][pacticipant]=monolith&latestby=cvpv&limit=100";
    vec![
        get(
            "extremes: can-i-deploy the consumer",
            &can_i_deploy("mobile", "live"),
            |it| is_yes(it, 1),
        ),
        get(
            "extremes: can-i-deploy the provider",
            &can_i_deploy("monolith", "live"),
            |it| is_yes(it, 1),
        ),
        selection(
            "extremes: pacts for verification, with WIP",
            "monolith",
            |it| has_pacts(it, 1, 0),
        )
        .with_branches(),
        everything_in_progress(),
        get("extremes: latest result, of 1 MB", &result, |it| {
            it["providerApplicationVersion"] == "live"
                && count(&it["testResults"]["output"]) == 1 << 14
        }),
        get("extremes: matrix, 100 rows", matrix, |it| {
            count(&it["matrix"]) == 100
        }),
        page(
            "extremes: pact page",
            &format!("{EXTREME_PAIR}/latest"),
            "shape 1 call 9",
        ),
        page(
            "extremes: application page",
            "/pacticipants/monolith",
            "feat/1",
        )
        .with_branches(),
    ]
}

/// No result was made with this tag, so every content at a branch's head is work in progress.
fn everything_in_progress() -> Call {
    let body = json!({
        "providerVersionTags": ["unheard-of"],
        "consumerVersionSelectors": [{"mainBranch": true}],
        "includePendingStatus": true,
        "includeWipPactsSince": "2020-01-01T00:00:00+00:00",
    });
    let path = "/pacts/provider/monolith/for-verification";
    let is_right = |it: &Value| {
        let pacts = it["_embedded"]["pacts"].as_array().into_iter().flatten();
        let states = Vec::from_iter(pacts.map(|it| it["verificationProperties"]["wip"] == true));
        matches!(states[..], [false, ref rest @ ..] if rest.len() >= 2 && !rest.contains(&false))
    };
    Call {
        growth: Growth::WithAnswer,
        ..post("extremes: 2 WIP pacts for each 1x", path, &body, is_right)
    }
}

fn writes() -> Vec<Call> {
    let branch = format!("/pacticipants/svc-00/branches/t{FRESH}/versions/head");
    let tag = format!("/pacticipants/svc-00/versions/head/tags/t{FRESH}");
    let deployment =
        format!("/pacticipants/svc-19/versions/live/deployed-versions/environment/{ENVIRONMENT}");
    vec![
        publish_pacts(),
        publish_result(),
        Call {
            method: Method::PUT,
            ..post("put a version on a branch", &branch, &json!({}), |it| {
                it["_links"].is_object()
            })
        },
        Call {
            method: Method::PUT,
            ..post("tag a version", &tag, &json!({}), |it| {
                it["name"].is_string()
            })
        },
        post("record a deployment", &deployment, &json!({}), |it| {
            it["currentlyDeployed"] == true
        }),
        publication(
            "extremes: publish a pact",
            "mobile",
            &["monolith".to_owned()],
        ),
        result("extremes: publish a result", &content(EXTREME_PAIR, USUAL)),
    ]
}

pub(super) fn publish_pacts() -> Call {
    let providers = Vec::from_iter(providers_of(EDGE, Size::BASE.team).into_iter().map(service));
    publication("publish 4 pacts", &service(EDGE), &providers)
}

pub(super) fn publish_result() -> Call {
    // A verifier follows a link, which names the consumer version that it was made for.
    let metadata = URL_SAFE_NO_PAD.encode("cvn=live");
    let pact = format!("{}/metadata/{metadata}", content(USUAL_PAIR, USUAL));
    result("publish a result", &pact)
}

fn publication(name: &'static str, consumer: &str, providers: &[String]) -> Call {
    let contracts = providers.iter().map(|provider| {
        json!({
            "consumerName": consumer,
            "providerName": provider,
            "specification": "pact",
            "contentType": "application/json",
            "content": STANDARD.encode(pact(consumer, provider, USUAL).to_string()),
        })
    });
    let body = json!({
        "pacticipantName": consumer,
        "pacticipantVersionNumber": format!("t{FRESH}"),
        "branch": "timing",
        "contracts": Value::from_iter(contracts),
    });
    post(name, "/contracts/publish", &body, |it| {
        count(&it["_links"]["pb:contracts"]) > 0
    })
}

fn result(name: &'static str, pact: &str) -> Call {
    let path = format!("{pact}/verification-results");
    let body = json!({"success": true, "providerApplicationVersion": "timing"});
    post(name, &path, &body, |it| it["success"] == true)
}

fn selection(name: &'static str, provider: &str, is_right: impl Check) -> Call {
    let body = json!({
        "providerVersionBranch": "main",
        "consumerVersionSelectors": [{"mainBranch": true}, {"deployedOrReleased": true}],
        "includePendingStatus": true,
        "includeWipPactsSince": "2020-01-01T00:00:00+00:00",
    });
    post(
        name,
        &format!("/pacts/provider/{provider}/for-verification"),
        &body,
        is_right,
    )
}

fn can_i_deploy(name: &str, number: &str) -> String {
    format!("/matrix?q[][pacticipant]={name}&q[][version]={number}&latestby=cvpv&environment=prod")
}

fn content(pair: &str, shape: Shape) -> String {
    let pact = Document::parse(pact("", "", shape).to_string().as_bytes());
    let sha = pact.expect("a JSON object").sha(Identity::Interactions);
    format!("{pair}/pact-version/{sha}")
}

pub(super) fn get(name: &'static str, path: &str, is_right: impl Check) -> Call {
    Call {
        name,
        growth: Growth::Flat,
        method: Method::GET,
        path: path.to_owned(),
        body: None,
        expected: Expected::Json(Rc::new(is_right)),
    }
}

pub(super) fn post(name: &'static str, path: &str, body: &Value, is_right: impl Check) -> Call {
    Call {
        method: Method::POST,
        body: Some(body.to_string()),
        ..get(name, path, is_right)
    }
}

fn page(name: &'static str, path: &str, text: &'static str) -> Call {
    Call {
        expected: Expected::Page(text),
        ..get(name, path, |_| false)
    }
}

impl Call {
    fn with_branches(self) -> Self {
        let growth = Growth::WithBranches;
        Self { growth, ..self }
    }
}

fn count(list: &Value) -> usize {
    list.as_array().map_or(0, Vec::len)
}

pub(super) fn is_yes(answer: &Value, rows: usize) -> bool {
    answer["summary"]["deployable"] == true && count(&answer["matrix"]) == rows
}

fn is_pact(answer: &Value, shape: Shape) -> bool {
    answer["interactions"][0]["description"] == format!("shape {shape} call 0")
}

fn has_pacts(answer: &Value, accepted: usize, in_progress: usize) -> bool {
    let pacts = answer["_embedded"]["pacts"]
        .as_array()
        .into_iter()
        .flatten();
    let states =
        pacts.map(|it| ["pending", "wip"].map(|key| it["verificationProperties"][key] == true));
    states.eq([vec![[false; 2]; accepted], vec![[true; 2]; in_progress]].concat())
}
