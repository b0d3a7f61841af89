//! Checks the values of an operation's variables. `apollo-compiler` would name one fault only, and
//! not its place.

use apollo_compiler::ast::Type;
use apollo_compiler::executable::Operation;
use apollo_compiler::schema::InputObjectType;
use serde_json::{Map, Value};

use super::fault::{Fault, Kind};
use super::leaf::{self, Direction};
use super::sdl::{Place, Sdl};

pub(super) fn check(
    sdl: &Sdl,
    operation: &Operation,
    values: &Map<String, Value>,
    at: &str,
) -> Vec<Fault> {
    let mut check = Check {
        sdl,
        faults: Vec::new(),
    };
    for variable in &operation.variables {
        let place = Place {
            declared: Some(variable.ty.to_string()),
            ..sdl.of_type(variable.ty.inner_named_type())
        };
        let at = format!("{at}.{}", variable.name);
        match values.get(variable.name.as_str()) {
            Some(value) => check.value(&variable.ty, value, &at, &place),
            None if variable.ty.is_non_null() && variable.default_value.is_none() => {
                let message = format!("the variable ${} is required", variable.name);
                check.fail(&at, None, message, &place);
            }
            None => {}
        }
    }
    for (name, value) in values {
        if !operation.variables.iter().any(|it| it.name == **name) {
            let message = format!("the operation has no variable ${name}");
            let fault = Fault::new(Kind::VariableUnknown, format!("{at}.{name}"), message);
            let root = sdl.of_type(&operation.selection_set.ty);
            check.faults.push(fault.about(Some(value), root));
        }
    }
    check.faults
}

struct Check<'a> {
    sdl: &'a Sdl,
    faults: Vec<Fault>,
}

impl Check<'_> {
    fn value(&mut self, wanted: &Type, value: &Value, at: &str, place: &Place) {
        let schema = &self.sdl.schema;
        match (wanted, value) {
            (_, Value::Null) if wanted.is_non_null() => {
                self.fail(at, Some(value), format!("{wanted} cannot be null"), place);
            }
            (_, Value::Null) => {}
            (Type::List(item) | Type::NonNullList(item), Value::Array(items)) => {
                for (index, value) in items.iter().enumerate() {
                    self.value(item, value, &format!("{at}[{index}]"), place);
                }
            }
            // One value stands for a list of one.
            (Type::List(item) | Type::NonNullList(item), _) => self.value(item, value, at, place),
            (Type::Named(name) | Type::NonNullNamed(name), _) => {
                let unmet = match (schema.get_input_object(name), value) {
                    (Some(input), Value::Object(fields)) => return self.object(input, fields, at),
                    (Some(_), _) => Some(format!("an object of type {name}")),
                    (None, _) => leaf::unmet(schema, name, value, Direction::Input),
                };
                if let Some(wanted) = unmet {
                    self.fail(at, Some(value), format!("must be {wanted}"), place);
                }
            }
        }
    }

    fn object(&mut self, input: &InputObjectType, fields: &Map<String, Value>, at: &str) {
        let owner = &input.name;
        for (name, value) in fields {
            let (at, place) = (format!("{at}.{name}"), self.sdl.of_field(owner, name));
            match input.fields.get(name.as_str()) {
                Some(field) => self.value(&field.ty, value, &at, &place),
                None => {
                    let message = format!("{owner} has no field {name}");
                    self.fail(&at, Some(value), message, &place);
                }
            }
        }
        for (name, field) in &input.fields {
            if field.is_required() && !fields.contains_key(name.as_str()) {
                let (at, place) = (format!("{at}.{name}"), self.sdl.of_field(owner, name));
                self.fail(&at, None, format!("{owner}.{name} is required"), &place);
            }
        }
        let is_single = fields.len() == 1 && !fields.values().any(Value::is_null);
        if input.directives.has("oneOf") && !is_single {
            let message = format!("{owner} takes exactly one field, which cannot be null");
            self.fail(at, None, message, &self.sdl.of_type(owner));
        }
    }

    fn fail(&mut self, at: &str, value: Option<&Value>, message: String, place: &Place) {
        let fault = Fault::new(Kind::VariableIncompatible, at, message);
        self.faults.push(fault.about(value, place.clone()));
    }
}
