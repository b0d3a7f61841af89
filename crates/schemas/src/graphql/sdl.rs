//! A schema written in GraphQL's own language, and the places in it.

use apollo_compiler::ast::{self, Definition, Selection};
use apollo_compiler::diagnostic::Diagnostic;
use apollo_compiler::parser::{FileId, Parser, SourceSpan};
use apollo_compiler::schema::ExtendedType;
use apollo_compiler::validation::{DiagnosticData, DiagnosticList, Valid};
use apollo_compiler::{Name, Schema};
use handfast_input::{MAX_DEPTH, too_deep};

use crate::Unreadable;

/// A valid schema.
#[derive(Debug)]
pub(crate) struct Sdl {
    pub(super) schema: Valid<Schema>,
}

/// A type or a field of the schema.
#[derive(Debug, Clone, Default)]
pub(super) struct Place {
    /// Such as `Order.total`.
    pub(super) name: String,
    pub(super) line: Option<usize>,
    /// The type that a field has.
    pub(super) declared: Option<String>,
}

pub(super) fn syntax(text: &str) -> Result<ast::Document, DiagnosticList> {
    let mut parser = Parser::new().recursion_limit(MAX_DEPTH);
    parser.parse_ast(text, "graphql").map_err(|it| it.errors)
}

/// What a diagnostic says, with its line and column.
pub(super) fn worded(diagnostic: &Diagnostic<'_, DiagnosticData>) -> String {
    let error = cause(diagnostic);
    match diagnostic.line_column_range().map(|it| it.start) {
        Some(at) => format!("{error} (line {}, column {})", at.line, at.column),
        None => error,
    }
}

fn unreadable(diagnostic: &Diagnostic<'_, DiagnosticData>) -> Unreadable {
    let at = diagnostic.line_column_range().map(|it| it.start);
    let place = at.map(|at| format!("line {}, column {}", at.line, at.column));
    Unreadable::new(place.unwrap_or_default(), cause(diagnostic))
}

fn cause(diagnostic: &Diagnostic<'_, DiagnosticData>) -> String {
    match diagnostic.error.to_string() {
        text if text.contains("parser recursion limit") => format!("it {}", too_deep()),
        text => text,
    }
}

impl Sdl {
    /// Also takes what a federated subgraph has: directives that its server defines, and
    /// extensions of types that lie elsewhere.
    pub(crate) fn parse(text: &str) -> Result<Self, Unreadable> {
        let first = |errors: DiagnosticList| match errors.iter().next() {
            Some(diagnostic) => unreadable(&diagnostic),
            None => Unreadable::new("", "not a GraphQL schema"),
        };
        let document = syntax(text).map_err(first)?;
        let builder = Schema::builder()
            .adopt_orphan_extensions()
            .ignore_builtin_redefinitions();
        let schema = builder.add_ast(&document).build();
        let schema = schema.map_err(|it| first(it.errors))?;
        let schema = schema.validate().or_else(|invalid| {
            let grave = (invalid.errors.iter())
                .find(|it| it.error.unstable_error_name() != Some("UndefinedDirective"));
            match grave {
                Some(diagnostic) => Err(unreadable(&diagnostic)),
                None => Ok(Valid::assume_valid(invalid.partial)),
            }
        })?;
        Ok(Self { schema })
    }

    pub(super) fn of_type(&self, name: &str) -> Place {
        let span = self.schema.types.get(name).map(ExtendedType::name);
        Place {
            name: name.to_owned(),
            line: self.line(span.and_then(Name::location)),
            declared: None,
        }
    }

    /// The field, or its type if that has no such field.
    pub(super) fn of_field(&self, owner: &str, field: &str) -> Place {
        let input = self.schema.get_input_object(owner);
        let input = input.and_then(|it| it.fields.get(field));
        let output = self.schema.type_field(owner, field).ok();
        let found = (input.map(|it| (&it.name, it.ty.to_string())))
            .or(output.map(|it| (&it.name, it.ty.to_string())));
        match found {
            Some((name, declared)) => Place {
                name: format!("{owner}.{field}"),
                line: self.line(name.location()).or(self.of_type(owner).line),
                declared: Some(declared),
            },
            None => self.of_type(owner),
        }
    }

    /// The innermost field that a consumer's document selects around a position in its text.
    pub(super) fn around(&self, document: &ast::Document, offset: usize) -> Option<Place> {
        let mut definitions = document.definitions.iter();
        let (owner, selections) = match definitions.find(|it| covers(it.location(), offset))? {
            Definition::OperationDefinition(it) => (
                self.schema.root_operation(it.operation_type)?,
                &it.selection_set,
            ),
            Definition::FragmentDefinition(it) => (&it.type_condition, &it.selection_set),
            _ => return None,
        };
        let inner = self.within(owner, selections, offset);
        Some(inner.unwrap_or_else(|| self.of_type(owner)))
    }

    fn within(&self, owner: &str, selections: &[Selection], offset: usize) -> Option<Place> {
        selections.iter().find_map(|selection| match selection {
            Selection::Field(field) if covers(field.location(), offset) => {
                let declared = self.schema.type_field(owner, &field.name).ok();
                let inner = declared.and_then(|it| {
                    self.within(it.ty.inner_named_type(), &field.selection_set, offset)
                });
                Some(inner.unwrap_or_else(|| self.of_field(owner, &field.name)))
            }
            Selection::InlineFragment(fragment) if covers(fragment.location(), offset) => {
                let owner = fragment.type_condition.as_deref().unwrap_or(owner);
                self.within(owner, &fragment.selection_set, offset)
            }
            _ => None,
        })
    }

    /// What is built in has no line in the user's file.
    fn line(&self, span: Option<SourceSpan>) -> Option<usize> {
        let span = span.filter(|it| it.file_id() != FileId::BUILT_IN)?;
        Some(span.line_column(&self.schema.sources)?.line)
    }
}

fn covers(span: Option<SourceSpan>, offset: usize) -> bool {
    span.is_some_and(|it| (it.offset()..it.end_offset()).contains(&offset))
}
