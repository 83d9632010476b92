//! Hugging Face's `.safetensors`: the length of a JSON header, the header, and the tensors. A large
//! model is cut into several such files, with an index in JSON that says which has each tensor.

use std::collections::{BTreeSet, HashMap};
use std::path::{Component, Path};

use safetensors::tensor::{Dtype, Metadata, TensorInfo};
use serde_json::{Map, Value, json};

use super::Source;
use crate::incoming::Incoming;
use crate::stored::Stored;
use crate::stream::{read_part, read_up_to};
use crate::{Array, DType, Format, Member, Problem, Shape, guard};

/// The format's own limit.
const MAX_HEADER_BYTES: u64 = 100_000_000;
const PREFIX_BYTES: u64 = 8;

pub(crate) fn members(name: &str, file: &Stored) -> Result<Vec<Member>, Problem> {
    let mut stream = file.open()?;
    let prefix = read_part(&mut stream, PREFIX_BYTES, "its header")?;
    let header_len = u64::from_le(bytemuck::pod_read_unaligned(&prefix));
    if header_len > MAX_HEADER_BYTES {
        let how = format!("its header claims {header_len} bytes, and the limit is 100 MB");
        return Err(if stream.has(header_len) {
            Problem::Limit(how)
        } else {
            Problem::damaged(how)
        });
    }
    let header = read_part(&mut stream, header_len, "its header")?;
    let (metadata, unknown_types) =
        guard::run(&name.into(), || parse(&header).map_err(Problem::damaged))?;

    let data_start = PREFIX_BYTES + header_len;
    let (needed, bytes) = (metadata.data_len() as u64, file.len.saturating_sub(data_start));
    if needed != bytes {
        return Err(Problem::damaged(format!(
            "its tensors take {needed} bytes, but it has {bytes}"
        )));
    }
    let member = |key: String| {
        let tensor = metadata.info(&key).expect("the key is the metadata's own");
        let array = match unknown_types.get(&key) {
            Some(dtype) => Err(unrankable(dtype)),
            None => array(&format!("{name} ({key})"), tensor, file, data_start),
        };
        Member { array, name: key }
    };
    Ok(metadata.offset_keys().into_iter().map(member).collect())
}

/// Parses a header, and checks that the tensors tile the data and that each fits its shape. The true
/// types of any tensors that were disguised as bytes come with it.
fn parse(header: &[u8]) -> serde_json::Result<(Metadata, HashMap<String, String>)> {
    if let Ok(metadata) = serde_json::from_slice(header) {
        return Ok((metadata, HashMap::new()));
    }
    let mut header: Map<_, _> = serde_json::from_slice(header)?;
    // Some writers put more than strings there.
    header.swap_remove("__metadata__");
    let unknown_types = disguise_unknown_types(&mut header);
    Ok((serde_json::from_value(header.into())?, unknown_types))
}

/// The format keeps gaining types, and the `safetensors` crate refuses a whole file for one that it
/// does not know. This describes such tensors as bytes, and returns their true types by name.
fn disguise_unknown_types(header: &mut Map<String, Value>) -> HashMap<String, String> {
    let disguise = |(key, tensor): (&String, &mut Value)| {
        let dtype = tensor["dtype"].as_str()?.to_owned();
        serde_json::from_value::<Dtype>(json!(dtype)).err()?;
        let [start, end] = [0, 1].map(|at| tensor["data_offsets"][at].as_u64());
        tensor["shape"] = json!([end?.checked_sub(start?)?]);
        tensor["dtype"] = json!("U8");
        Some((key.clone(), dtype))
    };
    header.iter_mut().filter_map(disguise).collect()
}

fn array(name: &str, tensor: &TensorInfo, file: &Stored, start: u64) -> Result<Array, Problem> {
    let type_name = tensor.dtype.to_string();
    let dtype = DType::named(&type_name).ok_or_else(|| unrankable(&type_name))?;
    let shape = Shape(tensor.shape.iter().map(|&len| len as u64).collect());
    shape.bytes(dtype)?;
    let source = Source::File { file: file.clone(), offset: start + tensor.data_offsets.0 as u64 };
    Ok(Array::new(name, Format::Safetensors, dtype, Some(shape), source))
}

fn unrankable(type_name: &str) -> Problem {
    let fix = "save them as integers, or as floats of 16 to 64 bits";
    Problem::Unrankable { what: format!("{type_name:.32} values"), fix }
}

/// Whether `path` is named as an index is: `model.safetensors.index.json`, or with a variant such as
/// `fp16` before the last dot.
pub(crate) fn is_index(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.contains(".safetensors.index.") && name.ends_with(".json")
}

/// The tensors of all the shards that the index at `path` lists.
pub(crate) fn indexed_members(path: &Path, mut index: Incoming) -> Result<Vec<Member>, Problem> {
    let text = read_up_to(&mut index.stream, MAX_HEADER_BYTES + 1)?;
    if text.len() as u64 > MAX_HEADER_BYTES {
        return Err(Problem::Limit("an index of shards may take 100 MB".into()));
    }
    let index: Value = serde_json::from_slice(&text).map_err(Problem::damaged)?;
    let unsupported = |what| Problem::Unsupported { what, fix: "give the shards themselves" };
    let shard_of = index["weight_map"].as_object();
    let shard_of = shard_of.ok_or_else(|| unsupported("an index with no weight_map"))?;

    let mut listed = Vec::new();
    for shard in BTreeSet::from_iter(shard_of.values().map(|it| it.as_str().unwrap_or("/"))) {
        if !Path::new(shard)
            .components()
            .all(|it| matches!(it, Component::Normal(_) | Component::CurDir))
        {
            return Err(unsupported("an index of shards outside its directory"));
        }
        let path = path.with_file_name(shard);
        let name = path.display().to_string();
        let held = Incoming::open(&path).and_then(|shard| members(&name, &shard.stored()?));
        let held = held.map_err(|problem| Problem::Shard(problem.of(&name).into()))?;
        let is_listed = |member: &Member| shard_of.get(&member.name).is_some_and(|it| it == shard);
        listed.extend(held.into_iter().filter(is_listed));
    }
    Ok(listed)
}
