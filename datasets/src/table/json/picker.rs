//! Finding the wanted fields of a record, in the one pass that checks it.

use std::ops::Range;

use super::fields::Field;
use super::syntax::{Malformed, Parsed, Parser};

/// The paths of some fields, joined into a tree.
pub(super) struct Picker {
    /// The first is the record itself.
    nodes: Vec<Node>,
    /// For each field, the nodes at which it may lie. The first that a record has gives its value.
    fields: Vec<Vec<usize>>,
}

#[derive(Default)]
struct Node {
    children: Vec<(Vec<u8>, usize)>,
    descendants: Vec<usize>,
}

/// Where each node's value lies in the text. It is empty if the record has none.
pub(super) struct Found(Vec<Range<u32>>);

impl Picker {
    pub fn new(fields: &[Field]) -> Self {
        let mut picker = Self { nodes: vec![Node::default()], fields: Vec::new() };
        for field in fields {
            let nodes = field.paths.iter().map(|path| picker.add(path)).collect();
            picker.fields.push(nodes);
        }
        picker
    }

    fn add(&mut self, path: &[Vec<u8>]) -> usize {
        let (mut node, mut ancestors) = (0, Vec::new());
        for key in path {
            ancestors.push(node);
            node = self.child(node, key).unwrap_or_else(|| {
                let child = self.nodes.len();
                self.nodes.push(Node::default());
                self.nodes[node].children.push((key.clone(), child));
                ancestors.iter().for_each(|&above| self.nodes[above].descendants.push(child));
                child
            });
        }
        node
    }

    #[inline(always)]
    fn child(&self, node: usize, key: &[u8]) -> Option<usize> {
        self.nodes[node].children.iter().find(|(name, _)| name == key).map(|&(_, child)| child)
    }

    pub fn nothing_found(&self) -> Found {
        Found(vec![0..0; self.nodes.len()])
    }

    /// Parses the record that starts `at`, and notes its fields in `found`.
    #[inline(always)]
    pub fn record(&self, parser: &mut Parser, at: usize, found: &mut Found) -> Parsed {
        let end = self.value(0, parser, at, found)?;
        // Only an object has fields, and `null` is a record that is missing.
        if !matches!(parser.byte(at), b'{' | b'n') && self.nodes.len() > 1 {
            return Err(Malformed { at, expected: "an object" });
        }
        Ok(end)
    }

    #[inline(always)]
    fn value(&self, node: usize, parser: &mut Parser, at: usize, found: &mut Found) -> Parsed {
        // The last of a repeated key counts, so whatever was found in an earlier one is forgotten.
        let descendants = &self.nodes[node].descendants;
        descendants.iter().for_each(|&below| found.0[below] = 0..0);
        let end = match parser.byte(at) == b'{' && !descendants.is_empty() {
            true => self.members(node, parser, at, found)?,
            false => parser.value(at)?,
        };
        found.0[node] = at as u32..end as u32;
        Ok(end)
    }

    /// This recurses only as deep as the longest path, whatever the record holds.
    fn members(&self, node: usize, parser: &mut Parser, at: usize, found: &mut Found) -> Parsed {
        parser.object(at, |parser, key, at| match self.child(node, &key.unescaped()) {
            Some(child) => self.value(child, parser, at, found),
            None => parser.value(at),
        })
    }

    /// Where each field's value lies, in the order that they were given. It is empty if it is absent.
    #[inline(always)]
    pub fn places(&self, found: &Found) -> impl Iterator<Item = Range<u32>> {
        self.fields.iter().map(|nodes| {
            let mut places = nodes.iter().map(|&node| found.0[node].clone());
            places.find(|place| !place.is_empty()).unwrap_or_default()
        })
    }
}
