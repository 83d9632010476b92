//! Hugging Face's `.safetensors`: the length of a JSON header, the header, and the tensors.

use safetensors::tensor::{Metadata, TensorInfo};

use super::Source;
use crate::stored::Stored;
use crate::stream::read_part;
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
        return Err(Problem::damaged(how));
    }
    let header = read_part(&mut stream, header_len, "its header")?;
    // This also checks that the tensors tile the data, and that each fits its shape.
    let metadata: Metadata =
        guard::run(&name.into(), || serde_json::from_slice(&header).map_err(Problem::damaged))?;

    let data_start = PREFIX_BYTES + header_len;
    let (needed, bytes) = (metadata.data_len() as u64, file.len.saturating_sub(data_start));
    if needed != bytes {
        return Err(Problem::damaged(format!(
            "its tensors take {needed} bytes, but it has {bytes}"
        )));
    }
    let member = |key: String| {
        let tensor = metadata.info(&key).expect("the key is the metadata's own");
        Member { array: array(&format!("{name} ({key})"), tensor, file, data_start), name: key }
    };
    Ok(metadata.offset_keys().into_iter().map(member).collect())
}

fn array(name: &str, tensor: &TensorInfo, file: &Stored, start: u64) -> Result<Array, Problem> {
    let dtype = DType::named(&tensor.dtype.to_string()).ok_or_else(|| Problem::Unrankable {
        what: format!("{} values", tensor.dtype),
        fix: "save them as integers, or as floats of 16 to 64 bits",
    })?;
    let shape = Shape(tensor.shape.iter().map(|&len| len as u64).collect());
    shape.bytes(dtype)?;
    let source = Source::File { file: file.clone(), offset: start + tensor.data_offsets.0 as u64 };
    Ok(Array::new(name, Format::Safetensors, dtype, Some(shape), source))
}
