//! Checks that the data which a consumer expects could be the result of its operation.

use std::collections::{HashMap, HashSet};
use std::ptr;

use apollo_compiler::ast::{self, DirectiveList, Type};
use apollo_compiler::executable::{Field, Operation, Selection, SelectionSet};
use apollo_compiler::schema::ExtendedType;
use apollo_compiler::{ExecutableDocument, Name};
use serde_json::{Map, Value};

use super::fault::{Fault, Kind};
use super::leaf::{self, Direction};
use super::sdl::Sdl;

/// How often an object may be tried as a second or later type. Nested unions multiply the tries.
const MAX_RETRIES: usize = 200_000;

type Object = Map<String, Value>;
/// An object of the data, a type and what is selected from it.
type Question<'a> = (*const Object, &'a str, Vec<*const SelectionSet>);

pub(super) struct Selected<'a> {
    pub(super) sdl: &'a Sdl,
    pub(super) document: &'a ExecutableDocument,
    pub(super) operation: &'a Operation,
    pub(super) variables: &'a Object,
}

impl<'a> Selected<'a> {
    pub(super) fn check(&'a self, data: &'a Object, at: &str) -> Vec<Fault> {
        let mut walk = Walk {
            selected: self,
            known: HashMap::new(),
            retries: 0,
        };
        let root = &self.operation.selection_set;
        let mut faults = walk.object(&root.ty, &[root], data, at);
        if walk.retries > MAX_RETRIES && !faults.is_empty() {
            let message = "the data could be of too many types to try them all; select __typename";
            faults.push(Fault::new(Kind::BodyUnvalidatable, at, message));
        }
        faults
    }

    /// The fields that an object of type `owner` is asked for, by their keys in the response.
    fn fields(&self, owner: &str, sets: &[&'a SelectionSet]) -> HashMap<&'a str, Vec<&'a Field>> {
        let applies = |on: &Name| on == owner || self.sdl.schema.is_subtype(on, owner);
        let mut fields = HashMap::<_, Vec<_>>::new();
        let (mut pending, mut spread) = (sets.to_vec(), HashSet::new());
        while let Some(set) = pending.pop() {
            let selections = set.selections.iter();
            for selection in selections.filter(|it| self.includes(it.directives())) {
                match selection {
                    Selection::Field(field) => {
                        let key = field.response_key().as_str();
                        fields.entry(key).or_default().push(&**field);
                    }
                    Selection::InlineFragment(inline) => {
                        if inline.type_condition.as_ref().is_none_or(applies) {
                            pending.push(&inline.selection_set);
                        }
                    }
                    Selection::FragmentSpread(named) => {
                        if let Some(fragment) = self.document.fragments.get(&named.fragment_name)
                            && applies(fragment.type_condition())
                            && spread.insert(&named.fragment_name)
                        {
                            pending.push(&fragment.selection_set);
                        }
                    }
                }
            }
        }
        fields
    }

    fn includes(&self, directives: &DirectiveList) -> bool {
        let condition = |name| {
            let argument = directives.get(name)?.specified_argument_by_name("if")?;
            self.truth(argument)
        };
        condition("skip") != Some(true) && condition("include") != Some(false)
    }

    fn truth(&self, value: &ast::Value) -> Option<bool> {
        let Some(name) = value.as_variable() else {
            return value.to_bool();
        };
        match self.variables.get(name.as_str()) {
            Some(given) => given.as_bool(),
            None => {
                let declared = self.operation.variables.iter().find(|it| it.name == *name);
                declared?.default_value.as_ref()?.to_bool()
            }
        }
    }

    /// The object types that a value of the type `name` can have.
    fn possible(&self, name: &'a Name) -> Vec<&'a Name> {
        let types = &self.sdl.schema.types;
        match types.get(name) {
            Some(ExtendedType::Union(union)) => union.members.iter().map(|it| &it.name).collect(),
            Some(ExtendedType::Interface(_)) => (types.values())
                .filter_map(ExtendedType::as_object)
                .filter(|it| it.implements_interfaces.contains(name))
                .map(|it| &it.name)
                .collect(),
            _ => vec![name],
        }
    }
}

struct Walk<'a> {
    selected: &'a Selected<'a>,
    /// Each type of an interface would otherwise check everything below it again.
    known: HashMap<Question<'a>, Vec<Fault>>,
    retries: usize,
}

impl<'a> Walk<'a> {
    /// No faults if one of the types that `name` stands for fits, or else those of the nearest.
    fn composite(
        &mut self,
        name: &'a Name,
        sets: &[&'a SelectionSet],
        object: &'a Object,
        at: &str,
    ) -> Vec<Fault> {
        let addresses = Vec::from_iter(sets.iter().map(|it| ptr::from_ref(*it)));
        let question = (ptr::from_ref(object), name.as_str(), addresses);
        if let Some(faults) = self.known.get(&question) {
            return faults.clone();
        }
        let mut possible = self.selected.possible(name);
        if let Some(named) = possible.iter().find(|it| self.names(it, sets, object)) {
            possible = vec![named];
        }
        let mut nearest: Option<Vec<Fault>> = None;
        for owner in possible {
            if let Some(faults) = &nearest {
                self.retries += usize::from(!faults.is_empty());
                if faults.is_empty() || self.retries > MAX_RETRIES {
                    break;
                }
            }
            let faults = self.object(owner, sets, object, at);
            if nearest
                .as_ref()
                .is_none_or(|it| weight(&faults) < weight(it))
            {
                nearest = Some(faults);
            }
        }
        let faults = nearest.unwrap_or_else(|| {
            let message = format!("no type implements {name}, so it can only be null");
            let fault = Fault::new(Kind::BodyIncompatible, at, message);
            vec![fault.about(None, self.selected.sdl.of_type(name))]
        });
        self.known.insert(question, faults.clone());
        faults
    }

    /// Whether the object says, in `__typename` or an alias of it, that it is an `owner`.
    fn names(&self, owner: &str, sets: &[&'a SelectionSet], object: &Object) -> bool {
        let mut keys = object.iter().filter(|(_, value)| *value == owner);
        keys.any(|(key, _)| {
            let fields = self.selected.fields(owner, sets);
            let mut same = fields.get(key.as_str()).into_iter().flatten();
            same.any(|it| it.name == "__typename")
        })
    }

    fn object(
        &mut self,
        owner: &'a Name,
        sets: &[&'a SelectionSet],
        object: &'a Object,
        at: &str,
    ) -> Vec<Fault> {
        let sdl = self.selected.sdl;
        let fields = self.selected.fields(owner, sets);
        let mut faults = Vec::new();
        for (key, value) in object {
            let at = format!("{at}.{key}");
            let Some(same @ [field, ..]) = fields.get(key.as_str()).map(Vec::as_slice) else {
                let message = format!("the operation does not select {key} from {owner}");
                let fault = Fault::new(Kind::BodyUnknown, at, message);
                faults.push(fault.about(Some(value), sdl.of_field(owner, key)));
                continue;
            };
            if field.name == "__typename" {
                if value != owner.as_str() {
                    let message = format!("must name a type that can be here, such as {owner}");
                    let fault = Fault::new(Kind::BodyIncompatible, at, message);
                    faults.push(fault.about(Some(value), sdl.of_type(owner)));
                }
                continue;
            }
            // An object may declare a narrower type for a field than its interface does.
            let declared = sdl.schema.type_field(owner, &field.name);
            let slot = Slot {
                owner,
                field: &field.name,
                sets: same.iter().map(|it| &it.selection_set).collect(),
            };
            let wanted = declared.map_or(field.ty(), |it| &it.ty);
            faults.extend(self.value(&slot, wanted, value, &at));
        }
        faults
    }

    fn value(&mut self, slot: &Slot<'a>, ty: &'a Type, value: &'a Value, at: &str) -> Vec<Fault> {
        let sdl = self.selected.sdl;
        let unmet = match (ty, value) {
            (_, Value::Null) => ty.is_non_null().then(|| format!("{ty}, and never null")),
            (Type::List(item) | Type::NonNullList(item), Value::Array(items)) => {
                let items = items.iter().enumerate();
                let check = |(index, it)| self.value(slot, item, it, &format!("{at}[{index}]"));
                return items.flat_map(check).collect();
            }
            (Type::List(_) | Type::NonNullList(_), _) => Some(format!("a list, {ty}")),
            (Type::Named(name) | Type::NonNullNamed(name), _) => {
                let is_leaf = sdl.schema.types.get(name).is_none_or(ExtendedType::is_leaf);
                match value {
                    _ if is_leaf => leaf::unmet(&sdl.schema, name, value, Direction::Output),
                    Value::Object(object) => return self.composite(name, &slot.sets, object, at),
                    _ => Some(format!("an object of type {name}")),
                }
            }
        };
        Vec::from_iter(unmet.map(|wanted| {
            let fault = Fault::new(Kind::BodyIncompatible, at, format!("must be {wanted}"));
            fault.about(Some(value), sdl.of_field(slot.owner, slot.field))
        }))
    }
}

/// A field of a type, with all that is selected below it.
struct Slot<'a> {
    owner: &'a Name,
    field: &'a Name,
    sets: Vec<&'a SelectionSet>,
}

/// A type that has the consumer's fields is nearer than one that lacks them.
fn weight(faults: &[Fault]) -> (usize, usize) {
    let unknown = faults.iter().filter(|it| it.kind == Kind::BodyUnknown);
    (unknown.count(), faults.len())
}
