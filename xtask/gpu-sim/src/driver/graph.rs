//! Graphs: captured work, which can be queued any number of times.

use super::queue::{Clock, Work};
use super::stream::unknown;
use super::{Context, Handle};
use crate::Result;

#[derive(Clone, Default)]
pub struct Graph {
    /// In order of capture, which respects every dependency.
    pub nodes: Vec<Node>,
}

#[derive(Clone)]
pub struct Node {
    pub work: Work,
    /// The earlier nodes that it waits for.
    pub after: Vec<usize>,
    /// Which of the capture's streams it came from. The nodes of one stream form a chain.
    pub branch: u64,
}

/// In the queue, each branch of the graph is a stream. Their handles follow the executable's own.
pub struct Executable {
    graph: Graph,
    /// Covers the last launch, which the next one follows in whichever stream.
    last_launch: Clock,
}

impl Graph {
    /// Whether every node is among `last`, or comes before one that is.
    pub fn ends_at(&self, last: &[usize]) -> bool {
        let mut is_reached = vec![false; self.nodes.len()];
        for &index in last.iter().chain(self.nodes.iter().flat_map(|node| &node.after)) {
            is_reached[index] = true;
        }
        !is_reached.contains(&false)
    }
}

impl Context {
    /// `cuGraphInstantiateWithFlags`. The executable outlives the graph.
    pub fn instantiate(&mut self, graph: Handle) -> Result<Handle> {
        self.check_health()?;
        let graph = self.graphs.get(&graph).ok_or_else(|| unknown("graph", graph))?.clone();
        let branches = graph.nodes.iter().map(|node| node.branch + 1).max().unwrap_or(0);
        let handle = self.new_handles(1 + branches);
        self.executables.insert(handle, Executable { graph, last_launch: Clock::default() });
        self.driver.books().held.graphs += 1;
        Ok(handle)
    }

    /// `cuGraphLaunch`.
    pub fn launch_graph(&mut self, executable: Handle, stream: Handle) -> Result {
        let mut start = self.clock(stream)?;
        self.refuse_if_captured(stream, "launching a graph in")?;
        let Executable { graph, last_launch } = self.executable(executable)?;
        start.join(last_launch);
        let mut nodes = graph.nodes.clone();
        nodes.iter_mut().try_for_each(|node| self.admit(&mut node.work))?;

        let (mut clocks, mut end) = (Vec::<Clock>::new(), start.clone());
        for Node { work, after, branch } in nodes {
            let mut clock = start.clone();
            after.into_iter().for_each(|earlier| clock.join(&clocks[earlier]));
            self.queue.submit(executable + 1 + branch, &mut clock, work);
            end.join(&clock);
            clocks.push(clock);
        }
        self.executable(executable)?.last_launch = end.clone();
        self.set_clock(stream, end);
        Ok(())
    }

    fn executable(&mut self, handle: Handle) -> Result<&mut Executable> {
        self.executables.get_mut(&handle).ok_or_else(|| unknown("executable graph", handle))
    }

    /// `cuGraphDestroy`.
    pub fn destroy_graph(&mut self, graph: Handle) -> Result {
        self.graphs.remove(&graph).ok_or_else(|| unknown("graph", graph))?;
        self.driver.books().held.graphs -= 1;
        self.check_health()
    }

    /// `cuGraphExecDestroy`. Its launches stay queued.
    pub fn destroy_executable(&mut self, executable: Handle) -> Result {
        self.executables
            .remove(&executable)
            .ok_or_else(|| unknown("executable graph", executable))?;
        self.driver.books().held.graphs -= 1;
        self.check_health()
    }
}
