//! Loads, stores and atomics, with every check that they must pass.

use rand::RngExt;

use super::traffic;
use super::warp::Runner;
use crate::error::require;
use crate::ptx::{MemoryOp, Pc, Row, Space};
use crate::race::Conflict;
use crate::{Error, Lanes, Result, Status, WARP_SIZE, each_lane, lanes_where};

/// One lane's elements: those that it brings, and then those that it takes away.
type Elements = [u64; 4];

impl Runner<'_, '_> {
    pub fn access(&mut self, op: &MemoryOp, pc: Pc, lanes: Lanes) -> Result {
        let addresses = self.read(op.base).map(|base| generic_address(op, base));
        // Every warp begins by loading its parameters, and every lane gets the same.
        let first = addresses[lanes.trailing_zeros() as usize];
        if op.space == Some(Space::Parameter) && addresses == [first; WARP_SIZE] {
            let elements = self.access_lane(op, pc, lanes.trailing_zeros() as usize, first)?;
            op.to
                .iter()
                .zip(elements)
                .for_each(|(&to, value)| self.write(to, lanes, &[value; WARP_SIZE]));
            return Ok(());
        }

        // The lanes of an atomic are served in no particular order.
        let flip =
            if op.update.is_some() { self.grid.random.random_range(0..WARP_SIZE) } else { 0 };
        let turns =
            if flip == 0 { lanes } else { lanes_where(|turn| lanes >> (turn ^ flip) & 1 != 0) };
        for lane in each_lane(turns).map(|turn| (turn ^ flip) % WARP_SIZE) {
            let elements = self.access_lane(op, pc, lane, addresses[lane])?;
            for (&to, value) in op.to.iter().zip(elements) {
                self.registers[to as usize][lane] = value;
            }
        }
        self.count_traffic(op, pc, lanes, &addresses);
        Ok(())
    }

    #[inline(always)]
    fn access_lane(
        &mut self,
        op: &MemoryOp,
        pc: Pc,
        lane: usize,
        address: u64,
    ) -> Result<Elements> {
        let mut elements = Elements::default();
        for (element, &from) in elements.iter_mut().zip(&op.from) {
            *element = self.read(from)[lane];
        }
        match self.check_and_move(op, pc, self.warp.thread(lane), address, &mut elements) {
            Ok(()) => Ok(elements),
            Err(error) => Err(self.blame(pc, 1 << lane, error.at(&describe(op, address)))),
        }
    }

    #[inline(always)]
    fn check_and_move(
        &mut self,
        op: &MemoryOp,
        pc: Pc,
        thread: usize,
        address: u64,
        elements: &mut Elements,
    ) -> Result {
        let (grid, block) = (&mut *self.grid, &mut *self.block);
        let space = Space::of(address);
        require!(address & (op.bytes as u64 - 1) == 0, MisalignedAddress, "misaligned");
        require!(
            op.space.is_none_or(
                |named| named == space || (named, space) == (Space::Global, Space::Table)
            ),
            IllegalAddress,
            "the instruction names another state space"
        );
        let offset_within = |len: usize| {
            let offset = (address - space.window()) as usize;
            require!(
                offset + op.bytes <= len,
                IllegalAddress,
                "out of bounds: there are {len} bytes"
            );
            Ok(offset)
        };

        let (region, offset) = match space {
            Space::Global => grid.memory.find(address, op.bytes)?,
            Space::Shared => {
                let offset = offset_within(block.shared.bytes.len())?;
                (&mut block.shared, offset)
            }
            Space::Local => {
                let len = grid.kernel.local_bytes;
                move_elements(op, &mut block.local[thread * len + offset_within(len)?..], elements);
                return Ok(());
            }
            Space::Parameter | Space::Table => {
                require!(!op.access.writes(), IllegalAddress, "this memory is read-only");
                let launch = grid.launch;
                let bytes =
                    if space == Space::Table { &launch.module.tables } else { &launch.parameters };
                load_elements(op, &bytes[offset_within(bytes.len())?..], elements);
                return Ok(());
            }
        };

        let (order, base) = (&block.order, address - offset as u64);
        let in_block = |earlier| order.precedes_in_block(earlier, thread);
        let precedes = |access, earlier, offset: usize| {
            in_block(earlier)
                || order.precedes_by_fence(
                    &grid.order,
                    (access, earlier),
                    base + offset as u64,
                    thread,
                )
        };
        let stamp = order.stamp(&grid.order, thread, pc);
        if grid.launch.race_check
            && let Err(conflict) =
                region.shadow.record((op.access, stamp), (offset, op.bytes), precedes, in_block)
        {
            return Err(self.race(conflict));
        }

        if op.access.writes() && op.update.is_none() {
            region.initialise(offset, (1 << op.bytes) - 1);
        } else {
            require!(
                region.is_initialised(offset, op.used_bytes),
                LaunchFailed,
                "uninitialised memory"
            );
        }
        move_elements(op, &mut region.bytes[offset..], elements);

        if op.access.is_strong() && space == Space::Global {
            if !op.to.is_empty() {
                block.order.observe(&mut grid.order, thread, address);
            }
            if op.access.writes() {
                block.order.publish(&mut grid.order, thread, address);
            }
            if op.update.is_some() {
                *grid.atomics.entry(address).or_default() += 1;
            }
        }
        Ok(())
    }

    #[cold]
    fn race(&self, Conflict(access, stamp): Conflict) -> Error {
        let place =
            stamp.map(|stamp| self.grid.launch.place(stamp.pc(), stamp.block, stamp.thread()));
        let place = place.as_deref().unwrap_or("some point in this launch");
        Status::LaunchFailed.because(format!("races with the {} at {place}", access.name()))
    }

    fn count_traffic(&mut self, op: &MemoryOp, pc: Pc, lanes: Lanes, addresses: &Row) {
        let lanes_in = |space| lanes & lanes_where(|lane| Space::of(addresses[lane]) == space);
        let (global, shared, counts) =
            (lanes_in(Space::Global), lanes_in(Space::Shared), &mut self.grid.traffic);
        if shared != 0 {
            counts.bank_conflicts += traffic::bank_conflicts(addresses, shared, op.bytes);
        }
        if global != 0 {
            let bytes = traffic::sector_bytes(addresses, global);
            if op.access.writes() {
                counts.global_bytes_stored += bytes;
            }
            if !op.access.writes() || op.update.is_some() {
                counts.global_bytes_loaded += bytes;
                self.block.bytes_loaded += bytes;
            }
        }

        let (Some(trace), Some(block)) = (&mut self.grid.trace, &mut self.block.trace) else {
            return;
        };
        if shared != 0 {
            block.shared(self.warp.index, traffic::shared_passes(op, addresses, shared));
        }
        if global != 0 {
            trace.global((block, self.warp.index), (op, pc), addresses, global);
        }
    }
}

#[inline]
fn generic_address(op: &MemoryOp, base: u64) -> u64 {
    let address = base.wrapping_add(op.offset);
    match op.space {
        None | Some(Space::Global) => address,
        // The small spaces have 32-bit addresses.
        Some(space) => space.window() + u64::from(address as u32),
    }
}

#[cold]
fn describe(op: &MemoryOp, address: u64) -> String {
    let space = Space::of(address);
    let name = ["global", "shared", "local", "parameter", "table"][space as usize];
    format!(
        "{}-byte {} at {name} address {:#x}",
        op.bytes,
        op.access.name(),
        address - space.window()
    )
}

#[inline(always)]
fn move_elements(op: &MemoryOp, bytes: &mut [u8], elements: &mut Elements) {
    let (width, brought) = (op.ty.bytes(), *elements);
    if let Some(update) = op.update {
        elements[0] = op.ty.extend(load(&bytes[..width]));
        store(&mut bytes[..width], update(elements[0], brought[0], brought[1]));
    } else if op.access.writes() {
        for (index, &value) in brought.iter().enumerate().take(op.from.len()) {
            store(&mut bytes[index * width..][..width], value);
        }
    } else {
        load_elements(op, bytes, elements);
    }
}

#[inline(always)]
fn load_elements(op: &MemoryOp, bytes: &[u8], elements: &mut Elements) {
    let width = op.ty.bytes();
    for (index, element) in elements.iter_mut().enumerate().take(op.to.len()) {
        *element = op.ty.extend(load(&bytes[index * width..][..width]));
    }
}

// Matching on the length turns each copy into one instruction, and not a call to `memcpy`.
#[inline(always)]
fn load(bytes: &[u8]) -> u64 {
    match *bytes {
        [a] => a.into(),
        [a, b] => u16::from_le_bytes([a, b]).into(),
        [a, b, c, d] => u32::from_le_bytes([a, b, c, d]).into(),
        _ => u64::from_le_bytes(bytes.try_into().expect("the widest element has 8 bytes")),
    }
}

#[inline(always)]
fn store(bytes: &mut [u8], value: u64) {
    match bytes.len() {
        1 => bytes[0] = value as u8,
        2 => bytes.copy_from_slice(&(value as u16).to_le_bytes()),
        4 => bytes.copy_from_slice(&(value as u32).to_le_bytes()),
        _ => bytes.copy_from_slice(&value.to_le_bytes()),
    }
}
