//! The footer of a Parquet file: its schema, and where each column's pages lie.

use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader};

use super::failure::unknown_feature;
use super::thrift::{Thrift, kind};
use crate::Problem;
use crate::stored::FileAt;
use crate::stream::read_part;
use crate::table::columnar::claims::{malformed, read_metadata};

/// The footer's length, and `PAR1`.
const TAIL_BYTES: u64 = 8;
/// The `parquet` crate recurses once for each level of the schema, with no limit of its own.
const MAX_DEPTH: usize = 200;

pub fn read(file: &FileAt) -> Result<ParquetMetaData, Problem> {
    let footer = bytes(file)?;
    let problem = |error| unknown_feature(&error).unwrap_or_else(|| Problem::damaged(error));
    // Given the schema that was checked, the crate skips any other that the footer holds.
    check_depth(&footer)?;
    let schema = ParquetMetaDataReader::decode_schema(&footer).map_err(problem)?;
    let options = ParquetMetaDataOptions::new().with_schema(schema);
    ParquetMetaDataReader::decode_metadata_with_options(&footer, Some(&options)).map_err(problem)
}

/// Whether a leaf is encrypted, though the footer is not. The `parquet` crate does not say.
pub fn is_encrypted(file: &FileAt, leaf: usize) -> Result<bool, Problem> {
    const ROW_GROUPS: i16 = 4;
    const COLUMNS: i16 = 1;
    const CRYPTO_METADATA: i16 = 8;
    let footer = bytes(file)?;
    let mut thrift = Thrift(&footer[..]);
    for list in [ROW_GROUPS, COLUMNS] {
        if !thrift.find(list)? {
            return Ok(false);
        }
        thrift.list()?;
    }
    (0..leaf).try_for_each(|_| thrift.skip(kind::STRUCT))?;
    thrift.find(CRYPTO_METADATA)
}

fn bytes(file: &FileAt) -> Result<Vec<u8>, Problem> {
    let tail_start = file.len.saturating_sub(TAIL_BYTES);
    let tail = read_part(&mut file.ahead(tail_start), TAIL_BYTES, "its footer")?;
    let len = match tail.split_first_chunk() {
        Some((&len, b"PAR1")) => u32::from_le_bytes(len),
        Some((_, b"PARE")) => {
            return Err(Problem::Unsupported { what: "encrypted", fix: "write a plain copy" });
        }
        _ => return Err(Problem::damaged("it does not end as a Parquet file does")),
    };
    let start = tail_start.checked_sub(len.into());
    let start = start.ok_or_else(|| Problem::damaged("it is shorter than its footer"))?;
    read_metadata(&mut file.ahead(start), len, "its footer")
}

/// The schema is a tree, stored as a list of its nodes in depth-first order.
fn check_depth(footer: &[u8]) -> Result<(), Problem> {
    const SCHEMA: i16 = 2;
    let mut thrift = Thrift(footer);
    if !thrift.find(SCHEMA)? {
        return Err(malformed());
    }
    // For each node on the path from the root, the children that have yet to come.
    let mut awaited: Vec<i32> = Vec::new();
    for _ in 0..thrift.list()?.0 {
        while awaited.pop_if(|children| *children <= 0).is_some() {}
        if let Some(siblings) = awaited.last_mut() {
            *siblings -= 1;
        }
        awaited.push(child_count(&mut thrift)?);
        if awaited.len() > MAX_DEPTH {
            let what = "a Parquet file with columns nested over 200 deep";
            return Err(Problem::Unsupported { what, fix: "write it again without them" });
        }
    }
    Ok(())
}

/// Reads one node of the schema. The crate goes by a field's id, so its type must agree.
fn child_count(thrift: &mut Thrift<&[u8]>) -> Result<i32, Problem> {
    const NAME: i16 = 4;
    const NUM_CHILDREN: i16 = 5;
    const LOGICAL_TYPE: i16 = 10;
    let (mut children, mut last) = (0, 0);
    while let Some((id, kind)) = thrift.field(&mut last)? {
        match (id, kind) {
            (NUM_CHILDREN, kind::I32) => children = thrift.integer()? as i32,
            (NAME, kind::BINARY) | (LOGICAL_TYPE, kind::STRUCT) => thrift.skip(kind)?,
            (NAME | LOGICAL_TYPE, _) => return Err(malformed()),
            (_, kind::I32) | (11.., _) => thrift.skip(kind)?,
            _ => return Err(malformed()),
        }
    }
    Ok(children)
}
