//! Selecting the vertices with the most edges, from as many counts as memory makes necessary.

use anyhow::{Context, Result};
use drtopk::internal::Merge;
use drtopk_datasets::{Census, Degrees, Direction, Table, Value};

use super::leaders::RowOrder;
use super::{Leader, SMALL_BATCH_BYTES, Selector};

impl Selector<'_> {
    /// The winners, and the number of vertices. A winner's row is its id, and its label is the id as
    /// it was written, if that was with leading zeros.
    pub fn select_vertices(
        &mut self,
        mut table: Table,
        columns: Option<[&str; 2]>,
        direction: Direction,
    ) -> Result<(Vec<Leader>, u64)> {
        // A vertex in a hash table, and then in a sorted list, costs less than a winner.
        let max_vertices = usize::try_from(self.memory.max_winners()).unwrap_or(usize::MAX);
        let chunk_bytes = self.memory.batch_bytes(SMALL_BATCH_BYTES);
        let mut census = Census { columns, direction, first_id: 0, max_vertices, chunk_bytes };
        let (mut best, mut len) = (Merge::new(RowOrder::of(&self.request), self.request.k), 0);
        loop {
            let (name, again, progress) = (table.name.clone(), table.again(), &self.progress);
            progress.restart();
            let graph = Degrees::count(table, census, &|bytes| {
                progress.advance_by(bytes);
                std::ops::ControlFlow::Continue(())
            })?;
            len += graph.ids.len() as u64;
            self.check_room_so_far(len)?;
            // The ids ascend, so a tie goes to the lower.
            for winner in self.engine.select(&graph.degrees, self.request.query.unsorted())?.iter()
            {
                let id = graph.ids[winner.index as usize];
                let label = graph.padded(id).map(Into::into);
                best.add(Leader { value: Value::Unsigned(winner.value), row: id, label });
            }
            let Some(next_id) = graph.next_id else { return Ok((best.finish(true), len)) };
            census.first_id = next_id;
            table = again.with_context(|| {
                format!(
                    "{name} has more vertices than fit in memory; raise --memory, use fewer \
                     --threads, or save it to a file, which degree can read several times"
                )
            })?;
        }
    }
}
