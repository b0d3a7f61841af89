//! A body's rules as a tree of their paths, so that finding a value's rule costs the same however
//! many there are. It chooses as `pact_models` does, which looks through all of them each time.

use std::collections::{HashMap, HashSet};

use pact_models::matchingrules::{Category, MatchingRuleCategory, RuleList};
use pact_models::path_exp::{DocPath, PathToken};

/// Past this many steps in a rule's path, its weight in `pact_models` can overflow.
const LONGEST_PATH: usize = usize::BITS as usize - 8;

/// One step into a body.
#[derive(Clone, Copy)]
pub(super) enum Step<'a> {
    Key(&'a str),
    Index(usize),
}

impl<'a> Step<'a> {
    /// `pact_models` takes a key that reads as a number, even `01` or `+1`, for that index.
    pub(super) fn key(key: &'a str) -> Self {
        key.parse().map_or(Self::Key(key), Self::Index)
    }
}

pub(super) fn path_of(steps: &[Step<'_>]) -> DocPath {
    steps.iter().fold(DocPath::root(), |path, step| match step {
        Step::Key(key) => path.join(*key),
        Step::Index(index) => path.join(index.to_string()),
    })
}

struct Rule<'r> {
    path: &'r DocPath,
    list: &'r RuleList,
    /// Of the rules that reach a value, the one with the highest applies.
    weight: usize,
}

pub(super) struct Index<'r> {
    all: &'r MatchingRuleCategory,
    root: Node<'r>,
}

#[derive(Default)]
struct Node<'r> {
    rules: Vec<Rule<'r>>,
    keys: HashMap<&'r str, Self>,
    indexes: HashMap<usize, Self>,
    any: Option<Box<Self>>,
    any_index: Option<Box<Self>>,
}

impl<'r> Index<'r> {
    /// `None` if a path is too long, or does not start at `$`.
    pub(super) fn new(rules: &'r MatchingRuleCategory) -> Option<Self> {
        let mut root = Node::default();
        for (path, list) in &rules.rules {
            let [PathToken::Root, steps @ ..] = &path.tokens()[..] else {
                return None;
            };
            if steps.len() > LONGEST_PATH {
                return None;
            }
            let node = steps.iter().try_fold(&mut root, Node::branch)?;
            let wild = |it: &&PathToken| matches!(it, PathToken::Star | PathToken::StarIndex);
            let weight = path.len() << (steps.len() - steps.iter().filter(wild).count());
            node.rules.push(Rule { path, list, weight });
        }
        Some(Self { all: rules, root })
    }

    pub(super) fn place(&self, steps: &[Step<'_>]) -> Place<'_> {
        let root = Place::new(vec![&self.root], Choice::NoRule, 0);
        steps.iter().fold(root, |place, step| place.child(*step))
    }

    /// The rules that can reach the value at `steps`, or anything inside it.
    pub(super) fn rules_for(&self, steps: &[Step<'_>]) -> MatchingRuleCategory {
        let (mut nodes, mut reaching) = (vec![&self.root], Vec::new());
        for step in steps {
            reaching.extend(nodes.iter().flat_map(|it| &it.rules));
            nodes = nodes.iter().flat_map(|it| it.following(*step)).collect();
        }
        while let Some(node) = nodes.pop() {
            reaching.extend(&node.rules);
            nodes.extend(node.branches());
        }

        // `pact_models` breaks a tie by the order of its map. Only a copy of the same map has the
        // same order, and so the same winner for every value in the body.
        let mut weights = HashSet::new();
        if reaching.iter().any(|it| !weights.insert(it.weight)) {
            let paths: HashSet<_> = reaching.iter().map(|it| it.path).collect();
            let mut found = self.all.clone();
            found.rules.retain(|path, _| paths.contains(path));
            return found;
        }
        let mut found = MatchingRuleCategory::empty(Category::BODY);
        let rules = reaching.iter().map(|it| (it.path.clone(), it.list.clone()));
        found.rules.extend(rules);
        found
    }
}

impl<'r> Node<'r> {
    fn branch(&mut self, token: &'r PathToken) -> Option<&mut Self> {
        Some(match token {
            PathToken::Root => return None,
            PathToken::Field(name) => match name.parse::<usize>() {
                Ok(index) if index.to_string() == *name => self.indexes.entry(index).or_default(),
                _ => self.keys.entry(name).or_default(),
            },
            PathToken::Index(index) => self.indexes.entry(*index).or_default(),
            PathToken::Star => self.any.get_or_insert_default(),
            PathToken::StarIndex => self.any_index.get_or_insert_default(),
        })
    }

    fn following(&self, step: Step<'_>) -> impl Iterator<Item = &Self> {
        let (named, is_index) = match step {
            Step::Key(key) => (self.keys.get(key), key == "[*]"),
            Step::Index(index) => (self.indexes.get(&index), true),
        };
        let any_index = self.any_index.as_deref().filter(|_| is_index);
        [named, self.any.as_deref(), any_index]
            .into_iter()
            .flatten()
    }

    fn branches(&self) -> impl Iterator<Item = &Self> {
        let named = self.keys.values().chain(self.indexes.values());
        named
            .chain(self.any.as_deref())
            .chain(self.any_index.as_deref())
    }
}

/// Which rules apply to a value.
#[derive(Clone, Copy)]
pub(super) enum Choice<'r> {
    NoRule,
    /// `cascaded` if they are on a parent.
    Rules {
        list: &'r RuleList,
        cascaded: bool,
    },
    /// Different rules weigh the same, and `pact_models` takes any of them.
    Tie,
}

/// What the rules say of one place in a body.
pub(super) struct Place<'r> {
    /// Those whose paths lead exactly here.
    nodes: Vec<&'r Node<'r>>,
    pub(super) choice: Choice<'r>,
    weight: usize,
}

impl<'r> Place<'r> {
    fn new(nodes: Vec<&'r Node<'r>>, mut choice: Choice<'r>, mut weight: usize) -> Self {
        for rule in nodes.iter().flat_map(|it| &it.rules) {
            if rule.weight > weight {
                weight = rule.weight;
                choice = Choice::Rules {
                    list: rule.list,
                    cascaded: false,
                };
            } else if rule.weight == weight
                && !matches!(choice, Choice::Rules { list, cascaded: false } if list == rule.list)
            {
                choice = Choice::Tie;
            }
        }
        Self {
            nodes,
            choice,
            weight,
        }
    }

    pub(super) fn child(&self, step: Step<'_>) -> Self {
        let nodes = self.nodes.iter().flat_map(|it| it.following(step));
        let mut inherited = self.choice;
        if let Choice::Rules { cascaded, .. } = &mut inherited {
            *cascaded = true;
        }
        Self::new(nodes.collect(), inherited, self.weight)
    }

    /// The rules whose paths lead exactly here, chosen or not.
    pub(super) fn own_rules(&self) -> impl Iterator<Item = &RuleList> {
        self.nodes.iter().flat_map(|it| &it.rules).map(|it| it.list)
    }
}
