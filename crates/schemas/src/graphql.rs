//! Compares interactions with a schema in GraphQL.

mod envelope;
mod fault;
mod leaf;
mod posted;
mod sdl;
mod selection;
mod variables;

use apollo_compiler::ExecutableDocument;
use apollo_compiler::diagnostic::ToCliReport;
use apollo_compiler::executable::Operation;
use apollo_compiler::validation::{DiagnosticList, Valid};
use serde_json::Value;

use self::envelope::Expected;
use self::fault::{Fault, Kind};
use self::posted::{Posted, Sent};
use self::sdl::Sdl;
use self::selection::Selected;
use crate::pact::{Http, Interaction};
use crate::{Finding, Unreadable};

const BODY: &str = ".response.body";

#[derive(Debug)]
pub(crate) struct GraphQl {
    sdl: Sdl,
}

impl GraphQl {
    pub(crate) fn parse(text: &str) -> Result<Self, Unreadable> {
        Sdl::parse(text).map(|sdl| Self { sdl })
    }

    pub(crate) fn covers(&self, interaction: &Interaction<'_>) -> bool {
        let http = interaction.http();
        http.is_some_and(|http| posted::sent(&http.request).is_some())
    }

    pub(crate) fn compare(&self, interaction: &Interaction<'_>) -> Vec<Finding> {
        let faults = interaction.http().map(|http| self.exchange(http));
        let faults = faults.into_iter().flatten();
        faults.map(|fault| fault.finding(interaction)).collect()
    }

    fn exchange(&self, http: &Http<'_>) -> Vec<Fault> {
        let body = http.response.body.as_ref();
        let body = body.map(|body| posted::unquoted(&body.value));
        let whole = Expected {
            status: http.response.status,
            body: body.as_deref(),
            at: BODY.to_owned(),
        };
        match posted::sent(&http.request) {
            None => Vec::new(),
            Some(Sent::One(posted)) => self.check(http, &posted, &whole),
            Some(Sent::Batch(batch)) => self.batch(http, &batch, &whole),
            Some(Sent::Upload) => {
                let (kind, message) = (Kind::OperationUnvalidatable, "it is a multipart upload");
                vec![Fault::new(kind, ".request.body", message)]
            }
        }
    }

    fn batch(&self, http: &Http<'_>, batch: &[Posted], whole: &Expected<'_>) -> Vec<Fault> {
        let results = whole.body.and_then(Value::as_array);
        let mut faults = Vec::new();
        let is_paired = results.is_some_and(|results| results.len() == batch.len());
        let is_refused = results.is_none() && whole.is_refusal();
        if whole.body.is_some() && !is_paired && !is_refused {
            let message = format!("must be a list of {}, as the request is", batch.len());
            faults.push(Fault::new(Kind::BodyIncompatible, BODY, message));
        }
        for (index, posted) in batch.iter().enumerate() {
            let own = Expected {
                status: whole.status,
                body: results.and_then(|results| results.get(index)),
                at: format!("{BODY}[{index}]"),
            };
            faults.extend(self.check(http, posted, if is_refused { whole } else { &own }));
        }
        faults
    }

    fn check(&self, http: &Http<'_>, posted: &Posted, expected: &Expected<'_>) -> Vec<Fault> {
        let mut faults = match self.document(posted) {
            Ok(document) => self.run(http, posted, &document, expected),
            Err(faults) => faults,
        };
        if expected.is_refusal() {
            faults = faults.into_iter().map(Fault::expected).collect();
        }
        faults.extend(expected.faults());
        faults
    }

    fn document(&self, posted: &Posted) -> Result<Valid<ExecutableDocument>, Vec<Fault>> {
        let Some(text) = posted.text() else {
            let (kind, message) = match posted.is_persisted() {
                true => (Kind::OperationUnvalidatable, "only the server has its text"),
                false => (Kind::OperationUnknown, "there is no text in `query`"),
            };
            return Err(vec![Fault::new(kind, &posted.text_at, message)]);
        };
        let faults = |errors: DiagnosticList, syntax: Option<_>| {
            Vec::from_iter(errors.iter().map(|diagnostic| {
                let message = sdl::worded(&diagnostic);
                let fault = Fault::new(Kind::OperationIncompatible, &posted.text_at, message);
                let span = diagnostic.error.location().zip(syntax);
                match span.and_then(|(span, syntax)| self.sdl.around(syntax, span.offset())) {
                    Some(place) => fault.about(None, place),
                    None => fault,
                }
            }))
        };
        let syntax = sdl::syntax(text).map_err(|errors| faults(errors, None))?;
        let document = syntax.to_executable_validate(&self.sdl.schema);
        document.map_err(|invalid| faults(invalid.errors, Some(&syntax)))
    }

    /// Checks the choice of operation, its variables, and the data.
    fn run(
        &self,
        http: &Http<'_>,
        posted: &Posted,
        document: &ExecutableDocument,
        expected: &Expected<'_>,
    ) -> Vec<Fault> {
        let operation = match operation(document, posted) {
            Ok(operation) => operation,
            Err(message) => {
                let at = format!("{}.operationName", posted.at);
                return vec![Fault::new(Kind::OperationUnknown, at, message)];
            }
        };
        let root = self.sdl.of_type(&operation.selection_set.ty);
        if operation.is_mutation() && http.request.method.eq_ignore_ascii_case("get") {
            let (kind, message) = (Kind::OperationIncompatible, "a mutation needs a POST");
            return vec![Fault::new(kind, ".request.method", message).about(None, root)];
        }
        let at = format!("{}.variables", posted.at);
        let Some(variables) = posted.variables() else {
            let fault = Fault::new(Kind::VariableIncompatible, at, "must be an object");
            return vec![fault.about(posted.fields.get("variables"), root)];
        };
        let mut faults = variables::check(&self.sdl, operation, &variables, &at);
        if let Some(data) = expected.data() {
            let selected = Selected {
                sdl: &self.sdl,
                document,
                operation,
                variables: &variables,
            };
            faults.extend(selected.check(data, &format!("{}.data", expected.at)));
        }
        faults
    }
}

fn operation<'d>(
    document: &'d ExecutableDocument,
    posted: &Posted,
) -> Result<&'d Operation, String> {
    let name = match &posted.fields["operationName"] {
        Value::Null => None,
        Value::String(name) => Some(name.as_str()).filter(|name| !name.is_empty()),
        other => return Err(format!("{other} is not a name")),
    };
    match (document.operations.get(name), name) {
        (Ok(operation), _) => Ok(operation),
        (Err(_), Some(name)) => Err(format!("the text has none named {name}")),
        (Err(_), None) => Err("without `operationName`, the text must have exactly one".to_owned()),
    }
}
