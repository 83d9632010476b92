//! The way to a column, or to a field of a struct within one.
//!
//! A table's columns have the first positions. The fields of its structs follow, at any depth, in
//! depth-first order. They are listed only on demand, as their names can far outgrow the schema.

use std::iter;

use arrow_schema::{DataType, Field, FieldRef, Fields};

use super::types;
use crate::Column;

/// One or more steps, of which all but the last are structs.
#[derive(Clone)]
pub struct FieldPath(Vec<Step>);

#[derive(Clone)]
struct Step {
    siblings: Fields,
    place: usize,
}

impl FieldPath {
    /// The paths to the `columns` and to the fields of their structs, in order of position.
    pub fn all(columns: &Fields) -> impl Iterator<Item = Self> {
        (0..columns.len()).map(|place| Self::to_column(columns, place)).chain(Self::nested(columns))
    }

    /// The paths to the fields of the structs among the `columns`.
    pub fn nested(columns: &Fields) -> impl Iterator<Item = Self> {
        let first = (!columns.is_empty()).then(|| Self::to_column(columns, 0));
        iter::successors(first, Self::successor).filter(|path| path.0.len() > 1)
    }

    pub fn at(columns: &Fields, position: usize) -> Self {
        match position.checked_sub(columns.len()) {
            None => Self::to_column(columns, position),
            Some(nested) => Self::nested(columns).nth(nested).expect("the table gave the position"),
        }
    }

    fn to_column(columns: &Fields, place: usize) -> Self {
        Self(vec![Step { siblings: columns.clone(), place }])
    }

    /// The next path in depth-first order.
    fn successor(&self) -> Option<Self> {
        let mut steps = self.0.clone();
        match self.field().data_type() {
            DataType::Struct(fields) if !fields.is_empty() => {
                steps.push(Step { siblings: fields.clone(), place: 0 });
            }
            _ => {
                while steps.pop_if(|step| step.place + 1 == step.siblings.len()).is_some() {}
                steps.last_mut()?.place += 1;
            }
        }
        Some(Self(steps))
    }

    /// From the column inwards: each field, after the siblings that come before it.
    pub fn steps(&self) -> impl Iterator<Item = (&[FieldRef], &Field)> {
        self.0.iter().map(|step| (&step.siblings[..step.place], &*step.siblings[step.place]))
    }

    /// Each step's place among its siblings.
    pub fn places(&self) -> Vec<usize> {
        self.0.iter().map(|step| step.place).collect()
    }

    pub fn field(&self) -> &Field {
        self.steps().last().expect("a path has a step").1
    }

    /// The names of the steps, with dots between them.
    pub fn name(&self) -> impl Iterator<Item = char> {
        self.steps().flat_map(|(_, field)| iter::once('.').chain(field.name().chars())).skip(1)
    }

    pub fn column(&self) -> Column {
        Column { name: self.name().collect(), kind: types::kind(self.field()) }
    }
}
