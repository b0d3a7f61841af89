//! What an endpoint asks of its caller, and the one place where that is checked.

use axum::http::StatusCode;
use axum::http::request::Parts;
use handfast_rules::DeploymentKind;
use handfast_rules::access::{Caller, Need, Role, Via};
use handfast_rules::json::Json;

use super::identify;
use crate::Broker;
use crate::http::{ApiError, Call, Fields, if_found};

/// What an endpoint asks of its caller. One that declares nothing is refused to everyone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    /// Credentials are not looked at, and neither is the database.
    Anyone,
    Heartbeat,
    Badge,
    Read,
    Ci(Subject),
    Maintainer(Subject),
    /// An admin, or the shared write password of a broker that can have no admin.
    Secrets,
    Admin,
}

/// What a write changes, which decides the teams that may make it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Subject {
    /// What all teams rely on.
    Everything,
    /// The application that this segment of the path names.
    Path(&'static str),
    /// The application that this field of the body names.
    Body(&'static str),
    /// The application that this parameter names or, without it, everything.
    Query(&'static str),
    /// The path's `{consumer}` and `{provider}`, and the teams of the webhooks for just that pair.
    Integration,
    /// The application of the deployment or release `{uuid}`.
    Deployment(DeploymentKind),
    /// The team of the stored webhook `{uuid}`.
    Webhook,
    /// The team of the webhook in the body, and that of any which it replaces.
    WebhookDraft,
    /// The team of the webhook behind the delivery `{uuid}`.
    Delivery,
    /// The path's `{pacticipant}`, and the secret that the body uses or sets.
    Connection,
}

impl Access {
    /// The least role, for some team, that is any use here.
    pub(crate) fn role(self) -> Role {
        match self {
            Self::Anyone | Self::Heartbeat | Self::Badge | Self::Read => Role::Viewer,
            Self::Ci(_) => Role::Ci,
            Self::Maintainer(_) => Role::Maintainer,
            Self::Secrets | Self::Admin => Role::Admin,
        }
    }
}

/// Identifies the caller, and refuses one whose role is too low, before any body is read.
pub(crate) async fn admit(
    broker: &Broker,
    parts: &Parts,
    access: Option<Access>,
) -> Result<Caller, ApiError> {
    let access = declared(access)?;
    // These must answer while the database is away.
    let is_public = broker.settings.users.is_public(access);
    if access == Access::Anyone || (access == Access::Heartbeat && (is_public || broker.was_open()))
    {
        return Ok(Caller::anonymous());
    }
    let caller = match identify(broker, parts).await {
        Err(ApiError::Plain(StatusCode::UNAUTHORIZED, _)) if is_public => Caller::anonymous(),
        caller => caller?,
    };
    require_role(broker, &caller, access).await?;
    Ok(caller)
}

/// Refuses an admitted caller whose teams do not own what the request changes.
pub(crate) async fn authorise(call: &Call, access: Option<Access>) -> Result<(), ApiError> {
    let access = declared(access)?;
    let (Access::Ci(subject) | Access::Maintainer(subject)) = access else {
        return Ok(());
    };
    let role = access.role();
    let everywhere = Need::Everywhere(role);
    if subject == Subject::Connection && Fields::of(&call.json()?).any("token").is_some() {
        require_role(&call.broker, &call.caller, Access::Secrets).await?;
    }
    if call.caller.meets(&everywhere) {
        return Ok(());
    }
    match subject {
        Subject::Everything => require(&call.caller, &everywhere),
        Subject::Path(key) => require_owner(call, role, call.param(key)).await,
        Subject::Body(key) => {
            let body = call.json()?;
            let mut fields = Fields::of(&body);
            let name = fields.require(key).name(key);
            require_owner(call, role, &fields.finish(name)?).await
        }
        Subject::Query(key) => match call.query.get(key) {
            Some(name) => require_owner(call, role, name).await,
            None => require(&call.caller, &everywhere),
        },
        Subject::Integration => require_integration(call, role).await,
        Subject::Deployment(kind) => {
            let deployment = call.store.deployment(kind, call.param("uuid")).await?;
            require_owner(call, role, &deployment.pacticipant.name).await
        }
        Subject::Webhook => {
            let webhook = call.store.webhook(call.param("uuid")).await?;
            require_team(call, webhook.team).map(drop)
        }
        Subject::WebhookDraft => team_of_webhook(call, &call.json()?).await.map(drop),
        Subject::Delivery => {
            let (delivery, _) = call.store.delivery(call.param("uuid")).await?;
            let webhook = if_found(call.store.webhook(&delivery.webhook_uuid).await)?;
            require_team(call, webhook.and_then(|it| it.team)).map(drop)
        }
        Subject::Connection => {
            require_owner(call, role, call.param("pacticipant")).await?;
            team_of_secret(call, &call.json()?).await.map(drop)
        }
    }
}

/// The team that the webhook in a body is to have, if the caller may manage it. That is the one
/// named, or else the one that it has, or else the caller's only one.
///
/// A handler stores what this returns, so that no other write can come between check and use.
pub(crate) async fn team_of_webhook(call: &Call, body: &Json) -> Result<Option<String>, ApiError> {
    const KEY: &str = "teamUuid";
    let mut fields = Fields::of(body);
    let named = fields.name_or_blank(KEY).map(|name| name.to_string());
    let named = fields.finish(Some(named))?;
    let stored = match call.optional("uuid") {
        Some(uuid) => if_found(call.store.webhook(uuid).await)?,
        None => None,
    };
    let stored = stored.map(|it| require_team(call, it.team)).transpose()?;
    let is_cleared = matches!(body.get(KEY), Some(Json::String(text)) if text.is_empty());
    let team = named.or(stored.flatten().filter(|_| !is_cleared));
    if team.is_some() || call.caller.meets(&Need::Everywhere(Role::Maintainer)) {
        return require_team(call, team);
    }
    match Vec::from_iter(call.caller.teams(Role::Maintainer))[..] {
        [only] => Ok(Some(only.to_owned())),
        _ => Err(ApiError::invalid(KEY, "must name one of your teams")),
    }
}

/// The team of the secret that a connection's body names, if the caller may use it. The
/// connection belongs to the same team.
pub(crate) async fn team_of_secret(call: &Call, body: &Json) -> Result<Option<String>, ApiError> {
    let mut fields = Fields::of(body);
    let is_set = fields.any("token").is_some();
    let name = fields.require("tokenSecret").text("tokenSecret");
    let name = fields.finish(name)?;
    match if_found(call.store.secret(name).await)? {
        Some(secret) => require_team(call, secret.team),
        None if is_set => Ok(None),
        None => {
            let message = format!("is {name}, and there is no such secret");
            Err(ApiError::invalid("tokenSecret", message))
        }
    }
}

fn declared(access: Option<Access>) -> Result<Access, ApiError> {
    let message = "This endpoint does not say who may use it, so nobody may.";
    access.ok_or_else(|| ApiError::new(StatusCode::FORBIDDEN, message))
}

async fn require_role(broker: &Broker, caller: &Caller, access: Access) -> Result<(), ApiError> {
    let is_writer = caller.via == Via::Password && caller.meets(&Need::Anywhere(Role::Maintainer));
    let stands_in = access == Access::Secrets
        && is_writer
        && !broker.settings.has_admins()
        && !broker.tokens.exist(&broker.store).await?;
    match access.role() {
        _ if stands_in || broker.settings.users.is_public(access) => Ok(()),
        Role::Admin => require(caller, &Need::Everywhere(Role::Admin)),
        role => require(caller, &Need::Anywhere(role)),
    }
}

async fn require_owner(call: &Call, role: Role, application: &str) -> Result<(), ApiError> {
    let need = Need::AsOwner {
        role,
        application: application.to_owned(),
        owners: call.store.owners(application).await?,
    };
    require(&call.caller, &need)
}

async fn require_integration(call: &Call, role: Role) -> Result<(), ApiError> {
    let (consumer, provider) = (call.param("consumer"), call.param("provider"));
    require_owner(call, role, consumer).await?;
    require_owner(call, role, provider).await?;
    for webhook in call.store.webhooks(Some(consumer), Some(provider)).await? {
        let need = managing(webhook.team.as_deref());
        if !call.caller.meets(&need) {
            let (uuid, refusal) = (webhook.uuid, call.caller.refusal(&need));
            let message = format!("The webhook {uuid} would go with the integration. {refusal}");
            return Err(ApiError::new(StatusCode::FORBIDDEN, message));
        }
    }
    Ok(())
}

/// Hands the team back, if the caller may manage its webhooks.
fn require_team(call: &Call, team: Option<String>) -> Result<Option<String>, ApiError> {
    require(&call.caller, &managing(team.as_deref())).map(|()| team)
}

/// What it takes to manage the webhooks of a team, or those of none.
fn managing(team: Option<&str>) -> Need {
    match team {
        Some(team) => Need::InTeam(Role::Maintainer, team.to_owned()),
        None => Need::Everywhere(Role::Maintainer),
    }
}

fn require(caller: &Caller, need: &Need) -> Result<(), ApiError> {
    if caller.meets(need) {
        return Ok(());
    }
    let status = match caller.via {
        Via::Anonymous => return Err(ApiError::Unauthorized),
        // The Ruby broker answers the read-only user so, and a browser then asks for another.
        Via::Password if !caller.meets(&Need::Anywhere(Role::Ci)) => StatusCode::UNAUTHORIZED,
        _ => StatusCode::FORBIDDEN,
    };
    let mut message = caller.refusal(need);
    if caller.via == Via::Password && *need == Need::Everywhere(Role::Admin) {
        message = format!("{message} {}", super::FIRST_ADMIN);
    }
    Err(ApiError::new(status, message))
}
